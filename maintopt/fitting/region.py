"""Profile-likelihood intervals of a Weibull life: how far the region within `drop` of the peak reaches."""

import numpy as np

from maintopt.core.space import Floats
from maintopt.fitting.exposure import GREATEST_BETA, LEAST_BETA, Likelihood, Peak

HALVINGS = 32
# Slices through the region, closer near its tips. They find its reach to a part in a thousand.
SLICES = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2


def rate_reach(drop: Floats | float) -> Floats:
    """How far down and up the logarithm of a rate can move for this `drop` in log-likelihood per failure."""
    drop = np.maximum(drop, 1e-20)
    shift = np.multiply.outer([-1, 1], np.sqrt(2 * drop))
    for _ in range(10):
        shift -= (np.expm1(shift) - shift - drop) / np.expm1(shift)
    return shift


@np.errstate(all="ignore")
def weibull_ends(likelihood: Likelihood, peak: Peak, drop: float) -> dict[str, Floats]:
    """The logarithms of the low and the high ends of shape and scale, for each component."""
    floor = peak.log_likelihood - drop
    least, greatest = (_edge(likelihood, peak.beta, limit, floor) for limit in (LEAST_BETA, GREATEST_BETA))
    low, high = (peak.log_scale,) * 2
    for share in SLICES:
        beta = np.exp(least + share * (greatest - least))
        log_lambda, height = likelihood.best_at(beta)
        highs, lows = -(log_lambda + rate_reach((height - floor) / likelihood.failures)) / beta
        low, high = np.fmin(low, lows), np.fmax(high, highs)
    least[least < np.log(1.01 * LEAST_BETA)] = -np.inf
    greatest[greatest > np.log(0.99 * GREATEST_BETA)] = np.inf
    return {"shape": np.array([least, greatest]), "scale": np.array([low, high])}


def _edge(likelihood: Likelihood, beta: Floats, limit: float, floor: Floats) -> Floats:
    """The logarithm of the shape, between `beta` and `limit`, at which the likelihood falls to `floor`."""
    inside, outside = np.log(beta), np.full_like(beta, np.log(limit))
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        above = likelihood.best_at(np.exp(middle))[1] >= floor
        inside, outside = np.where(above, middle, inside), np.where(above, outside, middle)
    return inside
