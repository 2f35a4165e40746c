"""One search at a time, in a child process, with its progress for the page to poll."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from maintopt.core.errors import InputError, Mistake, sentence_of
from maintopt.parallel.process import ChildProcess, Task, TaskResult
from maintopt.web.dated import Plan
from maintopt.web.messages import for_page
from maintopt.web.payloads import SearchProgress, SearchState

# A search that has not answered this long after it was asked to stop is killed.
SECONDS_TO_STOP = 20.0
MAX_HISTORY = 400


class Busy(InputError):
    def __init__(self) -> None:
        super().__init__(Mistake("A search is running", "Stop it first, or wait for it to end."))


@dataclass(frozen=True)
class BestPlan:
    rows: Plan


@dataclass
class Search:
    number: int
    kind: str
    """One of solve, study and front."""
    span: str = ""
    """The periods that its figures cover, where a lookahead makes that worth saying."""
    started: float = field(default_factory=time.monotonic)
    running: bool = True
    stop_asked: float | None = None
    progress: SearchProgress = field(default_factory=SearchProgress)
    history: list[list[float | None]] = field(default_factory=list)
    """The seconds, the objective and the bound at each report."""
    messages: list[str] = field(default_factory=list)
    """Why it ended with nothing to show."""
    best: Plan | None = None
    """The last plan that it reported, in case it never answers."""
    is_discarded: bool = False

    def receive(self, progress: SearchProgress | BestPlan) -> None:
        if isinstance(progress, BestPlan):
            self.best = progress.rows
            return
        self.progress = progress
        if point := progress.get("point"):
            self.history = [*self.history[:: 1 + (len(self.history) >= MAX_HISTORY)], point]

    def describe(self) -> SearchState:
        return {
            "number": self.number,
            "kind": self.kind,
            "span": self.span,
            "running": self.running,
            "stopping": self.stop_asked is not None,
            "seconds": time.monotonic() - self.started,
            "history": self.history,
            "messages": [*map(for_page, self.messages)],
            **self.progress,
        }


class Runner:
    """The child is kept between searches, since starting it takes longer than most solves."""

    def __init__(self) -> None:
        self.search: Search | None = None
        self._child: ChildProcess | None = None
        self._lock = threading.Lock()

    def is_running(self, kind: str | None = None) -> bool:
        return bool(self.search and self.search.running and kind in (None, self.search.kind))

    def start(self, kind: str, task: Task, finish: Callable[[Any], list[str]], span: str = "") -> None:
        """`finish` is called in another thread with what the task returns, and gives any messages.

        A task that ends with no answer is taken to return the last BestPlan that it sent.
        """
        with self._lock:
            if self.is_running():
                raise Busy
            self._child = self._child or ChildProcess({"OPENBLAS_NUM_THREADS": "1", **os.environ})
            self.search = Search(self.search.number + 1 if self.search else 1, kind, span)
            arguments = (self.search, self._child, task, finish)
            threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def stop(self, at_once: bool = False) -> None:
        """Ask for the best so far. Asking twice changes nothing. With no answer yet, the search is killed."""
        with self._lock:
            if (search := self.search) and search.running and self._child:
                search.is_discarded |= at_once
                if at_once or not search.progress.get("has_answer"):
                    search.stop_asked = time.monotonic() - SECONDS_TO_STOP
                elif search.stop_asked is None:
                    search.stop_asked = time.monotonic()
                    self._child.interrupt()

    def close(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            child.close()

    def _run(
        self, search: Search, child: ChildProcess, task: Task, finish: Callable[[Any], list[str]]
    ) -> None:
        def stop_reason() -> str | None:
            asked = search.stop_asked
            return "stopped" if asked is not None and time.monotonic() >= asked + SECONDS_TO_STOP else None

        ended = TaskResult("error")
        try:
            ended = child.run(task, stop_reason, search.receive)
            if ended.reason == "done":
                search.messages = finish(ended.content)
            elif search.best and not search.is_discarded:
                search.messages = [*_reasons(ended, search), *finish(BestPlan(search.best))]
            else:
                search.messages = _reasons(ended, search)
        except Exception as error:  # The page would otherwise wait for ever.
            search.messages = [f"The search failed ({type(error).__name__}: {error})."]
        with self._lock:
            # An interrupt that arrives after its task has ended would end the child.
            if ended.reason != "done" or search.stop_asked is not None:
                self._child = None
                child.close()
            search.running = False


def _reasons(ended: TaskResult, search: Search) -> list[str]:
    if ended.reason == "input_error":
        return [*map(sentence_of, ended.content)]
    if search.stop_asked is not None:
        return ["The search was stopped before it gave an answer."]
    return [f"The search failed: {ended.content or ended.reason.replace('_', ' ')}."]
