"""The solvers that only evaluate decisions, in the order in which `auto` tries them."""

from maintopt.core.problem import BOX
from maintopt.solvers.protocol import Solve, Solver


def _scan() -> Solve:
    from maintopt.solvers.generic.scan import solve

    return solve


def _scipy() -> Solve:
    from maintopt.solvers.generic.continuous import solve

    return solve


def _nsga2() -> Solve:
    from maintopt.solvers.generic.nsga2.solver import solve

    return solve


SOLVERS = (
    Solver(
        "scan",
        "Intervals: every candidate, or a refined grid",
        _scan,
        {BOX},
        ("scipy",),
        counts_evaluations=True,
    ),
    Solver(
        "scipy",
        "Intervals: a global pass, then local refinement",
        _scipy,
        {BOX},
        ("scipy",),
        counts_evaluations=True,
    ),
    Solver(
        "nsga2",
        "Any model: the genetic algorithm NSGA-II",
        _nsga2,
        None,
        ("pymoo",),
        extra="pymoo",
        counts_evaluations=True,
    ),
)
