"""A node whose stops are fixed: column generation bounds it, and a multiple-choice knapsack solves it."""

from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.decomposition.exact.knapsack import Knapsack
from maintopt.solvers.decomposition.exact.master import MasterSolution
from maintopt.solvers.decomposition.exact.node import Node
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.totals import COMPONENT_TO_TOTALS, STOPS, Box

MAX_KNAPSACK_CELLS = 20_000_000
# Filtering out dominated states cannot be interrupted, and slows with the number of criteria.
MAX_WIDTH_BY_CRITERIA = {2: 200_000, 3: 40_000}
MAX_WIDTH_OTHERWISE = 10_000


@dataclass
class FixedStopsNode(Node):
    """The plans with exactly these stops."""

    weights: list[Floats] = field(default_factory=list)
    """The dual weights that gave the best bounds, the best first."""

    def _search(self, state: SearchState) -> list[Node]:
        count, parameters = state.subproblems.count, state.parameters.knapsack
        if not self.visits:
            master = self._generate_columns(state)
            if self.raise_bound(state):
                state.pruning_weights = [master.weights, *state.pruning_weights][
                    : state.parameters.columns.kept_weights
                ]
                return []
            if children := self.branch_on_hazard(state, master):
                return [*children]
            if count > parameters.few_components:
                self._try_tighter_limits(state)
        criteria = np.count_nonzero((COMPONENT_TO_TOTALS @ state.goal.dominance_criteria()).any(axis=0))
        max_width = MAX_WIDTH_BY_CRITERIA.get(max(2, int(criteria)), MAX_WIDTH_OTHERWISE)
        max_width = min(max_width, MAX_KNAPSACK_CELLS // (count + self.stops.sum()))
        width, cutoff = min(parameters.first_width * parameters.growth**self.visits, max_width), state.cutoff
        if count > parameters.few_components and width < max_width:
            # With many components a plan lies close to the bound, and looking only there is far quicker.
            cutoff = min(
                cutoff,
                self.bound + parameters.first_window * parameters.growth**self.visits * abs(self.bound),
            )
        self.visits += 1
        # Past the widest knapsack the node is given up, and its bound stays in the answer.
        pruned = self.raise_bound(state, self._solve_knapsack(state, width, cutoff))
        return [] if pruned or width == max_width else [self]

    def _generate_columns(self, state: SearchState) -> MasterSolution:
        """Find the dual weights that give the best bound for these stops."""
        tried = []
        for _ in range(state.parameters.columns.max_rounds):
            master, moved = self.solve_master(state)
            solutions = state.solve_subproblems(master.weights, self.stops[None])
            bound = float(state.bound_function(master.weights, self.box)(solutions.bounds[0]))
            tried.append((bound, master.weights))
            if self.raise_bound(state, bound) or not (
                self.add_column(master.weights, solutions.totals[0]) or moved
            ):
                break
        self.weights = [weights for _, weights in sorted(tried, key=lambda pair: pair[0])][::-1][
            : state.parameters.columns.kept_weights
        ]
        return master

    def _try_tighter_limits(self, state: SearchState) -> None:
        """A primal heuristic: the columns generated for slightly tighter limits often keep the real ones."""
        limited = state.goal.limited
        for margin in state.parameters.knapsack.limit_margins:
            if state.upper_bound < self.bound + 3 * margin * abs(self.bound) or not limited.any():
                return
            high = np.where(limited & COMPONENT_TO_TOTALS.any(axis=0), 1 - margin, 1) * self.box.high
            replace(self, box=Box(self.box.low, np.maximum(high, self.box.low)))._generate_columns(state)

    def _solve_knapsack(self, state: SearchState, width: int, cutoff: float) -> float:
        """Offer the best plan that a knapsack of this width finds, and return a bound on all plans."""
        subproblems, criteria = state.subproblems, state.goal.dominance_criteria()
        # Each criterion prunes by itself, and the best weights tilted toward it prune earlier.
        best, single = self.weights[0], [column for column in criteria.T if column.any()]
        size = np.delete(np.abs(best) * self.estimate, STOPS).sum()
        tilted = [
            best + state.parameters.knapsack.tilt * column * size / max(column @ self.estimate, 1e-300)
            for column in single
        ]
        tests = [
            (weights, state.bound_function(weights, self.box))
            for weights in [*self.weights, *single, *tilted]
        ]
        knapsack = Knapsack(subproblems, self.stops, tests, criteria, cutoff, width)
        if len(totals := knapsack.solve()):
            plan = knapsack.plan(chosen := int(state.goal.objective(totals).argmin()))
            idle = self.stops & ~plan.any(axis=0)
            state.offer(plan, totals[chosen] - idle @ subproblems.per_stop)
        return min(knapsack.dropped_bound, state.upper_bound)
