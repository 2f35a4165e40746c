"""The components' subproblems: under given stops and dual weights, each is planned alone."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import FAILURE, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.solvers.decomposition.exact.counters import counters_of
from maintopt.solvers.decomposition.exact.parameters import DEFAULTS, Parameters
from maintopt.solvers.decomposition.exact.prices import Prices, action_prices, failure_price
from maintopt.solvers.decomposition.exact.totals import (
    COMPONENT_FAILURES,
    COMPONENT_HAZARD,
    COMPONENT_TO_TOTALS,
    COMPONENT_TOTALS,
    TOTALS,
)
from maintopt.solvers.decomposition.price_table import amount_of, price_table
from maintopt.solvers.decomposition.subproblem import (
    Components,
    Workspace,
    cheapest_plan,
    components_of,
    plan_failures,
    workspace,
)
from maintopt.solvers.decomposition.threads import Threads

WORK_PER_LABEL = 40


@dataclass(frozen=True)
class Solutions:
    """The cheapest plan for each of some sets of stops, under one vector of dual weights."""

    totals: Floats
    """With every given stop paid for. Not a number where those stops allow no plan."""
    actual: Floats
    """Without the stops that no component uses."""
    bounds: Floats
    """A lower bound on the weighted totals of any plan with those stops."""
    component_bounds: Floats
    """Each component's part of that bound."""


class _CheapestPlans(NamedTuple):
    """What the kernel writes. The first axis of all but `plan` is the set of stops."""

    totals: Floats
    """By component: its COMPONENT_TOTALS."""
    bounds: Floats
    used: Flags
    """By period: whether any component has work."""
    plan: Actions
    """That for the last set of stops."""


