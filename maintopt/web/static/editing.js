// The selected cell, and the edits to it. Each shows at once, and the server then prices it.

import { changed, complain, isSolving, send, state } from "./store.js";

/** `row` is the component's position in the register, and `period` counts from 1. */
export const selection = { row: null, period: 1 };

export const componentAt = (row) => state.layout.components.find((component) => component.row === row);
export const actionAt = (row, period) => state.plan.rows[row][period - 1];
export const isPinned = (row, period) => state.plan.pins.some((pin) => pin[0] === row && pin[1] === period);

export const isClosed = (period) => state.layout.periods[period - 1]?.stage === "done";

/** A job may move to a period that has none, is not kept free by a pin, and is not past. */
export const isFree = (row, period) => actionAt(row, period) === "-" && !isPinned(row, period) && !isClosed(period);

export const isMovable = (row, period) => actionAt(row, period) !== "-" && !isClosed(period) && componentAt(row).actions.length > 0;

export function edit(cells) {
  if (isSolving()) return complain(["Stop the search to edit the plan."]);
  if (cells.some(({ period }) => isClosed(period))) return complain(["That period is closed. Correct it on the screen Done."]);
  const frequent = cells.map(({ row }) => componentAt(row)).find((component) => !component.actions.length);
  if (frequent) return complain([`No plan decides the jobs of ${frequent.name}, so they cannot be edited or pinned.`]);
  const { plan } = state;
  for (const { row, period, action, pinned } of cells) {
    if (action) plan.rows[row] = plan.rows[row].slice(0, period - 1) + action + plan.rows[row].slice(period);
    if (pinned !== undefined) plan.pins = plan.pins.filter((pin) => pin[0] !== row || pin[1] !== period);
    if (pinned) plan.pins.push([row, period]);
  }
  changed();
  send("edit", { cells: cells.map(({ row, ...cell }) => ({ component: componentAt(row).name, ...cell })) });
}

export function setAction(action) {
  const { name, actions } = componentAt(selection.row);
  if (action === "-" || !actions.length || actions.includes(action)) edit([{ ...selection, action }]);
  else complain([`${name} cannot be ${action === "M" ? "maintained" : "replaced"}: the register gives no cost for that.`]);
}

export function cycleAction() {
  const order = ["-", ...componentAt(selection.row).actions];
  setAction(order[(order.indexOf(actionAt(selection.row, selection.period)) + 1) % order.length]);
}

export const togglePin = () => edit([{ ...selection, pinned: !isPinned(selection.row, selection.period) }]);

/** Move the selected job, with its pin, to a free period. */
export function moveJob(period) {
  const { row, period: from } = selection, action = actionAt(row, from);
  if (!isMovable(row, from) || !isFree(row, period) || isSolving()) return;
  const pinned = isPinned(row, from) || undefined;
  selection.period = period;
  edit([{ row, period: from, action: "-", pinned: false }, { row, period, action, pinned }]);
}

/** Move it to the nearest free period in one direction. */
export function shiftJob(step) {
  let period = selection.period + step;
  while (actionAt(selection.row, period) && !isFree(selection.row, period)) period += step;
  moveJob(period);
}

/** The cells that differ from the plan before the edits, and are not pinned. */
export function unpinnedEdits() {
  const { rows, before } = state.plan;
  return (before ?? []).flatMap((old, row) => old === rows[row] ? [] : [...old]
    .map((_, column) => ({ row, period: column + 1 }))
    .filter(({ period }) => old[period - 1] !== actionAt(row, period) && !isPinned(row, period)));
}
