"""The runs of a comparison: a solve or a front, on the wall clock or on CPU time."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

from maintopt.core.budget import on_cpu_time
from maintopt.core.goals import Objective
from maintopt.core.problem import Problem
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.verification import empty_result
from maintopt.studies.arguments import SolveParameters
from maintopt.studies.outcomes import Row
from maintopt.studies.pareto import front_of
from maintopt.studies.tasks import SolveOutput, SolveTask, digest, messages_to, row_of


@dataclass(frozen=True)
class RunSettings:
    """What all the runs share, besides the arguments of `solve`."""

    cpu_time: bool = False
    objectives: tuple[Objective, ...] = ()
    """With any, each run finds a front."""
    points: int | None = None


class ComparedTask(SolveTask):
    def __init__(self, problem: Problem, parameters: SolveParameters, settings: RunSettings) -> None:
        super().__init__(problem, parameters)
        self.settings = settings
        self.fingerprint = self.fingerprint and digest([self.fingerprint, repr(settings)])

    def run(self, problem: Problem, notify: Callable[[str], None]) -> Row:
        with on_cpu_time() if self.settings.cpu_time else nullcontext():
            return self._front(problem, notify) if self.settings.objectives else super().run(problem, notify)

    def row(self, output: SolveOutput) -> Row:
        objectives = [{"name": item.name, "sense": item.sense} for item in self.settings.objectives]
        no_front = {"objectives": objectives, "points": [], "complete": False} if objectives else {}
        row = super().row(output)
        return row | {key: value for key, value in no_front.items() if key not in row}

    def _front(self, problem: Problem, notify: Callable[[str], None]) -> Row:
        """A front's JSON over that of an empty result, so that every row has a result's keys."""
        names, points = [item.name for item in self.settings.objectives], self.settings.points
        front = front_of(problem, names, self.parameters, points, {}, messages_to(notify), thin=False)
        empty = empty_result(problem, front.solver, StopReason(front.stop_reason), front.seed)
        details = {} if front.evaluations is None else {"evaluations": front.evaluations}
        return row_of(empty) | front.to_dict() | {"warnings": list(front.warnings), "details": details}
