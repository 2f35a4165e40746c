"""What failures and jobs cost under a vector of dual weights, as the kernels read it."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.actions import FAILURE, LEAVE, MAINTAIN, REPLACE
from maintopt.solvers.decomposition.price_table import PriceTable, price_of


class Prices(NamedTuple):
    table: PriceTable
    """That of COMPONENT_TOTALS."""
    allowed: Flags
    weights: Floats
    surcharges: Floats
    """By component, period and action: what is added to a job's weighted cost. Empty for none."""


@subroutine
def failure_price(prices: Prices, component: int, period_index: int) -> float:
    """The weighted cost of one failure in a period."""
    return price_of(prices.table, prices.weights, component, FAILURE, period_index)


@subroutine
def action_prices(
    prices: Prices, component: int, period_index: int, stopping: bool
) -> tuple[float, float, float]:
    """The weighted cost of leaving, maintaining and replacing; infinite for what is not allowed."""
    maintain = (
        price_of(prices.table, prices.weights, component, MAINTAIN, period_index) if stopping else np.inf
    )
    replace = price_of(prices.table, prices.weights, component, REPLACE, period_index) if stopping else np.inf
    if len(prices.surcharges):
        maintain += prices.surcharges[component, period_index, MAINTAIN]
        replace += prices.surcharges[component, period_index, REPLACE]
    return (
        0.0 if prices.allowed[component, period_index, LEAVE] else np.inf,
        maintain if prices.allowed[component, period_index, MAINTAIN] else np.inf,
        replace if prices.allowed[component, period_index, REPLACE] else np.inf,
    )
