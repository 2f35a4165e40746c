"""Columns that are no key of a component, but that change one: units, a second interval and due dates.

One that cannot be read for certain stays left out, and `doubts.py` says so.
"""

import datetime
import math

import numpy as np

from maintopt.core.phrases import Phrase
from maintopt.core.space import Floats
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.rules.intervals import EXACT_DAYS
from maintopt.scenarios.components.layout import COMPONENTS
from maintopt.scenarios.lists.columns import DURATIONS, Measure
from maintopt.scenarios.lists.guessing import free_columns
from maintopt.scenarios.lists.units import in_periods, is_running, note_exact_days
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.cells import folded
from maintopt.tabular.dates import DateParser
from maintopt.tabular.numbers import number_in, read_numbers
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN_ANY, is_measure, time_unit_in

ALMOST_ONE_PERIOD = 0.999
# Keeps a count of days from being rounded down to the day before.
ROUNDING_DAYS = 1e-4

_OF_UNITS = {"unit", "units", "uom"}
_OF_INTERVALS = {"interval", "frequency", "freq", "every"}
_OF_DUE_DATES = {"due", "next"}
_BESIDE = {"first", "date", "on", "in", "pm", "service", "inspection", "test", "maintenance", "max"}
# Beside any of these, a due date need not be that of max_interval, or does not tell the last job.
_RIVALS_OF_DUE_DATES = {"since_work", "last_work", "max_life", "min_interval", "current_interval"}


def read_unit_columns(table: Table, numbers: dict[str, Floats]) -> None:
    """Give each number the unit that a column such as "Frequency unit" has in its row."""
    timed = [key for key in COMPONENTS.measuring(*DURATIONS, Measure.WORK) if key in numbers]
    for column in free_columns(table):
        cells = list(map(folded, column.cells))
        units = [time_unit_in(cell) or "" for cell in cells]
        if not any(map(is_measure, column.values)):
            continue
        bare = [key for key in timed if not time_unit_in(table.units[key]) and key not in table.cell_units]
        owners = _owners(table, column, timed, bare)
        if len(owners) == 1 and owners[0] in bare and "time_unit" not in table.columns:
            key = owners[0]
            unknown = (
                row for row, unit in enumerate(units) if not unit and not math.isnan(numbers[key][row])
            )
            remedy = f"Give the unit of {table.heading(key)!r}, such as hours, days, months or years."
            table.reject(unknown, column.column, "is not a unit of time", remedy)
            table.cell_units[key] = units
            _take(table, column, key, f"the unit of {table.heading(key)!r}")
        elif column.words & _OF_UNITS and any(
            set(filter(None, units)) != {time_unit_in(table.units[key])} for key in owners
        ):
            remedy = "Give each time one unit, in its heading or in a column that is headed like it."
            doubt_left_out(column, "holds units, but was left out", remedy=remedy)


def _owners(table: Table, column: Profile, timed: list[str], bare: list[str]) -> list[str]:
    """The keys whose unit the column may hold."""
    if not column.words & _OF_UNITS:
        return []
    if subject := column.words - _OF_UNITS - {"of", "time"}:
        return [
            key
            for key in timed
            if subject <= Profile(table, table.columns[key]).words | set(key.split("_"))
            or (key == "max_interval" and subject <= _OF_INTERVALS)
        ]
    durations = [key for key in timed if COMPONENTS.columns[key].measure in DURATIONS]
    return [key for key in durations if key in bare] or durations


def read_second_interval(table: Table, numbers: dict[str, Floats], period: str | None, usage: Floats) -> None:
    """Beside max_interval in calendar time, an interval in hours holds too: whichever comes first."""
    if not period or "max_interval" not in numbers or time_unit_in(table.units["max_interval"]) == "hour":
        return
    for column in free_columns(table):
        words = _words_besides_units(column) - {"run", "running", "operating", "engine", "op"}
        if time_unit_in(column.unit) != "hour" or not words or not words - _BESIDE <= _OF_INTERVALS:
            continue
        if words & _OF_INTERVALS and (hours := _plain_numbers(column)) is not None:
            share = usage if is_running(column.heading, "hour") else 1.0
            factor = DAYS_IN_ANY["hour"] / DAYS_IN_ANY[period] / share
            second = in_periods(hours, factor)
            # A mistake in the interval is told at its cell, so one that cannot be planned is not taken.
            if not (second < 1).any():
                shorter = np.where(hours * factor > numbers["max_interval"], np.nan, hours)
                note_exact_days(numbers, "max_interval", shorter, factor, period)
                numbers["max_interval"] = np.fmin(numbers["max_interval"], second)
                how = "over usage" if (usage < 1).any() else "round the clock"
                _take(table, column, "max_interval", f"a second interval in hours {how}: the shorter holds")


