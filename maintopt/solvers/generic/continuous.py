"""The solver `scipy`: a grid or differential evolution, then SLSQP from each local minimum found."""

import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import optimize

from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy
from maintopt.core.problem import Problem, limits_of
from maintopt.core.space import Floats
from maintopt.solvers.generic.batches import OutOfTime
from maintopt.solvers.generic.box.axes import cell, snapped
from maintopt.solvers.generic.box.candidates import Candidates, overshoot
from maintopt.solvers.generic.box.local_search import local_minima, sample_around, search_steps
from maintopt.solvers.generic.box.log import EvaluationLog
from maintopt.solvers.generic.box.search import search
from maintopt.solvers.protocol import Request, SolverOutput

# A grid is too coarse to trust over more ranges than this.
MAX_RANGES_FOR_GRID = 2
# In cells of the grid: how close SLSQP starts, and the step of its differences.
CLOSE, DIFFERENCE = 0.02, 1e-5
# SLSQP ends on either side of a limit, so it aims this far inside.
INSIDE = 1e-11


def solve(problem: Problem, budget: Budget, request: Request) -> SolverOutput:
    return search(problem, budget, request, _refine, every_up_to=0)


def _refine(log: EvaluationLog, rows: Candidates, axes: Sequence[Floats]) -> None:
    starts = local_minima(rows, axes)
    if len(axes) > MAX_RANGES_FOR_GRID:
        starts.insert(0, _differential_evolution(log))
    goal = log.problem.goal
    for start in starts:
        radius = cell(log.box, axes, start.points[0])
        if isinstance(goal, Fuzzy) and goal.aggregate == "min" and len(axes) <= MAX_RANGES_FOR_GRID:
            # The least membership peaks on a kink, where derivatives only waste time.
            best = sample_around(log, start, radius)
        else:
            # Derivatives see neither jumps nor kinks, so sampling goes before and after SLSQP.
            best = _slsqp(log, sample_around(log, start, radius, CLOSE), radius)
            best = sample_around(log, best, radius * CLOSE**2, finest=1e-7)
        search_steps(log, best, radius)


def _differential_evolution(log: EvaluationLog) -> Candidates:
    """Differential evolution over the whole box; any allowed point beats any other."""

    def merit(columns: Floats) -> Floats:
        rows = log.evaluate(snapped(log.box, columns.T))
        return np.where(
            rows.allowed, np.arcsinh(rows.score), 1e3 + np.arcsinh(np.minimum(rows.excess, 1e300))
        )

    found = optimize.differential_evolution(
        merit,
        [(span.low, span.high) for span in log.box.ranges],
        maxiter=300,
        tol=1e-6,
        rng=log.budget.seed,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return log.evaluate(snapped(log.box, found.x[None]))


def _slsqp(log: EvaluationLog, start: Candidates, radius: Floats) -> Candidates:
    """SLSQP over the continuous ranges, in units of the grid's cell so that no scale matters."""
    box, limits, origin = log.box, limits_of(log.problem), start.points[0]
    free = [axis for axis, span in enumerate(box.ranges) if span.step is None and radius[axis] > 0]
    if not free:
        return start
    seen = [start]

    @lru_cache(maxsize=1)
    def probe(*place: float) -> tuple[Floats, Floats]:
        """The score and each limit's slack, with their central differences, from one batch."""
        if log.budget.spent or log.budget.evaluations.left <= 2 * len(free):
            raise OutOfTime
        steps = DIFFERENCE * np.r_[np.zeros((1, len(free))), np.eye(len(free)), -np.eye(len(free))]
        points = np.tile(origin, (len(steps), 1))
        points[:, free] += (np.nan_to_num(place) + steps) * radius[free]
        rows, values = log.measure(snapped(box, points))
        seen.append(rows)
        scaled = (rows.score - start.score[0]) / (abs(start.score[0]) or 1) * 1e3
        table = np.array([scaled, *(-overshoot(limit, values) - INSIDE for limit in limits)])
        ahead, behind = np.split(np.arange(1, len(steps)), 2)
        apart = np.diag((rows.points[ahead] - rows.points[behind])[:, free]) / radius[free]
        return table[:, 0].copy(), np.ascontiguousarray((table[:, ahead] - table[:, behind]) / apart)

    slack = {"type": "ineq", "fun": lambda at: probe(*at)[0][1:], "jac": lambda at: probe(*at)[1][1:]}
    ends = np.array([(box.ranges[axis].low, box.ranges[axis].high) for axis in free])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        optimize.minimize(
            lambda at: probe(*at)[0][0],
            np.zeros(len(free)),
            jac=lambda at: probe(*at)[1][0],
            method="SLSQP",
            bounds=(ends - origin[free, None]) / radius[free, None],
            constraints=[slack] if limits else [],
            options={"maxiter": 10 + 10 * len(free), "ftol": 1e-12},
        )
    visited = Candidates.joined(seen)
    return visited.take(visited.ranking()[0])
