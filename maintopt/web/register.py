"""The table of components as it was read, and the corrections to that reading."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.api.keys import keys_of
from maintopt.core.errors import InputError, Mistake
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.groups import LABELS
from maintopt.reports.input_table import BASES
from maintopt.scenarios.components.reader import open_components
from maintopt.scenarios.sources import table_source
from maintopt.scenarios.tables import context_of
from maintopt.tabular.accounting import column_mapping
from maintopt.tabular.table import Table
from maintopt.web.inputs import Inputs, scratch_folder, without_folder

ROWS_SHOWN, COLUMNS_SHOWN, MAX_CELL_LENGTH = 60, 200, 60


@dataclass(frozen=True)
class Register:
    table: Table
    mapping: dict[str, Any]
    """As a problem's `input_table`."""

    @classmethod
    def read(cls, inputs: Inputs) -> "Register | None":
        """It needs no valid scenario. None where there is no table, or `Inputs.load` says what is wrong."""
        if inputs.register not in inputs.tables:
            return None
        try:
            with scratch_folder(inputs.tables) as folder:
                path, options = table_source("components", inputs.scenario["components"], folder)
                table = open_components(path, options, context_of(inputs.scenario))
        except InputError:
            return None
        return cls(table, without_folder(column_mapping(table), folder))

    def labels(self) -> list[str]:
        """The areas, crews and groups that its rows name."""
        table = self.table
        cells = (cell for key in (*LABELS, "groups") if key in table.columns for cell in table.cells(key))
        names = (name.strip() for cell in cells for name in table.text(cell).split(";"))
        return list(dict.fromkeys(filter(None, names)))

    def describe(self, mapping: Mapping[str, Any] | None, faulty_lines: Iterable[int]) -> dict[str, Any]:
        """The rows with a mistake, and the first others. A problem's own `mapping` has all the doubts."""
        read = [mapping, *mapping.get("other_tables", ())] if mapping else []
        mapping = next((each for each in read if each["kind"] == self.mapping["kind"]), self.mapping)
        table, faulty = self.table, set(faulty_lines)
        order = sorted(range(len(table.rows)), key=lambda row: table.lines[row] + 1 not in faulty)
        columns = table.filled_columns[:COLUMNS_SHOWN]
        meanings = {key.name: key.description.replace("`", "") for key in keys_of(Component)}
        return {
            **mapping,
            "columns": [
                column | {"why": BASES.get(column["basis"], "")}
                for column in mapping["columns"][:COLUMNS_SHOWN]
            ],
            "roles": [{"name": role, "help": meanings.get(role, "")} for role in mapping["roles"]],
            "cells": [
                {
                    "line": table.lines[row] + 1,
                    "texts": [table.text(table.rows[row][at])[:MAX_CELL_LENGTH] for at in columns],
                }
                for row in order[:ROWS_SHOWN]
            ],
        }


def with_columns(inputs: Inputs, columns: Mapping[str, str], ignore: Sequence[str]) -> dict[str, Any]:
    """The scenario with these headings in these roles, and those left out. Earlier choices give way."""
    if not inputs.register:
        raise InputError(Mistake("has no table of components", "Open a register.", file=inputs.file))
    source, chosen = dict(inputs.scenario["components"]), [*columns.values(), *ignore]
    given, ignored = source.pop("columns", {}), source.pop("ignore", [])
    given = given if isinstance(given, dict) else {}
    ignored = ignored if isinstance(ignored, list) else [ignored]
    options = {
        "columns": {role: heading for role, heading in given.items() if heading not in chosen} | {**columns},
        "ignore": [*(heading for heading in ignored if heading not in chosen), *ignore],
    }
    return inputs.scenario | {"components": source | {key: value for key, value in options.items() if value}}
