"""The content of a report: its texts, tables and charts, apart from how they are rendered."""

import enum
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, islice
from typing import Any

from maintopt.core.doubts import doubts_in, is_doubt
from maintopt.reports.wording import Shown, is_money, label
from maintopt.tabular.writing import Money

Row = Sequence[Any]
# In a calendar: a task that another's job does too.
INCLUDED = "i"
# The importance of a row that stays however short its table is cut.
ALWAYS = math.inf
# The columns of money whose names do not say so, as those of metrics do.
MONEY_COLUMNS = {
    *("present_value", "planned_spend", "saving", "net_saving", "put_off", "total_cost_within_horizon"),
    *("spend_change_per_year", "failure_cost_change_per_year", "failure_cost_avoided"),
}


class Media(enum.Flag):
    TERMINAL = enum.auto()
    PAGE = enum.auto()
    FILES = enum.auto()
    PRINT = TERMINAL | PAGE
    SAVED = PAGE | FILES
    ALL = TERMINAL | PAGE | FILES


@dataclass(frozen=True)
class Streamed:
    """Rows that are made as they are read, since there may be millions. They hold plain values."""

    count: int
    make: Callable[[], Iterator[Row]]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Row]:
        return self.make()


@dataclass(frozen=True)
class Table:
    """`name` and `columns` are for scripts; `title`, `labels` and `note` for people.

    A name with a slash is a file in a subfolder, and no sheet of the workbook.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Row] | Streamed
    note: str = ""
    media: Media = Media.ALL
    labels: Mapping[str, str] = field(default_factory=dict)
    essential: bool = False
    """It is the answer itself, and is saved whatever its size."""
    appendix: bool = False
    """It is for look-up: on the page it starts closed, unless it is short."""
    in_cents: bool = False
    """Its files round money, since they are loaded into other systems."""
    importance: Sequence[float] = ()
    """Of each row, when the table is cut to fit a screen. By default the first rows stay."""
    minor_columns: Sequence[str] = ()
    """Those that one screen drops, in this order, so that the table need not continue below."""

    @classmethod
    def of(cls, name: str, title: str, records: Sequence[Mapping[str, Any]], **more: Any) -> "Table":
        columns = list(dict.fromkeys(key for record in records for key in record))
        return cls(name, title, columns, [[record.get(key) for key in columns] for record in records], **more)

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.columns)

    def data(self, for_files: bool = True) -> Iterator[Row]:
        """The header, then plain values. A column of standard errors follows each simulated column.

        For files, amounts of money are marked as such.
        """
        of_money = [for_files and (is_money(name) or name in MONEY_COLUMNS) for name in self.columns]
        if isinstance(self.rows, Streamed) and not any(of_money):
            yield from chain([self.columns], self.rows)
            return

        def value_of(cell: Any, in_money_column: bool) -> Any:
            value = cell.value if isinstance(cell, Shown) else cell
            is_amount = in_money_column or (for_files and isinstance(cell, Shown) and cell.is_money)
            if not (is_amount and isinstance(value, float)):
                return value
            return Money(round(value, 2) + 0.0 if self.in_cents else value)

        held = () if isinstance(self.rows, Streamed) else self.rows
        simulated = {at for row in held for at, cell in enumerate(row) if _simulated(cell)}
        header = list(self.columns)
        for at in sorted(simulated, reverse=True):
            header.insert(at + 1, f"{header[at]}_standard_error")
        yield header
        for row in self.rows:
            values = list(map(value_of, row, of_money))
            for at in sorted(simulated, reverse=True):
                values.insert(at + 1, None if values[at] is None else getattr(row[at], "error", None) or 0.0)
            yield values

    def without(self, columns: Collection[str]) -> "Table":
        places = [at for at, name in enumerate(self.columns) if name not in columns]
        rows = [[row[at] for at in places] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in places], rows=rows)

    def excerpt(self, max_rows: int) -> list["Column"]:
        """The first rows by column, without the columns that are empty in them."""
        columns = zip(self.columns, zip(*islice(self.rows, max_rows), strict=True), strict=False)
        return [
            Column(self.labels.get(key, label(key)), cells)
            for key, cells in columns
            if any((cell.text if isinstance(cell, Shown) else cell) not in (None, "", ()) for cell in cells)
        ]


@dataclass(frozen=True)
class Column:
    label: str
    cells: Sequence[Any]

    @property
    def numeric(self) -> bool:
        values = (cell.value if isinstance(cell, Shown) else cell for cell in self.cells)
        return all(
            value is None or (type(value) is not bool and isinstance(value, int | float)) for value in values
        )


@dataclass(frozen=True)
class Section:
    title: str
    summary: str
    rows: Sequence[Row]
    closing: Sequence[tuple[str, Shown]] = ()
    """The amounts that belong to no row, and then the total."""


@dataclass(frozen=True)
class SectionedTable:
    """A table for the page, in sections that open and close. They start closed if `folded`, or if long."""

    title: str
    labels: Sequence[str]
    sections: Sequence[Section]
    note: str = ""
    folded: bool = False
    media: Media = Media.PAGE
    noun: str = "section"
    amount_column: int = 0
    """The place of the column under which the closing amounts stand."""


@dataclass(frozen=True)
class CalendarRow:
    name: str
    symbols: str
    """One for each period of the whole plan."""
    description: str = ""
    area: str = ""
    marks: str = ""
    """For each period, "*" for a job that is due, "!" for one that is missed, or a space."""
    asset: str = ""
    counts: Sequence[int] = ()
    """For a task, its paid jobs in each period."""


@dataclass(frozen=True)
class Calendar:
    """Some periods of a plan, numbered from 1. The rows of an area are together."""

    rows: Sequence[CalendarRow]
    periods: range
    stops: Sequence[int]
    """Those of the periods that have any work."""
    idle: str = "-"
    note: str = ""
    title: str = "Plan"
    columns: Sequence[str] = ()
    """For each period of the whole plan, a name such as "Jan" in place of its number."""
    headings: Sequence[str] = ()
    """For each period of the whole plan, the longer stretch of time that it lies in, such as its year."""
    plant_stops: Collection[int] | None = None
    """Where some work is online, the periods in which the plant stops."""
    noun: str = "component"
    """What a row is."""
    asset_descriptions: Mapping[str, str] = field(default_factory=dict)
    past: int = 0
    """The number of periods that are done."""
    media: Media = Media.PRINT
    name: str = "calendar"

    @classmethod
    def of(cls, plan: Mapping[str, str], stops: Sequence[int], **more: Any) -> "Calendar":
        rows = [CalendarRow(name, symbols) for name, symbols in plan.items()]
        return cls(rows, range(1, len(rows[0].symbols) + 1), stops, **more)

    def column(self, period: int) -> str:
        return self.columns[period - 1] if self.columns else str(period)

    def cell(self, row: CalendarRow, period: int) -> str:
        symbol, mark = row.symbols[period - 1], row.marks[period - 1 : period].strip()
        if row.counts and row.counts[period - 1] > 1:
            return str(row.counts[period - 1])
        return mark if mark and symbol == self.idle else symbol + mark

    def areas(self, max_rows: int | None = None) -> list[tuple[str, list[CalendarRow]]]:
        """Each area's name and rows. A plan with no areas has one, whose name is empty."""
        unnamed = "No area" if any(row.area for row in self.rows) else ""
        runs = groupby(self.rows[:max_rows], lambda row: row.area or unnamed)
        return [(area, list(rows)) for area, rows in runs]

    def heading_runs(self, periods: Sequence[int]) -> list[tuple[str, int]]:
        """Each heading over these periods, and how many of them it spans."""
        headings = [self.headings[period - 1] for period in periods] if self.headings else []
        return [(heading, len(list(run))) for heading, run in groupby(headings)]

    def jobs(self, rows: Sequence[CalendarRow]) -> list[int]:
        """The number of these rows' jobs in each period of the whole plan."""
        counts = (row.counts or [symbol != self.idle for symbol in row.symbols] for row in rows)
        return [sum(column) for column in zip(*counts, strict=True)]

    def is_missed(self, rows: Sequence[CalendarRow], period: int) -> bool:
        return any(row.marks[period - 1 : period] == "!" for row in rows)

    def assets(self, rows: Sequence[CalendarRow]) -> list[tuple[str, list[CalendarRow]]]:
        """Each asset's name and rows. The name is empty for rows that have none."""
        return [(asset, list(run)) for asset, run in groupby(rows, lambda row: row.asset)]


