"""The spread of a plan's cost, by drawing its failures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Evaluation, Sampling
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.data import CHANGE_COST, ScheduleData
from maintopt.models.schedule.draws import COST, DOWNTIME, SPOILED, Draws
from maintopt.models.schedule.plant import PLANT, Activity
from maintopt.models.schedule.watched import FAILED, FOUND, OUTAGE, WARNS

RUNS_PER_BLOCK = 1024
# The names of the figures that leave the lookahead out begin with this.
OF_HORIZON = "horizon_"

Estimate = tuple[float, float]


class Runs(NamedTuple):
    """The draws over some first periods of a plan."""

    work: Floats
    """Each of the planned costs, which all runs share."""
    tallies: Floats
    expected_failure_cost: float

    @property
    def totals(self) -> Floats:
        return self.work.sum() + self.tallies[COST]

    def percentiles(self, prefix: str = "") -> dict[str, Estimate]:
        shares = {"median_total_cost": 0.5, "p90_total_cost": 0.9}
        return {prefix + name: _quantile(self.totals, share) for name, share in shares.items()}

    def chance_over(self, budget: float) -> Estimate:
        allowed = budget * (1 + TOLERANCE)
        return _chance(self.totals > allowed, self.work.sum() > allowed or not self.expected_failure_cost)


def simulate_cost(
    data: ScheduleData, plan: Actions, sampling: Sampling, budget: float | None, budget_periods: int
) -> Evaluation:
    """The mean of each cost, the reliability, and the median and 90th percentile of the total cost.

    With a `budget`, also the chance that the total of the first `budget_periods` exceeds it. With a
    lookahead, also the percentiles of the horizon alone. Only failures and demands are left to chance.
    """
    activity, periods = Activity(data, plan), data.periods
    runs = {span: _runs(data, activity, span, sampling) for span in {periods.count, periods.horizon}}
    whole = runs[periods.count]
    mean, error = _mean(whole.tallies[COST])
    found = {
        "failure_cost": (mean, error),
        **{name: (cost, 0.0) for name, cost in zip(_certain_costs(data), whole.work, strict=True)},
        "total_cost": (whole.work.sum() + mean, error),
        "reliability": _chance(whole.tallies[SPOILED] == 0, certain=not activity.failures.any()),
        "expected_failures": _mean(whole.tallies[FAILED]),
        **dict(_risk_figures(data, activity, whole.tallies)),
        **whole.percentiles(),
    }
    if periods.lookahead:
        found |= runs[periods.horizon].percentiles(OF_HORIZON)
    if budget is not None:
        found["chance_over_budget"] = runs[budget_periods].chance_over(budget)
    values, errors = zip(*found.values(), strict=True)
    return Evaluation(dict(zip(found, values, strict=True)), dict(zip(found, errors, strict=True)))


def _certain_costs(data: ScheduleData) -> list[str]:
    return [name for name in (*COSTS[1:], CHANGE_COST) if name in data.totals]


def _runs(data: ScheduleData, activity: Activity, periods: int, sampling: Sampling) -> Runs:
    work = np.array([activity.by_period(data.totals[name])[:periods].sum() for name in _certain_costs(data)])
    draws = Draws(activity, periods)
    blocks = [
        draws.tallies(sampling.generator(start // RUNS_PER_BLOCK), min(RUNS_PER_BLOCK, sampling.runs - start))
        for start in range(0, sampling.runs, RUNS_PER_BLOCK)
    ]
    tallies = np.concatenate(blocks, axis=1)
    tallies[COST] += data.real_failure_cost(periods)
    return Runs(work, tallies, float((draws.prices * draws.expected).sum()))


def _risk_figures(data: ScheduleData, activity: Activity, tallies: Floats) -> Iterator[tuple[str, Estimate]]:
    """Those that only stop lengths and inspections give a meaning."""
    if data.lengths:
        yield "lost_production", (activity.by_period(data.totals["lost_production"]).sum(), 0.0)
    if data.has_availability:
        (mean, error), hours = _mean(tallies[DOWNTIME]), data.periods.count * data.periods.hours
        yield "availability", (1 - (activity.stop_hours[PLANT].sum() + mean) / hours, error / hours)
    if (data.watched.showing == WARNS).any():
        yield "found_failures", _mean(tallies[FOUND])
    if data.event_costs[OUTAGE].any():
        yield "outages", _mean(tallies[OUTAGE])


def _mean(sample: Floats) -> Estimate:
    scale = sample.max() or 1.0
    return float(sample.mean()), float(scale * np.std(sample / scale) / np.sqrt(max(len(sample) - 1, 1)))


def _chance(happened: np.ndarray, certain: bool) -> Estimate:
    # One more run each way, so that an event that no run met is not reported as impossible.
    eased = (happened.sum() + 1) / (len(happened) + 2)
    return float(happened.mean()), 0.0 if certain else float(np.sqrt(eased * (1 - eased) / len(happened)))


def _quantile(sample: Floats, share: float) -> Estimate:
    """The error is a quarter of the distance between the ranks two standard errors to either side."""
    reach = 2 * np.sqrt(share * (1 - share) / len(sample))
    shares = np.clip([share - reach, share, share + reach], 0, 1)
    low, value, high = np.quantile(sample, shares, method="inverted_cdf")
    return float(value), float(high - low) / 4
