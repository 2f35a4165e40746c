"""The keys of a replacement scenario."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WrapSerializer

from maintopt.core.errors import Mistake
from maintopt.core.goals import Objective
from maintopt.core.lifetime_keys import Life
from maintopt.core.schema import NonNegative, Rate, Schema
from maintopt.models.intervals.spec import IntervalGoal, IntervalSpec, Times
from maintopt.models.schedule.spec import PERIODS_A_YEAR

OBJECTIVES = (Objective("cost_rate"), Objective("failure_rate"))
UNITS_A_YEAR = {"hour": 24 * PERIODS_A_YEAR["day"], **PERIODS_A_YEAR}
Interest = Annotated[Rate, Field(ge=0)]


class Costs(Schema):
    preventive: NonNegative
    failure: NonNegative


class Discount(Schema):
    continuous: Interest | None = None
    per_period: Interest | None = None
    per_year: Interest | None = None

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        given = [key for key in cls.model_fields if key in data]
        for key in given[1:]:
            yield Mistake(f"is given beside {given[0]}", "Keep one of them.", key, data.get(key))


def _bare_is_continuous(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"continuous": value}


_BARE_AGAIN = WrapSerializer(lambda table, dump: dump(table).get("continuous", dump(table)))


class Goal(IntervalGoal):
    objectives = OBJECTIVES


class Limits(Schema):
    max_cost_rate: NonNegative | None = None
    max_failure_rate: NonNegative | None = None


class ReplacementSpec(IntervalSpec):
    policy: Literal["age", "block", "minimal_repair"] = "age"
    life: Life
    costs: Costs
    discount: Annotated[Discount, BeforeValidator(_bare_is_continuous), _BARE_AGAIN] = Field(
        default_factory=Discount
    )
    interval: Times | None = None
    run_to_failure: bool = True
    goal: Goal = Field(default_factory=Goal)
    limits: Limits = Field(default_factory=Limits)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yearly = _bare_is_continuous(data.get("discount")).get("per_year")
        if yearly is not None and "time_unit" not in data:
            yield Mistake(
                "needs the unit of time", 'Add time_unit, such as "hour".', "discount.per_year", yearly
            )

    @property
    def force_of_discount(self) -> float:
        """A cost at time t is worth exp(-this x t) now."""
        if self.discount.per_year is not None and self.time_unit:
            return math.log1p(self.discount.per_year) / UNITS_A_YEAR[self.time_unit]
        return self.discount.continuous or math.log1p(self.discount.per_period or 0)
