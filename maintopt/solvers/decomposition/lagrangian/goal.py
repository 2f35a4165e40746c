"""The goal and the limits on totals as pieces, each a function of the linear totals.

The loss is a sum in which each summand is the greatest of its pieces. A cost has one piece. A sum of
memberships has a summand for each of them, and the least membership has one for all. A mean over scenarios
has the summands of them all, and a worst regret has one. A limit is a piece outside any summand, which may
not be above 0.
Every piece is linear but those that hold the reliability membership.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import Fuzzy, Goal, Limit, Membership
from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.data import DOWNTIME, HAZARD
from maintopt.models.schedule.totals import hazard_at, linear_goal, most_allowed
from maintopt.models.schedule.what_if.hedging import Hedge

LIMIT = -1
BISECTIONS = 60


@dataclass(frozen=True)
class Piece:
    """offset + the sum of slope times total - exp(log_curve - hazard)."""

    offset: float
    slopes: Mapping[str, float] = field(default_factory=dict)
    log_curve: float = -math.inf

    def __add__(self, other: "Piece") -> "Piece":
        slopes = {name: self.slopes.get(name, 0.0) + slope for name, slope in other.slopes.items()}
        log_curve = float(np.logaddexp(self.log_curve, other.log_curve))
        return Piece(self.offset + other.offset, {**self.slopes, **slopes}, log_curve)

    def __mul__(self, factor: float) -> "Piece":
        slopes = {name: factor * slope for name, slope in self.slopes.items()}
        return Piece(factor * self.offset, slopes, self.log_curve + math.log(factor))


Summand = list[Piece]


class Pieces(NamedTuple):
    """Pieces as arrays, in the order of their summands. The limits come last."""

    summand: Indices
    offset: Floats
    slope: Floats
    log_curve: Floats
    hazard: int
    """The position of the hazard among the totals, where a piece is curved; else -1."""


def summands_of(goal: Goal) -> list[Summand]:
    if isinstance(goal, Hedge):
        return _hedge_summands(goal)
    if not isinstance(goal, Fuzzy):
        return [[Piece(0.0, {linear_goal(goal).name: 1.0})]]
    if goal.aggregate == "min":
        return [[piece for term in goal.terms for piece in _membership(term, 1.0)[1:]] + [Piece(-1.0)]]
    return [_membership(term, term.weight) for term in goal.terms]


def _hedge_summands(hedge: Hedge) -> list[Summand]:
    by_scenario = list(map(_needed_summands, hedge.goals, hedge.saturating))
    if hedge.weights is None:
        # A sum of greatest pieces is the greatest of the sums of one piece from each summand.
        return [
            [
                sum(choice, Piece(hedge.shift - reference))
                for summands, reference in zip(by_scenario, hedge.references, strict=True)
                for choice in itertools.product(*summands)
            ]
        ]
    weighted = [
        [piece * weight for piece in summand]
        for summands, weight in zip(by_scenario, hedge.weights, strict=True)
        for summand in (summands if weight else ())
    ]
    single = sum((summand[0] for summand in weighted if len(summand) == 1), Piece(hedge.shift))
    return [[single], *(summand for summand in weighted if len(summand) > 1)]


def _needed_summands(goal: Goal, saturating: frozenset[str]) -> list[Summand]:
    """A goal's summands, less the flat piece of each membership whose best level no plan can pass."""
    summands = summands_of(goal)
    if not isinstance(goal, Fuzzy) or goal.aggregate == "min":
        return summands
    terms = zip(goal.terms, summands, strict=True)
    return [summand if term.objective.name in saturating else summand[-1:] for term, summand in terms]


def _membership(term: Membership, weight: float) -> Summand:
    """The weighted membership, negated: flat up to its best level, and rising from there."""
    (best, worst), flat = term.levels, Piece(-weight)
    if best == worst:
        return [flat]
    slope = weight / (worst - best)
    if term.objective.name == "reliability":
        log_curve = math.log(weight) - math.log(best - worst)
        return [flat, Piece(weight * (worst / (best - worst)), {HAZARD: 0.0}, log_curve)]
    if term.objective.name == "availability":
        return [flat, Piece((1 - worst) * slope, {DOWNTIME: -slope})]
    return [flat, Piece(-worst * slope, {term.objective.name: slope})]


