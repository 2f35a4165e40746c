"""The solver `nsga2`: pymoo's NSGA-II, for one goal or for a front. It proves nothing."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.details import Details
from maintopt.core.goals import Objective, Values, sign
from maintopt.core.problem import Problem, Sampling, goal_of, violation
from maintopt.core.space import Decision, Floats, Grid
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.generic.batches import BatchEvaluator, evaluated
from maintopt.solvers.generic.dominance import to_minimise
from maintopt.solvers.generic.nsga2.evolution import Evolution
from maintopt.solvers.generic.nsga2.settings import Settings, read_settings
from maintopt.solvers.protocol import Request, SolverOutput

# Small enough never to outweigh the score, and yet a slope across the plateaus of a least membership.
TIE_WEIGHT = 1e-8
MAX_RESTARTS_WITHOUT_GAIN = 3
# A simulated search is short of runs, so its best few are compared again on new random numbers.
FINALISTS, FINAL_STREAM, SHARE_BEFORE_FINAL = 8, 1, 0.7


def solve(problem: Problem, budget: Budget, request: Request) -> SolverOutput:
    settings, goal = read_settings(problem, request.options, objectives=1), goal_of(problem)
    best: list[float] = []

    def objectives_of(values: Values) -> Floats:
        scores = sign(goal) * goal.score(values)
        allowed = scores[(violation(problem, values) == 0) & np.isfinite(scores)]
        if allowed.size and (not best or allowed.min() < best[0]):
            best[:] = [float(allowed.min())]
            budget.report(sign(goal) * best[0])
        ties = goal.tie_break(values) / (sum(term.weight for term in getattr(goal, "terms", ())) or 1)
        return (scores + TIE_WEIGHT * ties)[:, None]

    clock = budget.share(SHARE_BEFORE_FINAL) if problem.simulated else budget
    evolution = Evolution(problem, clock, settings, objectives_of, request.verbose)
    seeds = [request.start] if request.start else []
    stop_reason = _with_restarts(evolution, settings, isinstance(problem.space, Grid), seeds)
    found = evolution.archive.decisions()
    if problem.simulated and found:
        found = _best_finalist(problem, [*found, *evolution.fittest(FINALISTS)], budget) or found
    details: Details = {"generations": evolution.generations, "evaluations": evolution.evaluations}
    return SolverOutput(found[0] if found else None, stop_reason, details=details)


def _with_restarts(
    evolution: Evolution, settings: Settings, restarting: bool, seeds: Sequence[Decision]
) -> StopReason:
    """With one goal a population soon converges, so other local optima take a new one."""
    without_gain, stop_reason = 0, evolution.run(seeds)
    while restarting and stop_reason == StopReason.CONVERGED and without_gain < MAX_RESTARTS_WITHOUT_GAIN:
        before = evolution.archive
        evolution.reset()
        stop_reason = evolution.run()
        without_gain = (
            0 if evolution.archive.gain_over(before.points) > settings.tolerance else without_gain + 1
        )
        evolution.archive.add(before.points, before.members)
    return stop_reason


def _best_finalist(problem: Problem, finalists: list[Decision], budget: Budget) -> list[Decision]:
    sampling = Sampling(problem.runs, budget.seed, FINAL_STREAM)
    done, evaluation = evaluated(BatchEvaluator(problem, budget), finalists, sampling)
    if evaluation is None or len(done) < len(finalists):
        return []
    goal, values = goal_of(problem), evaluation.values
    order = np.lexsort([goal.tie_break(values), sign(goal) * goal.score(values), violation(problem, values)])
    return [finalists[order[0]]]


def search_front(
    problem: Problem,
    objectives: Sequence[Objective],
    budget: Budget,
    request: Request,
    seeds: Sequence[Decision] = (),
) -> tuple[list[Decision], StopReason]:
    """The allowed decisions that nothing found beats, and why the search stopped.

    `seeds` join the first population. They must be decisions of the problem, and need not be allowed.
    """
    settings = read_settings(problem, request.options, len(objectives))
    evolution = Evolution(problem, budget, settings, partial(to_minimise, objectives), request.verbose)
    stop_reason = evolution.run(seeds)
    return evolution.archive.decisions(), stop_reason
