"""What runs inside a Dask worker. The solve itself has a process of its own, as it has locally."""

import threading
from dataclasses import dataclass

from maintopt import __version__
from maintopt.studies.running.jobs import Job, Reply
from maintopt.studies.running.worker import Worker

# A process is kept this long for the next job, and then gives its memory back to the cluster.
IDLE_SECONDS = 10.0


@dataclass(eq=False)
class _Spare:
    worker: Worker
    timer: threading.Timer


_lock = threading.Lock()
_spares: list[_Spare] = []
_halts: dict[str, threading.Event] = {}


def perform_remotely(job: Job, measured: bool, run: str, version: str) -> Reply:
    if version != __version__:
        return Reply(message=f"A Dask worker has maintopt {__version__}. Install {version} there.")
    worker = Worker(1, measured) if measured else _hire()
    try:
        return worker.run(job, _halts.setdefault(run, threading.Event()))
    finally:
        if worker.process:
            _rest(worker)


def halt(run: str) -> None:
    """Ask the run's solves on this Dask worker for their best so far."""
    _halts.setdefault(run, threading.Event()).set()


def _hire() -> Worker:
    with _lock:
        if not _spares:
            return Worker(1, measured=False)
        spare = _spares.pop()
    spare.timer.cancel()
    return spare.worker


def _rest(worker: Worker) -> None:
    def retire() -> None:
        with _lock:
            if spare in _spares:
                _spares.remove(spare)
                worker.close()

    spare = _Spare(worker, threading.Timer(IDLE_SECONDS, retire))
    spare.timer.daemon = True
    with _lock:
        _spares.append(spare)
    spare.timer.start()
