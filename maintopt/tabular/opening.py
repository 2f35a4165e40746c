"""From a file to the table in it."""

import datetime
from collections.abc import Collection
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Phrase
from maintopt.tabular.cells import folded, is_blank, tidy
from maintopt.tabular.delimited import read_delimited
from maintopt.tabular.frames import memory_table
from maintopt.tabular.headers import Header, Layout, find_header
from maintopt.tabular.options import Options
from maintopt.tabular.sheet import Sheet, rows_worth_reading
from maintopt.tabular.table import Table
from maintopt.tabular.text import decode, read_bytes
from maintopt.tabular.workbook import OLE_SIGNATURE, ZIP_SIGNATURE, Workbook
from maintopt.tabular.xls import XlsWorkbook


def open_table(path: Path, layout: Layout, options: Options) -> Table:
    """The table in a file, which is known by its content and not by its suffix."""
    if frame := memory_table(path):
        return table_of(frame, layout, options, path.name)
    refuse(options.mistakes(layout.columns))
    layout = layout.with_options(options)
    raw, file = read_bytes(path), str(path)
    warnings: list[str] = []
    if book := _workbook(raw, file, layout.max_rows):
        sheet = _chosen_sheet(book, layout, options, warnings)
    else:
        text = decode(raw, file, warnings, options)
        sheet = read_delimited(text, file, layout)
    return _table(sheet, file, layout, options, warnings)


def _workbook(raw: bytes, file: str, max_rows: int) -> Workbook | XlsWorkbook | None:
    if raw.startswith(ZIP_SIGNATURE):
        return Workbook(raw, file, rows_worth_reading(max_rows))
    return XlsWorkbook(raw, file) if raw.startswith(OLE_SIGNATURE) else None


def sheets_named(path: Path, names: Collection[str]) -> dict[str, bool]:
    """The visible sheets that have one of these folded names, and whether each has more than a header."""
    book = None if memory_table(path) else _workbook(read_bytes(path), str(path), max_rows=1)
    sheets = {name: book.sheet(name) for name in book.visible if folded(name) in names} if book else {}
    return {
        name: sum(not all(map(is_blank, row)) for row in sheet.rows) > 1 for name, sheet in sheets.items()
    }


def table_of(columns: Any, layout: Layout, options: Options, file: str = "") -> Table:
    """The table in a mapping from heading to values, such as a data frame."""
    refuse(options.mistakes(layout.columns))
    layout = layout.with_options(options)
    try:
        filled = [[str(heading), *map(_as_cell, values)] for heading, values in columns.items()]
        rows = [list(row) for row in zip(*filled, strict=True)]
    except (AttributeError, TypeError, ValueError) as error:
        remedy = "Give a path, or a mapping from each heading to its values, all of one length."
        raise InputError(Mistake("is not a table", remedy, layout.kind)) from error
    return _table(Sheet(rows), file, layout, options, [])


def reopened(table: Table, options: Options) -> Table:
    """The same cells under other options for its columns."""
    return _table(table.sheet, table.file, table.layout.with_options(options), options, [])


def _as_cell(value: Any) -> Any:
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if hasattr(value, "dtype"):
        value = str(value) if value.dtype.kind == "M" else value.item()
    return value if isinstance(value, str | int | float | datetime.date) else str(value)


def _table(sheet: Sheet, file: str, layout: Layout, options: Options, warnings: list[str]) -> Table:
    header = find_header(sheet.rows, layout)
    # Over rows whose names are known, the headings may be numbers, as the periods of a plan are.
    may_head = (header.is_text or layout.row_names) and not layout.names_a_row(header)
    if not header.found and not (may_head and len(sheet.rows) > header.row + 1):
        fault = f"has no header of a table of {layout.kind}" if header.width else "is empty"
        first = ", ".join(filter(None, map(tidy, header.cells[:20]))) or None
        place = ", ".join(
            filter(None, [sheet.name and f"sheet {sheet.name!r}", first and f"row {header.row + 1}"])
        )
        raise InputError(Mistake(fault, f"Start it with a row like: {layout.example}.", place, first, file))
    return Table(sheet, header, file, layout, options, warnings)


def _chosen_sheet(
    book: Workbook | XlsWorkbook, layout: Layout, options: Options, warnings: list[str]
) -> Sheet:
    if options.sheet is not None:
        by_name = {str(number): name for number, name in enumerate(book.names, 1)}
        by_name |= {folded(name): name for name in book.names}
        if name := by_name.get(folded(options.sheet)):
            return book.sheet(name)
        remedy = suggest(options.sheet, book.names)
        raise InputError(Mistake("is not in the workbook", remedy, "sheet", options.sheet, book.file))
    sheets = {name: book.sheet(name) for name in book.visible}
    headers = {name: find_header(sheet.rows, layout) for name, sheet in sheets.items()}
    fitting = [name for name in sheets if _holds_table(sheets[name], headers[name], layout)]
    fitting = [name for name in fitting if folded(name) not in layout.other_sheets] or fitting
    named = [name for name in sheets if folded(name) in layout.sheets and headers[name].found]
    choices = [name for name in named if name in fitting] or fitting
    if len(choices) > 1:
        fault = f"has {layout.kind} on several sheets: {', '.join(map(repr, choices[:20]))}"
        advice = options.advice(options.as_typed("sheet", choices[0]), "as in")
        raise InputError(Mistake(fault, Phrase("Name one, ", advice, "."), file=book.file))
    chosen = next(iter(choices or named), None) or max(
        sheets, key=lambda name: headers[name].score, default=""
    )
    if others := [name for name in fitting if name != chosen]:
        advice = options.advice(options.as_typed("sheet", others[0]))
        sentence = f"{book.file}: sheet {chosen!r} was read. For {others[0]!r} instead, "
        warnings.append(Notice(Code.READING, sentence, advice, ".", file=book.file, sheet=chosen))
    return sheets.get(chosen, Sheet([]))


def _holds_table(sheet: Sheet, header: Header, layout: Layout) -> bool:
    if header.lacking or len(sheet.rows) <= header.row + 1:
        return False
    known = {heading.column for headings in header.found.values() for heading in headings}
    pairs = enumerate(zip(header.cells, sheet.rows[header.row + 1], strict=True))
    words = sum(at not in known and heading != "" and isinstance(cell, str) for at, (heading, cell) in pairs)
    return words >= layout.word_columns
