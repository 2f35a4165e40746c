"""Lower bounds on a block's cost-to-go, by dynamic programming over its network, one failure mode at a time.

Each mode has a table by node and age. The tables share out the price of every move (`block_shares.py`), so
their sum is a bound.

A table's ages are whole numbers, but for the last, which is that of a mode that has had no work. Between two
ages the cost-to-go is concave in wear, so interpolation never overstates it. With one mode that is only ever
replaced, nothing is interpolated and the table is exact. That concavity fails for a hidden mode, so one that
is maintained has a table without ages, as if it were new at each look.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.looks import since_look, under_looks
from maintopt.models.schedule.networks import MAX_NODES
from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.watched import HIDDEN
from maintopt.models.schedule.wear import wear, wear_of
from maintopt.solvers.decomposition.block_model import BlockModel, items_of
from maintopt.solvers.decomposition.block_prices import (
    BlockPrices,
    find_node_moves,
    job_and_effect,
    last_look,
    moves_before,
    outage_cost,
    partner_prices,
    price_moves,
    risk_cost,
)
from maintopt.solvers.decomposition.block_shares import share_prices

# The most tables of a block, and the most nodes and values in them all. A mode for which there is no room
# counts as never failing, which only weakens the bound.
MAX_TABLES, MAX_TABLE_NODES, MAX_VALUES = 32, 4_000_000, 16_000_000
# The most whole ages that a table has at the start.
MAX_FIRST_AGES = 1_024
# The columns of a node's span: the least and the greatest age that can reach it, and where age 0 would stand
# among the values.
LOW, HIGH, OFFSET = range(3)
UNREACHED = 2**30


class Tables(NamedTuple):
    in_use: Indices
    """One number: how many tables the present block has."""
    first_node: Indices
    """By layer, and then the end."""
    spans: Indices
    """By table x nodes + node."""
    values: Floats
    has_ages: Flags
    first_oldest: Indices
    """By table: the place of the oldest age at the start. It rises by one in each period."""
    wear: Floats
    """By table and whole age."""
    oldest_wear: Floats
    """By table and layer."""
    move_prices: Floats
    """Of all periods, one after another."""
    shares: Floats
    """One table's part in the prices of a period's moves."""
    node_moves: Indices
    growth: Floats
    maintained_wear: Floats
    charges: Floats
    maintained: Floats
    """These four are scratch space by age."""


def empty_tables(model: BlockModel, relaxed: BlockModel, periods: int) -> Tables:
    nodes = np.maximum(model.networks.node_counts.sum(axis=1), relaxed.networks.node_counts.sum(axis=1))
    counts = np.diff(model.modes.start).clip(1, MAX_TABLES)
    spans, count = int(max(nodes.max(), min((nodes * counts).max(), MAX_TABLE_NODES))), int(counts.max())
    ages = MAX_FIRST_AGES + periods + 2
    cells = (each.networks.first_move[:, -1] - each.networks.first_move[:, 0] for each in (model, relaxed))
    return Tables(
        np.zeros(1, np.intp),
        np.zeros(periods + 2, np.intp),
        np.empty((spans, 3), np.intp),
        np.empty(spans + min(MAX_VALUES, spans * ages)),
        np.zeros(count, bool),
        np.zeros(count, np.intp),
        np.empty((count, ages)),
        np.empty((count, periods + 1)),
        np.empty(max(int((own // (2 * model.blocks.sizes)).max()) for own in cells)),
        np.empty(MAX_NODES),
        np.zeros(MAX_NODES, np.intp),
        *np.empty((4, ages)),
    )


@subroutine
def _effect(model: BlockModel, block: int, period: int, move: int, plan_row: int) -> int:
    """A maintenance that leaves no age counts as a replacement."""
    effect = int(job_and_effect(model, block, period, move, plan_row)[1])
    return effect if effect == LEAVE or model.is_maintainable[plan_row] else REPLACE


@subroutine
def tabulate(model: BlockModel, block: int, prices: BlockPrices, tables: Tables) -> int:
    """Fill in the tables of a block that has a plan. Returns a count of the work."""
    networks, periods, modes = model.networks, prices.jobs.shape[1], items_of(model.modes, block)
    for layer in range(periods + 1):
        tables.first_node[layer + 1] = tables.first_node[layer] + networks.node_counts[block, layer]
    nodes, used = tables.first_node[-1], 0
    price_moves(model, block, prices, tables.move_prices)
    work = moves_before(model, block, periods) * (4 + 40 * len(items_of(model.steady_modes, block)))
    count = tables.in_use[0] = max(1, min(len(modes), len(tables.has_ages), len(tables.spans) // nodes))
    for table in range(count):
        plan_row, spans = (
            modes[table] if len(modes) else -1,
            tables.spans[table * nodes : (table + 1) * nodes],
        )
        is_hidden = plan_row >= 0 and model.watched.showing[plan_row] == HIDDEN
        may_have_ages = plan_row >= 0 and not (is_hidden and model.is_maintainable[plan_row])
        if may_have_ages:
            _list_ages(model, plan_row, table, periods, tables)
            work += _find_spans(model, block, plan_row, table, prices, spans, tables)
        # Each later table is left one value for each node.
        room = len(tables.values) - (count - table - 1) * nodes
        tables.has_ages[table] = may_have_ages and _place(spans, used) <= room
        for node in range(0 if tables.has_ages[table] else nodes):
            spans[node, LOW] = spans[node, HIGH] = 0
        first, used = used, _place(spans, used)
        for at in range(first, used):
            tables.values[at] = np.inf
        for node in range(tables.first_node[periods], nodes):
            for age in range(spans[node, LOW], spans[node, HIGH] + 1):
                tables.values[spans[node, OFFSET] + age] = 0.0
        for period in range(periods - 1, -1, -1):
            share_prices(model, block, period, table, count, prices, tables.move_prices, tables.shares)
            work += _step_back(model, block, period, plan_row, table, spans, tables)
            if tables.has_ages[table] or (is_hidden and model.components.beta[plan_row] > 1):
                work += _add_failures(model, block, period, plan_row, table, prices, spans, tables)
    return work


@subroutine
def _place(spans: Indices, used: int) -> int:
    """Give each node its place among the values, from `used` on, and return their end."""
    for node in range(len(spans)):
        spans[node, OFFSET] = used - spans[node, LOW]
        used += max(0, spans[node, HIGH] - spans[node, LOW] + 1)
    return used


@subroutine
def _list_ages(model: BlockModel, plan_row: int, table: int, periods: int, tables: Tables) -> None:
    components, is_maintainable = model.components, model.is_maintainable[plan_row]
    beta, initial_age = components.beta[plan_row], components.initial_age[plan_row]
    tables.first_oldest[table] = min(math.ceil(initial_age), MAX_FIRST_AGES) if is_maintainable else 0
    for age in range(tables.first_oldest[table] + periods + 1):
        tables.growth[age] = growth(float(age), beta)
        if is_maintainable:
            tables.wear[table, age] = wear_of(float(age), tables.growth[age], beta)
            left = age_after(components.age_factor, plan_row, MAINTAIN, float(age))
            tables.maintained_wear[age] = wear(left, beta)
    for layer in range(periods + 1 if is_maintainable else 0):
        tables.oldest_wear[table, layer] = wear(initial_age + layer, beta)


@subroutine
def _after_maintenance(
    model: BlockModel, plan_row: int, table: int, layer: int, age: int, tables: Tables
) -> float:
    """The age that maintenance leaves of one of a layer's ages."""
    is_oldest = age == tables.first_oldest[table] + layer
    before = model.components.initial_age[plan_row] + layer if is_oldest else float(age)
    return age_after(model.components.age_factor, plan_row, MAINTAIN, before)


