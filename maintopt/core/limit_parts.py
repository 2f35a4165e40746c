"""The parts of a limit, such as its periods or its components, for saying where limits conflict."""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass

from maintopt.core.goals import Limit


@dataclass(frozen=True)
class LimitPart:
    """A part of a limit that can be lifted on its own."""

    index: int
    """What identifies it to its model."""
    component: str | None = None
    group: str | None = None
    period: int | None = None
    bound: float | None = None
    """The most that it allows of an amount, such as hours. None if it bounds no amount."""


@dataclass(frozen=True)
class DividedLimit:
    """A limit as the parts that make it up."""

    parts: Sequence[LimitPart]
    """Empty if there is nothing that could be lifted."""
    keeping: Callable[[Sequence[LimitPart]], Limit]
    """The limit that has only the given parts. Their bounds may have been raised."""
    describe: Callable[[Sequence[LimitPart]], str]
    """What the given parts ask, as a clause with no full stop."""
    key: str = ""
    """The key that states it, and maybe other limits too. Default: the limit's name."""


@dataclass(frozen=True)
class IsolatedConflict:
    """Components for which no decision is allowed, even with the parts of all other components lifted."""

    name: str
    """What people call them together, such as their asset."""
    components: Set[str]
