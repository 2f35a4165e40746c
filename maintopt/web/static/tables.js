// The tables of a report, on any screen.

import { html } from "./dom.js";

const MAX_COLUMNS_BESIDE_ANOTHER = 5, MAX_LETTERS_UNBROKEN = 12;

/** @param {ShownTable} table */
export function reportTable({ title, note, columns }) {
  const kind = (column) => [column.numeric && "number", column.cells.every((text) => text.length <= MAX_LETTERS_UNBROKEN) && "short"];
  const kinds = columns.map(kind);
  return columns.length > 0 && html("div", { class: ["card", columns.length > MAX_COLUMNS_BESIDE_ANOTHER && "wide"], "data-table": title },
    html("h2", {}, title), note && html("p", { class: "soft" }, note),
    html("table", { class: "report" },
      html("thead", {}, html("tr", {}, columns.map((column) => html("th", { class: kind(column) }, column.label)))),
      html("tbody", {}, columns[0].cells.map((_, row) =>
        html("tr", {}, columns.map((column, at) => html("td", { class: kinds[at], dir: "auto" }, column.cells[row])))))));
}
