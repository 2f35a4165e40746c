"""The solver `lagrangian`: schedules with any rules and limits. docs/lagrangian.md gives the method."""

from dataclasses import replace
from functools import partial

from maintopt.core.budget import Budget
from maintopt.core.parameters import with_options
from maintopt.core.space import Actions
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.incumbent import Incumbent, first_incumbent
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS, Parameters
from maintopt.solvers.decomposition.lagrangian.search import improve
from maintopt.solvers.decomposition.lagrangian.sensitivity import estimate_marginal_values
from maintopt.solvers.decomposition.ties import settle_ties
from maintopt.solvers.decomposition.uncoupled import solve_uncoupled
from maintopt.solvers.protocol import Request, SolverOutput

# The worth of easing each limit is estimated after the search, even if that took all its time.
SECONDS_FOR_VALUES, MAX_CELLS_FOR_VALUES = 1.0, 100_000


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    parameters = with_options(DEFAULTS, request.options, "lagrangian")
    searching = partial(search, parameters=parameters)
    found = settle_ties(problem, searching(problem, budget, request=request), budget, searching)
    wanted = request.details and not budget.interrupt.is_set() and problem.data.size <= MAX_CELLS_FOR_VALUES
    if found.decision is None or not wanted:
        return found
    incumbent = Incumbent(problem, None, lambda _: None)
    incumbent.offer(plan := problem.space.encode(found.decision))
    if not problem.binding_limits(plan, {}):
        return found
    marginal_values = estimate_marginal_values(
        incumbent, replace(budget.share(), time_limit=SECONDS_FOR_VALUES), parameters
    )
    return replace(found, details={"binding_limits": problem.binding_limits(plan, marginal_values)})


def search(
    problem: ScheduleProblem,
    budget: Budget,
    to_equal: Actions | None = None,
    request: Request | None = None,
    parameters: Parameters = DEFAULTS,
) -> SolverOutput:
    """See `first_incumbent` for `to_equal`."""
    request = request or Request()
    incumbent = first_incumbent(problem, budget, to_equal, request)
    start = problem.space.encode(request.start) if request.start else None
    if problem.data.linear_limits and parameters.uncoupled_first and request.warm_start is not False:
        solve_uncoupled(incumbent, budget, parameters.uncoupled)
    for tree in improve(incumbent, budget, start, parameters) if not incumbent.closes(budget.gap) else ():
        incumbent.log(tree.nodes)
    return incumbent.output(is_cut_short=budget.spent or bool(parameters.work_limit))
