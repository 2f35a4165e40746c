// The calendar. Only the rows in view are in the document, so its size does not grow with the plant's.

import { byId, capitalised, update } from "./dom.js";
import { actionAt, cycleAction, isFree, isMovable, moveJob, selection, setAction, shiftJob, togglePin } from "./editing.js";
import { changed, state } from "./store.js";

const ROW_HEIGHT = 23, SPARE_ROWS = 6, MAX_LOADS = 4;
const MIN_NAME_WIDTH = 130, MAX_NAME_WIDTH = 250, LETTER_WIDTH = 7.5, MIN_CELL_WIDTH = 20, MAX_CELL_WIDTH = 48;
const WORDS = { "-": "no work", M: "maintain", R: "replace" };
const grid = byId("calendar");

/** What is listed, in order: a component, or the name of the area that follows. */
let lines = [];
let nameWidth = MAX_NAME_WIDTH, cellWidth = MIN_CELL_WIDTH, columnKinds = [], drag = null, file = null;
// Kept here, since asking the browser for either makes it lay the page out.
let gridWidth = 0, scrolled = 0;

const lineOfSelection = () => lines.findIndex((line) => line.row === selection.row);

export function drawCalendar(components, crew) {
  const { periods, areas } = state.layout, stops = new Set(state.plan.plant_stops);
  lines = components.flatMap((component, at) =>
    areas.length && component.area !== components[at - 1]?.area ? [component.area || "No area", component] : [component]);
  if (file !== state.file) {
    file = state.file;
    Object.assign(selection, { row: null, period: 1 });
    grid.scrollTo(0, (scrolled = 0));
  }
  if (lineOfSelection() < 0) selection.row = components[0]?.row ?? null;
  selection.period = Math.min(selection.period, periods.length);
  byId("calendar-body").style.height = `${lines.length * ROW_HEIGHT}px`;
  const letters = Math.max(...state.layout.components.map(({ name, description }) => name.length + description.length),
    ...state.plan.loads.map((load) => load.label.length));
  nameWidth = Math.round(Math.max(MIN_NAME_WIDTH, Math.min(MAX_NAME_WIDTH, (letters + 2) * LETTER_WIDTH)));
  const room = Math.floor((gridWidth - nameWidth) / periods.length);
  cellWidth = Math.max(MIN_CELL_WIDTH, Math.min(MAX_CELL_WIDTH, room));
  for (const [name, size] of Object.entries({ name: nameWidth, cell: cellWidth, row: ROW_HEIGHT })) {
    grid.style.setProperty(`--${name}`, `${size}px`);
  }
  grid.style.setProperty("--periods", periods.length);
  grid.setAttribute("aria-rowcount", lines.length);
  columnKinds = periods.map(({ stage }, at) =>
    [stage, stops.has(at + 1) && "shutdown", at > 0 && stage !== periods[at - 1].stage && "first"].filter(Boolean));
  drawHead();
  drawLoads(crew);
  drawRows();
}

/** A row as `update` takes it. Each cell is its attributes and its text. */
const row = (key, kind, name, cells, attributes = {}, description = "") => [
  { key, class: ["row", kind], role: "row", ...attributes },
  [{ class: "name", role: "rowheader", title: `${name} ${description}`, "data-description": description }, name],
  ...cells,
];

function drawHead() {
  const { periods, headings, unit } = state.layout;
  const broken = new Set(state.has_plan ? state.plan.breaches.map((breach) => breach.period) : []);
  let first = 0;
  const spans = headings.map(([text, count]) => {
    const stages = new Set(periods.slice(first, (first += count)).map((period) => period.stage));
    const stage = stages.size === 1 && !stages.has("planned") ? `, ${[...stages][0]}` : "";
    return [{ style: { width: `${count * cellWidth}px` } }, text + stage];
  });
  const dated = Boolean(headings[0][0]);
  update(byId("calendar-head"), [
    dated && row(0, "headings", "", spans),
    row(1, "periods", dated ? "" : capitalised(unit), periods.map(({ name, column, stage }, at) => [{
      class: [...columnKinds[at], broken.has(at + 1) && "broken", at + 1 === selection.period && "current"],
      role: "columnheader", title: stage === "planned" ? name : `${name}, ${stage}`,
    }, cellWidth < 26 && Number.isNaN(Number(column)) ? column[0] : column])),
  ]);
}

