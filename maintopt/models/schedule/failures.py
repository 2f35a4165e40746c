"""The failure laws: their keys, and the failures to expect in a period.

A component that is repaired fails as a power-law Poisson process of its effective age. One that is
replaced on failure follows a Weibull renewal process, which starts anew at each planned replacement.
Until the first failure the two are alike, so the power law gives the hazard of both, and the reliability.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from maintopt.core.errors import Mistake, refuse
from maintopt.core.schema import NonNegative, Positive, PositiveCount, Schema, Share
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import REPLACE
from maintopt.models.schedule.renewal import renewal_failures

MAX_FAILURES = 1e100
SCALE_KEYS, SHAPE_KEYS = ("lambda", "scale", "mtbf"), ("beta", "shape")
# The two rows of a renewal table.
RENEWED, FIRST_LIFE = range(2)

Exponent = Annotated[Positive, Field(le=20)]


class ComponentKeys(Schema):
    intensity: NonNegative | None = Field(None, alias="lambda")
    """With `beta`: a new component is expected to fail lambda t^beta times in t periods."""
    beta: Exponent | None = None
    """How fast it wears, up to 20. At 1 or less it does not wear, and preventive work cannot pay."""
    scale: Positive | None = None
    """The Weibull scale in periods, in place of `lambda`: lambda = scale^-shape."""
    shape: Exponent | None = None
    """The Weibull shape, another name for `beta`."""
    mtbf: Positive | None = None
    """The mean life in periods, in place of `scale`: scale = mtbf / Gamma(1 + 1/shape). Alone, no wear."""
    on_failure: Literal["repair", "replace"] = "repair"
    """`repair` leaves its age as it is. `replace` fits a new one, which `failure_cost` includes."""
    usage: Annotated[Share, Field(gt=0)] = 1
    """The share of time that it runs. Its failure data are in running time, its ages in calendar time."""
    quantity: Annotated[PositiveCount, Field(le=1_000_000)] = 1
    """Like items that are worked on together. It multiplies failures, costs and hours, and stays one job."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        remedy = "Give lambda and beta, or scale and shape."
        scales, shapes = ([key for key in keys if key in data] for keys in (SCALE_KEYS, SHAPE_KEYS))
        for given in (scales, shapes):
            for other in given[1:]:
                yield Mistake(f"is given beside {given[0]}", remedy, other, data.get(other))
        if shapes and not scales:
            yield Mistake("is missing", remedy, "scale" if "shape" in data else "lambda")
        elif scales and not shapes and scales != ["mtbf"]:
            yield Mistake("is missing", remedy, "beta" if "lambda" in data else "shape")

    @property
    def exponent(self) -> float:
        return self.beta or self.shape or 1.0

    @property
    def calendar_scale(self) -> float:
        """The Weibull scale of one item in calendar periods; infinite if it never fails."""
        with np.errstate(all="ignore"):
            if self.mtbf:
                scale = self.mtbf * np.exp(-math.lgamma(1 + 1 / self.exponent))
            else:
                scale = self.scale or np.float64(self.intensity or 0) ** (-1 / self.exponent)
            return float(scale / self.usage)

    @property
    def calendar_intensity(self) -> float:
        """The lambda of all its items together, in calendar periods."""
        if self.intensity is not None:
            return self.quantity * self.intensity * self.usage**self.exponent
        with np.errstate(all="ignore"):
            return float(self.quantity * np.float64(self.calendar_scale) ** -self.exponent)


def growth(age: Floats, beta: Floats | float) -> Floats:
    """The power law: a period's expected failures for lambda = 1, from the age at its start."""
    return (age + 1) ** beta - age**beta


@dataclass(frozen=True, eq=False)
class FailureLaws:
    intensity: Floats
    """Lambda of each component; 0 for one that never fails."""
    beta: Floats
    quantity: Indices
    """The like items of each component, which its failures include."""
    renewing: Indices
    """The components that are replaced on failure."""
    renewal: Floats
    """For each of those, a period's failures by the periods since it was RENEWED, or in its FIRST_LIFE."""

    def hazard(self, ages: Floats) -> Floats:
        """Each period's hazard, from the ages at its start. Nothing fails with the chance exp(-hazard)."""
        return self.intensity[:, None] * growth(ages, self.beta[:, None])

    def expected(self, hazard: Floats, plan: Actions) -> Floats:
        """The failures in each period. Under repair they equal the hazard."""
        if not len(self.renewing):
            return hazard
        failures, columns = hazard.copy(), np.arange(plan.shape[-1])
        renewed_at = np.zeros(plan[..., self.renewing, :].shape, np.intp)
        renewed_at[..., 1:] = np.maximum.accumulate(
            (plan[..., self.renewing, :-1] == REPLACE) * columns[1:], axis=-1
        )
        life, part = np.where(renewed_at > 0, RENEWED, FIRST_LIFE), np.arange(len(self.renewing))[:, None]
        failures[..., self.renewing, :] = self.renewal[part, life, columns - renewed_at]
        return failures

    def renewal_extremes(self, weights: Floats) -> Floats:
        """The least and the most weighted failures of each renewing component over all its plans.

        The renewal density is not monotone, so this is a shortest path over the last planned replacement.
        """
        found = np.zeros((2, len(self.renewing)))
        for extreme, pick in zip(found, (np.min, np.max), strict=True) if len(self.renewing) else ():
            by_last = np.zeros((len(self.renewing), len(weights) + 1))
            for period, weight in enumerate(weights):
                by_last[:, 0] += weight * self.renewal[:, FIRST_LIFE, period]
                by_last[:, 1 : period + 1] += weight * self.renewal[:, RENEWED, :period][:, ::-1]
                by_last[:, period + 1] = pick(by_last[:, : period + 1], axis=1)
            extreme[:] = by_last[:, -1]
        return found


@np.errstate(all="ignore")
def failure_laws(components: Sequence[ComponentKeys], initial_age: Floats, periods: int) -> FailureLaws:
    """`initial_age` is by row. The rows after the components never fail."""
    others = len(initial_age) - len(components)
    intensity = np.array([component.calendar_intensity for component in components] + [0.0] * others)
    beta = np.array([component.exponent for component in components] + [1.0] * others)
    quantity = np.array([component.quantity for component in components] + [1] * others)
    remedy = "Give its failure parameters and age in periods."
    refuse(
        Mistake(f"would fail over {MAX_FAILURES:g} times", remedy, f"components.{row}")
        for row in np.flatnonzero(~(intensity * (initial_age + periods) ** beta < MAX_FAILURES))
    )
    renews = np.array([component.on_failure == "replace" for component in components] + [False] * others)
    # With no wear, a new part fails as often as a repaired one.
    renewing = np.flatnonzero(renews & (intensity > 0) & (beta != 1))
    tables = np.zeros((0, 2, periods))
    if len(renewing):
        scale = np.array([components[row].calendar_scale for row in renewing.tolist()])
        tables = renewal_failures(scale, beta[renewing], initial_age[renewing], periods)
        tables *= quantity[renewing, None, None]
    return FailureLaws(intensity, beta, quantity, renewing, tables)
