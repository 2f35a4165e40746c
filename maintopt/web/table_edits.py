"""Changes to a table's cells, rows and roles.

Rows that the scenario lists are changed there. A file's are changed in a copy of its sheet, which has a name
of its own and is read like any other file.
"""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field

from maintopt.core.errors import InputError, Mistake
from maintopt.scenarios.bare import settings_for_tasks
from maintopt.scenarios.patches import parse_value
from maintopt.scenarios.tasks.selection import fill_assets_down
from maintopt.tabular.cells import is_blank, yes_or_no
from maintopt.tabular.sheet import column_letters
from maintopt.tabular.table import Table
from maintopt.tabular.writing import MAX_CELL_LENGTH, guarded, printable, write_workbook
from maintopt.web.inputs import Inputs, file_name, scratch_folder
from maintopt.web.register import EDITED, KINDS, listed_rows, lost_columns, opened

# A code such as 007 stays text.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,13})(\.\d*[1-9])?")


class TypedCell(BaseModel):
    """The line after the table's last adds a row."""

    line: int
    column: str
    text: Annotated[str, Field(max_length=MAX_CELL_LENGTH)]


def with_cells(inputs: Inputs, key: str, cells: Sequence[TypedCell]) -> Inputs:
    if not inputs.table_file(key):
        items = listed_rows(inputs.scenario, key)
        for cell in cells:
            _check_line(cell.line, 1, len(items) + 1)
            if cell.line > len(items):
                items.append({})
            if text := cell.text.strip():
                items[cell.line - 1][cell.column] = _listed_value(key, cell.column, text)
            else:
                items[cell.line - 1].pop(cell.column, None)
        return _with_source(inputs, key, items)
    table = opened(inputs, key)
    rows, last, width = table.sheet.rows, table.lines[-1] + 1, len(table.header.cells)
    columns = {column_letters(at): at for at in range(width)}
    for cell in cells:
        _check_line(cell.line, table.header.row + 2, last + 1)
        if cell.column not in columns:
            raise InputError(Mistake("is not in the table", "Reload the page.", "column", cell.column))
        if cell.line > last:
            # Any totals and notes stay below it.
            rows.insert(last, [])
            last += 1
        row = rows[cell.line - 1]
        row += [""] * (width - len(row))
        row[columns[cell.column]] = _file_value(table, cell.text.strip())
    return with_sheet(inputs, key, table)


def without_row(inputs: Inputs, key: str, line: int) -> Inputs:
    if not inputs.table_file(key):
        items = listed_rows(inputs.scenario, key)
        _check_line(line, 1, len(items))
        return _with_source(inputs, key, items[: line - 1] + items[line:])
    table = opened(inputs, key)
    _check_line(line, table.header.row + 2, table.lines[-1] + 1)
    if table.lines == [line - 1]:
        return _with_source(inputs, key, [])
    if key == "tasks" and "asset" in table.columns and line in table.lines:
        # The next task may take its asset from this row, and would then pass to the asset above.
        fill_assets_down(table)
        at = table.columns["asset"]
        if is_blank(table.sheet.rows[line][at]):
            table.sheet.rows[line][at] = table.rows[table.lines.index(line)][at]
    del table.sheet.rows[line - 1]
    return with_sheet(inputs, key, table)


def with_new_column(inputs: Inputs, key: str, role: str) -> Inputs:
    table = _file_table(inputs, key)
    table.sheet.rows[table.header.row].append(_file_value(table, role))
    return with_sheet(inputs, key, table)


def with_columns(inputs: Inputs, key: str, columns: Mapping[str, str], ignore: Sequence[str]) -> Inputs:
    """With these headings in these roles, and those left out.

    Earlier choices give way, and those for columns that the file no longer has are forgotten.
    """
    table = _file_table(inputs, key)
    dropped = [*columns.values(), *ignore, *lost_columns(table)]
    given = {role: name for role, name in (table.options.columns or {}).items() if str(name) not in dropped}
    ignored = [name for name in table.options.ignored if str(name) not in dropped]
    source = inputs.scenario[key] | {"columns": given | {**columns}, "ignore": [*ignored, *ignore]}
    return _with_source(inputs, key, {option: value for option, value in source.items() if value})


def as_tasks(inputs: Inputs) -> Inputs:
    """The table of components as one of tasks, which its headings did not show it to be."""
    _file_table(inputs, "components")
    scenario = settings_for_tasks() | inputs.scenario
    source = scenario.pop("components")
    scenario["tasks"] = {key: value for key, value in source.items() if key not in ("columns", "ignore")}
    return replace(inputs, scenario=scenario)


def with_sheet(inputs: Inputs, key: str, table: Table) -> Inputs:
    """With the table's sheet, as it stands now, in the place of the file."""
    sheet, source = table.sheet, dict(inputs.scenario[key])
    stem = Path(source["path"]).stem
    stem = stem if stem.endswith(f"-{key}{EDITED}") else f"{stem}-{key}{EDITED}"
    source.pop("encoding", None)
    if sheet.separator is None:
        with scratch_folder({}) as folder:
            write_workbook(folder / "copy.xlsx", {sheet.name: sheet.rows})
            suffix, content = ".xlsx", (folder / "copy.xlsx").read_bytes()
        source.pop("sheet", None)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=sheet.separator or ",").writerows(sheet.rows)
        suffix, content = ".csv", text.getvalue().encode("utf-8-sig", errors="replace")
    name = file_name(stem + suffix)
    return _with_source(
        replace(inputs, tables={**inputs.tables, name: content}), key, source | {"path": name}
    )


def _with_source(inputs: Inputs, key: str, source: object) -> Inputs:
    return replace(inputs, scenario=inputs.scenario | {key: source}).without_unnamed_files()


def _file_table(inputs: Inputs, key: str) -> Table:
    if not inputs.table_file(key):
        raise InputError(Mistake(f"has no file of {key}", "Reload the page.", file=inputs.file))
    return opened(inputs, key)


def _check_line(line: int, first: int, last: int) -> None:
    if not first <= line <= last:
        raise InputError(Mistake("is not in the table", "Reload the page.", "row", line))


def _listed_value(key: str, role: str, text: str) -> Any:
    column = KINDS[key].columns.get(role)
    if column and column.holds is bool and (answer := yes_or_no(text)) is not None:
        return answer
    return text if column and column.holds is str else parse_value(text)


def _file_value(table: Table, text: str) -> str | float:
    is_number = _PLAIN_NUMBER.fullmatch(text)
    if table.sheet.separator is None:
        return float(text) if is_number else text
    return text if is_number else guarded(printable(text))
