"""`solve` and `evaluate`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Literal

from maintopt.core.budget import (
    DEFAULT_GAP,
    DEFAULT_TIME_LIMIT,
    Budget,
    Evaluations,
    Progress,
    settings_in_force,
)
from maintopt.core.compiling import announcing_compilation
from maintopt.core.details import HistoryStep, with_details
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.frames import DataFrame
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.plan import decision_in
from maintopt.core.problem import CURRENT, Evaluation, Problem, pick, restate, todays_programme
from maintopt.core.result import Result, versions
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.auxiliary.derivation import NoAmount
from maintopt.solvers.auxiliary.dominated import with_dominance_check
from maintopt.solvers.auxiliary.infeasibility import explained
from maintopt.solvers.auxiliary.known import found_on_the_way, or_known
from maintopt.solvers.auxiliary.levels import with_levels
from maintopt.solvers.auxiliary.yardsticks import with_free_calendar, with_minimum_work
from maintopt.solvers.protocol import Request, SolverChoice, SolverOutput
from maintopt.solvers.registry import choose
from maintopt.solvers.verification import empty_result, fresh_sampling, verify, with_baseline, with_decision

MIN_RUNS, MAX_RUNS = 100, 10_000_000


def solve(
    problem: Problem,
    solver: SolverChoice = "auto",
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    max_evaluations: int | None = None,
    options: Mapping[str, Any] | None = None,
    warm_start: bool | None = None,
    verbose: bool = False,
    model: Any = None,
    progress: Callable[[Progress], None] | None = None,
    previous: Decision | Result | None = None,
    start_from: Decision | Result | Literal["current"] | None = None,
    simulate: bool = False,
) -> Result:
    """Find the best decision. It is evaluated again, and checked against the limits, before it is returned.

    Ctrl-C ends the search and returns the best so far, with the stop reason "interrupted".

    Args:
        problem: What `load` or a model's builder returns, or a Problem of your own.
        solver: A solver's name, "pyomo:NAME" for any that Pyomo finds on this machine, or a function
            `f(problem, *, time_limit, seed, report)`. "auto" picks one that suits the problem.
        time_limit: The most seconds to search. Loading and compiling code do not count. If it is not given,
            the scenario's `solver.time_limit` applies, where it has one.
        gap: Stop once the answer is proven to be within this fraction of the best. If it is not given, the
            scenario's `solver.gap` applies, where it has one.
        seed: The seed of all random numbers.
        max_evaluations: The most decisions to evaluate, for scan, scipy, nsga2 or a function.
        options: Options for the solver, by name.
        warm_start: Whether an algebraic solver starts from a plan of the built-in search.
            It does unless this is False.
        verbose: Whether to show the solver's own log.
        model: The problem's Pyomo model from `build_model`, with constraints of your own.
        progress: A function to call as the search goes on. Its argument has `seconds`, `objective`,
            `bound`, `gap` and `message`.
        previous: The plan that was issued. `details["changes"]` lists how the answer differs from it, and
            each difference costs the scenario's `change_cost`.
        start_from: A decision to begin from. If it keeps the limits, the answer is no worse.
        simulate: Whether to add the answer's figures by Monte Carlo, as for `evaluate`.
    """
    refuse(argument_mistakes(problem, time_limit, gap, seed))
    evaluations = Evaluations(max_evaluations)
    problem = _with_previous(problem, previous)
    given = None if start_from is None else problem.check(as_decision(start_from, problem))
    start = given or (problem.previous if warm_start is not False else None)
    request = Request(dict(options or {}), warm_start, verbose, model, start, details=True)
    budget = Budget(*settings_in_force(problem.solver_settings, time_limit, gap), seed, progress)
    with budget.catching_interrupts(), announcing_compilation(budget):
        chosen = choose(solver, problem, request)
        evaluations.refuse_unless(chosen.counts_evaluations, chosen.name)
        try:
            problem = with_levels(problem, budget)
        except NoAmount as reason:
            empty = empty_result(reason.problem or problem, chosen.name, budget.stop_reason, seed)
            return replace(
                empty, warnings=[*empty.warnings, Notice(Code.SEARCH, str(reason))], seconds=budget.elapsed
            )
        infeasible = problem.is_plainly_infeasible()
        # Only the solver's own evaluations count, and the checks that follow it are free.
        budget.evaluations = evaluations
        answer = (
            SolverOutput(None, StopReason.GAP, complete=True)
            if infeasible
            else chosen.run(problem, budget, request)
        )
        budget.evaluations = Evaluations()
        if chosen.counts_evaluations:
            answer = replace(answer, details=answer.details | {"evaluations": evaluations.used})
        # Only the solver knows the user's constraints, and it has tried the start against them.
        if model is None:
            derived = found_on_the_way(answer, problem) if solver == "auto" else ()
            answer = _or_known(answer, problem, chosen.name, request, seed, derived)
        # A slow simulation is checked with the runs that fit the time.
        problem = restate(problem, runs=answer.details.get("runs", problem.runs))
        result = verify(problem, chosen.name, answer, budget)
        if result.status == "infeasible":
            result = explained(result, problem, budget, own_constraints=model is not None)
        elif result.gap is None or result.gap > DEFAULT_GAP:
            result = replace(result, warnings=[*result.warnings, *problem.reasons_for_gap()])
        result, seconds = with_baseline(result, problem), budget.elapsed
        result = with_minimum_work(result, problem, budget)
        if model is None:
            result = with_free_calendar(result, problem, budget)
        # The other plan would know nothing of the user's constraints, and an unaided solver is on trial.
        if model is None and warm_start is not False:
            result = with_dominance_check(result, problem, budget)
    if simulate and not budget.interrupt.is_set():
        result = _with_simulation(result, problem)
    history = [
        HistoryStep(seconds=at.seconds, objective=at.objective, bound=at.bound) for at in budget.history
    ]
    return replace(
        with_details(result, {"history": history}),
        stop_reason=StopReason.INTERRUPTED if budget.interrupt.is_set() else result.stop_reason,
        seconds=seconds,
        versions=versions(*chosen.packages),
    )


def _with_simulation(result: Result, problem: Problem, drawn: Evaluation | None = None) -> Result:
    if result.decision is None:
        return result
    sampling = fresh_sampling(problem, result.seed)
    drawn = drawn or problem.simulate([result.decision], sampling)
    figures: dict[str, Any] = {
        "runs": problem.runs,
        "metrics": pick(drawn.values),
        "standard_errors": pick(drawn.standard_errors),
        **problem.simulation_settings(),
        **problem.simulation_details(result.decision, sampling),
    }
    return replace(result, details=result.details | {"simulation": figures})


def _with_previous(problem: Problem, previous: object) -> Problem:
    return problem if previous is None else problem.with_previous(as_decision(previous, problem))


def _or_known(
    answer: SolverOutput,
    problem: Problem,
    solver: str,
    request: Request,
    seed: int,
    derived: Sequence[Decision],
) -> SolverOutput:
    """The best of the start, the answer, the `derived` decisions and today's programme, in that order."""
    is_aided = request.warm_start is not False
    today = [problem.current] if is_aided and problem.current else []
    best = or_known(answer, problem, seed, [*derived, *today], preferred=request.start)
    if today and best.decision is today[0] and answer.decision is not today[0]:
        note = Notice(
            Code.SEARCH, f"This is today's programme: {solver} found no better plan.", solver=solver
        )
        best = replace(best, warnings=(*best.warnings, note))
    if is_aided and best.decision is not None and best.decision is not request.start:
        best = replace(best, decision=problem.preferred_among_equals(best.decision))
    return best


