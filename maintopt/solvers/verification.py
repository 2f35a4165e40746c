"""Verification: every solver's answer is evaluated again, and checked against the limits and its bound."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import cast

import numpy as np

from maintopt.core.budget import Budget, relative_gap
from maintopt.core.details import BreachEntry, DerivedAmountEntry, Details, Figures, with_details
from maintopt.core.errors import listed
from maintopt.core.goals import Fuzzy, Goal, Limit, score_rounding, sign
from maintopt.core.notices import Code, Notice, as_notices
from maintopt.core.phrases import Phrase, Variants
from maintopt.core.problem import (
    FRESH_STREAM,
    Breach,
    Evaluation,
    Problem,
    Sampling,
    goal_of,
    limits_of,
    pick,
)
from maintopt.core.result import Result, versions
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.protocol import SolverOutput

# A bound and an objective this close differ by rounding alone.
ROUNDING = 1e-9
# A bound further than this past a real decision is wrong, not just imprecise.
WRONG_BOUND = 1e-6
# A simulated value may lie this many standard errors past a limit, with a warning.
STANDARD_ERRORS_ALLOWED = 3
# The warnings word this many breaches of each limit, for this many limits. `details` has the rest.
MAX_BREACHES_SHOWN, MAX_LIMITS_SHOWN = 3, 6


def fresh_sampling(problem: Problem, seed: int) -> Sampling:
    """The random numbers for reported values, which no search has used."""
    return Sampling(problem.runs, seed, FRESH_STREAM)


def _metric_in_words(limit: Limit) -> str:
    return limit.metric.strip("_").replace("_", " ")


def amount_of(limit: Limit, value: float, digits: int = 6) -> str:
    """A value of the limit's metric."""
    return f"{100 * value:.{digits}g}%" if limit.metric == "reliability" else f"{value:,.{digits}g}"


def describe_value(limit: Limit, value: float) -> str:
    """Such as "reliability 98.2%"."""
    return f"{_metric_in_words(limit)} {amount_of(limit, value)}"


def describe_limit(limit: Limit, *, with_key: bool = True) -> str:
    """Such as "the minimum reliability of 99%", with its key for those who write a scenario."""
    if limit.metric.startswith("_"):
        return limit.name
    kind, key = "minimum" if limit.at_most is None else "limit on", f" ({limit.name})"
    words = f"the {kind} {_metric_in_words(limit)} of {amount_of(limit, limit.bound, 10)}"
    if limit.name != f"{limit.sense_word}_{limit.metric}":
        return words + key
    return Phrase(words, Variants(key, page="")) if with_key else words


def score_error(goal: Goal, evaluation: Evaluation) -> np.ndarray:
    """The standard error of the goal's score. For a fuzzy goal, an upper limit on it."""
    if not isinstance(goal, Fuzzy):
        return evaluation.errors(goal.name)
    parts = [
        evaluation.errors(term.objective.name) / (abs(term.levels[0] - term.levels[1]) or math.inf)
        for term in goal.terms
    ]
    if goal.aggregate == "min":
        return np.max(parts, axis=0)
    return np.sum([term.weight * part for term, part in zip(goal.terms, parts, strict=True)], axis=0)


def empty_result(problem: Problem, solver: str, stop_reason: StopReason, seed: int) -> Result:
    """A result with no decision."""
    goal = goal_of(problem)
    details: Details = {"goal": {"name": goal.name, "sense": goal.sense}}
    if isinstance(goal, Fuzzy):
        details["goal"]["levels"] = {
            term.objective.name: {"best": term.best, "worst": term.worst, "weight": term.weight}
            for term in goal.terms
        }
    if problem.derivation.amounts:
        details["derived_amounts"] = [
            cast(DerivedAmountEntry, asdict(item)) for item in problem.derivation.amounts
        ]
    return Result(
        model=problem.name,
        solver=solver,
        status="unknown",
        stop_reason=stop_reason,
        warnings=as_notices(Code.SCENARIO, problem.warnings),
        details=dict(details),
        seed=seed,
        versions=versions(),
        scenario=problem.scenario,
        input_table=problem.input_table,
        problem=problem,
    )


def with_decision(
    result: Result, problem: Problem, decision: Decision, evaluation: Evaluation, *, with_remarks: bool = True
) -> Result:
    """The result with a decision's figures. Its status says whether the decision keeps the limits."""
    goal, values = goal_of(problem), evaluation.values
    errors = pick(evaluation.standard_errors)
    if errors:
        errors["objective"] = float(score_error(goal, evaluation)[0])
    breaches, notes = breaches_of(problem, decision, evaluation)
    remarks = problem.remarks(decision) if with_remarks else []
    details = problem.decision_details(decision) | result.details
    if breaches:
        details |= {"broken_limits": list(by_limit(breaches)), "breaches": [*map(asdict, breaches)]}
    return replace(
        result,
        status="infeasible" if breaches else "feasible",
        objective=float(goal.score(values)[0]),
        decision=dict(decision),
        metrics=pick(values),
        memberships=pick(goal.memberships(values)),
        standard_errors=errors,
        warnings=[*result.warnings, *as_notices(Code.DECISION, remarks), *notes],
        details=details,
    )


def by_limit(breaches: Iterable[Breach]) -> dict[str, list[Breach]]:
    grouped: dict[str, list[Breach]] = {}
    for breach in breaches:
        grouped.setdefault(breach.limit, []).append(breach)
    return grouped


