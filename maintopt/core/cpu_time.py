"""The CPU time of this process and of all that it starts."""

import threading
import time
from contextlib import suppress

import psutil

from maintopt.core.compiling import CLOCK

# Listing the processes takes milliseconds, and solvers ask the time far more often.
SECONDS_BETWEEN_SCANS = 0.1


class CpuClock:
    """CPU seconds, summed over threads and processes. Like CLOCK, it leaves out loading and compiling."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._scanned_at = self._last_seen = self._of_children = self._of_scans = self._seconds = 0.0
        self._last = self._readings()

    def now(self) -> float:
        with self._lock:
            last, self._last = self._last, self._readings()
            cpu, unpaused, wall = (new - old for new, old in zip(self._last, last, strict=True))
            # Of the time since the last reading, only the share in which CLOCK ran is charged.
            self._seconds += max(0.0, cpu) * (min(1.0, unpaused / wall) if wall > 0 else 1)
            return self._seconds

    def _readings(self) -> tuple[float, float, float]:
        if time.monotonic() - self._scanned_at > SECONDS_BETWEEN_SCANS:
            before, seen = time.thread_time(), _seconds_of_children()
            # The time of a process that is killed with its parent drops out of the sum.
            self._of_children += max(0.0, seen - self._last_seen)
            self._last_seen, self._scanned_at = seen, time.monotonic()
            self._of_scans += time.thread_time() - before
        return time.process_time() - self._of_scans + self._of_children, CLOCK.now(), time.monotonic()


def _seconds_of_children() -> float:
    own, seconds = psutil.Process(), 0.0
    for process in (own, *own.children(recursive=True)):
        with suppress(psutil.Error):
            times = process.cpu_times()
            seconds += times.children_user + times.children_system
            seconds += 0 if process is own else times.user + times.system
    return seconds
