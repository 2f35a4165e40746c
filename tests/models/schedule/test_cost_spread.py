import numpy as np
import pytest
from scipy import stats

import maintopt
from maintopt.models.schedule.actions import FAILURE
from maintopt.models.schedule.simulation.spread import simulate_cost
from tests.schedules import EXAMPLES, random_scenario


def one_component(rate, failure_cost=100):
    component = {"name": "a", "lambda": rate, "beta": 1, "alpha": 0.5, "failure_cost": failure_cost}
    component |= {"maintenance_cost": 30, "replacement_cost": 70}
    return maintopt.load({"model": "schedule", "horizon": 4, "stop_cost": 5, "components": [component]})


def simulated(problem, decision, budget=None, **sampling):
    plan, periods = problem.space.encode(decision), problem.data.periods.count
    drawn = simulate_cost(problem.data, plan, maintopt.Sampling(**sampling), budget, periods)
    return {name: (value[0], drawn.standard_errors[name][0]) for name, value in drawn.values.items()}


def random_plan(problem, seed):
    actions = np.random.default_rng(seed).choice(3, problem.data.shape, p=[0.8, 0.1, 0.1])
    return problem.decision(actions.astype(np.int8))


def test_one_price_gives_the_poisson_distribution():
    found = simulated(one_component(1.1), {"plan": {"a": "-M--"}}, budget=635)
    failures = stats.poisson(4.4)
    assert found["median_total_cost"][0] == pytest.approx(35 + 100 * failures.median())
    assert found["p90_total_cost"][0] == pytest.approx(35 + 100 * failures.ppf(0.9))
    # A total equal to the budget does not exceed it.
    chance, error = found["chance_over_budget"]
    assert chance == pytest.approx(failures.sf(6), abs=4 * error)
    assert found["total_cost"][1] == pytest.approx(100 * failures.std() / 100, rel=0.05)
    assert found["maintenance_cost"] == (30, 0)


@pytest.mark.parametrize("seed", range(15))
def test_means_agree_with_the_exact_figures(seed):
    problem = maintopt.load(random_scenario(seed))
    decision = random_plan(problem, seed)
    exact, found = problem.evaluate([decision]).values, simulated(problem, decision, seed=seed)
    for name in found.keys() & exact.keys():
        assert found[name][0] == pytest.approx(exact[name][0], abs=4 * found[name][1] + 1e-9), name


def test_pooled_prices_agree_with_a_draw_for_each_cell():
    problem = maintopt.load(EXAMPLES / "plant_30x52.toml", settings={"inflation": {"per_period": 0.013}})
    decision, plant = random_plan(problem, 0), problem.data
    prices = np.outer(plant.cost[:, FAILURE], plant.index[0]).ravel()
    assert len(set(prices)) > 1024
    exact = problem.evaluate([decision]).values
    counts = np.random.default_rng(1).poisson(problem.activity(decision).failures.ravel(), (5000, 1560))
    totals = counts @ prices + exact["total_cost"] - exact["failure_cost"]
    found = simulated(problem, decision, budget=np.quantile(totals, 0.7), runs=5000)
    plain = {"median_total_cost": np.median(totals), "p90_total_cost": np.quantile(totals, 0.9)}
    for name, value in (plain | {"chance_over_budget": 0.3}).items():
        assert found[name][0] == pytest.approx(value, abs=5 * found[name][1]), name


def test_standard_errors_match_the_scatter_between_seeds():
    problem, decision = one_component(500), {"plan": {"a": "----"}}
    repeats = [simulated(problem, decision, budget=203_000, runs=1000, seed=seed) for seed in range(100)]
    for name in ("total_cost", "median_total_cost", "p90_total_cost", "chance_over_budget"):
        values, errors = np.transpose([found[name] for found in repeats])
        assert errors.mean() == pytest.approx(values.std(), rel=0.25), name


def test_an_unseen_event_is_not_called_impossible_but_a_certain_one_is_exact():
    problem, decision = one_component(0.1), {"plan": {"a": "-R--"}}
    chance, error = simulated(problem, decision, budget=1e9)["chance_over_budget"]
    assert chance == 0 < error
    assert simulated(problem, decision, budget=74)["chance_over_budget"] == (1, 0)
    assert "chance_over_budget" not in simulated(problem, decision)


@pytest.mark.parametrize("rate", [0, 1e25])
def test_no_failures_and_countless_failures(rate):
    found = simulated(one_component(rate), {"plan": {"a": "----"}})
    assert found["p90_total_cost"][0] == pytest.approx(400 * rate)
    assert found["reliability"][0] == (rate == 0)
