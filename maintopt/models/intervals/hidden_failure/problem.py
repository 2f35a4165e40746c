"""The hidden failure as a Problem."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.montecarlo import Runs, estimate
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Evaluation, Sampling
from maintopt.core.space import Box, Decision, Floats, Range
from maintopt.models.intervals.hidden_failure.simulation import horizons
from maintopt.models.intervals.hidden_failure.spec import (
    MAX_INSPECTIONS,
    OBJECTIVES,
    USUAL_INSPECTIONS,
    HiddenFailureSpec,
    inspections_within,
)
from maintopt.models.intervals.hidden_failure.survival import ShockedLife
from maintopt.models.intervals.problem import (
    IntervalModel,
    downtime_metrics,
    is_never,
    is_number,
    unknown_keys,
)

ALIASING_ERROR = 1e-13


class HiddenFailure(IntervalModel):
    """How many equally spaced inspections to make of a component that fails silently."""

    name = "hidden_failure"
    schema = HiddenFailureSpec
    objectives = OBJECTIVES
    spec: HiddenFailureSpec

    def __init__(self, spec: HiddenFailureSpec) -> None:
        super().__init__(spec)
        most = inspections_within(spec.horizon, spec.min_interval) if spec.min_interval else USUAL_INSPECTIONS
        self.space = Box(Range("inspections", 1, most, 1))
        self.baseline = {"inspections": 1, "interval": spec.horizon}
        new, used = ShockedLife(spec), spec.initial_age or spec.initial_shocks
        # The component in place at the start, and any later one.
        self._lives = (ShockedLife(spec, spec.initial_age, spec.initial_shocks) if used else new, new)

    def check(self, decision: Decision) -> Decision:
        """Both the count and the interval, from either."""
        refuse(unknown_keys(decision, ("inspections", "interval")))
        horizon, count = self.spec.horizon, decision.get("inspections")
        if "interval" in decision:
            implied = self._count_for(decision["interval"])
            if count not in (None, implied):
                fault = f"does not fit the interval, which makes {implied}"
                raise InputError(Mistake(fault, "Give one of them.", "inspections", count))
            count = implied
        if count is None or not (is_number(count) and 1 <= count <= MAX_INSPECTIONS and count == int(count)):
            remedy = f"Give inspections=COUNT, from 1 to {MAX_INSPECTIONS:,}; the last is at the horizon."
            raise InputError(Mistake("needs a whole number", remedy, "inspections", count))
        return {"inspections": int(count), "interval": horizon / int(count)}

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling | None = None) -> Evaluation:
        counts = [self.check(decision)["inspections"] for decision in decisions]
        expected = {count: self._expected(count) for count in set(counts)}
        repairs, downtime = np.transpose([expected[count] for count in counts])
        return Evaluation(self._metrics(np.array(counts, float), repairs, downtime))

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        def draw(count: int, generator: np.random.Generator, runs: int) -> Runs:
            metrics = self._metrics(np.full(runs, count), *horizons(self.spec, count, generator, runs))
            return {name: (amounts, 1.0) for name, amounts in metrics.items()}

        return estimate(draw, [self.check(decision)["inspections"] for decision in decisions], sampling)

    def remarks(self, decision: Decision) -> list[str]:
        shortest = self.spec.min_interval
        if shortest and decision["inspections"] > inspections_within(self.spec.horizon, shortest):
            return [
                Notice(
                    Code.DECISION,
                    f"The interval is shorter than min_interval = {shortest:g}.",
                    min_interval=shortest,
                )
            ]
        return []

    def _count_for(self, interval: float) -> int:
        horizon = self.spec.horizon
        if is_never(interval):
            return 1
        if not (is_number(interval) and horizon / MAX_INSPECTIONS <= interval * (1 + 1e-9)):
            remedy = f"Give {horizon / MAX_INSPECTIONS:g} or more."
            raise InputError(Mistake("is not an interval of this horizon", remedy, "interval", interval))
        count = max(round(horizon / interval), 1)
        if not math.isclose(count * interval, horizon, rel_tol=1e-5):
            remedy = f"The nearest that does is {horizon / count:.6g}, or inspections={count}."
            raise InputError(Mistake("does not divide the horizon", remedy, "interval", interval))
        return count

    def _expected(self, count: int) -> tuple[float, float]:
        """Repairs and time failed, by the renewal recursion over the inspections."""
        times = np.linspace(0, self.spec.horizon, count + 1)
        by_life = {life: _by_interval(life, times) for life in set(self._lives)}
        (first_found, first_down), (found, down) = (by_life[life] for life in self._lives)
        repairs = _renewals(first_found, found)
        return repairs.sum(), first_down.sum() + (repairs[:-1] * np.cumsum(down[:-1])[::-1]).sum()

    def _metrics(self, inspections: Floats, repairs: Floats, downtime: Floats) -> dict[str, Floats]:
        costs = self.spec.costs
        parts = {
            "inspection_cost": costs.inspection * inspections,
            "repair_cost": costs.repair * repairs,
            "downtime_cost": costs.downtime * downtime,
        }
        return downtime_metrics(parts, downtime, self.spec.horizon) | {"expected_failures": repairs}


def _renewals(first: Floats, later: Floats) -> Floats:
    """The chance of a repair at each inspection: it ends the first life, or one begun at an earlier repair.

    The recursion divides two power series. Damping them keeps the Fourier transform from wrapping round.
    """
    count, size = len(first), scipy.fft.next_fast_len(4 * len(first), real=True)
    damping = ALIASING_ERROR ** (np.arange(count) / size)
    top, bottom = scipy.fft.rfft(damping * [first, np.r_[1.0, -later[:-1]]], size)
    return np.maximum(scipy.fft.irfft(top / bottom, size)[:count] / damping, 0)


def _by_interval(life: ShockedLife, times: Floats) -> tuple[Floats, Floats]:
    """For each interval of a life: the chance that it fails there, and the time it then lies failed."""
    failed = life.failed_by(times)
    return np.diff(failed), np.maximum(np.diff(life.time_failed(times)) - np.diff(times) * failed[:-1], 0)
