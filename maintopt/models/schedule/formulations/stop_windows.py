"""The stops of the convex form: when each may fall, and the ages that a component can have at it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import ACTION_COUNT, FREE, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.effective_age import age_after

# Of the ages that a component can have, one stands for all within this ratio.
SAMPLE_RATIO = 1.02


@dataclass(frozen=True)
class Stops:
    """Stops in order of time. A component has at most one job in each, and none outside them."""

    windows: Sequence[Sequence[int]]
    """For each stop, the periods in which it may fall. All are before those of the next."""
    jobs: Actions | None = None
    """By component and stop: the action if it is given, and otherwise FREE. None leaves all free."""

    @classmethod
    def at(cls, dates: Sequence[int]) -> "Stops":
        return cls([[date] for date in dates])

    @classmethod
    def of_every_plan(cls, data: ScheduleData) -> "Stops":
        return cls.at((np.flatnonzero(data.allowed[..., MAINTAIN:].any(axis=(0, 2))) + 1).tolist())

    def job(self, row: int, stop: int) -> int:
        return FREE if self.jobs is None else int(self.jobs[row, stop])

    def allowed(self, data: ScheduleData) -> Flags:
        """By component, period and action."""
        allowed = np.zeros_like(data.allowed)
        allowed[..., LEAVE] = True
        for stop, window in enumerate(self.windows):
            columns = np.subtract(window, 1)
            allowed[:, columns] = data.allowed[:, columns]
            if self.jobs is not None:
                given = self.jobs[:, stop, None, None]
                allowed[:, columns] &= (given == FREE) | (given == np.arange(ACTION_COUNT))
        return allowed


@dataclass(frozen=True)
class Visit:
    """A stop at which a component may have a job that changes its later failures."""

    stop: int
    """From 1. The horizon's end counts as one more stop, with no jobs."""
    date: int
    """The last period of its window."""
    ages: Floats
    """A sample of the ages at that date if there is no job, the least and the greatest included.

    Those that take the fewest maintenance jobs to reach come first.
    """
    jobs: list[tuple[int, int]]
    """The period and the action of each."""


def visits(data: ScheduleData, row: int, stops: Stops, allowed: Flags) -> Iterator[Visit]:
    horizon, last_date = data.periods.count, 0
    ages, maintenances = data.initial_age[row : row + 1].astype(float), np.zeros(1, int)
    for stop, window in enumerate(stops.windows):
        periods = [period for period in window if period < horizon]
        jobs = [(t, action) for t in periods for action in (REPLACE, MAINTAIN) if allowed[row, t - 1, action]]
        if not jobs:
            continue
        date = periods[-1]
        ages, last_date = ages + (date - last_date), date
        yield Visit(stop + 1, date, ages, jobs)
        outcomes = [
            (
                age_after(data.age_factor, row, action, ages - (date - period)) + (date - period),
                maintenances + 1 if action == MAINTAIN else np.zeros_like(maintenances),
            )
            for period, action in jobs
        ]
        if stops.job(row, stop) == FREE or window[-1] == horizon:
            outcomes.append((ages, maintenances))
        ages, maintenances = map(np.concatenate, zip(*outcomes, strict=True))
        order = np.argsort(maintenances, kind="stable")
        kept = order[representatives(ages[order] + 1, SAMPLE_RATIO)]
        ages, maintenances = ages[kept], maintenances[kept]
    yield Visit(len(stops.windows) + 1, horizon, ages + (horizon - last_date), [])


def representatives(ages: Floats, ratio: float) -> np.ndarray:
    """The positions of the first age in each band of this ratio, and of the least and the greatest."""
    _, firsts = np.unique(np.floor(np.log(ages) / np.log(ratio)), return_index=True)
    return np.unique([*firsts, ages.argmin(), ages.argmax()])
