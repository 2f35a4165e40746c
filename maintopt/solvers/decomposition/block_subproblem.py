"""One block's cheapest plan at given prices: a shortest path through its network, found by beam search.

The network holds the block's rules, so a label has only a node, a cost and the age of each mode that wears.
Its estimate adds the tables' bound on the cost-to-go. The beam keeps the labels with the least estimates, and
the least estimate that it drops bounds every plan that it did not follow. A label also gives way to one at
its node that is no dearer and no more worn in any mode.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import address_of, call_at, inner_kernel, subroutine
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT
from maintopt.models.schedule.networks import MAX_NODES
from maintopt.models.schedule.watched import HIDDEN, OUTAGE
from maintopt.solvers.decomposition import block_tables, subproblem
from maintopt.solvers.decomposition.block_model import BlockModel, items_of, members
from maintopt.solvers.decomposition.block_prices import (
    BlockPrices,
    find_node_moves,
    job_and_effect,
    last_look,
    moves_before,
    outage_cost,
    partner_prices,
    risk_cost,
)
from maintopt.solvers.decomposition.block_shares import dearest_included
from maintopt.solvers.decomposition.block_tables import Tables
from maintopt.solvers.decomposition.subproblem import (
    AGE,
    NEXT_POWER,
    POWER,
    Workspace,
    cheapest_plan,
    first_age,
    grow,
    take_action,
    wear,
)

# Costs that differ by this share are equal but for rounding.
ROUNDING = 1e-13
# The entries of a table that take as long as one label does.
ENTRIES_PER_STEP = 10
# The columns of a label's place: its node, the label before it, and the move that leads from there.
NODE, PARENT, MOVE = range(3)


class Beam(NamedTuple):
    """The labels of two periods, on alternate sides. Each side has one more, for the label that is tried."""

    costs: Floats
    ages: Floats
    """By side, mode, label and the first columns of a label in `subproblem`."""
    estimates: Floats
    places: Indices
    """By layer and label."""
    label_at: Indices
    """By node: one of its labels, or -1."""
    next_label: Indices
    """By label: another at its node, or -1."""
    failures: Floats
    unavailability: Floats
    """By position in the block, for the label that is being charged."""


class BlockWork(NamedTuple):
    """One thread's question about a block, and the answer by position in the block and period."""

    prices: BlockPrices
    jobs: Actions
    effects: Actions
    last_looks: Indices
    space: Workspace
    tables: Tables
    beam: Beam
    width: int
    """A first beam of one label is followed by one this wide, unless it has proven its plan."""
    network_search: int
    """The address of `_search_network`, which a schedule without tasks need not compile."""


def block_work(model: BlockModel, relaxed: BlockModel, periods: int, width: int) -> BlockWork:
    """Room for the search of any block in either of two models that differ in their networks."""
    size, modes = int(model.blocks.sizes.max()), max(1, int(np.diff(model.modes.start).max()))
    labels = width + 1
    beam = Beam(
        np.empty((2, labels)),
        np.empty((2, modes, labels, NEXT_POWER + 1)),
        np.empty(labels),
        np.zeros((periods + 1, labels, 3), np.intp),
        np.full(MAX_NODES, -1),
        np.empty(labels, np.intp),
        *np.zeros((2, size)),
    )
    prices = BlockPrices(
        np.zeros((size, periods, ACTION_COUNT)),
        np.zeros((size, periods)),
        np.zeros(size),
        np.zeros((size, OUTAGE + 1, periods)),
    )
    jobs, effects = np.zeros((2, size, periods), np.int8)
    tables = block_tables.empty_tables(model, relaxed, periods)
    work = BlockWork(
        prices,
        jobs,
        effects,
        np.zeros((size, periods), np.intp),
        subproblem.workspace(model.components, periods),
        tables,
        beam,
        width,
        0,
    )
    if not model.has_network.any():
        return work
    return work._replace(network_search=address_of(_search_network, model, 0, work))


@subroutine
def cheapest_block_plan(model: BlockModel, block: int, work: BlockWork) -> float:
    """Write the block's cheapest plan to `work`, and return a lower bound on the cost of any.

    Where no plan is found, work.jobs[0, 0] is -1.
    """
    if model.has_network[block]:
        return cheapest_path(model, block, work)
    plan_row, prices, plan = model.blocks.rows[model.blocks.start[block]], work.prices, work.jobs[0]
    bound = cheapest_plan(
        model.components, plan_row, prices.jobs[0], prices.failures[0], prices.hazards[0], work.space, plan
    )
    for period in range(len(plan)):
        work.effects[0, period] = plan[period]
    return bound


@subroutine
def cheapest_path(model: BlockModel, block: int, work: BlockWork) -> float:
    """The same for a block that has a network. Under a model with deadlines, this changes the prices."""
    return call_at(work.network_search, (model, np.intp(block), work))


