"""The declaration of `exact`, apart from its family's so that the Lagrangian search can call it."""

from statistics import median
from typing import TYPE_CHECKING

from maintopt.models.schedule.features import Feature
from maintopt.solvers.protocol import Solve, Solver

if TYPE_CHECKING:
    from maintopt.models.schedule.problem import ScheduleProblem

# Where a stop costs less than this share of a job, nearly every period has one, and components hardly depend
# on each other. On lines and on interval rules, `lagrangian` was ahead at a tenth and `exact` at a whole job.
CHEAP_STOP = 0.2

EXACT_FEATURES = frozenset(
    {
        Feature.SCHEDULE,
        Feature.FORBIDDEN_ACTIONS,
        Feature.PERIOD_LENGTHS,
        Feature.INTERVAL_RULES,
        Feature.RENEWAL,
    }
)


def _exact() -> Solve:
    from maintopt.solvers.decomposition.exact.solver import solve

    return solve


def _stops_matter(problem: "ScheduleProblem") -> bool:
    """The exact search goes through sets of stops, of which too many are alike if they are nearly free."""
    from maintopt.models.schedule.totals import limits_on_totals

    if problem.goal.name != "total_cost" or any(limits_on_totals(problem)) or problem.lengths != (1,):
        return True
    data = problem.data
    jobs = data.cost[:, 1:][data.available[:, 1:]]
    return not len(jobs) or data.stop_cost.mean() >= CHEAP_STOP * median(jobs.tolist())


EXACT = Solver(
    "exact",
    "Schedules: branch and bound, with proofs",
    _exact,
    EXACT_FEATURES,
    ("numba",),
    suits=_stops_matter,
    successor="lagrangian",
)
