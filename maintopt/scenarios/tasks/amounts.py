"""The numbers of a table of tasks or of assets, in the units of a scenario."""

import re
from typing import Any

import numpy as np

from maintopt.core.space import Floats
from maintopt.scenarios.lists.columns import IN_HOURS, Kind, Measure
from maintopt.scenarios.lists.guessing import warn_of_placeholders
from maintopt.scenarios.lists.units import convert_amounts, percentages
from maintopt.scenarios.lists.values import numeric_columns
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded
from maintopt.tabular.numbers import parse_number
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN, time_unit_in

_RANGE = re.compile(r"(?P<mark>[^\d\s-]{0,4} ?)\d[\d.,]* ?[^\d\s-]{0,7} ?(?:-|to) ?(?P=mark)?(?P<upper>\d.*)")
_SPAN = re.compile(r"(?:per[ _]?|/ ?)(day|week|month)|(dai|week|month)ly")


def read_amounts(table: Table, kind: Kind) -> dict[str, Floats]:
    """Money, hours of work, meters and failure data. Durations in periods are not converted yet."""
    for key in filter(table.columns.__contains__, kind.measuring(Measure.MONEY, *IN_HOURS)):
        _respell(table, key, kind.columns[key].measure in IN_HOURS)
    for key in filter(table.columns.__contains__, kind.holding(float)):
        warn_of_placeholders(table, key)
    numbers = numeric_columns(table, kind, mixed_units=True)
    convert_amounts(table, kind, numbers)
    for key in filter(numbers.__contains__, ("usage", "meter_per_year")):
        numbers[key] = _yearly(table, key, numbers[key])
    parts = [numbers.pop(key) for key in ("parts_cost", "labour_cost") if key in numbers]
    if parts:
        numbers["cost"] = _total(table, numbers.get("cost"), parts)
    if "job_downtime" in numbers:
        _take_job_downtime(table, numbers)
    return numbers


def _take_job_downtime(table: Table, numbers: dict[str, Floats]) -> None:
    """The model has one duration, which sets the stop. A job's own still gives its hours of work."""
    downtime, missing = numbers.pop("job_downtime"), np.full(len(table.rows), np.nan)
    duration, hours, people = (numbers.get(key, missing) for key in ("duration", "hours", "people"))
    stops = np.nan_to_num(downtime) != 0
    numbers["hours"] = np.where(stops & np.isnan(hours), duration * np.nan_to_num(people, nan=1), hours)
    numbers["duration"] = np.where(stops, downtime, duration)


def _respell(table: Table, key: str, is_work: bool) -> None:
    """Rewrite ranges, minutes as 30m, and numbers whose unit is in another column."""
    ranges: list[Any] = []
    has_units = key == "duration" and "duration_unit" in table.columns
    for row, cell in enumerate(table.cells(key)):
        text = typed = folded(cell)
        if (found := _RANGE.fullmatch(text)) and parse_number(cell).value is None:
            text = found["mark"] + found["upper"]
            ranges.append(table.text(cell))
        if is_work and re.fullmatch(r"\d+ ?m", text):
            text += "in"
        elif has_units and re.fullmatch(r"[\d.,]+", text):
            text = f"{text} {folded(table.rows[row][table.columns['duration_unit']])}"
        elif text == "free":
            text = "0"
        if text != typed:
            table.set_cell(row, key, text)
    if ranges:
        finding = (
            f"a range such as {ranges[0]!r} in the column {table.heading(key)!r} was read as its upper end"
        )
        doubt_reading(table, key, finding, "For another figure, give that alone.")


def _yearly(table: Table, key: str, values: Floats) -> Floats:
    """A use per day, week or month as one per year, and a percentage as a share."""
    heading = folded(table.heading(key))
    if span := _SPAN.search(f"{heading} {table.units[key]}"):
        unit = time_unit_in(span[1] or span[2].replace("dai", "day")) or "year"
        table.warn(f"{table.heading(key)!r} was multiplied out to a year, for every {unit} of it.")
        return values * DAYS_IN["year"] / DAYS_IN[unit]
    if (
        key != "usage"
        or np.isnan(values).all()
        or re.search(r"h(ou)?rs|\bh\b", f"{heading} {table.units[key]}")
    ):
        return values
    if "%" in table.units[key]:
        return percentages(table, key, values)
    if 1 < np.nanmax(values) <= 100:
        finding = f"{table.heading(key)!r} was read as percentages, though it may be hours a year"
        doubt_reading(table, key, finding, 'Head it "usage (%)" or "run hours per year".')
        return percentages(table, key, values)
    return values


def _total(table: Table, whole: Floats | None, parts: list[Floats]) -> Floats:
    """A job's cost is its own column's, or else the sum of parts and labour."""
    total = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    if whole is None:
        return total
    both = ~np.isnan(whole) & ~np.isnan(total)
    if not np.allclose(whole[both], total[both], rtol=0.01) and "total" not in folded(table.heading("cost")):
        finding = f"{table.heading('cost')!r} was read as a job's whole cost, with no parts or labour added"
        doubt_reading(table, "cost", finding, "If it is only a part, add the columns up.")
    return np.where(np.isnan(whole), total, whole)
