"""The rows of a plan, whether components or tasks: their names, their groups and their jobs."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.models.schedule.actions import MAINTAIN
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.plant_records import Row
from maintopt.models.schedule.programme.keys import Asset, Task
from maintopt.models.schedule.programme.records import CostUnit, Programme, TaskRow
from maintopt.models.schedule.resolving.tasks import assets_of
from maintopt.models.schedule.spec import ScheduleSpec

Amounts = tuple[float | None, float | None]
"""Of a maintenance and of a replacement; None where the scenario gives none."""


@dataclass(frozen=True)
class Jobs:
    """What the jobs of one row cost and take. A row has only the jobs that have a cost."""

    costs: Amounts
    hours: Amounts
    durations: Amounts


def rows_of(spec: ScheduleSpec, programme: Programme | None) -> tuple[Row, ...]:
    """The components, then the tasks, then the repeats of frequent tasks."""
    assets, task_names = assets_of(spec), {task.name for task in spec.tasks}
    rows = [
        _component_row(row, item, assets[item.asset], task_names) for row, item in enumerate(spec.components)
    ]
    if programme:
        rows += [_task_row(task, programme, assets) for task in programme.tasks]
        clocks = programme.clocks
        for row in range(len(rows), len(clocks.kind)):
            task = rows[clocks.sources.at(row)[0]]
            rows.append(replace(task, name=f"{task.name} (job {clocks.rank[row]})", kind="repeat"))
    return tuple(rows)


def _component_row(row: int, item: Component, asset: Asset, task_names: Collection[str]) -> Row:
    area = item.area or asset.area
    kind: Literal["component", "mode"] = "mode" if task_names and not item.has_actions else "component"
    return Row(
        name=f"{item.name} (failure mode)" if item.name in task_names else item.name,
        kind=kind,
        owner=row,
        description=item.description or "",
        asset=item.asset or "",
        area=area or "",
        crew=item.crew or "",
        groups=(*item.groups, *filter(None, (area, item.crew))),
        stops_plant=kind == "component" and not item.online,
    )


def _task_row(task: TaskRow, programme: Programme, assets: Mapping[str | None, Asset]) -> Row:
    keys = task.keys
    # A job stops the area of each included task that needs that, or it would do that work for nothing.
    stopping = [other for other in map(programme.by_row.__getitem__, task.includes) if other.shutdown != "no"]
    stopping += [task] if task.shutdown != "no" else []
    areas = [assets[other.keys.asset].area for other in stopping]
    return Row(
        name=keys.name,
        kind="task",
        owner=task.row,
        description=keys.description or "",
        asset=keys.asset or "",
        area=assets[keys.asset].area or "",
        crew=keys.crew or "",
        groups=(*keys.groups, *filter(None, (*areas, keys.crew))),
        stops_plant=task.shutdown == "plant",
    )


def _rates(spec: ScheduleSpec) -> dict[str, float]:
    return {match_key(name): keys.rate for name, keys in spec.groups.items() if keys.rate is not None}


def cost_unit(spec: ScheduleSpec) -> CostUnit:
    rates = _rates(spec)
    if not spec.tasks or any(item.has_actions for item in spec.components):
        return "money"
    if any(task.cost is not None or match_key(task.crew or "") in rates for task in spec.tasks):
        return "money"
    return "hours" if any(task.work_hours for task in spec.tasks) else "jobs"


def jobs_of(spec: ScheduleSpec, programme: Programme | None) -> list[Jobs]:
    """Those of one item of each component, and of each task. A cost includes the hours at the crew's rate."""
    rates = _rates(spec)

    def priced(cost: float | None, hours: float | None, crew: str | None) -> float | None:
        if cost is None or not (rates and hours and crew):
            return cost
        return cost + hours * rates.get(match_key(crew), 0.0)

    def of_component(item: Component) -> Jobs:
        maintenance = priced(item.maintenance_cost, item.maintenance_hours, item.crew)
        replacement = priced(item.replacement_cost, item.replacement_hours, item.crew)
        return Jobs(
            (maintenance, replacement),
            (item.maintenance_hours, item.replacement_hours),
            (item.maintenance_duration, item.replacement_duration),
        )

    def of_task(task: TaskRow, unit: CostUnit) -> Jobs:
        hours = task.keys.work_hours
        costs = {
            "money": priced(task.keys.cost or 0.0, hours, task.keys.crew),
            "hours": hours or 0.0,
            "jobs": 1.0,
        }
        if task.job == MAINTAIN:
            return Jobs((costs[unit], None), (hours, None), (task.keys.duration, None))
        return Jobs((None, costs[unit]), (None, hours), (None, task.keys.duration))

    tasks = [of_task(task, programme.cost_unit) for task in programme.tasks] if programme else []
    return [*map(of_component, spec.components), *tasks]


def cost_notes(spec: ScheduleSpec, unit: CostUnit) -> Iterator[Notice]:
    """What the user should know of the tasks that have no cost."""
    if unit != "money":
        counted = "an hour of work" if unit == "hours" else "a job"
        sentence = f"No task has a cost, so {counted} counts 1, and all costs are in {unit}."
        stops = [spec.stop_cost, *(keys.stop_cost or (0.0,) for keys in spec.groups.values())]
        if spec.components or any(spec.periods.by_period(costs).any() for costs in stops):
            sentence += (
                f" Those of failures and stops are read as {unit} too: for money, give the tasks a cost."
            )
        yield Notice(Code.SCENARIO, sentence, unit=unit)
    if unit != "jobs" and (free := [task.name for task in spec.tasks if _has_no_cost(task, unit, spec)]):
        lacking = "cost" if unit == "money" else "hours"
        yield Notice(
            Code.SCENARIO, f"With no {lacking} given, a job of {listed(free)} counts as 0.", names=free
        )


def _has_no_cost(task: Task, unit: CostUnit, spec: ScheduleSpec) -> bool:
    if unit == "hours":
        return task.work_hours is None
    return task.cost is None and not (task.work_hours and match_key(task.crew or "") in _rates(spec))
