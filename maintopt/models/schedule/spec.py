"""The keys of a schedule scenario. Those of each rule are in its module under `rules`."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, model_validator

from maintopt.core.errors import Mistake
from maintopt.core.goals import Objective
from maintopt.core.notices import Code, Notice
from maintopt.core.schema import (
    Count,
    GoalTable,
    NonNegative,
    OrRelative,
    PositiveCount,
    Schema,
    Share,
    goal_conflicts,
)
from maintopt.models.base import Spec
from maintopt.models.schedule import previous
from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.component import MAX_COMPONENTS, Component
from maintopt.models.schedule.groups import GroupSpec, within_group_count, within_memberships
from maintopt.models.schedule.key_types import (
    CURRENT_PERIODS,
    ByPeriod,
    Date,
    Name,
    OrInfinite,
    Validate,
    as_name,
)
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.prices import Inflation, Rates
from maintopt.models.schedule.programme import keys as programme
from maintopt.models.schedule.rules import (
    capacity,
    closed_periods,
    fixed,
    period_length,
    spend,
    stop_duration,
)
from maintopt.models.schedule.rules.intervals import KINDS as INTERVALS

MAX_PERIODS = 1_000

OBJECTIVES = (
    Objective("total_cost"),
    Objective("reliability", "max"),
    *map(Objective, (*COSTS, "expected_failures", "planned_cost")),
)
# These repeat the others, and join a fuzzy goal only when given a weight.
OPTIONAL_OBJECTIVES = ("total_cost", "expected_failures", "planned_cost", "availability")
# Only a scenario that says how long its stops or its failures last has this one.
AVAILABILITY = Objective("availability", "max")


class ScheduleGoal(GoalTable):
    """What a plan should achieve."""

    kind: Literal["cost", "reliability", "fuzzy"] = "cost"
    """The least total cost, the highest reliability, or Zimmermann's fuzzy goal over several objectives."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from goal_conflicts(data, (*OBJECTIVES, AVAILABILITY), OPTIONAL_OBJECTIVES)

    @model_validator(mode="after")
    def _warn_of_idle_levels(self, info: ValidationInfo) -> Self:
        for name, levels in self.levels.items():
            is_idle = name in OPTIONAL_OBJECTIVES and name not in self.weights and levels.model_fields_set
            if is_idle and self.kind == "fuzzy" and info.context is not None:
                sentence = f"The levels of {name} have no effect, since it has no weight. Give it one."
                info.context["warnings"].append(Notice(Code.SCENARIO, sentence, objective=name))
        return self


class TotalLimits(Schema):
    min_reliability: Share | None = None
    """The least chance of no failure at all: a fraction, or a percentage such as "90%"."""
    max_total_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for all costs together, inflated and discounted."""
    max_failure_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for expected failures, inflated and discounted."""
    max_maintenance_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for maintenance, inflated and discounted."""
    max_replacement_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for planned replacements, inflated and discounted."""
    max_stop_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for the stops of the plant and of all groups, inflated and discounted."""
    max_planned_cost: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most for maintenance, replacements and stops together, inflated and discounted."""
    max_expected_failures: OrRelative[OrInfinite[NonNegative]] | None = None
    """The most failures to expect over the whole plan."""
    max_stops: OrRelative[OrInfinite[Count]] | None = None
    """The most periods in which the plant stops."""
    min_availability: Share | None = None
    """The least share of the time in which the plant neither stops nor lies failed."""


class Limits(spend.Keys, stop_duration.PlantKeys, capacity.PlantKeys, closed_periods.Keys, TotalLimits):
    """What every plan must keep to. `inf` means no limit, and "+30%" that far above a total's least value."""


class _Time(Spec):
    horizon: Annotated[PositiveCount, Field(le=MAX_PERIODS)]
    """The number of periods to plan, up to 1,000."""
    lookahead: Annotated[Count, Field(lt=MAX_PERIODS)] = 0
    """Further periods that are planned too, so that the plan does not run the plant down at its end."""
    time_unit: Literal["day", "week", "month", "quarter", "year"] | None = None
    """The length of a period. Dates and anything yearly need it."""
    start: Date | None = None
    """The first day of period 1. With it, dates may stand for periods, and reports show them."""

    @property
    def periods(self) -> Periods:
        return Periods(self.horizon, self.lookahead, self.time_unit, self.start)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        if "start" in data and "time_unit" not in data:
            remedy = 'Add time_unit, such as "month".'
            yield Mistake("needs the length of a period", remedy, "start", data.get("start"))
        if (data.get("horizon") or 0) + (data.get("lookahead") or 0) > MAX_PERIODS:
            remedy = f"The horizon and the lookahead may have {MAX_PERIODS:,} periods together."
            yield Mistake("is too long", remedy, "lookahead", data["lookahead"])


