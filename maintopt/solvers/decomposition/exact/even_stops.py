"""A quick primal heuristic: evenly spaced stops."""

import itertools
from collections.abc import Sequence

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.marks import next_mark
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import STOPS, Box


def evenly_spaced(
    subproblems: Subproblems, usable: Flags, count: int, head: float = 1, tail: float = 1
) -> Flags:
    """`count` stops, the required ones among them, as near to even spacing as the usable periods allow.

    More are added where jobs would otherwise be overdue.
    """
    required = subproblems.required
    wanted = (np.arange(count) + head) * len(usable) / (max(0, count - 1) + head + tail) - 1
    for period in np.flatnonzero(required):
        wanted = np.delete(wanted, np.abs(wanted - period).argmin())
    free = np.flatnonzero(usable & ~required)
    nearest = np.searchsorted((free[1:] + free[:-1]) / 2, wanted)
    # Stops that fall on one period are pushed apart.
    order = np.arange(len(nearest))
    stops = required.copy()
    stops[free[np.minimum(np.maximum.accumulate(nearest - order), len(free) - len(order)) + order]] = True
    return with_due_stops(subproblems, usable, stops)


def _spacings(subproblems: Subproblems, usable: Flags, counts: Sequence[int]) -> Flags:
    """By count and variant: evenly spaced stops. Components that are old already may need a first at once."""
    heads = (1, 0) if subproblems.components.initial_age.any() else (1,)
    variants = list(itertools.product(heads, subproblems.parameters.columns.tails))
    return np.array([[evenly_spaced(subproblems, usable, n, *ends) for ends in variants] for n in counts])


def with_due_stops(subproblems: Subproblems, usable: Flags, stops: Flags) -> Flags:
    """The stops, and the fewest more for the first job that is due and for the shortest interval."""
    stops, every = stops.copy(), subproblems.components.every[:, :2].min()
    last, due = subproblems.data.past, subproblems.first_due
    while due <= len(stops):
        options = np.flatnonzero(stops[last:due] if stops[last:due].any() else usable[last:due])
        if not len(options):
            break
        last += options[-1] + 1
        stops[last - 1], due = True, next_mark(last, every)
    return stops


def best_even_stops(state: SearchState, weights: Floats, usable: Flags, box: Box, near: float) -> Floats:
    """The totals of the cheapest evenly spaced plan, by a pattern search on the number of stops."""
    subproblems, low, high = state.subproblems, int(box.low[STOPS]), int(box.high[STOPS])
    tried: dict[int, tuple[float, Flags]] = {}
    best = min(max(round(near or subproblems.horizon**0.5), low), high)
    parameters = state.parameters.columns
    step = max(1, int(best * (parameters.later_step if near else parameters.first_step)))
    while True:
        if counts := sorted({max(low, best - step), best, min(high, best + step)} - tried.keys()):
            stops = _spacings(subproblems, usable, counts).reshape(-1, len(usable))
            if subproblems.large:
                costs = subproblems.estimate(weights, stops)
            else:
                costs = state.solve_subproblems(weights, stops).bounds
            for row in np.argsort(costs, kind="stable"):
                tried.setdefault(counts[row * len(counts) // len(stops)], (costs[row], stops[row]))
        winner = min(tried, key=lambda count: (tried[count][0], count != best))
        if winner == best and step == 1:
            return state.solve_subproblems(weights, tried[best][1][None]).totals[0]
        best, step = (
            winner,
            max(1, step // 2 if winner == best else min(2 * step, int(winner * parameters.first_step))),
        )


def with_stop_price(
    subproblems: Subproblems, weights: Floats, usable: Flags, box: Box, near: float
) -> Floats:
    """The weights with a multiplier on the number of stops, where the box keeps that number from its best.

    The cost-to-go cannot count stops. Priced at the slope there, one stop more and one fewer cost the same.
    """
    count = min(max(round(near), int(box.low[STOPS])), int(box.high[STOPS]))
    counts = np.clip([count - 1, count, count + 1], subproblems.required.sum(), usable.sum())
    if counts[0] == counts[2] or box.low[STOPS] < count < box.high[STOPS]:
        return weights
    repriced = np.where(np.arange(len(weights)) == STOPS, 0.0, weights)
    stops = _spacings(subproblems, usable, counts.tolist()).reshape(-1, len(usable))
    fewer, _, more = subproblems.estimate(repriced, stops).reshape(3, -1).min(axis=1)
    repriced[STOPS] = price = (fewer - more) / (counts[2] - counts[0])
    binds = count == box.high[STOPS] < counts[2] if price > 0 else count == box.low[STOPS] > counts[0]
    return (
        repriced
        if binds and np.inf > abs(price) > subproblems.parameters.columns.spacing_error * fewer
        else weights
    )
