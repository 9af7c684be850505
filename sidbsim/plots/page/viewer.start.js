// Fills in the page's controls, and draws it for the first time. It ends the script that viewer.js begins.

byId("whole-surface").hidden = surfaceFrame.every((edge, index) => edge === data.frame[index]);
for (const { name, colour } of data.areas) {
  const swatch = Object.assign(document.createElement("i"), { textContent: "\u25a0" });
  swatch.style.color = colour;
  byId("legend").append(" ", swatch, `\u00a0${name}`);
}
const newButton = (textContent, onclick) => Object.assign(document.createElement("button"), { textContent, onclick });
byId("stages").hidden = stages.length === 1;
for (const name of stages) {
  byId("stages").append(newButton(name, () => chooseStage(name)));
  byId("stages").lastChild.setAttribute("aria-pressed", name === stage);
}
byId("edits").hidden = !data.edits.length;
byId("edits").append(...data.edits.map((edit) => newButton(edit.label, () => goTo(edit))));
fillSwitch("group", groupsOfStage(), groupsOfStage().indexOf(data.groups[data.first_group]));
byId("group-switch").hidden = groupsOfStage().length === 1;
byId("shades").hidden = !data.groups.some((each) => each.film);
chooseGroup(data.first_state);
onResize();
draw();
new ResizeObserver(onResize).observe(canvas);
