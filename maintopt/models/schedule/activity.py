"""What a plan does to a plant: its failures, jobs and stops, and any total of them."""

from functools import cached_property, lru_cache

import numpy as np

from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import FAILURE, FREE
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import LinearForm, rows_of_members
from maintopt.models.schedule.timeline import Timeline
from maintopt.models.schedule.watched import FAILED, FOUND, OUTAGE, outages


class Activity:
    """The failures, jobs and stops of a plan, or of a stack of plans. Each is worked out on first use."""

    def __init__(self, plant: Plant, plan: Actions, as_given: bool = False) -> None:
        """With `as_given`, every job of the plan is paid for and none is added, as a bound may need."""
        self.plant, self._given = plant, plan
        self._has_timeline = plant.programme is not None and not as_given

    @cached_property
    def timeline(self) -> Timeline:
        """Only a plant with a programme has one."""
        assert self.plant.clocks is not None
        return Timeline.of(self.plant.clocks, self._given)

    @property
    def plan(self) -> Actions:
        """The jobs that are paid for."""
        return self.timeline.jobs if self._has_timeline else self._given

    @property
    def job_counts(self) -> np.ndarray:
        """By row and period: the paid jobs. All those of a frequent task are in its own row."""
        return self.timeline.counts if self._has_timeline else np.minimum(self._given, 1)

    @property
    def effects(self) -> Actions:
        """The action that applies to each row, whether it is the row's own or comes with another's job."""
        return self.timeline.effects if self._has_timeline else self._given

    @property
    def last_looks(self) -> np.ndarray:
        return self.timeline.last_looks if self._has_timeline else np.zeros(self._given.shape, np.int32)

    @property
    def ages(self) -> Floats:
        """The effective age at the start of each period."""
        return self.plant.ages_after(self.effects)

    @cached_property
    def _risks(self) -> dict[str, Floats]:
        plant, rows = self.plant, self.plant.watched_rows
        ages = self.ages
        hazard = plant.laws.hazard(ages)
        risks = {"hazard": hazard, "failures": plant.laws.expected(hazard, self.effects)}
        if not len(rows):
            return risks
        # Only a scenario with inspections needs numba for this.
        from maintopt.models.schedule.looks import apply_looks

        def stacked(array: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(array[..., rows, :].reshape(-1, len(rows), plant.periods.count))

        names = (*risks, "found", "unavailability", "mean_since_look")
        risks = {name: risks[name].copy() if name in risks else np.zeros(ages.shape) for name in names}
        figures = np.array([*map(stacked, risks.values())])
        apply_looks(plant.watched, rows, stacked(ages), stacked(self.last_looks), figures)
        for array, own in zip(risks.values(), figures, strict=True):
            array[..., rows, :] = own.reshape(*ages.shape[:-2], len(rows), -1)
        return risks

    def _risk(self, name: str) -> Floats:
        return self._risks[name] if name in self._risks else np.zeros(self.plan.shape)

    @property
    def hazard(self) -> Floats:
        return self._risks["hazard"]

    @property
    def failures(self) -> Floats:
        return self._risks["failures"]

    @property
    def found(self) -> Floats:
        """The failures that are found in time, which are not among `failures`."""
        return self._risk("found")

    @property
    def unavailability(self) -> Floats:
        """The mean chance that an item of a hidden component lies failed."""
        return self._risk("unavailability")

    @property
    def mean_since_look(self) -> Floats:
        """The same from the last look to the end of each period."""
        return self._risk("mean_since_look")

    @cached_property
    def events(self) -> Floats:
        """By event, the plant's `event_rows` and period. An outage is a demand that finds an item failed."""
        watched, rows = self.plant.watched, self.plant.event_rows
        duty = watched.protects[rows]
        duty_failures = np.where(duty[:, None] >= 0, self.failures[..., duty, :], 0.0)
        unmet = outages(watched, rows[:, None], duty_failures, self.unavailability[..., rows, :])
        events = {FAILED: self.failures[..., rows, :], FOUND: self.found[..., rows, :], OUTAGE: unmet}
        return np.stack([events[event] for event in sorted(events)], axis=-3)

    @cached_property
    def stop_hours(self) -> Floats:
        """By the plant's `lengths` and period: the least time that the stop takes."""
        plant, hours = self.plant, np.zeros((*self.plan.shape[:-2], *self.plant.longest_stops.shape))
        for at, length in enumerate(plant.lengths):
            members = length.group.members
            longest = plant.duration[members[:, None], self.plan[..., members, :]].max(axis=-2, initial=0)
            hours[..., at, :] = np.max([longest, *map(self.by_period, plant.crew_times(length))], axis=0)
        return hours

    @cached_property
    def covered_hours(self) -> Floats:
        """The same for the plant's stop, in the rows of the groups that are free in it."""
        hours = np.zeros_like(self.stop_hours)
        for at, length in enumerate(self.plant.lengths):
            hours[..., at, :] = length.group.covered_by(self.stop_hours[..., PLANT, :])
        return hours

    @cached_property
    def lost_hours(self) -> Floats:
        """The `stop_hours` past the `covered_hours`."""
        return np.maximum(self.stop_hours - self.covered_hours, 0)

    @cached_property
    def overtime(self) -> Floats:
        """The hours of each group that has overtime, by period."""
        hours = np.stack([*map(self.by_period, self.plant.overtime_hours)], axis=-2)
        return self.plant.past_normal_hours(hours)

    @cached_property
    def stops(self) -> Flags:
        return self.plant.stops(self.plan)

    @cached_property
    def spend(self) -> Floats:
        """By period."""
        return self.by_period(self.plant.spend())

    @cached_property
    def lost_production(self) -> Floats:
        """By period, in the money of its day. It is part of the stop cost, and no part of the spend."""
        rates = self.plant.lost_production(self.plant.inflation)
        return (rates * self.lost_hours).sum(axis=-2) if rates.size else np.zeros_like(self.spend)

    @cached_property
    def changed(self) -> Flags:
        """By row and period: whether the plan differs from the previous one."""
        return (self.plant.previous != FREE) & (self.plan != self.plant.previous)

    def by_period(self, form: LinearForm) -> Floats:
        """The form's amount in each period."""
        amount = np.zeros((*self.plan.shape[:-2], self.plan.shape[-1]))
        for kind in np.flatnonzero(form.amounts.any(axis=0)).tolist():
            if kind == FAILURE:
                counts = rows_of_members(self.hazard if form.on_hazard else self.failures, form.members)
            else:
                counts = rows_of_members(self.plan, form.members) == kind
            amount += np.einsum("i,...ij->...j", form.amounts[:, kind], counts) * form.scale[kind]
        if len(form.stops):
            amount += (self.stops[..., form.stops, :] * form.stop_amounts).sum(axis=-2)
        if form.overtime_amounts.size:
            amount += (self.overtime * form.overtime_amounts).sum(axis=-2)
        if form.length_amounts.size:
            amount += (self.lost_hours * form.length_amounts).sum(axis=-2)
        if form.event_amounts.size:
            amount += (self.events * form.event_amounts).sum(axis=(-3, -2))
        if form.per_change:
            amount += form.per_change * self.changed.sum(axis=-2)
        if self.plant.programme or form.real_amounts.size:
            amount += self.plant.standing_amounts(form).sum(axis=0)
        return amount

    def by_row(self, form: LinearForm, periods: int | None = None) -> Floats:
        """For one plan: each member's amount over the first periods, without stops and overtime."""
        amounts, counts = np.zeros(len(form.members)), self.job_counts
        for kind in np.flatnonzero(form.amounts.any(axis=0)):
            events = self.failures if kind == FAILURE else counts * (self.plan == kind)
            scaled = events[:, :periods] @ form.scale[kind, :periods]
            amounts += form.amounts[:, kind] * scaled[form.members]
        if form.real_amounts.size:
            amounts += form.real_amounts[:, :periods].sum(axis=1)
        if form.event_amounts.size:
            by_event_row = (self.events * form.event_amounts)[..., :periods].sum(axis=(0, 2))
            amounts += np.bincount(self.plant.event_rows, by_event_row, len(counts))[form.members]
        return amounts


# Each rule of a plant asks for it in turn.
@lru_cache(maxsize=1)
def done_work(plant: Plant) -> Activity:
    """That of the plan with the work that is done, and no other but that of frequent tasks."""
    return Activity(plant, np.pad(plant.done, ((0, 0), (0, plant.periods.count - plant.past))))
