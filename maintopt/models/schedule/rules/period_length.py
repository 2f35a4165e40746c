"""The period length: the plant stops only at its multiples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import WrapValidator

from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.schema import OneOrMany, PositiveCount, Schema, complaint
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.key_types import AS_TYPED, CURRENT_PERIODS, Validate
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.rules.base import Closure, Rule

NAME = "period_length"


def _auto_or_lengths(value: Any, validate: Validate) -> Any:
    if isinstance(value, str):
        if value != "auto":
            raise complaint("is not a period length", 'Give a whole number, a list of them, or "auto".')
        return value
    lengths, periods = validate(value), CURRENT_PERIODS.get()
    if periods and max(lengths) > periods.count:
        raise complaint("lies past the horizon", f"Give a number up to {periods.count}.")
    return lengths


class Keys(Schema):
    period_length: Annotated[OneOrMany[PositiveCount], WrapValidator(_auto_or_lengths), AS_TYPED] = (1,)
    """The plant stops only at its multiples. A list, or "auto" for the horizon's divisors, gives a choice."""


@dataclass(frozen=True, eq=False)
class PeriodLength(Rule):
    """A plan must keep to one of the closures, of which each length has one."""

    feature = Feature.PERIOD_LENGTHS
    lengths: tuple[int, ...]
    closures: tuple[Closure, ...]

    def excess(self, activity: Activity) -> Floats:
        return np.min([closure.excess(activity) for closure in self.closures], axis=0)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        return min(self.closures, key=lambda closure: float(closure.excess(activity))).breaches(activity)

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        return f"the plant stops only at multiples of {' or of '.join(map(str, sorted(self.lengths)))}"

    def forbid(self, allowed: Flags) -> None:
        closed = np.all([closure.closed for closure in self.closures], axis=0)
        Closure(NAME, self.closures[0].members, closed, "").forbid(allowed)


def lengths_of(keys: Keys, plant: Plant) -> tuple[int, ...]:
    """The period lengths to choose from, the longest first."""
    count = plant.periods.count
    if isinstance(keys.period_length, str):
        return tuple(length for length in range(count, 0, -1) if count % length == 0)
    return tuple(sorted(set(keys.period_length), reverse=True))


def finest(lengths: Sequence[int]) -> list[int]:
    """Those that are no multiple of another. Between them they allow every plan that any length does."""
    return [length for length in lengths if all(length % other for other in lengths if other < length)]


def closed_under(length: int, plant: Plant) -> Flags:
    """The periods in which one length allows no stop of the plant."""
    periods = np.arange(1, plant.periods.count + 1)
    return (periods % length > 0) & (periods > plant.past)


def longest_kept(lengths: Sequence[int], plant: Plant, plan: Actions) -> int:
    """The first of the lengths that a plan keeps to; 1 if there is none."""
    stops = plant.groups[PLANT].has_work(plan)
    return next((length for length in lengths if not stops[closed_under(length, plant)].any()), 1)


def _closure(length: int, plant: Plant) -> Closure:
    sentence = f"{{component}} stops the plant in {{when}}, which is no multiple of {length}"
    return Closure(NAME, plant.groups[PLANT].members, closed_under(length, plant), sentence)


def rules(lengths: Sequence[int], plant: Plant) -> Iterator[PeriodLength]:
    if 1 not in lengths:
        yield PeriodLength(NAME, tuple(lengths), tuple(_closure(length, plant) for length in lengths))
