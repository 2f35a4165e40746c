"""Good sets of stops, quickly: evenly spaced ones."""

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.exact.ledger import Ledger
from maintopt.solvers.exact.system import STOPS, Stops, evenly_spaced
from maintopt.solvers.exact.target import Box

# The last stretch relative to the others: work near the horizon has less time to pay.
TAILS = (1.0, 1.35)


def good_stops(ledger: Ledger, cut: Floats, usable: Stops, box: Box, near: float) -> Floats:
    """The totals of the best evenly spaced plan under a cut, by a search on the number of stops."""
    system, low, high = ledger.system, int(box.low[STOPS]), int(box.high[STOPS])
    tried: dict[int, tuple[float, Stops]] = {}
    best = min(max(round(near or system.horizon**0.5), low), high)
    step = max(1, best // 3)
    while True:
        if counts := sorted({max(low, best - step), best, min(high, best + step)} - tried.keys()):
            stops = np.array(
                [evenly_spaced(usable, system.required, n, tail) for n in counts for tail in TAILS]
            )
            costs = system.estimate(cut, stops) if system.large else ledger.reply(cut, stops).least
            for row in np.argsort(costs, kind="stable"):
                tried.setdefault(counts[row // len(TAILS)], (costs[row], stops[row]))
        winner = min(tried, key=lambda count: (tried[count][0], count != best))
        if winner == best and step == 1:
            return ledger.reply(cut, tried[best][1][None]).totals[0]
        best, step = winner, max(1, step // 2 if winner == best else min(2 * step, winner // 3))