def evaluate(
    problem: Problem,
    decision: Decision | Result | DataFrame | Literal["current"],
    *,
    simulate: bool = False,
    runs: int | None = None,
    budget: float | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    previous: Decision | Result | None = None,
) -> Result:
    """Work out the figures of a given decision. The status is "infeasible" if it breaks a limit.

    Args:
        problem: What `load` or a model's builder returns, or a Problem of your own.
        decision: A Result, a point of a front, a row of a study, a Plan, what `load_plan` returns, a data
            frame laid out as a plan's table, a dict such as `{"interval": 3}`, or "current" for today's
            programme.
        simulate: Whether to add the same figures by Monte Carlo, as `details["simulation"]`.
        runs: The number of runs to simulate. It implies `simulate`.
        budget: For a schedule, simulate the chance of costing more than this.
            Default: `limits.max_total_cost`.
        seed: The seed of all random numbers.
        progress: A function to call with any message, as for `solve`.
        previous: The plan that was issued, as for `solve`.
    """
    refuse([*argument_mistakes(problem, seed=seed), *_simulation_mistakes(problem, runs, budget)])
    problem = _with_previous(problem, previous)
    clock = Budget(seed=seed, listener=progress)
    with announcing_compilation(clock):
        decision = problem.check(as_decision(decision, problem))
        problem = with_levels(problem, clock)
        if runs is not None:
            problem = restate(problem, runs=runs)
        if budget is not None:
            problem = restate(problem, cost_budget=budget)
        evaluation = problem.evaluate([decision], fresh_sampling(problem, seed))
        result = with_decision(
            empty_result(problem, "evaluate", StopReason.EVALUATED, seed), problem, decision, evaluation
        )
        if simulate or budget is not None or runs is not None:
            result = _with_simulation(result, problem, evaluation if problem.simulated else None)
        return replace(with_baseline(result, problem), seconds=clock.elapsed)


