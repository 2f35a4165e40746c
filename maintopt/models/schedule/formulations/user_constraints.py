"""The constraints that a user has added to a built model, copied so that any formulation can take them."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters, identify_variables, replace_expressions
from pyomo.repn import generate_standard_repn

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.goals import TOLERANCE, Fuzzy
from maintopt.core.space import Actions
from maintopt.models.schedule.actions import FREE, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.formulations.expressions import (
    CUMULATIVE_HAZARD,
    DOWNTIME_SHARE,
    Model,
    Term,
    zero,
)
from maintopt.models.schedule.formulations.values import TrueValues
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules import fixed
from maintopt.models.schedule.totals import OF_FAILURES

# No evaluator knows the user's own variables, so rows that hold one get a solver's tolerance.
SOLVER_TOLERANCE = 1e-6
_CHOSEN_BY_SOLVER = ("uses_length", "period_length")
BY_COMPONENT = ("maintain", "replace", "age", "failures", "last_replaced", "maintained", "replaced")
_BY_GROUP = ("group_stop", "overtime", "group_duration", "lost_hours")
# These have no one value under a plan, or stand for something else in each form.
_INTERNAL = ("block_flow", "in_overtime", "has_long_job", "sets_duration", "stop_age", "extra_age", "wear")
_BINARY = {"maintain": MAINTAIN, "replace": REPLACE, "stop": FREE}
_SUPPORTED = (pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var)
_IGNORED = (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)


@dataclass(frozen=True)
class Snapshot:
    """A model as it was built, against which the user's changes are found."""

    form: str
    fingerprint: str
    goal: Term
    sense: Any
    rows: list[Term]
    bounds: list[tuple[Term, tuple[float, float]]]
    totals: list[Term]

    @classmethod
    def of(cls, model: Model, problem: ScheduleProblem, form: str) -> "Snapshot":
        rows, variables, totals = (
            list(model.component_data_objects(kind)) for kind in (pyo.Constraint, pyo.Var, pyo.Expression)
        )
        # An indexed expression, such as `job`, is only another name for its variables.
        totals = [item for item in totals if item.index() is None]
        bounds = [(item, item.bounds) for item in variables]
        return cls(form, _fingerprint(problem), model.goal.expr, model.goal.sense, rows, bounds, totals)


def _fingerprint(problem: ScheduleProblem) -> str:
    data = problem.data
    arrays = [data.laws.intensity, data.laws.beta, data.initial_age, data.age_factor, data.cost, data.hours]
    prices = (data.stop_cost, data.inflation, data.index, data.periods.year, data.forced)
    stops = [(group.name, group.members.tolist(), group.free_in_plant_stop) for group in data.stop_groups]
    overtime = [(crew.group.name, crew.cost) for crew in data.overtime]
    lengths = [
        (own.group.name, own.rate.tolist(), [(crew.name, crew.people) for crew in own.crews])
        for own in data.lengths
    ]
    arrays += [data.duration, data.failure_downtime, data.event_costs]
    standing = data.clocks.standing if data.clocks else np.zeros(0)
    parts = [
        repr((data.names, stops, overtime, lengths)).encode(),
        *(
            array.tobytes()
            for array in (*arrays, *prices, data.task_jobs, data.has_sources, standing, data.laws.renewing)
        ),
    ]
    return hashlib.sha256(b"".join(parts)).hexdigest()


