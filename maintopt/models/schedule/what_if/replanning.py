"""The same schedule with some lives known, or with only some rows left to plan."""

from dataclasses import replace

import numpy as np

from maintopt.core.problem import restate
from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import FREE
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.watched import life_nodes


def with_lives(problem: ScheduleProblem, rows: Indices, score: float) -> ScheduleProblem:
    """The problem once the lives of some rows are known to lie at a standard normal score of their ranges."""
    data = problem.data
    laws = data.laws.given(rows, score, data.initial_age)
    first_node, factors, weights = life_nodes(data.watched.showing, laws)
    watched = data.watched._replace(
        intensity=laws.intensity / laws.quantity, first_node=first_node, factors=factors, weights=weights
    )
    return restate(problem, _compiled=replace(data, laws=laws, watched=watched))


def replanning(problem: ScheduleProblem, plan: Actions, free: Flags, price: float) -> ScheduleProblem:
    """The problem in which all but the `free` rows keep to a plan, and those pay a price for each change."""
    data = problem.data
    forced = np.where(free[:, None] | (data.forced != FREE), data.forced, plan)
    previous = np.where(forced == FREE, plan, np.int8(FREE))
    previous[~data.is_in_plan] = FREE
    priced = restate(problem, _compiled=replace(data, previous=previous, change_cost=price or None))
    fixed = priced.with_rules(FixedDecisions.of(data, forced))
    return fixed.with_limits(fixed.limits)
