"""The restricted master by the method of multipliers, with coordinate descent inside.

For a row with multiplier y, penalty r and excess e, the augmented Lagrangian has the slope max(0, y + r e).
`shifted` holds y + r e. Each sweep moves weight between two plans of each block (a pairwise Frank-Wolfe
step), sets each shared variable and each summand's level to its best value, and updates the multipliers.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import Blocks
from maintopt.solvers.decomposition.block_model import members
from maintopt.solvers.decomposition.lagrangian.pieces import Pieces
from maintopt.solvers.decomposition.lagrangian.pricing import EMPTY, Columns, add_row_prices
from maintopt.solvers.decomposition.lagrangian.program import RowEntries, Sparse

NEWTON_STEPS = 12


class Iterate(NamedTuple):
    """The state of the method. Arrays by row end with a row for each piece of the goal."""

    multipliers: Floats
    shifted: Floats
    penalties: Floats
    mean: Floats
    """The multipliers, averaged over the latest sweeps."""
    values: Floats
    low: Floats
    high: Floats
    """The shared variables and their bounds."""
    levels: Floats
    """The value of each summand of the goal."""


class Direction(NamedTuple):
    """Scratch space for a change in some rows."""

    rows: Indices
    changes: Floats
    position: Indices
    """By row: its place in `rows`, or -1."""
    prices: Floats
    weights: Floats
    totals: Floats
    costs: Floats
    """By slot."""


def zero_iterate(rows: int, variables: int, summands: int) -> Iterate:
    multipliers, shifted, penalties, mean = np.zeros((4, rows))
    values, low, high = np.zeros((3, variables))
    return Iterate(multipliers, shifted, penalties, mean, values, low, high, np.zeros(summands))


def direction(rows: int, periods: int, totals: int, slots: int) -> Direction:
    by_row = np.zeros(rows, np.intp), np.zeros(rows), np.full(rows, -1)
    return Direction(
        *by_row, np.zeros((periods, ACTION_COUNT)), np.zeros(totals), np.zeros(totals), np.zeros(slots)
    )


@inner_kernel
def add_loads(rows: RowEntries, variables: Sparse, columns: Columns, values: Floats, loads: Floats) -> None:
    """Add what the mixtures and the shared variables use of each row."""
    for plan_row in range(len(columns.job_counts)):
        for slot in range(columns.job_counts.shape[1]):
            weight = columns.weights[plan_row, slot]
            for at in range(columns.job_counts[plan_row, slot] if weight > 0 else 0):
                period, action = divmod(columns.jobs[plan_row, slot, at], ACTION_COUNT)
                for entry in range(rows.start[plan_row], rows.start[plan_row + 1]):
                    row, amount = job_entry(rows, entry, period, action)
                    loads[row] += weight * amount
    for variable in range(len(values)):
        for at in range(variables.start[variable], variables.start[variable + 1] if values[variable] else 0):
            loads[variables.target[at]] += values[variable] * variables.value[at]


@subroutine
def job_entry(rows: RowEntries, entry: int, period: int, action: int) -> tuple[int, float]:
    """The row in which a job counts under one of its component's row entries, and by how much."""
    row = rows.first_row[entry] + rows.row_of[rows.span[entry], period]
    return row, rows.amount[entry, action] * rows.scales[rows.scale[entry], action, period]


@inner_kernel
def add_variable_prices(variables: Sparse, multipliers: Floats, prices: Floats) -> None:
    for variable in range(len(prices)):
        for at in range(variables.start[variable], variables.start[variable + 1]):
            prices[variable] += multipliers[variables.target[at]] * variables.value[at]


