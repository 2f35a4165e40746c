"""The time limit, gap and seed of a solve, and its progress reports."""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from maintopt.core.compiling import CLOCK, COMPILATION
from maintopt.core.cpu_quota import cpu_quota
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.stop_reasons import StopReason

if TYPE_CHECKING:
    from maintopt.core.space import Actions


class Default(float):
    """The value of an argument that the caller did not give, which a scenario's own setting overrides."""


DEFAULT_TIME_LIMIT = Default(60.0)
DEFAULT_GAP = Default(1e-6)
# A search that has run for less than this has nothing that is worth waiting for the compiler to keep.
LEAST_SECONDS_TO_KEEP = 2.0


# Budgets read the last of these.
_clocks: list[Callable[[], float]] = [lambda: CLOCK.now()]


def _now() -> float:
    return _clocks[-1]()


@contextmanager
def on_cpu_time() -> Iterator[None]:
    """Within this, every budget of the process counts CPU seconds. None may be begun outside it."""
    from maintopt.core.cpu_time import CpuClock

    _clocks.append(CpuClock().now)
    try:
        yield
    finally:
        _clocks.pop()


def settings_in_force(stated: Mapping[str, float], time_limit: float, gap: float) -> tuple[float, float]:
    """The time limit and the gap: the caller's, or else the scenario's, or else the defaults."""
    if isinstance(time_limit, Default):
        time_limit = float(stated.get("time_limit", time_limit))
    return time_limit, float(stated.get("gap", gap)) if isinstance(gap, Default) else gap


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective - bound| / |objective|, or None where that has no finite value."""
    if objective is None or bound is None or not math.isfinite(bound):
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


def cores() -> int:
    """The cores that one solve may use. MAINTOPT_THREADS lowers it, as the workers of a study do."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("MAINTOPT_THREADS", "")
    return max(1, min(available, cpu_quota() or available, int(wanted) if wanted.isdecimal() else available))


@dataclass(frozen=True)
class Progress:
    """The state of a solve, as passed to a `progress` callback."""

    seconds: float
    """The time since the solve began."""
    objective: float | None = None
    """The objective of the best decision so far."""
    bound: float | None = None
    """The best bound so far."""
    message: str = ""
    """A note for the user, such as that code is being compiled."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class PlanProgress(Progress):
    """Progress with the best schedule so far. That is no field, so `asdict` still gives plain values."""

    plan: "Actions"


@dataclass
class Evaluations:
    """How many decisions a search has evaluated, and how many it may."""

    limit: int | None = None
    used: int = 0

    def __post_init__(self) -> None:
        refuse(evaluation_mistakes(self.limit))

    @property
    def left(self) -> int:
        return sys.maxsize if self.limit is None else max(0, self.limit - self.used)

    def refuse_unless(self, counts: bool, solver: str) -> None:
        """Refuse a limit that the solver could not keep."""
        if self.limit is not None and not counts:
            remedy = Phrase("Leave out ", Argument("max_evaluations"), ", or choose one such as nsga2.")
            raise InputError(Mistake("cannot count evaluations", remedy, Argument("solver"), solver))


def evaluation_mistakes(limit: object) -> Iterator[Mistake]:
    if limit is not None and not (type(limit) is int and limit >= 1):
        yield Mistake("is out of range", "Give a whole number from 1.", Argument("max_evaluations"), limit)


@dataclass
class Budget:
    """A solve's time limit, target gap and seed. Solvers poll `spent` often."""

    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = DEFAULT_GAP
    seed: int = 0
    listener: Callable[[Progress], None] | None = None
    history: list[Progress] = field(default_factory=list)
    interrupt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=_now)
    ends_early: "Callable[[Budget], bool] | None" = None
    evaluations: Evaluations = field(default_factory=Evaluations)
    """One count for the budget and all its shares."""

    @property
    def elapsed(self) -> float:
        return _now() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def spent(self) -> bool:
        if self.interrupt.is_set() or self.elapsed >= self.time_limit or not self.evaluations.left:
            return True
        return self.ends_early is not None and self.ends_early(self)

    @property
    def stop_reason(self) -> StopReason:
        """Why a solver stops once the budget is spent."""
        if self.interrupt.is_set():
            return StopReason.INTERRUPTED
        return StopReason.TIME_LIMIT if self.evaluations.left else StopReason.EVALUATION_LIMIT

    def share(self, fraction: float = 1.0) -> "Budget":
        """A part of the remaining time, for an auxiliary solve that reports no progress."""
        seconds = self.remaining * fraction
        return replace(self, time_limit=seconds, listener=None, history=[], started=_now(), ends_early=None)

    @contextmanager
    def ending_when(self, condition: "Callable[[Budget], bool]") -> Iterator[None]:
        """Within this, the budget is also spent while the condition holds."""
        self.ends_early = condition
        try:
            yield
        finally:
            self.ends_early = None

    def report(
        self, objective: float | None, bound: float | None = None, plan: "Actions | None" = None
    ) -> None:
        """Record the best objective and bound so far, in the goal's sense: not negated for a maximum."""
        now = Progress(self.elapsed, objective, bound)
        last = self.history[-1] if self.history else Progress(0)
        # The bound changes often, so it is recorded only when the time has grown by a tenth.
        if objective != last.objective or (bound != last.bound and now.seconds > 1.1 * last.seconds):
            self.history.append(now)
        if plan is not None:
            now = PlanProgress(now.seconds, objective, bound)
            now.plan = plan
        if self.listener:
            self.listener(now)

    def say(self, message: str) -> None:
        """Send a message to the progress listener."""
        if self.listener:
            self.listener(Progress(self.elapsed, message=message))

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a spent budget, so that the best answer so far survives."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def handle(*_: object) -> None:
            stop_compiling = COMPILATION.stop
            if self.interrupt.is_set() or (stop_compiling and self.elapsed < LEAST_SECONDS_TO_KEEP):
                if stop_compiling:
                    stop_compiling()
                raise KeyboardInterrupt
            self.interrupt.set()

        previous = signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)
