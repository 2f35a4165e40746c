"""Good stops of the plant from LP relaxations alone, for a solve that has no warm start.

The relaxation spreads each stop over many periods, so branching on stops finds plans slowly. Its running
total of stops is informative, though, and sum-up rounding turns that into whole stops (Sager, Bock and
Diehl, "The integer approximation error in mixed-integer optimal control", 2012). With the stops fixed the
LP is small and close to the MILP, so a local search can rate its moves by it.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.space import Floats
from maintopt.models.schedule.formulations.goal import normalise_objective
from maintopt.models.schedule.formulations.milp import milp
from maintopt.solvers.algebraic.highs.matrix import Relaxation
from maintopt.solvers.algebraic.highs.sizing import discretisation, every_choice, resolution_for
from maintopt.solvers.algebraic.parameters import STOP_SEARCH
from maintopt.solvers.algebraic.task import MILP_SIZE, Task

Stops = frozenset[int]
"""Periods, counted from 0."""


def promising_stops(task: Task) -> Iterator[Stops]:
    """The best rounding, and then the best stops of a local search from there."""
    problem = task.incumbent.problem
    choices = every_choice(problem)
    if not (resolution := resolution_for(problem, choices, has_plan=False)):
        return
    model = milp(problem, choices, discretisation(problem, resolution), task.incumbent.user_constraints).model
    normalise_objective(model, problem, math.inf, MILP_SIZE)
    # HiGHS keeps the number of threads that it first ran with.
    relaxation = Relaxation(model, list(model.stop.values()), task.options.get("threads", 1))
    if (fractions := relaxation.solve(task.budget.share(STOP_SEARCH.lp_share))) is None:
        return
    periods, rated = range(len(fractions)), dict[Stops, float]()

    def rate(candidates: Iterable[Stops], budget: Budget) -> Iterator[Stops]:
        """Those that are new, each once it is in `rated`."""
        for stops in candidates:
            if stops not in rated and stops.issubset(periods) and not budget.spent:
                rated[stops] = relaxation.value_at(np.isin(periods, list(stops)), budget)
                yield stops

    roundings = rate(
        (sum_up_rounding(fractions, offset) for offset in STOP_SEARCH.offsets),
        task.budget.share(STOP_SEARCH.search_share),
    )
    if (first := min(roundings, key=rated.__getitem__, default=None)) is None:
        return
    if rated[first] < math.inf:
        yield first
    budget = task.budget.share(STOP_SEARCH.search_share)
    current: Stops | None = first
    while current is not None:
        value = rated[current]
        target = value - STOP_SEARCH.min_gain * abs(value) if value < math.inf else value
        current = next(
            (stops for stops in rate(_moves(current, periods), budget) if rated[stops] < target), None
        )
    finalists = sorted(rated, key=rated.__getitem__)[: STOP_SEARCH.finalists]
    yield from (stops for stops in finalists if stops != first and rated[stops] < math.inf)


def sum_up_rounding(fractions: Floats, offset: float) -> Stops:
    """The periods in which the running total, plus the offset, passes a whole number.

    That leaves a stop in every window whose fractions add up to 1, and keeps a limit on the number of stops.
    """
    passed = np.floor(np.cumsum(fractions.clip(0, 1)) + offset)
    return frozenset(np.flatnonzero(np.diff(passed, prepend=0)).tolist())


def _moves(stops: Stops, periods: range) -> Iterator[Stops]:
    """Shift the stops up to one, or from one on, or one alone; drop a stop; add one."""
    ordered = sorted(stops)
    runs = [run for at in range(len(ordered)) for run in (ordered[at:], ordered[:at], ordered[at : at + 1])]
    for run in runs:
        for step in (-1, 1):
            yield stops.difference(run).union(period + step for period in run)
    yield from (stops - {period} for period in ordered)
    yield from (stops | {period} for period in periods)
