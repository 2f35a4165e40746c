"""How fine a MILP may be, and the part of it that lies near a plan."""

import numpy as np
from numpy.typing import NDArray

from maintopt.core.space import Actions
from maintopt.models.schedule.forms import MOST_CELLS
from maintopt.models.schedule.problem import Schedule
from maintopt.models.schedule.spec import LEAVE
from maintopt.models.schedule.totals import allowed_actions, stops_of
from maintopt.models.schedule.wear import age_ladder
from maintopt.solvers.record import Record

# The most arcs for each number of rungs to a doubling of age. Past that, a coarser ladder is taken.
MOST_ARCS = {4: 40_000, 2: 150_000}
# A MILP as coarse as this is worth solving only while there is no plan at all.
MOST_COARSE_ARCS = 600_000
# A smaller plant is solved whole at once.
FEWEST_CELLS = 100


def rungs_for(problem: Schedule, allowed: NDArray[np.bool_], has_plan: bool) -> int:
    """The finest ladder of ages that is affordable; 0 if none is."""
    plant = problem.plant
    if plant.forced.size > MOST_CELLS:
        return 0
    choices = allowed.sum(axis=2) * allowed[:, :, LEAVE + 1 :].any(axis=2)
    oldest = plant.initial_age[:, None] + np.arange(plant.horizon)
    for rungs, most in (MOST_ARCS | ({} if has_plan else {1: MOST_COARSE_ARCS})).items():
        if (np.searchsorted(age_ladder(oldest.max(), rungs), oldest) * choices).sum() <= most:
            return rungs
    return 0


def neighbourhood(record: Record, plan: Actions | None) -> NDArray[np.bool_] | None:
    """The actions of a small MILP around the plan, which polishes it or fits it to the user's constraints."""
    problem, additions = record.problem, record.additions
    if plan is None or not FEWEST_CELLS <= plan.size <= MOST_CELLS:
        return None
    allowed, actions = allowed_actions(problem), np.arange(3)
    stops, named = stops_of(plan), np.zeros(len(plan), bool)
    if additions:
        cells = additions.mentioned("maintain", "replace", "age", "failures")
        named = np.isin(problem.plant.names, [name for name, _ in cells])
        for period in additions.mentioned("stop"):
            stops[max(0, period - 2) : period + 1] = True
    kept = (actions == plan[..., None]) | (actions == LEAVE)
    for near in (
        kept | stops[:, None] | named[:, None, None],
        kept | stops[:, None],
        kept | named[:, None, None],
    ):
        if rungs_for(problem, allowed & near, record.plan is not None) and (allowed & ~near).any():
            return allowed & near
        if record.plan is not None:
            break
    return None
