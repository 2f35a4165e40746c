"""The k-out-of-n system as a Problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from maintopt.core.errors import InputError, Mistake
from maintopt.core.montecarlo import estimate
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Evaluation, Sampling
from maintopt.core.space import Box, Decision, Floats, Range
from maintopt.models.intervals.k_out_of_n.exact import ExactCycles
from maintopt.models.intervals.k_out_of_n.spec import OBJECTIVES, KOutOfNSpec
from maintopt.models.intervals.problem import IntervalModel, times_of
from maintopt.models.intervals.ranges import NEVER, default_ends, interval_box, log_grid

MAX_DROPPED_PROBABILITY = 0.01
# The pilot simulation, which sets the range.
PILOT = Sampling(1000, stream=999_998)


class KOutOfN(IntervalModel):
    """How often to inspect n like components, of which k must work."""

    name = "k_out_of_n"
    schema = KOutOfNSpec
    objectives = OBJECTIVES
    spec: KOutOfNSpec

    def __init__(self, spec: KOutOfNSpec) -> None:
        super().__init__(spec)
        self.simulated = not spec.time_to_defect.constant_hazard
        self.baseline = NEVER if spec.convention == "process" else None

    @cached_property
    def space(self) -> Box:  # type: ignore[override]
        """Found on first use, since it takes a pilot evaluation of the cost over a wide range."""
        spec = self.spec
        life = spec.time_to_defect.median + spec.delay.median
        usual = (life / 50, 2 * life)
        if spec.convention == "published":
            span = spec.interval.range("interval") if spec.interval else Range("interval", *usual)
            return Box(self._while_positive(span))
        times = (
            np.geomspace(life / 500, 10 * life, 30) if self.simulated else log_grid(1e-6 * life, 100 * life)
        )
        pilot = self.evaluate([*({"interval": time} for time in times), NEVER], PILOT)
        values = {name: column[:-1] for name, column in pilot.values.items()}
        never = pilot.values["cost_rate"][-1] - 3 * pilot.errors("cost_rate")[-1]
        default = default_ends(times, values, never, self.limits, usual)
        offered = never if spec.run_to_failure else None
        return interval_box(spec.interval, default, times, values["cost_rate"], offered)

    def check(self, decision: Decision) -> Decision:
        checked = super().check(decision)
        if checked == NEVER and self.spec.convention == "published":
            fault = "has no value under the published formulas"
            raise InputError(Mistake(fault, "Set convention=process.", "interval", "none"))
        return checked

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        if self.simulated:
            return self.simulate(decisions, sampling)
        priced = self._exact.expected(times_of(decisions, "interval")).priced(self.spec)
        with np.errstate(divide="ignore", invalid="ignore"):
            return Evaluation({name: amount / length for name, (amount, length) in priced.items()})

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        from maintopt.models.intervals.k_out_of_n.simulation import cycles

        return estimate(partial(cycles, self.spec), times_of(decisions, "interval").tolist(), sampling)

    def remarks(self, decision: Decision) -> list[str]:
        if self.spec.convention == "process":
            return []
        if (dropped := self._exact.dropped(decision["interval"])) <= MAX_DROPPED_PROBABILITY:
            return []
        negative = self._exact.expected(np.array([decision["interval"]])).length[0] <= 0
        also = ", and their negative cost has no meaning" if negative else ""
        return [
            Notice(
                Code.DECISION,
                f"At this interval the published formulas drop {dropped:.1%} of the probability, the cycles "
                f"with hazard_between failures{also}. "
                'convention = "process" gives the true cost.',
                dropped=dropped,
            )
        ]

    @cached_property
    def _exact(self) -> ExactCycles:
        return ExactCycles(self.spec)

    def _while_positive(self, span: Range) -> Range:
        """The range up to where the published cycle length turns negative, and the cost with it."""
        times: Floats = log_grid(span.low, span.high)
        negative = np.flatnonzero(self._exact.expected(times).length <= 0)
        return replace(span, high=float(times[negative[0] - 1])) if negative.size and negative[0] else span
