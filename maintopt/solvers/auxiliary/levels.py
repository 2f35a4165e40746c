"""Default levels for a fuzzy goal: each objective's own extremes."""

import math
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.goals import Fuzzy, Membership, Objective, reversed_level_mistakes, sign
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Problem, Sampling, restate
from maintopt.core.space import Box, Subset
from maintopt.solvers.auxiliary.derivation import with_derived_amounts
from maintopt.solvers.protocol import Request
from maintopt.solvers.registry import choose

# A random stream that neither a search nor the reported values use.
LEVELS_STREAM = 999_999
# A simulated `worst` is moved out by this many standard errors, or noise could exclude its own decision.
MARGIN_IN_STANDARD_ERRORS = 3


def with_levels(problem: Problem, budget: Budget) -> Problem:
    """The problem with every deferred amount, and every level of its fuzzy goal, filled in."""
    problem = with_derived_amounts(problem, budget)
    goal = problem.goal
    if not isinstance(goal, Fuzzy) or all(term.has_levels for term in goal.terms):
        return problem
    if not isinstance(problem.space, Box | Subset):
        raise InputError(
            Mistake("have no defaults for this problem", "Give each best and worst.", "goal.levels")
        )
    # The levels belong to the problem, so they take no seed from the solve.
    clock = replace(budget.share(0.5), seed=0)
    warnings: set[str] = set()
    terms = tuple(
        _filled(problem, term, clock.share(1 / (len(goal.terms) - done)), warnings)
        for done, term in enumerate(goal.terms)
    )
    refuse(reversed_level_mistakes(terms, "Give both levels."))
    return restate(problem, goal=replace(goal, terms=terms), warnings=(*problem.warnings, *warnings))


def _filled(problem: Problem, term: Membership, budget: Budget, warnings: set[str]) -> Membership:
    objective, best, worst = term.objective, term.best, term.worst
    if best is None:
        best, _ = _extreme(problem, objective, budget.share(0.5), warnings)
    if worst is None:
        opposite = Objective(objective.name, "max" if objective.sense == "min" else "min")
        value, error = _extreme(problem, opposite, budget.share(), warnings)
        worst = value + sign(objective) * MARGIN_IN_STANDARD_ERRORS * error
    if term.best is None and term.worst is None and math.isclose(best, worst, rel_tol=1e-10):
        best = worst
    return replace(term, best=best, worst=worst)


def _extreme(problem: Problem, goal: Objective, budget: Budget, warnings: set[str]) -> tuple[float, float]:
    """The goal's best value, limits aside, and its standard error."""
    # A limit on a hidden metric says which decisions exist at all.
    structural = tuple(limit for limit in problem.limits if limit.metric.startswith("_"))
    relaxed, request = restate(problem, goal=goal, limits=structural), Request()
    answer = choose("auto", relaxed, request).run(relaxed, budget, request)
    if answer.stop_reason == budget.stop_reason:
        warnings.add(
            Notice(
                Code.SEARCH,
                "Time ran out while finding the fuzzy goal's default levels; they may be too narrow.",
                objective=goal.name,
            )
        )
    if answer.decision is None:
        place = f"goal.levels.{goal.name}"
        raise InputError(Mistake("has no default: no decision was found", "Give its best and worst.", place))
    runs = answer.details.get("runs", problem.runs)
    evaluation = problem.evaluate([answer.decision], Sampling(runs, budget.seed, LEVELS_STREAM))
    return float(evaluation.values[goal.name][0]), float(evaluation.errors(goal.name)[0])
