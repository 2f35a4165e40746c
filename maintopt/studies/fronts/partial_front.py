"""What the epsilon-constraint method knows of a front so far, and where it should look next."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from maintopt.core.budget import relative_gap
from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Decision, Flags, Floats
from maintopt.solvers.generic.dominance import undominated
from maintopt.studies.fronts.preference import affordable_cost

# A limit this much tighter than a point's own value excludes that point.
STRICT_MARGIN = 20 * TOLERANCE
MAX_BISECTIONS = 3
# A stretch counts as this many times narrower for each solve that ran out of time in it, with nothing.
UNANSWERED_PENALTY = 8
# A steeper stretch is a jump in cost, or ends in a poor point. Points in it would crowd at its foot.
MAX_SLOPE = 4


@dataclass(frozen=True, eq=False)
class Point:
    """The solves minimise `primary` and limit `constrained`. Both are signed so that lower is better."""

    decision: Decision
    primary: float
    constrained: float
    total_cost: float


@dataclass
class PartialFront:
    points: list[Point] = field(default_factory=list)
    """The undominated ones, `primary` rising and `constrained` falling."""
    bounds: list[tuple[float, float]] = field(default_factory=list)
    """Pairs (epsilon, bound): `constrained` at most epsilon implies `primary` at least the bound."""
    epsilons: list[float] = field(default_factory=list)
    """The limits that have been tried."""
    unanswered: list[float] = field(default_factory=list)
    """Other limits, under which time ran out before any decision was found."""

    @property
    def total_costs(self) -> Floats:
        return np.array([point.total_cost for point in self.points])

    def add(self, new: Point) -> None:
        points = [*self.points, new]
        kept = undominated(np.array([(point.primary, point.constrained) for point in points]))
        self.points = [points[index] for index in kept]

    def bound(self, constrained: float) -> float:
        """The least `primary` of any decision that is at least this good in `constrained`."""
        slack = TOLERANCE * abs(constrained) if math.isfinite(constrained) else 0
        valid = (bound for epsilon, bound in self.bounds if epsilon >= constrained - slack)
        return max(valid, default=-math.inf)

    def gap(self, point: Point) -> float | None:
        return relative_gap(point.primary, min(point.primary, self.bound(point.constrained)))

    def within(self, point: Point, gap: float) -> bool:
        return (own := self.gap(point)) is not None and own <= gap

    @property
    def is_unbroken(self) -> bool:
        """Whether it is proven that no other point lies before the first, or between any two."""
        return self.bound(math.inf) >= self.points[0].primary and all(
            self.bound(_just_below(left.constrained)) >= right.primary - TOLERANCE * abs(right.primary)
            for left, right in itertools.pairwise(self.points)
        )

    def start_for(self, epsilon: float) -> Point | None:
        """The point at this limit, or the neighbour of lower total cost, even if that breaks the limit.

        To change a plan is far quicker than to start afresh, and a dear plan leads to dear ones.
        """
        above = [point for point in self.points if point.constrained >= epsilon]
        below = [point for point in self.points if point.constrained <= epsilon]
        return min([above[-1], *below[:1]], key=lambda point: point.total_cost) if above else None

    def next_epsilon(self, region: Flags) -> float | None:
        """A limit that splits the widest unsearched stretch that has an end among the points of `region`."""
        inside = [point for point, flag in zip(self.points, region, strict=True) if flag]
        first, last = (inside[0], inside[-1]) if len(inside) > 1 else (self.points[0], self.points[-1])
        widest, chosen = 0.0, None
        for index, (left, right) in enumerate(itertools.pairwise(self.points)):
            answered, unanswered = (
                [epsilon for epsilon in epsilons if right.constrained < epsilon < left.constrained]
                for epsilons in (self.epsilons, self.unanswered)
            )
            tried = answered + unanswered
            low, high = max(tried, default=right.constrained), _just_below(left.constrained)
            if not region[index : index + 2].any():
                continue
            # Of a stretch that leaves the affordable plans, only the part that is among them counts.
            share = 1.0 if region[index : index + 2].all() else self._affordable_share(left, right)
            rise = share * (right.primary - left.primary) / (last.primary - first.primary) / 2 ** len(tried)
            drop = share * (high - low) / (first.constrained - last.constrained)
            if region[index : index + 2].all():
                rise = min(rise, MAX_SLOPE * drop)
            if not region[index]:
                # Failures make the left end dear, about in proportion, so the affordable part ends here.
                high = right.constrained + share * (high - right.constrained)
            width = math.hypot(rise, drop) / UNANSWERED_PENALTY ** len(unanswered)
            if low < high and width > widest:
                widest, chosen = width, (low + high) / 2 if len(answered) < MAX_BISECTIONS else high
        return chosen

    def _affordable_share(self, left: Point, right: Point) -> float:
        """Of the line between an affordable point and a dear one."""
        cheap, dear = sorted((left.total_cost, right.total_cost))
        return (affordable_cost(self.total_costs) - cheap) / (dear - cheap)


def _just_below(value: float) -> float:
    return value - max(STRICT_MARGIN * abs(value), 1e-300)
