"""Shortest paths through the blocks' networks: the cheapest jobs, or those nearest to a given plan."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import FREE
from maintopt.models.schedule.blocks import COMPONENT, FREQUENT, REPEAT, Blocks, Clocks
from maintopt.models.schedule.networks import Networks


class _Lengths(NamedTuple):
    """What each row adds to the length of an arc."""

    prices: Floats
    """By row, period and job."""
    wanted: Actions
    """By row and period: an action, or FREE. Any other job adds 1."""
    may_be_included: Flags
    """By row: whether the wanted action also counts where another job includes it."""


def write_cheapest_paths(
    networks: Networks, blocks: Blocks, chosen: Indices, prices: Floats, spans: Indices, plan: Actions
) -> None:
    """Write the jobs of the chosen blocks to `plan`. `prices` is by row, period and job.

    Each run of periods with the same number in `spans` has a path of its own, from any node to any.
    """
    lengths = _Lengths(prices, np.full(plan.shape, FREE, np.int8), np.zeros(len(plan), bool))
    _write_paths(networks, blocks, chosen.copy(), lengths, spans.copy(), *_scratch(networks), plan)


def to_nearest_paths(networks: Networks, clocks: Clocks, plans: Actions, penalty: Floats) -> None:
    """Give each block of each plan the jobs of its shortest path, in place. A block with no path stays.

    A planned row costs 1 in a period where the path's job is not the plan's, unless the path includes it.
    Each job of the path also costs its `penalty`, by plan, row and period.
    """
    chosen = clocks.timed_blocks[networks.node_counts[clocks.timed_blocks, 0] > 0]
    is_planned, spans = ~np.isin(clocks.kind, (FREQUENT, REPEAT)), np.zeros(plans.shape[2], np.intp)
    scratch = _scratch(networks)
    for plan, own in zip(plans, penalty, strict=True):
        wanted = np.where(is_planned[:, None], plan, np.int8(FREE))
        lengths = _Lengths(own[..., None] * (0.0, 1.0, 1.0), wanted, clocks.kind != COMPONENT)
        _write_paths(networks, clocks.blocks, chosen, lengths, spans, *scratch, plan)


def _scratch(networks: Networks) -> tuple[Floats, Indices]:
    shape = networks.node_counts.shape[1], max(1, networks.node_counts.max())
    return np.empty(shape), np.zeros(shape, np.intp)


@inner_kernel
def _write_paths(
    networks: Networks,
    blocks: Blocks,
    chosen: Indices,
    lengths: _Lengths,
    spans: Indices,
    distance: Floats,
    entering: Indices,
    plan: Actions,
) -> None:
    """`distance` and `entering` are by layer and node: the length of the shortest path, and its last arc."""
    for block in chosen:
        first, size, start = blocks.start[block], blocks.start[block + 1] - blocks.start[block], 0
        for period in range(len(spans)):
            layer, nearest = period + 1, 0
            for node in range(networks.node_counts[block, layer]):
                distance[layer, node] = np.inf
            for arc in range(networks.first_arc[block, period], networks.first_arc[block, layer]):
                move = networks.first_move[block, period] + 2 * size * networks.move[arc]
                length = distance[period, networks.tail[arc]] if period > start else 0.0
                for at in range(size):
                    row, job = blocks.rows[first + at], networks.moves[move + at]
                    done = networks.moves[move + size + at] if lengths.may_be_included[row] else job
                    wanted = lengths.wanted[row, period]
                    if wanted != FREE and wanted != job and wanted != done:
                        length += 1
                    length += lengths.prices[row, period, job]
                if length < distance[layer, networks.head[arc]]:
                    distance[layer, networks.head[arc]], entering[layer, networks.head[arc]] = length, arc
            if layer == len(spans) or spans[layer] != spans[period]:
                for node in range(networks.node_counts[block, layer]):
                    nearest = node if distance[layer, node] < distance[layer, nearest] else nearest
                for earlier in range(period, start - 1, -1):
                    arc = entering[earlier + 1, nearest]
                    move = networks.first_move[block, earlier] + 2 * size * networks.move[arc]
                    for at in range(size):
                        plan[blocks.rows[first + at], earlier] = networks.moves[move + at]
                    nearest = networks.tail[arc]
                start = layer
