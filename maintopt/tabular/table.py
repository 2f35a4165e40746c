"""The rows of data below a header, and the place of each cell for a message."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from typing import Any

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Cell, Phrase
from maintopt.tabular.cells import folded, formula_error, is_blank, starts_with_number, tidy
from maintopt.tabular.formulas import RECALCULATE
from maintopt.tabular.headers import GIVEN, Header, Layout, heading_key, heading_text, unit_in
from maintopt.tabular.options import Choice, Options
from maintopt.tabular.sheet import UNCALCULATED, Sheet, check_size, column_letters
from maintopt.tabular.units import is_unit
from maintopt.tabular.writing import unguarded

MAX_MISTAKES_PER_COLUMN = 10_000
_NO_UNITS = ("", "unit", "units", "text", "date")
_TOTAL = re.compile(
    r"\s*((grand |sub-? ?)?totals?|sum|summe|gesamt|average|итого|جمع( کل)?|مجموع|合计|总计|合計)[\s:]*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Reading:
    """Another way to read a column: "If {condition}, {outcome}: give {choice}"."""

    condition: str
    choice: Choice
    outcome: str = ""


@dataclass(frozen=True)
class Doubt:
    """Evidence that the table may have been misread, in a way that would change the answer."""

    column: int | None
    finding: str
    """What was seen and how it was read, as a sentence with no full stop."""
    readings: Sequence[Reading] = ()
    confirmation: Choice | None = None
    """The options that say that it was read rightly."""
    remedy: str = ""
    """What to do where no option will serve."""


class Table:
    """Rows are counted from 0 among the rows of data. Readers add to `mistakes`, `warnings` and `doubts`.

    `columns` starts as the headings say. A reader that judges the values may `assign` and `release` keys.
    """

    def __init__(
        self, sheet: Sheet, header: Header, file: str, layout: Layout, options: Options, warnings: list[str]
    ) -> None:
        self.sheet, self.header, self.file, self.layout, self.options = sheet, header, file, layout, options
        self.name = file or "The table"
        self.warnings = warnings
        self.mistakes: list[Mistake] = []
        self.doubts: list[Doubt] = []
        self.columns = {key: headings[0].column for key, headings in header.found.items()}
        self.units = {key: headings[0].unit for key, headings in header.found.items()}
        self.reasons: dict[str, str] = {}
        """Why a key has a column that its heading alone did not give it."""
        self.further: dict[int, str] = {}
        """The key of each column that is read besides the key's own, such as a second interval."""
        self.cell_units: dict[str, list[str]] = {}
        """By key and row: the unit of time typed in the cell, where each may have its own."""
        self.converted_to: dict[str, str] = {}
        """By key: the unit of time that its numbers were brought to."""
        self._borrowed: dict[tuple[int, int], int] = {}
        self.not_needed: set[str] = set()
        """Keys that no column should be proposed for, since another key says the same."""
        self.parsed_numbers: dict[str, Any] = {}
        """The texts read as numbers so far. A column is read once to judge it, and again to use it."""
        self._rejected: Counter[int | str] = Counter()
        self._check_headings()
        self.lines = self._data_lines()
        self.rows = [sheet.rows[line] for line in self.lines]
        self.suspect_lines = self._suspect_lines()
        """By column: the lines of the sheet with a formula that may never have been calculated."""
        if not self.rows:
            remedy = f"Add the {layout.kind}."
            if self.suspect_lines:
                remedy = f"Its formulas may never have been calculated. {RECALCULATE}"
            empty = Mistake("has no rows below it", remedy, self.header_place, file=file)
            raise InputError(*self.mistakes, empty)
        if hidden := sorted(sheet.hidden_rows.intersection(self.lines)):
            self.warn(f"hidden rows were read too ({len(hidden):,}, starting at row {hidden[0] + 1}).")

    def heading(self, column: int | str) -> str:
        """A column's heading, by its key or its number."""
        column = self.columns[column] if isinstance(column, str) else column
        return heading_text(self.header.cells[column], column)

    def set_cell(self, row: int, key: str, value: Any) -> None:
        """Change a cell of the table. The sheet stays as it is, for another reading of it."""
        self.rows[row] = list(self.rows[row])
        self.rows[row][self.columns[key]] = value

    def borrow(self, row: int, key: str, column: int) -> None:
        """Let another column's cell stand for this key's, in messages too."""
        self.set_cell(row, key, self.rows[row][column])
        self._borrowed[self.lines[row], self.columns[key]] = column
        if column not in self.columns.values():
            self.further[column] = key

    def _column_of(self, row: int, key: str | int) -> int:
        return (
            self._borrowed.get((self.lines[row], self.columns[key]), self.columns[key])
            if isinstance(key, str)
            else key
        )

    def typed(self, row: int, key: str | int) -> Any:
        """A cell as the file has it, for a message; None if it shows nothing."""
        cell = self.sheet.rows[self.lines[row]][self._column_of(row, key)]
        return cell if isinstance(cell, float) else None if cell == UNCALCULATED else tidy(cell) or None

    def is_given(self, key: str) -> bool:
        """Whether the user named the column of this key."""
        return key in self.header.found and self.header.found[key][0].rank == GIVEN

    def assign(self, key: str, column: int, reason: str) -> None:
        """Read a column as `key`. The reason follows "since"; none is needed if the heading says so."""
        self.columns = {other: at for other, at in self.columns.items() if at != column} | {key: column}
        self.units[key] = unit_in(self.heading(column))
        self.reasons |= {key: reason} if reason else {}

    def keep_rows(self, rows: Sequence[int]) -> None:
        self.lines, self.rows = [self.lines[row] for row in rows], [self.rows[row] for row in rows]

    def release(self, *keys: str) -> None:
        """Leave out the columns of these keys."""
        for key in keys:
            self.columns.pop(key, None)
            self.reasons.pop(key, None)
            self.not_needed.add(key)

    @cached_property
    def filled_columns(self) -> list[int]:
        """The columns that have a heading or a value."""
        cells = enumerate(self.header.cells)
        return [at for at, cell in cells if tidy(cell) or not all(is_blank(row[at]) for row in self.rows)]

    @property
    def left_out(self) -> list[int]:
        """The columns that are not read, and that the user did not ask to ignore."""
        read, given = {*self.columns.values(), *self.further}, self.layout.given
        return [
            column
            for column in self.filled_columns
            if column not in read and given.get(heading_key(self.heading(column)), "") is not None
        ]

    def cells(self, key: str) -> list[Any]:
        column = self.columns[key]
        return [row[column] for row in self.rows]

    def folded_cells(self, key: str) -> list[str]:
        """For matching words. A column that the table lacks reads as empty."""
        return list(map(folded, self.cells(key))) if key in self.columns else [""] * len(self.rows)

    def names(self, key: str) -> list[str]:
        """A column as text, empty if the table lacks it. A cell that a formula left broken is a mistake."""
        if key not in self.columns:
            return [""] * len(self.rows)
        cells = self.cells(key)
        texts = {cell: self.text(cell) for cell in set(cells)}
        if broken := {cell for cell in texts if cell not in self.layout.row_names and formula_error(cell)}:
            self.reject((row for row, cell in enumerate(cells) if cell in broken), key, "", "")
        return [texts[cell] for cell in cells]

    def text(self, cell: Any) -> str:
        is_csv_text = self.sheet.separator is not None and isinstance(cell, str)
        return tidy(unguarded(cell.lstrip()) if is_csv_text else cell)

    @property
    def header_place(self) -> str:
        place = f"the header in row {self.header.row + 1}"
        return f"sheet {self.sheet.name!r}, {place}" if self.sheet.name else place

    def place(self, row: int, key: str | int) -> Cell:
        """Where a cell is, by the key or the number of its column."""
        column, line = self._column_of(row, key), self.lines[row] + 1
        heading = tidy(self.header.cells[column])[:40]
        about = key if isinstance(key, str) else f"column {heading!r}"
        owner = self.columns.get(self.layout.name_key, column)
        name = self.text(self.rows[row][owner])[:40] if owner != column else ""
        return Cell(line, column_letters(column), self.sheet.name, about, heading=heading, row_name=name)

    def reject(self, rows: Iterable[int], key: str | int, fault: str, remedy: str) -> None:
        """Record one mistake for each of these cells of a column."""
        for row in rows:
            self._rejected[key] += 1
            if self._rejected[key] > MAX_MISTAKES_PER_COLUMN:
                return
            words = self.with_cause(row, key, fault, remedy)
            self.mistakes.append(Mistake(*words, self.place(row, key), self.typed(row, key), self.file))

    def with_cause(self, row: int, key: str | int, fault: str, remedy: str) -> tuple[str, str]:
        """A cell's fault and remedy, which tell of its formula where that is the likely cause."""
        if (self.lines[row], self._column_of(row, key)) in self.sheet.suspect_formulas:
            return fault, Phrase(
                f"Its formula may never have been calculated. {RECALCULATE} If it was: ", remedy
            )
        return formula_error(self.rows[row][self.columns[key] if isinstance(key, str) else key]) or (
            fault,
            remedy,
        )

    def complain(self, fault: str, remedy: str, place: str = "", value: Any = None) -> None:
        """Record a mistake that is not in one cell; by default it is in the header."""
        self._rejected[""] += 1
        if self._rejected[""] <= MAX_MISTAKES_PER_COLUMN:
            self.mistakes.append(Mistake(fault, remedy, place or self.header_place, value, self.file))

    def warn(self, *parts: str, **values: object) -> None:
        self.warnings.append(self.notice(*parts, **values))

    def notice(self, *parts: str, **values: object) -> Notice:
        """A warning about how the table was read."""
        return Notice(Code.READING, f"{self.name}: ", *parts, file=self.file, **values)

    def _check_headings(self) -> None:
        for key, (first, *others) in self.header.found.items():
            for other in others[:3]:
                if other.rank == first.rank and key not in self.layout.labels:
                    both = (
                        f"{self.heading(at.column)!r} (column {column_letters(at.column)})"
                        for at in (first, other)
                    )
                    self.complain(f"has {key} twice: {' and '.join(both)}", "Rename or delete one of them.")
        headings = {heading_key(self.heading(at)): self.heading(at) for at in range(len(self.header.cells))}
        named = [("columns", heading) for heading in (self.options.columns or {}).values()]
        seen: set[str] = set()
        for option, heading in [
            *named,
            *(("ignore", heading) for heading in dict.fromkeys(self.options.ignored)),
        ]:
            place, key = self.options.place(option), heading_key(heading)
            if key not in headings and option == "ignore" and self.options.scenario_key:
                # A scenario outlasts the columns of its table.
                self.warn(f"the column {heading!r}, which was to be left out, is not there.")
            elif key not in headings:
                found = listed([text for cell in self.header.cells if (text := tidy(cell))], 30)
                self.complain("is not a column", f"Its columns are {found}.", place, heading)
            elif key in seen:
                self.complain("is given two meanings", "Keep one of them.", place, heading)
            seen |= {key} if option == "columns" else set()

    def _data_lines(self) -> list[int]:
        rows, width, layout = self.sheet.rows, len(self.header.cells), self.layout
        lines: list[int] = []
        totals: list[str] = []
        for line in range(self.header.row + 1, len(rows)):
            row = rows[line]
            first = next(filterfalse(is_blank, row), None)
            if first is None or row == self.header.cells:
                continue
            if isinstance(first, str) and first not in layout.row_names:
                if (
                    first.startswith(("#", "```"))
                    and not formula_error(first)
                    and not _has_digits(row, first)
                ):
                    continue
                if _TOTAL.fullmatch(first) and not self._is_named_row(row, first):
                    totals.append(f"row {line + 1} ({tidy(first)!r})")
                    continue
            lines.append(line)
            if len(lines) > layout.max_rows + 1:
                break
        if totals:
            more = f", and so were {len(totals) - 1:,} more" if len(totals) > 1 else ""
            self.warn(f"{totals[0]} was left out, as a row of totals{more}.")
        check_size(len(lines), len(lines) * width, self.file)
        for line in lines:
            rows[line] += [""] * (width - len(rows[line]))
        if lines and self._takes_units_from(rows[lines[0]]):
            del lines[0]
        if len(lines) > layout.max_rows or self.sheet.is_cut:
            remedy = f"The limit is {layout.max_rows:,} rows of {layout.kind}."
            raise InputError(Mistake("has too many rows", remedy, file=self.file))
        return self._aligned(self._without_footnotes(lines))

    def _suspect_lines(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        lines, rows = set(self.lines if self.sheet.suspect_formulas else ()), self.sheet.rows
        for line, column in sorted(self.sheet.suspect_formulas):
            # A row of nothing but such formulas may have been taken for an empty one.
            is_empty = line >= len(rows) or all(map(is_blank, rows[line]))
            if line in lines or (line > self.header.row and is_empty):
                found.setdefault(column, []).append(line)
        return found

    def _is_named_row(self, row: list[Any], label: str) -> bool:
        """Whether a row has a name or another word besides a label such as "Average"."""
        keys = (self.layout.name_key, *self.layout.text_keys)
        columns = [self.columns[key] for key in keys if key in self.columns]
        cells = [row[column] for column in columns if column < len(row) and row[column] != label]
        return any(not is_blank(cell) and not starts_with_number(cell) for cell in cells)

    def _takes_units_from(self, row: list[Any]) -> bool:
        """Whether this is a row of units, which then count as those of the headings."""
        texts = {key: folded(row[column]).strip("()[] ") for key, column in self.columns.items()}
        label = texts.pop(self.layout.name_key, "")
        if self.layout.row_names or label not in ("", "-", "unit", "units", "text"):
            return False
        # A frequency such as D or Month is a unit too, so here each cell must be one.
        cells = (folded(cell).strip("()[]- ") for cell in row)
        if self.layout.has_everyday_headings and not all(
            is_unit(cell) or cell in _NO_UNITS for cell in cells
        ):
            return False
        dashes = set(texts.values()) - {""} == {"-"}
        if any(map(starts_with_number, texts.values())) or not (dashes or any(map(is_unit, texts.values()))):
            return False
        self.units |= {key: text for key, text in texts.items() if text.strip("-")}
        return True

    def _without_footnotes(self, lines: list[int]) -> list[int]:
        """The lines, less lone texts at the end that an empty row sets apart."""
        kept = len(lines)
        for index in range(len(lines) - 1, 0, -1):
            text, *more = (cell for cell in self.sheet.rows[lines[index]] if not is_blank(cell))
            if more or not isinstance(text, str) or starts_with_number(text) or text in self.layout.row_names:
                break
            if lines[index] > lines[index - 1] + 1:
                kept = index
        if kept < len(lines):
            self.warn(f"the text from row {lines[kept] + 1} on was left out, as a note below the table.")
        return lines[:kept]

    def _aligned(self, lines: list[int]) -> list[int]:
        """The lines, with a mistake for each in which a stray separator has shifted the cells."""
        rows, width = self.sheet.rows, len(self.header.cells)
        long = [line for line in lines if len(rows[line]) > width]
        for line in long:
            split_number = len(long) < len(lines) and re.search(
                r"(^|\n)\d{1,3}\n\d{3}\b", "\n".join(rows[line])
            )
            if split_number or not all(map(is_blank, rows[line][width:])):
                fault = f"has {len(rows[line])} cells, but the header has {width}"
                remedy = f"Put quotes around any name or number that holds a {self.sheet.separator!r}."
                self.complain(fault, remedy, Cell(line + 1), (self.sheet.separator or "").join(rows[line]))
        return lines


def _has_digits(row: list[Any], besides: str) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in row if cell != besides)
