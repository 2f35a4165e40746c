"""The solvers that decompose a schedule by component, in the order in which `auto` tries them."""

from maintopt.models.schedule.features import Feature
from maintopt.solvers.decomposition.exact.catalogue import EXACT, EXACT_FEATURES
from maintopt.solvers.protocol import Solve, Solver

LAGRANGIAN_FEATURES = EXACT_FEATURES | {
    Feature.LINEAR_LIMITS,
    Feature.INTERVAL_RULES,
    Feature.RENEWAL,
    Feature.ONLINE_WORK,
    Feature.GROUP_STOPS,
    Feature.HEDGE,
    Feature.TASKS,
    Feature.OVERTIME,
    Feature.STOP_LENGTHS,
    Feature.INSPECTIONS,
    Feature.CHANGE_COST,
}


def _lagrangian() -> Solve:
    from maintopt.solvers.decomposition.lagrangian.solver import solve

    return solve


LAGRANGIAN = Solver(
    "lagrangian",
    "Schedules under any rule: branch and price, with proofs",
    _lagrangian,
    LAGRANGIAN_FEATURES,
    ("numba",),
)
SOLVERS = (EXACT, LAGRANGIAN)
