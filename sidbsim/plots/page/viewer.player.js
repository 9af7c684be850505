// Plays a group's film: its charges over time. It follows viewer.js in the same script.

const FRAME_MS = 120;
let playing = null; // This is the timer, while the film plays.

// Gives the state that a film shows at the slider's time: the mean of all runs, or the first run.
function frameOf({ film }, isMean) {
  const slider = byId("time");
  slider.max = film.captions.length - 1;
  const frame = slider.valueAsNumber, isLast = frame === film.captions.length - 1;
  byId("time-note").textContent = film.captions[frame];
  slider.setAttribute("aria-valuetext", film.captions[frame]);
  if (!isMean) return { charges: film.first_run[frame], marks: [], is_known: true };
  const percents = film.percents[frame];
  const charges = percents.map((percent) => SHADES[Math.round(percent / 100 * (SHADES.length - 1))]).join("");
  return { charges, percents, marks: isLast ? film.last_marks : [], is_known: true };
}

function stopPlaying() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function showNextFrame() {
  const slider = byId("time");
  slider.stepUp();
  if (slider.value === slider.max) stopPlaying();
  chooseState();
}

function playOrPause() {
  const slider = byId("time");
  if (playing) return stopPlaying();
  if (slider.value === slider.max) slider.value = 0;
  playing = setInterval(showNextFrame, FRAME_MS);
  byId("play").textContent = "Pause";
  chooseState();
}

byId("play").addEventListener("click", playOrPause);
byId("time").addEventListener("input", () => {
  stopPlaying();
  chooseState();
});
