"""Ages and expected failures in the MINLP."""

from collections.abc import Collection

import numpy as np
import pyomo.environ as pyo

from maintopt.models.schedule.algebra.rows import Model, Term, constrain, weighted
from maintopt.models.schedule.problem import Schedule
from maintopt.models.schedule.wear import growth


def age_variables(model: Model, problem: Schedule, names: Collection[str]) -> None:
    initial = dict(zip(problem.plant.names, problem.plant.initial_age.tolist(), strict=True))
    model.age = pyo.Var(
        list(names),
        model.periods,
        bounds={
            (name, period): (initial[name] if period == 1 else 0, initial[name] + period - 1)
            for name in names
            for period in model.periods
        },
        doc="Effective age at the start of the period",
    )
    for age in model.age.values():
        age.set_value(age.ub)


def literal_ages(model: Model, problem: Schedule) -> None:
    alpha, rows = dict(zip(problem.plant.names, problem.plant.alpha.tolist(), strict=True)), {}
    for (name, period), age in model.age.items():
        if period > 1:
            before = name, period - 1
            end, maintain, replace = model.age[before] + 1, model.maintain[before], model.replace[before]
            rows[name, period] = age == (1 - maintain) * (1 - replace) * end + maintain * alpha[name] * end
    constrain(model, "ageing", "X' = (1 - m)(1 - r) Y + m alpha Y, with Y = X + 1", rows)


def linear_ages(model: Model, problem: Schedule, one_sided: bool = False) -> None:
    """Rows that pin each age at whole decisions. `one_sided` keeps only those against a cheaper age."""
    row_of = {name: row for row, name in enumerate(problem.plant.names)}
    floors, ceilings = {}, {}
    for (name, period), age in model.age.items():
        if period == 1:
            continue
        before = name, period - 1
        alpha, beta = float(problem.plant.alpha[row_of[name]]), problem.plant.beta[row_of[name]]
        end, maintain, replace = model.age[before] + 1, model.maintain[before], model.replace[before]
        low, high = (bound + 1 for bound in model.age[before].bounds)
        if beta >= 1 or not one_sided:
            floors[name, period, "left"] = age >= end - high * ((1 - alpha) * maintain + replace)
            floors[name, period, "maintained"] = age >= alpha * (end - high * replace)
        if beta < 1 or not one_sided:
            ceilings[name, period, "left"] = age <= end - low * ((1 - alpha) * maintain + replace)
            ceilings[name, period, "maintained"] = age <= alpha * end + (1 - alpha) * high * (1 - maintain)
            ceilings[name, period, "replaced"] = age <= high * (1 - (1 - alpha) * maintain - replace)
    constrain(model, "age_at_least", "The age is no less than the action leaves it", floors)
    constrain(model, "age_at_most", "The age is no more than the action leaves it", ceilings)


def failures(model: Model, problem: Schedule, smooth: bool, one_sided: bool = False) -> None:
    """Add the failures of each period, and their totals.

    X^beta has no finite derivatives at 0 for beta < 2. `smooth` writes it (X + n)^beta - n there, with
    n = 1 for a renewed component, which is the same for every plan.
    """
    plant, rows = problem.plant, {}
    model.failures = pyo.Var(model.components, model.periods, doc="Expected failures in the period")
    for row, name in enumerate(plant.names):
        intensity, beta = float(plant.intensity[row]), float(plant.beta[row])
        for period in model.periods:
            age, count = model.age[name, period], model.failures[name, period]
            young, old = (intensity * growth(np.array(age.bounds, float), beta)).tolist()
            count.bounds = sorted((young, old))
            count.set_value(old)
            if young == old:
                continue
            new: Term = 0
            if smooth and beta < 2:
                before = name, period - 1
                new = model.replace[before] + (0 if plant.alpha[row] else model.maintain[before])
            gained = (age + 1) ** beta - (age + new) ** beta + new
            rows[name, period] = count / intensity >= gained if one_sided else count / intensity == gained
    constrain(model, "failure_law", "E / lambda = (X + 1)^beta - X^beta", rows)

    counts = list(model.failures.values())
    prices = np.outer(plant.failure_cost, plant.index[0]).ravel()
    model.failure_cost = pyo.Expression(expr=weighted(zip(prices, counts, strict=True)))
    total = weighted((1, count) for count in counts)
    extremes = (sum(count.lb for count in counts), sum(count.ub for count in counts))
    model.expected_failures = pyo.Var(bounds=extremes, doc="Over all components and periods")
    model.expected_failures.set_value(min(max(pyo.value(total), extremes[0]), extremes[1]))
    model.all_failures = pyo.Constraint(expr=model.expected_failures == total, doc="The sum of E")
    model.reliability = pyo.Expression(expr=pyo.exp(-model.expected_failures))