@inner_kernel
def sweep(
    count: int,
    step: float,
    blocks: Blocks,
    choosing: Indices,
    rows: RowEntries,
    variables: Sparse,
    variable_totals: Floats,
    pieces: Pieces,
    columns: Columns,
    state: Iterate,
    move: Direction,
) -> None:
    """Make `count` sweeps over some blocks. The multipliers take the share `step` of the full update."""
    last = len(choosing) - 1
    for done in range(count):
        for turn in range(last + 1):
            _move_weight(
                members(blocks, choosing[turn if done % 2 else last - turn]),
                rows,
                pieces,
                columns,
                state,
                move,
            )
        for variable in range(len(state.values)):
            if state.low[variable] < state.high[variable] and not _rests(
                variable, variables, variable_totals, state
            ):
                size = 0
                for at in range(variables.start[variable], variables.start[variable + 1]):
                    move.rows[size], move.changes[size] = variables.target[at], variables.value[at]
                    size += 1
                size = _add_pieces(pieces, variable_totals[variable], len(state.shifted), move, size)
                room = (
                    state.low[variable] - state.values[variable],
                    state.high[variable] - state.values[variable],
                )
                state.values[variable] += _line_search(state, move, size, 0.0, room[0], room[1])
        _set_levels(pieces, state, move)
        share = 1 / (1 + max(0, done - count // 2))
        for row in range(len(state.shifted)):
            slope = max(0.0, state.shifted[row])
            change = step * (slope - state.multipliers[row])
            state.mean[row] += share * (slope - state.mean[row])
            state.multipliers[row] += change
            state.shifted[row] += change


@subroutine
def _rests(variable: int, variables: Sparse, variable_totals: Floats, state: Iterate) -> bool:
    """Whether a variable that counts in no total is at its best value. Most are, and this is a quick test."""
    for total in range(variable_totals.shape[1]):
        if variable_totals[variable, total]:
            return False
    slope = 0.0
    for at in range(variables.start[variable], variables.start[variable + 1]):
        slope += variables.value[at] * max(0.0, state.shifted[np.uintp(variables.target[at])])
    return slope == 0 or (slope > 0 and state.values[variable] <= state.low[variable])


@subroutine
def _move_weight(
    plan_rows: Indices, rows: RowEntries, pieces: Pieces, columns: Columns, state: Iterate, move: Direction
) -> None:
    """Move weight from a block's dearest plan in use to its cheapest."""
    cheapest, dearest = _extreme_plans(plan_rows, rows, pieces, columns, state, move)
    if cheapest == dearest:
        return
    size = 0
    for total in range(len(move.totals)):
        move.totals[total] = 0.0
    for plan_row in plan_rows:
        for slot, side in ((cheapest, 1.0), (dearest, -1.0)):
            for at in range(columns.job_counts[plan_row, slot]):
                period, action = divmod(columns.jobs[plan_row, slot, at], ACTION_COUNT)
                for entry in range(rows.start[plan_row], rows.start[plan_row + 1]):
                    row, amount = job_entry(rows, entry, period, action)
                    if move.position[row] < 0:
                        move.position[row], move.rows[size], move.changes[size] = size, row, 0.0
                        size += 1
                    move.changes[move.position[row]] += side * amount
        for total in range(len(move.totals)):
            move.totals[total] += (
                columns.totals[plan_row, cheapest, total] - columns.totals[plan_row, dearest, total]
            )
    for at in range(size):
        move.position[move.rows[at]] = -1
    size = _add_pieces(pieces, move.totals, len(state.shifted), move, size)
    moved = _line_search(state, move, size, 0.0, 0.0, columns.weights[plan_rows[0], dearest])
    for plan_row in plan_rows:
        columns.weights[plan_row, cheapest] += moved
        columns.weights[plan_row, dearest] -= moved


@subroutine
def _extreme_plans(
    plan_rows: Indices, rows: RowEntries, pieces: Pieces, columns: Columns, state: Iterate, move: Direction
) -> tuple[int, int]:
    """The slots of a block's cheapest plan and of its dearest in use, which may be the same."""
    first_piece, prices = len(state.shifted) - len(pieces.summand), move.prices
    for total in range(len(move.weights)):
        move.weights[total] = 0.0
        for piece in range(len(pieces.summand)):
            move.weights[total] += max(0.0, state.shifted[first_piece + piece]) * pieces.slope[piece, total]
    cheapest, dearest, least, most = -1, -1, np.inf, -np.inf
    for position, plan_row in enumerate(plan_rows):
        for period in range(len(prices)):
            prices[period, MAINTAIN], prices[period, REPLACE] = 0.0, 0.0
        add_row_prices(rows, plan_row, state.shifted, prices)
        for slot in range(columns.job_counts.shape[1]):
            if columns.job_counts[plan_row, slot] == EMPTY:
                continue
            cost = move.costs[slot] if position else 0.0
            for total in range(len(move.weights)):
                cost += move.weights[total] * columns.totals[plan_row, slot, total]
            for at in range(columns.job_counts[plan_row, slot]):
                job = np.uint32(columns.jobs[plan_row, slot, at])
                cost += prices[job // np.uint32(ACTION_COUNT), job % np.uint32(ACTION_COUNT)]
            move.costs[slot] = cost
            if position == len(plan_rows) - 1:
                if cost < least:
                    cheapest, least = slot, cost
                if cost > most and columns.weights[plan_row, slot] > 0:
                    dearest, most = slot, cost
    return cheapest, dearest if most > least else cheapest


@subroutine
def _add_pieces(pieces: Pieces, totals: Floats, row_count: int, move: Direction, size: int) -> int:
    """Append to a direction what a change in the totals does to each piece."""
    for piece in range(len(pieces.summand)):
        move.rows[size], move.changes[size] = row_count - len(pieces.summand) + piece, 0.0
        for total in range(len(totals)):
            move.changes[size] += pieces.slope[piece, total] * totals[total]
        size += 1
    return size


@subroutine
def _set_levels(pieces: Pieces, state: Iterate, move: Direction) -> None:
    first_piece = len(state.shifted) - len(pieces.summand)
    for summand in range(len(state.levels)):
        size, reach = 0, 0.0
        for piece in range(len(pieces.summand)):
            row = first_piece + piece
            if pieces.summand[piece] == summand and state.penalties[row] > 0:
                move.rows[size], move.changes[size] = row, -1.0
                size, reach = size + 1, max(reach, (abs(state.shifted[row]) + 1) / state.penalties[row])
        state.levels[summand] += _line_search(state, move, size, 1.0, -reach, reach)


@subroutine
def _line_search(state: Iterate, move: Direction, size: int, cost: float, low: float, high: float) -> float:
    """Take the best step along a direction, between `low` <= 0 and `high` >= 0, and return its length.

    The slope is piecewise linear and rising, so Newton's method finds its root, kept within a bracket.
    """
    step, low_seen, high_seen = 0.0, False, False
    for _ in range(NEWTON_STEPS):
        slope, curvature, scale = cost, 0.0, cost
        for at in range(size):
            row, change = np.uintp(move.rows[at]), move.changes[at]
            stiffness = state.penalties[row] * change
            value = state.shifted[row] + stiffness * step
            if value > 0:
                slope, curvature, scale = (
                    slope + change * value,
                    curvature + stiffness * change,
                    scale + abs(change) * value,
                )
        if abs(slope) <= 1e-13 * scale or (slope < 0 and step >= high) or (slope > 0 and step <= low):
            break
        if slope < 0:
            low, low_seen = step, True
        else:
            high, high_seen = step, True
        step = step - slope / curvature if curvature > 0 else (high if slope < 0 else low)
        if (step >= high and high_seen) or (step <= low and low_seen):
            step = (low + high) / 2
        step = min(max(step, low), high)
    for at in range(size if step else 0):
        row = np.uintp(move.rows[at])
        state.shifted[row] += state.penalties[row] * move.changes[at] * step
    return step
