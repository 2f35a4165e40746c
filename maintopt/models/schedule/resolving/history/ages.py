"""What the orders before the start say of the components' ages and counters."""

import datetime
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from maintopt.models.schedule.actions import REPLACE
from maintopt.models.schedule.component import Component, Variant
from maintopt.models.schedule.effective_age import age_after, age_factors
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.resolving.history.matching import matched_orders
from maintopt.models.schedule.resolving.tasks import task_rows
from maintopt.models.schedule.rules.intervals import given_since_work
from maintopt.models.schedule.spec import ScheduleSpec


def with_earlier_work(spec: ScheduleSpec) -> ScheduleSpec:
    """The scenario with its components as the history leaves them at the start."""
    if not spec.start or not any(order.date < spec.start for order in spec.history or ()):
        return spec
    tasks = {task.row: task for task in task_rows(spec, [])} if spec.tasks else {}
    orders = matched_orders(spec, list(tasks.values()), [])
    work: dict[int, dict[datetime.date, int]] = defaultdict(dict)
    done = [(job, row) for job in orders.jobs for row in (job.row, *job.others)]
    done += [(failure, row) for failure in orders.failures for row in failure.others]
    for item, row in (pair for pair in done if not pair[0].period):
        day, task = datetime.date.fromordinal(item.day), tasks.get(row)
        for part, action in (task.acts if task else {row: item.action}).items():
            work[part][day] = max(action, work[part].get(day, action))
    for row, component in enumerate(spec.components):
        if isinstance(component, Variant) and component.original in work:
            work[row] = work[component.original]
    components = tuple(
        _after(item, sorted(work[row].items()), spec.periods) if row in work else item
        for row, item in enumerate(spec.components)
    )
    return spec.model_copy(update={"components": components})


def _after(item: Component, work: Sequence[tuple[datetime.date, int]], periods: Periods) -> Component:
    """An `initial_age` is that at the start, so maintenance shortens only an age that runs from a date."""
    has_age = item.installed is not None or "initial_age" in item.model_fields_set
    age = periods.since(item.installed) if item.installed else item.initial_age
    runs_from, since_replacement = item.installed, item.since_replacement
    if since_replacement is None and has_age:
        since_replacement = age
    since_work = given_since_work(item, periods)
    if since_work is None and has_age:
        since_work = age
    for day, action in work:
        since = periods.since(day)
        if action == REPLACE:
            since_replacement = since if since_replacement is None else min(since_replacement, since)
            if not has_age or since < age:
                age, runs_from, has_age = since, day, True
        elif runs_from and day > runs_from and item.alpha is not None:
            age = since + float(age_after(age_factors(np.array([item.alpha])), 0, action, age - since))
    changes: dict[str, object] = {
        "installed": None,
        "initial_age": age,
        "since_replacement": since_replacement,
    }
    if since_work is None or periods.since(work[-1][0]) < since_work:
        changes |= {"last_work": work[-1][0], "since_work": None}
    return item.model_copy(update=changes)
