"""The sheets of a workbook in the old binary format, .xls.

xlrd reads these, since calamine gives a cell with an error as an empty one, and no hidden rows.
"""

import datetime
import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from maintopt.core.errors import InputError, Mistake
from maintopt.tabular.formulas import suspect_formulas
from maintopt.tabular.sheet import EPOCH_1900, EPOCH_1904, Sheet, check_size, fill_merged_cells

# The codes of the records that open and close a sheet, that list one, and that hold a formula.
_BOF, _EOF, _BOUNDSHEET, _FORMULA = 0x809, 0xA, 0x85, 0x6
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)


class XlsWorkbook:
    """`names` lists every worksheet, and `visible` those that are not hidden."""

    def __init__(self, raw: bytes, file: str) -> None:
        import xlrd

        self.file, self._cells_read = file, 0
        try:
            self._book = xlrd.open_workbook(
                file_contents=raw, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
            )
            self._formulas = dict(zip(self._book.sheet_names(), _formula_cells(raw), strict=False))
        except Exception as error:  # A damaged file fails in many ways, failed assertions among them.
            fault = "is a damaged .xls workbook, or one locked by a password"
            raise InputError(
                Mistake(fault, "Save it as xlsx or CSV, with no password.", file=file)
            ) from error
        self.names = self._book.sheet_names()
        self.visible = [sheet.name for sheet in self._book.sheets() if not sheet.visibility]
        elapsed = {
            key for key, item in self._book.format_map.items() if _ELAPSED.search(item.format_str or "")
        }
        self._duration_styles = {
            at for at, style in enumerate(self._book.xf_list) if style.format_key in elapsed
        }

    def sheet(self, name: str) -> Sheet:
        sheet = self._book.sheet_by_name(name)
        self._cells_read += sheet.nrows * sheet.ncols
        check_size(0, self._cells_read, self.file)
        rows = [[*map(self._value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()]
        suspects = suspect_formulas(rows, self._formulas.get(name, ()))
        fill_merged_cells(rows, [(top, column, end - 1) for top, end, column, _ in sheet.merged_cells])
        hidden = frozenset(row for row, info in sheet.rowinfo_map.items() if info.hidden)
        epoch = EPOCH_1904 if self._book.datemode else EPOCH_1900
        return Sheet(rows, name, hidden_rows=hidden, suspect_formulas=suspects, epoch=epoch)

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        is_number = cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
        if is_number and cell.xf_index in self._duration_styles and abs(cell.value) < 1e8:
            return datetime.timedelta(seconds=round(cell.value * 86400))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:  # Up to the year 9999.
            if cell.value < 1000:  # A time of day, or a duration such as 36:00.
                span = datetime.timedelta(seconds=round(cell.value * 86400))
                return span if span.days else (datetime.datetime.min + span).time()
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment if cell.value % 1 else moment.date()
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _formula_cells(raw: bytes) -> Iterator[list[tuple[int, int]]]:
    """For each worksheet, the row and column of its formulas. xlrd gives only their values."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(raw, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    for entry in _records(stream, 0, _BOUNDSHEET):
        start, _, kind = struct.unpack_from("<IBB", stream, entry)
        if kind == 0:
            yield [struct.unpack_from("<HH", stream, at) for at in _records(stream, start, _FORMULA)]


def _records(stream: bytes, position: int, wanted: int) -> Iterator[int]:
    """Where the data of each record with this code starts, in the sheet or the preamble at `position`."""
    depth = 0
    while position + 4 <= len(stream):
        code, size = struct.unpack_from("<HH", stream, position)
        depth += (code == _BOF) - (code == _EOF)
        if depth <= 0:
            return
        if code == wanted:
            yield position + 4
        position += 4 + size
