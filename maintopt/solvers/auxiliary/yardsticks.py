"""The plans against which an answer is measured: the least work allowed, and one free of `regular`."""

from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.details import FreeCalendar, MinimumWork, details_of, with_details
from maintopt.core.problem import Problem, goal_of
from maintopt.core.result import Result
from maintopt.solvers.auxiliary.known import best_allowed
from maintopt.solvers.auxiliary.solves import auxiliary_solve, yardstick_budget

# The least that the rules allow is only a yardstick, and is found roughly.
GAP_FOR_MINIMUM = 0.05
# The share of the time limit that the search for a plan without `regular` may take besides.
SHARE_FOR_FREE_CALENDAR = 0.25


def with_minimum_work(result: Result, problem: Problem, budget: Budget) -> Result:
    """Where doing nothing is not allowed, a saving is measured against the least that is."""
    if result.decision is None or budget.interrupt.is_set() or (least := problem.least_effort()) is None:
        return result
    found = auxiliary_solve(least, yardstick_budget(budget, GAP_FOR_MINIMUM))
    if found.objective is None:
        return result
    if found.objective > result.metrics[goal_of(least).name]:
        found = result
    figures: MinimumWork = {"metrics": found.metrics}
    if within := details_of(found).get("within_horizon"):
        figures["within_horizon"] = within
    return with_details(result, {"minimum_work": figures})


def with_free_calendar(result: Result, problem: Problem, budget: Budget) -> Result:
    """What regular frequencies cost is measured against a plan that need not keep to them."""
    if result.decision is None or budget.interrupt.is_set() or (free := problem.free_calendar()) is None:
        return result
    # The difference is often small, so it takes nearly as good a search as the answer had.
    short = yardstick_budget(budget, budget.gap)
    seconds = max(short.time_limit, SHARE_FOR_FREE_CALENDAR * budget.time_limit)
    found = auxiliary_solve(free, replace(short, time_limit=seconds))
    best = best_allowed(free, [result.decision, *filter(None, [found.decision])], result.seed)
    better = found if best is found.decision else result
    if better.decision is None or better.objective is None:
        return result
    figures: FreeCalendar = {
        "objective": better.objective,
        "bound": found.bound,
        "metrics": better.metrics,
        "saving": free.compared_with(better.decision, result.decision)["saving"],
    }
    return with_details(result, {"free_calendar": figures})