def periods_in(data: Mapping[str, Any]) -> Periods | None:
    """Those of a scenario as it is typed; None if the keys that set them have a mistake."""
    try:
        return _Time.model_validate({key: data[key] for key in _Time.model_fields if key in data}).periods
    except ValidationError:
        return None


class _Plant(Schema):
    stop_cost: ByPeriod[NonNegative] = (0.0,)
    """Paid once in each period in which the plant stops. A cheap period draws work to a planned outage.
    Only a scenario with tasks may leave it out."""
    downtime_cost: ByPeriod[NonNegative] | None = None
    """The production lost in each hour for which the plant stands, in today's prices. It is no spend."""
    components: Annotated[
        tuple[Component, ...], Field(max_length=MAX_COMPONENTS), BeforeValidator(within_memberships)
    ] = ()
    """Up to 10,000 components, or the path of a table of them. A scenario with tasks needs none."""
    groups: Annotated[dict[Name, GroupSpec], BeforeValidator(within_group_count)] = Field(
        default_factory=dict
    )
    """Up to 5,000 groups by name. The components' `groups` may hold 100,000 names in all."""
    inflation: Inflation = Field(default_factory=Inflation)
    """How prices rise. Default: not at all."""
    discount: Rates = Field(default_factory=Rates)
    """The discount rate. With one, costs are present values."""
    goal: ScheduleGoal = Field(default_factory=ScheduleGoal)
    """What to optimise. Default: the least total cost."""
    limits: Limits = Field(default_factory=Limits)
    """What every plan must keep to."""


class ScheduleSpec(previous.Keys, fixed.Keys, programme.Keys, _Plant, period_length.Keys, _Time):
    """When to stop a plant, and what to maintain or replace at each stop."""

    @property
    def fixed_periods(self) -> int:
        """The number of first periods that `fixed_through` or a history has settled."""
        return self.last_settled(self.periods)

    @property
    def past(self) -> int:
        """The number of periods that are done."""
        return 0 if self.done is None and self.history is None else self.fixed_periods

    @model_validator(mode="wrap")
    @classmethod
    def _within_periods(cls, data: Any, validate: Validate) -> Any:
        """Let each key that names periods check itself against those of this scenario."""
        token = CURRENT_PERIODS.set(periods_in(data) if isinstance(data, Mapping) else None)
        try:
            return validate(data)
        finally:
            CURRENT_PERIODS.reset(token)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        if "tasks" not in data or data.get("tasks") in ((), []):
            yield from _needed_without_tasks(data)
        for key, noun in (("assets", "asset"), ("components", "component"), ("tasks", "task")):
            seen = set()
            for index, row in enumerate(data.get(key) or ()):
                if (identity := (as_name(row.get("asset")), name := as_name(row["name"]))) in seen:
                    remedy = f"Give each {noun} {'of an asset ' if identity[0] else ''}its own name."
                    yield Mistake("is used twice", remedy, f"{key}.{index}.name", name)
                seen.add(identity)


def _needed_without_tasks(data: Mapping[str, Any]) -> Iterator[Mistake]:
    for key in ("stop_cost", "components"):
        if key not in data:
            yield Mistake("is missing", "Add it.", key)
    if data.get("components") in ((), []):
        yield Mistake("is empty", "Fill it in.", "components", data["components"])
    components = data.get("components") or ()
    unpriced = [
        (index, component)
        for index, component in enumerate(components)
        if component.get("maintenance_cost") is None and component.get("replacement_cost") is None
    ]
    for index, component in unpriced:
        # Beside others that have work, one with no interval is run to failure.
        if len(unpriced) == len(components) or any(component.get(key) is not None for key in INTERVALS):
            remedy = "Give maintenance_cost, replacement_cost or both, so that there is work to plan."
            yield Mistake("is missing", remedy, f"components.{index}.replacement_cost")
