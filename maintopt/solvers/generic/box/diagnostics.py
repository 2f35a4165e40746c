"""What is reported beside the best decision: the objective's curve, the near-best range, and warnings."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from maintopt.core.errors import InputError
from maintopt.core.goals import sign
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Problem, Sampling, goal_of, limits_of, violation
from maintopt.core.space import Decision, Floats
from maintopt.solvers.generic.batches import OutOfTime
from maintopt.solvers.generic.box.axes import box_of, count, decisions, snap, ticks
from maintopt.solvers.generic.box.candidates import Candidates
from maintopt.solvers.generic.box.log import EvaluationLog
from maintopt.solvers.generic.box.run_budget import MIN_FRESH_RUNS
from maintopt.solvers.verification import amount_of, describe_limit, describe_value, score_error

NEAR = 0.01
MAX_CURVE_POINTS = 2500
# A warning needs no precision, and should take no time.
ROUGH_SAMPLING = Sampling(4 * MIN_FRESH_RUNS)


def curve(problem: Problem, rows: Candidates) -> dict[str, list[Any]]:
    """The objective at each point, in order; "never" has no place on it."""
    rows = rows.take(rows.numeric)
    rows = rows.take(np.unique(rows.points, axis=0, return_index=True)[1])
    chosen = decisions(box_of(problem), rows.points)
    objective = (sign(goal_of(problem)) * rows.score).tolist()
    return {
        **{span.name: [decision[span.name] for decision in chosen] for span in box_of(problem).ranges},
        "objective": [value if np.isfinite(value) else None for value in objective],
        "standard_error": np.nan_to_num(rows.error).tolist(),
        "allowed": rows.allowed.tolist(),
    }


def near_best(problem: Problem, rows: Candidates, best: Candidates) -> dict[str, list[float]]:
    """For each variable alone, the unbroken range around the best that stays within 1% of it."""
    ends = np.array([_near_best_range(rows, best, axis)[1:3] for axis in range(best.points.shape[1])])
    low, high = decisions(box_of(problem), ends.T)
    return {name: [low[name], high[name]] for name in low}


def sharpen_near_best(log: EvaluationLog, best: Candidates) -> None:
    """Evaluate along each variable until the ends of its near-best range are known to about six digits."""

    def along(axis: int, values: Floats) -> None:
        points = np.repeat(best.points, len(values), axis=0)
        points[:, axis] = values
        if len(points):
            log.evaluate(points)

    with suppress(OutOfTime):
        for axis, span in enumerate(log.box.ranges):
            if len(log.box.ranges) > 1:
                along(axis, ticks(span, 50))
            for _ in range(4):
                ends = _near_best_range(log.rows, best, axis)
                between = np.linspace(ends[::2], ends[1::2], 16).ravel()
                along(axis, np.setdiff1d(snap(span, between), ends))


def _near_best_range(rows: Candidates, best: Candidates, axis: int) -> Floats:
    """Along one variable: the last value before that range, its two ends, and the first value after."""
    centre = best.points[0]
    line = rows.take(np.delete(rows.points == centre, axis, axis=1).all(axis=1))
    values = line.points[:, axis]
    near = line.allowed & (line.score <= best.score[0] + NEAR * abs(best.score[0]))
    before = values[~near & (values < centre[axis])].max(initial=-np.inf)
    after = values[~near & (values > centre[axis])].min(initial=np.inf)
    inside = values[(values > before) & (values < after)]
    low, high = inside.min(), inside.max()
    return np.array(
        [before if np.isfinite(before) else low, low, high, after if np.isfinite(after) else high]
    )


def edge_warnings(problem: Problem, best: Candidates) -> Iterator[str]:
    box = box_of(problem)
    decision = best.decisions(box)[0]
    for span, value in zip(box.ranges, best.points[0], strict=True):
        low, high = snap(span, np.array([span.low, span.high]))
        for edge, side, direction in ((low, "lower", -1), (high, "upper", 1)):
            slack = 0 if span.step else 1e-6 * min(abs(edge) or np.inf, high - low)
            if count(span) == 1 or not abs(value - edge) <= slack:
                continue
            beyond = decision[span.name] + direction * (span.step or slack)
            open_ended = _differs(problem, decision, {**decision, span.name: beyond})
            advice = " If the range can be widened, a better one may lie beyond it." if open_ended else ""
            yield (
                f"The best decision, {span.name} = {value:,.6g}, lies on the {side} edge of the range "
                f"searched ({low:,.6g} to {high:,.6g}).{advice}"
            )


def _differs(problem: Problem, decision: Decision, other: Decision) -> bool:
    """Whether `other` is a decision at all, and differs from `decision` in some metric."""
    try:
        problem.check(other)
    except InputError:
        return False
    values = problem.evaluate([decision, other], ROUGH_SAMPLING).values
    return any(column[0] != column[1] for column in values.values())


def best_in_range(problem: Problem, rows: Candidates) -> Iterator[str]:
    """Where "never" wins over a range that the user stated, name the best within that range."""
    box, numeric = box_of(problem), rows.take(rows.numeric)
    if any(span.name in problem.scenario for span in box.ranges) and (at := numeric.best()) is not None:
        best, goal = numeric.take(at), goal_of(problem)
        edge = ", on its edge" if any(edge_warnings(problem, best)) else ""
        yield (
            f"Nothing in the range searched beats running to failure. The best within it is "
            f"{_named(best.decisions(box)[0])}{edge}, with {_scored(problem, sign(goal) * best.score[0])}; "
            "run_to_failure = false makes that the answer."
        )


def worse_than_baseline(problem: Problem, best: Candidates) -> Iterator[str]:
    """Doing nothing may lie outside the range, and yet be allowed and better."""
    if problem.baseline is None:
        return
    goal = goal_of(problem)
    baseline = problem.evaluate([problem.baseline], ROUGH_SAMPLING)
    score, error = goal.score(baseline.values)[0], score_error(goal, baseline)[0] + best.error[0]
    ahead = best.score[0] - sign(goal) * score
    if violation(problem, baseline.values)[0] == 0 and ahead > NEAR * abs(best.score[0]) + 3 * error:
        yield Notice(
            Code.DECISION,
            f"Doing nothing is better than anything in the range searched, with {_scored(problem, score)}.",
        )


def _scored(problem: Problem, score: float) -> str:
    amount = f"near {score:,.6g}" if problem.simulated else f"{score:,.6g}"
    return f"{goal_of(problem).name.replace('_', ' ')} {amount}"


def _named(decision: Decision) -> str:
    return ", ".join(
        f"{name} = {value:,.6g}" if isinstance(value, float) else f"{name} = {value}".lower()
        for name, value in decision.items()
    )


def near_misses(problem: Problem, nearest: Candidates, runs: int) -> Iterator[str]:
    """The limits that even the nearest candidate breaks."""
    decision = nearest.decisions(box_of(problem))[0]
    evaluation = problem.evaluate([decision], Sampling(runs))
    named = _named(decision)
    for limit in limits_of(problem):
        if limit.excess(evaluation.values)[0] > 0:
            value, error = evaluation.values[limit.metric][0], evaluation.errors(limit.metric)[0]
            reached = describe_value(limit, value) + (f" ± {amount_of(limit, error, 2)}" if error else "")
            yield Notice(
                Code.INFEASIBLE,
                "No candidate was found to meet ",
                describe_limit(limit),
                f": the nearest, {named}, has {reached}.",
                limit=limit.name,
            )
