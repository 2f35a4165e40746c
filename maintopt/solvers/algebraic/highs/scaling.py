"""Bring a MILP's numbers into the range in which HiGHS is reliable, without losing any solution.

HiGHS works to absolute tolerances, drops coefficients under 1e-9 and refuses those over 1e15. Each step
here keeps the program or relaxes it, so that a bound on the result is a bound on the original.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from maintopt.core.space import Floats

# HiGHS's feasibility tolerance. With a coefficient under it, HiGHS is now and then wrong.
TOLERANCE = 1e-7
# HiGHS refuses a coefficient of this size, and beside a cost or a bound of this size a 1 is nearly lost.
TOO_LARGE = 1e15
# The largest coefficient of each row is brought into this range.
ROW_SIZES = (1.0, 1e4)
# A coefficient this much smaller than its row's largest leaves the row, whose sides widen to make up for it.
NEGLIGIBLE = 1e-9
# HiGHS warns of any cost above this.
MAX_COST = 1e6
# Of a sum, relative to the size of its terms.
ROUNDING = 1e-14
# A row must be broken by this share of its size before that fixes a variable.
FIXING_TOLERANCE = 1e-6
MAX_PASSES = 10


@dataclass(frozen=True)
class Program:
    """Minimise cost x + offset, with row_lower <= matrix x <= row_upper and lower <= x <= upper."""

    cost: Floats
    offset: float
    matrix: coo_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]


def well_scaled(program: Program, cutoff: float) -> Program:
    """A relaxation of the part of the program whose objective is at most `cutoff`.

    A coefficient is often vast only on a decision that a limit or the cutoff rules out. Such decisions
    are fixed first, so that each row is scaled to what is left of it.
    """
    for _ in range(MAX_PASSES):
        before, program = program, _with_fixed_binaries(program, cutoff)
        if (program.lower == before.lower).all() and (program.upper == before.upper).all():
            break
    return _without_vast_bounds(_with_capped_costs(_with_scaled_rows(program)))


def _term_ranges(program: Program, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each of the matrix's terms."""
    matrix = program.matrix
    ends = matrix.data * lower[matrix.col], matrix.data * upper[matrix.col]
    return np.minimum(*ends), np.maximum(*ends)


def _row_sums(program: Program, terms: Floats) -> Floats:
    return np.bincount(program.matrix.row, terms, len(program.row_lower)).astype(float)


def _with_fixed_binaries(program: Program, cutoff: float) -> Program:
    """Fix each binary variable whose other value breaks a row or the cutoff, whatever the rest are."""
    matrix, priced = program.matrix, np.flatnonzero(program.cost)
    count = len(program.row_lower)
    # Every side of a row as `terms <= limit`, and then the objective as one more.
    rows = np.concatenate([matrix.row, matrix.row + count, np.full(len(priced), 2 * count)])
    columns = np.concatenate([matrix.col, matrix.col, priced])
    factors = np.concatenate([matrix.data, -matrix.data, program.cost[priced]])
    limits = np.concatenate([program.row_upper, -program.row_lower, [cutoff - program.offset]])

    lower, upper = _implied_bounds(program)
    least = factors * np.where(factors > 0, lower[columns], upper[columns])
    size = np.abs(limits) + np.bincount(rows, np.abs(least), len(limits))
    room = limits - np.bincount(rows, least, len(limits)) + FIXING_TOLERANCE * size
    free = (program.integer & (program.lower == 0) & (program.upper == 1))[columns]
    decided = free & (np.abs(factors) > room[rows])
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[columns[decided & (factors > 0)]] = 0
    # Where both values are ruled out one is kept, and its row then shows HiGHS that nothing is feasible.
    raised = columns[decided & (factors < 0)]
    lower[raised] = upper[raised]
    return replace(program, lower=lower, upper=upper)


