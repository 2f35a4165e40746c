"""Random numbers and lifetimes inside compiled simulations.

A draw is a function of its run's key, its purpose and its count. Two candidates therefore meet the
same third defect in the same run, however differently they have used other random numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import kernel
from maintopt.core.space import Floats

Keys = NDArray[np.uint64]


def run_keys(generator: np.random.Generator, runs: int) -> Keys:
    return generator.integers(2**64, size=runs, dtype=np.uint64)


@kernel
def uniform(key: np.uint64, purpose: int, count: int) -> float:
    """A number strictly between 0 and 1, by the SplitMix64 generator."""
    bits = key + np.uint64((purpose << 32) + count) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) / 2.0**52


@kernel
def exponential(key: np.uint64, purpose: int, count: int) -> float:
    return -math.log(uniform(key, purpose, count))


@kernel
def _look_up(table: Floats, given: np.int64, value: float) -> float:
    """From one row of a lifetime's `log_table` to the other; the end segments go on for ever."""
    place, low, high = math.log(max(value, 0.0)), 0, table.shape[1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if table[given, middle] <= place:
            low = middle
        else:
            high = middle
    # The slope does not wait for the logarithm, so the processor divides meanwhile.
    slope = (table[1 - given, high] - table[1 - given, low]) / (table[given, high] - table[given, low])
    return math.exp(table[1 - given, low] + (place - table[given, low]) * slope)


@kernel
def hazard_by(table: Floats, age: float) -> float:
    # A bare 0 or 1 would have numba compile the look-up once for each.
    return _look_up(table, np.int64(0), age) if age > 0 else 0.0


@kernel
def age_at(table: Floats, hazard: float) -> float:
    return _look_up(table, np.int64(1), hazard)
