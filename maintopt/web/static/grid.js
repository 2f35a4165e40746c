// One table's cells, a page of rows at a time. They are updated in place, so that typing is never disturbed.

import { byId, counted, fill, html } from "./dom.js";
import { onChosen, showText } from "./fields.js";
import { complain, send, state } from "./store.js";

const PAGE_ROWS = 40, MIN_WIDTH = 5, MAX_WIDTH = 36;
/** @type {Grid} */
let grid;
/** The lines that pass the filters, and then that of a new row. */
let lines = [];
let page = 0, builtAs = "";
/** Rows that were typed in stay in view until the filters change, though they may no longer pass. */
const touched = new Set();

const cellId = (line, at) => `cell-${line}-${at}`;
const newLine = () => grid.first_line + grid.rows.length;
const mistakesOf = () => state.mistakes.filter((mistake) => mistake.table === grid.key && mistake.line);

function passingLines() {
  const words = byId("grid-find").value.toLowerCase().split(/\s+/).filter(Boolean);
  const faulty = byId("grid-faulty").checked && new Set(mistakesOf().map((mistake) => mistake.line));
  const passes = (row, line) => {
    const text = words.length ? row.join(" ").toLowerCase() : "";
    return touched.has(line) || ((!faulty || faulty.has(line)) && words.every((word) => text.includes(word)));
  };
  return [...grid.rows.flatMap((row, at) => (passes(row, grid.first_line + at) ? [grid.first_line + at] : [])), newLine()];
}

function heading(column) {
  const choose = (role) =>
    send("columns", { table: grid.key, ...(role ? { columns: { [role]: column.heading } } : { ignore: [column.heading] }) });
  const option = ([role, help]) => {
    const holder = grid.columns.find((other) => other !== column && other.role === role);
    const name = grid.role_names[role];
    return html("option", { value: role, title: help, selected: role === column.role }, holder ? `${name} (now column ${holder.id})` : name);
  };
  if (!grid.file) return html("th", { title: grid.roles[column.id] }, grid.role_names[column.id] ?? column.heading);
  return html("th", { class: kinds(column) },
    html("div", { dir: "auto" }, html("small", {}, column.id), " ", column.heading),
    html("select", { id: `role-${column.id}`, "aria-label": `Read ${column.heading} as`, "data-shown": column.role ?? "", ...onChosen(choose) },
      html("option", { value: "" }, "(left out)"), Object.entries(grid.roles).map(option)),
    html("small", {}, column.about));
}

const kinds = (column) => [!column.role && "left-out", grid.doubts.some((doubt) => doubt.heading === column.heading) && "doubted"];

function rowOf(line, widths) {
  const cell = (column, at) => html("td", { class: kinds(column) },
    html("input", {
      id: cellId(line, at), "data-line": line, "data-at": at, "aria-label": `${column.heading}, row ${line}`, dir: "auto",
      "aria-describedby": `${cellId(line, at)}-mistake`, autocomplete: "off", spellcheck: "false", style: { width: `${widths[at]}ch` },
    }),
    html("small", { id: `${cellId(line, at)}-mistake`, class: "mistake" }));
  const remove = (event) => {
    // A second click would take the row that moves up.
    if (event.detail > 1) return;
    touched.clear();
    send("remove_row", { table: grid.key, line });
  };
  return html("tr", {},
    html("th", { scope: "row" }, html("span"), html("button", { id: `remove-${line}`, "aria-label": `Remove row ${line}`, title: "Remove this row", onclick: remove }, "×")),
    grid.columns.map(cell));
}

function build(shown) {
  const focused = /** @type {PageElement} */ (document.activeElement);
  const form = JSON.stringify([grid.key, grid.columns, grid.doubts]), old = byId("register-table").querySelector("tbody");
  const widths = grid.columns.map((_, at) =>
    Math.min(MAX_WIDTH, grid.rows.reduce((width, row) => Math.max(width, row[at].length), MIN_WIDTH)));
  if (form !== builtAs || !old) {
    // Removing a cell that is being typed in would send its half-typed text.
    const typed = focused.dataset.line && builtAs.startsWith(`["${grid.key}"`) ? [focused.value, focused.dataset.shown] : null;
    if (typed) focused.dataset.shown = focused.value;
    fill("register-table", html("table", { "aria-label": grid.title },
      html("thead", {}, html("tr", {}, html("td"), grid.columns.map(heading))), html("tbody", {}, shown.map((line) => rowOf(line, widths)))));
    const again = focused.isConnected ? null : byId(focused.id);
    again?.focus();
    if (again && typed) [again.value, again.dataset.shown] = typed;
    builtAs = form;
    return;
  }
  const rows = new Map([...old.children].map((row) => [Number(row.querySelector("input").dataset.line), row]));
  for (const [line, row] of rows) if (!shown.includes(line)) row.remove();
  shown.forEach((line, at) => {
    if (!rows.has(line)) old.insertBefore(rowOf(line, widths), old.children[at] ?? null);
  });
}

