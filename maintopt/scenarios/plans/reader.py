"""Plan files: a table with one column a period, a list of jobs, or a saved result."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from maintopt.core.doubts import refuse_doubts
from maintopt.core.errors import InputError, Mistake, warn_about_input
from maintopt.core.frames import DataFrame
from maintopt.core.problem import Problem
from maintopt.core.space import Decision, Grid, Subset
from maintopt.models.schedule.actions import LEAVE, SYMBOLS, action_symbol
from maintopt.models.schedule.component import MAX_COMPONENTS
from maintopt.models.schedule.grid import PlanGrid
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.scenarios.headings import COMPONENT_NAMES, TAGS
from maintopt.scenarios.plans.columns import check_dates, period_columns
from maintopt.scenarios.plans.jobs import JOB_COLUMNS, compare_with_work_sheet, is_job_list, read_jobs
from maintopt.scenarios.plans.rows import PlanRows, qualify_by_asset, row_components
from maintopt.tabular.accounting import require, table_warnings
from maintopt.tabular.cells import folded
from maintopt.tabular.headers import Layout
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.sheet import MAX_ROWS
from maintopt.tabular.text import read_text

_UNKNOWN = "?"


def load_plan(
    path: str | os.PathLike[str] | DataFrame,
    problem: Problem,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    strict: bool = False,
) -> Decision:
    """Read a plan, as a decision for `evaluate`.

    Args:
        path: A table with a row for each component and a column for each period, as a CSV or xlsx
            file or a data frame; or a saved result.json.
        problem: The problem that the plan is for.
        sheet: The workbook's sheet, by name or by number from 1. Default: the one that holds a plan.
        encoding: The encoding of a CSV file. Default: detected.
        strict: Make any doubt about how the table was read an InputError.
    """
    decision, notes = read_plan(Path(cast(str, path)), problem, Options(sheet=sheet, encoding=encoding))
    if strict:
        refuse_doubts(notes)
    warn_about_input(notes)
    return decision


def read_plan(path: Path, problem: Problem, options: Options) -> tuple[Decision, list[str]]:
    """The decision, and the warnings about its file."""
    spec = getattr(problem, "spec", None)
    warnings: list[str] = []
    if path.suffix.lower() == ".json":
        decision = saved_decision(path)
    elif isinstance(problem.space, Grid) and not isinstance(problem.space, Subset):
        periods = spec.periods if isinstance(spec, ScheduleSpec) else Periods(problem.space.forced.shape[1])
        optional = problem.space.optional if isinstance(problem.space, PlanGrid) else frozenset()
        rows = PlanRows(
            names=[*problem.space.rows, *sorted(optional.difference(problem.space.rows))],
            optional=optional,
            tasks=frozenset(task.name for task in getattr(spec, "tasks", ())),
        )
        plan, warnings = read_plan_table(path, options, rows, periods)
        decision = {"plan": plan}
    else:
        fault = f"the {problem.name} model has no plan to read from a table"
        raise InputError(Mistake(fault, "Give its decision with --at KEY=VALUE.", file=str(path)))
    if isinstance(spec, ScheduleSpec) and isinstance(given := decision.get("plan"), dict):
        lengths = {len(row) if isinstance(row, str) else 0 for row in given.values()}
        if len(lengths) == 1 and spec.horizon <= (length := min(lengths)) < spec.periods.count:
            decision["plan"] = {
                name: row.ljust(spec.periods.count, SYMBOLS[LEAVE]) for name, row in given.items()
            }
            warnings.append(
                f"{path}: the plan ends at period {length}, so the rest of the lookahead was taken to have "
                "no work. To price the horizon alone, give --set lookahead=0."
            )
    try:
        return problem.check(decision), warnings
    except InputError as error:
        raise InputError(*(replace(item, file=str(path)) for item in error.mistakes)) from error


def read_plan_table(
    path: Path, options: Options, rows: PlanRows, periods: Periods, past: int | None = None
) -> tuple[dict[str, str], list[str]]:
    """Each row's actions, and the warnings. With `past`, later periods may be absent."""
    names = rows.names
    layout = Layout(
        kind="planned work",
        columns={"component": f"name, task, {COMPONENT_NAMES}, {TAGS}", **JOB_COLUMNS},
        required=[["component"]],
        example=f"component, then the periods 1 to {past or periods.horizon}",
        max_rows=MAX_ROWS,
        name_key="component",
        sheets=("plan",),
        word_columns=periods.horizon if past is None else past,
        row_names=frozenset(names),
    )
    table = open_table(path, layout, options)
    require(table, ["component"], lambda column: "component" if column.filled[0] in names else None)
    if "component" not in table.columns:
        refuse_grouped(table.mistakes)
    qualify_by_asset(table, names)
    if is_job_list(table):
        plan = read_jobs(table, rows, periods.count if past is None else past, cut=past is not None)
        refuse_grouped(table.mistakes)
        if past is None:
            plan = {name: row for name, row in plan.items() if name not in rows.optional or row.strip("-")}
        return plan, table_warnings(table, table.left_out)
    if len(table.rows) > (most := max(MAX_COMPONENTS, len(names))):
        remedy = f"The limit is {most:,} rows of {layout.kind}."
        raise InputError(Mistake("has too many rows", remedy, file=table.file))
    table.release(*JOB_COLUMNS)
    columns, symbols, plan = period_columns(table, periods, past), _Symbols(), {}
    for row, name in enumerate(row_components(table, rows)):
        cells = table.rows[row]
        plan[name] = actions = "".join([symbols[cells[column]] for column in columns])
        for found in re.finditer(re.escape(_UNKNOWN), actions):
            remedy = "Give M (maintain), R (replace), or - or nothing."
            table.reject([row], columns[found.start()], "is not an action", remedy)
    refuse_grouped(table.mistakes)
    plan = rows.spelled(plan)
    check_dates(table, [table.header.cells[column] for column in columns], periods)
    compare_with_work_sheet(table, path, layout, plan, rows, periods)
    return plan, table_warnings(table, table.left_out)


class _Symbols(dict[Any, str]):
    """The action in each distinct cell, worked out once."""

    def __missing__(self, cell: Any) -> str:
        self[cell] = action_symbol(folded(cell).strip("'.·")) or _UNKNOWN
        return self[cell]


def saved_decision(path: Path) -> dict[str, Any]:
    """The decision in a result.json, unchecked."""
    try:
        saved = json.loads(read_text(path))
        return dict(saved.get("decision", saved if "plan" in saved else None))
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
