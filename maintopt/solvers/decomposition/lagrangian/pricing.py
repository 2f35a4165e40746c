"""The pricing step: each block's cheapest plan under the multipliers, kept as a column of the master."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, FAILURE, FREE, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.watched import FAILED, FOUND, OUTAGE
from maintopt.solvers.decomposition.block_model import BlockModel, members
from maintopt.solvers.decomposition.block_subproblem import (
    BlockWork,
    block_work,
    cheapest_block_plan,
    cheapest_path,
)
from maintopt.solvers.decomposition.lagrangian.block_totals import DEMANDS, plan_totals
from maintopt.solvers.decomposition.lagrangian.program import RowEntries, Totals
from maintopt.solvers.decomposition.price_table import price_of, price_of_hazard

EMPTY = -1


class Columns(NamedTuple):
    """Some plans of each block, by plan row and slot. A job is coded as ACTION_COUNT x period + action.

    A plan has the same slot, weight and idle count in all the plan rows of its block.
    """

    jobs: NDArray[np.int16]
    job_counts: Indices
    """The number of jobs; EMPTY for a slot that holds no plan."""
    totals: Floats
    weights: Floats
    """Each plan's share in the block's mixture."""
    idle: Indices
    """The pricing steps since the plan last had any weight."""


class Scratch(NamedTuple):
    """The arrays in which one thread prices a block."""

    model: BlockModel
    """It is kept here since few kernels take this, and each array that one takes slows its compiling."""
    block: BlockWork
    events: Floats
    weights: Floats
    """Of the totals."""
    steps: Indices
    """The count of work in `block`."""


def empty_columns(components: int, slots: int, periods: int, totals: int) -> Columns:
    shape = (components, slots)
    jobs, job_counts = np.zeros((*shape, periods), np.int16), np.full(shape, EMPTY)
    return Columns(jobs, job_counts, np.zeros((*shape, totals)), np.zeros(shape), np.zeros(shape, np.intp))


def scratch(model: BlockModel, relaxed: BlockModel, periods: int, totals: int, width: int) -> Scratch:
    work = block_work(model, relaxed, periods, width)
    return Scratch(model, work, np.zeros((DEMANDS + 1, periods)), np.zeros(totals), work.space.steps)


@subroutine
def total_prices(
    totals: Totals, plan_row: int, at: int, weights: Floats, allowed: Flags, work: BlockWork
) -> None:
    """Set the prices of the plan row at one position of a block, under a weighting of the totals."""
    prices, failure_prices, of_change = work.prices.jobs[at], work.prices.failures[at], 0.0
    work.prices.hazards[at] = price_of_hazard(totals.table, weights, plan_row)
    for total in range(len(weights)):
        of_change += weights[total] * totals.per_change[total]
    for period in range(len(prices)):
        previous = totals.previous[plan_row, period]
        # FAILURE has the position of LEAVE, which costs nothing by itself.
        for kind in range(ACTION_COUNT):
            price = price_of(totals.table, weights, plan_row, kind, period)
            if kind == FAILURE:
                failure_prices[period], price = price, 0.0
            price += of_change if previous != FREE and kind != previous else 0.0
            prices[period, kind] = price if allowed[plan_row, period, kind] else np.inf
    row = totals.event_row[plan_row]
    for period in range(len(prices) if row >= 0 else 0):
        failed, found, outage = 0.0, 0.0, 0.0
        for total in range(len(weights)):
            failed += weights[total] * totals.of_event[total, FAILED, row, period]
            found += weights[total] * totals.of_event[total, FOUND, row, period]
            outage += weights[total] * totals.of_event[total, OUTAGE, row, period]
        failure_prices[period] += failed
        work.prices.events[at, FOUND, period], work.prices.events[at, OUTAGE, period] = found, outage


@subroutine
def add_row_prices(rows: RowEntries, plan_row: int, multipliers: Floats, prices: Floats) -> None:
    """Add to each job's price what it uses of each row. A negative multiplier counts as 0."""
    for entry in range(rows.start[plan_row], rows.start[plan_row + 1]):
        first, row_of, scale = (
            rows.first_row[entry],
            rows.row_of[rows.span[entry]],
            rows.scales[rows.scale[entry]],
        )
        maintain, replace = rows.amount[entry, MAINTAIN], rows.amount[entry, REPLACE]
        for period in range(len(prices)):
            multiplier = max(0.0, multipliers[np.uintp(first + row_of[period])])
            prices[period, MAINTAIN] += multiplier * maintain * scale[MAINTAIN, period]
            prices[period, REPLACE] += multiplier * replace * scale[REPLACE, period]


@inner_kernel
def row_prices(rows: RowEntries, plan_rows: Indices, multipliers: Floats, prices: Floats) -> None:
    """Add the rows' prices to the jobs of several components. `prices` is in the order of `plan_rows`."""
    for at, plan_row in enumerate(plan_rows):
        add_row_prices(rows, plan_row, multipliers, prices[at])


