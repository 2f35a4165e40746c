"""Cuts that give a fraction of a stop only that fraction of a capacity whose users need different stops.

Without them, a crew could spread its work over a small fraction of a stop in every period. A job whose group
is free in the plant's stop may be done in either, so a shared variable holds what it uses of the capacity in
the plant's stop. That is at least what the stop of its own group cannot hold.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.solvers.decomposition.lagrangian.cuts import Family, Stops
from maintopt.solvers.decomposition.lagrangian.parameters import CutParameters

# On a larger plant the variables for single jobs would take too much memory.
MAX_CELLS = 200_000


class StopCut(NamedTuple):
    """Families that say no more than their limit does, once any of these groups is sure to stop."""

    families: list[Family]
    groups: Indices
    limit: int
    """The position of that limit."""
    share: float
    """The share of their multipliers that then becomes the limit's: that of its users which they cover."""


class StopCuts:
    def __init__(self, limits: list[Family], stops: Stops, first: int, parameters: CutParameters) -> None:
        """The families of variables that it adds are numbered from `first`."""
        self._stops, self._first, self._parameters = stops, first, parameters
        self.cuts: list[StopCut] = []
        self.upper_bounds: list[Floats] = []
        """By family of variables and period."""
        for position, limit in enumerate(limits):
            if limit.is_capacity and not stops.needs[:, limit.form.members].all(axis=1).any():
                self._add(position, limit)

    def _could_overfill(self, limit: Family, members: Indices) -> bool:
        demand = limit.form.amounts[members].max(axis=1).sum()
        return bool(demand > self._parameters.min_demand * limit.bounds.min())

    def _add(self, position: int, limit: Family) -> None:
        needs, free = self._stops.needs[:, limit.form.members], self._stops.free
        capacity, count = np.where(np.isfinite(limit.bounds), limit.bounds, 0), len(limit.form.members)
        in_plant_stop = np.flatnonzero(needs[PLANT] | needs[free].any(axis=0))
        variable_of: dict[int, int] = {}
        if (
            self._parameters.in_plant_stop
            and limit.is_knapsack
            and self._stops.needs.shape[1] * len(capacity) <= MAX_CELLS
            and self._could_overfill(limit, in_plant_stop)
        ):
            variable_of = self._add_variables(position, limit)
        for group, members in enumerate(map(np.flatnonzero, needs)):
            covered = in_plant_stop if group == PLANT and variable_of else members
            if not (
                self._could_overfill(limit, covered) and (group == PLANT or self._parameters.in_group_stop)
            ):
                continue
            groups = [PLANT, group] if free[group] else [group]
            amounts = dict.fromkeys([group] if variable_of else groups, -capacity)
            if group == PLANT or free[group]:
                side = np.full(len(capacity), 1.0 if group == PLANT else -1.0)
                amounts |= {variable_of[member]: side for member in covered.tolist() if member in variable_of}
            family = _rows(limit, members, limit.form.amounts[members], amounts)
            self.cuts.append(StopCut([family], np.array(groups), position, len(covered) / count))

    def _add_variables(self, position: int, limit: Family) -> dict[int, int]:
        """Give one to each member that may use the plant's stop in place of its own group's."""
        needs, periods = self._stops.needs[:, limit.form.members], len(limit.bounds)
        variable_of, families = dict[int, int](), []
        for group, member in np.argwhere(needs & self._stops.free[:, None]).tolist():
            amounts = limit.form.amounts[member]
            if member not in variable_of and amounts.any():
                variable_of[member] = self._first + len(self.upper_bounds)
                self.upper_bounds.append(np.full(periods, amounts.max()))
            # The group's own stop may hold either of its jobs, so each size has a row.
            for size in np.unique(amounts[amounts > 0]).tolist():
                own_stop = {group: np.full(periods, -size)}
                rows = _rows(limit, np.array([member]), np.minimum(amounts, size)[None], own_stop)
                families.append(
                    Family(rows.form, rows.span, rows.bounds, (variable_of[member],), is_link=True)
                )
        if families:
            self.cuts.append(StopCut(families, np.array([PLANT]), position, 0.0))
        return variable_of


def _rows(limit: Family, members: Indices, amounts: Floats, variables: dict[int, Floats]) -> Family:
    """In each limited period, some members' amounts and some families of variables add up to 0 at most."""
    form = LinearForm(
        limit.form.members[members],
        amounts,
        limit.form.scale,
        np.array(list(variables)),
        np.array(list(variables.values())),
    )
    return Family(form, "period", np.where(np.isfinite(limit.bounds), 0, np.inf))
