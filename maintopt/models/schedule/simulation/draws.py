"""Drawing what happens to a plant under a plan: lives, failures, those found in time, and outages."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from maintopt.core.lognormal import hazard_factors
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import FAILURE, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.renewal import draw_lives_in_turn, draw_renewal_failures
from maintopt.models.schedule.watched import FAILED, FOUND, HIDDEN, OUTAGE

MAX_BANDS = 1024
# NumPy draws no Poisson count near 2^63, and one this large is normal to many digits.
LARGEST_POISSON_MEAN = 1e12
# Following hidden failures takes memory for each one. Where a run has more of a component's, or of the duty
# that it protects, its failures and outages are drawn as Poisson counts, which keeps their means.
MOST_FOLLOWED = 1000
# More parts than this are not drawn one by one. The score of their life is then rounded to this step.
MOST_ITEMS_IN_TURN, SCORE_STEP = 16, 0.25
EVENTS = (FAILED, FOUND, OUTAGE)
# A run tallies each of EVENTS, and then these. SPOILED is positive if it does not count as reliable.
# After them comes the cost in each of the spans.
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
        bands = cls._pooling(np.searchsorted(edges, prices, side="right"), expected, prices, downtimes)
        bands.variances[0] *= len(distinct) > MAX_BANDS
        return bands

    @classmethod
    def by_row(cls, expected: Floats, prices: Floats, downtimes: Floats) -> "Bands":
        """A band for each row that has any events."""
        some = expected > 0
        return cls._pooling(np.nonzero(some)[0], expected[some], prices[some], downtimes[some])

    @classmethod
    def _pooling(cls, band: Indices, expected: Floats, prices: Floats, downtimes: Floats) -> "Bands":
        counts = np.bincount(band, expected).astype(float)
        share, (means, variances) = expected / counts[band], np.zeros((2, 2, len(counts)))
        for mean, variance, amounts in zip(means, variances, (prices, downtimes), strict=True):
            mean[:] = np.bincount(band, share * amounts)
            variance[:] = np.bincount(band, share * (amounts - mean[band]) ** 2)
        return cls(counts[counts > 0], means[:, counts > 0], variances[:, counts > 0])

    def draw(self, generator: Generator, factors: Floats) -> tuple[Floats, Floats, Floats]:
        """Each run's number of events, their cost and their downtime. `factors` is by run and band."""
        counts, runs = _poisson(self.expected * factors, generator), len(factors)

        def total(at: int) -> Floats:
            return generator.normal(counts @ self.means[at], np.sqrt(counts @ self.variances[at]))

        cost = np.maximum(total(0), 0)
        return counts.sum(axis=1), cost, total(1) if self.means[1].any() else np.zeros(runs)


class Pool(NamedTuple):
    """The bands of one kind of event in one span."""

    event: int
    span: int
    bands: Bands
    guesses: Indices | None
    """For each band, the position of its component among the guesses. None if their lives are known."""


