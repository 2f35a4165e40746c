"""`cut`: the jobs to give up when a year's budget is cut."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real

from maintopt.core.budget import DEFAULT_TIME_LIMIT, Budget, Progress, settings_in_force
from maintopt.core.compiling import announcing_compilation
from maintopt.core.details import CutDetails, details_of, with_details
from maintopt.core.errors import InputError, Mistake, refuse, warn_about_input
from maintopt.core.frames import DataFrame
from maintopt.core.goals import TOLERANCE
from maintopt.core.notices import Code, code_of
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Problem
from maintopt.core.result import Result
from maintopt.core.schema import fraction
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.changes.causes import year_name
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if import cutting
from maintopt.scenarios.plans.given import match_plan, with_plan_notes
from maintopt.solvers.auxiliary.solves import auxiliary_solve, yardstick_budget
from maintopt.solvers.run import argument_mistakes, evaluate, solve
from maintopt.solvers.verification import empty_result
from maintopt.studies.values import fraction_in

# What a cut costs is a small part of the total, which a scenario's own gap would often swamp. So the search
# ends once a better plan could gain no more than this share of the amount that is cut.
SHARE_OF_CUT_LEFT_OPEN = 0.05
MIN_GAP = 0.0005


def cut(
    problem: Problem,
    plan: str | os.PathLike[str] | Result | Decision | DataFrame,
    *,
    by: float | str | None = None,
    to: float | None = None,
    year: int | None = None,
    solver: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Cut one year's spend of an issued plan, at the least cost and with few changes.

    `details["cut"]` has the amounts, and `details["changes"]` each job that goes and the risk that it adds.

    Args:
        problem: A schedule.
        plan: The plan that was issued: a Result, a Plan, a data frame, the path of an output folder, a
            result.json or a table, or "current" for today's programme.
        by: The share of that year's spend to cut: a fraction, or a percentage such as "10%".
        to: The amount to cut it to, in place of `by`.
        year: The year of the plan from 1, or the calendar year in which it begins. Default: the first that
            is not over.
        solver: A solver's name, as for `solve`.
        time_limit: The most seconds to search, as for `solve`.
        gap: Stop once the total cost is proven to be within this fraction of the best. Default: to
            within a twentieth of the amount that is cut.
        seed: The seed of all random numbers.
        progress: A function to call as the search goes on, as for `solve`.
    """
    refuse(argument_mistakes(problem, time_limit, MIN_GAP if gap is None else gap, seed))
    if not isinstance(problem, ScheduleProblem):
        raise InputError(Mistake(f"the {problem.name} model has no budget to cut", "Give a schedule."))
    index, share = _year_index(problem, year), _share(by, to)
    matched = match_plan(plan, problem, argument="plan")
    warn_about_input(matched.notes)
    uncut = with_plan_notes(problem, matched).with_previous(matched)
    assert uncut.previous
    spend = float(cutting.yearly_spend(uncut, uncut.previous)[index])
    amount = float(to) if to is not None else round(spend * (1 - share), 2)
    limited = cutting.with_budget(uncut, index, amount)
    figures: CutDetails = {"year": index + 1, "previous_spend": spend, "budget": amount}

    result = evaluate(limited, uncut.previous, seed=seed, progress=progress)
    if gap is None:
        gap = max(SHARE_OF_CUT_LEFT_OPEN * (spend - amount) / (result.metrics["total_cost"] or 1), MIN_GAP)
    clock = Budget(settings_in_force(problem.solver_settings, time_limit, gap)[0], gap, seed, progress)
    if result.status == "infeasible":
        with clock.catching_interrupts(), announcing_compilation(clock):
            least = auxiliary_solve(cutting.least_spend(uncut, index), yardstick_budget(clock, MIN_GAP))
        if clock.interrupt.is_set():
            result = empty_result(limited, least.solver, StopReason.INTERRUPTED, seed)
        elif least.bound is not None and least.bound > amount * (1 + TOLERANCE):
            result = replace(empty_result(limited, least.solver, StopReason.GAP, seed), status="infeasible")
        else:
            result = _searched(limited, index, least.decision, solver, clock, figures)
        if result.decision is None and least.decision is not None and least.objective is not None:
            figures["least_spend"] = least.objective
            figures["least_spend_parts"] = cutting.spend_that_stays(uncut, least.decision, index)
    if result.decision is not None:
        figures["spend"] = float(cutting.yearly_spend(limited, result.decision)[index])
        figures["owed_at_end"] = limited.saving(result.decision, uncut.previous).details()["put_off"]
    return replace(with_details(result, {"cut": figures}), seconds=clock.elapsed)


