"""How a gap is rounded, wherever people are shown one."""

from decimal import ROUND_CEILING, Context

MIN_GAP_SHOWN = 1e-5


def gap_rounded_up(gap: float) -> float:
    """To two digits, and still an upper bound."""
    return float(Context(2, ROUND_CEILING).create_decimal(f"{max(gap, MIN_GAP_SHOWN):.9g}"))
