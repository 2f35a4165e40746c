"""Finding the columns of a table that give frequencies, and the units of their numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maintopt.core.errors import listed
from maintopt.scenarios.lists.guessing import free_columns, holds_numbers
from maintopt.scenarios.tasks.frequencies import (
    DAYS_IN_UNIT,
    AmbiguousNumberError,
    Interval,
    Wording,
    parse_frequency,
    unit_of,
)
from maintopt.scenarios.tasks.layout import FREQUENCIES, FREQUENCY_UNITS, FREQUENCY_WORDS
from maintopt.tabular.cells import folded, is_blank, tick
from maintopt.tabular.dates import month_number
from maintopt.tabular.headers import unit_in, word_set
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table

# How far a number may be from the frequency beside it, or from the time between two dates, and mean the same.
AGREEMENT = 0.15
_SPANS = word_set("second minute duration lead downtime warranty age life remaining overdue")


@dataclass
class FrequencyColumn:
    """A column of frequencies."""

    column: int
    unit: Interval | None = None
    """That of a number alone."""
    counts_jobs: bool = False
    """Its numbers are the jobs in one `unit`."""
    unit_column: int | None = None


@dataclass
class FrequencyColumns:
    sources: list[FrequencyColumn] = field(default_factory=list)
    ticks: dict[int, Wording] = field(default_factory=dict)
    """The columns that are headed by a frequency or a month, and what a tick in each says."""
    titled: bool = False
    """The titles of sections are frequencies."""

    def __bool__(self) -> bool:
        return bool(self.sources or self.ticks or self.titled)


def wording_of(cell: Any) -> Wording | None:
    with suppress(AmbiguousNumberError):
        return parse_frequency(folded(cell))
    return None


def is_in_words(cell: Any) -> bool:
    """Whether a cell is a frequency that names its unit."""
    wording = wording_of(cell)
    return bool(wording and wording.intervals and not wording.season and wording.intervals[0].unit)


def heading_frequency(heading: str) -> Wording | None:
    """What a tick under a heading such as "Weekly", "500 h" or "Apr", or a section with that title, says."""
    text = re.sub(r" (tasks?|checks?|maintenance|service|inspections?|pms?)\b|:$", "", folded(heading))
    if month := month_number(text):
        return Wording(season=[month])
    return wording_of(text) if is_in_words(text) else None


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
    return column.mostly(lambda cell: tick(cell) is not None and not re.match(r"\d", folded(cell)))


def _tick_columns(table: Table, has_frequency: bool) -> dict[int, Wording]:
    """An empty one counts too, so that it is not named among those left out."""
    said = {at: wording for at in table.left_out if (wording := heading_frequency(table.heading(at)))}
    ticks = {
        at: wording
        for at, wording in said.items()
        if not (column := Profile(table, at)).first_cells
        or column.mostly(
            lambda cell: tick(cell) is not None or re.fullmatch(r"\D{1,3}|\d?[a-z]", folded(cell))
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
            and column.mostly(_is_plainly_frequency)
            and "time" not in column.words
        ):
            has_frequency = True
            yield column.column


def _is_plainly_frequency(cell: Any) -> bool:
    """A letter such as A may be a class, and "2 h" a duration."""
    wording = wording_of(cell)
    if not (wording and is_in_words(cell) and len(folded(cell)) > 1):
        return False
    return any(interval.unit != "h" or interval.amount > 24 for interval in wording.intervals)


def _heading_unit(column: Profile) -> Interval | None:
    words = sorted(column.words - {"a", "an", "cycle", "start", "pm", "mon", "annual"})
    units = (unit_of(word) for word in (column.unit, *words) if word != "cycle")
    return next(filter(None, units), None)


def _source(column: Profile, role: str) -> FrequencyColumn:
    if role in FREQUENCY_UNITS:
        return FrequencyColumn(column.column, unit_of(FREQUENCY_UNITS[role]))
    if role == "times_per_year":
        return FrequencyColumn(column.column, Interval(1, "Y"), counts_jobs=True)
    unit = _heading_unit(column)
    is_rate = re.search(r"(/ ?|\bper[ _]|\btimes\b.*)(y|m|w|annum)\w*\)?$", folded(column.heading))
    return FrequencyColumn(column.column, unit, counts_jobs=bool(unit and unit.days and is_rate))


def _has_bare_numbers(table: Table, column: int) -> bool:
    return any(re.fullmatch(r"[\d.,' ]+", folded(cell)) for cell in Profile(table, column).filled)


def _find_unit(
    table: Table, source: FrequencyColumn, sources: list[FrequencyColumn], named: list[int]
) -> None:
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
        sources += (
            [] if any(other.column == units.column for other in sources) else [FrequencyColumn(units.column)]
        )
        table.further[source.column] = "frequency"
    else:
        source.unit_column = units.column
        sources[:] = [other for other in sources if other.column != units.column]


def _holds_units(column: Profile) -> bool:
    return column.mostly(lambda cell: unit_of(folded(cell)) or is_in_words(cell)) and not set(
        column.values
    ) <= {"a", "d", ""}


def _restates(numbers: Profile, words: Profile) -> bool:
    """Whether the numbers say the frequencies beside them again, in days, months or the like."""
    pairs = {
        (number, days)
        for number, cell in zip(numbers.moments.tolist(), words.cells, strict=True)
        if number > 0 and (said := wording_of(cell)) and said.intervals and (days := said.intervals[0].days)
    }
    scales = [[number * size / days for number, days in pairs] for size in DAYS_IN_UNIT.values()]
    scales.append([number * days / DAYS_IN_UNIT["Y"] for number, days in pairs])
    is_unit = all(not folded(cell).endswith(("ly", "al")) and unit_of(folded(cell)) for cell in words.filled)
    return (
        bool(pairs)
        and not is_unit
        and any(all(abs(ratio - 1) < AGREEMENT for ratio in ratios) for ratios in scales)
    )


def _unit_from_dates(table: Table, source: FrequencyColumn) -> None:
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
