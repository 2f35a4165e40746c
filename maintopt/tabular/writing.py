"""Writing tables that a spreadsheet opens as they are meant: text never becomes a formula."""

import csv
import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from maintopt.core.files import replacing

Rows = Iterable[Sequence[Any]]

MAX_CELL_LENGTH = 32_767
MAX_SHEET_NAME_LENGTH = 31
ROWS_MEASURED = 200
MIN_WIDTH, MAX_WIDTH = 4, 60

# Text that already starts with an apostrophe gets another, so that reading it back is exact.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
# A spreadsheet that splits on semicolons or tabs ignores our quotes, and starts a cell after any of these.
_INNER_CELL = r"(?<=[;\t\n])"
_INNER_FORMULA = r"""(?=(?:['"]|[^\S\t\n])*+[=+\-@])"""
_UNGUARDED_PART = re.compile(_INNER_CELL + _INNER_FORMULA)
_GUARDED_PART = re.compile(f"{_INNER_CELL}'{_INNER_FORMULA}")
# A workbook reads _x000D_ as a character's code, unless its underscore is written as a code too.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
# What XML cannot hold, and what would drive a terminal.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Money(float):
    """An amount, which a workbook shows in thousands and hundredths."""

    @property
    def number_format(self) -> str:
        return "0.00####" if 0 < abs(self) < 1 else "#,##0.00"


def printable(text: str) -> str:
    """The text with each control character, but tab and line feed, as a replacement mark."""
    return _UNWRITABLE.sub("\ufffd", text.replace("\r\n", "\n"))


def guarded(text: str) -> str:
    """The text with an apostrophe before each part that a spreadsheet would run. A lone dash is harmless."""
    start = "'" if text != "-" and _FORMULA.match(text) else ""
    return start + _UNGUARDED_PART.sub("'", text)


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    text = _GUARDED_PART.sub("", text)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: Path, rows: Rows, *, inputs: Iterable[Path] = ()) -> None:
    """Write UTF-8 with the byte-order mark by which Excel knows it. None is an empty cell."""
    with replacing(path, inputs) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [guarded(cell) if isinstance(cell, str) else cell for cell in map(_stored, row)] for row in rows
        )


def write_workbook(path: Path, sheets: Mapping[str, Rows], *, inputs: Iterable[Path] = ()) -> None:
    """Write one sheet a table. Each first row is a header, which stays in view with the first column."""
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    # After a failure, `Workbook.save` leaves its archive and sheets open, and each prints a traceback later.
    with replacing(path, inputs) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        book = Workbook(write_only=True)
        try:
            for name, rows in sheets.items():
                title = re.sub(r"[\[\]:*?/\\]", " ", printable(name))[:MAX_SHEET_NAME_LENGTH].strip("' ")
                _fill(book.create_sheet(title or None), rows)
            if not book.worksheets:
                book.create_sheet()
            ExcelWriter(book, archive).save()
        except BaseException:
            for sheet in book.worksheets:
                _abandon(sheet)
            raise


def _abandon(sheet: Any) -> None:
    # A sheet has two streams, one inside the other, and closing stops at the first that fails.
    for _ in range(2):
        with suppress(Exception):
            sheet.close()


def _stored(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | datetime.date) else printable(str(value))


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_text(value: Any) -> Any:
        cell = WriteOnlyCell(sheet, _ESCAPE.sub("_x005F_", value)[:MAX_CELL_LENGTH])
        cell.data_type = "s"
        # The prefix keeps it text when the cell is edited, too.
        cell.quotePrefix = guarded(value) != value
        return cell

    def as_heading(value: Any) -> Any:
        cell = as_text(value) if isinstance(value, str) else WriteOnlyCell(sheet, value)
        cell.font = Font(name="Calibri", size=11, bold=True)
        return cell

    def as_cell(value: Any) -> Any:
        if isinstance(value, Money):
            cell = WriteOnlyCell(sheet, float(value))
            cell.number_format = value.number_format
            return cell
        awkward = isinstance(value, str) and (value.startswith(tuple("=+-@#")) or _ESCAPE.search(value))
        return as_text(value) if awkward else value

    stored = ([None if cell == "" else cell for cell in map(_stored, row)] for row in rows)
    first = list(islice(stored, ROWS_MEASURED))
    for column in range(max(map(len, first), default=0)):
        width = max(_width(row[column]) for row in first if column < len(row)) + 2
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(width, MIN_WIDTH), MAX_WIDTH)
    sheet.freeze_panes = "B2"
    for number, row in enumerate(chain(first, stored)):
        if number == 0:
            sheet.append([as_heading(cell) for cell in row])
        else:
            sheet.append([as_cell(cell) for cell in row])


def _width(value: Any) -> int:
    if isinstance(value, Money):
        # A number that is too wide shows as ####, and later rows may have larger amounts.
        return len(f"{value:,.2f}") + 4
    text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)[:MAX_WIDTH]
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
