"""One solve, serialised so that any process on any machine can run it."""

import hashlib
import io
import json
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PosixPath, WindowsPath
from typing import Any

import cloudpickle

from maintopt.core.budget import Progress
from maintopt.core.errors import InputError, Mistake, SolverError, sentence_of
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.result import Result, plain, versions
from maintopt.core.stop_reasons import StopReason
from maintopt.core.version import source_digest
from maintopt.parallel.process import refuse_unsendable
from maintopt.solvers.protocol import Request
from maintopt.solvers.registry import choose, name_of
from maintopt.solvers.run import solve
from maintopt.solvers.verification import empty_result
from maintopt.studies.arguments import SolveParameters
from maintopt.studies.outcomes import Row


@dataclass(frozen=True)
class SolveOutput:
    """A solve's result as JSON data, or why it has none."""

    row: Row | None = None
    stop_reason: StopReason = StopReason.ERROR
    message: str = ""
    mistakes: tuple[Mistake, ...] = ()
    peak_memory_mb: float | None = None


class _PortablePickler(cloudpickle.Pickler):
    """Sends paths as text, since Linux cannot unpickle a WindowsPath, nor Windows a PosixPath."""

    def reducer_override(self, item: Any) -> Any:
        if type(item) in (PosixPath, WindowsPath):
            return _local_path, (item.as_posix(),)
        return super().reducer_override(item)


def _local_path(text: str) -> Path:
    return Path(text)


class SolveTask:
    """A problem and the arguments with which to solve it. Calling it solves it in this process."""

    def __init__(self, problem: Problem, parameters: SolveParameters) -> None:
        try:
            _PortablePickler(stream := io.BytesIO()).dump(problem)
        except Exception as error:
            remedy = "Open files, locks and connections inside `evaluate`."
            fault = f"cannot be sent to a worker ({error})"
            raise InputError(Mistake(fault, remedy, type(problem).__name__)) from error
        refuse_unsendable(parameters, name_of(parameters.solver))
        self.pickled_problem, self.parameters = stream.getvalue(), parameters
        self.fingerprint: str | None = None
        """Equal for equal input. None with any code of the user's, which may have changed unseen."""
        arguments = [parameters.solver, parameters.options]
        if type(problem).__module__.startswith("maintopt.") and _is_data(arguments):
            stated = [problem.scenario, repr(problem.goal), repr(problem.limits), problem.warnings]
            self.fingerprint = digest([stated, vars(parameters), versions(), source_digest()])

    def load_problem(self) -> Problem:
        return pickle.loads(self.pickled_problem)

    def __call__(self, notify: Callable[[str], None]) -> SolveOutput:
        failure = StopReason.ERROR
        try:
            problem, failure = self.load_problem(), StopReason.UNAVAILABLE
            choose(self.parameters.solver, problem, Request())
            failure = StopReason.ERROR
            row = self.run(problem, notify)
            return SolveOutput(row, StopReason(row["stop_reason"]))
        except InputError as error:
            # Whether Pyomo finds a solver shows only as it runs.
            if any(mistake.place == Argument("solver") for mistake in error.mistakes):
                failure = StopReason.UNAVAILABLE
            return SolveOutput(None, failure, str(error), error.mistakes)
        except SolverError as error:
            return SolveOutput(message=str(error))
        except Exception as error:
            return SolveOutput(message=f"The solve failed ({type(error).__name__}: {error}).")

    def run(self, problem: Problem, notify: Callable[[str], None]) -> Row:
        return row_of(solve(problem, **vars(self.parameters), progress=messages_to(notify)))

    def row(self, output: SolveOutput) -> Row:
        """The output's row, or an empty result whose warnings say why it has none."""
        if output.row:
            return output.row
        empty = empty_result(
            self.load_problem(), name_of(self.parameters.solver), output.stop_reason, self.parameters.seed
        )
        reasons = [Notice(Code.SEARCH, sentence_of(item), mistake=item) for item in output.mistakes]
        reasons = reasons or [Notice(Code.SEARCH, line) for line in output.message.splitlines()]
        return row_of(replace(empty, warnings=[*empty.warnings, *reasons]))


def messages_to(notify: Callable[[str], None]) -> Callable[[Progress], None]:
    return lambda progress: notify(progress.message) if progress.message else None


def _is_data(value: object) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return all(map(_is_data, value))
    return value is None or isinstance(value, str | int | float)


def row_of(result: Result) -> Row:
    """The result's JSON, with its warnings still records."""
    return result.to_dict() | {"warnings": list(result.warnings)}


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(plain(data), sort_keys=True).encode()).hexdigest()[:32]