@inner_kernel
def _search_network(model: BlockModel, block: int, work: BlockWork) -> float:
    prices = work.prices
    for_deadlines = _charge_for_deadlines(model, block, prices) if len(model.deadlines) else 0.0
    work.jobs[0, 0], least, bound, tolerance = -1, np.inf, np.inf, work.space.tolerance[0]
    if model.networks.node_counts[block, 0]:
        work.space.steps[0] += block_tables.tabulate(model, block, prices, work.tables) // ENTRIES_PER_STEP
        for width in (1, work.width):
            least, bound = _search(model, block, width, least, work)
            if not bound < least - tolerance - ROUNDING * abs(bound):
                break
    if not model.networks.is_whole[block]:
        bound = _cheapest_jobs(len(members(model.blocks, block)), prices)
    return bound + for_deadlines


@subroutine
def _charge_for_deadlines(model: BlockModel, block: int, prices: BlockPrices) -> float:
    """Price a relaxed network's deadlines: take a credit off each job that meets one, and return their sum.

    A task's credit is the least that it has so far cost to get it done, beyond the tasks that it includes.
    Since that never rises, each job earns at least the credit of the deadline that it meets.
    """
    plan_rows, position, jobs, total = members(model.blocks, block), model.blocks.position, prices.jobs, 0.0
    for at in range(len(plan_rows) - 1, -1, -1):
        plan_row, credit, count = plan_rows[at], np.inf, 0
        for period in range(jobs.shape[1]):
            count += model.deadlines[plan_row, period]
        for period in range(jobs.shape[1] if count else 0):
            price = jobs[at, period, model.job[plan_row]]
            for source in items_of(model.sources, plan_row):
                price = min(price, jobs[position[source], period, model.job[source]])
            credit = min(credit, max(0.0, price - dearest_included(model, plan_row, period, prices)))
            if credit < np.inf:
                total += credit * model.deadlines[plan_row, period]
                jobs[at, period, model.job[plan_row]] -= credit
                for source in items_of(model.sources, plan_row):
                    jobs[position[source], period, model.job[source]] -= credit
    return total


@subroutine
def _cheapest_jobs(size: int, prices: BlockPrices) -> float:
    """A bound for a block whose network lacks some plans. It leaves out its rules, and all failures."""
    bound = 0.0
    for at in range(size):
        for period in range(prices.jobs.shape[1]):
            least = np.inf
            for action in range(ACTION_COUNT):
                least = min(least, prices.jobs[at, period, action])
            bound += least
    return bound


@subroutine
def _charge_failures(model: BlockModel, block: int, period: int, count: int, work: BlockWork) -> None:
    """Carry every label through a period."""
    beam, prices, modes, position = (
        work.beam,
        work.prices,
        items_of(model.modes, block),
        model.blocks.position,
    )
    if model.has_looks[block]:
        find_node_moves(model, block, period, work.tables.node_moves)
    for label in range(count if len(modes) else 0):
        move = work.tables.node_moves[beam.places[period, label, NODE]] if model.has_looks[block] else 0
        for mode, plan_row in enumerate(modes):
            own, look = beam.ages[period % 2, mode, label], last_look(model, block, period, move, plan_row)
            partners = partner_prices(model, block, period, move, plan_row, prices)
            cost, beam.failures[position[plan_row]], beam.unavailability[position[plan_row]] = risk_cost(
                model, period, plan_row, own[AGE], own[NEXT_POWER] - own[POWER], look, partners, prices
            )
            beam.costs[period % 2, label] += cost
        for standby in items_of(model.standbys, block):
            duty = model.watched.protects[standby]
            if model.wears[standby] and model.wears[duty]:
                failures, unavailability = (
                    beam.failures[position[duty]],
                    beam.unavailability[position[standby]],
                )
                beam.costs[period % 2, label] += outage_cost(
                    model, period, standby, failures, unavailability, prices
                )
    for mode, plan_row in enumerate(modes):
        grow(beam.ages[period % 2, mode], count, model.components.beta[plan_row], 0.0)


@subroutine
def _search(model: BlockModel, block: int, width: int, known: float, work: BlockWork) -> tuple[float, float]:
    """Look for a plan that costs less than `known`. Returns the least cost now known, and a bound."""
    beam, modes, periods = work.beam, items_of(model.modes, block), work.jobs.shape[1]
    for mode, plan_row in enumerate(modes):
        first_age(model.components, plan_row, beam.ages[0, mode])
    beam.costs[0, 0], count, dropped = 0.0, 1, np.inf
    for period in range(periods):
        _charge_failures(model, block, period, count, work)
        count, least_dropped = _extend(model, block, period, count, width, known, work)
        dropped = min(dropped, least_dropped)
        if not count:
            return known, min(known, dropped)

    costs, label = beam.costs[periods % 2], 0
    for other in range(count):
        label = other if costs[other] < costs[label] else label
    least = costs[label]
    for period in range(periods - 1, -1, -1):
        move, label = beam.places[period + 1, label, MOVE], beam.places[period + 1, label, PARENT]
        for at, plan_row in enumerate(members(model.blocks, block)):
            work.jobs[at, period], work.effects[at, period] = job_and_effect(
                model, block, period, move, plan_row
            )
            work.last_looks[at, period] = last_look(model, block, period, move, plan_row)
    return least, min(least, dropped)


