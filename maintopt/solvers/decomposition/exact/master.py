"""The restricted master problem of a Dantzig-Wolfe decomposition, whose columns are the totals of plans.

Its duals are the weights on the totals. Any weights give valid bounds, so this small linear programme
decides only how tight they are. See Dantzig and Wolfe (1960), Operations Research 8(1).
"""

from dataclasses import dataclass

import highspy
import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.decomposition.exact.goal_function import GoalFunction
from maintopt.solvers.decomposition.exact.totals import HAZARD_POSITION, STOPS, TOTALS, Box

# The price of exceeding a limit by its own size, in units of the objective's own size.
PENALTY = 1e4


@dataclass(frozen=True)
class MasterSolution:
    """The best convex combination of the columns."""

    weights: Floats
    """The dual weights, one for each total."""
    support: Floats
    """The columns that are part of the combination."""
    totals: Floats
    objective: float
    """As the relaxation sees it; infinite if the combination breaks a limit."""


class RestrictedMaster:
    def __init__(self, goal: GoalFunction) -> None:
        self.goal = goal
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-9)

    def solve(self, columns: Floats, box: Box, estimate: Floats) -> MasterSolution:
        """Solve within a box. `estimate` is a point near the solution, for scaling and linearising."""
        if (weights := self.goal.fixed_weights) is not None:
            best = columns[(columns @ weights).argmin()]
            return MasterSolution(weights, best[None], best, float(best @ weights))
        count, size = columns.shape
        scale = np.clip(estimate, box.low, box.high)
        fallback = np.where(columns > 0, columns, np.inf).min(axis=0)
        scale = np.where(scale > 0, np.maximum(scale, 1e-3 * np.minimum(fallback, box.high)), fallback)
        scale[~np.isfinite(scale) | (np.arange(size) == STOPS)] = 1.0
        goal_columns, prices, least, most, goal_bounds = (
            self._maximin(box, estimate, scale) if self.goal.maximin else self._additive(box, scale)
        )
        # Rows: the goal's own, each total's upper bound, the least number of stops, and convexity.
        scaled = np.minimum(columns / scale, 1e7).T
        rows = np.vstack([scaled, scaled, -scaled[STOPS]])
        extra = np.vstack([goal_columns, np.zeros((size + 1, goal_columns.shape[1]))])
        matrix = np.block(
            [[rows, extra, -np.eye(len(rows))], [np.ones(count), np.zeros(extra.shape[1] + len(rows))]]
        )
        high = np.concatenate([goal_bounds, np.minimum(box.high / scale, 1e9), [-box.low[STOPS], 1]])
        low = np.append(np.full(len(rows), -np.inf), 1)
        cost = np.concatenate([np.zeros(count), prices / (prices.max() or 1), np.full(len(rows), PENALTY)])
        lower = np.concatenate([np.zeros(count), least, np.zeros(len(rows))])
        upper = np.concatenate([np.full(count, np.inf), most, np.full(len(rows), np.inf)])
        values, duals = self._simplex(matrix, cost, lower, upper, low, high)

        weights = (duals[:size] + duals[size : 2 * size]) / scale
        weights[STOPS] -= duals[2 * size]
        fractions = np.maximum(values[:count], 0)
        fractions = fractions / fractions.sum() if fractions.sum() > 0 else np.full(count, 1 / count)
        totals, feasible = fractions @ columns, values[-len(rows) :].sum() < 1e-7
        objective = float(self.goal.unconstrained(np.clip(totals, box.low, box.high)))
        objective -= self.goal.chord_error(box, totals[HAZARD_POSITION])
        return MasterSolution(weights, columns[fractions > 1e-6], totals, objective if feasible else np.inf)

    def _additive(self, box: Box, scale: Floats) -> tuple[Floats, ...]:
        """A variable for each linear piece of each term. A total is at most the sum of its pieces."""
        points, values = self.goal.breakpoints(box)
        widths = np.diff(points, axis=0)
        slopes = np.divide(np.diff(values, axis=0), widths, out=np.zeros_like(widths), where=widths > 0)
        least, most = np.zeros_like(widths), widths / scale
        most[1] = np.inf
        # With no flat piece, a total is never free of charge, even where the combination has none of it.
        least[1, (widths[0] == 0) & (np.arange(len(scale)) != HAZARD_POSITION)] = -np.inf
        columns = -np.hstack([np.eye(len(scale))] * 2)
        return columns, (slopes * scale).ravel(), least.ravel(), most.ravel(), box.low / scale

    def _maximin(self, box: Box, estimate: Floats, scale: Floats) -> tuple[Floats, ...]:
        """One variable, the fall of the least membership, with the levels linearised at the estimate."""
        goal = self.goal
        top = -float(goal.unconstrained(box.low))
        degree = max(-float(goal.unconstrained(np.clip(estimate, box.low, box.high))), 1e-3 * top, 1e-200)
        column, levels = np.zeros((len(TOTALS), 1)), np.full(len(TOTALS), np.inf)
        for total, term in goal.terms.items():
            levels[total] = term.total_at(degree) / scale[total]
            column[total] = (levels[total] - term.total_at(degree * 0.999) / scale[total]) * 1000
        return np.maximum(column, -1e7), np.ones(1), np.array([1 - top / degree]), np.full(1, np.inf), levels

    def _simplex(
        self, matrix: Floats, cost: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        height, width = matrix.shape
        columns, rows = np.nonzero(matrix.T)
        starts = np.searchsorted(columns, np.arange(width))
        sparse = (starts.astype(np.int32), rows.astype(np.int32), matrix[rows, columns])
        kinds = np.zeros(width, np.int32)
        self._highs.passModel(
            width, height, len(rows), 1, 1, 0.0, cost, lower, upper, low, high, *sparse, kinds
        )
        if self._highs.run() == highspy.HighsStatus.kError:
            # HiGHS keeps the threads that the caller's program first ran it with, and refuses another number.
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        solution = self._highs.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return np.ones(width), np.ones(height)
        return np.array(solution.col_value), np.maximum(0, -np.array(solution.row_dual))
