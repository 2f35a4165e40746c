"""How fine a MILP may be, and the neighbourhoods of a plan that small MILPs search."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.space import Actions, Flags
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.formulations.forms import MAX_CELLS, allowed_effects, size_mistakes
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.wear import age_grid
from maintopt.solvers.decomposition.incumbent import Incumbent

if TYPE_CHECKING:
    from maintopt.models.schedule.formulations.network import Discretisation

# The most arcs for each resolution of the age grid. Past that, a coarser grid is taken.
MAX_ARCS = {4: 40_000, 2: 150_000}
# A MILP as coarse as this is worth solving only while there is no plan at all.
MAX_COARSE_ARCS = 600_000
# A smaller plant is solved whole at once.
MIN_CELLS = 100
# Where no more ages than this can be reached in a period, each is a node.
MAX_EXACT_NODES = 9


def resolution_for(problem: ScheduleProblem, allowed: Flags, has_plan: bool) -> int:
    """The finest resolution of the age grid that is affordable; 0 if none is."""
    plant = problem.data
    if plant.size > MAX_CELLS or any(size_mistakes(problem)):
        return 0
    allowed = allowed_effects(plant, allowed)
    choices = allowed.sum(axis=2) * allowed[:, :, LEAVE + 1 :].any(axis=2)
    # A component with no choice at all has one age in each period.
    has_choice = (choices > 1).any(axis=1, keepdims=True)
    oldest = (plant.initial_age[:, None] + np.arange(plant.periods.count)) * has_choice
    for resolution, most in (MAX_ARCS | ({} if has_plan else {1: MAX_COARSE_ARCS})).items():
        nodes = np.searchsorted(age_grid(oldest.max(), resolution), oldest)
        nodes[plant.laws.renewing] = np.cumsum(choices[plant.laws.renewing] > 0, axis=1)
        if (nodes * choices).sum() <= most:
            return resolution
    return 0


def discretisation(problem: ScheduleProblem, resolution: int) -> "Discretisation":
    from maintopt.models.schedule.formulations.network import Discretisation

    plant = problem.data
    return Discretisation(
        age_grid(plant.initial_age.max() + plant.periods.count, resolution), MAX_EXACT_NODES
    )


def at_stops(problem: ScheduleProblem, stops: Collection[int]) -> Flags:
    """The allowed actions if the plant may stop only in these periods, counted from 0."""
    allowed = problem.data.allowed.copy()
    closed = [period for period in range(allowed.shape[1]) if period not in stops]
    allowed[problem.data.groups[PLANT].members[:, None], closed, LEAVE + 1 :] = False
    return allowed


def neighbourhoods(incumbent: Incumbent, plan: Actions | None) -> list[Flags]:
    """The actions of small MILPs around the plan, which fit it to the user's constraints or polish it.

    The narrower moves only the blocks that the constraints name; the wider, all within the stops.
    """
    problem, user = incumbent.problem, incumbent.user_constraints
    if plan is None or not MIN_CELLS <= plan.size <= MAX_CELLS:
        return []
    plan, block_of = problem.data.paid_jobs(plan), problem.data.blocks.block_of
    allowed, kept, stops = problem.data.allowed, np.arange(3) == plan[..., None], np.asarray(plan.any(axis=0))
    broken, parts = incumbent.rate(plan, incumbent.solved) is None, []
    if user and broken:
        cells = user.mentioned("maintain", "replace", "maintained", "replaced", "age", "failures")
        named = np.isin(problem.data.names, [name for name, _ in cells])
        kept[np.isin(block_of, block_of[named])] = True
        parts += [kept] if cells else []
        for period in user.mentioned("stop"):
            stops[max(0, period - 2) : period + 1] = True
    parts = [allowed & part for part in (*parts, kept | stops[:, None])]
    return [part for part in parts if (part != allowed).any() and resolution_for(problem, part, not broken)]
