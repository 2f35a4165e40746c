"""Judging by their values what the columns of a table of components are, or may be."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.phrases import Variants
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.components.layout import (
    COMPONENTS,
    HOURS,
    JOB_DURATIONS,
    LIVES,
    LIVES_OR_LIMITS,
    PRICES,
)
from maintopt.scenarios.headings import ASSET_NAMES
from maintopt.scenarios.lists.columns import DURATIONS, Measure
from maintopt.scenarios.lists.due_columns import left_out_doubt, timing_columns
from maintopt.scenarios.lists.lost_production import settle_downtime_cost
from maintopt.scenarios.lists.risk_columns import filled, leave_out, leave_out_lone_columns, release_misfits
from maintopt.scenarios.lists.rows import Context
from maintopt.scenarios.patches import ALTERNATIVES
from maintopt.tabular.accounting import require
from maintopt.tabular.cells import is_blank, yes_or_no
from maintopt.tabular.dates import parse_date
from maintopt.tabular.headers import alphanumeric, by_name
from maintopt.tabular.numbers import parse_number
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.table import Doubt, Reading, Table
from maintopt.tabular.units import is_currency, is_measure, is_running_time, time_unit_in

YEARS = (1900, 2100)
MAX_CANDIDATES = 3
# Everyday words, under which a register may hold something else, such as "Usage: continuous".
_EVERYDAY_KEYS = ("usage", "quantity", "online", "installed")
_NOT_INSTALLATION = {
    "updated",
    "modified",
    "exported",
    "printed",
    "warranty",
    "due",
    "next",
    "expiry",
    "expires",
}
# Of two keys that say the same, the first needs no conversion.
_PREFERRED = (
    ("lambda", "mtbf"),
    ("scale", "mtbf"),
    ("initial_age", "installed"),
    ("since_work", "last_work"),
)
_MEANINGS = {
    "installed": "it is the date on which each was new",
    "last_work": "it is the date of each one's last job",
}


def required(has_tasks: bool) -> list[Sequence[str]]:
    """The table needs a column out of each group. Beside tasks, a failure mode needs no work of its own."""
    return [["name"], LIVES_OR_LIMITS, *([] if has_tasks else [PRICES[::-1]])]


def prefer_direct_keys(table: Table) -> None:
    """Leave out a column that only says in other terms what another does."""
    for kept, dropped in _PREFERRED:
        if {kept, dropped} <= table.columns.keys() and not table.is_given(dropped):
            pairs = zip(table.cells(kept), table.cells(dropped), strict=True)
            if not any(is_blank(first) and not is_blank(second) for first, second in pairs):
                table.release(dropped)


def _settle_asset(table: Table, has_tasks: bool) -> None:
    """The heading Asset is the name where no other is. Beside a name, a tag may be the asset."""
    found = table.header.found
    if "asset" in table.columns and not table.is_given("asset"):
        # Without tasks it also goes before a tag, as it did before components had assets.
        rank = COMPONENTS.layout.spellings["assetname"][1] - 1
        if "name" not in table.columns or (not has_tasks and found["name"][0].rank > rank):
            own = [replace(heading, rank=rank) for heading in found.pop("asset")]
            found["name"] = [*own, *found.get("name", ())]
            table.assign("name", own[0].column, "")
    elif has_tasks and "asset" not in table.columns and len(found.get("name", ())) > 1:
        of_assets = by_name({"asset": ASSET_NAMES})
        assets = [heading for heading in found["name"] if alphanumeric(heading.name) in of_assets]
        names = [heading for heading in found["name"] if heading not in assets]
        if assets and names:
            table.assign("name", names[0].column, "")
            table.assign("asset", assets[0].column, "")


def _pass_over_meters(table: Table, key: str) -> None:
    """A heading such as "Last PM (hrs)" is that of a meter's readings, and not of dates."""
    if key not in table.columns or table.is_given(key):
        return
    meters = [
        heading
        for heading in table.header.found[key]
        if is_measure(heading.unit)
        and time_unit_in(heading.unit) in (None, "hour")
        and not Profile(table, heading.column).is_dates
    ]
    dates = [heading for heading in table.header.found[key] if heading not in meters]
    if meters and dates:
        table.header.found[key] = dates
        table.assign(key, dates[0].column, "")
    elif meters and (key == "installed" or _has_intervals(table)):
        remedy = "Give the date instead or, to plan by a meter, give the table as tasks."
        leave_out(table, key, "holds the readings of a meter, and not dates", remedy)


