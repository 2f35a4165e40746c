"""A beam search through the periods, for the sets of stops that the Lagrangian bound cannot prune.

The best path that it drops for lack of room gives a bound, so a beam that drops none is a complete search.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Floats, Indices
from maintopt.solvers.decomposition.exact.cost_to_go import Tables
from maintopt.solvers.decomposition.exact.k_shortest_paths import IncomingArcs, KShortestPaths
from maintopt.solvers.decomposition.exact.multipliers import ArcMultipliers
from maintopt.solvers.decomposition.exact.partial_paths import (
    Extensions,
    Paths,
    bound_extensions,
    extend_paths,
    merge_dominated,
)
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import STOPS, Box
from maintopt.solvers.decomposition.subproblem import JOB_DUE, MAX_LABELS, ORIGIN

MAX_BYTES = 800_000_000
MAX_PATHS = 5_000_000
SPARE_LABELS = 40
# A path is hashed by its last arc, its last two, and so on up to this many.
MAX_SUFFIX = 6
HASH_MODULUS = 2_147_483_647
WORK_PER_PERIOD = 150_000
WORK_PER_LABEL = 50


@dataclass
class Layer:
    """The paths that end in one period and can still be extended, and the bound of each along each arc."""

    slots: Indices
    arc_bounds: Floats


def _slot_shape(subproblems: Subproblems, label_space: float) -> tuple[int, int]:
    """The labels of a path, and their columns."""
    labels = min(label_space * (subproblems.mean_labels + 2), MAX_LABELS) * subproblems.count + SPARE_LABELS
    return int(labels), ORIGIN if subproblems.data.interval_rules else JOB_DUE


class BeamSearch:
    """Keeps the `width` best paths into each period among those whose bound is below `threshold`.

    A path that is sure to cost more than another is merged into it. Where every set of stops below the
    threshold is wanted, and not just the best, a `margin` above 0 keeps the merged paths' bounds tight.
    A path has space for `label_space` times the usual number of labels.
    """

    def __init__(
        self,
        multipliers: ArcMultipliers,
        tables: Tables,
        box: Box,
        width: int,
        threshold: float,
        margin: float,
        label_space: float,
    ) -> None:
        self.subproblems = subproblems = multipliers.subproblems
        self._multipliers, self._tables = multipliers.values, tables
        self._prices = subproblems.prices(multipliers.weights)
        self._model = (subproblems.components, subproblems.counters, self._prices)
        self._work_per_step = WORK_PER_LABEL * subproblems.mean_labels * subproblems.count
        self._width, self._margin, self._threshold = width, margin, threshold
        self._arcs, self._reach = multipliers.arcs, multipliers.arcs.shape[1] - 1
        self._pruned_bound = self._dropped_bound = np.inf

        possible = np.isfinite(self._arcs[:, 0])
        may, must = (
            np.cumsum(np.append(stops, False)[::-1])[::-1] for stops in (possible, subproblems.required)
        )
        self._min_stops, self._max_stops = box.low[STOPS] - may, box.high[STOPS] - must
        self._counts_stops = bool(box.low[STOPS] > must[0] or box.high[STOPS] < may[0])

        shape, count = _slot_shape(subproblems, label_space), subproblems.count
        max_slots = max(2, MAX_BYTES // (8 * shape[0] * shape[1] + 8 * count + 400))
        self.max_width = min(max_slots // 3, MAX_PATHS // subproblems.horizon)
        """The most paths a period that fit in memory."""
        self.needs_space = False
        """Whether a path was dropped because its labels did not fit, and more room is to be had."""
        self._can_grow = shape[0] < MAX_LABELS * count
        size = min(width * (self._reach + 1) + 1, max_slots)
        self._paths = Paths(
            labels=np.zeros((size, *shape)),
            offsets=np.zeros((size, count + 1), np.intp),
            stop_cost=np.zeros(size),
            bound=np.zeros(size),
            stop_count=np.zeros(size, np.intp),
            keys=np.zeros((size, MAX_SUFFIX), np.intp),
        )
        self._free = list(range(size - 1, 0, -1))
        self._paths.stop_cost[0] = multipliers.constant
        self._layers: dict[int, Layer] = {}

    @property
    def truncated(self) -> bool:
        """Whether any path was dropped for lack of room."""
        return self._dropped_bound < np.inf

    def run(self) -> KShortestPaths:
        horizon = self.subproblems.horizon
        self._add_layer(0, np.zeros(1, np.intp))
        incoming = {period: self._advance(period) for period in range(1, horizon)}
        last = self._extensions(horizon)
        incoming[horizon] = IncomingArcs(
            np.zeros_like(last.arc), last.start, last.parent, last.stopping, last.bound
        )
        return KShortestPaths(self.subproblems, incoming, min(self._pruned_bound, self._dropped_bound))

    def _extensions(self, period: int) -> Extensions:
        """Each way into a period, lowest bound first."""
        found = [(np.zeros(0), *np.zeros((3, 0), np.intp))]
        for start, layer in self._layers.items():
            passes = min(start + self._reach, self.subproblems.horizon) == period
            for arc in (period - start - 1, self._reach)[: 1 + passes]:
                rows = np.flatnonzero(layer.arc_bounds[:, arc] < self._threshold)
                found.append(
                    (layer.arc_bounds[rows, arc], 0 * rows + start, layer.slots[rows], 0 * rows + arc)
                )
        bounds, starts, parents, arcs = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(bounds, kind="stable")
        return Extensions(
            bounds[order], starts[order], parents[order], arcs[order], arcs[order] < self._reach
        )

    def _advance(self, period: int) -> IncomingArcs:
        self.subproblems.work += WORK_PER_PERIOD
        extensions = self._extensions(period)
        bound = extensions.bound
        # Paths above one that was dropped cannot raise the bound. A few go on, in search of a better plan.
        parameters = self.subproblems.parameters.beam
        at_least = max(parameters.min_paths, int(parameters.min_share_of_paths * self._width))
        wanted = min(len(bound), max(int(bound.searchsorted(self._dropped_bound)), at_least))
        head, excess = np.zeros(wanted, np.intp), np.zeros(wanted)
        first_by_key = np.full(4 * MAX_SUFFIX * min(wanted, self._width) + 1, -1)
        kept: list[int] = []
        done = 0
        while done < wanted and len(kept) <= parameters.full * self._width and self._free:
            batch = slice(done, done := min(wanted, done + min(self._width - len(kept), len(self._free))))
            slots = self._extend(period, Extensions._make(array[batch] for array in extensions))
            merge_dominated(
                *self._model,
                self._paths,
                period,
                slots,
                first_by_key,
                self._margin,
                head[batch],
                excess[batch],
            )
            kept += slots[head[batch] == slots].tolist()
            self._free += slots[head[batch] != slots].tolist()
        self._dropped_bound = min(self._dropped_bound, bound[done:].min(initial=np.inf))
        self._release(period)
        if kept:
            self._add_layer(period, np.array(kept))
        order = np.argsort(head[:done], kind="stable")
        _, start, parent, _, stopping = extensions
        return IncomingArcs(head[order], start[order], parent[order], stopping[order], excess[order])

    def _extend(self, period: int, extensions: Extensions) -> Indices:
        """Make the extended paths, and return their slots."""
        paths, (bound, start, parent, arc, stopping) = self._paths, extensions
        slots = np.array([self._free.pop() for _ in bound])
        paths.stop_cost[slots], paths.bound[slots] = paths.stop_cost[parent] + self._arcs[start, arc], bound
        paths.stop_count[slots] = paths.stop_count[parent] + stopping * self._counts_stops
        earlier = np.column_stack([paths.stop_count[slots], paths.keys[parent, :-1]])
        paths.keys[slots] = (earlier * 1_000_003 + (arc[:, None] + 1) * 7919) % HASH_MODULUS
        subproblems, overflowed = self.subproblems, np.zeros(len(slots), bool)

        def task(first: int, last: int, thread: int) -> None:
            components, space = subproblems.components, subproblems.workspaces[thread]
            extend_paths(
                first, last, components, self._prices, space, paths, period, extensions, slots, overflowed
            )

        subproblems.run(task, len(slots), self._work_per_step * (period - start.mean() + 3))
        if overflowed.any():
            self._dropped_bound = min(self._dropped_bound, bound[overflowed].min())
            self.needs_space = self._can_grow
        return slots

    def _release(self, period: int) -> None:
        """Free the slots of the paths that have no extension beyond this period."""
        for start, layer in list(self._layers.items()):
            later = period - start if period - start < self._reach else self._reach + 1
            alive = (layer.arc_bounds[:, later:] < self._threshold).any(axis=1)
            if not alive.all():
                self._free += layer.slots[~alive].tolist() if start else []
                layer.slots, layer.arc_bounds = layer.slots[alive], layer.arc_bounds[alive]
            if not len(layer.slots):
                del self._layers[start]

    def _add_layer(self, start: int, slots: Indices) -> None:
        subproblems, paths, arcs = self.subproblems, self._paths, np.arange(self._reach + 1)
        fits = np.isfinite(self._arcs[start])
        if self._counts_stops:
            ends = np.minimum(start + np.minimum(arcs + 1, self._reach), subproblems.horizon)
            stops = paths.stop_count[slots, None] + (arcs < self._reach)
            fits = fits & (self._min_stops[ends] <= stops) & (stops <= self._max_stops[ends])
        bounds = np.where(fits, paths.stop_cost[slots, None], np.inf)

        def task(first: int, last: int, thread: int) -> None:
            space, now = subproblems.workspaces[thread], np.empty(subproblems.count)
            dual = (self._multipliers, self._tables)
            bound_extensions(
                first, last, *self._model, space, *dual, paths, start, slots, self._threshold, now, bounds
            )

        subproblems.run(task, len(slots), self._work_per_step * self._reach / 2)
        self._pruned_bound = min(self._pruned_bound, bounds[bounds >= self._threshold].min(initial=np.inf))
        self._layers[start] = Layer(slots, bounds)
