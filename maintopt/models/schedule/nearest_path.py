"""The plan nearest to a given one among those that each block's network allows."""

import numpy as np

from maintopt.core.kernels import kernel
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.blocks import COMPONENT, FREQUENT, REPEAT, Clocks
from maintopt.models.schedule.networks import Networks


@kernel
def to_nearest_paths(networks: Networks, clocks: Clocks, plans: Actions, penalty: Floats) -> None:
    """Give each block of each plan the jobs of its shortest path, in place. A block with no path stays.

    A planned row costs 1 in a period where the path's job is not the plan's, unless the path includes it.
    Each job of the path also costs its `penalty`, by plan, row and period.
    """
    blocks, periods, width = clocks.blocks, plans.shape[2], max(1, networks.node_counts.max())
    distance, entering = np.empty((periods + 1, width)), np.empty((periods + 1, width), np.intp)
    for number in range(len(plans)):
        plan = plans[number]
        for block in clocks.timed_blocks:
            if not networks.node_counts[block, 0]:
                continue
            rows = blocks.rows[blocks.start[block] : blocks.start[block + 1]]
            distance[0, 0] = 0.0
            for period in range(periods):
                distance[period + 1, : networks.node_counts[block, period + 1]] = np.inf
                for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
                    move = networks.first_move[block, period] + 2 * len(rows) * networks.move[arc]
                    length, head = distance[period, networks.tail[arc]], networks.head[arc]
                    for at, row in enumerate(rows):
                        job, kind = networks.moves[move + at], clocks.kind[row]
                        done = job if kind == COMPONENT else networks.moves[move + len(rows) + at]
                        if kind not in (FREQUENT, REPEAT) and plan[row, period] not in (job, done):
                            length += 1
                        if job != LEAVE:
                            length += penalty[number, row, period]
                    if length < distance[period + 1, head]:
                        distance[period + 1, head], entering[period + 1, head] = length, arc
            node = 0
            for period in range(periods - 1, -1, -1):
                arc = entering[period + 1, node]
                move = networks.first_move[block, period] + 2 * len(rows) * networks.move[arc]
                for at, row in enumerate(rows):
                    plan[row, period] = networks.moves[move + at]
                node = networks.tail[arc]
