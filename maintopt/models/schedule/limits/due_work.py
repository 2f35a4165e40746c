"""The work that every plan has, because it is fixed or due, and the limits that it breaks by itself."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Breach
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group, LinearForm
from maintopt.models.schedule.rules.available import AvailableActions
from maintopt.models.schedule.rules.base import LinearLimit, clauses, required_jobs
from maintopt.models.schedule.rules.due_dates import TaskRule
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.rules.intervals import MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL, IntervalRule

# The runs of periods over which a limit on each period is summed: their length, and the shift of the first.
RUNS = ((2, 0), (2, 1), (3, 0), (3, 1), (3, 2), (6, 0), (6, 3), (12, 0), (12, 6))


class Need(NamedTuple):
    """One of the rows has a job in one of the periods."""

    periods: range
    rows: tuple[int, ...]


class DueWork:
    """Bounds on the work of every plan that keeps the fixed decisions and each row's own rules."""

    def __init__(self, data: ScheduleData, within_limits: bool = False) -> None:
        """`within_limits` also rules out the jobs of blocks that any other limit forbids by itself.

        That proves more, and needs only the networks that a solver will, but cannot say what is at fault.
        """
        self.data, self._networks = data, None
        self._has_paths = np.zeros(len(data.blocks.sizes), bool)
        """By block: its network has all its plans, and there are some."""
        self.options = np.repeat(data.available[:, None, :], data.periods.count, axis=1)
        """By row, period and action: what is left open."""
        for rule in data.rules:
            if isinstance(rule, FixedDecisions):
                rule.forbid(self.options)
            elif isinstance(rule, IntervalRule):
                rule.on_own_jobs(data).require(data, self.options)
        if data.programme:
            self._networks = networks = (data if within_limits else _under_own_rules(data)).networks
            self._has_paths = networks.is_whole & (networks.node_counts[:, 0] > 0)
            rows = self._has_paths[data.blocks.block_of]
            self.options[rows] &= networks.possible[rows]
        self.required = Activity(data, required_jobs(self.options), as_given=True)

    def breaches(self) -> dict[str, Iterator[Breach]]:
        """Those that every such plan has, by the name of the rule."""
        if self.options[..., LEAVE].all() and not self._has_paths.any():
            return {}
        return {
            rule.name: self._overloads(rule)
            if isinstance(rule, LinearLimit)
            else rule.unavoidable(self.required, self.options)
            for rule in self.data.rules
        }

    def needs_of_blocks(self, group: Group) -> Iterator[Need]:
        """Runs of periods, one after another, each ending once some block cannot avoid a member's job."""
        data, networks, start = self.data, self._networks, 0
        is_member, blocks = np.isin(np.arange(len(data.rows)), group.members), self._blocks_of(group.members)
        # By block: the nodes that are reached with no such job since the start, and the rows that had one.
        reached: dict[int, Indices] = {}
        working: dict[int, set[int]] = defaultdict(set)
        for period in range(data.periods.count):
            for block in blocks.tolist():
                assert networks
                rows, arcs = data.blocks.members(block), networks.arcs(block, period)
                leaving = np.isin(networks.tail[arcs], reached.get(block, networks.tail[arcs]))
                jobs = networks.moves_of(block, period, len(rows))[0][networks.move[arcs][leaving]]
                stopping = (jobs != LEAVE) & is_member[rows]
                reached[block] = networks.head[arcs][leaving][~stopping.any(axis=1)].astype(np.intp)
                working[block].update(data.rows[row].owner for row in rows[stopping.any(axis=0)])
                if not len(reached[block]):
                    yield Need(range(start + 1, period + 2), tuple(sorted(working[block])))
                    start, reached, working = period + 1, {}, defaultdict(set)
                    break

    def _blocks_of(self, rows: Indices) -> Indices:
        """Those with paths that have any of the rows."""
        blocks = np.unique(self.data.blocks.block_of[rows])
        return blocks[self._has_paths[blocks]]

    def _overloads(self, limit: LinearLimit) -> Iterator[Breach]:
        data, count = self.data, self.data.periods.count
        if not limit.can_bind or not (data.programme or limit.excess(self.required)):
            return
        found = list(limit.breaches(self._least_under(limit)))
        yield from found
        if found or limit.span != "period" or not data.programme:
            return
        # Jobs that may go in one of several periods can still be too much for those periods together.
        for length, offset in RUNS:
            joined = limit.over_runs((np.arange(count) + offset) // length)
            if found := list(joined.breaches(self._least_under(joined))):
                yield from found
                return

    def _least_under(self, limit: LinearLimit) -> Activity:
        """Jobs, stops and overtime that load no row of the limit more than any plan does."""
        data, form = self.data, limit.form
        activity = self._lightest(form, limit.row_of_period)
        # More work may stop the plant, and so make a group's stop free.
        free = [row != PLANT and group.free_in_plant_stop for row, group in enumerate(data.stop_groups)]
        activity.stops = self.required.stops.copy()
        activity.stops[free, data.past :] = False
        if form.overtime_amounts.size:
            activity.overtime = self._least_overtime
        return activity

    @cached_property
    def _least_overtime(self) -> Floats:
        periods, forms = np.arange(self.data.periods.count), self.data.overtime_hours
        return np.array([self._lightest(form, periods).overtime[crew] for crew, form in enumerate(forms)])

    def _lightest(self, form: LinearForm, spans: Indices) -> Activity:
        """The jobs that add the least to a form in each span of periods. They need not make one plan."""
        data, plan = self.data, self.required.plan.copy()
        # Where either job will do, count the one that adds less.
        weights = form.amounts[:, :, None] * form.scale
        lighter = (weights[:, MAINTAIN] < weights[:, REPLACE]) & self.options[form.members, :, MAINTAIN]
        plan[form.members] = np.where(lighter & (plan[form.members] != LEAVE), MAINTAIN, plan[form.members])
        if self._networks:
            from maintopt.models.schedule.network_paths import write_cheapest_paths

            prices, chosen = np.zeros(self.options.shape), self._blocks_of(form.members)
            prices[form.members, :, LEAVE + 1 :] = weights.transpose(0, 2, 1)[..., LEAVE + 1 :]
            write_cheapest_paths(self._networks, data.blocks, chosen, prices, spans, plan)
        return Activity(data, plan, as_given=True)


def _under_own_rules(data: ScheduleData) -> ScheduleData:
    """The plant without the limits that rows share. Its networks are tabulated again only if they differ."""
    own = FixedDecisions | AvailableActions | IntervalRule | TaskRule
    relaxed = replace(data, rules=tuple(rule for rule in data.rules if isinstance(rule, own)))
    return data if np.array_equal(relaxed.allowed, data.allowed) else relaxed


def blocks_without_plan(data: ScheduleData) -> list[Indices]:
    """The rows of each block that is proven to have no allowed plan, the smallest block first."""
    if data.clocks is None:
        return []
    networks, blocks = data.networks, data.clocks.timed_blocks
    without = blocks[networks.is_whole[blocks] & (networks.node_counts[blocks, 0] == 0)]
    return sorted(map(data.blocks.members, without.tolist()), key=len)


def exceeds_capacity(data: ScheduleData) -> bool:
    """Whether the jobs due by some period need more than all that a linear limit allows until then."""
    due = {name: np.zeros(data.shape) for name in (MAX_INTERVAL, MAX_LIFE)}
    rules = [rule.on_own_jobs(data) for rule in data.interval_rules.values() if rule.name in due]
    for rule in rules:
        due[rule.name][rule.members] = rule.jobs_due(data)
    replacements, other_jobs = due[MAX_LIFE], np.maximum(due[MAX_INTERVAL] - due[MAX_LIFE], 0)
    for limit in data.linear_limits if rules and data.past < data.periods.count else ():
        form, rows = limit.form, limit.row_of_period[data.past :]
        # By member, action and period: the least that such a job has added in any period so far.
        least = form.amounts[..., None] * np.minimum.accumulate(form.scale, axis=1)
        either = np.where(data.available[form.members, :, None], least, np.inf)[:, LEAVE + 1 :].min(axis=1)
        # A failure mode has no job of its own.
        either[np.isinf(either)] = 0
        needed = (replacements[form.members] * least[:, REPLACE] + other_jobs[form.members] * either).sum(
            axis=0
        )
        allowed = np.cumsum(limit.bounds[rows[0] :])[rows - rows[0]]
        if (needed[data.past :] > allowed * (1 + 2 * TOLERANCE)).any():
            return True
    return False


def too_many_stops(work: DueWork, group: Group, name: str, bound: float) -> Iterator[Breach]:
    """The breach of a limit on a group's stops, if the due and the fixed work need more than that."""
    data = work.data
    if len(needs := _separate_needs(work, group)) > bound:
        names = [" or ".join(repr(data.names[row]) for row in need.rows) for need in needs]
        reasons = [
            f"{either} needs work in {data.periods.labels(need.periods)}"
            for either, need in zip(names, needs, strict=True)
        ]
        sentence = (
            f"{group.subject} needs at least {len(needs)} stop{'s' if len(needs) > 1 else ''}, "
            f"and may have {bound:g}: {clauses(reasons)}"
        )
        yield Breach(name, sentence, group=group.name or None, amount=len(needs), bound=bound)


def _separate_needs(work: DueWork, group: Group) -> list[Need]:
    """The most runs of periods that do not overlap and must each hold a stop.

    Taking the run that ends first, again and again, finds the most (interval scheduling).
    """
    if group.free_in_plant_stop:
        return []
    data = work.data
    pinned = (data.forced > LEAVE) & ~data.allowed[..., LEAVE]
    jobs = np.argwhere(pinned[group.members]).tolist()
    needs = [Need(range(column + 1, column + 2), (int(group.members[member]),)) for member, column in jobs]
    needs += work.needs_of_blocks(group)
    for rule in (
        rule.on_own_jobs(data) for rule in data.interval_rules.values() if rule.name != MIN_INTERVAL
    ):
        inside = np.flatnonzero(np.isin(rule.members, group.members))
        # Components with the same marks have the same runs.
        _, unlike = np.unique([rule.first[inside], rule.every[inside]], axis=1, return_index=True)
        for member in inside[unlike].tolist():
            needs += [Need(window, (int(rule.members[member]),)) for window in rule.windows(member, data)]
    chosen: list[Need] = []
    for need in sorted(needs, key=lambda need: (need.periods.stop, -need.periods.start)):
        if not chosen or need.periods.start >= chosen[-1].periods.stop:
            chosen.append(need)
    return chosen
