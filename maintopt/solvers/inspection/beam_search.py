"""The solver `dates`: for each count of inspections, a beam search that widens until it drops nothing.

A partial plan is ranked, and ruled out, by the goal's value at the bounds of the model's relaxation. Every
goal and limit is monotone in the metrics, so that value is a bound too.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.core.budget import Budget, relative_gap
from maintopt.core.errors import Mistake, refuse
from maintopt.core.goals import Objective, sign
from maintopt.core.phrases import Argument
from maintopt.core.problem import goal_of, violation
from maintopt.core.space import Flags, Floats, Indices
from maintopt.core.stop_reasons import StopReason
from maintopt.models.intervals.hidden_failure.problem import SHORT_INTERVALS, HiddenFailure
from maintopt.models.intervals.hidden_failure.renewal import in_interval
from maintopt.solvers.protocol import Request, SolverOutput

FIRST_WIDTH, WIDENING = 16, 8
# The widest beam times the dates of the grid. It keeps the search within about 300 MB.
MAX_CELLS = 1_500_000
# Scores this close, relative to their size, are tied.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Beam:
    """Partial plans with equally many inspections, a row for each."""

    inspections: Indices
    """Their places on the grid, after a 0 for the start."""
    begun: Floats
    """The chance that a life began at each time of the grid."""
    amounts: Floats
    """The relaxation's three amounts up to the last inspection, a row for each amount."""


def solve(problem: HiddenFailure, budget: Budget, request: Request) -> SolverOutput:
    refuse(
        Mistake("is not an option of dates", "It has none.", Argument("option", key=key), value)
        for key, value in request.options.items()
    )
    return Search(problem, budget).run()


