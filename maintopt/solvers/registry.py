"""The solvers of all the families, and which one `auto` picks."""

from collections.abc import Iterator
from functools import partial

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.space import Box
from maintopt.solvers.algebraic import catalogue as algebraic
from maintopt.solvers.algebraic.pyomo_names import PREFIX, name_mistakes
from maintopt.solvers.decomposition import catalogue as decomposition
from maintopt.solvers.generic import catalogue as generic
from maintopt.solvers.handover import with_successor
from maintopt.solvers.inspection import catalogue as inspection
from maintopt.solvers.protocol import Request, Solve, Solver, SolverChoice

SOLVERS = {
    solver.name: solver
    for family in (decomposition, algebraic, inspection, generic)
    for solver in family.SOLVERS
}


def name_of(choice: SolverChoice) -> str:
    """The solver's name in a result."""
    if not callable(choice):
        return choice
    function = choice.func if isinstance(choice, partial) else choice
    return getattr(function, "__name__", type(function).__name__)


def split_options(label: str) -> tuple[str, list[str]]:
    """The name and each KEY=VALUE of a label such as "nsga2:population=50" or "pyomo:cbc:threads=2"."""
    prefix = PREFIX if label.startswith(PREFIX) else ""
    name, *options = label.removeprefix(prefix).split(":")
    return prefix + name, options


def solver_mistakes(choice: object, argument: str = "solver") -> Iterator[Mistake]:
    """Why this is no solver for any problem, on any machine."""
    if isinstance(choice, str) and choice.startswith(PREFIX):
        yield from name_mistakes(choice, argument)
    elif choice in ("nsga3", "smsemoa"):
        remedy = f"Use nsga2 with the option algorithm={choice}."
        yield Mistake("is not a solver", remedy, Argument(argument), choice)
    elif not callable(choice) and choice not in (known := ["auto", *SOLVERS]):
        yield Mistake("is not a solver", suggest(choice, known), Argument(argument), choice)


def solver_of(choice: SolverChoice) -> Solver:
    """The solver for a valid choice other than "auto"."""
    name = name_of(choice)

    def load_function() -> Solve:
        from maintopt.solvers.generic.function import FunctionSolver

        assert callable(choice)
        return FunctionSolver(name, choice)

    def load_pyomo() -> Solve:
        from maintopt.solvers.algebraic.pyomo_solver import solve

        return partial(solve, name)

    if callable(choice):
        return Solver(
            name,
            "A function of the user's",
            load_function,
            None,
            (),
            counts_evaluations=True,
            function=choice,
        )
    if name.startswith(PREFIX):
        return Solver(name, "A solver that Pyomo finds", load_pyomo, algebraic.FEATURES, algebraic.PACKAGES)
    return SOLVERS[name]


def choose(name: SolverChoice, problem: Problem, request: Request) -> Solver:
    """The given solver if it can serve, or for "auto" the first in SOLVERS that can and that suits."""
    refuse(solver_mistakes(name))
    fitting = [solver.name for solver in SOLVERS.values() if not solver.objection(problem, request)]
    if name == "auto" and fitting:
        continuous = isinstance(problem.space, Box) and any(
            span.step is None for span in problem.space.ranges
        )
        suited = next((name for name in fitting if SOLVERS[name].suits(problem)), fitting[0])
        first = SOLVERS["scipy" if continuous and "scipy" in fitting else suited]
        return with_successor(first, SOLVERS[first.successor]) if first.successor in fitting else first
    if name == "auto":
        raise InputError(Mistake(f"the {problem.name} model has no Pyomo form", "Leave out `model`."))
    solver = solver_of(name)
    if objection := solver.objection(problem, request):
        raise InputError(
            Mistake(objection, f"Solvers that fit: {', '.join(fitting)}.", Argument("solver"), solver.name)
        )
    if solver.missing:
        raise InputError(Mistake("is not installed", solver.missing, Argument("solver"), name))
    return solver
