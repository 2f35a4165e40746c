// The plan's screen: its figures, filters and side panel around the calendar.

import { drawCalendar, select } from "./calendar.js";
import { byId, counted, fill, html, message, onFiles, setOptions, verdict } from "./dom.js";
import { actionAt, componentAt, edit, isPinned, selection, setAction, togglePin, unpinnedEdits } from "./editing.js";
import { isSolving, send, state, upload } from "./store.js";

const FILTERS = ["filter-text", "filter-area", "filter-crew"];
const NO_PLAN = { verdict: "No plan yet", certainty: "These figures are those of doing nothing. Press Solve, or put jobs in the calendar yourself.", tone: "plain" };
const SOLVING = { verdict: "Solving", certainty: "The calendar shows the new plan when the search ends, or when you stop it.", tone: "plain" };
let layout = null;

function shownComponents() {
  if (layout !== state.layout) {
    layout = state.layout;
    for (const [kind, names] of Object.entries({ area: layout.areas, crew: layout.crews })) {
      setOptions(`filter-${kind}`, [["", `All ${kind}s`], ...names.map((name) => [name, name])]);
      byId(`filter-${kind}`).hidden = !names.length;
    }
  }
  const [text, area, crew] = FILTERS.map((id) => byId(id).value);
  return layout.components.filter((component) => (!area || component.area === area) && (!crew || component.crew === crew)
    && `${component.name} ${component.description}`.toLowerCase().includes(text.trim().toLowerCase()));
}

function drawSelection() {
  const { row, period } = selection, component = componentAt(row), edits = unpinnedEdits().length;
  byId("cell-name").textContent = component ? `${component.name}, ${layout.periods[period - 1].name}` : "No component matches";
  byId("cell-about").textContent = [component?.description, component?.crew].filter(Boolean).join(" · ");
  for (const button of document.querySelectorAll("[data-action]")) {
    const { action } = button.dataset;
    button.disabled = !component || (action !== "-" && !component.actions.includes(action));
    button.setAttribute("aria-pressed", Boolean(component) && actionAt(row, period) === action);
  }
  byId("pin").disabled = !component;
  byId("pin").setAttribute("aria-pressed", isPinned(row, period));
  Object.assign(byId("pin-edits"), { hidden: !edits, textContent: `Pin ${counted(edits, "edited cell")}` });
  Object.assign(byId("unpin"), { hidden: !state.pin_count, textContent: `Remove ${counted(state.pin_count, "pin")}` });
}

function goTo({ row, period }) {
  if (row !== null && !shownComponents().includes(componentAt(row))) FILTERS.forEach((id) => (byId(id).value = ""));
  select(row ?? selection.row, period ?? selection.period);
  byId("calendar").focus();
}

function drawBreaches({ breaches, breach_count: count }) {
  const item = (breach) => html("li", {},
    html("button", { dir: "auto", onclick: () => goTo(breach) }, `${breach.text[0].toUpperCase()}${breach.text.slice(1)}.`));
  byId("breaches").hidden = !count || !state.has_plan;
  fill("breaches", html("h2", {}, counted(count, "broken rule")), html("ul", {}, breaches.map(item)));
}

function drawYears(years) {
  const most = Math.max(...years.flatMap((year) => [year.spend, year.budget ?? 0])) || 1;
  const share = (amount) => `${(100 * amount) / most}%`;
  fill("years", years.map(({ name, provisional, spend, budget, text }) =>
    html("div", { class: ["year", provisional && "provisional", spend > (budget ?? Infinity) && "over"] },
      html("span", { title: provisional && "Provisional" }, name), html("span", {}, text),
      html("div", { class: "track" },
        html("div", { class: "spend", style: { width: share(spend) } }),
        budget !== null && html("div", { class: "budget", style: { left: share(budget) } })))));
}

function drawNotes(warnings) {
  const isDoubt = (text) => text.startsWith("Doubt: "), notes = warnings.filter((text) => !isDoubt(text));
  byId("notes").hidden = !warnings.length;
  fill("notes", warnings.filter(isDoubt).map((text) => message("doubt", text)),
    notes.length > 0 && html("details", { open: byId("notes").querySelector("details")?.open },
      html("summary", {}, counted(notes.length, "note")), notes.map((text) => html("p", { dir: "auto" }, text))));
}

export function drawPlan() {
  const { plan } = state, components = shownComponents();
  const all = layout.components.length;
  byId("shown-count").textContent = (components.length < all ? `${components.length} of ` : "") + counted(all, "component");
  fill("figures", plan.figures.map(({ name, span, text, change, better }) => html("div", { "data-figure": name },
    html("dt", {}, name, Boolean(span) && html("small", {}, span)), html("dd", {}, text),
    html("dd", { class: ["change", better ? "better" : "worse"] }, change))));
  fill("verdict", verdict(isSolving() ? SOLVING : state.has_plan ? plan : NO_PLAN),
    plan.figures.some((figure) => figure.change) && html("p", { class: "soft" }, `Changes are against ${plan.compared_with}.`));
  drawCalendar(components, byId("filter-crew").value);
  drawSelection();
  drawBreaches(plan);
  drawYears(plan.years);
  drawNotes(state.has_plan ? plan.warnings : state.warnings);
}

function onClick(button, act) {
  button.addEventListener("click", () => {
    act();
    byId("calendar").focus();
  });
}

for (const id of FILTERS) byId(id).addEventListener("input", drawPlan);
for (const button of document.querySelectorAll("[data-action]")) onClick(button, () => setAction(button.dataset.action));
onClick(byId("pin"), togglePin);
onClick(byId("pin-edits"), () => edit(unpinnedEdits().map((cell) => ({ ...cell, pinned: true }))));
onClick(byId("unpin"), () => send("unpin"));
onFiles("plan-file", ([file]) => upload(file, "plan"));
