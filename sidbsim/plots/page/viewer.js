
// Draws the data that document.py puts into the page. Places are in nm, and y grows downwards.
"use strict";

const BLUE = "#0b6fb8", RED = "#c8341f", GREY = "#8a8f98", AMBER = "#b87700";
const CHARGE_STYLES = {
  "-": { name: "negative", fill: BLUE, edge: BLUE, speck: BLUE },
  "0": { name: "neutral", fill: "white", edge: "#333333", speck: "#c4c8ce" },
  "+": { name: "positive", fill: RED, edge: RED, speck: RED },
  "o": { name: "not known", fill: GREY, edge: GREY, speck: GREY },
};
// These stand for the occupations from 0 to 1, in equal steps.
const SHADES = "0abcdefghi-";
[...SHADES.slice(1, -1)].forEach((shade, index) => {
  const share = (index + 1) / (SHADES.length - 1);
  const fill = `rgb(${[11, 111, 184].map((blue) => Math.round(255 + share * (blue - 255)))})`;
  CHARGE_STYLES[shade] = { fill, edge: "#333333", speck: fill };
});
const MARK_COLOURS = {
  in: "#1c7c3c", out: "#7a3fa0", inferred: AMBER, fault: RED, old: RED, new: BLUE, signal: BLUE, tile: GREY,
  place: BLUE, found: "#1c1e21",
};
const DOT_RADIUS_NM = 0.11, RADIUS_RANGE_PX = [1.5, 16], REACH_PX = 8;
// A smaller dot does not show its charge. So dots grow to this size early, though neighbours then touch.
const CLEAR_RADIUS_PX = 3.5, TOUCHING_RADIUS_NM = 0.38;
const SCALE_RANGE_PX_PER_NM = [1e-5, 600], FOUND_PX_PER_NM = 60, ZOOM_STEP = 1.5;
const PAN_SHARE = 0.15; // A key moves the view by this share of its size.
const LABEL_HEIGHT_PX = 14, LABEL_GAPS_PX = [7, 18, 32, 50, 75];
const LABEL_WAYS = [[1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -1], [0, 1]];
// Labels get their places in this order, and those of any other kind last.
const LABEL_TURNS = ["fault", "found", "old", "new", "in", "out"];
const MOST_LATTICE_SITES = 12000;
// With more areas of defects than this, a view from afar copies them from an image of up to these pixels.
const MOST_DRAWN_AREAS = 3000, OVERVIEW_PIXELS = 8e6, OVERVIEW_SIDE_PX = 4096;
const AXIS_WIDTH_PX = 52, AXIS_HEIGHT_PX = 22, TICK_GAP_PX = 60;

const byId = (id) => document.getElementById(id);
const clamp = (value, [low, high]) => Math.min(high, Math.max(low, value));
const data = JSON.parse(byId("data").textContent);
const canvas = byId("surface"), pen = canvas.getContext("2d"), tip = byId("tip");

function placeOf([n, m, l]) {
  const { a1, a2, basis } = data.lattice;
  return [0, 1].map((axis) => n * a1[axis] + m * a2[axis] + basis[l][axis]);
}

// Gives n and m, as fractions, for a place.
function cellAt([x, y]) {
  const { a1, a2, basis } = data.lattice;
  const area = a1[0] * a2[1] - a1[1] * a2[0], dx = x - basis[0][0], dy = y - basis[0][1];
  return [(dx * a2[1] - dy * a2[0]) / area, (dy * a1[0] - dx * a1[1]) / area];
}

// ---- What is shown, and from where

const view = { left: 0, top: 0, scale: 1, isMoved: false };
let group, state, dots; // Each dot has its site and place, in the order of the state's values.
let canvasSize; // It is kept, since asking the canvas for each dot would be slow.
let pointer = null, found = null, isDrawDue = false; // `found` is the mark of what Find has found.
let labelBoxes = []; // These are the labels of the last drawing, with their places.
const stages = [...new Set(data.groups.map((each) => each.stage))];
let stage = data.groups[data.first_group].stage;
const groupsOfStage = () => data.groups.filter((each) => each.stage === stage);

const toScreen = ([x, y]) => [(x - view.left) * view.scale, (y - view.top) * view.scale];
const toPlace = ([x, y]) => [view.left + x / view.scale, view.top + y / view.scale];
const middlePx = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];

