"""The longest stop: no job may outlast it, and no crew may have more work than it can do in that time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.schema import NonNegative, Schema
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.key_types import ByPeriod, OrInfinite
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.rules.base import LinearLimit, Rule, Unit, clauses, figure


class PlantKeys(Schema):
    max_stop_duration: ByPeriod[OrInfinite[NonNegative]] | None = None
    """The most hours that a stop of the plant may last."""


class GroupKeys(Schema):
    max_duration: ByPeriod[OrInfinite[NonNegative]] | None = None
    """The most hours that a stop of the group may last."""


@dataclass(frozen=True, eq=False)
class LongestJob(Rule):
    feature = Feature.FORBIDDEN_ACTIONS
    members: Indices
    durations: Floats
    """By member and action."""
    bounds: Floats
    """By period. Infinite in one that is done."""
    subject: str

    def _too_long(self, activity: Activity) -> Flags:
        durations = self.durations[np.arange(len(self.members))[:, None], activity.plan[..., self.members, :]]
        return durations > self.bounds * (1 + TOLERANCE)

    def excess(self, activity: Activity) -> Floats:
        return self._too_long(activity).sum(axis=(-2, -1), dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant = activity.plant
        for column, member in np.argwhere(self._too_long(activity).T).tolist():
            if plant.rows[row := self.members[member]].kind != "repeat":
                hours, bound = (
                    float(self.durations[member, activity.plan[row, column]]),
                    float(self.bounds[column]),
                )
                sentence = (
                    f"{plant.names[row]!r} takes {figure(hours)} hours in {plant.periods.label(column + 1)}, "
                    f"where {self.subject} may stop for {figure(bound)}"
                )
                yield Breach(
                    self.name, sentence, plant.names[row], self.group or None, column + 1, hours, bound
                )

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        plan = required.plan.copy()
        shortest = np.where(options[self.members], self.durations[:, None, :], np.inf).argmin(axis=2)
        plan[self.members] = shortest
        return self.breaches(Activity(required.plant, plan, as_given=True))

    def parts(self, plant: Plant) -> list[LimitPart]:
        columns = np.flatnonzero(self.bounds < self.durations.max(initial=0)).tolist()
        return [LimitPart(at, None, self.group or None, at + 1, float(self.bounds[at])) for at in columns]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        bounds = np.full(len(self.bounds), np.inf)
        bounds[[part.index for part in parts]] = np.array([part.bound for part in parts], float)
        return replace(self, bounds=bounds)

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        periods: dict[float, list[int]] = {}
        for part in parts:
            periods.setdefault(part.bound or 0, []).append(part.index + 1)
        spans = [f"{figure(hours)} hours in {plant.periods.labels(own)}" for hours, own in periods.items()]
        return f"{self.subject} may stop for {clauses(spans)}"

    def forbid(self, allowed: Flags) -> None:
        allowed[self.members] &= self.durations[:, None, :] <= self.bounds[:, None] * (1 + TOLERANCE)


def rules(key: str, given: Sequence[float] | None, plant: Plant, group: Group) -> Iterator[Rule]:
    """One rule for the jobs, and one for each crew that has `people`."""
    if not given:
        return
    bounds, length = plant.periods.by_period(given), next(own for own in plant.lengths if own.group is group)
    still_open = np.where(np.arange(len(bounds)) < plant.past, np.inf, bounds)
    yield LongestJob(
        key, group.members, plant.duration[group.members], still_open, group.subject, group=group.name
    )
    for crew, form in zip(length.crews, plant.crew_times(length), strict=True):
        name = crew.name.replace("{", "{{").replace("}", "}}")
        unit = Unit("hour", f"{{amount}} {{units}} of work for each of the people of '{name}'")
        words = {"subject": group.subject, "group": group.name, "crew": crew.name}
        yield LinearLimit.of(key, plant, form, "period", bounds, unit, **words)
