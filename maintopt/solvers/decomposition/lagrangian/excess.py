"""The shared variables that take up an excess: each crew's overtime, and then the length of each stop.

Such a variable is the most by which any of its rows passes its bound. The length of a stop has a row for each
crew and for each job. For a group that is free in the plant's stop, the plant's length counts in them too.

A length is the sum of a few variables, one for each band of hours. With a single one, a fraction of a long
job would shelter whole short jobs. The last band has no end, and is the only one that the local search uses.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import LinearForm, StopLength
from maintopt.solvers.decomposition.lagrangian.cuts import Family


class Excesses:
    def __init__(self, data: ScheduleData, forms: list[LinearForm], bands: int) -> None:
        """Lengths are left out unless one of the forms counts them. The bands share out the durations."""
        self.data, self.first = data, len(data.stop_groups)
        self.first_length = self.first + len(data.overtime)
        self.lengths = data.lengths if any(form.length_amounts.size for form in forms) else ()
        self.most: Floats = np.vstack([data.most_overtime, data.longest_stops[: len(self.lengths)]])
        """By family and period, for overtime and for the last band of each length."""
        durations = np.unique(
            [0, *(hours for own in self.lengths for hours in data.duration[own.group.members].ravel())]
        )
        self.band_ends = np.union1d(0, np.quantile(durations, np.arange(1, bands) / bands, method="lower"))
        """Of those before the last, after a 0."""

    @property
    def upper_bounds(self) -> Floats:
        """Of all these variables. The earlier bands follow the last ones."""
        widths = np.repeat(np.diff(self.band_ends), len(self.lengths) * self.data.periods.count)
        return np.concatenate([self.most.ravel(), widths])

    def crew_rows(self) -> Iterator[Family]:
        """A crew's hours are within its normal hours and its overtime, and within the length of each stop."""
        data = self.data
        for at, (crew, hours) in enumerate(zip(data.overtime, data.overtime_hours, strict=True)):
            room = crew.normal_hours - data.standing_amounts(hours).sum(axis=0)
            room[data.most_overtime[at] == 0] = np.inf
            yield Family(hours, "period", room, (self.first + at,))
        for at, length in enumerate(self.lengths):
            bands = tuple(
                family for band in range(len(self.band_ends)) for family in self._families(at, band)
            )
            for form in data.crew_times(length):
                yield Family(form, "period", -data.standing_amounts(form).sum(axis=0), bands)

    def overtime_cuts(self, count: int) -> Iterator[Family]:
        """A job that is longer than the normal hours that are left causes overtime, however it is spread."""
        data = self.data
        for at, (crew, hours) in enumerate(zip(data.overtime, data.overtime_hours, strict=True)):
            unavoidable = np.where(data.networks.possible[hours.members], hours.amounts[:, None], np.inf).min(
                axis=2
            )
            room = crew.normal_hours - data.standing_amounts(hours).sum(axis=0) - unavoidable.sum(axis=0)
            is_useful = (room >= 0) & (room < hours.amounts.max(initial=0))
            if not is_useful.any():
                continue
            levels = np.unique(np.quantile(room[is_useful], np.arange(1, count + 1) / count, method="higher"))
            for number, level in enumerate(levels):
                past = np.maximum(hours.amounts - level, 0)
                past[unavoidable.any(axis=1)] = 0
                bounds = np.where(is_useful & (np.searchsorted(levels, room) == number), 0.0, np.inf)
                long = past.any(axis=1)
                yield Family(
                    replace(hours, members=hours.members[long], amounts=past[long]),
                    "period",
                    bounds,
                    (self.first + at,),
                )

    def job_rows(self) -> Iterator[Family]:
        """No job outlasts its stop."""
        data, bounds = self.data, np.zeros(self.data.periods.count)
        none = data.per_job(np.zeros(0, np.intp), 0.0)
        ranges = [(self.band_ends[-1], np.inf), *pairwise(self.band_ends)]
        for at, length in enumerate(self.lengths):
            for plan_row in self.timed_members(length)[:, None]:
                for band, (start, end) in enumerate(ranges):
                    if (hours := data.duration[plan_row].clip(start, end) - start).any():
                        form = replace(none, members=plan_row, amounts=hours)
                        yield Family(form, "period", bounds, self._families(at, band), is_link=True)

    def timed_members(self, length: StopLength) -> Indices:
        """Those whose duration may set the length, the longest first."""
        members = length.group.members
        if length.group.free_in_plant_stop:
            members = np.setdiff1d(members, self.data.groups[PLANT].members)
        longest = self.data.duration[members].max(axis=1)
        return members[np.argsort(-longest, kind="stable")[: np.count_nonzero(longest)]]

    def _families(self, length: int, band: int) -> tuple[int, ...]:
        own, plant = (self.first_length + band * len(self.lengths) + at for at in (length, PLANT))
        return (own, plant) if self.lengths[length].group.free_in_plant_stop else (own,)
