"""How the price of a block's move is shared out among the tables of its failure modes.

The sum of the tables is a bound whatever the shares are. A mode's table pays for the work on that mode and
its standbys, and the first table pays the rest.
"""

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.solvers.decomposition.block_model import BlockModel, items_of
from maintopt.solvers.decomposition.block_prices import BlockPrices, job_and_effect, moves_before


@subroutine
def share_prices(
    model: BlockModel,
    block: int,
    period: int,
    table: int,
    count: int,
    prices: BlockPrices,
    move_prices: Floats,
    shares: Floats,
) -> None:
    """Write one of `count` tables' part in the price of each of a period's moves."""
    modes = items_of(model.modes, block)
    first = moves_before(model, block, period)
    for move in range(moves_before(model, block, period + 1) - first):
        shares[move] = move_prices[first + move]
        if shares[move] < np.inf:
            paid = 0.0
            for other in range(count if count > 1 else 0):
                payer = _paying_table(model, modes, other, count)
                if payer == table if table else payer > 0:
                    paid += _price_of_work(model, block, period, move, modes[other], prices)
            shares[move] = paid if table else shares[move] - paid


@subroutine
def _paying_table(model: BlockModel, modes: Indices, mode: int, count: int) -> int:
    """A standby's looks pay off in its duty's table, where they would otherwise be free."""
    for table in range(count):
        if modes[table] == model.watched.protects[modes[mode]]:
            return table
    return mode


@subroutine
def _price_of_work(
    model: BlockModel, block: int, period: int, move: int, mode: int, prices: BlockPrices
) -> float:
    """A mode's own job, and its part of what each task on it costs beyond those that the task includes."""
    position = model.blocks.position
    price = prices.jobs[position[mode], period, job_and_effect(model, block, period, move, mode)[0]]
    if model.mode_counts[mode]:
        price *= _share_among_variants(model, block, period, mode, mode, prices)
    for task in items_of(model.sources, mode):
        own = prices.jobs[position[task], period, model.job[task]]
        if model.job[task] == LEAVE:
            # This is no task, but the component of which the mode is a variant.
            own = prices.jobs[position[task], period, job_and_effect(model, block, period, move, task)[0]]
            price += own * _share_among_variants(model, block, period, mode, task, prices)
        elif own < np.inf and job_and_effect(model, block, period, move, task)[1] != LEAVE:
            price += max(0.0, own - dearest_included(model, task, period, prices)) / model.mode_counts[task]
    return price


@subroutine
def _share_among_variants(
    model: BlockModel, block: int, period: int, mode: int, original: int, prices: BlockPrices
) -> float:
    """A component and its variants pay for its jobs in proportion to the prices of their failures."""
    position = model.blocks.position
    total = prices.failures[position[original], period]
    for other in items_of(model.modes, block):
        for source in items_of(model.sources, other):
            if source == original:
                total += prices.failures[position[other], period]
    return prices.failures[position[mode], period] / total if total > 0 else 0.0


@subroutine
def dearest_included(model: BlockModel, task: int, period: int, prices: BlockPrices) -> float:
    """The price of the dearest allowed job that a task includes, or 0."""
    dearest = 0.0
    for other in items_of(model.includes, task):
        price = prices.jobs[model.blocks.position[other], period, model.job[other]]
        dearest = max(dearest, price) if price < np.inf else dearest
    return dearest