class UserConstraints:
    """The user's rows, written over placeholder variables.

    `links` has, for each placeholder, the name and index of the model's part that it stands for, or None
    for a variable of the user's own.
    """

    def __init__(self, model: Model, problem: ScheduleProblem) -> None:
        built = getattr(model, "as_built", None)
        if not isinstance(built, Snapshot) or built.fingerprint != _fingerprint(problem):
            remedy = "Pass what maintopt.build_model(problem) returns."
            raise InputError(Mistake("was not built for this problem", remedy, "model"))
        refuse(_unsupported_changes(model, built))
        self.form, self._names = built.form, problem.data.names
        self._groups = [group.name for group in problem.data.groups]
        self._block = pyo.ConcreteModel()
        self._block.placeholders = pyo.VarList()
        self.links: list[tuple[str, Any] | None] = []
        self.rows: list[tuple[str, float | None, Term, float | None]] = []
        self._copy(model, built)
        refuse(
            Mistake(
                "cannot be used in a constraint of yours",
                "Use job, done, overtime or stop_duration.",
                f"model.{name}",
            )
            for name in _INTERNAL
            if self.mentioned(name)
        )
        self._initial_values = [placeholder.value for placeholder in self.placeholders]
        terms = (
            {term.objective.name for term in problem.goal.terms} if isinstance(problem.goal, Fuzzy) else ()
        )
        lacking = set(self.mentioned("membership")).difference(terms)
        if lacking or (self.mentioned("least_membership") and not terms):
            remedy = "Build the model from the problem that you solve."
            raise InputError(Mistake("uses a membership that the goal lacks", remedy, "model"))

    @property
    def placeholders(self) -> list[Term]:
        return list(self._block.placeholders.values())

    def mentioned(self, *names: str) -> list[Any]:
        """The indices at which the rows use these parts of the model."""
        return [link[1] for link in self.links if link and link[0] in names]

    @property
    def on_failure_totals(self) -> bool:
        """Whether the rows use a total that depends on failures."""
        return bool(self.mentioned(*OF_FAILURES, CUMULATIVE_HAZARD, DOWNTIME_SHARE))

    def indices(self, model: Model, name: str) -> list[Any]:
        """Those of one part, under another model's names for the components and groups."""
        return [self._index_in(model, name, index) for index in self.mentioned(name)]

    def _index_in(self, model: Model, name: str, index: Any) -> Any:
        if name in _BY_GROUP:
            return model.groups.at(self._groups.index(index[0])), index[1]
        if name not in BY_COMPONENT:
            return index
        return model.components.at(self._names.index(index[0]) + 1), *index[1:]

    def convex_mistakes(self) -> Iterator[Mistake]:
        """For rows that were written on another form."""
        for name in ("age", "failures"):
            if self.mentioned(name):
                yield Mistake("is no part of the convex form", "Use the linearised form.", f"model.{name}")

    def require_linear(self, remedy: str) -> None:
        nonlinear = (name for name, _, body, _ in self.rows if not _linear_form(body).is_linear())
        refuse(Mistake("is not linear, as the MILP needs", remedy, f"model.{name}") for name in nonlinear)

    def with_fixed_decisions(self, problem: ScheduleProblem) -> ScheduleProblem:
        """The problem with the decisions that single rows force, for searches that know no Pyomo."""
        forced, members = problem.data.forced.copy(), problem.data.groups[PLANT].members
        links = dict(zip(map(id, self.placeholders), self.links, strict=True))
        for _, low, body, high in self.rows:
            form = _linear_form(body)
            if not form.is_linear():
                continue
            parts: list[Any] = [links[id(placeholder)] or ("", 0) for placeholder in form.linear_vars]
            if min(form.linear_coefs, default=0) <= 0 or any(name not in _BINARY for name, _ in parts):
                continue
            if high is not None and high - form.constant < min(form.linear_coefs) - SOLVER_TOLERANCE:
                for period in (index for name, index in parts if name == "stop"):
                    forced[members, period - 1] = forced[members, period - 1].clip(LEAVE)
            if low is not None and low - form.constant > SOLVER_TOLERANCE and len(parts) == 1:
                name, index = parts[0]
                if name != "stop":
                    forced[problem.data.names.index(index[0]), index[1] - 1] = _BINARY[name]
        forced = np.where(problem.data.forced == FREE, forced, problem.data.forced)
        return problem.with_rules(fixed.FixedDecisions.of(problem.data, forced))

    def add_to(self, model: Model) -> None:
        """Add the rows to another model of the same plant. Its `user_terms` replace the placeholders."""
        model.own_variable, model.own_constraint = pyo.VarList(), pyo.ConstraintList()
        terms = model.user_terms = []
        for placeholder, link in zip(self.placeholders, self.links, strict=True):
            if link is None:
                terms.append(_copy_domain(placeholder, model.own_variable.add()))
                continue
            name, index = link[0], self._index_in(model, *link)
            absent = name == "uses_length" and index not in model.uses_length
            terms.append(zero(model) if absent else model.component(name)[index])
        substitutes = dict(zip(map(id, self.placeholders), terms, strict=True))
        for _, low, body, high in self.rows:
            expression = replace_expressions(body, substitutes) + zero(model)
            if low == high:
                model.own_constraint.add(expression == low)
                continue
            if low is not None:
                model.own_constraint.add(expression >= low)
            if high is not None:
                model.own_constraint.add(expression <= high)

    def broken(
        self, problem: ScheduleProblem, plan: Actions, solver_values: Sequence[float] | None
    ) -> Iterator[str]:
        """The rows that the plan's true values break. `solver_values` has one for each placeholder."""
        true, own = TrueValues(problem, plan), set()
        values = solver_values or self._initial_values
        for placeholder, link, value in zip(self.placeholders, self.links, values, strict=True):
            if link is None:
                own.add(id(placeholder))
            elif not (solver_values and link[0] in _CHOSEN_BY_SOLVER):
                value = true.of(*link)
            whole = placeholder.is_integer() or (link and link[0] in _CHOSEN_BY_SOLVER)
            placeholder.set_value(round(value) if whole else value, skip_validation=True)
        for name, low, body, high in self.rows:
            loose = own and any(id(placeholder) in own for placeholder in identify_variables(body))
            try:
                value = float(pyo.value(body, exception=False))
            except (ArithmeticError, TypeError, ValueError):
                value = float("nan")
            for side, bound in ((-1, low), (1, high)):
                slack = (SOLVER_TOLERANCE if loose else TOLERANCE) * max(1, abs(bound or 0))
                if bound is not None and not side * (value - bound) <= slack:
                    yield name

    def _copy(self, model: Model, built: Snapshot) -> None:
        ours = {id(item): item for item in (*built.totals, *(item for item, _ in built.bounds))}
        placeholders: dict[int, Term] = {}

        def placeholder_for(item: Term) -> Term:
            if id(item) not in placeholders:
                placeholder = placeholders[id(item)] = self._block.placeholders.add()
                known = id(item) in ours
                self.links.append((item.parent_component().local_name, item.index()) if known else None)
                if not known:
                    _copy_domain(item, placeholder)
            return placeholders[id(item)]

        # The totals stay whole, since each form defines them in its own way.
        stand_ins = {id(total): pyo.Var() for total in built.totals}
        totals = {id(stand_in): ours[key] for key, stand_in in stand_ins.items()}
        for stand_in in stand_ins.values():
            stand_in.construct()
        built_rows = set(map(id, built.rows))
        for row in model.component_data_objects(pyo.Constraint, active=True):
            if id(row) in built_rows or (row.lb is None and row.ub is None):
                continue
            body = replace_expressions(row.body, stand_ins)
            swaps = {id(param): pyo.value(param) for param in identify_mutable_parameters(body)}
            for item in identify_variables(body):
                constant = item.fixed and id(item) not in ours
                swaps[id(item)] = item.value if constant else placeholder_for(totals.get(id(item), item))
            self.rows.append((row.name, row.lb, replace_expressions(body, swaps), row.ub))
        for item, bounds in built.bounds:
            if item.fixed:
                self.rows.append((f"{item.name}.fix", item.value, placeholder_for(item), item.value))
            if item.bounds != bounds and item.bounds != (None, None):
                self.rows.append((f"{item.name}.bounds", item.lb, placeholder_for(item), item.ub))


