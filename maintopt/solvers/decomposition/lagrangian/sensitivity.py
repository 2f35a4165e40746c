"""What easing each limit is worth: its multiplier in the relaxation that keeps a plan's stops."""

import math
from contextlib import closing, suppress

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy
from maintopt.models.schedule.data import HAZARD
from maintopt.models.schedule.limits.binding import MarginalValues
from maintopt.models.schedule.totals import limits_on_totals
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.parameters import Parameters
from maintopt.solvers.decomposition.lagrangian.search import relaxation_of
from maintopt.solvers.decomposition.threads import OutOfTime, Threads

# A multiplier that is worth less than this share of the loss, for all of its bound, is taken for 0.
NEGLIGIBLE = 1e-5
# Limits on these could only be used by other stops.
OF_STOPS = ("stops", "stop_cost")


def estimate_marginal_values(incumbent: Incumbent, budget: Budget, parameters: Parameters) -> MarginalValues:
    """The estimates for the incumbent's plan; none if the budget is spent first."""
    problem, plan = incumbent.problem, incumbent.plan
    assert plan is not None
    with closing(Threads(budget)) as threads, suppress(OutOfTime):
        threads.check_time()
        relaxation = relaxation_of(problem, incumbent, threads, parameters)
        master, stops = relaxation.master, problem.data.stops(plan).ravel()
        hazard = float(problem.measure(plan[None])[HAZARD][0])
        master.guess_multipliers()
        master.enter(Node(np.array(problem.data.allowed), stops, stops, (max(0, hazard - 0.2), hazard + 0.2)))
        for _ in range(parameters.tree.rounds_for_worth):
            master.bound()
            master.improve(master.parameters.sweeps)

        multipliers, marginal_values = iter(master.state.mean.tolist()), {}
        for rule in problem.data.linear_limits:
            for row, (bound, value) in enumerate(zip(rule.bounds.tolist(), multipliers, strict=False)):
                if math.isfinite(bound) and rule.form.amounts.any():
                    marginal_values[rule.name, row] = (
                        value if value * bound > NEGLIGIBLE * abs(incumbent.loss) else 0.0
                    )
        limits = list(limits_on_totals(problem))
        of_limits = master.state.mean[master.first_piece :][len(master.goal.pieces.summand) - len(limits) :]
        for limit, value in zip(limits, of_limits.tolist(), strict=False):
            if limit.metric not in OF_STOPS:
                # The reliability falls by its own value for each unit of hazard.
                marginal_values[limit.name, 0] = (
                    value * math.exp(min(limit.bound, 700)) if limit.metric == HAZARD else value
                )
        on_hazard = not isinstance(problem.goal, Fuzzy) and problem.goal.name == "reliability"
        return {
            key: value * (math.exp(-hazard) if on_hazard else 1) for key, value in marginal_values.items()
        }
    return {}