def settle_roles(table: Table, context: Context) -> None:
    """Correct what the headings say where the values, or the scenario, show otherwise."""
    _settle_asset(table, context.has_tasks)
    _settle_risk_columns(table, context)
    for key in _MEANINGS:
        _pass_over_meters(table, key)
    prefer_direct_keys(table)
    # A date such as "Last service" matters only under an interval.
    if (
        "last_work" in table.columns
        and table.header.found["last_work"][0].rank > 0
        and not _has_intervals(table)
    ):
        table.release("last_work")
    for key in _EVERYDAY_KEYS:
        if key in table.columns and not table.is_given(key) and _holds_something_else(table, key):
            leave_out(
                table, key, f"holds no value that {key} can have", "If it means that, correct its cells."
            )
    for key in ("installed", "last_work"):
        if (
            key in table.columns
            and not context.has_start
            and not table.is_given(key)
            and Profile(table, table.columns[key]).filled
        ):
            if "initial_age" in table.columns if key == "installed" else not _has_intervals(table):
                table.release(key)
            else:
                _await_start(table, key)
    for column in left_out_profiles(table):
        key = COMPONENTS.layout.lookalike_keys.get(column.name, "")
        # Running hours may be those of a year, and not of a life.
        is_time = (
            time_unit_in(column.unit)
            and column.numbers is not None
            and not is_running_time(column.heading.lower())
        )
        if key in ("initial_age", *HOURS) and _is_free(table, key) and is_time:
            table.assign(key, column.column, "it holds times in a named unit")
    for group in required(context.has_tasks):
        require(table, group, partial(_candidate, group[0]))
    for keys in ALTERNATIVES:
        table.not_needed |= set(keys) if table.columns.keys() & set(keys) else set()


def _await_start(table: Table, key: str) -> None:
    """No option confirms this doubt: ignoring the column would outlast the start that it waits for."""
    finding = (
        f"the column {table.heading(key)!r} has dates, but the scenario has no start to count them from, "
        "so it was left out"
    )
    remedy = Variants(
        "To use its dates, give the scenario start and time_unit.",
        page="To use its dates, fill in Start under Settings.",
    )
    table.doubts.append(Doubt(table.columns[key], finding, remedy=remedy))
    table.release(key)


def _has_intervals(table: Table) -> bool:
    return bool(table.columns.keys() & set(COMPONENTS.measuring(Measure.INTERVAL)))


def _is_free(table: Table, key: str) -> bool:
    """Whether the table has no column for the key, nor for another that says the same."""
    return not table.columns.keys() & set(next((keys for keys in ALTERNATIVES if key in keys), (key,)))


def _candidate(key: str, column: Profile) -> str | None:
    """Only a name is told by its values: numbers could be anything."""
    unique = "" not in column.values and len(column.values) == len(column.cells)
    return key if key == "name" and unique and column.numbers is None and not column.is_dates else None


def _holds_something_else(table: Table, key: str) -> bool:
    column = Profile(table, table.columns[key])

    def is_readable(cell: Any) -> bool:
        point, comma, unit = parse_number(cell)
        number = comma if point is None else point
        if key == "online":
            return yes_or_no(cell) is not None or str(cell).strip().lower() in ("x", key)
        if key == "installed":
            return (
                bool(parse_date(cell))
                or (number is not None and number >= YEARS[0])
                or str(cell)[:1].isdigit()
            )
        return number is not None and (key == "quantity" or (number <= 100 and unit in ("", "%")))

    return sum(cell != "" for cell in column.cells) > 1 and not any(map(is_readable, column.filled))


def _settle_risk_columns(table: Table, context: Context) -> None:
    settle_downtime_cost(table)
    for hours, duration in zip(HOURS, JOB_DURATIONS, strict=True):
        # With no other column of hours, "Maintenance duration (h)" gives those too.
        if hours not in table.columns and duration in table.columns and not table.is_given(duration):
            column = Profile(table, table.columns[duration])
            if column.name == alphanumeric(duration) and time_unit_in(column.unit) in ("minute", "hour"):
                table.release(duration)
    release_misfits(table)
    if not context.has_inspections:
        remedy = "To have inspections optimised, name each failure mode under a task's inspects."
        leave_out_lone_columns(table, "is of use only to inspections, and no task inspects anything", remedy)
    for key in filled(table, ["failure_duration"]):
        if not table.header.found[key][0].plain and times_rows_with_no_life(
            Profile(table, table.columns[key])
        ):
            leave_out(table, key, "has times for rows that never fail", meanings=[*JOB_DURATIONS, key])


