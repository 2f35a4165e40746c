// The horizon, prices, goal, limits and groups.

import { byId, counted, fill, html, message } from "./dom.js";
import { control, drawFields, labelled } from "./fields.js";
import { send, state } from "./store.js";

const NOTES_LISTED = 20;

function groupTable(groups) {
  const remove = (name) =>
    html("button", { "aria-label": `Remove ${name}`, onclick: () => send("group", { name, present: false }) }, "×");
  return groups.length > 0 && html("table", {},
    html("thead", {}, html("tr", {}, html("td"), groups[0].fields.map((field) => html("th", { title: field.help }, field.label)))),
    html("tbody", {}, groups.map(({ name, fields }) => html("tr", {},
      html("th", { scope: "row", dir: "auto" }, name),
      fields.map((field) => html("td", {}, control(field, `${name}: ${field.label}`))),
      html("td", {}, remove(name))))));
}

export function drawSettings() {
  const { sections, groups, possible_groups: possible, groups_not_shown: notShown } = state.form;
  const unplaced = state.mistakes.filter((mistake) => mistake.screen === "settings" && !mistake.field);
  const notes = state.warnings.filter(({ file }) => !file);
  const inRegister = state.mistakes.filter((mistake) => mistake.screen === "register").length;
  fill("settings-messages",
    unplaced.map((mistake) => message("bad", mistake.text, mistake.pin !== null && html("div", { class: "chips" },
      html("button", { onclick: () => send("remove_pin", { position: mistake.pin }) }, "Remove this pin")))),
    inRegister > 0 && message("bad", html("a", { href: "#register" }, `The tables have ${counted(inRegister, "mistake")}.`)),
    notes.slice(0, NOTES_LISTED).map(({ text }) => message("note", text)),
    notes.length > NOTES_LISTED && message("note", `And ${counted(notes.length - NOTES_LISTED, "more note")}, which the report lists.`));
  drawFields("sections", sections.flatMap((section) => section.fields), () => sections.map(({ name, fields }) =>
    html("div", { class: ["card", name.toLowerCase()] }, html("h2", {}, name), html("div", { class: "fields" }, fields.map(labelled)))));
  drawFields("groups", groups.flatMap((group) => group.fields), () => groupTable(groups), false);
  fill("possible-groups",
    notShown > 0 && html("span", { class: "soft" }, `Not shown, but in force: ${counted(notShown, "more group")}.`),
    possible.map((name) => html("button", { dir: "auto", onclick: () => send("group", { name, present: true }) }, `+ ${name}`)),
    !possible.length && !groups.length && html("span", { class: "soft" }, "Give a table a column area, crew or groups."));
  byId("remove-pins").hidden = !state.pin_count;
  byId("remove-pins").textContent = `Remove ${counted(state.pin_count, "pin")}`;
}

// A narrow field may not show all that it holds.
function explain({ target }) {
  fill("field-help", target.name && [html("strong", {}, `${target.ariaLabel}. `), target.title,
    target.scrollWidth > target.clientWidth && html("code", {}, target.value)]);
}

for (const event of ["focusin", "input"]) byId("screen-settings").addEventListener(event, explain);
byId("remove-pins").addEventListener("click", () => send("unpin"));
