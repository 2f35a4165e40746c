"""Finding a small set of limits that no decision meets, by QuickXplain.

U. Junker, "QuickXplain: preferred explanations and relaxations for over-constrained problems", AAAI 2004.
A limit is dropped only on a proof that the rest still conflict, so a search that runs out of time gives a
larger conflict, never a false one.
"""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from enum import Enum
from typing import TypeVar

from maintopt.core.budget import Budget
from maintopt.core.goals import Limit, Objective
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Problem, restate, violation
from maintopt.core.space import Decision
from maintopt.solvers.auxiliary.solves import auxiliary_solve
from maintopt.solvers.verification import fresh_sampling

Item = TypeVar("Item")
# A limit with one of its parts, or a whole limit that has none.
Piece = tuple[Limit, LimitPart | None]

# A gap so wide that a solver stops at its first decision.
ANY_GAP = 10.0
# The share of the remaining time that one question may take, so that a hard one leaves time for others.
SHARE_PER_QUESTION = 1 / 3
MAX_DECISIONS_KEPT = 8


class NoDecision(Enum):
    PROVEN = "there is none"
    UNKNOWN = "none was found in time"


class Feasibility:
    """Answers whether any decision of a problem meets given limits."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.goal = Objective((*problem.other_objectives, *problem.objectives)[0].name)
        self.found: list[Decision] = []
        """The latest decisions, which often answer a later question with no search."""

    def find(self, limits: Sequence[Limit], budget: Budget) -> Decision | NoDecision:
        if budget.spent:
            return NoDecision.UNKNOWN
        trial = restate(self.problem.with_limits(limits), goal=self.goal)
        if trial.is_plainly_infeasible():
            return NoDecision.PROVEN
        known = [*self.found, *(given for given in (trial.baseline, trial.current) if given is not None)]
        if known:
            excess = violation(trial, trial.evaluate(known, fresh_sampling(trial, budget.seed)).values)
            if not excess.all():
                return known[int(excess.argmin())]
        share = budget.share(SHARE_PER_QUESTION)
        share.gap = ANY_GAP
        result = auxiliary_solve(trial, share)
        if result.decision is None:
            return NoDecision.PROVEN if result.status == "infeasible" else NoDecision.UNKNOWN
        self.found = [result.decision, *self.found][:MAX_DECISIONS_KEPT]
        return result.decision


@dataclass(frozen=True)
class Conflict:
    """Limits that are proven to allow no decision."""

    parts: dict[Limit, list[LimitPart]]
    """The parts of each limit that take part; none for a limit that cannot be divided."""
    minimal: bool
    """Whether it is also proven that a decision exists once any one part is lifted."""


def find_conflict(
    search: Feasibility, limits: Sequence[Limit], budget: Budget, components: Set[str] | None = None
) -> Conflict:
    """Narrow limits that allow no decision: first to whole limits, and then to their parts.

    `components` are known to be in conflict by themselves, so the parts of all others are lifted at once.
    """
    problem, minimal = search.problem, True
    divided = {limit: problem.divide_limit(limit) for limit in limits}

    def pieces_of(some: Sequence[Limit]) -> list[Piece]:
        pieces: list[Piece] = []
        for limit in some:
            pieces += (
                [(limit, part) for part in found.parts] if (found := divided[limit]) else [(limit, None)]
            )
        if components is None:
            return pieces
        return [
            (limit, part)
            for limit, part in pieces
            if not part or not part.component or part.component in components
        ]

    def as_limits(pieces: list[Piece]) -> list[Limit]:
        parts = _by_limit(pieces)
        return [found.keeping(parts[limit]) if (found := divided[limit]) else limit for limit in parts]

    def plainly(trial: Sequence[Limit]) -> bool:
        return not budget.spent and problem.with_limits(trial).is_plainly_infeasible()

    def by_search(pieces: list[Piece]) -> bool:
        nonlocal minimal
        found = NoDecision.UNKNOWN if budget.spent else search.find(as_limits(pieces), budget)
        minimal &= found is not NoDecision.UNKNOWN
        return found is NoDecision.PROVEN

    # QuickXplain drops late items first, and a search is quicker without the limits on metrics.
    liftable = [limit for limit in limits if pieces_of([limit])]
    whole, half = sorted(liftable, key=lambda limit: not divided[limit]), budget.share(0.5)
    if needs_no_search := components is not None:
        whole = quickxplain(whole, lambda trial: plainly(as_limits(pieces_of(trial))))
    elif needs_no_search := plainly(limits):
        whole = quickxplain(whole, plainly)
    else:
        whole = quickxplain(whole, lambda trial: search.find(trial, half) is NoDecision.PROVEN)

    pieces = pieces_of(whole)
    # Periods come last and in order, so they are narrowed first, and to the earliest that will do.
    pieces.sort(key=lambda piece: (piece[1] and piece[1].period) or 0)
    if needs_no_search:
        pieces = quickxplain(pieces, lambda trial: not budget.spent and plainly(as_limits(trial)))
    parts = _by_limit(quickxplain(pieces, by_search))
    return Conflict({limit: parts[limit] for limit in limits if limit in parts}, minimal)


def _by_limit(pieces: Sequence[Piece]) -> dict[Limit, list[LimitPart]]:
    parts: dict[Limit, list[LimitPart]] = {}
    for limit, part in pieces:
        parts.setdefault(limit, []).extend([part] if part else [])
    return parts


def quickxplain(items: list[Item], conflicts: Callable[[list[Item]], bool]) -> list[Item]:
    """A minimal subset of items that conflict, in their order. All of them together must be known to."""

    def needed(base: list[Item], base_grew: bool, candidates: list[Item]) -> list[Item]:
        if base_grew and conflicts(base):
            return []
        if len(candidates) <= 1:
            return candidates
        early, late = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        from_late = needed(base + early, True, late)
        return needed(base + from_late, bool(from_late), early) + from_late

    return needed([], False, items)
