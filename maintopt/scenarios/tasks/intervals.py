"""Each row's frequency, from all the columns that give one: the work is due at whichever comes first."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.phrases import Phrase, join
from maintopt.scenarios.lists.guessing import free_columns, holds_numbers, mostly
from maintopt.scenarios.tasks.frequencies import (
    DAYS_IN_UNIT,
    AmbiguousNumberError,
    Interval,
    Wording,
    frequency_among_words,
    parse_frequency,
    times_in,
    unit_of,
    whichever_first,
)
from maintopt.scenarios.tasks.layout import FREQUENCIES, FREQUENCY_UNITS, FREQUENCY_WORDS
from maintopt.tabular.cells import folded, is_blank, tick
from maintopt.tabular.dates import month_number
from maintopt.tabular.headers import unit_in
from maintopt.tabular.numbers import MARK_NAMES
from maintopt.tabular.options import DECIMAL_MARKS, Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt, Table

# How far a number may be from the frequency beside it, or from the time between two dates, and mean the same.
AGREEMENT = 0.15
_EMPTY = ("", "-", "--", "n/a", "na", "none", "null", "nan")
_SPANS = {
    "second",
    "minute",
    "duration",
    "lead",
    "downtime",
    "warranty",
    "age",
    "life",
    "remaining",
    "overdue",
}
_REMEDY = 'Write it like "3M", "every 10 days", "Annual" or "4000 h or 6M".'


@dataclass
class _Source:
    """A column of frequencies."""

    column: int
    unit: Interval | None = None
    """That of a number alone."""
    counts_jobs: bool = False
    """Its numbers are the jobs in one `unit`."""
    unit_column: int | None = None


@dataclass
class FrequencyColumns:
    sources: list[_Source] = field(default_factory=list)
    ticks: dict[int, Wording] = field(default_factory=dict)
    """The columns that are headed by a frequency or a month, and what a tick in each says."""
    titled: bool = False
    """The titles of sections are frequencies."""

    def __bool__(self) -> bool:
        return bool(self.sources or self.ticks or self.titled)


def _wording(cell: Any) -> Wording | None:
    with suppress(AmbiguousNumberError):
        return parse_frequency(folded(cell))
    return None


def is_in_words(cell: Any) -> bool:
    """Whether a cell is a frequency that names its unit."""
    wording = _wording(cell)
    return bool(wording and wording.intervals and not wording.season and wording.intervals[0].unit)


def heading_frequency(heading: str) -> Wording | None:
    """What a tick under a heading such as "Weekly", "500 h" or "Apr", or a section with that title, says."""
    text = re.sub(r" (tasks?|checks?|maintenance|service|inspections?|pms?)\b|:$", "", folded(heading))
    if month := month_number(text):
        return Wording(season=[month])
    return _wording(text) if is_in_words(text) else None


def frequency_columns(table: Table) -> FrequencyColumns:
    """Find them, and give each its role in the table."""
    roles = {
        heading.column: key
        for key in FREQUENCIES
        for heading in table.header.found.get(key, ())
        if not _holds_flags(Profile(table, heading.column))
    }
    named_units = [heading.column for heading in table.header.found.get("frequency_unit", ())]
    # A row of units may follow the header.
    below = {table.columns[key]: unit_of(table.units[key]) for key in FREQUENCIES if key in table.columns}
    table.release(*FREQUENCIES, "frequency_unit", "ticks")
    ticks = _tick_columns(table, bool(roles))
    # The table `frequencies` of a result has today's beside the proposed one, which replaces it.
    is_result = any(Profile(table, column).name == "proposedfrequency" for column in roles)
    guessed = [] if is_result else [*_unheaded(table, {*roles, *ticks, *named_units}, bool(roles or ticks))]
    sources = [_source(Profile(table, column), roles.get(column, "")) for column in (*roles, *guessed)]
    for source in (source for source in sources if not unit_in(table.heading(source.column))):
        source.unit = source.unit or below.get(source.column)
    for source in [
        source for source in sources if not source.unit and _has_bare_numbers(table, source.column)
    ]:
        _find_unit(table, source, sources, named_units)
    for source in sources:
        _register(table, roles.get(source.column, "frequency"), source.column, source.column in guessed)
        if source.unit_column is not None:
            _register(table, "frequency_unit", source.unit_column, source.unit_column not in named_units)
    table.further |= {column: "season" if said.season else "frequency" for column, said in ticks.items()}
    if len(sources) > 1:
        headings = listed([table.heading(source.column) for source in sources])
        table.warn(f"{headings} each give a frequency. A task with several is due at whichever comes first.")
    lone = (cells[0] for row in table.rows if len(cells := [c for c in row if not is_blank(c)]) == 1)
    titled = not sources and any((said := heading_frequency(str(cell))) and said.intervals for cell in lone)
    return FrequencyColumns(sources, ticks, titled)


def _register(table: Table, role: str, column: int, by_values: bool) -> None:
    if role in table.columns or (role in FREQUENCIES and table.columns.keys() & set(FREQUENCIES)):
        table.further[column] = role
    else:
        table.assign(role, column, "its values fit" if by_values else "")


def _holds_flags(column: Profile) -> bool:
    return mostly(column, lambda cell: tick(cell) is not None and not re.match(r"\d", folded(cell)))


def _tick_columns(table: Table, has_frequency: bool) -> dict[int, Wording]:
    """An empty one counts too, so that it is not named among those left out."""
    said = {at: wording for at in table.left_out if (wording := heading_frequency(table.heading(at)))}
    ticks = {
        at: wording
        for at, wording in said.items()
        if not (column := Profile(table, at)).first_cells
        or mostly(
            column, lambda cell: tick(cell) is not None or re.fullmatch(r"\D{1,3}|\d?[a-z]", folded(cell))
        )
    }
    # Beside a column of frequencies, months hold a plan that was drawn up from it.
    ticks = {at: wording for at, wording in ticks.items() if not (has_frequency and wording.season)}
    return ticks if len(ticks) > 1 else {}


def _unheaded(table: Table, taken: set[int], has_frequency: bool) -> Iterator[int]:
    """Columns of frequencies under headings that are not known."""
    columns = [column for column in free_columns(table) if column.column not in taken]
    if not has_frequency and "hours" in table.columns and not table.is_given("hours"):
        hours = Profile(table, table.columns["hours"])
        # No job takes as long as a maker's shortest interval in hours usually is.
        if hours.name in ("hours", "hrs") and hours.largest >= 100:
            table.release("hours")
            yield hours.column
    for column in columns:
        if column.words & (_SPANS | {"last", "next", "since", "first", "unit", "type", "reminder", "alert"}):
            continue
        is_named = bool(column.words & set(FREQUENCY_WORDS.split()))
        is_unit = not has_frequency and unit_of(folded(column.heading)) is not None
        if (is_named or is_unit) and holds_numbers(column) and (_heading_unit(column) or not has_frequency):
            yield column.column
        elif (
            (is_named or not has_frequency)
            and mostly(column, _is_plainly_frequency)
            and "time" not in column.words
        ):
            has_frequency = True
            yield column.column


def _is_plainly_frequency(cell: Any) -> bool:
    """A letter such as A may be a class, and "2 h" a duration."""
    wording = _wording(cell)
    if not (wording and is_in_words(cell) and len(folded(cell)) > 1):
        return False
    return any(interval.unit != "h" or interval.amount > 24 for interval in wording.intervals)


def _heading_unit(column: Profile) -> Interval | None:
    words = sorted(column.words - {"a", "an", "cycle", "start", "pm", "mon", "annual"})
    units = (unit_of(word) for word in (column.unit, *words) if word != "cycle")
    return next(filter(None, units), None)


def _source(column: Profile, role: str) -> _Source:
    if role in FREQUENCY_UNITS:
        return _Source(column.column, unit_of(FREQUENCY_UNITS[role]))
    if role == "times_per_year":
        return _Source(column.column, Interval(1, "Y"), counts_jobs=True)
    unit = _heading_unit(column)
    is_rate = re.search(r"(/ ?|\bper[ _]|\btimes\b.*)(y|m|w|annum)\w*\)?$", folded(column.heading))
    return _Source(column.column, unit, counts_jobs=bool(unit and unit.days and is_rate))


def _has_bare_numbers(table: Table, column: int) -> bool:
    return any(re.fullmatch(r"[\d.,' ]+", folded(cell)) for cell in Profile(table, column).filled)


def _find_unit(table: Table, source: _Source, sources: list[_Source], named: list[int]) -> None:
    """The unit of numbers alone: in the nearest column of units, or else as the dates show."""
    used = {other.unit_column for other in sources}
    others = [column for column in free_columns(table) if column.column not in used | {source.column}]
    fitting = [
        column
        for column in others
        if column.column in named
        or (not column.words & (_SPANS | {"criticality", "priority", "class"}) and _holds_units(column))
    ]
    if not fitting:
        _unit_from_dates(table, source)
        return
    units = min(fitting, key=lambda c: (c.column not in named, abs(c.column - source.column - 0.1)))
    if _restates(Profile(table, source.column), units) and units.column not in named:
        sources.remove(source)
        sources += [] if any(other.column == units.column for other in sources) else [_Source(units.column)]
        table.further[source.column] = "frequency"
    else:
        source.unit_column = units.column
        sources[:] = [other for other in sources if other.column != units.column]


def _holds_units(column: Profile) -> bool:
    return mostly(column, lambda cell: unit_of(folded(cell)) or is_in_words(cell)) and not set(
        column.values
    ) <= {"a", "d", ""}


def _restates(numbers: Profile, words: Profile) -> bool:
    """Whether the numbers say the frequencies beside them again, in days, months or the like."""
    pairs = {
        (number, days)
        for number, cell in zip(numbers.moments.tolist(), words.cells, strict=True)
        if number > 0 and (said := _wording(cell)) and said.intervals and (days := said.intervals[0].days)
    }
    scales = [[number * size / days for number, days in pairs] for size in DAYS_IN_UNIT.values()]
    scales.append([number * days / DAYS_IN_UNIT["Y"] for number, days in pairs])
    is_unit = all(not folded(cell).endswith(("ly", "al")) and unit_of(folded(cell)) for cell in words.filled)
    return (
        bool(pairs)
        and not is_unit
        and any(all(abs(ratio - 1) < AGREEMENT for ratio in ratios) for ratios in scales)
    )


def _unit_from_dates(table: Table, source: _Source) -> None:
    if not {"last_done", "next_due"} <= table.columns.keys():
        return
    last, due = (Profile(table, table.columns[key]).days for key in ("last_done", "next_due"))
    with np.errstate(all="ignore"):
        sizes = (due - last) / Profile(table, source.column).moments
    sizes = sizes[np.isfinite(sizes)]
    for unit, days in DAYS_IN_UNIT.items():
        if len(sizes) and np.mean(abs(sizes / days - 1) < AGREEMENT) > 0.75:
            source.unit = Interval(1, unit)
            name = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}[unit]
            table.warn(f"{table.heading(source.column)!r} was read in {name}, as the dates beside it show.")


def read_frequencies(table: Table, columns: FrequencyColumns) -> list[Wording | None]:
    """For each row, all that its columns say together; None where they are empty or mistakes."""
    said: list[list[Wording]] = [[] for _ in table.rows]
    for source in columns.sources:
        for row, wording in _read_column(table, source):
            said[row].append(wording)
    for row, cells in enumerate(table.rows):
        ticked = [wording for at, wording in columns.ticks.items() if _is_ticked(cells[at])]
        said[row] += [wording for wording in ticked if wording.intervals]
        if months := sorted(month for wording in ticked for month in wording.season):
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


def _read_column(table: Table, source: _Source) -> Iterator[tuple[int, Wording]]:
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
        (first, count), *others = readings.items()
        rows = count + sum(count for _, count in others)
        finding = f"{first}, but {why}{f' (so in {rows:,} rows)' if rows > 1 else ''}"
        remedy, heading = 'If that is wrong, write it like "6M", "2Y" or "2W".', table.heading(source.column)
        if (key := own.get(source.column, "")) and table.is_given(key):
            table.warn(f"{finding}. {remedy}")
        else:
            table.doubts.append(
                Doubt(source.column, finding, (), Choice({key: heading}) if key else None, remedy)
            )


def _read_cell(table: Table, source: _Source, text: str, unit_text: str) -> Wording | tuple[str, str, int]:
    """What a cell says, or else the fault, the remedy and the column at fault."""
    options, unit = table.options, unit_of(unit_text) or source.unit
    if not unit and (said := _wording(unit_text)) and len(said.intervals) == 1 and said.intervals[0].unit:
        unit = said.intervals[0]
    try:
        wording = parse_frequency(
            text, None if source.counts_jobs else unit, DECIMAL_MARKS.get(options.decimal)
        )
    except AmbiguousNumberError as error:
        marks = zip(MARK_NAMES.values(), error.args, strict=True)
        choices = [Phrase(options.as_typed("decimal", name), f" for {value:.15g}") for name, value in marks]
        return "is ambiguous", Phrase("Name the decimal mark: ", join(", or ", choices), "."), source.column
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