def times_rows_with_no_life(column: Profile) -> bool:
    """Whether a column has a time above 0 in a row with no failure data."""
    lives = [column.table.cells(key) for key in filled(column.table, LIVES)]
    return any(all(is_blank(own[row]) for own in lives) for row in np.flatnonzero(column.moments > 0))


def drop_restated_values(table: Table, rows: list[dict[str, Any]]) -> None:
    """Where a row says one thing in two ways, keep the preferred key, or the one that the user named."""
    for kept, dropped in _PREFERRED:
        both = [row for row in rows if kept in row and dropped in row]
        if both and not (table.is_given(dropped) and table.is_given(kept)):
            kept, dropped = (dropped, kept) if table.is_given(dropped) else (kept, dropped)
            for row in both:
                del row[dropped]
            advice = table.options.advice(Choice(ignore=[table.heading(kept)]))
            table.warn(
                f"where a row has both, {table.heading(kept)!r} was read and {table.heading(dropped)!r} "
                "left out. For the other, ",
                advice,
                ".",
            )


def find_doubts(table: Table, problem: ScheduleProblem) -> None:
    """Add a doubt for each column that was left out and that probably changes the plan."""
    doubted = {doubt.column for doubt in table.doubts}
    columns = [column for column in left_out_profiles(table) if column.column not in doubted]
    for column in list(columns):
        if doubt := _similar_heading(table, column) or _dates(table, column, problem):
            table.doubts.append(doubt)
            columns.remove(column)
    if _has_intervals(table):
        remedy = "A table of tasks takes any due dates, meters and intervals: give it as tasks."
        timed = list(timing_columns(table, has_meters=False))
        table.doubts += [
            left_out_doubt(column, "it could change when work is due", (), remedy) for column in timed
        ]
        columns = [column for column in columns if column.column not in {found.column for found in timed}]
    numeric = [column for column in columns if column.numbers is not None and np.nanmin(column.numbers) >= 0]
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
        table.warn(f"with no initial_age or installed, {listed(ageless)} was taken to be new at the start.")


def _left_out(column: Profile, finding: str, *readings: Reading) -> Doubt:
    return Doubt(column.column, finding, readings, Choice(ignore=[column.heading]))


def _first_value(table: Table, column: Profile) -> tuple[str, int]:
    row = column.cells.index(column.filled[0])
    return table.text(table.cells("name")[row]), row


def _similar_heading(table: Table, column: Profile) -> Doubt | None:
    key = column.similar_key
    if not key or key in HOURS or not _is_free(table, key) or COMPONENTS.columns[key].holds is not float:
        return None
    if column.numbers is None or column.largest <= (key == "quantity"):
        return None
    name, row = _first_value(table, column)
    unit = " periods" if COMPONENTS.columns[key].measure in DURATIONS and not column.unit else ""
    outcome = f"{name!r} has {key} = {table.text(column.cells[row])}{unit}"
    finding = f"the column {column.heading!r} was left out, and no other gives {key}"
    return _left_out(column, finding, Reading(f"it means {key}", Choice({key: column.heading}), outcome))


def _dates(table: Table, column: Profile, problem: ScheduleProblem) -> Doubt | None:
    keys = ["installed"] if _is_free(table, "installed") else []
    if _has_intervals(table) and _is_free(table, "last_work"):
        keys.append("last_work")
    if not keys or column.words & _NOT_INSTALLATION:
        return None
    name, row = _first_value(table, column)
    if column.is_dates:
        days, kind = column.days, "dates"
    elif column.numbers is not None and _are_years(column):
        years = np.nan_to_num(column.numbers, nan=YEARS[0]).astype(int)
        days, kind = np.array([datetime.date(year, 1, 1).toordinal() for year in years]), "years"
    else:
        return None
    periods = problem.data.periods
    if np.isnan(days).all() or (periods.start and np.nanmax(days) > periods.start.toordinal()):
        return None
    age = ""
    if periods.start and not np.isnan(days[row]):
        age = f"{periods.since(datetime.date.fromordinal(int(days[row]))):.3g} {periods.unit}s"
    outcomes = {"installed": f"{name!r} is {age} old", "last_work": f"{name!r} has had no job for {age}"}
    readings = (Reading(_MEANINGS[key], Choice({key: column.heading}), age and outcomes[key]) for key in keys)
    taken = (
        "every component was taken to be new" if "installed" in keys else "no job was taken to be done yet"
    )
    return _left_out(
        column, f"the column {column.heading!r} holds {kind} but was left out, and {taken}", *readings
    )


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