@dataclass(frozen=True)
class Chart:
    """`draw` takes a matplotlib Axes. `height` is in inches."""

    name: str
    title: str
    draw: Callable[[Any], None]
    note: str = ""
    height: float = 3.0
    media: Media = Media.PAGE
    minor: bool = False
    """It belongs to the part before it, and has a smaller title."""


@dataclass(frozen=True)
class Handout:
    """A part of the page that prints on a sheet of its own."""

    title: str
    lead: str
    highlights: Mapping[str, str]
    tables: Sequence[Table]
    note: str = ""
    folded: bool = False
    media: Media = Media.PAGE


Part = Table | SectionedTable | Calendar | Chart | Handout


@dataclass(frozen=True)
class Brief:
    """What a description keeps when it has one screen. By default, all that fits, in its own order."""

    answer: str = ""
    """Two or three sentences in place of the headline and the outline."""
    certainty: str = ""
    """What goes with that answer, if not the description's own."""
    parts: Callable[[Sequence[Table | Calendar]], Iterable[Table | Calendar]] = list
    """Given the parts of the terminal, those worth a place, the most important first."""
    omitted_facts: Collection[str] = ()


def named(names: Sequence[str], parts: Sequence[Table | Calendar]) -> list[Table | Calendar]:
    """The parts that have these names, in the order of the names."""
    return [part for name in names for part in parts if part.name == name]


