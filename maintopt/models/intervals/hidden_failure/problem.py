"""The hidden failure as a Problem."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.goals import Limit
from maintopt.core.montecarlo import Runs, estimate
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import DATES, Breach, Evaluation, Sampling
from maintopt.core.space import Box, Decision, Floats, Range, Subset
from maintopt.models.intervals.hidden_failure.dates import checked_dates, date_grid, too_short
from maintopt.models.intervals.hidden_failure.relaxation import Relaxation
from maintopt.models.intervals.hidden_failure.renewal import Lives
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
SHORT_INTERVALS = "_short_intervals"


class HiddenFailure(IntervalModel):
    """When to inspect a component that fails silently: how often at equal intervals, or on what dates."""

    name = "hidden_failure"
    schema = HiddenFailureSpec
    objectives = OBJECTIVES
    spec: HiddenFailureSpec

    def __init__(self, spec: HiddenFailureSpec) -> None:
        if spec.spacing == "free":
            self.own_limits = (Limit(SHORT_INTERVALS, at_most=0, name="min_interval"),)
            self.structural_limits = ("min_interval",)
        super().__init__(spec)
        most = inspections_within(spec.horizon, spec.min_interval) if spec.min_interval else USUAL_INSPECTIONS
        self.space = date_grid(spec) if spec.spacing == "free" else Box(Range("inspections", 1, most, 1))
        if spec.date_step and spec.spacing == "even":
            self.warnings = (Notice(Code.SCENARIO, 'date_step has no effect without spacing = "free".'),)
        self.baseline = {"inspections": 1, "interval": spec.horizon}
        new, used = ShockedLife(spec), spec.initial_age or spec.initial_shocks
        # The component in place at the start, and any later one.
        self._lives = (ShockedLife(spec, spec.initial_age, spec.initial_shocks) if used else new, new)
        # Restated copies share these, as they depend on no goal or limit.
        self._relaxations: dict[bool, Relaxation] = {}

    def check(self, decision: Decision) -> Decision:
        """The count with the interval or, where spacing is free, with the dates; from any of them."""
        refuse(unknown_keys(decision, ("inspections", "interval", "dates")))
        if self.spec.spacing == "even":
            if "dates" in decision:
                remedy = 'Set spacing = "free" in the scenario.'
                raise InputError(Mistake("cannot be given under even spacing", remedy, "dates"))
            return self._even(decision)
        if "dates" in decision and "interval" in decision:
            raise InputError(Mistake("cannot be given with dates", "Give one of them.", "interval"))
        given = decision["dates"] if "dates" in decision else self._dates(self._even(decision))
        dates = checked_dates(given, self.spec.horizon)
        if (count := decision.get("inspections")) not in (None, len(dates)):
            fault = f"does not fit the dates, which are {len(dates)}"
            raise InputError(Mistake(fault, "Give one of them.", "inspections", count))
        return {"inspections": len(dates), "dates": dates}

    def _even(self, decision: Decision) -> Decision:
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
        checked = [self.check(decision) for decision in decisions]
        counts = [decision["inspections"] for decision in checked]
        if self.spec.spacing == "free":
            times = [np.r_[0.0, decision["dates"]] for decision in checked]
            repairs, downtime = np.transpose([Lives.of(*self._lives, each).expected() for each in times])
            short = {SHORT_INTERVALS: [too_short(self.spec, np.diff(each)).sum() for each in times]}
            return Evaluation({**self.metrics(np.array(counts, float), repairs, downtime), **short})
        expected = {count: self._expected(count) for count in set(counts)}
        repairs, downtime = np.transpose([expected[count] for count in counts])
        return Evaluation(self.metrics(np.array(counts, float), repairs, downtime))

    def simulate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        def draw(dates: Floats, generator: np.random.Generator, runs: int) -> Runs:
            metrics = self.metrics(np.full(runs, len(dates)), *horizons(self.spec, dates, generator, runs))
            return {name: (amounts, 1.0) for name, amounts in metrics.items()}

        return estimate(draw, [self._dates(self.check(decision)) for decision in decisions], sampling)

    def required_features(self) -> Iterator[tuple[str, str]]:
        if self.spec.spacing == "free":
            return iter([(DATES, f"the {self.name} model with free dates")])
        return super().required_features()

    def relaxation(self, greatest: bool) -> Relaxation:
        """Bounds for a search over the grid of free dates."""
        assert isinstance(self.space, Subset)
        if greatest not in self._relaxations:
            times = np.r_[0.0, self.space.values]
            intervals = times - times[:, None]
            may_follow = (intervals > 0) & ~too_short(self.spec, intervals)
            lives = Lives.of(*self._lives, times)
            self._relaxations[greatest] = Relaxation(lives, may_follow, self.spec.costs, greatest)
        return self._relaxations[greatest]

    def locate_breaches(self, decision: Decision) -> Iterator[Breach]:
        times, shortest = np.r_[0.0, decision.get("dates", [])], self.spec.min_interval
        for at in np.flatnonzero(too_short(self.spec, intervals := np.diff(times))):
            sentence = f"the interval from {times[at]:g} to {times[at + 1]:g} is shorter than {shortest:g}"
            yield Breach("min_interval", sentence, amount=float(intervals[at]), bound=shortest)

    def remarks(self, decision: Decision) -> list[str]:
        if isinstance(self.space, Subset):
            step = self.spec.step
            note = f"Some dates are not multiples of date_step = {step:g}, so no search would choose them."
            return [] if self.space.holds(decision) else [Notice(Code.DECISION, note, date_step=step)]
        shortest = self.spec.min_interval
        if shortest and decision["inspections"] > inspections_within(self.spec.horizon, shortest):
            note = f"The interval is shorter than min_interval = {shortest:g}."
            return [Notice(Code.DECISION, note, min_interval=shortest)]
        return []

    def _dates(self, checked: Decision) -> Floats:
        if "dates" in checked:
            return np.array(checked["dates"])
        return np.linspace(0, self.spec.horizon, checked["inspections"] + 1)[1:]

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

    def metrics(self, inspections: Floats, repairs: Floats, downtime: Floats) -> dict[str, Floats]:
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
