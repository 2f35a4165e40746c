"""The tree and the local search side by side, each on a core.

They take steps of equal counted work and exchange results only between steps, so the same input takes the
same path however many cores there are.
"""

import math
from collections.abc import Iterator
from contextlib import closing, suppress

from maintopt.core.budget import Budget
from maintopt.core.space import Actions
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.incumbent import Incumbent, SearchIncumbent
from maintopt.solvers.decomposition.lagrangian.local_search import LocalSearch
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS, Parameters
from maintopt.solvers.decomposition.lagrangian.pieces import PiecewiseGoal
from maintopt.solvers.decomposition.lagrangian.program import Program, counted_stops
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.starts import Starts, rounded_start
from maintopt.solvers.decomposition.lagrangian.tree_search import TreeSearch
from maintopt.solvers.decomposition.threads import OutOfTime, Threads, work_in

# The most work that is done without a look at the clock.
MAX_UNCHECKED_WORK = 1e9


def relaxation_of(
    problem: ScheduleProblem, incumbent: Incumbent, threads: Threads, parameters: Parameters = DEFAULTS
) -> Relaxation:
    goal = PiecewiseGoal(problem)
    if not counted_stops(problem.data, goal.totals).any():
        parameters = parameters.for_free_stops()
    master = Master(Program(problem.data, goal.totals, parameters.cuts), goal, threads, parameters.master)
    return Relaxation(master, incumbent, parameters)


def compile_ahead(problem: ScheduleProblem, budget: Budget) -> None:
    """Call the kernels of the local search, the longest first, and none of the master's."""
    with closing(Threads(budget)) as threads:
        incumbent = SearchIncumbent(problem, budget)
        relaxation = relaxation_of(problem, incumbent, threads)
        relaxation.master.guess_multipliers()
        local, starts = (
            LocalSearch(relaxation.master, budget.seed, DEFAULTS),
            Starts(problem.data.shape[1], 0),
        )
        starts.put(start := rounded_start(relaxation, problem.data.networks.possible, math.inf))
        local.plan_first_block(start)
        local.begin(starts, incumbent)


def _advance(local: LocalSearch, work: float, budget: Budget) -> None:
    while work > 0 and local.running and not budget.spent:
        local.advance(min(work, MAX_UNCHECKED_WORK))
        work -= MAX_UNCHECKED_WORK


def improve(
    incumbent: Incumbent, budget: Budget, start: Actions | None = None, parameters: Parameters = DEFAULTS
) -> Iterator[TreeSearch]:
    """Give the incumbent ever better plans and bounds, yielding after each step, until its gap is closed.

    The local search begins from `start`, which may break limits.
    """
    problem = incumbent.problem
    with closing(Threads(budget)) as threads, suppress(OutOfTime):
        threads.check_time()
        relaxation = relaxation_of(problem, incumbent, threads, parameters)
        possible = problem.data.networks.possible
        roots = [problem.with_length(length).data.allowed & possible for length in problem.finest_lengths]
        tree = TreeSearch(relaxation, roots, budget.gap, budget.seed, start)
        local = LocalSearch(relaxation.master, budget.seed, parameters)
        master, rounds, step, more = relaxation.master, tree.steps(), parameters.steps.first, True
        work_limit, steps = work_in(parameters.work_limit), parameters.steps
        while more and master.work < work_limit and not incumbent.closes(budget.gap):
            threads.check_time()
            if not local.running or (tree.starts and local.is_replaceable):
                local.begin(tree.starts, incumbent)
            running = threads.start(_advance, local, step, budget) if local.running else None
            began = master.work
            try:
                while more and master.work < began + min(step, MAX_UNCHECKED_WORK):
                    more = next(rounds, tree) is not tree
            finally:
                if running:
                    running.result()
                    if local.best.loss[0] < incumbent.loss:
                        incumbent.offer(local.best.plan)
                incumbent.tighten(min(tree.bound, incumbent.loss))
            # On a large plant one round is longer than a usual step, and the local search should keep up.
            done = master.work - began
            step = done if done > 2 * steps.usual else min(steps.growth * step, steps.usual)
            yield tree
