// Other plans to choose from: those of a study, and the points of a front.

import { byId, fill, html, message, scale, setOptions, svg, verdict } from "./dom.js";
import { send, show, state } from "./store.js";
import { reportTable } from "./tables.js";

const WIDTH = 860, HEIGHT = 470, LEFT = 76, BOTTOM = 48, MARGIN = 24;
/** Past this ratio of its ends an axis is logarithmic, since one dear plan would squeeze the others together. */
const MAX_LINEAR_RATIO = 10;
/** What each screen last drew, so that one with nothing new keeps its focus and scrolling. */
const drawn = {};
/** The plant and the request that each screen's controls were last filled from. */
const filledFrom = {};
/** @type {StudyRequest} */
const FIRST_STUDY = { rates: "1, 5, 12", scenarios: [], hedge: "regret" };

/** True once for each request, so that the controls show it after a reload, and are then left to the user. */
function isNew(kind, request) {
  const key = JSON.stringify([state.plant.key, request]), earlier = filledFrom[kind];
  filledFrom[kind] = key;
  return key !== earlier;
}

/** @param {"study" | "front"} kind */
async function take(kind, position) {
  if (await send("take", { kind, position })) show("plan");
}

/** @param {"study" | "front"} kind */
function drawReport(kind, content) {
  const report = state[kind], outdated = state.outdated.includes(kind);
  const key = JSON.stringify([report, outdated, state.plan.metrics]);
  byId(`run-${kind}`).disabled = Boolean(state.search?.running);
  byId(`${kind}-downloads`).hidden = !report;
  if (drawn[kind] === key) return;
  drawn[kind] = key;
  fill(kind, !report ? html("p", { class: "empty" }, `Press ${byId(`run-${kind}`).textContent} to begin. Your settings, limits and pins apply.`) : [
    outdated && message("doubt", "The settings or pins have changed since this was made. A plan that you open is priced under the new ones."),
    !report.complete && message("doubt", "This was stopped before its end."),
    html("p", { class: "headline", dir: "auto" }, report.headline),
    verdict(report),
    content(),
    report.warnings.map((text) => message("note", text)),
  ]);
}

const tickedScenarios = () => [...byId("study-scenarios").querySelectorAll(":checked")].map((box) => box.value);

function drawStudyControls() {
  const names = state.named_scenarios, request = state.study?.request ?? FIRST_STUDY;
  setOptions("study-kind", [["rates", `inflation per ${state.rate_unit}`], ...(names.length ? [["named", "the file's scenarios"]] : [])]);
  if (isNew("study", [request, names])) {
    const isNamed = request.rates === null && names.length > 0;
    byId("study-kind").value = isNamed ? "named" : "rates";
    byId("study-rates").value = request.rates ?? FIRST_STUDY.rates;
    byId("study-hedge").value = request.hedge;
    fill("study-scenarios", names.map((name) => html("label", { dir: "auto" },
      html("input", { type: "checkbox", value: name, checked: !isNamed || request.scenarios.includes(name) }),
      " ", name === "base" ? "base (your settings)" : name)));
  }
  const ofRates = byId("study-kind").value === "rates";
  byId("study-rates-field").hidden = !ofRates;
  byId("study-scenarios").hidden = ofRates;
}

export function drawStudy() {
  drawStudyControls();
  /** @type {(choice: PlanChoice, position: number) => HTMLElement} */
  const button = ({ name, hedged }, position) => html("button",
    { class: [hedged && "primary"], onclick: () => take("study", position) }, hedged ? "Take the hedged plan" : name);
  const { study } = state;
  drawReport("study", () => [
    study.no_hedge && message("note", study.no_hedge),
    study.choices.length > 0
      && html("div", { class: "chips choices" }, html("span", { class: "soft" }, "Open in the calendar:"), study.choices.map(button)),
    html("div", { class: "tables" }, study.tables.map(reportTable)),
  ]);
}

/** Round values within the range of these. */
function ticks(values) {
  const least = Math.min(...values), most = Math.max(...values);
  if (least === most) return [least];
  const power = 10 ** Math.floor(Math.log10((most - least) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (most - least) / (power * factor) <= 8);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, at) => (first + at) * step);
}

/** The pixel of a value, the values to mark, and what the label must add. */
function axisOf(values, low, high) {
  const least = Math.min(...values), most = Math.max(...values);
  if (least <= 0 || most / least <= MAX_LINEAR_RATIO) return { pixel: scale(values, low, high), marks: ticks(values), note: "" };
  const ofLog = scale(values.map(Math.log10), low, high), first = Math.floor(Math.log10(least));
  const powers = Array.from({ length: Math.ceil(Math.log10(most)) - first + 1 }, (_, at) => 10 ** (first + at));
  const marks = powers.flatMap((power) => (powers.length > 4 ? [power] : [power, 2 * power, 5 * power]));
  return {
    pixel: (value) => ofLog(Math.log10(value)),
    marks: marks.filter((value) => least <= value && value <= most),
    note: " (logarithmic scale)",
  };
}

