"""Packing the jobs of a relaxation with whole stops into its capacities: a beam search over the periods.

A *partial plan* has the actions of a capacity's users up to some period. Each action has a *reduced cost*:
what it adds to its component's cheapest plan at the multipliers, given the actions before it. Those price
the later periods, while the present one is filled as the knapsack problem that it is.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE
from maintopt.solvers.decomposition.block_subproblem import BlockWork
from maintopt.solvers.decomposition.lagrangian.cuts import Family, whole_sizes
from maintopt.solvers.decomposition.lagrangian.master import WORK_PER_LABEL, Master
from maintopt.solvers.decomposition.lagrangian.parameters import PackingParameters
from maintopt.solvers.decomposition.lagrangian.pricing import add_row_prices, total_prices
from maintopt.solvers.decomposition.lagrangian.program import RowEntries, Totals
from maintopt.solvers.decomposition.subproblem import Components, cheapest_plan

# The most that a capacity is divided into, and the most values in the tables of a period's knapsacks.
MAX_CAPACITY, MAX_TABLE_SIZE = 500, 1_000_000
WORK_PER_CHOICE, WORK_PER_EXTENSION, WORK_PER_TABLE_VALUE = 60_000, 200, 5


class Prefixes(NamedTuple):
    """The different ways in which the components' plans begin, in the order of their plan rows."""

    plan_rows: Indices
    actions: Actions
    """By prefix and period."""


def packed_plan(master: Master, width: int, parameters: PackingParameters) -> Generator[None, None, Actions]:
    """The relaxation's heaviest plan, with the users of each overloaded capacity planned again.

    Blocks with tasks keep their plans. So do the users of a capacity whose beam finds none.
    """
    plan, data = master.heaviest_plan(), master.program.data
    is_waiting = ~master.block_model.has_network[data.blocks.block_of]
    capacities = [limit for limit in master.program.limits if limit.is_knapsack]
    while True:
        overloads = [
            _overload(capacity, plan) * is_waiting[capacity.form.members].any() for capacity in capacities
        ]
        if not any(overloads):
            return plan
        capacity = capacities[int(np.argmax(overloads))]
        plan_rows = np.sort(capacity.form.members[is_waiting[capacity.form.members]])
        others = [other for other in capacities if other is not capacity]
        others = [other for other in others if np.isin(other.form.members, plan_rows).any()]
        beam = _Beam(master, plan_rows, [capacity, *others], plan, ~is_waiting, parameters)
        if (packed := (yield from beam.search(width))) is not None:
            plan[plan_rows] = packed
        is_waiting[plan_rows] = False


def _loads(capacity: Family, plan: Actions) -> Floats:
    """By member and period."""
    return np.take_along_axis(capacity.form.amounts, plan[capacity.form.members].astype(np.intp), axis=1)


def _overload(capacity: Family, plan: Actions) -> float:
    """In jobs of the mean size."""
    excess = np.maximum(0, _loads(capacity, plan).sum(axis=0) - capacity.bounds).sum()
    return float(excess and excess / capacity.form.amounts.mean())