def compile_pieces(summands: list[Summand], limits: Iterable[Limit]) -> tuple[Pieces, list[str]]:
    """The arrays, and the names of the totals that they use."""
    numbered = [(number, piece) for number, summand in enumerate(summands) for piece in summand]
    for limit in limits:
        numbered.append((LIMIT, Piece(-most_allowed(limit), {limit.metric: 1.0})))
    numbers, pieces = zip(*numbered, strict=True)
    names = list(dict.fromkeys(name for piece in pieces for name in piece.slopes)) or ["total_cost"]
    log_curve = np.array([piece.log_curve for piece in pieces])
    return Pieces(
        np.array(numbers),
        np.array([piece.offset for piece in pieces], float),
        np.array([[piece.slopes.get(name, 0.0) for name in names] for piece in pieces]),
        log_curve,
        names.index(HAZARD) if np.isfinite(log_curve).any() else -1,
    ), names


@subroutine
def piece_value(pieces: Pieces, piece: int, totals: Floats) -> float:
    value = pieces.offset[piece]
    for total in range(len(totals)):
        value += pieces.slope[piece, total] * totals[total]
    if pieces.log_curve[piece] > -np.inf:
        value -= math.exp(min(pieces.log_curve[piece] - totals[pieces.hazard], 700.0))
    return value


@inner_kernel
def exceeds_a_limit(pieces: Pieces, totals: Floats) -> bool:
    """Whether these totals break a limit on a total."""
    exceeded = False
    for piece in range(len(pieces.summand)):
        exceeded |= pieces.summand[piece] == LIMIT and piece_value(pieces, piece, totals) > 0
    return exceeded


@inner_kernel
def loss_of(pieces: Pieces, totals: Floats) -> float:
    """The loss at these totals, limits aside."""
    loss, greatest = 0.0, -np.inf
    for piece in range(len(pieces.summand)):
        if pieces.summand[piece] != LIMIT:
            greatest = max(greatest, piece_value(pieces, piece, totals))
            if piece + 1 == len(pieces.summand) or pieces.summand[piece + 1] != pieces.summand[piece]:
                loss, greatest = loss + greatest, -np.inf
    return loss


def hazard_range(
    pieces: Pieces, least: Floats, known: tuple[float, float], bound: float, cutoff: float
) -> tuple[float, float]:
    """The part of a range of the hazard over which a chord must hold, given the least value of each total.

    Above it no plan has a loss under the cutoff. Below it, a lone summand is still no lower than `bound`, so
    its curved pieces may be cut off at that height.
    """

    def reaching(loss: float) -> tuple[float, float]:
        (low, high), totals = known, least.copy()
        for _ in range(BISECTIONS):
            totals[pieces.hazard] = middle = (low + high) / 2
            low, high = (low, middle) if loss_of(pieces, totals) > loss else (middle, high)
        return low, high

    high = reaching(cutoff)[1]
    curved = np.isfinite(pieces.log_curve)
    if pieces.summand.max() > 0 or pieces.slope[curved].any() or not math.isfinite(bound):
        return known[0], high
    low = min(
        log_curve + hazard_at(offset - bound)
        for offset, log_curve in zip(pieces.offset[curved], pieces.log_curve[curved], strict=True)
    )
    return min(max(known[0], low), high), high


def linearised(pieces: Pieces, low: float, high: float) -> Pieces:
    """Linear pieces that are nowhere above the true ones while the hazard is in a range, and a limit to it.

    A curved piece is concave, so its chord lies below it. A flat copy keeps the chord from going on falling
    to the left of the range.
    """
    curved = np.flatnonzero(np.isfinite(pieces.log_curve))
    if not len(curved):
        return pieces
    height = np.exp(np.minimum(pieces.log_curve[curved] - low, 700))
    rise = height * (-math.expm1(low - high) / (high - low) if high > low else 1.0)
    offset, slope = pieces.offset.copy(), pieces.slope.copy()
    offset[curved] -= height + rise * low
    slope[curved, pieces.hazard] += rise
    summand = np.concatenate([pieces.summand, pieces.summand[curved], [LIMIT]])
    offset = np.concatenate([offset, pieces.offset[curved] - height, [-high]])
    slope = np.vstack([slope, pieces.slope[curved], np.eye(slope.shape[1])[pieces.hazard]])
    return Pieces(summand, offset, slope, np.full(len(summand), -np.inf), pieces.hazard)
