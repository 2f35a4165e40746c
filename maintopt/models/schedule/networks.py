"""Each block's transition, tabulated: a network with a layer of nodes between any two periods.

A path from the first layer to the last is a plan of the block that keeps its rules, and each such plan is one
path. Nodes with the same futures are merged, so dates do not show in the network. Ages are not in it either:
the solvers carry those along.

A block with too many states or choices is cut down: some of its tasks then keep to today's programme. Its
network still holds only allowed plans, but not all of them, and so proves nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE
from maintopt.models.schedule.blocks import (
    COMPONENT,
    EFFECT,
    FAULT,
    FREQUENT,
    JOB,
    LAST_LOOK,
    OUTCOME_COLUMNS,
    REPEAT,
    STATE_COLUMNS,
    UNTIMED,
    Clocks,
)
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.transition import is_due_today, step

Numbers = NDArray[np.int32]

# The most nodes in one layer of a block before they are merged, the most arcs in all its layers, and the most
# numbers in its states. A package of eight tasks with an optimised overhaul needs about a tenth of each.
MAX_NODES, MAX_ARCS, MAX_STATE_CELLS = 8_192, 2_000_000, 4_000_000
# The most jobs that may be tried from one node. Twelve tasks that are each free to work need 8,190.
MAX_TRIALS = 10_000
SLOTS = 4 * MAX_NODES
# Positions in Table.counts.
ITEMS, EPOCH = range(2)
TOO_LARGE = -1


class Networks(NamedTuple):
    """Those of all blocks. A node is numbered within its layer, and the first and last layers have one.

    A move is what a block does in a period: for each of its rows the paid job, and then for each the effect.
    """

    node_counts: Numbers
    """By block and layer. A block without tasks, or with no allowed plan, has no nodes."""
    first_arc: Indices
    """By block and period, and then the end. A period's arcs are in the order of their heads."""
    tail: Numbers
    head: Numbers
    move: Numbers
    """By arc: the number of its move within its period."""
    first_move: Indices
    """By block and period, and then the end: where that period's moves begin in `moves`."""
    moves: Actions
    last_looks: NDArray[np.int16]
    """Beside each effect in `moves`: that row's LAST_LOOK, which is the same for all arcs from a node."""
    is_whole: Flags
    """By block: whether its network has all its allowed plans."""
    possible: Flags
    """By row, period and action: what some allowed plan of the block may pay for."""

    def arcs(self, block: int, period: int) -> slice:
        return slice(self.first_arc[block, period], self.first_arc[block, period + 1])

    def tasks_cut_down(self, plant: Plant) -> list[str]:
        """The names of the tasks whose network lacks some of their plans."""
        return [task.keys.name for task in plant.tasks if not self.is_whole[plant.blocks.block_of[task.row]]]

    def moves_of(self, block: int, period: int, size: int) -> tuple[Actions, Actions]:
        """The paid jobs and the effects of a period's moves, each by move and position in the block."""
        moves = self.moves[self.first_move[block, period] : self.first_move[block, period + 1]]
        jobs, effects = moves.reshape(-1, 2, size).transpose(1, 0, 2)
        return jobs, effects


class Table(NamedTuple):
    """Numbers the distinct lists that are written to its end, by open hashing."""

    items: Indices
    start: Indices
    slots: Indices
    """The number of the list in each slot, and the epoch in which it was put there."""
    counts: Indices


class Scratch(NamedTuple):
    """Where one block is tabulated."""

    states: Table
    moves: Table
    futures: Table
    layer: Indices
    """The states of the nodes that are being extended."""
    before: Indices
    after: Indices
    outcome: Indices
    tried: Indices
    """By position: the action that is being tried."""
    first_arc: Indices
    arcs: Numbers
    """The tail, head and move of each, in the order of their tails."""
    first_move: Indices
    all_moves: NDArray[np.int16]
    """Each effect has ACTION_COUNT times its LAST_LOOK added."""
    node_counts: Indices
    merged: Indices
    """For two layers: the node into which each was merged, or -1 if no plan goes on from it."""


