"""Decisions already taken: single fixed ones, and the periods that are past."""

import bisect
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, WrapValidator

from maintopt.core.errors import Mistake, listed, refuse, suggest
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.schema import Count, Schema, complaint
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import ACTION_COUNT, FREE, LEAVE, SYMBOLS, action_symbol
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.key_types import (
    CURRENT_PERIODS,
    Name,
    OnePeriod,
    OrDate,
    PlanRows,
    Validate,
    as_name,
)
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.rules.base import Rule, clauses
from maintopt.models.schedule.work_order import MAX_ORDERS, WorkOrder

NAME = "fixed"
DONE_TO = ("left alone", "maintained", "replaced")


def _action(word: Any) -> str:
    if symbol := action_symbol(word):
        return symbol
    raise complaint("is not an action", 'Give "M" (maintain), "R" (replace) or "-" (leave).')


def _is_before_start(when: Any) -> bool:
    periods = CURRENT_PERIODS.get()
    return periods is not None and periods.is_before_start(when)


def _or_before_start(when: Any, validate: Validate) -> Any:
    return str(when) if _is_before_start(when) else validate(when)


class Fixed(Schema):
    """A decision that is already taken. It is priced like any other, and counts toward every limit."""

    component: Name
    """The component's name."""
    period: Annotated[OnePeriod, WrapValidator(_or_before_start)]
    """The period's number, or a date or a month. One before the start is left out."""
    action: Annotated[str, BeforeValidator(_action)]
    """Give "M" to maintain it, "R" to replace it, or "-" to leave it."""


class Keys(Schema):
    fixed: tuple[Fixed, ...] = ()
    """Decisions that are already taken."""
    fixed_through: Annotated[OrDate[Count], WrapValidator(_or_before_start)] = 0
    """Up to this period there is no work but what is `fixed`, `done` or in the `history`."""
    done: PlanRows | None = None
    """The path of a plan file, or a row such as "--M-" for each component.

    The periods up to `fixed_through` are taken from it. That work is priced and counts toward totals and
    budgets, but no limit on a period or rule of a component is held against it.
    """
    history: Annotated[tuple[WorkOrder, ...], Field(max_length=MAX_ORDERS)] | None = None
    """The work orders so far, or the path of a table of them, in place of `done`.

    Tasks count on from their real dates, and real costs stand in place of the scenario's prices. With no
    `fixed_through`, the past ends with the period of the last order.
    """

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        # Tasks may go by their assets' names too, so theirs are checked once those are known.
        rows = () if "tasks" in data else data.get("components") or ()
        if not any(row.get("asset") for row in rows):
            names = dict.fromkeys(as_name(component["name"]) for component in rows)
            pins = {
                index: as_name(fixed["component"])
                for index, fixed in enumerate(data.get("fixed") or ())
                if not _is_before_start(fixed.get("period"))
            }
            yield from _unknown_names(pins, names) if names else ()
        if "history" in data and "done" in data:
            yield Mistake("is given beside done", "Keep one of them.", "history")
        elif "history" in data and "start" not in data:
            yield Mistake("needs the first day of the plan", "Add start and time_unit.", "history")
        elif "done" in data and "fixed_through" not in data:
            yield Mistake("is missing beside done", "Give the last period that is done.", "fixed_through")

    def last_settled(self, periods: Periods) -> int:
        if self.history and "fixed_through" not in self.model_fields_set:
            days = [order.date for order in self.history if order.date < periods.first_days[-1]]
            return bisect.bisect_right(periods.first_days, max(days)) if days else 0
        has_none = not self.fixed_through or periods.is_before_start(self.fixed_through)
        return 0 if has_none else periods.find(self.fixed_through)[-1]

    def pins(self, periods: Periods) -> dict[int, Fixed]:
        """The fixed decisions from the start on, by their place in the list."""
        return {at: pin for at, pin in enumerate(self.fixed) if not periods.is_before_start(pin.period)}


def _unknown_names(
    pins: Mapping[int, str], names: Collection[str], noun: str = "a component"
) -> Iterator[Mistake]:
    for index, name in pins.items():
        if name not in names:
            yield Mistake(f"is not {noun}", suggest(name, names), f"fixed.{index}.component", name)


def _noun(plant: Plant) -> str:
    return "a task or a component" if plant.tasks else "a component"


