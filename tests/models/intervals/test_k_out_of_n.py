import math

import numpy as np
import pytest
from scipy import stats

import maintopt
from tests.intervals import (
    assert_simulation_agrees,
    example,
    exponential,
    metrics,
    random_costs,
    random_life,
    refusal,
    weibull,
)


def solved(settings=None):
    return maintopt.solve(example("k_out_of_n", settings))


def test_the_true_optimum_and_the_papers_formula():
    result = solved()
    assert (result.status, result.decision) == ("optimal", {"interval": 44})
    assert result.objective == pytest.approx(13.06101, abs=1e-5)
    published = maintopt.evaluate(example("k_out_of_n", {"convention": "published"}), {"interval": 22})
    assert (published.objective, published.warnings) == (pytest.approx(15.2007, abs=1e-4), [])


def test_the_papers_formula_warns_where_it_drifts_and_no_search_goes_where_it_is_negative():
    settings = {"convention": "published", "interval.max": 500}
    far = maintopt.evaluate(example("k_out_of_n", settings), {"interval": 300})
    assert far.objective < 0
    assert "drop" in far.warnings[0]
    assert solved(settings).decision == {"interval": 51}


def test_the_weibull_case_is_simulated():
    problem = example("k_out_of_n_weibull", {"simulation.runs": 40_000})
    at_18, best = maintopt.evaluate(problem, {"interval": 18}), maintopt.solve(problem)
    assert at_18.objective == pytest.approx(28.38, abs=4 * at_18.standard_errors["objective"])
    assert best.objective == pytest.approx(25.85, abs=4 * best.standard_errors["objective"])
    assert (best.status, 28 <= best.decision["interval"] <= 35) == ("feasible", True)
    assert best.details["contenders"]


@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 1), (4, 4), (5, 1), (5, 3), (7, 4), (9, 8), (30, 22)])
def test_simulation_agrees_on_random_parameters(n, k):
    random = np.random.default_rng([n, k])
    settings = {"n": n, "k": k, "delay": random_life(random, 15), "time_to_defect": exponential(25)}
    costs = random_costs(random, "inspection", "defect", "failure", "breakdown", "healthy_renewal")
    problem = example("k_out_of_n", settings | costs)
    for interval in (random.uniform(15, 40), None):
        assert_simulation_agrees(problem, interval=interval)


@pytest.mark.parametrize(("k", "interval"), [(1, 400), (100, 10), (100, 80), (190, 14), (200, 2)])
def test_two_hundred_components(k, interval):
    problem = example("k_out_of_n", {"n": 200, "k": k, "costs.healthy_renewal": 30})
    assert_simulation_agrees(problem, runs=600, interval=interval)


def test_a_system_that_is_never_wholly_renewed_is_many_single_components():
    """With no failures, each component is renewed at the first inspection after its defect."""
    settings = {"n": 40, "k": 2, "delay": exponential(1e12), "simulation.runs": 1000}
    result = maintopt.evaluate(example("k_out_of_n_weibull", settings), {"interval": 5})
    cycle = 5 * stats.weibull_min(1.42, scale=25).sf(5 * np.arange(200)).sum()
    assert result.objective == pytest.approx(
        40 * (50 / 5 + 200 / cycle), abs=4 * result.standard_errors["objective"]
    )


@pytest.mark.parametrize("rate", [1e-4, 0.03, 1e4])
def test_one_component_matches_its_closed_form_whatever_the_two_time_scales(rate):
    problem = example("k_out_of_n", {"n": 1, "k": 1, "time_to_defect.rate": rate * 1.001})
    first, second = rate * 1.001, 0.03
    working = (second * np.exp(-first * 20) - first * np.exp(-second * 20)) / (second - first)
    length = (first / second * np.expm1(-second * 20) - second / first * np.expm1(-first * 20)) / (
        second - first
    )
    assert metrics(problem, interval=20)["breakdown_rate"] == pytest.approx((1 - working) / length, rel=1e-8)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_no_answer_depends_on_the_unit_of_time(unit):
    usual, scaled = (
        solved({"time_to_defect.rate": 0.015 / size, "delay": weibull(2, 30 * size), "interval": None})
        for size in (1, unit)
    )
    assert scaled.decision["interval"] == pytest.approx(usual.decision["interval"] * unit, rel=1e-5)
    assert scaled.objective * unit == pytest.approx(usual.objective, rel=1e-9)


def test_run_to_failure_only_where_no_interval_pays():
    assert solved({"costs.inspection": 500}).decision == {"interval": None}
    narrow = solved({"interval.max": 12})
    assert narrow.decision == {"interval": 12}
    assert narrow.objective > narrow.details["baseline"]["metrics"]["cost_rate"]
    assert "upper edge" in narrow.warnings[0]


def test_bad_input():
    assert "k = 4: is more than n = 3" in refusal("k_out_of_n", {"k": 4})
    assert "only for an exponential" in refusal("k_out_of_n_weibull", {"convention": "published"})


def test_the_published_breakdown_charges_no_healthy_renewal():
    # With k = n, an inspection renews the whole system if it finds any defect.
    settings = {"convention": "published", "k": 3, "costs.healthy_renewal": 1}
    values = metrics(example("k_out_of_n", settings), interval=20)
    good, defective = math.exp(-0.3), math.exp(-0.3) - math.exp(-0.6)
    inspected, spared = (good + defective) ** 3, 3 * good * ((good + defective) ** 2 - good**2)
    assert values["healthy_renewal_cost"] / values["inspection_cost"] == pytest.approx(
        spared / (150 * inspected)
    )
