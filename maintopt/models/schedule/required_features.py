"""The features that a schedule asks of a solver, each with what calls for it in the scenario's words."""

from collections.abc import Iterable, Iterator

from maintopt.core.goals import Goal, Limit
from maintopt.models.schedule.data import DOWNTIME, HAZARD, SUMS, TOTALS, ScheduleData
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.goal import objectives_in
from maintopt.models.schedule.limits.stated import RuleLimit
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.watched import HIDDEN

METRICS = (*TOTALS, *SUMS, HAZARD, "reliability", DOWNTIME, "availability")


def features_of_plant(data: ScheduleData) -> Iterator[tuple[str, str]]:
    yield Feature.SCHEDULE, "the schedule model"
    if data.tasks:
        yield Feature.TASKS, "tasks"
    elif data.history and any(failure.others for failure in data.history.failures):
        yield Feature.TASKS, 'a history with "failed and replaced"'
    yield from ((Feature.OVERTIME, f"groups.{crew.group.name}.overtime_cost") for crew in data.overtime)
    if any(length.rate.any() for length in data.lengths):
        yield Feature.STOP_LENGTHS, "downtime_cost"
    for row in data.watched_rows.tolist():
        yield Feature.INSPECTIONS, "hidden" if data.watched.showing[row] == HIDDEN else "pf_interval"
    yield from ((rule.feature, rule.name) for rule in data.rules if rule.can_bind)
    if data.price_of_change:
        yield Feature.CHANGE_COST, "change_cost"
    if len(data.laws.renewing):
        yield Feature.RENEWAL, 'on_failure = "replace"'
    if len(data.groups[PLANT].members) < len(data.names):
        yield Feature.ONLINE_WORK, "online"
    yield from ((Feature.GROUP_STOPS, f"the stops of {group.subject}") for group in data.stop_groups[1:])


def features_of_goal(goal: Goal, limits: Iterable[Limit]) -> Iterator[tuple[str, str]]:
    wanted = [(aim.name, aim.sense == "max", f"the goal {aim.name}") for aim in objectives_in(goal)]
    on_metrics = (limit for limit in limits if not isinstance(limit, RuleLimit))
    wanted += [(limit.metric, limit.at_most is None, limit.name) for limit in on_metrics]
    for metric, high, name in wanted:
        if metric not in METRICS:
            yield Feature.OTHER_METRICS, name
        elif high != (metric in ("reliability", "availability")):
            yield Feature.REVERSED_TOTALS, name
        if metric in (DOWNTIME, "availability"):
            yield Feature.STOP_LENGTHS, name
