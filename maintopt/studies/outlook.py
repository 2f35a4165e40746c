"""A study's outlook: spend by year for each row's own plan, and for one plan in every row."""

from collections.abc import Sequence
from typing import TypedDict

from maintopt.core.problem import Problem, violation
from maintopt.core.space import Decision
from maintopt.models.schedule.actions import COSTS, FAILURE
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if.hedging import differences
from maintopt.models.schedule.years import years_of
from maintopt.studies.outcomes import Row
from maintopt.studies.regret import as_solved


class YearEntry(TypedDict):
    """Amounts are in the money of that year, and not discounted."""

    year: int
    first_period: int
    last_period: int
    part_year: bool
    lookahead: bool
    planned_spend: float
    budget: float | None
    failure_cost: float
    lost_production: float


class OnePlan(TypedDict):
    row: int | None
    """The position of the row whose plan it is; None for the hedge."""
    years: list[list[YearEntry]]
    keeps_limits: list[bool]


class Outlook(TypedDict):
    years: list[list[YearEntry] | None]
    """By row; None for one with no plan or no unit of time."""
    one_plan: OnePlan | None


def outlook(rows: Sequence[Row], problems: Sequence[Problem], hedge: Decision | None) -> Outlook | None:
    """The one plan is the hedge, or else the first that a row has. It needs rows that a hedge would take."""
    dated = [item if isinstance(item, ScheduleProblem) and item.spec.time_unit else None for item in problems]
    years = [
        _years(problem, row["decision"]) if problem and row["decision"] else None
        for problem, row in zip(dated, rows, strict=True)
    ]
    if not any(years):
        return None
    first = next(at for at, own in enumerate(years) if own)
    plan, schedules = hedge or rows[first]["decision"], [*filter(None, dated)]
    if (
        len(schedules) < len(rows)
        or all(row["decision"] == plan for row in rows)
        or any(next(differences(schedules[0], other), None) for other in schedules[1:])
    ):
        return {"years": years, "one_plan": None}
    one_plan: OnePlan = {
        "row": None if hedge else first,
        "years": [_years(problem, plan) for problem in schedules],
        "keeps_limits": [
            _keeps_limits(problem, row, plan) for problem, row in zip(schedules, rows, strict=True)
        ],
    }
    return {"years": years, "one_plan": one_plan}


def _keeps_limits(problem: ScheduleProblem, row: Row, plan: Decision) -> bool:
    solved = as_solved(problem, row) if row["decision"] else problem
    return not violation(solved, problem.measure(problem.space.encode(plan)[None]))[0]


def _years(problem: ScheduleProblem, plan: Decision) -> list[YearEntry]:
    return [
        {
            "year": year.number,
            "first_period": year.first,
            "last_period": year.last,
            "part_year": year.last - year.first + 1 < problem.data.periods.per_year,
            "lookahead": year.provisional,
            "planned_spend": year.spend,
            "budget": year.budget,
            "failure_cost": year.costs[COSTS[FAILURE]],
            "lost_production": year.lost_production,
        }
        for year in years_of(problem.spec, problem.activity(plan))
    ]
