"""The solvers of all the families, and which one `auto` picks."""

from maintopt.core.errors import InputError, Mistake, suggest
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.space import Box
from maintopt.solvers.algebraic import catalogue as algebraic
from maintopt.solvers.decomposition import catalogue as decomposition
from maintopt.solvers.generic import catalogue as generic
from maintopt.solvers.handover import with_successor
from maintopt.solvers.inspection import catalogue as inspection
from maintopt.solvers.protocol import Request, Solver

SOLVERS = {
    solver.name: solver
    for family in (decomposition, algebraic, inspection, generic)
    for solver in family.SOLVERS
}


def choose(name: str, problem: Problem, request: Request) -> Solver:
    """The named solver if it can serve, or for "auto" the first in SOLVERS that can and that suits."""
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
    if name not in SOLVERS:
        raise InputError(
            Mistake("is not a solver", suggest(name, ["auto", *SOLVERS]), Argument("solver"), name)
        )
    solver = SOLVERS[name]
    if objection := solver.objection(problem, request):
        raise InputError(
            Mistake(objection, f"Solvers that fit: {', '.join(fitting)}.", Argument("solver"), name)
        )
    if solver.missing:
        raise InputError(Mistake("is not installed", solver.missing, Argument("solver"), name))
    return solver
