"""How fine a MILP may be, and the neighbourhoods of a plan that small MILPs search."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.space import Actions
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.formulations.forms import MAX_CELLS, Choices, size_mistakes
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
# The same holds for a MILP with more arcs than this in the networks of its blocks.
MAX_USEFUL_BLOCK_ARCS = 150_000
# A smaller plant is solved whole at once.
MIN_CELLS = 100
# Where no more ages than this can be reached in a period, each is a node.
MAX_EXACT_NODES = 9


def every_choice(problem: ScheduleProblem) -> Choices:
    return Choices(problem.data, problem.data.allowed)


def resolution_for(problem: ScheduleProblem, choices: Choices, has_plan: bool) -> int:
    """The finest resolution of the age grid that is affordable; 0 if none is."""
    plant = problem.data
    if plant.size > MAX_CELLS or any(size_mistakes(problem, choices)):
        return 0
    if has_plan and choices.block_arcs > MAX_USEFUL_BLOCK_ARCS:
        return 0
    actions = choices.effects.sum(axis=2) * choices.effects[:, :, LEAVE + 1 :].any(axis=2)
    # A component with no choice at all has one age in each period.
    has_choice = (actions > 1).any(axis=1, keepdims=True)
    oldest = (plant.initial_age[:, None] + np.arange(plant.periods.count)) * has_choice
    for resolution, most in (MAX_ARCS | ({} if has_plan else {1: MAX_COARSE_ARCS})).items():
        nodes = np.searchsorted(age_grid(oldest.max(), resolution), oldest)
        nodes[plant.laws.renewing] = np.cumsum(actions[plant.laws.renewing] > 0, axis=1)
        if (nodes * actions).sum() <= most:
            return resolution
    return 0


def discretisation(problem: ScheduleProblem, resolution: int) -> "Discretisation":
    from maintopt.models.schedule.formulations.network import Discretisation

    plant = problem.data
    return Discretisation(
        age_grid(plant.initial_age.max() + plant.periods.count, resolution), MAX_EXACT_NODES
    )


def at_stops(problem: ScheduleProblem, stops: Collection[int]) -> Choices:
    """The allowed actions if the plant may stop only in these periods, counted from 0."""
    allowed = problem.data.allowed.copy()
    closed = [period for period in range(allowed.shape[1]) if period not in stops]
    allowed[problem.data.groups[PLANT].members[:, None], closed, LEAVE + 1 :] = False
    return Choices(problem.data, allowed)


def neighbourhoods(incumbent: Incumbent, plan: Actions | None) -> list[Choices]:
    """The actions of small MILPs around the plan, which fit it to the user's constraints or polish it.

    The narrower moves only the blocks that the constraints name; the wider, all within the stops.
    Tasks have work in nearly every period, so there the wider lets any job be dropped or move by a period.
    """
    problem, user = incumbent.problem, incumbent.user_constraints
    if plan is None or not MIN_CELLS <= plan.size <= MAX_CELLS:
        return []
    allowed, kept, stops = problem.data.allowed, np.arange(3) == plan[..., None], np.asarray(plan.any(axis=0))
    broken, parts = incumbent.rate(plan, incumbent.solved) is None, []
    if user and broken:
        cells = user.mentioned("maintain", "replace", "maintained", "replaced", "age", "failures")
        named, block_of = (
            np.isin(problem.data.names, [name for name, _ in cells]),
            problem.data.blocks.block_of,
        )
        kept[np.isin(block_of, block_of[named])] = True
        parts += [kept] if cells else []
        for period in user.mentioned("stop"):
            stops[max(0, period - 2) : period + 1] = True
    wider = kept | stops[:, None]
    if problem.data.programme:
        wider = kept | (np.arange(3) == LEAVE)
        wider[:, 1:] |= kept[:, :-1]
        wider[:, :-1] |= kept[:, 1:]
    found = [Choices(problem.data, allowed & part) for part in (*parts, wider) if (allowed & ~part).any()]
    return [part for part in found if resolution_for(problem, part, not broken)]
