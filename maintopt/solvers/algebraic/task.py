"""Running an algebraic solver in a child process, and turning its outcome into a SolverOutput."""

import copy
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.space import Actions
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.parallel.child import run_child
from maintopt.parallel.process import TaskResult
from maintopt.solvers.decomposition.incumbent import Incumbent, reporting_to
from maintopt.solvers.protocol import Request, SolverOutput

# The size of the objective that solvers see, well above their absolute tolerances.
MINLP_SIZE, MILP_SIZE = 10.0, 1e4


@dataclass(frozen=True)
class Task:
    """What a solver has in the child. It offers its plans and bounds to `incumbent`."""

    incumbent: Incumbent
    budget: Budget
    options: Mapping[str, Any]
    verbose: bool
    start: Actions | None
    """A good plan, which may break the user's constraints."""


@dataclass(frozen=True)
class Termination:
    """How a solver's run ended."""

    stop_reason: StopReason
    warnings: tuple[str, ...] = ()
    preferred: tuple[Actions, Sequence[float] | None] | None = None
    """Its choice among equally good plans."""


REFUTED = Notice(Code.DISCARDED, "The solver's bound was discarded: a plan was found that is better.")
Update = tuple[Actions | None, Sequence[float] | None, float, bool]
"""A new plan if there is one, its values for the user's variables, the bound, and whether that is refuted."""
Work = Callable[[Task], Termination]


def new_incumbent(problem: ScheduleProblem, budget: Budget, request: Request) -> Incumbent:
    """An incumbent that knows the user's constraints and start, and reports to the budget."""
    user = None
    if request.model is not None:
        from maintopt.models.schedule.formulations.user_constraints import UserConstraints

        user = UserConstraints(request.model, problem)
    incumbent = Incumbent(problem, user, reporting_to(budget))
    incumbent.offer_decision(request.start)
    return incumbent


def run_task(name: str, work: Work, task: Task, **waiting: Callable[[], bool]) -> Termination:
    """Run `work` in a child, whose plans and bounds reach the task's incumbent as they are found."""
    incumbent, budget = task.incumbent, task.budget
    if budget.spent:
        return Termination(budget.stop_reason)

    def receive(update: Update) -> None:
        plan, solved, bound, refuted = update
        if refuted:
            incumbent.lower_bound, incumbent.refuted = -math.inf, True
        if plan is not None:
            incumbent.offer(plan, solved)
        incumbent.tighten(bound)

    # The listener and the budget stay here. The child gets a budget that ends at the same time.
    copied, deadline = copy.copy(incumbent), time.time() + budget.remaining
    gap, seed, options, verbose, start = budget.gap, budget.seed, task.options, task.verbose, task.start
    del copied.changed

    def in_child(send: Callable[[Update], None]) -> Termination:
        last_plan = None

        def changed(_: Incumbent) -> None:
            nonlocal last_plan
            new_plan = None if copied.plan is last_plan else copied.plan
            send((new_plan, copied.solved, copied.lower_bound, copied.refuted))
            last_plan = copied.plan

        copied.changed = changed
        return work(Task(copied, Budget(deadline - time.time(), gap, seed), options, verbose, start))

    termination = _termination(name, run_child(in_child, budget, receive, verbose, **waiting))
    if termination.preferred:
        incumbent.offer(*termination.preferred, preferred=True)
    return termination


def _termination(name: str, result: TaskResult) -> Termination:
    if result.reason == "done":
        return result.content
    reason = StopReason.GAP if result.reason == "cancelled" else StopReason(result.reason)
    notes = {
        StopReason.ERROR: (
            Notice(Code.SEARCH, f"{name} failed: {result.content}. ", Argument("verbose"), " shows its log."),
        ),
        StopReason.MEMORY_LIMIT: (
            Notice(Code.SEARCH, f"{name} was stopped, since it took too much memory.", solver=name),
        ),
    }
    return Termination(reason, notes.get(reason, ()))


def solver_output(incumbent: Incumbent, termination: Termination, gap: float, *notes: str) -> SolverOutput:
    warnings, proven = (*termination.warnings, *notes), incumbent.within(gap)
    if incumbent.refuted:
        warnings += (REFUTED,)
    reason = (
        StopReason.GAP if proven and termination.stop_reason != StopReason.ERROR else termination.stop_reason
    )
    decision = None if incumbent.plan is None else incumbent.problem.decision(incumbent.plan)
    infeasible = decision is None and incumbent.lower_bound == math.inf
    return SolverOutput(decision, reason, incumbent.bound, complete=infeasible, warnings=warnings)
