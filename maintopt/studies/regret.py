"""Each scenario's plan priced under every other, and the plan with the least worst regret."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.errors import InputError
from maintopt.core.goals import Fuzzy
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Problem, goal_of, limits_of, restate
from maintopt.core.result import plain
from maintopt.core.space import Box, Decision, Floats, Subset
from maintopt.solvers.generic.batches import BatchEvaluator, evaluated, within_limits
from maintopt.solvers.verification import fresh_sampling, score_error
from maintopt.studies.outcomes import Row
from maintopt.studies.tasks import SolveTask

MAX_SCENARIOS = 500
# Simulated tables share this many runs among their cells, but no cell has fewer than MIN_RUNS.
RUNS_PER_TABLE, MIN_RUNS = 10_000_000, 1000


class NoTable(Exception):
    """Why there is no regret table."""


def regret_table(
    rows: Sequence[Row], tasks: Sequence[SolveTask], budget: Budget, hedge: Sequence[float] | None = None
) -> tuple[dict[str, Any] | None, list[str]]:
    """The table that Study.regret describes, and warnings about it. `hedge` has a hedge's values."""
    indices = [index for index, row in enumerate(rows) if row["decision"]]
    if len(indices) < 2:
        return None, []
    planned = [rows[index] for index in indices]
    try:
        values, errors = _cross_evaluate(planned, [tasks[index] for index in indices], budget)
    except NoTable as reason:
        return None, [Notice(Code.SEARCH, "There is no regret table: ", *reason.args, ".")]

    goals = [row["details"]["goal"] for row in planned]
    signs = np.array([1 if goal["sense"] == "min" else -1 for goal in goals])
    losses = values * signs
    # Against the best plan in the column, which may be another row's if a search was cut short.
    regrets = losses - np.fmin.reduce(np.vstack([losses, signs * hedge]) if hedge else losses, axis=0)
    worst, warnings = regrets.max(axis=1), list[str]()
    if len(kinds := dict.fromkeys(goal["name"] for goal in goals)) > 1:
        worst[:] = np.nan
        warnings.append(
            Notice(
                Code.DECISION,
                f"No plan is named safest: regrets in {' and in '.join(kinds)} do not compare.",
                kinds=kinds,
            )
        )
    elif np.isnan(worst).all() and not hedge:
        warnings.append(
            Notice(Code.DECISION, "No plan is named safest: each breaks the limits of some scenario.")
        )
    table = {
        "labels": [row["label"] for row in planned],
        "rows": indices,
        "values": values,
        "standard_errors": errors if np.nan_to_num(errors).any() else None,
        "regrets": regrets,
        "worst": worst,
        "safest": None if np.isnan(worst).all() else np.lexsort([regrets.sum(axis=1), worst])[0],
    }
    return plain(table), warnings


def _cross_evaluate(rows: Sequence[Row], tasks: Sequence[SolveTask], budget: Budget) -> tuple[Floats, Floats]:
    """Objectives and their standard errors, plans by scenarios. Equal plans are priced once."""
    if len(rows) > MAX_SCENARIOS:
        raise NoTable(f"it is made for up to {MAX_SCENARIOS} scenarios")
    if len({row["model"] for row in rows}) > 1:
        raise NoTable("the scenarios are of different models")
    texts = [json.dumps(row["decision"]) for row in rows]
    order = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    plans = [json.loads(text) for text in order]
    runs = max(MIN_RUNS, RUNS_PER_TABLE // (len(plans) * len(rows)))
    columns = [
        _column(as_solved(task.load_problem(), row), plans, runs, budget)
        for row, task in zip(rows, tasks, strict=True)
    ]
    values, errors = np.stack(columns, axis=-1)[:, [order[text] for text in texts]]
    return values, errors


def as_solved(problem: Problem, row: Row) -> Problem:
    """The problem with the amounts and the levels that its solve filled in."""
    if derived := row["details"].get("derived_amounts"):
        problem = problem.with_amounts({item["key"]: item["amount"] for item in derived})
    if not isinstance(goal := problem.goal, Fuzzy):
        return problem
    levels = row["details"]["goal"]["levels"]
    terms = tuple(replace(term, **levels[term.objective.name]) for term in goal.terms)
    return restate(problem, goal=replace(goal, terms=terms))


def _column(problem: Problem, plans: Sequence[Decision], runs: int, budget: Budget) -> Floats:
    try:
        decisions = [problem.check(_free_variables(problem, plan)) for plan in plans]
    except InputError as error:
        raise NoTable("the plan of one scenario does not fit another") from error
    sampling = replace(fresh_sampling(problem, budget.seed), runs=min(problem.runs, runs))
    done, evaluation = evaluated(BatchEvaluator(problem, budget), decisions, sampling)
    if evaluation is None or len(done) < len(decisions):
        raise NoTable(
            "it was interrupted"
            if budget.interrupt.is_set()
            else Phrase("it needs a longer ", Argument("time_limit"))
        )
    goal = goal_of(problem)
    score = goal.score(evaluation.values)
    allowed = within_limits(limits_of(problem), evaluation, len(decisions)) & np.isfinite(score)
    allowed &= [_within_ranges(problem, decision) for decision in decisions]
    return np.where(allowed, [score, score_error(goal, evaluation)], np.nan)


def _free_variables(problem: Problem, decision: Decision) -> Decision:
    """The decision's free variables, without derived values, such as the interval of a count."""
    # Free dates do not follow from their count.
    if "dates" in decision:
        return decision
    if isinstance(problem.space, Box) and all(span.name in decision for span in problem.space.ranges):
        return {span.name: decision[span.name] for span in problem.space.ranges}
    return decision


def _within_ranges(problem: Problem, decision: Decision) -> bool:
    """Whether the decision lies in the ranges that the scenario allows."""
    box = problem.space
    if not isinstance(box, Box):
        return not isinstance(box, Subset) or box.holds(decision)
    if any(all(decision.get(name) == value for name, value in extra.items()) for extra in box.extras):
        return True
    if any(decision[span.name] is None for span in box.ranges):
        return False
    # A continuous range that a model chose for its own search is no limit.
    keys = problem.scenario
    stated = [span for span in box.ranges if span.step is not None or span.name in keys or not keys]
    return all(span.low <= decision[span.name] <= span.high for span in stated)
