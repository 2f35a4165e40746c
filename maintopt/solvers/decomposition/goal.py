"""The goal as both searches see it: a loss that is made of terms, each a rising function of one linear total.

The loss is the sum of its terms or, for the least membership, the greatest of them. Every term is convex and
piecewise linear except the membership of reliability, which is concave in the hazard wherever it is below 1.
A chord stands for that one in every bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import Fuzzy, Goal, Membership
from maintopt.core.space import Floats
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import LINEAR_TOTAL_OF, limits_on_totals, most_allowed


@dataclass(frozen=True)
class Term:
    """A total as it is, or a membership of it, negated and weighted."""

    total: str
    membership: Membership | None = None
    weight: float = 1.0

    @property
    def metric(self) -> str:
        return self.membership.objective.name if self.membership else self.total

    @property
    def is_curved(self) -> bool:
        return self.metric == "reliability"

    def value(self, total: Floats) -> Floats:
        if self.membership is None:
            return total
        if self.metric != self.total:
            total = np.exp(-total) if self.is_curved else 1 - total
        return -self.weight * self.membership.degree({self.metric: total})

    def total_at(self, degree: Floats | float) -> Floats:
        """The value of the total at which the membership is `degree`."""
        assert self.membership
        best, worst = self.membership.levels
        metric = np.asarray(worst + degree * (best - worst), float)
        if self.is_curved:
            return np.where(metric > 0, -np.log(np.maximum(metric, math.ulp(0))), np.inf)
        return metric if self.metric == self.total else 1 - metric

    @cached_property
    def flat_until(self) -> float:
        """The total up to which the term does not rise."""
        return float(self.total_at(1.0)) if self.membership else -math.inf

    @property
    def slope(self) -> float:
        """From there on, unless the term is curved."""
        if self.membership is None:
            return 1.0
        best, worst = self.membership.levels
        return self.weight / (worst - best if self.metric == self.total else best - worst)

    def breakpoints(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Three totals across a range, and the term at each. Joined up, they never lie above it."""
        totals = np.array([low, min(max(self.flat_until, low), high), high])
        return totals, self.value(totals)

    def chord_error(self, low: float, high: float, total: float) -> float:
        """How far they lie below it at some total."""
        if not self.is_curved:
            return 0.0
        at = np.clip(total, low, high)
        return float(self.value(at) - np.interp(at, *self.breakpoints(low, high)))


class Terms(NamedTuple):
    terms: tuple[Term, ...]
    is_maximin: bool = False
    constant: float = 0.0
    """A term that depends on no total."""


def terms_of(goal: Goal) -> Terms:
    if not isinstance(goal, Fuzzy):
        return Terms((Term(LINEAR_TOTAL_OF.get(goal.name, goal.name)),))
    is_maximin, terms, always_met = goal.aggregate == "min", [], 0.0
    for membership in goal.terms:
        name, weight = membership.objective.name, 1.0 if is_maximin else membership.weight
        if membership.best == membership.worst:
            always_met += weight
        else:
            terms.append(Term(LINEAR_TOTAL_OF.get(name, name), membership, weight))
    return Terms(tuple(terms), is_maximin, -1.0 if is_maximin else -always_met)


class Ranges(NamedTuple):
    """By total."""

    least: Floats
    most: Floats
    """These enclose every plan, with room for rounding."""
    allowed: Floats
    """The most that the limits allow, which may be infinite."""


def ranges_of(problem: ScheduleProblem, totals: Sequence[str]) -> Ranges:
    least, most = np.array([problem.extremes[name] for name in totals]).T
    allowed = np.full(len(totals), np.inf)
    for limit in limits_on_totals(problem):
        at = totals.index(limit.metric)
        allowed[at] = min(allowed[at], most_allowed(limit))
    return Ranges(least * (1 - 1e-13), most * (1 + 1e-9), allowed)
