"""Yearly budgets for planned work, in the prices of their day."""

import math
from collections.abc import Iterator

from maintopt.core.schema import NonNegative, Schema
from maintopt.models.schedule.key_types import ByYear, OrInfinite
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.rules.base import LinearLimit, Unit, figure

KEY, SPEND = "max_spend_per_year", Unit("", "a spend of {amount}")


class Keys(Schema):
    max_spend_per_year: ByYear[OrInfinite[NonNegative]] | None = None
    """Maintenance, replacement and stops, inflated but not discounted: one amount, or one for each year.

    Under `limits` it covers everything, online work included. In a group it covers its members' jobs and
    its own stops.
    """


def rules(keys: Keys, plant: Plant, warnings: list[str], group: Group | None = None) -> Iterator[LinearLimit]:
    if not keys.max_spend_per_year:
        return
    form = plant.spend(group)
    budgets = plant.periods.by_year(keys.max_spend_per_year)
    if group:
        words = {"subject": group.subject, "group": group.name}
    else:
        # The dearest year says something only where all years have one budget.
        words = {"metric": "most_spend_per_year" if len(set(budgets)) == 1 else ""}
    limit = LinearLimit.of(KEY, plant, form, "year", budgets, SPEND, currency=plant.currency, **words)
    if plant.past < plant.periods.count:
        year = int(plant.periods.year[plant.past])
        if budgets[year] < limit.bounds[year] < math.inf:
            spent = limit.format_amount(limit.bounds[year])
            warnings.append(
                f"The work that is done spends {spent} in {limit.when(plant, year)}, which is "
                f"past {limit.name} = {figure(budgets[year])}, so that year allows no more spend."
            )
    yield limit
