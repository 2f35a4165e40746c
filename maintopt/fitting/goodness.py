"""A chi-squared test of fit, which compares observed and expected failures in bands of age.

It follows Akritas, "Pearson-type goodness-of-fit tests: the univariate case" (1988). The bands expect equal
numbers of failures. Only one degree of freedom is taken off for the fitted parameters, and a failure within
an interval is shared among the bands as the fit expects. Both make the p value err on the high side.
"""

from typing import Any

import numpy as np
import scipy

from maintopt.core.space import Floats
from maintopt.fitting.exposure import Exposure
from maintopt.fitting.observed import Hazard

MIN_FAILURES_PER_BAND, MIN_BANDS, MAX_BANDS = 5, 3, 10
# A fit is poor if it is both significantly and materially wrong: a large sample rejects any model.
SIGNIFICANCE, MATERIAL_DEVIATION = 0.01, 0.15


@np.errstate(all="ignore")
def goodness_of_fit(
    exposure: Exposure, hazard_by: Hazard, lower: Floats | None = None
) -> dict[str, Any] | None:
    """The test for one component; None if it has too few failures.

    Each failure came between `lower` and its age. The span at risk of such an item ends at `lower`.
    """
    failures, count = exposure.count.sum(), exposure.count
    bands = min(int(failures // MIN_FAILURES_PER_BAND), MAX_BANDS)
    lower = exposure.age if lower is None else lower
    between = lower < exposure.age
    if bands < MIN_BANDS:
        return None
    # Many ties mean that the ages are rounded, and then each stands for a step of their usual spacing.
    spacings = np.diff(np.unique(exposure.age[~between]), prepend=0)
    rounded = exposure.width is None and 2 * len(spacings) < count[~between].sum()
    if exposure.width is not None:
        # A repaired unit stays at risk throughout the interval.
        lower = exposure.age - exposure.width
    half_step = np.where(between, 0, np.median(spacings) / 2) if rounded else 0
    # All that follows is on the scale of the cumulative hazard, on which the fit says that the rate is 1.
    first, last = (
        hazard_by(np.maximum(lower - half_step, 0)),
        np.minimum(hazard_by(exposure.age + half_step), 1e100),
    )
    width = np.maximum(last - first, 1e-300)
    ends = np.r_[hazard_by(exposure.low), hazard_by(exposure.high)]
    knots, at_risk = _time_at_risk(ends, np.r_[exposure.weight, -exposure.weight])
    middles = first + np.minimum(width / 2, 1)
    rough = _time_at_risk(
        np.r_[ends, first[between], middles[between]],
        np.r_[exposure.weight, -exposure.weight, count[between], -count[between]],
    )
    edges = np.r_[0, np.interp(rough[1][-1] * np.arange(1, bands) / bands, rough[1], rough[0]), np.inf]

    into = np.clip(edges[:, None] - first, 0, width)
    shares = np.expm1(-into) / np.expm1(-width) if exposure.width is None else into / width
    lived = shares[:, between] - into[:, between] / np.expm1(width[between])
    observed = np.diff(shares @ count)
    expected = np.diff(np.interp(edges, knots, at_risk) + lived @ count[between])
    statistic = float(np.sum((observed - expected) ** 2 / expected))
    if not np.isfinite(statistic):
        return None
    p_value = float(scipy.special.chdtrc(bands - 1, statistic))
    deviation = float(np.sqrt(statistic / failures))
    poor = p_value < SIGNIFICANCE and deviation > MATERIAL_DEVIATION
    figures = {"statistic": statistic, "p_value": p_value, "deviation": deviation}
    return {"test": "chi-squared", **figures, "verdict": "poor" if poor else "adequate"}


def _time_at_risk(moments: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """From the changes in the number at risk: the moments in order, and the time at risk up to each."""
    order = np.argsort(moments)
    knots = np.r_[0, moments[order]]
    return knots, np.r_[0, np.cumsum(np.diff(knots) * np.r_[0, np.cumsum(changes[order])][:-1])]
