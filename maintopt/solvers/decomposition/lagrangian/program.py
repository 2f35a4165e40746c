"""A schedule as a linear programme over the blocks' plans and shared variables, in arrays for the kernels.

Its rows are, in this order: the plant's linear limits; the rows of crews whose excess is paid for; cuts that
strengthen the limits; the jobs' durations; and links, which let a plan row work only in a stop of each of its
groups. Rows come in families, one for each period or year.
A plan row is a component or a task.

The shared variables are the stops, numbered group x periods + period, and then likewise those of `excess`
and of `stop_cuts`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.rules.base import LinearLimit
from maintopt.solvers.decomposition.lagrangian import cuts
from maintopt.solvers.decomposition.lagrangian.cuts import Family, Stops
from maintopt.solvers.decomposition.lagrangian.excess import Excesses
from maintopt.solvers.decomposition.lagrangian.parameters import CutParameters
from maintopt.solvers.decomposition.lagrangian.stop_cuts import StopCuts
from maintopt.solvers.decomposition.price_table import PriceTable, price_table

SPANS = ("period", "year", "horizon")


class RowEntries(NamedTuple):
    """Each component's part in the families of rows: entries start[i] to start[i + 1], limits first."""

    start: Indices
    limits_end: Indices
    first_row: Indices
    span: Indices
    scale: Indices
    amount: Floats
    """By entry and action. It is multiplied by scales[scale, action, period]."""
    scales: Floats
    row_of: Indices
    """By span and period: the row within a family."""


class Sparse(NamedTuple):
    """Lists of numbers in compressed form: list j is items start[j] to start[j + 1]."""

    start: Indices
    target: Indices
    value: Floats


class Totals(NamedTuple):
    """The linear totals that the goal and the limits use."""

    table: PriceTable
    of_variable: Floats
    """By shared variable and total."""
    standing: Floats
    """By plan row and total: what the jobs of a frequent task add that every plan has."""
    event_row: Indices
    """By plan row: its place in `of_event`, or -1."""
    of_event: Floats
    """By total, event, that place and period."""
    per_change: Floats
    """By total."""
    previous: Actions


class StopCutRows(NamedTuple):
    """The rows of a `StopCut`, and those of its limit."""

    rows: slice
    rows_of_limit: slice
    groups: Indices
    share: float


class CutSlots(NamedTuple):
    """The rows that hold the packing cuts of one capacity. A job's coefficient is its amount x its scale."""

    limit: Family
    rows_of_limit: slice
    form: LinearForm
    rows: Indices
    """By slot and period."""
    scales: Floats
    """By slot, member, action and period. It is a view into those of the row entries, and starts as 0."""


