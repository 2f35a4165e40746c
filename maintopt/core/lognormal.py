"""The lognormal spread of a life that is a guess, and quadrature over it.

A `spread` is the standard deviation of the logarithm of the Weibull scale. At the standard normal `score` z,
the scale is exp(spread z) times the given one, and the hazard exp(-shape spread z) times.
"""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from maintopt.core.space import Floats

# The score of the ends of a range, which holds 80%.
END_SCORE = NormalDist().inv_cdf(0.9)
MAX_LIFE_UNCERTAINTY = 100
# With these, the tests find expected failures right to five digits.
TAIL_SCORE, FURTHEST_SCORE = 5.0, 9.0
LONGEST_STEP, LONGEST_LOG_HAZARD_STEP = 0.9, 0.6


def spread_of(factor: float) -> float:
    """That of a life which is 80% likely to lie within this factor of its median."""
    return math.log(factor) / END_SCORE


def mean_hazard_factor(shape: Floats | float, spread: Floats | float) -> Floats:
    """The mean hazard over that at the median life."""
    with np.errstate(over="ignore"):
        return np.exp(np.square(shape * spread) / 2)


@lru_cache(1024)
def quadrature(shape: float, spread: float) -> tuple[Floats, Floats]:
    """Scores and their weights. A life that is known has one.

    This is the trapezoidal rule, which needs fewer nodes than Gauss-Hermite's where the hazard is steep in
    the score. It reaches further towards short lives, where rare failures have most of their mean.
    """
    if not spread:
        return np.zeros(1), np.ones(1)
    steepness = max(shape, 1) * spread
    step = min(LONGEST_STEP, LONGEST_LOG_HAZARD_STEP / steepness)
    lowest = min(TAIL_SCORE + steepness, FURTHEST_SCORE)
    scores = step * np.arange(-round(lowest / step), round(TAIL_SCORE / step) + 1, dtype=float)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


def scale_quadrature(shape: float, spread: float) -> tuple[Floats, Floats]:
    """Multiples of the median scale, and their weights."""
    scores, weights = quadrature(shape, spread)
    return np.exp(spread * scores), weights


def hazard_factors(shape: Floats | float, spread: Floats | float, scores: Floats) -> Floats:
    """The hazard at each score, over the mean hazard."""
    return np.exp(-shape * spread * (scores + shape * spread / 2))


def hazard_quadrature(shape: float, spread: float) -> tuple[Floats, Floats]:
    """Multiples of the mean hazard, and their weights."""
    scores, weights = quadrature(shape, spread)
    return hazard_factors(shape, spread, scores), weights
