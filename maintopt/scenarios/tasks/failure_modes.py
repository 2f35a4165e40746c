"""Failure data on a task's row, as a component that the task maintains or replaces."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from maintopt.core.errors import each_of
from maintopt.core.space import Floats
from maintopt.models.schedule.key_types import split_names
from maintopt.models.schedule.periods import Periods, after
from maintopt.scenarios.components.roles import drop_restated_values
from maintopt.scenarios.lists.columns import DURATIONS
from maintopt.scenarios.lists.plausibility import doubt_slips
from maintopt.scenarios.lists.risk_columns import OF_INSPECTIONS, doubt_inspection_keys
from maintopt.scenarios.lists.rows import Context, ListTable, Origin, Row
from maintopt.scenarios.lists.units import convert_durations
from maintopt.scenarios.tasks.due_dates import calendar_frequency, share_running
from maintopt.scenarios.tasks.layout import FAILURE_ROLES, TASKS
from maintopt.scenarios.tasks.references import (
    References,
    is_found_by_inspection,
    is_named_as_inspection,
    is_named_as_renewal,
)
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN

# In years.
LONGEST_USUAL_LIFE = 50


def usage_by_row(assets: Sequence[Row]) -> Floats:
    return np.array([share_running(asset) or np.nan for asset in assets], float)


def failure_modes(
    source: ListTable, assets: Sequence[Row], components: Sequence[Row], context: Context
) -> Iterator[tuple[Row, Origin]]:
    """Move the failure data out of the tasks' rows. `assets` has each task's asset.

    The keys of an inspection stay on a row with no failure data, for the `components` that it inspects.
    """
    table, tasks = source.table, source.rows
    modes = [{key: task.pop(key) for key in FAILURE_ROLES if key in task} for task in tasks]
    numbers = {
        key: np.array([mode.get(key, np.nan) for mode in modes], float)
        for key in (*TASKS.measuring(*DURATIONS), "beta", "shape")
        if key in table.columns
    }
    doubt_slips(table, numbers, context.time_unit)
    _doubt_unit(table, numbers, context.time_unit)
    doubt_inspection_keys(table, context.time_unit)
    convert_durations(table, TASKS, numbers, context.time_unit, usage_by_row(assets))
    for key, values in numbers.items():
        for mode, value in zip(modes, values.tolist(), strict=True):
            mode |= {} if math.isnan(value) else {key: value}
    drop_restated_values(table, modes)
    own = {row for row, mode in enumerate(modes) if _is_failure_data(mode) and "name" in tasks[row]}
    known = References([*components, *(tasks[row] for row in sorted(own))], [])
    inspected = {
        id(known.components[at])
        for task in tasks
        for name in split_names(task.get("inspects", []))
        for at in known.named(name, task.get("asset"))
        if known.components[at] is not task
    }
    undated, as_inspections, ageless = [], [], []
    for row, (task, mode, asset) in enumerate(zip(tasks, modes, assets, strict=True)):
        stops = task.pop("failure_stops", task.get("shutdown"))
        if row not in own:
            task |= {key: mode[key] for key in OF_INSPECTIONS if mode.get(key, False) is not False}
            continue
        name, action = task["name"], "maintains" if "alpha" in mode else "replaces"
        if is_found_by_inspection(mode) and id(task) not in inspected and not is_named_as_renewal(task):
            name, action = _take_name(task, known), "maintains" if "alpha" in mode else "inspects"
            task["inspects"] = [*split_names(task.get("inspects", [])), name]
            if not is_named_as_inspection(task):
                as_inspections.append(task["name"])
            wears = mode.get("shape", mode.get("beta", 1)) != 1
            if wears and action == "inspects" and mode.keys().isdisjoint(("initial_age", "installed")):
                ageless.append(task["name"])
        task[action] = [*dict.fromkeys([*split_names(task.get(action, [])), name])]
        if not _give_age(mode, task, asset, context.periods, is_renewed=action == "replaces"):
            undated.append(task["name"])
        identity = {"name": name} | ({"asset": task["asset"]} if "asset" in task else {})
        yield identity | mode | {"online": stops != "plant"}, Origin(source, row)
    if as_inspections:
        table.warn(
            f"{each_of(as_inspections)} was read as an inspection of the failure on its row, and not as a "
            "renewal."
        )
    if ageless:
        table.warn(
            f"with no initial_age or installed, what {each_of(ageless)} inspects was taken to be "
            "new at its last job."
        )
    if undated:
        table.warn(
            f"with no date and no age, what {each_of(undated)} acts on was taken to be new at the start."
        )


def _is_failure_data(mode: Row) -> bool:
    """An age alone says nothing of failures, and an inspection's keys may be for another row's failure."""
    return bool(
        mode.get("failure_duration")
        or mode.keys() - {"installed", "initial_age", "failure_duration", "life_uncertainty", *OF_INSPECTIONS}
    )


def _take_name(task: Row, known: References) -> str:
    """The failure on an inspection's row goes by what that row detects, unless another has the name."""
    names = [name.strip() for name in split_names(task.get("inspects", []))]
    if len(names) != 1 or known.of_asset(names[0]):
        return str(task["name"])
    if any(
        known.components[at].get("asset") == task.get("asset")
        for at in known.named(names[0], task.get("asset"))
    ):
        return str(task["name"])
    del task["inspects"]
    return str(names[0])


def _doubt_unit(table: Table, numbers: Mapping[str, Floats], period: str | None) -> None:
    """An export knows nothing of the plan's periods, so a life with no unit may well be in another."""
    for key in filter(table.columns.__contains__, ("mtbf", "scale", "mtbf_low", "mtbf_high")):
        has_unit = table.units.get(key) or key in table.cell_units or "time_unit" in table.columns
        if period and key in numbers and not has_unit and not np.isnan(numbers[key]).all():
            finding = f"{table.heading(key)!r} names no unit, and was read in {period}s"
            remedy = f'For another, head it like "{key} (hours)".'
            if np.nanmax(numbers[key]) * DAYS_IN[period] > LONGEST_USUAL_LIFE * DAYS_IN["year"]:
                doubt_reading(table, key, finding, remedy)
            else:
                table.warn(f"{finding}. {remedy}")


def _give_age(mode: Row, task: Row, asset: Row, periods: Periods | None, *, is_renewed: bool) -> bool:
    """Age it from the task's last job, unless it has an age of its own. Returns whether it has one now."""
    if "initial_age" in mode or not (periods and periods.start):
        return True
    last, frequency = task.get("last_done"), calendar_frequency(task, asset)
    if last is None and frequency is not None and "next_due" in task:
        last = after(after(task["next_due"], "month", -frequency.months), "day", -frequency.days)
    if "installed" in mode:
        # That is the asset's date, and a part that the task has replaced since is younger.
        replaced = task.get("last_done") if is_renewed else None
        mode["installed"] = max(mode["installed"], min(replaced or mode["installed"], periods.start))
    elif last:
        mode["installed"] = min(last, periods.start)
    return "installed" in mode
