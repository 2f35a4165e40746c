"""The clock of time limits, which is paused while code is loaded or compiled."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

NOTE = "Compiling for this machine, on the first run only. This takes about 20 seconds."


class _Reporter(Protocol):
    def say(self, message: str) -> None: ...


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._time_paused = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._time_paused

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._time_paused += time.monotonic() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


CLOCK = _Clock()
_listeners: list[Callable[[str], None]] = []


class _Compilation:
    """The wait for kernels that other processes compile."""

    def __init__(self) -> None:
        self.stop: Callable[[], None] | None = None
        """While it lasts: how to give it up."""
        self.parts_done = 0

    @contextmanager
    def running(self, stop: Callable[[], None]) -> Iterator[None]:
        announce()
        self.stop = stop
        try:
            yield
            self.parts_done += 1
        finally:
            self.stop = None


COMPILATION = _Compilation()


def announce() -> None:
    """Tell each running solve, once, that compilation has begun."""
    while _listeners:
        _listeners.pop()(NOTE)


@contextmanager
def announcing_compilation(budget: _Reporter) -> Iterator[None]:
    """Within this, the budget's listener is told if compilation begins."""
    say = budget.say
    _listeners.append(say)
    try:
        yield
    finally:
        _listeners[:] = [other for other in _listeners if other is not say]
