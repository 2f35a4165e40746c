"""The assets, the tasks and the components as the page shows them, from a file or from the scenario."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from maintopt.api.keys import keys_of
from maintopt.core.errors import InputError
from maintopt.core.schema import Schema
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.groups import LABELS
from maintopt.models.schedule.programme.keys import Asset, Task
from maintopt.reports.input_table import BASES
from maintopt.reports.keys import key_in_words
from maintopt.scenarios.components.layout import COMPONENTS
from maintopt.scenarios.components.reader import open_components
from maintopt.scenarios.lists.rows import Context
from maintopt.scenarios.sources import table_source
from maintopt.scenarios.tables import context_of
from maintopt.scenarios.tasks.assets import open_assets
from maintopt.scenarios.tasks.layout import ASSETS, TASKS
from maintopt.scenarios.tasks.roles import settle_roles
from maintopt.tabular.accounting import column_mapping
from maintopt.tabular.headers import heading_key
from maintopt.tabular.opening import open_table
from maintopt.tabular.table import Table
from maintopt.web.form import as_text, reading_fields
from maintopt.web.inputs import Inputs, scratch_folder
from maintopt.web.messages import for_page
from maintopt.web.payloads import DoubtChoice, Grid, TableKey

KINDS = {"tasks": TASKS, "assets": ASSETS, "components": COMPONENTS}
SCHEMAS: dict[str, type[Schema]] = {"tasks": Task, "assets": Asset, "components": Component}
COLUMNS_SHOWN = 200
EDITED = "-edited"
"""The end of the name of a table's copy that holds the edits."""


@dataclass(frozen=True)
class FileCells:
    mapping: dict[str, Any]
    """As a problem's `input_table`."""
    first_line: int
    rows: list[list[str]]
    lost_columns: list[str]


def opened(inputs: Inputs, key: str) -> Table:
    """The file's table with its roles settled, which needs no valid scenario."""
    name = inputs.table_file(key) or ""
    return _opened(key, inputs.scenario[key], name, inputs.tables.get(name, b""), context_of(inputs.scenario))


def _opened(key: str, source: Mapping[str, Any], name: str, content: bytes, context: Context) -> Table:
    with scratch_folder({name: content}) as folder:
        path, options = table_source(key, source, folder)
        if key == "components":
            return open_components(path, options, context)
        if key == "assets":
            return open_assets(path, options)
        table = open_table(path, TASKS.layout, options)
        settle_roles(table, ())
        return table


def lost_columns(table: Table) -> list[str]:
    present = {heading_key(table.heading(at)) for at in range(len(table.header.cells))}
    named = [*(table.options.columns or {}).values(), *table.options.ignored]
    return [str(heading) for heading in named if heading_key(heading) not in present]


@lru_cache(maxsize=len(KINDS))
def _file_cells(key: str, source: str, name: str, content: bytes, context: Context) -> FileCells:
    table = _opened(key, json.loads(source), name, content, context)
    columns, first = table.filled_columns[:COLUMNS_SHOWN], table.header.row + 1
    rows = [
        [table.text(row[at]) if at < len(row) else "" for at in columns]
        for row in table.sheet.rows[first : table.lines[-1] + 1]
    ]
    return FileCells(column_mapping(table), first + 1, rows, lost_columns(table))


@cache
def _meanings(key: str) -> dict[str, str]:
    return {item.name: item.description.replace("`", "") for item in keys_of(SCHEMAS[key])}


