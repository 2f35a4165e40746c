"""The one interface between models and solvers."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maintopt.core.deferred import Deferred, Derivation
from maintopt.core.errors import InputError, Mistake
from maintopt.core.goals import Goal, Limit, Objective, Values
from maintopt.core.limit_parts import DividedLimit, IsolatedConflict
from maintopt.core.operators import GeneticOperators
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.space import Box, Decision, Floats, Grid

# The word that stands for today's programme in place of a plan.
CURRENT = "current"


@dataclass(frozen=True)
class Sampling:
    """How to simulate. Equal `seed` and `stream` give every decision the same random numbers."""

    runs: int = 10_000
    """The number of runs to simulate."""
    seed: int = 0
    """The user's seed."""
    stream: int = 0
    """Which of that seed's independent streams of random numbers to use."""

    def generator(self, block: int = 0) -> np.random.Generator:
        """A fresh generator; each `block` of runs has its own, so that blocks can run in any order."""
        return np.random.default_rng([self.seed, self.stream, block])


# Reported values come from this stream. No search may use it, or the selection would bias the reported value.
FRESH_STREAM = 1_000_000
# The features of a problem that states none of its own.
BOX, GRID = "box", "grid"
# That of a problem whose decision is a Subset of inspection dates.
DATES = "dates"


@dataclass(frozen=True, init=False)
class Evaluation:
    """Each metric for each decision of a batch, and standard errors for the simulated ones.

    A metric whose name starts with an underscore serves a limit and is not reported.

    Args:
        values: For each metric by name, one value for each decision.
        standard_errors: The same for the standard errors of the simulated metrics.
    """

    values: dict[str, Floats]
    standard_errors: dict[str, Floats] = field(default_factory=dict)

    def __init__(
        self, values: Mapping[str, ArrayLike], standard_errors: Mapping[str, ArrayLike] | None = None
    ) -> None:
        for name, given in (("values", values), ("standard_errors", standard_errors or {})):
            arrays = {key: np.atleast_1d(np.asarray(column, float)) for key, column in given.items()}
            object.__setattr__(self, name, arrays)

    def errors(self, metric: str) -> Floats:
        """The metric's standard errors: zero where it is exact."""
        return self.standard_errors.get(metric, np.zeros_like(self.values[metric]))


def joined(batches: Sequence[Evaluation]) -> Evaluation:
    """One evaluation of the decisions of all the batches."""
    simulated = dict.fromkeys(name for batch in batches for name in batch.standard_errors)
    return Evaluation(
        {name: np.concatenate([batch.values[name] for batch in batches]) for name in batches[0].values},
        {name: np.concatenate([batch.errors(name) for batch in batches]) for name in simulated},
    )


def pick(values: Values, index: int = 0) -> dict[str, float]:
    """The reported metrics of one decision of a batch."""
    return {name: float(column[index]) for name, column in values.items() if not name.startswith("_")}


@dataclass(frozen=True)
class Breach:
    """One place at which a decision breaks a limit."""

    limit: str
    sentence: str
    """What is wrong and where, as a clause with no full stop."""
    component: str | None = None
    group: str | None = None
    period: int | None = None
    amount: float | None = None
    bound: float | None = None


