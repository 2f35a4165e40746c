"""What ties the stops of the plant and of its groups to the jobs, in linear and in literal form."""

from collections.abc import Iterator

import pyomo.environ as pyo

from maintopt.models.schedule.formulations.expressions import Model, Rows, Term, constraint, jobs, names_of
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import Group


def add_stops(model: Model, plant: Plant, literal: bool) -> None:
    members = names_of(model, plant.groups[PLANT].members)
    if literal:
        one_action(model, list(model.components))
        any_work(model, members)
        any_group_work(model, plant)
        return
    work_needs_stop(model, members)
    stop_needs_work(model, members)
    one_action(model, list(model.components - set(members)))
    work_needs_group_stop(model, plant)
    group_stop_needs_work(model, plant)
    free_in_plant_stop(model, plant)


def _group_stops(model: Model, plant: Plant) -> Iterator[tuple[str, Group, list[str], int, Term]]:
    """Each stop variable of a group, after the group's name, the group, its members and the period."""
    for group in plant.stop_groups[PLANT + 1 :]:
        name, members = model.stop_groups.at(group.stop), names_of(model, group.members)
        yield from (
            (name, group, members, period, model.group_stop[name, period]) for period in model.periods
        )


def _any_work(model: Model, members: list[str], period: int) -> Term:
    return 1 - pyo.prod(1 - jobs(model, [name], period) for name in members)


@constraint
def work_needs_stop(model: Model, members: list[str]) -> Rows:
    """At most one action, and only in a stop."""
    for name in members:
        for period, stop in model.stop.items():
            yield (name, period), jobs(model, [name], period) <= stop


@constraint
def stop_needs_work(model: Model, members: list[str]) -> Rows:
    """No stop without work."""
    for period, stop in model.stop.items():
        yield period, stop <= jobs(model, members, period)


@constraint
def one_action(model: Model, names: list[str]) -> Rows:
    """m + r <= 1."""
    for name in names:
        for period in model.periods:
            yield (name, period), jobs(model, [name], period) <= 1


@constraint
def work_needs_group_stop(model: Model, plant: Plant) -> Rows:
    """A member has work only in a stop of its group, or in one of the plant where that makes it free."""
    for name, group, members, period, stop in _group_stops(model, plant):
        stopped = stop + model.stop[period] if group.free_in_plant_stop else stop
        yield from (((name, member, period), jobs(model, [member], period) <= stopped) for member in members)


@constraint
def group_stop_needs_work(model: Model, plant: Plant) -> Rows:
    """No stop of a group without work on a member."""
    for name, _, members, period, stop in _group_stops(model, plant):
        yield (name, period), stop <= jobs(model, members, period)


@constraint
def free_in_plant_stop(model: Model, plant: Plant) -> Rows:
    """A stop of the plant is no stop of a group that is free in it."""
    for name, group, _, period, stop in _group_stops(model, plant):
        if group.free_in_plant_stop:
            yield (name, period), stop + model.stop[period] <= 1


@constraint
def any_work(model: Model, members: list[str]) -> Rows:
    """stop = 1 - the product of (1 - m - r) over the components that stop the plant."""
    for period, stop in model.stop.items():
        yield period, stop == _any_work(model, members, period)


@constraint
def any_group_work(model: Model, plant: Plant) -> Rows:
    """group_stop = 1 - the product of (1 - m - r) over the members, times (1 - stop) if it is free."""
    for name, group, members, period, stop in _group_stops(model, plant):
        counts = 1 - model.stop[period] if group.free_in_plant_stop else 1
        yield (name, period), stop == counts * _any_work(model, members, period)
