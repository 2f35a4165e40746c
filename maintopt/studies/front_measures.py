"""The metrics in which a front is shown, and those in which any two of its points are compared."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Below this, reliability says only that something will fail, and spans many powers of ten.
TINY_RELIABILITY = 0.01
# A model's total cost and its failures, under the names that the models give them.
COSTS, FAILURES = ("total_cost", "cost_rate"), ("expected_failures", "failure_rate", "breakdown_rate")


def shown_metrics(objectives: Iterable[Mapping[str, str]], points: Sequence[Mapping[str, Any]]) -> list[str]:
    """The objectives' names, with failures for a reliability that is too small to read."""
    names = [objective["name"] for objective in objectives]
    tiny = (
        "reliability" in names
        and "expected_failures" not in names
        and any(
            "expected_failures" in point["metrics"] and point["metrics"]["reliability"] < TINY_RELIABILITY
            for point in points
        )
    )
    return ["expected_failures" if tiny and name == "reliability" else name for name in names]


def cost_and_failures(metrics: Mapping[str, float]) -> tuple[str, str] | None:
    """Their names; None for a model that lacks either."""
    cost, failures = (next((name for name in names if name in metrics), None) for names in (COSTS, FAILURES))
    return (cost, failures) if cost and failures else None
