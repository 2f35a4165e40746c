"""The best plan under given stops when limits or the goal tie the components' totals together.

This is a multiple-choice knapsack, solved by dynamic programming with dominance and bounds (Nemhauser and
Ullmann, 1969, Management Science 15(9)). A class is one component's plans that the bounds cannot prune.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np

from maintopt.core.kernels import inner_kernel
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import FAILURE, LEAVE, MAINTAIN, REPLACE
from maintopt.solvers.decomposition.exact.cost_to_go import AFTER, Tables, finest_tables, least_cost
from maintopt.solvers.decomposition.exact.counters import Counters
from maintopt.solvers.decomposition.exact.goal_function import BoundFunction
from maintopt.solvers.decomposition.exact.prices import Prices
from maintopt.solvers.decomposition.exact.recursion import arc_prices, recurse
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import (
    COMPONENT_FAILURES,
    COMPONENT_HAZARD,
    COMPONENT_TO_TOTALS,
    COMPONENT_TOTALS,
)
from maintopt.solvers.decomposition.price_table import amount_of
from maintopt.solvers.decomposition.subproblem import (
    AGE,
    COST,
    JOB_DUE,
    NEXT_POWER,
    ORIGIN,
    POWER,
    READY,
    REPLACEMENT_DUE,
    Components,
    Workspace,
    advance,
    branch,
    first_label,
)

MAX_PAIRS = 1_000_000
WORK_PER_STEP = 100_000
# A price for the hazard that adds nothing. At 0, `advance` would not follow that of a renewing part.
TINY_PRICE = 1e-100


@dataclass(frozen=True)
class KnapsackClass:
    """One component's plans: their COMPONENT_TOTALS, and their actions at the stops."""

    totals: Floats
    actions: Actions


class _Labels(NamedTuple):
    """Labels of all components, each with its own COMPONENT_TOTALS so far."""

    component: Indices
    state: Floats
    totals: Floats
    bound: Floats
    """On the component's weighted cost; infinite for a label that breaks a rule."""

    @staticmethod
    def empty(count: int) -> "_Labels":
        totals = np.zeros((count, len(COMPONENT_TOTALS)))
        return _Labels(np.zeros(count, np.intp), np.zeros((count, ORIGIN)), totals, np.full(count, np.inf))


