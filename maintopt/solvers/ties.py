"""Choosing among equally good schedules: by the weighted sum under `min`, then by period length."""

from collections.abc import Callable
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy, sign
from maintopt.core.problem import restate
from maintopt.core.space import Actions, Decision
from maintopt.models.schedule.problem import Schedule
from maintopt.solvers.protocol import Answer

Search = Callable[[Schedule, Budget, Actions], Answer]

# Scores this close, relative to their size, are equal.
TIE = 1e-10


def settle_ties(problem: Schedule, answer: Answer, budget: Budget, search: Search) -> Answer:
    """The answer with the preferred one of the plans that are as good as its own.

    `search` gets a restated problem and the plan so far, which a longer period length does not allow.
    """
    if answer.decision is None or answer.stop_reason != "gap":
        return answer
    decision, settled = answer.decision, True
    if isinstance(problem.goal, Fuzzy) and problem.goal.aggregate == "min":
        least, terms = _score(problem, decision), problem.goal.terms
        floors = tuple(term.floor(least * (1 - TIE)) for term in terms)
        problem = restate(problem, goal=Fuzzy(terms), limits=(*problem.limits, *floors))
        second = search(problem, budget.share(), problem.space.encode(decision))
        decision, settled = second.decision or decision, second.stop_reason == "gap"

    score = _score(problem, decision)
    for length in problem.lengths:
        if length <= decision["period_length"]:
            break
        coarser = search(problem.with_length(length), budget.share(), problem.space.encode(decision))
        settled &= coarser.stop_reason == "gap"
        if coarser.decision is not None:
            worse_by = sign(problem.goal) * (_score(problem, coarser.decision) - score)
            if worse_by <= 2 * TIE * (abs(score) or 1):
                decision = problem.check(coarser.decision)
    note = () if settled else ("The search ended before it had compared all equally good plans.",)
    return replace(answer, decision=decision, warnings=(*answer.warnings, *note))


def _score(problem: Schedule, decision: Decision) -> float:
    return float(problem.goal.score(problem.evaluate([decision]).values)[0])
