"""Finding the task or the component of each work order. All names in the scenario must be full ones."""

import bisect
import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

from maintopt.core.errors import InputError, Mistake, listed, suggest
from maintopt.core.notices import Code, Notice
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.component import Component, Variant
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.history_records import Orders, Recorded
from maintopt.models.schedule.key_types import full_name, short_name
from maintopt.models.schedule.programme.keys import Task
from maintopt.models.schedule.programme.records import TaskRow, tasks_acting_on
from maintopt.models.schedule.resolving.rows import cost_unit
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.work_order import WorkOrder

UNKNOWN = "The history's {} were left out, since the scenario has no such task or component."
SEVERAL = "The history's {} were left out, since each names several tasks or components. Give its asset."
NO_ACTION = "The history's {} were left out, since the component has no such job. Give it that job's cost."
FUTURE = "The history's {} were left out, since they are dated after {end}."
MAINTAINED = 'The history\'s {} were taken as maintenance. For a replacement, give the event "replaced".'
NOT_RENEWED = (
    "The history's {} count as failures that renew nothing, since each names no single part or task."
)


def _key(name: str | None) -> str:
    """A spreadsheet turns 007 into 7."""
    return match_key(name or "").lstrip("0") or name or ""


class OrderMatcher:
    def __init__(self, spec: ScheduleSpec, tasks: Sequence[TaskRow]) -> None:
        self.components, self.tasks = spec.components, {task.row: task for task in tasks}
        self.items: list[Component | Task] = [*spec.components, *spec.tasks]
        self.findings: dict[str, list[WorkOrder]] = defaultdict(list)
        self._by_name: dict[str, set[int]] = defaultdict(set)
        self._by_description: dict[str, set[int]] = defaultdict(set)
        self._by_asset: dict[str, list[int]] = defaultdict(list)
        self._actors = tasks_acting_on(tasks)
        self._variants: dict[int, list[int]] = defaultdict(list)
        for row, item in enumerate(self.items):
            if isinstance(item, Variant):
                self._variants[item.original].append(row)
                continue
            short = short_name(item.asset, item.name)
            for name in (short, full_name(item.asset, short)) if item.asset else (short,):
                self._by_name[_key(name)].add(row)
            if item.description:
                self._by_description[_key(item.description)].add(row)
            if item.asset:
                self._by_asset[_key(item.asset)].append(row)

    def _parts(self, task: TaskRow) -> list[int]:
        return [row for row in task.acts if not isinstance(self.components[row], Variant)]

    def _named(self, order: WorkOrder) -> list[int]:
        """The rows that an order may mean. In a plant of components, its asset may be the component."""
        asset = _key(order.asset)
        for index in (self._by_name, self._by_description):
            rows = sorted(index.get(_key(order.name), ()))
            own = [row for row in rows if not asset or _key(self.items[row].asset) in (asset, "")]
            if own:
                return [row for row in own if self.items[row].name == order.name and not asset] or own
        return sorted(row for row in self._by_name.get(asset, ()) if row not in self.tasks)

    def job(self, order: WorkOrder) -> tuple[int, int] | None:
        """Its row and its action."""
        rows = self._named(order)
        rows = [row for row in rows if row in self.tasks] or rows
        if len(rows) != 1:
            self.findings[SEVERAL if rows else UNKNOWN].append(order)
            return None
        if (row := rows[0]) in self.tasks:
            return row, self.tasks[row].job
        item = self.components[row]
        costs = {MAINTAIN: item.maintenance_cost, REPLACE: item.replacement_cost}
        meant = {"maintained": [MAINTAIN], "replaced": [REPLACE]}.get(order.event, [MAINTAIN, REPLACE])
        if actions := [action for action in meant if costs[action] is not None]:
            if len(actions) > 1:
                self.findings[MAINTAINED].append(order)
            return row, actions[0]
        if len(actors := [task for task in self._actors[row] if task.acts[row] in meant]) == 1:
            return actors[0].row, actors[0].job
        self.findings[NO_ACTION].append(order)
        return None

    def failure(self, order: WorkOrder) -> tuple[int, tuple[int, ...]] | None:
        """The row that bears its cost, and the rows that it renews."""
        rows = self._named(order)
        of_asset = self._by_asset.get(_key(order.asset or order.name), [])
        if not rows and not of_asset:
            self.findings[UNKNOWN].append(order)
            return None
        if len({self.items[row].asset for row in rows}) > 1:
            self.findings[SEVERAL].append(order)
            return None
        tasks = [self.tasks[row] for row in rows if row in self.tasks]
        parts = [row for row in rows if row not in self.tasks]
        parts = parts or [row for task in tasks for row in self._parts(task)]
        # Other words than the asset's tag may speak of a part that the scenario does not have.
        if not rows and _key(order.name) in ("", _key(order.asset or order.name)):
            parts = [row for row in of_asset if row not in self.tasks]
        row = (parts or rows or of_asset)[0]
        if order.event != "failed and replaced":
            return row, ()
        is_one_part = len(parts) == 1 and self.components[row].quantity == 1
        renewed = self._actors[row] if is_one_part else [] if parts else tasks[:1]
        restarted = [
            task.row
            for task in renewed
            if len(self._parts(task)) <= 1 and task.timing != "statutory" and not task.is_frequent
        ]
        if not is_one_part and not restarted:
            self.findings[NOT_RENEWED].append(order)
        return row, (row, *self._variants[row], *restarted) if is_one_part else tuple(restarted)


