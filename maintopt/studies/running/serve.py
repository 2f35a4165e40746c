"""The program of a worker process: jobs on standard input, replies on standard output."""

import _thread
import os
import pickle
import queue
import signal
import threading
from contextlib import suppress
from typing import Any, BinaryIO

import psutil


def end(process: psutil.Process) -> None:
    """Kill a worker with its process group. A solver's guard is outside it, and clears up by itself."""
    with suppress(OSError, psutil.Error):
        if hasattr(os, "killpg") and process.is_running():
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Any]") -> None:
    """None stands for Ctrl-C. The pipe closes when the parent ends, however it ends."""
    try:
        while True:
            if (job := pickle.load(requests)) is None:
                _thread.interrupt_main()
            else:
                jobs.put(job)
    finally:
        end(psutil.Process())


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a solver reads or prints must miss the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        from maintopt.studies.running.jobs import perform

        jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
        while True:
            pickle.dump(perform(jobs.get()), replies)
            replies.flush()
    except KeyboardInterrupt:
        end(psutil.Process())


if __name__ == "__main__":
    main()
