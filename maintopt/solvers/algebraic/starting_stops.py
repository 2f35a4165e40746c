"""The evenly spaced stops from which the turns start, and the windows around stops."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.parameters import Turns

Dates = tuple[int, ...]


class OpenPeriods:
    """Where work may fall, under any of some period lengths."""

    def __init__(self, problem: ScheduleProblem, lengths: Sequence[int]) -> None:
        data = self.data = problem.data
        is_open = np.any([problem.open_periods(length) for length in lengths], axis=0)
        online = np.delete(data.allowed, data.groups[PLANT].members, axis=0)
        periods = np.flatnonzero(is_open | online[..., LEAVE + 1 :].any(axis=(0, 2))) + 1
        self.open = periods[periods > data.past]
        self.fixed = np.flatnonzero((data.forced > LEAVE).any(axis=0)) + 1

    def even_dates(self, count: int, at_once: int) -> Dates:
        """Those of fixed jobs, `at_once` in the first open periods, and `count` spread over the rest."""
        chosen, free = self.open[:at_once].tolist(), self.open[at_once:].tolist()
        ideal = np.linspace(max([self.data.past, *chosen]), self.data.periods.count, count + 2)[1:-1]
        chosen += [free.pop(int(np.abs(np.subtract(free, date)).argmin())) for date in ideal[: len(free)]]
        return tuple(sorted({*chosen, *self.fixed.tolist()}))

    def windows(self, dates: Sequence[int], reach: int, random: np.random.Generator) -> list[list[int]]:
        """Each date with the open periods, up to `reach` on each side, to which no other date is nearer."""
        windows = [[date] for date in dates]
        for period in np.setdiff1d(self.open, dates).tolist() if dates else ():
            # A period midway between two dates goes to either.
            nearest = int(np.abs(np.subtract(dates, period + random.uniform(-0.1, 0.1))).argmin())
            steps = np.ptp(np.searchsorted(self.open, [period, dates[nearest]]))
            if steps <= reach and dates[nearest] not in self.fixed:
                windows[nearest].append(period)
        return [sorted(window) for window in windows]


@dataclass(frozen=True, order=True)
class _Rated:
    loss: float
    count: int
    at_once: int


def rate_even_dates(problem: ScheduleProblem, rate: Callable[[Dates], float], tuned: Turns) -> None:
    """Under each period length that is no multiple of another."""
    for length in problem.finest_lengths:
        _rate_even_dates(OpenPeriods(problem, [length]), rate, tuned)


def _rate_even_dates(periods: OpenPeriods, rate: Callable[[Dates], float], tuned: Turns) -> None:
    """Rate more and more stops while that pays. `rate` gives a loss, which is infinite where there is none.

    Old or overdue components may need work at once, and more than one stop can hold.
    """
    data, seen = periods.data, set[Dates]()
    may_be_due = bool(data.initial_age.any() or data.interval_rules or data.past)
    best = _Rated(math.inf, 0, 0)

    def gains(shapes: list[tuple[int, int]]) -> bool:
        nonlocal best
        before = best.loss
        for count, at_once in shapes:
            if count >= 0 and (dates := periods.even_dates(count, at_once)) not in seen:
                seen.add(dates)
                best = min(best, _Rated(rate(dates), count, at_once))
        return best.loss < before

    count, misses, most = 0, 0, len(periods.open)
    while misses < tuned.count_patience and count <= most:
        shapes = [(count, 0), (count - 1, 1)] if may_be_due else [(count, 0)]
        misses = 0 if gains(shapes) or best.loss == math.inf else misses + 1
        count = min(count + max(1, round(tuned.count_step * count)), max(most, count + 1))
    while best.at_once and gains([(best.count + more, best.at_once + 1) for more in (-1, 0)]):
        gains([(best.count + 1, best.at_once)])
