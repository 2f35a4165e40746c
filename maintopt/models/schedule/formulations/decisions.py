"""The jobs of a schedule, the stops that they cause, and their costs. All formulations share these."""

from collections.abc import Sequence
from itertools import compress

import pyomo.environ as pyo

from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.data import CHANGE_COST
from maintopt.models.schedule.formulations.durations import add_durations
from maintopt.models.schedule.formulations.expressions import Model, linear, weighted
from maintopt.models.schedule.formulations.forms import Choices
from maintopt.models.schedule.formulations.overtime import add_overtime
from maintopt.models.schedule.formulations.rules import add_rules
from maintopt.models.schedule.formulations.stops import add_stops
from maintopt.models.schedule.formulations.tasks import add_tasks
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem


def decision_model(
    problem: ScheduleProblem, anonymous: bool, literal: bool = False, choices: Choices | None = None
) -> Model:
    """A model of the jobs and stops under the plant's rules, with nothing yet on failures or the goal.

    An `anonymous` model calls the rows c1, c2 and so on, and the groups g1, g2, which suits any file.
    """
    data, model = problem.data, pyo.ConcreteModel("schedule")
    model.components = pyo.Set(initialize=_labels(data.names, "c", anonymous))
    model.periods = pyo.RangeSet(data.periods.count)
    cells, binary = (model.components, model.periods), {"within": pyo.Binary, "initialize": 0}
    model.maintain = pyo.Var(*cells, **binary, doc="1 to maintain at the end of the period")
    model.replace = pyo.Var(*cells, **binary, doc="1 to replace at the end of the period")
    model.stop = pyo.Var(
        model.periods, **binary, doc="1 exactly when the period has work that stops the plant"
    )
    if groups := data.groups[PLANT + 1 :]:
        model.groups = pyo.Set(initialize=_labels([group.name for group in groups], "g", anonymous))
        model.stop_groups = pyo.Set(initialize=list(compress(model.groups, (group.stop for group in groups))))
        model.group_stop = pyo.Var(
            model.stop_groups, model.periods, **binary, doc="1 exactly in a stop of the group"
        )
    model.uses_length = pyo.Var(problem.lengths, **binary, doc="1 for the chosen period length")
    model.period_length = pyo.Expression(expr=weighted(model.uses_length.items()))
    if data.programme:
        add_tasks(model, data, (choices or data).networks)
    if data.overtime:
        add_overtime(model, data)
    totals = [*COSTS[1:], "stops"]
    if data.lengths:
        add_durations(model, data)
        totals.append("lost_production")
    if data.price_of_change:
        totals.append(CHANGE_COST)
    for name in totals:
        model.add_component(name, pyo.Expression(expr=linear(model, data, data.totals[name], model.periods)))

    add_rules(model, problem)
    add_stops(model, data, literal)
    return model


def _labels(names: Sequence[str], prefix: str, anonymous: bool) -> Sequence[str]:
    return [f"{prefix}{number}" for number, _ in enumerate(names, 1)] if anonymous else names
