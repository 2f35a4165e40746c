import numpy as np
import pytest
from scipy import special, stats

import maintopt
from maintopt.core.integrals import RunningIntegral
from maintopt.core.lifetime_keys import lifetime
from tests.intervals import example, exponential, gamma, refusal, weibull

PAIRS = [
    (weibull(0.4, 7), stats.weibull_min(0.4, scale=7)),
    (exponential(3), stats.expon(scale=3)),
    ({"distribution": "exponential", "rate": 4}, stats.expon(scale=0.25)),
    (gamma(2.5, 3), stats.gamma(2.5, scale=3)),
    ({"distribution": "lognormal", "mu": 1, "sigma": 0.7}, stats.lognorm(0.7, scale=np.e)),
    (stats.gamma(a=2.5, scale=3), stats.gamma(2.5, scale=3)),
    (stats.lognorm(0.7, 0, 4), stats.lognorm(0.7, 0, 4)),
    (stats.weibull_min(2, 1, 3), stats.weibull_min(2, 1, 3)),
    (stats.triang(0.3, 2, 9), stats.triang(0.3, 2, 9)),
]


@pytest.mark.parametrize(("given", "reference"), PAIRS)
def test_lifetimes_match_scipy(given, reference):
    life, shares = lifetime(given), np.array([1e-6, 0.1, 0.5, 0.9, 0.9999])
    assert life.failed_by(reference.ppf(shares)) == pytest.approx(shares, rel=1e-8)
    assert life.age_at(-np.log1p(-shares)) == pytest.approx(reference.ppf(shares), rel=1e-8)
    assert life.mean == pytest.approx(reference.mean())
    assert RunningIntegral(life.survival, life.knots)(np.inf) == pytest.approx(reference.mean(), rel=1e-9)


@pytest.mark.parametrize(("given", "reference"), PAIRS)
def test_compiled_simulations_see_the_same_lifetime(given, reference):
    from maintopt.models.intervals.draws import age_at, hazard_by

    table = lifetime(given).log_table
    for hazard in (1e-4, 0.3, 2.0, 9.0):
        age = age_at(table, hazard)
        assert age == pytest.approx(reference.isf(np.exp(-hazard)), rel=2e-5)
        assert hazard_by(table, age) == pytest.approx(hazard, rel=1e-9)


def test_gamma_hazard_goes_on_where_survival_underflows():
    life, ages = lifetime(gamma(3, 1)), np.array([600.0, 800, 1e5])
    hazards = ages - np.log(1 + ages + ages**2 / 2)
    assert life.hazard_by(ages) == pytest.approx(hazards, rel=1e-12)
    assert life.age_at(hazards) == pytest.approx(ages, rel=1e-12)


@pytest.mark.parametrize(
    ("frozen", "hazard"),
    [
        (stats.fisk(3), 0),
        (stats.uniform(1, 2), np.inf),
        (stats.rayleigh(), np.inf),
        (stats.expon(1, 4), 0.25),
    ],
)
def test_the_final_hazard_of_any_distribution(frozen, hazard):
    assert lifetime(frozen).final_hazard == pytest.approx(hazard)


def test_running_integrals_find_a_kink_and_keep_small_values_accurate():
    integral = RunningIntegral(lambda x: np.abs(x - 0.3), np.array([0.0, 1]))
    assert integral([0, 0.3, 1, 5]) == pytest.approx([0, 0.045, 0.29, 0.29], rel=1e-9)
    life, ends = lifetime(weibull(0.5, 1)), np.geomspace(1e-12, 1e3, 20)
    exact = 2 * special.gammainc(2, np.sqrt(ends))
    assert RunningIntegral(life.survival, life.knots)(ends) == pytest.approx(exact, rel=1e-9, abs=0)


def test_a_result_can_run_a_scipy_distribution_again():
    result = maintopt.solve(example("replacement", {"life": stats.fisk(4, scale=900)}))
    again = maintopt.solve(maintopt.load(result.to_dict()["scenario"]))
    assert again.decision == result.decision
    assert result.decision["interval"] > 0


@pytest.mark.parametrize(
    ("life", "words"),
    [
        (5, "is not a lifetime"),
        (stats.norm(1, 1), "below 0"),
        (stats.poisson(3), "not a frozen continuous"),
        (stats.fisk, "not a frozen continuous"),
        (stats.fisk(-1), "out of range"),
        ({"distribution": "gamma", "shape": 2}, "life.scale: is missing"),
        ({"distribution": "exponential", "rate": 1, "mean": 1}, "beside rate"),
        ({"distribution": "lognormal", "mu": 1, "sigma": 1, "shape": 2}, "life.shape = 2: does not belong"),
        ({"distribution": "weibull", "shape": -1, "scale": 0}, "life.scale = 0"),
        ({"distribution": "scipy", "name": "ttest_ind", "parameters": {}}, "no continuous distribution"),
        ({"distribution": "scipy", "name": "fisk", "parameters": {"k": 2}}, "wrong parameters"),
    ],
)
def test_bad_lifetimes_are_refused(life, words):
    assert words in refusal("replacement", {"life": life})
