"""How often a component fails in the long run, and what that costs, under evenly spaced jobs and looks."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from maintopt.core.lognormal import hazard_quadrature, quadrature
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, MAINTAIN
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.renewal import renewal_failures
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.watched import FAILED, HIDDEN, WARNS

# After this many maintenances in a row, a component's age is taken to have settled.
SETTLING_JOBS = 40
# The renewal function is tabulated over this many Weibull scales, by which it is all but straight.
RENEWAL_SCALES, STEPS_PER_SCALE = 8, 100
# Of the looks at a hidden component that wears, so many between two of its jobs stand for all.
LOOKS_SAMPLED = 12
# Gauss-Legendre's rule on the time between two looks.
_roots, _weights = np.polynomial.legendre.leggauss(8)
SHARES, WEIGHTS = (_roots + 1) / 2, _weights / 2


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
        laws, ends = self._data.laws, np.broadcast_arrays(age, np.add(age, time))
        if row not in self._renewing:
            return laws.intensity[row] * (ends[1] ** laws.beta[row] - ends[0] ** laws.beta[row])
        lives, beta = np.divide(ends, self._components[row].calendar_scale), float(laws.beta[row])
        scores, weights = quadrature(beta, laws.spread[row])
        lives = lives[..., None] * np.exp(-laws.spread[row] * scores)
        table, beyond = _renewal_function(beta), np.maximum(lives - RENEWAL_SCALES, 0)
        renewals = np.interp(lives * STEPS_PER_SCALE, np.arange(len(table)), table)
        renewals = (renewals + beyond / math.gamma(1 + 1 / beta)) @ weights
        return laws.quantity[row] * (renewals[1] - renewals[0])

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

    def cost_of_demand(self, row: int, work: WorkRates) -> Floats:
        """What a demand on a hidden component is expected to cost."""
        price = (self._components[row].outage_cost or 0) * self._watched.quantity[row]
        return price * self._hidden(row, work)[1]

    @np.errstate(all="ignore")
    def highest_unavailability(self, row: int, work: WorkRates) -> Floats:
        """The mean from one look to the next, where it is highest."""
        (interval, ages, weights), between = self._cycles(row, work), self._between_looks(work)
        oldest = np.where(weights > 1e-9, ages, 0).max(axis=0) + np.maximum(interval - between, 0)
        # One that is never worked on is judged at the plan's end, since no frequency would do for ever.
        oldest = np.where(work.jobs > 0, oldest, self._data.initial_age[row] + self._data.periods.count)
        return np.maximum(*(self._after_look(row, age, between)[1] for age in (oldest, ages[0])))

    def _share_found(self, row: int, work: WorkRates) -> Floats:
        return self._watched.detection[row] * np.minimum(self._watched.pf_interval[row] * work.looks, 1)

    def _between_looks(self, work: WorkRates) -> Floats:
        return 1 / np.maximum(work.looks, 1 / self._span)

    @np.errstate(all="ignore")
    def _hidden(self, row: int, work: WorkRates) -> tuple[Floats, Floats]:
        """The rate of its failures, and its mean unavailability."""
        between = self._between_looks(work)
        if self._watched.beta[row] == 1:
            failed, mean = self._after_look(row, np.zeros_like(between), between)
        else:
            interval, ages, weights = self._cycles(row, work)
            sampled = (np.arange(LOOKS_SAMPLED)[:, None, None] + 0.5) / LOOKS_SAMPLED
            later = np.minimum(np.floor(sampled * interval / between) * between, interval - between)
            figures = self._after_look(row, ages + np.maximum(later, 0), between)
            failed, mean = ((weights * figure.mean(axis=0)).sum(axis=0) for figure in figures)
        return self._watched.quantity[row] * failed / between, mean

    def _after_look(self, row: int, age: Floats, time: Floats) -> tuple[Floats, Floats]:
        """An item's chance of lying failed some time after a look at an age, and the mean of that chance."""
        beta = self._watched.beta[row]
        factors, weights = hazard_quadrature(beta, self._data.laws.spread[row])
        intensity, age, time = self._watched.intensity[row] * factors, age[..., None], time[..., None]

        def chance(share: float) -> Floats:
            return -np.expm1(intensity * (age**beta - (age + share * time) ** beta))

        if beta == 1 and intensity.all():
            return chance(1) @ weights, (1 - chance(1) / (intensity * time)) @ weights
        return chance(1) @ weights, np.tensordot(WEIGHTS, [*map(chance, SHARES)], axes=1) @ weights

    def _cycles(self, row: int, work: WorkRates) -> tuple[Floats, Floats, Floats]:
        """The time between its jobs, the ages at which those times begin, and the share of each age."""
        is_worked, alpha = work.jobs > 0, self._data.age_factor[row, MAINTAIN]
        interval = np.where(is_worked, 1 / work.jobs, self._span)
        if row in self._renewing:
            # Left alone, it has long since settled at one failure in each mean life.
            age = np.where(is_worked, 0, RENEWAL_SCALES * self._components[row].calendar_scale)
            return interval, age[None], np.ones((1, len(age)))

        # The intervals between two replacements each start at a higher age than the one before.
        count = np.where(is_worked, work.jobs / work.replacements, 1)
        earlier = np.arange(math.ceil(min(count[np.isfinite(count)].max(initial=0), SETTLING_JOBS)))[:, None]
        ages = interval * (np.cumsum(alpha**earlier, axis=0) - 1)
        weights = np.clip(count - earlier, 0, 1) / count
        settled = np.minimum(interval * alpha / (1 - alpha), np.minimum(count * interval, self._span))
        return interval, np.vstack([ages, settled]), np.vstack([weights, 1 - weights.sum(axis=0)])


@cache
def _renewal_function(shape: float) -> Floats:
    """A new part's expected failures by each step."""
    scale, steps = np.array([float(STEPS_PER_SCALE)]), RENEWAL_SCALES * STEPS_PER_SCALE
    return np.cumsum([0, *renewal_failures(scale, np.array([shape]), np.zeros(1), steps)[0, 0]])
