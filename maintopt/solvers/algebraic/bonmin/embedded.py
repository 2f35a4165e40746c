"""Bonmin through casadi, on the Pyomo model translated into casadi's expressions."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn

from maintopt.core.errors import Mistake, refuse
from maintopt.core.phrases import Argument
from maintopt.core.space import Floats
from maintopt.solvers.algebraic.minlp import Instance

FUNCTIONS = {"abs": "fabs"}


class _Translator(nodes.StreamBasedExpressionVisitor):
    def __init__(self) -> None:
        super().__init__()
        self.symbols = pyo.ComponentMap()

    def translate(self, expression: Any) -> Any:
        return self.exitNode(expression, None) if _is_leaf(expression) else self.walk_expression(expression)

    def linear_part(self, form: Any) -> Any:
        """That of a standard representation, in far fewer calls to casadi than `translate` makes."""
        return casadi.dot(
            casadi.vcat([self.exitNode(item, None) for item in form.linear_vars]),
            casadi.DM(form.linear_coefs),
        )

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        return (False, self.exitNode(child, None)) if _is_leaf(child) else (True, None)

    def exitNode(self, node: Any, data: Any) -> Any:
        if data is None:
            if not pyo.is_variable_type(node) or node.fixed:
                return pyo.value(node)
            if node not in self.symbols:
                self.symbols[node] = casadi.SX.sym("x")
            return self.symbols[node]
        if node.is_named_expression_type():
            return data[0]
        if isinstance(node, nodes.UnaryFunctionExpression):
            return getattr(casadi, FUNCTIONS.get(node.getname(), node.getname()))(data[0])
        if isinstance(node, nodes.PowExpression) and isinstance(data[1], float) and data[1] % 1:
            return casadi.fmax(data[0], 0) ** data[1]
        return node._apply_operation(data)


def _is_leaf(node: Any) -> bool:
    return not (hasattr(node, "is_expression_type") and node.is_expression_type())


class _ObjectiveCallback(casadi.Callback):
    """The objective, as casadi evaluates it. Bonmin has no callback, but this sees each point it tries."""

    def __init__(self, objective: Any, on_point: Callable[[Floats], None]) -> None:
        super().__init__()
        self.objective, self.on_point = objective, on_point
        self.construct("nlp_f", {})

    def get_n_in(self) -> int:
        return 2

    def get_sparsity_in(self, index: int) -> Any:
        return self.objective.sparsity_in(0) if index == 0 else casadi.Sparsity(0, 1)

    def eval(self, arguments: list[Any]) -> list[Any]:
        self.on_point(arguments[0].full().ravel())
        return [self.objective(arguments[0])]


def run_embedded(instance: Instance, options: Mapping[str, Any]) -> None:
    model, translator = instance.model, _Translator()
    bodies, lows, highs = [], [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        form = generate_standard_repn(row.body, quadratic=False)
        # Outer approximation takes a linear row to have no constant.
        shift = form.constant if form.is_linear() else 0
        if not form.is_constant():
            bodies.append(
                translator.linear_part(form) if form.is_linear() else translator.translate(row.body)
            )
            lows.append(-math.inf if row.lb is None else row.lb - shift)
            highs.append(math.inf if row.ub is None else row.ub - shift)
    objective = casadi.SX(translator.translate(model.goal.expr))
    variables, seen = list(translator.symbols), set()
    whole = np.array([item.is_integer() for item in variables], bool)

    def offer(point: Floats) -> None:
        for item, value in zip(variables, point.tolist(), strict=True):
            item.set_value(value, skip_validation=True)
        instance.offer()

    def on_point(point: Floats) -> None:
        rounded = point[whole].round() + 0.0
        if np.abs(point[whole] - rounded).max(initial=0) < 1e-6 and rounded.tobytes() not in seen:
            seen.add(rounded.tobytes())
            offer(point)

    unknowns = casadi.vertcat(*translator.symbols.values())
    callback = _ObjectiveCallback(casadi.Function("objective", [unknowns], [objective]), on_point)
    program = {"x": unknowns, "f": objective, "g": casadi.vertcat(*bodies)}
    found = _solver(program, whole.tolist(), options, cache={"nlp_f": callback})(
        x0=[item.value or 0 for item in variables],
        lbx=[-math.inf if item.lb is None else item.lb for item in variables],
        ubx=[math.inf if item.ub is None else item.ub for item in variables],
        lbg=lows,
        ubg=highs,
    )
    # With no plan, Bonmin leaves the starting values and a huge objective.
    if float(found["f"]) < 1e50:
        offer(found["x"].full().ravel())


def _solver(program: dict[str, Any], discrete: list[bool], options: Mapping[str, Any], **more: Any) -> Any:
    settings = {"discrete": discrete, "bonmin": dict(options), "print_time": False, **more}
    return casadi.nlpsol(
        "schedule", "bonmin", program, settings | {"calc_lam_p": False, "calc_multipliers": False}
    )


def check_options(options: Mapping[str, Any]) -> None:
    """Bonmin reads its options when it solves, so each is tried on a problem of one variable."""
    mistakes, unknown = [], casadi.SX.sym("x")
    for key, value in options.items():
        try:
            _solver({"x": unknown, "f": unknown**2}, [True], {key: value})(lbx=0, ubx=1)
        except (RuntimeError, NotImplementedError):
            remedy = "Bonmin's manual lists its options; `form` is maintopt's own."
            mistakes.append(
                Mistake(
                    "is not an option of bonmin, or no value of it",
                    remedy,
                    Argument("option", key=key),
                    value,
                )
            )
    refuse(mistakes)