def listed_rows(scenario: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """Copies of the rows that the scenario lists itself."""
    rows = scenario.get(key)
    return [dict(row) if isinstance(row, dict) else {} for row in rows] if isinstance(rows, list) else []


@dataclass(frozen=True)
class Register:
    files: Mapping[str, FileCells]
    """By the scenario's key. For a file that is not here, `Inputs.load` says what is wrong."""

    @classmethod
    def read(cls, inputs: Inputs) -> "Register":
        files, context = {}, context_of(inputs.scenario)
        for key in KINDS:
            if (name := inputs.table_file(key)) and name in inputs.tables:
                source = json.dumps(inputs.scenario[key], default=str)
                with suppress(InputError):
                    files[key] = _file_cells(key, source, name, inputs.tables[name], context)
        return cls(files)

    def describe(self, inputs: Inputs, mapping: Mapping[str, Any] | None) -> list[Grid]:
        """A problem's own `mapping` has all the doubts."""
        read = {each["kind"]: each for each in [mapping, *mapping.get("other_tables", ())]} if mapping else {}
        keys: Sequence[TableKey] = ("tasks", "assets", "components")
        grids = [_grid(inputs, key) for key in keys if key == "components" or "tasks" in inputs.scenario]
        for grid in grids:
            if cells := self.files.get(grid["key"]):
                _fill_from_file(grid, cells, read.get(cells.mapping["kind"], cells.mapping))
            elif not grid["file"]:
                _fill_from_scenario(grid, listed_rows(inputs.scenario, grid["key"]))
        return grids


def labels_in(grids: Sequence[Grid]) -> list[str]:
    """The areas, crews and groups that the rows name."""
    cells = (
        row[at]
        for grid in grids
        for at, column in enumerate(grid["columns"])
        if column["role"] in (*LABELS, "groups")
        for row in grid["rows"]
    )
    return list(dict.fromkeys(filter(None, (name.strip() for cell in cells for name in cell.split(";")))))


def _grid(inputs: Inputs, key: TableKey) -> Grid:
    file = inputs.table_file(key)
    return {
        "key": key,
        "title": "Failure modes" if key == "components" and "tasks" in inputs.scenario else key.capitalize(),
        "file": file,
        "sheet": "",
        "is_edited": bool(file and file.rpartition(".")[0].endswith(EDITED)),
        "columns": [],
        "roles": {role: _meanings(key).get(role, "") for role in KINDS[key].columns},
        "role_names": {role: key_in_words([role]) for role in (*KINDS[key].columns, *_meanings(key))},
        "first_line": 1,
        "rows": [],
        "doubts": [],
        "lost_columns": [],
        "reading": [item.shown(inputs.scenario) for item in reading_fields(key)] if file else [],
    }


def _fill_from_scenario(grid: Grid, rows: Sequence[Mapping[str, Any]]) -> None:
    """Every key has a column, and those in use come first."""
    meanings = _meanings(grid["key"])
    keys = list(dict.fromkeys(["name", *(key for row in rows for key in row), *meanings]))
    grid["columns"] = [{"id": key, "heading": key, "role": key, "about": ""} for key in keys]
    grid["rows"] = [[_cell_text(row.get(key)) for key in keys] for row in rows]


def _cell_text(value: Any) -> str:
    return "; ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)


def _fill_from_file(grid: Grid, cells: FileCells, mapping: Mapping[str, Any]) -> None:
    grid["sheet"], grid["lost_columns"] = mapping["sheet"] or "", cells.lost_columns
    grid["first_line"], grid["rows"] = cells.first_line, cells.rows
    settled = {column["letter"]: column for column in mapping["columns"]}
    for own in cells.mapping["columns"][:COLUMNS_SHOWN]:
        column = settled.get(own["letter"], own)
        about = BASES.get(column["basis"], "")
        if column["role"]:
            about = f"by {about}, in {column['unit']}" if column["unit"] else f"by {about}"
        grid["columns"].append(
            {"id": column["letter"], "heading": column["heading"], "role": column["role"], "about": about}
        )
    for doubt in mapping["doubts"]:
        choices: list[DoubtChoice] = [
            {
                "condition": for_page(choice["condition"]),
                "outcome": for_page(choice["outcome"] or ""),
                "columns": choice["columns"],
                "ignore": choice["ignore"],
            }
            for choice in doubt["choices"]
        ]
        text = f"{for_page(doubt['finding'])}. {for_page(doubt['remedy'] or '')}".strip()
        grid["doubts"].append({"heading": doubt["heading"], "text": text, "choices": choices})