@dataclass(frozen=True, kw_only=True)
class Description:
    title: str
    site: str = ""
    subject: str = ""
    headline: str
    outline: str = ""
    """What follows the headline, in smaller type."""
    verdict: str
    """How sure the answer is, in two or three words."""
    certainty: str
    """The same in full sentences."""
    tone: str = "plain"
    """Whether the verdict is "good", "plain" or "bad" news."""
    highlights: Mapping[str, str] = field(default_factory=dict)
    highlights_note: str = ""
    leading_highlights: Mapping[str, str] = field(default_factory=dict)
    """Those that cover another span of time, on a line before the others."""
    leading_highlights_note: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """How the answer was reached."""
    warnings: Sequence[str] = ()
    parts: Callable[[bool], Iterator[Part]]
    """Makes the tables, calendars and charts. Given False, it may make only those of the terminal."""
    brief: Brief = Brief()

    @property
    def doubts(self) -> list[str]:
        """The warnings that go above the answer."""
        return doubts_in(self.warnings)

    @property
    def other_warnings(self) -> list[str]:
        return [warning for warning in self.warnings if not is_doubt(warning)]

    def shown_in(self, medium: Media) -> Iterator[Part]:
        for part in self.parts(medium != Media.TERMINAL):
            empty = isinstance(part, Table) and not len(part.rows)
            if part.media & medium and not (
                empty or (isinstance(part, SectionedTable) and not part.sections)
            ):
                yield part


def _simulated(cell: Any) -> bool:
    return isinstance(cell, Shown) and cell.error is not None


def blocks(items: Sequence[Any], max_size: int) -> list[Sequence[Any]]:
    """The items in the fewest even blocks of at most `max_size`."""
    count = -(-len(items) // max(max_size, 1))
    size = -(-len(items) // count) if count else 1
    return [items[at : at + size] for at in range(0, len(items), size)]