function radiusPx() {
  const earlyPx = Math.min(CLEAR_RADIUS_PX, TOUCHING_RADIUS_NM * view.scale);
  return clamp(Math.max(earlyPx, DOT_RADIUS_NM * view.scale), RADIUS_RANGE_PX);
}

function moveView(place, screen, scale) {
  view.scale = clamp(scale, SCALE_RANGE_PX_PER_NM);
  view.left = place[0] - screen[0] / view.scale;
  view.top = place[1] - screen[1] / view.scale;
  view.isMoved = true;
  drawSoon();
}

function zoom(factor, screen = middlePx()) {
  moveView(toPlace(screen), screen, view.scale * factor);
}

function pan(right, down) {
  const [x, y] = middlePx();
  moveView(toPlace([x + 2 * PAN_SHARE * right * x, y + 2 * PAN_SHARE * down * y]), [x, y], view.scale);
}

function showFrame([left, top, right, bottom]) {
  const width = canvas.clientWidth - AXIS_WIDTH_PX, height = canvas.clientHeight - AXIS_HEIGHT_PX;
  const scale = Math.min(width / (right - left), height / (bottom - top));
  const middle = [AXIS_WIDTH_PX + width / 2, AXIS_HEIGHT_PX + height / 2];
  moveView([(left + right) / 2, (top + bottom) / 2], middle, scale);
}

function showAllDots() {
  showFrame(data.frame);
  view.isMoved = false;
}

function fillSwitch(id, entries, chosen) {
  byId(id).replaceChildren(...entries.map((entry) => new Option(entry.name)));
  byId(id).selectedIndex = chosen;
}

function chooseGroup(stateIndex = 0) {
  group = groupsOfStage()[byId("group").selectedIndex];
  const absent = new Set(group.absent);
  dots = data.sites.filter((_, index) => !absent.has(index)).map((site) => ({ site, place: placeOf(site) }));
  fillSwitch("state", group.states, stateIndex);
  byId("state-switch").hidden = !(group.film || group.states[0].is_known);
  byId("player").hidden = !group.film;
  chooseState();
}

// Shows the same pattern before or after a repair's edits.
function chooseStage(next) {
  stage = next;
  const own = groupsOfStage(), index = own.findIndex((each) => each.inputs === group.inputs);
  fillSwitch("group", own, Math.max(0, index));
  for (const button of byId("stages").children) button.setAttribute("aria-pressed", button.textContent === stage);
  chooseGroup();
}

function chooseState() {
  const index = byId("state").selectedIndex;
  state = group.film ? frameOf(group, index === 0) : group.states[index];
  drawSoon();
}

// ---- Drawing

function drawSoon() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(draw);
}

