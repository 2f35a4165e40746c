"""The three-state system as a Problem."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from maintopt.core.goals import Limit
from maintopt.core.montecarlo import Runs, estimate
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import FRESH_STREAM, Evaluation, Sampling
from maintopt.core.space import Decision, Floats
from maintopt.models.intervals.problem import IntervalModel, is_never, times_of
from maintopt.models.intervals.three_state.signature import Signature
from maintopt.models.intervals.three_state.simulation import cycles
from maintopt.models.intervals.three_state.space import NEVER, search_space
from maintopt.models.intervals.three_state.spec import OBJECTIVES, ThreeStateSpec
from maintopt.models.intervals.three_state.system import Cycle, System, in_order

RESAMPLES = 24
IN_ORDER = Limit("_maintained_early", at_most=0, name="maintain_at >= inspect_at")


class ThreeState(IntervalModel):
    """When to inspect a system of like components, and when to maintain it if it is found fully working."""

    name = "three_state"
    schema = ThreeStateSpec
    objectives = OBJECTIVES
    decides = ("inspect_at", "maintain_at")
    may_be_zero = ("inspect_at",)
    own_limits = (IN_ORDER,)
    spec: ThreeStateSpec

    def __init__(self, spec: ThreeStateSpec) -> None:
        super().__init__(spec)
        self.system = System(spec.structure.resolved(), spec.life)
        self.baseline = NEVER
        stated = [limit for limit in self.limits if limit != IN_ORDER]
        self.space = search_space(spec, self.system, partial(self._measure, self.system), stated)
        signature = self.system.signature
        if signature.runs:
            self.warnings = (
                Notice(
                    Code.SCENARIO,
                    f"The signature is estimated from {signature.runs:,} random orders of failure; the "
                    "standard error of each probability is at most "
                    f"{max(signature.standard_errors.values()):.2g}.",
                    runs=signature.runs,
                ),
            )

    def check(self, decision: Decision) -> Decision:
        uninspected = is_never(decision.get("inspect_at", 0))
        checked = super().check({"maintain_at": None, **decision} if uninspected else decision)
        _, late = in_order(checked["inspect_at"], checked["maintain_at"])
        return {**checked, "maintain_at": checked["maintain_at"] and late}

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling | None = None) -> Evaluation:
        early, late = (times_of(decisions, name) for name in self.decides)
        values, errors = self._measure(self.system, early, late), {}
        # One estimate of the signature serves a whole search; its error matters to reported values.
        if self.system.signature.runs and sampling and sampling.stream == FRESH_STREAM:
            others = [self._measure(system, early, late) for system in self._resampled]
            errors = {name: np.std([other[name] for other in others], axis=0, ddof=1) for name in values}
        return Evaluation(values, errors)

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        def draw(times: tuple[float, float], generator: np.random.Generator, runs: int) -> Runs:
            return self._priced(*cycles(self.system, *times, generator, runs))

        return estimate(
            draw, [in_order(item["inspect_at"], item["maintain_at"]) for item in decisions], sampling
        )

    def remarks(self, decision: Decision) -> list[str]:
        if self.spec.convention == "process":
            return []
        at_once = Cycle(*np.array([[1.0], [0], [0], [0]]))
        net_cost, _ = self._priced(at_once, self.system.mean_full_time, self.system.mean_life)["cost_rate"]
        if net_cost[0] >= 0:
            return []
        return [
            "The published formula credits each cycle with a whole life's rewards. Here they exceed the "
            "cost of maintenance, so the rate falls without end as the cycle shortens. "
            'convention = "process" gives the true cost.'
        ]

    def _measure(self, system: System, early: Floats, late: Floats) -> dict[str, Floats]:
        priced = self._priced(
            system.cycle(early, np.maximum(early, late)), system.mean_full_time, system.mean_life
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            too_early = np.nan_to_num(1 - late / early, neginf=-1)
        return {name: amount / span for name, (amount, span) in priced.items()} | {
            "_maintained_early": too_early
        }

    def _priced(self, cycle: Cycle, whole_full_time: Floats | float, whole_life: Floats | float) -> Runs:
        costs, rewards = self.spec.costs, self.spec.rewards
        published = self.spec.convention == "published"
        full, working = (whole_full_time, whole_life) if published else (cycle.full_time, cycle.length)
        reward = np.full_like(
            cycle.length, (rewards.full - rewards.partial) * full + rewards.partial * working
        )
        parts = {
            "preventive_cost": costs.preventive * np.maximum(1 - cycle.emergencies, 0),
            "emergency_cost": costs.emergency * cycle.emergencies,
            "replacement_cost": costs.replacement * cycle.failed_components,
            "overhaul_cost": costs.overhaul * np.maximum(self.system.n - cycle.failed_components, 0),
        }
        amounts = {
            "cost_rate": np.sum(list(parts.values()), axis=0) - reward,
            **parts,
            "reward_rate": reward,
            "breakdown_rate": cycle.emergencies,
            "full_share": cycle.full_time,
        }
        return {
            **{name: (amount, cycle.length) for name, amount in amounts.items()},
            "cycle_length": (cycle.length, 1.0),
        }

    @cached_property
    def _resampled(self) -> list[System]:
        """Systems whose signatures differ from this one as other samples of orders would."""
        given = self.system.signature
        runs, generator = given.runs or 1, np.random.default_rng(0)
        drawn = generator.multinomial(runs, list(given.probabilities.values()), RESAMPLES) / runs
        tables = (dict(zip(given.probabilities, row, strict=True)) for row in drawn)
        return [System(Signature(given.n, table), self.spec.life) for table in tables]
