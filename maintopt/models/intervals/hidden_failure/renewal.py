"""The renewal recursion over inspections at any dates."""

from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Floats, Indices
from maintopt.models.intervals.hidden_failure.survival import ShockedLife


@dataclass(frozen=True)
class Lives:
    """How a life that begins at one of the `times` (a row) stands at another (a column), if left alone.

    The first time is 0, and the first row is the component in place then.
    """

    times: Floats
    failed: Floats
    """The chance that it has failed."""
    time_failed: Floats
    """The expected time for which it has lain failed."""

    @classmethod
    def of(cls, first: ShockedLife, later: ShockedLife, times: Floats) -> "Lives":
        ages = np.maximum(times - times[1:, None], 0)
        return cls(
            times,
            np.vstack([first.failed_by(times), later.failed_by(ages)]),
            np.vstack([first.time_failed(times), later.time_failed(ages)]),
        )

    def after(self, last: int) -> tuple[Floats, Floats]:
        """Repairs and time failed between an inspection at `last` and the next.

        There is a row for each life begun by then, and a column for each time of the next inspection.
        """
        failed, time_failed = self.failed[: last + 1], self.time_failed[: last + 1]
        return in_interval(failed, time_failed, self.times, np.full(last + 1, last))

    def expected(self) -> tuple[float, float]:
        """Repairs and time failed with an inspection at each of the times."""
        found = np.diff(self.failed)
        down = np.maximum(np.diff(self.time_failed) - np.diff(self.times) * self.failed[:, :-1], 0)
        begun = np.r_[1.0, np.zeros(len(self.times) - 1)]
        for interval in range(len(self.times) - 1):
            begun[interval + 1] = begun @ found[:, interval]
        return begun[1:].sum(), begun @ down.sum(axis=1)


def in_interval(failed: Floats, time_failed: Floats, times: Floats, last: Indices) -> tuple[Floats, Floats]:
    """For each row, the repairs and the time failed from its `last` inspection to one at each time."""
    rows = np.arange(len(last))
    already = failed[rows, last, None]
    down = time_failed - time_failed[rows, last, None] - (times - times[last, None]) * already
    return failed - already, np.maximum(down, 0)
