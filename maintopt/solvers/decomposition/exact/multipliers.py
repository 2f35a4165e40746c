"""A lower bound by Lagrangian decomposition: each component chooses its own path of stops.

A multiplier is the part of an arc's stop cost that one component pays. Any multipliers that add up to the
arcs' costs give a valid bound (Guignard and Kim, 1987, Mathematical Programming 39). Good ones come from
smoothing the dual: each component takes arcs with softmin probabilities, its multiplier rises where its
log-probability is above the mean, and the temperature of the softmin is lowered step by step.
"""

import math

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.solvers.decomposition.exact.cost_to_go import Tables, empty_tables, finest_tables, state_counts
from maintopt.solvers.decomposition.exact.even_stops import evenly_spaced
from maintopt.solvers.decomposition.exact.recursion import Smoothing, arc_prices, recurse, recursion_work
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import COMPONENT_TO_TOTALS, contribution

MAX_MULTIPLIERS = 30_000_000
MAX_ODDS = 15_000_000


class ArcMultipliers:
    """The multipliers for one vector of dual weights, where good plans have about `stops` stops.

    `stop_prices` is by period, and infinite where the plant may not stop.
    """

    def __init__(self, subproblems: Subproblems, weights: Floats, stop_prices: Floats, stops: int) -> None:
        self.subproblems, self.weights, usable = subproblems, weights, np.isfinite(stop_prices)
        self._parameters = subproblems.parameters.arcs
        horizon, count, required = subproblems.horizon, subproblems.count, subproblems.required
        wanted, fitting = int(2 * horizon / (stops + 1)) + 2, MAX_MULTIPLIERS // subproblems.size - 1
        fitting = min(
            fitting,
            MAX_ODDS
            // (horizon * int(state_counts(subproblems, self._parameters.stages[-1].grid_size).max()))
            - 1,
        )
        reach = max(1, min(wanted, self._parameters.max_reach, horizon, fitting))
        self.arcs = arc_prices(stop_prices, required, reach)
        self._prices = np.where(np.isfinite(self.arcs), self.arcs, 0.0)
        stops = min(max(stops, required.sum()), usable.sum())
        even = evenly_spaced(subproblems, usable, stops)
        costs = subproblems.solve(weights, even[None]).component_bounds[0]
        if not np.isfinite(costs).all():
            costs = np.nan_to_num(subproblems.solve(weights, usable[None]).component_bounds[0], posinf=0)
        costs = np.abs(costs)
        # Each component starts with a part of every arc's cost in proportion to its own cost.
        by_cost = costs / costs.sum() if costs.any() else np.full(count, 1 / count)
        self._fractions = (by_cost + self._parameters.equal_share / count) / (
            1 + self._parameters.equal_share
        )
        # Temperatures are relative to the weighted cost from one stop to the next.
        self._cycle_cost = float(costs.sum() / (stops + 1) + np.abs(self._prices).max(axis=1).mean())
        self.values = self._fractions[:, None, None] * self._prices
        self._mean_log_probability = np.zeros(self.arcs.shape)
        self._min_log_probability = -self._parameters.max_log_odds - math.log(reach + 1)
        self._stage = 0

    def suit(self, weights: Floats) -> bool:
        """Whether other weights are so like these that new multipliers would not pay."""
        to_prices = np.vstack([COMPONENT_TO_TOTALS, contribution("stop_cost")])
        ours, theirs = to_prices @ self.weights, to_prices @ weights
        return np.allclose(
            ours * np.abs(theirs).sum(), theirs * np.abs(ours).sum(), self._parameters.weight_tolerance, 0
        )

    @property
    def final(self) -> bool:
        return self._stage == len(self._parameters.stages)

    def improve(self, visit: int, work: float) -> None:
        """Go through the next stage of updates, and any more that are due by this visit or fit in `work`."""
        subproblems, due = self.subproblems, max(self._stage, visit)
        for first, last, iterations, grid_size in self._parameters.stages[self._stage :]:
            states = state_counts(subproblems, grid_size).sum()
            work -= iterations * recursion_work(subproblems.horizon, self.arcs.shape[1], states, smooth=True)
            if self._stage > due and work < 0:
                return
            self._stage += 1
            if self._cycle_cost > 0:
                self._update(np.geomspace(first, last, iterations), grid_size)

    def _update(self, temperatures: Floats, grid_size: int) -> None:
        tables = empty_tables(self.subproblems, grid_size, kept=False)
        # These values are no bounds, so they are interpolated for accuracy, with no correction.
        tables.correction[:] = 0
        log_probability = np.zeros(self.values.shape, np.float32)
        for temperature in temperatures:
            own = temperature * self._cycle_cost * self._fractions
            recurse(
                self.subproblems,
                self.weights,
                self.arcs,
                self.values,
                tables,
                Smoothing(own, log_probability),
            )
            np.maximum(log_probability, self._min_log_probability, out=log_probability)
            self._mean_log_probability = np.einsum(
                "i,ijk->jk", self._fractions.astype(np.float32), log_probability
            )
            log_probability -= self._mean_log_probability
            self.values += log_probability * (self._parameters.step_size * own[:, None, None])

    def tabulate(self) -> tuple[Tables, float]:
        """The tables of the cost-to-go, and a lower bound on the weighted totals of every plan."""
        # Rounding lets the sum drift, and the bound needs it exact.
        self.values[self._fractions.argmax()] += self._prices - self.values.sum(axis=0)
        tables = finest_tables(self.subproblems)
        costs = recurse(self.subproblems, self.weights, self.arcs, self.values, tables)
        return tables, float(costs.sum()) + self.constant

    @property
    def constant(self) -> float:
        """The weighted totals of the inactive components, less the rounding error of the multipliers."""
        rounding = 1e-14 * self.subproblems.count * max(self.values.max(), -self.values.min())
        return float(self.subproblems.constant @ self.weights - rounding)

    def likeliest_stops(self) -> Flags:
        """The path that follows the likeliest arc out of each period."""
        horizon, reach = self.arcs.shape[0], self.arcs.shape[1] - 1
        likeliest = np.where(np.isfinite(self.arcs), self._mean_log_probability, -np.inf).argmax(axis=1)
        stops, period = np.zeros(horizon, bool), 0
        while period < horizon:
            arc = likeliest[period]
            period += min(arc + 1, reach)
            if arc < reach:
                stops[period - 1] = True
        return stops
