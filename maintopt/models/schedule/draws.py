"""Drawing what happens to a plant under a plan: failures, those found in time, and outages."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, REPLACE
from maintopt.models.schedule.plant import Activity
from maintopt.models.schedule.renewal import draw_renewal_failures
from maintopt.models.schedule.watched import FAILED, FOUND, HIDDEN, OUTAGE

MAX_BANDS = 1024
# NumPy draws no Poisson count near 2^63, and one this large is normal to many digits.
LARGEST_POISSON_MEAN = 1e12
# Following hidden failures takes memory for each one. Where a run has more of a component's, or of the duty
# that it protects, its failures and outages are drawn as Poisson counts, which keeps their means.
MOST_FOLLOWED = 1000
EVENTS = (FAILED, FOUND, OUTAGE)
# A run tallies each of EVENTS, and then these. SPOILED is positive if it does not count as reliable.
TALLIES = len(EVENTS) + 3
COST, DOWNTIME, SPOILED = range(len(EVENTS), TALLIES)


class Bands(NamedTuple):
    """Events pooled by price, so that a run needs one draw a band whatever the size of the plant.

    A sum of Poisson counts is Poisson. Past MAX_BANDS prices, close ones share a band, which keeps the
    total's mean and variance exact. So it is with the hours of downtime in a band.
    """

    expected: Floats
    means: Floats
    """Of an event's price and of its downtime, by band."""
    variances: Floats

    @classmethod
    def of(cls, expected: Floats, prices: Floats, downtimes: Floats) -> "Bands":
        prices, downtimes, expected = (array[expected > 0] for array in (prices, downtimes, expected))
        distinct = np.unique(prices)
        edges = distinct if len(distinct) <= MAX_BANDS else np.geomspace(distinct[1], distinct[-1], MAX_BANDS)
        band = np.searchsorted(edges, prices, side="right")
        counts = np.bincount(band, expected).astype(float)
        share, (means, variances) = expected / counts[band], np.zeros((2, 2, len(counts)))
        for mean, variance, amounts in zip(means, variances, (prices, downtimes), strict=True):
            mean[:] = np.bincount(band, share * amounts)
            variance[:] = np.bincount(band, share * (amounts - mean[band]) ** 2)
        variances[0] *= len(distinct) > MAX_BANDS
        return cls(counts[counts > 0], means[:, counts > 0], variances[:, counts > 0])

    def draw(self, generator: Generator, runs: int) -> tuple[Floats, Floats, Floats]:
        """Each run's number of events, their cost and their downtime."""
        counts = _poisson(self.expected, generator, runs)

        def total(at: int) -> Floats:
            return generator.normal(counts @ self.means[at], np.sqrt(counts @ self.variances[at]))

        cost = np.maximum(total(0), 0)
        return counts.sum(axis=1), cost, total(1) if self.means[1].any() else np.zeros(runs)


class Spells(NamedTuple):
    """The times between the looks at a hidden component. Under frequent tests, a period has many alike."""

    start: Floats
    """In periods from the plan's start, and negative for a look before it."""
    length: Floats
    age: Floats
    """At the look."""
    intensity: Floats
    beta: Floats
    repeats: Floats
    """For each item. It need not be whole."""

    def hazard(self, time: Floats) -> Floats:
        """From the look until so much later."""
        return self.intensity * ((self.age + time) ** self.beta - self.age**self.beta)

    def time_to(self, hazard: Floats) -> Floats:
        return (hazard / self.intensity + self.age**self.beta) ** (1 / self.beta) - self.age


