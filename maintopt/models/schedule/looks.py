"""What looks do to a component's failures in one period, and in the long run.

docs/schedule.md states the formulas. `last_look` is the period (from 1) at whose end the component was last
looked at, or 0 for the look before the start. A hidden component's figures are not linear in its hazard, so
they are averaged here over the nodes of a life that is a guess.
"""

import math

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.power_law import power_law
from maintopt.models.schedule.watched import HIDDEN, WARNS, Watched

# Gauss-Legendre's rule on the square root of the time, which also suits a hazard that is steep at age 0.
_roots, _weights = np.polynomial.legendre.leggauss(16)
SHARES, WEIGHTS = ((_roots + 1) / 2) ** 2, _weights * (_roots + 1) / 2
# Below this hazard, a series keeps more digits than the closed form.
SMALL_HAZARD = 1e-4


@subroutine
def since_look(watched: Watched, row: int, period: int, last_look: int) -> float:
    return period - last_look if last_look else period + watched.since_look[row]


@subroutine
def _test_interval(watched: Watched, row: int, period: int) -> float:
    return watched.test_intervals[watched.tested[row], period] if watched.tested[row] >= 0 else np.inf


@subroutine
def _share_found(watched: Watched, row: int, since: float, interval: float) -> float:
    """Of a period's failures that give warning: by a look `since` before it, or by looks `interval` apart."""
    warning = watched.pf_interval[row]
    return watched.detection[row] * min(max(warning - since, warning / interval), 1.0)


@subroutine
def _mean_at_constant_rate(hazard: float) -> float:
    """The mean chance of lying failed over a time that starts with a look, and has this hazard."""
    if hazard < SMALL_HAZARD:
        return hazard * (1 / 2 - hazard * (1 / 6 - hazard / 24))
    return 1 + math.expm1(-hazard) / hazard


@subroutine
def _failing(watched: Watched, row: int, earlier: float, hazard: float) -> float:
    """The chance of surviving an `earlier` hazard, and then failing under this one."""
    chance = 0.0
    for node in range(watched.first_node[row], watched.first_node[row + 1]):
        factor = watched.factors[node]
        working = math.exp(-factor * earlier) if earlier else 1.0
        chance -= watched.weights[node] * working * math.expm1(-factor * hazard)
    return chance


@subroutine
def _mean_after(watched: Watched, row: int, earlier: float, hazard: float) -> float:
    """The mean chance of lying failed while a hazard accrues evenly, after an `earlier` one."""
    mean = 0.0
    for node in range(watched.first_node[row], watched.first_node[row + 1]):
        factor = watched.factors[node]
        failed = -math.expm1(-factor * earlier)
        mean += watched.weights[node] * (failed + (1 - failed) * _mean_at_constant_rate(factor * hazard))
    return mean


@subroutine
def _mean_chance(watched: Watched, row: int, looked: float, first: float, last: float) -> float:
    """The mean chance of lying failed between two ages, after a look at the age `looked`."""
    intensity, beta = watched.intensity[row], watched.beta[row]
    if beta == 1:
        return _mean_after(watched, row, intensity * (first - looked), intensity * (last - first))
    mean, at_look = 0.0, power_law(looked, beta)
    for at in range(len(SHARES)):
        hazard = intensity * (power_law(first + SHARES[at] * (last - first), beta) - at_look)
        mean += WEIGHTS[at] * _failing(watched, row, 0.0, hazard)
    return mean


@subroutine
def _ages(watched: Watched, row: int, period: int, age: float, last_look: int) -> tuple[float, float]:
    """A hidden component's age at the last look, and now. At a constant rate only their difference counts."""
    since = since_look(watched, row, period, last_look)
    return (0.0, since) if watched.beta[row] == 1 else (max(age - since, 0.0), age)


@subroutine
def under_looks(
    watched: Watched, row: int, period: int, age: float, last_look: int, hazard: float, failures: float
) -> tuple[float, float, float, float]:
    """A period's hazard, failures, failures found in time and unavailability.

    `hazard` and `failures` are what they would be if failures were evident, from `age` at the period's start.
    """
    interval = _test_interval(watched, row, period)
    if watched.showing[row] == WARNS:
        share = _share_found(watched, row, since_look(watched, row, period, last_look), interval)
        return hazard * (1 - share), failures * (1 - share), failures * share, 0.0
    if watched.showing[row] != HIDDEN:
        return hazard, failures, 0.0, 0.0
    quantity, beta = watched.quantity[row], watched.beta[row]
    if interval < np.inf:
        between = hazard / quantity * interval
        failures = quantity * _failing(watched, row, 0.0, between) / interval
        return hazard, failures, 0.0, _mean_after(watched, row, 0.0, between)
    looked, age = _ages(watched, row, period, age, last_look)
    earlier = watched.intensity[row] * (power_law(age, beta) - power_law(looked, beta))
    unavailability = _mean_chance(watched, row, looked, age, age + 1)
    return hazard, quantity * _failing(watched, row, earlier, hazard / quantity), 0.0, unavailability


@subroutine
def mean_since_look(
    watched: Watched, row: int, period: int, age: float, last_look: int, hazard: float
) -> float:
    """A hidden component's mean unavailability from its last look to the end of a period."""
    interval = _test_interval(watched, row, period)
    if interval < np.inf:
        return _mean_after(watched, row, 0.0, hazard / watched.quantity[row] * interval)
    looked, age = _ages(watched, row, period, age, last_look)
    return _mean_chance(watched, row, looked, looked, age + 1)


@inner_kernel
def apply_looks(
    watched: Watched, rows: Indices, ages: Floats, last_looks: np.ndarray, figures: Floats
) -> None:
    """`figures` is by figure, plan, one of `rows` and period, and comes with the first two filled in.

    The figures are those of `under_looks`, and then that of `mean_since_look`.
    """
    for plan in range(len(ages)):
        for at, row in enumerate(rows):
            for period in range(ages.shape[2]):
                age, last_look, own = (
                    ages[plan, at, period],
                    last_looks[plan, at, period],
                    figures[:, plan, at, period],
                )
                if watched.showing[row] == HIDDEN:
                    own[4] = mean_since_look(watched, row, period, age, last_look, own[0])
                own[0], own[1], own[2], own[3] = under_looks(
                    watched, row, period, age, last_look, own[0], own[1]
                )


@inner_kernel
def apply_even_looks(watched: Watched, row: int, ages: Floats, intervals: Floats, figures: Floats) -> None:
    """Write the figures of the time from a look, at each of some ages, to the next.

    They are the share of failures that is found in time, and a hidden item's chance of lying failed at the
    end and on average.
    """
    beta = watched.beta[row]
    for at, age in enumerate(ages):
        if watched.showing[row] == WARNS:
            figures[0, at] = _share_found(watched, row, np.inf, intervals[at])
        else:
            end = age + intervals[at]
            hazard = watched.intensity[row] * (power_law(end, beta) - power_law(age, beta))
            figures[1, at] = _failing(watched, row, 0.0, hazard)
            figures[2, at] = _mean_chance(watched, row, age, age, end)
