"""Bounds on what is still to come after an inspection, by an information relaxation.

Dates that are fixed in advance can do no better than an inspector who makes as many inspections, but
chooses each next date knowing when the component was last renewed. That is a dynamic programme.
"""

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.models.intervals.hidden_failure.renewal import Lives
from maintopt.models.intervals.hidden_failure.spec import Costs


class Relaxation:
    """The least of three amounts, each on its own: repairs, time failed, and the cost of those two.

    Or else the `greatest`. `may_follow` says which time (a column) may be the next
    inspection after which (a row).
    """

    def __init__(self, lives: Lives, may_follow: Flags, costs: Costs, greatest: bool) -> None:
        self.lives, self.may_follow, self.greatest = lives, may_follow, greatest
        self.weights = np.array([[1, 0], [0, 1], [costs.repair, costs.downtime]], float)
        size = len(lives.times)
        self.can_end = [np.arange(size) == size - 1]
        """For each number of inspections left, the times after which so many fit, the last at the horizon."""
        while (earlier := may_follow[:, self.can_end[-1]].any(axis=1)).any():
            self.can_end.append(earlier)
        self._tables = [np.zeros((len(self.weights), size, size))]

    def amounts(self, repairs: Floats, downtime: Floats) -> Floats:
        """The three amounts, along a new first axis."""
        return np.tensordot(self.weights, np.array([repairs, downtime]), 1)

    def to_come(self, left: int) -> Floats:
        """With so many inspections left: by amount, by the beginning of a life, and by the last inspection.

        An entry covers that life and those that follow it, and is weighted by its chance of lasting so long.
        It spans the times up to the last of `can_end`.
        """
        while len(self._tables) <= left:
            self._tables.append(self._one_more(len(self._tables)))
        return self._tables[left]

    def _one_more(self, left: int) -> Floats:
        later, starts = self._tables[left - 1], np.flatnonzero(self.can_end[left])
        renewed = np.diagonal(later, axis1=1, axis2=2)
        table = np.zeros((len(self.weights), starts[-1] + 1, starts[-1] + 1))
        best = np.max if self.greatest else np.min
        for last in starts.tolist():
            # These times are always an unbroken run.
            allowed = np.flatnonzero(self.may_follow[last] & self.can_end[left - 1])
            following = slice(allowed[0], allowed[-1] + 1)
            repairs, downtime = (part[:, following] for part in self.lives.after(last))
            totals = self.amounts(repairs, downtime) + repairs * renewed[:, None, following]
            table[:, : last + 1, last] = best(totals + later[:, : last + 1, following], axis=2)
        return table
