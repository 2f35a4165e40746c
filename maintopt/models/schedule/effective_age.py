"""What an action does to a component's age: it leaves a share of it (Kijima's second virtual age model)."""

import numpy as np

from maintopt.core.jitable import Operand, jitable
from maintopt.core.space import Floats


def age_factors(alpha: Floats) -> Floats:
    """By row and action: the share of its age that the action leaves. Maintenance leaves `alpha`."""
    return np.column_stack([np.ones(len(alpha)), alpha, np.zeros(len(alpha))])


@jitable
def age_after(age_factor: Floats, row: Operand, action: Operand, age: Operand) -> Operand:
    """The age that an action leaves. `age_factor` is from `age_factors`."""
    return age * age_factor[row, action]


def ages_under_even_jobs(age: Operand, interval: Operand, kept: float, count: int) -> Floats:
    """By job, from 0 to `count` - 1: the age after that many, each of which leaves the share `kept`."""
    shares = kept ** np.arange(count)[:, None]
    return age * shares + interval * (np.cumsum(shares, axis=0) - 1)


def steady_age(interval: Operand, kept: float) -> Operand:
    """The limit of those ages."""
    return interval * kept / (1 - kept)
