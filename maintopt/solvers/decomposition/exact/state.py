"""The state of the branch and bound: the incumbent, and the lower bound on all that has been pruned."""

import math

import numpy as np

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.space import Actions, Flags, Floats
from maintopt.solvers.decomposition.exact.goal_function import BoundFunction, GoalFunction
from maintopt.solvers.decomposition.exact.master import MasterSolution, RestrictedMaster
from maintopt.solvers.decomposition.exact.subproblems import Solutions, Subproblems
from maintopt.solvers.decomposition.exact.totals import STOP_COST, STOPS, Box
from maintopt.solvers.decomposition.incumbent import Incumbent

WORK_PER_CALL = 100_000
WORK_PER_MASTER = 700_000


class SearchState:
    def __init__(self, incumbent: Incumbent, subproblems: Subproblems) -> None:
        self.incumbent, self.subproblems, self.parameters = incumbent, subproblems, subproblems.parameters
        self.goal = GoalFunction(incumbent.problem)
        self._master = RestrictedMaster(self.goal)
        self._best_offered = math.inf
        self.pruned_bound = math.inf
        """No plan in a node that is closed has an objective below this."""
        self.pruning_weights: list[Floats] = []
        """Dual weights that lately pruned a set of stops, and may prune the next."""

    @property
    def upper_bound(self) -> float:
        return self.incumbent.loss

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is pruned."""
        return self.incumbent.cutoff(self.subproblems.budget.gap)

    @property
    def strict_cutoff(self) -> float:
        """The cutoff with no allowance for a tiny gap, for the beam search, where closing it costs little."""
        return self.incumbent.cutoff(0) if self.subproblems.budget.gap <= DEFAULT_GAP else self.cutoff

    def _is_better(self, totals: Floats) -> bool:
        """The search rounds its totals otherwise than the evaluator, so it compares with its own too."""
        return bool(self.goal.objective(totals) < min(self._best_offered, self.upper_bound))

    def offer(self, plan: Actions, totals: Floats) -> None:
        if self._is_better(totals) and self.incumbent.offer(plan):
            self._best_offered = float(self.goal.objective(totals))

    def close(self, bound: float) -> None:
        """Record the bound of plans that will not be looked at again."""
        self.pruned_bound = min(self.pruned_bound, bound)

    def solve_subproblems(self, weights: Floats, stops: Flags) -> Solutions:
        """The cheapest plans for these sets of stops. The best of them is offered as the incumbent."""
        subproblems = self.subproblems
        subproblems.work += WORK_PER_CALL
        solutions = subproblems.solve(weights, stops)
        best = self.goal.objective(solutions.actual).argmin()
        if self._is_better(solutions.actual[best]):
            if best != len(stops) - 1:
                subproblems.solve(weights, stops[best : best + 1])
            self.offer(subproblems.last_plan(), solutions.actual[best])
        return solutions

    def solve_master(self, columns: Floats, box: Box, estimate: Floats) -> MasterSolution:
        self.subproblems.work += WORK_PER_MASTER
        return self._master.solve(columns, box, estimate)

    def bound_function(self, weights: Floats, box: Box) -> BoundFunction:
        self.subproblems.work += WORK_PER_CALL
        return self.goal.bound_function(weights, box, self.cutoff)

    def tightened(self, box: Box, usable: Flags) -> Box:
        """The box less what cannot beat the incumbent, and with stops and their cost made consistent."""
        within = self.goal.tightened(box, self.upper_bound)
        required, prices = self.subproblems.required, self.subproblems.per_stop[:, STOP_COST]
        cheapest = prices[required].sum() + np.cumsum(np.append(0, np.sort(prices[usable & ~required])))
        affordable = np.searchsorted(cheapest * (1 - 1e-12), within.high[STOP_COST], side="right") - 1
        within = within.narrowed(STOPS, required.sum(), required.sum() + affordable)
        if within.empty:
            return within
        return within.narrowed(STOP_COST, low=cheapest[int(within.low[STOPS] - required.sum())] * (1 - 1e-14))