def as_decision(given: object, problem: Problem) -> Decision:
    if isinstance(given, str) and given == CURRENT:
        return todays_programme(problem)
    if (decision := decision_in(given)) is None and given is not None:
        raise InputError(Mistake("holds no decision", "See its status and its warnings.", "decision", given))
    if not isinstance(decision, Mapping):
        remedy = "Give a Result, what load_plan returns, or a dict such as {'interval': 3}."
        raise InputError(Mistake("is not a decision", remedy, "decision", given))
    return decision


def _simulation_mistakes(problem: object, runs: object, budget: object) -> Iterator[Mistake]:
    if runs is not None and not (isinstance(runs, Integral) and MIN_RUNS <= int(runs) <= MAX_RUNS):
        yield Mistake(
            "is out of range", f"Give a whole number from {MIN_RUNS} to {MAX_RUNS:,}.", Argument("runs"), runs
        )
    takes_budget = isinstance(problem, Problem) and "budget" in problem.simulation_settings()
    if budget is not None and not takes_budget:
        yield Mistake("applies to schedules only", "Leave it out.", Argument("budget"), budget)
    elif budget is not None and not (isinstance(budget, Real) and 0 <= float(budget) < math.inf):
        yield Mistake("is out of range", "Give an amount of 0 or more.", Argument("budget"), budget)


def argument_mistakes(
    problem: object, time_limit: object = DEFAULT_TIME_LIMIT, gap: object = DEFAULT_GAP, seed: object = 0
) -> Iterator[Mistake]:
    if not isinstance(problem, Problem):
        yield Mistake(
            "is not a Problem",
            "Pass what maintopt.load(path) or a model's builder returns.",
            "problem",
            problem,
        )
    if not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        yield Mistake(
            "is out of range", "Give a number of seconds above 0.", Argument("time_limit"), time_limit
        )
    if not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        yield Mistake(
            "is out of range", "Give a fraction from 0 to below 1, such as 0.01.", Argument("gap"), gap
        )
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**32):
        yield Mistake(
            "is out of range", f"Give a whole number from 0 to {2**32 - 1}.", Argument("seed"), seed
        )
