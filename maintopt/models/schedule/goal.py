"""The goal that a schedule's keys state, with the levels that need no solve."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.goals import Fuzzy, Goal, Membership, Objective, reversed_levels, sign
from maintopt.core.phrases import Variants
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.spec import OBJECTIVES, OPTIONAL_OBJECTIVES, ScheduleSpec


def stated_goal(spec: ScheduleSpec, data: ScheduleData, objectives: Sequence[Objective]) -> Goal:
    table = spec.goal
    if table.kind != "fuzzy":
        return OBJECTIVES[0] if table.kind == "cost" else OBJECTIVES[1]
    in_order = (*objectives[2:], OBJECTIVES[1], OBJECTIVES[0])
    terms = [
        _with_default_levels(term, spec, data) for term in table.fuzzy(in_order, OPTIONAL_OBJECTIVES).terms
    ]
    refuse(mistake for term in terms for mistake in _level_mistakes(term))
    return Fuzzy(tuple(terms), table.aggregate)


def _with_default_levels(term: Membership, spec: ScheduleSpec, data: ScheduleData) -> Membership:
    """A level that takes a solve to work out is left open."""
    table, name = spec.goal, term.objective.name
    if table.default_levels == "payoff":
        return term
    relative = {level.role for level in table.relative_levels(term)}
    best, worst = (None, None) if name == "total_cost" else data.extremes[name]
    if (
        term.best is None
        and term.worst is None
        and best
        and worst
        and math.isclose(best, worst, rel_tol=1e-12)
    ):
        best = worst
    best = None if "best" in relative else best if term.best is None else term.best
    worst = None if "worst" in relative else worst if term.worst is None else term.worst
    # A relative worst level brings the least value, which serves as the best.
    if "worst" not in relative and (worst is None or (best is None and not relative)):
        remedy = Variants(
            'Give its best and worst, or worst = "+30%", or set goal.default_levels = "payoff".',
            page="Give its best and worst, or +30% as its worst, or set “Default levels” to payoff.",
        )
        raise InputError(Mistake("has no default levels", remedy, f"goal.levels.{name}"))
    return replace(term, best=best, worst=worst)


def _level_mistakes(term: Membership) -> Iterator[Mistake]:
    place, levels = f"goal.levels.{term.objective.name}", (term.best, term.worst)
    if term.objective.sense == "max" and not all(0 <= (level or 0) <= 1 for level in levels):
        yield Mistake("is out of range", "Give fractions from 0 to 1.", place, levels)
    elif term.has_levels and sign(term.objective) * (term.levels[1] - term.levels[0]) < 0:
        yield Mistake(reversed_levels(term), "Give both levels.", place)


def objectives_in(goal: Goal) -> list[Objective]:
    return [term.objective for term in goal.terms] if isinstance(goal, Fuzzy) else [goal]
