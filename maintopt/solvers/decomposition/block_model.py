"""The blocks of a schedule as the arrays that their subproblems read."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import view_subroutine
from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN
from maintopt.models.schedule.blocks import Blocks, Lists
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.networks import Networks
from maintopt.solvers.decomposition.subproblem import Components, components_of


class BlockModel(NamedTuple):
    """A unit is a row of a plan. Arrays are by unit unless they say otherwise."""

    components: Components
    blocks: Blocks
    has_network: Flags
    """By block. Any other is one component with no task."""
    networks: Networks
    deadlines: Indices
    """Those of RelaxedNetworks, or none where the networks are the blocks' own."""
    modes: Lists
    """By block: its units that wear, from the one that the cheapest task acts on."""
    is_maintainable: Flags
    job: Actions
    """The action of a task's job."""
    sources: Lists
    """The tasks that act on a component, or that include a task."""
    includes: Lists
    mode_counts: Indices
    """How many of those modes a task acts on."""


def block_model(data: ScheduleData) -> BlockModel:
    blocks, count = data.blocks, len(data.names)
    has_network = np.zeros(len(blocks.sizes), bool)
    has_network[blocks.block_of[data.task_jobs > LEAVE]] = True
    wears = (data.laws.intensity > 0) & (data.laws.beta != 1) & has_network[blocks.block_of]
    is_maintainable, cheapest_task = data.available[:, MAINTAIN].copy(), np.full(count, np.inf)
    mode_counts = np.zeros(count, np.intp)
    for task in data.tasks:
        for unit, action in task.acts.items():
            is_maintainable[unit] |= action == MAINTAIN
            cheapest_task[unit] = min(cheapest_task[unit], data.cost[task.row, task.job])
            mode_counts[task.row] += wears[unit]
    modes = np.flatnonzero(wears)
    modes = modes[np.lexsort((cheapest_task[modes], blocks.block_of[modes]))]
    none = Lists(np.zeros(count + 1, np.intp), np.zeros(0, np.intp))
    return BlockModel(
        components_of(data),
        blocks,
        has_network,
        data.networks,
        np.zeros((0, data.periods.count), np.intp),
        Lists(np.searchsorted(blocks.block_of[modes], np.arange(len(blocks.start))), modes),
        is_maintainable,
        data.task_jobs,
        data.clocks.sources if data.clocks else none,
        data.clocks.includes if data.clocks else none,
        mode_counts,
    )


@view_subroutine
def members(blocks: Blocks, block: int) -> Indices:
    return blocks.rows[blocks.start[block] : blocks.start[block + 1]]


@view_subroutine
def items_of(lists: Lists, owner: int) -> Indices:
    return lists.items[lists.start[owner] : lists.start[owner + 1]]
