"""A user's function as a solver. It runs in a child process, so that it can neither hang nor crash ours."""

import inspect
import math
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.errors import InputError, Mistake, sentence_of
from maintopt.core.goals import sign
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.plan import Plan
from maintopt.core.problem import Problem, Sampling, goal_of, violation
from maintopt.core.result import plain
from maintopt.core.space import Box, Decision, Range, Subset
from maintopt.core.stop_reasons import StopReason
from maintopt.parallel.child import run_child
from maintopt.parallel.process import TaskResult, refuse_unsendable
from maintopt.solvers.protocol import Request, SolverFunction, SolverOutput

# Starting the child is off the clock, so a module that hangs on import needs a limit of its own.
SECONDS_TO_START = 300.0
# How far off its range or its step rounding may put a number, relative to those.
ROUNDING = 1e-9


class _Incumbent:
    """The best decision so far. One that breaks a limit is kept only while no other keeps them."""

    def __init__(self, problem: Problem, seed: int) -> None:
        # Not the stream of the reported values, which a selection would bias.
        self.problem, self.sampling = problem, Sampling(problem.runs, seed)
        self.decision: Decision | None = None
        self.rank = (math.inf, math.inf, math.inf)
        self.objective: float | None = None
        """None until a decision keeps the limits."""

    def offer(self, decision: Decision) -> bool:
        """Whether it is the new best."""
        values, goal = self.problem.evaluate([decision], self.sampling).values, goal_of(self.problem)
        score = float(goal.score(values)[0])
        excess = float(violation(self.problem, values)[0]) if math.isfinite(score) else math.inf
        rank = (excess, sign(goal) * score, float(goal.tie_break(values)[0]))
        if self.decision is not None and not rank < self.rank:
            return False
        self.decision, self.rank, self.objective = decision, rank, None if excess else score
        return True


@dataclass(frozen=True)
class _Ending:
    """What the function returned, or what was wrong."""

    decision: Decision | None = None
    fault: str = ""


def solve(
    name: str, function: SolverFunction, problem: Problem, budget: Budget, request: Request
) -> SolverOutput:
    _check_signature(name, function, request.options)
    refuse_unsendable(function, name)
    refuse_unsendable(problem, type(problem).__name__)
    incumbent, give_up_at = _Incumbent(problem, budget.seed), time.monotonic() + SECONDS_TO_START
    task = partial(_call, partial(function, **request.options), problem, budget.remaining, budget.seed)
    has_started = False

    def offer(decision: Decision) -> None:
        if incumbent.offer(decision) and incumbent.objective is not None:
            budget.report(incumbent.objective)

    def receive(decision: Decision | None) -> None:
        nonlocal has_started
        if decision is None:
            has_started = True
            starting.close()
        else:
            offer(decision)

    def fails_to_start() -> bool:
        return not has_started and time.monotonic() > give_up_at

    with ExitStack() as starting:
        starting.enter_context(CLOCK.paused())
        result = run_child(task, budget, receive, request.verbose, cancel=fails_to_start)
    returned = result.content.decision if result.reason == "done" else None
    if returned is not None:
        offer(returned)
    stop_reason, fault = _outcome(result, budget)
    notes = [Notice(Code.SEARCH, f"{name} {fault}", solver=name)] if fault else []
    if incumbent.objective is not None and incumbent.decision != returned:
        notes.append(Notice(Code.SEARCH, f"This is the best decision that {name} reported.", solver=name))
    return SolverOutput(incumbent.decision, stop_reason, warnings=tuple(notes))


def _check_signature(name: str, function: SolverFunction, options: Mapping[str, Any]) -> None:
    try:
        inspect.signature(function).bind(None, time_limit=0, seed=0, report=None, **options)
    except TypeError as error:
        remedy = (
            "Write it as f(problem, *, time_limit, seed, report), with a further keyword for each option."
        )
        raise InputError(Mistake(f"cannot be called ({error})", remedy, Argument("solver"), name)) from None
    except ValueError:  # Compiled code may have no signature to check.
        pass


def _outcome(result: TaskResult, budget: Budget) -> tuple[StopReason, str]:
    """Why the run ended, and the rest of a sentence about any fault."""
    match result.reason:
        case "done" if result.content.fault:
            return StopReason.ERROR, result.content.fault
        case "done":
            return budget.stop_reason if budget.spent else StopReason.CONVERGED, ""
        case "time_limit":
            return StopReason.TIME_LIMIT, "overran the time limit, and was stopped."
        case "memory_limit":
            return StopReason.MEMORY_LIMIT, "was stopped, since it took too much memory."
        case "interrupted":
            return StopReason.INTERRUPTED, ""
        case "cancelled":
            return StopReason.ERROR, f"could not be loaded within {SECONDS_TO_START:.0f} s."
    return StopReason.ERROR, f"failed: {result.content}."


class _NoDecision(Exception):
    """The function gave something that is not a decision of the problem."""


def _call(
    function: SolverFunction, problem: Problem, seconds: float, seed: int, send: Callable[[Any], None]
) -> _Ending:
    """The child's work. It sends None as it starts, and then each reported decision that is a new best."""
    incumbent = _Incumbent(problem, seed)

    def report(given: object) -> None:
        if incumbent.offer(decision := _checked(problem, given)):
            send(decision)

    if problem.baseline is not None and not problem.simulated:
        # This loads the model's compiled code before the clock starts.
        problem.evaluate([problem.baseline], incumbent.sampling)
    send(None)
    try:
        returned = function(problem, time_limit=seconds, seed=seed, report=report)
        return _Ending(None if returned is None else _checked(problem, returned))
    except _NoDecision as error:
        return _Ending(fault=f"gave something that is not a decision of this problem. {error}")
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        frames = traceback.extract_tb(error.__traceback__)
        # The first frame is this one, and the second is the function's.
        place = f" at line {frames[1].lineno} of {frames[1].filename}" if frames[1:] else ""
        return _Ending(fault=f"failed{place} ({type(error).__name__}: {error}).")


def _checked(problem: Problem, given: object) -> Decision:
    decision = {"plan": dict(given)} if isinstance(given, Plan) else getattr(given, "decision", given)
    if not isinstance(decision, Mapping):
        raise _NoDecision(f"It is of type {type(decision).__name__}. Give a dict, as in Result.decision.")
    try:
        # The copy also keeps the decision from changing with the function's own.
        checked = problem.check(plain(decision))
    except InputError as error:
        raise _NoDecision(sentence_of(error.mistakes[0])) from None
    space = problem.space
    # `check` lets any decision be priced, but a solver may only choose among the problem's.
    if isinstance(space, Subset) and not space.holds(checked):
        raise _NoDecision(f"Its {space.rows[0]} are not all among problem.space.values.")
    if isinstance(space, Box) and not any(extra.items() <= checked.items() for extra in space.extras):
        for span in space.ranges:
            if not _holds(span, checked[span.name]):
                raise _NoDecision(f"{span.name} = {checked[span.name]} is not in {span}.")
    return checked


def _holds(span: Range, value: float | None) -> bool:
    slack = ROUNDING * max(abs(span.low), abs(span.high))
    if value is None or not span.low - slack <= value <= span.high + slack:
        return False
    return span.step is None or abs(math.remainder(value - span.low, span.step)) <= slack
