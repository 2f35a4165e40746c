"""Ruin and recreate under simulated annealing: take some blocks out of the plan, and plan each again."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import members
from maintopt.solvers.decomposition.lagrangian import ruin
from maintopt.solvers.decomposition.lagrangian.pieces import LIMIT, exceeds_a_limit, loss_of, piece_value
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch
from maintopt.solvers.decomposition.lagrangian.replanning import MovePrices, replan
from maintopt.solvers.decomposition.lagrangian.ruin import Removed, below
from maintopt.solvers.decomposition.lagrangian.solution import (
    OVERLOADED,
    PENALTY,
    UPDATES_OVERLOADED,
    Model,
    Prices,
    Solution,
    add_plan,
    merit,
    slack_reward,
)

MAX_PENALTY_RATIO = 1e6
STEPS_PER_MOVE = 20


class Best(NamedTuple):
    """The best allowed plan that the search has met."""

    plan: Actions
    loss: Floats
    changed: Flags
    """By block: whether its plan may differ from that of the current solution."""


@subroutine
def _weigh(model: Model, prices: Prices, solution: Solution, noise: float, weights: Floats) -> None:
    """Weigh the totals by the goal, and by each limit on them at a price near its multiplier."""
    goal = model.goal
    for total in range(len(weights)):
        weights[total] = prices.goal_weights[total] * (1 + noise * (np.random.random() - 0.5))
    for piece in range(len(goal.summand)):
        if goal.summand[piece] == LIMIT:
            row = len(solution.loads) + piece
            price = prices.multipliers[row] * (
                1 + model.moves.limit_noise * noise * (np.random.random() - 0.5)
            )
            if noise and piece_value(goal, piece, solution.totals) > 0:
                price += np.random.random() * max(0.0, prices.penalties[row] - price)
            price = (1 - prices.price_share) * price + slack_reward(prices, row)
            for total in range(len(weights)):
                weights[total] += price * goal.slope[piece, total]


@subroutine
def _adapt_penalties(model: Model, prices: Prices, solution: Solution, rate: float) -> None:
    """Strategic oscillation: raise the penalty of each limit that is exceeded, and lower all once none is.

    On a large plant some other row is always being overloaded, so after a while all rows' penalties rise.
    A total answers to its penalty only as each component plans again, so that penalty rises more slowly.
    """
    count, fits = len(solution.loads), not solution.sums[OVERLOADED]
    solution.sums[UPDATES_OVERLOADED] = 0 if fits else solution.sums[UPDATES_OVERLOADED] + 1
    moves = model.moves
    others = (
        1 + moves.common_rise * rate if solution.sums[UPDATES_OVERLOADED] * rate > moves.patience else 1.0
    )
    solution.sums[PENALTY] = 0.0
    for row in range(len(prices.penalties)):
        if model.first_crew_row <= row < count:
            continue
        if row < count:
            over = solution.loads[row] - model.bounds[row]
            factor = 1 - moves.fall * rate if fits else 1 + rate if over > 0 else others
        else:
            over = piece_value(model.goal, row - count, solution.totals)
            slowed = rate * min(1.0, moves.price_speed * moves.per_update / len(solution.plan))
            factor = 1 + slowed if over > 0 else 1 - moves.fall * slowed
        least = prices.least_penalties[row]
        prices.penalties[row] = min(max(prices.penalties[row] * factor, least), MAX_PENALTY_RATIO * least)
        if over > 0 and row < count:
            solution.sums[PENALTY] += prices.penalties[row] * over


class Stage(NamedTuple):
    """A stretch of a run."""

    steps: int
    """It ends once the subproblems have made this many labels."""
    temperature: float
    rate: float
    """How fast the penalties adapt."""
    seed: int
    unplanned: Indices
    """If there are any, the stage builds the plan: each move plans the next of these blocks, and is kept."""


@inner_kernel
def anneal(
    stage: Stage,
    model: Model,
    prices: Prices,
    solution: Solution,
    best: Best,
    removed: Removed,
    work: Scratch,
) -> int:
    """Returns the number of moves, or -1 if a block that was to be planned has no plan."""
    np.random.seed(stage.seed)
    moves, periods, is_building = model.moves, solution.plan.shape[1], len(stage.unplanned) > 0
    solution.closed_in[:] = -1
    removed.move_of[:] = -1
    work.steps[0], move, is_kept = 0, 0, not is_building
    while True:
        if is_kept:
            _keep_if_best(model, solution, best)
        if work.steps[0] >= stage.steps or (is_building and move == len(stage.unplanned)):
            return move
        move += 1
        work.steps[0] += STEPS_PER_MOVE + len(solution.loads) // 200
        if move % moves.per_update == 0 and not is_building:
            _adapt_penalties(model, prices, solution, stage.rate)
        before, removed.size[0] = merit(model, prices, solution), 0
        is_noisy = len(work.weights) > 1 and not is_building
        _weigh(model, prices, solution, moves.weight_noise if is_noisy else 0.0, work.weights)

        if is_building:
            ruin.choose(model, removed, members(model.blocks, stage.unplanned[move - 1])[0], move)
            group, period, closed, opened, shift = -1, -1, -1, -1, (0, 0, 0)
        else:
            group, period, closed, opened, shift = _choose_blocks(model, solution, removed, move)
        shifted = shift[2] != 0
        ruin.take_out(model, prices, solution, removed, move)
        if shifted:
            ruin.shift_stops(model, solution, removed, group, shift, move, True)

        count, noise = removed.size[0], moves.noise * np.random.random() ** 2
        multiplier, first, possible = moves.max_multiplier_share * np.random.random(), below(count), True
        start, end = _window(model, prices, period, periods)
        for turn in range(count):
            block = removed.blocks[(first + turn) % count]
            # Room that the last block leaves is of no use to any other.
            share = 0.0 if turn == count - 1 and np.random.random() < 0.5 else multiplier
            view = MovePrices(
                1.0, share, noise, 1 / (count - turn), closed, opened, move, shifted, start, end
            )
            if is_building:
                view = MovePrices(moves.construction_penalty, 1.0, 0.0, 1.0, -1, -1, move, False, start, end)
            possible = possible and replan(model, prices, solution, block, view, work)
            add_plan(model, prices, solution, block, 1, move)

        if is_building:
            if not possible:
                return -1
            continue
        allowance = -stage.temperature * np.log(1 - np.random.random())
        if is_kept := possible and merit(model, prices, solution) <= before + allowance:
            for at in range(count):
                best.changed[removed.blocks[at]] = True
            for period in range(periods if shifted and group == PLANT else 0):
                solution.fixed_periods[period] = solution.stopped[period]
        else:
            ruin.restore(model, prices, solution, removed, move)


@subroutine
def _choose_blocks(
    model: Model, solution: Solution, removed: Removed, move: int
) -> tuple[int, int, int, int, tuple[int, int, int]]:
    """Draw a move. Returns its group and period, the stops that it closes and opens, and its shift."""
    (plan_rows, periods), moves = solution.plan.shape, model.moves
    plan_row, period, kind = below(plan_rows), below(periods), np.random.random()
    group, closed, opened, shift = -1, -1, -1, (0, 0, 0)
    has_stop = model.groups_of.start[plan_row] < model.groups_of.start[plan_row + 1]
    if has_stop and kind < moves.shift_share + moves.change_share:
        group, period = ruin.pick_stop(model, solution, plan_row)
        if kind < moves.shift_share:
            shift = ruin.pick_shift(model, solution, group, period)
            if shift[2]:
                ruin.shift_stops(model, solution, removed, group, shift, move, False)
        elif group != PLANT or not model.fixed_stops:
            closed, opened = ruin.change_stop(model, solution, removed, group, period, move)
            period = opened % periods if closed < 0 <= opened else period
    if not removed.size[0]:
        shift = (0, 0, 0)
        for _ in range(1 + (np.random.random() < 0.5)):
            ruin.choose(model, removed, below(plan_rows), move)
    return group, period, closed, opened, shift


@subroutine
def _window(model: Model, prices: Prices, period: int, periods: int) -> tuple[int, int]:
    """The first period and the end of those around one that a move plans again. -1 stands for no period."""
    length = int(model.moves.window_cycles * prices.cycle_periods) + 1
    if period < 0 or length >= periods or np.random.random() < model.moves.whole_plan_share:
        return 0, periods
    first = min(max(0, period - length // 2), periods - length)
    return first, first + length


@subroutine
def _keep_if_best(model: Model, solution: Solution, best: Best) -> None:
    loss = loss_of(model.goal, solution.totals)
    if (
        loss < best.loss[0]
        and not solution.sums[OVERLOADED]
        and not exceeds_a_limit(model.goal, solution.totals)
    ):
        best.loss[0] = loss
        for block in range(len(best.changed)):
            if best.changed[block]:
                for plan_row in members(model.blocks, block):
                    for period in range(solution.plan.shape[1]):
                        best.plan[plan_row, period] = solution.plan[plan_row, period]
            best.changed[block] = False
