"""Bounding one node: by evaluating all its plans where it has few, or else by column generation."""

import math
from collections.abc import Generator

from maintopt.core.space import Flags
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.enumeration import all_plans
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.parameters import Effort, Parameters
from maintopt.solvers.decomposition.lagrangian.pieces import loss_of

# The most cells of plans that are evaluated at once.
MAX_ENUMERATED_CELLS = 1_000_000
WORK_PER_ENUMERATED_CELL = 100


class Relaxation:
    def __init__(self, master: Master, incumbent: Incumbent, parameters: Parameters) -> None:
        self.master, self.incumbent, self.parameters = master, incumbent, parameters
        worst = loss_of(master.goal.pieces, master.goal.most)
        self._beyond_worst = worst + 1e-6 * abs(worst) + 1e-9
        self.estimate = math.inf
        """Of the optimum of the last relaxation."""

    def cutoff(self, gap: float) -> float:
        """A node with this bound holds no plan that is better by more than the gap, or no plan at all."""
        return min(self.incumbent.cutoff(gap), self._beyond_worst)

    def solve(self, node: Node, effort: Effort, gap: float) -> Generator[int, None, bool]:
        """Raise the node's bound, and yield the number of each round. Returns whether the node stays open."""
        master, tree, sweeps = self.master, self.parameters.tree, self.parameters.master.sweeps
        self._shorten_chord(node)
        master.enter(node)
        if not node.windows_can_hold or self._enumerate(
            master.allowed, tree.max_enumerated, MAX_ENUMERATED_CELLS
        ):
            node.bound = math.inf
            return False
        node.bound, earlier = max(node.bound, master.bound()), master.state.mean.copy()
        cut_rounds, next_test = effort.cut_rounds, effort.min_rounds
        for done in range(1, effort.max_rounds + 1):
            if node.bound >= self.cutoff(gap):
                break
            yield done
            if effort is tree.root and self._shorten_chord(node):
                master.enter(node)
            if effort is tree.root:
                self.estimate = master.improve(
                    min(sweeps, master.parameters.first_sweeps * done), is_smoothed=done > 2
                )
            else:
                self.estimate = master.improve(sweeps)
            bound, cutoff = master.bound(), self.cutoff(gap)
            node.bound = max(node.bound, bound)
            is_close = self.estimate - bound < master.parameters.near_optimum * abs(bound)
            master.is_near_optimum |= is_close or (done > 2 and bound < node.bound)
            if done % tree.rounds_per_farkas_test == 0 and self.incumbent.plan is None:
                node.bound = math.inf if master.proves_infeasible(earlier) else node.bound
                earlier = master.state.mean.copy()
            to_cutoff = min(cutoff - node.bound, tree.max_gap * abs(node.bound))
            if done >= next_test and self.estimate < min(cutoff, bound + effort.accuracy * to_cutoff):
                if (
                    not cut_rounds
                    or done + tree.rounds_per_cut > effort.max_rounds
                    or not master.add_cuts(self.parameters.separation)
                ):
                    break
                cut_rounds, next_test = cut_rounds - 1, done + tree.rounds_per_cut
        if node.bound >= self._beyond_worst:
            node.bound = math.inf
        return node.bound < self.cutoff(gap)

    def _shorten_chord(self, node: Node) -> bool:
        """Narrow the node's range of the hazard as far as its bound and the best plan allow."""
        before, worth_finding = node.hazard, min(self.incumbent.loss, self._beyond_worst)
        node.hazard = self.master.goal.narrowed(before, node.bound, worth_finding)
        return node.hazard != before

    def enumerate_all(self) -> bool:
        """Offer the best of all plans, if evaluating them is no more work than has been done so far."""
        cells = min(
            int(self.master.work / WORK_PER_ENUMERATED_CELL), self.parameters.tree.max_cells_of_all_plans
        )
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
