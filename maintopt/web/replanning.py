"""Solving again from the plan in the calendar, so that it changes only where that is worth something."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from maintopt.core.budget import DEFAULT_GAP, Budget, Progress
from maintopt.core.goals import sign
from maintopt.core.notices import Code, Notice
from maintopt.core.result import Result
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if.cutting import reluctant_to_change
from maintopt.reports.wording import counted, percent, rounded_up
from maintopt.solvers.auxiliary.known import best_allowed
from maintopt.solvers.auxiliary.solves import MAX_SECONDS_FOR_YARDSTICK, auxiliary_solve
from maintopt.solvers.protocol import Request, SolverOutput
from maintopt.solvers.run import solve
from maintopt.solvers.verification import verify, with_baseline
from maintopt.web.pricing import problem_of

# What a search finds out about the problem, which holds for any of its plans.
SEARCH_DETAILS = ("history", "minimum_work")


def solve_from(
    problem: ScheduleProblem,
    plan: Mapping[str, str] | None,
    is_edited: bool,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """The best plan found or, around pins or a past, one that is nearer to `plan` and as good within the gap.

    A search that may stop at a gap ends on any of many such plans, so their differences mean nothing.
    """
    start = None if plan is None else problem.check({"plan": plan})
    best = solve(problem, start_from=start, progress=progress)
    gap = problem.solver_settings.get("gap", DEFAULT_GAP)
    is_replanning = bool(problem.spec.fixed or problem.data.past)
    if start is None or not best.decision or not is_replanning or gap <= DEFAULT_GAP:
        return best
    if not _rows_changed(start, best.decision) or best.stop_reason == StopReason.INTERRUPTED:
        return best
    try:
        # After an edit, or a past that did not go to plan, moving the jobs around it is a real gain.
        if not (is_edited or problem.data.past) and (kept := _in_place_of(best, start, start, gap)):
            return kept
        if progress:
            progress(Progress(best.seconds, message="Looking for a plan that changes less."))
        return _in_place_of(best, _with_few_changes(best, start, gap) or start, start, gap) or best
    except KeyboardInterrupt:
        return best


def _rows_changed(before: Decision, after: Decision) -> int:
    return sum(row != before["plan"][name] for name, row in after["plan"].items())


def _with_few_changes(best: Result, start: Decision, gap: float) -> Decision | None:
    """None where the goal is no cost, or the scenario has its own price for a change."""
    problem = problem_of(best)
    if problem.goal.name != "total_cost" or problem.spec.change_cost is not None:
        return None
    year = int(problem.data.periods.year[min(problem.data.past, problem.data.periods.count - 1)])
    reluctant = reluctant_to_change(problem.with_previous(start), start, year)
    budget = Budget(max(best.seconds, MAX_SECONDS_FOR_YARDSTICK), gap)
    with budget.catching_interrupts():
        found = auxiliary_solve(reluctant, budget, Request(start=start))
    return best_allowed(reluctant, [start, *filter(None, [found.decision, best.decision])], best.seed)


def _in_place_of(best: Result, decision: Decision, start: Decision, gap: float) -> Result | None:
    """The decision under the search's bound, if it is allowed, changes less and is as good within the gap."""
    assert best.decision is not None
    assert best.objective is not None
    problem, changed = problem_of(best), _rows_changed(start, best.decision)
    if _rows_changed(start, decision) >= changed:
        return None
    answer = SolverOutput(decision, StopReason(best.stop_reason), best.bound)
    found = verify(problem, best.solver, answer, Budget(gap=gap))
    if found.objective is None:
        return None
    loss = sign(problem.goal) * (found.objective - best.objective)
    if loss > gap * abs(best.objective):
        return None
    warnings = list(found.warnings)
    if loss > 0:
        gain = rounded_up(loss / abs(best.objective))
        sentence = (
            f"A plan that changes {counted(changed, 'row')} is better by {gain}. "
            f"That is within the gap of {percent(gap)} that was asked for, so the plan was changed less. "
            "Ask for a smaller gap to take such gains."
        )
        warnings.append(Notice(Code.SEARCH, sentence))
    details = found.details | {key: best.details[key] for key in SEARCH_DETAILS if key in best.details}
    found = replace(found, warnings=warnings, details=details, seconds=best.seconds, versions=best.versions)
    return with_baseline(found, problem)
