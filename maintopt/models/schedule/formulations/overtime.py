"""Overtime: the hours by which a group's work in a period passes its normal hours."""

from collections.abc import Iterator

import pyomo.environ as pyo

from maintopt.models.schedule.formulations.expressions import Model, Rows, Term, constraint, linear
from maintopt.models.schedule.plant import Plant


def add_overtime(model: Model, plant: Plant) -> None:
    """Until `pin_overtime`, a goal or a row that rewards cost can overstate it."""
    names = [model.groups.at(plant.groups.index(crew.group)) for crew in plant.overtime]
    model.overtime_groups = pyo.Set(initialize=names)
    doc = "The hours past the group's max_hours"
    model.overtime = pyo.Var(model.overtime_groups, model.periods, initialize=0, doc=doc)
    for hours, most in zip(model.overtime.values(), plant.most_overtime.ravel().tolist(), strict=True):
        hours.bounds = 0, most
    overtime_at_least(model, plant)


def pin_overtime(model: Model, plant: Plant) -> None:
    """Leave overtime no value but its true one, at the price of a binary for each group and period."""
    if plant.overtime:
        doc = "1 if the group works at least its max_hours"
        model.in_overtime = pyo.Var(model.overtime.index_set(), within=pyo.Binary, initialize=0, doc=doc)
        overtime_at_most(model, plant)


def _loads(model: Model, plant: Plant) -> Iterator[tuple[tuple[str, int], Term, float]]:
    """The index, the hours of work and the normal hours of each period that can have overtime."""
    for name, crew, form in zip(model.overtime_groups, plant.overtime, plant.overtime_hours, strict=True):
        for period, normal in enumerate(crew.normal_hours.tolist(), 1):
            if model.overtime[name, period].ub:
                yield (name, period), linear(model, plant, form, [period]), normal


@constraint
def overtime_at_least(model: Model, plant: Plant) -> Rows:
    """Overtime is no less than the hours past the normal ones."""
    for cell, hours, normal in _loads(model, plant):
        yield cell, model.overtime[cell] >= hours - normal


@constraint
def overtime_at_most(model: Model, plant: Plant) -> Rows:
    """Overtime is no more than the hours past the normal ones, or else is 0."""
    for cell, hours, normal in _loads(model, plant):
        overtime, is_worked = model.overtime[cell], model.in_overtime[cell]
        yield (*cell, "worked"), overtime <= hours - normal * is_worked
        yield (*cell, "none"), overtime <= overtime.ub * is_worked