/** @param {ShownFront} front */
function frontChart({ axes, points, today }) {
  const own = axes.map((axis) => state.plan.metrics[axis.name]), hasOwn = state.has_plan && own.every(Number.isFinite);
  const marked = [...points.map((point) => point.values), ...(today ? [today.values] : []), ...(hasOwn ? [own] : [])];
  const [allX, allY] = [0, 1].map((axis) => marked.map((values) => values[axis]));
  const across = axisOf(allX, LEFT + MARGIN, WIDTH - MARGIN), up = axisOf(allY, HEIGHT - BOTTOM - MARGIN, MARGIN);
  const x = across.pixel, y = up.pixel;
  const place = (values) => `translate(${x(values[0])} ${y(values[1])})`;
  const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6, notation: value && value < 1e-4 ? "scientific" : "standard" });
  /** @type {(point: FrontPoint, at: number) => SVGElement} */
  const marker = ({ values, about, role, proven }, at) => {
    const name = `Point ${at + 1}. ${about}`;
    return svg("g", {
      class: ["point", role && "chosen", proven && "proven"], transform: place(values),
      role: "button", tabindex: 0, "aria-label": name, onclick: () => take("front", at),
      onkeydown: (event) => ["Enter", " "].includes(event.key) && take("front", at),
    }, svg("title", {}, name), svg("circle", { r: 7 }), role && svg("text", { x: 11, y: -9 }, role));
  };
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "chart" },
    across.marks.map((value) => [svg("path", { class: "rule", d: `M${x(value)} 0V${HEIGHT - BOTTOM}` }),
      svg("text", { x: x(value), y: HEIGHT - BOTTOM + 17, "text-anchor": "middle" }, figure(value))]),
    up.marks.map((value) => [svg("path", { class: "rule", d: `M${LEFT} ${y(value)}H${WIDTH}` }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, figure(value))]),
    svg("text", { class: "axis", x: (LEFT + WIDTH) / 2, y: HEIGHT - 6, "text-anchor": "middle" }, axes[0].label + across.note),
    svg("text", { class: "axis", transform: `translate(13 ${(HEIGHT - BOTTOM) / 2}) rotate(-90)`, "text-anchor": "middle" }, axes[1].label + up.note),
    svg("polyline", { class: "front", points: points.map(({ values }) => `${x(values[0])},${y(values[1])}`).join(" ") }),
    points.map(marker),
    today && svg("g", { class: "today", transform: place(today.values) }, svg("title", {}, `${today.role}. ${today.about}`),
      svg("rect", { x: -5, y: -5, width: 10, height: 10 }),
      svg("text", x(today.values[0]) > WIDTH / 2 ? { x: -12, y: 4, "text-anchor": "end" } : { x: 12, y: 4 }, today.role)),
    hasOwn && svg("g", { class: "own", transform: place(own) },
      svg("path", { d: "M-11 0L0 -11L11 0L0 11Z" }), svg("text", { y: 26, "text-anchor": "middle" }, "Your plan")));
}

/** @param {ShownFront} front */
function frontTable({ columns, points }) {
  const number = (tag, ...content) => html(tag, { class: "number" }, ...content);
  return html("table", { class: "report" },
    html("thead", {}, html("tr", {}, html("td"),
      columns.map(({ label, span }) => number("th", label, span && html("small", {}, span))), html("td"))),
    html("tbody", {}, points.map((point, at) => html("tr", { class: [point.role && "chosen"] },
      number("td", at + 1), columns.map((column) => number("td", column.cells[at])),
      html("td", {}, html("button", { "aria-label": `Open point ${at + 1}`, onclick: () => take("front", at) }, "Open"))))));
}

export function drawFront() {
  const { front } = state, options = state.objectives.map(({ name, label }) => [name, label]);
  const asked = front?.objectives ?? ["planned_cost", "expected_failures"], refill = isNew("front", asked);
  ["front-x", "front-y"].forEach((id, axis) => {
    setOptions(id, options, asked[axis]);
    if (refill) byId(id).value = asked[axis];
  });
  drawReport("front", () => front.points.length > 0 && html("div", { class: "front-parts" },
    html("div", { class: "card" }, frontChart(front)),
    html("div", { class: "card" }, front.note && html("p", { class: "soft" }, front.note), frontTable(front))));
}

byId("study-kind").addEventListener("change", drawStudy);
byId("run-study").addEventListener("click", () => send("study", {
  rates: byId("study-kind").value === "rates" ? byId("study-rates").value : null,
  scenarios: tickedScenarios(),
  hedge: byId("study-hedge").value === "mean" ? "mean" : "regret",
}));
byId("run-front").addEventListener("click", () => send("front", { objectives: [byId("front-x").value, byId("front-y").value] }));
