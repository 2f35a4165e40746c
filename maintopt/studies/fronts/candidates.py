"""The output of a search for a front, before it is verified."""

from dataclasses import dataclass

from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason


@dataclass(frozen=True)
class Candidate:
    decision: Decision
    proven: bool = False
    gap: float | None = None


@dataclass(frozen=True)
class FrontSearch:
    candidates: list[Candidate]
    stop_reason: StopReason
    complete: bool = False
    """The true front has no other point. With no candidates, this proves that no decision is allowed."""
    warnings: tuple[str, ...] = ()
    cheapest: Decision | None = None
    """The plan of least total cost, where that is no objective and so may leave it off the front."""