class Subproblems:
    """Holds the components for which there is something to decide. The others add a constant.

    `work` counts what the search has done, in the units of threads.py.
    """

    def __init__(self, data: ScheduleData, threads: Threads, parameters: Parameters = DEFAULTS) -> None:
        self.parameters = parameters
        self.data, self.threads, self.budget, self.horizon = data, threads, threads.budget, data.periods.count
        # Work never helps a component that does not wear, unless a rule asks for it.
        laws, work_required = data.laws, ~data.allowed[..., LEAVE]
        self.active = active = (laws.beta > 1) & (laws.intensity > 0)
        for members in (laws.renewing, *(rule.members for rule in data.interval_rules.values())):
            active[members] = True
        active |= (work_required & (data.least_work == LEAVE)).any(axis=1)
        self.components = _selected(components_of(data), np.flatnonzero(active))
        table = price_table([data.totals[name] for name in COMPONENT_TOTALS], len(active))
        self.table = table._replace(amount=table.amount[active])
        self.allowed = data.allowed[active]
        self.surcharges: Floats = np.zeros((0, self.horizon, 3))
        self.required: Flags = np.asarray(work_required.any(axis=0))
        self.counters = counters_of(self.components, self.allowed, data.cost[active])
        self.first_due = int(self.components.first[:, :2].min(initial=self.horizon + 1))
        """The first period by which some job is due; past the horizon if none is."""
        self.per_stop = np.column_stack([data.totals[name].stop_amounts.sum(axis=0) for name in TOTALS])
        has_constant = data.history or not active.all()
        self.constant = self._inactive_totals() if has_constant else np.zeros(len(TOTALS))

        self.large, self.huge = self.size > parameters.sizes.large, self.size > parameters.sizes.huge
        self.work = 0.0
        self.workspaces = [workspace(self.components, self.horizon) for _ in range(self.threads.count)]
        self.mean_labels = 4.0
        """The labels of a component in a period, on average, in the latest solve."""
        self._plan = np.zeros((self.count, self.horizon), np.int8)

    @property
    def count(self) -> int:
        return len(self.allowed)

    @property
    def size(self) -> int:
        return self.count * self.horizon

    def part(self, rows: Indices) -> "Subproblems":
        """The subproblems of some of the active components, with no constant for the others."""
        part = copy.copy(self)
        part.components = _selected(self.components, rows)
        part.counters = self.counters._replace(rules=self.counters.rules[rows])
        part.table, part.allowed = self.table._replace(amount=self.table.amount[rows]), self.allowed[rows]
        part.constant = np.zeros(len(TOTALS))
        return part

    def surcharged(
        self, chosen: Indices, allowed: Flags, required: Flags, surcharges: Floats
    ) -> "Subproblems":
        """The part for these active components of the plant, with other actions, stops and prices.

        `allowed` and `surcharges` are by component, period and action. `required` has the sure stops.
        """
        part = self.part(np.cumsum(self.active)[chosen] - 1)
        part.allowed, part.required, part.surcharges = allowed, required, surcharges
        return part

    def _inactive_totals(self) -> Floats:
        """With the real costs of a history, whichever component's they are."""
        activity = Activity(self.data, self.data.least_work)
        forms = (self.data.totals[name] for name in COMPONENT_TOTALS)
        inactive = (replace(form, amounts=form.amounts * ~self.active[:, None]) for form in forms)
        return np.array([activity.by_period(form).sum() for form in inactive]) @ COMPONENT_TO_TOTALS

    def prices(self, weights: Floats) -> Prices:
        return Prices(self.table, self.allowed, COMPONENT_TO_TOTALS @ weights, self.surcharges)

    def run(self, task: Callable[[int, int, int], None], count: int, work: float) -> None:
        """Call task(first, last, thread) over `count` items, each of about `work`."""
        self.work += work * count
        self.threads.run(task, count, work)

    def solve(self, weights: Floats, stops: Flags) -> Solutions:
        """Each component's cheapest plan for each row of `stops`, with `weights` on TOTALS."""
        shape, prices = (len(stops), self.count), self.prices(weights)
        totals, used = np.zeros((*shape, len(COMPONENT_TOTALS))), np.zeros(stops.shape, bool)
        found = _CheapestPlans(totals, np.zeros(shape), used, self._plan)

        def task(first: int, last: int, thread: int) -> None:
            scratch = np.empty((self.horizon, 3)), np.empty(self.horizon), np.empty(self.horizon)
            _cheapest_plans(
                first, last, self.components, prices, stops, self.workspaces[thread], *scratch, found
            )

        self.run(task, self.count, WORK_PER_LABEL * self.mean_labels * stops.size)
        steps = sum(int(space.steps[0]) for space in self.workspaces)
        self.mean_labels = max(1.0, steps / (self.count * (stops.size + 2 * stops.sum())))
        for space in self.workspaces:
            space.steps[0] = 0
        totals, of_stops = totals.sum(axis=1) @ COMPONENT_TO_TOTALS + self.constant, stops @ self.per_stop
        actual = totals + (used | self.required) @ self.per_stop
        bounds = found.bounds.sum(axis=1) + (of_stops + self.constant) @ weights
        return Solutions(totals + of_stops, actual, bounds, found.bounds)

    def estimate(self, weights: Floats, stops: Flags) -> Floats:
        """About the least weighted totals for each row of `stops`, from a sample of the components."""
        sample = self.part(np.arange(0, self.count, -(-self.size // self.parameters.sizes.large)))
        sampled = sample.solve(weights, stops).component_bounds.sum(axis=1)
        self.mean_labels = sample.mean_labels
        return sampled * self.count / sample.count + stops @ self.per_stop @ weights

    def last_plan(self) -> Actions:
        """The plan for the last set of stops that was solved."""
        return self.whole_plan(self._plan)

    def whole_plan(self, actions: Actions) -> Actions:
        """The plant's plan, given that of the active components."""
        plan = self.data.least_work
        plan[self.active] = actions
        return plan

    def usable_periods(self, open_periods: Flags) -> Flags | None:
        """Those of the open periods in which a stop is worth trying, or None if there can be no plan."""
        if (self.required & ~open_periods).any() or not self.data.allowed[:, self.required].any(
            axis=-1
        ).all():
            return None
        usable = open_periods & (self.allowed[..., MAINTAIN] | self.allowed[..., REPLACE]).any(axis=0)
        # Nothing comes after the last period to gain from work in it, but work may be due then.
        usable[-1] &= self.first_due <= self.horizon
        return usable | self.required


def _selected(components: Components, rows: Indices) -> Components:
    shared = ("renewal", "past")
    return Components(
        **{name: array if name in shared else array[rows] for name, array in components._asdict().items()}
    )


@inner_kernel
def _cheapest_plans(
    first: int,
    last: int,
    components: Components,
    prices: Prices,
    stops: Flags,
    space: Workspace,
    options: Floats,
    failure_prices: Floats,
    failures: Floats,
    found: _CheapestPlans,
) -> None:
    """Solve the components `first` to `last` under each row of `stops`."""
    horizon, hazard_price = stops.shape[1], prices.weights[COMPONENT_HAZARD]
    for component in range(first, last):
        plan = found.plan[component]
        for row in range(len(stops)):
            for period_index in range(horizon):
                failure_prices[period_index] = failure_price(prices, component, period_index)
                leave, maintain, replace = action_prices(
                    prices, component, period_index, stops[row, period_index]
                )
                (
                    options[period_index, LEAVE],
                    options[period_index, MAINTAIN],
                    options[period_index, REPLACE],
                ) = (
                    leave,
                    maintain,
                    replace,
                )
            found.bounds[row, component] = cheapest_plan(
                components, component, options, failure_prices, hazard_price, space, plan
            )
            totals = found.totals[row, component]
            if plan[0] < 0:
                totals[FAILURE] = np.nan
                continue
            totals[COMPONENT_HAZARD] = plan_failures(components, component, plan, failures)
            for period_index in range(horizon):
                totals[COMPONENT_FAILURES] += failures[period_index]
                totals[FAILURE] += failures[period_index] * amount_of(
                    prices.table, FAILURE, component, FAILURE, period_index
                )
                action = plan[period_index]
                if action != LEAVE:
                    totals[action] += amount_of(prices.table, action, component, action, period_index)
                    found.used[row, period_index] = True
