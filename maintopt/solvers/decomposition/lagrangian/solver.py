"""The solver `lagrangian`: schedules with any rules and limits. docs/lagrangian.md gives the method."""

import math
import sys
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, refuse
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.space import Actions
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import loss
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.search import improve
from maintopt.solvers.decomposition.lagrangian.sensitivity import marginal_values
from maintopt.solvers.decomposition.ties import TIE, settle_ties
from maintopt.solvers.decomposition.uncoupled import solve_uncoupled
from maintopt.solvers.protocol import Request, SolverOutput

SECONDS_PER_LOG_LINE = 0.5
# The worth of easing each limit is estimated after the search, even if that took all its time.
SECONDS_FOR_WORTHS, MAX_CELLS_FOR_WORTHS = 1.0, 100_000


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    remedy = Phrase("It has none; see ", Argument("gap"), " and ", Argument("time_limit"), ".")
    refuse(
        Mistake("is not an option of lagrangian", remedy, Argument("option", key=key), value)
        for key, value in request.options.items()
    )
    found = search(problem, budget, request=request)
    found = settle_ties(problem, found, budget, search)
    wanted = request.details and not budget.interrupt.is_set() and problem.data.size <= MAX_CELLS_FOR_WORTHS
    if found.decision is None or not wanted:
        return found
    incumbent = Incumbent(problem, None, lambda _: None)
    incumbent.offer(plan := problem.space.encode(found.decision))
    if not problem.binding_limits(plan, {}):
        return found
    worths = marginal_values(incumbent, replace(budget.share(), time_limit=SECONDS_FOR_WORTHS))
    return replace(found, details={"binding_limits": problem.binding_limits(plan, worths)})


def search(
    problem: ScheduleProblem, budget: Budget, to_equal: Actions | None = None, request: Request | None = None
) -> SolverOutput:
    """Only plans as good as `to_equal` are looked for, even if the problem does not allow that plan."""
    request = request or Request()
    incumbent = Incumbent(problem, None, lambda found: budget.report(found.score, found.bound, found.plan))
    if to_equal is not None and not incumbent.offer(to_equal):
        its_loss = float(loss(problem.goal, problem.measure(to_equal[None]))[0])
        incumbent.demand(its_loss + TIE * (abs(its_loss) or 1))
    if (start := problem.space.encode(request.start) if request.start else None) is not None:
        incumbent.offer(start)
    incumbent.offer(problem.data.least_work)
    if problem.current and request.warm_start is not False:
        incumbent.offer(problem.space.encode(problem.current))
    if problem.data.linear_limits and request.warm_start is not False:
        solve_uncoupled(incumbent, budget)
    logged = -math.inf
    for tree in improve(incumbent, budget, start) if not incumbent.closes(budget.gap) else ():
        if request.verbose and budget.elapsed > logged + SECONDS_PER_LOG_LINE:
            logged = budget.elapsed
            print(
                f"{logged:.2f} s: best {incumbent.score}, bound {incumbent.bound}, {tree.nodes} nodes",
                file=sys.stderr,
            )
    closed = incumbent.closes(budget.gap)
    reason = StopReason.GAP if closed else budget.stop_reason if budget.spent else StopReason.MEMORY_LIMIT
    output = SolverOutput(None, reason, incumbent.bound, complete=closed)
    return (
        output
        if incumbent.plan is None
        else replace(output, decision=problem.decision(incumbent.plan), complete=False)
    )