def read_due_dates(table: Table, numbers: dict[str, Floats], periods: Periods | None) -> None:
    """A job that is next due at a known time was last done one interval before that."""
    if not periods or "max_interval" not in numbers or table.columns.keys() & _RIVALS_OF_DUE_DATES:
        return
    columns = [
        column
        for column in free_columns(table)
        if column.words & _OF_DUE_DATES and _words_besides_units(column) <= _OF_DUE_DATES | _BESIDE
    ]
    if len(columns) == 1 and (until := _periods_until(columns[0], periods)) is not None:
        since = numbers["max_interval"] - until
        if (since[~np.isnan(until)] >= 0).all():
            exact = numbers.get(EXACT_DAYS["max_interval"], np.nan) / DAYS_IN_ANY[str(periods.unit or "day")]
            numbers["since_work"] = np.maximum(np.fmin(since, exact - until), 0)
            _take(
                table, columns[0], "since_work", "the time at which each job under max_interval is next due"
            )


def _periods_until(column: Profile, periods: Periods) -> Floats | None:
    """From the start to the end of each day, or to each time; None unless every cell is plainly one."""
    if column.is_dates and periods.start:
        parser = DateParser.of(column.table, column.filled)
        days = [day for cell in column.cells if isinstance(day := parser.day(cell), float)]
        if len(days) < len(column.cells):
            return None
        return np.array([day if math.isnan(day) else _to_end_of(int(day), periods) for day in days])
    # Hours are the reading of a meter, which does not count from the start.
    unit = time_unit_in(column.unit)
    if periods.unit and unit and DAYS_IN_ANY[unit] >= 1 and (times := _plain_numbers(column)) is not None:
        return in_periods(times, DAYS_IN_ANY[unit] / DAYS_IN_ANY[periods.unit])
    return None


def _to_end_of(day: int, periods: Periods) -> float:
    """The periods from the start to the end of the day with this ordinal."""
    assert periods.start
    by_calendar = -periods.since(datetime.date.fromordinal(day + 1))
    if by_calendar % 1 == 0:
        return by_calendar
    # A time with part of a month is turned back into a date as days, so it is counted as days here.
    by_days = (day + 1 + ROUNDING_DAYS - periods.start.toordinal()) / DAYS_IN_ANY[str(periods.unit)]
    whole = math.floor(by_calendar)
    return min(max(by_days, whole), whole + ALMOST_ONE_PERIOD)


def _plain_numbers(column: Profile) -> Floats | None:
    """Read under the decimal mark of the table's other numbers; None if a cell is anything but a number."""
    table, label = column.table, f"column {column.heading!r}"
    if column.numbers is None or any(number_in(table, cell).unit for cell in column.filled):
        return None
    others = [key for key in COMPONENTS.holding(float) if key in table.columns]
    marks = {number_in(table, cell).decimal_mark for key in others for cell in table.cells(key)} - {""}
    table.assign(label, column.column, "")
    numbers = read_numbers(table, {label: lambda unit: False}, other_marks=marks)[label]
    table.release(label)
    return numbers


def _words_besides_units(column: Profile) -> set[str]:
    return {word for word in column.words if not time_unit_in(word)}


def _take(table: Table, column: Profile, key: str, meaning: str) -> None:
    table.further[column.column] = key
    advice = table.options.advice(Choice(ignore=[column.heading]))
    table.warn(
        Phrase(f"the column {column.heading!r} was read as {meaning}. If that is wrong, ", advice, ".")
    )
