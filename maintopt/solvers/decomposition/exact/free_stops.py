"""A node whose stops are still free: a Lagrangian bound, then a beam search for the sets that it leaves."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.solvers.decomposition.exact.beam_search import BeamSearch
from maintopt.solvers.decomposition.exact.cost_to_go import Tables
from maintopt.solvers.decomposition.exact.even_stops import best_even_stops, with_due_stops, with_stop_price
from maintopt.solvers.decomposition.exact.fixed_stops import FixedStopsNode
from maintopt.solvers.decomposition.exact.goal_function import BoundFunction
from maintopt.solvers.decomposition.exact.master import MasterSolution
from maintopt.solvers.decomposition.exact.multipliers import ArcMultipliers
from maintopt.solvers.decomposition.exact.node import Node
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.totals import STOPS, TOTALS, position


@dataclass
class FreeStopsNode(Node):
    seen: set[bytes] = field(default_factory=set)
    """Sets of stops that already have a node of their own."""
    is_root: bool = True
    multipliers: ArcMultipliers | None = None
    work_per_visit: float = 0.0
    beam_work: float = 0.0
    """That of the last beam search. As much may go to the multipliers before the next."""
    width: int = 0
    """That of the next beam; 0 before the first."""
    space_multiple: int = 1
    """Its space for labels, as a multiple of the first one's."""
    children: list[Node] = field(default_factory=list)
    """Those made in this visit and not yet closed."""

    @property
    def safe_bound(self) -> float:
        return min([self.bound, *(child.bound for child in self.children)])

    def _search(self, state: SearchState) -> list[Node]:
        subproblems, master = state.subproblems, self._generate_columns(state)
        branches = [
            FreeStopsNode(
                self.stops,
                child.box,
                self.bound,
                self.columns,
                self.estimate,
                seen=set(self.seen),
                is_root=False,
            )
            for child in self.branch_on_hazard(state, master) or self._branch_on_stops(state, master)
        ]
        sizes = state.parameters.sizes
        # Time may run out before the branches have bounds, so all but small plants get one first.
        if branches and subproblems.size <= (sizes.small if self.is_root else sizes.large):
            return [*branches]

        if self.multipliers is None or not self.multipliers.suit(master.weights):
            weights = with_stop_price(subproblems, master.weights, self.stops, self.box, self.estimate[STOPS])
            prices = np.where(self.stops, subproblems.per_stop @ weights, np.inf)
            self.multipliers = ArcMultipliers(subproblems, weights, prices, round(self.estimate[STOPS]))
        multipliers, bound_of = self.multipliers, state.bound_function(self.multipliers.weights, self.box)
        if subproblems.huge and not self.visits:
            self.raise_bound(state, float(bound_of(multipliers.tabulate()[1])))
        multipliers.improve(self.visits, self.beam_work)
        likeliest = state.solve_subproblems(multipliers.weights, multipliers.likeliest_stops()[None])
        self._add_best_column(state, multipliers.weights, likeliest.totals)
        tables, least = multipliers.tabulate()
        if self.raise_bound(state, float(bound_of(least))):
            return []
        if branches:
            return [replace(branch, bound=self.bound) for branch in branches]
        self.visits += 1
        if not len(tables.values):
            return [] if multipliers.final else [self]

        unfinished = self._enumerate_stops(state, multipliers, tables, bound_of)
        children, self.children = self.children, []
        if not unfinished:
            state.close(self.bound)
        return [*children, self] if unfinished else children

    def _generate_columns(self, state: SearchState) -> MasterSolution:
        """Choose the dual weights by column generation, with a heuristic for the stops."""
        parameters = state.parameters.columns
        min_gain = parameters.min_gain_if_large if state.subproblems.large else parameters.min_gain
        if self.is_root and not self.visits and state.subproblems.first_due <= state.subproblems.horizon:
            self._start_from_due_work(state)
        for _ in range(parameters.max_rounds):
            master, moved = self.solve_master(state)
            if self.multipliers and self.multipliers.suit(master.weights):
                break
            totals = best_even_stops(state, master.weights, self.stops, self.box, self.estimate[STOPS])
            if not (self.add_column(master.weights, totals, min_gain) or moved):
                break
        return master

    def _start_from_due_work(self, state: SearchState) -> None:
        """Replace the first column, that of the least work, by a plan that keeps the interval rules."""
        subproblems = state.subproblems
        for stops in (with_due_stops(subproblems, self.stops, subproblems.required), self.stops):
            totals = state.solve_subproblems(np.eye(len(TOTALS))[position("total_cost")], stops[None]).actual
            if not np.isnan(totals).any():
                self.columns, self.estimate = totals, totals[0]
                return

    def _branch_on_stops(self, state: SearchState, master: MasterSolution) -> list["FreeStopsNode"]:
        """Two children where the master combines plans with different numbers of stops; else none."""
        low, high = self.box.low[STOPS], self.box.high[STOPS]
        if low == high or np.ptp(master.support[:, STOPS]) == 0 or not master.objective < state.cutoff:
            return []
        most = min(max(math.floor(master.totals[STOPS] + 1e-6), low), high - 1)
        return self.branch(STOPS, most, most + 1)

    def _enumerate_stops(
        self, state: SearchState, multipliers: ArcMultipliers, tables: Tables, bound_of: BoundFunction
    ) -> bool:
        """Run one beam search, wider than the last, and tell whether another could do more."""
        subproblems, began, parameters = state.subproblems, state.subproblems.work, state.parameters.beam
        width, space = self.width or parameters.first_width, self.space_multiple * parameters.label_space
        margin = 0.0 if state.goal.fixed_weights is not None else parameters.merge_margin
        threshold = bound_of.threshold(state.strict_cutoff)
        beam = BeamSearch(multipliers, tables, self.box, width, threshold, margin, space)
        paths = beam.run()
        self.beam_work = subproblems.work - began
        self.work_per_visit = max(2 * self.work_per_visit, self.beam_work, parameters.min_work_per_visit)
        until, count = subproblems.work + self.work_per_visit, 1
        while subproblems.work < until and len(
            sets := paths.take(count, bound_of.threshold(state.strict_cutoff))
        ):
            self._add_children(state, sets, multipliers.weights, bound_of)
            count = min(2 * count, parameters.max_sets_per_batch)
        self.raise_bound(state, float(bound_of(paths.remaining_bound)))
        self.width = min(parameters.growth * width, beam.max_width) if beam.truncated else width
        self.space_multiple *= 2 if beam.needs_space else 1
        return self.width > width or beam.needs_space or not multipliers.final or subproblems.work >= until

    def _add_children(
        self, state: SearchState, sets: Flags, weights: Floats, bound_of: BoundFunction
    ) -> None:
        """Prune the sets of stops that known dual weights can, and process a node for each of the others."""
        sets = sets[[np.packbits(stops).tobytes() not in self.seen for stops in sets]]
        bounds, columns = np.full(len(sets), self.bound), list[Floats]()
        for tried in [weights, *state.pruning_weights]:
            if not len(sets):
                return
            solutions = state.solve_subproblems(tried, sets)
            self._add_best_column(state, weights, solutions.totals)
            function = bound_of if tried is weights else state.bound_function(tried, self.box)
            bounds = np.maximum(bounds, function(solutions.bounds))
            alive = (bounds < state.cutoff) & ~np.isnan(solutions.totals[:, 0])
            state.close(bounds[~alive].min(initial=math.inf))
            sets, bounds = sets[alive], bounds[alive]
            columns = [totals[alive] for totals in [*columns, solutions.totals]]

        for row in np.argsort(bounds, kind="stable"):
            own, count = np.array([totals[row] for totals in columns]), sets[row].sum()
            child = FixedStopsNode(
                sets[row], self.box.narrowed(STOPS, count, count), bounds[row], own, own[0]
            )
            self.children += child.process(state)
            self.seen.add(np.packbits(sets[row]).tobytes())

    def _add_best_column(self, state: SearchState, weights: Floats, totals: Floats) -> None:
        if self.add_column(
            weights, totals[np.nan_to_num(totals @ weights, nan=np.inf).argmin()], tolerance=0
        ):
            self.columns = self.columns[-state.parameters.columns.max_columns :]
