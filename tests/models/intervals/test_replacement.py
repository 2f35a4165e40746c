import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import maintopt
from tests.intervals import (
    assert_simulation_agrees,
    example,
    exponential,
    gamma,
    metrics,
    random_costs,
    random_life,
    refusal,
)

POLICIES = ("age", "block", "minimal_repair")


def solved(settings):
    return maintopt.solve(example("replacement", settings))


@pytest.mark.parametrize("discount", [0, 0.001])
def test_age_replacement_matches_plain_quadrature(discount):
    life = stats.weibull_min(2.5, scale=1000)

    def rate(age):
        def present(function):
            return integrate.fixed_quad(lambda t: np.exp(-discount * t) * function(t), 0, age, n=200)[0]

        return (np.exp(-discount * age) * life.sf(age) + 5 * present(life.pdf)) / present(life.sf)

    best, result = optimize.minimize_scalar(rate, (100, 500, 2000)), solved({"discount": discount})
    assert result.objective == pytest.approx(best.fun, rel=1e-9)
    assert result.decision["interval"] == pytest.approx(best.x, rel=1e-5)
    assert [rate(end) for end in result.details["near_best"]["interval"]] == pytest.approx(
        [1.01 * best.fun] * 2
    )


@pytest.mark.parametrize(("shape", "preventive"), [(2.5, 1), (1.05, 25), (12, 1e-6)])
def test_minimal_repair_matches_its_closed_form(shape, preventive):
    result = solved({"policy": "minimal_repair", "life.shape": shape, "costs.preventive": preventive})
    best = 1000 * (preventive / 5 / (shape - 1)) ** (1 / shape)
    assert result.decision["interval"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("shape", [0.4, 2, 30])
def test_block_replacement_matches_the_renewal_series_of_a_gamma_life(shape):
    problem = example("replacement", {"policy": "block", "life": gamma(shape, 1 / shape)})
    for interval in (0.01, 0.7, 1.0, 2.3, 9):
        failures = special.gammainc(shape * np.arange(1, 300), shape * interval).sum()
        found = metrics(problem, interval=interval)["failure_rate"]
        assert found == pytest.approx(failures / interval, rel=1e-6)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(6))
def test_simulation_agrees_on_random_parameters(policy, seed):
    random = np.random.default_rng([seed, len(policy)])
    settings = {"policy": policy, "life": random_life(random, 10), "discount": 0.08 * (seed % 2)}
    problem = example("replacement", settings | random_costs(random, "preventive", "failure"))
    assert_simulation_agrees(problem, interval=random.uniform(6, 18))
    if policy != "minimal_repair":
        assert_simulation_agrees(problem, interval=None)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_no_answer_depends_on_the_unit_of_time(policy, scale):
    usual, scaled = (solved({"policy": policy, "life.scale": s, "discount": 0.3 / s}) for s in (1, scale))
    assert scaled.decision["interval"] == pytest.approx(usual.decision["interval"] * scale, rel=1e-5)
    assert scaled.objective * scale == pytest.approx(usual.objective, rel=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "settings",
    [
        {"life.shape": 0.8},
        {"life.shape": 0.8, "discount": 0.001},
        {"life": exponential(10)},
        {"life": exponential(10), "costs.preventive": 0, "discount": 0.01},
        {"life": stats.lomax(0.8)},
        {"costs.failure": 0},
    ],
)
def test_run_to_failure_where_nothing_pays(policy, settings):
    result = solved({"policy": policy, **settings})
    assert result.decision == {"interval": None}
    assert not any("edge" in warning for warning in result.warnings)


def test_running_to_failure_is_priced_as_failures_over_the_mean_life():
    result = maintopt.evaluate(example("replacement"), {"interval": "none"})
    assert result.decision == {"interval": None}
    assert result.objective == pytest.approx(5 / (1000 * special.gamma(1.4)))


def test_very_long_blocks_cost_what_running_to_failure_does():
    problem = example("replacement", {"policy": "block"})
    assert metrics(problem, interval=1e30) == pytest.approx(metrics(problem, interval=None))


def test_a_range_that_is_too_short_gives_its_edge_rather_than_run_to_failure():
    result = solved({"interval": {"min": 10, "max": 100}})
    assert result.decision == {"interval": 100}
    assert "upper edge" in result.warnings[0]


def test_run_to_failure_can_be_ruled_out():
    settings = {"life.shape": 0.8, "interval": {"min": 1, "max": 90}, "run_to_failure": False}
    assert solved(settings).decision == {"interval": 90}


def test_the_default_range_reaches_a_tight_limit():
    result = solved({"policy": "minimal_repair", "limits.max_failure_rate": 1e-9})
    assert result.decision["interval"] == pytest.approx(1000 * 1e-6 ** (1 / 1.5), rel=1e-7)
    assert result.metrics["failure_rate"] <= 1e-9


def test_the_three_ways_to_state_a_discount_agree():
    ways = [np.log(1.08) / 365, {"per_period": 1.08 ** (1 / 365) - 1}, {"per_year": "8%"}]
    problems = [example("replacement", {"discount": way, "time_unit": "day"}) for way in ways]
    problems += [maintopt.load(problem.scenario) for problem in problems]
    rates = [metrics(problem, interval=400)["cost_rate"] for problem in problems]
    assert rates == pytest.approx([rates[0]] * 6, rel=1e-9)
    assert "time_unit" in refusal("replacement", {"discount.per_year": 0.08})
