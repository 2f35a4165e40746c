"""The work that every plan has, because it is fixed or due, and the limits that it breaks by itself."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Breach
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT, Activity, Group, LinearForm
from maintopt.models.schedule.rules.available import AvailableActions
from maintopt.models.schedule.rules.base import LinearLimit, clauses, required_jobs
from maintopt.models.schedule.rules.due_dates import TaskRule
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.rules.intervals import MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL, IntervalRule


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

    def _overloads(self, limit: LinearLimit) -> Iterator[Breach]:
        data, form = self.data, limit.form
        if not limit.can_bind or not (data.programme or limit.excess(self.required)):
            return
        activity = self._lightest(form, limit.row_of_period)
        # More work may stop the plant, and so make a group's stop free.
        free = [row != PLANT and group.free_in_plant_stop for row, group in enumerate(data.stop_groups)]
        activity.stops = self.required.stops.copy()
        activity.stops[free, data.past :] = False
        if form.overtime_amounts.size:
            activity.overtime = self._least_overtime
        yield from limit.breaches(activity)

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
            from maintopt.models.schedule.lightest_paths import write_lightest_paths

            amounts, blocks = np.zeros(data.cost.shape), np.unique(data.blocks.block_of[form.members])
            amounts[form.members, LEAVE + 1 :] = form.amounts[:, LEAVE + 1 :]
            chosen = blocks[self._has_paths[blocks]]
            write_lightest_paths(
                self._networks, data.blocks, chosen, amounts, form.scale.copy(), spans.copy(), plan
            )
        return Activity(data, plan, as_given=True)


def _under_own_rules(data: ScheduleData) -> ScheduleData:
    """The plant without the limits that rows share. Its networks are tabulated again only if they differ."""
    own = FixedDecisions | AvailableActions | IntervalRule | TaskRule
    relaxed = replace(data, rules=tuple(rule for rule in data.rules if isinstance(rule, own)))
    return data if np.array_equal(relaxed.allowed, data.allowed) else relaxed


def has_block_without_plan(data: ScheduleData) -> bool:
    if data.clocks is None:
        return False
    networks, blocks = data.networks, data.clocks.timed_blocks
    return bool((networks.is_whole[blocks] & (networks.node_counts[blocks, 0] == 0)).any())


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


def too_many_stops(data: ScheduleData, group: Group, name: str, bound: float) -> Iterator[Breach]:
    """The breach of a limit on a group's stops, if the intervals and the fixed work need more than that."""
    if len(needs := _separate_needs(data, group)) > bound:
        reasons = [
            f"{data.names[row]!r} needs work in {data.periods.labels(window)}" for window, row in needs
        ]
        sentence = (
            f"{group.subject} needs at least {len(needs)} stop{'s' * (len(needs) > 1)}, "
            f"and may have {bound:g}: {clauses(reasons)}"
        )
        yield Breach(name, sentence, group=group.name or None, amount=len(needs), bound=bound)


def _separate_needs(data: ScheduleData, group: Group) -> list[tuple[range, int]]:
    """The most runs of periods that do not overlap and must each hold a stop, each with its component.

    Taking the run that ends first, again and again, finds the most (interval scheduling).
    """
    if group.free_in_plant_stop:
        return []
    pinned = (data.forced > LEAVE) & ~data.allowed[..., LEAVE]
    jobs = np.argwhere(pinned[group.members]).tolist()
    needs = [(range(column + 1, column + 2), int(group.members[member])) for member, column in jobs]
    for rule in (
        rule.on_own_jobs(data) for rule in data.interval_rules.values() if rule.name != MIN_INTERVAL
    ):
        inside = np.flatnonzero(np.isin(rule.members, group.members))
        # Components with the same marks have the same runs.
        _, unlike = np.unique([rule.first[inside], rule.every[inside]], axis=1, return_index=True)
        for member in inside[unlike].tolist():
            needs += [(window, int(rule.members[member])) for window in rule.windows(member, data)]
    chosen: list[tuple[range, int]] = []
    for window, row in sorted(needs, key=lambda need: (need[0].stop, -need[0].start)):
        if not chosen or window.start >= chosen[-1][0].stop:
            chosen.append((window, row))
    return chosen
