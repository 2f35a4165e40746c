"""What can be done to a component at the end of a period, and the costs that a plan incurs."""

from typing import Any

SYMBOLS = "-MR"
ACTION_COUNT = len(SYMBOLS)
LEAVE, MAINTAIN, REPLACE = range(ACTION_COUNT)
ACTION_NAMES = {MAINTAIN: "maintain", REPLACE: "replace"}
# In an array of fixed decisions: none has been taken.
FREE = -1

COSTS = ("failure_cost", "maintenance_cost", "replacement_cost", "stop_cost")
# Positions in COSTS. Maintenance and replacement have the positions of their actions.
FAILURE, STOP = 0, 3

ACTION_WORDS = {
    "-": ("-", "", "none", "nothing", "leave"),
    "M": ("m", "maintain", "maintenance"),
    "R": ("r", "replace", "replacement"),
}


def action_symbol(word: Any) -> str | None:
    """M, R or - for any usual spelling of an action."""
    spelled = str(word).strip().lower()
    return next((symbol for symbol, words in ACTION_WORDS.items() if spelled in words), None)
