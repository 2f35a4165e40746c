"""The plan files that a scenario names: the past under `done`, and today's programme under `current`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.models.schedule.resolving.naming import with_full_names
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.scenarios.plans.opening import is_choice_of_plan_sheet, read_saved
from maintopt.scenarios.plans.reader import read_plan_table
from maintopt.scenarios.plans.rows import PlanRows
from maintopt.scenarios.sources import table_source


def _plan_rows(spec: ScheduleSpec) -> PlanRows:
    """Any of them may be absent from these files."""
    named = with_full_names(spec)
    tasks = [task.name for task in named.tasks]
    names = [*(item.name for item in named.components if item.has_actions or not tasks), *tasks]
    return PlanRows(names, frozenset(names), frozenset(tasks))


def read_named_plan(
    key: str, source: Any, folder: Path, spec: ScheduleSpec
) -> tuple[Path, dict[str, str], list[str]]:
    """The file, its rows, and the warnings. Those of `done` end at `fixed_through`."""
    path, options = table_source(key, source, folder)
    rows, past = _plan_rows(spec), spec.fixed_periods if key == "done" else None
    warnings: list[str] = []
    if path.suffix.lower() == ".json":
        plan = _saved_rows(path, past)
    else:
        plan, warnings = read_plan_table(path, options, rows, spec.periods, past=past)
        warnings = [note for note in warnings if not is_choice_of_plan_sheet(note)]
    if key == "done" and (absent := [name for name in rows.names if name not in plan]):
        warnings.append(f"{path}: it has no row for {listed(absent)}, which was taken as no work done.")
    return path, plan, warnings


def _saved_rows(path: Path, past: int | None) -> dict[str, str]:
    plan = read_saved(path)[0].get("plan")
    mistake = Mistake("holds no plan", "Give the result.json of a schedule, or a table.", file=str(path))
    if not isinstance(plan, dict) or not all(isinstance(row, str) for row in plan.values()):
        raise InputError(mistake)
    if past and (length := min(map(len, plan.values()), default=past)) < past:
        fault = f"has a plan of {length} periods, but fixed_through is period {past}"
        raise InputError(replace(mistake, fault=fault, remedy="Give a plan that covers the past."))
    return {name: row[:past] for name, row in plan.items()}
