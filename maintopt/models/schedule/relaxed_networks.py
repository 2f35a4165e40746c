"""Networks that hold more than the allowed plans, which bound the blocks whose own networks hold fewer.

Such a block loses `regular` and, if it is still too large, its due dates. What is left of those is a count:
a task must be done so many times by each period, whether by its own job or by one that includes it.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.core.space import Flags, Indices
from maintopt.models.schedule.activity import done_work
from maintopt.models.schedule.blocks import ALL_MONTHS, RELAXED, ROUTINE, STATUTORY, Clocks
from maintopt.models.schedule.networks import Networks, tabulate
from maintopt.models.schedule.periods import DAYS_PER_MONTH
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.programme.windows import window

# No run of calendar months is more days than this above its mean length.
LONGEST_MONTHS = 2


class RelaxedNetworks(NamedTuple):
    networks: Networks
    """Only those of the blocks that are cut down count."""
    deadlines: Indices
    """By row and period: how many more jobs must be done by then, where a network has no due dates."""


def relax(
    data: Plant, clocks: Clocks | None, networks: Networks, allowed: Flags, required: Flags
) -> RelaxedNetworks:
    block_of = data.blocks.block_of
    if clocks is None or networks.is_whole.all():
        return RelaxedNetworks(networks, np.zeros((0, data.periods.count), np.intp))
    was_regular = clocks.is_regular[~networks.is_whole[block_of]].any()
    clocks = clocks._replace(
        timed_blocks=np.flatnonzero(~networks.is_whole), is_regular=np.zeros_like(clocks.is_regular)
    )
    if was_regular:
        networks = tabulate(data, clocks, allowed, required)
    lifted, deadlines = (
        ~networks.is_whole[block_of] & np.isin(clocks.kind, (ROUTINE, STATUTORY)),
        np.zeros(data.shape, np.intp),
    )
    if lifted.any():
        for row in np.flatnonzero(lifted & (clocks.season == ALL_MONTHS)).tolist():
            deadlines[row] = _deadlines(data, clocks, row)
        clocks = clocks._replace(kind=np.where(lifted, RELAXED, clocks.kind))
        networks = tabulate(data, clocks, allowed, required)
    return RelaxedNetworks(networks, deadlines)


def _deadlines(data: Plant, clocks: Clocks, row: int) -> Indices:
    """Each job moves the due date on by no more than the frequency and the time by which it may be late."""
    count = data.periods.count
    if data.past == count:
        return np.zeros(count, np.intp)
    _, late = window(0, int(clocks.tolerance[row]), clocks.is_statutory[row], False)
    months, end = int(clocks.months[row]), int(clocks.first_days[-1])
    longest = math.ceil(months * DAYS_PER_MONTH) + LONGEST_MONTHS if months else int(clocks.days[row])
    first = max(int(done_work(data).timeline.due[row, data.past]), int(clocks.first_days[data.past]))
    due = np.arange(first, end, longest + late if longest else end)
    periods = np.searchsorted(clocks.first_days, due + late, "right") - 1
    return np.bincount(periods.clip(max=count - 1), minlength=count)
