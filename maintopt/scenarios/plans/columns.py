"""Matching the columns of a plan to periods."""

import datetime
import re
from collections import Counter
from typing import Any

from maintopt.models.schedule.actions import action_symbol
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.spec import MAX_PERIODS
from maintopt.tabular.cells import folded, is_blank, tidy
from maintopt.tabular.dates import looks_like_date, parse_date
from maintopt.tabular.sheet import column_letters
from maintopt.tabular.table import Doubt, Table

_NUMBERED = re.compile(
    r"(?:(?:p|period|d|day|w|wk|week|m|month|q|quarter|y|year|دوره)[ _]?)?(\d{1,9})(?:\.0+)?(?: ?\(.*\))?"
)
_REMARKS = re.compile(r"(notes?|remarks?|comments?|description|totals?)\b.*")


def period_columns(table: Table, periods: Periods, past: int | None) -> list[int]:
    """The column of each period: by its number or, under dates and other labels, by its position.

    A plan covers the horizon, and any part of the lookahead. With `past`, just those periods are wanted,
    from a plan of any length.
    """
    free = set(table.left_out)
    headings = {
        column: cell
        for column, cell in enumerate(table.header.cells)
        if column in free and not is_blank(cell)
    }
    numbers = {
        column: int(found[1])
        for column, cell in headings.items()
        if (found := _NUMBERED.fullmatch(folded(cell)))
    }
    columns = sorted(numbers, key=numbers.__getitem__)
    least, most = (periods.horizon, periods.count) if past is None else (past, MAX_PERIODS)
    if [numbers[column] for column in columns] != list(range(1, min(max(len(columns), least, 1), most) + 1)):
        if any(
            str(number) == tidy(headings[column]) and number <= most for column, number in numbers.items()
        ):
            wanted = min(max(least, *numbers.values()), most)
            _complain_of_numbers(table, Counter(numbers.values()), wanted)
        else:
            columns = [column for column, cell in headings.items() if not _REMARKS.fullmatch(folded(cell))]
            if len(columns) > least:
                columns = [column for column in columns if _holds_actions(table, column, idle=True)]
            _check_labels(table, [headings[column] for column in columns], least, most)
    for column in sorted(free - set(columns)):
        if not table.mistakes and _holds_actions(table, column, idle=False):
            finding = f"column {column_letters(column)} holds M or R but is not a period, and was left out"
            table.doubts.append(Doubt(column, finding, remedy="If it is a period, head it with its number."))
    return columns[:past]


def action_in(cell: Any) -> str | None:
    """Its symbol. People mark an empty cell with a dot, and spreadsheets a dash with an apostrophe."""
    return action_symbol(folded(cell).strip("'.·"))


def _holds_actions(table: Table, column: int, *, idle: bool) -> bool:
    """Whether a column has work in it or, with `idle`, nothing else."""
    found = {action_in(cell) for cell in {row[column] for row in table.rows}}
    return bool(found & {"M", "R"}) or (idle and found == {"-"})


def _complain_of_numbers(table: Table, counts: Counter[int], horizon: int) -> None:
    periods = range(1, horizon + 1)
    for fault, wrong in (
        ("lacks period", [period for period in periods if period not in counts]),
        ("repeats period", [period for period, count in counts.items() if count > 1]),
        ("goes outside the horizon, with period", [period for period in counts if period not in periods]),
    ):
        if wrong:
            listed = ", ".join(map(str, wrong[:12])) + (", ..." if len(wrong) > 12 else "")
            table.complain(f"{fault} {listed}", f"Give one column for each of the periods 1 to {horizon}.")


def _check_labels(table: Table, labels: list[Any], least: int, most: int) -> None:
    horizon = len(labels)
    if not max(least, 1) <= horizon <= most:
        fault = f"has {horizon} columns of periods, but {least} are needed"
        table.complain(fault, f"Give one column a period, and head them 1 to {least}.")
        return
    if (days := _days(labels)) and not any(order == sorted(set(order)) for order in days):
        table.complain("has dates that do not rise", f"Put them in order, or head them 1 to {horizon}.")
    table.warn(
        f"the columns {tidy(labels[0])!r} to {tidy(labels[-1])!r} were read as periods 1 to {horizon}."
    )


def _days(labels: list[Any]) -> list[list[float]]:
    """The labels as days, read with the day first and with the month first; nothing unless all are dates."""
    if not all(map(looks_like_date, labels)):
        return []
    found = list(map(parse_date, labels))
    return [[day.get("", day.get(order, 0)) for day in found] for order in ("dmy", "mdy")]


def check_dates(table: Table, labels: list[Any], periods: Periods) -> None:
    """Raise a doubt where a plan was drawn up for another start or another unit of time."""
    if not (periods.start and periods.unit and labels and (orders := _days(labels))):
        return
    lasts = periods.last_days
    firsts = [periods.start, *(last + datetime.timedelta(1) for last in lasts)]
    outside = [
        [at for at, day in enumerate(days) if not firsts[at].toordinal() <= day < firsts[at + 1].toordinal()]
        for days in orders
    ]
    if all(outside):
        at = min(outside, key=len)[0]
        finding = (
            f"the column {tidy(labels[at])!r} was priced as period {at + 1}, but that runs from {firsts[at]} "
            f"to {lasts[at]}"
        )
        table.doubts.append(Doubt(None, finding, remedy="Check the scenario's start and time_unit."))
