"""The check that a fuzzy goal has not chosen a plan which another beats in both total cost and failures.

With its default levels on a large plant, the goal rates each kind of cost against the dearest plan of all,
so that a saving on one kind can outweigh a far larger loss on another.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.details import DominatingPlan, with_details
from maintopt.core.goals import Fuzzy, Limit, Objective
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Phrase, Variants
from maintopt.core.problem import Problem, limits_of, restate
from maintopt.core.result import Result
from maintopt.solvers.auxiliary.solves import auxiliary_solve, yardstick_budget

COST, FAILURES = "total_cost", "expected_failures"
# The other plan must be better by the answer's own gap, held between these shares.
MIN_ADVANTAGE, MAX_ADVANTAGE = 0.001, 0.01
GAP = 0.01
BALANCED_WORST = "+30%"


def with_dominance_check(result: Result, problem: Problem, budget: Budget) -> Result:
    """The result with a warning and `details["dominated_by"]`, if such a plan is found in a short time."""
    goal, names = problem.goal, [objective.name for objective in problem.objectives]
    if not (isinstance(goal, Fuzzy) and result.decision and problem.checks_dominance):
        return result
    if budget.interrupt.is_set() or {term.objective.name for term in goal.terms} == {COST, FAILURES}:
        return result
    cost, failures = result.metrics[COST], result.metrics[FAILURES]
    if not (cost and failures):
        return result
    share = 1 - min(max(result.gap or 0, MIN_ADVANTAGE), MAX_ADVANTAGE)
    limits = (
        *limits_of(problem),
        Limit(FAILURES, at_most=share * failures),
        Limit(COST, at_most=share * cost),
    )
    rival = auxiliary_solve(
        restate(problem, goal=Objective(COST), limits=limits), yardstick_budget(budget, GAP)
    )
    if rival.decision is None:
        return result

    details: DominatingPlan = {"metrics": rival.metrics, "decision": rival.decision}
    score = goal.score({name: np.array([value]) for name, value in rival.metrics.items()})[0]
    if result.objective is None or score <= result.objective:
        details["remedy"] = balanced_goal(names)
    warning = dominance_warning(result.metrics, details)
    return with_details(replace(result, warnings=[*result.warnings, warning]), {"dominated_by": details})


def dominance_warning(metrics: Mapping[str, float], rival: DominatingPlan) -> Notice:
    """The warning for a plan with these metrics, given its `details["dominated_by"]`."""
    cost, failures = (
        f"{_figure(rival['metrics'][name])} against {_figure(metrics[name])}" for name in (COST, FAILURES)
    )
    ending = "and by the goal too: the search stopped short of it."
    if remedy := rival.get("remedy"):
        advice = Variants(
            f"put this in place of the goal: {remedy}",
            page="give total cost and expected failures a weight of 1 and the others 0, take the levels from "
            f"the payoff table, and set the worst total cost to {BALANCED_WORST}.",
        )
        ending = Phrase(
            "but the fuzzy goal's weights and levels rate it lower. To balance cost against failures, ",
            advice,
        )
    finding = f"Another plan is better in both total cost ({cost}) and expected failures ({failures}), "
    return Notice(Code.DOMINATED, finding, ending, metrics=rival["metrics"], remedy=remedy)


def balanced_goal(objectives: list[str]) -> str:
    """One line of TOML for the goal that weighs total cost against failures, and nothing else."""
    weights = ", ".join(f"{name} = {int(name in (COST, FAILURES))}" for name in objectives)
    return (
        f'goal = {{ kind = "fuzzy", default_levels = "payoff", levels.{COST}.worst = "{BALANCED_WORST}", '
        f"weights = {{ {weights} }} }}"
    )


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"