class Program:
    """A plant as a linear programme over its blocks' plans and its shared variables."""

    def __init__(self, data: ScheduleData, total_names: Sequence[str], parameters: CutParameters) -> None:
        self.data, self.periods, self.total_names = data, data.periods.count, total_names
        self.stop_count, forms = (
            len(data.stop_groups) * self.periods,
            [data.totals[name] for name in total_names],
        )
        self.excesses = Excesses(data, forms, parameters.length_bands)
        self.is_counted = counted_stops(data, total_names)
        """By group. No link ties a job to a stop that does not count."""
        self.free_in_plant_stop = self.is_counted & [group.free_in_plant_stop for group in data.stop_groups]
        needs = np.zeros((len(data.stop_groups), len(data.names)), bool)
        for group in data.stop_groups:
            needs[group.stop, group.members] = self.is_counted[group.stop]
        # A member of the plant never causes a stop that is free in the plant's.
        needs[self.free_in_plant_stop] &= ~needs[PLANT]
        stops, (plan_row, group_of) = Stops(needs, self.free_in_plant_stop), np.nonzero(needs.T)
        self.groups_of = compressed(plan_row, group_of, np.ones(len(plan_row)), len(data.names))
        self.members_of = compressed(group_of, plan_row, np.ones(len(plan_row)), len(data.stop_groups))

        limits = [Family(limit.form, limit.span, _room(limit, data)) for limit in data.linear_limits]
        self.limits = limits.copy()
        self.first_cut_variable = self.stop_count + len(self.excesses.upper_bounds)
        stop_cuts = StopCuts(
            limits if parameters.by_stop else [], stops, self.first_cut_variable // self.periods, parameters
        )
        self.upper_bounds = np.concatenate([self.excesses.upper_bounds, *stop_cuts.upper_bounds])
        """Of the shared variables that follow the stops."""
        self.variable_count = self.stop_count + len(self.upper_bounds)
        self.totals = self._totals(forms)
        self.stop_totals = self.totals.of_variable[: self.stop_count]
        self.limit_variables = self._variable_columns(limits)
        self.first_crew_row = sum(len(limit.bounds) for limit in limits)
        limits += self.excesses.crew_rows()
        self.limit_bounds = np.concatenate([np.zeros(0), *(family.bounds for family in limits)])
        """The right-hand sides of the limits and the crews' rows, with no cut."""

        def tightened(family: Family) -> Family:
            return cuts.tightened(family, stops) if parameters.by_stop else family

        families = [*map(tightened, limits)]
        self.stop_cuts = self._add_stop_cuts(families, stop_cuts)
        if parameters.rounding:
            families += [tightened(cut) for limit in limits for cut in cuts.knapsack_cuts(limit, parameters)]
        if parameters.overtime:
            families += self.excesses.overtime_cuts(parameters.overtime_levels)
        families += [*self._stop_needs_work(), *self.excesses.job_rows()]
        has_slots = parameters.packing and data.size <= parameters.max_cells_for_packing
        slots = enumerate(cuts.packing_slot(limit, parameters) for limit in (limits if has_slots else ()))
        slot_of, first_slot = {at: tightened(slot) for at, slot in slots if slot}, len(families)
        self._slots = max(2, parameters.packing)
        families += [slot for slot in slot_of.values() for _ in range(self._slots)]
        self.first_link = sum(len(family.bounds) for family in families)
        self.bounds = np.concatenate(
            [*(family.bounds for family in families), np.zeros(len(plan_row) * self.periods)]
        )
        self.rows_per_family = np.array(
            [len(family.bounds) for family in families] + [self.periods] * len(plan_row), int
        )
        self.row_entries, self.family_of = self._row_entries(families, len(limits), first_slot, plan_row)
        self.variable_columns = self._variable_columns(families, group_of)
        self.owners = self._owners(families)
        self.is_shared = np.array([not family.is_link for family in families] + [False] * len(plan_row), bool)
        """By family: whether several plan rows use its rows."""
        by_period = np.array([family.span == "period" for family in families], bool)
        self.is_room = np.repeat(by_period, self.rows_per_family[: len(families)])
        """By row before the links: whether it holds one period's jobs, and nothing takes up an excess."""
        self.is_room &= (self.owners < 0) | (self.owners >= self.first_cut_variable)
        self._measure(families)
        self.cut_scales, self.cut_slots = self._cut_slots(limits, slot_of, first_slot)

    def _cut_slots(
        self, limits: list[Family], slot_of: dict[int, Family], first_slot: int
    ) -> tuple[Floats, list[CutSlots]]:
        """The scales of all slots, which come after the others, and each limit's part of them.

        `slot_of` is by a limit's position, and `first_slot` is the position of the first slot's family.
        """
        first_rows = np.cumsum(self.rows_per_family) - self.rows_per_family
        entries = sum(self._slots * len(slot.form.members) for slot in slot_of.values())
        scales = self.row_entries.scales[len(self.row_entries.scales) - entries :]
        scales[:] = 0
        found, family, entry = [], first_slot, 0
        for at, slot in slot_of.items():
            rows = first_rows[family : family + self._slots, None] + np.arange(self.periods)
            rows_of_limit = slice(first_rows[at], first_rows[at] + self.periods)
            own = scales[entry : entry + self._slots * len(slot.form.members)]
            found.append(
                CutSlots(
                    limits[at], rows_of_limit, slot.form, rows, own.reshape(self._slots, -1, 3, self.periods)
                )
            )
            family, entry = family + self._slots, entry + len(own)
        return scales, found

    def _add_stop_cuts(self, families: list[Family], stop_cuts: StopCuts) -> list[StopCutRows]:
        """`families` holds the limits and the crews' rows so far."""
        starts = np.cumsum([0, *(len(family.bounds) for family in families)]).tolist()
        added, first = [], starts[-1]
        for cut in stop_cuts.cuts:
            rows = slice(first, first := first + len(cut.families) * self.periods)
            added.append(
                StopCutRows(rows, slice(starts[cut.limit], starts[cut.limit + 1]), cut.groups, cut.share)
            )
            families += cut.families
        return added

    def _measure(self, families: list[Family]) -> None:
        """The sizes of things, on which penalties are scaled."""
        rows, count, plan_rows = self.row_entries, len(self.rows_per_family), np.arange(len(self.data.names))
        self.plan_row_of_entry = np.repeat(plan_rows, np.diff(rows.start))
        self.plan_row_of_link = np.repeat(plan_rows, np.diff(self.groups_of.start))
        self.group_sizes = np.diff(self.members_of.start).clip(1)
        self.family_sizes = np.bincount(self.family_of, minlength=count).clip(1)
        self.mean_stop_totals = self.stop_totals.reshape(len(self.free_in_plant_stop), self.periods, -1).mean(
            axis=1
        )
        self.entry_amounts = np.abs(rows.amount).sum(axis=1) / 2 * rows.scales.mean(axis=(1, 2))[rows.scale]
        per_job = np.bincount(self.family_of, self.entry_amounts, count) / self.family_sizes
        per_stop = np.ones(count)
        per_stop[: len(families)] = [
            np.abs(family.form.stop_amounts).max(initial=0) or 1 for family in families
        ]
        self.typical = np.where(per_job > 0, per_job, per_stop)
        """By family: what a job adds to one of its rows or, if no job counts there, a stop."""

    def _totals(self, forms: Sequence[LinearForm]) -> Totals:
        of_variable = np.zeros((self.variable_count // self.periods, self.periods, len(forms)))
        standing = np.zeros((len(self.data.names), len(forms)))
        event_row, of_event = np.full(len(standing), -1), np.zeros((len(forms), *self.data.event_costs.shape))
        event_row[self.data.event_rows] = np.arange(len(self.data.event_rows))
        for total, form in enumerate(forms):
            if form.event_amounts.size:
                of_event[total] = form.event_amounts
            variables, amounts = self._variables_in(form)
            of_variable[variables, :, total] = amounts
            if self.data.tasks or form.real_amounts.size:
                standing[form.members, total] = self.data.standing_amounts(form).sum(axis=1)
        return Totals(
            price_table(forms, len(standing)),
            of_variable.reshape(self.variable_count, -1),
            standing,
            event_row,
            of_event,
            np.array([form.per_change for form in forms]),
            self.data.previous.copy(),
        )

    def _variables_in(self, form: LinearForm) -> tuple[Indices, Floats]:
        """The families of shared variables that count in a form, and what each adds in each period."""
        crews = self.excesses.first + np.arange(len(form.overtime_amounts))
        of_bands = np.tile(form.length_amounts, (len(self.excesses.band_ends), 1))
        lengths = self.excesses.first_length + np.arange(len(of_bands))
        amounts = (form.stop_amounts, form.overtime_amounts, of_bands)
        return np.concatenate([form.stops, crews, lengths]), np.vstack(
            [own.reshape(-1, self.periods) for own in amounts]
        )

    def _owners(self, families: list[Family]) -> Indices:
        """By row before the links: the shared variable that takes up its excess, or -1."""
        owners = (
            family.excess[0] * self.periods + np.arange(self.periods)
            if family.excess
            else np.full(len(family.bounds), -1)
            for family in families
        )
        return np.concatenate([np.zeros(0, np.intp), *owners])

    def _stop_needs_work(self) -> Iterator[Family]:
        """Without this row, a stop of the plant with no work could make the stops of groups free."""
        if self.free_in_plant_stop.any():
            plant = self.data.groups[PLANT]
            form = self.data.per_job(plant.members, -1.0)
            form = replace(form, stops=np.array([PLANT]), stop_amounts=np.ones((1, self.periods)))
            yield Family(form, "period", np.zeros(self.periods))

    def _row_of(self) -> Indices:
        return np.array([np.arange(self.periods), self.data.periods.year, np.zeros(self.periods, int)])

    def _row_entries(
        self, families: list[Family], limits: int, first_slot: int, linked: Indices
    ) -> tuple[RowEntries, Indices]:
        """The entries by component, and the family of each. Each link is a family with one member."""
        scales = {np.ones((3, self.periods)).tobytes(): 0}
        scale_of = [scales.setdefault(family.form.scale.tobytes(), len(scales)) for family in families]
        counts = [len(family.form.members) for family in families]
        family_of = np.repeat(np.arange(len(self.rows_per_family)), np.array(counts + [1] * len(linked), int))
        plan_row = np.concatenate([*(family.form.members for family in families), linked])
        amount = np.vstack(
            [*(family.form.amounts for family in families), np.tile((0.0, 1.0, 1.0), (len(linked), 1))]
        )
        scale = np.array(scale_of + [0] * len(linked), np.intp)[family_of]
        # Each entry of a slot has a scale of its own.
        in_slots = np.flatnonzero((first_slot <= family_of) & (family_of < len(families)))
        scale[in_slots] = len(scales) + np.arange(len(in_slots))
        table = np.concatenate([*map(np.frombuffer, scales), np.ones(len(in_slots) * 3 * self.periods)])
        order = np.flatnonzero(amount.any(axis=1))
        order = order[np.argsort(plan_row[order], kind="stable")]
        plan_row, family_of, links = plan_row[order], family_of[order], [0] * len(linked)
        start = np.searchsorted(plan_row, np.arange(len(self.data.names) + 1))
        return RowEntries(
            start,
            start[:-1] + np.bincount(plan_row[family_of < limits], minlength=len(self.data.names)),
            (np.cumsum(self.rows_per_family) - self.rows_per_family)[family_of],
            np.array([SPANS.index(family.span) for family in families] + links, np.intp)[family_of],
            scale[order],
            amount[order],
            table.reshape(-1, 3, self.periods),
            self._row_of(),
        ), family_of

    def _variable_columns(self, families: list[Family], linked_groups: Indices | None = None) -> Sparse:
        """By shared variable: the rows in which it counts."""
        periods, row_of, first = np.arange(self.periods), self._row_of(), 0
        entries = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
        for family in families:
            rows = first + row_of[SPANS.index(family.span)]
            for group, amounts in zip(*self._variables_in(family.form), strict=True):
                if amounts.any():
                    entries.append((group * self.periods + periods, rows, amounts))
            for group in family.excess:
                entries.append((group * self.periods + periods, rows, np.full(self.periods, -1.0)))
            first += len(family.bounds)
        if linked_groups is not None:
            links = np.arange(len(linked_groups))
            free = links[self.free_in_plant_stop[linked_groups]]
            for link, group in ((links, linked_groups), (free, 0 * free + PLANT)):
                stops, rows = ((periods[:, None] + at * self.periods).ravel() for at in (group, link))
                entries.append((stops, first + rows, np.full(len(rows), -1.0)))
        variable, row, amount = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        return compressed(variable, row, amount, self.variable_count)


def counted_stops(data: ScheduleData, total_names: Sequence[str]) -> Flags:
    """By group: whether its stops matter to one of these totals or to a limit."""
    forms = [*(data.totals[name] for name in total_names), *(limit.form for limit in data.linear_limits)]
    counted = np.zeros(len(data.stop_groups), bool)
    for form in forms:
        counted[form.stops[form.stop_amounts.any(axis=1)]] = True
    counted[PLANT] |= (counted & [group.free_in_plant_stop for group in data.stop_groups]).any()
    return counted


def compressed(owner: Indices, target: Indices, value: Floats, count: int) -> Sparse:
    order = np.argsort(owner, kind="stable")
    start = np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=count))])
    return Sparse(start, target[order], value[order])


def _room(limit: LinearLimit, data: ScheduleData) -> Floats:
    """What the standing jobs leave of the bounds, within the evaluator's tolerance.

    Whole amounts can only fill a whole bound.
    """
    form = limit.form
    room = limit.bounds * (1 + TOLERANCE / 2) - limit.by_row(data.standing_amounts(form).sum(axis=0))
    whole = all((array % 1 == 0).all() for array in (form.amounts, form.scale, form.stop_amounts))
    return np.floor(room) if whole and not form.overtime_amounts.size else room
