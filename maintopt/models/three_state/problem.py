"""The three-state system as a Problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from maintopt.core.goals import Limit
from maintopt.core.montecarlo import Runs, estimate
from maintopt.core.problem import FRESH_STREAM, Evaluation, Sampling
from maintopt.core.space import Box, Decision, Floats, Range
from maintopt.models.intervals.problem import IntervalModel, is_never, times_of
from maintopt.models.intervals.ranges import default_ends, ladder, pays_outside
from maintopt.models.three_state.signature import Signature
from maintopt.models.three_state.simulation import cycles
from maintopt.models.three_state.spec import OBJECTIVES, ThreeStateSpec
from maintopt.models.three_state.system import Cycle, System, in_order

NEVER = {"inspect_at": None, "maintain_at": None}
RESAMPLES = 24
# Shares of systems still running at the ends of the usual range, and where the first look ends.
YOUNG, OLD, LAST = 1 - 1e-3, 1e-4, 1e-10


class ThreeState(IntervalModel):
    """When to inspect a system of like components, and when to maintain it if it is found fully working."""

    name = "three_state"
    schema = ThreeStateSpec
    objectives = OBJECTIVES
    decides = ("inspect_at", "maintain_at")
    own_limits = (Limit("_maintained_early", at_most=0, name="maintain_at >= inspect_at"),)
    spec: ThreeStateSpec

    def __init__(self, spec: ThreeStateSpec) -> None:
        super().__init__(spec)
        self.system = System(spec.structure.resolved(), spec.life)
        self.baseline = NEVER
        self.space = self._space()
        signature = self.system.signature
        if signature.runs:
            self.warnings = (
                f"The signature is estimated from {signature.runs:,} random orders of failure; the standard "
                f"error of each probability is at most {max(signature.standard_errors.values()):.2g}.",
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

    def _measure(self, system: System, early: Floats, late: Floats) -> dict[str, Floats]:
        priced = self._priced(
            system.cycle(early, np.maximum(early, late)), system.mean_full_time, system.mean_life
        )
        with np.errstate(invalid="ignore"):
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

    def _space(self) -> Box:
        spec, system = self.spec, self.system
        ages = ladder(*spec.life.knots[[1, -1]])
        running = system.reliability(ages)
        median, old, last = (ages[np.argmax(running <= share)] for share in (0.5, OLD, LAST))
        young = min(ages[np.argmax(system.full_performance(ages) <= YOUNG)], median / 10)
        # The first look maintains at the inspection, or not at all if the system is then fully working.
        times, always = ladder(1e-6 * median, last), np.array([np.inf])
        never = float(self._measure(system, always, always)["cost_rate"][0])
        looks = [self._measure(system, times, late) for late in (times, times + np.inf)]
        limits = [limit for limit in self.limits if limit not in self.own_limits]
        lows, highs = zip(
            *(default_ends(times, look, never, limits, (young, old)) for look in looks), strict=True
        )
        usual = Range("", min(*lows, median / 10), max(min(max(highs), last), old))

        early = spec.inspect_at.range("inspect_at") if spec.inspect_at else replace(usual, name="inspect_at")
        late = spec.maintain_at.range("maintain_at") if spec.maintain_at else None
        if late is None:
            late = Range("maintain_at", early.low, max(usual.high, early.high))
        elif spec.inspect_at is None:
            early = Range("inspect_at", min(early.low, late.low), late.high)
        narrowed = (spec.inspect_at or spec.maintain_at) and any(
            pays_outside(span, times, look["cost_rate"], never) for span in (early, late) for look in looks
        )
        return Box(early, late, extras=(NEVER,) if spec.run_to_failure and not narrowed else ())
