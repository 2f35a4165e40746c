import random

import numpy as np
import pytest
from scipy import stats

import maintopt
from benchmarks.plain_loop import one_horizon
from tests.intervals import example, exponential, metrics, random_life, refusal, weibull

PRINTED = [1181.41, 950.62, 944.48, 967.20, 976.13, 1004.20]
PRINTED += [1003.69, 1006.40, 1007.93, 1022.12, 1050.72, 1051.62]


def simulated(problem, intervals, runs):
    found = problem.evaluate([{"interval": interval} for interval in intervals], maintopt.Sampling(runs))
    return found.values["total_cost"], found.errors("total_cost")


def test_the_papers_totals():
    totals, _ = simulated(example("opportunistic", {"convention": "published"}), range(1, 13), 100_000)
    assert totals == pytest.approx(PRINTED, rel=0.009)
    assert np.argmin(totals) + 1 == 3


def test_the_best_interval_comes_with_its_error_and_the_six_parts():
    result = maintopt.solve(example("opportunistic", {"simulation.runs": 30_000}))
    assert (result.status, result.decision) == ("feasible", {"interval": 3})
    assert result.objective == pytest.approx(933.4, abs=4 * result.standard_errors["objective"])
    parts = [
        value for name, value in result.metrics.items() if name.endswith("_cost") and name != "total_cost"
    ]
    assert (len(parts), sum(parts)) == (6, pytest.approx(result.objective))


@pytest.mark.parametrize("seed", range(4))
def test_a_plain_loop_agrees_on_random_parameters(seed):
    random.seed(seed)
    uniform = random.uniform
    settings = {"revealed.delay_ages": seed % 2 == 0, "hidden.initial_defect_shocks": seed}
    for key, scale in (("hidden.life", 8), ("revealed.time_to_defect", 4), ("revealed.delay", 2)):
        settings[key] = weibull(uniform(0.7, 3), scale * uniform(0.7, 1.4))
    for part in ("hidden", "revealed"):
        settings[f"{part}.minimal_repair"] = {"a": uniform(0, 1), "b": uniform(0, 0.2)}
        settings[f"{part}.initial_age"] = uniform(0, 4)
    settings |= {f"hidden.increase_per_{cause}": uniform(0, 1) for cause in ("defect", "failure")}
    problem, interval = example("opportunistic", settings), uniform(1, 7)
    scenario = problem.scenario
    plain = [one_horizon(scenario, interval) for _ in range(10_000)]
    total, error = simulated(problem, [interval], 50_000)
    assert total[0] == pytest.approx(np.mean(plain), abs=4 * np.hypot(error[0], stats.sem(plain)))


@pytest.mark.parametrize("seed", range(5))
def test_with_no_defects_it_is_the_exact_hidden_failure_model(seed):
    life = random_life(np.random.default_rng(seed), 6)
    exact = example("hidden_failure", {"life": life, "shock_rate": 0, "initial_age": 2})
    settings = {"hidden.life": life, "hidden.initial_age": 2, "hidden.minimal_repair.a": 0}
    problem = example("opportunistic", settings | {"revealed.time_to_defect": exponential(1e20)})
    found, wanted = (
        problem.evaluate([{"interval": 3}], maintopt.Sampling(50_000)),
        metrics(exact, inspections=4),
    )
    for mine, theirs in (("downtime", "downtime"), ("hidden_repair_cost", "repair_cost")):
        assert found.values[mine][0] == pytest.approx(wanted[theirs], abs=4 * found.errors(mine)[0])


def test_a_seed_gives_the_same_result_on_any_number_of_cores(monkeypatch):
    def solved(threads, seed):
        monkeypatch.setattr("maintopt.core.montecarlo.cores", lambda: threads)
        result = maintopt.solve(example("opportunistic", {"simulation.runs": 10_000}), seed=seed)
        return result.metrics, result.standard_errors, result.details["curve"]

    assert solved(1, seed=7) == solved(5, seed=7) != solved(1, seed=8)


@pytest.mark.parametrize("unit", [1e-6, 0.3, 1e6])
def test_no_answer_depends_on_the_unit_of_time(unit):
    scales = {"hidden.life": 10, "revealed.time_to_defect": 4.6, "revealed.delay": 2.2}
    settings = {f"{key}.scale": scale * unit for key, scale in scales.items()}
    settings |= {"hidden.minimal_repair.b": 0.0912 / unit, "revealed.minimal_repair.b": 0.0371 / unit}
    settings |= {
        "horizon": 12 * unit,
        "interval": {"min": unit, "max": 12 * unit},
        "costs.downtime": 120 / unit,
    }
    scaled, _ = simulated(example("opportunistic", settings), [unit, 3 * unit, 5 * unit], 2000)
    assert scaled == pytest.approx(simulated(example("opportunistic"), [1, 3, 5], 2000)[0], rel=1e-9)


def test_a_continuous_search_tries_each_jump_and_finds_the_best_tooth():
    settings = {"interval": {"min": 2.1, "max": 5.3, "step": "none"}, "simulation.runs": 8000}
    problem = example("opportunistic", settings)
    result = maintopt.solve(problem)
    totals, _ = simulated(problem, [result.decision["interval"], *np.linspace(2.1, 5.3, 33)], 16_000)
    assert totals[0] < 1.003 * totals.min()
    assert {2.4, 3, 4} < set(result.details["curve"]["interval"])


def test_no_periodic_inspection_leaves_the_one_at_the_horizon():
    totals, _ = simulated(example("opportunistic"), [12, 20, None], 1000)
    assert totals[0] == totals[1] == totals[2]


def test_endless_defects_are_refused():
    problem = example("opportunistic", {"revealed.time_to_defect.scale": 1e-9, "revealed.delay.scale": 1e-9})
    with pytest.raises(maintopt.InputError, match="defects in one horizon"):
        maintopt.evaluate(problem, {"interval": 3})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"interval.min": 1e-6}, "10,000 inspections"),
        ({"interval.max": 0.5}, "below min"),
        ({"interval": 3}, "is not a range"),
        ({"hidden.minimal_repair.a": 1.5}, "at most 1"),
        ({"simulation.runs": 1}, "at least 100"),
    ],
)
def test_bad_input(settings, words):
    assert words in refusal("opportunistic", settings)
