"""Jobs on this machine's cores."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager

from maintopt.core.compiling import CLOCK
from maintopt.studies.running.batch import Batch
from maintopt.studies.running.jobs import perform
from maintopt.studies.running.worker import POLL_SECONDS, Worker

# About what it costs to start workers. Work that is done by then never starts any.
SOLO_SECONDS = 2.0


def run_locally(batch: Batch, count: int, threads: int) -> None:
    """Use up to `count` workers of `threads` threads each, after a start in this process.

    The clock stands still during compilation, so the workers find this process's compiled code cached.
    """
    solo_until = CLOCK.now() + (0 if batch.measured else SOLO_SECONDS)
    solo_over = threading.Event()
    workers = [Worker(threads, batch.measured) for _ in range(count)]

    def serve(worker: Worker) -> None:
        # The first worker takes this process's place.
        while not solo_over.wait(POLL_SECONDS) and (worker is workers[0] or CLOCK.now() < solo_until):
            pass
        with closing(worker):
            try:
                while key := batch.take():
                    batch.record(key, worker.run(batch.jobs[key], batch.halt))
            except BaseException:
                batch.halt.set()
                raise

    with ThreadPoolExecutor(count) as pool:
        serving = [pool.submit(serve, worker) for worker in workers]
        try:
            with _threads(threads):
                while CLOCK.now() < solo_until and (key := batch.take()):
                    batch.record(key, perform(batch.jobs[key], lambda progress: batch.say(progress.message)))
            solo_over.set()
            while wait(serving, POLL_SECONDS).not_done:
                pass
        except BaseException:
            batch.halt.set()
            solo_over.set()
            for worker in workers:
                worker.kill()
            raise
    for future in serving:
        future.result()


@contextmanager
def _threads(count: int) -> Iterator[None]:
    before = os.environ.get("MAINTOPT_THREADS")
    os.environ["MAINTOPT_THREADS"] = str(count)
    try:
        yield
    finally:
        if before is None:
            del os.environ["MAINTOPT_THREADS"]
        else:
            os.environ["MAINTOPT_THREADS"] = before
