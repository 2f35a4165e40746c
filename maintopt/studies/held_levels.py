"""Holding every row of a study to the same levels of its fuzzy goal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.deferred import level_key
from maintopt.core.errors import Mistake, suggest
from maintopt.core.goals import Fuzzy, Membership
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem, restate
from maintopt.solvers.auxiliary.levels import with_levels

OWN, FIRST = "own", "first"


def has_fuzzy_goal(problems: Sequence[Problem]) -> bool:
    return any(isinstance(problem.goal, Fuzzy) for problem in problems)


def levels_mistakes(levels: object, problems: Sequence[Problem], varied: Sequence[str]) -> Iterator[Mistake]:
    place = Argument("levels")
    if levels not in (OWN, FIRST):
        yield Mistake("is not a known choice", suggest(levels, (OWN, FIRST)), place, levels)
    elif levels == FIRST and problems and not has_fuzzy_goal(problems):
        yield Mistake("applies to fuzzy goals only", "Leave it out.", place, levels)
    elif levels == FIRST and (key := next((key for key in varied if key.startswith("goal.levels")), None)):
        yield Mistake(f"would undo the varying of {key}", "Keep one of them.", place, levels)


def with_first_levels(problems: Sequence[Problem], budget: Budget) -> list[Problem]:
    """The problems, each objective with its levels in the first of them whose goal has it."""
    levels: dict[str, tuple[float, float]] = {}
    held = []
    for problem in problems:
        if any(term.objective.name not in levels for term in _terms(problem)):
            filled = _terms(with_levels(_with(problem, levels), budget.share()))
            levels = {term.objective.name: term.levels for term in filled} | levels
        held.append(_with(problem, levels))
    return held


def _terms(problem: Problem) -> tuple[Membership, ...]:
    return problem.goal.terms if isinstance(problem.goal, Fuzzy) else ()


def _with(problem: Problem, levels: dict[str, tuple[float, float]]) -> Problem:
    names = [term.objective.name for term in _terms(problem) if term.objective.name in levels]
    if not names:
        return problem
    ends = {name: dict(zip(("best", "worst"), levels[name], strict=True)) for name in names}
    amounts = {level_key(name, end): level for name in names for end, level in ends[name].items()}
    # A model takes them as keys, so that the row's scenario gives the same answer again.
    if (changed := problem.with_amounts(amounts)) is not problem:
        return changed
    assert isinstance(problem.goal, Fuzzy)
    terms = tuple(
        Membership(term.objective, term.weight, *levels.get(term.objective.name, (term.best, term.worst)))
        for term in problem.goal.terms
    )
    return restate(problem, goal=replace(problem.goal, terms=terms))
