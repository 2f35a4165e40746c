"""Each row's frequency, from all the columns that give one: the work is due at whichever comes first."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from maintopt.core.errors import listed
from maintopt.core.phrases import Phrase
from maintopt.scenarios.tasks.frequencies import (
    AmbiguousNumberError,
    Interval,
    Wording,
    frequency_among_words,
    parse_frequency,
    times_in,
    unit_of,
    whichever_first,
)
from maintopt.scenarios.tasks.frequency_columns import FrequencyColumn, FrequencyColumns, wording_of
from maintopt.scenarios.tasks.layout import FREQUENCIES
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded, tick
from maintopt.tabular.numbers import ambiguous_number
from maintopt.tabular.options import DECIMAL_MARKS, Choice
from maintopt.tabular.table import Doubt, Table

_EMPTY = ("", "-", "--", "n/a", "na", "none", "null", "nan")
_REMEDY = 'Write it like "3M", "every 10 days", "Annual" or "4000 h or 6M".'


def read_frequencies(table: Table, columns: FrequencyColumns) -> list[Wording | None]:
    """For each row, all that its columns say together; None where they are empty or mistakes."""
    said: list[list[Wording]] = [[] for _ in table.rows]
    for source in columns.sources:
        for row, wording in _read_column(table, source):
            said[row].append(wording)
    for row, cells in enumerate(table.rows):
        ticked = [wording for at, wording in columns.ticks.items() if _is_ticked(cells[at])]
        said[row] += [wording for wording in ticked if wording.intervals]
        if months := sorted({month for wording in ticked for month in wording.season}):
            said[row].append(_in_months(months))
    for at, wording in columns.ticks.items():
        if wording.doubt and any(_is_ticked(cells[at]) for cells in table.rows):
            finding = (
                f"the heading {table.heading(at)!r} was read as {wording.intervals[0]}, but {wording.doubt}"
            )
            table.doubts.append(Doubt(at, finding, remedy='Head it like "6M", "2Y" or "2W".'))
    # Systems write a 0 alone for an interval that is not in use.
    zeros = [
        table.text(name)
        for name, wordings in zip(table.cells("name"), said, strict=True)
        if any(wording.intervals for wording in wordings) and not _together(wordings).intervals
    ]
    if zeros:
        finding = f"the frequency of {listed(zeros)} is 0, which was read as work that does not recur"
        table.doubts.append(Doubt(None, finding, remedy="If it recurs, as by a meter, give that frequency."))
    return [_together(wordings) if wordings else None for wordings in said]


def _is_ticked(cell: Any) -> bool:
    return folded(cell) not in _EMPTY and tick(cell) is not False


def _in_months(months: list[int]) -> Wording:
    """One job in each of these months."""
    gaps = {(later - month) % 12 or 12 for month, later in zip(months, [*months[1:], months[0]], strict=True)}
    return Wording([Interval(min(gaps), "M")], months if len(months) < 12 else [])


def _together(wordings: list[Wording]) -> Wording:
    intervals = [interval for wording in wordings for interval in wording.intervals]
    intervals = [interval for interval in intervals if interval.unit]
    return Wording(intervals, next((wording.season for wording in wordings if wording.season), []))


def _read_column(table: Table, source: FrequencyColumn) -> Iterator[tuple[int, Wording]]:
    known: dict[tuple[str, str], Wording | tuple[str, str, int]] = {}
    doubted: dict[str, Counter[str]] = defaultdict(Counter)
    own = {column: key for key, column in table.columns.items()}
    # A later mistake in a row's frequency is placed in this column, or in the one that stands in for it.
    first = next((key for key in FREQUENCIES if key in table.columns), None)
    for row, cells in enumerate(table.rows):
        cell = cells[source.column]
        # A workbook's number has no separators to doubt.
        text = f"{cell:.6f}" if isinstance(cell, float) else folded(cell)
        pair = text, "" if source.unit_column is None else folded(cells[source.unit_column])
        if text in _EMPTY:
            # "N/A" says that there is none, where an empty cell may be an oversight.
            yield from [(row, Wording())] if table.typed(row, source.column) else []
            continue
        if pair not in known:
            known[pair] = _read_cell(table, source, *pair)
        if isinstance(found := known[pair], tuple):
            table.reject([row], own.get(found[2], found[2]), *found[:2])
            # Any frequency will do to keep the row from being refused again, as one that has none.
            yield row, Wording([Interval(1, "Y")])
            continue
        if found.doubt:
            doubted[found.doubt][f"{table.text(cell)!r} was read as {whichever_first(found.intervals)}"] += 1
        if first and source.column != table.columns[first] and folded(cells[table.columns[first]]) in _EMPTY:
            table.borrow(row, first, source.column)
        yield row, found
    for why, readings in doubted.items():
        example, rows = next(iter(readings)), readings.total()
        finding = f"{example}, but {why}{f' (so in {rows:,} rows)' if rows > 1 else ''}"
        remedy = 'If that is wrong, write it like "6M", "2Y" or "2W".'
        if source.column in own:
            doubt_reading(table, own[source.column], finding, remedy)
        else:
            table.doubts.append(Doubt(source.column, finding, remedy=remedy))


def _read_cell(
    table: Table, source: FrequencyColumn, text: str, unit_text: str
) -> Wording | tuple[str, str, int]:
    """What a cell says, or else the fault, the remedy and the column at fault."""
    options, unit = table.options, unit_of(unit_text) or source.unit
    if not unit and (said := wording_of(unit_text)) and len(said.intervals) == 1 and said.intervals[0].unit:
        unit = said.intervals[0]
    try:
        wording = parse_frequency(
            text, None if source.counts_jobs else unit, DECIMAL_MARKS.get(options.decimal)
        )
    except AmbiguousNumberError as error:
        return *ambiguous_number(options, error.args), source.column
    if not (wording := wording or frequency_among_words(text)):
        return "is not a frequency", _REMEDY, source.column
    if re.fullmatch(r"0[0.,]*", text):
        return Wording([Interval(0, "")])
    if all(interval.unit for interval in wording.intervals):
        return wording
    amount = wording.intervals[0].amount
    if unit and source.counts_jobs:
        return times_in(unit, amount)
    if source.unit_column is not None:
        fault = "is not a unit of a frequency" if unit_text else "is missing"
        return fault, "Give days, weeks, months, years, hours, km, miles or cycles.", source.unit_column
    advice = options.advice(Choice({"frequency_days": table.heading(source.column)}))
    remedy = (
        'Write it like "3M", or name the unit in the heading. Or, for days (and likewise months or hours), '
    )
    return "has no unit", Phrase(remedy, advice, "."), source.column
