"""The most stops of a group. The plant's `max_stops` is a limit on the total `stops`."""

from collections.abc import Iterator

import numpy as np

from maintopt.core.schema import Count, Schema
from maintopt.models.schedule.key_types import OrInfinite
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.rules.base import LinearLimit, Unit

STOPS = Unit("stop")


class GroupKeys(Schema):
    max_stops: OrInfinite[Count] | None = None
    """The most periods that are a stop of the group."""


def rules(keys: GroupKeys, plant: Plant, group: Group) -> Iterator[LinearLimit]:
    if keys.max_stops is not None:
        bounds = np.array([keys.max_stops], float)
        words = {"subject": group.subject, "group": group.name}
        yield LinearLimit.of("max_stops", plant, plant.per_stop(group), "horizon", bounds, STOPS, **words)
