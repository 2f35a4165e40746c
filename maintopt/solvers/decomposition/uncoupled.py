"""The exact search on a schedule less its linear limits: a bound, and the optimum if they do not bind."""

import math
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.models.schedule.totals import loss_at
from maintopt.solvers.decomposition.exact.catalogue import EXACT
from maintopt.solvers.decomposition.exact.parameters import UncoupledParameters
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.protocol import Request


def solve_uncoupled(incumbent: Incumbent, budget: Budget, parameters: UncoupledParameters) -> bool:
    """Offer its plan and bound, within its share of the time. True if that is the preferred optimum."""
    problem = incumbent.problem
    uncoupled = problem.without_linear_limits()
    if budget.spent or EXACT.objection(uncoupled, Request()):
        return False
    stages = [(budget.gap, parameters.share)]
    if problem.data.linear_limits:
        stages.insert(
            0, (max(parameters.rough_gap, budget.gap), min(parameters.share, parameters.rough_share))
        )
    for gap, part in stages:
        found = EXACT.run(uncoupled, replace(budget.share(part), gap=gap), Request())
        if found.complete and found.decision is None:
            incumbent.tighten(math.inf)
        elif found.bound is not None and math.isfinite(found.bound):
            incumbent.tighten(loss_at(problem.goal, found.bound))
        proven = gap == budget.gap and found.stop_reason == "gap"
        if found.decision is None or not incumbent.offer(
            problem.space.encode(found.decision), preferred=proven
        ):
            return False
        if proven:
            return True
    return False
