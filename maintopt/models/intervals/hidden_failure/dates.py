"""Free inspection dates: the grid that they are chosen from, and how given ones are read."""

from contextlib import suppress
from typing import Any

import numpy as np

from maintopt.core.errors import InputError, Mistake
from maintopt.core.space import Flags, Floats, Subset
from maintopt.models.intervals.hidden_failure.spec import MAX_DATES, HiddenFailureSpec, dates_within
from maintopt.models.intervals.problem import is_number

# Dates this close, as a share of the horizon, differ by rounding alone.
ROUNDING = 1e-9


def date_grid(spec: HiddenFailureSpec) -> Subset:
    """The multiples of the step before the horizon, and the horizon, which is always chosen."""
    multiples = spec.step * np.arange(1, dates_within(spec.horizon, spec.step))
    # Three steps of 0.1 are to read 0.3.
    dates = [*(float(f"{date:.12g}") for date in multiples), spec.horizon]
    return Subset.of("dates", dates, required=[spec.horizon])


def too_short(spec: HiddenFailureSpec, intervals: Floats) -> Flags:
    return intervals < (spec.min_interval or 0) - ROUNDING * spec.horizon


def checked_dates(given: Any, horizon: float) -> list[float]:
    """The dates in order, from a list, one number or text such as "4, 8, 12"."""
    dates = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(dates, str):
        with suppress(ValueError):
            dates = [float(date) for date in dates.split(",")]
    if not isinstance(dates, list | tuple | range):
        dates = [dates]

    def mistake(fault: str, remedy: str) -> InputError:
        return InputError(Mistake(fault, remedy, "dates", given))

    if len(dates) > MAX_DATES:
        raise mistake(f"has over {MAX_DATES} dates", "Give fewer, or price even spacing.")
    if not (dates and all(map(is_number, dates))):
        example = f"dates={horizon / 2:g},{horizon:g}"
        raise mistake("needs a list of times", f"Count them from the start, such as {example}.")
    if not all(0 < date <= horizon * (1 + ROUNDING) for date in dates):
        raise mistake("has a date outside the horizon", f"Give times above 0 and up to {horizon:g}.")
    *earlier, last = sorted(map(float, dates))
    if (np.diff([*earlier, last]) <= ROUNDING * horizon).any():
        raise mistake("has a date twice", "Give each once.")
    if last < horizon * (1 - ROUNDING):
        raise mistake("leaves out the last inspection, which is at the horizon", f"Add {horizon:.12g}.")
    return [*earlier, horizon]
