"""The call of a user's function, in the child process."""

import math
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.core.errors import InputError, sentence_of
from maintopt.core.plan import decision_in
from maintopt.core.problem import Evaluation, Problem
from maintopt.core.result import plain
from maintopt.core.space import Box, Decision, Range, Subset
from maintopt.solvers.generic.reported import BestDecision, UndominatedDecisions
from maintopt.solvers.protocol import SolverFunction

# How far off its range or its step rounding may put a number, relative to the range's ends.
ROUNDING = 1e-9
# The count of evaluations is sent this often, so that it is known of a function that has to be killed.
SECONDS_BETWEEN_COUNTS = 0.1
MAX_REMEMBERED = 1_000_000


@dataclass(frozen=True)
class Update:
    """A message to the parent. The first says that the function starts."""

    evaluations: int
    decision: Decision | None = None


@dataclass(frozen=True)
class Ending:
    returned: Sequence[Decision] = ()
    """They are not sifted here, since a slow evaluation could outlast the time limit."""
    fault: str = ""
    """The rest of a sentence that begins with the function's name."""


class _NoDecision(Exception):
    """The function gave something that is not a decision of the problem."""


class _OutOfEvaluations(BaseException):
    """It is no Exception, so that the function's own handlers let it through."""


class Call:
    """`found` sifts what the function gives, so that the parent gets only what is worth keeping."""

    def __init__(self, problem: Problem, found: BestDecision | UndominatedDecisions) -> None:
        self.problem, self.found = problem, found
        self._used, self._sent_at, self._evaluated, self._counting = 0, 0.0, set[int](), False

    def run(
        self, function: SolverFunction, seconds: float, seed: int, limit: int, send: Callable[[Update], None]
    ) -> Ending:
        self._limit, self._send = limit, send
        if self.problem.baseline is not None and not self.problem.simulated:
            # This loads the model's compiled code before the clock starts.
            self.problem.evaluate([self.problem.baseline], self.found.sampling)
        self._count_calls_of_evaluate()
        send(Update(0))
        try:
            returned = function(self.problem, time_limit=seconds, seed=seed, report=self._report)
            return Ending(self._decisions_in(returned))
        except _OutOfEvaluations:
            return Ending()
        except _NoDecision as error:
            return Ending(fault=f"gave something that is not a decision of this problem. {error}")
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            # The first frame is this one, and the second is the function's.
            frames = traceback.extract_tb(error.__traceback__)
            place = f" at line {frames[1].lineno}" if frames[1:] else ""
            return Ending(fault=f"failed{place} ({type(error).__name__}: {error}).")
        finally:
            send(Update(self._used))

    def _decisions_in(self, returned: object) -> list[Decision]:
        if not (isinstance(self.found, UndominatedDecisions) and isinstance(returned, list | tuple)):
            return [] if returned is None else [_checked(self.problem, returned)]
        decisions = [_checked(self.problem, given) for given in returned]
        self._count_new(decisions)
        return decisions

    def _count_new(self, decisions: Sequence[Decision]) -> None:
        """To have the best of many decisions picked would otherwise evaluate them for nothing."""
        self._count([item for item in decisions if _key(self.problem, item) not in self._evaluated])

    def _report(self, given: object) -> None:
        decision = _checked(self.problem, given)
        self._count_new([decision])
        self._counting = False
        try:
            is_kept = self.found.offer(decision)
        finally:
            self._counting = True
        if is_kept:
            self._send(Update(self._used, decision))

    def _count_calls_of_evaluate(self) -> None:
        """The class is changed, in this process alone, so that copies of the problem count too."""
        evaluate = type(self.problem).evaluate

        def counted(problem: Problem, decisions: Sequence[Decision], *rest: Any, **named: Any) -> Evaluation:
            if self._counting:
                self._count(decisions)
            return evaluate(problem, decisions, *rest, **named)

        type(self.problem).evaluate, self._counting = counted, True  # type: ignore[method-assign, assignment]

    def _count(self, decisions: Sequence[Decision]) -> None:
        if self._used + len(decisions) > self._limit:
            # The budget is spent, whatever is left of it that this batch cannot use.
            self._used = self._limit
            raise _OutOfEvaluations
        self._used += len(decisions)
        if len(self._evaluated) > MAX_REMEMBERED:
            self._evaluated.clear()
        self._evaluated.update(_key(self.problem, decision) for decision in decisions)
        if time.monotonic() > self._sent_at + SECONDS_BETWEEN_COUNTS:
            self._sent_at = time.monotonic()
            self._send(Update(self._used))


def _key(problem: Problem, decision: Decision) -> int:
    """Equal for a decision as it is written and as it is checked."""
    space = problem.space
    if isinstance(space, Box):
        return hash(tuple(decision.get(span.name) for span in space.ranges))
    if isinstance(space, Subset):
        return hash(tuple(decision.get(space.rows[0], ())))
    return hash(tuple(map(decision.get("plan", {}).get, space.rows)))


def _checked(problem: Problem, given: object) -> Decision:
    decision = decision_in(given)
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
