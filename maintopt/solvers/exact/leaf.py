"""A part of the search in which the stops are chosen."""

from dataclasses import dataclass, field

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.exact.knapsack import Knapsack
from maintopt.solvers.exact.ledger import Ledger
from maintopt.solvers.exact.part import MOST_STEERING_ROUNDS, Part
from maintopt.solvers.exact.steering import Mixture
from maintopt.solvers.exact.system import STOPS

MOST_REFUTATIONS = 6
MOST_CUTS = 6
FIRST_WIDTH = 100
MOST_KNAPSACK_CELLS = 20_000_000
WIDEST = 200_000


@dataclass
class Leaf(Part):
    """The plans with exactly these stops."""

    cuts: list[Floats] = field(default_factory=list)

    def take_turn(self, ledger: Ledger) -> list[Part]:
        if not self.turns:
            mixture = self._steer(ledger)
            if self.settled(ledger):
                ledger.refutations = [mixture.cut, *ledger.refutations][:MOST_REFUTATIONS]
                return []
            if halves := self.split_on_failures(ledger, mixture):
                return [*halves]
        widest = min(WIDEST, MOST_KNAPSACK_CELLS // (ledger.system.count + self.stops.sum()))
        width = min(FIRST_WIDTH * 6**self.turns, widest)
        self.turns += 1
        # Past the widest knapsack the leaf is given up, and its bound stays in the answer.
        return [] if self.settled(ledger, self._pack(ledger, width)) or width == widest else [self]

    def _steer(self, ledger: Ledger) -> Mixture:
        """Find the tightest cut for these stops by column generation."""
        cuts = []
        for _ in range(MOST_STEERING_ROUNDS):
            mixture, moved = self.mix(ledger)
            replies = ledger.reply(mixture.cut, self.stops[None])
            bound = float(ledger.curve(mixture.cut, self.box).bound(replies.least[0]))
            cuts.append((bound, mixture.cut))
            if self.settled(ledger, bound) or not (self.improves_on(mixture, replies.totals[0]) or moved):
                break
        self.cuts = [cut for _, cut in sorted(cuts, key=lambda pair: pair[0])][::-1][:MOST_CUTS]
        return mixture

    def _pack(self, ledger: Ledger, width: int) -> float:
        system, target = ledger.system, ledger.target
        essentials = target.essentials()
        # Each limited total rules plans out by itself, and a tilt toward it sees further ahead.
        main, alone = self.cuts[0], [column for column in essentials.T if column.any()]
        size = np.abs(main[:STOPS]) @ self.guess[:STOPS]
        tilts = [main + 0.05 * column * size / max(column @ self.guess, 1e-300) for column in alone]
        cuts = [(cut, ledger.curve(cut, self.box)) for cut in [*self.cuts, *alone, *tilts]]
        knapsack = Knapsack(system, self.stops, cuts, essentials, ledger.cutoff, width)
        plans = knapsack.solve(system.reply(main, self.stops[None]).own[0])
        if len(plans):
            plan = knapsack.plan(best := int(target.loss(plans).argmin()))
            idle = self.stops & ~plan.any(axis=0)
            ledger.accept(plan, plans[best] - idle @ system.per_stop)
        return min(knapsack.left_out, ledger.loss)
