"""Schedules under any limit: a MILP on HiGHS, refined until its bound meets the plan."""

from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.formulations.forms import size_mistakes
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.highs.settings import configure
from maintopt.solvers.algebraic.highs.sizing import every_choice, neighbourhoods, resolution_for
from maintopt.solvers.algebraic.parameters import STARTS
from maintopt.solvers.algebraic.start import WarmStart
from maintopt.solvers.algebraic.task import Task, Termination, new_incumbent, run_task, solver_output
from maintopt.solvers.protocol import Request, SolverOutput

TOO_LARGE = "The plant is too large for the MILP, so HiGHS proved nothing."


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    if request.options:
        configure(request.options)
    incumbent = new_incumbent(problem, budget, request)
    if incumbent.user_constraints:
        incumbent.user_constraints.require_linear("Make it linear, or solve with scip, bonmin or mindtpy.")

    # Where `exact` would serve, highs was asked for by name, and proves the plan itself if it can.
    needed = request.model is not None or bool(problem.data.linear_limits)
    fuzzy, start = isinstance(problem.goal, Fuzzy), WarmStart(incumbent, budget, shares_bound=needed)
    start.find(request, STARTS.highs_fuzzy if fuzzy else STARTS.highs)
    ties = len(problem.lengths) > 1 or (isinstance(problem.goal, Fuzzy) and problem.goal.aggregate == "min")
    ties_settled = (
        not ties or incumbent.plan is None or (start.settled and incumbent.rank == start.relaxed.rank)
    )

    def closed() -> bool:
        return not ties and incumbent.within(budget.gap)

    termination, warm, notes = Termination(StopReason.GAP), incumbent.rank, []
    if not (ties_settled and incumbent.within(budget.gap)):
        fits = resolution_for(problem, every_choice(problem), incumbent.plan is not None)
        if fits or neighbourhoods(incumbent, start.relaxed.plan):
            task = Task(incumbent, budget, request.options, request.verbose, start.relaxed.plan)
            termination = run_task("highs", _work, task, while_idle=start.improve, cancel=closed)
        if not fits or termination.stop_reason in (StopReason.ERROR, StopReason.MEMORY_LIMIT):
            while not budget.spent and not incumbent.within(budget.gap) and start.improve():
                pass
        if not fits:
            notes += [TOO_LARGE, *(f"The reason: {mistake}" for mistake in size_mistakes(problem))]
        if not fits and termination.stop_reason != StopReason.ERROR:
            termination = Termination(
                budget.stop_reason if start.budget.spent else StopReason.MEMORY_LIMIT, termination.warnings
            )
        if ties and incumbent.plan is not None and incumbent.within(budget.gap) and not termination.preferred:
            notes.append("The search ended before it had compared all equally good plans.")
    if not incumbent.within(budget.gap) and start.relaxed.lower_bound > incumbent.lower_bound:
        incumbent.tighten(start.relaxed.lower_bound)
        notes.append("The bound comes from the warm start; HiGHS had a weaker one, or none.")
    elif (
        not needed
        and incumbent.plan is not None
        and incumbent.rank == warm
        and not incumbent.within(budget.gap)
    ):
        notes.append("This plan is the warm start: highs found none better.")
    return solver_output(incumbent, termination, budget.gap, *notes)


def _work(task: Task) -> Termination:
    from maintopt.solvers.algebraic.highs.refinement import prove

    return prove(task)
