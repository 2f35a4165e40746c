"""Plan files: a table with one column a period, a list of jobs, or a saved result."""

import os
from dataclasses import replace
from pathlib import Path
from typing import cast

from maintopt.core.doubts import refuse_doubts
from maintopt.core.errors import InputError, Mistake, warn_about_input
from maintopt.core.frames import DataFrame
from maintopt.core.phrases import Argument, Phrase, Variants
from maintopt.core.problem import Problem
from maintopt.core.space import Decision, Grid, Subset
from maintopt.models.schedule.actions import LEAVE, SYMBOLS
from maintopt.models.schedule.component import MAX_COMPONENTS
from maintopt.models.schedule.grid import PlanGrid
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.scenarios.plans.columns import check_dates, period_columns
from maintopt.scenarios.plans.given import from_other_scenario
from maintopt.scenarios.plans.jobs import (
    JOB_COLUMNS,
    compare_with_work_sheet,
    is_job_list,
    read_jobs,
    warn_of_other_dates,
)
from maintopt.scenarios.plans.opening import grid_rows, open_plan_table, plan_file, plan_layout, read_saved
from maintopt.scenarios.plans.rows import PlanRows, row_components
from maintopt.tabular.accounting import table_warnings
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.options import Options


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
            file or a data frame; or a saved result.json. A plan that was saved with another start, or
            other tasks, is matched by name and date.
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
    path = plan_file(path)
    if whole := from_other_scenario(path, problem, options):
        return dict(whole), list(whole.notes)
    spec = getattr(problem, "spec", None)
    warnings: list[str] = []
    if path.suffix.lower() == ".json":
        decision = read_saved(path)[0]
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
        how = Variants("with --at KEY=VALUE", python="to evaluate as a dict", page="as a plan")
        raise InputError(Mistake(fault, Phrase("Give its decision ", how, "."), file=str(path)))
    if isinstance(spec, ScheduleSpec) and isinstance(given := decision.get("plan"), dict):
        lengths = {len(row) if isinstance(row, str) else 0 for row in given.values()}
        if len(lengths) == 1 and spec.horizon <= (length := min(lengths)) < spec.periods.count:
            decision["plan"] = {
                name: row.ljust(spec.periods.count, SYMBOLS[LEAVE]) for name, row in given.items()
            }
            sentence = (
                f"{path}: the plan ends at period {length}, so the rest of the lookahead was taken to have "
                "no work. To price the horizon alone, give "
            )
            warnings.append(Phrase(sentence, Argument("set", "0", key="lookahead"), "."))
    try:
        return problem.check(decision), warnings
    except InputError as error:
        raise InputError(*(replace(item, file=str(path)) for item in error.mistakes)) from error


def read_plan_table(
    path: Path, options: Options, rows: PlanRows, periods: Periods, past: int | None = None
) -> tuple[dict[str, str], list[str]]:
    """Each row's actions, and the warnings. With `past`, later periods may be absent."""
    names = rows.names
    layout = plan_layout(names, periods.horizon if past is None else past)
    table = open_plan_table(path, layout, options, names)
    if is_job_list(table):
        plan = read_jobs(table, rows, periods.count if past is None else past, cut=past is not None)
        refuse_grouped(table.mistakes)
        warn_of_other_dates(table, periods)
        if past is None:
            plan = {name: row for name, row in plan.items() if name not in rows.optional or row.strip("-")}
        return plan, table_warnings(table, table.left_out)
    if len(table.rows) > (most := max(MAX_COMPONENTS, len(names))):
        remedy = f"The limit is {most:,} rows of {layout.kind}."
        raise InputError(Mistake("has too many rows", remedy, file=table.file))
    table.release(*JOB_COLUMNS)
    columns = period_columns(table, periods, past)
    plan = dict(zip(row_components(table, rows), grid_rows(table, columns), strict=True))
    refuse_grouped(table.mistakes)
    plan = rows.spelled(plan)
    check_dates(table, [table.header.cells[column] for column in columns], periods)
    compare_with_work_sheet(table, path, layout, plan, rows, periods)
    return plan, table_warnings(table, table.left_out)
