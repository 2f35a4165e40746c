"""Lifetime distributions, from lives with right censoring and late entry."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.core.lifetimes import Gamma
from maintopt.core.records import Lives
from maintopt.core.space import Floats
from maintopt.fitting.climbing import climb
from maintopt.fitting.estimates import (
    FEWEST_FAILURES,
    LARGEST_LOG,
    WALD,
    from_logs,
    not_converged,
    too_few,
    z_score,
)
from maintopt.fitting.exposure import Exposure, Peak, maximise
from maintopt.fitting.observed import Hazard, lives_curve, points_for
from maintopt.fitting.outcome import Estimate
from maintopt.fitting.power_law import power_hazard

METHOD = f"Maximum likelihood with right censoring and late entry; {WALD}"


class Found(NamedTuple):
    logs: dict[str, tuple[float, float]]
    """The logarithm of each parameter, and its standard error. mu is a logarithm already."""
    log_likelihood: float
    hazard_by: Hazard


def fit_lifetimes(lives: Lives, components: int, model: str, confidence: float) -> list[Estimate]:
    seen, failed, z = lives.time > lives.entry, lives.failed, z_score(confidence)
    spans = lives.component[seen], lives.entry[seen], lives.time[seen], lives.count[seen]
    exposure = Exposure(components, *spans, lives.component[failed], lives.time[failed], lives.count[failed])
    weibull, items = maximise(exposure), np.bincount(lives.component, lives.count, components)
    needed = 1 if model == "exponential" else FEWEST_FAILURES

    def estimate(at: int, own: Exposure) -> Estimate:
        counts = int(own.count.sum()), int(items[at])
        if counts[0] < needed:
            return too_few(*counts, needed)
        found = MODELS[model](own, weibull, at) if len(own.high) else None
        if found is None or any(abs(value) > LARGEST_LOG for value, _ in found.logs.values()):
            return not_converged(*counts)
        logs = {
            name: (value, value - z * error, value + z * error) for name, (value, error) in found.logs.items()
        }
        parameters, intervals = from_logs(logs)
        if "mu" in logs:
            parameters["mu"], *intervals["mu"] = np.array(logs["mu"]).tolist()
        return Estimate(
            failures=counts[0],
            units=counts[1],
            parameters=parameters,
            intervals=intervals,
            log_likelihood=float(found.log_likelihood),
            observed=lives_curve(own, found.hazard_by, points_for(components)),
        )

    return [estimate(at, own) for at, own in enumerate(exposure.split())]


def _weibull(own: Exposure, weibull: Peak, at: int) -> Found | None:
    logs = {name: (values[at], errors[at]) for name, (values, errors) in weibull.logs.items()}
    hazard_by = partial(power_hazard, logs["lambda"][0], weibull.beta[at])
    found = Found({"shape": logs["beta"], "scale": logs["scale"]}, weibull.log_likelihood[at], hazard_by)
    return found if weibull.converged[at] else None


def _exponential(own: Exposure, weibull: Peak, at: int) -> Found:
    failures = own.count.sum()
    log_rate, error = math.log(failures / (own.weight @ (own.high - own.low))), failures**-0.5
    logs = {"rate": (log_rate, error), "mean": (-log_rate, error)}
    return Found(logs, failures * (log_rate - 1), partial(power_hazard, log_rate, 1.0))


def _lognormal(own: Exposure, weibull: Peak, at: int) -> Found | None:
    def family(mu: float, log_sigma: float, ages: Floats) -> tuple[Hazard, Floats]:
        sigma, logs = math.exp(log_sigma), np.log(ages)
        density = -(((logs - mu) / sigma) ** 2) / 2 - logs - log_sigma - math.log(2 * math.pi) / 2
        return lambda ages: -scipy.special.log_ndtr((mu - np.log(ages)) / sigma), density

    log_scale, shape = _start(own, weibull, at)
    if not (top := climb(own, family, log_scale - 0.4 / shape, math.log(1.2 / shape), 1 / shape)):
        return None
    errors = np.sqrt(np.diag(top.covariance))
    logs = {"mu": (top.point[0], errors[0]), "sigma": (top.point[1], errors[1])}
    return Found(logs, top.log_likelihood, top.hazard_by)


def _gamma(own: Exposure, weibull: Peak, at: int) -> Found | None:
    # The mean and the shape are nearly independent, where the scale and the shape form a narrow ridge.
    def family(log_mean: float, log_shape: float, ages: Floats) -> tuple[Hazard, Floats]:
        shape, scale = math.exp(log_shape), math.exp(log_mean - log_shape)
        density = shape * np.log(ages / scale) - ages / scale - np.log(ages) - math.lgamma(shape)
        return Gamma(shape, scale).hazard_by, density

    log_scale, shape = _start(own, weibull, at)
    log_mean = log_scale + math.lgamma(1 + 1 / shape)
    if not (top := climb(own, family, log_mean, math.log(shape) * (1.8 if shape > 1 else 1.2), 1 / shape)):
        return None
    mixes = {"shape": np.array([0, 1]), "scale": np.array([1, -1])}
    logs = {name: (mix @ top.point, math.sqrt(mix @ top.covariance @ mix)) for name, mix in mixes.items()}
    return Found(logs, top.log_likelihood, top.hazard_by)


def _start(own: Exposure, weibull: Peak, at: int) -> tuple[float, float]:
    """The logarithm of a Weibull scale, and a shape, from which to search."""
    if weibull.converged[at] and weibull.beta[at] > 0.1:
        return weibull.logs["scale"][0][at], weibull.beta[at]
    return math.log(own.high.max()), 1.0


MODELS: dict[str, Callable[[Exposure, Peak, int], Found | None]] = {
    "weibull": _weibull,
    "exponential": _exponential,
    "lognormal": _lognormal,
    "gamma": _gamma,
}