def breach_warnings(breaches: Sequence[Breach], subject: str) -> Iterator[str]:
    """A sentence for the first few breaches of the first few limits, and sentences that count the rest."""
    grouped = by_limit(breaches)
    names = list(grouped)
    shown = MAX_BREACHES_SHOWN if len(names) <= MAX_LIMITS_SHOWN // 2 else 1
    for name in names[:MAX_LIMITS_SHOWN]:
        for breach in grouped[name][:shown]:
            yield Notice(Code.BREACH, f"{subject} breaks {name}: {breach.sentence}.", **asdict(breach))
        if rest := len(grouped[name][shown:]):
            places = f"{rest:,} more {'places' if rest > 1 else 'place'}"
            yield Notice(Code.BREACH, f"{subject} breaks {name} in at least {places}.", limit=name, more=rest)
    if others := names[MAX_LIMITS_SHOWN:]:
        yield Notice(Code.BREACH, f"{subject} also breaks {listed(others)}.", limits=others)


def breaches_of(
    problem: Problem, decision: Decision, evaluation: Evaluation
) -> tuple[list[Breach], list[str]]:
    """Where a decision certainly breaks a limit; and the warnings, which tell of doubtful breaches too."""
    broken = [limit for limit in limits_of(problem) if limit.excess(evaluation.values)[0] > 0]
    located = list(problem.locate_breaches(decision)) if broken else []
    have_places = {breach.limit for breach in located}
    on_metrics, notes = [], list[str]()
    for limit in (limit for limit in broken if limit.name not in have_places):
        value, error = float(evaluation.values[limit.metric][0]), evaluation.errors(limit.metric)[0]
        certain = not abs(value - limit.bound) <= STANDARD_ERRORS_ALLOWED * error
        verb = "breaks" if certain else "may break, within simulation error,"
        note = Phrase(
            f"The decision {verb} ", describe_limit(limit), f", with {describe_value(limit, value)}."
        )
        code = Code.BREACH if certain else Code.POSSIBLE_BREACH
        notes.append(Notice(code, note, limit=limit.name, amount=value, bound=limit.bound))
        if certain:
            sentence = (
                f"it has {describe_value(limit, value)}, against {describe_limit(limit, with_key=False)}"
            )
            on_metrics.append(Breach(limit.name, sentence, amount=value, bound=limit.bound))
    return [*on_metrics, *located], [*notes, *breach_warnings(located, "The plan")]


def with_baseline(result: Result, problem: Problem) -> Result:
    """The result with the figures of doing nothing, and of what is done today."""
    if problem.current is not None:
        result = with_details(result, _against_today(result, problem, problem.current))
    if problem.previous is not None and result.decision is not None:
        result = with_details(result, cast(Details, problem.changes_from_previous(result.decision)))
    if problem.baseline is None or result.decision is None:
        return result
    evaluation = problem.evaluate([problem.baseline], fresh_sampling(problem, result.seed))
    baseline: Figures = {
        "metrics": pick(evaluation.values),
        "standard_errors": pick(evaluation.standard_errors),
    }
    return with_details(result, {"baseline": baseline})


def _against_today(result: Result, problem: Problem, today: Decision) -> Details:
    """Today's figures, where it first breaks each limit, and what the result's decision saves."""
    evaluation = problem.evaluate([today], fresh_sampling(problem, result.seed))
    details: Details = {"current": pick(evaluation.values)}
    if broken := by_limit(breaches_of(problem, today, evaluation)[0]):
        details["current_breaches"] = [cast(BreachEntry, asdict(found[0])) for found in broken.values()]
    if result.decision is not None:
        details |= cast(Details, problem.compared_with(result.decision, today))
    has_gap = goal_of(problem).name == "total_cost" and result.objective is not None
    if "saving" in details and has_gap and result.bound is not None:
        details["saving"]["within_gap"] = (
            details["saving"]["net"] < result.metrics["total_cost"] - result.bound
        )
    return details


def refutes(goal: Goal, objective: float, bound: float) -> bool:
    """Whether a decision with this objective shows the bound to be wrong."""
    return sign(goal) * (bound - objective) > WRONG_BOUND * (abs(objective) or 1) + score_rounding(goal)


def verify(problem: Problem, solver: str, output: SolverOutput, budget: Budget) -> Result:
    """Re-evaluate a solver's decision, and set the result's status from the limits and the bound."""
    bound = output.bound if output.bound is not None and math.isfinite(output.bound) else None
    solver = output.solver or solver
    result = empty_result(problem, solver, output.stop_reason, budget.seed)
    result = replace(
        result,
        warnings=[*result.warnings, *as_notices(Code.SEARCH, output.warnings)],
        details=result.details | dict(output.details),
    )
    exhaustive = output.complete and not problem.simulated
    if output.decision is None:
        return replace(result, status="infeasible") if exhaustive else replace(result, bound=bound)

    decision = problem.check(output.decision)
    found = with_decision(
        result, problem, decision, problem.evaluate([decision], fresh_sampling(problem, budget.seed))
    )
    objective = found.objective
    if found.status == "infeasible" or objective is None or not math.isfinite(objective):
        note = Notice(
            Code.DISCARDED,
            f"The answer of {solver} was discarded: it failed when evaluated again.",
            solver=solver,
        )
        return replace(result, bound=bound, warnings=[*found.warnings, note])

    if exhaustive and bound is None and not any(found.standard_errors.values()):
        bound = objective
    if bound is None:
        return found
    overshoot, scale = sign(goal_of(problem)) * (bound - objective), abs(objective) or 1
    if refutes(goal_of(problem), objective, bound):
        note = Notice(
            Code.DISCARDED, f"The bound of {solver} was discarded: its own answer is better.", solver=solver
        )
        return replace(found, warnings=[*found.warnings, note])
    if overshoot > -ROUNDING * scale:
        bound = objective
    gap = relative_gap(objective, bound)
    proven = gap is not None and gap <= budget.gap
    return replace(found, status="optimal" if proven else "feasible", bound=bound, gap=gap)
