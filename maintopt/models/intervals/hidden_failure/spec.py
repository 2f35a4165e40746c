"""The keys of a hidden_failure scenario."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import Field

from maintopt.core.errors import Mistake
from maintopt.core.goals import Objective
from maintopt.core.lifetime_keys import Life, Scale
from maintopt.core.schema import NonNegative, OrRelative, Schema
from maintopt.models.intervals.spec import (
    DowntimeLimits,
    Increase,
    IntervalGoal,
    IntervalSpec,
    Shocks,
    age_conflicts,
)

USUAL_INSPECTIONS, MAX_INSPECTIONS = 100, 10_000
MAX_SHOCKS = 10_000
# The bounds of the search for free dates take time as the fourth power of this.
MAX_DATES = 200
OBJECTIVES = tuple(map(Objective, ("total_cost", "unavailability", "downtime", "expected_failures")))


class Costs(Schema):
    inspection: NonNegative
    """The cost of one inspection."""
    repair: NonNegative
    """The cost of renewing the component when it is found failed."""
    downtime: NonNegative
    """The cost of each unit of time for which it lies failed."""


class Goal(IntervalGoal):
    objectives = OBJECTIVES


class Limits(DowntimeLimits):
    max_expected_failures: OrRelative[NonNegative] | None = None
    """The most expected failures over the horizon."""


def inspections_within(horizon: float, interval: float) -> int:
    # 0.3 / 0.1 falls just short of 3.
    return math.floor(horizon / interval * (1 + 1e-9))


def dates_within(horizon: float, step: float) -> int:
    """The multiples of the step before the horizon, and the horizon itself."""
    return math.ceil(horizon / step * (1 - 1e-8))


class HiddenFailureSpec(IntervalSpec):
    """How often to inspect a component that fails silently."""

    horizon: Scale
    """The length of time to plan for. The last inspection is at its end."""
    min_interval: Scale | None = None
    """The shortest interval, which may allow up to 10,000 inspections. Default: horizon / 100."""
    spacing: Literal["even", "free"] = "even"
    """With "even", a count of equally spaced inspections is chosen. With "free", their dates are."""
    date_step: Scale | None = None
    """Free dates are multiples of this, of which there may be 200. Default: the shortest interval."""
    life: Life
    """The lifetime of a new component with no shocks."""
    shock_rate: NonNegative = 0
    """Shocks per unit of time, such as the failures of a second component."""
    shock_increase: Increase = 0
    """The fraction by which each shock raises the hazard."""
    initial_age: NonNegative = 0
    """The age of the component at the start, when it is working."""
    initial_shocks: Shocks = 0
    """The shocks that it has had by the start."""
    costs: Costs
    """What each event costs."""
    goal: Goal = Field(default_factory=Goal)
    """What to optimise. Default: the least cost."""
    limits: Limits = Field(default_factory=Limits)
    """What the decision must keep to."""

    @property
    def step(self) -> float:
        return self.date_step or self.min_interval or self.horizon / USUAL_INSPECTIONS

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from age_conflicts(data, "life")
        if not (horizon := data.get("horizon")):
            return
        if shortest := data.get("min_interval"):
            count = inspections_within(horizon, shortest)
            if count < 1:
                yield Mistake(
                    "is longer than the horizon", f"Give up to {horizon:g}.", "min_interval", shortest
                )
            if count > MAX_INSPECTIONS:
                fault = f"allows over {MAX_INSPECTIONS:,} inspections"
                yield Mistake(fault, f"Give {horizon / MAX_INSPECTIONS:g} or more.", "min_interval", shortest)
        key = "date_step" if data.get("date_step") else "min_interval"
        if data.get("spacing") == "free" and (step := data.get(key)):
            if dates_within(horizon, step) > MAX_DATES:
                remedy = f"Give a date_step of {horizon / MAX_DATES:g} or more."
                yield Mistake(f"makes over {MAX_DATES} dates to choose from", remedy, key, step)
            if key == "date_step" and step > horizon:
                yield Mistake("is longer than the horizon", f"Give up to {horizon:g}.", key, step)
        if (rate := data.get("shock_rate", 0)) * horizon > MAX_SHOCKS:
            fault = f"means over {MAX_SHOCKS:,} shocks in the horizon"
            yield Mistake(fault, "Check its unit of time.", "shock_rate", rate)
