// The plan's screen: its figures, filters and side panel around the calendar.

import { drawCalendar, reveal, select } from "./calendar.js";
import { byId, capitalised, counted, fill, html, message, onFiles, setOptions, verdict } from "./dom.js";
import { actionAt, componentAt, edit, isPinned, selection, setAction, togglePin, unpinnedEdits } from "./editing.js";
import { follower } from "./following.js";
import { isSolving, send, state, upload } from "./store.js";
import { reportTable } from "./tables.js";

const FILTERS = ["filter-text", "filter-area", "filter-crew"];
const NO_PLAN = { verdict: "No plan yet", certainty: "These figures are those of doing nothing. Press Solve, or put jobs in the calendar yourself.", tone: "plain" };
const SOLVING = { verdict: "Solving", certainty: "The calendar shows the new plan when the search ends, or when you stop it.", tone: "plain" };
// Long enough that a run of key presses is priced before anything slower is asked for.
const PAUSE_MILLISECONDS = 350;
let layout = null;

const followBrief = follower("plan-brief", PAUSE_MILLISECONDS, (/** @type {PlanBrief} */ brief) => {
  const text = [brief.against_issued, brief.against_today].filter(Boolean).join(" ");
  Object.assign(byId("brief-text"), { textContent: text, title: text });
  drawNotes(brief);
});

const followJob = follower("why", PAUSE_MILLISECONDS, (/** @type {JobExplanation} */ job) => {
  fill("why-text", html("p", { dir: "auto" }, job.headline), html("p", { class: "soft", dir: "auto" }, job.outline));
  fill("moves", html("div", { class: "bar" }, html("p", { class: "headline grow", dir: "auto" }, job.headline),
    html("button", { popovertarget: "moves", popovertargetaction: "hide" }, "Close")), job.tables.map(reportTable));
  byId("show-moves").hidden = !job.tables.length;
});

function shownComponents() {
  if (layout !== state.layout) {
    layout = state.layout;
    byId("filter-text").placeholder = `Find a ${layout.noun}`;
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
  byId("cell-name").textContent = component ? `${component.name}, ${layout.periods[period - 1].name}` : `No ${layout.noun} matches`;
  byId("cell-about").textContent = [component?.description, component?.crew].filter(Boolean).join(" · ");
  for (const button of document.querySelectorAll("[data-action]")) {
    const { action } = button.dataset;
    button.disabled = !component || (action !== "-" && !component.actions.includes(action));
    button.setAttribute("aria-pressed", Boolean(component) && actionAt(row, period) === action);
  }
  byId("why").hidden = !component || !state.has_plan;
  if (!byId("why").hidden) followJob(`job?${new URLSearchParams({ component: component.name, period: String(period) })}`);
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
    html("button", { dir: "auto", onclick: () => goTo(breach) }, `${capitalised(breach.text)}.`));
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

/** @param {Membership[]} memberships */
function drawMemberships(memberships) {
  byId("memberships").hidden = !memberships.length;
  fill("memberships", html("h2", {}, "How well each objective is met"), memberships.map(({ name, degree, text }) =>
    html("div", { class: "year" }, html("span", {}, name), html("span", {}, text),
      html("div", { class: "track" }, html("div", { class: "spend", style: { width: `${100 * degree}%` } })))),
  html("p", { class: "soft" }, "1 is at its best level, and 0 at its worst."));
}

/** @param {Remarks} remarks */
function drawNotes({ warnings, cautions }) {
  const notes = warnings.filter((text) => !cautions.includes(text));
  fill("cautions", cautions.map((text) => message("doubt", text)));
  byId("notes").hidden = !notes.length;
  fill("notes",
    notes.length > 0 && html("details", { open: byId("notes").querySelector("details")?.open },
      html("summary", {}, counted(notes.length, "note")), notes.map((text) => html("p", { dir: "auto" }, text))));
}

export function drawPlan() {
  const { plan } = state, isNew = layout !== state.layout, components = shownComponents();
  const all = layout.components.length;
  byId("shown-count").textContent = (components.length < all ? `${components.length} of ` : "") + counted(all, layout.noun);
  fill("figures", plan.figures.map(({ name, span, text, change, tone }) => html("div", { "data-figure": name },
    html("dt", {}, name, Boolean(span) && html("small", {}, span)), html("dd", {}, text),
    html("dd", { class: ["change", tone] }, change))));
  fill("verdict", verdict(isSolving() ? SOLVING : state.has_plan ? plan : NO_PLAN),
    plan.comparison && html("p", { class: "soft" }, plan.comparison));
  drawCalendar(components, byId("filter-crew").value);
  drawSelection();
  drawBreaches(plan);
  drawYears(plan.years);
  drawMemberships(plan.memberships);
  byId("plan-brief").hidden = !state.has_plan || !layout.has_comparison;
  if (state.has_plan) followBrief("brief");
  // A scenario's own warnings stand from the first, and the brief adds those on the plan.
  if (isNew || !state.has_plan) drawNotes(plan);
}

function onClick(button, act) {
  button.addEventListener("click", () => {
    act();
    reveal();
    byId("calendar").focus();
  });
}

for (const id of FILTERS) {
  byId(id).addEventListener("input", () => {
    drawPlan();
    reveal();
  });
}
for (const button of document.querySelectorAll("[data-action]")) onClick(button, () => setAction(button.dataset.action));
onClick(byId("pin"), togglePin);
onClick(byId("pin-edits"), () => edit(unpinnedEdits().map((cell) => ({ ...cell, pinned: true }))));
onClick(byId("unpin"), () => send("unpin"));
onFiles("plan-file", ([file]) => upload(file, "plan"));