@subroutine
def _find_spans(
    model: BlockModel,
    block: int,
    plan_row: int,
    table: int,
    prices: BlockPrices,
    spans: Indices,
    tables: Tables,
) -> int:
    """Find the ages with which each node can be reached by allowed moves."""
    networks = model.networks
    for node in range(len(spans)):
        spans[node, LOW], spans[node, HIGH] = UNREACHED, -1
    spans[0, LOW] = spans[0, HIGH] = tables.first_oldest[table]
    for period in range(prices.jobs.shape[1]):
        move_prices = tables.move_prices[moves_before(model, block, period) :]
        oldest = tables.first_oldest[table] + period + 1
        for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
            tail, move = tables.first_node[period] + networks.tail[arc], networks.move[arc]
            if spans[tail, HIGH] < 0 or move_prices[move] == np.inf:
                continue
            low, high = spans[tail, LOW] + 1, spans[tail, HIGH] + 1
            effect = _effect(model, block, period, move, plan_row)
            if effect == REPLACE:
                low = high = 0
            elif effect == MAINTAIN:
                low = min(
                    int(_after_maintenance(model, plan_row, table, period + 1, low, tables)), oldest - 1
                )
                high = min(
                    int(_after_maintenance(model, plan_row, table, period + 1, high, tables)) + 1, oldest
                )
            head = tables.first_node[period + 1] + networks.head[arc]
            spans[head, LOW], spans[head, HIGH] = min(spans[head, LOW], low), max(spans[head, HIGH], high)
    return 4 * (networks.first_arc[block, -1] - networks.first_arc[block, 0])


