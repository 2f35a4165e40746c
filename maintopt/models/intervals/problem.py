"""The base of the interval models, and how they read a decision."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.goals import Limit
from maintopt.core.schema import LARGEST_NUMBER
from maintopt.core.space import Decision, Floats
from maintopt.models.base import Model

DEFAULT_RUNS = 100_000
NEVER_WORDS = ("none", "null", "never", "inf", "infinity", "run to failure", "run_to_failure")


class IntervalModel(Model):
    """A model whose decision is a few times, None standing for "never"."""

    decides: ClassVar[tuple[str, ...]] = ("interval",)
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    own_limits: tuple[Limit, ...] = ()

    def __init__(self, spec: Any) -> None:
        super().__init__(spec)
        self.goal = spec.goal.chosen()
        self.limits = (*_limits(spec.limits.model_dump(exclude_none=True)), *self.own_limits)
        self.defer(self.goal)
        self.runs = spec.simulation.runs or DEFAULT_RUNS

    def check(self, decision: Decision) -> Decision:
        return checked_times(decision, self.decides, self.may_be_zero)


def checked_times(decision: Decision, names: Sequence[str], may_be_zero: Sequence[str]) -> Decision:
    """The decision, which must give a time or "never" for each name, and nothing else."""
    mistakes = list(unknown_keys(decision, names))
    times: dict[str, float | None] = {}
    for name in names:
        value: Any = decision.get(name)
        least = 0 if name in may_be_zero else 1 / LARGEST_NUMBER
        if name in decision and is_never(value):
            times[name] = None
        elif is_number(value) and least <= value <= LARGEST_NUMBER:
            times[name] = float(value)
        else:
            remedy = f"Give {name}=NUMBER, or {name}=none for never."
            mistakes.append(
                Mistake(f"needs a time {'above 0' if least else 'of 0 or more'}", remedy, name, value)
            )
    refuse(mistakes)
    return times


def _limits(given: dict[str, float]) -> Iterator[Limit]:
    for key, bound in given.items():
        side, _, metric = key.partition("_")
        if not isinstance(bound, str):
            yield Limit(metric, at_most=bound) if side == "max" else Limit(metric, at_least=bound)


def downtime_metrics(costs: dict[str, Floats], downtime: Floats, horizon: float) -> dict[str, Floats]:
    """The metrics of a model with a horizon and a silent failure, from the parts of its cost."""
    return {
        "total_cost": np.sum(list(costs.values()), axis=0),
        **costs,
        "unavailability": downtime / horizon,
        "availability": 1 - downtime / horizon,
        "downtime": downtime,
    }


def unknown_keys(decision: Decision, known: Sequence[str]) -> Iterator[Mistake]:
    for name, value in decision.items():
        if name not in known:
            yield Mistake("is not a decision of this model", suggest(name, known), name, value)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def is_never(value: object) -> bool:
    return value is None or value == math.inf or (isinstance(value, str) and value.lower() in NEVER_WORDS)


def times_of(decisions: Sequence[Decision], name: str) -> Floats:
    """One time of each decision, infinite for "never"."""
    return np.array([math.inf if decision[name] is None else decision[name] for decision in decisions], float)
