"""Keys that the interval models have in common."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, model_validator

from maintopt.core.errors import Mistake, suggest
from maintopt.core.goals import Goal, Objective
from maintopt.core.lifetime_keys import Scale, lifetime
from maintopt.core.phrases import Phrase, Variants
from maintopt.core.schema import (
    Count,
    GoalTable,
    NonNegative,
    OrRelative,
    PositiveCount,
    Rate,
    Schema,
    Share,
    complaint,
    goal_conflicts,
)
from maintopt.core.space import Range
from maintopt.models.base import Spec

MAX_RUNS = 1_000_000_000
# Beyond this cumulative hazard, what a further life adds to it is lost to rounding.
MAX_INITIAL_HAZARD = 1e9

Increase = Annotated[Rate, Field(ge=0, le=1e6)]
Shocks = Annotated[Count, Field(le=10_000)]
Runs = Annotated[PositiveCount, Field(ge=100, le=MAX_RUNS)]


class Span(Schema):
    """A range of times to search."""

    min: Scale
    """The least time."""
    max: Scale
    """The greatest time."""
    # A named scenario cannot take a key away, so it says step = "none".
    step: Annotated[Scale | None, BeforeValidator(lambda step: None if step == "none" else step)] = None
    """The distance between candidates. Without it, or with "none", the range is continuous."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        if data.get("max") and data.get("min", 0) > data["max"]:
            yield Mistake(f"is below min ({data['min']:g})", "Swap them.", "max", data["max"])

    def range(self, name: str) -> Range:
        return Range(name, self.min, self.max, self.step)


class SpanFromZero(Span):
    min: NonNegative
    """The least time, which may be 0."""


def _span(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    remedy = Phrase(
        "Give a table such as { min = 1, max = 12, step = 1 }; ",
        Variants("`evaluate --at`", python="`evaluate`"),
        " prices one value.",
    )
    raise complaint("is not a range", remedy)


Times = Annotated[Span, BeforeValidator(_span)]
TimesFromZero = Annotated[SpanFromZero, BeforeValidator(_span)]


class Simulation(Schema):
    runs: Runs | None = None
    """The number of runs behind a simulated value. Default: 100,000."""


class IntervalGoal(GoalTable):
    """A model's `goal` table. Its first objective is the cost."""

    objectives: ClassVar[tuple[Objective, ...]]
    # A fuzzy goal weighs the first two objectives; the others join when given a weight.
    WEIGHTED_BY_DEFAULT: ClassVar[int] = 2

    @classmethod
    def optional(cls) -> list[str]:
        return [objective.name for objective in cls.objectives[cls.WEIGHTED_BY_DEFAULT :]]

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        kinds = ["cost", "fuzzy", *(objective.name for objective in cls.objectives)]
        if (kind := data.get("kind", "cost")) not in kinds:
            yield Mistake("is not a goal", suggest(kind, kinds), "kind", kind)
        yield from goal_conflicts(data, cls.objectives, cls.optional())

    def chosen(self) -> Goal:
        if self.kind == "fuzzy":
            return self.fuzzy(self.objectives, self.optional())
        return next((item for item in self.objectives if item.name == self.kind), self.objectives[0])


class DowntimeLimits(Schema):
    """The limits of a model with a horizon and a component that fails silently."""

    max_total_cost: OrRelative[NonNegative] | None = None
    """The highest expected cost over the horizon."""
    max_downtime: OrRelative[NonNegative] | None = None
    """The most time spent failed, or a percentage of the horizon such as "2%"."""
    max_unavailability: OrRelative[Share] | None = None
    """The largest share of the time spent failed."""
    min_availability: Share | None = None
    """The smallest share of the time spent working."""

    @model_validator(mode="before")
    @classmethod
    def _downtime_as_share(cls, data: Any) -> Any:
        """Downtime given as a percentage is a share of the horizon."""
        if not isinstance(data, Mapping) or "max_unavailability" in data:
            return data
        downtime = str(data.get("max_downtime")).strip()
        share = downtime.endswith("%") and not downtime.startswith("+")
        return {"max_unavailability" if share and key == "max_downtime" else key: data[key] for key in data}


class IntervalSpec(Spec):
    convention: Literal["process", "published"] = "process"
    """With "process", values are the true ones for the system. "published" follows the model's paper."""
    simulation: Simulation = Field(default_factory=Simulation)
    """How simulated values are estimated."""


def age_conflicts(data: Mapping[str, Any], *lives: str) -> Iterator[Mistake]:
    """An `initial_age` that one of the table's lifetimes never reaches."""
    for key in lives:
        age = data.get("initial_age")
        if age and data.get(key) is not None and not lifetime(data[key]).hazard_by(age) < MAX_INITIAL_HAZARD:
            yield Mistake(f"is older than {key} allows", "Check its unit of time.", "initial_age", age)
