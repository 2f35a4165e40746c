"""`pyomo:NAME`: any solver that Pyomo finds on this machine.

Only its plans are taken. Its bound rests on tolerances that differ by solver, and may be a local one.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.errors import InputError, Mistake, SolverError, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.parallel.child import run_child
from maintopt.solvers.algebraic.highs.sizing import discretisation, every_choice, resolution_for
from maintopt.solvers.algebraic.minlp import INTERIOR_MARGIN, Instance, load_solution, solve_minlp
from maintopt.solvers.algebraic.parameters import MINLP, STARTS
from maintopt.solvers.algebraic.pyomo_names import PREFIX, option_mistakes
from maintopt.solvers.algebraic.start import WarmStart, unless_improved
from maintopt.solvers.algebraic.task import (
    MILP_SIZE,
    Task,
    Termination,
    new_incumbent,
    run_task,
    solver_output,
)
from maintopt.solvers.executables import in_empty_folder, with_absolute_paths
from maintopt.solvers.protocol import Request, SolverOutput

# The value of the option `form` that asks for the MILP.
LINEAR = "linear"
SECONDS_TO_FIND = 60.0


@dataclass(frozen=True)
class Dialect:
    """What a solver takes, and what it calls the time limit and the seed."""

    is_linear: bool = False
    time_limit: str = ""
    seed: str = ""


# By a part of the name. The first that fits counts, and any other solver is given the MINLP.
DIALECTS = {
    "gurobi_minlp": Dialect(False, "TimeLimit", "Seed"),
    "gurobi": Dialect(True, "TimeLimit", "Seed"),
    "cplex": Dialect(True, "timelimit"),
    "xpress": Dialect(True, "maxtime"),
    "mosek": Dialect(True, "dparam.optimizer_max_time"),
    "cuopt": Dialect(True, "time_limit"),
    "highs": Dialect(True, "time_limit", "random_seed"),
    "cbc": Dialect(True, "sec", "randomCbcSeed"),
    "glpk": Dialect(True, "tmlim", "seed"),
    "scip": Dialect(False, "limits/time"),
    "baron": Dialect(False, "MaxTime"),
    "bonmin": Dialect(False, "bonmin.time_limit"),
    "mindtpy": Dialect(False, "time_limit"),
    "gdpopt": Dialect(False, "time_limit"),
    "ipopt": Dialect(False, "max_cpu_time"),
}


def solve(name: str, problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    refuse(option_mistakes(request.options))
    _require(name, budget)
    options = dict(request.options)
    if options.pop("form", LINEAR if _dialect(name).is_linear else None) != LINEAR:
        return solve_minlp(name, partial(_solve_nonlinear, name), problem, budget, request)

    incumbent = new_incumbent(problem, budget, request)
    if incumbent.user_constraints:
        incumbent.user_constraints.require_linear("Make it linear, or use a nonlinear solver.")
    WarmStart(incumbent, budget, shares_bound=False).find(request, STARTS.usual)
    warm_loss = incumbent.loss
    task = Task(incumbent, budget, with_absolute_paths(options), request.verbose, None)
    termination = run_task(name, partial(_solve_linear, name), task)
    return solver_output(incumbent, termination, budget.gap, *unless_improved(name, incumbent, warm_loss))


def _dialect(name: str) -> Dialect:
    return next((dialect for part, dialect in DIALECTS.items() if part in name.lower()), Dialect())


def _require(name: str, budget: Budget) -> None:
    """Pyomo looks for programs in the working folder too, so a child asks it from an empty one."""
    give_up_at = time.monotonic() + SECONDS_TO_FIND
    with CLOCK.paused():
        found = run_child(
            partial(_is_available, name),
            Budget(interrupt=budget.interrupt),
            lambda _: None,
            cancel=lambda: time.monotonic() > give_up_at,
        )
    if found.reason == "done" and not found.content:
        remedy = "Install it with its licence, and put its program on the path or its package in this Python."
        raise InputError(Mistake("is not found by Pyomo", remedy, Argument("solver"), name))
    if found.reason not in ("done", "interrupted"):
        raise SolverError(f"Pyomo could not look for {name}: {found.content or 'it did not answer'}.")


def _is_available(name: str, _: object) -> bool:
    with in_empty_folder():
        return bool(_interface(name).available(exception_flag=False))


def _interface(name: str) -> Any:
    import pyomo.environ as pyo

    return pyo.SolverFactory(name.removeprefix(PREFIX))


def _solve_nonlinear(name: str, task: Task, build: Callable[[float], Instance]) -> Termination:
    instance = build(INTERIOR_MARGIN)
    has_solution, termination = _run(name, instance.model, task)
    if has_solution:
        instance.offer()
    return termination


def _solve_linear(name: str, task: Task) -> Termination:
    """The MILP understates failures between its ages, so it is refined until it is exact for its plan."""
    with in_empty_folder():
        from maintopt.models.schedule.formulations.goal import normalise_objective
        from maintopt.models.schedule.formulations.milp import milp
        from maintopt.models.schedule.formulations.values import read_solution

        incumbent, problem = task.incumbent, task.incumbent.problem
        choices = every_choice(problem)
        if not (resolution := resolution_for(problem, choices, has_plan=False)):
            note = f"{name} was not run: the plant is too large for the MILP."
            return Termination(StopReason.MEMORY_LIMIT, (note,))
        points = discretisation(problem, resolution)
        if incumbent.plan is not None:
            points.refine(problem.data, incumbent.plan)
        while not task.budget.spent:
            model = milp(problem, choices, points, incumbent.user_constraints, anonymous=True).model
            normalise_objective(model, problem, incumbent.loss, MILP_SIZE)
            has_solution, termination = _run(name, model, task)
            if not has_solution:
                return termination
            plan, solved = read_solution(model)
            incumbent.offer(plan, solved)
            if termination.stop_reason != StopReason.CONVERGED or not points.refine(problem.data, plan):
                return termination
    return Termination(StopReason.TIME_LIMIT)


def _run(name: str, model: Any, task: Task) -> tuple[bool, Termination]:
    """Whether the model's variables now hold a solution, and how the solver ended."""
    from pyomo.opt import TerminationCondition as Condition

    seconds = max(1, math.floor(task.budget.remaining * MINLP.outside_share))
    clock, interface = task.budget.share(), _interface(name)
    options = _options(name, seconds, task.budget.seed, task.options)
    if hasattr(interface, "options"):
        for key, value in options.items():
            interface.options[key] = value
        results = interface.solve(model, load_solutions=False, tee=task.verbose)
        has_solution = load_solution(model, results)
    else:
        # Pyomo's own algorithms, such as MindtPy, take keywords and load their solution themselves.
        results = interface.solve(model, **options)
        has_solution = results.problem.upper_bound not in (None, math.inf)
    condition = results.solver.termination_condition
    if condition == Condition.maxTimeLimit or clock.elapsed >= seconds:
        return has_solution, Termination(StopReason.TIME_LIMIT)
    failed = condition in (Condition.error, Condition.solverFailure, Condition.internalSolverError)
    note = Notice(Code.SEARCH, f'{name} ended with "{condition}". That is not taken as a proof.', solver=name)
    return has_solution, Termination(StopReason.ERROR if failed else StopReason.CONVERGED, (note,))


def _options(name: str, seconds: int, seed: int, own: Mapping[str, Any]) -> dict[str, Any]:
    dialect = _dialect(name)
    # To CBC, a seed of 0 means the time of day.
    ours: dict[str, Any] = {dialect.time_limit: seconds, dialect.seed: 1 + seed % 10**9}
    ours.pop("", None)
    if dialect is DIALECTS["cbc"]:
        ours["timeMode"] = "elapsed"
    return ours | dict(own)
