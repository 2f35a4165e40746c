"""Effective age (Kijima's virtual age of type II, 1989).

As in a schedule, maintenance multiplies it by alpha, and a replacement resets it to 0.
"""

import numpy as np

from maintopt.core.records import END, FAILURE, MAINTENANCE, Histories
from maintopt.core.space import Floats
from maintopt.fitting.exposure import Exposure


class Segments:
    """The histories, cut at each maintenance and replacement."""

    def __init__(self, histories: Histories, components: int) -> None:
        self.components = components
        closing = histories.event != FAILURE
        event, self.component = histories.event[closing], histories.component[closing]
        self.last = event == END
        self.finish, self.entry = histories.time[closing], histories.entry[closing]
        self.begin = np.where(np.roll(self.last, 1), 0.0, np.roll(self.finish, 1))
        self.after_maintenance = np.roll(event == MAINTENANCE, 1)
        self.observed = self.finish > np.maximum(self.begin, self.entry)
        self.failure_segment = np.cumsum(closing)[~closing]
        self.failure_time, self.count = histories.time[~closing], histories.count[~closing]
        self.width = None if histories.lower is None else (histories.time - histories.lower)[~closing]

    @property
    def units(self) -> Floats:
        return np.bincount(self.component, self.last, self.components).astype(float)

    @property
    def maintained(self) -> np.ndarray:
        """The components that were observed after maintenance, and so can show its effect."""
        return np.unique(self.component[self.observed & self.after_maintenance])

    def ages(self, alpha: Floats) -> Floats:
        """The effective age at the start of each segment, given each component's alpha."""
        kept = alpha[self.component] * self.after_maintenance
        ages, lag = kept * np.roll(self.finish - self.begin, 1), 1
        # Each pass doubles how far back the recurrence age = alpha (age before + length) is summed.
        while kept.any():
            ages, kept = ages + kept * np.roll(ages, lag), kept * np.roll(kept, lag)
            lag *= 2
        return ages

    def final_ages(self, alpha: Floats) -> Floats:
        """Each component's effective age at the end of observation, summed over its units."""
        ages = self.ages(alpha) + (self.finish - self.begin)
        return np.bincount(self.component, ages * self.last, self.components).astype(float)

    def exposure(self, alpha: Floats) -> Exposure:
        ages, seen, at = self.ages(alpha), self.observed, self.failure_segment
        low, high = ages + np.maximum(self.entry - self.begin, 0), ages + (self.finish - self.begin)
        spans = self.component[seen], low[seen], high[seen], np.ones(np.count_nonzero(seen))
        failures = self.component[at], ages[at] + (self.failure_time - self.begin[at]), self.count
        return Exposure(self.components, *spans, *failures, self.width)
