"""A user's function as a solver. It runs in a child process, so that it can neither hang nor crash ours."""

import inspect
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.errors import InputError, Mistake
from maintopt.core.goals import Objective
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.parallel.child import run_child
from maintopt.parallel.process import TaskResult, refuse_unsendable
from maintopt.solvers.generic.function_call import Call, Update
from maintopt.solvers.generic.reported import BestDecision, UndominatedDecisions
from maintopt.solvers.protocol import Request, SolverFunction, SolverOutput

# Starting the child is off the clock, so a module that hangs on import needs a limit of its own.
SECONDS_TO_START = 300.0
# A function that waits spends no CPU time, so under such a budget it is stopped by the wall clock too.
WALL_FACTOR, WALL_SECONDS = 5, 5.0


@dataclass(frozen=True)
class FunctionSolver:
    name: str
    function: SolverFunction

    def __call__(self, problem: Problem, budget: Budget, request: Request) -> SolverOutput:
        best = BestDecision(problem, budget.seed, budget.report)
        output = self._run(Call(problem, BestDecision(problem, budget.seed)), best, budget, request)
        if best.is_allowed and output.warnings:
            note = f"This is the best decision that {self.name} had reported."
            output = replace(output, warnings=(*output.warnings, Notice(Code.SEARCH, note, solver=self.name)))
        return replace(output, decision=best.decision)

    def search_front(
        self, problem: Problem, objectives: Sequence[Objective], budget: Budget, request: Request
    ) -> tuple[list[Decision], SolverOutput]:
        """The allowed decisions that nothing else reported beats, and how the run ended."""
        front, in_child = (UndominatedDecisions(problem, objectives, budget.seed) for _ in range(2))
        request = replace(request, options={**request.options, "objectives": tuple(objectives)})
        output = self._run(Call(problem, in_child), front, budget, request)
        return front.archive.decisions(), output

    def _run(
        self, call: Call, found: BestDecision | UndominatedDecisions, budget: Budget, request: Request
    ) -> SolverOutput:
        """What the child sends is offered to `found`, whose problem the function cannot have changed."""
        self._check_signature(request.options)
        function = partial(self.function, **request.options)
        refuse_unsendable(function, self.name)
        refuse_unsendable(call.problem, type(call.problem).__name__)
        give_up_at, has_started = time.monotonic() + SECONDS_TO_START, False
        used_before, stalled_at = (
            budget.evaluations.used,
            CLOCK.now() + WALL_FACTOR * budget.remaining + WALL_SECONDS,
        )

        def receive(update: Update) -> None:
            nonlocal has_started
            has_started, budget.evaluations.used = True, used_before + update.evaluations
            starting.close()
            if update.decision is not None:
                found.offer(update.decision)

        def hangs() -> bool:
            return CLOCK.now() > stalled_at if has_started else time.monotonic() > give_up_at

        task = partial(call.run, function, budget.remaining, budget.seed, budget.evaluations.left)
        with ExitStack() as starting:
            starting.enter_context(CLOCK.paused())
            result = run_child(task, budget, receive, request.verbose, cancel=hangs)
        if result.reason == "cancelled" and has_started:
            result = TaskResult("time_limit")
        stop_reason, fault = _outcome(result, budget)
        for decision in result.content.returned if result.reason == "done" else ():
            found.offer(decision)
        notes = (Notice(Code.SEARCH, f"{self.name} {fault}", solver=self.name),) if fault else ()
        return SolverOutput(None, stop_reason, warnings=notes)

    def _check_signature(self, options: Mapping[str, Any]) -> None:
        try:
            inspect.signature(self.function).bind(None, time_limit=0, seed=0, report=None, **options)
        except TypeError as error:
            keywords = ", ".join(["time_limit", "seed", "report", *options])
            remedy = f"Write it as f(problem, *, {keywords})."
            mistake = Mistake(f"cannot be called ({error})", remedy, Argument("solver"), self.name)
            raise InputError(mistake) from None
        except ValueError:  # Compiled code may have no signature to check.
            pass


def _outcome(result: TaskResult, budget: Budget) -> tuple[StopReason, str]:
    """Why the run ended, and the rest of a sentence about any fault."""
    match result.reason:
        case "done" if result.content.fault:
            return StopReason.ERROR, result.content.fault
        case "done":
            return budget.stop_reason if budget.spent else StopReason.CONVERGED, ""
        case "time_limit" | "evaluation_limit":
            return StopReason.TIME_LIMIT, "overran the time limit, and was stopped."
        case "memory_limit":
            return StopReason.MEMORY_LIMIT, "was stopped, since it took too much memory."
        case "interrupted":
            return StopReason.INTERRUPTED, ""
        case "cancelled":
            return StopReason.ERROR, f"could not be loaded within {SECONDS_TO_START:.0f} s."
    return StopReason.ERROR, f"failed: {result.content}."
