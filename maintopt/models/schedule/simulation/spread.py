"""The spread of a plan's cost, and of its saving, by drawing lives and failures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt.core.details import Percentiles, SimulatedRanges, YearRange
from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Evaluation, Sampling
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import COSTS, FAILURE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import CHANGE_COST, ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.simulation.draws import COST, DOWNTIME, SPOILED, TALLIES, Draws
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.today.saving import Saving
from maintopt.models.schedule.watched import FAILED, FOUND, OUTAGE, WARNS
from maintopt.models.schedule.years import years_of

RUNS_PER_BLOCK = 1024
# The cost of every year is kept for each run, so the ranges take no more runs than this.
MAX_RUNS_FOR_RANGES = 100_000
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
    lookahead, also the percentiles of the horizon alone. Lives, failures and demands are left to chance.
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


def simulate_ranges(
    spec: ScheduleSpec, activity: Activity, saving: Saving | None, sampling: Sampling
) -> SimulatedRanges:
    """The percentiles of each year's cost, in the prices of its day, and of the net saving."""
    sampling = replace(sampling, runs=min(sampling.runs, MAX_RUNS_FOR_RANGES))
    ranges: SimulatedRanges = {"runs": sampling.runs, "years": [*_years(spec, activity, sampling)]}
    if saving and not saving.is_same_plan:
        savings = _savings(saving, sampling)
        ranges["saving"] = _percentiles(savings, saving.net)
        chance, error = _chance(savings < 0, certain=savings.min() == savings.max())
        ranges["saving"]["chance_of_loss"] = chance
        ranges["saving"]["standard_errors"]["chance_of_loss"] = error
    return ranges


def _years(spec: ScheduleSpec, activity: Activity, sampling: Sampling) -> Iterator[YearRange]:
    plant, years = activity.plant, years_of(spec, activity)
    spans = [slice(year.first - 1, year.last) for year in years]
    draws = Draws(activity, plant.periods.count, spans=spans, level=plant.inflation[FAILURE])
    drawn = np.hstack([draws.tallies(generator, runs)[TALLIES:] for generator, runs in _blocks(sampling)])
    for year, span, failure_costs in zip(years, spans, drawn, strict=True):
        expected = sum(year.costs.values()) + year.lost_production
        certain = expected - (draws.prices * draws.expected)[..., span].sum()
        yield {
            "year": year.number,
            "first_period": year.first,
            "last_period": year.last,
            **_percentiles(certain + failure_costs, expected),
        }


def _savings(saving: Saving, sampling: Sampling) -> Floats:
    """In each run, both plans have the same lives and luck. The work owed at the end is as expected."""
    plans, count = (saving.reference, saving.activity), saving.data.periods.count
    before, after = (Draws(plan, count, other=other) for plan, other in (plans, plans[::-1]))
    blocks = []
    for generator, runs in _blocks(sampling):
        common = int(generator.integers(2**62))
        blocks.append(
            before.tallies(generator, runs, common)[COST] - after.tallies(generator, runs, common)[COST]
        )
    expected = float((before.prices * (before.expected - after.expected)).sum())
    return saving.net - expected + np.concatenate(blocks)


def _percentiles(sample: Floats, expected: float) -> Percentiles:
    p10, p50, p90 = (_quantile(sample, share) for share in (0.1, 0.5, 0.9))
    errors = {"p10": p10[1], "p50": p50[1], "p90": p90[1]}
    return {"expected": expected, "p10": p10[0], "p50": p50[0], "p90": p90[0], "standard_errors": errors}


def _blocks(sampling: Sampling) -> Iterator[tuple[np.random.Generator, int]]:
    for start in range(0, sampling.runs, RUNS_PER_BLOCK):
        yield sampling.generator(start // RUNS_PER_BLOCK), min(RUNS_PER_BLOCK, sampling.runs - start)


def _runs(data: ScheduleData, activity: Activity, periods: int, sampling: Sampling) -> Runs:
    work = np.array([activity.by_period(data.totals[name])[:periods].sum() for name in _certain_costs(data)])
    draws = Draws(activity, periods)
    tallies = np.hstack([draws.tallies(generator, runs)[:TALLIES] for generator, runs in _blocks(sampling)])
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
