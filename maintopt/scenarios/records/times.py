"""The columns and options of a log that hold times: as numbers, or as dates."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from maintopt.core.errors import Mistake
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.schema import LARGEST_NUMBER
from maintopt.core.space import Floats
from maintopt.scenarios.records.roles import holds_times_of_day, time_key
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import is_blank
from maintopt.tabular.dates import DateParser, time_of_day
from maintopt.tabular.numbers import blank_out, parse_number, read_numbers
from maintopt.tabular.options import DECIMAL_MARKS
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN, DAYS_IN_ANY, is_measure, time_unit_in

BOUNDARIES = ("start", "entry", "end")


@dataclass(frozen=True)
class Times:
    key: str
    """The column of each row's time: "time", "date", "gap" or "upper"."""
    dated: bool
    columns: dict[str, Floats]
    """`key`, count, lower and BOUNDARIES, where the table has them. Dates are days; NaN is an empty cell."""
    given: dict[str, float]
    """The BOUNDARIES that options give for every unit."""
    unit: str | None
    factor: float
    """The factor that converts the log's times into `unit`."""


def read_times(table: Table, flags: dict[str, Any], wanted: str | None) -> Times:
    key = time_key(table)
    times_of_day = _times_of_day(table) if holds_times_of_day(table) else None
    blank_out(table, "upper", ("inf", "infinity", "∞"))
    dated = key == "date" or Profile(table, table.columns[key]).is_dates
    keys = [key, *(name for name in (*BOUNDARIES, "lower") if name in table.columns)]
    if not dated and "start" in keys and Profile(table, table.columns["start"]).is_dates:
        # Ages need no date of installation.
        keys.remove("start")
        table.release("start")
    columns = read_numbers(
        table, {"count": lambda unit: False} | dict.fromkeys([] if dated else keys, is_measure)
    )
    flags = {name: value for name, value in flags.items() if value is not None}
    if dated:
        calendar = DateParser.of(table, chain(*map(table.cells, keys), flags.values()))
        columns |= {name: calendar.column(table, name) for name in keys}
        if times_of_day is not None:
            columns[key] = np.where(
                np.isnan(times_of_day), columns[key], np.floor(columns[key]) + times_of_day
            )
        given = {name: calendar.day(value) for name, value in flags.items()}
    else:
        _check_ages(table, {name: columns[name] for name in keys})
        given = {name: _age(value, table) for name, value in flags.items()}
    for name, found in given.items():
        if isinstance(found, tuple):
            table.mistakes.append(Mistake(*found, Argument(name), flags[name]))
    values = {name: math.nan if isinstance(found, tuple) else found for name, found in given.items()}
    return Times(key, dated, columns, values, *_unit(table, key, dated, wanted))


def _times_of_day(table: Table) -> Floats:
    cells = table.cells("time")
    parts = {cell: time_of_day(cell) for cell in set(cells)}
    wrong = (row for row, cell in enumerate(cells) if parts[cell] is None and not is_blank(cell))
    table.reject(wrong, "time", "is not a time of day", "Write it like 14:30.")
    return np.array([parts[cell] for cell in cells], float)


def _check_ages(table: Table, columns: dict[str, Floats]) -> None:
    unit = table.units[next(iter(columns))]
    for key, ages in columns.items():
        wrong = (ages < 0) | (ages > LARGEST_NUMBER) | ((ages > 0) & (ages < 1 / LARGEST_NUMBER))
        remedy = f"Give the age since new: 0, or from {1 / LARGEST_NUMBER:g} to {LARGEST_NUMBER:g}."
        table.reject(np.flatnonzero(wrong).tolist(), key, "is out of range", remedy)
        ages[wrong] = np.nan
        if is_measure(own := table.units[key]) and is_measure(unit) and own != unit:
            table.complain(f"has {key} in {own}s, but the times in {unit}s", "Use one unit.")


def _age(value: Any, table: Table) -> float | tuple[str, str]:
    found = parse_number(value.item() if isinstance(value, np.generic) else value)
    comma = found.point is None or DECIMAL_MARKS.get(table.options.decimal) == ","
    age = found.comma if comma and found.comma is not None else found.point
    if age is None or found.unit or not 0 <= age <= LARGEST_NUMBER:
        return "is not an age", "The log's times are numbers: give one in their unit, such as 300."
    if (
        "," in str(value)
        and found.point is not None
        and found.decimal_mark == ""
        and not table.options.decimal
    ):
        return "is ambiguous", "Write it with a decimal point and no separator."
    return age


def _unit(table: Table, key: str, dated: bool, wanted: str | None) -> tuple[str | None, float]:
    named = table.units[key]
    own = "day" if dated else time_unit_in(named)
    if own == "hour" and wanted not in (None, own):
        hours = DAYS_IN[wanted] * 24
        table.warn(f"a {wanted} was taken as {hours:g} hours, as for equipment that runs round the clock.")
    if wanted and not own and is_measure(named):
        table.complain(
            f"has its times in {named}, which cannot become {wanted}s",
            Phrase("Leave out ", Argument("time_unit"), "."),
        )
    elif wanted and not own and named and not table.is_given(key):
        finding = f"the unit in {table.heading(key)!r} is not known, so the times were taken to be {wanted}s"
        remedy = "To convert them, head the column like 'time (hours)'."
        doubt_reading(table, key, finding, remedy)
    elif wanted and not own:
        table.warn(
            f"its times were taken to be {wanted}s. To convert them, head the column like 'time (hours)'."
        )
    factor = DAYS_IN_ANY[own] / DAYS_IN[wanted] if own and wanted else 1.0
    return wanted or (own if own in DAYS_IN else None), factor
