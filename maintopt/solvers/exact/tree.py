"""One pass over the tree of stop sets, by walkers that share the work between rounds."""

from functools import partial

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.exact.labels import AGE, BETA, INITIAL_AGE, LABEL_COLUMNS, POWER
from maintopt.solvers.exact.sharing import Sharing, Tables
from maintopt.solvers.exact.system import OWN, STOPS, Stops, System
from maintopt.solvers.exact.target import Box
from maintopt.solvers.exact.walk import DEPTH, FOUND, FRESH, LABELS_A_NODE, LEAST_PRUNED, WORK, walk

# The same on every machine, so that the number of cores cannot change the plan.
WALKERS = 2
FIRST_ROUND = 300_000
LONGEST_ROUND = 20_000_000
MOST_LEAVES_A_ROUND = 256


class Walker:
    def __init__(self, system: System, reach: int) -> None:
        depths = system.horizon + 1
        self.labels = np.zeros((depths, system.count, LABELS_A_NODE, LABEL_COLUMNS))
        self.counts = np.ones((depths, system.count), np.int64)
        self.path = np.zeros((depths, 4))
        self.children = np.full((depths, reach + 1), np.inf)
        self.state = np.array([-1, 0, np.inf, 0, 0])
        self.stack = (self.labels, self.counts, self.path, self.children, self.state)

    @property
    def depth(self) -> int:
        return int(self.state[DEPTH])

    @property
    def waiting(self) -> Floats:
        """The bounds of the children not yet visited, by depth."""
        return self.children[: max(0, self.depth + 1 - int(self.state[FRESH]))]

    def take_from(self, busy: "Walker", allowance: float) -> None:
        """Take every other one of the busy walker's shallowest waiting children."""
        depths, arcs = np.nonzero(busy.waiting < allowance)
        if len(depths) + busy.state[FRESH] < 2:
            return
        depth = depths[0]
        taken = arcs[depths == depth][::2]
        self.labels[depth], self.counts[depth] = busy.labels[depth], busy.counts[depth]
        self.path[: depth + 1] = busy.path[: depth + 1]
        self.children[: depth + 1] = np.inf
        self.children[depth, taken], busy.children[depth, taken] = busy.children[depth, taken], np.inf
        self.state[DEPTH], self.state[FRESH] = depth, 0


class Pass:
    """Finds every set of stops in the box whose weighted totals may be below an allowance."""

    def __init__(self, system: System, sharing: Sharing, tables: Tables, box: Box) -> None:
        self.system = system
        self._offset = float(system.constant @ sharing.cut) - sharing.noise
        may = np.append(np.isfinite(sharing.arcs[:, 0]), False)
        later = [np.cumsum(periods[::-1])[::-1] for periods in (may, np.append(system.required, False))]
        stop_counts = np.column_stack([box.low[STOPS] - later[0], box.high[STOPS] - later[1]])
        components = (system.units, system.index, OWN @ sharing.cut, system.forced)
        values = (sharing.arcs, sharing.shares, tables.cells, tables.grid, tables.bend)
        self._walk = partial(walk, *components, *values, stop_counts)
        self._walkers = [Walker(system, sharing.arcs.shape[1] - 1) for _ in range(WALKERS)]
        first = self._walkers[0]
        first.labels[0, :, 0, AGE] = system.units[:, INITIAL_AGE]
        first.labels[0, :, 0, POWER] = system.units[:, INITIAL_AGE] ** system.units[:, BETA]
        first.state[DEPTH], first.state[FRESH] = 0, 1
        self._round, self._room = FIRST_ROUND, 1

    @property
    def over(self) -> bool:
        return all(walker.depth < 0 for walker in self._walkers)

    @property
    def least_pruned(self) -> float:
        """Once the pass is over, a bound on the weighted totals under every set that it did not give."""
        return min(walker.state[LEAST_PRUNED] for walker in self._walkers) + self._offset

    def advance(self, allowance: float) -> Stops:
        """One round, and the sets of stops that it reached."""
        self.system.check_time()
        allowance -= self._offset
        for idle in (walker for walker in self._walkers if walker.depth < 0):
            idle.take_from(max(self._walkers, key=lambda walker: walker.depth), allowance)
        busy = [walker for walker in self._walkers if walker.depth >= 0]
        leaves = np.zeros((len(busy), self._room, self.system.horizon), bool)
        self.system.together(
            partial(self._walk, allowance, float(self._round), *walker.stack, found)
            for walker, found in zip(busy, leaves, strict=True)
        )
        self.system.work += sum(walker.state[WORK] for walker in busy)
        # Early leaves lower the allowance, so the first rounds are short.
        self._round, self._room = (
            min(2 * self._round, LONGEST_ROUND),
            min(2 * self._room, MOST_LEAVES_A_ROUND),
        )
        return np.concatenate(
            [found[: int(one.state[FOUND])] for one, found in zip(busy, leaves, strict=True)]
        )
