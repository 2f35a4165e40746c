"""A plan as calendars: the horizon by area, and the lookahead apart from it."""

from collections.abc import Iterator

import numpy as np

from maintopt.models.schedule.actions import LEAVE, MAINTAIN, SYMBOLS
from maintopt.reports.description import INCLUDED, Calendar, CalendarRow, Media, Row, Streamed, Table
from maintopt.reports.plan.view import PlanView

LEGEND = "M: maintain. R: replace. Work is done at the end of the period."
PROVISIONAL = "This work is planned only so that the plant is not run down. Plan again before then."


def marks_of(view: PlanView) -> list[str]:
    """For each row, as `CalendarRow.marks`."""
    return _as_strings(np.where(view.missed, "!", np.where(view.due > 0, "*", " ")))


def _as_strings(letters: np.ndarray) -> list[str]:
    return np.ascontiguousarray(letters).view(f"U{letters.shape[1]}").ravel().tolist()


def calendar_of(view: PlanView, title: str = "Plan", periods: range | None = None) -> Calendar:
    """By default, of the horizon."""
    periods = periods or range(1, view.horizon + 1)
    columns = slice(periods.start - 1, periods.stop - 1)
    symbols = np.array([*SYMBOLS])[view.actions]
    is_task = view.data.task_jobs > LEAVE
    is_included = is_task[:, None] & (view.activity.effects > LEAVE) & (view.actions == LEAVE)
    symbols[is_included] = INCLUDED
    symbols[is_task[:, None] & (view.actions > LEAVE)] = SYMBOLS[MAINTAIN]
    symbol_rows, mark_rows = _as_strings(symbols), marks_of(view)
    rows = [
        CalendarRow(
            name=view.data.names[row],
            symbols=symbol_rows[row],
            description=view.descriptions[row],
            area=area,
            marks=mark_rows[row],
            asset=view.asset_of[row],
            counts=view.counts[row].tolist() if is_task[row] else (),
        )
        for area, members in view.areas.items()
        for row in members
    ]
    notes = [LEGEND.replace("period", view.names.unit)]
    if view.has_tasks:
        notes = [
            "M: a job." if len(view.data.tasks) == len(rows) else "M: a task's job, or maintain. R: replace."
        ]
        notes += ["A number: that many jobs."] if (view.counts[:, columns] > 1).any() else []
        notes += (
            [f"{INCLUDED}: included in a larger job."] if is_included[view.plan_rows, columns].any() else []
        )
    if view.due[view.plan_rows, columns].any():
        notes.append("*: due, under a maximum interval or life.")
    if view.missed[:, columns].any():
        notes.append("!: due, and not in the plan.")
    notes += [f"Work up to {view.names.name(view.past)} is done."] if view.past >= periods.start else []
    every = range(1, view.count + 1)
    return Calendar(
        rows,
        periods,
        [period for period in view.work_periods if period in periods],
        note=" ".join(notes),
        title=title,
        columns=[*map(view.names.column, every)] if view.names.dated else (),
        headings=[*map(view.names.heading, every)] if view.names.dated else (),
        plant_stops=frozenset(view.plant_stops) if view.has_online_work else None,
        past=view.past,
        noun=view.noun,
        asset_descriptions={asset.name: asset.description for asset in view.spec.assets if asset.description},
    )


def calendar_table(view: PlanView) -> Iterator[Table]:
    """The calendar for a spreadsheet, where it says more than the plan file."""
    if not (view.names.dated or any(view.area_of) or any(view.descriptions)):
        return
    calendar = calendar_of(view, periods=range(1, view.count + 1))
    any_asset = any(view.asset_of)

    def rows() -> Iterator[Row]:
        for row in calendar.rows:
            cells = (calendar.cell(row, period).strip("-") or None for period in calendar.periods)
            asset = [row.asset or None] if any_asset else []
            yield [row.area or None, *asset, ": ".join(filter(None, (row.name, row.description))), *cells]

    stages = {period: view.stage(period) for period in calendar.periods}
    names = [
        view.names.name(at) + (f" ({stage})" if stage != "planned" else "") for at, stage in stages.items()
    ]
    # With a column "component", the sheet would be taken for a second plan file.
    header = ["area", *(["asset"] if any_asset else []), "component_and_description", *names]
    yield Table("by_area", "By area", header, Streamed(len(calendar.rows), rows), media=Media.FILES)
