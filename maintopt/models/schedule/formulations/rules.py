"""The rules of a plant as linear constraints on jobs and stops.

A constraint has the name of the key that states it. That of a group's key starts with `group_`, and has the
group as its first index. A new LinearLimit, or a new rule that forbids actions, needs no change here.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from maintopt.core.problem import restate
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.formulations.expressions import (
    JOB_VARIABLES,
    Model,
    Rows,
    Term,
    add_constraint,
    constraint,
    jobs,
    linear,
    names_of,
    stop_variable,
    weighted,
)
from maintopt.models.schedule.marks import next_mark
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules import fixed
from maintopt.models.schedule.rules.base import LinearLimit, Rule
from maintopt.models.schedule.rules.due_dates import ClockRule
from maintopt.models.schedule.rules.intervals import MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL, IntervalRule

CALENDAR = ("no_stop_periods", "period_length")


def add_rules(model: Model, problem: ScheduleProblem) -> None:
    data = problem.data
    one_length(model)
    calendar(model, problem)
    fixed_maintain(model, data)
    fixed_replace(model, data)
    # A block's network holds these for the components that its tasks act on.
    intervals = {name: rule.on_own_jobs(data) for name, rule in data.interval_rules.items()}
    if rule := intervals.get(MAX_INTERVAL):
        max_interval(model, data, rule)
    if rule := intervals.get(MAX_LIFE):
        max_life(model, data, rule)
    if rule := intervals.get(MIN_INTERVAL):
        min_interval(model, data, rule)
    _add_other_rules(model, data)


@constraint
def one_length(model: Model) -> Rows:
    """One period length is chosen."""
    yield None, sum(model.uses_length.values()) == 1


@constraint
def calendar(model: Model, problem: ScheduleProblem) -> Rows:
    """Stops fall on multiples of the period length, in open periods."""
    # Periods that other rules close are left to those rules' own constraints.
    restated = restate(problem, limits=tuple(limit for limit in problem.limits if limit.name in CALENDAR))
    is_open = {length: restated.open_periods(length) for length in problem.lengths}
    for period, stop in model.stop.items():
        lengths = [length for length in is_open if is_open[length][period - 1]]
        if len(lengths) < len(is_open):
            yield period, stop <= sum(model.uses_length[length] for length in lengths)


@constraint
def fixed_maintain(model: Model, data: ScheduleData) -> Rows:
    """Decisions already taken."""
    return _fixed(model, data, MAINTAIN)


@constraint
def fixed_replace(model: Model, data: ScheduleData) -> Rows:
    """Decisions already taken."""
    return _fixed(model, data, REPLACE)


def _fixed(model: Model, data: ScheduleData, action: int) -> Rows:
    """A task's job that another may include is left a choice. Its block's network has it done either way."""
    variable = model.component(JOB_VARIABLES[action])
    allowed = data.allowed_by(rule for rule in data.rules if rule.name == fixed.NAME)
    for row, column in np.argwhere(~allowed[..., action] | (allowed.sum(axis=2) == 1)).tolist():
        cell = model.components.at(row + 1), column + 1
        yield cell, variable[cell] == int(allowed[row, column, action])


@constraint
def max_interval(model: Model, data: ScheduleData, rule: IntervalRule) -> Rows:
    """Each run of `max_interval` periods holds a job. The index is the run's last period."""
    return _windows(model, data, rule, (model.maintain, model.replace))


@constraint
def max_life(model: Model, data: ScheduleData, rule: IntervalRule) -> Rows:
    """Each run of `max_life` periods holds a replacement. The index is the run's last period."""
    return _windows(model, data, rule, (model.replace,))


def _windows(model: Model, data: ScheduleData, rule: IntervalRule, resets: tuple[Term, ...]) -> Rows:
    for member, name in enumerate(names_of(model, rule.members)):
        for window in rule.windows(member, data):
            yield (
                (name, window[-1]),
                weighted((1, job[name, period]) for job in resets for period in window) >= 1,
            )


