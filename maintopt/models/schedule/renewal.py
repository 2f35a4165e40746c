"""The failures of Weibull parts that are replaced when they fail: a renewal process.

With G the distribution of the first life and M the renewal function of a new part, the expected failures
by time t are G(t) + the integral of M(t - x) dG(x) (Cox, Renewal Theory, 1962). M is tabulated and the
integral is taken over probability, so a first life is resolved however short it is. That sum has the
relative accuracy of G where failures are rare. Private functions measure time in units of the scale.

The replacement model's renewal function takes any lifetime, and so needs grids that are too slow for a
plant; the methods here rest on the Weibull form.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.typing import NDArray

from maintopt.core.lognormal import scale_quadrature
from maintopt.core.space import Floats

# From this shape on, the density leaves zero smoothly enough for the trapezoidal rule.
SMOOTH_SHAPE = 3.0
COLLOCATION_POINTS = 40
COLLOCATION_CELLS = 256
# Enough to reach the steady rate for shapes up to about 37.
MAX_CELLS = 2**18
# The table's points, counted from a cell's left end, that its interpolating polynomial passes through.
STENCIL = np.arange(-2, 4)
# `renewals_by` tabulates so many scales, by which the renewal function is all but straight.
SCALES_TO_STEADY_RATE, STEPS_PER_SCALE = 8, 100
MAX_DRAWS_PER_PERIOD = 30
MAX_DRAWS_PER_BLOCK = 2**20
# A part is followed through so many lives, and then fails at its steady rate.
MAX_LIVES_IN_TURN = 300

Curve = Callable[[Floats], Floats]


def renewal_failures(
    scale: Floats, shape: Floats, initial_age: Floats, horizon: int, spread: Floats | float = 0.0
) -> Floats:
    """Each part's expected failures in each period, of shape (parts, 2, horizon).

    `[i, 0]` starts from a new part, and `[i, 1]` from one that has survived to `initial_age`. Cumulative
    sums are right to six digits for shapes from 0.3 to 20. Past a shape of about 37 the steady rate is
    assumed after 20,000 / shape lives, which can be out by up to one failure. An infinite scale means no
    failures. With a `spread`, they are means over a lognormal scale.
    """
    keys = np.column_stack(np.broadcast_arrays(scale, shape, initial_age, spread))
    parts, positions = np.unique(keys, axis=0, return_inverse=True)
    failures = np.empty((len(parts), 2, horizon))
    for row, part in zip(failures, parts, strict=True):
        row[:] = _part_failures(part[0], part[1], part[2], horizon, part[3])
    return failures[positions.ravel()]


def renewals_by(times: Floats, scale: float, shape: float, spread: float) -> Floats:
    """A new part's expected failures by any times, interpolated in a table that all of its shape share."""
    factors, weights = scale_quadrature(shape, spread)
    table, lives = _table_by_step(shape), times[..., None] / (scale * factors)
    within = np.interp(lives * STEPS_PER_SCALE, np.arange(len(table)), table)
    return (within + np.maximum(lives - SCALES_TO_STEADY_RATE, 0) * _steady_rate(shape)) @ weights


@cache
def _table_by_step(shape: float) -> Floats:
    by_step = _part_failures(float(STEPS_PER_SCALE), shape, 0.0, SCALES_TO_STEADY_RATE * STEPS_PER_SCALE)[0]
    return np.cumsum([0, *by_step])


def _steady_rate(shape: float) -> float:
    """One failure in each mean life."""
    return math.exp(-math.lgamma(1 + 1 / shape))


def draw_renewal_failures(
    scale: float,
    shape: float,
    initial_age: float,
    replaced: NDArray[np.bool_],
    items: int,
    runs: int,
    generator: np.random.Generator,
) -> Floats:
    """The failures of `items` like parts in each run and period: whole numbers, of shape (runs, horizon).

    All items are replaced at the end of each period in which `replaced` is true. Between two such
    replacements every failure is drawn, as long as the items together average at most MAX_DRAWS_PER_PERIOD
    failures a period. Past that an approximation keeps time and memory in proportion to runs x horizon.
    Both approximations keep each period's mean:

    - With many items, fewer are drawn and their deviations from the mean are scaled up. That keeps the
      covariances, apart from rounding, but overstates the skewness.
    - Where one item alone fails that often, periods get independent gamma counts with the long-run
      variance of a renewal process. That suits totals over many failures. It understates the spread of a
      single period for high shapes, and overstates that of a short stretch for shapes well below 1.
    """
    horizon = len(replaced)
    counts = np.zeros((runs, horizon))
    if not counts.size or not items:
        return counts
    new, aged = _part_failures(scale, shape, initial_age, horizon)
    ends = [*(np.flatnonzero(replaced[:-1]) + 1), horizon]
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        age, expected = (0.0, new[: end - start]) if start else (initial_age / scale, aged[:end])
        rate = expected.mean()
        if items * rate <= MAX_DRAWS_PER_PERIOD:
            counts[:, start:end] = _draw_lives(scale, shape, age, expected, items, runs, generator)
            continue
        if drawn := int(MAX_DRAWS_PER_PERIOD / rate):
            sample = _draw_lives(scale, shape, age, expected, drawn, runs, generator)
            amounts = items * expected + math.sqrt(items / drawn) * (sample - drawn * expected)
        else:
            dispersion = max(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)), 1e-12)
            amounts = generator.gamma(items * expected / dispersion, dispersion, (runs, end - start))
        # Rounding the running total at a random offset keeps the means and adds almost no variance to it.
        totals = np.floor(np.maximum(amounts, 0).cumsum(axis=1) + generator.random((runs, 1)))
        counts[:, start:end] = np.diff(totals, prepend=0)
    return counts