/** The chosen crew's load, or else the overloaded ones and the selected component's before the others. */
function drawLoads(crew) {
  const own = lines[lineOfSelection()]?.crew;
  const all = state.plan.loads.filter((load) => !crew || load.name === crew);
  const rank = (load) => (load.name === own ? 2 : Number(load.over.length > 0));
  const kept = [...all].sort((one, other) => rank(other) - rank(one)).slice(0, MAX_LOADS);
  const cell = (load, used, at) => {
    const capacity = load.capacity[at], full = capacity ?? Math.max(...load.used);
    return [{
      class: [load.over.includes(at + 1) && "over", used >= 99.5 && cellWidth < 26 && "long"],
      role: "gridcell", title: `${state.layout.periods[at].name}: ${used}${capacity === null ? "" : ` of ${capacity}`}`,
      style: { backgroundSize: `100% ${used ? Math.min(100, (100 * used) / full) : 0}%` },
    }, used > 0 ? used.toFixed(used < 10 && used % 1 ? 1 : 0) : ""];
  };
  update(byId("calendar-loads"), [
    ...all.filter((load) => kept.includes(load)).map((load, place) =>
      row(place, "load", load.label, load.used.map((used, at) => cell(load, used, at)))),
    all.length > kept.length && row(MAX_LOADS, "more", `${all.length - kept.length} more: choose a crew to see its load`, []),
  ]);
}

function drawRows() {
  const { plan, layout } = state, body = byId("calendar-body");
  const first = Math.max(0, Math.floor(scrolled / ROW_HEIGHT) - SPARE_ROWS);
  const pins = new Set(plan.pins.map(String));
  const broken = new Set(plan.breaches.map((breach) => `${breach.row},${breach.period}`));
  const cell = (line, at) => {
    const period = at + 1, key = `${line.row},${period}`, mark = plan.marks[line.row][at].trim();
    const selected = line.row === selection.row && period === selection.period;
    const target = drag && line.row === selection.row && period === drag.period && !selected;
    const action = target ? actionAt(line.row, selection.period) : plan.rows[line.row][at];
    const old = plan.before?.[line.row][at] ?? action;
    const kinds = [
      ...columnKinds[at], action !== "-" && action.toLowerCase(), pins.has(key) && "pinned", selected && "selected",
      broken.has(key) && "broken", target && "target", old !== action && (action === "-" ? "removed" : "added"),
    ];
    const label = selected && `${line.name}, ${layout.periods[at].name}: ${WORDS[action]}${pins.has(key) ? ", pinned" : ""}`;
    return [
      { class: kinds, role: "gridcell", "data-period": period, id: selected && "selected-cell", "aria-label": label },
      action === "-" ? (mark === "!" ? mark : old.replace("-", "")) : action + mark,
    ];
  };
  const inView = lines.slice(first, first + Math.ceil(innerHeight / ROW_HEIGHT) + SPARE_ROWS);
  update(body, inView.map((line, at) => {
    const place = { style: { top: `${(first + at) * ROW_HEIGHT}px` }, "aria-rowindex": first + at + 1 };
    if (typeof line === "string") return row(first + at, "area", line, [], { ...place, "data-component": null });
    const cells = layout.periods.map((_, column) => cell(line, column));
    return row(first + at, line.row === selection.row && "current", line.name, cells,
      { ...place, "data-component": line.name }, line.description);
  }));
}

/** Select a cell, and scroll just enough to show it. */
export function select(rowInRegister, period) {
  Object.assign(selection, { row: rowInRegister, period: Math.max(1, Math.min(period, state.layout.periods.length)) });
  changed();
  reveal();
}

