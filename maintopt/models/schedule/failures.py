"""The failure laws: their keys, and the failures to expect in a period.

A component that is repaired fails as a power-law Poisson process of its effective age. One that is
replaced on failure follows a Weibull renewal process, which starts anew at each planned replacement.
Until the first failure the two are alike, so the power law gives the hazard of both, and the reliability.
Where a life is a guess, both the hazard and the failures are means over its range.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.jitable import Operand, jitable
from maintopt.core.lognormal import (
    MAX_LIFE_UNCERTAINTY,
    hazard_factors,
    hazard_quadrature,
    mean_hazard_factor,
    spread_of,
)
from maintopt.core.notices import Code, Notice
from maintopt.core.schema import NonNegative, Positive, PositiveCount, Schema, Share
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import REPLACE
from maintopt.models.schedule.power_law import growth, power_law
from maintopt.models.schedule.renewal import renewal_failures

MAX_FAILURES = 1e100
SCALE_KEYS, SHAPE_KEYS = ("lambda", "scale", "mtbf"), ("beta", "shape")
RANGE_KEYS = ("mtbf_low", "mtbf_high")
# A warning tells of a mean life that is further than this factor from the middle of its range, and of a
# range that multiplies the failures of a repaired component by more than this.
OFF_CENTRE, STEEP_RISE = 1.1, 10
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
    life_uncertainty: Annotated[Positive, Field(ge=1, le=MAX_LIFE_UNCERTAINTY)] | None = None
    """Its life is a guess, 80% likely to be right within this factor. Figures are averages over that."""
    mtbf_low: Positive | None = None
    """With `mtbf_high`, in place of `life_uncertainty`: its mean life is 80% likely to lie between them."""
    mtbf_high: Positive | None = None
    """The other end of that range. With no other life, `mtbf` is the geometric mean of the two."""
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
        yield from _range_mistakes(data)
        if shapes and not scales and data.keys().isdisjoint(RANGE_KEYS):
            yield Mistake("is missing", remedy, "scale" if "shape" in data else "lambda")
        elif scales and not shapes and scales != ["mtbf"]:
            yield Mistake("is missing", remedy, "beta" if "lambda" in data else "shape")

    @property
    def exponent(self) -> float:
        return self.beta or self.shape or 1.0

    @property
    def life_factor(self) -> float:
        """Its life is 80% likely to be right within this factor, which is 1 if it is known."""
        if self.mtbf_low and self.mtbf_high:
            return math.sqrt(self.mtbf_high / self.mtbf_low)
        return self.life_uncertainty or 1.0

    @property
    def mean_life(self) -> float:
        """In periods of running. For a guess, this and the two below are at the middle of its range."""
        with np.errstate(all="ignore"):
            return float(self.calendar_scale * self.usage * np.exp(math.lgamma(1 + 1 / self.exponent)))

    @property
    def calendar_scale(self) -> float:
        """The Weibull scale of one item in calendar periods; infinite if it never fails."""
        mtbf = self.mtbf
        if self.mtbf_low and not (mtbf or self.scale) and self.intensity is None:
            mtbf = self.mtbf_low * self.life_factor
        with np.errstate(all="ignore"):
            if mtbf:
                scale = mtbf * np.exp(-math.lgamma(1 + 1 / self.exponent))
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


def _range_mistakes(data: Mapping[str, Any]) -> Iterator[Mistake]:
    given = [key for key in RANGE_KEYS if key in data]
    low, high = map(data.get, RANGE_KEYS)
    if given and "life_uncertainty" in data:
        remedy = "Keep the factor or the range."
        yield Mistake(f"is given beside {given[0]}", remedy, "life_uncertainty", data["life_uncertainty"])
    elif len(given) == 1:
        missing = next(key for key in RANGE_KEYS if key not in given)
        remedy = f"Add {missing}, or leave out {given[0]}."
        yield Mistake("is only one end of a range", remedy, given[0], data[given[0]])
    elif isinstance(low, int | float) and isinstance(high, int | float):
        if low > high:
            yield Mistake("is above mtbf_high", "Swap them, or check their units.", "mtbf_low", low)
        elif high > low * MAX_LIFE_UNCERTAINTY**2:
            fault = f"is over {MAX_LIFE_UNCERTAINTY**2:,} times mtbf_low"
            yield Mistake(fault, "Narrow the range, or check its units.", "mtbf_high", high)


def range_notes(components: Mapping[str, ComponentKeys]) -> Iterator[Notice]:
    """Warnings of ranges that do more, or something else, than their author may think."""
    lopsided = [
        name
        for name, item in components.items()
        if item.mtbf_low
        and not 1 / OFF_CENTRE <= item.mean_life / (item.mtbf_low * item.life_factor) <= OFF_CENTRE
    ]
    if lopsided:
        life, factor = components[lopsided[0]].mean_life, components[lopsided[0]].life_factor
        sentence = (
            f"The life of {listed(lopsided)} is not in the middle of mtbf_low and mtbf_high, so the range "
            f"was moved around it: {lopsided[0]!r} has {life / factor:.3g} to {life * factor:.3g} periods. "
            "To keep the range as it is, give it with no other life."
        )
        yield Notice(Code.SCENARIO, sentence, names=lopsided)
    steep = [
        name
        for name, item in components.items()
        if item.on_failure == "repair"
        and not getattr(item, "hidden", False)
        and mean_hazard_factor(item.exponent, spread_of(item.life_factor)) > STEEP_RISE
    ]
    if steep:
        sentence = (
            f"The range of the life of {listed(steep)} multiplies its expected failures by over "
            f"{STEEP_RISE}, since a repaired component with a very short life fails again and again. Narrow "
            'the range or, if a failure brings a new part, set on_failure = "replace".'
        )
        yield Notice(Code.SCENARIO, sentence, names=steep)


@jitable
def renewal_entry(table: Floats, part: Operand, since: Operand, column: Operand) -> Operand:
    """A part's figure in a period (from 0), from a table that is laid out as `FailureLaws.renewal` is.

    `since` counts the periods since its last planned replacement or, if it has had none, since the start.
    """
    return table[part, (since == column) * FIRST_LIFE, since]


@dataclass(frozen=True, eq=False)
class FailureLaws:
    intensity: Floats
    """Lambda of each component, which for a guess is its mean; 0 for one that never fails."""
    beta: Floats
    quantity: Indices
    """The like items of each component, which its failures include."""
    renewing: Indices
    """The components that are replaced on failure."""
    renewal: Floats
    """For each of those, a period's failures by the periods since it was RENEWED, or in its FIRST_LIFE."""
    spread: Floats
    """The standard deviation of the logarithm of each component's scale; 0 where that is known."""

    @property
    def guessed(self) -> Indices:
        return np.flatnonzero(self.spread)

    @property
    def depend_on_age(self) -> Flags:
        """By row: whether its age bears on its failures."""
        return (self.intensity > 0) & (self.beta != 1)

    def scale(self, row: int) -> float:
        """The median Weibull scale of one item, in calendar periods."""
        median = self.intensity[row] / mean_hazard_factor(self.beta[row], self.spread[row])
        return float(median / self.quantity[row]) ** (-1 / float(self.beta[row]))

    def given(self, rows: Indices, score: float, initial_age: Floats) -> "FailureLaws":
        """The laws once the lives of some rows are known to lie at a score of their ranges."""
        intensity, spread, renewal = self.intensity.copy(), self.spread.copy(), self.renewal.copy()
        intensity[rows] *= hazard_factors(self.beta[rows], spread[rows], np.array(score))
        spread[rows] = 0
        known, at = replace(self, intensity=intensity, spread=spread), np.isin(self.renewing, rows)
        if len(parts := self.renewing[at]):
            scales = np.array([*map(known.scale, parts.tolist())])
            tables = renewal_failures(scales, self.beta[parts], initial_age[parts], renewal.shape[-1])
            renewal[at] = tables * self.quantity[parts, None, None]
        return replace(known, renewal=renewal)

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
        parts = np.arange(len(self.renewing))[:, None]
        failures[..., self.renewing, :] = renewal_entry(self.renewal, parts, columns - renewed_at, columns)
        return failures

    def chance_of_no_failure(self, hazard: Floats) -> float:
        """The mean over the lives, from each row's mean hazard. exp(-hazard.sum()) is never above it."""
        chances = np.exp(-hazard)
        for row in self.guessed.tolist():
            factors, weights = hazard_quadrature(self.beta[row], self.spread[row])
            chances[row] = weights @ np.exp(-factors * hazard[row])
        return float(chances.prod())

    def renewal_extremes(self, weights: Floats) -> Floats:
        """The least and the most weighted failures of each renewing component over all its plans.

        The renewal density is not monotone, so this is a shortest path over the last planned replacement.
        """
        found = np.zeros((2, len(self.renewing)))
        for extreme, pick in zip(found, (np.min, np.max), strict=True) if len(self.renewing) else ():
            by_last = np.zeros((len(self.renewing), len(weights) + 1))
            for period, weight in enumerate(weights):
                since = np.arange(period, -1, -1)
                by_last[:, : period + 1] += weight * renewal_entry(self.renewal, slice(None), since, period)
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
    spread = np.array([spread_of(component.life_factor) for component in components] + [0.0] * others)
    spread *= intensity > 0
    intensity *= mean_hazard_factor(beta, spread)
    remedies = "Give its failure parameters and age in periods.", "Narrow the range of its life."
    refuse(
        Mistake(f"would fail over {MAX_FAILURES:g} times", remedies[bool(spread[row])], f"components.{row}")
        for row in np.flatnonzero(~(intensity * power_law(initial_age + periods, beta) < MAX_FAILURES))
    )
    renews = np.array([component.on_failure == "replace" for component in components] + [False] * others)
    # With no wear, a new part fails as often as a repaired one.
    renewing = np.flatnonzero(renews & (intensity > 0) & (beta != 1))
    tables = np.zeros((0, 2, periods))
    if len(renewing):
        scale = np.array([components[row].calendar_scale for row in renewing.tolist()])
        tables = renewal_failures(scale, beta[renewing], initial_age[renewing], periods, spread[renewing])
        tables *= quantity[renewing, None, None]
    return FailureLaws(intensity, beta, quantity, renewing, tables, spread)
