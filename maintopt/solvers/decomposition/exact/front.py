"""The complete Pareto front of two totals, for plants small enough to try every set of stops.

It is the two-phase method. Weighted sums give the supported points. Then, under each set of stops, a
knapsack finds the points that remain below the front's local upper bounds.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Objective
from maintopt.core.problem import restate, violation
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.exact.goal_function import BoundFunction, GoalFunction
from maintopt.solvers.decomposition.exact.knapsack import Knapsack
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import STOPS, TOTALS, position, totals_of
from maintopt.solvers.decomposition.threads import OutOfTime, Threads

MAX_STOP_SETS = 10_000
MAX_COMPONENTS = 8
KNAPSACK_WIDTH = 200_000
WEIGHTED_SUMS = 24
# Totals this close, relative to their size, are one point.
TOLERANCE = 1e-11


def complete_front(
    problem: ScheduleProblem, budget: Budget, metrics: tuple[str, str] = ("total_cost", "reliability")
) -> tuple[list[Actions], bool] | None:
    """The plans of the front, and whether none is missing; None for too large a plant.

    Each metric is a linear total or reliability. The plan that is best in the first comes first.
    """
    axes = [position(metric) for metric in metrics]
    problem = restate(problem, goal=Objective(TOTALS[axes[0]]))
    with closing(Threads(budget)) as threads, np.errstate(all="ignore"):
        subproblems, goal = Subproblems(problem.data, threads), GoalFunction(problem)
        stop_sets = _stop_sets(problem, subproblems, goal)
        if stop_sets is None:
            return None
        front, values = _Front(subproblems, goal, axes), problem.measure(problem.data.least_work[None])
        if not violation(problem, values)[0]:
            front.add(totals_of(values)[None], lambda _: problem.data.least_work)
        try:
            return front.plans, not (subproblems.count and len(stop_sets)) or front.fill(stop_sets)
        except OutOfTime:
            return front.plans, False


def _stop_sets(problem: ScheduleProblem, subproblems: Subproblems, goal: GoalFunction) -> Flags | None:
    """Every allowed set of stops, the smallest first."""
    sets: dict[bytes, Flags] = {}
    for length in problem.lengths:
        if (usable := subproblems.usable_periods(problem.open_periods(length))) is None:
            continue
        free = np.flatnonzero(usable & ~subproblems.required)
        sizes = range(int(min(len(free), goal.box.high[STOPS] - subproblems.required.sum())) + 1)
        count = sum(math.comb(len(free), size) for size in sizes)
        if count > MAX_STOP_SETS or (subproblems.count > MAX_COMPONENTS and len(free)):
            return None
        for chosen in itertools.chain.from_iterable(itertools.combinations(free, size) for size in sizes):
            stops = subproblems.required.copy()
            stops[list(chosen)] = True
            sets[stops.tobytes()] = stops
    return np.array(sorted(sets.values(), key=np.sum), bool).reshape(-1, subproblems.horizon)


class _Front:
    def __init__(self, subproblems: Subproblems, goal: GoalFunction, axes: list[int]) -> None:
        self.subproblems, self.goal, self.axes = subproblems, goal, axes
        self.points = np.zeros((0, 2))
        self.plans: list[Actions] = []

    def add(self, totals: Floats, plan_of: Callable[[int], Actions]) -> None:
        """Merge the allowed plans into the front. Only those that stay in it are written out."""
        allowed = np.flatnonzero(np.isfinite(self.goal.objective(totals)))
        points, old = np.vstack([self.points, totals[allowed][:, self.axes]]), len(self.points)
        order = np.lexsort(points.T[::-1])
        best_before = np.minimum.accumulate(np.append(np.inf, points[order, 1]))[:-1]
        order = order[points[order, 1] < best_before * (1 - TOLERANCE)]
        order = order[points[order, 0] < np.append(points[order[1:], 0], np.inf) * (1 - TOLERANCE)]
        self.plans[:] = [self.plans[row] if row < old else plan_of(allowed[row - old]) for row in order]
        self.points = points[order]

    def local_upper_bounds(self) -> Floats:
        """Any point that is missing from the front lies below one of these in both totals."""
        first, second = self.goal.box.high[self.axes] * (1 + 1e-9) + 1e-300
        return np.column_stack([np.append(self.points[:, 0], first), np.append(second, self.points[:, 1])])

    def fill(self, stop_sets: Flags) -> bool:
        """Find the points under these sets of stops, and tell whether none was missed."""
        subproblems, box, axes, axis_weights = self.subproblems, self.goal.box, self.axes, np.eye(len(TOTALS))
        spans = np.maximum(box.high[axes] - box.low[axes], 1e-100)
        slopes = np.geomspace(0.1, 1e4, WEIGHTED_SUMS) * spans[0] / spans[1]
        weights = np.array([(1, 0), *((1, slope) for slope in slopes), (0, 1)]) @ axis_weights[axes]
        least, best_rank = np.zeros((len(stop_sets), len(weights))), np.full(len(stop_sets), np.inf)
        for column, vector in enumerate(weights):
            solutions = subproblems.solve(vector, stop_sets)
            least[:, column] = solutions.bounds
            best_rank = np.minimum(best_rank, solutions.bounds.argsort().argsort())
            self.add(solutions.actual, partial(self._cheapest, vector, stop_sets))

        limits = [(axis_weights[total], box.high[total]) for total in np.flatnonzero(self.goal.limited)]
        criteria = np.column_stack([self.goal.dominance_criteria(), axis_weights[axes[1]]])
        complete = True
        for row in np.argsort(best_rank, kind="stable"):
            subproblems.threads.check_time()
            corners = self.local_upper_bounds() @ weights[:, axes].T
            corners = corners[(corners >= least[row]).all(axis=1)]
            if not len(corners):
                continue
            highest = corners.max(axis=0)
            rows = [(weights[at], highest[at]) for at in np.argsort(highest / least[row], kind="stable")]
            # Each bound function is 0 up to its row's bound, and infinite beyond.
            tests = [
                (vector, BoundFunction(np.array([top]), np.zeros(1))) for vector, top in [*rows, *limits]
            ]
            knapsack = Knapsack(subproblems, stop_sets[row], tests, criteria, cutoff=1, width=KNAPSACK_WIDTH)
            self.add(knapsack.solve(), knapsack.plan)
            complete &= knapsack.dropped_bound == math.inf
        return complete

    def _cheapest(self, weights: Floats, stop_sets: Flags, row: int) -> Actions:
        self.subproblems.solve(weights, stop_sets[row : row + 1])
        return self.subproblems.last_plan()
