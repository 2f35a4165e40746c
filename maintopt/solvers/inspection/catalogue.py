"""The solver for free inspection dates."""

from maintopt.core.problem import DATES
from maintopt.solvers.protocol import Solve, Solver


def _dates() -> Solve:
    from maintopt.solvers.inspection.beam_search import solve

    return solve


SOLVERS = (Solver("dates", "Free inspection dates: a beam search, with proofs", _dates, {DATES}, ("scipy",)),)
