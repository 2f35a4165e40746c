"""The MINLP by SCIP's spatial branch and bound, whose bound is global."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.minlp import Instance, solve_minlp
from maintopt.solvers.algebraic.options import set_options
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.protocol import Request, SolverOutput

TOLERANCE = 1e-7
# With these reductions, SCIP cuts the optimum off in some of these models and calls a worse plan optimal.
SAFE_SETTINGS = {
    "presolving/maxrounds": 0,
    "misc/allowweakdualreds": False,
    "misc/allowstrongdualreds": False,
}
# The objective is about 10 and each limit about 1. With a coefficient past this, SCIP's bound can be wrong.
MAX_COEFFICIENT = 1e7
# SCIP refuses a model with a coefficient this large.
INFINITY = 1e20
BADLY_SCALED = "The model's numbers differ too much in size for scip to prove anything. Solve with highs."
REASONS = {"timelimit": StopReason.TIME_LIMIT, "memlimit": StopReason.MEMORY_LIMIT}


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    return solve_minlp("scip", _run, problem, budget, request)


def _run(task: Task, build: Callable[[float], Instance]) -> Termination:
    import pyscipopt
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    from maintopt.models.schedule.formulations.failures import scale_failures

    _configure(pyscipopt.Model(), task.options)
    instance, incumbent, direct = build(0.0), task.incumbent, ScipDirect()
    if not instance.turn:
        scale_failures(instance.model, incumbent.problem.data)
    largest = _largest_coefficient(instance.model)
    if largest >= INFINITY:
        return Termination(StopReason.ERROR, (BADLY_SCALED,))
    well_scaled = largest <= MAX_COEFFICIENT
    # Pyomo's `solve` takes no callback, so it only translates the model.
    scip, _, _ = direct._create_solver_model(instance.model, direct.config({"timer": HierarchicalTimer()}))
    # Even with those settings, its bound can lie past the optimum where nonlinear rows are equalities.
    trusted = well_scaled and not instance.equalities
    pairs = list(direct._pyomo_var_to_solver_var_map.items())
    if task.start is not None:
        start = scip.createPartialSol()
        for ours, theirs in pairs:
            if ours.is_binary():
                start[theirs] = ours.value
        scip.addSol(start)

    def take_plan(*_: Any) -> None:
        best = scip.getBestSol()
        for ours, theirs in pairs:
            ours.set_value(best[theirs], skip_validation=True)
        instance.offer()

    def take_bound(*_: Any) -> None:
        if trusted and not scip.isInfinity(abs(bound := scip.getDualbound())):
            incumbent.tighten(bound * instance.unit)

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(take_plan, [events.BESTSOLFOUND], "plans")
    scip.attachEventHandlerCallback(take_bound, [events.NODESOLVED], "bounds")
    scip.hideOutput(not task.verbose)
    gap = "limits/absgap" if incumbent.problem.goal.name == "reliability" else "limits/gap"
    settings = {
        "limits/time": task.budget.remaining,
        gap: task.budget.gap / 2 / (instance.unit if gap == "limits/absgap" else 1),
        "numerics/feastol": TOLERANCE,
        **SAFE_SETTINGS,
        "randomization/randomseedshift": task.budget.seed % 2**31,
        "heuristics/completesol/maxunknownrate": 1.0,
    }
    _configure(scip, settings | dict(task.options))
    scip.optimize()
    if scip.getNSols():
        take_plan()
    take_bound()
    if scip.getStatus() == "optimal" and incumbent.loss - incumbent.lower_bound <= TOLERANCE * instance.unit:
        incumbent.tighten(incumbent.loss)
    if trusted and scip.getStatus() == "infeasible" and incumbent.plan is None:
        incumbent.tighten(math.inf)
    return Termination(
        REASONS.get(scip.getStatus(), StopReason.CONVERGED), () if well_scaled else (BADLY_SCALED,)
    )


def _largest_coefficient(model: Any) -> float:
    """Among the linear terms of the objective and the constraints."""
    from pyomo.environ import Constraint
    from pyomo.repn import generate_standard_repn

    bodies = (model.goal.expr, *(row.body for row in model.component_data_objects(Constraint)))
    forms = (generate_standard_repn(body, quadratic=False) for body in bodies)
    return max(abs(coefficient) for form in forms for coefficient in form.linear_coefs)


def _configure(scip: Any, options: Mapping[str, Any]) -> None:
    defaults = scip.getParams()

    def set_option(key: str, value: Any) -> str:
        with suppress(Exception):  # PySCIPOpt raises the base class for some.
            if type(defaults[key]) is not int or value == int(value):
                scip.setParam(key, value)
                return ""
        return f"Its default is {defaults[key]!r}."

    set_options("scip", options, {*defaults, "form"}, set_option)
