"""A description as lines of text. No number is ever cut short: a wide table continues below."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from rich.cells import cell_len
from typer import style

from maintopt.reports.description import Calendar, CalendarRow, Column, Description, Media, Table, blocks
from maintopt.reports.streams import PIPED_WIDTH, height, printable
from maintopt.reports.wording import counted, shortened, text_of

MAX_ROWS = 120
ROWS_OF_A_LONG_TABLE = 20
MAX_CALENDAR_LINES = 330
MAX_LABEL_COLUMNS = 3
MIN_WRAPPED_WIDTH = 20
MAX_TEXT_WIDTH = 100
COLOURS = {"good": "green", "plain": None, "bad": "red"}
SEE_FILES = "--out DIR saves"

GridLine = tuple[str, Callable[[int], str] | None, str]
"""A line of a calendar: its name, its cell for each period unless it is a heading, and its description."""


@dataclass(frozen=True)
class Terminal:
    """With no `width`, as in a pipe, each sentence stays on one line."""

    width: int | None = None
    encoding: str | None = None

    def render(self, description: Description) -> str:
        body = [line for part in self.parts(description) for line in self.part(part)]
        opening = self.opening(
            description.headline, description.outline, description.certainty, description.tone
        )
        facts = self.dimmed(facts_in_words(description.facts))
        return "\n".join([*opening, *body, *(["", *facts] if facts else []), ""])

    def opening(self, headline: str, outline: str, certainty: str, tone: str) -> list[str]:
        """The answer, and how sure it is."""
        return [
            *(style(line, bold=True) for line in self._wrapped(headline)),
            *self._wrapped(outline),
            *(style(line, fg=COLOURS[tone]) for line in self._wrapped(certainty)),
        ]

    def parts(self, description: Description) -> list[Table | Calendar]:
        return [part for part in description.shown_in(Media.TERMINAL) if isinstance(part, Table | Calendar)]

    def part(self, part: Table | Calendar) -> list[str]:
        title = (style(line, bold=True) for line in self._wrapped(part.title))
        return ["", *title, *(self._table(part) if isinstance(part, Table) else self._calendar(part))]

    def height(self, lines: Sequence[str]) -> int:
        return height(lines, self.width)

    @property
    def room(self) -> int:
        return self.width or PIPED_WIDTH

    def _wrapped(self, text: str) -> list[str]:
        text = printable(text, self.encoding)
        if self.width and text:
            return textwrap.wrap(text, min(self.width, MAX_TEXT_WIDTH), break_on_hyphens=False)
        return [text] if text else []

    def dimmed(self, text: str) -> list[str]:
        return [style(line, dim=True) for line in self._wrapped(text)]

    def clipped(self, text: str, room: int) -> str:
        shown, longest = printable(text[:1000], self.encoding), min(len(text), room + 1)
        while cell_len(shown) > room and longest > 4:
            longest -= 1
            shown = printable(shortened(text, longest), self.encoding)
        return shown

    def _table(self, table: Table) -> Iterator[str]:
        columns = _printed_columns(table)
        count, running = len(columns[0].cells), _running(columns)
        groups = self._groups(columns)
        for group in groups:
            if group is not groups[0]:
                yield ""
            lines = list(zip(*group, strict=True))
            for *cells, last in lines if any(column.label for column in columns) else lines[-count:]:
                lead = "".join(f"{cell}  " for cell in cells)
                wraps = self.width and running and group is groups[-1]
                if wraps and not last.strip("─-"):
                    last = last[: self.room - cell_len(lead)]
                first, *rest = (wraps and textwrap.wrap(last, max(8, self.room - cell_len(lead)))) or [last]
                yield from filter(
                    None, [(lead + first).rstrip(), *(" " * cell_len(lead) + line for line in rest)]
                )
        if count < len(table.rows):
            yield from self._wrapped(f"... and {len(table.rows) - count:,} more rows. {SEE_FILES} them all.")
        yield from self.dimmed(table.note)

    def is_split(self, table: Table) -> bool:
        """Whether it is so wide that it continues below."""
        return len(self._groups(_printed_columns(table))) > 1

    def _groups(self, columns: Sequence[Column]) -> list[list[list[str]]]:
        """The columns as lines of text, in groups that each fit the width."""
        running, half = _running(columns), max(12, self.room // 2 - 1)
        # Texts are cut to half the width only if the table does not fit with them whole.
        for depth, room in ((1, self.room), (1, half), (2, half)):
            if self._fits(
                laid := [self._column(column, depth, room, column is running) for column in columns]
            ):
                break
        # Each continuation repeats the columns that tell the rows apart, as far as they leave room.
        keys = laid[: _label_count(columns)]
        while len(keys) > 1 and sum(cell_len(column[0]) + 2 for column in keys) > 2 * self.room // 3:
            keys.pop()
        groups = [list(keys)]
        for column in laid[len(keys) :]:
            needed = [column[0][:MIN_WRAPPED_WIDTH]] if running and column is laid[-1] else column
            if len(groups[-1]) > len(keys) and not self._fits([*groups[-1], needed]):
                groups.append(list(keys))
            groups[-1].append(column)
        return groups

    def _fits(self, columns: Sequence[list[str]]) -> bool:
        return sum(cell_len(column[0]) + 2 for column in columns) <= self.room + 2

    def _column(self, column: Column, depth: int, room: int, running: bool) -> list[str]:
        """A heading on `depth` lines, a rule, and the cells. Texts are cut to `room`."""
        numeric, texts = column.numeric, map(text_of, column.cells)
        cells = [
            printable(text, self.encoding) if numeric or running else self.clipped(text, room)
            for text in texts
        ]
        words = column.label.split(" ")
        cuts = [[" ".join(words[:at]), " ".join(words[at:])] for at in range(len(words))]
        heading = min(cuts, key=lambda lines: max(map(len, lines))) if depth == 2 else [column.label]
        heading = [self.clipped(line, room) for line in heading]
        width = max(map(cell_len, [*heading, *cells]))
        width = min(width, room) if running else width
        lines = [*heading, printable("─" * width, self.encoding), *cells]
        return [_padded(line, width, numeric) for line in lines]

    def _calendar(self, calendar: Calendar) -> Iterator[str]:
        """Each component's jobs or, where that is too long, the number of jobs in each area."""
        areas = calendar.areas()
        if len(calendar.rows) <= MAX_ROWS:
            lines: list[GridLine] = []
            for area, rows in areas:
                if area:
                    lines.append((area, None, ""))
                lines += [
                    (f" {row.name}" if area else row.name, partial(calendar.cell, row), _described(row))
                    for row in rows
                ]
            if grid := self._grid(calendar, lines, calendar.note):
                yield from grid
                return
        size = f"{counted(len(calendar.rows), calendar.noun)} over {counted(len(calendar.periods), 'period')}"
        note = f"The plan for {size} is too large to print. {SEE_FILES} it, as does --json."
        grid = []
        if 1 < len(areas) <= MAX_ROWS:
            lines = [(area, partial(_count, calendar.jobs(rows)), "") for area, rows in areas]
            grid = self._grid(calendar, lines, f"These are the numbers of jobs. {note}")
        yield from grid or self._wrapped(note)

    def _grid(self, calendar: Calendar, lines: Sequence[GridLine], note: str) -> list[str]:
        """Nothing if it would be too long."""
        if not calendar.stops and not any("!" in row.marks for row in calendar.rows):
            return self.dimmed("No work in any period.")
        names = [self.clipped(name, max(10, self.room // 3)) for name, _, _ in lines]
        corner = "" if calendar.columns else "Period"
        margin, stop_label = max(map(cell_len, [corner, *names])) + 1, ""
        if calendar.plant_stops:
            stop_label = "Plant stop" if margin > len("Plant stop") else "Stop"
        margin = max(margin, len(stop_label) + 1)
        rows = [
            cell and {at: printable(cell(at), self.encoding) for at in calendar.periods}
            for _, cell, _ in lines
        ]
        heads = {period: calendar.column(period) for period in calendar.periods}
        widest, room = max(len(text) for row in rows if row for text in row.values()), self.room - margin
        if len(heads) * (max(map(len, heads.values())) + 1) > room:
            heads = {period: head if head.isdecimal() else head[0] for period, head in heads.items()}
        # A mark takes the place of the space after its symbol.
        marked = any(text[1:] in ("*", "!") for row in rows if row for text in row.values())
        step = max(widest - marked, *map(len, heads.values())) + 1
        fitting = (room - marked) // step
        whole = len(heads) <= fitting or (bool(calendar.columns) and len(heads) <= 2 * fitting)
        if calendar.headings and not whole:
            # A heading may now span one column alone.
            step = max(step, len(calendar.headings[0].split()[0]) + 1)
            fitting = (room - marked) // step
        groups = blocks(calendar.periods if whole else calendar.stops, fitting)
        if len(groups) * (len(names) + 2) > MAX_CALENDAR_LINES:
            return []
        grid = []
        for periods in groups:
            if periods is not groups[0]:
                grid.append("")
            if runs := calendar.heading_runs(periods):
                grid.append(" " * (margin + 1) + "".join(_heading(text, span * step) for text, span in runs))
            grid.append(_padded(corner, margin) + _spaced([heads[at] for at in periods], step))
            if stop_label:
                stops = ["x" if at in (calendar.plant_stops or ()) else "" for at in periods]
                grid.append(_padded(stop_label, margin) + _spaced(stops, step))
            spare = room - len(periods) * step - 3
            for name, row, (_, _, description) in zip(names, rows, lines, strict=True):
                line = _padded(name, margin) + _spaced([row[at] for at in periods] if row else [], step)
                if description and spare >= MIN_WRAPPED_WIDTH:
                    line = _padded(line, self.room - spare - 1) + self.clipped(description, spare)
                grid.append(line)
        omitted = "" if whole else " Periods with no work are left out."
        return [*(line.rstrip() for line in grid), *self.dimmed(note + omitted)]


def facts_in_words(facts: Mapping[str, object]) -> str:
    return ", ".join(f"{name} {text_of(value)}" for name, value in facts.items())


def _printed_columns(table: Table) -> list[Column]:
    return table.excerpt(len(table.rows) if len(table.rows) <= MAX_ROWS else ROWS_OF_A_LONG_TABLE)


def _running(columns: Sequence[Column]) -> Column | None:
    """A last column of text is neither cut nor padded: it runs on, or wraps."""
    return columns[-1] if len(columns) > 1 and not columns[-1].numeric else None


def _described(row: CalendarRow) -> str:
    """With its asset, unless its name has that."""
    return row.description if row.asset in row.name else ": ".join(filter(None, (row.asset, row.description)))


def _label_count(columns: Sequence[Column]) -> int:
    """How many of the first columns label a row: those that make it unique, and any name after a number."""
    least = 2 if columns[0].numeric and len(columns) > 2 and not columns[1].numeric else 1
    for count in range(least, min(MAX_LABEL_COLUMNS, len(columns) - 1) + 1):
        labels = set(zip(*(map(text_of, column.cells) for column in columns[:count]), strict=True))
        if len(labels) == len(columns[0].cells):
            return count
    return 1


def _heading(text: str, width: int) -> str:
    """As much of "Jan 2027" as fits."""
    return next((part for part in (text, text.split()[0]) if len(part) < width), "").ljust(width)


def _count(jobs: Sequence[int], period: int) -> str:
    return str(jobs[period - 1] or "-")


def _padded(text: str, width: int, right: bool = False) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space


def _spaced(cells: Sequence[str], step: int) -> str:
    """Cells aligned at their right. A mark after a symbol hangs over into the next cell."""
    line = ""
    for at, cell in enumerate(cells, 1):
        line += cell.rjust(at * step + (cell[1:] in ("*", "!")) - len(line))
    return line
