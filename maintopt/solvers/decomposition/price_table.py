"""What failures and jobs add to some linear totals, and so what they cost under weights on those totals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.actions import FAILURE
from maintopt.models.schedule.plant_records import LinearForm


class PriceTable(NamedTuple):
    """The kinds are FAILURE, MAINTAIN and REPLACE."""

    amount: Floats
    """By row of the plan, total and kind."""
    scale: Floats
    """By total, kind and period."""
    on_hazard: Flags
    """By total: whether it counts the hazard in place of the failures."""


def price_table(forms: Sequence[LinearForm], rows: int) -> PriceTable:
    amount = np.zeros((rows, len(forms), 3))
    for total, form in enumerate(forms):
        amount[form.members, total] = form.amounts
    scale, on_hazard = zip(*((form.scale, form.on_hazard) for form in forms), strict=True)
    return PriceTable(amount, np.array(scale), np.array(on_hazard))


@subroutine
def amount_of(table: PriceTable, total: int, plan_row: int, kind: int, period_index: int) -> float:
    """What one failure or job adds to a total."""
    return table.amount[plan_row, total, kind] * table.scale[total, kind, period_index]


@subroutine
def price_of(table: PriceTable, weights: Floats, plan_row: int, kind: int, period_index: int) -> float:
    price = 0.0
    for total in range(len(weights)):
        if weights[total] and not table.on_hazard[total]:
            price += weights[total] * amount_of(table, total, plan_row, kind, period_index)
    return price


@subroutine
def price_of_hazard(table: PriceTable, weights: Floats, plan_row: int) -> float:
    price = 0.0
    for total in range(len(weights)):
        if table.on_hazard[total]:
            price += weights[total] * table.amount[plan_row, total, FAILURE]
    return price
