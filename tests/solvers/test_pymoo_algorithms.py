"""NSGA-III, SMS-EMOA, and a user's pymoo algorithms and operators."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.mutation import Mutation
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.util.ref_dirs import get_reference_directions

import maintopt
from maintopt import Box, Evaluation, InputError, Objective, Range, SolverError
from tests.schedules import EXAMPLES


class Schaffer(maintopt.Problem):
    """Its front is x from 0 to 2."""

    space = Box(Range("x", -10, 10, step=0.25))
    objectives = (Objective("near_0"), Objective("near_2"))

    def evaluate(self, decisions, sampling):
        x = np.array([decision["x"] for decision in decisions])
        return Evaluation({"near_0": x**2, "near_2": (x - 2) ** 2})


class Always(Mutation):
    def __init__(self, value):
        super().__init__()
        self.value = value

    def _do(self, problem, genes, **_):
        return np.full_like(genes, 1 / self.value)


def five():
    return maintopt.load(EXAMPLES / "five_components.toml")


@pytest.mark.parametrize(
    "algorithm",
    [
        "nsga3",
        "SMS-EMOA",
        SPEA2(pop_size=30),
        MOEAD(get_reference_directions("das-dennis", 2, n_partitions=29), n_neighbors=5),
    ],
)
def test_each_finds_a_known_front(algorithm):
    front = maintopt.pareto(Schaffer(), solver="nsga2", options={"algorithm": algorithm, "generations": 15})
    assert [point.decision["x"] for point in front.points] == list(np.arange(9) / 4)


def test_the_named_algorithms_differ_and_each_repeats_itself():
    def points(name):
        options = {"algorithm": name, "population": 12, "generations": 6}
        objectives = "total_cost,reliability,stop_cost"
        front = maintopt.pareto(five(), objectives, solver="nsga2", options=options, warm_start=False)
        return str([point.decision for point in front.points])

    found = [points(name) for name in ("nsga2", "nsga3", "smsemoa", "nsga3", "smsemoa")]
    assert len(set(found)) == 3
    assert found[1:3] == found[3:]


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "nsga3"},
        {"algorithm": "smsemoa"},
        {"algorithm": DE(pop_size=20)},
        {"crossover": UniformCrossover()},
        {"sampling": IntegerRandomSampling(), "selection": RandomSelection()},
    ],
)
def test_each_improves_a_schedule(options):
    first, later = (maintopt.solve(five(), "nsga2", options=options | {"generations": n}) for n in (1, 8))
    assert first.objective < later.objective < 4.332829
    assert (later.status, later.bound) == ("feasible", None)


def test_the_users_operator_makes_the_offspring():
    options = {"population": 4, "generations": 2}
    assert (
        maintopt.solve(Schaffer(), "nsga2", options=options | {"mutation": Always(4)}).decision["x"] == 0.25
    )
    with pytest.raises(SolverError, match="ZeroDivisionError"):
        maintopt.solve(Schaffer(), "nsga2", options=options | {"mutation": Always(0)})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithm": "nsga4"}, "not a known algorithm"),
        ({"algorithm": DE}, "not a pymoo algorithm"),
        ({"algorithm": DE(), "population": 10}, "beside an algorithm"),
        ({"mutation": UniformCrossover()}, "not a pymoo operator"),
    ],
)
def test_mistakes(options, words):
    with pytest.raises(InputError, match=words):
        maintopt.solve(Schaffer(), "nsga2", options=options)
