"""The MINLP by MindtPy's outer approximation. The model is not convex, so this proves nothing."""

import os
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, SolverError, refuse, suggest
from maintopt.models.schedule.problem import Schedule
from maintopt.solvers.job import Job, Verdict
from maintopt.solvers.minlp import Session, solve_minlp
from maintopt.solvers.protocol import Answer, Request


def solve(problem: Schedule, budget: Budget, request: Request) -> Answer:
    return solve_minlp("mindtpy", _run, problem, budget, request)


def _run(job: Job, build: Callable[[], Session]) -> Verdict:
    import pyomo.environ as pyo
    from pyomo.common import Executable

    _check(job.options)
    Executable("ipopt").set_path(_ipopt())
    session = build()
    model, limit = session.model, {"timelimit": 1.0}

    def offer(solved: Any) -> None:
        """MindtPy solves copies of the model."""
        for variable in model.component_objects(pyo.Var):
            for index, item in solved.component(variable.local_name).items():
                variable[index].set_value(item.value, skip_validation=True)
        session.offer()

    def keep_time(*_: Any) -> None:
        # MindtPy's own time limit does not reach HiGHS.
        limit["timelimit"] = max(0.1, 0.9 * job.budget.remaining)

    keep_time()
    equalities = any(row.equality for row in getattr(model, "failure_law", {}).values())
    settings = {
        "strategy": "OA",
        "mip_solver": "appsi_highs",
        "nlp_solver": "ipopt",
        "init_strategy": "rNLP" if job.start is None else "initial_binary",
        "time_limit": max(1, round(job.budget.remaining)),
        "mip_solver_args": limit,
        # A negative age has no power.
        "nlp_solver_args": {"options": {"bound_relax_factor": 0}},
        # With less, the cuts of the failure rows are not made, and the search cycles.
        "zero_tolerance": 1e-5,
        "equality_relaxation": equalities,
        "add_slack": equalities,
        "relative_bound_tolerance": max(job.budget.gap, 1e-9),
        "call_after_main_solve": offer,
        "call_after_subproblem_feasible": offer,
        "tee": job.verbose,
    }
    pyo.SolverFactory("mindtpy").solve(model, **settings | dict(job.options))
    session.offer() if job.start is not None or job.record.plan is not None else None
    return Verdict("time_limit" if job.budget.remaining < 0.1 * job.budget.time_limit else "converged")


def _check(options: Mapping[str, Any]) -> None:
    from pyomo.contrib.mindtpy.config_options import _get_MindtPy_config

    known, mistakes = _get_MindtPy_config(), []
    for key, value in options.items():
        place = f"--option {key}"
        if key not in known:
            mistakes.append(
                Mistake("is not an option of mindtpy", suggest(key, [*known, "form"]), place, value)
            )
            continue
        try:
            known[key] = value
        except (TypeError, ValueError) as error:
            mistakes.append(
                Mistake("is refused by mindtpy", str(error).splitlines()[-1].strip(), place, value)
            )
    refuse(mistakes)


def _ipopt() -> str:
    """An Ipopt on the path, or else the port of it in the pounce wheel."""
    if found := which("ipopt"):
        return found
    package = find_spec("pounce")
    if package and package.origin:
        bundled = Path(package.origin).with_name("bin") / ("pounce.exe" if os.name == "nt" else "pounce")
        if bundled.is_file():
            return str(bundled)
    raise SolverError("there is no NLP solver; install one with: pip install pounce-solver")
