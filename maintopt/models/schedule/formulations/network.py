"""Each component as a unit of flow through a time-expanded network of (period, age) nodes.

Flow that arrives between two nodes is split between them, which never overstates failures (see `wear`).
So a MILP on these networks is a relaxation, and is exact for each plan whose ages are all nodes.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.formulations.renewal import failures_and_hazard
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.wear import split

# Ages this close, relative to their size, are one node.
SAME_AGE = 1e-12
# Solvers drop coefficients below this, and the flow would then leak.
MIN_SHARE = 2e-9


@dataclass
class Discretisation:
    """The ages, and the totals of hazard, at which a MILP is exact."""

    grid: Floats
    """The ages that are nodes for every component and period."""
    max_exact_nodes: float
    """Where no more ages than this arrive, each is a node, and the grid is not needed."""
    chords: int = 6
    """The number of chords over the curve of reliability, before any refinement."""
    ages: dict[tuple[int, int], set[float]] = field(default_factory=lambda: defaultdict(set))
    """Further nodes, by component and period."""
    hazards: set[float] = field(default_factory=set)
    """Further breakpoints of the chords."""

    def refine(self, plant: Plant, plan: Actions) -> bool:
        """Make the MILP exact for the plan. False if it already was."""
        before = sum(map(len, self.ages.values())) + len(self.hazards)
        activity = Activity(plant, plan)
        for cell, age in np.ndenumerate(activity.ages):
            self.ages[cell[0], cell[1]].add(float(age))
        self.hazards.add(float(activity.hazard.sum()))
        return sum(map(len, self.ages.values())) + len(self.hazards) > before

    def nodes(self, row: int, period: int, arriving: Floats) -> Floats:
        nodes = _distinct(arriving)
        low, high = nodes[0], nodes[-1]
        known = np.fromiter(self.ages.get((row, period), ()), float)
        if len(nodes) > self.max_exact_nodes:
            nodes, known = np.array([low, high]), np.append(known, self.grid)
        return _distinct(np.append(nodes, known[(known > low) & (known < high)]))


def _distinct(ages: Floats) -> Floats:
    ages = np.sort(ages)
    return ages[np.diff(ages, prepend=-np.inf) > SAME_AGE * ages]


@dataclass(frozen=True)
class Stage:
    """One component's arcs from a period in which it has a choice to its next such period."""

    period: int
    """From 0; -1 for the arc by which the flow enters."""
    tail: Indices
    action: Indices
    failures: Floats
    """By arc, for each period after `period` up to the next with a choice."""
    hazard: Floats
    head: Indices
    upper_share: Floats
    """The share of each arc's flow that goes to the node after `head`."""

    @property
    def is_split(self) -> Flags:
        return self.upper_share % 1 > 0


def stages(plant: Plant, row: int, allowed: Flags, points: Discretisation) -> Iterator[Stage]:
    """The network of one component. `allowed` is by period and action.

    The nodes of a part that is replaced on failure are the periods of its last replacement, and are exact.
    """
    intensity, beta, renews = (
        plant.laws.intensity[row],
        float(plant.laws.beta[row]),
        row in plant.laws.renewing,
    )
    choices = np.flatnonzero(allowed[:, LEAVE + 1 :].any(axis=1)).tolist()
    nodes = np.array([0 if renews else plant.initial_age[row]])
    for period, following in zip([-1, *choices], [*choices, None], strict=True):
        actions = np.flatnonzero(allowed[period]) if period >= 0 else np.array([LEAVE])
        tail, action = np.repeat(np.arange(len(nodes)), len(actions)), np.tile(actions, len(nodes))
        span = np.arange((plant.periods.count - 1 if following is None else following) - period)
        if renews:
            last = np.where(action == REPLACE, period + 1, nodes[tail])
            failures, hazard = failures_and_hazard(plant, row, last[:, None], period + 2 + span)
            nodes, head = np.unique(last, return_inverse=True)
            share = np.zeros(len(head))
        else:
            start = age_after(plant.age_factor, row, action, nodes[tail] + 1) if period >= 0 else nodes
            failures = hazard = intensity * growth(start[:, None] + span, beta)
            age_matters = following is not None and beta != 1 and intensity
            arriving = start + len(span) - 1 if age_matters else np.zeros(len(start))
            nodes = points.nodes(row, following or 0, arriving)
            head, share = split(arriving, nodes, beta)
            share = np.where(np.abs(share - share.round()) < MIN_SHARE, share.round(), share)
        yield Stage(period, tail, action, failures, hazard, head, share)
