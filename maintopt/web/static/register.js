// The screen of the tasks, assets and components: which is shown, how its file was read, and what is wrong.

import { ask, byId, capitalised, counted, fill, html, message, onFiles } from "./dom.js";
import { drawFields, labelled, onChosen } from "./fields.js";
import { drawGrid, goTo } from "./grid.js";
import { send, state, upload } from "./store.js";

const MISTAKES_LISTED = 50;
let chosen = "";

const mistakesIn = (table) => state.mistakes.filter((mistake) => mistake.table === table.key);
const shownTable = () =>
  state.tables.find((table) => table.key === chosen) ?? state.tables.find((table) => mistakesIn(table).length) ?? state.tables[0];

function choose(key) {
  chosen = key;
  drawRegister();
}

function tab(table) {
  const count = mistakesIn(table).length + table.doubts.length;
  return html("button", { id: `tab-${table.key}`, "aria-pressed": String(table.key === chosen), onclick: () => choose(table.key) },
    table.title, count > 0 && html("span", { class: "count" }, count));
}

function mistakeMessage(mistake) {
  const visit = () => {
    choose(mistake.table);
    goTo(mistake.line, Math.max(0, shownTable().columns.findIndex((column) => column.id === mistake.column)));
  };
  return message("bad", mistake.line ? html("button", { class: "place", onclick: visit }, mistake.text) : mistake.text);
}

function doubtMessage(table, doubt) {
  const button = ({ condition, outcome, columns, ignore }) =>
    html("button", { title: outcome, onclick: () => send("columns", { table: table.key, columns, ignore }) }, capitalised(condition));
  return message("doubt", html("strong", {}, "Check this: "), doubt.text, html("div", { class: "chips" }, doubt.choices.map(button)));
}

const lostMessage = (table) => table.lost_columns.length > 0 && message("doubt",
  `The file no longer has ${table.lost_columns.map((heading) => `“${heading}”`).join(", ")}. `,
  html("button", { onclick: () => send("columns", { table: table.key }) }, "Forget what was chosen for it"));

function drawReading(table, mistakes) {
  byId("reading").hidden = !table.file;
  byId("reading-summary").textContent = `How the file is read${table.columns.length ? `: the header is row ${table.first_line - 1}` : ""}`;
  if (mistakes.some((mistake) => !mistake.line)) byId("reading").open = true;
  drawFields("reading-options", table.reading, () => table.reading.map(labelled));
  const unused = Object.entries(table.roles).filter(([role]) => !table.columns.some((column) => column.role === role));
  fill("add-column", html("option", { value: "" }, "Add a column"), unused.map(([role, title]) => html("option", { value: role, title }, table.role_names[role])));
  byId("add-column").hidden = !table.file;
}

export function drawRegister() {
  const table = shownTable(), own = mistakesIn(table), focused = document.activeElement.id;
  const mistakes = state.mistakes.filter((mistake) => mistake.screen === "register");
  chosen = table.key;
  fill("register-tabs", state.tables.map(tab));
  if (focused.startsWith("tab-")) byId(focused)?.focus();
  byId("register-title").textContent = table.file
    ? `${table.file}${table.sheet && `, sheet ${table.sheet}`}${table.is_edited ? " (a copy with your edits)" : ""}`
    : "Listed in the scenario";
  byId("replace-words").textContent = table.file ? "Replace the file" : "Take them from a file";
  byId("as-tasks").hidden = !(state.tables.length === 1 && table.file && own.some((mistake) => !mistake.line));
  byId("next").hidden = state.missing_files.length > 0;
  byId("add-table").hidden = !state.missing_files.length;
  fill("register-messages",
    lostMessage(table),
    mistakes.slice(0, MISTAKES_LISTED).map(mistakeMessage),
    mistakes.length > MISTAKES_LISTED && message("bad", `${counted(mistakes.length - MISTAKES_LISTED, "more mistake")} in the marked cells.`),
    table.doubts.map((doubt) => doubtMessage(table, doubt)),
    state.warnings.filter(({ file }) => file && file === table.file).map(({ text }) => message("note", text)));
  drawReading(table, own);
  for (const id of ["register-table", "grid-tools"]) byId(id).hidden = !table.columns.length;
  if (table.columns.length) drawGrid(table);
}

onFiles("register-file", async ([file]) => {
  const { key, title, is_edited: isEdited, file: name, rows } = shownTable();
  const losesRows = isEdited || (!name && rows.length > 0);
  const replace = ["replace", "Replace them", "Your edits to these rows go. Undo brings them back."];
  if (!losesRows || (await ask(`Take the ${title.toLowerCase()} from ${file.name}?`, [replace]))) upload(file, key);
});
onFiles("table-files", (files) => {
  for (const file of files) upload(file, "table");
});
byId("as-tasks").addEventListener("click", () => send("as_tasks").then(() => choose("tasks")));
byId("add-column").dataset.shown = "";
for (const [name, handler] of Object.entries(onChosen((role) => send("add_column", { table: shownTable().key, role })))) {
  byId("add-column").addEventListener(name.slice(2), handler);
}
