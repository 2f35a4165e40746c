"""Replacement as a Problem."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from maintopt.core.montecarlo import estimate
from maintopt.core.problem import Evaluation, Sampling, joined
from maintopt.core.space import Box, Decision, Floats
from maintopt.models.intervals.problem import IntervalModel, checked_times, times_of
from maintopt.models.intervals.ranges import NEVER, default_ends, interval_box, log_grid, worthwhile_costs
from maintopt.models.intervals.replacement.in_service import InService, least_on_grid
from maintopt.models.intervals.replacement.policies import AgePolicy, PeriodicPolicy
from maintopt.models.intervals.replacement.renewal import RenewalFunction
from maintopt.models.intervals.replacement.simulation import cycles, from_service
from maintopt.models.intervals.replacement.spec import OBJECTIVES, ReplacementSpec

LATER = "later_interval"


class Replacement(IntervalModel):
    """When to replace one asset: by age, in blocks, or periodically with minimal repairs between.

    With an asset in service, a search varies the later interval, and that asset's age of replacement follows.
    """

    name = "replacement"
    schema = ReplacementSpec
    objectives = OBJECTIVES
    spec: ReplacementSpec

    def __init__(self, spec: ReplacementSpec) -> None:
        super().__init__(spec)
        life, discount = spec.life, spec.force_of_discount
        renewals = RenewalFunction(life) if spec.policy == "block" else None
        self.policy = (
            AgePolicy(life, discount) if spec.policy == "age" else PeriodicPolicy(life, discount, renewals)
        )
        self.in_service = None if spec.initial_age is None else InService(spec, spec.initial_age, renewals)
        self._never = float(self._measure(np.array([np.inf]))["cost_rate"][0])
        never = NEVER | {LATER: None} if self.in_service else NEVER
        self.baseline = never if np.isfinite(self._never) else None
        self.space = self._space()

    def check(self, decision: Decision) -> Decision:
        """With an asset in service both times, from either. An age that it has passed means now."""
        if not self.in_service:
            return super().check(decision)
        names = [name for name in ("interval", LATER) if name in decision] or ["interval"]
        given = checked_times(decision, names, may_be_zero=["interval"] if LATER in decision else [])
        ages, later = self._times(self.in_service, [given])
        if self.spec.policy == "minimal_repair" and np.isinf(ages[0]):
            later = ages
        pairs = ("interval", ages[0]), (LATER, later[0])
        return {name: float(time) if np.isfinite(time) else None for name, time in pairs}

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling | None = None) -> Evaluation:
        if not self.in_service:
            return Evaluation(self._measure(times_of(decisions, "interval")))
        ages, later = self._times(self.in_service, decisions)
        return Evaluation(self.in_service.metrics(ages, self._measure(later)))

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        if not (asset := self.in_service):
            return estimate(partial(cycles, self.spec), times_of(decisions, "interval").tolist(), sampling)
        pairs = np.transpose(self._times(asset, decisions)).tolist()
        return joined(
            [from_service(self.spec, asset.life, age - asset.age, later, sampling) for age, later in pairs]
        )

    def remarks(self, decision: Decision) -> list[str]:
        if decision["interval"] is not None or self.spec.policy != "minimal_repair":
            return []
        if self.spec.life.final_hazard == np.inf:
            return ["With minimal repairs and no replacement, the failure rate grows without end."]
        if self.spec.life.final_hazard == 0:
            return [
                "The hazard fades at great ages, so the long-run failure rate is 0; early on it is not. "
                "A discount weighs the early years; run_to_failure = false gives the best finite interval."
            ]
        return []

    def _measure(self, intervals: Floats) -> dict[str, Floats]:
        """The metrics from a new asset on."""
        rates = self.policy.rates(intervals)
        return rates.priced(self.spec.costs) | {"failure_rate": rates.failures}

    def _times(self, asset: InService, decisions: Sequence[Decision]) -> tuple[Floats, Floats]:
        """For each decision, the age at which the asset in service is replaced, and the later interval."""
        spec = self.spec
        # A limit or a range is there for a reason that the cost does not show, so this asset keeps to it too.
        by_cost = self.goal == OBJECTIVES[0] and not self.limits and not spec.interval and spec.run_to_failure
        completed = []
        for decision in decisions:
            later = decision[LATER if LATER in decision else "interval"]
            age = (
                self._cheapest_age
                if by_cost and "interval" not in decision
                else decision.get("interval", later)
            )
            completed.append({"interval": age, LATER: later})
        return np.maximum(times_of(completed, "interval"), asset.age), times_of(completed, LATER)

    @cached_property
    def _cheapest_age(self) -> float:
        """For the asset in service, given the cheapest policy for those that follow."""
        assert self.in_service
        times = self._pilot_times()
        _, rate = least_on_grid(lambda intervals: self._measure(intervals)["cost_rate"], times)
        if np.isinf(worthwhile_costs(np.array(rate), self._never)):
            return math.inf
        longest = self.in_service.life.knots[-1] if self.spec.policy == "age" else times[-1]
        return self.in_service.cheapest_age(rate, longest)

    def _pilot_times(self) -> Floats:
        life = self.spec.life
        # No later replacement pays: nothing survives, renewals are steady, or repairs are countless.
        furthest = {
            "age": life.knots[-1],
            "block": 8 * max(life.median, min(life.mean, 64 * life.median)),
            "minimal_repair": 1e6 * life.median,
        }
        return log_grid(1e-6 * life.median, furthest[self.spec.policy])

    def _space(self) -> Box:
        spec, median, never, times = self.spec, self.spec.life.median, self._never, self._pilot_times()
        values = self._measure(times)
        default = default_ends(times, values, never, self.limits, (median / 10, median * 5))
        offered = never if spec.run_to_failure and np.isfinite(never) else None
        box = interval_box(spec.interval, default, times, values["cost_rate"], offered)
        if not self.in_service:
            return box
        return Box(replace(box.ranges[0], name=LATER), extras=({LATER: None},) * len(box.extras))
