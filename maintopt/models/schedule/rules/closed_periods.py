"""Periods in which the plant, or a group, must run."""

from collections.abc import Iterator

import numpy as np

from maintopt.core.schema import Schema
from maintopt.models.schedule.key_types import CalendarDate
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.rules.base import Closure

SENTENCE = "{component} has work in {when}, in which none is allowed"


class Keys(Schema):
    no_stop_periods: tuple[CalendarDate, ...] = ()
    """Periods with no work: under `limits` none that stops the plant, and in a group none on its members."""


def rules(keys: Keys, plant: Plant, group: Group) -> Iterator[Closure]:
    if keys.no_stop_periods:
        closed = np.zeros(plant.periods.count, bool)
        closed[
            [period - 1 for when in keys.no_stop_periods for period in plant.periods.find_within(when)]
        ] = True
        closed[: plant.past] = False
        yield Closure("no_stop_periods", group.members, closed, SENTENCE, group.subject, group=group.name)
