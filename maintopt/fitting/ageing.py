"""Effective age, as the schedule has it: maintenance multiplies it by alpha, and a replacement clears it."""

import numpy as np

from maintopt.core.records import END, FAILURE, MAINTENANCE, Histories
from maintopt.core.space import Floats
from maintopt.fitting.exposure import Exposure


class Stretches:
    """The histories, cut at each maintenance and replacement."""

    def __init__(self, histories: Histories, components: int) -> None:
        self.components = components
        closing = histories.event != FAILURE
        event, self.component = histories.event[closing], histories.component[closing]
        self.last = event == END
        self.finish, self.entry = histories.time[closing], histories.entry[closing]
        self.begin = np.where(np.roll(self.last, 1), 0.0, np.roll(self.finish, 1))
        self.after_maintenance = np.roll(event == MAINTENANCE, 1)
        self.watched = self.finish > np.maximum(self.begin, self.entry)
        self.failure_stretch = np.cumsum(closing)[~closing]
        self.failure_time, self.count = histories.time[~closing], histories.count[~closing]

    @property
    def units(self) -> Floats:
        return np.bincount(self.component, self.last, self.components).astype(float)

    @property
    def maintained(self) -> np.ndarray:
        """The components that were watched after maintenance, and so can show its effect."""
        return np.unique(self.component[self.watched & self.after_maintenance])

    def ages(self, alpha: Floats) -> Floats:
        """The effective age at the start of each stretch, given each component's alpha."""
        kept = alpha[self.component] * self.after_maintenance
        ages, reach = kept * np.roll(self.finish - self.begin, 1), 1
        # Each pass doubles how far back the recurrence age = alpha (age before + length) is summed.
        while kept.any():
            ages, kept = ages + kept * np.roll(ages, reach), kept * np.roll(kept, reach)
            reach *= 2
        return ages

    def final_ages(self, alpha: Floats) -> Floats:
        """Each component's effective age at the end of observation, summed over its units."""
        ages = self.ages(alpha) + (self.finish - self.begin)
        return np.bincount(self.component, ages * self.last, self.components).astype(float)

    def exposure(self, alpha: Floats) -> Exposure:
        ages, seen, at = self.ages(alpha), self.watched, self.failure_stretch
        low, high = ages + np.maximum(self.entry - self.begin, 0), ages + (self.finish - self.begin)
        spans = self.component[seen], low[seen], high[seen], np.ones(np.count_nonzero(seen))
        failures = self.component[at], ages[at] + (self.failure_time - self.begin[at]), self.count
        return Exposure(self.components, *spans, *failures)
