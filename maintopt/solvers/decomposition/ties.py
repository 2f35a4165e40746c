"""Choosing among equally good schedules: by the weighted sum under `min`, then by period length."""

from collections.abc import Callable
from dataclasses import replace

from maintopt.core.budget import DEFAULT_GAP, Budget
from maintopt.core.goals import Fuzzy, sign
from maintopt.core.problem import restate
from maintopt.core.space import Actions, Decision
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition.incumbent import TIE
from maintopt.solvers.protocol import SolverOutput

Search = Callable[[ScheduleProblem, Budget, Actions], SolverOutput]


def settle_ties(
    problem: ScheduleProblem, answer: SolverOutput, budget: Budget, search: Search
) -> SolverOutput:
    """The answer with the preferred one of the plans that are as good as its own.

    `search` gets a restated problem and the plan so far, which a longer period length does not allow.
    """
    if answer.decision is None or answer.stop_reason != "gap":
        return answer
    approximate = budget.gap > DEFAULT_GAP
    if approximate:
        # Plans within the gap count as equally good anyway, so this may not take longer than the search did.
        budget = replace(budget.share(), time_limit=min(budget.remaining, budget.elapsed + 1))
    decision, settled, restated = answer.decision, True, problem
    proven = _score(problem, decision)
    if isinstance(problem.goal, Fuzzy) and problem.goal.aggregate == "min":
        floors = tuple(term.floor(proven * (1 - TIE)) for term in problem.goal.terms)
        restated = restate(problem, goal=Fuzzy(problem.goal.terms), limits=(*problem.limits, *floors))
        second = search(restated, budget.share(), problem.space.encode(decision))
        # The floors are limits, whose slack is much of a membership where its two levels lie close.
        if second.decision is not None and _as_good(problem, second.decision, proven):
            decision, settled = second.decision, second.stop_reason == "gap"
        else:
            settled = False

    score = _score(restated, decision)
    for length in problem.lengths:
        if length <= decision["period_length"]:
            break
        coarser = search(restated.with_length(length), budget.share(), problem.space.encode(decision))
        settled &= coarser.stop_reason == "gap"
        found = coarser.decision
        if found is not None and _as_good(restated, found, score) and _as_good(problem, found, proven):
            decision = problem.check(found)
    note = (
        () if settled or approximate else ("The search ended before it had compared all equally good plans.",)
    )
    return replace(answer, decision=decision, warnings=(*answer.warnings, *note))


def _as_good(problem: ScheduleProblem, decision: Decision, score: float) -> bool:
    return sign(problem.goal) * (_score(problem, decision) - score) <= 2 * TIE * abs(score)


def _score(problem: ScheduleProblem, decision: Decision) -> float:
    return float(problem.goal.score(problem.evaluate([decision]).values)[0])