class Draws:
    """The events of some first periods of a plan.

    Most are Poisson and independent, and are pooled. Parts that are replaced on failure, hidden components
    and the duties that those protect are followed one by one.
    """

    def __init__(self, activity: Activity, periods: int) -> None:
        plant, watched = activity.plant, activity.plant.watched
        self.activity, self.plant, self.periods = activity, plant, periods
        # By event, row and period.
        expected, prices, downtimes = np.zeros((3, len(EVENTS), *plant.shape))
        expected[:, plant.event_rows], prices[:, plant.event_rows] = activity.events, plant.event_costs
        expected[FAILED], downtimes[FAILED] = activity.failures, plant.failure_downtime[:, None]
        prices[FAILED] += plant.cost[:, FAILURE, None]
        self.expected, self.prices = expected[..., :periods], (prices * plant.index[FAILURE])[..., :periods]

        is_few = self.expected[FAILED].sum(axis=1) <= MOST_FOLLOWED
        is_few &= is_few[watched.protects] | (watched.protects < 0)
        hidden = np.flatnonzero((watched.showing == HIDDEN) & is_few & (watched.intensity > 0))
        ages = plant.ages_after(activity.effects)
        self.spells = {row: self._spells(row, ages[row]) for row in hidden.tolist()}
        self.duties = set(watched.protects[hidden].tolist()) - {-1}
        self.followed = sorted({*plant.laws.renewing.tolist(), *self.spells, *self.duties})
        pooled = self.expected.copy()
        pooled[:OUTAGE, self.followed] = pooled[OUTAGE, hidden] = 0
        self.bands = [*map(Bands.of, pooled, self.prices, downtimes[..., :periods])]

    def tallies(self, generator: Generator, runs: int) -> Floats:
        """By tally and run."""
        tallies = np.zeros((TALLIES, runs))
        for event, bands in zip(EVENTS, self.bands, strict=True):
            if len(bands.expected):
                tallies[[event, COST, DOWNTIME]] += bands.draw(generator, runs)

        def add(event: int, row: int, counts: Floats) -> None:
            tallies[event] += counts.sum(axis=1)
            tallies[COST] += counts @ self.prices[event, row]
            if event == FAILED:
                tallies[DOWNTIME] += counts.sum(axis=1) * self.plant.failure_downtime[row]

        def follow(row: int) -> tuple[Floats, Floats]:
            """By run and period: its failures, and those found or, if it is hidden, the time failed."""
            if row in self.spells:
                failures, others, spoiled = self._hidden(row, generator, runs)
                tallies[SPOILED] += spoiled
            else:
                failures, others = self._evident(row, generator, runs)
                add(FOUND, row, others)
            add(FAILED, row, failures)
            return failures, others

        follow_once = cache(follow)
        for row in self.followed:
            _, lies_failed = (follow_once if row in self.duties else follow)(row)
            if row in self.spells and self.expected[OUTAGE, row].any():
                duty = int(self.plant.watched.protects[row])
                calls = follow_once(duty)[0] if duty >= 0 else None
                add(OUTAGE, row, self._outages(row, lies_failed, calls, generator))
        tallies[SPOILED] += tallies[FAILED]
        return tallies

    def _evident(self, row: int, generator: Generator, runs: int) -> tuple[Floats, Floats]:
        """Failures and those found in time, by run and period."""
        laws, found = self.plant.laws, self.expected[FOUND, row]
        both = self.expected[FAILED, row] + found
        if row in laws.renewing:
            items, shape = int(laws.quantity[row]), float(laws.beta[row])
            scale = float(laws.intensity[row] / items) ** (-1 / shape)
            replaced = self.activity.effects[row, : self.periods] == REPLACE
            counts = draw_renewal_failures(
                scale, shape, self.plant.initial_age[row], replaced, items, runs, generator
            )
        else:
            counts = _poisson(both, generator, runs)
        if not found.any():
            return counts, np.zeros(counts.shape)
        in_time = _binomial(
            counts, np.divide(found, both, out=np.zeros(len(both)), where=both > 0), generator
        )
        return counts - in_time, in_time

    def _spells(self, row: int, ages: Floats) -> Spells:
        watched, spells = self.plant.watched, list[list[float]]()
        looks, tested = self.activity.timeline.last_looks[row], watched.tested[row]
        law = [watched.intensity[row], watched.beta[row]]
        for period in range(self.periods):
            if tested >= 0 and (interval := watched.test_intervals[tested, period]) < np.inf:
                rate = self.activity.hazard[row, period] / watched.quantity[row]
                spells.append([period, interval, 0, rate, 1, 1 / interval])
            elif period and looks[period] < period:
                spells[-1][1] += 1
            else:
                since = 0 if period else watched.since_look[row]
                spells.append([period - since, since + 1, max(ages[period] - since, 0), *law, 1])
        return Spells(*np.transpose(spells))

    def _hidden(self, row: int, generator: Generator, runs: int) -> tuple[Floats, Floats, Floats]:
        """Failures and the time that items lie failed, by run and period; and what else spoils each run."""
        spells, periods = self.spells[row], self.periods
        trials, part = np.divmod(spells.repeats * self.plant.watched.quantity[row], 1)
        chance = -np.expm1(-spells.hazard(spells.length))
        counts = generator.binomial(trials.astype(int)[:, None], chance[:, None], (len(chance), runs))
        counts[part > 0] += generator.random((np.count_nonzero(part), runs)) < (part * chance)[part > 0, None]
        cells = np.flatnonzero(counts)
        spell, run = np.divmod(np.repeat(cells, counts.ravel()[cells]), runs)
        own = Spells(*(column[spell] for column in spells))
        time = own.start + own.time_to(-np.log1p(-chance[spell] * generator.random(len(spell))))
        end = own.start + own.length

        def by_period(at: Floats, amounts: Floats) -> Floats:
            cells = run * (periods + 1) + np.clip(at, 0, periods).astype(int)
            return (
                np.bincount(cells, amounts, runs * (periods + 1)).astype(float).reshape(runs, -1)[:, :periods]
            )

        def time_after(at: Floats) -> Floats:
            """The share of each period that comes after each of some times, summed by run."""
            at = np.maximum(at, 0)
            return by_period(at, np.ones(len(at))).cumsum(axis=1) - by_period(at, at % 1)

        # Reliability supposes that all works at the start, so an item that does not is given its chance too.
        would_fail = generator.random(len(spell)) < -np.expm1(
            own.hazard(np.maximum(-own.start, 0)) - own.hazard(own.length)
        )
        spoiled = np.bincount(run[(time < 0) & would_fail], minlength=runs).astype(float)
        return (
            by_period(time, (time >= 0).astype(float)),
            np.maximum(time_after(time) - time_after(end), 0),
            spoiled,
        )

    def _outages(self, row: int, lies_failed: Floats, calls: Floats | None, generator: Generator) -> Floats:
        """Demands come evenly over a period: `calls` of them on each item, or else at its own rate."""
        watched = self.plant.watched
        if calls is None:
            return _poisson(watched.demands[row] * lies_failed, generator)
        items = watched.quantity[row]
        return _binomial(calls * items, lies_failed / items, generator)


def _poisson(expected: Floats, generator: Generator, runs: int | None = None) -> Floats:
    """One count for each mean, or so many runs of them."""
    expected = expected if runs is None else np.broadcast_to(expected, (runs, len(expected)))
    vast = expected > LARGEST_POISSON_MEAN
    counts = generator.poisson(np.where(vast, 0, expected)).astype(float)
    counts[vast] = generator.normal(expected[vast], np.sqrt(expected[vast]))
    return counts


def _binomial(counts: Floats, chance: Floats, generator: Generator) -> Floats:
    chance = np.broadcast_to(np.clip(chance, 0, 1), counts.shape)
    drawn = counts * chance
    cells = (drawn > 0) & (counts <= LARGEST_POISSON_MEAN)
    drawn[cells] = generator.binomial(counts[cells].astype(np.int64), chance[cells])
    return drawn