TAIL, HEAD, MOVE = range(3)


def _table(cells: int) -> Table:
    slots, counts = np.zeros((SLOTS, 2), np.intp), np.zeros(2, np.intp)
    return Table(np.empty(cells, np.intp), np.zeros(MAX_NODES + 1, np.intp), slots, counts)


def _scratch(size: int, periods: int) -> Scratch:
    return Scratch(
        _table(MAX_STATE_CELLS),
        _table(MAX_STATE_CELLS),
        _table(2 * MAX_ARCS + 1),
        np.empty(MAX_STATE_CELLS, np.intp),
        np.zeros((size, STATE_COLUMNS), np.intp),
        np.zeros((size, STATE_COLUMNS), np.intp),
        np.zeros((size, OUTCOME_COLUMNS), np.intp),
        np.zeros(size, np.intp),
        np.zeros(periods + 1, np.intp),
        np.empty((MAX_ARCS, 3), np.int32),
        np.zeros(periods + 1, np.intp),
        np.empty(8 * MAX_STATE_CELLS, np.int16),
        np.zeros(periods + 1, np.intp),
        np.empty((2, MAX_NODES), np.intp),
    )


def tabulate(data: Plant, clocks: Clocks | None, allowed: Flags, required: Flags) -> Networks:
    """Only `allowed` actions are paid for. Where `required`, by row and period, a task must be done."""
    blocks, periods = data.blocks, data.periods.count
    count, possible = len(blocks.sizes), np.array(allowed)
    node_counts, is_whole = np.zeros((count, periods + 1), np.int32), np.ones(count, bool)
    first_arc, first_move = np.zeros((2, count, periods + 1), np.intp)
    arcs, moves, arc_count, move_count = [np.zeros((0, 3), np.int32)], [np.zeros(0, np.int16)], 0, 0
    if clocks is None:
        none = np.zeros(0, np.int32)
        return Networks(
            node_counts,
            first_arc,
            none,
            none,
            none,
            first_move,
            np.zeros(0, np.int8),
            moves[0],
            is_whole,
            possible,
        )
    work = _scratch(int(blocks.sizes.max()), periods)
    as_today, own = np.zeros(len(data.rows), bool), np.empty((MAX_ARCS, 3), np.int32)
    for block in clocks.timed_blocks.tolist():
        rows, free = blocks.members(block), None
        while (size := _extend(clocks, block, possible, required, as_today, work)) == TOO_LARGE:
            is_whole[block], free = False, _free_tasks(data, clocks, rows) if free is None else free
            if not len(free):
                break
            free, restricted = np.split(free, [len(free) // 2])
            as_today[restricted] = True
        if size != TOO_LARGE:
            _merge(work)
            size = _write(rows, is_whole[block], work, own, first_arc[block], possible)
            node_counts[block], first_move[block] = work.node_counts, move_count + work.first_move
            first_arc[block] += arc_count
            arcs.append(own[:size].copy())
            moves.append(work.all_moves[: work.first_move[-1]].copy())
            arc_count, move_count = arc_count + size, move_count + len(moves[-1])
    tail, head, move = np.concatenate(arcs).T.copy()
    looks, actions = np.divmod(np.concatenate(moves), ACTION_COUNT)
    return Networks(
        node_counts,
        first_arc,
        tail,
        head,
        move,
        first_move,
        actions.astype(np.int8),
        looks,
        is_whole,
        possible,
    )


def _free_tasks(data: Plant, clocks: Clocks, rows: Indices) -> Indices:
    """A block's planned tasks, from the one whose freedom is likely to be worth the most."""
    tasks = rows[~np.isin(clocks.kind[rows], (COMPONENT, FREQUENT, REPEAT))]
    return tasks[np.lexsort((-data.cost[tasks].sum(axis=1), clocks.kind[tasks] != UNTIMED))]


@subroutine
def _clear(table: Table) -> None:
    table.counts[ITEMS] = 0
    table.counts[EPOCH] += 1


@subroutine
def _has_room(table: Table, length: int) -> bool:
    return table.counts[ITEMS] < MAX_NODES and table.start[table.counts[ITEMS]] + length <= len(table.items)


@subroutine
def _number(table: Table, length: int) -> int:
    """The number of the list of this length that stands after the table's last. A new one is kept."""
    count, items = table.counts[ITEMS], table.items
    first, slot = table.start[count], 0
    for at in range(first, first + length):
        slot = (slot * 1_000_003 + items[at]) % 2_147_483_647
    slot = slot * 48_271 % 2_147_483_647 % SLOTS
    while table.slots[slot, 1] == table.counts[EPOCH]:
        other = table.slots[slot, 0]
        same, at = table.start[other + 1] - table.start[other] == length, 0
        while same and at < length:
            same, at = items[table.start[other] + at] == items[first + at], at + 1
        if same:
            return other
        slot = (slot + 1) % SLOTS
    table.slots[slot, 0], table.slots[slot, 1] = count, table.counts[EPOCH]
    table.start[count + 1], table.counts[ITEMS] = first + length, count + 1
    return count


@inner_kernel
def _extend(
    clocks: Clocks, block: int, allowed: Flags, required: Flags, as_today: Flags, work: Scratch
) -> int:
    """Find every state that the block can reach, period by period. Returns the number of arcs."""
    rows = clocks.blocks.rows[clocks.blocks.start[block] : clocks.blocks.start[block + 1]]
    size, width, arcs = len(rows), len(rows) * STATE_COLUMNS, 0
    for cell in range(width):
        work.layer[cell] = clocks.first_state[rows[cell // STATE_COLUMNS], cell % STATE_COLUMNS]
    work.node_counts[0] = 1
    for period in range(allowed.shape[1]):
        _clear(work.states)
        _clear(work.moves)
        for node in range(work.node_counts[period]):
            for cell in range(width):
                work.before[cell // STATE_COLUMNS, cell % STATE_COLUMNS] = work.layer[node * width + cell]
            # Depth first over the rows' actions, since a row's outcome depends only on those before it.
            at, trials, work.tried[0] = 0, 0, -1
            while at >= 0:
                work.tried[at] += 1
                if work.tried[at] == ACTION_COUNT:
                    at -= 1
                elif _is_allowed(clocks, rows[at], period, allowed, required, as_today, work):
                    trials += 1
                    if at + 1 < size:
                        at += 1
                        work.tried[at] = -1
                    elif arcs < MAX_ARCS and _add_arc(size, node, arcs, work):
                        arcs += 1
                    else:
                        return TOO_LARGE
                if trials > MAX_TRIALS + size:
                    return TOO_LARGE
        first, length = work.first_move[period], work.moves.start[work.moves.counts[ITEMS]]
        if first + length > len(work.all_moves):
            return TOO_LARGE
        for cell in range(length):
            work.all_moves[first + cell] = work.moves.items[cell]
        work.first_arc[period + 1], work.first_move[period + 1] = arcs, first + length
        work.node_counts[period + 1] = work.states.counts[ITEMS]
        for cell in range(width * work.node_counts[period + 1]):
            work.layer[cell] = work.states.items[cell]
    return arcs


@subroutine
def _is_allowed(
    clocks: Clocks, row: int, period: int, allowed: Flags, required: Flags, as_today: Flags, work: Scratch
) -> bool:
    """Take a row through the period with the action that is being tried, and tell whether a plan may."""
    at = clocks.blocks.position[row]
    action, is_decided = work.tried[at], clocks.kind[row] in (FREQUENT, REPEAT)
    if as_today[row] and allowed[row, period, LEAVE] and not required[row, period]:
        is_decided = True
        if allowed[row, period, clocks.job[row]] and is_due_today(clocks, row, period, work.before[at]):
            action = clocks.job[row]
    if work.tried[at] != LEAVE if is_decided else not allowed[row, period, action]:
        return False
    step(clocks, row, period, action, as_today[row], work.before, work.after, work.outcome)
    own = work.outcome[at]
    # A job that another includes is not paid for, and that plan is the same as the one without it.
    if not (allowed[row, period, own[JOB]] and (is_decided or own[JOB] == action)):
        return False
    return (period < clocks.past or not own[FAULT]) and (own[EFFECT] != LEAVE or not required[row, period])


@subroutine
def _add_arc(size: int, node: int, arc: int, work: Scratch) -> bool:
    """Record the move that has just been tried, and the state that it leads to. False if there is no room."""
    if not (_has_room(work.states, size * STATE_COLUMNS) and _has_room(work.moves, 2 * size)):
        return False
    state, move = work.states.start[work.states.counts[ITEMS]], work.moves.start[work.moves.counts[ITEMS]]
    for at in range(size):
        work.moves.items[move + at] = work.outcome[at, JOB]
        work.moves.items[move + size + at] = (
            work.outcome[at, EFFECT] + ACTION_COUNT * work.outcome[at, LAST_LOOK]
        )
        for column in range(STATE_COLUMNS):
            work.states.items[state + at * STATE_COLUMNS + column] = work.after[at, column]
    work.arcs[arc, TAIL] = node
    work.arcs[arc, HEAD] = _number(work.states, size * STATE_COLUMNS)
    work.arcs[arc, MOVE] = _number(work.moves, 2 * size)
    return True


@inner_kernel
def _merge(work: Scratch) -> None:
    """From the last layer back, merge the nodes with the same futures. An arc that goes gets the head -1."""
    periods, futures, side = len(work.node_counts) - 1, work.futures, 0
    for node in range(work.node_counts[periods]):
        work.merged[side, node] = 0
    work.node_counts[periods] = min(work.node_counts[periods], 1)
    for period in range(periods - 1, -1, -1):
        _clear(futures)
        arc, end = work.first_arc[period], work.first_arc[period + 1]
        for node in range(work.node_counts[period]):
            first, count, length = arc, futures.counts[ITEMS], 0
            while arc < end and work.arcs[arc, TAIL] == node:
                work.arcs[arc, HEAD] = head = work.merged[side, work.arcs[arc, HEAD]]
                if head >= 0:
                    at = futures.start[count] + length
                    futures.items[at], futures.items[at + 1] = work.arcs[arc, MOVE], head
                    length += 2
                arc += 1
            work.merged[1 - side, node] = number = _number(futures, length) if length else -1
            for own in range(first, arc):
                work.arcs[own, TAIL] = number
                if number != count:
                    work.arcs[own, HEAD] = -1
        work.node_counts[period], side = futures.counts[ITEMS], 1 - side


@inner_kernel
def _write(
    rows: Indices, is_whole: bool, work: Scratch, arcs: Numbers, first_arc: Indices, possible: Flags
) -> int:
    """Copy the arcs that are left in the order of their heads, and return their number."""
    place, size = work.merged[0], len(rows)
    for period in range(len(first_arc) - 1):
        for node in range(work.node_counts[period + 1]):
            place[node] = 0
        for arc in range(work.first_arc[period], work.first_arc[period + 1]):
            if work.arcs[arc, HEAD] >= 0:
                place[work.arcs[arc, HEAD]] += 1
        end = first_arc[period]
        for node in range(work.node_counts[period + 1]):
            entering = place[node]
            place[node] = end
            end += entering
        first_arc[period + 1] = end
        for cell in range(size * ACTION_COUNT if is_whole else 0):
            possible[rows[cell // ACTION_COUNT], period, cell % ACTION_COUNT] = False
        for arc in range(work.first_arc[period], work.first_arc[period + 1]):
            head = work.arcs[arc, HEAD]
            if head >= 0:
                for column in range(3):
                    arcs[place[head], column] = work.arcs[arc, column]
                place[head] += 1
                move = work.first_move[period] + 2 * size * work.arcs[arc, MOVE]
                for at in range(size):
                    possible[rows[at], period, work.all_moves[move + at]] = True
    return first_arc[-1]
