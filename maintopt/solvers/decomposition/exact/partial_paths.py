"""The kernels of the beam search: extending partial paths, testing dominance, and bounding extensions.

A partial path is the stops up to some period, with the labels that each component has there. Its bound is
the cost of its stops plus, for each component, the best of its labels with the tabulated cost-to-go.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Flags, Floats, Indices
from maintopt.solvers.decomposition.exact.cost_to_go import AFTER, BEFORE, Tables, least_cost
from maintopt.solvers.decomposition.exact.counters import Counters, cost_at_age
from maintopt.solvers.decomposition.exact.prices import Prices, action_prices, failure_price
from maintopt.solvers.decomposition.exact.totals import COMPONENT_HAZARD
from maintopt.solvers.decomposition.subproblem import (
    AGE,
    COST,
    JOB_DUE,
    READY,
    REPLACEMENT_DUE,
    Components,
    Workspace,
    advance,
    branch,
    first_label,
    wear,
)


class Paths(NamedTuple):
    """The pool of partial paths. The first axis of each array is the slot."""

    labels: Floats
    """Those of all components, one after another. Where there is no interval rule, without their marks."""
    offsets: Indices
    """Where each component's labels begin."""
    stop_cost: Floats
    bound: Floats
    stop_count: Indices
    keys: Indices
    """Hashes of the path's last arc, its last two, and so on."""


class Extensions(NamedTuple):
    """Arcs that extend some paths into one period."""

    bound: Floats
    start: Indices
    parent: Indices
    arc: Indices
    stopping: Flags


@subroutine
def _load(
    components: Components, component: int, horizon: int, paths: Paths, slot: int, labels: Floats
) -> int:
    """Copy a component's labels out of a slot, and return how many there are. Slot 0 is the start."""
    first, count = (
        paths.offsets[slot, component],
        paths.offsets[slot, component + 1] - paths.offsets[slot, component],
    )
    if slot == 0:
        first_label(components, component, horizon, labels)
        return 1
    for label in range(count):
        labels[label, JOB_DUE], labels[label, REPLACEMENT_DUE], labels[label, READY] = (
            horizon + 1,
            horizon + 1,
            0,
        )
        for column in range(paths.labels.shape[2]):
            labels[label, column] = paths.labels[slot, first + label, column]
    return count


@inner_kernel
def extend_paths(
    first: int,
    last: int,
    components: Components,
    prices: Prices,
    space: Workspace,
    paths: Paths,
    end: int,
    extensions: Extensions,
    slots: Indices,
    overflowed: Flags,
) -> None:
    """Carry each parent's labels along its arc to period `end`, and store them in the new path's slot.

    A path whose labels do not fit is marked as `overflowed`, and gets no more of them.
    """
    grown, kept, horizon = space.labels[0], space.labels[1], prices.allowed.shape[1]
    for path in range(first, last):
        slot, stored = slots[path], 0
        for component in range(len(components.beta)):
            count = _load(components, component, horizon, paths, extensions.parent[path], grown)
            for period_index in range(extensions.start[path], end):
                price = failure_price(prices, component, period_index)
                advance(
                    components, component, period_index, price, prices.weights[COMPONENT_HAZARD], grown, count
                )
            options = action_prices(prices, component, end - 1, extensions.stopping[path])
            count, lost = branch(
                components, component, end, horizon, options, grown, count, kept, space.classes, 0.0
            )
            overflowed[path] |= lost < np.inf or stored + count > paths.labels.shape[1]
            for label in range(0 if overflowed[path] else count):
                for column in range(paths.labels.shape[2]):
                    paths.labels[slot, stored, column] = kept[label, column]
                stored += 1
            paths.offsets[slot, component + 1] = stored


@subroutine
def _allows_as_much(ours: Floats, label: int, theirs: Floats, other: int) -> bool:
    """Whether the interval rules allow our label every future that they allow the other."""
    return ours.shape[1] <= JOB_DUE or (
        ours[label, JOB_DUE] >= theirs[other, JOB_DUE]
        and ours[label, REPLACEMENT_DUE] >= theirs[other, REPLACEMENT_DUE]
        and ours[label, READY] <= theirs[other, READY]
    )


