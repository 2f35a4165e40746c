"""Tables of lower bounds on each component's cost-to-go, by period and state.

A state is a layer (see counters.py) and a point of a grid of ages. Between the points, the cost-to-go is
bounded by interpolation, since it is concave in wear.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.power_law import growth, growth_curvature
from maintopt.solvers.decomposition.exact.counters import LAYERS, Counters, layer_of, needs_age_grid
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.subproblem import AGE, COST, has_missed_work

# The age grid is GRID_SCALE (exp(x) - 1) for evenly spaced x: closest where work leaves the ages.
GRID_SCALE = 3.0
LOOKUP_SIZE = 2048
MAX_TABLE_CELLS = 60_000_000
# The two tables of a period: before the work of a stop, and after it or with no stop.
BEFORE, AFTER = range(2)
# The cost of a state that has no plan. It is finite, so that it can be interpolated.
INFEASIBLE = 1e290


class Tables(NamedTuple):
    values: Floats
    """By period, BEFORE or AFTER, and state. Empty where only the initial values are kept."""
    offsets: Indices
    """Where each component's states begin."""
    points: Indices
    """Each component's states in a layer: the size of the grid, or 1."""
    grid: Floats
    cells: Indices
    """The cell of each of some evenly spaced ages, which spares `locate` a logarithm."""
    cells_per_age: float
    correction: Floats
    """By component and cell of the grid: what keeps interpolation in age a lower bound."""


def state_counts(subproblems: Subproblems, grid_size: int) -> Indices:
    gridded = needs_age_grid(subproblems.components, subproblems.counters)
    return subproblems.counters.rules[:, LAYERS] * np.where(gridded, grid_size, 1)


def empty_tables(subproblems: Subproblems, grid_size: int, kept: bool) -> Tables:
    components, states = subproblems.components, state_counts(subproblems, grid_size)
    top = math.log1p((components.initial_age.max() + subproblems.horizon) / GRID_SCALE)
    grid = GRID_SCALE * np.expm1(np.linspace(0, top, grid_size))
    # One state to spare, as the upper end of the last cell.
    values = np.zeros(((subproblems.horizon + 1) * kept, 2, states.sum() + 1))
    offsets, points = np.cumsum(np.append(0, states)), states // subproblems.counters.rules[:, LAYERS]
    cells = np.searchsorted(grid[1:-1], np.linspace(0, grid[-1], LOOKUP_SIZE) * (1 - 1e-9))
    per_age = (LOOKUP_SIZE - 1) / float(grid[-1])
    return Tables(values, offsets, points, grid, cells, per_age, _correction(components.beta, grid))


def finest_tables(subproblems: Subproblems) -> Tables:
    """Empty tables on the finest grid that fits in memory. If none does, their values are not kept."""
    fixed = state_counts(subproblems, 0).sum()
    per_point = max(1, state_counts(subproblems, 1).sum() - fixed)
    fitting = int((MAX_TABLE_CELLS // (2 * subproblems.horizon + 2) - fixed) // per_point)
    arcs = subproblems.parameters.arcs
    size = min(arcs.max_grid_size, max(arcs.min_grid_size, fitting), 8 * subproblems.horizon)
    return empty_tables(subproblems, size, kept=size <= fitting)


def _correction(beta: Floats, grid: Floats) -> Floats:
    """At the fraction t of a cell's ages, the fraction of its wear is t - correction * t (1 - t) or safer.

    For beta > 2 or beta < 1 the wear u is convex in age, and lies at most max(u'') h^2 t (1 - t) / 2 below
    its chord over a cell of width h. Otherwise the wear is the age, and nothing needs correcting.
    """
    beta = np.where((beta < 1) | (beta > 2), beta, 2)[:, None]
    with np.errstate(all="ignore"):
        second = growth_curvature(grid, beta)
        sag = np.maximum(second[:, :-1], second[:, 1:]) * np.diff(grid) ** 2 / 2
        return np.clip(np.nan_to_num(sag / np.diff(growth(grid, beta))), -1e30, 1e30)


@subroutine
def locate(tables: Tables, component: int, age: float) -> tuple[int, float]:
    """The cell of an age, and a weight for the cell's upper end that never overstates the cost."""
    if tables.points[component] == 1:
        return 0, 0.0
    grid = tables.grid
    cell = tables.cells[int(min(age * tables.cells_per_age, LOOKUP_SIZE - 1))]
    while cell < len(grid) - 2 and grid[cell + 1] <= age:
        cell += 1
    fraction = min(1.0, (age - grid[cell]) / (grid[cell + 1] - grid[cell]))
    return cell, min(1.0, max(0.0, fraction - tables.correction[component, cell] * fraction * (1 - fraction)))


@subroutine
def least_cost(
    tables: Tables, counters: Counters, component: int, period: int, side: int, labels: Floats, count: int
) -> float:
    """A lower bound on the whole cost from some labels, BEFORE or AFTER the work of a period (from 1)."""
    least, layered = np.inf, counters.rules[component, LAYERS] > 1
    for label in range(count):
        if has_missed_work(labels, label, period + side - 1):
            continue
        state, fraction = locate(tables, component, labels[label, AGE])
        state += tables.offsets[component]
        if layered:
            state += layer_of(counters, component, period, labels, label) * tables.points[component]
        low, high = tables.values[period, side, state], tables.values[period, side, state + 1]
        least = min(least, labels[label, COST] + low + fraction * (high - low))
    return least
