"""Failure records as arrays: what a reader hands to a fit. Every time is an age since new."""

from dataclasses import dataclass

from maintopt.core.space import Flags, Floats, Indices

# Events at one moment take place in this order.
FAILURE, MAINTENANCE, REPLACEMENT, END = range(4)


@dataclass(frozen=True, eq=False)
class Histories:
    """What happened to repairable units, sorted by unit, time and event. Each unit's last event is END."""

    component: Indices
    unit: Indices
    time: Floats
    event: Indices
    count: Floats
    entry: Floats
    """When the observation of each row's unit began."""
    lower: Floats | None = None
    """A row's failures came after this age and by `time`, with no work between. None if all are exact."""


@dataclass(frozen=True, eq=False)
class Lives:
    """Items that fail once. Each row is `count` of them, watched from `entry` to `time`."""

    component: Indices
    entry: Floats
    time: Floats
    failed: Flags
    count: Floats
    lower: Floats | None = None
    """A failure came after this age and by `time`; it equals `time` where the age is known, and `entry`
    where the item was found failed at the first look. None if every age is known."""
