// What was done: closing the past, and the work orders in it.

import { byId, counted, fill, html, message, onFiles, setOptions } from "./dom.js";
import { follower } from "./following.js";
import { send, state, upload } from "./store.js";

const EVENTS = ["done", "maintained", "replaced", "failed", "failed and replaced"];
const LINES_AT_ONCE = 200;
/** @type {PlanHistory} */
let shown = null;
let room = LINES_AT_ONCE;

const record = (removed, added) => send("orders", { removed, added });
const eventOptions = (chosen) => EVENTS.map((event) => html("option", { selected: event === chosen }, event));
const costOf = (text) => (text === "" ? null : Number(text));
const subjectOf = ({ asset, name }) => [asset, name].filter(Boolean).join(": ");

/** @param {HistoryLine} line */
function drawLine({ order, is_recorded: isRecorded, description, planned, counts }) {
  const subject = subjectOf(order), key = `${subject} ${planned || order.date}`;
  // What the server has for this line. A second change may be made before the first is drawn.
  let recorded = isRecorded ? order : null;
  const field = (tag, label, attributes, ...children) =>
    html(tag, { "aria-label": `${label}: ${subject}`, "data-field": `${label} ${key}`, ...attributes }, ...children);
  const tick = field("input", "Happened", { type: "checkbox", checked: isRecorded, onchange: save });
  const date = field("input", "Date", { type: "date", required: true, value: order.date, onblur: correct, onkeydown: onEnter });
  const event = field("select", "Event", { onchange: correct }, eventOptions(order.event));
  const cost = field("input", "Cost", { type: "number", min: 0, step: "any", value: order.cost, onblur: correct, onkeydown: onEnter });
  const typed = () => ({ ...order, date: date.value, event: event.value, cost: costOf(cost.value) });

  async function save() {
    const before = recorded;
    recorded = tick.checked ? typed() : null;
    if (!(await record(before ? [before] : [], recorded ? [recorded] : []))) drawLines();
  }
  function correct() {
    const isSame = JSON.stringify(typed()) === JSON.stringify(recorded ?? order);
    if (isSame || !date.reportValidity() || !cost.reportValidity()) return;
    tick.checked = true;
    save();
  }
  function onEnter(press) {
    if (press.key === "Enter") correct();
  }

  const status = !isRecorded ? "Not done" : counts ? "" : "Left out: after the closing day, or not known";
  return html("tr", { "data-job": subject, class: [!isRecorded && "undone"] },
    html("td", {}, tick), html("td", { dir: "auto" }, subject, " ", html("span", { class: "soft" }, description)),
    html("td", {}, planned), [date, event, cost].map((input) => html("td", {}, input)), html("td", { class: "soft" }, status));
}

const undone = () => shown.lines.filter((line) => !line.is_recorded);

function drawLines() {
  const text = byId("history-filter").value.trim().toLowerCase();
  const lines = shown.lines.filter(({ order, description }) => `${subjectOf(order)} ${description}`.toLowerCase().includes(text));
  const focused = document.activeElement?.getAttribute("data-field");
  fill("history-lines", lines.slice(0, room).map(drawLine));
  if (focused) byId("history-lines").querySelector(`[data-field="${CSS.escape(focused)}"]`)?.focus();
  Object.assign(byId("history-more"), { hidden: lines.length <= room, textContent: `Show more of the ${lines.length}` });
}

function hint() {
  if (!shown.closing_days.length) return "Work orders need dates. Give Start and Time unit in the settings.";
  if (!shown.closed) return "Close the past to tick off the plan's jobs, or load the work orders from your maintenance system.";
  const frequent = shown.frequent_tasks ? ` ${counted(shown.frequent_tasks, "frequent task")}: one with no order counts as done whenever due.` : "";
  return `${shown.summary} A job that is not ticked was not done. Solve again to plan the rest.${frequent}`;
}

const follow = follower("history", 0, (/** @type {PlanHistory} */ past) => {
  shown = past;
  byId("history-hint").textContent = hint();
  byId("history-controls").hidden = byId("history-body").hidden = !past.closing_days.length;
  setOptions("closed", [["", "not yet"], ...past.closing_days.map(({ date, label }) => [date, label])]);
  byId("closed").value = past.closed;
  Object.assign(byId("issue"), { disabled: !state.has_plan, textContent: past.is_issued ? "Issue the present plan anew" : "Issue this plan" });
  byId("issue-note").textContent = past.is_issued ? "The Summary lists the changes against the plan that was issued." : "";
  Object.assign(byId("tick-all"), { hidden: !undone().length, textContent: `Tick ${counted(undone().length, "job")} as planned` });
  fill("history-names", past.names.map((name) => html("option", { value: name })));
  fill("history-notes", past.notes.map((text) => message("doubt", text)));
  byId("history-table").hidden = !past.lines.length;
  // Drawing anew would take away what is being typed.
  if (!isTyping()) drawLines();
});

function isTyping() {
  const active = /** @type {HTMLInputElement} */ (document.activeElement);
  return byId("history-lines").contains(active) && ["date", "number"].includes(active.type);
}

export const drawHistory = () => follow("history");

fill("order-event", eventOptions("failed"));
byId("closed").addEventListener("change", () => send("close", { last_day: byId("closed").value || null }));
byId("issue").addEventListener("click", () => send("issue"));
byId("tick-all").addEventListener("click", () => record([], undone().map((line) => line.order)));
byId("history-filter").addEventListener("input", drawLines);
byId("history-more").addEventListener("click", () => {
  room += LINES_AT_ONCE;
  drawLines();
});
byId("order-form").addEventListener("submit", async (submit) => {
  submit.preventDefault();
  const [name, date, event, cost] = ["name", "date", "event", "cost"].map((key) => byId(`order-${key}`).value);
  if (await record([], [{ name, date, event, cost: costOf(cost) }])) byId("order-name").value = byId("order-cost").value = "";
});
onFiles("orders-file", ([file]) => upload(file, "orders"));
