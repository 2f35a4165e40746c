"""The MINLP by MindtPy's outer approximation. This proves nothing."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.errors import SolverError
from maintopt.core.notices import Code, Notice
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.algebraic.minlp import INTERIOR_MARGIN, Instance, solve_minlp
from maintopt.solvers.algebraic.options import set_options
from maintopt.solvers.algebraic.parameters import MINLP
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.executables import find_executable
from maintopt.solvers.protocol import Request, SolverOutput

STRATEGIES = ("OA", "ECP", "FP", "GOA")
NEED_CALLBACKS = {
    "single_tree": ("cplex_persistent", "gurobi_persistent"),
    "solution_pool": ("cplex_persistent", "gurobi_persistent"),
    "use_tabu_list": ("cplex_persistent",),
}
# A turn needs a good plan soon, and no proof.
TURN_HIGHS = {"mip_pscost_minreliable": 0, "mip_allow_restart": False, "threads": 1}


def solve(problem: ScheduleProblem, budget: Budget, request: Request) -> SolverOutput:
    return solve_minlp("mindtpy", _run, problem, budget, request, convex_if_large=True, check=_check)


def _run(task: Task, build: Callable[[float], Instance]) -> Termination:
    import pyomo.environ as pyo
    from pyomo.common import Executable

    Executable("ipopt").set_path(_ipopt())
    instance = build(INTERIOR_MARGIN)
    strategy = _strategy(task.options)
    model, solver = instance.model, pyo.SolverFactory(f"mindtpy.{strategy.lower()}")

    def offer(solved: Any) -> None:
        """MindtPy solves copies of the model."""
        for variable in model.component_objects(pyo.Var):
            for index, item in solved.component(variable.local_name).items():
                variable[index].set_value(item.value, skip_validation=True)
        instance.offer()

    def seconds() -> float:
        return max(0.1, MINLP.mindtpy_share * task.budget.remaining)

    def limit_mip_time(*_: Any) -> None:
        # MindtPy's own time limit does not reach HiGHS.
        solver.config.mip_solver_args["timelimit"] = seconds()

    settings = {
        "mip_solver": "appsi_highs",
        "nlp_solver": "ipopt",
        "threads": 1,
        "init_strategy": "rNLP" if task.start is None else "initial_binary",
        "time_limit": max(1, round(task.budget.remaining)),
        "mip_solver_args": {"timelimit": seconds()} | ({"options": TURN_HIGHS} if instance.turn else {}),
        # With less, the cuts of the failure rows are not made, and the search cycles.
        "zero_tolerance": 1e-5,
        "equality_relaxation": instance.equalities,
        "calculate_dual_at_solution": instance.equalities,
        "add_slack": instance.equalities,
        "relative_bound_tolerance": max(task.budget.gap, 1e-9),
        "call_after_main_solve": offer,
        "call_before_subproblem_solve": limit_mip_time,
        "call_after_subproblem_feasible": offer,
        "tee": task.verbose,
    }
    if instance.turn:
        settings |= {"init_strategy": "initial_binary", "mip_solver_mipgap": task.budget.gap}
        if strategy == "OA" and task.start is None and "init_strategy" not in task.options:
            # The model has its tangents already. Each way to begin would only add a large subproblem.
            solver.MindtPy_initialization = lambda: None
    if strategy != "OA":
        # Only outer approximation can begin from whole values.
        settings["init_strategy"] = "FP" if strategy == "FP" else "rNLP"
    known = {key: value for key, value in settings.items() if key in solver.CONFIG}
    with _tolerating_nlp_failures() as unsolved:
        results = solver.solve(model, **known | {"strategy": strategy} | dict(task.options))
    condition = results.solver.termination_condition
    # No callback follows a main problem that ran out of time, or a model with no nonlinear row.
    if getattr(solver, "mip", None) is not None:
        offer(solver.mip)
    elif condition == pyo.TerminationCondition.optimal:
        instance.offer()
    late = task.budget.remaining < (1 - MINLP.mindtpy_share) * task.budget.time_limit
    note = Notice(
        Code.SEARCH,
        f"The NLP solver under mindtpy gave up on {len(unsolved)} of its problems.",
        unsolved=len(unsolved),
    )
    return Termination(
        StopReason.TIME_LIMIT if late else StopReason.CONVERGED,
        (note,) if unsolved and not instance.turn else (),
    )


@contextmanager
def _tolerating_nlp_failures() -> Iterator[list[str]]:
    """Let MindtPy go on after an NLP that was not solved. Gives the list of those."""
    import pyomo.environ as pyo

    unsolved: list[str] = []
    strict: Any = pyo.SolverFactory.get_class("ipopt")

    @pyo.SolverFactory.register("ipopt")
    class Tolerant(strict):
        def solve(self, model: Any, **settings: Any) -> Any:
            results = super().solve(model, **settings | {"load_solutions": False})
            if results.solver.status == pyo.SolverStatus.error:
                unsolved.append(str(results.solver.message))
                results.solution.clear()
                results.solver.termination_condition = pyo.TerminationCondition.maxIterations
            return results

    try:
        yield unsolved
    finally:
        pyo.SolverFactory.register("ipopt")(strict)


def _configurations() -> dict[str, Any]:
    """Each strategy has options of its own."""
    import pyomo.environ as pyo

    return {name: pyo.SolverFactory(f"mindtpy.{name.lower()}").CONFIG() for name in STRATEGIES}


def _strategy(options: Mapping[str, Any]) -> str:
    """The one that is named, or else the first that has all these options."""
    fitting = (name for name, config in _configurations().items() if all(key in config for key in options))
    return options.get("strategy") or next(fitting, STRATEGIES[0])


def _check(options: Mapping[str, Any]) -> None:
    from pyomo.contrib.mcpp.pyomo_mcpp import mcpp_available

    configurations, strategy = _configurations(), _strategy(options)

    def obstacle(key: str, value: Any) -> str:
        if ((key, value) == ("strategy", "GOA") or (key == "use_mcpp" and value)) and not mcpp_available():
            return "It needs the MC++ library, which is not installed. `pyomo build-extensions` compiles it."
        if key in NEED_CALLBACKS and value and options.get("mip_solver") not in NEED_CALLBACKS[key]:
            return f"HiGHS cannot serve it. It needs mip_solver={' or '.join(NEED_CALLBACKS[key])}."
        return ""

    def set_option(key: str, value: Any) -> str:
        owners = [name for name, config in configurations.items() if key in config]
        if strategy in STRATEGIES and strategy not in owners:
            return f"It applies with strategy={' or '.join(owners)}."
        config = configurations[strategy if strategy in STRATEGIES else owners[0]]
        try:
            config[key] = value
        except (TypeError, ValueError) as error:
            return str(error).splitlines()[-1].strip()
        return obstacle(key, config[key])

    set_options("mindtpy", options, {"form"}.union(*configurations.values()), set_option)


def _ipopt() -> str:
    """An Ipopt on the path, or else the port of it in the pounce wheel."""
    if found := find_executable("ipopt"):
        return found
    package = find_spec("pounce")
    if package and package.origin:
        bundled = Path(package.origin).with_name("bin") / ("pounce.exe" if os.name == "nt" else "pounce")
        if bundled.is_file():
            return str(bundled)
    raise SolverError("there is no NLP solver; install one with: pip install pounce-solver")
