"""The executor for a Dask cluster. A task carries its whole input, and has a child process there too."""

import logging
import queue
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from maintopt.core.errors import InputError, Mistake, SolverError
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.version import installed, source_digest
from maintopt.parallel.batch import SECONDS_TO_STOP, Batch, Worker
from maintopt.parallel.process import Task, TaskResult
from maintopt.parallel.watchdog import POLL_SECONDS

SECONDS_TO_CONNECT, SECONDS_TO_FETCH = 5, 30
SECONDS_WITHOUT_WORKERS = 120
# Enough to keep each thread busy, and few enough that a killed command leaves little behind.
TASKS_PER_THREAD = 2
# A child process is kept this long for the next task, and then gives its memory back to the cluster.
IDLE_SECONDS = 10.0

# These two are used inside a Dask worker, whose threads make only atomic operations on them.
_idle_workers: dict[Worker, threading.Timer] = {}
_stop_events: dict[str, threading.Event] = {}


def run_on_cluster(batch: Batch, address: str, advice: str) -> None:
    """`advice` says what the user can do if the cluster is lost."""
    with _connect(address) as client:
        try:
            _submit_all(batch, client, advice)
        except (InputError, SolverError):
            raise
        except Exception as error:
            raise SolverError(Phrase(f"The Dask scheduler at {address} was lost. ", advice)) from error


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        remedy = 'Install it: pip install "dask[distributed]".'
        raise InputError(Mistake("needs Dask", remedy, Argument("cluster"), address)) from error
    with ExitStack() as restore, dask.config.set({"distributed.comm.timeouts.connect": SECONDS_TO_CONNECT}):
        # Dask logs a traceback for each broken connection. What matters of that is said here in words.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:
            remedy = "Start one with `dask scheduler`, and give the address that it prints: tcp://HOST:PORT."
            raise InputError(
                Mistake("reaches no Dask scheduler", remedy, Argument("cluster"), address)
            ) from error
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close()


def _submit_all(batch: Batch, client: Any, advice: str) -> None:
    run_id, running = secrets.token_hex(8), dict[Any, str]()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads, counted_at, worker_seen_at, notified = 0, -1.0, time.monotonic(), False
    while (running or batch.pending) and not batch.stop.is_set():
        if (now := time.monotonic()) > counted_at + 1:
            if client.status != "running":
                raise ConnectionError
            threads, counted_at = sum(client.nthreads().values()), now
            if threads:
                worker_seen_at, notified = now, False
            elif now > worker_seen_at + SECONDS_WITHOUT_WORKERS:
                raise SolverError(Phrase("The Dask scheduler has no workers. Start some. ", advice))
            elif not notified:
                batch.notify("Waiting for a Dask worker to join.")
                notified = True
        while len(running) < TASKS_PER_THREAD * threads and (key := batch.take()):
            arguments = (batch.tasks[key], batch.timeout, batch.measured, run_id, source_digest())
            future = client.submit(run_remotely, *arguments, key=f"maintopt-{run_id}-{key}")
            running[future] = key
            future.add_done_callback(finished.put)
        _collect(batch, finished, running)
    if running:
        client.run(stop_remotely, run_id, on_error="ignore")
        deadline = time.monotonic() + SECONDS_TO_STOP
        while running and time.monotonic() < deadline:
            _collect(batch, finished, running)


def _collect(batch: Batch, finished: "queue.SimpleQueue[Any]", running: dict[Any, str]) -> None:
    """Record one finished task, if one comes soon. Dask itself redoes the work of a worker that dies."""
    with suppress(queue.Empty):
        future = finished.get(timeout=POLL_SECONDS)
        if future.cancelled():
            raise ConnectionError
        try:
            result = future.result(timeout=SECONDS_TO_FETCH)
        except Exception as error:
            # What was raised on the worker is that task's error, of whatever type.
            if isinstance(error, OSError) and future.status != "error":
                if not isinstance(error, TimeoutError):  # The scheduler is gone.
                    raise
                # The result was lost with its worker, and is being computed again.
                future.add_done_callback(finished.put)
                return
            result = TaskResult("error", f"on the cluster, {type(error).__name__}: {error}")
        batch.record(running.pop(future), result)
        future.release()


def run_remotely(task: Task, timeout: float, measured: bool, run_id: str, source: str) -> TaskResult:
    """What a Dask worker does with a task."""
    if source != source_digest():
        fault = f"a Dask worker has other code, maintopt {installed('maintopt')}"
        return TaskResult("error", f"{fault}: install the same commit there as here")
    try:
        worker, timer = _idle_workers.popitem()
        timer.cancel()
    except KeyError:
        worker = Worker(threads=1)
    try:
        return worker.run(task, timeout, measured, _stop_events.setdefault(run_id, threading.Event()))
    finally:
        timer = threading.Timer(IDLE_SECONDS, _close_if_idle, [worker])
        timer.daemon, _idle_workers[worker] = True, timer
        timer.start()


def _close_if_idle(worker: Worker) -> None:
    if _idle_workers.pop(worker, None):
        worker.close()


def stop_remotely(run_id: str) -> None:
    """Interrupt the tasks of one run on this Dask worker."""
    _stop_events.setdefault(run_id, threading.Event()).set()
