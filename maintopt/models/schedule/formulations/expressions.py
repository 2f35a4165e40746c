"""Linear expressions and named constraints, as all formulations write them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from maintopt.models.schedule.actions import FAILURE, FREE, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import CHANGE_COST, DOWNTIME, HAZARD, SUMS
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.watched import FAILED

Model = Any
Term = Any
Rows = Iterator[tuple[Any, Term]]
"""The index and the relation of each row of a constraint. A scalar constraint has the index None."""
Arguments = ParamSpec("Arguments")

JOB_VARIABLES = {MAINTAIN: "maintain", REPLACE: "replace"}
# The same for the action that applies to a row that a task acts on or includes.
EFFECT_VARIABLES = {MAINTAIN: "maintained", REPLACE: "replaced"}
# Only a model with parts that are replaced on failure has this total. Elsewhere it is the expected failures.
CUMULATIVE_HAZARD = "cumulative_hazard"
DOWNTIME_SHARE = "downtime_share"


def add_constraint(model: Model, name: str, doc: str, rows: Mapping[Any, Term]) -> None:
    """Add the rows, if there are any, as one documented constraint that is indexed by their keys."""
    if None in rows:
        model.add_component(name, pyo.Constraint(expr=rows[None], doc=doc))
    elif rows:
        model.add_component(name, pyo.Constraint(list(rows), rule=dict(rows), doc=doc))


def constraint(
    rows: Callable[Concatenate[Model, Arguments], Rows],
) -> Callable[Concatenate[Model, Arguments], None]:
    """Make a generator of rows add them to the model, under its name and its docstring's first line."""

    @wraps(rows)
    def add(model: Model, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        doc = (rows.__doc__ or "").partition("\n")[0]
        add_constraint(model, rows.__name__, doc, dict(rows(model, *args, **kwargs)))

    return add


def weighted(pairs: Iterable[tuple[float, Term]]) -> Term:
    """The sum of coefficient times variable."""
    return LinearExpression([MonomialTermExpression((float(factor), item)) for factor, item in pairs])


def zero(model: Model) -> Term:
    """A zero that holds a variable. Pyomo refuses a row that has none."""
    return weighted([(0, model.stop[1])])


def total(model: Model, name: str) -> Term:
    """The model's expression for one of the linear totals."""
    if name == HAZARD:
        return getattr(model, CUMULATIVE_HAZARD, model.expected_failures)
    if name == DOWNTIME:
        return model.component(DOWNTIME_SHARE)
    if hasattr(model, name):
        return model.component(name)
    changes = [CHANGE_COST] if name == "total_cost" and hasattr(model, CHANGE_COST) else []
    return sum(map(model.component, (*SUMS[name], *changes)))


def stop_variable(model: Model, row: int, period: int) -> Term:
    """The stop of the group that has this row in arrays of stops."""
    return model.stop[period] if row == PLANT else model.group_stop[model.stop_groups.at(row), period]


def lost_hours(model: Model, number: int, period: int) -> Term:
    """Those of one of the plant's `lengths`."""
    if number == PLANT:
        return model.stop_duration[period]
    return model.lost_hours[model.timed_groups.at(number), period]


def add_availability(model: Model, downtime: Term) -> None:
    doc = "The share of the time for which the plant stops or lies failed"
    model.add_component(DOWNTIME_SHARE, pyo.Expression(expr=downtime, doc=doc))
    model.availability = pyo.Expression(expr=1 - total(model, DOWNTIME))


def names_of(model: Model, rows: Iterable[int]) -> list[str]:
    """The model's names for the components in some rows of the data."""
    return [model.components.at(int(row) + 1) for row in rows]


def jobs(model: Model, names: Iterable[str], period: int) -> Term:
    """The number of jobs on some components in a period."""
    return weighted((1, job[name, period]) for name in names for job in (model.maintain, model.replace))


def effect(model: Model, action: int, name: str, period: int) -> Term:
    """The variable that is 1 where an action applies to a row, by its own job or by a task's."""
    variables = EFFECT_VARIABLES if name in getattr(model, "served", ()) else JOB_VARIABLES
    return model.component(variables[action])[name, period]


def linear(model: Model, plant: Plant, form: LinearForm, periods: Iterable[int], unit: float = 1.0) -> Term:
    """A form's amount over some periods, in multiples of `unit`."""
    names, periods, terms = names_of(model, form.members), list(periods), []
    for kind in np.flatnonzero(form.amounts.any(axis=0)).tolist():
        variable = model.failures if kind == FAILURE else model.component(JOB_VARIABLES[kind])
        terms += [
            (amount * form.scale[kind, period - 1] / unit, variable[name, period])
            for name, amount in zip(names, form.amounts[:, kind].tolist(), strict=True)
            for period in (periods if amount else ())
        ]
    for row, amounts in zip(form.stops.tolist(), form.stop_amounts, strict=True):
        terms += [(amounts[period - 1] / unit, stop_variable(model, row, period)) for period in periods]
    for name, amounts in zip(getattr(model, "overtime_groups", ()), form.overtime_amounts, strict=False):
        terms += [(amounts[period - 1] / unit, model.overtime[name, period]) for period in periods]
    for number, amounts in enumerate(form.length_amounts):
        priced = (period for period in periods if amounts[period - 1])
        terms += [(amounts[period - 1] / unit, lost_hours(model, number, period)) for period in priced]
    # The other events come of inspections, which no form states.
    if form.event_amounts.size:
        for name, amounts in zip(names_of(model, plant.event_rows), form.event_amounts[FAILED], strict=True):
            terms += [(amounts[period - 1] / unit, model.failures[name, period]) for period in periods]
    constant = float(plant.standing_amounts(form)[:, np.subtract(periods, 1)].sum())
    if form.per_change:
        changes, issued_jobs = _changes(model, plant, periods)
        terms += [(factor * form.per_change / unit, variable) for factor, variable in changes]
        constant += form.per_change * issued_jobs
    amount = weighted(terms) if terms else zero(model)
    return amount + constant / unit if constant else amount


def _changes(model: Model, plant: Plant, periods: list[int]) -> tuple[list[tuple[float, Term]], int]:
    """The number of cells that differ from the previous plan, as terms and a constant."""
    terms, issued_jobs = list[tuple[float, Term]](), 0
    for name, previous in zip(model.components, plant.previous.tolist(), strict=True):
        for period in periods:
            if (action := previous[period - 1]) == LEAVE:
                terms += [(1, model.maintain[name, period]), (1, model.replace[name, period])]
            elif action != FREE:
                terms.append((-1, model.component(JOB_VARIABLES[action])[name, period]))
                issued_jobs += 1
    return terms, issued_jobs
