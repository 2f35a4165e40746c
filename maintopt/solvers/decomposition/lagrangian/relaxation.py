"""Bounding one node: by evaluating all its plans where it has few, or else by column generation."""

import math
from collections.abc import Generator
from dataclasses import dataclass

from maintopt.core.space import Flags, Floats
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.enumeration import all_plans
from maintopt.solvers.decomposition.lagrangian.goal import hazard_range, loss_of
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import Node

# A node with no more plans than this, and no more cells in all of them, has each plan evaluated.
MAX_ENUMERATED, MAX_ENUMERATED_CELLS = 2_500, 1_000_000
WORK_PER_ENUMERATED_CELL = 100
# A search that has done the work of evaluating every plan does that next, up to this many cells.
MAX_CELLS_OF_ALL_PLANS = 20_000_000
SWEEPS = 20
ROUNDS_PER_FARKAS_TEST, ROUNDS_PER_CUT = 4, 3
# With no plan yet, or a poor one, a bound is taken to lack no more than this share of itself.
MAX_GAP = 0.02


@dataclass(frozen=True)
class Effort:
    min_rounds: int
    max_rounds: int
    accuracy: float
    """The relaxation counts as solved once its own gap is this share of what its bound lacks."""
    cut_rounds: int = 0
    """How often cuts are then added, and the relaxation solved again."""


ROOT, EARLY_NODE, NODE = Effort(8, 200, 0.04, 8), Effort(2, 30, 0.05, 1), Effort(2, 10, 0.08, 1)
QUICK, JOB_DIVE = Effort(6, 10, 0.15), Effort(1, 4, 0.15, 1)
DIVE, LEAF, NEIGHBOURHOOD = Effort(2, 5, 0.15), Effort(5, 15, 0.05, 2), Effort(6, 16, 0.1)


class Relaxation:
    def __init__(self, master: Master, incumbent: Incumbent, least: Floats, most: Floats) -> None:
        """`least` and `most` enclose the totals of every plan."""
        self.master, self.incumbent, self.least, self.most = master, incumbent, least, most
        worst = loss_of(master.goal, most)
        self._beyond_worst = worst + 1e-6 * abs(worst) + 1e-9
        self.estimate = math.inf
        """Of the optimum of the last relaxation."""

    def cutoff(self, gap: float) -> float:
        """A node with this bound holds no plan that is better by more than the gap, or no plan at all."""
        return min(self.incumbent.cutoff(gap), self._beyond_worst)

    def solve(self, node: Node, effort: Effort, gap: float) -> Generator[int, None, bool]:
        """Raise the node's bound, and yield the number of each round. Returns whether the node stays open."""
        master = self.master
        self._shorten_chord(node)
        master.enter(node)
        if not node.windows_can_hold or self._enumerate(master.allowed, MAX_ENUMERATED, MAX_ENUMERATED_CELLS):
            node.bound = math.inf
            return False
        node.bound, earlier = max(node.bound, master.bound()), master.state.mean.copy()
        cut_rounds, next_test = effort.cut_rounds, effort.min_rounds
        for done in range(1, effort.max_rounds + 1):
            if node.bound >= self.cutoff(gap):
                break
            yield done
            if effort is ROOT and self._shorten_chord(node):
                master.enter(node)
            self.estimate = master.improve(min(SWEEPS, 4 * done) if effort is ROOT else SWEEPS)
            bound, cutoff = master.bound(), self.cutoff(gap)
            node.bound = max(node.bound, bound)
            if done % ROUNDS_PER_FARKAS_TEST == 0 and self.incumbent.plan is None:
                node.bound = math.inf if master.proves_infeasible(earlier) else node.bound
                earlier = master.state.mean.copy()
            to_cutoff = min(cutoff - node.bound, MAX_GAP * abs(node.bound))
            if done >= next_test and self.estimate < min(cutoff, bound + effort.accuracy * to_cutoff):
                if not cut_rounds or done + ROUNDS_PER_CUT > effort.max_rounds or not master.add_cuts():
                    break
                cut_rounds, next_test = cut_rounds - 1, done + ROUNDS_PER_CUT
        if node.bound >= self._beyond_worst:
            node.bound = math.inf
        return node.bound < self.cutoff(gap)

    def _shorten_chord(self, node: Node) -> bool:
        """Narrow the node's range of the hazard as far as its bound and the best plan allow."""
        if self.master.goal.hazard < 0:
            return False
        before, worth_finding = node.hazard, min(self.incumbent.loss, self._beyond_worst)
        node.hazard = hazard_range(self.master.goal, self.least, before, node.bound, worth_finding)
        return node.hazard != before

    def enumerate_all(self) -> bool:
        """Offer the best of all plans, if evaluating them is no more work than has been done so far."""
        cells = min(int(self.master.work / WORK_PER_ENUMERATED_CELL), MAX_CELLS_OF_ALL_PLANS)
        return cells > 0 and self._enumerate(self.master.program.data.networks.possible, cells, cells)

    def _enumerate(self, allowed: Flags, max_plans: int, max_cells: int) -> bool:
        """Offer the best of the plans with these actions, if they are few enough to evaluate."""
        data = self.master.program.data
        if (plans := all_plans(data, allowed, max(1, min(max_plans, max_cells // data.size)))) is None:
            return False
        batch = max(1, MAX_ENUMERATED_CELLS // data.size)
        for first in range(0, len(plans), batch):
            self.master.threads.check_time()
            self.incumbent.offer_best(plans[first : first + batch])
        self.master.work += WORK_PER_ENUMERATED_CELL * plans.size
        return True
