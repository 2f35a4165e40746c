"""A row whose name is edited keeps its jobs, its pins, its work orders and its row in the issued plan."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from maintopt.core.errors import InputError
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.resolving.history.matching import OrderMatcher
from maintopt.web.dated import DatedPlan
from maintopt.web.history import ISSUED_FILE, row_of
from maintopt.web.inputs import Inputs
from maintopt.web.state import State
from maintopt.web.work import Work

# The scenario's keys that refer to rows by name, and would not load under the old names.
REFERRING = ("fixed", "history", "done", "previous", "fixed_through", "change_cost")

Renamed = Mapping[str, str]


def with_edited_cells(state: State, inputs: Inputs) -> State:
    changed, before = state.with_inputs(inputs), state.problem or state.last_problem
    if before and (renamed := _renamed_rows(before, changed.problem or _rows_alone(inputs))):
        work = changed.work.changed(inputs=_renamed_inputs(inputs, before, renamed))
        changed = State.of_work(_renamed_plans(work, renamed))
    # A new name may leave a mistake in a cell that refers to it, until a later edit.
    return changed if changed.problem else replace(changed, last_problem=before)


def _rows_alone(inputs: Inputs) -> ScheduleProblem | None:
    scenario = {key: value for key, value in inputs.scenario.items() if key not in REFERRING}
    try:
        return None if scenario == inputs.scenario else replace(inputs, scenario=scenario).load()
    except InputError:
        return None


def _renamed_rows(before: ScheduleProblem, now: ScheduleProblem | None) -> dict[str, str]:
    """Edits of cells leave each row in its place. A name that is still in use keeps its own jobs."""
    if not now:
        return {}
    renamed: dict[str, str] = {}
    for old, new in ((before.spec.components, now.spec.components), (before.spec.tasks, now.spec.tasks)):
        old_names, new_names = [item.name for item in old], [item.name for item in new]
        gone, added = set(old_names) - set(new_names), set(new_names) - set(old_names)
        pairs = zip(old_names, new_names, strict=False)
        renamed |= {name: other for name, other in pairs if name in gone and other in added}
    return renamed


def _with_keys(rows: Mapping[str, Any], renamed: Renamed) -> dict[str, Any]:
    """A row that once had the new name gives way."""
    kept = {name: row for name, row in rows.items() if name not in renamed}
    return kept | {renamed[name]: row for name, row in rows.items() if name in renamed}


def _renamed_pin(pin: Any, renamed: Renamed) -> Any:
    name = pin.get("component") if isinstance(pin, dict) else None
    return pin | {"component": renamed[name]} if isinstance(name, str) and name in renamed else pin


def _renamed_plans(work: Work, renamed: Renamed) -> Work:
    def plan(old: DatedPlan) -> DatedPlan:
        return DatedPlan(_with_keys(old.jobs, renamed))

    plans = {key: plan(kept) for key, kept in work if isinstance(kept, DatedPlan)}
    alternatives = {
        key: replace(kept, plans=[*map(plan, kept.plans)])
        for key, kept in (("study", work.study), ("front", work.front))
        if kept
    }
    set_aside = tuple(_renamed_pin(pin, renamed) for pin in work.pins_set_aside)
    return work.changed(**plans, **alternatives, pins_set_aside=set_aside)


def _renamed_inputs(inputs: Inputs, before: ScheduleProblem, renamed: Renamed) -> Inputs:
    scenario, tables = inputs.editable_scenario(), dict(inputs.tables)
    if isinstance(pins := scenario.get("fixed"), list):
        scenario["fixed"] = [_renamed_pin(pin, renamed) for pin in pins]
    if isinstance(orders := scenario.get("history"), list):
        matcher = OrderMatcher(before.spec, before.data.tasks)
        for given, order in zip(orders, before.spec.history or (), strict=False):
            row = row_of(order, matcher)
            names_row = row is not None and order.name not in ("", matcher.items[row].asset)
            if row is not None and names_row and (name := renamed.get(before.data.names[row])):
                given["name"] = name
                given.pop("asset", None)
    if ISSUED_FILE in tables:
        issued = json.loads(tables[ISSUED_FILE])
        issued["decision"]["plan"] = _with_keys(issued["decision"]["plan"], renamed)
        tables[ISSUED_FILE] = json.dumps(issued).encode()
    return replace(inputs, scenario=scenario, tables=tables)
