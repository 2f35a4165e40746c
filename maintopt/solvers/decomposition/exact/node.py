"""A node of the branch and bound. It is processed again and again, with more effort, until it is closed."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.solvers.decomposition.exact.master import MasterSolution
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.totals import HAZARD_POSITION, Box


@dataclass
class Node(ABC):
    """The plans whose stops lie among `stops` and whose totals lie in the box."""

    stops: Flags
    box: Box
    bound: float
    columns: Floats
    """The totals of some plans with such stops, for the restricted master."""
    estimate: Floats
    """The totals of the master's last solution."""
    visits: int = 0

    @property
    def safe_bound(self) -> float:
        """A bound that holds even if processing was interrupted."""
        return self.bound

    def process(self, state: SearchState) -> list["Node"]:
        """Prune this node or work on it, and return the nodes that remain of it."""
        self.box = box = state.tightened(self.box, self.stops)
        bound = state.upper_bound if box.empty else float(state.goal.unconstrained(box.low))
        remaining = [] if self.raise_bound(state, bound) else self._search(state)
        if not remaining:
            state.close(self.bound)
        return remaining

    @abstractmethod
    def _search(self, state: SearchState) -> list["Node"]:
        """Bound or branch, and return the nodes that remain."""

    def raise_bound(self, state: SearchState, bound: float = -math.inf) -> bool:
        """Raise the bound, and tell whether that prunes the node."""
        self.bound = max(self.bound, float(bound))
        return self.bound >= state.cutoff

    def solve_master(self, state: SearchState) -> tuple[MasterSolution, bool]:
        """The master's solution, and whether it moved the point at which the goal is linearised."""
        master = state.solve_master(self.columns, self.box, self.estimate)
        moved = state.goal.maximin and not np.allclose(self.estimate, master.totals, rtol=1e-3)
        self.estimate = master.totals
        return master, moved

    def add_column(self, weights: Floats, totals: Floats, tolerance: float = 1e-9) -> bool:
        """Add a plan's totals if their reduced cost is negative, and tell whether it was."""
        improves = totals @ weights < (self.columns @ weights).min() - tolerance * np.abs(weights) @ totals
        if improves:
            self.columns = np.vstack([self.columns, totals])
        return bool(improves)

    def branch(self, total: int, left_high: float, right_low: float) -> list[Self]:
        boxes = self.box.narrowed(total, high=left_high), self.box.narrowed(total, low=right_low)
        return [replace(self, box=box, visits=0) for box in boxes]

    def branch_on_hazard(self, state: SearchState, master: MasterSolution) -> list[Self]:
        """Two children where the chord under the reliability term is much of the gap; else none."""
        hazard, gap = master.totals[HAZARD_POSITION], state.cutoff - master.objective
        error = state.goal.chord_error(self.box, hazard)
        if gap > 0 and error > max(state.parameters.columns.chord_share * gap, 1e-11 * abs(master.objective)):
            return self.branch(HAZARD_POSITION, hazard, hazard)
        return []