class Problem(ABC):
    """Something to decide. A subclass sets `space` and `objectives`, and writes `evaluate`."""

    name: str = "custom"
    """The model's name in results."""
    space: Box | Grid
    """The decisions to choose from."""
    objectives: tuple[Objective, ...]
    """The metrics that a goal or a front may optimise."""
    other_objectives: tuple[Objective, ...] = ()
    """Further metrics that solvers can optimise. The first guides a search for any allowed decision."""
    limits: tuple[Limit, ...] = ()
    """The constraints on metrics."""
    goal: Goal | None = None
    """What `solve` optimises; the first objective if None."""
    simulated: bool = False
    """Whether `evaluate` estimates by simulation, and so returns standard errors."""
    runs: int = 10_000
    """Runs behind a reported value, where it is simulated."""
    baseline: Decision | None = None
    """Doing nothing, for comparison."""
    current: Decision | None = None
    """What is done today, where that is known. It may break limits."""
    previous: Decision | None = None
    """The decision that was issued before, where one is given. It may break limits."""
    warnings: tuple[str, ...] = ()
    """Warnings about the input, which every result repeats."""
    sources: tuple[Path, ...] = ()
    """The files that the problem was read from, which no output may replace."""
    input_table: dict[str, Any] | None = None
    """How the columns of its table were read, as JSON data."""
    solver_settings: Mapping[str, float] = MappingProxyType({})
    """The `time_limit` and the `gap` to use where the caller gives none."""
    structural_limits: tuple[str, ...] = ()
    """The names of the limits that shape the decisions, and so stay when one limit is judged alone."""
    deferred: Deferred | None = None
    """The limits and levels that take a solve to work out. `with_amounts` puts them in."""
    derivation: Derivation = Derivation()
    """How those were worked out, once they are."""
    checks_dominance: bool = False
    """Whether a fuzzy answer is checked against others in `total_cost` and `expected_failures`."""
    derived_from_limits: tuple[str, ...] = ()
    """Cached properties that follow from the goal or the limits, and that `restate` therefore drops."""

    @abstractmethod
    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        """Every objective, and any other metric, for each decision."""

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        """The same metrics by Monte Carlo, to check an exact evaluation."""
        if self.simulated:
            return self.evaluate(decisions, sampling)
        raise InputError(
            Mistake(
                f"the {self.name} model has no simulator", Phrase("Leave out ", Argument("simulate"), ".")
            )
        )

    def simulation_details(self, decision: Decision, sampling: Sampling) -> dict[str, Any]:
        """What a simulation tells besides the metrics."""
        return {}

    def simulation_settings(self) -> dict[str, Any]:
        """The arguments of `maintopt.evaluate` that only this model takes, with the values in force."""
        return {}

    def check(self, decision: Decision) -> Decision:
        """The decision in full, as it is reported; InputError if it is none of this problem's."""
        return self.space.check(decision)

    def preferred_among_equals(self, decision: Decision) -> Decision:
        """An allowed decision that is as good as this one, and that people would rather have."""
        return decision

    def remarks(self, decision: Decision) -> list[str]:
        """Warnings that go with this decision."""
        return []

    def reasons_for_gap(self) -> list[str]:
        """Warnings for a search that ends without a proof, where more time would not bring one."""
        return []

    def decision_details(self, decision: Decision) -> dict[str, Any]:
        """What the model adds to the `details` of a result with this decision."""
        return {}

    def locate_breaches(self, decision: Decision) -> Iterator[Breach]:
        """Each component and period at which the decision breaks a limit that has such places."""
        return iter(())

    def unavoidable_breaches(self) -> Iterator[Breach]:
        """Breaches that every decision has, and that take no search to find."""
        return iter(())

    def is_plainly_infeasible(self) -> bool:
        """Whether it is proven, with no search, that no decision meets the limits."""
        return any(self.unavoidable_breaches())

    def isolated_conflicts(self) -> list[IsolatedConflict]:
        """Those that take no search to find, the easiest to explain first."""
        return []

    def divide_limit(self, limit: Limit) -> DividedLimit | None:
        """The limit in parts that can be lifted one by one, if it has such parts."""
        return None

    def with_limits(self, limits: Sequence[Limit]) -> "Problem":
        """The same problem under other limits, and under any that cannot be lifted."""
        return restate(self, limits=tuple(limits))

    def required_features(self) -> Iterator[tuple[str, str]]:
        """Each feature that a solver must support, with the key or the model that calls for it."""
        yield (BOX if isinstance(self.space, Box) else GRID), f"the {self.name} model"

    def genetic_operators(self, random: Random, rng: np.random.Generator) -> GeneticOperators | None:
        """The model's own operators for a Grid. Python's generator is the quicker for single numbers."""
        return None

    def with_amounts(self, amounts: Mapping[str, float]) -> "Problem":
        """The problem with these numbers for what it defers, by dotted key."""
        return self

    def least_effort(self) -> "Problem | None":
        """Where the baseline is not allowed, the problem of finding the least that is."""
        return None

    def compared_with(self, decision: Decision, reference: Decision) -> dict[str, Any]:
        """What the model adds to `details` on a decision's gain over another, such as today's."""
        return {}

    def with_previous(self, decision: Decision) -> "Problem":
        """The same problem, with a decision that was issued before."""
        raise InputError(Mistake("applies to schedules only", "Leave it out.", Argument("previous")))

    def changes_from_previous(self, decision: Decision) -> dict[str, Any]:
        """What the model adds to `details` on how a decision differs from the previous one."""
        return {}

    def free_calendar(self) -> "Problem | None":
        """Where work must keep to regular frequencies, the same problem without that rule."""
        return None

    def attainable(self, limit: Limit) -> float | None:
        """The best value of a limit's metric with no other limit, where that needs no search."""
        return None

    @property
    def scenario(self) -> dict[str, Any]:
        """The input as resolved, enough to run it again."""
        return {}


AnyProblem = TypeVar("AnyProblem", bound=Problem)


def goal_of(problem: Problem) -> Goal:
    return problem.goal or problem.objectives[0]


def limits_of(problem: Problem) -> tuple[Limit, ...]:
    """The stated limits, and those that the goal implies."""
    return (*problem.limits, *goal_of(problem).limits)


def violation(problem: Problem, values: Values) -> Floats:
    """The summed relative excess over all limits; 0 for an allowed decision."""
    none = np.zeros_like(values[problem.objectives[0].name])
    return sum((limit.excess(values) for limit in limits_of(problem)), none)


def todays_programme(problem: Problem) -> Decision:
    """The decision that CURRENT stands for."""
    if problem.current is None:
        remedy = "Give a schedule tasks, or give its components current_interval or current_life."
        raise InputError(Mistake("the scenario does not say what is done today", remedy))
    return problem.current


def restate(problem: AnyProblem, **attributes: Any) -> AnyProblem:
    """A shallow copy of the problem with other attributes, such as a `goal`; `scenario` is unchanged."""
    changed = copy.copy(problem)
    for name in problem.derived_from_limits:
        vars(changed).pop(name, None)
    vars(changed).update(attributes)
    return changed
