"""Running the solves of a study or a comparison, and saving their rows so that a run can resume."""

import json
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from maintopt.core.budget import Budget, cores
from maintopt.core.doubts import is_doubt
from maintopt.core.errors import InputError, Mistake
from maintopt.core.files import probe_folder, replacing
from maintopt.core.notices import Code, Notice, prefixed
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.result import FORMAT
from maintopt.core.stop_reasons import StopReason
from maintopt.parallel.batch import Batch
from maintopt.parallel.cluster import run_on_cluster
from maintopt.parallel.local import run_locally
from maintopt.parallel.process import TaskResult
from maintopt.studies.outcomes import Row
from maintopt.studies.rows import RowLabels
from maintopt.studies.tasks import SolveOutput, SolveTask, digest

LABELS_SHOWN = 3
UNFINISHED = (StopReason.ERROR, StopReason.INTERRUPTED, StopReason.UNAVAILABLE)
RESUME_ADVICE = Phrase("With ", Argument("out"), ", a run can be resumed.")
INTERRUPTED = SolveOutput(stop_reason=StopReason.INTERRUPTED)
# Loading and compiling are off the solve's clock, so only a hung solve overruns by this much.
OVERRUN_SECONDS = 300.0


@dataclass(frozen=True)
class RowProgress:
    """How many rows are done. `message` is a note for the user, such as that a run has resumed."""

    done: int
    total: int
    message: str = ""


class RowCache:
    """Finished rows, each in a file of its own that is written atomically."""

    def __init__(self, folder: Path, inputs: Iterable[Path]) -> None:
        self.folder, self.inputs = folder, tuple(inputs)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            probe_folder(folder)
        except OSError as error:
            fault, remedy = (
                f"cannot be written ({error.strerror})",
                Phrase("Choose another ", Argument("out"), "."),
            )
            raise InputError(Mistake(fault, remedy, file=str(folder))) from error

    def load(self, key: str) -> SolveOutput | None:
        """The saved output; None if it is missing or damaged, so that it is solved again."""
        try:
            saved = json.loads((self.folder / f"{key}.json").read_bytes())
            intact = saved.pop("check") == digest([key, saved])
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None
        if not intact:
            return None
        return SolveOutput(
            saved["row"], StopReason(saved["row"]["stop_reason"]), peak_memory_mb=saved["peak_memory_mb"]
        )

    def save(self, key: str, output: SolveOutput) -> None:
        saved = {"format": FORMAT, "row": output.row, "peak_memory_mb": output.peak_memory_mb}
        with replacing(self.folder / f"{key}.json", self.inputs) as scratch:
            scratch.write_text(json.dumps(saved | {"check": digest([key, saved])}), encoding="utf-8")


@dataclass(frozen=True)
class Executor:
    """Where solves run and where their rows are saved: the arguments that `study` and `compare` share."""

    workers: int | None
    cluster: str | None
    out: str | Path | None
    progress: Callable[[RowProgress], None] | None

    def mistakes(self) -> Iterator[Mistake]:
        if self.workers is not None and not (type(self.workers) is int and self.workers >= 1):
            yield Mistake("is out of range", "Give a whole number from 1.", Argument("workers"), self.workers)
        if self.cluster is not None and not (isinstance(self.cluster, str) and self.cluster.strip()):
            yield Mistake("is not an address", "Give tcp://HOST:PORT.", Argument("cluster"), self.cluster)
        if self.workers is not None and self.cluster is not None:
            yield Mistake(
                Phrase("is given beside ", Argument("cluster")),
                "Keep one of them.",
                Argument("workers"),
                self.workers,
            )

    def run(
        self, tasks: Sequence[SolveTask], inputs: Iterable[Path], *, measured: bool = False
    ) -> list[SolveOutput]:
        """An output for each task. Equal tasks are solved once, and Ctrl-C leaves the rest "interrupted"."""
        cache = None if self.out is None else RowCache(Path(self.out) / "rows", inputs)
        # Timings are not mixed with those of another run that had more or fewer cores for a solve.
        hardware = "cluster" if self.cluster else f"{self.workers} workers on {cores()} cores"
        keys = [
            digest([task.fingerprint or index, hardware if measured else None])
            for index, task in enumerate(tasks)
        ]
        distinct, copies = dict(zip(keys, tasks, strict=True)), Counter(keys)
        outputs = {key: output for key in distinct if cache and (output := cache.load(key))}
        done, lock, budget = sum(copies[key] for key in outputs), threading.RLock(), Budget()

        def notify(message: str = "") -> None:
            with lock:
                if self.progress:
                    self.progress(RowProgress(done, len(keys), message))

        def record(key: str, result: TaskResult) -> None:
            nonlocal done
            outputs[key] = output = _output(result)
            if cache and distinct[key].fingerprint and output.stop_reason not in UNFINISHED:
                cache.save(key, output)
            if output.stop_reason == StopReason.INTERRUPTED:
                budget.interrupt.set()
                return
            with lock:
                done += copies[key]
                notify()

        pending = deque(key for key in distinct if key not in outputs)
        timeout = 2 * max(task.parameters.time_limit for task in tasks) + OVERRUN_SECONDS
        batch = Batch(distinct, pending, timeout, measured, budget.interrupt, record, notify)
        with budget.catching_interrupts():
            notify(f"Resuming: {done:,} of {len(keys):,} rows are already saved." if done else "")
            if pending and self.cluster:
                advice = "Run the command again to resume." if cache else RESUME_ADVICE
                run_on_cluster(batch, self.cluster.strip(), advice)
            elif pending:
                run_locally(batch, self.workers)
        return [outputs.get(key, INTERRUPTED) for key in keys]


def _output(result: TaskResult) -> SolveOutput:
    if result.reason == "done":
        return replace(result.content, peak_memory_mb=result.content.row and result.peak_memory_mb)
    if result.reason == "interrupted":
        return INTERRUPTED
    return SolveOutput(message=f"The solve failed ({result.content or 'out of memory'}).")


def _first_labels(labels: Sequence[str]) -> str:
    more = f" and {len(labels) - LABELS_SHOWN} more" if len(labels) > LABELS_SHOWN else ""
    return "; ".join(labels[:LABELS_SHOWN]) + more


def collect_warnings(rows: Sequence[Row]) -> list[str]:
    """Each warning of the rows once, with the rows that it is about unless that is all of them."""
    labels = defaultdict(list)
    for row in rows:
        for warning in dict.fromkeys(row["warnings"]):
            labels[warning].append(row["label"])
    warnings = []
    for warning, about in labels.items():
        if len(about) == len(rows) or is_doubt(warning):
            warnings.append(warning)
        else:
            prefix = Phrase(RowLabels(about, _first_labels), ": ")
            warnings.append(prefixed(prefix, warning if isinstance(warning, Phrase) else Phrase(warning)))
    if left := sum(row["stop_reason"] == StopReason.INTERRUPTED for row in rows):
        warnings.append(
            Notice(
                Code.SEARCH, f"Interrupted with {left:,} of {len(rows):,} rows unfinished.", unfinished=left
            )
        )
    return warnings
