"""The solvers that work on a Pyomo model of a schedule, in the order in which `auto` tries them."""

from maintopt.models.schedule.formulations import forms
from maintopt.solvers.protocol import PYOMO_MODEL, Solve, Solver

FEATURES = forms.FEATURES | {PYOMO_MODEL}
PACKAGES = ("pyomo", "numba")


def _highs() -> Solve:
    from maintopt.solvers.algebraic.highs.solver import solve

    return solve


def _mindtpy() -> Solve:
    from maintopt.solvers.algebraic.mindtpy import solve

    return solve


def _bonmin() -> Solve:
    from maintopt.solvers.algebraic.bonmin.solver import solve

    return solve


def _scip() -> Solve:
    from maintopt.solvers.algebraic.scip import solve

    return solve


SOLVERS = (
    Solver(
        "highs", "Schedules under any limit: a MILP, with proofs", _highs, FEATURES, (*PACKAGES, "highspy")
    ),
    Solver(
        "mindtpy",
        "Schedules: the MINLP by outer approximation",
        _mindtpy,
        FEATURES,
        (*PACKAGES, "highspy", "pounce-solver"),
        extra="pounce",
        executable="ipopt",
    ),
    Solver(
        "bonmin",
        "Schedules: the MINLP by Bonmin",
        _bonmin,
        FEATURES,
        (*PACKAGES, "casadi"),
        extra="casadi",
        executable="bonmin",
    ),
    Solver(
        "scip", "Schedules: the MINLP by SCIP", _scip, FEATURES, (*PACKAGES, "pyscipopt"), extra="pyscipopt"
    ),
)
