"""The MINLP by Bonmin: the executable on the path, or else the one inside casadi. It proves nothing."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.minlp import INTERIOR_MARGIN, Instance, load_solution, solve_minlp
from maintopt.solvers.algebraic.parameters import MINLP
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.executables import find_executable
from maintopt.solvers.protocol import Request, SolverOutput

# The machine's load is measured for this share of the time, and for at most this many seconds.
TRIAL_SHARE, TRIAL_SECONDS = 0.02, 0.1
# A turn needs a good plan soon. B-OA gives none until it has solved a MILP to the end.
TURN_SETTINGS = {"algorithm": "B-QG", "number_strong_branch": 5, "number_before_trust": 1}
# Where there is no plan yet, plain dives reach one sooner.
DIVES = {
    "node_comparison": "depth-first",
    "tree_search_strategy": "dive",
    "number_strong_branch": 0,
    "number_before_trust": 0,
}


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    return solve_minlp("bonmin", _run, problem, budget, request, convex_if_large=True, check=_check)


def _check(options: Mapping[str, Any]) -> None:
    """Those of an executable cannot be checked beforehand."""
    if not find_executable("bonmin"):
        from maintopt.solvers.algebraic.bonmin.embedded import check_options

        check_options(options)


def _run(task: Task, build: Callable[[float], Instance]) -> Termination:
    if executable := find_executable("bonmin"):
        from pyomo.common import Executable

        Executable("bonmin").set_path(executable)
        run = _run_executable
    else:
        from maintopt.solvers.algebraic.bonmin.embedded import run_embedded as run
    instance = build(INTERIOR_MARGIN)
    seconds = max(0.1, MINLP.outside_share * task.budget.remaining)
    settings: dict[str, Any] = {
        # Outer approximation cuts good plans off where a row is a nonlinear equality.
        "algorithm": "B-BB" if instance.equalities else "B-OA",
        # Bonmin counts CPU time, of which a busy machine gives less than a second each second.
        "time_limit": seconds * _share_of_core(task.budget),
        "nlp_failure_behavior": "fathom",
        "allowable_fraction_gap": task.budget.gap,
        "random_generator_seed": task.budget.seed % 2**31,
    }
    if instance.turn:
        settings |= TURN_SETTINGS | (DIVES if task.start is None else {"cutoff": instance.turn.to_beat})
    began, used = task.budget.elapsed, time.process_time()
    run(instance, settings | dict(task.options))
    is_late = task.budget.elapsed - began >= seconds or time.process_time() - used >= settings["time_limit"]
    return Termination(StopReason.TIME_LIMIT if is_late else StopReason.CONVERGED)


def _share_of_core(budget: Budget) -> float:
    """The CPU time that this process gets for each second of the budget, by a short trial."""
    began, used = budget.elapsed, time.process_time()
    while budget.elapsed - began < min(TRIAL_SHARE * budget.remaining, TRIAL_SECONDS):
        pass
    share = (time.process_time() - used) / max(budget.elapsed - began, 1e-9)
    # Some systems' CPU clocks do not move in so short a time.
    return min(share, 1.0) or 1.0


def _run_executable(instance: Instance, options: Mapping[str, Any]) -> None:
    import pyomo.environ as pyo

    # Bonmin's own options take a prefix; those of the Ipopt inside it are read under it too.
    given = {key if "." in key else f"bonmin.{key}": value for key, value in options.items()}
    results = pyo.SolverFactory("bonmin").solve(instance.model, options=given, tee=True, load_solutions=False)
    if load_solution(instance.model, results):
        instance.offer()
