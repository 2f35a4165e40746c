"""A plan's costs by component or task, by asset, and by what assets are part of."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import COSTS, MAINTAIN, REPLACE, STOP
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note
from maintopt.reports.wording import Shown, number, rounded

MAX_COSTLIEST = 15
LABELS = {"current_total_cost": "Total cost today", "part_of": "Part of"}

Line = tuple[Mapping[str, str | None], Sequence[int]]
"""A line of a table: its labels, and the rows of the plant that it adds up."""


def cost_tables(view: PlanView) -> Iterator[Table]:
    """In files every line over all periods, and on the page the costliest over the horizon."""
    whole, horizon = _amounts(view, view.count), _amounts(view, view.horizon)
    assets = _rows_by_asset(view)
    for name, noun, lines in (
        ("by_parent", "parent", _parent_lines(view, assets)),
        ("by_asset", "asset", _asset_lines(view, assets)),
        ("by_component", view.noun, _row_lines(view)),
    ):
        records = [_record(line, whole) for line in lines]
        if name == "by_component":
            # This table has always had the name first, and any other label last.
            order = ["component", *whole]
            records = [dict.fromkeys(order) | record for record in records]
        yield Table.of(name, f"By {noun}", records, media=Media.FILES)
        if lines := _with_failure_modes(view, lines) if name == "by_component" else lines:
            yield _costliest(view, name, noun, [_record(line, horizon) for line in lines])


def _amounts(view: PlanView, periods: int) -> dict[str, Floats]:
    """By column and row."""
    totals, actions, counts = view.data.totals, view.actions[:, :periods], view.counts[:, :periods]
    amounts = {
        "maintained": (counts * (actions == MAINTAIN)).sum(axis=1),
        "replaced": (counts * (actions == REPLACE)).sum(axis=1),
    }
    for name in ("expected_failures", *COSTS[:STOP], "total_cost"):
        amounts[name] = view.activity.by_row(totals[name], periods)
    if view.saving and not view.saving.is_same_plan:
        amounts["current_total_cost"] = view.saving.reference.by_row(totals["total_cost"], periods)
    return amounts


def _record(line: Line, amounts: Mapping[str, Floats]) -> dict[str, Any]:
    labels, rows = line
    return {**labels, **{name: column[rows].sum().item() for name, column in amounts.items()}}


def _row_lines(view: PlanView) -> list[Line]:
    labels = {"description": view.descriptions, "asset": view.asset_of}
    given = {name: values for name, values in labels.items() if any(values)}
    return [
        ({"component": item.name, **{name: values[row] for name, values in given.items()}}, [row])
        for row, item in enumerate(view.data.rows)
        if item.kind != "repeat"
    ]


def _with_failure_modes(view: PlanView, lines: Sequence[Line]) -> list[Line]:
    """A failure mode that only one task acts on goes on that task's line."""
    actors = Counter(row for task in view.data.tasks for row in task.acts)
    own = {row for row, count in actors.items() if count == 1 and view.data.rows[row].kind == "mode"}
    modes = {task.row: sorted(own & task.acts.keys()) for task in view.data.tasks}
    return [(labels, [row, *modes.get(row, ())]) for labels, (row,) in lines if row not in own]


def _rows_by_asset(view: PlanView) -> dict[str, list[int]]:
    """Those of no asset are under "", so that the lines add up. Empty where no row has an asset."""
    rows = defaultdict(list)
    for row, asset in enumerate(view.asset_of) if any(view.asset_of) else ():
        rows[asset].append(row)
    return rows


def _asset_lines(view: PlanView, assets: Mapping[str, list[int]]) -> list[Line]:
    known = {asset.name: asset for asset in view.spec.assets}
    keys = [
        key for key in ("description", "parent", "area") if any(getattr(item, key) for item in known.values())
    ]
    return [
        ({"asset": name or "No asset", **{key: getattr(known.get(name), key, None) for key in keys}}, rows)
        for name, rows in assets.items()
    ]


def _parent_lines(view: PlanView, assets: Mapping[str, list[int]]) -> list[Line]:
    """A parent adds up all that is under it at any depth, and its own costs if it is an asset."""
    parents = {asset.name: asset.parent for asset in view.spec.assets if asset.parent}
    rows: dict[str, list[int]] = {parent: [] for parent in parents.values()}
    for asset, own in assets.items():
        name, seen = asset, set()
        while name and name not in seen:
            seen.add(name)
            if name in rows:
                rows[name] += own
            name = parents.get(name, "")
    return [({"parent": name, "part_of": parents.get(name)}, under) for name, under in rows.items() if under]


def _costliest(view: PlanView, name: str, noun: str, records: Sequence[Mapping[str, Any]]) -> Table:
    costs = np.array([record["total_cost"] for record in records])
    rows = np.argsort(-costs, kind="stable")[:MAX_COSTLIEST].tolist()
    shown = [
        {
            key: _rounded(view, key, value, costs.max())
            for key, value in _for_print(view, name, records[row]).items()
        }
        for row in rows
    ]
    shared = "stops and overtime" if view.data.overtime else "stops"
    title, note = f"By {noun}", f"The cost of {shared} is shared, and so is left out here."
    if len(rows) < len(records):
        title = f"The costliest {noun}s"
        share = number(100 * costs[rows].sum() / (costs.sum() or 1), 2)
        if name != "by_parent":
            note = f"These {len(rows)} of {len(records):,} make up {share}% of the cost, {shared} aside."
    if name == "by_parent":
        note = f"Each has all that is under it. {note}"
    if view.horizon < view.count:
        note += f" The figures cover {view.names.span(1, view.horizon)}."
    note = f"{note} {cost_note(view, discounted=True)}".strip()
    labels = LABELS | {"component": view.noun.capitalize()}
    if view.cost_unit != "money":
        labels |= {"job_cost": "Work", "total_cost": "Total", "current_total_cost": "Total today"}
    return Table.of(name, title, shown, note=note, labels=labels, media=Media.PAGE)


def _for_print(view: PlanView, name: str, record: Mapping[str, Any]) -> Mapping[str, Any]:
    """With tasks there are more labels, so the two kinds of job go together."""
    if name == "by_component" and not view.has_tasks:
        return record
    first = next(iter(record))
    failures = ("expected_failures", "failure_cost") if view.counts_failures else ()
    return {
        **{key: record[key] for key in (first, "description", "part_of", "asset") if key in record},
        "jobs": record["maintained"] + record["replaced"],
        "job_cost": record["maintenance_cost"] + record["replacement_cost"],
        **{key: record[key] for key in (*failures, "total_cost", "current_total_cost") if key in record},
    }


def _rounded(view: PlanView, key: str, value: Any, scale: float) -> Shown | Any:
    if key == "expected_failures":
        return Shown(value, f"{value:,.2f}") if value >= 0.01 or not value else rounded(value, 1)
    return cost_cell(view, value, scale) if key.endswith("_cost") else value
