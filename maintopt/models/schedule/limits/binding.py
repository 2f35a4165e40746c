"""The limits that a plan uses up, and what easing each is worth where a solver can estimate that."""

from collections.abc import Iterable, Mapping

import numpy as np

from maintopt.core.details import BindingLimit
from maintopt.core.goals import Limit, Values
from maintopt.core.space import Actions
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData

# A limit binds once a plan uses this share of it, or from the second share on if easing it is worth anything.
FULL, NEARLY_FULL = 0.98, 0.8
MAX_LISTED = 100

MarginalValues = Mapping[tuple[str, int], float]
"""By a limit's name and row: the gain in the goal for one more unit of its bound."""


def binding_limits(
    data: ScheduleData,
    on_totals: Iterable[Limit],
    plan: Actions,
    values: Values,
    marginal_values: MarginalValues,
) -> list[BindingLimit]:
    """The most valuable first, judged by what one percent more of each would gain."""
    found, activity = list[BindingLimit](), Activity(data, plan)

    def add(
        name: str,
        row: int,
        bound: float,
        used: float,
        share: float,
        when: str | None = None,
        period: int | None = None,
    ) -> None:
        worth = marginal_values.get((name, row))
        if share >= (NEARLY_FULL if worth else FULL):
            found.append(
                BindingLimit(limit=name, when=when, period=period, bound=bound, used=used, worth=worth)
            )

    for limit in on_totals:
        used = float(values[limit.metric][0])
        # What a floor on reliability bounds is the chance of a failure.
        taken, room = (1 - used, 1 - limit.bound) if limit.at_most is None else (used, limit.bound)
        if room > 0:
            add(limit.name, 0, limit.bound, used, min(taken / room, limit.bound / used if used else 1))
    for rule in data.linear_limits:
        loads = rule.loads(activity)
        still_open = np.isin(np.arange(len(loads)), rule.row_of_period[data.past :])
        for row in np.flatnonzero(still_open & (loads > 0) & (loads >= NEARLY_FULL * rule.bounds)).tolist():
            bound, used = float(rule.bounds[row]), float(loads[row])
            when = None if rule.span == "horizon" else rule.when(data, row)
            period = row + 1 if rule.span == "period" else None
            add(rule.name, row, bound, used, used / (bound or used), when=when, period=period)
    # A standby pair is full whenever one of it has work, which says nothing unless it costs something.
    found = [item for item in found if item["worth"] or not (marginal_values and item["period"])]
    return sorted(found, key=lambda item: -(item["worth"] or 0) * item["bound"])[:MAX_LISTED]
