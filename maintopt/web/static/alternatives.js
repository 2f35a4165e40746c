// Other plans to choose from: those of a study of inflation, and the points of a front.

import { byId, fill, html, message, scale, setOptions, svg, verdict } from "./dom.js";
import { send, show, state } from "./store.js";

const WIDTH = 860, HEIGHT = 470, LEFT = 76, BOTTOM = 48, MARGIN = 24;
/** What each screen last drew, so that one with nothing new keeps its focus and scrolling. */
const drawn = {};

async function take(kind, position) {
  if (await send("take", { kind, position })) show("plan");
}

function drawReport(kind, content) {
  const report = state[kind], outdated = state.outdated.includes(kind);
  const key = JSON.stringify([report, outdated, state.plan.metrics]);
  byId(`run-${kind}`).disabled = Boolean(state.search?.running);
  if (drawn[kind] === key) return;
  drawn[kind] = key;
  fill(kind, !report ? html("p", { class: "empty" }, `Press ${byId(`run-${kind}`).textContent} to begin. Your settings, limits and pins apply.`) : [
    outdated && message("doubt", "The settings or pins have changed since this was made. A plan that you open is priced under the new ones."),
    html("p", { class: "headline", dir: "auto" }, report.headline),
    verdict(report),
    content(report),
    report.warnings.map((text) => message("note", text)),
  ]);
}

function table({ title, note, columns }) {
  const kind = (column) => [column.numeric && "number"];
  return columns.length > 0 && html("div", { class: "card" }, html("h2", {}, title), note && html("p", { class: "soft" }, note),
    html("table", { class: "report" },
      html("thead", {}, html("tr", {}, columns.map((column) => html("th", { class: kind(column) }, column.label)))),
      html("tbody", {}, columns[0].cells.map((_, row) =>
        html("tr", {}, columns.map((column) => html("td", { class: kind(column) }, column.cells[row])))))));
}

export function drawStudy() {
  const named = state.named_scenarios.length ? [["named", `the file's ${state.named_scenarios.length} scenarios`]] : [];
  setOptions("study-kind", [["rates", `inflation per ${state.rate_unit}`], ...named]);
  byId("study-rates").hidden = byId("study-kind").value !== "rates";
  const button = ({ name, hedged }, position) => html("button",
    { class: [hedged && "primary"], onclick: () => take("study", position) }, hedged ? "Take the hedged plan" : name);
  drawReport("study", (report) => [
    html("div", { class: "chips choices" }, html("span", { class: "soft" }, "Open in the calendar:"), report.choices.map(button)),
    html("div", { class: "tables" }, report.tables.map(table)),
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

function frontChart({ axes, points }) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point.values[axis]));
  const [ownX, ownY] = axes.map((axis) => (state.has_plan ? [state.plan.metrics[axis.name]] : []));
  const x = scale([...xs, ...ownX], LEFT + MARGIN, WIDTH - MARGIN), y = scale([...ys, ...ownY], HEIGHT - BOTTOM - MARGIN, MARGIN);
  const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6, notation: value && value < 1e-4 ? "scientific" : "standard" });
  const marker = ({ about, role, proven }, at) => {
    const name = `Point ${at + 1}. ${about}`;
    return svg("g", {
      class: ["point", role && "chosen", proven && "proven"], transform: `translate(${x(xs[at])} ${y(ys[at])})`,
      role: "button", tabindex: 0, "aria-label": name, onclick: () => take("front", at),
      onkeydown: (event) => ["Enter", " "].includes(event.key) && take("front", at),
    }, svg("title", {}, name), svg("circle", { r: 7 }), role && svg("text", { x: 11, y: -9 }, role));
  };
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, class: "chart" },
    ticks([...xs, ...ownX]).map((value) => [svg("path", { class: "rule", d: `M${x(value)} 0V${HEIGHT - BOTTOM}` }),
      svg("text", { x: x(value), y: HEIGHT - BOTTOM + 17, "text-anchor": "middle" }, figure(value))]),
    ticks([...ys, ...ownY]).map((value) => [svg("path", { class: "rule", d: `M${LEFT} ${y(value)}H${WIDTH}` }),
      svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, figure(value))]),
    svg("text", { class: "axis", x: (LEFT + WIDTH) / 2, y: HEIGHT - 6, "text-anchor": "middle" }, axes[0].label),
    svg("text", { class: "axis", transform: `translate(13 ${(HEIGHT - BOTTOM) / 2}) rotate(-90)`, "text-anchor": "middle" }, axes[1].label),
    svg("polyline", { class: "front", points: points.map((_, at) => `${x(xs[at])},${y(ys[at])}`).join(" ") }),
    points.map(marker),
    state.has_plan && svg("g", { class: "own", transform: `translate(${x(ownX[0])} ${y(ownY[0])})` },
      svg("path", { d: "M-11 0L0 -11L11 0L0 11Z" }), svg("text", { y: 26, "text-anchor": "middle" }, "Your plan")));
}

function frontTable({ axes, points, total_label: totalLabel }) {
  const numbers = (tag, texts) => texts.map((text) => html(tag, { class: "number" }, text));
  const withTotal = !axes.some((axis) => axis.name === "total_cost");
  return html("table", { class: "report" },
    html("thead", {}, html("tr", {}, numbers("th", ["", ...axes.map((axis) => axis.label), ...(withTotal ? [totalLabel] : [])]), html("td"))),
    html("tbody", {}, points.map((point, at) => html("tr", { class: [point.role && "chosen"] },
      numbers("td", [at + 1, ...point.texts, ...(withTotal ? [point.total_cost] : [])]),
      html("td", {}, html("button", { onclick: () => take("front", at) }, "Open"))))));
}

export function drawFront() {
  const options = state.objectives.map(({ name, label }) => [name, label]);
  setOptions("front-x", options, "planned_cost");
  setOptions("front-y", options, "expected_failures");
  drawReport("front", (report) => report.points.length > 0 && html("div", { class: "front-parts" },
    html("div", { class: "card" }, frontChart(report)),
    html("div", { class: "card" }, html("p", { class: "soft" }, report.note), frontTable(report))));
}

byId("study-kind").addEventListener("change", drawStudy);
byId("run-study").addEventListener("click", () => send("study", {
  rates: byId("study-kind").value === "rates" ? byId("study-rates").value : null, hedge: byId("study-hedge").value === "mean" ? "mean" : "regret",
}));
byId("run-front").addEventListener("click", () => send("front", { objectives: [byId("front-x").value, byId("front-y").value] }));
