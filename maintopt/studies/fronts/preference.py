"""The part of a schedule's front in which people choose, and what moving along it costs.

A plant's front runs on to a plan that replaces everything in every period, at many times the least cost.
Spread evenly, nearly all of its points would be plans that nobody would take.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maintopt.core.goals import Objective
from maintopt.core.problem import Problem
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import linear_goal
from maintopt.solvers.generic.dominance import spread
from maintopt.studies.front_measures import TINY_RELIABILITY

# A plan is affordable if its total cost is at most this many times the least on the front.
AFFORDABLE_RATIO = 2.0
# The share of a chosen number of points that goes to affordable plans.
AFFORDABLE_SHARE = 2 / 3
# So many dear points are kept however few are affordable, to show where the front goes.
MIN_DEAR_POINTS = 6
FAILURE_MEASURES = ("reliability", "expected_failures", "failure_cost")


def search_objectives(problem: Problem, objectives: Sequence[Objective]) -> list[Objective]:
    """The objectives, with the cumulative hazard in place of a reliability that can be tiny.

    The hazard ranks plans as reliability does. Under repair it is the expected number of failures.
    """
    if isinstance(problem, ScheduleProblem) and problem.extremes["reliability"][1] < TINY_RELIABILITY:
        return [linear_goal(objective) for objective in objectives]
    return list(objectives)


def prefers_affordable(problem: Problem, objectives: Sequence[Objective]) -> bool:
    """For search objectives. A reliability that is never tiny may be worth any multiple of the cost."""
    return isinstance(problem, ScheduleProblem) and all(item.name != "reliability" for item in objectives)


def affordable_cost(total_costs: Floats) -> float:
    return AFFORDABLE_RATIO * float(total_costs.min())


def is_affordable(total_costs: Floats) -> Flags:
    return total_costs <= affordable_cost(total_costs)


def thin(points: Floats, affordable: Flags, count: int | None) -> Indices:
    """Up to `count` well-spread points, in order: the best in each objective, and mostly affordable ones.

    With no count, all the affordable points and as many others.
    """
    is_end = np.isin(np.arange(len(points)), points.argmin(axis=0))
    near, dear = np.flatnonzero(affordable), np.flatnonzero(~affordable)
    count = count or len(near) + max(len(near), MIN_DEAR_POINTS)
    if count <= is_end.sum():
        return spread(points, count)
    dear_count = max(count - min(len(near), math.ceil(AFFORDABLE_SHARE * count)), int(is_end[dear].sum()))
    dear_count = min(dear_count, len(dear), count - int(is_end[near].sum()))
    kept = []
    for part, size in ((near, count - dear_count), (dear, dear_count)):
        # `spread` starts with the best point of each column. The columns whose best is in this part go first.
        columns = np.argsort(~np.isin(points.argmin(axis=0), part), kind="stable")
        kept.append(part[spread(points[part][:, columns], size)] if size else part[:0])
    return np.sort(np.concatenate(kept))


def cost_objective(model: str, names: Sequence[str]) -> str | None:
    """The cost, if the front is that of a schedule's cost against its failures."""
    costs = [name for name in names if name not in FAILURE_MEASURES]
    is_pair = model == ScheduleProblem.name and len(names) == 2 and len(costs) == 1
    return costs[0] if is_pair and costs[0].endswith("_cost") else None


def costs_per_failure_avoided(points: Sequence[Mapping[str, Any]], cost: str) -> list[float | None]:
    """The incremental cost-effectiveness ratios: the slopes of the lower convex hull of cost over failures.

    The cheapest point has none. Nor has a point above the hull, since a dearer one then avoids failures at
    a lower price (extended dominance).
    """
    costs = [point["metrics"][cost] for point in points]
    failures = [point["metrics"].get("expected_failures", 0) for point in points]

    def slope(cheaper: int, dearer: int) -> float:
        return (costs[dearer] - costs[cheaper]) / (failures[cheaper] - failures[dearer])

    hull: list[int] = []
    for index in sorted(range(len(points)), key=costs.__getitem__):
        if not hull or failures[index] < failures[hull[-1]]:
            while len(hull) > 1 and slope(hull[-1], index) < slope(hull[-2], hull[-1]):
                hull.pop()
            hull.append(index)
    rates = {dearer: slope(cheaper, dearer) for cheaper, dearer in itertools.pairwise(hull)}
    return [rates.get(index) for index in range(len(points))]
