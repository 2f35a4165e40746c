"""The Laplace test: do failures come earlier or later than a constant rate would put them?"""

import math
from typing import Any

import numpy as np

from maintopt.fitting.effective_age import Segments


def laplace_tests(segments: Segments, confidence: float) -> list[dict[str, Any] | None]:
    """For each component, pooled over its units and over the windows between their replacements."""
    opens = ~segments.after_maintenance
    begin = np.maximum(segments.begin, segments.entry)[opens]
    finish = segments.finish[np.roll(opens, -1)]
    window = (np.cumsum(opens) - 1)[segments.failure_segment]
    time, begin, finish = segments.failure_time, begin[window], finish[window]
    # A failure within an interval counts at its middle, which varies less than its own time would.
    width = np.zeros_like(time) if segments.width is None else segments.width
    time = time - width / 2
    # A failure that closes its window was not free to fall anywhere in it.
    closes = (time == finish) & (window != np.r_[window[1:], -1])
    count, component = segments.count - closes, segments.component[segments.failure_segment]
    shifts = np.bincount(component, count * (time - (begin + finish) / 2), segments.components)
    variances = np.bincount(component, count * ((finish - begin) ** 2 - width**2) / 12, segments.components)
    return [
        _verdict(shift / math.sqrt(variance), confidence) if variance > 0 else None
        for shift, variance in zip(shifts.tolist(), variances.tolist(), strict=True)
    ]


def _verdict(statistic: float, confidence: float) -> dict[str, Any]:
    p_value = math.erfc(abs(statistic) / math.sqrt(2))
    verdict = "none" if p_value >= 1 - confidence else "worsening" if statistic > 0 else "improving"
    return {"test": "Laplace", "statistic": statistic, "p_value": p_value, "verdict": verdict}
