"""Effective ages, which each action multiplies by its age factor (Kijima's second virtual age model)."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import pyomo.environ as pyo

from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.formulations.expressions import Model, Rows, Term, constraint, effect

# A solver's rounding can cut off a plan that meets a bound exactly, so bounds are this share wider.
BOUND_MARGIN = 1e-3


class Transition(NamedTuple):
    """From the end of one period, through its work, to the age at the start of the next."""

    cell: tuple[str, int]
    age: Term
    end: Term
    """The age before the work, which lies from `low` to `high`."""
    low: float
    high: float
    maintain: Term
    replace: Term
    alpha: float


def add_ages(model: Model, data: ScheduleData, names: Collection[str]) -> None:
    initial = dict(zip(model.components, data.initial_age.tolist(), strict=True))

    def bounds(_: Model, name: str, period: int) -> tuple[float, float]:
        return initial[name] if period == 1 else 0, initial[name] + (period - 1) * (1 + BOUND_MARGIN)

    doc = "Effective age at the start of the period"
    model.age = pyo.Var(list(names), model.periods, bounds=bounds, doc=doc)


def transitions(model: Model, data: ScheduleData, skipped: Collection[str] = ()) -> Iterator[Transition]:
    alpha = dict(zip(model.components, data.age_factor[:, MAINTAIN].tolist(), strict=True))
    for (name, period), age in model.age.items():
        if period > 1 and name not in skipped:
            start = model.age[name, period - 1]
            maintain, replace = (effect(model, action, name, period - 1) for action in (MAINTAIN, REPLACE))
            yield Transition(
                (name, period), age, start + 1, start.lb + 1, start.ub + 1, maintain, replace, alpha[name]
            )


@constraint
def ageing(model: Model, data: ScheduleData) -> Rows:
    """X' = (1 - m)(1 - r) Y + m alpha Y, with Y = X + 1."""
    for cell, age, end, _, _, maintain, replace, alpha in transitions(model, data):
        yield cell, age == (1 - maintain) * (1 - replace) * end + maintain * alpha * end


@constraint
def age_at_least(model: Model, data: ScheduleData, skipped: Collection[str] = ()) -> Rows:
    """The age is no less than the action leaves it."""
    for cell, age, end, _, high, maintain, replace, alpha in transitions(model, data, skipped):
        yield (*cell, "left"), age >= end - high * ((1 - alpha) * maintain + replace)
        yield (*cell, "maintained"), age >= alpha * (end - high * replace)


@constraint
def age_at_most(model: Model, data: ScheduleData, skipped: Collection[str] = ()) -> Rows:
    """The age is no more than the action leaves it."""
    for cell, age, end, low, high, maintain, replace, alpha in transitions(model, data, skipped):
        yield (*cell, "left"), age <= end - low * ((1 - alpha) * maintain + replace)
        yield (*cell, "maintained"), age <= alpha * end + (1 - alpha) * high * (1 - maintain)
        yield (*cell, "replaced"), age <= high * (1 - (1 - alpha) * maintain - replace)
