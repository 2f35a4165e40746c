"""What can be said of a schedule's breaches with no search: those that every plan has."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from maintopt.core.goals import Limit
from maintopt.core.limit_parts import IsolatedConflict
from maintopt.core.problem import Breach
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.limits import due_work
from maintopt.models.schedule.limits.stated import RuleLimit
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.rules import period_length
from maintopt.models.schedule.rules.base import Closure

# Shared among the broken rules. A single rule's rows always fit.
MAX_BREACHES = 2_000


def first_of_each(by_rule: Iterable[Iterator[Breach]]) -> Iterator[Breach]:
    """The first breaches of each rule: at least one, and no more than an equal share of MAX_BREACHES."""
    broken = [(first, rest) for rest in by_rule if (first := next(rest, None))]
    for first, rest in broken:
        yield first
        yield from islice(rest, max(0, MAX_BREACHES // len(broken) - 1))


def of_due_work(work: due_work.DueWork, limits: Sequence[Limit]) -> Iterator[Breach]:
    data, found = work.data, work.breaches()
    for name, group, bound in _limits_on_stops(data, limits) if data.interval_rules or data.programme else ():
        found[name] = due_work.too_many_stops(work, group, name, bound)
    return first_of_each(found.values())


def is_plainly_infeasible(data: ScheduleData, limits: Sequence[Limit]) -> bool:
    if any(rule.on_own_jobs(data).has_no_room(data, data.allowed) for rule in data.interval_rules.values()):
        return True
    if due_work.exceeds_capacity(data) or due_work.blocks_without_plan(data):
        return True
    return any(of_due_work(due_work.DueWork(data, within_limits=True), limits))


def isolated_conflicts(data: ScheduleData) -> list[IsolatedConflict]:
    rows, found = data.rows, []
    for members in due_work.blocks_without_plan(data):
        first = rows[members[0]]
        found.append(IsolatedConflict(first.asset or first.name, {rows[row].name for row in members}))
    return found


def attainable(data: ScheduleData, limit: Limit) -> float | None:
    if isinstance(limit, RuleLimit) and isinstance(limit.rule, Closure | period_length.PeriodLength):
        return float(limit.rule.excess(due_work.DueWork(data).required))
    # Work only adds to these, unless a stop of the plant can make that of a group free.
    grows = ["maintenance_cost", "replacement_cost", "stops"]
    if not any(group.free_in_plant_stop for group in data.groups):
        grows += ["stop_cost", "planned_cost"]
    # A job that includes others takes their place.
    if limit.metric not in grows or limit.at_most is None or data.programme:
        return None
    return float(evaluator.measure(data, data.least_work[None])[limit.metric][0])


def _limits_on_stops(data: ScheduleData, limits: Sequence[Limit]) -> Iterator[tuple[str, Group, float]]:
    """The name, the group and the bound of each limit on the number of stops."""
    for limit in limits:
        if limit.metric == "stops" and limit.at_most is not None:
            yield limit.name, data.groups[PLANT], limit.at_most
    for rule in data.linear_limits:
        if rule.span == "horizon" and rule.group:
            yield rule.name, data.stop_groups[rule.form.stops[0]], float(rule.bounds[0])
