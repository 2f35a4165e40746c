"""One block's cheapest plan at given prices: a shortest path through its network, solved by label setting.

The network holds the block's rules, so a label has only a cost and the age of each failure mode that wears.
Among the labels at one node, one that is no dearer and no more worn in any mode dominates. With a single
mode, only the lower convex hull is needed, as in `subproblem`.

Where a node has no room for a label, that label is merged with the nearest one: the two give way to one with
the lower cost and the lesser wear. No plan costs less than its merged label says, so the bound stays true.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import subroutine, view_subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE, REPLACE
from maintopt.models.schedule.blocks import Blocks, Lists
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.networks import MAX_NODES, Networks
from maintopt.solvers.decomposition import subproblem
from maintopt.solvers.decomposition.subproblem import (
    AGE,
    COST,
    NEXT_POWER,
    POWER,
    Components,
    Workspace,
    advance,
    cheapest_plan,
    first_age,
    wear,
)

# The most labels at one node, in one period and in all periods, unless a network has more nodes than that.
MAX_PER_NODE, MAX_PER_PERIOD, MAX_IN_ALL = 128, 16_384, 1_000_000
# The age of a merged label in a part that is replaced on failure. Such ages have no order, so the part
# counts as never failing until it is next replaced.
UNKNOWN = np.inf
# In POWER: the age has changed, and its powers are worked out only if the label survives.
STALE = -1.0


class BlockModel(NamedTuple):
    """What the subproblems of blocks read of a ScheduleData."""

    components: Components
    blocks: Blocks
    has_network: Flags
    """By block. Any other is one component with no task."""
    networks: Networks
    modes: Lists
    """By block: the positions of its members that wear."""
    room: Indices
    """By block: the most labels at one node."""


class Labels(NamedTuple):
    """Those of two periods, on alternate sides. The labels of a node are consecutive."""

    costs: Floats
    """By side and label."""
    ages: Floats
    """By side, mode, label and the first columns of a label in `subproblem`."""
    first: Indices
    """By side and node, and then the end."""
    parents: NDArray[np.int32]
    moves: NDArray[np.int32]
    """For the labels of all periods, in order: the one before it, and the move that leads from there."""
    move_prices: Floats
    units: Indices
    """By mode: its row in a plan."""
    charges: Floats
    """By mode: the mean cost of its failures in the latest period."""


class BlockWork(NamedTuple):
    """One thread's question about a block, and the answer. The first axis is the position in the block."""

    prices: Floats
    """By position, period and action. Infinite for an action that is not allowed."""
    failure_prices: Floats
    hazard_prices: Floats
    jobs: Actions
    effects: Actions
    space: Workspace
    labels: Labels


