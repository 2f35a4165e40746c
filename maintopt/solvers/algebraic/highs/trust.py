"""Which programs HiGHS can be trusted with. Its tolerances are absolute, and presolve works to them too."""

import numpy as np

from maintopt.solvers.algebraic.highs.scaling import TOLERANCE, TOO_LARGE, Program

# Coefficients that differ by less than this share of their row's largest differ by rounding alone.
EQUAL = 1e-12
# A long row has a few near ties by chance. They matter where they make up this share of it.
MIN_SHARE_OF_NEAR_TIES = 0.25


def out_of_range(program: Program) -> str:
    """Why no run on this program proves anything; empty if its numbers are in HiGHS's range."""
    sizes = np.abs(program.matrix.data)
    if not ((sizes >= TOLERANCE) & (sizes < TOO_LARGE)).all():
        return "a coefficient is outside the range in which it is reliable"
    if not (np.abs(program.cost) < TOO_LARGE).all():
        return "a cost is outside the range in which it is reliable"
    ends = np.r_[program.upper, program.row_upper, -program.lower, -program.row_lower]
    if not ((np.abs(ends) < TOO_LARGE) | (ends == np.inf)).all():
        return "a bound is outside the range in which it is reliable"
    return ""


def needs_second_run(program: Program) -> bool:
    """Whether a row has terms, or differences between terms, under the tolerance relative to its largest.

    Presolve subtracts rows from each other, and so turns such a difference into a coefficient. The chords of
    a membership that is almost straight are an example, on which it has ruled out the only plan.
    """
    matrix, count = program.matrix, len(program.row_lower)
    order = np.lexsort((np.abs(matrix.data), matrix.row))
    rows, sizes = matrix.row[order], np.abs(matrix.data[order])
    largest = np.zeros(count)
    np.maximum.at(largest, rows, sizes)
    shares = sizes / largest[rows]
    steps = np.diff(shares)
    near_ties = rows[1:][(np.diff(rows) == 0) & (steps > EQUAL) & (steps < TOLERANCE)]
    tied, terms = (np.bincount(of, minlength=count) for of in (near_ties, rows))
    return bool((shares < TOLERANCE).any() or ((tied > 0) & (tied >= MIN_SHARE_OF_NEAR_TIES * terms)).any())