class Life(NamedTuple):
    """A component's life in each run."""

    scores: Floats
    factors: Floats
    """Its hazard over the mean hazard."""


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
    and the duties that those protect are followed one by one. A life that is a guess is drawn for each run.
    """

    def __init__(
        self,
        activity: Activity,
        periods: int,
        *,
        spans: Sequence[slice] = (slice(None),),
        level: Floats | None = None,
        other: Activity | None = None,
    ) -> None:
        """`level` is that of the prices of failures, by default their present value.

        With an `other` plan, events that both plans have may be left out: only the difference between
        these draws and the other's has a meaning.
        """
        plant, watched = activity.plant, activity.plant.watched
        self.activity, self.plant, self.periods, self.spans = activity, plant, periods, spans
        # By event, row and period.
        prices, downtimes = np.zeros((2, len(EVENTS), *plant.shape))
        prices[:, plant.event_rows], downtimes[FAILED] = plant.event_costs, plant.failure_downtime[:, None]
        prices[FAILED] += plant.cost[:, FAILURE, None]
        self.prices = (prices * (plant.index[FAILURE] if level is None else level))[..., :periods]
        self.expected = _expected_events(activity)[..., :periods]
        self.other = None if other is None else _expected_events(other)[..., :periods]
        others = np.zeros(self.expected.shape) if self.other is None else self.other

        self.is_many = np.maximum(self.expected, others)[FAILED].sum(axis=1) > MOST_FOLLOWED
        is_few = ~self.is_many & (~self.is_many[watched.protects] | (watched.protects < 0))
        differs = (self.expected != others).any(axis=(0, 2))
        differs |= differs[watched.protects] & (watched.protects >= 0)
        hidden = np.flatnonzero((watched.showing == HIDDEN) & is_few & differs & (watched.intensity > 0))
        ages = activity.ages
        self.spells = {row: self._spells(row, ages[row]) for row in hidden.tolist()}
        self.duties = set(watched.protects[hidden].tolist()) - {-1}
        renewing = plant.laws.renewing[differs[plant.laws.renewing]]
        self.followed = sorted({*renewing.tolist(), *self.spells, *self.duties})
        pooled = np.maximum(self.expected - others, 0)
        pooled[:OUTAGE, self.followed] = pooled[OUTAGE, hidden] = 0
        self.pools = [
            pool for pool in self._pools(pooled, downtimes[..., :periods]) if len(pool.bands.expected)
        ]

    def _pools(self, pooled: Floats, downtimes: Floats) -> Iterator[Pool]:
        is_guess = self.plant.laws.spread > 0
        for event, (at, span) in product(EVENTS, enumerate(self.spans)):
            arrays = [array[event, :, span] for array in (pooled, self.prices, downtimes)]
            yield Pool(event, at, Bands.of(*(array[~is_guess] for array in arrays)), None)
            guesses = np.flatnonzero(arrays[0][is_guess].any(axis=1))
            yield Pool(event, at, Bands.by_row(*(array[is_guess] for array in arrays)), guesses)

    def tallies(self, generator: Generator, runs: int, common: int | None = None) -> Floats:
        """By tally and run. The draws of two plans share their lives and their luck by a `common` seed."""
        laws, tallies = self.plant.laws, np.zeros((TALLIES + len(self.spans), runs))
        guessed = laws.guessed

        def stream(*key: int) -> Generator:
            return generator if common is None else np.random.default_rng([common, len(key), *key])

        scores = stream().standard_normal((runs, len(guessed)))
        factors = hazard_factors(laws.beta[guessed], laws.spread[guessed], scores)
        lives = {row: Life(scores[:, at], factors[:, at]) for at, row in enumerate(guessed.tolist())}
        for event, span, bands, guesses in self.pools:
            count, cost, downtime = bands.draw(
                generator, np.ones((runs, 1)) if guesses is None else factors[:, guesses]
            )
            tallies[[event, TALLIES + span, DOWNTIME]] += count, cost, downtime

        def add(event: int, row: int, counts: Floats) -> None:
            tallies[event] += counts.sum(axis=1)
            for at, span in enumerate(self.spans):
                tallies[TALLIES + at] += counts[:, span] @ self.prices[event, row, span]
            if event == FAILED:
                tallies[DOWNTIME] += counts.sum(axis=1) * self.plant.failure_downtime[row]

        def follow(row: int) -> tuple[Floats, Floats]:
            """By run and period: its failures, and those found or, if it is hidden, the time failed."""
            life = lives.get(row) or Life(np.zeros(runs), np.ones(runs))
            if row in self.spells:
                failures, others, spoiled = self._hidden(row, life.factors, stream(row))
                tallies[SPOILED] += spoiled
            else:
                failures, others = self._evident(row, life, stream(row))
                add(FOUND, row, others)
            add(FAILED, row, failures)
            return failures, others

        follow_once = cache(follow)
        for row in self.followed:
            _, lies_failed = (follow_once if row in self.duties else follow)(row)
            if row in self.spells and self.expected[OUTAGE, row].any():
                duty = int(self.plant.watched.protects[row])
                calls = follow_once(duty)[0] if duty >= 0 else None
                add(OUTAGE, row, self._outages(row, lies_failed, calls, stream(row, OUTAGE)))
        tallies[SPOILED] += tallies[FAILED]
        tallies[COST] = tallies[TALLIES:].sum(axis=0)
        return tallies

    def _evident(self, row: int, life: Life, generator: Generator) -> tuple[Floats, Floats]:
        """Failures and those found in time, by run and period."""
        found = self.expected[FOUND, row]
        both = self.expected[FAILED, row] + found
        if row in self.plant.laws.renewing:
            counts = self._renewals(row, life.scores, generator)
        else:
            # Those that the other plan has too come first, and so are the same in both.
            shared = both if self.other is None else np.minimum(both, self.other[:OUTAGE, row].sum(axis=0))
            counts = _poisson(np.outer(life.factors, shared), generator)
            counts += _poisson(np.outer(life.factors, both - shared), generator)
        if not found.any():
            return counts, np.zeros(counts.shape)
        in_time = _binomial(
            counts, np.divide(found, both, out=np.zeros(len(both)), where=both > 0), generator
        )
        return counts - in_time, in_time

    def _renewals(self, row: int, scores: Floats, generator: Generator) -> Floats:
        laws, replaced = self.plant.laws, self.activity.effects[row, : self.periods] == REPLACE
        scale, spread, items = laws.scale(row), float(laws.spread[row]), int(laws.quantity[row])
        part = float(laws.beta[row]), float(self.plant.initial_age[row]), replaced, items
        if not spread and (self.other is None or self.is_many[row]):
            return draw_renewal_failures(scale, *part, len(scores), generator)
        if items <= MOST_ITEMS_IN_TURN:
            return draw_lives_in_turn(scale * np.exp(spread * scores), *part, generator)
        # Rounding adds to the variance of the scores, by Sheppard's correction.
        logs = spread * np.round(scores / SCORE_STEP) * SCORE_STEP / math.sqrt(1 + SCORE_STEP**2 / 12)
        counts = np.zeros((len(scores), self.periods))
        for log, runs in zip(*np.unique(logs, return_counts=True), strict=True):
            counts[logs == log] = draw_renewal_failures(scale * math.exp(log), *part, runs, generator)
        return counts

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

    def _failed_spells(
        self, row: int, factors: Floats, generator: Generator
    ) -> tuple[Indices, Indices, Floats]:
        """For each hidden failure: its spell, its run, and the hazard from the look until it came."""
        spells, runs = self.spells[row], len(factors)
        items = spells.repeats * self.plant.watched.quantity[row]
        if self.other is not None and (items == 1).all():
            # A threshold for each period, unlike one for each spell, is the same under both plans.
            first, columns = np.maximum(spells.start, 0).astype(int), np.arange(self.periods)
            own = Spells(*(column[np.searchsorted(first, columns, side="right") - 1] for column in spells))
            ends = (np.where(columns > 0, columns - own.start, 0), columns + 1 - own.start)
            before, after = (own.hazard(np.minimum(end, own.length)) * factors[:, None] for end in ends)
            reached = before + generator.standard_exponential(before.shape)
            hazards = np.minimum.reduceat(np.where(reached < after, reached, np.inf), first, axis=1)
            run, spell = np.nonzero(hazards < np.inf)
            return spell, run, hazards[run, spell]
        trials, part = np.divmod(items, 1)
        chance = -np.expm1(-np.outer(spells.hazard(spells.length), factors))
        counts = generator.binomial(trials.astype(int)[:, None], chance)
        counts[part > 0] += (
            generator.random((np.count_nonzero(part), runs)) < (part[:, None] * chance)[part > 0]
        )
        cells = np.flatnonzero(counts)
        spell, run = np.divmod(np.repeat(cells, counts.ravel()[cells]), runs)
        return spell, run, -np.log1p(-chance[spell, run] * generator.random(len(spell)))

    def _hidden(self, row: int, factors: Floats, generator: Generator) -> tuple[Floats, Floats, Floats]:
        """Failures and the time that items lie failed, by run and period; and what else spoils each run."""
        periods, runs = self.periods, len(factors)
        spell, run, hazards = self._failed_spells(row, factors, generator)
        own = Spells(*(column[spell] for column in self.spells[row]))
        own = own._replace(intensity=own.intensity * factors[run])
        time = own.start + own.time_to(hazards)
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
        items = watched.quantity[row]
        if calls is None and self.other is not None:
            demands = _poisson(np.full(lies_failed.shape, watched.demands[row] * items), generator)
            return _binomial(demands, lies_failed / items, generator)
        if calls is None:
            return _poisson(watched.demands[row] * lies_failed, generator)
        return _binomial(calls * items, lies_failed / items, generator)


def _expected_events(activity: Activity) -> Floats:
    """By event, row and period."""
    expected = np.zeros((len(EVENTS), *activity.plant.shape))
    expected[:, activity.plant.event_rows], expected[FAILED] = activity.events, activity.failures
    return expected


def _poisson(expected: Floats, generator: Generator) -> Floats:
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
