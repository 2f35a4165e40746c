"""The spread of a plan's cost, by drawing its failures."""

from typing import NamedTuple

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Evaluation, Sampling
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import COSTS, FAILURE, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import Activity
from maintopt.models.schedule.renewal import draw_renewal_failures

MAX_BANDS = 1024
RUNS_PER_BLOCK = 1024
# NumPy draws no Poisson count near 2^63, and one this large is normal to many digits.
LARGEST_POISSON_MEAN = 1e12
# The names of the figures that leave the lookahead out begin with this.
OF_HORIZON = "horizon_"

Estimate = tuple[float, float]


class Runs(NamedTuple):
    """The draws over some first periods of a plan."""

    work: Floats
    """Each of the planned costs, which all runs share."""
    counts: Floats
    failure_costs: Floats
    expected_failure_cost: float

    @property
    def totals(self) -> Floats:
        return self.work.sum() + self.failure_costs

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
    lookahead, also the percentiles of the horizon alone. Only failures are left to chance.
    """
    activity, periods = Activity(data, plan), data.periods
    runs = {span: _runs(data, activity, span, sampling) for span in {periods.count, periods.horizon}}
    whole = runs[periods.count]
    mean, error = _mean(whole.failure_costs)
    found = {
        "failure_cost": (mean, error),
        **{name: (cost, 0.0) for name, cost in zip(COSTS[1:], whole.work, strict=True)},
        "total_cost": (whole.work.sum() + mean, error),
        "reliability": _chance(whole.counts == 0, certain=not activity.failures.any()),
        "expected_failures": _mean(whole.counts),
        **whole.percentiles(),
    }
    if periods.lookahead:
        found |= runs[periods.horizon].percentiles(OF_HORIZON)
    if budget is not None:
        found["chance_over_budget"] = runs[budget_periods].chance_over(budget)
    values, errors = zip(*found.values(), strict=True)
    return Evaluation(dict(zip(found, values, strict=True)), dict(zip(found, errors, strict=True)))


def _runs(data: ScheduleData, activity: Activity, periods: int, sampling: Sampling) -> Runs:
    expected, effects = activity.failures[:, :periods], activity.effects[:, :periods]
    prices = np.outer(data.cost[:, FAILURE], data.index[FAILURE, :periods])
    work = np.array([activity.by_period(data.totals[name])[:periods].sum() for name in COSTS[1:]])
    bands = _bands(*(np.delete(array, data.laws.renewing, axis=0).ravel() for array in (prices, expected)))
    blocks = []
    for start in range(0, sampling.runs, RUNS_PER_BLOCK):
        block = sampling.generator(start // RUNS_PER_BLOCK), min(RUNS_PER_BLOCK, sampling.runs - start)
        blocks.append(_draw(*bands, *block) + _draw_renewals(data, effects, prices, *block))
    counts, failure_costs = np.concatenate(blocks, axis=1)
    return Runs(work, counts, failure_costs, float((prices * expected).sum()))


def _bands(prices: Floats, expected: Floats) -> tuple[Floats, Floats, Floats]:
    """Failures pooled by price: each band's expected count, and the mean and variance of its price.

    A sum of Poisson counts is Poisson, so a run needs one draw a band whatever the size of the plant.
    Past MAX_BANDS prices, close ones share a band, which keeps the total's mean and variance exact.
    """
    prices, expected = prices[expected > 0], expected[expected > 0]
    distinct = np.unique(prices)
    edges = distinct if len(distinct) <= MAX_BANDS else np.geomspace(distinct[1], distinct[-1], MAX_BANDS)
    band = np.searchsorted(edges, prices, side="right")
    counts = np.bincount(band, expected).astype(float)
    share = expected / counts[band]
    means = np.bincount(band, share * prices).astype(float)
    variances = np.bincount(band, share * (prices - means[band]) ** 2).astype(float)
    variances *= len(distinct) > MAX_BANDS
    return counts[counts > 0], means[counts > 0], variances[counts > 0]


def _draw(
    expected: Floats, means: Floats, variances: Floats, generator: np.random.Generator, runs: int
) -> Floats:
    """Each run's number of failures, and their cost."""
    vast = expected > LARGEST_POISSON_MEAN
    counts = generator.poisson(np.where(vast, 0, expected), (runs, len(expected))).astype(float)
    counts[:, vast] = generator.normal(expected[vast], np.sqrt(expected[vast]), (runs, vast.sum()))
    costs = generator.normal((counts * means).sum(axis=1), np.sqrt((counts * variances).sum(axis=1)))
    return np.array([counts.sum(axis=1), np.maximum(costs, 0)])


def _draw_renewals(
    data: ScheduleData, effects: Actions, prices: Floats, generator: np.random.Generator, runs: int
) -> Floats:
    """The same for the parts that are replaced on failure, whose counts are not Poisson."""
    laws, drawn = data.laws, np.zeros((2, runs))
    for row in laws.renewing.tolist():
        items, shape = int(laws.quantity[row]), float(laws.beta[row])
        scale = float(laws.intensity[row] / items) ** (-1 / shape)
        counts = draw_renewal_failures(
            scale, shape, data.initial_age[row], effects[row] == REPLACE, items, runs, generator
        )
        drawn += counts.sum(axis=1), counts @ prices[row]
    return drawn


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
