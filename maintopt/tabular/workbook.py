"""The sheets of an xlsx or ods workbook."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from maintopt.core.errors import InputError, Mistake
from maintopt.tabular.archive import repacked, unpacked
from maintopt.tabular.cells import is_blank
from maintopt.tabular.formulas import suspect_formulas
from maintopt.tabular.ods import CONTENT, survey_sheets
from maintopt.tabular.sheet import MAX_ROWS, Sheet, Survey, check_size, fill_merged_cells

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Workbook:
    """`names` lists every worksheet, and `visible` those that are not hidden.

    A sheet of an xlsx workbook is cut once more than `most_rows` of its rows hold something.
    """

    def __init__(self, raw: bytes, file: str, most_rows: int = MAX_ROWS) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.file, self._raw, self._most_rows, self._cells_read = file, raw, most_rows, 0
        with self._reading():
            parts, cut = unpacked(raw, file, most_rows)
            self._is_ods = CONTENT in parts
            if self._is_ods:
                checked, self._surveys = raw, survey_sheets(parts[CONTENT], file)
            else:
                checked, self._surveys = repacked(raw, parts, cut, file)
            del parts
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(checked))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def sheet(self, name: str) -> Sheet:
        with self._reading():
            # The reader has no merged cells for an ods, whose survey finds them.
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=not self._is_ods)
            if sheet.end:
                self._cells_read += (sheet.end[0] + 1) * (sheet.end[1] + 1)
                check_size(0, self._cells_read, self.file)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            ranges = [] if self._is_ods else sheet.merged_cell_ranges
            merged = [(top, column, bottom) for (top, column), (bottom, _) in ranges]
        survey = self._surveys.get(name, Survey())
        if survey.is_cut and sum(not all(map(is_blank, row)) for row in rows) <= self._most_rows:
            # Rows that seemed to hold something held only empty text.
            return Workbook(self._raw, self.file).sheet(name)
        for (row, column), value in survey.cells.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = value
        suspects = suspect_formulas(rows, survey.formulas, awaits_calculation=survey.awaits_calculation)
        fill_merged_cells(rows, merged or survey.merged)
        return Sheet(
            rows,
            name,
            hidden_rows=frozenset(survey.hidden_rows),
            suspect_formulas=suspects,
            epoch=survey.epoch,
            is_cut=survey.is_cut,
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from python_calamine import CalamineError

        damage = (CalamineError, zipfile.BadZipFile, zlib.error, SyntaxError, RuntimeError, EOFError, OSError)
        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            # The reader's own failures arrive as a PanicException, which cannot be imported.
            if not isinstance(
                error, (*damage, ValueError, LookupError, OverflowError)
            ) and "Panic" not in repr(type(error)):
                raise
            remedy = "Open it in a spreadsheet, and save it again as xlsx or CSV."
            raise InputError(
                Mistake("is not a readable xlsx or ods workbook", remedy, file=self.file)
            ) from error
