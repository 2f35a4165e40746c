"""The way through a block's network that adds the least to a linear form: a shortest path."""

import numpy as np

from maintopt.core.kernels import kernel
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.blocks import Blocks
from maintopt.models.schedule.networks import Networks


@kernel
def write_lightest_paths(
    networks: Networks,
    blocks: Blocks,
    chosen: Indices,
    amounts: Floats,
    scale: Floats,
    spans: Indices,
    plan: Actions,
) -> None:
    """Write the jobs of the chosen blocks to `plan`. A job adds amounts[row, job] * scale[job, period].

    Each run of periods with the same number in `spans` has a path of its own, from any node to any.
    """
    for block in chosen:
        rows = blocks.rows[blocks.start[block] : blocks.start[block + 1]]
        width, start = networks.node_counts[block].max(), 0
        # By layer and node: the least that a path to it adds, and that path's last arc.
        least, via = np.zeros((len(spans) + 1, width)), np.zeros((len(spans) + 1, width), np.intp)
        for period in range(len(spans)):
            for node in range(width):
                least[period + 1, node] = np.inf
            for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
                move = networks.first_move[block, period] + 2 * len(rows) * networks.move[arc]
                load = least[period, networks.tail[arc]] if period > start else 0.0
                for at, row in enumerate(rows):
                    job = networks.moves[move + at]
                    load += amounts[row, job] * scale[job, period]
                if load < least[period + 1, networks.head[arc]]:
                    least[period + 1, networks.head[arc]], via[period + 1, networks.head[arc]] = load, arc
            if period + 1 == len(spans) or spans[period + 1] != spans[period]:
                node = int(least[period + 1].argmin())
                for earlier in range(period, start - 1, -1):
                    arc = via[earlier + 1, node]
                    move = networks.first_move[block, earlier] + 2 * len(rows) * networks.move[arc]
                    for at, row in enumerate(rows):
                        plan[row, earlier] = networks.moves[move + at]
                    node = networks.tail[arc]
                start = period + 1