class Search:
    """Scores are signed, so that lower is better."""

    def __init__(self, problem: HiddenFailure, budget: Budget) -> None:
        self.problem, self.budget, self.goal = problem, budget, goal_of(problem)
        # The worst level of a fuzzy goal is found by maximising a cost.
        self.maximises = isinstance(self.goal, Objective) and self.goal.sense == "max"
        self.relaxation = problem.relaxation(self.maximises)
        self.times = self.relaxation.lives.times
        self.best: Indices | None = None
        self.score = self.tie_break = np.inf

    def run(self) -> SolverOutput:
        counts = [count for count, starts in enumerate(self.relaxation.can_end) if starts[0]]
        # For each count, a bound on its plans that are not yet ruled out.
        bounds = dict.fromkeys(counts, -np.inf)
        for count in counts:
            bounds[count] = self._first_bound(count)
            if self.budget.spent:
                return self._output(bounds, self.budget.stop_reason)
        width, widest = FIRST_WIDTH, MAX_CELLS // len(self.times)
        while True:
            for count in sorted(counts, key=bounds.__getitem__):
                if bounds[count] < np.inf and bounds[count] <= self.score + self._rounding:
                    bounds[count] = max(bounds[count], self._search(count, width))
                if self.budget.spent:
                    return self._output(bounds, self.budget.stop_reason)
            bound = min(bounds.values())
            if bound == np.inf or bound > self.score + self._rounding:
                return self._output(bounds, StopReason.EXHAUSTED)
            if self.best is not None:
                self.budget.report(sign(self.goal) * self.score, sign(self.goal) * min(bound, self.score))
                gap = relative_gap(self.score, bound)
                # With no gap left, the search goes on only to break a tie.
                if gap is not None and ROUNDING < gap <= self.budget.gap:
                    return self._output(bounds, StopReason.GAP)
            if width == widest:
                return self._output(bounds, StopReason.MEMORY_LIMIT)
            width = min(WIDENING * width, widest)

    @property
    def _rounding(self) -> float:
        return 0.0 if self.best is None else ROUNDING * abs(self.score)

    def _output(self, bounds: dict[int, float], reason: StopReason) -> SolverOutput:
        decision = None if self.best is None else {"dates": self.times[self.best[1:]].tolist()}
        bound = sign(self.goal) * min(self.score, *bounds.values())
        return SolverOutput(decision, reason, bound, complete=reason == StopReason.EXHAUSTED)

    def _first_bound(self, count: int) -> float:
        """The bound before any date is chosen. The most even plan is tried, so that one is known early."""
        places = np.rint(np.linspace(0, len(self.times) - 1, count + 1)).astype(np.intp)
        values = self.problem.evaluate([{"dates": self.times[places[1:]]}]).values
        if violation(self.problem, values)[0] == 0:
            self._offer(places, sign(self.goal) * self.goal.score(values)[0], self.goal.tie_break(values)[0])
        scores, _ = self._judged(count, self.relaxation.to_come(count)[:, 0, :1], is_complete=False)
        return float(scores[0])

    def _offer(self, places: Indices, score: float, tie_break: float) -> None:
        if self._improves(np.array(score), np.array(tie_break)):
            self.best, self.score, self.tie_break = places, float(score), float(tie_break)

    def _improves(self, scores: Floats, tie_breaks: Floats) -> Flags:
        tied = np.isfinite(scores) & (scores <= self.score + self._rounding)
        return (scores < self.score - self._rounding) | (tied & (tie_breaks < self.tie_break - ROUNDING))

    def _judged(self, count: int, amounts: Floats, is_complete: bool) -> tuple[Floats, Floats]:
        """Bounds on the score and the tie-break. The score is infinite where a limit cannot be kept."""
        repairs, downtime, cost = amounts
        values = self.problem.metrics(np.full(len(cost), float(count)), repairs, downtime)
        values["total_cost"] = values["inspection_cost"] + cost
        values[SHORT_INTERVALS] = np.zeros(len(cost))
        scores = sign(self.goal) * self.goal.score(values)
        # Upper bounds say nothing about a limit.
        if is_complete or not self.maximises:
            scores = np.where(violation(self.problem, values) > 0, np.inf, scores)
        return scores, self.goal.tie_break(values)

    def _search(self, count: int, width: int) -> float:
        """Search the plans of so many inspections. Returns the least bound of those left unexplored."""
        relaxation, lives = self.relaxation, self.relaxation.lives
        beam = Beam(np.zeros((1, 1), np.intp), np.eye(1, len(self.times)), np.zeros((3, 1)))
        unexplored = np.inf
        for left in reversed(range(count)):
            last, table = beam.inspections[:, -1], relaxation.to_come(left)
            parents, places = np.nonzero(relaxation.may_follow[last] & relaxation.can_end[left])
            steps = in_interval(beam.begun @ lives.failed, beam.begun @ lives.time_failed, self.times, last)
            repairs, downtime = (step[parents, places] for step in steps)
            amounts = beam.amounts[:, parents] + relaxation.amounts(repairs, downtime)
            to_come = (beam.begun[:, : table.shape[1]] @ table)[:, parents, places]
            to_come += repairs * table[:, places, places]
            scores, tie_breaks = self._judged(count, amounts + to_come, is_complete=not left)
            kept = np.flatnonzero(self._improves(scores, tie_breaks))
            if not kept.size:
                return unexplored
            kept = kept[np.lexsort([tie_breaks[kept], scores[kept]])]
            if left and self.budget.spent:
                return min(unexplored, scores[kept[0]])
            if left and len(kept) > width:
                unexplored = min(unexplored, scores[kept[width]])
            kept = kept[:width]
            begun = beam.begun[parents[kept]]
            begun[np.arange(len(kept)), places[kept]] = repairs[kept]
            inspections = np.column_stack([beam.inspections[parents[kept]], places[kept]])
            beam = Beam(inspections, begun, amounts[:, kept])
        for plan, at in zip(beam.inspections, kept, strict=True):
            if scores[at] > self.score + self._rounding:
                break
            self._offer(plan, scores[at], tie_breaks[at])
        return unexplored