def block_model(data: ScheduleData) -> BlockModel:
    blocks, networks = data.blocks, data.networks
    has_network = np.zeros(len(blocks.sizes), bool)
    has_network[blocks.block_of[data.task_jobs > LEAVE]] = True
    wears = (data.laws.intensity > 0) & (data.laws.beta != 1) & has_network[blocks.block_of]
    in_order = blocks.rows[wears[blocks.rows]]
    modes = Lists(
        np.searchsorted(blocks.block_of[in_order], np.arange(len(blocks.start))), blocks.position[in_order]
    )
    nodes = networks.node_counts.astype(np.intp).clip(1)
    room = np.minimum(MAX_PER_PERIOD // nodes.max(axis=1), MAX_IN_ALL // nodes.sum(axis=1))
    room = np.where(np.diff(modes.start) > 0, room.clip(1, MAX_PER_NODE), 1)
    return BlockModel(subproblem.components_of(data), blocks, has_network, networks, modes, room)


def block_work(model: BlockModel, periods: int) -> BlockWork:
    size, modes = int(model.blocks.sizes.max()), max(1, int(np.diff(model.modes.start).max()))
    counts = model.networks.node_counts * model.room[:, None]
    # One more than a period's labels, for the one that is being tried.
    width, total = int(counts.max()) + 2, int(counts.sum(axis=1).max()) + 2
    labels = Labels(
        np.empty((2, width)),
        np.empty((2, modes, width, NEXT_POWER + 1)),
        np.empty((2, MAX_NODES + 1), np.intp),
        np.empty(total, np.int32),
        np.empty(total, np.int32),
        np.empty(MAX_NODES),
        np.empty(modes, np.intp),
        np.empty(modes),
    )
    jobs, effects = np.zeros((2, size, periods), np.int8)
    prices = np.zeros((size, periods, ACTION_COUNT)), np.zeros((size, periods)), np.zeros(size)
    return BlockWork(*prices, jobs, effects, subproblem.workspace(periods), labels)


@view_subroutine
def members(blocks: Blocks, block: int) -> Indices:
    return blocks.rows[blocks.start[block] : blocks.start[block + 1]]


@subroutine
def cheapest_block_plan(model: BlockModel, block: int, work: BlockWork) -> float:
    """Write the block's cheapest plan to `work`, and return a lower bound on the cost of any.

    Where no plan is found, work.jobs[0, 0] is -1.
    """
    if not model.has_network[block]:
        unit, plan = model.blocks.rows[model.blocks.start[block]], work.jobs[0]
        prices, failure_prices, hazard_price = work.prices[0], work.failure_prices[0], work.hazard_prices[0]
        bound = cheapest_plan(model.components, unit, prices, failure_prices, hazard_price, work.space, plan)
        for period in range(len(plan)):
            work.effects[0, period] = plan[period]
        return bound
    bound = _shortest_path(model, block, work)
    if not model.networks.is_whole[block]:
        bound = _cheapest_jobs(len(members(model.blocks, block)), work)
    return bound + _cost_of_random_failures(model, block, work)


@subroutine
def _cheapest_jobs(size: int, work: BlockWork) -> float:
    """A bound for a block whose network lacks some plans. It leaves out the block's rules, and all wear."""
    bound = 0.0
    for at in range(size):
        for period in range(work.prices.shape[1]):
            least = np.inf
            for action in range(ACTION_COUNT):
                least = min(least, work.prices[at, period, action])
            bound += least
    return bound


@subroutine
def _cost_of_random_failures(model: BlockModel, block: int, work: BlockWork) -> float:
    """That of the modes that do not wear, which is the same in every plan."""
    components, label, cost = model.components, work.labels.ages[0, 0], 0.0
    for at, unit in enumerate(members(model.blocks, block)):
        if components.intensity[unit] > 0 and components.beta[unit] == 1:
            first_age(components, unit, label)
            for period in range(work.prices.shape[1]):
                advance(
                    components,
                    unit,
                    period,
                    work.failure_prices[at, period],
                    work.hazard_prices[at],
                    label,
                    1,
                )
            cost += label[0, COST]
    return cost


@subroutine
def _shortest_path(model: BlockModel, block: int, work: BlockWork) -> float:
    networks, labels, rows = model.networks, work.labels, members(model.blocks, block)
    modes = model.modes.items[model.modes.start[block] : model.modes.start[block + 1]]
    work.jobs[0, 0] = -1
    if not networks.node_counts[block, 0]:
        return np.inf
    for mode, at in enumerate(modes):
        labels.units[mode] = rows[at]
        first_age(model.components, rows[at], labels.ages[0, mode])
    labels.costs[0, 0], labels.first[0, 0], labels.first[0, 1] = 0.0, 0, 1
    # `earlier` is the number of labels in the periods before the present one.
    side, count, earlier = 0, 1, 0
    for period in range(work.prices.shape[1]):
        _charge_failures(model.components, modes, period, side, count, work)
        _price_moves(networks, block, period, len(rows), work)
        count, earlier = _extend(model, block, period, modes, side, earlier, count, work), earlier + count
        side = 1 - side
        if not count:
            return np.inf

    best = 0
    for label in range(count):
        if labels.costs[side, label] < labels.costs[side, best]:
            best = label
    label = earlier + best
    for period in range(work.prices.shape[1] - 1, -1, -1):
        move = networks.first_move[block, period] + 2 * len(rows) * labels.moves[label]
        for at in range(len(rows)):
            work.jobs[at, period] = networks.moves[move + at]
            work.effects[at, period] = networks.moves[move + len(rows) + at]
        label = labels.parents[label]
    return labels.costs[side, best]


@subroutine
def _charge_failures(
    components: Components, modes: Indices, period: int, side: int, count: int, work: BlockWork
) -> None:
    """Carry every label through a period."""
    labels = work.labels
    for mode, at in enumerate(modes):
        ages, total = labels.ages[side, mode], 0.0
        for label in range(count):
            ages[label, COST] = 0.0
        prices = work.failure_prices[at, period], work.hazard_prices[at]
        advance(components, labels.units[mode], period, prices[0], prices[1], ages, count)
        for label in range(count):
            if ages[label, AGE] != UNKNOWN:
                labels.costs[side, label] += ages[label, COST]
                total += ages[label, COST]
        labels.charges[mode] = total / count
        work.space.steps[0] += count


@subroutine
def _price_moves(networks: Networks, block: int, period: int, size: int, work: BlockWork) -> None:
    first = networks.first_move[block, period]
    for move in range((networks.first_move[block, period + 1] - first) // (2 * size)):
        price = 0.0
        for at in range(size):
            price += work.prices[at, period, networks.moves[first + 2 * size * move + at]]
        work.labels.move_prices[move] = price


@subroutine
def _extend(
    model: BlockModel,
    block: int,
    period: int,
    modes: Indices,
    side: int,
    earlier: int,
    count: int,
    work: BlockWork,
) -> int:
    """Take the labels along a period's arcs to the other side, and return how many are kept."""
    networks, components, labels = model.networks, model.components, work.labels
    size, new, offset = len(members(model.blocks, block)), 1 - side, earlier + count
    arc, end = networks.first_arc[block, period], 0
    for node in range(networks.node_counts[block, period + 1]):
        first = labels.first[new, node] = end
        while arc < networks.first_arc[block, period + 1] and networks.head[arc] == node:
            tail, move = networks.tail[arc], networks.move[arc]
            arc += 1
            if labels.move_prices[move] == np.inf:
                continue
            effects = networks.first_move[block, period] + 2 * size * move + size
            for parent in range(labels.first[side, tail], labels.first[side, tail + 1]):
                labels.costs[new, end] = labels.costs[side, parent] + labels.move_prices[move]
                labels.parents[offset + end], labels.moves[offset + end] = earlier + parent, move
                for mode, at in enumerate(modes):
                    before, after = labels.ages[side, mode, parent], labels.ages[new, mode, end]
                    _act(components, labels.units[mode], networks.moves[effects + at], before, after)
                work.space.steps[0] += 1 + (end - first) // 8
                end = _keep_if_needed(components, len(modes), new, offset, first, end, work)
                if end - first > model.room[block]:
                    end -= 1
                    _merge_last(components, len(modes), new, offset, first, end, work)
        for mode in range(len(modes)):
            _update_powers(components.beta[labels.units[mode]], labels.ages[new, mode], first, end)
        if len(modes) == 1 and end - first > 2 and components.renewal_row[labels.units[0]] < 0:
            end = _lower_hull(components.beta[labels.units[0]], new, offset, first, end, work)
    labels.first[new, networks.node_counts[block, period + 1]] = end
    return end


@subroutine
def _act(components: Components, unit: int, effect: int, before: Floats, after: Floats) -> None:
    if effect == LEAVE:
        after[AGE], after[POWER], after[NEXT_POWER] = before[AGE], before[POWER], before[NEXT_POWER]
    elif effect == REPLACE:
        after[AGE], after[POWER], after[NEXT_POWER] = 0.0, 0.0, 1.0
    else:
        after[AGE], after[POWER] = before[AGE] * components.age_factor[unit, effect], STALE


@subroutine
def _update_powers(beta: float, ages: Floats, first: int, end: int) -> None:
    for label in range(first, end):
        if ages[label, POWER] == STALE:
            ages[label, POWER], ages[label, NEXT_POWER] = (
                ages[label, AGE] ** beta,
                (ages[label, AGE] + 1) ** beta,
            )


@subroutine
def _least_worn(components: Components, unit: int, age: float, other: float) -> float:
    """An age from which no future has more failures than from either of two."""
    if components.renewal_row[unit] >= 0:
        return age if age == other else UNKNOWN
    return min(age, other) if components.beta[unit] > 1 else max(age, other)


@subroutine
def _keep_if_needed(
    components: Components, modes: int, side: int, offset: int, first: int, last: int, work: BlockWork
) -> int:
    """Add the label `last` to those from `first`, less any that is dominated. Returns their new end."""
    labels, other = work.labels, first
    cost = labels.costs[side, last]
    while other < last:
        is_no_worse, is_no_better = True, True
        for mode in range(modes):
            age, other_age = labels.ages[side, mode, last, AGE], labels.ages[side, mode, other, AGE]
            least = _least_worn(components, labels.units[mode], age, other_age)
            is_no_worse, is_no_better = is_no_worse and least == age, is_no_better and least == other_age
        if is_no_worse and cost < labels.costs[side, other]:
            _copy(labels, modes, side, offset, last - 1, other)
            _copy(labels, modes, side, offset, last, last - 1)
            last -= 1
        elif is_no_better and labels.costs[side, other] <= cost + work.space.tolerance[0]:
            return last
        else:
            other += 1
    return last + 1


@subroutine
def _copy(labels: Labels, modes: int, side: int, offset: int, source: int, target: int) -> None:
    labels.costs[side, target] = labels.costs[side, source]
    labels.parents[offset + target] = labels.parents[offset + source]
    labels.moves[offset + target] = labels.moves[offset + source]
    for mode in range(modes):
        for column in range(NEXT_POWER + 1):
            labels.ages[side, mode, target, column] = labels.ages[side, mode, source, column]


@subroutine
def _merge_last(
    components: Components, modes: int, side: int, offset: int, first: int, last: int, work: BlockWork
) -> None:
    """Merge the label `last` into the one with which that hides the least cost.

    The merged label continues the plan of whichever of the two it flatters less. A period of age is taken to
    cost what a period's failures do.
    """
    labels, nearest, least_hidden, keeps_last = work.labels, first, np.inf, False
    for other in range(first, last):
        cost = min(labels.costs[side, last], labels.costs[side, other])
        of_last, of_other = labels.costs[side, last] - cost, labels.costs[side, other] - cost
        for mode in range(modes):
            age, other_age = labels.ages[side, mode, last, AGE], labels.ages[side, mode, other, AGE]
            least = _least_worn(components, labels.units[mode], age, other_age)
            of_last += labels.charges[mode] * _periods_between(age, least, work.prices.shape[1])
            of_other += labels.charges[mode] * _periods_between(other_age, least, work.prices.shape[1])
        if min(of_last, of_other) < least_hidden:
            nearest, least_hidden, keeps_last = other, min(of_last, of_other), of_last < of_other
    work.space.steps[0] += (last - first) // 4
    if keeps_last:
        labels.parents[offset + nearest] = labels.parents[offset + last]
        labels.moves[offset + nearest] = labels.moves[offset + last]
    if work.space.tolerance[0] > 0:
        # No bound is wanted, and labels that flatter would only mislead the choice of a plan.
        _copy(labels, modes, side, offset, last if keeps_last else nearest, nearest)
        return
    labels.costs[side, nearest] = min(labels.costs[side, nearest], labels.costs[side, last])
    for mode in range(modes):
        ages = labels.ages[side, mode]
        ages[nearest, AGE] = _least_worn(components, labels.units[mode], ages[nearest, AGE], ages[last, AGE])
        ages[nearest, POWER] = STALE


@subroutine
def _periods_between(age: float, other: float, horizon: int) -> float:
    return 0.0 if age == other else min(abs(age - other), horizon)


@subroutine
def _lower_hull(beta: float, side: int, offset: int, first: int, end: int, work: BlockWork) -> int:
    """Keep the labels of a single mode that lie on the lower convex hull of wear and cost."""
    labels = work.labels
    costs, ages, modes = labels.costs[side], labels.ages[side, 0], 1
    # No label dominates another, so falling cost is rising wear. The place `end` is free to sort through.
    for label in range(first + 1, end):
        at = label
        if costs[at - 1] < costs[at]:
            _copy(labels, modes, side, offset, label, end)
            while at > first and costs[at - 1] < costs[end]:
                _copy(labels, modes, side, offset, at - 1, at)
                at -= 1
            _copy(labels, modes, side, offset, end, at)
    kept = first + 1
    for label in range(first + 1, end):
        while kept > first + 1:
            origin, height = wear(ages, kept - 2, beta), costs[kept - 2]
            rise = (costs[kept - 1] + work.space.tolerance[0] - height) * (wear(ages, label, beta) - origin)
            if rise < (costs[label] - height) * (wear(ages, kept - 1, beta) - origin):
                break
            kept -= 1
        _copy(labels, modes, side, offset, label, kept)
        kept += 1
    return kept
