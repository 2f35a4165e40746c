"""Doubts about the columns that a table of components left out."""

import datetime
from collections.abc import Iterator

import numpy as np

from maintopt.core.errors import each_of, listed
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.components.layout import (
    COMPONENTS,
    HOURS,
    PRICES,
)
from maintopt.scenarios.components.roles import YEARS, has_intervals, lacks
from maintopt.scenarios.lists.columns import DURATIONS
from maintopt.scenarios.lists.due_columns import doubt_timing_columns
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.headers import word_set
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, undoubted_profiles
from maintopt.tabular.table import Doubt, Reading, Table
from maintopt.tabular.units import is_currency

MAX_CANDIDATES = 3
_NOT_INSTALLATION = word_set("updated modified exported printed warranty due next expiry expires")
_MEANINGS = {
    "installed": "it is the date on which each was new",
    "last_work": "it is the date of each one's last job",
}


def doubt_components(table: Table, problem: ScheduleProblem) -> None:
    """Add a doubt for each column that was left out and that probably changes the plan."""
    for column in undoubted_profiles(table):
        _doubt_similar_heading(table, column)
    for column in undoubted_profiles(table):
        _doubt_dates(table, column, problem)
    if has_intervals(table):
        remedy = "A table of tasks takes any due dates, meters and intervals: give it as tasks."
        doubt_timing_columns(table, has_meters=False, remedy=remedy)
    numeric = [c for c in undoubted_profiles(table) if c.numbers is not None and np.nanmin(c.numbers) >= 0]
    _warn_of_missing_ages(table, problem)
    table.doubts += [*_missing_prices(table, numeric, problem), *_missing_hours(table, numeric, problem)]


def _warn_of_missing_ages(table: Table, problem: ScheduleProblem) -> None:
    """The date of a task says nothing of the age of a failure mode that has a row of its own."""
    components = problem.spec.components
    acted_on = {row for task in problem.data.tasks if task.keys.last_done for row in task.acts}
    ageless = [
        item.name
        for row, item in enumerate(components[: len(table.rows)])
        if row in acted_on and not item.model_fields_set & {"initial_age", "installed"}
    ]
    if ageless:
        table.warn(f"with no initial_age or installed, {each_of(ageless)} was taken to be new at the start.")


def _first_value(table: Table, column: Profile) -> tuple[str, int]:
    row = column.cells.index(column.filled[0])
    return table.text(table.cells("name")[row]), row


def _doubt_similar_heading(table: Table, column: Profile) -> None:
    key = column.similar_key
    if not key or key in HOURS or not lacks(table, key) or COMPONENTS.columns[key].holds is not float:
        return
    if column.numbers is None or column.largest <= (1 if key == "quantity" else 0):
        return
    name, row = _first_value(table, column)
    unit = " periods" if COMPONENTS.columns[key].measure in DURATIONS and not column.unit else ""
    outcome = f"{name!r} has {key} = {table.text(column.cells[row])}{unit}"
    reading = Reading(f"it means {key}", Choice({key: column.heading}), outcome)
    doubt_left_out(column, f"was left out, and no other gives {key}", [reading])


def _doubt_dates(table: Table, column: Profile, problem: ScheduleProblem) -> None:
    keys = ["installed"] if lacks(table, "installed") else []
    if has_intervals(table) and lacks(table, "last_work"):
        keys.append("last_work")
    if not keys or column.words & _NOT_INSTALLATION:
        return
    name, row = _first_value(table, column)
    if column.is_dates:
        days, kind = column.days, "dates"
    elif column.numbers is not None and _are_years(column):
        years = np.nan_to_num(column.numbers, nan=YEARS[0]).astype(int)
        days, kind = np.array([datetime.date(year, 1, 1).toordinal() for year in years]), "years"
    else:
        return
    periods = problem.data.periods
    if np.isnan(days).all() or (periods.start and np.nanmax(days) > periods.start.toordinal()):
        return
    age = ""
    if periods.start and not np.isnan(days[row]):
        age = f"{periods.since(datetime.date.fromordinal(int(days[row]))):.3g} {periods.unit}s"
    outcomes = {"installed": f"{name!r} is {age} old", "last_work": f"{name!r} has had no job for {age}"}
    readings = [Reading(_MEANINGS[key], Choice({key: column.heading}), age and outcomes[key]) for key in keys]
    taken = (
        "every component was taken to be new" if "installed" in keys else "no job was taken to be done yet"
    )
    doubt_left_out(column, f"holds {kind} but was left out, and {taken}", readings)


def _are_years(column: Profile) -> bool:
    """Ratings and account numbers may lie in the same range, but those are mostly round."""
    values = np.unique(column.moments[~np.isnan(column.moments)])
    in_range = ((values >= YEARS[0]) & (values <= YEARS[1]) & (values % 1 == 0)).all()
    is_other = column.words & {"cost", "price", "no", "number", "code", "id"} or is_currency(column.unit)
    return bool(in_range and not is_other and (len(values) == 1 or (values % 10).any()))


def _readings(key: str, columns: list[Profile]) -> list[Reading]:
    columns = sorted(columns, key=lambda column: column.similar_key != key)[:MAX_CANDIDATES]
    return [
        Reading(f"{column.heading!r} is that column", Choice({key: column.heading})) for column in columns
    ]


def _missing_prices(table: Table, numeric: list[Profile], problem: ScheduleProblem) -> Iterator[Doubt]:
    """A price under an unknown heading would take an action away from every component."""
    components = problem.spec.components
    least = min(
        (getattr(item, key) for item in components for key in PRICES if getattr(item, key)), default=0
    )
    # Money is told from hours and ratings by its currency, or by its size.
    money = [c for c in numeric if is_currency(c.unit) or c.largest >= max(least / 20, 25)]
    wearing = any(item.failure_cost is not None and item.on_failure == "repair" for item in components)
    for key, verb in (("maintenance_cost", "maintained"), ("replacement_cost", "replaced")):
        if key not in table.columns and money and wearing and not problem.spec.tasks:
            finding = (
                f"it has no column {key}, so nothing can be {verb}, but columns of numbers were left out"
            )
            ignore = Choice(ignore=[column.heading for column in money])
            yield Doubt(None, finding, _readings(key, money), ignore)


def _missing_hours(table: Table, numeric: list[Profile], problem: ScheduleProblem) -> Iterator[Doubt]:
    """A job with no hours passes any limit on them."""
    spec, data = problem.spec, problem.data
    limits = [spec.limits.max_hours_per_stop, *(keys.max_hours for keys in spec.groups.values())]
    limited = {
        int(row)
        for bounds, group in zip(limits, data.groups[PLANT:], strict=True)
        if bounds and np.isfinite(data.periods.by_period(bounds)).any()
        for row in group.members
        if row < len(spec.components)
    }
    for action, key in enumerate(HOURS, 1):
        rows = [row for row in sorted(limited) if data.available[row, action]]
        if names := [data.names[row] for row in rows if getattr(spec.components[row], key) is None]:
            finding = f"hours are limited, but with no {key} that work on {listed(names)} counts as 0 hours"
            readings = [] if key in table.columns else _readings(key, numeric)
            yield Doubt(
                table.columns.get(key),
                finding,
                readings,
                remedy=f"Give each its {key}, or 0 if it takes none.",
            )
