"""The jobs of one command: which are left, and the rows of those that are done."""

import json
import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from maintopt.core.files import replacing
from maintopt.core.result import FORMAT
from maintopt.studies.running.jobs import INTERRUPTED, UNFINISHED, Job, Reply, digest


@dataclass(frozen=True)
class Tally:
    """How many rows are done. `message` tells of a pause or of a resumed run."""

    done: int
    total: int
    message: str = ""


@dataclass(frozen=True)
class Store:
    """Finished rows, each in a file of its own that is written whole or not at all."""

    folder: Path
    inputs: tuple[Path, ...]

    def load(self, key: str) -> Reply | None:
        """The saved reply; None if it is missing or damaged, so that it is made again."""
        try:
            saved = json.loads((self.folder / f"{key}.json").read_bytes())
            check = saved.pop("check")
            sound = check == digest([key, saved])
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None
        return Reply(saved["row"], peak_memory_mb=saved["peak_memory_mb"]) if sound else None

    def save(self, key: str, reply: Reply) -> None:
        saved = {"format": FORMAT, "row": reply.row, "peak_memory_mb": reply.peak_memory_mb}
        with replacing(self.folder / f"{key}.json", self.inputs) as scratch:
            scratch.write_text(json.dumps(saved | {"check": digest([key, saved])}), encoding="utf-8")


class Batch:
    """Safe to use from several threads. Jobs with equal input are solved once."""

    def __init__(
        self,
        jobs: Sequence[Job],
        conditions: str | None,
        store: Store | None,
        halt: threading.Event,
        listener: Callable[[Tally], None] | None,
    ) -> None:
        """`conditions` are those under which time and memory are measured, if they are."""
        self.measured, self.store, self.halt, self.listener = bool(conditions), store, halt, listener
        self.keys = [digest([job.fingerprint or place, conditions]) for place, job in enumerate(jobs)]
        self.jobs = dict(zip(self.keys, jobs, strict=True))
        self._rows_of = Counter(self.keys)
        self._replies = {key: reply for key in self.jobs if store and (reply := store.load(key))}
        self._done = sum(self._rows_of[key] for key in self._replies)
        self._lock = threading.RLock()
        self.waiting = deque(key for key in self.jobs if key not in self._replies)
        self._tell(f"Resuming: {self._done:,} of {len(jobs):,} rows are already saved." if self._done else "")

    def take(self) -> str | None:
        """The key of the next job, if any is left and wanted."""
        with self._lock:
            return self.waiting.popleft() if self.waiting and not self.halt.is_set() else None

    def record(self, key: str, reply: Reply) -> None:
        if reply.reason == "interrupted":
            self.halt.set()
        if self.store and self.jobs[key].fingerprint and reply.reason not in UNFINISHED:
            self.store.save(key, reply)
        with self._lock:
            self._replies[key] = reply
            if reply.reason != "interrupted":
                self._done += self._rows_of[key]
                self._tell()

    def say(self, message: str) -> None:
        if message:
            self._tell(message)

    def _tell(self, message: str = "") -> None:
        with self._lock:
            if self.listener:
                self.listener(Tally(self._done, len(self.keys), message))

    @property
    def replies(self) -> list[Reply]:
        """One for each job, in order."""
        return [self._replies.get(key, INTERRUPTED) for key in self.keys]
