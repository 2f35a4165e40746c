"""A component with no price for an action does not have that action."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import COSTS, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.rules.fixed import DONE_TO

NAME = "available_actions"


@dataclass(frozen=True, eq=False)
class AvailableActions(Rule):
    feature = Feature.FORBIDDEN_ACTIONS
    available: Flags

    def _lacking(self, plan: Actions) -> Flags:
        return ~self.available[np.arange(len(self.available))[:, None], plan]

    def excess(self, activity: Activity) -> Floats:
        return self._lacking(activity.plan).sum(axis=(-2, -1), dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant = activity.plant
        for column, row in np.argwhere(self._lacking(activity.plan).T).tolist():
            name, action, when = plant.names[row], activity.plan[row, column], plant.periods.label(column + 1)
            sentence = f"{name!r} is {DONE_TO[action]} in {when}, but has no {COSTS[action]}"
            yield Breach(self.name, sentence, component=name, period=column + 1)

    def parts(self, plant: Plant) -> list[LimitPart]:
        """None, since an action with no cost cannot be planned."""
        return []

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        return "a component has only the actions whose cost is given"

    def forbid(self, allowed: Flags) -> None:
        allowed &= self.available[:, None, :]


class ComponentKeys(Protocol):
    @property
    def has_actions(self) -> bool: ...

    def misses(self, action: int) -> bool: ...


def rules(
    components: Sequence[ComponentKeys], plant: Plant, warnings: list[str]
) -> Iterator[AvailableActions]:
    for action in (MAINTAIN, REPLACE):
        lacking = ~plant.available[:, action] & (plant.laws.intensity > 0) & ~plant.has_sources
        rows = [row for row, item in enumerate(components) if lacking[row] and item.misses(action)]
        if rows:
            names = listed([plant.names[row] for row in rows])
            warnings.append(f"With no {COSTS[action]}, {names} cannot be {DONE_TO[action]}.")
    idle = [plant.names[row] for row, item in enumerate(components) if not item.has_actions]
    # With tasks, this is said of those that no task acts on.
    if idle and not plant.tasks:
        warnings.append(
            f"With no maintenance_cost or replacement_cost, {listed(idle)} will be run to failure."
        )
    if not plant.available.all():
        yield AvailableActions(NAME, plant.available)
