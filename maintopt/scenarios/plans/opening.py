"""Opening the files that hold a plan."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake
from maintopt.core.notices import Notice
from maintopt.scenarios.headings import COMPONENT_NAMES, TAGS
from maintopt.scenarios.plans.columns import action_in
from maintopt.scenarios.plans.jobs import JOB_COLUMNS
from maintopt.scenarios.plans.rows import qualify_by_asset
from maintopt.tabular.accounting import require
from maintopt.tabular.cells import folded
from maintopt.tabular.headers import Layout
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.profile import left_out_profiles
from maintopt.tabular.sheet import MAX_ROWS
from maintopt.tabular.table import Table
from maintopt.tabular.text import read_text

RESULT = "result.json"
_NO_ACTION = "!"


def plan_layout(names: Sequence[str], periods: int) -> Layout:
    """That of a table with at least so many periods."""
    return Layout(
        kind="planned work",
        columns={"component": f"name, task, {COMPONENT_NAMES}, {TAGS}", **JOB_COLUMNS},
        required=[["component"]],
        example=f"component, then the periods 1 to {periods}" if periods > 1 else "component, 1, 2, 3",
        max_rows=MAX_ROWS,
        name_key="component",
        sheets=("plan",),
        word_columns=periods,
        row_names=frozenset(names),
    )


def open_plan_table(path: Path, layout: Layout, options: Options, names: Sequence[str]) -> Table:
    """A grid or a list of jobs, with its column of names found."""
    table = open_table(path, layout, options)
    known = layout.row_names
    for column in () if "component" in table.columns else left_out_profiles(table):
        if column.mostly(lambda cell: table.text(cell) in known):
            table.assign("component", column.column, "it holds the scenario's names")
            break
    require(table, ["component"], lambda column: "component" if column.filled[0] in names else None)
    if "component" not in table.columns:
        refuse_grouped(table.mistakes)
    qualify_by_asset(table, names)
    return table


def grid_rows(table: Table, columns: Sequence[int], also: str = "") -> list[str]:
    """The actions in each row of a grid. `also` has any further symbols that a cell may hold."""
    symbols, rows = _Symbols({symbol: symbol for symbol in also}), []
    for row, cells in enumerate(table.rows):
        rows.append(actions := "".join([symbols[cells[column]] for column in columns]))
        for found in re.finditer(_NO_ACTION, actions):
            remedy = "Give M (maintain), R (replace), or - or nothing."
            table.reject([row], columns[found.start()], "is not an action", remedy)
    return rows


class _Symbols(dict[Any, str]):
    """The action in each distinct cell, worked out once."""

    def __missing__(self, cell: Any) -> str:
        self[cell] = action_in(cell) or _NO_ACTION
        return self[cell]


def read_saved(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The decision and the scenario in a result.json, unchecked. The second is empty if it has none."""
    try:
        saved = json.loads(read_text(path))
        scenario = saved.get("scenario")
        decision = dict(saved.get("decision", saved if "plan" in saved else None))
        return decision, scenario if isinstance(scenario, dict) else {}
    except InputError:
        raise
    except json.JSONDecodeError as error:
        remedy = "Copy the whole file again, or give the plan.csv that was saved beside it."
        place = f"line {error.lineno}"
        raise InputError(
            Mistake("is cut off or damaged, and is not JSON", remedy, place, file=str(path))
        ) from error
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        remedy = "Give the result.json of a solve that found one, or a table."
        raise InputError(Mistake("holds no decision", remedy, file=str(path))) from error


def plan_file(path: Path) -> Path:
    """An output folder stands for its result."""
    return path / RESULT if os.path.isfile(path / RESULT) else path


def is_choice_of_plan_sheet(note: str) -> bool:
    return isinstance(note, Notice) and folded(note.values.get("sheet", "")) == "plan"