@dataclass(frozen=True, eq=False)
class FixedDecisions(Rule):
    feature = Feature.FORBIDDEN_ACTIONS
    forced: Actions
    """By component and period; FREE where no decision is taken."""
    included: Flags
    """By row and period: another task includes this one, and a job that is fixed may be done that way."""

    @classmethod
    def of(cls, plant: Plant, forced: Actions) -> Self:
        """Nothing is fixed for a frequent task, since no plan decides its jobs."""
        forced = np.where(plant.is_frequent[:, None], np.int8(FREE), forced)
        # The past has only the jobs that were paid for, and those stand.
        to_come = np.arange(plant.periods.count) >= plant.past
        return cls(NAME, forced, np.outer(plant.has_sources & (plant.task_jobs > LEAVE), to_come))

    def _changed(self, activity: Activity) -> Flags:
        changed = (self.forced != FREE) & (activity.plan != self.forced)
        if self.included.any():
            changed &= ~(self._may_be_included & (activity.effects != LEAVE))
        return changed

    @property
    def _may_be_included(self) -> Flags:
        return self.included & (self.forced > LEAVE)

    def excess(self, activity: Activity) -> Floats:
        return self._changed(activity).sum(axis=(-2, -1), dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant = activity.plant
        for column, row in np.argwhere(self._changed(activity).T).tolist():
            sentence = (
                f"{plant.names[row]!r} is {DONE_TO[activity.plan[row, column]]} in "
                f"{plant.periods.label(column + 1)}, but is fixed to be {DONE_TO[self.forced[row, column]]}"
            )
            yield Breach(self.name, sentence, component=plant.names[row], period=column + 1)

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        return iter(())

    def parts(self, plant: Plant) -> list[LimitPart]:
        """After the past: each fixed job, and for each component the periods in which it is left alone."""
        past, names = plant.past, plant.names
        jobs = np.argwhere(self.forced[:, past:] > LEAVE).tolist()
        left = np.flatnonzero((self.forced[:, past:] == LEAVE).any(axis=1)).tolist()
        parts = [LimitPart(row, names[row], period=past + column + 1) for row, column in jobs]
        return parts + [LimitPart(row, names[row]) for row in left]

    def _columns(self, plant: Plant, part: LimitPart) -> list[int]:
        if part.period:
            return [part.period - 1]
        return (np.flatnonzero(self.forced[part.index, plant.past :] == LEAVE) + plant.past).tolist()

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        kept = np.zeros(plant.shape, bool)
        kept[:, : plant.past] = True
        for part in parts:
            kept[part.index, self._columns(plant, part)] = True
        return replace(self, forced=np.where(kept, self.forced, np.int8(FREE)))

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        def decision(part: LimitPart) -> str:
            columns = self._columns(plant, part)
            when = plant.periods.labels([column + 1 for column in columns])
            return f"{part.component!r} is {DONE_TO[self.forced[part.index, columns[0]]]} in {when}"

        return clauses([*map(decision, parts)])

    def forbid(self, allowed: Flags) -> None:
        kept = (self.forced[..., None] == FREE) | (self.forced[..., None] == np.arange(ACTION_COUNT))
        kept[..., LEAVE] |= self._may_be_included
        allowed &= kept


def done_plan(keys: Keys, plant: Plant) -> Actions:
    """The paid jobs of the past, by row and period. It has no period where `done` is not given."""
    names, available = plant.names, plant.available
    if keys.done is None:
        return np.zeros((len(names), 0), np.int8)
    past, known = keys.last_settled(plant.periods), dict.fromkeys(names)
    plan = np.zeros(plant.shape, np.int8)
    mistakes = [
        Mistake(f"is not {_noun(plant)}", suggest(name, known), "done", name)
        for name in keys.done
        if name not in known
    ]
    for row, name in enumerate(names):
        text = keys.done.get(name, SYMBOLS[LEAVE] * past)[:past]
        if len(text) < past or set(text) - set(SYMBOLS):
            remedy = f"Give one of {', '.join(SYMBOLS)} for each of the periods 1 to {past}."
            mistakes.append(Mistake("is not a row of a plan", remedy, f"done.{name}", text))
            continue
        plan[row, :past] = plant.actions_of(row, text)
        mistakes += [
            _lacking(name, action, f"done.{name}") for action in set(plan[row]) if not available[row, action]
        ]
    refuse(mistakes)
    return plant.paid_jobs(plan)[:, :past]


def rules(keys: Keys, plant: Plant, warnings: list[str]) -> Iterator[FixedDecisions]:
    settled, pins = keys.last_settled(plant.periods), keys.pins(plant.periods)
    if earlier := [pin.component for index, pin in enumerate(keys.fixed) if index not in pins]:
        warnings.append(f"What is fixed for {listed(earlier)} before the start was left out.")
    if keys.done and plant.periods.is_before_start(keys.fixed_through):
        warnings.append("`done` was left out, since fixed_through lies before the start.")
    if not pins and not settled:
        return
    forced, rows = np.full(plant.shape, FREE, np.int8), plant.row_of
    refuse(_unknown_names({index: pin.component for index, pin in pins.items()}, rows, _noun(plant)))
    mistakes = []
    for index, fixed in pins.items():
        row, period = rows[fixed.component], plant.periods.find(fixed.period)[0]
        action = int(plant.actions_of(row, fixed.action)[0])
        place, when = f"fixed.{index}.action", plant.periods.label(period)
        if plant.is_frequent[row]:
            fault = (
                f"{fixed.component!r} is done on each due date, since it is more frequent than the periods"
            )
            mistakes.append(Mistake(fault, "Leave it out, or plan by shorter periods.", place, fixed.action))
        elif not plant.available[row, action]:
            mistakes.append(_lacking(fixed.component, action, place))
        elif forced[row, period - 1] not in (FREE, action):
            fault = f"contradicts another decision for {fixed.component!r} in {when}"
            mistakes.append(Mistake(fault, "Keep one of them.", place, fixed.action))
        elif period <= plant.past and plant.done[row, period - 1] != action:
            key = "the history" if plant.history else "`done`"
            warnings.append(
                f"{fixed.component!r} is fixed to be {DONE_TO[action]} in {when}, but {key} has it "
                f"{DONE_TO[plant.done[row, period - 1]]}. What was done stands."
            )
        forced[row, period - 1] = action
    refuse(mistakes)
    forced[:, :settled] = np.maximum(forced[:, :settled], LEAVE)
    forced[:, : plant.past] = plant.done
    yield FixedDecisions.of(plant, forced)


def _lacking(name: str, action: int, place: str) -> Mistake:
    cost = ("maintenance_cost", "replacement_cost")[action - 1]
    return Mistake(f"{name!r} cannot be {DONE_TO[action]}", f"Give it a {cost}.", place, SYMBOLS[action])
