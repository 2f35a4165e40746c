"""Passing a user's options to a solver."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.phrases import Argument


def set_options(
    solver: str, options: Mapping[str, Any], known: Collection[str], set_option: Callable[[str, Any], str]
) -> None:
    """Set each option, or raise InputError. `set_option` returns a remedy if the solver refuses the value."""
    mistakes = []
    for key, value in options.items():
        place = Argument("option", key=key)
        if key not in known:
            mistakes.append(Mistake(f"is not an option of {solver}", suggest(key, known), place, value))
        elif remedy := set_option(key, value):
            mistakes.append(Mistake(f"is refused by {solver}", remedy, place, value))
    refuse(mistakes)
