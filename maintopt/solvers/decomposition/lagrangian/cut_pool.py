"""The packing cuts that the master has at present: a few for each period of a capacity.

Every cut holds for all plans, so a node may keep or replace those of its parent as it likes.
"""

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Floats
from maintopt.solvers.decomposition.lagrangian import separation
from maintopt.solvers.decomposition.lagrangian.cuts import whole_sizes
from maintopt.solvers.decomposition.lagrangian.descent import Iterate
from maintopt.solvers.decomposition.lagrangian.parameters import SeparationParameters
from maintopt.solvers.decomposition.lagrangian.program import CutSlots, Program

WORK_PER_STEP, WORK_PER_ROW = 3, 30_000


def add_cuts(
    program: Program, shares: Floats, state: Iterate, parameters: SeparationParameters
) -> tuple[int, float]:
    """Add the cuts that these shares of the jobs break. Returns their number and the work done."""
    added, work = 0, 0.0
    for slots in program.cut_slots:
        members, amounts = slots.limit.form.members, slots.limit.form.amounts
        bounds = slots.limit.bounds * (1 + 2 * TOLERANCE)
        scratch, largest_first = (
            separation.knapsack(len(members)),
            np.argsort(-amounts.ravel(), kind="stable"),
        )
        needed = state.values.reshape(-1, program.periods)[slots.form.stops]
        stops = needed.sum(axis=0) if len(needed) else np.ones(program.periods)
        for period in np.flatnonzero(
            (stops > parameters.min_stop) & (bounds > 0) & np.isfinite(bounds)
        ).tolist():
            mixture, bound = shares[members, period] / stops[period] * (amounts > 0), bounds[period]
            is_whole = (np.minimum(mixture, 1 - mixture) < parameters.min_fraction).all()
            if is_whole or amounts[mixture > parameters.min_share].sum() <= bound:
                continue
            # The master keeps its rows only roughly, and a cut should not just say them again.
            mixture /= max(1, (mixture * amounts).sum() / bound, mixture.sum(axis=1).max())
            sizes, capacity = whole_sizes(amounts, bound, separation.MAX_CAPACITY)
            work += WORK_PER_ROW
            if separation.separate(sizes, capacity, mixture, largest_first, parameters, scratch):
                _replace_weakest(slots, period, scratch.cut * (1 - TOLERANCE), state)
                added += 1
        work += WORK_PER_STEP * int(scratch.steps[0])
    return added, work


def _replace_weakest(slots: CutSlots, period: int, cut: Floats, state: Iterate) -> None:
    """The weakest cut is first merged into the next, weighted by their multipliers, so the bound keeps up."""
    rows, scales, amounts = slots.rows[:, period], slots.scales[..., period], slots.form.amounts
    weakest, other = np.argsort(state.mean[rows], kind="stable")[:2]
    if (weight := state.mean[rows[weakest]]) > 0:
        scales[other] += weight / (weight + state.mean[rows[other]]) * (scales[weakest] - scales[other])
    for multipliers in (state.multipliers, state.mean):
        multipliers[rows[other]] += multipliers[rows[weakest]]
        multipliers[rows[weakest]] = 0
    scales[weakest] = np.divide(cut, amounts, out=np.zeros_like(cut), where=amounts > 0)
