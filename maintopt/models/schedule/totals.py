"""A schedule's goal and limits as statements about totals that are linear in work and failures."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maintopt.core.goals import Fuzzy, Goal, Limit, Objective, Values, sign
from maintopt.core.problem import limits_of
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE
from maintopt.models.schedule.data import DOWNTIME, HAZARD
from maintopt.models.schedule.goal import objectives_in
from maintopt.models.schedule.limits.stated import RuleLimit
from maintopt.models.schedule.problem import ScheduleProblem

OF_FAILURES = (
    "failure_cost",
    "expected_failures",
    "total_cost",
    "reliability",
    HAZARD,
    "availability",
    DOWNTIME,
)
# The metrics that fall as a linear total rises.
LINEAR_TOTAL_OF = {"reliability": HAZARD, "availability": DOWNTIME}
# Reliability rounds to 0 from this hazard on.
UNDERFLOW = 746.0
# Up to this size, rounding errors in a total are far below 1.
MAX_WHOLE = 1e10


def hazard_at(reliability: float) -> float:
    return -math.log(reliability) if reliability > 0 else UNDERFLOW


def _total_at(metric: str, value: float) -> float:
    return hazard_at(value) if metric == "reliability" else 1 - value


def on_hazard(limit: Limit) -> Limit:
    """A limit on reliability or availability as the same limit on its linear total; any other as it is."""
    if limit.metric not in LINEAR_TOTAL_OF:
        return limit
    bound = _total_at(limit.metric, limit.solver_bound)
    at_most, at_least = (bound, None) if limit.at_most is None else (None, bound)
    return replace(limit, metric=LINEAR_TOTAL_OF[limit.metric], at_most=at_most, at_least=at_least)


def limits_on_totals(problem: ScheduleProblem) -> Iterator[Limit]:
    """Each limit that is no rule, those that a fuzzy goal implies included, as one on a linear total."""
    for limit in limits_of(problem):
        always_kept = limit.metric == "reliability" and limit.at_most is None and limit.bound <= 0
        if not isinstance(limit, RuleLimit) and not always_kept:
            yield on_hazard(limit)


def most_allowed(limit: Limit) -> float:
    """What a search may reach under one of those. `on_hazard` has eased its limits already."""
    return limit.bound if limit.metric in (HAZARD, DOWNTIME) else limit.solver_bound


def linear_goal(goal: Objective) -> Objective:
    """The objective that ranks plans as `goal` does, and never underflows."""
    if goal.name not in LINEAR_TOTAL_OF:
        return goal
    return Objective(LINEAR_TOTAL_OF[goal.name], "min" if goal.sense == "max" else "max")


def loss(goal: Goal, values: Values) -> Floats:
    """The goal in the form that solvers minimise: a linear total, or a fuzzy score negated."""
    goal = goal if isinstance(goal, Fuzzy) else linear_goal(goal)
    return sign(goal) * goal.score(values)


def score_at(goal: Goal, lost: float) -> float:
    """The goal's own score at a given loss."""
    if isinstance(goal, Fuzzy) or goal.name not in LINEAR_TOTAL_OF:
        return sign(goal) * lost + 0.0
    total = -sign(goal) * lost
    return math.exp(-max(0.0, total)) if goal.name == "reliability" else 1 - total


def loss_at(goal: Goal, score: float) -> float:
    if isinstance(goal, Fuzzy) or goal.name not in LINEAR_TOTAL_OF:
        return sign(goal) * score
    return -sign(goal) * _total_at(goal.name, score)


def objective_step(problem: ScheduleProblem) -> int:
    """The greatest common divisor of all that adds to the goal, if it is a total of whole amounts; else 0."""
    data, name = problem.data, problem.goal.name
    if type(problem.goal) is not Objective or name not in data.totals or name not in data.extremes:
        return 0
    form = data.totals[name]
    continuous = (form.overtime_amounts, form.length_amounts, form.event_amounts, form.real_amounts)
    can_fail = (form.amounts[:, FAILURE] * data.laws.intensity[form.members]).any()
    if can_fail or any(part.size for part in continuous) or data.extremes[name][1] > MAX_WHOLE:
        return 0
    amounts = np.concatenate([form.amounts[:, FAILURE + 1 :], form.stop_amounts, form.per_change], axis=None)
    if (amounts % 1).any() or (form.scale[FAILURE + 1 :] % 1).any():
        return 0
    return int(np.gcd.reduce(amounts.astype(np.int64)))


def rewards_failures(problem: ScheduleProblem) -> bool:
    """Whether the goal or a limit could be better served by more failures."""
    raised = [aim.name for aim in map(linear_goal, objectives_in(problem.goal)) if aim.sense == "max"]
    raised += [limit.metric for limit in limits_on_totals(problem) if limit.at_most is None]
    return any(name in OF_FAILURES for name in raised)
