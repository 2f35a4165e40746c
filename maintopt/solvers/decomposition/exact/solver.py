"""The exact search for schedules. docs/decomposition.md gives the method."""

import heapq
import itertools
import math
import sys
from contextlib import closing

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, refuse
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import violation
from maintopt.core.space import Actions, Floats
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.exact.even_stops import with_due_stops
from maintopt.solvers.decomposition.exact.free_stops import FreeStopsNode
from maintopt.solvers.decomposition.exact.node import Node
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import STOPS, totals_of
from maintopt.solvers.decomposition.threads import OutOfTime, Threads
from maintopt.solvers.decomposition.ties import TIE, settle_ties
from maintopt.solvers.protocol import Request, SolverOutput

MAX_KEPT_MULTIPLIERS = 50_000_000


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    refuse(
        Mistake(
            "is not an option of exact",
            Phrase("It has none; see ", Argument("gap"), " and ", Argument("time_limit"), "."),
            Argument("option", key=key),
            value,
        )
        for key, value in request.options.items()
    )
    start = problem.space.encode(request.start) if request.start else None
    if start is not None and violation(problem, problem.measure(start[None]))[0]:
        start = None
    return settle_ties(problem, search(problem, budget, start, request.verbose), budget, search)


def search(
    problem: ScheduleProblem, budget: Budget, start: Actions | None = None, verbose: bool = False
) -> SolverOutput:
    """Branch and bound, lowest bound first.

    A `start` that the problem does not allow is a plan to equal: only plans as good are looked for.
    """
    with closing(Threads(budget)) as threads, np.errstate(all="ignore"):
        subproblems = Subproblems(problem.data, threads)
        state = SearchState(problem, subproblems)
        for plan in [problem.data.least_work] if start is None else [start, problem.data.least_work]:
            values = problem.measure(plan[None])
            totals = totals_of(values)
            if not violation(problem, values)[0]:
                state.offer(plan, totals)
            elif plan is start:
                objective = float(state.goal.unconstrained(totals))
                state.upper_bound = state.cutoff = objective + TIE * (abs(objective) or 1)
        roots = _roots(problem, state, totals) if subproblems.count else []
        bound, finished = _best_first(state, roots, verbose)

    proven = bound >= state.cutoff
    reason = StopReason.GAP if proven else StopReason.MEMORY_LIMIT if finished else budget.stop_reason
    decision = None if state.incumbent is None else problem.decision(state.incumbent)
    return SolverOutput(
        decision, reason, state.goal.score(state.goal.rounded(bound)), complete=proven and decision is None
    )


def _roots(problem: ScheduleProblem, state: SearchState, least_work: Floats) -> list[Node]:
    """A node for each period length that is not a multiple of another."""
    roots: list[Node] = []
    subproblems = state.subproblems
    bound = float(state.goal.unconstrained(state.goal.box.low))
    for length in problem.lengths:
        if not any(length % other == 0 for other in problem.lengths if other < length):
            usable = subproblems.usable_periods(problem.open_periods(length))
            if usable is None:
                continue
            if with_due_stops(subproblems, usable, subproblems.required).sum() <= state.goal.box.high[STOPS]:
                roots.append(FreeStopsNode(usable, state.goal.box, bound, least_work[None], least_work))
    return roots


def _best_first(state: SearchState, roots: list[Node], verbose: bool) -> tuple[float, bool]:
    """The final lower bound, and whether the search ran to its end."""
    budget, order = state.subproblems.budget, itertools.count()
    queue = [(node.bound, next(order), node) for node in roots]
    last_printed = -math.inf
    while queue:
        try:
            state.subproblems.threads.check_time()
            remaining = queue[0][2].process(state)
        except OutOfTime:
            break
        heapq.heappop(queue)
        for node in remaining:
            heapq.heappush(queue, (node.bound, next(order), node))
        state.lower_bound = min(state.upper_bound, state.pruned_bound, queue[0][0] if queue else math.inf)
        state.report()
        if verbose and budget.elapsed > last_printed + 0.25:
            last_printed = budget.elapsed
            best = f"best {state.score}, bound {state.goal.score(state.lower_bound)}"
            print(f"{last_printed:.2f} s: {best}, {len(queue)} nodes open", file=sys.stderr)
        if state.subproblems.large:
            _release_multipliers([node for _, _, node in sorted(queue)])
    return min([state.upper_bound, state.pruned_bound, *(node.safe_bound for _, _, node in queue)]), not queue


def _release_multipliers(nodes: list[Node]) -> None:
    """Keep memory bounded: nodes far back in the queue will work out their multipliers again."""
    kept = 0
    for node in nodes:
        if isinstance(node, FreeStopsNode) and node.multipliers:
            kept += node.multipliers.values.size
            node.multipliers = node.multipliers if kept <= MAX_KEPT_MULTIPLIERS else None
