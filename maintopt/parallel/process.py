"""A child process that runs tasks, can be killed at any moment, and never outlives its parent.

It is a fresh interpreter, started with subprocess, under a watchdog. multiprocessing, and the pools
built on it, fail in daemonic workers or unguarded scripts, and leave orphans when the parent is killed.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cloudpickle
import psutil

from maintopt.core.errors import InputError, Mistake
from maintopt.parallel import watchdog, worker
from maintopt.parallel.watchdog import POLL_SECONDS

Task = Callable[[Callable[[Any], None]], Any]
"""A function that cloudpickle can pickle. Its argument sends a message to the parent."""

SECONDS_TO_READ = 1.0
LOG_LINES_KEPT, MAX_LINE_LENGTH = 3, 300


@dataclass(frozen=True)
class TaskResult:
    reason: str
    """done, input_error, memory_limit, error, crashed, or the reason for which the parent stopped it."""
    content: Any = None
    """What the task returned, the mistakes of its InputError, or the text of another error."""
    peak_memory_mb: float | None = None


def refuse_unsendable(item: object, name: str) -> None:
    """Raise InputError unless a child process can be given this object of the user's."""
    try:
        cloudpickle.dumps(item)
    except Exception as error:
        remedy = "Open files, locks and connections inside the code that uses them."
        raise InputError(Mistake(f"cannot be sent to a worker ({error})", remedy, name)) from error


class ChildProcess:
    """It has a temporary folder of its own. With `verbose`, what it prints is copied to standard error."""

    def __init__(self, environment: Mapping[str, str], verbose: bool = False) -> None:
        self._folder = folder = tempfile.mkdtemp(prefix="maintopt-")
        python, path = [sys.executable, "-P", "-u"], os.pathsep.join(map(os.path.abspath, sys.path))
        try:
            self._watchdog = psutil.Popen(
                [*python, watchdog.__file__, str(os.getpid()), folder, *python, worker.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**environment, "PYTHONPATH": path, "TMPDIR": folder, "TEMP": folder},
                # Ctrl-C is for the parent to handle, so the child leaves the terminal's group.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError:
            os.rmdir(folder)
            raise
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._log: deque[str] = deque(maxlen=LOG_LINES_KEPT)
        self._log_reader = _start_thread(self._read_log, verbose)
        self._reply_reader = _start_thread(self._read_replies)
        _start_thread(self._write_requests)

    def run(
        self,
        task: Task,
        stop_reason: Callable[[], str | None],
        receive: Callable[[Any], None] = lambda _: None,
        while_idle: Callable[[], bool] = lambda: False,
    ) -> TaskResult:
        """Run the task until it ends, or until `stop_reason`, which is polled, gives a reason.

        `receive` gets its messages. While there is none, `while_idle` is called, and says if it did any work.
        """
        self._requests.put(pickle.dumps(cloudpickle.dumps(task)))
        while True:
            with suppress(queue.Empty):
                busy = not self._replies.empty() or while_idle()
                kind, content = self._replies.get(timeout=0 if busy else POLL_SECONDS)
                if kind != "message":
                    return TaskResult(kind, content)
                receive(content)
            if reason := stop_reason():
                return TaskResult(reason)

    def unread_messages(self) -> Iterator[Any]:
        while not self._replies.empty():
            kind, content = self._replies.get()
            if kind == "message":
                yield content

    def interrupt(self) -> None:
        """Pass a Ctrl-C on to the running task."""
        self._requests.put(pickle.dumps(None))

    def memory(self) -> int:
        """The resident bytes of the process and of all that it started."""
        used = 0
        with suppress(psutil.Error):
            for process in self._watchdog.children(recursive=True):
                used += process.memory_info().rss
        return used

    def kill(self) -> None:
        """Kill the process and all that it started. Any thread may call this."""
        with suppress(psutil.Error):
            if self._watchdog.is_running():
                watchdog.kill_descendants(self._watchdog.pid)
                watchdog.kill_group(self._watchdog.pid)
                self._watchdog.kill()

    def close(self) -> None:
        self.kill()
        self._watchdog.wait()
        self._requests.put(b"")
        self._reply_reader.join(SECONDS_TO_READ)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _write_requests(self) -> None:
        # A broken pipe shows as a missing reply.
        with suppress(OSError), self._watchdog.stdin as pipe:
            while request := self._requests.get():
                pipe.write(request)
                pipe.flush()

    def _read_replies(self) -> None:
        with suppress(Exception), self._watchdog.stdout as pipe:
            while True:
                self._replies.put(pickle.load(pipe))
        self._log_reader.join(SECONDS_TO_READ)
        self._replies.put(("crashed", "; ".join(self._log.copy()) or "the process ended with no message"))

    def _read_log(self, verbose: bool) -> None:
        with self._watchdog.stderr as pipe:
            for raw in pipe:
                line = "".join(filter(str.isprintable, raw.decode(errors="replace"))).rstrip()
                if line:
                    self._log.append(line.strip()[:MAX_LINE_LENGTH])
                if verbose:
                    with suppress(OSError, ValueError):
                        print(line, file=sys.stderr, flush=True)


def _start_thread(function: Callable[..., None], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
