"""The linear totals of which every goal and limit is a monotone function, as the axes of one vector."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.core.goals import Values
from maintopt.core.space import Floats
from maintopt.models.schedule import data
from maintopt.models.schedule.actions import COSTS, STOP

TOTALS = (*data.TOTALS, data.HAZARD, *data.SUMS)
STOP_COST, STOPS, HAZARD_POSITION = map(TOTALS.index, (COSTS[STOP], "stops", data.HAZARD))

# The totals that a single component has. Its costs come first, in the order FAILURE, MAINTAIN, REPLACE.
COMPONENT_TOTALS = (*COSTS[:STOP], "expected_failures", data.HAZARD)
COMPONENT_FAILURES, COMPONENT_HAZARD = STOP, STOP + 1


def contribution(part: str) -> Floats:
    """What one unit of a total adds to each of TOTALS: to itself, and to the sums that hold it."""
    return np.array([part in data.SUMS.get(name, (name,)) for name in TOTALS], float)


COMPONENT_TO_TOTALS = np.array([contribution(name) for name in COMPONENT_TOTALS])


def totals_of(metrics: Values) -> Floats:
    """The vector of totals of one measured plan."""
    return np.array([metrics[name][0] for name in TOTALS])


def metrics_of(totals: Floats) -> Values:
    """The reverse, for any stack of such vectors."""
    metrics = {name: totals[..., total] for total, name in enumerate(TOTALS)}
    return metrics | {"reliability": np.exp(-totals[..., HAZARD_POSITION])}


def position(metric: str) -> int:
    """The index of a metric's total. That of reliability is the hazard."""
    return HAZARD_POSITION if metric == "reliability" else TOTALS.index(metric)


@dataclass(frozen=True)
class Box:
    """A lower and an upper bound on each total."""

    low: Floats
    high: Floats

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())

    def narrowed(self, total: int, low: float = -math.inf, high: float = math.inf) -> "Box":
        box = Box(self.low.copy(), self.high.copy())
        box.low[total], box.high[total] = max(low, self.low[total]), min(high, self.high[total])
        return box
