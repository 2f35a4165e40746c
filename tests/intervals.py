"""What the tests of the interval models share."""

from pathlib import Path

import numpy as np
import pytest

import maintopt

SCENARIOS = Path(__file__).parent.parent / "scenarios"


def example(name, settings=None):
    return maintopt.load(SCENARIOS / f"{name}.toml", settings=settings)


def refusal(name, settings):
    with pytest.raises(maintopt.InputError) as caught:
        example(name, settings)
    return str(caught.value)


def weibull(shape, scale):
    return {"distribution": "weibull", "shape": shape, "scale": scale}


def gamma(shape, scale):
    return {"distribution": "gamma", "shape": shape, "scale": scale}


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def random_life(random, scale):
    """Each of the five kinds of lifetime, with hazards that rise or fall."""
    from scipy import stats

    shape = random.uniform(0.6, 3.5)
    lognormal = {"distribution": "lognormal", "mu": np.log(scale), "sigma": 1 / shape}
    kinds = [weibull(shape, scale), gamma(shape, scale / shape), exponential(scale), lognormal]
    return [*kinds, stats.fisk(shape + 2, scale=scale)][random.integers(5)]


def random_costs(random, *names):
    return {f"costs.{name}": random.uniform(1, 100) for name in names}


def metrics(problem, **decision):
    evaluation = problem.evaluate([decision], maintopt.Sampling(problem.runs))
    return {name: column[0] for name, column in evaluation.values.items()}


def assert_simulation_agrees(problem, runs=30_000, **decision):
    exact, drawn = metrics(problem, **decision), problem.simulate([decision], maintopt.Sampling(runs))
    assert drawn.errors(problem.objectives[0].name)[0] > 0
    for name, column in drawn.values.items():
        # An event too rare to have been seen has no standard error.
        unseen = 1e-3 * abs(exact[problem.objectives[0].name]) * (drawn.errors(name)[0] == 0)
        assert column[0] == pytest.approx(exact[name], abs=4 * drawn.errors(name)[0] + unseen), name