class Knapsack:
    """`tests` are dual weights with their bound functions, the tightest first.

    States whose bound reaches `cutoff` are dropped, and so are all but `width` of them at each step.
    `dropped_bound` bounds the objective of all that were.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        stops: Flags,
        tests: Sequence[tuple[Floats, BoundFunction]],
        criteria: Floats,
        cutoff: float,
        width: int,
    ) -> None:
        self.subproblems, self.stops, self.cutoff, self.width = subproblems, stops, cutoff, width
        self.weights = np.array([weights for weights, _ in tests])
        self.bound_functions = [function for _, function in tests]
        self.constant = subproblems.constant + stops @ subproblems.per_stop
        criteria = COMPONENT_TO_TOTALS @ criteria
        self.criteria = criteria[:, criteria.any(axis=0)]
        self.dropped_bound = np.inf
        self._classes: list[KnapsackClass] = []
        self._choices: list[tuple[Indices, Indices]] = []

    def solve(self) -> Floats:
        """The totals of the plans that remain."""
        self._classes = self._list_classes()
        if not all(len(items.totals) for items in self._classes):
            return np.zeros((0, len(self.constant)))
        weights = COMPONENT_TO_TOTALS @ self.weights.T
        lowest = np.array([(items.totals @ weights).min(axis=0) for items in self._classes])
        remaining = np.cumsum(lowest[::-1], axis=0)[::-1] - lowest + self.weights @ self.constant
        states = np.zeros((1, len(COMPONENT_TOTALS)))
        for items, rest in zip(self._classes, remaining, strict=True):
            states = self._add_class(states, items, weights, rest)
        return states @ COMPONENT_TO_TOTALS + self.constant

    def plan(self, chosen: int) -> Actions:
        """One of the plans that `solve` gave."""
        plan = np.zeros((self.subproblems.count, self.subproblems.horizon), np.int8)
        for component in reversed(range(len(self._choices))):
            parents, items = self._choices[component]
            plan[component, self.stops], chosen = (
                self._classes[component].actions[items[chosen]],
                parents[chosen],
            )
        return self.subproblems.whole_plan(plan)

    def _add_class(self, states: Floats, items: KnapsackClass, weights: Floats, rest: Floats) -> Floats:
        kept, bounds, size = np.zeros(0, np.intp), np.zeros(0), len(items.totals)
        so_far, added = states @ weights + rest, items.totals @ weights
        rows = max(1, MAX_PAIRS // size)
        for start in range(0, len(states), rows):
            self.subproblems.threads.check_time()
            first = self.bound_functions[0]((so_far[start : start + rows, :1] + added[:, 0]).ravel())
            pairs = self._below_cutoff(first)
            parents, chosen = np.divmod(pairs + start * size, size)
            weighted, fresh = so_far[parents] + added[chosen], first[pairs]
            for column, function in enumerate(self.bound_functions[1:], 1):
                fresh = np.maximum(fresh, function(weighted[:, column]))
            alive = self._below_cutoff(fresh)
            kept, bounds = np.append(kept, pairs[alive] + start * size), np.append(bounds, fresh[alive])
            best = self._nondominated(
                (states[kept // size] + items.totals[kept % size]) @ self.criteria, bounds
            )
            kept, bounds = kept[best], bounds[best]
            self.subproblems.work += WORK_PER_STEP + 20 * len(first) + 30 * weighted.size
        parents, chosen = np.divmod(kept, size)
        self._choices.append((parents, chosen))
        return states[parents] + items.totals[chosen]

    def _list_classes(self) -> list[KnapsackClass]:
        """Multi-criteria label setting, for all components at once."""
        subproblems, weights = self.subproblems, self.weights[0]
        components, count = subproblems.components, subproblems.count
        least = subproblems.solve(weights, self.stops[None]).component_bounds[0]
        others = weights @ self.constant + least.sum() - least
        arcs = arc_prices(np.where(self.stops, 0.0, np.inf), self.stops, reach=1)
        tables, prices = finest_tables(subproblems), subproblems.prices(weights)
        recurse(subproblems, weights, arcs, np.zeros((count, *arcs.shape)), tables)

        labels, actions, start = _Labels.empty(count), np.zeros((count, 0), np.int8), 0
        labels.component[:] = np.arange(count)
        ends = [*(np.flatnonzero(self.stops) + 1).tolist(), subproblems.horizon]
        for step, end in enumerate(ends, 1):
            stopping = step < len(ends)
            subproblems.threads.check_time()
            extended, space = _Labels.empty(3 * len(labels.component)), subproblems.workspaces[0]
            _extend_labels(
                components,
                subproblems.counters,
                prices,
                tables,
                space,
                start,
                end,
                stopping,
                labels,
                extended,
            )
            subproblems.work += WORK_PER_STEP + 15_000 * count + 100 * len(labels.component) * (end - start)
            bounds = self.bound_functions[0](extended.bound + others[extended.component])
            alive = self._below_cutoff(bounds)
            criteria = extended.totals @ self.criteria
            if stopping:
                criteria = np.column_stack([criteria, self._state_criteria(extended)])
            groups = np.split(alive, np.flatnonzero(np.diff(extended.component[alive])) + 1)
            alive = np.concatenate(
                [rows[self._nondominated(criteria[rows], bounds[rows])] for rows in groups]
            )
            labels, start = _Labels._make(array[alive] for array in extended), end
            parent, action = np.divmod(alive, 3)
            actions = (
                np.column_stack([actions[parent], action.astype(np.int8)]) if stopping else actions[parent]
            )
        edges = np.searchsorted(labels.component, np.arange(1, count))
        return list(map(KnapsackClass, np.split(labels.totals, edges), np.split(actions, edges)))

    def _state_criteria(self, labels: "_Labels") -> Floats:
        """Columns of the labels' states in which less is never worse."""
        components, age = self.subproblems.components, labels.state[:, AGE]
        columns = [np.where(components.beta[labels.component] < 1, -age, age)]
        if len(components.renewal):
            # Renewing parts compare only at equal ages.
            columns.append(-columns[0] * (components.renewal_row[labels.component] >= 0))
        if self.subproblems.data.interval_rules:
            columns += [-labels.state[:, JOB_DUE], -labels.state[:, REPLACEMENT_DUE], labels.state[:, READY]]
        return np.column_stack(columns)

    def _below_cutoff(self, bounds: Floats) -> Indices:
        alive = bounds < self.cutoff
        self.dropped_bound = min(self.dropped_bound, bounds[~alive].min(initial=np.inf))
        return np.flatnonzero(alive)

    def _nondominated(self, criteria: Floats, bounds: Floats) -> Indices:
        """The rows that no other matches or beats in every criterion, up to the width."""
        rows = np.arange(len(bounds))
        if len(rows) > 1:
            rows = self._best(rows, bounds, 8 * self.width)
            self.subproblems.work += 100 * len(rows) * criteria.shape[1] ** 2
            points = criteria[rows]
            if points.shape[1] > 3:
                points = points[:, np.ptp(points, axis=0) > 0]
            # moocore needs two columns.
            padding = np.zeros((len(rows), max(0, 2 - points.shape[1])))
            rows = rows[moocore.is_nondominated(np.hstack([points, padding]))]
        return self._best(rows, bounds, self.width)

    def _best(self, rows: Indices, bounds: Floats, count: int) -> Indices:
        if len(rows) <= count:
            return rows
        ranked = rows[np.argsort(bounds[rows], kind="stable")]
        self.dropped_bound = min(self.dropped_bound, bounds[ranked[count]])
        return np.sort(ranked[:count])


