"""The search that `scan` and `scipy` share: a grid over the box, then local refinement or racing."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.details import Contender, Details
from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.goals import sign
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem, goal_of
from maintopt.core.space import Box, Floats
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.generic.batches import OutOfTime
from maintopt.solvers.generic.box import diagnostics
from maintopt.solvers.generic.box.axes import (
    box_of,
    candidate_count,
    cell,
    decisions,
    grid,
    grid_axes,
    snapped,
)
from maintopt.solvers.generic.box.candidates import NO_EXTRA, Candidates
from maintopt.solvers.generic.box.log import EvaluationLog
from maintopt.solvers.generic.box.racing import STAGES, Race, runs_per_replication
from maintopt.solvers.generic.box.run_budget import RunBudget
from maintopt.solvers.protocol import Request, SolverOutput

Refinement = Callable[[EvaluationLog, Candidates, Sequence[Floats]], None]
"""Given the grid's rows and axes, evaluate better points and add them to the log."""

MAX_EXACT, MAX_SIMULATED = 1_000_000, 1000
# Points of the first grid over one, two, and more ranges.
EXACT_GRID, SIMULATED_GRID = (400, 1024, 4096), (40, 144, 256)


def search(
    problem: Problem, budget: Budget, request: Request, refine: Refinement, every_up_to: int
) -> SolverOutput:
    """The best of all candidates if there are no more than `every_up_to`, else of a refined grid."""
    box, simulated = box_of(problem), problem.simulated
    most = MAX_SIMULATED if simulated else MAX_EXACT
    size = (
        _points(request, most) or (SIMULATED_GRID if simulated else EXACT_GRID)[min(len(box.ranges), 3) - 1]
    )
    total = candidate_count(box)
    every = total <= max(size, min(every_up_to, most))
    axes = grid_axes(box, int(total) if every else size)
    if simulated:
        answer = _race_within_limit(problem, budget, axes, every)
    else:
        # A long enumeration may be cut short, so quick searches go first, from coarse to fine.
        quick = [grid_axes(box, size // share + 3) for share in (16, 1) if every and total > 2 * size]
        answer = _exact(problem, budget, axes, every, refine, quick)
    if most < total < np.inf:
        note = Notice(
            Code.SEARCH,
            f"The {total:,.0f} candidates are too many to try (the limit is {most:,}); a grid was refined.",
            candidates=total,
        )
        answer = replace(answer, warnings=(note, *answer.warnings))
    return answer


def _points(request: Request, most: int) -> int | None:
    points = request.options.get("points")
    mistakes = [
        Mistake("is not an option of this solver", suggest(name, ["points"]), Argument("option"), name)
        for name in request.options
        if name != "points"
    ]
    if points is not None and not (type(points) is int and 3 <= points <= most):
        mistakes.append(
            Mistake("is out of range", f"Give a whole number from 3 to {most:,}.", "points", points)
        )
    refuse(mistakes)
    return points


def _exact(
    problem: Problem,
    budget: Budget,
    axes: list[Floats],
    every: bool,
    refine: Refinement,
    quick: list[list[Floats]],
) -> SolverOutput:
    log, finished = EvaluationLog(problem, budget), False
    shown = None
    with suppress(OutOfTime):
        log.evaluate_extras()
        for coarse in quick:
            refine(log, log.evaluate(grid(coarse)), coarse)
        shown = log.evaluate(grid(axes))
        if not every:
            refine(log, shown, axes)
        finished = True
    rows = log.rows
    at = rows.best()
    best = None if at is None else rows.take(at)
    if best and not every and best.numeric[0]:
        diagnostics.sharpen_near_best(log, best)
    shown = _thinned(log.box, shown or rows)
    if best and len(axes) == 1:
        shown = Candidates.joined([shown, best])
    # A candidate with no value has not been ruled out.
    complete = every and finished and bool((np.isfinite(rows.score) | (rows.extra != NO_EXTRA)).all())
    answer = _answer(problem, log.rows, best, shown, _stop_reason(budget, finished, every), problem.runs)
    # A proof that nothing is allowed gets a fuller explanation of its own.
    return replace(answer, complete=complete, warnings=() if complete and not best else answer.warnings)


def _thinned(box: Box, rows: Candidates) -> Candidates:
    """Few enough rows to plot, still a grid."""
    if len(rows) <= diagnostics.MAX_CURVE_POINTS:
        return rows
    kept = np.ones(len(rows), bool)
    for column, coarse in zip(rows.points.T, grid_axes(box, diagnostics.MAX_CURVE_POINTS), strict=True):
        values = np.unique(column)
        kept &= np.isin(column, values[np.minimum(np.searchsorted(values, coarse), len(values) - 1)])
    return rows.take(kept)


def _race_within_limit(problem: Problem, budget: Budget, axes: list[Floats], every: bool) -> SolverOutput:
    """A race that leaves time for the fresh runs; details["runs"] says how many of those fit."""
    points, wanted = grid(axes), runs_per_replication(problem)
    trial = decisions(box_of(problem), points[[0, len(points) // 2, -1]])
    run_budget = RunBudget(problem, budget, trial, wanted)
    runs = run_budget.runs_per_replication(wanted, STAGES[0][0] * (len(points) + len(box_of(problem).extras)))
    shorter = replace(budget, time_limit=budget.time_limit - run_budget.reserved)
    answer = _race(Race(problem, shorter, runs), axes, every)
    fresh = run_budget.fresh_runs()
    if runs < wanted or fresh < problem.runs:
        answer = replace(answer, stop_reason=budget.stop_reason)
    if fresh < problem.runs and answer.decision is not None:
        note = Notice(
            Code.SEARCH,
            f"There was time for {fresh:,} of the {problem.runs:,} runs, so the standard errors are wider.",
            runs=fresh,
        )
        answer = replace(answer, warnings=(*answer.warnings, note))
    return replace(answer, details={**answer.details, "runs": fresh})


def _race(race: Race, axes: list[Floats], every: bool) -> SolverOutput:
    problem, budget, finished = race.problem, race.budget, False
    race.add(grid(axes))
    on_grid, closeness = len(race.points), 1.0
    with suppress(OutOfTime):
        race.run(np.arange(on_grid), STAGES[0][0])
        for (so_far, _), (replications, most) in pairwise(STAGES):
            for _ in range(0 if every else min(len(axes), 3)):
                race.run(race.add(_around(race, axes, closeness)), so_far)
                closeness /= 3 if len(axes) == 1 else 1.7
            if not (every and race.settled):
                chosen = race.survivors(most)
                race.run(chosen if race.winner is None else np.union1d(chosen, race.winner), replications)
        finished = True
    rows, winner = race.rows, race.winner
    shown = np.flatnonzero(race.done[: len(rows) if len(axes) == 1 else on_grid])
    best = None if winner is None else rows.take(winner)
    reason = _stop_reason(budget, finished, every)
    answer = _answer(problem, rows.take(np.flatnonzero(race.done)), best, rows.take(shown), reason, race.runs)
    if winner is None:
        return answer
    close = rows.take(race.contenders(winner))
    contenders: list[Contender] = [
        {"decision": dict(decision), "objective": sign(goal_of(problem)) * score, "standard_error": error}
        for decision, score, error in zip(
            close.decisions(race.box), close.score.tolist(), close.error.tolist(), strict=True
        )
    ]
    return replace(answer, details={**answer.details, "contenders": contenders})


def _around(race: Race, axes: Sequence[Floats], closeness: float) -> Floats:
    """New candidates near the best one that has numbers."""
    centre = next(point for point in race.points[race.ranking()] if not np.isnan(point).any())
    if len(axes) <= 2:
        offsets = grid([np.linspace(-0.75, 0.75, 7 if len(axes) == 1 else 5)] * len(axes))
    else:
        offsets = np.random.default_rng(len(race.points)).uniform(-0.75, 0.75, (8 * len(axes), len(axes)))
    return np.unique(snapped(race.box, centre + offsets * closeness * cell(race.box, axes, centre)), axis=0)


def _stop_reason(budget: Budget, finished: bool, every: bool) -> StopReason:
    return budget.stop_reason if not finished else StopReason.EXHAUSTED if every else StopReason.CONVERGED


def _answer(
    problem: Problem,
    rows: Candidates,
    best: Candidates | None,
    shown: Candidates,
    stop_reason: StopReason,
    runs: int,
) -> SolverOutput:
    details: Details = {"curve": diagnostics.curve(problem, shown)}
    if best is None:
        misses = diagnostics.near_misses(problem, rows.take(rows.ranking()[0]), runs)
        return SolverOutput(None, stop_reason, warnings=tuple(misses), details=details)
    if not best.numeric[0]:
        warnings = tuple(diagnostics.best_in_range(problem, rows))
    else:
        details["near_best"] = diagnostics.near_best(problem, rows, best)
        warnings = (
            *diagnostics.edge_warnings(problem, best),
            *diagnostics.worse_than_baseline(problem, best),
        )
    return SolverOutput(best.decisions(box_of(problem))[0], stop_reason, warnings=warnings, details=details)
