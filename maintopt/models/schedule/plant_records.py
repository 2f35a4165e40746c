"""What a plant is made of: its rows, groups and crews, and the linear forms that sum over them."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from maintopt.core.jitable import Operand
from maintopt.core.space import Actions, Flags, Floats, Indices


@dataclass(frozen=True)
class Row:
    """A row of the plant's arrays. Texts are empty where the scenario gives none."""

    name: str
    kind: Literal["component", "mode", "task", "repeat"]
    """A mode is a component with no action of its own. A repeat is one more job of a frequent task."""
    owner: int
    """The row that people know it by: its own or, for a repeat, that of its task."""
    description: str
    asset: str
    area: str
    crew: str
    groups: tuple[str, ...]
    """The groups that its jobs count in, where a group has that name."""
    stops_plant: bool

    @property
    def is_in_plan(self) -> bool:
        return self.kind in ("component", "task")


@dataclass(frozen=True, eq=False)
class Group:
    """Components that share a stop or a limit. The plant is the group of those that are not online."""

    name: str
    """Empty for the plant."""
    members: Indices
    stop: int | None = None
    """Its row in arrays of stops; None if its stops are neither paid for nor counted."""
    free_in_plant_stop: bool = False

    @property
    def subject(self) -> str:
        """How a sentence names it."""
        return f"the group {self.name!r}" if self.name else "the plant"

    def has_work(self, plan: Actions) -> Flags:
        """By period."""
        return np.asarray(rows_of_members(plan, self.members).any(axis=-2))

    def covered_by(self, plant_stop: Operand) -> Operand:
        """What of the plant's stop, as a flag or in hours, the group has for free: all of it or none."""
        return plant_stop * self.free_in_plant_stop

    def stands(self, plan: Actions, plant_stops: Operand) -> Flags:
        """By period: whether one more job of a member would add no stop of the group."""
        return self.has_work(plan) | self.covered_by(plant_stops)


@dataclass(frozen=True, eq=False)
class Overtime:
    """A group that may work past its hours, at a price."""

    group: Group
    normal_hours: Floats
    """By period."""
    cost: float
    """Of an hour, in today's prices."""


@dataclass(frozen=True, eq=False)
class Crew:
    """Those of a group's members whose jobs one crew does."""

    name: str
    people: float
    members: Indices


@dataclass(frozen=True, eq=False)
class StopLength:
    """A group whose stop lasts as long as its longest job or, if that is more, as its busiest crew needs."""

    group: Group
    rate: Floats
    """By period: the production that an hour loses, in today's prices."""
    crews: tuple[Crew, ...]


@dataclass(frozen=True, eq=False)
class LinearForm:
    """An amount that is linear in failures, jobs, stops, their lengths and overtime, such as a cost.

    In period t, a failure or job of kind k on the m-th member adds amounts[m, k] * scale[k, t].
    The kinds are FAILURE, MAINTAIN and REPLACE.
    """

    members: Indices
    amounts: Floats
    scale: Floats
    stops: Indices
    """The groups whose stops count, as rows in arrays of stops."""
    stop_amounts: Floats
    """For each of those, what a stop adds in each period."""
    on_hazard: bool = False
    """FAILURE stands for the hazard, which differs from the failures of a part that they renew."""
    real_amounts: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By member and period: what a history's real costs add under any plan. Empty if they add nothing."""
    overtime_amounts: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By group with overtime and period: what an hour of it adds. Empty if none adds anything."""
    length_amounts: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By the plant's `lengths` and period: what one of the `lost_hours` adds. Empty if none adds anything."""
    event_amounts: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    """By event, the plant's `event_rows` and period: what it adds. Empty if none adds anything."""
    per_change: float = 0.0
    """What each cell of a plan adds that differs from the plant's `previous`."""

    def amount_of(self, member: Operand, kind: Operand, column: Operand = slice(None)) -> Operand:
        """What one failure or job adds in a period. By default for each period."""
        return self.amounts[member, kind] * self.scale[kind, column]


def rows_of_members(array: np.ndarray, members: Indices) -> np.ndarray:
    """The members' rows, with no copy where all components are members."""
    return array if len(members) == array.shape[-2] else array[..., members, :]
