"""A component's failures as charges on its jobs, each a function of the age before that job alone.

Let F(t, y) be the price of all the failures in the y periods up to t, had the component been new before
them. A job in period t that leaves the share f of the age y is charged F(t, y) - F(t, f y), and the horizon's
end F(T, y). Less F(0, initial age), the charges add up to the price of the failures in the plan.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.power_law import power_law, power_law_slope

# Where prices change, a charge is y^beta times a polynomial of this degree, fitted at this many ages.
SERIES_DEGREE, FITTED_AGES = 2, 9


@dataclass(frozen=True)
class Series:
    """(y / oldest)^beta times a polynomial in y / oldest. With one term it is convex for beta >= 1."""

    beta: float
    oldest: float
    coefficients: list[float]

    def __call__(self, age: Any) -> Any:
        """Of a number, an array or a Pyomo expression."""
        share = age / self.oldest
        terms = enumerate(self.coefficients)
        return sum(factor * power_law(share, self.beta + power) for power, factor in terms)

    def slope(self, ages: Floats) -> Floats:
        powers = self.beta + np.arange(len(self.coefficients))
        return power_law_slope(ages[:, None] / self.oldest, powers) @ self.coefficients / self.oldest


class PricedFailures:
    """The failures of one component, at a price for each period."""

    def __init__(self, intensity: float, beta: float, prices: Floats) -> None:
        self.intensity, self.beta, self.horizon = intensity, beta, len(prices)
        self.is_steady = not np.ptp(prices)
        # Prices before the plan cancel out. Those that continue the trend give the series its best fit.
        trend = (prices[-1] / prices[0]) ** (1 / self.horizon) if prices.min() > 0 else 1.0
        self._prices = np.concatenate([prices[0] * trend ** np.arange(-self.horizon, 0.0), prices])

    def since_new(self, period: int, ages: Floats) -> Floats:
        """F(period, age)."""
        latest_first = self._prices[self.horizon + period - 1 :: -1]
        steps = latest_first[:1] if self.is_steady else np.diff(latest_first, prepend=0)
        earlier_ages = np.maximum(ages[:, None] - np.arange(len(steps)), 0)
        return self.intensity * power_law(earlier_ages, self.beta) @ steps

    def charge(self, period: int, kept: float, ages: Floats) -> Floats:
        """That of a job which leaves the share `kept` of each of these ages."""
        return self.since_new(period, ages) - self.since_new(period, kept * ages)

    def series(self, period: int, kept: float, youngest: float, oldest: float) -> Series:
        """The charge between two ages. It is exact where the price is steady."""
        if self.is_steady:
            return Series(self.beta, oldest, self.charge(period, kept, np.array([oldest])).tolist())
        shares = np.linspace(min(youngest / oldest, 0.9), 1, FITTED_AGES)
        factors = self.charge(period, kept, shares * oldest) / power_law(shares, self.beta)
        fitted = np.polynomial.polynomial.polyfit(shares, factors, SERIES_DEGREE)
        return Series(self.beta, oldest, fitted.tolist())
