"""Changing to another solver when the first has stalled."""

from dataclasses import dataclass, replace

from maintopt.core.budget import Budget
from maintopt.core.goals import sign
from maintopt.core.problem import Problem, goal_of
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.protocol import Request, Solver, SolverOutput


@dataclass(frozen=True)
class Stall:
    """When a search counts as stalled. On the benchmark's lines `exact` is within 0.5% long before this."""

    gap: float = 0.01
    """The gap is above this."""
    kept: float = 0.8
    """And above this share of what it was at half the time."""
    earliest: float = 0.2
    latest: float = 0.7
    """The shares of the time limit between which it is worth changing."""

    def is_reached(self, budget: Budget) -> bool:
        elapsed, history = budget.elapsed, budget.history
        if not (history and self.earliest <= elapsed / max(budget.time_limit, 1e-9) <= self.latest):
            return False
        gap = history[-1].gap
        earlier = next((at.gap for at in reversed(history) if at.seconds <= elapsed / 2), None)
        return bool(gap and earlier and gap > max(self.gap, budget.gap, self.kept * earlier))


def with_successor(first: Solver, second: Solver) -> Solver:
    """The first solver, from whose best decision the second goes on if it stalls or runs out of memory."""

    def solve(problem: Problem, budget: Budget, request: Request) -> SolverOutput:
        with budget.ending_when(Stall().is_reached):
            earlier = first.run(problem, budget, request)
        if earlier.stop_reason == StopReason.GAP or budget.spent:
            return earlier
        later = second.run(problem, budget, replace(request, start=earlier.decision))
        side = sign(goal_of(problem))
        bounds = (bound for bound in (earlier.bound, later.bound) if bound is not None)
        return replace(
            later, bound=max(bounds, key=lambda bound: side * bound, default=None), solver=second.name
        )

    return replace(first, load=lambda: solve)
