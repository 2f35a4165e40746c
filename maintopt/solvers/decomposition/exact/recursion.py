"""Each component's cost-to-go when it chooses its own stops at given prices: a backward recursion.

A set of stops is a path of arcs. From period s, arc a < reach goes to a stop in period s + a + 1, and arc
`reach` passes that many periods with none. `multipliers[component, s, a]` is a component's price for it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.marks import is_overdue
from maintopt.models.schedule.power_law import power_law
from maintopt.solvers.decomposition.exact.cost_to_go import AFTER, BEFORE, INFEASIBLE, Tables, locate
from maintopt.solvers.decomposition.exact.counters import (
    AGE_ROW,
    LAYERS,
    Counters,
    cost_at_age,
    due,
    later_layer,
    layer_after,
    may_maintain,
)
from maintopt.solvers.decomposition.exact.prices import Prices, action_prices, failure_price
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import COMPONENT_HAZARD
from maintopt.solvers.decomposition.subproblem import Components


class Smoothing(NamedTuple):
    """Asks the recursion for a softmin over the arcs in place of the minimum."""

    temperature: Floats
    """Of each component."""
    log_probability: NDArray[np.float32]
    """Gets, by component, period and arc, the log of the chance of leaving that period by that arc."""


NO_SMOOTHING = Smoothing(np.zeros(0), np.zeros((0, 0, 0), np.float32))


class _Scratch(NamedTuple):
    """One thread's arrays for the component in hand."""

    value: Floats
    """By period, side and state: the cost-to-go, and then the probabilities of the forward pass."""
    cells: NDArray[np.uint32]
    fractions: Floats
    """Where each point of the grid goes. Row a < reach ages it by a + 1 periods; the last maintains it."""
    growth: Floats
    """Its gain in age^beta in each of those periods."""
    odds: Floats
    """By period, arc and state: first each arc's cost, then under smoothing its odds."""
    total_odds: Floats
    action: NDArray[np.int8]
    failure_cost: Floats
    """By state, along the arc so far."""


def arc_prices(prices: Floats, required: Flags, reach: int) -> Floats:
    """The price of each arc out of each period; infinite where it is not allowed."""
    horizon = len(prices)
    ends = np.arange(horizon)[:, None] + np.arange(reach)
    arcs = np.append(prices, np.full(reach, np.inf))[ends]
    passed = np.cumsum(np.append(required, np.zeros(reach, bool))[ends], axis=1) > 0
    arcs[:, 1:][passed[:, :-1]] = np.inf
    return np.column_stack([arcs, np.where(passed[:, -1], np.inf, 0.0)])


def recursion_work(horizon: int, arcs: int, states: float, smooth: bool) -> float:
    """That of one component."""
    return states * (horizon * (3 * arcs + 15 if smooth else 2 * arcs + 6) + 40 * arcs)


def recurse(
    subproblems: Subproblems,
    weights: Floats,
    arcs: Floats,
    multipliers: Floats,
    tables: Tables,
    smoothing: Smoothing = NO_SMOOTHING,
) -> Floats:
    """Fill the tables, and return each component's cost. These are lower bounds only without smoothing."""
    (horizon, arc_count), smooth, states = arcs.shape, len(smoothing.temperature) > 0, np.diff(tables.offsets)
    size, by_point, initial = states.max(), (arc_count, len(tables.grid)), np.zeros(subproblems.count)
    components, counters, prices = subproblems.components, subproblems.counters, subproblems.prices(weights)

    def task(first: int, last: int, _: int) -> None:
        scratch = _Scratch(
            value=np.zeros((horizon + 1, 2, size + 1)),
            cells=np.empty(by_point, np.uint32),
            fractions=np.empty(by_point),
            growth=np.empty(by_point),
            odds=np.empty((horizon if smooth else 1, arc_count, size)),
            total_odds=np.empty((horizon, size)),
            action=np.zeros((horizon + 1, size), np.int8),
            failure_cost=np.empty(size),
        )
        _recurse(
            first, last, components, counters, prices, arcs, multipliers, tables, smoothing, scratch, initial
        )

    subproblems.run(task, subproblems.count, recursion_work(horizon, arc_count, states.mean(), smooth))
    return initial