@constraint
def min_interval(model: Model, data: ScheduleData, rule: IntervalRule) -> Rows:
    """No maintenance follows a job too soon. The index is the job's period, or 0 for one before the plan."""

    def maintenance(name: str, after: int, until: int) -> list[Term]:
        return [
            model.maintain[name, period] for period in range(after + 1, min(until, data.periods.count + 1))
        ]

    for name, first, every in zip(names_of(model, rule.members), rule.first, rule.every, strict=True):
        if too_soon := maintenance(name, data.past, first):
            yield (name, 0), sum(too_soon) <= 0
        for period in range(data.past + 1, data.periods.count):
            # These jobs also exclude each other, so one clique inequality covers them all.
            if too_soon := maintenance(name, period, next_mark(period, every)):
                yield (name, period), jobs(model, [name], period) + sum(too_soon) <= 1


def _add_other_rules(model: Model, data: ScheduleData) -> None:
    """Every linear limit, and every rule that only forbids actions. Each key is one constraint."""
    groups = {group.name: (number, group) for number, group in enumerate(data.groups)}
    constraints: dict[tuple[str, str], dict[Any, Term]] = defaultdict(dict)
    for rule in data.rules:
        if (
            isinstance(rule, IntervalRule | ClockRule)
            or rule.name in (*CALENDAR, fixed.NAME)
            or not rule.can_bind
        ):
            continue
        key, crew, (number, group) = rule.key, rule.crew, groups[rule.group]
        if isinstance(rule, LinearLimit):
            doc, rows = (
                f"The limit of each {rule.span}, divided by its bound.",
                _linear_limit(model, data, rule, group),
            )
        else:
            doc, rows = "No action that the rule forbids.", _forbidden(model, data, rule)
        if crew:
            key, rows = f"{key}_by_crew", _under(model.groups.at(groups[crew][0]), rows)
        if rule.group:
            key, rows = f"group_{key}", _under(model.groups.at(number), rows)
        constraints[key, doc].update(rows)
    for (name, doc), stated in constraints.items():
        add_constraint(
            model, name, doc, {index[0] if len(index) == 1 else index: row for index, row in stated.items()}
        )


def _under(label: str, rows: Rows) -> Rows:
    return (((label, *index), row) for index, row in rows)


def _forbidden(model: Model, data: ScheduleData, rule: Rule) -> Rows:
    allowed = data.allowed_by([rule])
    for row, column in np.argwhere(~allowed.all(axis=2)).tolist():
        cell = name, period = model.components.at(row + 1), column + 1
        taken = {action: model.component(job)[cell] for action, job in JOB_VARIABLES.items()}
        taken[LEAVE] = 1 - jobs(model, [name], period)
        yield cell, sum(taken[action] for action in np.flatnonzero(~allowed[row, column]).tolist()) <= 0


def _linear_limit(model: Model, data: ScheduleData, limit: LinearLimit, group: Group) -> Rows:
    # Where no work is done outside some stops, the bound is multiplied by those. That is far tighter than a
    # constant while stops are still fractions.
    stops = (
        _covering_stops(data, limit, group) if limit.span == "period" and not len(limit.form.stops) else []
    )
    for row in np.flatnonzero(np.isfinite(limit.bounds)).tolist():
        periods, bound = (np.flatnonzero(limit.row_of_period == row) + 1).tolist(), float(limit.bounds[row])
        stopped = sum(stop_variable(model, stop, row + 1) for stop in stops) if stops else 1
        yield (row + 1,), linear(model, data, limit.form, periods, bound or 1) <= (stopped if bound else 0)


def _covering_stops(data: ScheduleData, limit: LinearLimit, group: Group) -> list[int]:
    """The rows of stops of which any job under the limit needs one, if there are such."""
    in_group, in_plant = (
        np.isin(limit.form.members, each.members).all() for each in (group, data.groups[PLANT])
    )
    if group.stop is not None and in_group and not (group.free_in_plant_stop and in_plant):
        return [group.stop, PLANT] if group.free_in_plant_stop else [group.stop]
    return [PLANT] if in_plant else []