def _implied_bounds(program: Program) -> tuple[Floats, Floats]:
    """The bounds of the variables, with those that follow from a row in which all others are bounded."""
    matrix, lower, upper = program.matrix, program.lower.copy(), program.upper.copy()
    unbounded = np.isinf(upper - lower)[matrix.col]
    alone = unbounded & (_row_sums(program, unbounded.astype(float)) == 1)[matrix.row]
    least, most = (
        _row_sums(program, np.where(unbounded, 0, ends)) for ends in _term_ranges(program, lower, upper)
    )
    rows, columns = matrix.row[alone], matrix.col[alone]
    ends = np.array([program.row_lower - most, program.row_upper - least])[:, rows] / matrix.data[alone]
    np.maximum.at(lower, columns, ends.min(axis=0))
    np.minimum.at(upper, columns, ends.max(axis=0))
    return lower, upper


def _with_scaled_rows(program: Program) -> Program:
    """Move fixed and negligible terms into the sides of their rows, and scale the rows by powers of 2."""
    matrix = program.matrix
    sizes = np.abs(matrix.data) * (program.lower != program.upper)[matrix.col]
    largest = np.zeros(len(program.row_lower))
    np.maximum.at(largest, matrix.row, sizes)
    moved = sizes <= 2 * NEGLIGIBLE * largest[matrix.row]

    least, most = _term_ranges(program, *_implied_bounds(program))
    rounding = ROUNDING * _row_sums(program, np.where(sizes == 0, np.abs(least), 0))
    row_lower = program.row_lower - _row_sums(program, np.where(moved, most, 0))
    row_upper = program.row_upper - _row_sums(program, np.where(moved, least, 0))
    # A row with no terms left is scaled to its sides, so that HiGHS sees whether it holds.
    sides = np.abs(np.nan_to_num([program.row_lower, program.row_upper], posinf=0, neginf=0)).max(axis=0)
    largest = np.where(largest > 0, largest, np.maximum(sides, rounding / ROUNDING))
    largest[largest == 0] = 1
    scale = 2 ** np.ceil(np.log2(largest.clip(*ROW_SIZES) / largest))
    smallest = largest.copy()
    np.minimum.at(smallest, matrix.row[~moved], sizes[~moved])
    scale = np.maximum(scale, 2 ** np.ceil(np.log2(TOLERANCE / smallest)))
    # Rounding that HiGHS's own tolerance covers need not turn an equality into a range.
    rounding[rounding * scale < NEGLIGIBLE] = 0
    row_lower, row_upper = (row_lower - rounding) * scale, (row_upper + rounding) * scale

    rows, columns = matrix.row[~moved], matrix.col[~moved]
    kept = coo_array((matrix.data[~moved] * scale[rows], (rows, columns)), matrix.shape)
    return _with_clipped_sides(replace(program, matrix=kept, row_lower=row_lower, row_upper=row_upper))


def _with_clipped_sides(program: Program) -> Program:
    """Drop each side that its row cannot reach, and move each that it cannot meet to just out of reach."""
    least, most = (_row_sums(program, ends) for ends in _term_ranges(program, program.lower, program.upper))
    row_lower = np.where(program.row_lower < least - 1, -np.inf, np.minimum(program.row_lower, most + 1))
    row_upper = np.where(program.row_upper > most + 1, np.inf, np.maximum(program.row_upper, least - 1))
    return replace(program, row_lower=row_lower, row_upper=row_upper)


def _without_vast_bounds(program: Program) -> Program:
    lower, row_lower = (
        np.where(ends <= -TOO_LARGE, -np.inf, ends) for ends in (program.lower, program.row_lower)
    )
    upper, row_upper = (
        np.where(ends >= TOO_LARGE, np.inf, ends) for ends in (program.upper, program.row_upper)
    )
    return replace(program, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def _with_capped_costs(program: Program) -> Program:
    """Move the cost of fixed variables to the offset, and cap that of each variable that starts at 0."""
    fixed = program.lower == program.upper
    offset = program.offset + float(program.cost[fixed] @ program.lower[fixed])
    cost = np.where(_implied_bounds(program)[0] >= 0, np.minimum(program.cost, MAX_COST), program.cost)
    return replace(program, cost=np.where(fixed, 0, cost), offset=offset)
