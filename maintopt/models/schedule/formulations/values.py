"""Converting between a plan and the values of a model's variables."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import DOWNTIME, HAZARD
from maintopt.models.schedule.formulations.durations import load_auxiliaries
from maintopt.models.schedule.formulations.expressions import (
    CUMULATIVE_HAZARD,
    DOWNTIME_SHARE,
    EFFECT_VARIABLES,
    JOB_VARIABLES,
    Model,
)
from maintopt.models.schedule.formulations.tasks import path_of
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.problem import ScheduleProblem


class TrueValues:
    """The value that each named part of the model has under a plan, by the evaluator."""

    def __init__(self, problem: ScheduleProblem, plan: Actions, model: Model = None) -> None:
        """Components and groups have the names that they have in `model`, or else in the problem."""
        data, values = problem.data, problem.measure(plan[None])
        names = data.names if model is None else model.components
        groups = (
            [group.name for group in data.stop_groups[1:]]
            if model is None
            else getattr(model, "stop_groups", ())
        )
        crews = [crew.group.name for crew in data.overtime]
        crews = crews if model is None else getattr(model, "overtime_groups", [])
        activity = Activity(data, plan)
        self._row, stops = {name: row for row, name in enumerate(names)}, activity.stops
        self._cells: dict[str, Any] = {
            "age": activity.ages,
            "failures": activity.failures,
        }
        for variables, actions in ((JOB_VARIABLES, activity.plan), (EFFECT_VARIABLES, activity.effects)):
            self._cells |= {name: actions == action for action, name in variables.items()}
        overtime = _by_period(crews, activity.overtime) if crews else {}
        degrees = {name: degree[0] for name, degree in problem.goal.memberships(values).items()}
        length = problem.decision(plan)["period_length"]
        self._others: dict[str, dict[Any, Any]] = {name: {None: value[0]} for name, value in values.items()}
        self._others |= {
            "stop": dict(enumerate(stops[PLANT], 1)),
            "group_stop": {
                (name, period): 1
                for name, row in zip(groups, stops[PLANT + 1 :], strict=True)
                for period in np.flatnonzero(row) + 1
            },
            "overtime": overtime,
            "in_overtime": {cell: hours > 0 for cell, hours in overtime.items()},
            CUMULATIVE_HAZARD: {None: values[HAZARD][0]},
            "membership": degrees,
            "least_membership": {None: min(degrees.values(), default=1)},
            "uses_length": {length: 1},
            "period_length": {None: length},
        }
        if data.lengths:
            timed = [own.group.name for own in data.lengths[1:]] if model is None else model.timed_groups
            self._others |= {
                "stop_duration": dict(enumerate(activity.stop_hours[PLANT], 1)),
                "group_duration": _by_period(timed, activity.stop_hours[PLANT + 1 :]),
                "lost_hours": _by_period(timed, activity.lost_hours[PLANT + 1 :]),
                DOWNTIME_SHARE: self._others.get(DOWNTIME, {}),
            }

    def __contains__(self, name: str) -> bool:
        return name in self._cells or name in self._others or name == "last_replaced"

    def of(self, name: str, index: Any) -> float:
        if name == "last_replaced":
            replaced = np.flatnonzero(self._cells["replaced"][self._row[index[0]], : index[1] - 1]) + 1
            return float(index[2] == replaced.max(initial=0))
        if name in self._cells:
            return float(self._cells[name][self._row[index[0]], index[1] - 1])
        return float(self._others[name].get(index, 0))


def _by_period(groups: Iterable[str], hours: Floats) -> dict[tuple[str, int], float]:
    rows = zip(groups, hours.tolist(), strict=True)
    return {(name, period): value for name, row in rows for period, value in enumerate(row, 1)}


def load_plan(model: Model, problem: ScheduleProblem, plan: Actions) -> None:
    """Give the MINLP's variables their values under the plan."""
    true = TrueValues(problem, plan, model)
    for variable in model.component_objects(pyo.Var, descend_into=False):
        if variable.local_name in true:
            for index, item in variable.items():
                item.set_value(min(max(true.of(variable.local_name, index), item.lb), item.ub))
    load_auxiliaries(model, data := problem.data)
    if data.programme:
        for flow, taken in zip(model.block_flow.values(), path_of(data, data.paid_jobs(plan)), strict=True):
            flow.set_value(int(taken))


def read_solution(model: Model) -> tuple[Actions, list[float]]:
    """The plan that the variables hold, rounded, and the value of each of the user's placeholders."""
    plan = np.zeros(len(model.maintain), np.int8)
    for action, name in JOB_VARIABLES.items():
        plan[[(job.value or 0) > 0.5 for job in model.component(name).values()]] = action
    values = [pyo.value(term, exception=False) or 0 for term in getattr(model, "user_terms", ())]
    return plan.reshape(len(model.components), -1), values


def plan_values(model: Model, plant: Plant, plan: Actions) -> dict[int, float]:
    """The value that a plan of paid jobs gives each decision variable, by the variable's id."""
    variables = (model.maintain, model.replace, model.stop, getattr(model, "group_stop", {}))
    chosen = zip(
        variables, (plan == MAINTAIN, plan == REPLACE, *np.split(plant.stops(plan), [PLANT + 1])), strict=True
    )
    return {
        id(item): float(value)
        for variable, values in chosen
        for item, value in zip(variable.values(), values.ravel(), strict=True)
    }
