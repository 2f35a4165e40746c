"""Sharing a kernel's items among threads, against the clock."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from maintopt.core.budget import Budget, cores

# Work is counted in about nanoseconds of one core. Counts, not the clock, steer the searches, so that the
# same input takes the same path on any machine.
WORK_PER_SECOND = 1e9
MIN_WORK_PER_THREAD = 400_000
WORK_BETWEEN_CHECKS = 50_000_000


def work_in(seconds: float) -> float:
    """The work that a `work_limit` allows, where 0 is no limit."""
    return seconds * WORK_PER_SECOND or math.inf


class OutOfTime(Exception):
    """The budget is spent."""


class Threads:
    def __init__(self, budget: Budget) -> None:
        self.budget, self.count = budget, cores()
        self.pool = ThreadPoolExecutor(self.count)

    def close(self) -> None:
        self.pool.shutdown()

    def check_time(self) -> None:
        if self.budget.spent:
            raise OutOfTime

    def start(self, task: Callable[..., None], *arguments: object) -> Future[None]:
        """Run a task beside the caller. With one core, it is finished before the caller goes on."""
        running = self.pool.submit(task, *arguments)
        if self.count == 1:
            running.result()
        return running

    def run(self, task: Callable[[int, int, int], None], count: int, work: float) -> None:
        """Call task(first, last, thread) over `count` items, each of about `work`."""
        threads = self.count if work * count > MIN_WORK_PER_THREAD else 1
        size = max(1, min(-(-count // threads), int(WORK_BETWEEN_CHECKS / work)))
        for start in range(0, count, size * threads):
            self.check_time()
            others = enumerate(range(start + size, min(count, start + size * threads), size), 1)
            running = [self.pool.submit(task, at, min(at + size, count), thread) for thread, at in others]
            task(start, min(start + size, count), 0)
            for future in running:
                future.result()
