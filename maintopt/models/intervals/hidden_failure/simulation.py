"""Horizons of a shocked component, event by event."""

import math

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.intervals.hidden_failure.spec import HiddenFailureSpec
from maintopt.models.intervals.hidden_failure.survival import MAX_LOG


def horizons(
    spec: HiddenFailureSpec, dates: Floats, generator: np.random.Generator, runs: int
) -> tuple[Floats, Floats]:
    """Each run's repairs and time spent failed, with inspections at these dates."""
    repairs, downtime = np.zeros((2, runs))
    times, renewed_at = np.r_[0.0, dates], np.zeros(runs, np.intp)
    active, age, shocks = np.arange(runs), spec.initial_age, spec.initial_shocks
    while active.size:
        begun = times[renewed_at[active]]
        fails_at = begun + _lives(spec, age, shocks, spec.horizon - begun, generator)
        found_at = np.maximum(np.searchsorted(times, fails_at), renewed_at[active] + 1)
        failed = found_at < len(times)
        active = active[failed]
        repairs[active] += 1
        downtime[active] += times[found_at[failed]] - fails_at[failed]
        renewed_at[active] = found_at[failed]
        age, shocks = 0, 0
    return repairs, downtime


def _lives(
    spec: HiddenFailureSpec, age: float, shocks: int, within: Floats, generator: np.random.Generator
) -> Floats:
    """Times to failure; shocks are followed only as far as `within`."""
    life, increase = spec.life, 1 + spec.shock_increase
    multiplier = math.exp(min(shocks * math.log(increase), MAX_LOG))
    # The component fails when its unshocked cumulative hazard reaches this; each shock lowers it.
    threshold = life.hazard_by(age) + generator.standard_exponential(len(within)) / multiplier
    time, active = np.zeros_like(within), np.arange(len(within) if spec.shock_rate else 0)
    while active.size:
        time[active] += generator.exponential(1 / spec.shock_rate, active.size)
        accrued = life.hazard_by(age + time[active])
        shocked = (accrued < threshold[active]) & (time[active] < within[active])
        active, accrued = active[shocked], accrued[shocked]
        threshold[active] = accrued + (threshold[active] - accrued) / increase
    return np.maximum(life.age_at(threshold) - age, 0)