class _Beam:
    def __init__(
        self,
        master: Master,
        plan_rows: Indices,
        capacities: list[Family],
        plan: Actions,
        is_planned: Flags,
        parameters: PackingParameters,
    ) -> None:
        """The first capacity is the knapsack. The others only have to hold."""
        self._master, self._plan_rows, self._parameters = master, plan_rows, parameters
        program = master.program
        amounts = np.zeros((len(plan), ACTION_COUNT, len(capacities)))
        self._room = np.zeros((program.periods, len(capacities)))
        for at, capacity in enumerate(capacities):
            amounts[capacity.form.members, :, at] = capacity.form.amounts
            taken = is_planned[capacity.form.members] @ _loads(capacity, plan)
            self._room[:, at] = np.maximum(0, capacity.bounds - taken)
        self._amounts = amounts[plan_rows]
        """By component, action and capacity."""
        self._multipliers = multipliers = master.normalised_mean()
        multipliers[program.first_link : master.first_window] = 0
        self._room_prices = master.room_prices(plan_rows)
        """They are paid back in the period that is being filled, since empty room saves nothing."""

    def search(self, width: int) -> Generator[None, None, Actions | None]:
        count, periods = self._room_prices.shape[:2]
        prefixes = Prefixes(self._plan_rows, np.zeros((count, periods), np.int8))
        # A partial plan is a prefix for each component.
        partial, costs = np.arange(count)[None], np.zeros(1)
        for period in range(periods):
            reduced = self._reduced_costs(prefixes, period)
            kept = self._distinct(prefixes, reduced, partial)
            partial, costs = partial[kept], costs[kept]
            parents, actions, costs = self._fill(
                period, reduced[partial] - self._room_prices[:, period], costs, width
            )
            if not len(costs):
                return None
            extended, partial = np.unique(ACTION_COUNT * partial[parents] + actions, return_inverse=True)
            partial = partial.reshape(actions.shape)
            shorter, action = np.divmod(extended, ACTION_COUNT)
            prefixes = Prefixes(prefixes.plan_rows[shorter], prefixes.actions[shorter])
            prefixes.actions[:, period] = action
            yield None
        return prefixes.actions[partial[0]]

    def _reduced_costs(self, prefixes: Prefixes, period: int) -> Floats:
        """By prefix and action."""
        master, program, work = self._master, self._master.program, self._master.scratch[0].block
        end = min(program.periods, period + 1 + int(self._parameters.lookahead * master.scales.cycle_periods))
        costs, prices = np.zeros((len(prefixes.plan_rows), ACTION_COUNT)), np.empty((end, ACTION_COUNT))
        model = master.block_model.components, program.totals, program.row_entries, master.allowed
        weights = master.weights(self._multipliers)
        _price_actions(period, prefixes, *model, weights, self._multipliers, prices, work, costs)
        master.work += WORK_PER_LABEL * int(work.space.steps[0])
        work.space.steps[0] = 0
        return costs - np.nan_to_num(costs.min(axis=1, keepdims=True), posinf=0)

    def _distinct(self, prefixes: Prefixes, reduced: Floats, partial: Indices) -> Indices:
        """Of partial plans whose actions now have much the same reduced costs, only the first."""
        step = self._parameters.resolution * self._master.scales.cycle_losses.mean()
        classes = np.unique(np.round(reduced / step), axis=0, return_inverse=True)[1].ravel()
        first = {row.tobytes(): at for at, row in reversed(list(enumerate(classes[partial])))}
        return np.sort(list(first.values()))

    def _fill(
        self, period: int, prices: Floats, costs: Floats, width: int
    ) -> tuple[Indices, Actions, Floats]:
        """The cheapest ways to go on from partial plans: the one that each extends, its actions and its cost.

        `prices` is by partial plan, component and action. Components choose in turn, the largest job first.
        """
        possible = prices.min(axis=0) < np.inf
        order = np.argsort(-(self._amounts[..., 0] * possible).max(axis=1), kind="stable")
        choosing = order[possible[order, LEAVE + 1 :].any(axis=1)]
        costs = costs + np.delete(prices[..., LEAVE], choosing, axis=1).sum(axis=1)
        amounts = self._amounts[choosing, :, 0]
        sizes, capacity = whole_sizes(
            amounts, min(self._room[period, 0], amounts.max(axis=1).sum()), MAX_CAPACITY
        )
        fitting = max(1, MAX_TABLE_SIZE // ((len(choosing) + 1) * (capacity + 1)))
        parents, width = np.arange(min(len(costs), fitting)), min(width, ACTION_COUNT * fitting)
        tables = _knapsack_tables(prices[parents][:, choosing], sizes, capacity)
        per_choice = WORK_PER_CHOICE + WORK_PER_EXTENSION * width
        self._master.work += per_choice * len(choosing) + WORK_PER_TABLE_VALUE * tables.size

        costs, actions = costs[parents], np.zeros((len(parents), prices.shape[1]), np.int8)
        # What each has left of every capacity, and of the knapsack in its whole sizes.
        rooms, left = np.tile(self._room[period], (len(parents), 1)), np.full(len(parents), capacity)
        for turn, component in enumerate(choosing.tolist()):
            rooms, left = rooms[:, None] - self._amounts[component], left[:, None] - sizes[turn]
            costs = costs[:, None] + prices[parents, component]
            estimates = costs + tables[turn + 1, parents[:, None], np.maximum(left, 0)]
            estimates[(rooms < 0).any(axis=2)] = np.inf
            best = np.argsort(estimates, axis=None, kind="stable")[:width]
            kept, action = np.divmod(best[np.isfinite(estimates.ravel()[best])], ACTION_COUNT)
            costs, rooms, left = costs[kept, action], rooms[kept, action], left[kept, action]
            parents, actions = parents[kept], actions[kept]
            actions[:, component] = action
        return parents, actions, costs


def _knapsack_tables(prices: Floats, sizes: Indices, capacity: int) -> Floats:
    """By turn, partial plan and room: the least that the components from that turn on can pay."""
    tables = np.zeros((len(sizes) + 1, len(prices), capacity + 1))
    for turn in reversed(range(len(sizes))):
        tables[turn] = np.inf
        for action, size in enumerate(sizes[turn].tolist()):
            if size <= capacity:
                with_action = tables[turn + 1, :, : capacity + 1 - size] + prices[:, turn, action, None]
                np.minimum(tables[turn, :, size:], with_action, out=tables[turn, :, size:])
    return tables


@inner_kernel
def _price_actions(
    period: int,
    prefixes: Prefixes,
    components: Components,
    totals: Totals,
    rows: RowEntries,
    allowed: Flags,
    weights: Floats,
    multipliers: Floats,
    prices: Floats,
    work: BlockWork,
    costs: Floats,
) -> None:
    """Give `costs` the least cost of each prefix with each action next, over the periods of `prices`."""
    own, plan = work.prices, work.jobs[0, : len(prices)]
    for prefix, plan_row in enumerate(prefixes.plan_rows):
        if not prefix or plan_row != prefixes.plan_rows[prefix - 1]:
            total_prices(totals, plan_row, 0, weights, allowed, work)
            add_row_prices(rows, plan_row, multipliers, own.jobs[0])
        choices = 0
        for action in range(ACTION_COUNT):
            choices += allowed[plan_row, period, action]
        for action in range(ACTION_COUNT):
            costs[prefix, action] = 0.0 if allowed[plan_row, period, action] else np.inf
            if choices > 1 and allowed[plan_row, period, action]:
                for at in range(len(prices)):
                    taken = prefixes.actions[prefix, at] if at < period else action
                    for other in range(ACTION_COUNT):
                        prices[at, other] = (
                            own.jobs[0, at, other] if at > period or other == taken else np.inf
                        )
                costs[prefix, action] = cheapest_plan(
                    components, plan_row, prices, own.failures[0], own.hazards[0], work.space, plan
                )
