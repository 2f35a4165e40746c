"""How long stops last, and the hours of production that they lose."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from maintopt.models.schedule.formulations.expressions import (
    JOB_VARIABLES,
    Model,
    Rows,
    Term,
    constraint,
    linear,
    names_of,
    weighted,
)
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import StopLength


@dataclass(frozen=True)
class Maximum:
    """A variable that is the greatest of some terms, each of which lies within `spread` of it."""

    index: tuple[Any, ...]
    variable: Term
    terms: list[Term]
    spread: float


def add_durations(model: Model, plant: Plant) -> None:
    """Until `pin_durations`, a goal or a row that rewards a long stop can overstate it."""
    names = [model.groups.at(plant.groups.index(length.group)) for length in plant.lengths[PLANT + 1 :]]
    model.timed_groups = pyo.Set(initialize=names)
    cells, hours = (model.timed_groups, model.periods), {"initialize": 0}
    model.stop_duration = pyo.Var(model.periods, **hours, doc="The least hours that the plant's stop takes")
    model.group_duration = pyo.Var(*cells, **hours, doc="The least hours that the group's stop takes")
    model.lost_hours = pyo.Var(*cells, **hours, doc="The same, past the plant's stop if it is free in that")
    longest = np.vstack([plant.longest_stops, plant.longest_stops[PLANT + 1 :]])
    variables = [*model.stop_duration.values(), *model.group_duration.values(), *model.lost_hours.values()]
    for variable, most in zip(variables, longest.ravel().tolist(), strict=True):
        variable.bounds = 0, most
    levels = [
        (number, period, level)
        for number, length in enumerate(plant.lengths)
        for period in model.periods
        for level in range(len(_levels(plant, length)))
    ]
    doc = "1 if the stop has a job of at least this duration, by its rank"
    model.has_long_job = pyo.Var(levels, bounds=(0, 1), initialize=0, doc=doc)
    long_job_at_least(model, plant)
    duration_at_least(model, plant)


def pin_durations(model: Model, plant: Plant) -> None:
    """Leave each duration no value but its true one, at the price of a binary for each term of a maximum."""
    if plant.lengths:
        terms = [(*item.index, at) for item in _maxima(model, plant) for at in range(len(item.terms))]
        doc = "1 for the term that is the greatest"
        model.sets_duration = pyo.Var(terms, within=pyo.Binary, initialize=0, doc=doc)
        long_job_at_most(model, plant)
        duration_at_most(model, plant)


def load_auxiliaries(model: Model, plant: Plant) -> None:
    """Set the variables that only define the durations, once the jobs and the durations have values."""
    for index, _, reasons in _long_jobs(model, plant):
        model.has_long_job[index].set_value(max(reason.value for reason in reasons))
    for item in _maxima(model, plant):
        greatest = np.argmax([pyo.value(term) for term in item.terms])
        for at in range(len(item.terms)):
            model.sets_duration[*item.index, at].set_value(int(at == greatest))


def _levels(plant: Plant, length: StopLength) -> list[float]:
    """The distinct durations of the members' jobs, the shortest first."""
    durations = plant.duration[length.group.members]
    return np.unique(durations[durations > 0]).tolist()


def _long_jobs(model: Model, plant: Plant) -> Iterator[tuple[tuple[int, int, int], list[Term], list[Term]]]:
    """For each `has_long_job`, the longest first: its index, what it is at least, and what can make it 1.

    A stop of some duration also lasts each shorter one. Written level by level, the longest job has its
    convex hull, which is far tighter than `duration >= hours * job` while jobs are still fractions.
    """
    for number, length in enumerate(plant.lengths):
        levels, members = _levels(plant, length), length.group.members
        jobs: list[list[tuple[str, list[Term]]]] = [[] for _ in levels]
        for name, durations in zip(names_of(model, members), plant.duration[members].tolist(), strict=True):
            for hours in set(durations) - {0}:
                kinds = [
                    model.component(job) for kind, job in JOB_VARIABLES.items() if durations[kind] >= hours
                ]
                jobs[levels.index(hours)].append((name, kinds))
        for period in model.periods:
            longer: list[Term] = []
            for level in reversed(range(len(levels))):
                # A row has one job at most, so its jobs that are long enough add up.
                rows = [[kind[name, period] for kind in kinds] for name, kinds in jobs[level]]
                reasons = [*longer, *(job for row in rows for job in row)]
                yield (number, period, level), [*longer, *map(sum, rows)], reasons
                longer = [model.has_long_job[number, period, level]]


def _maxima(model: Model, plant: Plant) -> Iterator[Maximum]:
    for number, length in enumerate(plant.lengths):
        steps, crews = np.diff(_levels(plant, length), prepend=0), plant.crew_times(length)
        for period in model.periods:
            longest_job = weighted(
                (step, model.has_long_job[number, period, at]) for at, step in enumerate(steps)
            )
            terms = [longest_job, *(linear(model, plant, form, [period]) for form in crews)]
            plant_stop = model.stop_duration[period]
            if number == PLANT:
                yield Maximum((number, period, "duration"), plant_stop, terms, plant_stop.ub)
                continue
            cell = model.timed_groups.at(number), period
            own = model.group_duration[cell]
            yield Maximum((number, period, "duration"), own, terms, own.ub)
            lost = [own - plant_stop, 0] if length.group.free_in_plant_stop else [own]
            yield Maximum((number, period, "lost"), model.lost_hours[cell], lost, max(own.ub, plant_stop.ub))


@constraint
def long_job_at_least(model: Model, plant: Plant) -> Rows:
    """A stop reaches the duration of each of its jobs, and each shorter one."""
    for index, terms, _ in _long_jobs(model, plant):
        yield from (((*index, at), model.has_long_job[index] >= term) for at, term in enumerate(terms))


@constraint
def long_job_at_most(model: Model, plant: Plant) -> Rows:
    """No duration is reached without a job that takes so long."""
    for index, _, reasons in _long_jobs(model, plant):
        yield index, model.has_long_job[index] <= weighted((1, reason) for reason in reasons)


@constraint
def duration_at_least(model: Model, plant: Plant) -> Rows:
    """A stop takes no less than its longest job or any crew's work, and loses no fewer hours."""
    for item in _maxima(model, plant):
        yield from (((*item.index, at), item.variable >= term) for at, term in enumerate(item.terms))


@constraint
def duration_at_most(model: Model, plant: Plant) -> Rows:
    """Each duration, and each number of lost hours, equals one of its lower bounds."""
    for item in _maxima(model, plant):
        chosen = [model.sets_duration[*item.index, at] for at in range(len(item.terms))]
        for at, term in enumerate(item.terms):
            yield (*item.index, at), item.variable <= term + item.spread * (1 - chosen[at])
        yield (*item.index, "one"), sum(chosen) == 1