def draw_lives_in_turn(
    scales: Floats,
    shape: float,
    initial_age: float,
    replaced: NDArray[np.bool_],
    items: int,
    generator: np.random.Generator,
) -> Floats:
    """As `draw_renewal_failures` for a few items, with a scale for each run.

    From equal generators, the nth part that is fitted has the same life under any plan.
    """
    runs, horizon = len(scales), len(replaced)
    ends = np.append(np.flatnonzero(replaced[:-1]) + 1, horizon)
    counts, live, times = np.zeros((runs, horizon)), np.arange(runs * items), np.zeros(runs * items)
    for turn in range(MAX_LIVES_IN_TURN + len(ends)):
        run, hazard = live // items, generator.standard_exponential(runs * items)[live]
        lives = scales[run] * hazard ** (1 / shape)
        if initial_age and not turn:
            with np.errstate(over="ignore"):
                lives = initial_age * np.expm1(np.log1p((lives / initial_age) ** shape) / shape)
        end = ends[np.searchsorted(ends, times, side="right")]
        times = np.minimum(times + lives, end)
        np.add.at(counts.ravel(), (run * horizon + times.astype(np.intp))[times < end], 1.0)
        live, times = live[times < horizon], times[times < horizon]
        if not len(live):
            return counts
    rates = _steady_rate(shape) / scales[live // items, None]
    np.add.at(counts, live // items, rates * np.clip(np.arange(1, horizon + 1) - times[:, None], 0, 1))
    return np.floor(counts + generator.random(counts.shape))


def _draw_lives(
    scale: float,
    shape: float,
    age: float,
    expected: Floats,
    items: int,
    runs: int,
    generator: np.random.Generator,
) -> Floats:
    """Exact counts over the periods of `expected`. Items that never fail in them cost no work."""
    periods = len(expected)
    counts = np.zeros((runs, periods))
    if not expected.any():
        return counts
    chance = _failed_by(np.array([periods / scale]), shape, age)[0]
    runs_per_block = max(int(MAX_DRAWS_PER_BLOCK / max(items * chance, 1)), 1)
    for first in range(0, runs, runs_per_block):
        block = np.arange(first, min(first + runs_per_block, runs))
        run = np.repeat(block, generator.binomial(items, chance, len(block)))
        times = scale * _quantile(chance * generator.random(len(run)), shape, age)
        while len(run):
            np.add.at(counts.ravel(), run * periods + np.clip(times.astype(np.intp), 0, periods - 1), 1.0)
            times += scale * generator.standard_exponential(len(run)) ** (1 / shape)
            within = times < periods
            run, times = run[within], times[within]
    return counts


@lru_cache(256)
def _part_failures(
    scale: float, shape: float, initial_age: float, horizon: int, spread: float = 0.0
) -> Floats:
    factors, weights = scale_quadrature(shape, spread)
    scales = scale * factors
    if shape == 1 or math.isinf(scale) or not horizon:
        return np.full((2, horizon), weights @ (1 / scales))
    renewals = _renewal_function(shape, horizon / scales.min())
    totals = np.zeros((2, horizon + 1))
    for own, weight in zip(scales, weights, strict=True):
        times = np.arange(1, horizon + 1) / own
        new = _failures_by(times, shape, 0.0, renewals)
        aged = _failures_by(times, shape, initial_age / own, renewals) if initial_age else new
        totals[:, 1:] += weight * np.array([new, aged])
    return np.diff(np.maximum.accumulate(totals, axis=1))


def _failures_by(times: Floats, shape: float, age: float, renewals: Curve) -> Floats:
    failed, remaining, weights = _first_failure(times, shape, age)
    return failed * (1 + renewals(remaining) @ weights)


def _first_failure(times: Floats, shape: float, age: float) -> tuple[Floats, Floats, Floats]:
    """The chance of a failure by each time, and quadrature nodes and weights for the time left after it."""
    # The long tail of a falling hazard needs the finer rule.
    shares, weights = _tanh_sinh(12 if shape < 1 else 7)
    failed = _failed_by(times, shape, age)
    remaining = times[:, None] - _quantile(np.outer(failed, shares), shape, age)
    return failed, np.maximum(remaining, 0), weights


def _failed_by(times: Floats, shape: float, age: float) -> Floats:
    """The distribution of the life left at `age`, written so that no two hazards are subtracted."""
    with np.errstate(divide="ignore", over="ignore"):
        return -np.expm1((age + times) ** shape * np.expm1(-shape * np.log1p(times / age)))


def _quantile(chances: Floats, shape: float, age: float) -> Floats:
    """The inverse of `_failed_by`."""
    hazard = -np.log1p(-chances)
    if age <= 1:
        return (age**shape + hazard) ** (1 / shape) - age
    return age * np.expm1(np.log1p(hazard * age**-shape) / shape)


@cache
def _tanh_sinh(nodes_per_unit: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1) that allow a singularity at either end (Takahasi and Mori, 1974)."""
    steps = np.arange(-3 * nodes_per_unit, 3 * nodes_per_unit + 1) / nodes_per_unit
    weights = np.cosh(steps) / np.cosh(np.pi / 2 * np.sinh(steps)) ** 2
    return 1 / (1 + np.exp(-np.pi * np.sinh(steps))), weights / weights.sum()


def _renewal_function(shape: float, latest: float) -> Curve:
    """M up to the time `latest`, with an error of about 1e-7 (1 + M) at most.

    It is solved only until the rate of failures has settled at 1 / mean. That waits for the tail of the
    life at low shapes, and at high ones for failures to lose their rhythm.
    """
    if shape < SMOOTH_SHAPE:
        log_settled = max(math.log(16 + 2.5 / shape) / shape, math.log(7))
        length = math.exp(min(math.log(latest), log_settled))
        table = _by_collocation(shape, length)
    else:
        step = 1 / max(128, 12 * shape)
        cells = math.ceil(min(min(latest, 6 + 0.4 * shape**2) / step, MAX_CELLS))
        length, table = cells * step, _by_trapezoids(shape, step, cells)

    def renewals(times: Floats) -> Floats:
        early = np.minimum(times, length)
        return table(early / length) + (times - early) * _steady_rate(shape)

    return renewals


def _by_collocation(shape: float, length: float) -> Curve:
    """Solve M = F + F * M by Chebyshev collocation, as a function of the share of `length`.

    M is a power series in t^shape (Smith and Leadbetter, 1963), so it is smooth in t^(shape / 3) even
    where the density is infinite. The cube root spreads the points evenly enough over the first lives.
    """
    power = shape / 3
    points, at_points, at_table = _chebyshev_basis()
    failed, remaining, weights = _first_failure(length * points ** (1 / power), shape, 0.0)
    convolved = weights @ chebvander(2 * (remaining / length) ** power - 1, COLLOCATION_POINTS - 1)
    table = _interpolate(at_table @ np.linalg.solve(at_points - failed[:, None] * convolved, failed))
    return lambda shares: table(shares**power)


@cache
def _chebyshev_basis() -> tuple[Floats, Floats, Floats]:
    """The collocation points on (0, 1), and the polynomials' values there and at the table's points."""
    points = chebpts1(COLLOCATION_POINTS)
    table = np.arange(STENCIL[0], COLLOCATION_CELLS + STENCIL[-1]) / COLLOCATION_CELLS
    at_points, at_table = (chebvander(x, COLLOCATION_POINTS - 1) for x in (points, 2 * table - 1))
    return (points + 1) / 2, at_points.astype(float), at_table.astype(float)


def _by_trapezoids(shape: float, step: float, cells: int) -> Curve:
    """Solve M = F + F * M by the trapezoidal rule, whose error here is of the order of step^shape."""
    count = cells + STENCIL[-1]
    # Past a cumulative hazard of 700 nothing survives, and a power could overflow.
    times = np.minimum(step * np.arange(count), 700 ** (1 / shape))
    hazard = times**shape
    masses = step * shape * times ** (shape - 1) * np.exp(-hazard)
    # The convolution is divided out by FFT. Damping keeps its end from wrapping round to its start.
    size = 2 ** math.ceil(math.log2(2 * count))
    damping = np.exp(-25 / size * np.arange(count))
    failed, density = np.fft.rfft(np.array([-np.expm1(-hazard), masses]) * damping, size)
    values = np.fft.irfft(failed / (1 - density), size)[:count] / damping
    return _interpolate(np.concatenate([np.zeros(-STENCIL[0]), values]))


def _interpolate(values: Floats) -> Curve:
    """A piecewise polynomial on [0, 1] through equally spaced values, which overhang it as STENCIL does."""
    cells = len(values) - len(STENCIL) + 1
    coefficients = _stencil_inverse() @ np.array([values[k : k + cells] for k in range(len(STENCIL))])

    def curve(shares: Floats) -> Floats:
        position = shares * cells
        cell = np.minimum(position.astype(np.intp), cells - 1)
        position -= cell
        result = coefficients[0].take(cell)
        for row in coefficients[1:]:
            result *= position
            result += row.take(cell)
        return result

    return curve


@cache
def _stencil_inverse() -> Floats:
    return np.linalg.inv(np.vander(STENCIL)).astype(float)