def matched_orders(spec: ScheduleSpec, tasks: Sequence[TaskRow], warnings: list[str]) -> Orders:
    """The jobs and failures up to the end of the past, with those before the start."""
    periods, matcher = spec.periods, OrderMatcher(spec, tasks)
    past, has_money = spec.fixed_periods, cost_unit(spec) == "money"
    jobs: dict[tuple[int, int, int], Recorded] = {}
    failures = []
    for order in sorted(spec.history or (), key=lambda order: order.date):
        period, day = bisect.bisect_right(periods.first_days, order.date), order.date.toordinal()
        cost = order.cost if has_money else None
        if period > past:
            matcher.findings[FUTURE].append(order)
        elif order.is_failure and (failure := matcher.failure(order)):
            row, renewed = failure
            action = REPLACE if renewed else LEAVE
            failures.append(Recorded(row, period, day, action, cost, order.subject, renewed))
        elif not order.is_failure and (job := matcher.job(order)):
            # Several lines of one day, such as labour and parts, are one job.
            if (same := jobs.get((*job, day))) and same.cost is not None:
                cost = same.cost + (cost or 0.0)
            jobs[*job, day] = Recorded(job[0], period, day, job[1], cost, order.subject)
    if len(unknown := matcher.findings.get(UNKNOWN, [])) == len(spec.history or ()) > 0:
        remedy = suggest(unknown[0].name, [item.name for item in matcher.items])
        raise InputError(Mistake("names no task or component", remedy, "history", unknown[0].subject))
    warnings += _notes(spec, matcher, has_money)
    return Orders(_with_included(list(jobs.values()), matcher.tasks), tuple(failures))


def _with_included(jobs: Sequence[Recorded], tasks: dict[int, TaskRow]) -> tuple[Recorded, ...]:
    """A task's own order on the day of a job that includes it is part of that job, unless it has a cost."""
    whole = [job._replace(others=included_on(job.row, job.day, tasks)) for job in jobs]
    covered = {(row, job.day) for job in whole for row in job.others}
    return tuple(job for job in whole if job.cost or (job.row, job.day) not in covered)


def included_on(row: int, day: int, tasks: dict[int, TaskRow]) -> tuple[int, ...]:
    """The tasks that a row's job on this day does too. Inclusion out of season does not count."""
    month, others = datetime.date.fromordinal(day).month, tasks[row].includes if row in tasks else ()
    return tuple(other for other in others if month in (tasks[other].keys.season or (month,)))


def _notes(spec: ScheduleSpec, matcher: OrderMatcher, has_money: bool) -> Iterator[Notice]:
    periods = spec.periods
    past, end = spec.fixed_periods, "the plan's end"
    if "fixed_through" in spec.model_fields_set:
        end = f"fixed_through, {periods.first_days[past] - datetime.timedelta(1)}"
    elif past:
        days = (order.date for order in spec.history or () if order.date < periods.first_days[past])
        yield Notice(
            Code.SCENARIO,
            f"With no fixed_through, the history is taken to be whole up to the end of "
            f"{periods.label(past)}, since its last order is of {max(days)}.",
        )
    for sentence, orders in matcher.findings.items():
        names = list(dict.fromkeys(order.subject for order in orders))
        when = f"on {orders[0].date}" if len(orders) == 1 else f"{len(orders):,}, from {orders[0].date} on"
        text = sentence.format(f"orders for {listed(names)} ({when})", end=end)
        if sentence == UNKNOWN:
            text += f" {suggest(orders[0].name, [item.name for item in matcher.items])}"
        yield Notice(Code.SCENARIO, text, names=names)
    if not has_money and any(order.cost for order in spec.history or ()):
        yield Notice(Code.SCENARIO, "The history's costs were left out, since no task has a cost in money.")
