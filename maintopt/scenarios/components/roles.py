"""Judging by their values what the columns of a table of components are, or may be."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maintopt.core.phrases import Variants
from maintopt.scenarios.components.layout import (
    COMPONENTS,
    HOURS,
    JOB_DURATIONS,
    LIVES,
    LIVES_OR_LIMITS,
    PRICES,
)
from maintopt.scenarios.headings import ASSET_NAMES
from maintopt.scenarios.lists.columns import Measure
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
from maintopt.tabular.table import Doubt, Table
from maintopt.tabular.units import is_measure, is_running_time, time_unit_in

YEARS = (1900, 2100)
# Everyday words, under which a register may hold something else, such as "Usage: continuous".
_EVERYDAY_KEYS = ("usage", "quantity", "online", "installed")
_DATES = ("installed", "last_work")
# Of two keys that say the same, the first needs no conversion.
_PREFERRED = (
    ("lambda", "mtbf"),
    ("scale", "mtbf"),
    ("initial_age", "installed"),
    ("since_work", "last_work"),
)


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
    elif meters and (key == "installed" or has_intervals(table)):
        remedy = "Give the date instead or, to plan by a meter, give the table as tasks."
        leave_out(table, key, "holds the readings of a meter, and not dates", remedy)


def settle_roles(table: Table, context: Context) -> None:
    """Correct what the headings say where the values, or the scenario, show otherwise."""
    _settle_asset(table, context.has_tasks)
    _settle_risk_columns(table, context)
    for key in _DATES:
        _pass_over_meters(table, key)
    prefer_direct_keys(table)
    # A date such as "Last service" matters only under an interval.
    if (
        "last_work" in table.columns
        and table.header.found["last_work"][0].rank > 0
        and not has_intervals(table)
    ):
        table.release("last_work")
    for key in _EVERYDAY_KEYS:
        if key in table.columns and not table.is_given(key) and _holds_something_else(table, key):
            leave_out(
                table, key, f"holds no value that {key} can have", "If it means that, correct its cells."
            )
    for key in _DATES:
        if (
            key in table.columns
            and not context.has_start
            and not table.is_given(key)
            and Profile(table, table.columns[key]).filled
        ):
            if "initial_age" in table.columns if key == "installed" else not has_intervals(table):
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
        if key in ("initial_age", *HOURS) and lacks(table, key) and is_time:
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


def has_intervals(table: Table) -> bool:
    return bool(table.columns.keys() & set(COMPONENTS.measuring(Measure.INTERVAL)))


def lacks(table: Table, key: str) -> bool:
    """Whether the table has no column for the key, nor for another that says the same."""
    return not table.columns.keys() & set(next((keys for keys in ALTERNATIVES if key in keys), (key,)))


def _candidate(key: str, column: Profile) -> str | None:
    """Only a name is told by its values: numbers could be anything."""
    unique = "" not in column.values and len(column.values) == len(column.cells)
    return key if key == "name" and unique and column.numbers is None and not column.is_dates else None


def _holds_something_else(table: Table, key: str) -> bool:
    column = Profile(table, table.columns[key])

    def is_readable(cell: Any) -> bool:
        number, unit = (found := parse_number(cell)).value, found.unit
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
