"""Child processes that fill the cache of kernels, so that a first run uses two cores and answers Ctrl-C.

One compiles each kernel that is asked for, while the caller waits. Another works ahead, on those that the
search will ask for later. Both end with their parent, or once they have nothing left to do.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

from maintopt.core.budget import cores
from maintopt.core.compiling import COMPILATION

IDLE_SECONDS = 10
# A first run that needs a kernel of these packages is likely to go on to the Lagrangian search.
BEFORE_SEARCH = ("maintopt.models.schedule.", "maintopt.solvers.decomposition.lagrangian.")
# Only a worker imports this module, which solves small scenarios for the sake of their kernels.
WARM_UP = "maintopt.studies.warm_up"

is_worker = False
_waited_for: "_Worker | None" = None
_ahead: "_Worker | None" = None


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as workers; workers.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "MAINTOPT_THREADS": "1"},
            start_new_session=True,
        )
        self.was_stopped = False

    def send(self, function: Callable[..., object], *arguments: object) -> None:
        assert self.process.stdin
        self.process.stdin.write(pickle.dumps((function, arguments)))
        self.process.stdin.flush()

    def wait(self) -> None:
        """Until the last request is done, or the worker has ended."""
        assert self.process.stdout
        self.process.stdout.read(1)

    def stop(self) -> None:
        self.was_stopped = True
        self.process.kill()
        self.process.wait()


def compile_in_worker(module: str, name: str, signature: Any) -> None:
    """Have a kernel put in the cache. If that fails, the caller finds it missing and compiles it itself."""
    global _waited_for, _ahead
    if is_worker or not module.startswith("maintopt."):
        return
    with suppress(OSError), COMPILATION.running(stop=stop_workers):
        if _waited_for is None or _waited_for.process.poll() is not None:
            _waited_for = _Worker()
        if _ahead is None and module.startswith(BEFORE_SEARCH) and cores() > 1:
            _ahead = _Worker()
            _ahead.send(_warm_up)
        worker = _waited_for
        try:
            worker.send(_compile, module, name, signature)
            worker.wait()
        except KeyboardInterrupt:
            stop_workers()
            raise
        if worker.was_stopped:
            raise KeyboardInterrupt


def stop_workers() -> None:
    """The kernels that are finished stay in the cache."""
    for worker in filter(None, (_waited_for, _ahead)):
        worker.stop()


def _compile(module: str, name: str, signature: Any) -> None:
    getattr(import_module(module), name).compile(signature)


def _warm_up() -> None:
    import_module(WARM_UP).search()
    os._exit(0)


def serve() -> None:
    global is_worker
    is_worker, requests = True, queue.SimpleQueue[Any]()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr

    def listen() -> None:
        with suppress(Exception):
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Exception):
        while True:
            function, arguments = requests.get(timeout=IDLE_SECONDS)
            function(*arguments)
            replies.write(b".")
            replies.flush()
    os._exit(0)
