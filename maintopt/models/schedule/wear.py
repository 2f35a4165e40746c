"""Interpolating between the ages of a grid without overstating failures.

Whatever work is done later, the failures of each later period are concave in `wear` of today's age.
A component between two ages of the grid may thus be split between them, linearly in wear, and every
total of failures remains a lower bound. It is exact at the ages of the grid.
"""

import math

import numpy as np
from numpy.typing import NDArray

from maintopt.core.jitable import Operand, jitable
from maintopt.core.space import Floats
from maintopt.models.schedule.power_law import growth


@jitable
def wear_of(age: Operand, its_growth: Operand, beta: float) -> Operand:
    """The measure of age in which all later failures are concave, where the age's `growth` is at hand."""
    return age if 1 <= beta <= 2 else its_growth


@jitable
def wear(age: Operand, beta: float) -> Operand:
    return wear_of(age, growth(age, beta), beta)


def split(ages: Floats, nodes: Floats, beta: float) -> tuple[NDArray[np.intp], Floats]:
    """For each age, the node at or below it and the share that goes to the next. `nodes` ascend."""
    below = np.clip(np.searchsorted(nodes, ages, "right") - 1, 0, max(0, len(nodes) - 2))
    level = wear(nodes, beta)
    low, width = level[below], level[np.minimum(below + 1, len(nodes) - 1)] - level[below]
    share = np.divide(wear(ages, beta) - low, width, out=np.zeros(np.shape(ages)), where=width != 0)
    return below, share.clip(0, 1)


def age_grid(oldest: float, resolution: int) -> Floats:
    """Ages from 0 to past `oldest`, with `resolution` (a power of 2) to each doubling from the age 2 on.

    Steps are powers of 2, so that a young age stays on the grid as periods pass.
    """
    ages = [0.0]
    while ages[-1] <= oldest:
        ages.append(ages[-1] + 2 ** math.floor(math.log2(max(2, ages[-1]))) / resolution)
    return np.array(ages)
