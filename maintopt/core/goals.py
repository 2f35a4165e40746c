"""Objectives, limits and fuzzy goals.

The fuzzy goal follows Zimmermann, "Fuzzy programming and linear programming with several objective
functions", Fuzzy Sets and Systems 1(1), 1978.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from maintopt.core.errors import Mistake
from maintopt.core.space import Floats

Sense = Literal["min", "max"]
Values = Mapping[str, Floats]

# Relative slack on a limit, for rounding error alone.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Limit:
    """A constraint on one metric. Give one of `at_most` and `at_least`."""

    metric: str
    """The name of a metric that the problem's `evaluate` returns."""
    at_most: float | None = None
    """The upper bound."""
    at_least: float | None = None
    """The lower bound."""
    name: str = ""
    """Its name in messages. Default: max_METRIC or min_METRIC."""

    def __post_init__(self) -> None:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError(f"the limit on {self.metric} takes one of at_most and at_least")
        if not self.name:
            object.__setattr__(self, "name", f"{self.sense_word}_{self.metric}")

    @property
    def sense_word(self) -> str:
        return "min" if self.at_most is None else "max"

    @property
    def bound(self) -> float:
        bound = self.at_least if self.at_most is None else self.at_most
        assert bound is not None
        return bound

    @property
    def slack(self) -> float:
        """The tolerance for rounding error: a value this far past the bound still keeps the limit."""
        if self.metric == "reliability":
            # Near 1 the tolerance is relative to the probability of failure, down to a float's precision.
            return TOLERANCE * min(abs(self.bound), abs(1 - self.bound)) + 2 * math.ulp(self.bound)
        return TOLERANCE * abs(self.bound)

    @property
    def solver_bound(self) -> float:
        """The bound relaxed by half its slack, so that a solver's rounding to either side does no harm."""
        return self.bound + self.slack / (-2 if self.at_most is None else 2)

    @np.errstate(over="ignore")
    def excess(self, values: Values) -> Floats:
        """How far each decision is past the limit, relative to it; 0 within it."""
        over = (values[self.metric] - self.bound) * (-1 if self.at_most is None else 1)
        relative = np.nan_to_num(over / (abs(self.bound) or 1), nan=np.inf)
        return np.where(over <= self.slack, 0.0, relative)


@dataclass(frozen=True)
class Objective:
    """A named metric to minimise or maximise. It is also the simplest goal."""

    name: str
    """The name of a metric that the problem's `evaluate` returns."""
    sense: Sense = "min"
    """Whether to minimise or maximise it."""

    def score(self, values: Values) -> Floats:
        return values[self.name]

    def tie_break(self, values: Values) -> Floats:
        """Among equal scores, lower is better."""
        return np.zeros_like(values[self.name])

    def memberships(self, values: Values) -> dict[str, Floats]:
        return {}

    @property
    def limits(self) -> tuple[Limit, ...]:
        return ()


@dataclass(frozen=True)
class Membership:
    """The linear membership function of an objective: 1 at `best` and beyond, 0 at `worst`.

    A level left out is the objective's own extreme over all decisions.
    """

    objective: Objective
    """The objective whose value is rated."""
    weight: float = 1.0
    """Its weight in the sum of memberships. A weight of 0 leaves it out of the goal."""
    best: float | None = None
    """The value at which the membership is 1."""
    worst: float | None = None
    """The value at which the membership is 0. No decision may lie beyond it."""

    @property
    def has_levels(self) -> bool:
        return self.best is not None and self.worst is not None

    @property
    def worst_limit(self) -> Limit:
        """The limit that keeps the objective from passing `worst`, whether or not `best` is filled in."""
        return replace(self, best=self.worst).floor(0)

    @property
    def levels(self) -> tuple[float, float]:
        if self.best is None or self.worst is None:
            raise ValueError(f"the levels of {self.objective.name} are not filled in")
        return self.best, self.worst

    @property
    def rounding(self) -> float:
        """A bound on the rounding error of the degree. It is large where the levels lie close."""
        best, worst = self.levels
        return 0.0 if best == worst else 8 * math.ulp(max(abs(best), abs(worst))) / abs(best - worst)

    def degree(self, values: Values) -> Floats:
        best, worst = self.levels
        value = values[self.objective.name]
        if best == worst:
            return np.ones_like(value)
        return np.clip((value - worst) / (best - worst), 0, 1) + 0.0

    def floor(self, degree: float) -> Limit:
        """The limit that keeps this membership at `degree` or more."""
        best, worst = self.levels
        name, level = self.objective.name, worst + degree * (best - worst)
        key = f"goal.levels.{name}.worst"
        if self.objective.sense == "min":
            return Limit(name, at_most=level, name=key)
        return Limit(name, at_least=level, name=key)


@dataclass(frozen=True)
class Fuzzy:
    """Maximise the weighted sum of memberships, or the least one with that sum breaking ties."""

    terms: tuple[Membership, ...]
    """One membership function for each objective."""
    aggregate: Literal["sum", "min"] = "sum"
    """Whether to maximise their weighted sum or the least of them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", tuple(term for term in self.terms if term.weight > 0))

    @property
    def name(self) -> str:
        return "sum of memberships" if self.aggregate == "sum" else "least membership"

    @property
    def sense(self) -> Sense:
        return "max"

    def score(self, values: Values) -> Floats:
        if self.aggregate == "sum":
            return -self.tie_break(values)
        return np.min([term.degree(values) for term in self.terms], axis=0)

    def tie_break(self, values: Values) -> Floats:
        return -np.sum([term.weight * term.degree(values) for term in self.terms], axis=0)

    def memberships(self, values: Values) -> dict[str, Floats]:
        return {term.objective.name: term.degree(values) for term in self.terms}

    @property
    def limits(self) -> tuple[Limit, ...]:
        """No decision may lie beyond a `worst` level."""
        return tuple(term.worst_limit for term in self.terms if term.worst is not None)


Goal = Objective | Fuzzy


def score_rounding(goal: Goal) -> float:
    """A bound on the absolute rounding error of a fuzzy goal's score."""
    if not isinstance(goal, Fuzzy):
        return 0.0
    return sum(term.rounding * (term.weight if goal.aggregate == "sum" else 1) for term in goal.terms)


def distinct_texts(first: float, second: float) -> tuple[str, str]:
    """Two numbers with six digits, or as many more as tell them apart."""
    digits = next((count for count in range(6, 17) if f"{first:.{count}g}" != f"{second:.{count}g}"), 17)
    return f"{first:,.{digits}g}", f"{second:,.{digits}g}"


def reversed_levels(term: Membership) -> str:
    """The fault of levels in the wrong order."""
    best, worst = distinct_texts(*term.levels)
    return f"puts best ({best}) on the wrong side of worst ({worst})"


def reversed_level_mistakes(terms: Iterable[Membership], remedy: str) -> Iterator[Mistake]:
    for term in terms:
        if term.has_levels and sign(term.objective) * (term.levels[1] - term.levels[0]) < 0:
            yield Mistake(reversed_levels(term), remedy, f"goal.levels.{term.objective.name}")


def sign(goal: Goal) -> float:
    """The factor that turns the goal's score into something to minimise."""
    return 1.0 if goal.sense == "min" else -1.0
