"""The MINLP by Bonmin: the executable on the path, or else the one inside casadi. It proves nothing."""

from collections.abc import Callable, Mapping
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.minlp import INTERIOR_MARGIN, Instance, solve_minlp
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.executables import find_executable
from maintopt.solvers.protocol import Request, SolverOutput

# Bonmin seldom checks the time, and its executable reports a plan only at the end.
TIME_SHARE = 0.85


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    return solve_minlp("bonmin", _run, problem, budget, request)


def _run(task: Task, build: Callable[[float], Instance]) -> Termination:
    if executable := find_executable("bonmin"):
        from pyomo.common import Executable

        Executable("bonmin").set_path(executable)
        run = _run_executable
    else:
        from maintopt.solvers.algebraic.bonmin.embedded import check_options
        from maintopt.solvers.algebraic.bonmin.embedded import run_embedded as run

        check_options(task.options)
    instance = build(INTERIOR_MARGIN)
    seconds = max(0.1, TIME_SHARE * task.budget.remaining)
    settings = {
        # Outer approximation cuts good plans off where a row is a nonlinear equality.
        "algorithm": "B-BB" if instance.equalities else "B-OA",
        "time_limit": seconds,
        "nlp_failure_behavior": "fathom",
        "allowable_fraction_gap": task.budget.gap,
        "random_generator_seed": task.budget.seed % 2**31,
    }
    began = task.budget.elapsed
    run(instance, settings | dict(task.options))
    return Termination(
        StopReason.TIME_LIMIT if task.budget.elapsed - began >= seconds else StopReason.CONVERGED
    )


def _run_executable(instance: Instance, options: Mapping[str, Any]) -> None:
    import pyomo.environ as pyo

    # Bonmin's own options take a prefix; those of the Ipopt inside it are read under it too.
    given = {key if "." in key else f"bonmin.{key}": value for key, value in options.items()}
    results = pyo.SolverFactory("bonmin").solve(instance.model, options=given, tee=True, load_solutions=False)
    if len(results.solution):
        # Pyomo loads no solution from a run that ended on a limit.
        results.solver.status = pyo.SolverStatus.ok
        instance.model.solutions.load_from(results)
        instance.offer()
