"""The most that a hidden component may be unavailable, on average from one look to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.rules.base import Rule, clauses
from maintopt.models.schedule.watched import ComponentKeys, bounds_unavailability, is_too_unavailable

KEY = "max_unavailability"


@dataclass(frozen=True, eq=False)
class Unavailability(Rule):
    """The mean only rises until the next look, so it is held to its bound at the end of every period."""

    feature = Feature.INSPECTIONS
    members: Indices
    bounds: Floats

    def _broken(self, activity: Activity) -> Flags:
        plant, means = activity.plant, activity.mean_since_look[..., self.members, :]
        is_bounded = bounds_unavailability(plant.past, np.arange(plant.periods.count))
        return is_bounded & is_too_unavailable(means, self.bounds[:, None])

    def excess(self, activity: Activity) -> Floats:
        return self._broken(activity).sum(axis=(-2, -1), dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant, broken, looks = (
            activity.plant,
            self._broken(activity),
            activity.timeline.last_looks[self.members],
        )
        # A look that stays overdue is one breach, given where it is worst.
        broken[:, :-1] &= ~(broken[:, 1:] & (looks[:, 1:] == looks[:, :-1]))
        for column, member in np.argwhere(broken.T).tolist():
            name, bound = plant.names[row := self.members[member]], float(self.bounds[member])
            mean = float(activity.mean_since_look[row, column])
            sentence = (
                f"{name!r} has a mean unavailability of {mean:.3g} from its last look to the end of "
                f"{plant.periods.label(column + 1)}, and may have {bound:.3g}"
            )
            yield Breach(self.name, sentence, name, None, column + 1, mean, bound)

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        return iter(())

    def parts(self, plant: Plant) -> list[LimitPart]:
        members = enumerate(self.members.tolist())
        return [LimitPart(at, plant.names[row], bound=float(self.bounds[at])) for at, row in members]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        kept = np.array([part.index for part in parts], np.intp)
        return replace(
            self, members=self.members[kept], bounds=np.array([part.bound for part in parts], float)
        )

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        return clauses(
            [f"{part.component!r} may have a mean unavailability of {part.bound:.3g}" for part in parts]
        )


def rules(components: Sequence[ComponentKeys]) -> Iterator[Unavailability]:
    bounds = np.array([item.max_unavailability for item in components], float)
    if len(members := np.flatnonzero(~np.isnan(bounds))):
        yield Unavailability(KEY, members, bounds[members])