def _searched(
    limited: ScheduleProblem,
    index: int,
    fallback: Decision | None,
    solver: str,
    clock: Budget,
    figures: CutDetails,
) -> Result:
    """The plan within the budget. Its figures leave out any price on changes that only guided the search."""
    assert limited.previous
    found = solve(
        cutting.reluctant_to_change(limited, limited.previous, index),
        solver,
        time_limit=float(clock.time_limit),
        gap=float(clock.gap),
        seed=clock.seed,
        progress=clock.listener,
    )
    searched = found.problem
    assert isinstance(searched, ScheduleProblem)
    decision: Decision | None = found.decision
    if decision is None:
        if found.status == "infeasible" or not fallback or evaluate(searched, fallback).status != "feasible":
            return found
        decision = fallback
    decision = cutting.Restoring(searched, decision, index).restored()
    if found.bound is not None and details_of(found)["goal"]["name"] == "total_cost":
        figures["could_gain"] = max(
            float(searched.evaluate([decision]).values["total_cost"][0]) - found.bound, 0
        )
    result = evaluate(limited, decision, seed=clock.seed)
    on_search = [warning for warning in found.warnings if code_of(warning) in (Code.SEARCH, Code.DISCARDED)]
    return replace(
        result,
        solver=found.solver,
        stop_reason=found.stop_reason,
        versions=found.versions,
        warnings=[*result.warnings, *on_search],
    )


def _share(by: object, to: object) -> float:
    """0 where the amount is given."""
    if (by is None) == (to is None):
        remedy = Phrase("Give either ", Argument("by", "10%"), " or ", Argument("to", "70000"), ".")
        raise InputError(Mistake("a cut needs one size", remedy))
    if by is None:
        if isinstance(to, bool) or not (isinstance(to, Real) and 0 <= float(to) < math.inf):
            raise InputError(Mistake("is out of range", "Give an amount of 0 or more.", Argument("to"), to))
        return 0.0
    try:
        share = fraction(by) if isinstance(by, Real) else fraction_in(str(by))
    except ValueError:
        share = math.nan
    if not (0 <= share < 1 or (share == 1 and "%" in str(by))):
        remedy = Phrase("Give a percentage such as 10%, or for an amount use ", Argument("to"), ".")
        raise InputError(Mistake("is not a share of the spend", remedy, Argument("by"), by))
    return float(share)


def _year_index(problem: ScheduleProblem, year: object) -> int:
    """From 0."""
    periods, settled = problem.data.periods, problem.spec.fixed_periods
    if not periods.unit:
        raise InputError(Mistake("is missing, and a yearly budget needs it", "Add it.", "time_unit"))
    if settled == periods.count:
        raise InputError(Mistake("leaves no period to cut", "Plan further ahead.", "fixed_through"))
    remaining = range(int(periods.year[settled]), int(periods.year[-1]) + 1)
    if year is None:
        return remaining[0]
    for index in remaining if isinstance(year, Integral) else ():
        begins = periods.first_days[index * periods.per_year].year if periods.start else None
        if year in (index + 1, begins):
            return index
    names = ", ".join(f"{index + 1} for {year_name(periods, index)}" for index in remaining[:5])
    remedy = f"Give {names}." if periods.start else f"Give {remaining[0] + 1} to {remaining[-1] + 1}."
    raise InputError(
        Mistake("is not a year of the plan that is still to come", remedy, Argument("year"), year)
    )
