"""Ruin and recreate under simulated annealing: take some blocks out of the plan, and plan each again."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import members
from maintopt.solvers.decomposition.lagrangian import ruin
from maintopt.solvers.decomposition.lagrangian.goal import LIMIT, exceeds_a_limit, loss_of, piece_value
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch
from maintopt.solvers.decomposition.lagrangian.replanning import MovePrices, replan
from maintopt.solvers.decomposition.lagrangian.ruin import Removed, Rows, below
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
            price = prices.multipliers[row] * (1 + 3 * noise * (np.random.random() - 0.5))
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
    others = 1 + rate / 4 if solution.sums[UPDATES_OVERLOADED] * rate > model.moves.patience else 1.0
    solution.sums[PENALTY] = 0.0
    for row in range(len(prices.penalties)):
        if model.first_crew_row <= row < count:
            continue
        if row < count:
            over = solution.loads[row] - model.bounds[row]
            factor = 1 - 1.3 * rate if fits else 1 + rate if over > 0 else others
        else:
            over = piece_value(model.goal, row - count, solution.totals)
            slowed = rate * min(1.0, model.moves.price_speed * model.moves.per_update / len(solution.plan))
            factor = 1 + slowed if over > 0 else 1 - 1.3 * slowed
        least = prices.least_penalties[row]
        prices.penalties[row] = min(max(prices.penalties[row] * factor, least), MAX_PENALTY_RATIO * least)
        if over > 0 and row < count:
            solution.sums[PENALTY] += prices.penalties[row] * over


@inner_kernel
def construct(
    steps: int, order: Indices, model: Model, prices: Prices, solution: Solution, work: Scratch
) -> int:
    """Plan blocks that have no work yet, one by one, until the subproblems have made `steps` labels.

    Returns how many were planned, or -1 if one has no plan.
    """
    work.steps[0], view = (
        0,
        MovePrices(
            model.moves.construction_penalty, 1.0, 0.0, 1.0, -1, -1, 1, False, 0, solution.plan.shape[1]
        ),
    )
    _weigh(model, prices, solution, 0.0, work.weights)
    for done, block in enumerate(order):
        if done and work.steps[0] > steps:
            return done
        for side in range(-1, 2, 2):
            if side > 0 and not replan(model, prices, solution, block, view, work):
                return -1
            add_plan(model, prices, solution, block, side, 1)
    return len(order)


@inner_kernel
def anneal(
    steps: int,
    temperature: float,
    rate: float,
    seed: int,
    model: Model,
    prices: Prices,
    solution: Solution,
    rows: Rows,
    best: Best,
    removed: Removed,
    work: Scratch,
) -> None:
    """Make moves until the subproblems have made `steps` labels. `rate` is how fast penalties adapt."""
    np.random.seed(seed)
    plan_rows, periods = solution.plan.shape
    solution.closed_in[:] = -1
    removed.move_of[:] = -1
    work.steps[0], move = 0, 0
    _keep_if_best(model, solution, best)
    while work.steps[0] < steps:
        move += 1
        work.steps[0] += STEPS_PER_MOVE + len(solution.loads) // 200
        if move % model.moves.per_update == 0:
            _adapt_penalties(model, prices, solution, rate)
        before, plan_row, kind = merit(model, prices, solution), below(plan_rows), np.random.random()
        _weigh(
            model, prices, solution, model.moves.weight_noise if len(work.weights) > 1 else 0.0, work.weights
        )

        removed.size[0], group, closed, opened, shift = 0, -1, -1, -1, (0, 0, 0)
        period = below(periods)
        if solution.sums[OVERLOADED] > 0 and np.random.random() < model.moves.relief_share:
            period = ruin.relieve(model, solution, rows, removed, move)
        elif (
            kind < model.moves.shift_share + model.moves.change_share
            and model.groups_of.start[plan_row] < model.groups_of.start[plan_row + 1]
        ):
            group, period = ruin.pick_stop(model, solution, plan_row)
            if kind < model.moves.shift_share:
                shift = ruin.pick_shift(model, solution, group, period)
                if shift[2]:
                    ruin.shift_stops(model, solution, removed, group, shift, move, False)
            elif group != PLANT or not model.fixed_stops:
                closed, opened = ruin.change_stop(model, solution, removed, group, period, move)
        shifted = shift[2] != 0 and removed.size[0] > 0
        for _ in range(0 if removed.size[0] else 1 + (np.random.random() < 0.5)):
            ruin.choose(model, removed, below(plan_rows), move)
        ruin.take_out(model, prices, solution, removed, move)
        if shifted:
            ruin.shift_stops(model, solution, removed, group, shift, move, True)

        count, noise, multiplier = (
            removed.size[0],
            model.moves.noise * np.random.random() ** 2,
            model.moves.max_multiplier_share * np.random.random(),
        )
        first, possible = below(count), True
        window = _window(model, prices, period if opened < 0 or closed >= 0 else opened % periods, periods)
        for turn in range(count):
            block = removed.blocks[(first + turn) % count]
            # Room that the last block leaves is of no use to any other.
            share = 0.0 if turn == count - 1 and np.random.random() < 0.5 else multiplier
            if possible:
                view = MovePrices(
                    1.0, share, noise, 1 / (count - turn), closed, opened, move, shifted, window[0], window[1]
                )
                possible = replan(model, prices, solution, block, view, work)
            add_plan(model, prices, solution, block, 1, move)

        allowance = -temperature * np.log(1 - np.random.random())
        if possible and merit(model, prices, solution) <= before + allowance:
            for at in range(count):
                best.changed[removed.blocks[at]] = True
            for period in range(len(solution.fixed_periods) if shifted and group == PLANT else 0):
                solution.fixed_periods[period] = solution.stopped[period]
            _keep_if_best(model, solution, best)
        else:
            ruin.restore(model, prices, solution, removed, move)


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
