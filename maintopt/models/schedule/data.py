"""The compiled schedule, which the evaluator, the Pyomo formulations and the searches all read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import (
    ACTION_COUNT,
    COSTS,
    FAILURE,
    FREE,
    LEAVE,
    MAINTAIN,
    REPLACE,
    STOP,
)
from maintopt.models.schedule.blocks import ROUTINE, STATUTORY, UNTIMED, Clocks
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.programme.records import replaced_by
from maintopt.models.schedule.rules.base import LinearLimit, Rule
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.rules.intervals import IntervalRule
from maintopt.models.schedule.rules.unavailability import Unavailability
from maintopt.models.schedule.watched import FAILED, FOUND, OUTAGE, WARNS, Watched, outages

if TYPE_CHECKING:
    from maintopt.models.schedule.networks import Networks
    from maintopt.models.schedule.relaxed_networks import RelaxedNetworks

# Every goal, and every limit that is no rule, is a function of these linear totals.
TOTALS = (*COSTS, "expected_failures", "stops")
# The cumulative hazard, whose exp(-x) is the reliability. Under repair it equals the expected failures.
HAZARD = "_hazard"
# The share of the time for which the plant stands, which is 1 less the availability.
DOWNTIME = "_downtime"
# The price of departing from the previous plan, which the total cost includes.
CHANGE_COST = "change_cost"
SUMS = {"total_cost": COSTS, "planned_cost": COSTS[1:]}


@dataclass(frozen=True, eq=False)
class ScheduleData(Plant):
    """A plant with its rules."""

    rules: tuple[Rule, ...] = ()

    @cached_property
    def totals(self) -> dict[str, LinearForm]:
        """The form of each of TOTALS and SUMS, and of the HAZARD. Costs are present values."""
        kinds = {name: (name,) for name in COSTS} | SUMS
        forms = {
            name: self.money(tuple(map(COSTS.index, parts)), self.index) for name, parts in kinds.items()
        }
        forms |= {"expected_failures": self.per_failure(), "stops": self.per_stop(self.groups[PLANT])}
        nothing = self.per_job(np.zeros(0, np.intp), 0.0)
        if self.change_cost is not None:
            forms[CHANGE_COST] = replace(nothing, per_change=self.price_of_change)
            forms["total_cost"] = replace(forms["total_cost"], per_change=self.price_of_change)
        if self.lengths:
            forms["lost_production"] = replace(nothing, length_amounts=self.lost_production(self.index))
        if self.has_availability:
            forms[DOWNTIME] = self.per_hour_down()
        return forms | {HAZARD: replace(self.per_failure(), on_hazard=True)}

    @cached_property
    def price_of_change(self) -> float:
        """0 where no plan can differ from a previous one."""
        return self.change_cost if self.change_cost and (self.previous != FREE).any() else 0.0

    @property
    def has_availability(self) -> bool:
        return bool(self.lengths and self.periods.unit)

    @cached_property
    def watched_in_force(self) -> Watched:
        """With the bounds on unavailability that are among the rules."""
        bounds = np.full(len(self.rows), np.inf)
        for rule in self.rules:
            if isinstance(rule, Unavailability):
                bounds[rule.members] = rule.bounds
        return self.watched._replace(max_unavailability=bounds)

    @cached_property
    def allowed(self) -> Flags:
        """By component, period and action: what no rule forbids by itself. A cell may have none."""
        return self.allowed_by(self.rules)

    def allowed_by(self, rules: Iterable[Rule]) -> Flags:
        """The same under some rules."""
        allowed = np.ones((*self.shape, ACTION_COUNT), bool)
        for rule in rules:
            rule.forbid(allowed)
        allowed.setflags(write=False)
        return allowed

    @cached_property
    def clocks(self) -> Clocks | None:
        """With only the rules that are in force: a task whose due dates are lifted is untimed."""
        if not self.programme:
            return None
        clocks = self.programme.clocks
        clocks = clocks._replace(
            kind=np.where(np.isin(clocks.kind, (ROUTINE, STATUTORY)), UNTIMED, clocks.kind),
            is_regular=clocks.is_regular.copy(),
            every=clocks.every.copy(),
            first_state=clocks.first_state.copy(),
        )
        for rule in self.rules:
            clocks = rule.set_clocks(self, clocks)
        return clocks

    @cached_property
    def networks(self) -> "Networks":
        """Every way through the plan for each block that has a task."""
        return self.networks_of(self.allowed)

    def networks_of(self, allowed: Flags) -> "Networks":
        """The same, where only some jobs may be paid for."""
        from maintopt.models.schedule.networks import tabulate

        return tabulate(self, self.clocks, allowed, self.forced > LEAVE)

    @cached_property
    def relaxed_networks(self) -> "RelaxedNetworks":
        from maintopt.models.schedule.relaxed_networks import relax

        return relax(self, self.clocks, self.networks, self.allowed, self.forced > LEAVE)

    @cached_property
    def linear_limits(self) -> tuple[LinearLimit, ...]:
        """Those that some plan could break."""
        return tuple(rule for rule in self.rules if isinstance(rule, LinearLimit) and rule.can_bind)

    @cached_property
    def interval_rules(self) -> dict[str, IntervalRule]:
        return {rule.name: rule for rule in self.rules if isinstance(rule, IntervalRule)}

    @cached_property
    def forced(self) -> Actions:
        """The decisions that are already taken; FREE elsewhere."""
        taken = (rule.forced for rule in self.rules if isinstance(rule, FixedDecisions))
        return next(taken, np.full(self.shape, FREE, np.int8))

    @property
    def least_work(self) -> Actions:
        """The plan of the fixed decisions alone."""
        return np.maximum(self.forced, LEAVE)

    @cached_property
    def extremes(self) -> dict[str, tuple[float, float]]:
        """The best and the worst value of each total and of reliability over all plans, rules aside.

        Some only enclose its values: those of total_cost, since no plan is best or worst in all its parts,
        and those that inspections or the lengths of stops bear on.
        """
        # The hazard is monotone in age, so its extremes are no work and the most work.
        strongest = np.where(self.available[:, REPLACE], REPLACE, MAINTAIN).astype(np.int8)
        strongest[list(replaced_by(self.tasks))] = REPLACE
        plans = (np.broadcast_to(action, self.shape) for action in (np.int8(LEAVE), strongest[:, None]))
        cost = self.totals["failure_cost"]
        weights = np.column_stack([cost.scale[FAILURE], np.ones(self.periods.count)])
        hazards = [self.laws.hazard(self.ages_after(plan)) @ weights for plan in plans]
        priced, counted = np.sort(hazards, axis=0).transpose(2, 0, 1)
        counted[0, self.watched.showing == WARNS] = 0
        hazard = counted.sum(axis=1)
        for totals, weight in ((priced, weights[:, 0]), (counted, weights[:, 1])):
            totals[:, self.laws.renewing] = self.laws.renewal_extremes(weight)
        priced[0, self.watched_rows] = counted[0, self.watched_rows] = 0
        levels: dict[str, Any] = {
            "failure_cost": priced @ cost.amounts[:, FAILURE]
            + self._event_extremes(priced, cost.scale[FAILURE].sum())
            + self.real_failure_cost(),
            "maintenance_cost": (0, self._all_jobs(MAINTAIN)),
            "replacement_cost": (0, self._all_jobs(REPLACE)),
            "stop_cost": (0, self._dearest((STOP,))),
            "planned_cost": (0, self._dearest((MAINTAIN, REPLACE, STOP))),
            "expected_failures": counted.sum(axis=1),
            HAZARD: hazard,
            "reliability": np.exp(-hazard),
            "stops": (0, self.periods.count if len(self.groups[PLANT].members) else 0),
        }
        if self.has_availability:
            form = self.totals[DOWNTIME]
            levels[DOWNTIME] = counted @ form.amounts[:, 0] + (0, self.most_besides_jobs(form).sum())
            levels["availability"] = 1 - levels[DOWNTIME]
        levels["total_cost"] = np.add(levels["failure_cost"], levels["planned_cost"])
        levels["total_cost"][1] += self.price_of_change * np.count_nonzero(self.previous != FREE)
        return {name: (float(best), float(worst)) for name, (best, worst) in levels.items()}

    def real_failure_cost(self, periods: int | None = None) -> float:
        """The present value of a history's failures, in some first periods or in all."""
        return float(self.totals["failure_cost"].real_amounts[:, :periods].sum())

    def _event_extremes(self, priced: Floats, weight: float) -> Floats:
        """Bounds on the cost of events, from those on each row's failures at their price levels.

        `weight` is the sum of those levels.
        """
        rows, costs, duty = self.event_rows, self.event_costs, self.watched.protects[self.event_rows]
        duty_rates = np.where(duty >= 0, priced[1, duty], 0.0) / (weight or 1)
        most = (costs[FAILED] + costs[FOUND]).max(axis=1) @ priced[1, rows]
        most += costs[OUTAGE].max(axis=1) @ outages(self.watched, rows, duty_rates, 1.0) * weight
        return np.array([costs[FAILED].min(axis=1) @ priced[0, rows], most])

    def _all_jobs(self, kind: int) -> float:
        """The cost of doing every job of one kind in every period."""
        form = self.totals[COSTS[kind]]
        others = self.most_besides_jobs(form).sum()
        return float(form.amounts[:, kind].sum() * form.scale[kind].sum() + others)

    def _dearest(self, kinds: tuple[int, ...]) -> float:
        """The most that jobs and stops can cost: in each period with all work, or with online work alone."""
        form = self.money(kinds, self.index)
        working = np.ones((2, len(self.names), 1), np.int8)
        working[1, self.groups[PLANT].members] = LEAVE
        jobs = np.maximum(
            *(np.outer(form.amounts[:, kind], form.scale[kind]) for kind in (MAINTAIN, REPLACE))
        )
        stops = (self.stops(working) * form.stop_amounts).sum(axis=1)
        return float((working[..., 0] @ jobs + stops).max(axis=0).sum() + self.most_besides_jobs(form).sum())
