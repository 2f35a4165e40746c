"""The front of a box, by trying every candidate, or a grid of them where there are too many."""

from collections.abc import Sequence

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Objective
from maintopt.core.problem import Problem, Sampling, violation
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.generic.batches import BatchEvaluator, evaluated
from maintopt.solvers.generic.box.axes import box_of, candidate_count, decisions, grid, grid_axes
from maintopt.solvers.generic.dominance import to_minimise, undominated
from maintopt.studies.fronts.candidates import Candidate, FrontSearch

MAX_EXACT, MAX_SIMULATED = 100_000, 400
EXACT_GRID, SIMULATED_GRID = 4096, 100
# Simulated candidates share this many runs, before those on the front are evaluated afresh in full.
RUNS_PER_SCAN = 2_000_000


def few_candidates(problem: Problem) -> bool:
    return candidate_count(box_of(problem)) <= (MAX_SIMULATED if problem.simulated else MAX_EXACT)


def enumerate_front(problem: Problem, objectives: Sequence[Objective], budget: Budget) -> FrontSearch:
    box, exhaustive = box_of(problem), few_candidates(problem)
    size = int(candidate_count(box)) if exhaustive else SIMULATED_GRID if problem.simulated else EXACT_GRID
    tried = [*box.extras, *decisions(box, grid(grid_axes(box, size)))]
    runs = min(problem.runs, RUNS_PER_SCAN // len(tried)) if problem.simulated else problem.runs
    done, evaluation = evaluated(BatchEvaluator(problem, budget), tried, Sampling(runs, budget.seed))
    assert evaluation is not None
    points = to_minimise(objectives, evaluation.values)
    within = violation(problem, evaluation.values) == 0
    allowed = np.flatnonzero(within & np.isfinite(points).all(axis=1))
    finished = len(done) == len(tried)
    # A candidate with no value has not been ruled out.
    complete = exhaustive and finished and not problem.simulated and not np.isnan(points[within]).any()
    found = [
        Candidate(tried[done[index]], complete, 0.0 if complete else None)
        for index in allowed[undominated(points[allowed])]
    ]
    stop_reason = (
        budget.stop_reason if not finished else StopReason.EXHAUSTED if exhaustive else StopReason.CONVERGED
    )
    return FrontSearch(found, stop_reason, complete and (bool(found) or not within.any()))
