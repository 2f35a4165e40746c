// The tables of a report, on any screen.

import { html } from "./dom.js";

/** @param {ShownTable} table */
export function reportTable({ title, note, columns }) {
  const kind = (column) => [column.numeric && "number"];
  return columns.length > 0 && html("div", { class: "card", "data-table": title },
    html("h2", {}, title), note && html("p", { class: "soft" }, note),
    html("table", { class: "report" },
      html("thead", {}, html("tr", {}, columns.map((column) => html("th", { class: kind(column) }, column.label)))),
      html("tbody", {}, columns[0].cells.map((_, row) =>
        html("tr", {}, columns.map((column) => html("td", { class: kind(column), dir: "auto" }, column.cells[row])))))));
}
