"""The goal and the limits as one function of the totals, and the bounds that dual weights give on it.

Suppose that no plan's weighted totals are below L. Then no plan's objective is below the least objective of
any point in the box whose weighted totals are L or more. That is a surrogate relaxation: one row stands for
all that makes a plan possible. It is valid for any weights.
"""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.core.goals import TOLERANCE, Fuzzy, Objective
from maintopt.core.space import Floats
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import limits_on_totals, loss, most_allowed
from maintopt.solvers.decomposition.exact.totals import (
    HAZARD_POSITION,
    STOPS,
    TOTALS,
    Box,
    metrics_of,
    position,
)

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


def _as_total(metric: str, value: Floats | float) -> Floats:
    if metric != "reliability":
        return np.asarray(value, float)
    return np.where(np.greater(value, 0), -np.log(np.maximum(value, 5e-324)), np.inf)


class GoalFunction:
    """The objective that the search minimises: one total, or the fuzzy score negated."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self.goal = goal = problem.goal
        self.upper_limits = np.full(len(TOTALS), np.inf)
        for limit in limits_on_totals(problem):
            total = position(limit.metric)
            self.upper_limits[total] = min(self.upper_limits[total], most_allowed(limit))
        low, high = (np.array([problem.extremes[name] for name in TOTALS]) * (1 - 1e-13, 1 + 1e-9)).T.copy()
        self.limited = self.upper_limits < high * (1 - TOLERANCE)
        self.box = Box(low, np.minimum(high, self.upper_limits))
        """Holds the totals of every plan that keeps the limits."""
        self.box.high[STOPS] = np.floor(self.box.high[STOPS])
        terms = goal.terms if isinstance(goal, Fuzzy) else ()
        self.terms = {position(term.objective.name): term for term in terms if term.best != term.worst}
        self.constant = -sum(term.weight for term in terms if term.best == term.worst)
        self.maximin = isinstance(goal, Fuzzy) and goal.aggregate == "min"
        self.fixed_weights = None
        """The only weights that are needed, where the goal is a single total and none is limited."""
        if isinstance(goal, Objective) and not self.limited.any():
            self.fixed_weights = np.eye(len(TOTALS))[position(goal.name)]
        self.best_levels = np.zeros(len(TOTALS))
        for total in self.terms:
            self.best_levels[total] = self.level(total, 1.0)

    def level(self, total: int, degree: Floats | float) -> Floats:
        """The value of a total at which its membership is `degree`."""
        term = self.terms[total]
        best, worst = term.levels
        return _as_total(term.objective.name, worst + degree * (best - worst))

    def term_values(self, totals: Floats) -> Floats:
        """Each total's term of the objective, which is their sum, or under `min` their greatest."""
        values, metrics = np.full(totals.shape, -1.0 if self.maximin else 0.0), metrics_of(totals)
        if isinstance(self.goal, Objective):
            total = position(self.goal.name)
            values[..., total] = totals[..., total]
        for total, term in self.terms.items():
            values[..., total] = -term.degree(metrics) * (1 if self.maximin else term.weight)
        return values

    def unconstrained(self, totals: Floats) -> Floats:
        """The objective, limits aside."""
        return loss(self.goal, metrics_of(totals))

    def objective(self, totals: Floats) -> Floats:
        """Infinite where a limit is broken."""
        return np.where((totals <= self.upper_limits).all(axis=-1), self.unconstrained(totals), np.inf)

    def breakpoints(self, box: Box) -> tuple[Floats, Floats]:
        """Three values of each total, and its term at each: joined up, they never lie above the term."""
        points = np.array([box.low, np.clip(self.best_levels, box.low, box.high), box.high])
        return points, self.term_values(points)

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
            weighted, np.cumsum(np.append(values[0].sum() + self.constant, rises[order])), margin
        )

    def _maximin_bounds(self, weights: Floats, box: Box, near: float) -> tuple[Floats, Floats]:
        # The hazard is convex in the degree, so chords between any degrees stay on the safe side.
        top = -self.unconstrained(box.low)
        spread = top * np.concatenate([np.linspace(0, 1, 17), 0.25 ** np.arange(3, 12)])
        degrees = np.unique(np.clip(np.concatenate([spread, -self.term_values(box.high), [-near]]), 0, top))[
            ::-1
        ]
        heaviest = np.where(weights < 0, box.low, box.high)
        totals = np.tile(heaviest, (len(degrees), 1))
        for total in self.terms:
            totals[:, total] = np.clip(self.level(total, degrees), box.low[total], box.high[total])
        # At degree 0 the limits' own tolerance counts too.
        return np.maximum.accumulate(np.append(totals @ weights, heaviest @ weights)), np.append(
            -degrees, 0.0
        )

    def tightened(self, box: Box, objective: float) -> Box:
        """The part of a box in which a lower objective is possible."""
        if self.maximin and objective < 0:
            for total in self.terms:
                box = box.narrowed(total, high=float(self.level(total, -objective * (1 + 1e-10))))
        return box

    def chord_error(self, box: Box, hazard: float) -> float:
        """How far the chord that stands for the reliability term lies below it."""
        if self.maximin or HAZARD_POSITION not in self.terms:
            return 0.0
        points, values = self.breakpoints(box)
        at = np.clip(hazard, box.low[HAZARD_POSITION], box.high[HAZARD_POSITION])
        true = -self.terms[HAZARD_POSITION].weight * self.terms[HAZARD_POSITION].degree(
            {"reliability": np.exp(-at)}
        )
        return float(true - np.interp(at, points[:, HAZARD_POSITION], values[:, HAZARD_POSITION]))

    def dominance_criteria(self) -> Floats:
        """Columns that map totals to the few numbers in which less is never worse."""
        slopes, separate = np.zeros(len(TOTALS)), self.limited.copy()
        if isinstance(self.goal, Objective):
            slopes[position(self.goal.name)] = 1
        for total, term in self.terms.items():
            saturates = self.best_levels[total] > self.box.low[total] * (1 + TOLERANCE)
            if self.maximin or total == HAZARD_POSITION or saturates:
                separate[total] = True
            else:
                slopes[total] = term.weight / (term.levels[1] - term.levels[0])
        return np.column_stack([slopes, np.eye(len(TOTALS))[:, separate]])
