"""The work that every plan has, because it is fixed or due, and the limits that it breaks by itself."""

from collections.abc import Iterator

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.problem import Breach
from maintopt.core.space import Flags
from maintopt.models.schedule.actions import LEAVE, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import Group
from maintopt.models.schedule.rules.base import clauses
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.rules.intervals import MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL, IntervalRule


def open_actions(data: ScheduleData) -> Flags:
    """By component, period and action: what the fixed decisions and the overdue jobs leave open."""
    options = np.repeat(data.available[:, None, :], data.periods.count, axis=1)
    for rule in data.rules:
        if isinstance(rule, FixedDecisions):
            rule.forbid(options)
        elif isinstance(rule, IntervalRule):
            rule.on_own_jobs(data).require(data, options)
    return options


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
