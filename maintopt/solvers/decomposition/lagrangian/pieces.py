"""The goal and the limits on totals as pieces, each a function of the linear totals.

The loss is a sum in which each summand is the greatest of its pieces. A cost has one piece. A sum of
memberships has a summand for each of them, and the least membership has one for all. A mean over scenarios
has the summands of them all, and a worst regret has one. A limit is a piece outside any summand, which may
not be above 0.
Every piece is linear but those that hold the reliability membership.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from maintopt.core.goals import Goal
from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.data import HAZARD
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import hazard_at, limits_on_totals, most_allowed
from maintopt.models.schedule.what_if.hedging import Hedge
from maintopt.solvers.decomposition.goal import Term, ranges_of, terms_of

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


def _pieces(term: Term) -> Summand:
    """A membership is flat up to its best level, and rises from there."""
    if term.membership is None:
        return [Piece(0.0, {term.total: 1.0})]
    flat, (best, worst) = Piece(-term.weight), term.membership.levels
    if term.is_curved:
        log_curve = math.log(term.weight) - math.log(best - worst)
        return [flat, Piece(term.weight * (worst / (best - worst)), {HAZARD: 0.0}, log_curve)]
    return [flat, Piece(-term.slope * float(term.total_at(0.0)), {term.total: term.slope})]


def _linear_pieces(term: Term, low: float, high: float) -> Summand:
    """The same through the term's breakpoints, if it is curved, for a range of the hazard."""
    if not term.is_curved:
        return _pieces(term)
    (_, start, end), (least, at_start, at_end) = term.breakpoints(low, high)
    slope = (at_end - at_start) / (end - start) if end > start else 0.0
    return [Piece(least), Piece(at_start - slope * start, {HAZARD: slope})]


def _summands(
    goal: Goal, pieces_of: Callable[[Term], Summand], saturating: frozenset[str] | None = None
) -> list[Summand]:
    """No plan passes the best level of a metric outside `saturating`, so that needs no flat piece."""
    if isinstance(goal, Hedge):
        return _hedge_summands(goal, pieces_of)
    terms, is_maximin, constant = terms_of(goal)
    summands = [pieces_of(term) for term in terms]
    if is_maximin:
        flat = Piece(max([constant, *(flat.offset for flat, _ in summands)]))
        return [[*(sloping for _, sloping in summands), flat]]
    for term, summand in zip(terms, summands, strict=True):
        if saturating is not None and term.metric not in saturating and not term.is_curved:
            del summand[:-1]
    return [*summands, [Piece(constant)]] if constant or not summands else summands


def _hedge_summands(hedge: Hedge, pieces_of: Callable[[Term], Summand]) -> list[Summand]:
    by_scenario = [
        _summands(goal, pieces_of, saturating)
        for goal, saturating in zip(hedge.goals, hedge.saturating, strict=True)
    ]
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


class PiecewiseGoal:
    """A problem's goal and its limits on totals, as they are and as a linear programme has them."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self._goal, summands = problem.goal, _summands(problem.goal, _pieces)
        self._limits = [
            Piece(-most_allowed(limit), {limit.metric: 1.0}) for limit in limits_on_totals(problem)
        ]
        every_piece = [*itertools.chain(*summands), *self._limits]
        names = dict.fromkeys(name for piece in every_piece for name in piece.slopes)
        self.totals = list(names) or ["total_cost"]
        """The names of the totals that they use."""
        is_curved = any(piece.log_curve > -math.inf for piece in every_piece)
        self._hazard = self.totals.index(HAZARD) if is_curved else -1
        self.pieces = self._as_arrays(summands, self._limits)
        self.least, self.most, allowed = ranges_of(problem, self.totals)
        low, high = self.least[self._hazard], min(self.most[self._hazard], allowed[self._hazard])
        self.hazard_range = float(low), float(max(low, high))
        """That of all allowed plans, if a piece is curved."""

    def _as_arrays(self, summands: list[Summand], limits: list[Piece]) -> Pieces:
        pieces = [*itertools.chain(*summands), *limits]
        return Pieces(
            np.array([at for at, summand in enumerate(summands) for _ in summand] + [LIMIT] * len(limits)),
            np.array([piece.offset for piece in pieces], float),
            np.array([[piece.slopes.get(name, 0.0) for name in self.totals] for piece in pieces]),
            np.array([piece.log_curve for piece in pieces]),
            self._hazard,
        )

    def linearised(self, low: float, high: float) -> Pieces:
        """Linear pieces that are nowhere above the true ones in a range of the hazard, and a limit to it."""
        if self._hazard < 0:
            return self.pieces
        summands = _summands(self._goal, lambda term: _linear_pieces(term, low, high))
        return self._as_arrays(summands, [*self._limits, Piece(-high, {HAZARD: 1.0})])

    def narrowed(self, known: tuple[float, float], bound: float, cutoff: float) -> tuple[float, float]:
        """The part of a range of the hazard over which a chord must hold.

        Above it no plan has a loss under the cutoff. Below it, a lone summand is still no lower than `bound`,
        so its curved pieces may be cut off at that height.
        """
        pieces, (low, high), totals = self.pieces, known, self.least.copy()
        if self._hazard < 0:
            return known
        for _ in range(BISECTIONS):
            totals[self._hazard] = middle = (low + high) / 2
            low, high = (low, middle) if loss_of(pieces, totals) > cutoff else (middle, high)
        curved = np.isfinite(pieces.log_curve)
        if pieces.summand.max() > 0 or pieces.slope[curved].any() or not math.isfinite(bound):
            return known[0], high
        low = min(
            log_curve + hazard_at(offset - bound)
            for offset, log_curve in zip(pieces.offset[curved], pieces.log_curve[curved], strict=True)
        )
        return min(max(known[0], low), high), high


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
