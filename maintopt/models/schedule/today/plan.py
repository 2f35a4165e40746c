"""Today's programme: what is done now, as a plan against which a saving is measured."""

from collections.abc import Iterator

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse, suggest
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Key
from maintopt.core.space import Actions
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE, SYMBOLS
from maintopt.models.schedule.blocks import NO_DATE
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.periods import rounded_down
from maintopt.models.schedule.rules import intervals
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.timeline import Timeline


def todays_plan(spec: ScheduleSpec, data: ScheduleData, warnings: list[str]) -> Actions | None:
    """None where the scenario does not say what is done today. Periods that are settled stay as they are."""
    if not (spec.tasks or spec.current or any(map(_has_practice, spec.components))):
        return None
    settled, given = spec.fixed_periods, _given_rows(spec, data)
    plan = np.zeros(data.shape, np.int8)
    plan[:, :settled] = data.least_work[:, :settled]
    counters = zip(*intervals.counters(spec.components, data), strict=True)
    for row, (item, since) in enumerate(zip(spec.components, counters, strict=True)):
        if item.has_actions and row not in given:
            _follow_intervals(plan[row], item, *since, settled)
    for row, actions in given.items():
        plan[row, settled:] = actions[settled:]
    warnings += _notes(spec, given)
    if not data.programme:
        return plan
    from maintopt.models.schedule.resolving.clocks import season_mistakes

    as_today = data.task_jobs > LEAVE
    as_today[list(given)] = False
    timeline = Timeline.of(data.programme.clocks, plan, as_today, settled)
    refuse(season_mistakes(data.tasks, (timeline.faults[:, settled:] == NO_DATE).any(axis=1) & as_today))
    return timeline.jobs


def _has_practice(item: Component) -> bool:
    return item.current_interval is not None or item.current_life is not None


def _follow_intervals(
    actions: Actions, item: Component, since_work: float, since_replacement: float, settled: int
) -> None:
    """Fill in a component's row after the settled periods. Where today's is not given, its maximum serves."""
    interval, life = item.current_interval or item.max_interval, item.current_life or item.max_life
    job = MAINTAIN if item.maintenance_cost is not None else REPLACE
    last_work, last_replacement = -since_work, -since_replacement
    for period in range(1, len(actions) + 1):
        if period > settled:
            if item.replacement_cost is not None and _is_due(period, last_replacement, life):
                actions[period - 1] = REPLACE
            elif _is_due(period, last_work, interval):
                actions[period - 1] = job
        if actions[period - 1] != LEAVE:
            last_work = period
        if actions[period - 1] == REPLACE:
            last_replacement = period


def _is_due(period: int, last: float, interval: float | None) -> bool:
    return interval is not None and np.isfinite(interval) and period >= rounded_down(last + interval)


def _given_rows(spec: ScheduleSpec, data: ScheduleData) -> dict[int, Actions]:
    """The rows under `current`. One that covers only the horizon has no work in the lookahead."""
    rows, count, given, mistakes = data.row_of, data.periods.count, {}, []
    for name, text in (spec.current or {}).items():
        place = Key("current", name)
        if (row := rows.get(name)) is None:
            mistakes.append(Mistake("is not in the scenario", suggest(name, rows), Key("current"), name))
        elif len(text) < data.periods.horizon or set(text) - set(SYMBOLS):
            remedy = f"Give one of {', '.join(SYMBOLS)} for each of the {count} periods."
            mistakes.append(Mistake("is not a row of a plan", remedy, place, text))
        else:
            given[row] = data.actions_of(row, text[:count].ljust(count, SYMBOLS[LEAVE]))
            if not data.available[row, given[row]].all():
                remedy = "Give the component that action's cost, or correct the row."
                mistakes.append(Mistake("has an action that has no cost", remedy, place, text))
    refuse(mistakes)
    return given


def _notes(spec: ScheduleSpec, given: dict[int, Actions]) -> Iterator[Notice]:
    unknown = [
        item.name
        for row, item in enumerate(spec.components)
        if item.has_actions and row not in given and not _has_practice(item)
    ]
    if unknown:
        sentence = (
            f"Today's work on {listed(unknown)} is not given, so today's programme has only what a maximum "
            "interval or life asks, and the saving may be overstated. Give current_interval or current_life, "
            "with inf for none."
        )
        yield Notice(Code.SCENARIO, sentence, names=unknown)
    if short := [name for name, text in (spec.current or {}).items() if len(text) < spec.periods.count]:
        sentence = (
            f"Today's rows for {listed(short)} end before the lookahead does, and have no work after that."
        )
        yield Notice(Code.SCENARIO, sentence, names=short)
