"""A grid of cells as a file holds it, and how large it may be."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from maintopt.core.errors import InputError, Mistake

# As many rows as a spreadsheet has, and the cells of the largest plan with room to spare.
MAX_ROWS = 1_048_576
MAX_CELLS = 12_000_000
# What stands in a cell whose formula was never calculated.
UNCALCULATED = "#UNCALCULATED!"
EPOCH_1900, EPOCH_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)


@dataclass(frozen=True)
class Sheet:
    """Cells are text, or a workbook's numbers and dates; an empty one is ""."""

    rows: list[list[Any]]
    name: str = ""
    separator: str | None = None
    """None for a workbook, and "" for a text of one column."""
    hidden_rows: frozenset[int] = frozenset()
    suspect_formulas: frozenset[tuple[int, int]] = frozenset()
    """The row and column of each formula that may never have been calculated."""
    epoch: datetime.date = EPOCH_1900
    """The day whose serial number is 0."""
    is_cut: bool = False
    """It has far more rows than its table may, so only the first were read."""


@dataclass
class Survey:
    """What the parser does not report of a workbook's sheet. Rows and columns are counted from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    cells: dict[tuple[int, int], Any] = field(default_factory=dict)
    """The values that it loses or misreads."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The top row, the column and the bottom row of each cell that is merged downwards."""
    formulas: list[tuple[int, int]] = field(default_factory=list)
    """Those that are not known to be calculated."""
    awaits_calculation: bool = False
    epoch: datetime.date = EPOCH_1900
    is_cut: bool = False


def rows_worth_reading(max_rows: int) -> int:
    """The rows that hold something, with room for titles, comments and totals, in a table of this limit."""
    return 2 * max_rows + 1000


def check_size(rows: int, cells: int, file: str, place: str = "") -> None:
    for count, limit, things in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            remedy = f"The limit is {limit:,} {things}: delete what the table does not need."
            raise InputError(Mistake(f"is too large ({count:,} {things})", remedy, place, file=file))


def fill_merged_cells(rows: list[list[Any]], merged: list[tuple[int, int, int]]) -> None:
    """A cell merged downwards holds for each of its rows. `merged` has its top row, column and bottom row."""
    done: dict[int, int] = {}
    for top, column, bottom in sorted(merged):
        if done.get(column, -1) < top < len(rows) and column < len(rows[top]):
            done[column] = bottom
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column counted from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
