"""A task must open on a worker with another operating system."""

import io
import pickle
from pathlib import Path

import maintopt
from maintopt.core.problem import restate
from maintopt.studies.arguments import SolveParameters
from maintopt.studies.tasks import SolveTask
from tests.schedules import EXAMPLES


class OtherSystem(pickle.Unpickler):
    def find_class(self, module, name):
        assert name not in ("PosixPath", "WindowsPath"), "this cannot be made on the other system"
        return super().find_class(module, name)


def test_a_problem_is_sent_without_this_systems_path_class():
    problem = restate(maintopt.load(EXAMPLES / "plant_10x36.toml"), own_file=Path("data", "loads.csv"))
    arrived = OtherSystem(
        io.BytesIO(SolveTask(problem, SolveParameters("auto", 1, 0, 0)).pickled_problem)
    ).load()
    assert arrived.scenario == problem.scenario
    assert (arrived.sources, arrived.own_file) == (problem.sources, problem.own_file)
