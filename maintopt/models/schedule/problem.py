"""The schedule as a Problem."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from random import Random
from typing import Any

import numpy as np

from maintopt.core.details import BindingLimit
from maintopt.core.goals import Goal, Limit, Objective, sign
from maintopt.core.limit_parts import DividedLimit, IsolatedConflict
from maintopt.core.problem import Breach, Evaluation, Sampling, joined, limits_of, pick, restate, violation
from maintopt.core.space import Actions, Decision, Flags, Floats
from maintopt.models.base import Model
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.actions import FREE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.changes.comparison import PlanComparison
from maintopt.models.schedule.changes.listing import change_details
from maintopt.models.schedule.changes.matched import MatchedPlan, Origin
from maintopt.models.schedule.compiler import compile_schedule
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.equal_plans import Retiming
from maintopt.models.schedule.genetic.operators import StopOperators
from maintopt.models.schedule.goal import stated_goal
from maintopt.models.schedule.grid import PlanGrid
from maintopt.models.schedule.limits import breaches, due_work
from maintopt.models.schedule.limits.binding import MarginalValues, binding_limits
from maintopt.models.schedule.limits.stated import NO_LIMIT, RuleLimit, stated_total_limits
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.previous import completed, previous_plan
from maintopt.models.schedule.remarks.answer import reasons_for_gap, remarks_on
from maintopt.models.schedule.remarks.rounding import rounding_warnings
from maintopt.models.schedule.required_features import features_of_goal, features_of_plant
from maintopt.models.schedule.resolving.history.ages import with_earlier_work
from maintopt.models.schedule.resolving.naming import with_full_names
from maintopt.models.schedule.rules import available, due_dates, fixed, period_length
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.simulation.spread import simulate_cost, simulate_ranges
from maintopt.models.schedule.spec import (
    AVAILABILITY,
    OBJECTIVES,
    ScheduleSpec,
    TotalLimits,
)
from maintopt.models.schedule.today.frequencies import proposals
from maintopt.models.schedule.today.job_dates import JobDates
from maintopt.models.schedule.today.plan import todays_plan
from maintopt.models.schedule.today.saving import Saving

# Totals that differ by this share are equal but for rounding.
ROUNDING = 1e-13
CELLS_PER_BATCH = 2_000_000


class ScheduleProblem(Model):
    """When to stop a plant, and what to maintain or replace at each stop.

    Solvers read `goal`, `limits` and `data`, never `spec`, since a Pareto search or the search for a
    limit at fault restates the first two. `data` always has the rules that are among `limits`.
    """

    name = "schedule"
    schema = ScheduleSpec
    objectives: tuple[Objective, ...] = OBJECTIVES
    other_objectives = (Objective("planned_cost"), Objective("stops"))
    spec: ScheduleSpec
    space: PlanGrid
    goal: Goal
    structural_limits = (fixed.NAME, period_length.NAME, *due_dates.TIMING_RULES)
    checks_dominance = True
    cost_budget: float | None = None
    """What a simulation holds the horizon's cost against."""
    origin = Origin()
    """What is known of the previous plan besides its cells."""
    derived_from_limits = ("data",)

    def __init__(self, spec: ScheduleSpec) -> None:
        super().__init__(spec := with_full_names(spec))
        warnings: list[str] = []
        self._at_start = spec = with_earlier_work(spec)
        self._compiled = data = compile_schedule(spec, warnings)
        if data.has_availability:
            self.objectives = (*OBJECTIVES, AVAILABILITY)
        self.lengths = period_length.lengths_of(spec, data)
        on_totals = tuple(stated_total_limits(spec.limits))
        self._cost_limit = next((limit.bound for limit in on_totals if limit.metric == "total_cost"), None)
        self.limits = (*on_totals, *map(RuleLimit.of, data.rules))
        names = ", ".join(
            key for key in TotalLimits.model_fields if getattr(spec.limits, key) not in NO_LIMIT
        )
        if names and spec.lookahead:
            warnings.append(f"A limit on a total covers the lookahead as well as the horizon: {names}.")
        today = todays_plan(spec, data, warnings)
        self.warnings = (*warnings, *rounding_warnings(spec, data))
        self.space = PlanGrid.of(data, tuple(map(self.open_periods, self.lengths)))
        self.baseline = self.decision(data.least_work)
        self.current = None if today is None else self.decision(today)
        self.previous = None if spec.previous is None else self._whole_plan(data.previous)
        self.goal = stated_goal(self.spec, data, self.objectives)
        self.defer(self.goal)

    @cached_property
    def data(self) -> ScheduleData:
        rules = tuple(limit.rule for limit in self.rule_limits)
        return self._compiled if rules == self._compiled.rules else replace(self._compiled, rules=rules)

    @property
    def rule_limits(self) -> tuple[RuleLimit, ...]:
        return tuple(limit for limit in self.limits if isinstance(limit, RuleLimit))

    def _whole_plan(self, previous: Actions) -> Decision:
        """With the decisions that are taken, and with today's programme where `previous` says nothing."""
        forced = self._compiled.forced
        return self.decision(np.where(forced == FREE, self.completed(previous), forced))

    def completed(self, plan: Actions) -> Actions:
        """With today's programme in the cells that are FREE."""
        data = self._compiled
        return completed(data, plan, self.space.encode(self.current) if self.current else data.least_work)

    def with_previous(self, decision: Decision) -> "ScheduleProblem":
        """Its rows may hold "?" for the periods that it did not cover."""
        spec = self.spec.model_copy(update={"previous": dict(decision["plan"])})
        previous = previous_plan(spec, self._compiled, spec.fixed_periods)
        compiled = replace(self._compiled, previous=previous)
        origin = decision.origin if isinstance(decision, MatchedPlan) else Origin()
        return restate(
            self, spec=spec, _compiled=compiled, previous=self._whole_plan(previous), origin=origin
        )

    def comparison(self, decision: Decision) -> PlanComparison:
        return PlanComparison(self.spec, self.data, self.space.encode(decision), self.origin)

    def changes_from_previous(self, decision: Decision) -> dict[str, Any]:
        return {} if self.spec.previous is None else dict(change_details(self.comparison(decision)))

    @property
    def extremes(self) -> dict[str, tuple[float, float]]:
        return self._compiled.extremes

    @property
    def scenario(self) -> dict[str, Any]:
        """A task has the shutdown that it takes on, so that a stored plan knows its stops."""
        scenario = super().scenario
        for keys, task in zip(scenario.get("tasks", ()), self._compiled.tasks, strict=True):
            if task.shutdown != task.keys.shutdown:
                keys["shutdown"] = task.shutdown
        return scenario

    def required_features(self) -> Iterator[tuple[str, str]]:
        yield from features_of_plant(self.data)
        yield from features_of_goal(self.goal, limits_of(self))

    @property
    def finest_lengths(self) -> list[int]:
        """The period lengths that a search must try: the plans of any other are among theirs."""
        return period_length.finest(self.lengths)

    def open_periods(self, length: int) -> Flags:
        """Where the plant may stop under one period length."""
        data = self.data
        # Where it may not, every one of its members is left alone.
        workable = (data.allowed[..., MAINTAIN] | data.allowed[..., REPLACE])[data.groups[PLANT].members].any(
            axis=0
        )
        return workable & ~period_length.closed_under(length, data)

    def with_length(self, length: int) -> "ScheduleProblem":
        """The same problem with no choice of period length."""
        space = replace(self.space, patterns=(self.open_periods(length),))
        return restate(self, lengths=(length,), space=space).with_rules(
            *period_length.rules([length], self.data)
        )

    def with_rules(self, *rules: Rule) -> "ScheduleProblem":
        """The same problem with more rules. Each takes the place of any that has its name."""
        names = {rule.name for rule in rules}
        kept = (limit for limit in self.limits if limit.name not in names)
        return restate(self, limits=(*kept, *map(RuleLimit.of, rules)))

    def with_limits(self, limits: Sequence[Limit]) -> "ScheduleProblem":
        """The same problem under other limits. What is done and what actions a component has still hold."""
        compiled, names = self._compiled, {limit.name for limit in limits}
        facts = (fixed.NAME, available.NAME) if compiled.past else (available.NAME,)
        kept = [rule.keeping(compiled, []) for rule in compiled.rules if rule.name in set(facts) - names]
        lengths = self.lengths if period_length.NAME in names else (1,)
        changed = restate(self, limits=(*limits, *map(RuleLimit.of, kept)), lengths=lengths)
        data, patterns = changed.data, tuple(map(changed.open_periods, lengths))
        space = replace(self.space, forced=data.forced, patterns=patterns)
        return restate(changed, data=data, space=space, baseline=changed.decision(data.least_work))

    def divide_limit(self, limit: Limit) -> DividedLimit | None:
        if not isinstance(limit, RuleLimit):
            return None
        rule, plant = limit.rule, self._compiled
        return DividedLimit(
            rule.parts(plant),
            lambda parts: RuleLimit.of(rule.keeping(plant, parts)),
            partial(rule.describe, plant),
            rule.stated_by,
        )

    def without_linear_limits(self) -> "ScheduleProblem":
        """The relaxation in which only the stops and the totals tie components together."""
        names = {limit.name for limit in self.data.linear_limits}
        return restate(self, limits=tuple(limit for limit in self.limits if limit.name not in names))

    def decision(self, plan: Actions) -> Decision:
        """A plan as it is reported, under the longest period length that it fits."""
        plan = self.data.paid_jobs(plan)
        return {"period_length": self._period_length(plan), **self.space.decode(plan)}

    def _period_length(self, plan: Actions) -> int:
        return period_length.longest_kept(self.lengths, self._compiled, plan)

    def activity(self, decision: Decision) -> Activity:
        return Activity(self.data, self.space.encode(decision))

    def check(self, decision: Decision) -> Decision:
        return self.decision(self.space.encode(self.space.check(decision)))

    def preferred_among_equals(self, decision: Decision) -> Decision:
        def ranks(plan: Actions) -> Floats:
            values, goal = self.measure(plan[None]), self.goal
            figures = [
                violation(self, values),
                sign(goal) * goal.score(values),
                goal.tie_break(values),
                values["total_cost"],
            ]
            return np.append(figures, -self._period_length(plan))

        plan = self.data.paid_jobs(self.space.encode(self.space.check(decision)))
        if (known := ranks(plan))[0]:
            return decision

        def is_as_good(other: Actions) -> bool:
            return all(ranks(other) <= known + ROUNDING * abs(known))

        if self.goal.name != "total_cost":
            plan = self.data.paid_jobs(Retiming(self.data, plan, is_as_good).without_needless_work())
            known = ranks(plan)
        retiming = Retiming(self.data, plan, is_as_good)
        familiar = self.previous or self.current
        return self.decision(retiming.preferred(self.space.encode(familiar) if familiar else None))

    def measure(self, plans: Actions) -> dict[str, Floats]:
        """Every metric, for a stack of plans."""
        return evaluator.measure(self.data, plans)

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling | None = None) -> Evaluation:
        size = max(1, CELLS_PER_BATCH // self.data.size)
        plans = (
            np.array([*map(self.space.encode, decisions[at : at + size])])
            for at in range(0, len(decisions), size)
        )
        return joined([Evaluation(self.measure(batch)) for batch in plans])

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        plans = map(self.space.encode, decisions)
        return joined([simulate_cost(self.data, plan, sampling, *self._budget()) for plan in plans])

    def simulation_details(self, decision: Decision, sampling: Sampling) -> dict[str, Any]:
        saving = self.saving(decision, self.current) if self.current else None
        activity = self.activity(decision)
        return {"ranges": simulate_ranges(self.spec, activity, saving, sampling)}

    def simulation_settings(self) -> dict[str, float | None]:
        budget, periods = self._budget()
        if budget is None or not self.spec.lookahead:
            return {"budget": budget}
        return {"budget": budget, "budget_periods": periods}

    def _budget(self) -> tuple[float | None, int]:
        """The amount and the periods that it covers. A limit on the total covers the lookahead too."""
        if self.cost_budget is None:
            return self._cost_limit, self.data.periods.count
        return self.cost_budget, self.data.periods.horizon

    def locate_breaches(self, decision: Decision) -> Iterator[Breach]:
        activity = self.activity(decision)
        return breaches.first_of_each([rule.breaches(activity) for rule in self.data.rules])

    def unavoidable_breaches(self) -> Iterator[Breach]:
        return breaches.of_due_work(due_work.DueWork(self.data), self.limits)

    def is_plainly_infeasible(self) -> bool:
        return breaches.is_plainly_infeasible(self.data, self.limits)

    def isolated_conflicts(self) -> list[IsolatedConflict]:
        return breaches.isolated_conflicts(self.data)

    def decision_details(self, decision: Decision) -> dict[str, Any]:
        plan = self.space.encode(decision)
        details: dict[str, Any] = {}
        if self.data.periods.lookahead:
            within = evaluator.totals(
                self.data, Activity(self.data, plan[None]), slice(self.data.periods.horizon)
            )
            details["within_horizon"] = pick(within)
        if len(self.data.laws.guessed):
            hazard = Activity(self.data, plan).hazard.sum(axis=1)
            details["mean_reliability"] = self.data.laws.chance_of_no_failure(hazard)
        if binding := self.binding_limits(plan, {}):
            details["binding_limits"] = binding
        return details

    def binding_limits(self, plan: Actions, marginal_values: MarginalValues) -> list[BindingLimit]:
        on_totals = [limit for limit in self.limits if not isinstance(limit, RuleLimit)]
        values = self.measure(plan[None]) if on_totals else {}
        return binding_limits(self.data, on_totals, plan, values, marginal_values)

    def least_effort(self) -> "ScheduleProblem | None":
        if self.current or not any(
            rule.excess(Activity(self.data, self.data.least_work))
            for rule in self.data.interval_rules.values()
        ):
            return None
        return restate(self, goal=Objective("planned_cost"), limits=self.rule_limits)

    def saving(self, decision: Decision, reference: Decision) -> Saving:
        plans = map(self.space.encode, (decision, reference))
        return Saving(self._at_start, self.data, *plans, goal_is_cost=self.goal.name == "total_cost")

    def compared_with(self, decision: Decision, reference: Decision) -> dict[str, Any]:
        saving = self.saving(decision, reference)
        details: dict[str, Any] = {"saving": saving.details()}
        if self.data.tasks:
            found = [] if saving.is_same_plan else proposals(saving, self.job_dates(saving.activity))
            details["frequency_changes"] = [proposal.details() for proposal in found if proposal.is_change]
        return details

    def job_dates(self, activity: Activity) -> JobDates:
        return JobDates(activity, self.data.interval_rules.values())

    def free_calendar(self) -> "ScheduleProblem | None":
        others = tuple(limit for limit in self.limits if limit.name != due_dates.REGULAR)
        return restate(self, limits=others) if len(others) < len(self.limits) else None

    def remarks(self, decision: Decision) -> list[str]:
        return remarks_on(self.spec, self.data, self.goal, self.space.encode(decision))

    def reasons_for_gap(self) -> list[str]:
        return reasons_for_gap(self.data)

    def genetic_operators(self, random: Random, rng: np.random.Generator) -> StopOperators:
        return StopOperators(self.data, self.space.usable_patterns(), random, rng)

    def attainable(self, limit: Limit) -> float | None:
        return breaches.attainable(self.data, limit)
