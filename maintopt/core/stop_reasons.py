"""Why a search ended."""

from enum import StrEnum, auto


class StopReason(StrEnum):
    """Each is equal to its name in lower case, which is what JSON holds."""

    GAP = auto()
    """The bound came within the gap, or ruled out every decision."""
    EXHAUSTED = auto()
    """Every candidate was tried."""
    CONVERGED = auto()
    """The solver's own rule said so, which proves nothing."""
    GENERATIONS = auto()
    TIME_LIMIT = auto()
    EVALUATION_LIMIT = auto()
    MEMORY_LIMIT = auto()
    INTERRUPTED = auto()
    ERROR = auto()
    UNAVAILABLE = auto()
    """In a comparison, the solver is missing or does not fit."""
    EVALUATED = auto()
    """There was no search."""

    def __repr__(self) -> str:
        # Users print these within lists and dicts, where they should look like the strings that they are.
        return repr(self.value)


def known_reason(reason: str) -> str:
    """The member with this text. Any other text, as from a later version's file, stays as it is."""
    return next((member for member in StopReason if member == reason), reason)
