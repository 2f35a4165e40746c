"""A history once its orders are matched to the rows of a plan. Days are ordinals."""

from dataclasses import dataclass
from typing import NamedTuple

from maintopt.core.space import Floats


class Recorded(NamedTuple):
    """A job that was paid for, or a failure."""

    row: int
    period: int
    """From 1. It is 0 before the start."""
    day: int
    action: int
    """That of a job. A failure has REPLACE if it renewed anything, and else LEAVE."""
    cost: float | None
    """In the money of its day. A plant's history always has one."""
    name: str
    """As its order gives it. It is empty for a job of a frequent task that is taken as done."""
    others: tuple[int, ...] = ()
    """The rows of the tasks that a job includes, or of what a failure renews and counts on anew."""
    has_real_cost: bool = False


class Orders(NamedTuple):
    """Each is in the order of its days."""

    jobs: tuple[Recorded, ...] = ()
    failures: tuple[Recorded, ...] = ()


@dataclass(frozen=True, eq=False)
class History:
    """What happened in the periods of the plan that are past."""

    jobs: tuple[Recorded, ...]
    failures: tuple[Recorded, ...]
    """Where there are any, their cost stands in place of the expected cost of the past's failures."""
    extra_cost: Floats
    """By FAILURE, MAINTAIN and REPLACE, row and period: what the real costs add to those at the scenario's
    prices, in the money of their day. It may be negative."""