@inner_kernel
def price_blocks(
    first: int,
    last: int,
    relaxed: BlockModel,
    totals: Totals,
    rows: RowEntries,
    allowed: Flags,
    weights: Floats,
    multipliers: Floats,
    columns: Columns,
    work: Scratch,
    least: Floats,
) -> None:
    """Give `least` a bound on the cost of the blocks `first` to `last`, and keep their cheapest plans.

    The bound leaves out the standing jobs. Where a network lacks some plans, the bound comes from `relaxed`.
    """
    model = work.model
    for block in range(first, last):
        plan_rows = members(model.blocks, block)
        for at, plan_row in enumerate(plan_rows):
            total_prices(totals, plan_row, at, weights, allowed, work.block)
            add_row_prices(rows, plan_row, multipliers, work.block.prices.jobs[at])
        least[block] = cheapest_block_plan(model, block, work.block)
        kept = _drop_forbidden(columns, plan_rows, allowed)
        if work.block.jobs[0, 0] >= 0:
            slot = add_column(totals, columns, plan_rows, work)
            for plan_row in plan_rows:
                columns.weights[plan_row, slot] += max(0.0, 1 - kept) if kept < 1 - 1e-9 else 0.0
        if not model.networks.is_whole[block]:
            least[block] = cheapest_path(relaxed, block, work.block)


@subroutine
def _drop_forbidden(columns: Columns, plan_rows: Indices, allowed: Flags) -> float:
    """Empty the slots of a block's plans that are no longer allowed. Returns the weight that is left."""
    required, kept = 0, 0.0
    for plan_row in plan_rows:
        for period in range(allowed.shape[1]):
            required += not allowed[plan_row, period, LEAVE]
    for slot in range(columns.job_counts.shape[1]):
        met, valid = 0, columns.job_counts[plan_rows[0], slot] != EMPTY
        for plan_row in plan_rows:
            for at in range(columns.job_counts[plan_row, slot]):
                period, action = divmod(columns.jobs[plan_row, slot, at], ACTION_COUNT)
                valid &= allowed[plan_row, period, action]
                met += not allowed[plan_row, period, LEAVE]
        for plan_row in plan_rows:
            if not valid or met < required:
                columns.job_counts[plan_row, slot], columns.weights[plan_row, slot] = EMPTY, 0.0
            columns.idle[plan_row, slot] = (
                0 if columns.weights[plan_row, slot] > 0 else columns.idle[plan_row, slot] + 1
            )
        kept += columns.weights[plan_rows[0], slot]
    return kept


@subroutine
def add_column(totals: Totals, columns: Columns, plan_rows: Indices, work: Scratch) -> int:
    """The slot of the plan in `work`.

    A new one takes an empty slot, the longest idle, or the lightest and its weight.
    """
    jobs, size, chosen, staleness, is_new = work.block.jobs, 0, 0, -np.inf, True
    for position in range(len(plan_rows)):
        for period in range(jobs.shape[1]):
            size += jobs[position, period] != LEAVE
    for slot in range(columns.job_counts.shape[1]):
        if _holds(columns, plan_rows, slot, jobs, size):
            chosen, is_new = slot, False
            break
        unused = columns.idle[plan_rows[0], slot] - columns.weights[plan_rows[0], slot]
        unused = np.inf if columns.job_counts[plan_rows[0], slot] == EMPTY else unused
        if unused > staleness:
            chosen, staleness = slot, unused
    for position, plan_row in enumerate(plan_rows):
        columns.idle[plan_row, chosen], size = 0, 0
        if is_new:
            for period in range(jobs.shape[1]):
                if jobs[position, period] != LEAVE:
                    columns.jobs[plan_row, chosen, size] = ACTION_COUNT * period + jobs[position, period]
                    size += 1
            columns.job_counts[plan_row, chosen], sums = size, columns.totals[plan_row, chosen]
            plan_totals(work.model, totals, plan_row, work.block, work.events, sums)
    return chosen


@subroutine
def _holds(columns: Columns, plan_rows: Indices, slot: int, jobs: Actions, size: int) -> bool:
    """Whether a slot holds the plan that has these `size` jobs."""
    for plan_row in plan_rows:
        size -= columns.job_counts[plan_row, slot]
    if size:
        return False
    for position, plan_row in enumerate(plan_rows):
        for at in range(columns.job_counts[plan_row, slot]):
            period, action = divmod(columns.jobs[plan_row, slot, at], ACTION_COUNT)
            if jobs[position, period] != action:
                return False
    return True


@inner_kernel
def job_shares(columns: Columns, shares: Floats) -> None:
    """Add to `shares`, by component and job code, the weight of the plans that hold each job."""
    for plan_row in range(len(columns.job_counts)):
        for slot in range(columns.job_counts.shape[1]):
            for at in range(columns.job_counts[plan_row, slot] if columns.weights[plan_row, slot] > 0 else 0):
                shares[plan_row, columns.jobs[plan_row, slot, at]] += columns.weights[plan_row, slot]
