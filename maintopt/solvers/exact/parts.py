"""The parts into which the search is cut. Each takes turns of growing effort until it is closed."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.exact.knapsack import Knapsack
from maintopt.solvers.exact.ledger import Ledger
from maintopt.solvers.exact.steering import Mixture
from maintopt.solvers.exact.system import FAILURES, STOPS, Stops
from maintopt.solvers.exact.target import Box

MOST_STEERING_ROUNDS = 40
MOST_REFUTATIONS = 6
FIRST_WIDTH = 100
MOST_KNAPSACK_CELLS = 20_000_000
WIDEST = 200_000


@dataclass
class Part(ABC):
    """The plans whose stops lie among `stops` and whose totals lie in the box."""

    stops: Stops
    box: Box
    bound: float
    known: Floats
    """The totals of some plans with such stops, from which cuts are chosen."""
    guess: Floats
    turns: int = 0

    @abstractmethod
    def take_turn(self, ledger: Ledger) -> list["Part"]:
        """Work on this part, and return the parts that are left of it."""

    def settled(self, ledger: Ledger, bound: float = -math.inf) -> bool:
        """Raise the bound, and tell whether that closes the part."""
        self.bound = max(self.bound, float(bound))
        return self.bound >= ledger.cutoff

    def improves_on(self, mixture: Mixture, totals: Floats) -> bool:
        """Whether a plan undercuts the known ones at the mixture's prices; if so it is now known."""
        lowest = (self.known @ mixture.cut).min()
        better = totals @ mixture.cut < lowest - 1e-9 * np.abs(mixture.cut) @ totals
        if better:
            self.known = np.vstack([self.known, totals])
        return bool(better)

    def halves(self, total: int, left_high: float, right_low: float) -> list[Self]:
        boxes = self.box.narrowed(total, high=left_high), self.box.narrowed(total, low=right_low)
        return [replace(self, box=box, turns=0) for box in boxes]

    def split_on_failures(self, ledger: Ledger, mixture: Mixture) -> list[Self]:
        """Two halves where the chord under the reliability membership is much of the gap; else none."""
        failures, gap = mixture.totals[FAILURES], ledger.cutoff - mixture.loss
        error = ledger.target.chord_error(self.box, failures)
        if gap > 0 and error > max(0.25 * gap, 1e-11 * abs(mixture.loss)):
            return self.halves(FAILURES, failures, failures)
        return []


@dataclass
class Leaf(Part):
    """The plans with exactly these stops."""

    cuts: list[Floats] = field(default_factory=list)

    def take_turn(self, ledger: Ledger) -> list[Part]:
        box = ledger.tightened(self.box, self.stops)
        if box.empty:
            self.bound = ledger.loss
            return []
        self.box = box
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
            mixture = ledger.mix(self.known, self.box, self.guess)
            replies = ledger.reply(mixture.cut, self.stops[None])
            bound = float(ledger.curve(mixture.cut, self.box).bound(replies.least[0]))
            cuts.append((bound, mixture.cut))
            moved = not np.allclose(self.guess, mixture.totals, rtol=1e-3) and ledger.target.maximin
            self.guess = mixture.totals
            if self.settled(ledger, bound) or not (self.improves_on(mixture, replies.totals[0]) or moved):
                break
        self.cuts = [cut for _, cut in sorted(cuts[::-1], key=lambda pair: -pair[0])][:6]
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
            actions = knapsack.actions(best := int(target.loss(plans).argmin()))
            idle = self.stops & ~actions.any(axis=0) & ~system.required
            ledger.accept(system.whole_plan(actions), plans[best] - idle @ system.per_stop)
        return min(knapsack.left_out, ledger.loss)
