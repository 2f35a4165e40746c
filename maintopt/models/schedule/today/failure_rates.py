"""How often a component fails in the long run, and what that costs, under evenly spaced jobs and looks."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, MAINTAIN
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.effective_age import ages_under_even_jobs, steady_age
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.power_law import power_law
from maintopt.models.schedule.renewal import SCALES_TO_STEADY_RATE, renewals_by
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.watched import FAILED, HIDDEN, WARNS, outages

# After this many maintenances in a row, a component's age is taken to be steady.
JOBS_TO_STEADY_AGE = 40
# Of the looks at a hidden component that wears, so many between two of its jobs stand for all.
LOOKS_SAMPLED = 12


class LookFigures(NamedTuple):
    """Those of the time from one look to the next."""

    share_found: Floats
    """Of the failures of a component that gives warning."""
    failed: Floats
    unavailability: Floats
    """A hidden item's chance of lying failed at its end, and the mean of that chance."""


class WorkRates(NamedTuple):
    """What a component gets in a period, on average, under each of some programmes."""

    replacements: Floats
    jobs: Floats
    """Of either kind."""
    looks: Floats


def failure_prices(plant: Plant) -> Floats:
    """By row: what a failure costs in today's prices, with the production that it loses on average."""
    prices = plant.cost[:, FAILURE].copy()
    prices[plant.event_rows] += plant.event_costs[FAILED].mean(axis=1)
    return prices


class FailureRates:
    """Rates are for each period. What has no finite average is averaged over `span` periods."""

    def __init__(self, spec: ScheduleSpec, data: ScheduleData, span: float) -> None:
        self._components, self._data, self._watched, self._span = spec.components, data, data.watched, span
        self._renewing, self._prices = set(data.laws.renewing.tolist()), failure_prices(data)

    def failures(self, row: int, age: Floats | float, time: Floats | float) -> Floats:
        """A component's failures over some time from an age, with no planned work and no looks."""
        laws, ends = self._data.laws, np.array(np.broadcast_arrays(age, np.add(age, time)))
        if row not in self._renewing:
            by_start, by_end = power_law(ends, laws.beta[row])
            return laws.intensity[row] * (by_end - by_start)
        scale = self._components[row].calendar_scale
        by_start, by_end = renewals_by(ends, scale, float(laws.beta[row]), laws.spread[row])
        return laws.quantity[row] * (by_end - by_start)

    @np.errstate(all="ignore")
    def without_looks(self, row: int, work: WorkRates) -> Floats:
        """The rate of its failures, were each evident and none found in time."""
        interval, ages, weights = self._cycles(row, work)
        return (weights * self.failures(row, ages, interval)).sum(axis=0) / interval

    def rate(self, row: int, work: WorkRates) -> Floats:
        if self._watched.showing[row] == HIDDEN:
            return self._hidden(row, work)[0]
        return self.without_looks(row, work) * (1 - self._share_found(row, work))

    def cost(self, row: int, work: WorkRates) -> Floats:
        """That of its failures, found in time or not, without outages."""
        if self._watched.showing[row] != WARNS:
            return self._prices[row] * self.rate(row, work)
        found, found_cost = self._share_found(row, work), self._components[row].found_cost or 0
        return self.without_looks(row, work) * ((1 - found) * self._prices[row] + found * found_cost)

    def outage_cost(self, row: int, work: WorkRates, duty_failures: Floats | float) -> Floats:
        """That of the demands on a hidden component."""
        price = self._components[row].outage_cost or 0
        return price * outages(self._watched, row, duty_failures, self._hidden(row, work)[1])

    @np.errstate(all="ignore")
    def highest_unavailability(self, row: int, work: WorkRates) -> Floats:
        """The mean from one look to the next, where it is highest."""
        (interval, ages, weights), between = self._cycles(row, work), self._between_looks(work)
        oldest = np.where(weights > 1e-9, ages, 0).max(axis=0) + np.maximum(interval - between, 0)
        # One that is never worked on is judged at the plan's end, since no frequency would do for ever.
        oldest = np.where(work.jobs > 0, oldest, self._data.initial_age[row] + self._data.periods.count)
        return np.maximum(*(self._after_look(row, age, between).unavailability for age in (oldest, ages[0])))

    def _share_found(self, row: int, work: WorkRates) -> Floats:
        if self._watched.showing[row] != WARNS:
            return np.zeros_like(work.looks)
        with np.errstate(divide="ignore"):
            return self._after_look(row, np.zeros_like(work.looks), 1 / work.looks).share_found

    def _between_looks(self, work: WorkRates) -> Floats:
        return 1 / np.maximum(work.looks, 1 / self._span)

    @np.errstate(all="ignore")
    def _hidden(self, row: int, work: WorkRates) -> tuple[Floats, Floats]:
        """The rate of its failures, and its mean unavailability."""
        between = self._between_looks(work)
        if self._watched.beta[row] == 1:
            _, failed, mean = self._after_look(row, np.zeros_like(between), between)
        else:
            interval, ages, weights = self._cycles(row, work)
            sampled = (np.arange(LOOKS_SAMPLED)[:, None] + 0.5) / LOOKS_SAMPLED
            later = np.minimum(np.floor(sampled * interval / between) * between, interval - between)
            cycle, programme = np.nonzero(weights)
            at_looks = ages[cycle, programme] + np.maximum(later, 0)[:, programme]
            shares = np.tile(weights[cycle, programme] / LOOKS_SAMPLED, LOOKS_SAMPLED)
            programme = np.tile(programme, LOOKS_SAMPLED)
            _, *figures = self._after_look(row, at_looks.ravel(), between[programme])
            failed, mean = np.array(
                [np.bincount(programme, shares * own, len(between)) for own in figures], float
            )
        return self._watched.quantity[row] * failed / between, mean

    def _after_look(self, row: int, ages: Floats, intervals: Floats) -> LookFigures:
        # Only a scenario with inspections needs numba for this.
        from maintopt.models.schedule.looks import apply_even_looks

        figures = np.zeros((len(LookFigures._fields), len(ages)))
        apply_even_looks(self._watched, row, np.array(ages, float), np.array(intervals, float), figures)
        return LookFigures(*figures)

    def _cycles(self, row: int, work: WorkRates) -> tuple[Floats, Floats, Floats]:
        """The time between its jobs, the ages at which those times begin, and the share of each age."""
        is_worked, alpha = work.jobs > 0, self._data.age_factor[row, MAINTAIN]
        interval = np.where(is_worked, 1 / work.jobs, self._span)
        if row in self._renewing:
            # Left alone, it has long since come to fail once in each mean life.
            age = np.where(is_worked, 0, SCALES_TO_STEADY_RATE * self._components[row].calendar_scale)
            return interval, age[None], np.ones((1, len(age)))

        # The intervals between two replacements each start at a higher age than the one before.
        count = np.where(is_worked, work.jobs / work.replacements, 1)
        followed = math.ceil(min(count[np.isfinite(count)].max(initial=0), JOBS_TO_STEADY_AGE))
        ages = ages_under_even_jobs(0.0, interval, alpha, followed)
        weights = np.clip(count - np.arange(followed)[:, None], 0, 1) / count
        steady = np.minimum(steady_age(interval, alpha), np.minimum(count * interval, self._span))
        return interval, np.vstack([ages, steady]), np.vstack([weights, 1 - weights.sum(axis=0)])