@subroutine
def _step_back(
    model: BlockModel, block: int, period: int, plan_row: int, table: int, spans: Indices, tables: Tables
) -> int:
    """Give a layer the least cost of a move and of all that follows it."""
    networks, values, work = model.networks, tables.values, 0
    # `maintained` holds the values of this head after maintenance, for the ages from `known` to `known_end`.
    maintained_head, known, known_end = -1, 0, 0
    for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
        tail, head = (
            tables.first_node[period] + networks.tail[arc],
            tables.first_node[period + 1] + networks.head[arc],
        )
        price, low, end = tables.shares[networks.move[arc]], spans[tail, LOW], spans[tail, HIGH] + 1
        work += 2
        if end <= low or price == np.inf:
            continue
        own, effect = spans[tail, OFFSET] + low, REPLACE
        if tables.has_ages[table]:
            effect = _effect(model, block, period, networks.move[arc], plan_row)
        work += 6 + (end - low) // 2
        if effect == REPLACE:
            price += values[spans[head, OFFSET]]
            for at in range(own, own + end - low):
                values[np.uintp(at)] = min(values[np.uintp(at)], price)
        elif effect == LEAVE:
            _lower(values[own:], values[spans[head, OFFSET] + low + 1 :], price, end - low)
        else:
            if head != maintained_head or end < known or known_end < low:
                maintained_head, known, known_end = head, low, low
            for age in range(low, end):
                if not known <= age < known_end:
                    tables.maintained[age] = _maintained_value(
                        model, plan_row, table, period + 1, head, age + 1, spans, tables
                    )
                    work += 6
            known, known_end = min(known, low), max(known_end, end)
            _lower(values[own:], tables.maintained[low:], price, end - low)
    return work


@subroutine
def _lower(values: Floats, others: Floats, price: float, count: int) -> None:
    for at in range(count):
        other = price + others[at]
        values[at] = other if other < values[at] else values[at]


@subroutine
def _maintained_value(
    model: BlockModel,
    plan_row: int,
    table: int,
    layer: int,
    node: int,
    age: int,
    spans: Indices,
    tables: Tables,
) -> float:
    left = _after_maintenance(model, plan_row, table, layer, age, tables)
    is_oldest = age == tables.first_oldest[table] + layer
    worn = wear(left, model.components.beta[plan_row]) if is_oldest else tables.maintained_wear[age]
    return _interpolated(table, layer, spans[node], left, worn, tables)


