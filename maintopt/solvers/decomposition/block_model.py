"""The blocks of a schedule as the arrays that their subproblems read."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import view_subroutine
from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN
from maintopt.models.schedule.blocks import SAME_ACTION, Blocks, Lists
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.networks import Networks
from maintopt.models.schedule.watched import Watched
from maintopt.solvers.decomposition.subproblem import Components, components_of


class BlockModel(NamedTuple):
    """A plan row is a component or a task. Arrays are by plan row unless they say otherwise."""

    components: Components
    blocks: Blocks
    has_network: Flags
    """By block. Any other is one component with no task."""
    networks: Networks
    deadlines: Indices
    """Those of RelaxedNetworks, or none where the networks are the blocks' own."""
    modes: Lists
    """By block: its plan rows that wear, from the one that the cheapest task acts on."""
    steady_modes: Lists
    """By block: its plan rows that fail and do not wear."""
    standbys: Lists
    """By block: its plan rows that protect another."""
    has_looks: Flags
    """By block: whether it has a watched component."""
    watched: Watched
    wears: Flags
    is_maintainable: Flags
    """Some maintenance leaves it part of its age."""
    job: Actions
    """The action of a task's job."""
    sources: Lists
    """The tasks that act on a component or inspect it, or that include a task."""
    includes: Lists
    mode_counts: Indices
    """How many of those modes a task acts on or inspects, or how many variants a component has."""


def block_model(data: ScheduleData) -> BlockModel:
    blocks, count = data.blocks, len(data.names)
    has_network = np.zeros(len(blocks.sizes), bool)
    if data.clocks:
        has_network[data.clocks.timed_blocks] = True
    fails = (data.laws.intensity > 0) & has_network[blocks.block_of]
    wears = fails & data.laws.depend_on_age
    is_maintainable, cheapest_task = data.available[:, MAINTAIN].copy(), np.full(count, np.inf)
    mode_counts = np.zeros(count, np.intp)
    for task in data.tasks:
        for plan_row, action in (*task.acts.items(), *((plan_row, LEAVE) for plan_row in task.inspects)):
            is_maintainable[plan_row] |= action == MAINTAIN
            cheapest_task[plan_row] = min(cheapest_task[plan_row], data.cost[task.row, task.job])
            mode_counts[task.row] += wears[plan_row]
    if data.clocks:
        sources, is_variant = data.clocks.sources, data.clocks.source_actions == SAME_ACTION
        variants = np.repeat(np.arange(count), np.diff(sources.start))[is_variant]
        is_maintainable[variants] |= is_maintainable[sources.items[is_variant]]
        np.add.at(mode_counts, sources.items[is_variant], 1)

    def by_block(chosen: Flags) -> Lists:
        plan_rows = np.flatnonzero(chosen)
        plan_rows = plan_rows[np.lexsort((cheapest_task[plan_rows], blocks.block_of[plan_rows]))]
        return Lists(np.searchsorted(blocks.block_of[plan_rows], np.arange(len(blocks.start))), plan_rows)

    none = Lists(np.zeros(count + 1, np.intp), np.zeros(0, np.intp))
    return BlockModel(
        components_of(data),
        blocks,
        has_network,
        data.networks,
        np.zeros((0, data.periods.count), np.intp),
        by_block(wears),
        by_block(fails & ~wears),
        by_block(data.watched.protects >= 0),
        np.isin(np.arange(len(blocks.sizes)), blocks.block_of[data.watched_rows]),
        data.watched_in_force,
        wears,
        is_maintainable & (data.age_factor[:, MAINTAIN] > 0),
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