function draw() {
  isDrawDue = false;
  const ratio = window.devicePixelRatio;
  const width = Math.round(canvas.clientWidth * ratio), height = Math.round(canvas.clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.font = "12px system-ui, sans-serif";
  const marks = [...(found ? [found] : []), ...shownMarks()];
  drawLattice();
  drawAreas();
  drawDefects();
  marks.forEach(drawMark);
  if (radiusPx() > RADIUS_RANGE_PX[0]) drawDots();
  else drawSpecks();
  // A pin or a signal that was found has its own label already.
  drawLabels(marks.filter((mark) => mark !== found || !marks.some((other) => other !== found && other.sites === found.sites)));
  drawAxes();
  drawScaleBar();
  updateTip();
}

const chargeAt = (site) => state.charges[dots.findIndex((dot) => dot.site.every((own, axis) => own === site[axis]))];

// Gives a pin's label with the value that the pattern applies to it, or that the state shows on it.
function withValue(mark, inputIndex) {
  let value = mark.kind === "in" ? group.inputs[inputIndex] : undefined;
  if (mark.kind === "out" && group.inputs && state.is_known) {
    value = { "-0": "0", "0-": "1" }[mark.sites.map(chargeAt).join("")] ?? "?";
  }
  return value ? { ...mark, name: mark.label, label: `${mark.label} = ${value}` } : mark;
}

function shownMarks() {
  const marks = [...state.marks, ...group.marks, ...data.marks], inputs = marks.filter(({ kind }) => kind === "in");
  return marks.map((mark) => withValue(mark, inputs.indexOf(mark)));
}

function isOnScreen([x, y]) {
  const margin = RADIUS_RANGE_PX[1];
  return x > -margin && y > -margin && x < canvasSize[0] + margin && y < canvasSize[1] + margin;
}

function drawLattice() {
  const [width, height] = canvasSize;
  const cells = [[0, 0], [width, 0], [0, height], [width, height]].map((corner) => cellAt(toPlace(corner)));
  const [columns, rows] = [0, 1].map((axis) => {
    const values = cells.map((cell) => cell[axis]);
    return [Math.floor(Math.min(...values)) - 1, Math.ceil(Math.max(...values))];
  });
  const atoms = data.lattice.basis.length;
  if ((columns[1] - columns[0]) * (rows[1] - rows[0]) * atoms > MOST_LATTICE_SITES) return;
  const side = Math.max(1.5, radiusPx() / 2.5);
  pen.fillStyle = "#d5d8dc";
  for (let n = columns[0]; n <= columns[1]; n++) {
    for (let m = rows[0]; m <= rows[1]; m++) {
      for (let l = 0; l < atoms; l++) {
        const [x, y] = toScreen(placeOf([n, m, l]));
        pen.fillRect(x - side / 2, y - side / 2, side, side);
      }
    }
  }
}

const allBoxes = data.areas.flatMap((area) => area.boxes);
const surfaceFrame = allBoxes.reduce(
  ([left, top, right, bottom], [x, y, width, height]) =>
    [Math.min(left, x), Math.min(top, y), Math.max(right, x + width), Math.max(bottom, y + height)],
  data.frame,
);

function fillAreas(target, { left, top, scale }, [width, height]) {
  for (const { colour, boxes } of data.areas) {
    target.fillStyle = colour;
    for (const box of boxes) {
      const x = (box[0] - left) * scale, y = (box[1] - top) * scale, w = box[2] * scale, h = box[3] * scale;
      if (x < width && y < height && x + w > 0 && y + h > 0) target.fillRect(x, y, w, h);
    }
  }
}

function makeOverview() {
  const [left, top, right, bottom] = surfaceFrame, size = [right - left, bottom - top];
  const scale = Math.min(Math.sqrt(OVERVIEW_PIXELS / size[0] / size[1]), OVERVIEW_SIDE_PX / Math.max(...size));
  const [width, height] = size.map((side) => Math.ceil(side * scale));
  const image = Object.assign(document.createElement("canvas"), { width, height });
  fillAreas(image.getContext("2d"), { left, top, scale }, [width, height]);
  return { image, scale };
}

const overview = allBoxes.length > MOST_DRAWN_AREAS ? makeOverview() : null;

function drawAreas() {
  if (!overview || view.scale > overview.scale) {
    fillAreas(pen, view, canvasSize);
    return;
  }
  const { image, scale } = overview, share = view.scale / scale;
  pen.drawImage(image, ...toScreen(surfaceFrame), image.width * share, image.height * share);
}

function drawDefects() {
  const size = 0.9 * radiusPx();
  pen.fillStyle = pen.strokeStyle = AMBER;
  pen.lineWidth = 1.2;
  for (const defect of data.defects) {
    const screen = toScreen(defect), [x, y] = screen, way = Math.sign(defect[2]);
    if (!isOnScreen(screen)) continue;
    if (size < 2) { // A shape would not show at this size, and there can be 100,000.
      pen.fillRect(x - 0.5, y - 0.5, 1, 1);
      continue;
    }
    pen.beginPath();
    if (way) {
      pen.moveTo(x, y - way * size);
      pen.lineTo(x + size, y + way * size);
      pen.lineTo(x - size, y + way * size);
      pen.fill();
    } else {
      for (const side of [-size, size]) {
        pen.moveTo(x - size, y - side);
        pen.lineTo(x + size, y + side);
      }
      pen.stroke();
    }
  }
}

// Each kind of dot is drawn once, and then copied to whole pixels of the device, which is quickest.
function stampOf(charge) {
  const radius = radiusPx(), ratio = window.devicePixelRatio, half = Math.ceil((1.3 * radius + 1) * ratio);
  const stamp = Object.assign(document.createElement("canvas"), { width: 2 * half, height: 2 * half });
  const own = stamp.getContext("2d");
  own.setTransform(ratio, 0, 0, ratio, half, half);
  own.fillStyle = CHARGE_STYLES[charge].fill;
  own.strokeStyle = CHARGE_STYLES[charge].edge;
  own.lineWidth = Math.min(1.5, radius / 3);
  if (charge === "+") {
    own.fillRect(-1.25 * radius, -0.45 * radius, 2.5 * radius, 0.9 * radius);
    own.fillRect(-0.45 * radius, -1.25 * radius, 0.9 * radius, 2.5 * radius);
  } else {
    own.arc(0, 0, radius, 0, 2 * Math.PI);
    own.fill();
    own.stroke();
  }
  return { stamp, half };
}

// At this size no shape shows, and there can be thousands on the screen.
function drawSpecks() {
  const side = 2 * radiusPx();
  for (const [charge, { speck }] of Object.entries(CHARGE_STYLES)) {
    pen.fillStyle = speck;
    dots.forEach(({ place }, index) => {
      if (state.charges[index] !== charge) return;
      const [x, y] = toScreen(place);
      pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
    });
  }
}

function drawDots() {
  const stamps = Object.fromEntries(Object.keys(CHARGE_STYLES).map((charge) => [charge, stampOf(charge)]));
  const ratio = window.devicePixelRatio;
  pen.save();
  pen.resetTransform();
  dots.forEach(({ place }, index) => {
    const screen = toScreen(place), { stamp, half } = stamps[state.charges[index]];
    if (!isOnScreen(screen)) return;
    pen.drawImage(stamp, Math.round(screen[0] * ratio) - half, Math.round(screen[1] * ratio) - half);
  });
  pen.restore();
}

function drawMark({ kind, sites }) {
  const points = sites.map((site) => toScreen(placeOf(site))), [first, last] = [points[0], points.at(-1)];
  pen.save();
  pen.fillStyle = pen.strokeStyle = MARK_COLOURS[kind];
  pen.beginPath();
  if (kind === "tile") {
    pen.globalAlpha = 0.12;
    pen.fillRect(first[0], first[1], last[0] - first[0], last[1] - first[1]);
  } else if (kind === "place") {
    pen.lineWidth = 1.5;
    const margin = radiusPx() + 4;
    pen.rect(first[0] - margin, first[1] - margin, last[0] - first[0] + 2 * margin, last[1] - first[1] + 2 * margin);
  } else if (kind === "in" || kind === "out") {
    Object.assign(pen, { globalAlpha: 0.25, lineCap: "round", lineWidth: 2 * radiusPx() + 9 });
    pen.moveTo(first[0], first[1]);
    pen.lineTo(last[0] + 0.01, last[1]); // A line of no length would not be drawn.
  } else if (kind !== "signal") {
    pen.lineWidth = 1.5;
    for (const [x, y] of points) {
      pen.moveTo(x + radiusPx() + 4, y);
      pen.arc(x, y, radiusPx() + 4, 0, 2 * Math.PI);
    }
  }
  pen.stroke();
  pen.restore();
}

const overlap = (one, other) =>
  one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;

// Gives the label, cut to fit into the window, and its width.
function fitted(label) {
  const room = canvasSize[0] - AXIS_WIDTH_PX - 4;
  let text = label;
  for (let length = Math.min(label.length, 400); length > 1 && pen.measureText(text).width > room; length--) {
    text = `${label.slice(0, length - 1)}\u2026`;
  }
  return [text, pen.measureText(text).width];
}

// Gives the places for a label, the nearest first. Each lies within the window.
function boxesNear([x, y], width) {
  return LABEL_GAPS_PX.flatMap((gap) => LABEL_WAYS.map(([right, down]) => {
    const reach = gap + radiusPx();
    const left = clamp(x + right * (reach + width / 2) - width / 2, [AXIS_WIDTH_PX + 2, canvasSize[0] - width - 2]);
    const middle = y + down * (reach + LABEL_HEIGHT_PX / 2);
    const top = clamp(middle - LABEL_HEIGHT_PX / 2, [AXIS_HEIGHT_PX + 1, canvasSize[1] - LABEL_HEIGHT_PX]);
    return { left, top, right: left + width, bottom: top + LABEL_HEIGHT_PX, isFar: gap > LABEL_GAPS_PX[0] };
  }));
}

// A label that would cover a dot or an earlier label waits until the view is zoomed in.
function drawLabels(marks) {
  const turnOf = ({ kind }) => (LABEL_TURNS.includes(kind) ? LABEL_TURNS.indexOf(kind) : LABEL_TURNS.length);
  const radius = 1.25 * radiusPx() + 1;
  const dotBoxes = dots.map(({ place }) => toScreen(place)).filter(isOnScreen)
    .map(([x, y]) => ({ left: x - radius, top: y - radius, right: x + radius, bottom: y + radius }));
  labelBoxes = [];
  Object.assign(pen, { textAlign: "left", textBaseline: "middle", lineJoin: "round" });
  for (const { kind, label, sites } of [...marks].sort((one, other) => turnOf(one) - turnOf(other))) {
    const points = sites.map((site) => toScreen(placeOf(site)));
    const anchor = [0, 1].map((axis) => (points[0][axis] + points.at(-1)[axis]) / 2);
    if (!isOnScreen(anchor)) continue;
    const [text, width] = fitted(label), reach = width + LABEL_GAPS_PX.at(-1) + AXIS_WIDTH_PX + 3 * RADIUS_RANGE_PX[1];
    const around = { left: anchor[0] - reach, top: anchor[1] - reach, right: anchor[0] + reach, bottom: anchor[1] + reach };
    const taken = [...labelBoxes, ...dotBoxes.filter((box) => overlap(box, around))];
    const box = boxesNear(anchor, width).find((each) => !taken.some((other) => overlap(each, other)));
    if (!box) continue;
    labelBoxes.push({ ...box, kind, text });
    const middle = box.top + LABEL_HEIGHT_PX / 2;
    pen.fillStyle = MARK_COLOURS[kind];
    if (box.isFar) drawLeader(anchor, [clamp(anchor[0], [box.left - 3, box.right + 3]), clamp(anchor[1], [box.top, box.bottom])]);
    Object.assign(pen, { lineWidth: 3, strokeStyle: "white" });
    pen.strokeText(text, box.left, middle);
    pen.fillText(text, box.left, middle);
  }
}

function drawLeader(start, end) {
  Object.assign(pen, { lineWidth: 0.6, strokeStyle: pen.fillStyle });
  pen.beginPath();
  pen.moveTo(...start);
  pen.lineTo(...end);
  pen.stroke();
}

// Gives the least of 1, 2, 5, 10 and so on, times any power of ten, that is at least this large.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

// Gives each tick between two ends of an edge: its number, and its share of the way.
function ticksAlong(start, end, index) {
  const [first, last] = [start, end].map((point) => cellAt(toPlace(point))[index]);
  const lengthPx = Math.hypot(end[0] - start[0], end[1] - start[1]);
  const step = roundStep(Math.max(1, Math.abs(last - first) * TICK_GAP_PX / lengthPx)), ticks = [];
  for (let value = Math.ceil(Math.min(first, last) / step) * step; value < Math.max(first, last); value += step) {
    ticks.push({ value, share: (value - first) / (last - first) });
  }
  return ticks;
}

function drawAxes() {
  const [width, height] = canvasSize, corner = [AXIS_WIDTH_PX, AXIS_HEIGHT_PX], { a1, a2 } = data.lattice;
  // A lattice whose first vector points down has its columns along the left edge.
  const [across, down] = Math.abs(a1[0] * a2[1]) >= Math.abs(a1[1] * a2[0]) ? [0, 1] : [1, 0];
  pen.fillStyle = "#f4f5f7";
  pen.fillRect(0, 0, width, AXIS_HEIGHT_PX);
  pen.fillRect(0, 0, AXIS_WIDTH_PX, height);
  Object.assign(pen, { fillStyle: "#4a4f57", textAlign: "center", textBaseline: "middle" });
  pen.fillText(`${"nm"[down]}\u2193 ${"nm"[across]}\u2192`, AXIS_WIDTH_PX / 2, 9);
  for (const { value, share } of ticksAlong(corner, [width, AXIS_HEIGHT_PX], across)) {
    const x = AXIS_WIDTH_PX + share * (width - AXIS_WIDTH_PX);
    pen.fillRect(x - 0.5, AXIS_HEIGHT_PX - 5, 1, 5);
    pen.fillText(value, x, 9);
  }
  pen.textAlign = "right";
  for (const { value, share } of ticksAlong(corner, [AXIS_WIDTH_PX, height], down)) {
    const y = AXIS_HEIGHT_PX + share * (height - AXIS_HEIGHT_PX);
    pen.fillRect(AXIS_WIDTH_PX - 5, y - 0.5, 5, 1);
    pen.fillText(value, AXIS_WIDTH_PX - 8, y);
  }
}

function drawScaleBar() {
  const lengthNm = roundStep(TICK_GAP_PX / view.scale), right = canvasSize[0] - 14, y = canvasSize[1] - 12;
  Object.assign(pen, { fillStyle: "#1c1e21", textAlign: "right" });
  pen.fillRect(right - lengthNm * view.scale, y, lengthNm * view.scale, 2);
  pen.fillText(`${Number(lengthNm.toPrecision(1))} nm`, right, y - 9);
}

// ---- The tip

// Gives the index of the place nearest to a point of the screen, or -1 if none is within reach.
function nearestIndex(places, screen) {
  const [x, y] = toPlace(screen);
  let nearest = -1, least = (radiusPx() + REACH_PX) / view.scale;
  places.forEach((place, index) => {
    const distance = Math.hypot(place[0] - x, place[1] - y);
    if (distance < least) [nearest, least] = [index, distance];
  });
  return nearest;
}

function describeDefectAt(screen) {
  const [x, y] = toPlace(screen), defect = data.defects[nearestIndex(data.defects, screen)];
  const covers = (box) => x >= box[0] && y >= box[1] && x <= box[0] + box[2] && y <= box[1] + box[3];
  const area = data.areas.find(({ boxes }) => boxes.some(covers));
  const lines = defect ? [`Defect at ${defect[0]}, ${defect[1]} nm`, `Charge ${defect[2]}`] : [];
  return [...lines, ...(area ? [`Covered by: ${area.name}`] : [])].join("\n");
}

function describeAt(screen) {
  const index = nearestIndex(dots.map((dot) => dot.place), screen);
  if (index < 0) return describeDefectAt(screen);
  const charge = state.percents
    ? `Negative in ${state.percents[index]} % of the runs`
    : `Charge ${CHARGE_STYLES[state.charges[index]].name}`;
  const lines = [`Site ${dots[index].site.join()}`, charge];
  if (state.potentials_uv) {
    lines.push(`Potential ${(state.potentials_uv[index] / 1e6).toFixed(6)} V`);
    lines.push(`Margin ${(state.margins_uev[index] / 1e3).toFixed(3)} meV`);
  }
  return lines.join("\n");
}

function updateTip() {
  const screen = pointer || (found?.sites.length === 1 && toScreen(placeOf(found.sites[0])));
  const text = screen && isOnScreen(screen) && describeAt(screen);
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const fitsBelow = screen[1] + 16 + tip.offsetHeight < canvasSize[1];
  tip.style.left = `${clamp(screen[0] + 16, [0, canvasSize[0] - tip.offsetWidth])}px`;
  tip.style.top = `${fitsBelow ? screen[1] + 16 : screen[1] - 16 - tip.offsetHeight}px`;
}

// ---- The user's input

const touches = new Map(); // It has the last point of each finger or button that is down.

function pointOf(event) {
  const box = canvas.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function onPointerMove(event) {
  pointer = pointOf(event);
  const before = touches.get(event.pointerId);
  if (!before) {
    updateTip();
    return;
  }
  touches.set(event.pointerId, pointer);
  const other = [...touches].find(([id]) => id !== event.pointerId)?.[1];
  if (other) {
    const span = (point) => Math.max(1, Math.hypot(point[0] - other[0], point[1] - other[1]));
    zoom(span(pointer) / span(before), other);
  } else {
    moveView(toPlace(before), pointer, view.scale);
  }
}

function onWheel(event) {
  event.preventDefault();
  const distancePx = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  zoom(Math.exp(-0.002 * clamp(distancePx, [-300, 300])), pointOf(event));
}

function stepSwitch(id, by) {
  const select = byId(id);
  select.selectedIndex = clamp(select.selectedIndex + by, [0, select.length - 1]);
  select.dispatchEvent(new Event("change"));
}

function onKey(event) {
  // A list keeps its arrow keys. It would also take 0 as the start of a pattern's name, but must not.
  const isListsOwn = event.target.matches?.("select") && event.key.startsWith("Arrow") && !event.shiftKey;
  if (isListsOwn || event.target.matches?.("input") || event.ctrlKey || event.metaKey || event.altKey) return;
  const sideways = groupsOfStage().length > 1 ? "group" : "state";
  const arrow = event.shiftKey && { ArrowLeft: "a", ArrowRight: "d", ArrowUp: "w", ArrowDown: "s" }[event.key];
  const action = {
    "a": () => pan(-1, 0),
    "d": () => pan(1, 0),
    "w": () => pan(0, -1),
    "s": () => pan(0, 1),
    "b": () => stages.length > 1 && chooseStage(stages.find((other) => other !== stage)),
    "ArrowLeft": () => stepSwitch(sideways, -1),
    "ArrowRight": () => stepSwitch(sideways, 1),
    "ArrowUp": () => stepSwitch("state", -1),
    "ArrowDown": () => stepSwitch("state", 1),
    "+": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    "0": showAllDots,
    "p": () => group.film && playOrPause(),
  }[arrow || (event.key.length === 1 ? event.key.toLowerCase() : event.key)];
  if (!action) return;
  event.preventDefault();
  action();
}

function goTo({ label, sites }) {
  found = { kind: "found", label, sites };
  pointer = null;
  const places = sites.map(placeOf), middle = [0, 1].map((axis) => (places[0][axis] + places.at(-1)[axis]) / 2);
  moveView(middle, middlePx(), Math.max(view.scale, FOUND_PX_PER_NM));
}

// Gives the pins and signals of that name, or else those whose name begins so.
function marksNamed(text) {
  const named = shownMarks().filter(({ kind }) => ["in", "out", "signal", "tile"].includes(kind));
  const nameOf = (mark) => mark.name ?? mark.label, tidy = (words) => words.toLowerCase().replaceAll(" ", "");
  const tests = [(name) => name === text, (name) => tidy(name) === tidy(text), (name) => tidy(name).startsWith(tidy(text))];
  const matches = tests.map((test) => named.filter((mark) => test(nameOf(mark)))).find((marks) => marks.length);
  return (matches ?? []).map((mark) => ({ label: nameOf(mark), sites: mark.sites }));
}

let foundIndex = 0;

// Of a pair such as 0,0,0:2,1,0 it takes the first site. `index` chooses among several places of one name.
function find(index) {
  const text = byId("find").value.trim().replaceAll("\u2212", "-"), note = byId("find-note");
  const site = /^[-+\d\s,;:()[\]]+$/.test(text) ? (text.match(/-?\d+/g) || []).slice(0, 3).map(Number) : [];
  const matches = text ? marksNamed(text) : [];
  found = null;
  note.textContent = "";
  if (site.length === 3 && data.lattice.basis[site[2]]) {
    goTo({ label: site.join(), sites: [site] });
    const isElsewhere = data.sites.some((own) => own.join() === site.join());
    if (!chargeAt(site)) note.textContent = `No dot at ${site.join()}${isElsewhere ? " in this pattern" : ""}.`;
  } else if (matches.length) {
    foundIndex = index % matches.length;
    goTo(matches[foundIndex]);
    if (matches.length > 1) note.textContent = `${foundIndex + 1} of ${matches.length}. Enter shows the next.`;
  } else if (text) {
    note.textContent = "Nothing found. Give a signal's name, or a site as n,m,l.";
  }
  drawSoon();
}

function onResize() {
  canvasSize = [canvas.clientWidth, canvas.clientHeight];
  if (!view.isMoved) showAllDots();
  drawSoon();
}

canvas.addEventListener("pointerdown", (event) => {
  touches.set(event.pointerId, pointOf(event));
  onPointerMove(event);
});
canvas.addEventListener("pointermove", onPointerMove);
canvas.addEventListener("pointerleave", (event) => {
  touches.delete(event.pointerId);
  if (event.pointerType === "touch") return; // A tap leaves its tip standing.
  pointer = null;
  updateTip();
});
for (const name of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(name, (event) => touches.delete(event.pointerId));
}
canvas.addEventListener("wheel", onWheel, { passive: false });
document.addEventListener("keydown", onKey);
byId("group").addEventListener("change", () => chooseGroup());
byId("state").addEventListener("change", chooseState);
byId("zoom-in").addEventListener("click", () => zoom(ZOOM_STEP));
byId("zoom-out").addEventListener("click", () => zoom(1 / ZOOM_STEP));
byId("whole").addEventListener("click", showAllDots);
byId("whole-surface").addEventListener("click", () => showFrame(surfaceFrame));
byId("find").addEventListener("input", () => find(0));
byId("find").addEventListener("keydown", (event) => event.key === "Enter" && find(foundIndex + 1));