/** Every edit ends with this, so that none is made out of sight. */
export function reveal() {
  const within = (position, start, size, room) => Math.min(start, Math.max(position, start + size - room));
  const height = grid.clientHeight - byId("calendar-head").offsetHeight - byId("calendar-loads").offsetHeight;
  grid.scrollTop = within(grid.scrollTop, lineOfSelection() * ROW_HEIGHT, ROW_HEIGHT, height);
  grid.scrollLeft = within(grid.scrollLeft, (selection.period - 1) * cellWidth, cellWidth, grid.clientWidth - nameWidth);
}

function moveDown(count) {
  const components = lines.filter((line) => typeof line !== "string");
  const at = components.findIndex((line) => line.row === selection.row) + count;
  select(components[Math.max(0, Math.min(at, components.length - 1))].row, selection.period);
}

function moveAcross(step, withJob) {
  if (withJob) shiftJob(step);
  select(selection.row, selection.period + (withJob ? 0 : step));
}

const KEYS = {
  arrowleft: (event) => moveAcross(-1, event.shiftKey),
  arrowright: (event) => moveAcross(1, event.shiftKey),
  arrowup: () => moveDown(-1),
  arrowdown: () => moveDown(1),
  pageup: () => moveDown(-15),
  pagedown: () => moveDown(15),
  home: () => select(selection.row, 1),
  end: () => select(selection.row, Infinity),
  m: () => setAction("M"),
  r: () => setAction("R"),
  delete: () => setAction("-"),
  backspace: () => setAction("-"),
  " ": cycleAction,
  enter: cycleAction,
  p: togglePin,
  escape: endDrag,
};

grid.addEventListener("keydown", (event) => {
  // On a keyboard of another script, a letter goes by its key's place.
  const act = KEYS[event.key.toLowerCase()] ?? (event.key > "\x7f" && KEYS[event.code.replace("Key", "").toLowerCase()]);
  if (!act || selection.row === null || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act(event);
  reveal();
});

/** The cell under the pointer. It is found by position, since a drag's events all go to the calendar's body. */
function cellUnder(event) {
  const box = byId("calendar-body").getBoundingClientRect();
  return {
    row: lines[Math.floor((event.clientY - box.top) / ROW_HEIGHT)]?.row,
    period: Math.floor((event.clientX - box.left - nameWidth) / cellWidth) + 1,
  };
}

/** Beside the calendar, and under its names, lie periods that are scrolled out of sight. */
function isOverCells({ clientX, clientY }) {
  const { left, top, bottom } = grid.getBoundingClientRect();
  return clientX > left + nameWidth && clientX < left + grid.clientWidth && clientY > top && clientY < bottom;
}

function endDrag() {
  drag = null;
  drawRows();
}

const body = byId("calendar-body");
body.addEventListener("pointerdown", (event) => {
  if (event.button || !event.target.dataset.period) return;
  const { row: at, period } = cellUnder(event);
  if (at === undefined) return;
  body.setPointerCapture(event.pointerId);
  drag = isMovable(at, period) ? { period } : null;
  grid.focus({ preventScroll: true });
  select(at, period);
});
body.addEventListener("mousedown", (event) => event.preventDefault());
body.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const { period } = cellUnder(event);
  const wanted = isOverCells(event) && isFree(selection.row, period) ? period : selection.period;
  if (wanted === drag.period) return;
  drag.period = wanted;
  drawRows();
});
body.addEventListener("pointerup", () => {
  const period = drag?.period;
  drag = null;
  if (!period) return;
  moveJob(period);
  reveal();
});
body.addEventListener("pointercancel", endDrag);
body.addEventListener("dblclick", (event) => {
  const { row: at, period } = cellUnder(event);
  if (at === selection.row && period === selection.period) cycleAction();
});

// Hiding the screen loses its scrolling, and showing it again counts as a change of size.
function measure() {
  [gridWidth, scrolled] = [grid.clientWidth, grid.scrollTop];
}

grid.addEventListener("scroll", () => {
  measure();
  if (state.plan) drawRows();
});
new ResizeObserver(() => {
  measure();
  if (gridWidth) requestAnimationFrame(changed);
}).observe(grid);