@subroutine
def _least_excess(
    components: Components,
    counters: Counters,
    prices: Prices,
    paths: Paths,
    period: int,
    better: int,
    worse: int,
) -> float:
    """Whatever stops follow, the components cost at least this much more on path `worse` than on `better`.

    The cost-to-go is concave in wear, so `better` does as well as any point on a chord between its labels.
    A renewing part has no such order. Its label is compared with that of the nearest age, at the worst
    time for the next replacement.
    """
    excess, ours, theirs, horizon = 0.0, paths.labels[better], paths.labels[worse], prices.allowed.shape[1]
    for component in range(len(components.beta)):
        renews, first, least = (
            components.renewal_row[component] >= 0,
            paths.offsets[better, component],
            np.inf,
        )
        beta = 1.0 if renews else components.beta[component]
        for label in range(paths.offsets[worse, component], paths.offsets[worse, component + 1]):
            level, below, above, height = wear(theirs, label, beta), -1, -1, np.inf
            for other in range(first, paths.offsets[better, component + 1]):
                if _allows_as_much(ours, other, theirs, label):
                    if wear(ours, other, beta) > level:
                        above = other
                        break
                    below, height = other, min(height, ours[other, COST])
            nearest = below if below >= 0 else above
            if renews and nearest >= 0:
                extra, height = 0.0, ours[nearest, COST]
                for step in range(horizon - period if ours[nearest, AGE] != level else 0):
                    extra += cost_at_age(
                        counters, prices, component, period + step, ours[nearest, AGE] + step
                    )
                    extra -= cost_at_age(counters, prices, component, period + step, level + step)
                    height = max(height, ours[nearest, COST] + extra)
            elif below >= 0 and above >= 0:
                fraction = (level - wear(ours, below, beta)) / (
                    wear(ours, above, beta) - wear(ours, below, beta)
                )
                height = min(height, ours[below, COST] + fraction * (ours[above, COST] - ours[below, COST]))
            if ours.shape[1] <= JOB_DUE:
                first = max(first, below)
            least = min(least, theirs[label, COST] - height)
        excess += least
    return excess


@inner_kernel
def merge_dominated(
    components: Components,
    counters: Counters,
    prices: Prices,
    paths: Paths,
    period: int,
    slots: Indices,
    first_by_key: Indices,
    margin: float,
    merged_into: Indices,
    excesses: Floats,
) -> None:
    """Merge each path into an earlier one that is sure to cost less, by `margin` of their bounds' difference.

    Paths that end in the same few arcs have hulls of nearly one shape, so a path is compared only with the
    first that had each of its keys. `first_by_key` is the hash table of those.
    """
    keys, buckets = paths.keys, len(first_by_key)
    for path in range(len(slots)):
        slot, tried = slots[path], -1
        merged_into[path], excesses[path] = slot, 0.0
        for suffix in range(keys.shape[1] - 1, -1, -1):
            other = first_by_key[keys[slot, suffix] % buckets]
            if other < 0 or other == tried or paths.stop_count[other] != paths.stop_count[slot]:
                continue
            tried, excess = other, paths.stop_cost[slot] - paths.stop_cost[other]
            excess += _least_excess(components, counters, prices, paths, period, other, slot)
            if excess >= max(0.0, margin * (paths.bound[slot] - paths.bound[other])):
                merged_into[path], excesses[path] = other, excess
                break
        for suffix in range(keys.shape[1]):
            if merged_into[path] == slot and first_by_key[keys[slot, suffix] % buckets] < 0:
                first_by_key[keys[slot, suffix] % buckets] = slot


@inner_kernel
def bound_extensions(
    first: int,
    last: int,
    components: Components,
    counters: Counters,
    prices: Prices,
    space: Workspace,
    multipliers: Floats,
    tables: Tables,
    paths: Paths,
    start: int,
    slots: Indices,
    threshold: float,
    now: Floats,
    arc_bounds: Floats,
) -> None:
    """Add the components' part to the finite entries of `arc_bounds`, stopping short at the threshold.

    `now` is scratch space for each component's bound at the path's end.
    """
    reach, horizon, labels = arc_bounds.shape[1] - 1, multipliers.shape[1], space.labels[0]
    span = min(reach, horizon - start)
    for path in range(first, last):
        bounds, total = arc_bounds[path], 0.0
        for component in range(len(now)):
            count = _load(components, component, horizon, paths, slots[path], labels)
            now[component] = least_cost(tables, counters, component, start, AFTER, labels, count)
            total += now[component]
        for arc in range(reach + 1):
            bounds[arc] += total

        # An arc's bound holds after each component, so a poor arc is dropped after the first few.
        for component in range(len(now)):
            steps = 0
            for arc in range(reach + 1):
                if bounds[arc] < threshold:
                    steps = min(arc + 1, span)
            if not steps:
                break
            count = _load(components, component, horizon, paths, slots[path], labels)
            for step in range(steps):
                price = failure_price(prices, component, start + step)
                advance(
                    components,
                    component,
                    start + step,
                    price,
                    prices.weights[COMPONENT_HAZARD],
                    labels,
                    count,
                )
                for side in range(2 if step == span - 1 else 1):
                    arc = step if side == BEFORE else reach
                    if bounds[arc] < threshold:
                        then = least_cost(tables, counters, component, start + step + 1, side, labels, count)
                        bounds[arc] += then + multipliers[component, start, arc] - now[component]
