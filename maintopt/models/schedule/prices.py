"""Inflation and discounting: their keys, and the price level of each period."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from maintopt.core.errors import InputError, Mistake
from maintopt.core.jitable import Operand
from maintopt.core.schema import Rate, Schema
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.key_types import ByPeriod, ByYear
from maintopt.models.schedule.periods import Periods

MAX_PRICE_INDEX = 1e50


class Rates(Schema):
    """A rate of change in prices: a fraction such as 0.24, or a percentage such as "24%"."""

    per_period: ByPeriod[Rate] | None = None
    """One rate, or one for each period."""
    per_year: ByYear[Rate] | None = None
    """One rate, or one for each year. It compounds over 365 days, 52 weeks, 12 months or 4 quarters."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        if "per_period" in data and "per_year" in data:
            yield Mistake("is given beside per_period", "Keep one of them.", "per_year", data.get("per_year"))


class Inflation(Rates):
    """The general rate of inflation, and any cost that has a rate of its own."""

    failure_cost: Rates | None = None
    """The rate for the cost of failures."""
    maintenance_cost: Rates | None = None
    """The rate for the cost of maintenance."""
    replacement_cost: Rates | None = None
    """The rate for the cost of replacements."""
    stop_cost: Rates | None = None
    """The rate for the cost of stops, the plant's and those of groups."""


def at_level(amount: Operand, kind: Operand, level: Floats, column: Operand = slice(None)) -> Operand:
    """An amount of one of COSTS in today's prices, at one of the `price_levels`: in a period, or in each."""
    return amount * level[kind, column]


@np.errstate(all="ignore")
def price_levels(inflation: Inflation, discount: Rates, periods: Periods) -> tuple[Floats, Floats]:
    """The price level of each of COSTS in each period: as it is paid, and discounted."""

    def level(rates: Rates) -> Floats:
        if rates.per_year is not None:
            growth = (1 + periods.by_year(rates.per_year)[periods.year]) ** (1 / periods.per_year)
        else:
            growth = 1 + periods.by_period(rates.per_period or (0.0,))
        return np.cumprod(growth, dtype=float)

    def rates_of(cost: str) -> Rates:
        own = getattr(inflation, cost)
        return own if own and (own.per_period or own.per_year) else inflation

    paid = np.array([level(rates_of(cost)) for cost in COSTS])
    discounted = paid / level(discount)
    for place, levels in (("inflation", paid), ("discount", discounted)):
        if not np.all((levels < MAX_PRICE_INDEX) & (levels > 1 / MAX_PRICE_INDEX)):
            fault = f"changes prices more than {MAX_PRICE_INDEX:g} times over the horizon"
            raise InputError(Mistake(fault, 'Rates are fractions: write 0.24 or "24%".', place))
    return paid, discounted
