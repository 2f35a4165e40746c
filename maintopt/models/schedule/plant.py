"""A plant as arrays: its components, groups and prices, and the linear forms that sum over them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import FAILURE, LEAVE, MAINTAIN, REPLACE, STOP, SYMBOLS
from maintopt.models.schedule.blocks import Blocks, Clocks
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.failures import FailureLaws
from maintopt.models.schedule.history_records import History
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.plant_records import Group, LinearForm, Overtime, Row, StopLength
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.timeline import Timeline
from maintopt.models.schedule.watched import EVIDENT, FAILED, Watched

if TYPE_CHECKING:
    from maintopt.models.schedule.programme.records import Programme, TaskRow

# The plant is the first group, and the first of those that have a stop.
PLANT = 0


@dataclass(frozen=True, eq=False)
class Plant:
    """A plan is an array of LEAVE, MAINTAIN and REPLACE, rows by periods, with any axes in front.

    The rows are the components and then the tasks. A task has one job, of the kind MAINTAIN or REPLACE.
    """

    rows: tuple[Row, ...]
    periods: Periods
    laws: FailureLaws
    initial_age: Floats
    age_factor: Floats
    """By component and action: the share of its age that the action leaves."""
    available: Flags
    """By component and action: whether the component has that action at all."""
    cost: Floats
    """By component: of a FAILURE, and to MAINTAIN and REPLACE it, in today's prices."""
    currency: str
    """The name or symbol of the currency, for messages; empty where the scenario gives none."""
    hours: Floats
    """By component and action."""
    groups: tuple[Group, ...]
    stop_cost: Floats
    """By group that has a stop and period, in today's prices."""
    inflation: Floats
    """The price level of each of COSTS in each period."""
    index: Floats
    """The same, discounted."""
    done: Actions
    """The plan of the periods that are past, against which no limit on a period or a component is held."""
    previous: Actions
    """The plan that was issued before; FREE where no action counts as a change."""
    change_cost: float | None
    history: History | None
    overtime: tuple[Overtime, ...]
    duration: Floats
    """By row and action: the hours from the start of the job to its end."""
    failure_downtime: Floats
    """By row: the hours for which a failure stops the plant."""
    lengths: tuple[StopLength, ...]
    """The plant's is the first. There is none if the scenario says nothing of lengths."""
    watched: Watched
    event_rows: Indices
    event_costs: Floats
    """By event (FAILED, FOUND and OUTAGE), one of those rows and period, in today's prices."""
    programme: "Programme | None"
    """There is one if the plant has tasks, or components that are hidden or give warning."""

    def __post_init__(self) -> None:
        for holder in (self, self.laws):
            for item in fields(holder):
                if isinstance(array := getattr(holder, item.name), np.ndarray):
                    array.setflags(write=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(row.name for row in self.rows)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def is_part_of(self, row: int, other: int) -> bool:
        """Whether a row is the other, or a failure mode that a table has named after that task."""
        return row == other or self.names[row].startswith(f"{self.names[other]} (")

    @cached_property
    def is_in_plan(self) -> Flags:
        """By row: whether a written plan has it."""
        return np.array([row.is_in_plan for row in self.rows])

    @cached_property
    def is_frequent(self) -> Flags:
        """By row: whether it belongs to a task that is done on each due date, so that no plan decides it."""
        frequent = {task.row for task in self.tasks if task.is_frequent}
        return np.array([row.owner in frequent for row in self.rows])

    @property
    def tasks(self) -> "tuple[TaskRow, ...]":
        return self.programme.tasks if self.programme else ()

    def task(self, row: int) -> "TaskRow":
        assert self.programme
        return self.programme.by_row[row]

    @cached_property
    def blocks(self) -> Blocks:
        return self.programme.clocks.blocks if self.programme else Blocks.of(len(self.rows))

    @property
    def clocks(self) -> Clocks | None:
        """None where no task ties rows together or has due dates."""
        return self.programme.clocks if self.programme else None

    @cached_property
    def task_jobs(self) -> Actions:
        """By row: the action of a task's job; LEAVE for a component."""
        return self.programme.clocks.job if self.programme else np.zeros(len(self.rows), np.int8)

    @cached_property
    def has_sources(self) -> Flags:
        """By row: whether it may be served without a job: by a task, or by a failure that renewed it."""
        if not self.programme:
            return np.zeros(len(self.rows), bool)
        clocks = self.programme.clocks
        was_renewed = clocks.recorded.any(axis=1) & (clocks.job == LEAVE)
        return (np.diff(clocks.sources.start) > 0) | was_renewed

    def sources(self, row: int) -> list[int]:
        """The rows of the tasks that include a task, or that act on a component or look at it."""
        return self.programme.clocks.sources.at(row).tolist() if self.programme else []

    def actions_of(self, row: int, symbols: str) -> Actions:
        """A row of a plan, from its text. Any job of a task is its one job."""
        actions = np.array([*map(SYMBOLS.index, symbols)], np.int8)
        return np.minimum(actions, 1) * self.task_jobs[row] if self.task_jobs[row] else actions

    def paid_jobs(self, plan: Actions) -> Actions:
        """The plan without the jobs that another includes, and with those of frequent tasks.

        A history stands in place of whatever the plan has for the past.
        """
        if self.history:
            plan = plan.copy()
            plan[..., : self.past] = self.done
        return Timeline.of(self.clocks, plan).jobs if self.clocks else plan

    @property
    def shape(self) -> tuple[int, int]:
        """That of a plan."""
        return len(self.names), self.periods.count

    @property
    def size(self) -> int:
        return len(self.names) * self.periods.count

    @property
    def past(self) -> int:
        """The number of periods that are done."""
        return self.done.shape[1]

    @cached_property
    def stop_groups(self) -> tuple[Group, ...]:
        return tuple(group for group in self.groups if group.stop is not None)

    def ages_after(self, effects: Actions) -> Floats:
        """The effective age at the start of each period, from the action that applies to each row."""
        rows = np.arange(len(self.names))
        by_period = np.ascontiguousarray(np.moveaxis(effects, -1, 0))
        ages = np.empty(by_period.shape)
        ages[0] = self.initial_age
        for period in range(1, len(ages)):
            ages[period] = age_after(self.age_factor, rows, by_period[period - 1], ages[period - 1] + 1)
        return np.moveaxis(ages, 0, -1)

    def stops(self, plan: Actions) -> Flags:
        """Whether each group that has a stop has one in each period, under a plan of paid jobs."""
        plant_stops, groups = self.groups[PLANT].has_work(plan), self.stop_groups[PLANT + 1 :]
        others = (group.has_work(plan) & ~group.covered_by(plant_stops) for group in groups)
        return np.stack([plant_stops, *others], axis=-2)

    def per_job(self, members: Indices, amounts: Floats | float) -> LinearForm:
        """The form that sums an amount, given by component and action, over the members' jobs."""
        amounts = np.broadcast_to(amounts, self.cost.shape)[members] * (0.0, 1.0, 1.0)
        none = np.zeros((0, self.periods.count))
        return LinearForm(members, amounts, self._unscaled, np.zeros(0, np.intp), none)

    def per_stop(self, group: Group) -> LinearForm:
        """The form that counts a group's stops."""
        return LinearForm(
            np.zeros(0, np.intp), np.zeros((0, 3)), self._unscaled, np.array([group.stop]), self._unscaled[:1]
        )

    def per_failure(self) -> LinearForm:
        """The form that counts all failures."""
        amounts, none = np.tile((1.0, 0.0, 0.0), (len(self.names), 1)), np.zeros((0, self.periods.count))
        return LinearForm(np.arange(len(self.names)), amounts, self._unscaled, np.zeros(0, np.intp), none)

    def per_hour_down(self) -> LinearForm:
        """The form that sums the share of all the time for which the plant stops or lies failed."""
        share, lengths = (
            1 / (self.periods.count * self.periods.hours),
            np.zeros((len(self.lengths), self.periods.count)),
        )
        lengths[PLANT] = share
        form = self.per_failure()
        return replace(
            form, amounts=form.amounts * self.failure_downtime[:, None] * share, length_amounts=lengths
        )

    def lost_production(self, level: Floats) -> Floats:
        """The `length_amounts` of the production lost in planned stops."""
        rates = np.reshape([length.rate for length in self.lengths], (-1, self.periods.count))
        return at_level(rates, STOP, level) if rates.any() else np.zeros((0, 0))

    def money(self, kinds: tuple[int, ...], level: Floats) -> LinearForm:
        """The form that sums some of COSTS at a price level."""
        form = self.cash(kinds, level)
        if STOP in kinds:
            form = replace(form, length_amounts=self.lost_production(level))
        if FAILURE in kinds and self.event_costs.any():
            form = replace(form, event_amounts=at_level(self.event_costs, FAILURE, level))
        return form

    def cash(self, kinds: tuple[int, ...], level: Floats, group: Group | None = None) -> LinearForm:
        """The same without lost production and events, for one group or for everything."""
        members = group.members if group else np.arange(len(self.names))
        payers = [group] if group else self.stop_groups
        stops = np.array(
            [payer.stop for payer in payers if payer.stop is not None and STOP in kinds], np.intp
        )
        amounts = self.cost[members] * np.isin((FAILURE, MAINTAIN, REPLACE), kinds)
        form = LinearForm(members, amounts, level[:STOP], stops, at_level(self.stop_cost[stops], STOP, level))
        if self.history and (extra := self.history.extra_cost[np.isin(range(STOP), kinds)].sum(axis=0)).any():
            # They are in the money of their day, so they are discounted but not inflated again.
            form = replace(form, real_amounts=at_level(extra[members], STOP, level) / self.inflation[STOP])
        prices = [crew.cost if group in (None, crew.group) else 0.0 for crew in self.overtime]
        if MAINTAIN not in kinds or not any(prices):
            return form
        return replace(form, overtime_amounts=at_level(np.array(prices)[:, None], MAINTAIN, level))

    def spend(self, group: Group | None = None) -> LinearForm:
        """The form of what a budget covers: jobs, overtime and stops, in the money of their day."""
        return self.cash((MAINTAIN, REPLACE, STOP), self.inflation, group)

    def failure_amounts(self, form: LinearForm) -> Floats:
        """By row and period: what a failure adds to a form, with the production that it loses."""
        amounts = np.zeros(self.shape)
        amounts[form.members] = np.outer(form.amounts[:, FAILURE], form.scale[FAILURE])
        if form.event_amounts.size:
            amounts[self.event_rows] += form.event_amounts[FAILED]
        return amounts

    def standing_amounts(self, form: LinearForm) -> Floats:
        """By member and period: what no plan has in its rows, such as frequent jobs and real costs."""
        if not self.programme:
            return form.real_amounts if form.real_amounts.size else np.zeros((0, self.periods.count))
        jobs, standing = self.task_jobs[form.members], self.programme.clocks.standing[form.members]
        amounts = standing * np.take_along_axis(form.amounts, jobs[:, None], axis=1) * form.scale[jobs]
        return amounts + form.real_amounts if form.real_amounts.size else amounts

    @cached_property
    def overtime_hours(self) -> tuple[LinearForm, ...]:
        """The hours of each group that has overtime."""
        return tuple(self.per_job(crew.group.members, self.hours) for crew in self.overtime)

    @cached_property
    def most_overtime(self) -> Floats:
        """By group with overtime and period: the hours past the normal ones if every job were done."""
        most = list(map(self._most, self.overtime_hours))
        return self.past_normal_hours(np.reshape(most, (-1, self.periods.count)))

    def past_normal_hours(self, hours: Floats) -> Floats:
        """The overtime in some hours of work, both by group with overtime and period."""
        normal = np.reshape([crew.normal_hours for crew in self.overtime], (-1, self.periods.count))
        return np.maximum(hours - normal, 0)

    def crew_times(self, length: StopLength) -> list[LinearForm]:
        """For each crew of a group: the hours that it needs for its jobs there."""
        return [self.per_job(crew.members, self.hours / crew.people) for crew in length.crews]

    @cached_property
    def longest_stops(self) -> Floats:
        """By `lengths` and period: that of a stop with every job."""
        longest = np.zeros((len(self.lengths), self.periods.count))
        for own, length in zip(longest, self.lengths, strict=True):
            own[:] = self.duration[length.group.members].max(initial=0)
            for form in self.crew_times(length):
                np.maximum(own, self._most(form), out=own)
        return longest

    @cached_property
    def watched_rows(self) -> Indices:
        return np.flatnonzero(self.watched.showing != EVIDENT)

    def _most(self, form: LinearForm) -> Floats:
        return form.amounts.max(axis=1).sum() + self.standing_amounts(form).sum(axis=0)

    def most_besides_jobs(self, form: LinearForm) -> Floats:
        """By period: the most that standing jobs, overtime and the lengths of stops can add to a form."""
        most = self.standing_amounts(form).sum(axis=0)
        if form.overtime_amounts.size:
            most += (form.overtime_amounts * self.most_overtime).sum(axis=0)
        if form.length_amounts.size:
            most += (form.length_amounts * self.longest_stops).sum(axis=0)
        return most

    @cached_property
    def _unscaled(self) -> Floats:
        return np.ones((3, self.periods.count))