def _linear_form(body: Term) -> Any:
    return generate_standard_repn(body, quadratic=False)


def _copy_domain(original: Term, copy: Term) -> Term:
    """Give a variable the domain and the bounds of another, and a value within them."""
    copy.domain = pyo.Reals if original.is_continuous() else pyo.Integers
    low, high = copy.bounds = original.bounds
    value = original.value or 0
    value = value if low is None else max(value, low)
    copy.set_value(value if high is None else min(value, high), skip_validation=True)
    return copy


def _unsupported_changes(model: Model, built: Snapshot) -> Iterator[Mistake]:
    """Changes that cannot be honoured, since every answer is judged by the problem's goal and limits."""
    remedy = "Change the goal and the limits in the scenario; a model may only gain constraints."
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1 or goals[0].expr is not built.goal or goals[0].sense != built.sense:
        yield Mistake("has another objective than it was built with", remedy, "model")
    active = set(map(id, model.component_data_objects(pyo.Constraint, active=True)))
    if removed := [row for row in built.rows if id(row) not in active]:
        yield Mistake(f"has lost {len(removed)} of the constraints that it was built with", remedy, "model")
    for part in model.component_objects(active=True):
        if part.ctype not in (*_SUPPORTED, *_IGNORED):
            fault = f"is a {part.ctype.__name__}, which cannot be passed on"
            yield Mistake(fault, "Write it as ordinary constraints.", f"model.{part.name}")