@inner_kernel
def _extend_labels(
    components: Components,
    counters: Counters,
    prices: Prices,
    tables: Tables,
    space: Workspace,
    start: int,
    end: int,
    stopping: bool,
    labels: _Labels,
    extended: _Labels,
) -> None:
    """Carry each label from period `start` to `end`, and write it after action a to row 3 * label + a."""
    horizon, grown, kept = prices.allowed.shape[1], space.labels[0], space.labels[1]
    for label in range(len(labels.component)):
        component, totals = labels.component[label], labels.totals[label]
        for column in range(ORIGIN):
            grown[0, column] = labels.state[label, column]
        if start == 0:
            first_label(components, component, horizon, grown)
        for period_index in range(start, end):
            # At a price of 1 the label's cost is its failures.
            hazard, grown[0, COST] = (
                components.intensity[component] * (grown[0, NEXT_POWER] - grown[0, POWER]),
                0.0,
            )
            advance(components, component, period_index, 1.0, TINY_PRICE, grown, 1)
            totals[FAILURE] += grown[0, COST] * amount_of(
                prices.table, FAILURE, component, FAILURE, period_index
            )
            totals[COMPONENT_FAILURES] += grown[0, COST]
            totals[COMPONENT_HAZARD] += hazard
        for action in range(3 if stopping else 1):
            if stopping and not prices.allowed[component, end - 1, action]:
                continue
            only = (
                0.0 if action == LEAVE else np.inf,
                0.0 if action == MAINTAIN else np.inf,
                0.0 if action == REPLACE else np.inf,
            )
            count, _ = branch(components, component, end, horizon, only, grown, 1, kept, space.classes, 0.0)
            row, kept[0, COST] = 3 * label + action, 0.0
            for total in range(len(totals)):
                job = amount_of(prices.table, total, component, action, end - 1) if action != LEAVE else 0.0
                extended.totals[row, total] = totals[total] + job
                kept[0, COST] += prices.weights[total] * extended.totals[row, total]
            for column in range(ORIGIN):
                extended.state[row, column] = kept[0, column]
            extended.component[row] = component
            extended.bound[row] = least_cost(tables, counters, component, end, AFTER, kept, count)