@inner_kernel
def _recurse(
    first: int,
    last: int,
    components: Components,
    counters: Counters,
    prices: Prices,
    arcs: Floats,
    multipliers: Floats,
    tables: Tables,
    smoothing: Smoothing,
    scratch: _Scratch,
    initial: Floats,
) -> None:
    horizon, reach, smooth = arcs.shape[0], arcs.shape[1] - 1, len(smoothing.temperature) > 0
    grid, value, cells, fractions = tables.grid, scratch.value, scratch.cells, scratch.fractions
    for component in range(first, last):
        beta, points, layers = (
            components.beta[component],
            tables.points[component],
            counters.rules[component, LAYERS],
        )
        states = points * layers
        for at in range(points):
            power = power_law(grid[at], beta)
            for arc in range(reach):
                cells[arc, at], fractions[arc, at] = locate(tables, component, grid[at] + arc + 1)
                scratch.growth[arc, at] = power_law(grid[at] + arc + 1, beta) - power
                power += scratch.growth[arc, at]
            maintained = age_after(components.age_factor, component, MAINTAIN, grid[at])
            cells[reach, at], fractions[reach, at] = locate(tables, component, maintained)
        for state in range(states):
            overdue = is_overdue(due(counters, component, state // points, horizon), horizon)
            value[horizon, AFTER, state] = INFEASIBLE if overdue else 0.0

        for start in range(horizon - 1, -1, -1):
            costs = scratch.odds[start if smooth else 0]
            _choose_actions(counters, prices, component, points, start + 1, scratch)
            intensity = components.intensity[component]
            _price_arcs(
                counters, prices, component, points, intensity, start, arcs, multipliers, scratch, costs
            )
            if smooth:
                _soften(arcs, start, states, smoothing.temperature[component], scratch)
        for period in range(len(tables.values)):
            for side in range(2):
                for state in range(states):
                    tables.values[period, side, tables.offsets[component] + state] = value[
                        period, side, state
                    ]

        cell, fraction = locate(tables, component, components.initial_age[component])
        initial[component] = (1 - fraction) * value[0, AFTER, cell] + fraction * value[0, AFTER, cell + 1]
        if smooth:
            _forward_pass(
                counters,
                component,
                points,
                arcs,
                cell,
                fraction,
                scratch,
                smoothing.log_probability[component],
            )


@subroutine
def _choose_actions(
    counters: Counters, prices: Prices, component: int, points: int, period: int, scratch: _Scratch
) -> None:
    """The values BEFORE a stop, from those AFTER it."""
    options, after = action_prices(prices, component, period - 1, True), scratch.value[period, AFTER]
    cells, fractions = scratch.cells[-1], scratch.fractions[-1]
    for layer in range(counters.rules[component, LAYERS]):
        replace = options[REPLACE] + after[layer_after(counters, component, layer, REPLACE) * points]
        price = options[MAINTAIN] if may_maintain(counters, component, layer, period) else np.inf
        maintained = layer_after(counters, component, layer, MAINTAIN) * points
        for at in range(points):
            state, cell = np.uint64(layer * points + at), np.uint64(maintained + cells[at])
            maintain = price + after[cell] + fractions[at] * (after[cell + np.uint64(1)] - after[cell])
            leave = options[LEAVE] + after[state]
            scratch.value[period, BEFORE, state] = lowest = min(leave, maintain, replace, INFEASIBLE)
            scratch.action[period, state] = (
                MAINTAIN if maintain == lowest < leave else REPLACE * (replace == lowest < leave)
            )


@subroutine
def _price_arcs(
    counters: Counters,
    prices: Prices,
    component: int,
    points: int,
    intensity: float,
    start: int,
    arcs: Floats,
    multipliers: Floats,
    scratch: _Scratch,
    costs: Floats,
) -> None:
    """The cost of each arc out of a period from each state, and the least of them as the value AFTER it."""
    reach, layers = arcs.shape[1] - 1, counters.rules[component, LAYERS]
    span, is_age = min(reach, len(arcs) - start), counters.rules[component, AGE_ROW] >= 0
    paid, best = scratch.failure_cost, scratch.value[start, AFTER]
    for state in range(layers * points):
        paid[state], best[state] = 0.0, INFEASIBLE
    for arc in range(reach + 1):
        step, side = min(arc, span - 1), AFTER if arc == reach else BEFORE
        if arc < span and is_age:
            # The last layer stands for older ages too, so it must cost nothing.
            for layer in range(layers - 1):
                age = layer - 1 + arc if layer else start + arc
                paid[layer] += cost_at_age(counters, prices, component, start + arc, float(age))
        elif arc < span:
            price = intensity * (
                failure_price(prices, component, start + arc) + prices.weights[COMPONENT_HAZARD]
            )
            for at in range(points):
                paid[at] += price * scratch.growth[arc, at]
        if arcs[start, arc] == np.inf:
            continue
        then, multiplier = scratch.value[start + step + 1, side], multipliers[component, start, arc]
        for layer in range(layers):
            price = multiplier if due(counters, component, layer, start) > start + step else INFEASIBLE
            # Unsigned indices spare numba a test for negative ones.
            here, there = (
                np.uint64(layer * points),
                np.uint64(later_layer(counters, component, layer, step + 1) * points),
            )
            own = np.uint64(layer if is_age else 0)
            for at in range(np.uint64(points)):
                cell = there + scratch.cells[step, at]
                low, high = then[cell], then[cell + np.uint64(1)]
                cost = price + paid[own + at] + low + scratch.fractions[step, at] * (high - low)
                costs[arc, here + at] = cost
                best[here + at] = cost if cost < best[here + at] else best[here + at]


@subroutine
def _soften(arcs: Floats, start: int, states: int, temperature: float, scratch: _Scratch) -> None:
    """Turn the arcs' costs into odds, and their minimum into the softmin."""
    odds, total, best = scratch.odds[start], scratch.total_odds[start], scratch.value[start, AFTER]
    sharpness = 1 / (32 * temperature)
    for state in range(states):
        total[state] = 0.0
    for arc in range(arcs.shape[1]):
        if arcs[start, arc] < np.inf:
            for state in range(states):
                # (1 + x / 32)^-32 is near enough to exp(-x), and vectorises.
                weight = 1 + (odds[arc, state] - best[state]) * sharpness
                weight = 1 / weight if weight < 30 else 1 / 30
                for _ in range(5):
                    weight *= weight
                odds[arc, state] = weight
                total[state] += weight
    for state in range(states):
        best[state] -= temperature * math.log(total[state])


@subroutine
def _forward_pass(
    counters: Counters,
    component: int,
    points: int,
    arcs: Floats,
    initial_cell: int,
    initial_fraction: float,
    scratch: _Scratch,
    log_probability: NDArray[np.float32],
) -> None:
    """Carry one component's distribution of states forwards, to find how likely it is to take each arc."""
    horizon, reach, layers = arcs.shape[0], arcs.shape[1] - 1, counters.rules[component, LAYERS]
    mass, cells, fractions = scratch.value, scratch.cells, scratch.fractions
    for start in range(horizon + 1):
        for state in range(layers * points):
            mass[start, BEFORE, state], mass[start, AFTER, state] = 0.0, 0.0
        # A period that is all but never reached still needs a state.
        mass[start, AFTER, min(1, layers - 1) * points] = 1e-200
    mass[0, AFTER, initial_cell] += 1 - initial_fraction
    mass[0, AFTER, initial_cell + 1] += initial_fraction

    for start in range(horizon):
        here, present = mass[start, AFTER], 0.0
        for layer in range(layers):
            for at in range(points):
                arrived = mass[start, BEFORE, layer * points + at]
                if arrived > 0:
                    action = scratch.action[start, layer * points + at]
                    state = layer_after(counters, component, layer, action) * points
                    if action == MAINTAIN:
                        here[state + cells[reach, at]] += arrived * (1 - fractions[reach, at])
                        here[state + cells[reach, at] + 1] += arrived * fractions[reach, at]
                    else:
                        here[state + at * (action == LEAVE)] += arrived
        for state in range(layers * points):
            present += here[state]
        # Few states have any mass, so the arcs are the inner loop. `leaving` adds up each one's part.
        span, leaving = min(reach, horizon - start), scratch.growth
        for arc in range(reach + 1):
            leaving[arc, 0] = 0.0
        for state in range(layers * points):
            if here[state] <= 1e-6 * present:
                continue
            layer, at = divmod(state, points)
            scale = here[state] / scratch.total_odds[start, state]
            for arc in range(reach + 1):
                if arcs[start, arc] < np.inf:
                    step, moved = min(arc, span - 1), scale * scratch.odds[start, arc, state]
                    end, side = start + step + 1, AFTER if arc == reach else BEFORE
                    cell = later_layer(counters, component, layer, step + 1) * points + cells[step, at]
                    leaving[arc, 0] += moved
                    mass[end, side, cell] += moved * (1 - fractions[step, at])
                    mass[end, side, cell + 1] += moved * fractions[step, at]
        for arc in range(reach + 1):
            log_probability[start, arc] = math.log(leaving[arc, 0] / present) if leaving[arc, 0] > 0 else 0.0