@subroutine
def _extend(
    model: BlockModel, block: int, period: int, count: int, width: int, known: float, work: BlockWork
) -> tuple[int, float]:
    """Take the labels along a period's arcs. Returns how many are kept, and the least estimate dropped."""
    networks, beam, modes = model.networks, work.beam, items_of(model.modes, block)
    move_prices = work.tables.move_prices[moves_before(model, block, period) :]
    layer, kept, dropped, worst = period + 1, 0, np.inf, 0
    for label in range(count):
        node = beam.places[period, label, NODE]
        beam.next_label[label], beam.label_at[node] = beam.label_at[node], label
    for arc in range(networks.first_arc[block, period], networks.first_arc[block, period + 1]):
        parent = beam.label_at[networks.tail[arc]]
        while parent >= 0 and move_prices[networks.move[arc]] < np.inf:
            estimate = _try(model, block, period, arc, move_prices[networks.move[arc]], parent, kept, work)
            parent = beam.next_label[parent]
            if not estimate < known:
                continue
            if kept == width and estimate >= beam.estimates[worst]:
                dropped = min(dropped, estimate)
                continue
            kept = _keep_unless_dominated(model, modes, layer, kept, beam)
            work.space.steps[0] += kept // 8
            if kept > width:
                worst = _worst(beam.estimates, kept)
                dropped, kept = min(dropped, beam.estimates[worst]), kept - 1
                _copy(len(modes), layer, kept, worst, beam)
            worst = _worst(beam.estimates, kept)
    for label in range(count):
        beam.label_at[beam.places[period, label, NODE]] = -1
    return kept, dropped


@subroutine
def _worst(estimates: Floats, count: int) -> int:
    worst = 0
    for label in range(count):
        worst = label if estimates[label] > estimates[worst] else worst
    return worst


@subroutine
def _try(
    model: BlockModel,
    block: int,
    period: int,
    arc: int,
    price: float,
    parent: int,
    label: int,
    work: BlockWork,
) -> float:
    """Write the label to which an arc takes another, and return its estimate."""
    components, beam, tables, modes = model.components, work.beam, work.tables, items_of(model.modes, block)
    node, move, old, layer = model.networks.head[arc], model.networks.move[arc], period % 2, period + 1
    estimate = beam.costs[1 - old, label] = beam.costs[old, parent] + price
    place = beam.places[layer, label]
    place[NODE], place[PARENT], place[MOVE] = node, parent, move
    for mode, plan_row in enumerate(modes):
        before, ages, beta = beam.ages[old, mode, parent], beam.ages[1 - old, mode], components.beta[plan_row]
        effect = job_and_effect(model, block, period, move, plan_row)[1]
        age = take_action(components.age_factor, plan_row, beta, int(effect), before, ages[label])
        if mode < tables.in_use[0]:
            estimate += block_tables.cost_to_go(
                model, plan_row, mode, layer, node, age, wear(ages, label, beta), tables
            )
    if not len(modes):
        estimate += block_tables.cost_to_go(model, -1, 0, layer, node, 0.0, 0.0, tables)
    work.space.steps[0] += max(1, len(modes))
    beam.estimates[label] = estimate
    return estimate


@subroutine
def _keep_unless_dominated(model: BlockModel, modes: Indices, layer: int, label: int, beam: Beam) -> int:
    """Add the last label to those before it, less any that is dominated. Returns their new number."""
    components, costs, other = model.components, beam.costs[layer % 2], 0
    while other < label:
        is_no_worse = is_no_better = beam.places[layer, other, NODE] == beam.places[layer, label, NODE]
        for mode in range(len(modes) if is_no_worse else 0):
            older = beam.ages[layer % 2, mode, label, AGE] - beam.ages[layer % 2, mode, other, AGE]
            # The ages of a hidden mode, or of a part that is replaced on failure, have no order.
            if older and (
                components.renewal_row[modes[mode]] >= 0 or model.watched.showing[modes[mode]] == HIDDEN
            ):
                is_no_worse = is_no_better = False
            more_worn = older if components.beta[modes[mode]] > 1 else -older
            is_no_worse, is_no_better = is_no_worse and more_worn <= 0, is_no_better and more_worn >= 0
        if is_no_better and costs[other] <= costs[label]:
            return label
        if is_no_worse and costs[label] <= costs[other]:
            _copy(len(modes), layer, label - 1, other, beam)
            _copy(len(modes), layer, label, label - 1, beam)
            label -= 1
        else:
            other += 1
    return label + 1


@subroutine
def _copy(modes: int, layer: int, source: int, target: int, beam: Beam) -> None:
    side = layer % 2
    beam.costs[side, target], beam.estimates[target] = beam.costs[side, source], beam.estimates[source]
    for column in range(MOVE + 1):
        beam.places[layer, target, column] = beam.places[layer, source, column]
    for mode in range(modes):
        for column in range(NEXT_POWER + 1):
            beam.ages[side, mode, target, column] = beam.ages[side, mode, source, column]