/** @param {Grid} table */
export function drawGrid(table = grid) {
  const isOther = table.key !== grid?.key;
  grid = table;
  if (isOther) clearFilters();
  const mistakes = mistakesOf();
  if (!mistakes.length) byId("grid-faulty").checked = false;
  byId("grid-faulty-label").hidden = !mistakes.length;
  lines = passingLines();
  page = Math.max(0, Math.min(page, Math.ceil(lines.length / PAGE_ROWS) - 1));
  const first = page * PAGE_ROWS, shown = lines.slice(first, first + PAGE_ROWS), count = lines.length - 1;
  build(shown);
  for (const line of shown) {
    const own = mistakes.filter((mistake) => mistake.line === line), remove = byId(`remove-${line}`), isNew = line === newLine();
    remove.previousSibling.textContent = isNew ? "new" : String(line);
    remove.style.visibility = isNew ? "hidden" : "";
    grid.columns.forEach((column, at) => {
      const input = byId(cellId(line, at)), marks = own.filter((mistake) => (mistake.column ?? grid.columns[0].id) === column.id);
      showText(input, grid.rows[line - grid.first_line]?.[at] ?? "");
      input.setAttribute("aria-invalid", marks.length > 0);
      input.nextSibling.textContent = marks.map((mistake) => mistake.beside).join(" ");
    });
  }
  const range = lines.length > PAGE_ROWS ? `${Math.min(first + 1, count)}–${Math.min(first + PAGE_ROWS, count)} of ` : "";
  byId("grid-count").textContent = `${range}${counted(count, "row")}${count < grid.rows.length ? " found" : ""}`;
  byId("grid-back").disabled = !page;
  byId("grid-on").disabled = first + PAGE_ROWS >= lines.length;
}

function clearFilters() {
  byId("grid-find").value = "";
  byId("grid-faulty").checked = false;
  touched.clear();
  page = 0;
}

/** Bring a cell into view, and put the cursor in it. */
export function goTo(line, at) {
  if (!lines.includes(line)) {
    clearFilters();
    lines = passingLines();
  }
  if (!byId(cellId(line, at))) {
    page = Math.floor(Math.max(0, lines.indexOf(line)) / PAGE_ROWS);
    drawGrid();
  }
  byId(cellId(line, at))?.focus();
  byId(cellId(line, at))?.select();
}

function setCells(cells) {
  for (const { line, at, text } of cells) {
    touched.add(line);
    // Ahead of the server, so that the next row can be typed at once.
    if (line === newLine()) grid.rows.push(grid.columns.map(() => ""));
    grid.rows[line - grid.first_line][at] = text;
  }
  send("cells", { table: grid.key, cells: cells.map(({ line, at, text }) => ({ line, column: grid.columns[at].id, text })) });
}

const placeOf = (input) => ({ line: Number(input.dataset.line), at: Number(input.dataset.at) });

function commit(input) {
  if (!input.dataset.line || input.value === input.dataset.shown) return false;
  input.dataset.shown = input.value;
  setCells([{ ...placeOf(input), text: input.value }]);
  return true;
}

function move(event) {
  const input = event.target;
  if (!input.dataset.line) return;
  if (event.key === "Escape") input.value = input.dataset.shown;
  const isWhole = input.selectionStart === 0 && input.selectionEnd === input.value.length;
  const down = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1, PageUp: -PAGE_ROWS, PageDown: PAGE_ROWS }[event.key] ?? 0;
  const across = event.shiftKey ? 0 : {
    ArrowLeft: isWhole || input.selectionEnd === 0 ? -1 : 0,
    ArrowRight: isWhole || input.selectionStart === input.value.length ? 1 : 0,
  }[event.key] ?? 0;
  if (event.isComposing || !(down || across)) return;
  event.preventDefault();
  if (commit(input)) drawGrid();
  const { line, at } = placeOf(input), within = (value, count) => Math.max(0, Math.min(value, count - 1));
  goTo(lines[within(lines.indexOf(line) + down, lines.length)], within(at + across, grid.columns.length));
}

/** A spreadsheet puts a cell in quotes if it holds a tab or a line break. Either becomes a space here. */
function pastedRows(text) {
  const quoted = /(?<=^|[\t\n])"((?:[^"]|"")*)"(?=$|[\t\r\n])/g;
  const unquoted = (cell, inner) => (/[\t\n]/.test(inner) ? inner.replaceAll('""', '"').replace(/[\t\r\n]+/g, " ") : cell);
  return text.replace(quoted, unquoted).replace(/\r?\n$/, "").split(/\r?\n/).map((row) => row.split("\t"));
}

/** Cells from a spreadsheet fill the rows that are shown, from this one on, and then new ones. */
function paste(event) {
  const rows = pastedRows(event.clipboardData.getData("text/plain"));
  if (!event.target.dataset.line || rows.flat().length < 2) return;
  event.preventDefault();
  const { line, at } = placeOf(event.target), below = lines.slice(lines.indexOf(line)), end = newLine(), room = grid.columns.length - at;
  if (rows.some((texts) => texts.slice(room).some((text) => text.trim()))) {
    return complain([`Nothing was pasted: from this cell on, the table has only ${counted(room, "column")}. Paste further left, or copy fewer.`]);
  }
  setCells(rows.flatMap((texts, row) => texts.slice(0, room).map((text, column) =>
    ({ line: below[row] ?? end + 1 + row - below.length, at: at + column, text }))));
  event.target.value = event.target.dataset.shown;
  drawGrid();
}

function turn(pages) {
  page += pages;
  drawGrid();
  byId("register-table").scrollTop = 0;
}

byId("register-table").addEventListener("focusout", (event) => commit(event.target));
byId("register-table").addEventListener("keydown", move);
byId("register-table").addEventListener("paste", paste);
byId("grid-back").addEventListener("click", () => turn(-1));
byId("grid-on").addEventListener("click", () => turn(1));
byId("add-row").addEventListener("click", () => goTo(newLine(), 0));
for (const id of ["grid-find", "grid-faulty"]) {
  byId(id).addEventListener("input", () => {
    touched.clear();
    turn(-page);
  });
}
