"""Starts for the local search: a relaxation's solution, rounded, with its prices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.pieces import LIMIT
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.scaling import NEGLIGIBLE, scales_of
from maintopt.solvers.decomposition.lagrangian.solution import Prices

# Even a stop that is whole already has this price, so that no block takes more than it needs.
SLIGHT_PRICE = 0.01


@dataclass(frozen=True)
class Start:
    plan: Actions | None
    """It may break limits. None where a plan is still to be built around the stops."""
    stops: Flags
    allowed: Flags
    prices: Prices
    relaxed_loss: float
    """The loss of the relaxation that it comes from; infinite if the stops of that were fractional."""
    keep_stops: bool
    """The plant's stops may only be shifted. Adding or dropping one would undo how jobs are packed."""


def _rounded(fractions: Floats, first: Sequence[int] = ()) -> Flags:
    """A group's stops: those given, and then the peaks of its fractions. Each takes from those nearest."""
    left, stops = fractions.copy(), np.zeros(len(fractions), bool)
    for number in range(max(len(first), round(float(fractions.sum())))):
        # The neighbours break ties, so that a stop falls in the middle of a plateau.
        heights = (left + np.convolve(left, (0.2, 0, 0.2), "full")[1:-1]) * ~stops
        peak = first[number] if number < len(first) else int(heights.argmax())
        stops[peak], nearest = True, np.argsort(np.abs(np.arange(len(left)) - peak), kind="stable")
        left[nearest] = np.minimum(left[nearest], np.maximum(0, np.cumsum(left[nearest]) - 1))
    return stops


def rounded_stops(master: Master) -> Flags:
    """The relaxation's stops made whole, by group and period."""
    stops = np.array([_rounded(values) for values in master.stops.reshape(-1, master.program.periods)])
    stops[master.program.free_in_plant_stop] &= ~stops[PLANT]
    return stops


def covering_stops(master: Master, fractions: Floats, blocks: int) -> Flags:
    """The same for the plant, after the likeliest stops that leave the neediest few blocks a plan.

    This overwrites the master's columns.
    """
    data, needed = master.program.data, np.zeros(len(fractions), bool)
    members = data.groups[PLANT].members
    for _ in range(blocks):
        plan = master.plan_under_stop_prices(np.where(needed, 0, 1 + SLIGHT_PRICE - fractions))
        if not 0 < master.block_costs[neediest := master.block_costs.argmax()] < np.inf:
            break
        needed |= plan[members[data.blocks.block_of[members] == neediest]].any(axis=0)
    return _rounded(fractions, np.flatnonzero(needed).tolist())


def rounded_start(relaxation: Relaxation, allowed: Flags, relaxed_loss: float) -> Start:
    master, parameters = relaxation.master, relaxation.parameters.runs
    program, mean = master.program, master.state.mean
    scales = scales_of(program, master.columns, master.weights(mean), master.parameters)
    rows, of_pieces = len(program.limit_bounds), mean[master.first_piece :]
    weights = (of_pieces * (master.pieces.summand != LIMIT)) @ master.pieces.slope
    size, slope = scales.cycle_losses.mean(), master.goal.pieces.slope
    per_cycle, per_stop = slope @ scales.per_cycle.mean(axis=0), slope @ program.mean_stop_totals.max(axis=0)
    per_job = np.repeat(program.typical, program.rows_per_family)[:rows]
    per_job = np.concatenate([per_job, np.where(per_cycle > NEGLIGIBLE * size, per_cycle, per_stop)])
    multipliers = np.concatenate([mean[:rows], of_pieces[: len(slope)]])
    # The local search knows no cuts, so their multipliers go to the capacities that they come from.
    for slots in program.cut_slots:
        capacities = np.where(slots.limit.bounds > 0, slots.limit.bounds, np.inf)
        multipliers[slots.rows_of_limit] += mean[slots.rows].sum(axis=0) / capacities
    least = multipliers + parameters.min_penalty * size / np.where(per_job > NEGLIGIBLE * size, per_job, 1)

    plan = master.heaviest_plan() if np.isfinite(relaxed_loss) else None
    penalties = least.copy()
    penalties[:rows] *= parameters.rough_penalty if plan is None else 1
    # A penalty alone would block each move that uses more of a total, and reward none that makes room.
    price_share = max(0.0, 1 - parameters.few_components / len(scales.cycle_losses))
    penalties[rows:] += price_share * (multipliers[rows:] - least[rows:])
    least[rows:] *= 1 - price_share
    prices = Prices(
        multipliers, penalties, least, weights, scales.cycle_losses, price_share, scales.cycle_periods
    )
    return Start(
        plan, rounded_stops(master).ravel(), allowed, prices, relaxed_loss, keep_stops=plan is not None
    )


class Starts:
    """The starts that wait for the local search: the best for each number of the plant's stops.

    A relaxation packs its stops perfectly. Where real jobs cannot, a plan with one more stop may be better
    than its relaxation suggests, so a start is judged with what packing lost at that number before.
    """

    def __init__(self, periods: int, packing_loss_share: float) -> None:
        self._periods, self._packing_loss_share = periods, packing_loss_share
        self._waiting: dict[int, Start] = {}
        self._packing_loss: dict[int, float] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def _count(self, start: Start) -> int:
        return int(start.stops[: self._periods].sum()) if math.isfinite(start.relaxed_loss) else -1

    def put(self, start: Start) -> None:
        """A rough start waits only until any other comes."""
        self._waiting.pop(-1, None)
        rival = self._waiting.get(count := self._count(start))
        if rival is None or start.relaxed_loss < rival.relaxed_loss:
            self._waiting[count] = start

    def take(self, best_loss: float) -> Start | None:
        """The most promising start, unless none is likely to beat the best plan."""
        expected = {
            count: start.relaxed_loss + self._packing_loss_share * self._packing_loss.get(count, 0)
            for count, start in self._waiting.items()
        }
        if not expected:
            return None
        count = min(expected, key=expected.__getitem__)
        start = self._waiting.pop(count)
        return start if count < 0 or expected[count] <= best_loss else None

    def record(self, start: Start, reached: float, best_loss: float) -> None:
        """Note how a run from a start ended. One with no plan counts as twice as bad as the best plan."""
        if math.isfinite(start.relaxed_loss) and math.isfinite(best_loss):
            lost = min(reached - start.relaxed_loss, 2 * abs(best_loss - start.relaxed_loss))
            count = self._count(start)
            self._packing_loss[count] = min(lost, self._packing_loss.get(count, math.inf))
