"""All the plans of a node, where they are few."""

import math

import numpy as np

from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.data import ScheduleData

# A network's paths are counted only where no more cells than this have a choice, since counting takes time.
MAX_CHOICES = 100


def all_plans(data: ScheduleData, allowed: Flags, most: int) -> Actions | None:
    """A stack with every plan of these actions that keeps its rules; None if it would be above `most`."""
    counts, networks = allowed.sum(axis=2, dtype=np.int8), data.networks
    if not counts.all():
        return np.zeros((0, *data.shape), np.int8)
    is_choice, by_paths = counts > 1, (networks.node_counts[:, 0] > 0) & networks.is_whole
    if np.count_nonzero(is_choice) > MAX_CHOICES:
        return None
    in_cells = is_choice & ~by_paths[data.blocks.block_of, None]
    count, paths = math.prod(counts[in_cells].tolist()), {}
    for block in np.unique(data.blocks.block_of[(is_choice & ~in_cells).any(axis=1)]).tolist():
        if count > most or (found := _paths(data, block, allowed, most // max(count, 1))) is None:
            return None
        count, paths[block] = count * len(found), found
    if count > most:
        return None

    plan_rows, periods = np.nonzero(in_cells)
    options: list[Indices] = [
        *map(np.flatnonzero, allowed[plan_rows, periods]),
        *(np.arange(len(found)) for found in paths.values()),
    ]
    choices = np.zeros((count, len(options)), np.int32)
    numbers = np.arange(count)
    for column in reversed(range(len(options) if count else 0)):
        numbers, digits = np.divmod(numbers, len(options[column]))
        choices[:, column] = options[column][digits]
    plans = np.tile(allowed.argmax(axis=2).astype(np.int8), (count, 1, 1))
    plans[:, plan_rows, periods] = choices[:, : len(plan_rows)]
    for column, (block, found) in enumerate(paths.items(), len(plan_rows)):
        plans[:, data.blocks.members(block)] = found[choices[:, column]]
    return plans


def _paths(data: ScheduleData, block: int, allowed: Flags, most: int) -> Actions | None:
    """The plans of a block, by path, position and period; None if there are more than `most`."""
    networks, rows, layers = data.networks, data.blocks.members(block), []
    ways_on: np.ndarray = np.ones(1)
    for period in reversed(range(data.periods.count)):
        arcs = networks.arcs(block, period)
        jobs = networks.moves_of(block, period, len(rows))[0][networks.move[arcs]]
        tail, head = networks.tail[arcs], networks.head[arcs]
        usable = allowed[rows, period, jobs].all(axis=1) & (ways_on[head] > 0)
        layers.append((tail[usable], head[usable], jobs[usable]))
        ways_on = np.bincount(tail[usable], ways_on[head[usable]], networks.node_counts[block, period])
    if ways_on[0] > most:
        return None
    nodes, plans = np.zeros(1, np.int32), np.zeros((1, len(rows), data.periods.count), np.int8)
    for period, (tail, head, jobs) in enumerate(reversed(layers)):
        path, arc = np.nonzero(nodes[:, None] == tail)
        nodes, plans = head[arc], plans[path]
        plans[:, :, period] = jobs[arc]
    return plans