@subroutine
def _interpolated(table: int, layer: int, span: Indices, age: float, worn: float, tables: Tables) -> float:
    oldest = tables.first_oldest[table] + layer
    below = max(min(int(age), oldest - 1), span[LOW])
    value = tables.values[span[OFFSET] + min(below, span[HIGH])]
    if below >= span[HIGH] or value == np.inf:
        return value
    low = tables.wear[table, below]
    width = (tables.oldest_wear[table, layer] if below + 1 == oldest else tables.wear[table, below + 1]) - low
    share = min(max((worn - low) / width, 0.0), 1.0) if width else 0.0
    return (1 - share) * value + share * tables.values[span[OFFSET] + below + 1]


@subroutine
def _least_outage_price(
    model: BlockModel, block: int, period: int, move: int, duty: int, prices: BlockPrices
) -> float:
    """The least that standbys which wear add to the price of a duty's failure: as if new at the last look."""
    price, components = 0.0, model.components
    for standby in items_of(model.standbys, block):
        if model.watched.protects[standby] == duty and model.wears[standby] and components.beta[standby] > 1:
            look = last_look(model, block, period, move, standby)
            age = since_look(model.watched, standby, period, look)
            hazard = components.intensity[standby] * growth(age, components.beta[standby])
            unavailability = under_looks(model.watched, standby, period, age, look, hazard, hazard)[3]
            price += outage_cost(model, period, standby, 1.0, unavailability, prices)
    return price


@subroutine
def _add_failures(
    model: BlockModel,
    block: int,
    period: int,
    plan_row: int,
    table: int,
    prices: BlockPrices,
    spans: Indices,
    tables: Tables,
) -> int:
    """Without looks, each age costs the same at every node. Returns a count of the work."""
    beta, oldest = model.components.beta[plan_row], tables.first_oldest[table] + period
    oldest_age, has_looks = model.components.initial_age[plan_row] + period, model.has_looks[block]
    oldest_growth, look, partners, work = growth(oldest_age, beta), 0, (0.0, 0.0), 0
    first_age, end_age = 0, oldest + 1
    if has_looks:
        find_node_moves(model, block, period, tables.node_moves)
    for node in range(tables.first_node[period], tables.first_node[period + 1]):
        low, end = spans[node, LOW], spans[node, HIGH] + 1
        if end <= low:
            continue
        if has_looks:
            move, first_age, end_age = tables.node_moves[node - tables.first_node[period]], low, end
            look = last_look(model, block, period, move, plan_row)
            of_failure, of_unavailability = partner_prices(model, block, period, move, plan_row, prices)
            of_failure += _least_outage_price(model, block, period, move, plan_row, prices)
            partners = of_failure, of_unavailability
        for at in range(first_age, end_age):
            age, gain = (oldest_age, oldest_growth) if at == oldest else (float(at), tables.growth[at])
            if not tables.has_ages[table]:
                age = since_look(model.watched, plan_row, period, look)
                gain = growth(age, beta)
            cost, failures, _ = risk_cost(model, period, plan_row, age, gain, look, partners, prices)
            if not tables.has_ages[table]:
                # A younger one is less unavailable, but may fail more often, since it is more often up.
                cost -= failures * (prices.failures[model.blocks.position[plan_row], period] + partners[0])
            tables.charges[at] = cost
            work += 150 if model.watched.showing[plan_row] == HIDDEN else 4
        end_age, values, charges = 0, tables.values[spans[node, OFFSET] + low :], tables.charges[low:]
        for at in range(end - low):
            values[at] += charges[at]
    return work


@subroutine
def cost_to_go(
    model: BlockModel,
    plan_row: int,
    table: int,
    layer: int,
    node: int,
    age: float,
    worn: float,
    tables: Tables,
) -> float:
    """One table's bound at a node, for its mode's age and the wear of that."""
    span = tables.spans[table * tables.first_node[-1] + tables.first_node[layer] + node]
    if not tables.has_ages[table]:
        return tables.values[span[OFFSET]]
    if not model.is_maintainable[plan_row]:
        return tables.values[span[OFFSET] + min(int(age), layer)]
    return _interpolated(table, layer, span, age, worn, tables)
