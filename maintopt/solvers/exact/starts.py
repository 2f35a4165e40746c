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
    tails = TAILS[:1] if system.large else TAILS
    tried: dict[int, Floats] = {}
    best = min(max(round(near or system.horizon**0.5), low), high)
    step = max(1, best // 3)
    while True:
        counts = sorted({max(low, best - step), best, min(high, best + step)} - tried.keys())
        for batch in [[count] for count in counts] if system.large else [counts] if counts else []:
            stops = [evenly_spaced(usable, system.required, count, tail) for count in batch for tail in tails]
            totals = ledger.reply(cut, np.array(stops)).totals.reshape(len(batch), len(tails), -1)
            tried |= {
                count: plans[(plans @ cut).argmin()] for count, plans in zip(batch, totals, strict=True)
            }
        winner = min(tried, key=lambda count: (tried[count] @ cut, count != best))
        if winner == best and step <= max(1, best // 20):
            return tried[best]
        best, step = winner, max(1, step // 2 if winner == best else winner // 3)
