"""A part of the search in which the stops are still to be chosen."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.exact.ledger import Ledger
from maintopt.solvers.exact.parts import MOST_STEERING_ROUNDS, Leaf, Part
from maintopt.solvers.exact.sharing import Sharing, Tables
from maintopt.solvers.exact.starts import good_stops
from maintopt.solvers.exact.steering import Mixture
from maintopt.solvers.exact.system import STOPS, Stops
from maintopt.solvers.exact.target import Curve
from maintopt.solvers.exact.tree import Pass

MOST_KNOWN = 200
LEAST_EFFORT = 5_000_000


@dataclass
class Region(Part):
    seen: set[bytes] = field(default_factory=set)
    """Sets of stops that already have a leaf of their own."""
    sharing: Sharing | None = None
    effort: float = 0.0
    stride: float = 0.0

    def take_turn(self, ledger: Ledger) -> list[Part]:
        system, box = ledger.system, ledger.tightened(self.box, self.stops)
        if box.empty:
            self.bound = ledger.loss
            return []
        self.box = box
        if self.settled(ledger, ledger.target.free_loss(box.low)):
            return []
        mixture = self._steer(ledger)
        halves = self.split_on_failures(ledger, mixture) or self._split_on_stops(ledger, mixture)
        if halves and not system.large:
            return [replace(half, seen=set(self.seen), sharing=None, effort=0.0) for half in halves]

        began = system.work
        sharing, tables = self._share(ledger, mixture.cut)
        curve = ledger.curve(sharing.cut, box)
        if self.settled(ledger, curve.bound(sharing.least(tables))):
            return []
        self.turns += 1
        self.effort = max(1.6 * self.effort, system.work - began, LEAST_EFFORT)
        leaves = self._explore(ledger, sharing, tables, curve) if len(tables.cells) else []
        if self.settled(ledger):
            ledger.close(self.bound)
            return leaves
        if halves and self.turns > 2:
            return [
                *leaves,
                *(replace(half, seen=set(self.seen), sharing=None, effort=0.0) for half in halves),
            ]
        return [*leaves, self]

    def _steer(self, ledger: Ledger) -> Mixture:
        """Choose the cut by column generation, with a heuristic for the stops."""
        for _ in range(MOST_STEERING_ROUNDS):
            mixture = ledger.mix(self.known, self.box, self.guess)
            moved = not np.allclose(self.guess, mixture.totals, rtol=1e-2) and ledger.target.maximin
            self.guess = mixture.totals
            if self.sharing and self.sharing.serves(mixture.cut):
                break
            if not (
                self.improves_on(mixture, good_stops(ledger, mixture.cut, self.stops, self.box, self.guess))
                or moved
            ):
                break
            if ledger.system.large and ledger.target.linear:
                break
        return replace(
            mixture, shares=np.append(mixture.shares, np.zeros(len(self.known) - len(mixture.shares)))
        )

    def _split_on_stops(self, ledger: Ledger, mixture: Mixture) -> list["Region"]:
        """Two halves where the mixture owes its worth to plans with different numbers of stops."""
        low, high = self.box.low[STOPS], self.box.high[STOPS]
        counts = self.known[mixture.shares > 1e-6, STOPS]
        if low == high or np.ptp(counts) == 0 or not mixture.loss < ledger.cutoff:
            return []
        most = min(max(math.floor(mixture.totals[STOPS] + 1e-6), low), high - 1)
        return self.halves(STOPS, most, most + 1)

    def _share(self, ledger: Ledger, cut: Floats) -> tuple[Sharing, Tables]:
        if self.sharing is None or not self.sharing.serves(cut):
            self.sharing = Sharing(ledger.system, cut, self.stops, round(self.guess[STOPS]))
        self.sharing.cool(self.turns)
        self._learn(ledger.reply(self.sharing.cut, self.sharing.favourite()[None]).totals)
        return self.sharing, self.sharing.tabulate()

    def _explore(self, ledger: Ledger, sharing: Sharing, tables: Tables, curve: Curve) -> list[Part]:
        """Try to finish the tree; failing that, raise the bound by passes that stop short of the cutoff."""
        system, leaves = ledger.system, []
        began = system.work

        def walk_up_to(loss: float, work: float) -> bool:
            walk, started = Pass(system, sharing, tables, self.box), system.work
            while not walk.over and system.work < started + work:
                found = walk.advance(curve.allowance(min(loss, ledger.sharp_cutoff)))
                leaves.extend(self._open(ledger, found, sharing.cut, curve))
            if walk.over:
                self.settled(ledger, max(min(loss, ledger.cutoff), curve.bound(walk.least_pruned)))
            return walk.over

        try:
            walk_up_to(math.inf, self.effort / (1 if self.turns < 3 else 4))
            while self.turns > 2 and not self.settled(ledger) and system.work < began + self.effort:
                room = min(ledger.cutoff, curve.loss[-1]) - self.bound
                self.stride, before = self.stride or room / 6, system.work
                if room <= 0 or not walk_up_to(
                    self.bound + (self.stride if room > 1.5 * self.stride else math.inf), 3 * self.effort
                ):
                    self.stride /= 2
                    break
                if system.work - before < self.effort / 10:
                    self.stride *= 1.3
        finally:
            # Leaves still count toward the bound when the time runs out here.
            ledger.close(
                min((leaf.bound for leaf in leaves), default=math.inf) if system.budget.spent else math.inf
            )
        return leaves

    def _open(self, ledger: Ledger, found: Stops, cut: Floats, curve: Curve) -> list[Part]:
        """Rule out the sets of stops that a known cut can, and give the others a first turn."""
        found = found[[np.packbits(stops).tobytes() not in self.seen for stops in found]]
        bounds, known = np.full(len(found), self.bound), []
        for other in [cut, *ledger.refutations]:
            if not len(found):
                return []
            replies = ledger.reply(other, found)
            if other is cut:
                self._learn(replies.totals)
            bounds = np.maximum(
                bounds, (curve if other is cut else ledger.curve(other, self.box)).bound(replies.least)
            )
            alive = bounds < ledger.cutoff
            ledger.close(bounds[~alive].min(initial=math.inf))
            found, bounds = found[alive], bounds[alive]
            known = [totals[alive] for totals in [*known, replies.totals]]

        left: list[Part] = []
        for row in np.argsort(bounds, kind="stable"):
            self.seen.add(np.packbits(found[row]).tobytes())
            plans = np.array([totals[row] for totals in known])
            box = self.box.narrowed(STOPS, found[row].sum(), found[row].sum())
            leaf = Leaf(found[row], box, bounds[row], plans, plans[0])
            left += ledger.turn(leaf)
            self._learn(leaf.known)
        return left

    def _learn(self, plans: Floats) -> None:
        """Remember the plan that is best under the present cut, if it is new."""
        assert self.sharing is not None
        weighted = plans @ self.sharing.cut
        if weighted.min() < (self.known @ self.sharing.cut).min():
            self.known = np.vstack([self.known, plans[weighted.argmin()]])[-MOST_KNOWN:]
