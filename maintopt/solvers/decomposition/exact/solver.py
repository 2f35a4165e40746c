"""The exact search for schedules. docs/decomposition.md gives the method."""

import heapq
import itertools
import math
from contextlib import closing
from functools import partial

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.parameters import with_options
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.exact.even_stops import with_due_stops
from maintopt.solvers.decomposition.exact.free_stops import FreeStopsNode
from maintopt.solvers.decomposition.exact.node import Node
from maintopt.solvers.decomposition.exact.parameters import DEFAULTS, Parameters
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import STOPS, totals_of
from maintopt.solvers.decomposition.incumbent import SearchIncumbent, first_incumbent
from maintopt.solvers.decomposition.threads import OutOfTime, Threads, work_in
from maintopt.solvers.decomposition.ties import settle_ties
from maintopt.solvers.protocol import Request, SolverOutput

MAX_KEPT_MULTIPLIERS = 50_000_000


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    searching = partial(search, parameters=with_options(DEFAULTS, request.options, "exact"))
    return settle_ties(problem, searching(problem, budget, request=request), budget, searching)


def search(
    problem: ScheduleProblem,
    budget: Budget,
    to_equal: Actions | None = None,
    request: Request | None = None,
    parameters: Parameters = DEFAULTS,
) -> SolverOutput:
    """Branch and bound, lowest bound first. See `first_incumbent` for `to_equal`."""
    incumbent = first_incumbent(problem, budget, to_equal, request or Request())
    with closing(Threads(budget)) as threads, np.errstate(all="ignore"):
        state = SearchState(incumbent, Subproblems(problem.data, threads, parameters))
        least_work = totals_of(problem.measure(problem.data.least_work[None]))
        roots = _roots(problem, state, least_work) if state.subproblems.count else []
        return incumbent.output(is_cut_short=not _best_first(state, roots, incumbent))


def _roots(problem: ScheduleProblem, state: SearchState, least_work: Floats) -> list[Node]:
    """A node for each period length that is not a multiple of another."""
    roots: list[Node] = []
    subproblems = state.subproblems
    bound = float(state.goal.unconstrained(state.goal.box.low))
    for length in problem.finest_lengths:
        usable = subproblems.usable_periods(problem.open_periods(length))
        if usable is None:
            continue
        if with_due_stops(subproblems, usable, subproblems.required).sum() <= state.goal.box.high[STOPS]:
            roots.append(FreeStopsNode(usable, state.goal.box, bound, least_work[None], least_work))
    return roots


def _best_first(state: SearchState, roots: list[Node], incumbent: SearchIncumbent) -> bool:
    """Returns whether the search ran to its end."""
    order, work_limit = itertools.count(), work_in(state.parameters.work_limit)
    queue = [(node.bound, next(order), node) for node in roots]
    while queue and state.subproblems.work < work_limit:
        try:
            state.subproblems.threads.check_time()
            remaining = queue[0][2].process(state)
        except OutOfTime:
            break
        heapq.heappop(queue)
        for node in remaining:
            heapq.heappush(queue, (node.bound, next(order), node))
        incumbent.tighten(min(state.upper_bound, state.pruned_bound, queue[0][0] if queue else math.inf))
        incumbent.log(len(queue))
        if state.subproblems.large:
            _release_multipliers([node for _, _, node in sorted(queue)])
    incumbent.tighten(
        min([state.upper_bound, state.pruned_bound, *(node.safe_bound for _, _, node in queue)])
    )
    return not queue


def _release_multipliers(nodes: list[Node]) -> None:
    """Keep memory bounded: nodes far back in the queue will work out their multipliers again."""
    kept = 0
    for node in nodes:
        if isinstance(node, FreeStopsNode) and node.multipliers:
            kept += node.multipliers.values.size
            node.multipliers = node.multipliers if kept <= MAX_KEPT_MULTIPLIERS else None
