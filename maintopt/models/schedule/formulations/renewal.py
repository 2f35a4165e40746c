"""Parts that are replaced on failure, whose failures are linear in the last planned replacement."""

import numpy as np
import pyomo.environ as pyo

from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import REPLACE
from maintopt.models.schedule.failures import renewal_entry
from maintopt.models.schedule.formulations.expressions import (
    Model,
    Rows,
    Term,
    constraint,
    effect,
    names_of,
    weighted,
)
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.power_law import growth


def failures_and_hazard(
    plant: Plant, row: int, last: Indices, period: Indices | int
) -> tuple[Floats, Floats]:
    """Those of a part in a period, if it was last replaced in the period `last`, or 0 for never."""
    laws, since = plant.laws, period - 1 - last
    failures = renewal_entry(laws.renewal, np.searchsorted(laws.renewing, row), since, period - 1)
    return failures, laws.intensity[row] * growth(
        since + (last == 0) * plant.initial_age[row], laws.beta[row]
    )


def add_last_replacements(model: Model, plant: Plant) -> None:
    """Add `last_replaced`. It need not be declared binary, since whole decisions leave it no other value."""
    names = names_of(model, plant.laws.renewing)
    indices = [(name, period, last) for name in names for period in model.periods for last in range(period)]
    doc = "1 for the period of the last planned replacement before this one, or for 0 if there was none"
    model.last_replaced = pyo.Var(indices, bounds=(0, 1), doc=doc)
    one_last_replacement(model, names)
    last_replacement(model)


def by_last_replacement(model: Model, name: str, period: int, amounts: Floats) -> Term:
    """The one of the amounts that belongs to a part's last planned replacement."""
    return weighted((amount, model.last_replaced[name, period, last]) for last, amount in enumerate(amounts))


@constraint
def one_last_replacement(model: Model, names: list[str]) -> Rows:
    """One period is that of the last planned replacement."""
    for name in names:
        for period in model.periods:
            yield (name, period), by_last_replacement(model, name, period, np.ones(period)) == 1


@constraint
def last_replacement(model: Model) -> Rows:
    """A replacement is the last one in the next period, and later only if it was so a period before."""
    for (name, period, last), chosen in model.last_replaced.items():
        if last < period - 1:
            yield (name, period, last), chosen <= model.last_replaced[name, period - 1, last]
        elif last:
            yield (name, period, last), chosen == effect(model, REPLACE, name, last)
