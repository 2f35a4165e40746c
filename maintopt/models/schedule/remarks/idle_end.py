"""Noticing a plan that runs the plant down, because nothing after its horizon counts."""

import numpy as np

from maintopt.core.space import Actions
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant_records import Group

# A period is idle below this share of the plan's mean spend, so that small tasks do not hide an idle end.
IDLE_SHARE = 0.25
MIN_IDLE_PERIODS = 3
# An end about as long as the plan's usual gap is natural. This many times its longest gap is not.
GAP_RATIO = 1.5


def idle_from(data: ScheduleData, plan: Actions) -> int | None:
    """The period from which the plan is idle by choice, if that lasts much longer than it ever did before."""
    # Tasks with due dates go on to the end, and so do their stops. They would hide the rest.
    # Inspections rightly end once a component is renewed.
    chosen = [row for row, item in enumerate(data.rows) if item.kind == "component"]
    chosen += [task.row for task in data.tasks if task.is_optimised and not task.is_inspection]
    payer = Group("", np.array(chosen, np.intp)) if data.tasks else None
    in_todays_prices = data.cash((MAINTAIN, REPLACE, STOP), np.ones_like(data.index), payer)
    spend = Activity(data, plan).by_period(in_todays_prices)
    busy = np.flatnonzero(spend > IDLE_SHARE * spend.mean()) + 1
    if len(busy) < 2:
        return None
    last, gap = max(int(busy[-1]), data.past), np.diff(busy, prepend=0).max()
    idle = len(spend) - last
    long = idle >= GAP_RATIO * gap or (idle > gap and 3 * idle >= len(spend))
    by_choice = data.allowed[chosen, last:-1, LEAVE + 1 :].any()
    return last + 1 if long and idle >= MIN_IDLE_PERIODS and by_choice else None
