"""A node of the search tree: the plans that keep to some branching decisions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.pricing import Columns
from maintopt.solvers.decomposition.lagrangian.program import Program

MAX_WINDOWS = 48

Job = tuple[int, int, int]
"""A component, a period and an action."""


def allows(actions: Flags, plan: Actions) -> bool:
    """Whether a plan takes only these actions, which are by component, period and action."""
    return bool(np.take_along_axis(actions, plan[..., None], 2).all())


@dataclass(frozen=True)
class Window:
    """A branching row: `sign` times the number of stops from `first` to before `last` is at most `bound`."""

    first: int
    last: int
    sign: int
    bound: int


@dataclass(frozen=True)
class WarmStart:
    """A solution of the master to go on from."""

    multipliers: Floats
    values: Floats
    columns: Columns
    cut_scales: Floats

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in (self.multipliers, self.values, self.cut_scales, *self.columns))


@dataclass
class Node:
    root_actions: Flags
    """By component, period and action: what is allowed before any branching."""
    low: Flags
    high: Flags
    """The bounds of each stop."""
    hazard: tuple[float, float]
    """The range of the hazard, where the goal has a membership for reliability."""
    bound: float = -math.inf
    windows: tuple[Window, ...] = ()
    forbidden: tuple[Job, ...] = ()
    start: WarmStart | None = None

    @classmethod
    def root(cls, program: Program, allowed: Flags, hazard: tuple[float, float], bound: float) -> "Node":
        may_work, must_work = allowed[..., MAINTAIN] | allowed[..., REPLACE], ~allowed[..., LEAVE]
        high, low = (
            np.array([cells[group.members].any(axis=0) for group in program.data.stop_groups])
            for cells in (may_work, must_work)
        )
        low[program.free_in_plant_stop] &= ~high[PLANT]
        low[~program.is_counted] |= high[~program.is_counted]
        return cls(allowed, low.ravel(), (high | low).ravel(), hazard, bound)

    def with_stops(self, stops: Indices | int, value: Flags | bool) -> "Node":
        low, high = self.low.copy(), self.high.copy()
        low[stops] = high[stops] = value
        return replace(self, low=low, high=high)

    def with_job(self, job: Job) -> "Node":
        others = ((*job[:2], other) for other in range(ACTION_COUNT) if other != job[2])
        return replace(self, forbidden=(*self.forbidden, *others))

    def without_job(self, job: Job) -> "Node":
        return replace(self, forbidden=(*self.forbidden, job))

    def actions(self, program: Program) -> Flags:
        """The actions that this node allows."""
        allowed = self.root_actions.copy()
        if self.forbidden:
            allowed[tuple(np.array(self.forbidden).T)] = False
        closed = ~self.high.reshape(-1, program.periods)
        closed[program.free_in_plant_stop] &= closed[PLANT]
        for group in np.flatnonzero(closed.any(axis=1)).tolist():
            members = program.data.stop_groups[group].members
            allowed[members[:, None], np.flatnonzero(closed[group]), LEAVE + 1 :] = False
        return allowed

    @property
    def windows_can_hold(self) -> bool:
        ends = ((window, self.low if window.sign > 0 else self.high) for window in self.windows)
        return all(
            window.sign * stops[window.first : window.last].sum() <= window.bound for window, stops in ends
        )
