"""Failures that inspections bear on: those that give warning, and those that stay hidden until a test."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, StrictBool

from maintopt.core.errors import Mistake
from maintopt.core.goals import TOLERANCE
from maintopt.core.jitable import Operand, jitable
from maintopt.core.lognormal import hazard_quadrature
from maintopt.core.schema import NonNegative, Positive, Schema, Share
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.failures import FailureLaws
from maintopt.models.schedule.key_types import Name

# How a component's failure shows.
EVIDENT, WARNS, HIDDEN = range(3)
# The events of a component that have a price of their own, beside its `failure_cost`: the production that a
# failure loses, a failure that is found in time, and a demand that finds it failed.
FAILED, FOUND, OUTAGE = range(3)
_NEEDS = {
    "pf_interval": "found_cost",
    "found_cost": "pf_interval",
    "detection": "pf_interval",
    "demands": "outage_cost",
    "protects": "outage_cost",
}
_OF_HIDDEN = ("demands", "protects", "outage_cost", "max_unavailability")


class ComponentKeys(Schema):
    pf_interval: Annotated[Positive, Field(le=1e6)] | None = None
    """The periods from the first sign of a failure to the failure, in which an inspection can find it."""
    detection: Share | None = None
    """The share of its failures that give that sign. Default: all."""
    found_cost: NonNegative | None = None
    """The cost of a failure that is found in time, with any stop, in today's prices."""
    hidden: StrictBool = False
    """A failure stays until the next look at it, as that of a trip, a relief valve or a standby does."""
    demands: NonNegative | None = None
    """How often a hidden one is called on in a period."""
    protects: Name | None = None
    """In place of `demands`: the component whose failures call on it, such as a standby's duty pump."""
    outage_cost: NonNegative | None = None
    """The cost of a demand that finds it failed, in today's prices."""
    max_unavailability: Share | None = None
    """The most that its mean chance of lying failed may be, from one look to the next."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        for needed, key in {needed: key for key, needed in _NEEDS.items() if key in data}.items():
            if needed not in data:
                yield Mistake("is missing", f"Add it, or leave out {key}.", needed)
        if not data.get("hidden"):
            for key in [key for key in _OF_HIDDEN if key in data][:1]:
                yield Mistake(
                    "is only for a hidden failure", "Add hidden = true, or leave it out.", key, data[key]
                )
            return
        if "pf_interval" in data:
            remedy = "Keep one of them, or give two failure modes."
            yield Mistake("is given for a hidden failure", remedy, "pf_interval", data["pf_interval"])
        if data.get("on_failure") == "replace":
            remedy = "Leave it out: a look repairs a hidden failure, and leaves its age."
            yield Mistake("is given for a hidden failure", remedy, "on_failure", "replace")
        if "demands" in data and "protects" in data:
            yield Mistake("is given beside demands", "Keep one of them.", "protects", data["protects"])
        elif "outage_cost" in data and "demands" not in data and "protects" not in data:
            yield Mistake("is missing", "Add it or protects, or leave out outage_cost.", "demands")

    @property
    def showing(self) -> int:
        return HIDDEN if self.hidden else WARNS if self.pf_interval else EVIDENT


class Watched(NamedTuple):
    """What `looks` reads. Arrays are by row of a plan, and times in periods."""

    showing: Indices
    intensity: Floats
    """Lambda of one item, which for a guess is its mean."""
    beta: Floats
    quantity: Floats
    pf_interval: Floats
    detection: Floats
    since_look: Floats
    """At the start."""
    demands: Floats
    protects: Indices
    """The row of the component that it protects, or -1."""
    max_unavailability: Floats
    tested: Indices
    """Its row in `test_intervals`, or -1 if no frequent task inspects it."""
    test_intervals: Floats
    """By period: the time between the looks of a frequent task; infinite where none is due."""
    past: int
    first_node: Indices
    """By row, and one more: where its nodes begin in the two below. A life that is known has one node."""
    factors: Floats
    """The multiples of the mean hazard over which a hidden component's figures are averaged."""
    weights: Floats


@jitable
def outages(watched: Watched, row: Operand, duty_failures: Operand, unavailability: Operand) -> Operand:
    """The demands that find a hidden item failed. A standby has no `demands` but its duty's failures."""
    return (watched.demands[row] + duty_failures) * watched.quantity[row] * unavailability


@jitable
def is_too_unavailable(mean: Operand, bound: Operand) -> Operand:
    return mean > bound * (1 + TOLERANCE)


@jitable
def bounds_unavailability(past: int, column: Operand) -> Operand:
    """Whether `max_unavailability` holds in a period (from 0).

    The first that remains is let off, since no look can come before its end.
    """
    return column > past


def life_nodes(showing: Indices, laws: FailureLaws) -> tuple[Indices, Floats, Floats]:
    """The last three fields of a Watched."""
    nodes = [(np.ones(1), np.ones(1))] * len(showing)
    for row in laws.guessed[showing[laws.guessed] == HIDDEN].tolist():
        nodes[row] = hazard_quadrature(laws.beta[row], laws.spread[row])
    factors, weights = zip(*nodes, strict=True)
    return np.cumsum([0, *map(len, factors)]), np.concatenate(factors), np.concatenate(weights)
