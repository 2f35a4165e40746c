"""What a block's moves and failures cost in one period, at given prices.

A mode that does not wear is steady: its cost depends only on its last look, and so is part of the price of a
move. An outage depends on a standby and on its duty, and is charged to whichever of the two wears.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Floats
from maintopt.models.schedule.looks import mean_since_look, under_looks
from maintopt.models.schedule.watched import (
    EVIDENT,
    FOUND,
    OUTAGE,
    bounds_unavailability,
    is_too_unavailable,
    outages,
)
from maintopt.solvers.decomposition.block_model import BlockModel, items_of, members
from maintopt.solvers.decomposition.subproblem import renewal_failures


class BlockPrices(NamedTuple):
    """The first axis is the position in the block."""

    jobs: Floats
    """By position, period and action. Infinite for an action that is not allowed."""
    failures: Floats
    hazards: Floats
    events: Floats
    """By position, event and period, for a watched component. The price of FAILED is within `failures`."""


@subroutine
def _effect_cell(model: BlockModel, block: int, period: int, move: int, plan_row: int) -> int:
    size = model.blocks.start[block + 1] - model.blocks.start[block]
    return model.networks.first_move[block, period] + (2 * move + 1) * size + model.blocks.position[plan_row]


@subroutine
def job_and_effect(model: BlockModel, block: int, period: int, move: int, plan_row: int) -> tuple[int, int]:
    """The action that a move pays for on a plan row, and the one that applies to it."""
    at, size = (
        _effect_cell(model, block, period, move, plan_row),
        model.blocks.start[block + 1] - model.blocks.start[block],
    )
    return model.networks.moves[at - size], model.networks.moves[at]


@subroutine
def last_look(model: BlockModel, block: int, period: int, move: int, plan_row: int) -> int:
    return int(model.networks.last_looks[_effect_cell(model, block, period, move, plan_row)])


@subroutine
def moves_before(model: BlockModel, block: int, period: int) -> int:
    """How many moves a block has in earlier periods."""
    first_move = model.networks.first_move
    return (first_move[block, period] - first_move[block, 0]) // (2 * len(members(model.blocks, block)))


@subroutine
def price_moves(model: BlockModel, block: int, prices: BlockPrices, move_prices: Floats) -> None:
    """Write the price of every move, period after period."""
    networks, size, number = model.networks, len(members(model.blocks, block)), 0
    for period in range(prices.jobs.shape[1]):
        first = networks.first_move[block, period]
        for move in range((networks.first_move[block, period + 1] - first) // (2 * size)):
            price = 0.0
            for at in range(size):
                price += prices.jobs[at, period, networks.moves[first + 2 * size * move + at]]
            for plan_row in items_of(model.steady_modes, block):
                if price < np.inf:
                    partners = partner_prices(model, block, period, move, plan_row, prices)
                    look = last_look(model, block, period, move, plan_row)
                    price += risk_cost(model, period, plan_row, 0.0, 1.0, look, partners, prices)[0]
            move_prices[number] = price
            number += 1


@subroutine
def outage_cost(
    model: BlockModel, period: int, row: int, duty_failures: float, unavailability: float, prices: BlockPrices
) -> float:
    """That of a hidden component's outages."""
    price = prices.events[model.blocks.position[row], OUTAGE, period]
    return price * outages(model.watched, row, duty_failures, unavailability)


@subroutine
def partner_prices(
    model: BlockModel, block: int, period: int, move: int, plan_row: int, prices: BlockPrices
) -> tuple[float, float]:
    """What outages with steady partners add to the price of a mode's failure, and of its unavailability."""
    of_failure, of_unavailability = 0.0, 0.0
    for standby in items_of(model.standbys, block):
        duty = model.watched.protects[standby]
        partner = duty if standby == plan_row else standby
        if (standby == plan_row or (duty == plan_row and model.wears[plan_row])) and not model.wears[partner]:
            rate, look = model.components.intensity[partner], last_look(model, block, period, move, partner)
            risks = under_looks(model.watched, partner, period, 0.0, look, rate, rate)
            if standby == plan_row:
                of_unavailability += outage_cost(model, period, standby, risks[1], 1.0, prices)
            else:
                of_failure += outage_cost(model, period, standby, 1.0, risks[3], prices)
    return of_failure, of_unavailability


@subroutine
def risk_cost(
    model: BlockModel,
    period: int,
    plan_row: int,
    age: float,
    growth: float,
    look: int,
    partners: tuple[float, float],
    prices: BlockPrices,
) -> tuple[float, float, float]:
    """A mode's cost in a period in which age^beta gains `growth`, and its failures and its unavailability.

    The cost is infinite past the mode's `max_unavailability`.
    """
    components, watched, at = model.components, model.watched, model.blocks.position[plan_row]
    failures = hazard = components.intensity[plan_row] * growth
    if components.renewal_row[plan_row] >= 0:
        failures = renewal_failures(components, plan_row, period, age)
    cost, unavailability = 0.0, 0.0
    if watched.showing[plan_row] != EVIDENT:
        bound = watched.max_unavailability[plan_row]
        if (
            bound < 1
            and bounds_unavailability(watched.past, period)
            and is_too_unavailable(mean_since_look(watched, plan_row, period, age, look, hazard), bound)
        ):
            cost = np.inf
        hazard, failures, found, unavailability = under_looks(
            watched, plan_row, period, age, look, hazard, failures
        )
        cost += found * prices.events[at, FOUND, period]
        cost += unavailability * (partners[1] + outage_cost(model, period, plan_row, 0.0, 1.0, prices))
    cost += failures * (prices.failures[at, period] + partners[0]) + hazard * prices.hazards[at]
    return cost, failures, unavailability


@subroutine
def find_node_moves(model: BlockModel, block: int, period: int, node_moves: np.ndarray) -> None:
    """Give each node before a period one of the moves that leave it, which all tell the same last looks."""
    networks = model.networks
    for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
        node_moves[networks.tail[arc]] = networks.move[arc]
