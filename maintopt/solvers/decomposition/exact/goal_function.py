"""The bounds that dual weights on the totals give on the goal.

Suppose that no plan's weighted totals are below L. Then no plan's objective is below the least objective of
any point in the box whose weighted totals are L or more. That is a surrogate relaxation: one row stands for
all that makes a plan possible. It is valid for any weights.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.core.goals import TOLERANCE, Objective
from maintopt.core.space import Floats
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import loss
from maintopt.solvers.decomposition.exact.totals import (
    HAZARD_POSITION,
    STOPS,
    TOTALS,
    Box,
    metrics_of,
    position,
)
from maintopt.solvers.decomposition.goal import ranges_of, terms_of

# Weighted totals are sums of rounded numbers, so a bound on them is trusted only to this precision.
PRECISION = 1e-12


@dataclass(frozen=True)
class BoundFunction:
    """Turns a lower bound on the weighted totals into one on the objective. It is piecewise linear."""

    weighted: Floats
    objective: Floats
    margin: float = 0.0

    def __call__(self, least: Floats | float) -> Floats:
        """The least objective of a plan whose weighted totals are `least` or more."""
        trusted = np.minimum(least, 1e300) * (1 - PRECISION * np.sign(least)) - self.margin - 1e-300
        return np.interp(trusted, self.weighted, self.objective, right=np.inf)

    def threshold(self, cutoff: float) -> float:
        """The weighted totals from which no plan has an objective below `cutoff`."""
        above = int(np.searchsorted(self.objective, cutoff))
        if above == 0:
            return -math.inf
        edge = np.interp(cutoff, self.objective[: above + 1], self.weighted[: above + 1])
        edge = self.weighted[-1] if above == len(self.objective) else edge
        return float(edge + 4 * PRECISION * abs(edge) + 2 * self.margin + 1e-299)


class GoalFunction:
    """The loss and the limits over the vector of TOTALS."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self.goal = problem.goal
        low, high, self.upper_limits = ranges_of(problem, TOTALS)
        self.limited = self.upper_limits < high * (1 - TOLERANCE)
        self.box = Box(low, np.minimum(high, self.upper_limits))
        """Holds the totals of every plan that keeps the limits."""
        self.box.high[STOPS] = np.floor(self.box.high[STOPS])
        terms, self.maximin, self._constant = terms_of(problem.goal)
        self.terms = {TOTALS.index(term.total): term for term in terms}
        self.fixed_weights = None
        """The only weights that are needed, where the goal is a single total and none is limited."""
        if isinstance(problem.goal, Objective) and not self.limited.any():
            self.fixed_weights = np.eye(len(TOTALS))[position(problem.goal.name)]

    def unconstrained(self, totals: Floats) -> Floats:
        """The objective, limits aside."""
        return loss(self.goal, metrics_of(totals))

    def objective(self, totals: Floats) -> Floats:
        """Infinite where a limit is broken."""
        return np.where((totals <= self.upper_limits).all(axis=-1), self.unconstrained(totals), np.inf)

    def breakpoints(self, box: Box) -> tuple[Floats, Floats]:
        """Those of each total's term, by point and total."""
        points, values = np.array([box.low, box.low, box.high]), np.zeros((3, len(TOTALS)))
        for total, term in self.terms.items():
            points[:, total], values[:, total] = term.breakpoints(box.low[total], box.high[total])
        return points, values

    def bound_function(self, weights: Floats, box: Box, near: float = math.inf) -> BoundFunction:
        """That of some weights in a box that is not empty. It is tightest around the objective `near`."""
        margin = PRECISION * abs(weights[STOPS]) * box.high[STOPS]
        if self.maximin:
            return BoundFunction(*self._maximin_bounds(weights, box, near), margin)
        # A continuous knapsack: the pieces that add the most weight for the least objective come first.
        points, values = self.breakpoints(box)
        gains, rises = (np.diff(points, axis=0) * weights).ravel(), np.diff(values, axis=0).ravel()
        gains, rises = gains[gains > 0], rises[gains > 0]
        order = np.argsort(rises / gains, kind="stable")
        weighted = np.cumsum(np.append(weights @ box.low, gains[order]))
        return BoundFunction(
            weighted, np.cumsum(np.append(values[0].sum() + self._constant, rises[order])), margin
        )

    def _maximin_bounds(self, weights: Floats, box: Box, near: float) -> tuple[Floats, Floats]:
        # The hazard is convex in the degree, so chords between any degrees stay on the safe side.
        top = -self.unconstrained(box.low)
        spread = top * np.concatenate([np.linspace(0, 1, 17), 0.25 ** np.arange(3, 12)])
        least_degrees = [-term.value(box.high[total]) for total, term in self.terms.items()]
        degrees = np.unique(np.clip([*spread, *least_degrees, -near], 0, top))[::-1]
        heaviest = np.where(weights < 0, box.low, box.high)
        totals = np.tile(heaviest, (len(degrees), 1))
        for total, term in self.terms.items():
            totals[:, total] = np.clip(term.total_at(degrees), box.low[total], box.high[total])
        # At degree 0 the limits' own tolerance counts too.
        return np.maximum.accumulate(np.append(totals @ weights, heaviest @ weights)), np.append(
            -degrees, 0.0
        )

    def tightened(self, box: Box, objective: float) -> Box:
        """The part of a box in which a lower objective is possible."""
        if self.maximin and objective < 0:
            for total, term in self.terms.items():
                box = box.narrowed(total, high=float(term.total_at(-objective * (1 + 1e-10))))
        return box

    def chord_error(self, box: Box, hazard: float) -> float:
        """How far the chord that stands for the reliability term lies below it."""
        if self.maximin or HAZARD_POSITION not in self.terms:
            return 0.0
        low, high = box.low[HAZARD_POSITION], box.high[HAZARD_POSITION]
        return self.terms[HAZARD_POSITION].chord_error(low, high, hazard)

    def dominance_criteria(self) -> Floats:
        """Columns that map totals to the few numbers in which less is never worse."""
        slopes, separate = np.zeros(len(TOTALS)), self.limited.copy()
        for total, term in self.terms.items():
            if self.maximin or term.is_curved or term.flat_until > self.box.low[total] * (1 + TOLERANCE):
                separate[total] = True
            else:
                slopes[total] = term.slope
        return np.column_stack([slopes, np.eye(len(TOTALS))[:, separate]])
