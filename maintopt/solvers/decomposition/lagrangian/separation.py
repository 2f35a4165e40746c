"""Finding a cut that a mixture of jobs breaks, and that every set of jobs within a capacity keeps.

These are Fenchel cuts (Boyd, 1994). Any coefficients give a valid cut, since its right side is their greatest
sum over the sets that fit: a multiple-choice knapsack. Good ones point from the hull of those sets to the
mixture, and the Frank-Wolfe method finds the hull's nearest point.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.solvers.decomposition.lagrangian.parameters import SeparationParameters

# Sizes are whole numbers, on a scale on which no capacity is above this.
MAX_CAPACITY = 120


class Knapsack(NamedTuple):
    """Scratch space. The first four arrays are by member and action."""

    nearest: Floats
    vertex: Floats
    values: Floats
    cut: Floats
    support: Indices
    """The members that have a job in the mixture."""
    best: Floats
    """By capacity: the greatest value that fits."""
    taken: NDArray[np.int8]
    """By member of the support and capacity: the action in that best set."""
    steps: Indices
    """One number, which counts the work."""


def knapsack(members: int) -> Knapsack:
    nearest, vertex, values, cut = np.zeros((4, members, 3))
    best, taken = np.zeros(MAX_CAPACITY + 1), np.zeros((members, MAX_CAPACITY + 1), np.int8)
    return Knapsack(
        nearest, vertex, values, cut, np.zeros(members, np.intp), best, taken, np.zeros(1, np.intp)
    )


@subroutine
def _pack(sizes: Indices, capacity: int, values: Floats, count: int, work: Knapsack) -> float:
    """The greatest value of jobs of the support that fit. `vertex` gets those jobs."""
    best = work.best
    for room in range(capacity + 1):
        best[room] = 0.0
    for at in range(count):
        member = work.support[at]
        for room in range(capacity, -1, -1):
            without, work.taken[at, room] = best[room], LEAVE
            for action in range(MAINTAIN, REPLACE + 1):
                size = sizes[member, action]
                if size <= room and values[member, action] > 0:
                    value = (best[room - size] if size else without) + values[member, action]
                    if value > best[room]:
                        best[room], work.taken[at, room] = value, action
    work.steps[0] += count * (capacity + 10)
    room = capacity
    for at in range(count - 1, -1, -1):
        member, action = work.support[at], work.taken[at, room]
        work.vertex[member, MAINTAIN], work.vertex[member, REPLACE] = action == MAINTAIN, action == REPLACE
        room -= sizes[member, action]
    return best[capacity]


@inner_kernel
def separate(
    sizes: Indices,
    capacity: int,
    shares: Floats,
    largest_first: Indices,
    parameters: SeparationParameters,
    work: Knapsack,
) -> bool:
    """Whether `shares` break a cut. If so, `work.cut` has its coefficients, for a right side of 1."""
    count, nearest, values = 0, work.nearest, work.values
    for member in range(len(sizes)):
        work.support[count] = member
        for action in range(3):
            nearest[member, action] = work.cut[member, action] = 0.0
            shares[member, action] *= (
                shares[member, action] >= parameters.min_share and sizes[member, action] > 0
            )
        count += shares[member, MAINTAIN] + shares[member, REPLACE] > 0

    deepest = 1 + parameters.min_violation
    for _ in range(parameters.iterations):
        reached = 0.0
        for member in work.support[:count]:
            for action in range(MAINTAIN, REPLACE + 1):
                lacking = max(0.0, shares[member, action] - nearest[member, action])
                values[member, action] = sizes[member, action] * lacking
                reached += values[member, action] * shares[member, action]
        most = _pack(sizes, capacity, values, count, work)
        if most <= 0:
            break
        slope, curvature = 0.0, 0.0
        for member in work.support[:count]:
            for action in range(MAINTAIN, REPLACE + 1):
                if reached > deepest * most:
                    work.cut[member, action] = values[member, action] / most
                change = work.vertex[member, action] - nearest[member, action]
                slope += values[member, action] * change
                curvature += sizes[member, action] * change**2
        deepest = max(deepest, reached / most)
        if slope <= 0:
            break
        step = min(1.0, slope / curvature)
        for member in work.support[:count]:
            for action in range(MAINTAIN, REPLACE + 1):
                nearest[member, action] += step * (work.vertex[member, action] - nearest[member, action])
    if deepest == 1 + parameters.min_violation:
        return False
    _pack(sizes, capacity, work.cut, count, work)
    _lift(sizes, capacity, largest_first, work)
    return True


@subroutine
def _lift(sizes: Indices, capacity: int, largest_first: Indices, work: Knapsack) -> None:
    """Sequential lifting: give each job with no coefficient the greatest that keeps the cut valid."""
    for job in largest_first:
        member, action = divmod(job, 3)
        size = sizes[member, action]
        if 0 < size <= capacity and work.cut[member, action] == 0:
            work.cut[member, action] = value = max(0.0, 1 - work.best[capacity - size])
            for room in range(capacity, size - 1, -1):
                work.best[room] = max(work.best[room], work.best[room - size] + value)
    work.steps[0] += len(largest_first) * capacity
