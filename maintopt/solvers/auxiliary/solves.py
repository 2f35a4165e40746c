"""Auxiliary solves: those whose answers only serve another solve, as a level or as a yardstick."""

from dataclasses import replace

from maintopt.core.budget import Budget, Evaluations, Progress
from maintopt.core.problem import Problem
from maintopt.core.result import Result
from maintopt.solvers.protocol import Request
from maintopt.solvers.registry import choose
from maintopt.solvers.verification import verify

# A yardstick for an answer is looked for after the search, even if that took all its time.
MIN_SECONDS_FOR_YARDSTICK, MAX_SECONDS_FOR_YARDSTICK, SHARE_FOR_YARDSTICK = 0.5, 3.0, 0.05


def auxiliary_solve(
    problem: Problem, budget: Budget, request: Request | None = None, name: str = "auto"
) -> Result:
    """The verified answer of a solver."""
    solver = choose(name, problem, request := request or Request())
    return verify(problem, solver.name, solver.run(problem, budget, request), budget)


def yardstick_budget(budget: Budget, gap: float) -> Budget:
    seconds = MIN_SECONDS_FOR_YARDSTICK + SHARE_FOR_YARDSTICK * budget.time_limit
    seconds = min(seconds, MAX_SECONDS_FOR_YARDSTICK)
    return replace(budget.share(), time_limit=seconds, gap=gap, evaluations=Evaluations())


def settling_for(budget: Budget, gap: float, after_seconds: float) -> Budget:
    """A copy of the budget that ends early, once the answer is within a wider gap and some time has gone."""

    def end_if_close(now: Progress) -> None:
        if now.seconds >= after_seconds and now.gap is not None and now.gap <= gap:
            limited.time_limit = 0.0

    limited = replace(budget, listener=end_if_close)
    return limited
