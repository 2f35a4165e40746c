"""Each step of the proof in docs/decomposition.md, checked numerically."""

import itertools

import numpy as np
import pytest

from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.wear import wear

AGES = np.geomspace(0.01, 200, 300)
CONCAVE_IN_AGE = (1.05, 1.5, 1.95, 2)
CONCAVE_IN_GROWTH = (0.1, 0.5, 0.95, 2.05, 3, 7.5, 20)


def derivatives(age, beta):
    return beta * growth(age, beta - 1), beta * (beta - 1) * growth(age, beta - 2)


def relative_curvature(age, beta):
    first, second = derivatives(age, beta)
    return np.abs(second / first)


def rises_concavely(level, values):
    order = np.argsort(level)
    slopes = np.diff(values[order]) / np.diff(level[order])
    noise = 1e-9 * np.abs(values[order][1:]) / np.diff(level[order])
    return (slopes >= -noise).all() and (np.diff(slopes) <= noise[1:] + noise[:-1]).all()


@pytest.mark.parametrize("beta", CONCAVE_IN_AGE + CONCAVE_IN_GROWTH)
def test_the_derivatives_and_their_signs(beta):
    first, second = derivatives(AGES, beta)
    up, down = AGES * (1 + 1e-4), AGES * (1 - 1e-4)
    np.testing.assert_allclose(first * (up - down), growth(up, beta) - growth(down, beta), rtol=1e-5)
    change = derivatives(up, beta)[0] - derivatives(down, beta)[0]
    np.testing.assert_allclose(second * (up - down), change, rtol=1e-5, atol=1e-12)
    assert ((first > 0) == (beta > 1)).all()
    assert ((second > 0) == (beta in CONCAVE_IN_GROWTH)).all()


@pytest.mark.parametrize("beta", CONCAVE_IN_GROWTH)
def test_the_two_facts_and_the_inequality_that_follows(beta):
    s, p, x = relative_curvature(AGES, beta), beta - 1, AGES / (AGES + 1)
    q, m = (1 - x ** (p - 1)) / (1 - x**p), (1 - x**p) / (1 - x)
    np.testing.assert_allclose(s, abs(p) * (1 - x) * q, rtol=1e-8)
    np.testing.assert_allclose(AGES * s, abs(p) * (1 - 1 / m), rtol=1e-8)
    for rising in (-q, m, -s, AGES * s):
        assert (np.diff(rising) > -1e-12).all()
    for k, c in itertools.product((0.01, 0.5, 1), (0, 0.3, 40)):
        assert (k * relative_curvature(k * AGES + c, beta) <= s * (1 + 1e-9)).all()


@pytest.mark.parametrize("beta", CONCAVE_IN_AGE + CONCAVE_IN_GROWTH)
def test_the_cost_to_go_rises_concavely_with_wear(beta):
    random = np.random.default_rng(0)
    failure_prices, job_prices = random.uniform(0, 1, 5), random.uniform(-0.1, 1, (5, 3)) * growth(3.0, beta)
    costs = []
    for actions in itertools.product(range(3), repeat=5):
        age, cost = AGES, 0
        for period, action in enumerate(actions):
            cost = cost + failure_prices[period] * growth(age, beta) + job_prices[period, action]
            age = (age + 1) * (1, 0.6, 0)[action]
        costs.append(cost)
    assert rises_concavely(wear(AGES, beta), np.min(costs, axis=0))
    if beta > 2:
        assert not rises_concavely(AGES, np.min(costs, axis=0))
