"""The plan that was issued before, and what it costs to depart from it."""

from collections.abc import Iterator, Mapping

import numpy as np

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.schema import NonNegative, Schema
from maintopt.core.space import Actions
from maintopt.models.schedule.actions import FREE, LEAVE, SYMBOLS
from maintopt.models.schedule.key_types import PlanRows
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.timeline import Timeline

# In a row of the previous plan: it did not reach this period.
NOT_COVERED = "?"


class Keys(Schema):
    previous: PlanRows | None = None
    """The plan that was issued: its path, or a row such as "--M-??" for each name. "?" is a period that it
    did not cover, and it covered none of a row that it lacks."""
    change_cost: NonNegative | None = None
    """Paid for each row and period after `fixed_through` that differs from the previous plan, so a move pays
    twice. It is part of the total cost, but no spend, and is neither inflated nor discounted."""


def previous_plan(keys: Keys, plant: Plant, settled: int) -> Actions:
    """Its paid jobs by row and period. FREE where nothing counts as a change, as in the `settled` periods."""
    if keys.previous is None:
        return np.full(plant.shape, FREE, np.int8)
    plan = given_plan(keys.previous, plant)
    counts = (plan != FREE) & plant.is_in_plan[:, None] & (np.arange(plant.periods.count) >= settled)
    return np.where(counts, plant.paid_jobs(np.maximum(plan, LEAVE)), np.int8(FREE))


def given_plan(texts: Mapping[str, str], plant: Plant) -> Actions:
    """The actions in some rows of text. FREE where they say nothing."""
    plan, rows = np.full(plant.shape, FREE, np.int8), plant.row_of
    refuse(_mistakes(texts, rows, plant.periods.count))
    for name, text in texts.items():
        actions = plant.actions_of(rows[name], text.replace(NOT_COVERED, SYMBOLS[LEAVE]))
        plan[rows[name], : len(text)] = np.where([symbol == NOT_COVERED for symbol in text], FREE, actions)
    return plan


def completed(plant: Plant, plan: Actions, otherwise: Actions) -> Actions:
    """The plan with `otherwise` in its FREE cells. After its last period, tasks go on by their due dates."""
    whole = np.where(plan == FREE, otherwise, plan)
    covered = np.flatnonzero((plan != FREE).any(axis=0))
    if not (plant.programme and len(covered)) or (end := int(covered[-1]) + 1) == plant.periods.count:
        return whole
    return Timeline.of(plant.programme.clocks, whole, plant.task_jobs > LEAVE, end).jobs


def _mistakes(previous: Mapping[str, str], rows: dict[str, int], periods: int) -> Iterator[Mistake]:
    for name, text in previous.items():
        if name not in rows:
            yield Mistake("is not a task or a component", suggest(name, rows), "previous", name)
        elif len(text) > periods or set(text) - {*SYMBOLS, NOT_COVERED}:
            remedy = f"Give one of {', '.join(SYMBOLS + NOT_COVERED)} for each of up to {periods} periods."
            yield Mistake("is not a row of a plan", remedy, f"previous.{name}", text)
