"""Depth-first search over sets of stops, in time order.

A node is a path of arcs. Its bound is its stops' prices plus, for each component, the best of its
exact labels with the tabulated cost to come.
"""

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import kernel
from maintopt.core.space import Actions, Floats
from maintopt.solvers.exact.labels import (
    AGE,
    ALPHA,
    BETA,
    COST,
    LABEL_COLUMNS,
    POWER,
    act,
    action_prices,
    failure_price,
    grow,
)
from maintopt.solvers.exact.values import AFTER, BEFORE, grid_density, locate

# Columns of `path`, which has a row for each depth.
PERIOD, STOPPED, STOPS_SO_FAR, PAID = range(4)
# Entries of `state`. A depth below 0 means that the walk is over.
DEPTH, FRESH, LEAST_PRUNED, WORK, FOUND = range(5)
LABELS_A_NODE = 12
WORK_A_LABEL = 45


@kernel
def _price_children(
    units: Floats,
    index: Floats,
    weights: Floats,
    shares: Floats,
    tables: Floats,
    grid: Floats,
    bend: Floats,
    labels: Floats,
    counts: NDArray[np.int64],
    start: int,
    paid: float,
    allowance: float,
    children: Floats,
    state: Floats,
) -> None:
    """Turn the finite entries of `children` into bounds, or into infinity where they pass `allowance`."""
    reach, density = len(children) - 1, grid_density(grid)
    span = min(reach, shares.shape[1] - start)
    now, then, prices = np.empty(len(units)), np.empty(reach + 1), np.empty(reach)
    bound = paid
    for unit in range(len(units)):
        now[unit] = np.inf
        row = tables[unit, start, AFTER]
        for label in range(counts[unit]):
            cell, part = locate(grid, density, bend[unit], labels[unit, label, AGE])
            now[unit] = min(
                now[unit], labels[unit, label, COST] + row[cell] + part * (row[cell + 1] - row[cell])
            )
        bound += now[unit]
    for arc in range(reach + 1):
        children[arc] += bound

    # A child's bound holds after each component, so a poor arc is dropped after the first few.
    for unit in range(len(units)):
        steps = 0
        for arc in range(reach + 1):
            then[arc] = np.inf
            if children[arc] < np.inf:
                steps = min(arc + 1, span)
        for step in range(steps):
            prices[step] = failure_price(units, index, weights, unit, start + step)
        state[WORK] += WORK_A_LABEL * counts[unit] * (steps + 3)
        for label in range(counts[unit]):
            age, cost, power = labels[unit, label, AGE], labels[unit, label, COST], labels[unit, label, POWER]
            for step in range(steps):
                age += 1
                grown = age ** units[unit, BETA]
                cost += prices[step] * (grown - power)
                power = grown
                for side in range(2 if step == span - 1 else 1):
                    arc = step if side == BEFORE else reach
                    if children[arc] < np.inf:
                        cell, part = locate(grid, density, bend[unit], age)
                        low = tables[unit, start + step + 1, side, cell]
                        high = tables[unit, start + step + 1, side, cell + 1]
                        then[arc] = min(then[arc], cost + low + part * (high - low))
        for arc in range(reach + 1):
            if children[arc] < np.inf:
                children[arc] += then[arc] + shares[unit, start, arc] - now[unit]
                if children[arc] >= allowance:
                    state[LEAST_PRUNED] = min(state[LEAST_PRUNED], children[arc])
                    children[arc] = np.inf


@kernel
def walk(
    units: Floats,
    index: Floats,
    weights: Floats,
    forced: Actions,
    arcs: Floats,
    shares: Floats,
    tables: Floats,
    grid: Floats,
    bend: Floats,
    stop_counts: Floats,
    allowance: float,
    work: float,
    labels: Floats,
    counts: NDArray[np.int64],
    path: Floats,
    children: Floats,
    state: Floats,
    leaves: NDArray[np.bool_],
) -> None:
    """Go on until the walk is over, `work` is done or `leaves` is full.

    stop_counts[t] is the range in which the number of stops up to period t must lie.
    """
    horizon, reach = arcs.shape[0], arcs.shape[1] - 1
    grown = np.empty((LABELS_A_NODE, LABEL_COLUMNS))
    depth, found = int(state[DEPTH]), 0
    state[WORK] = 0
    while depth >= 0 and state[WORK] < work and found < len(leaves):
        start = int(path[depth, PERIOD])
        if state[FRESH]:
            for arc in range(reach + 1):
                end = min(start + min(arc + 1, reach), horizon)
                stops = path[depth, STOPS_SO_FAR] + (arc < reach)
                fits = arcs[start, arc] < np.inf and stop_counts[end, 0] <= stops <= stop_counts[end, 1]
                children[depth, arc] = 0.0 if fits else np.inf
            _price_children(
                units, index, weights, shares, tables, grid, bend, labels[depth], counts[depth],
                start, path[depth, PAID], allowance, children[depth], state,
            )  # fmt: skip
            state[FRESH] = 0

        arc = 0
        for other in range(1, reach + 1):
            if children[depth, other] < children[depth, arc]:
                arc = other
        if children[depth, arc] >= allowance:
            state[LEAST_PRUNED] = min(state[LEAST_PRUNED], children[depth, arc])
            depth -= 1
            continue
        children[depth, arc] = np.inf
        end, stopping = min(start + min(arc + 1, reach), horizon), arc < reach
        path[depth + 1, PERIOD], path[depth + 1, STOPPED] = end, stopping
        path[depth + 1, STOPS_SO_FAR] = path[depth, STOPS_SO_FAR] + stopping
        path[depth + 1, PAID] = path[depth, PAID] + arcs[start, arc]
        if end == horizon:
            for period in range(horizon):
                leaves[found, period] = False
            for level in range(1, depth + 2):
                leaves[found, int(path[level, PERIOD]) - 1] = path[level, STOPPED] > 0
            found += 1
            continue

        for unit in range(len(units)):
            count, beta = counts[depth, unit], units[unit, BETA]
            for label in range(count):
                for column in (AGE, COST, POWER):
                    grown[label, column] = labels[depth, unit, label, column]
            for period in range(start, end):
                grow(grown, count, beta, failure_price(units, index, weights, unit, period))
            prices = action_prices(units, index, weights, forced, unit, end - 1)
            prices = prices if stopping else (0.0, np.inf, np.inf)
            counts[depth + 1, unit] = act(
                grown, count, units[unit, ALPHA], beta, prices, labels[depth + 1, unit]
            )
            state[WORK] += WORK_A_LABEL * count * (end - start + 2)
        depth += 1
        state[FRESH] = 1
    state[DEPTH], state[FOUND] = depth, found
