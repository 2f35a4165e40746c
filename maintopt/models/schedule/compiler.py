"""From a validated scenario to its ScheduleData."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.actions import COSTS, FREE, LEAVE
from maintopt.models.schedule.component import Variant
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.effective_age import age_factors
from maintopt.models.schedule.failures import failure_laws, range_notes
from maintopt.models.schedule.groups import compile_groups, group_mistakes
from maintopt.models.schedule.history_records import Orders
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.previous import previous_plan
from maintopt.models.schedule.prices import price_levels
from maintopt.models.schedule.programme.records import Programme
from maintopt.models.schedule.resolving.history.matching import matched_orders
from maintopt.models.schedule.resolving.history.pricing import with_history
from maintopt.models.schedule.resolving.inspections import compile_watched, event_costs
from maintopt.models.schedule.resolving.rows import cost_notes, cost_unit, jobs_of, rows_of
from maintopt.models.schedule.resolving.tasks import task_rows
from maintopt.models.schedule.rules import (
    available,
    capacity,
    closed_periods,
    due_dates,
    fixed,
    intervals,
    period_length,
    spend,
    stop_count,
    stop_duration,
    unavailability,
)
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.stop_lengths import check_lengths, stop_lengths

HOURS = ("maintenance_hours", "replacement_hours")


def compile_schedule(spec: ScheduleSpec, warnings: list[str]) -> ScheduleData:
    """The scenario, whose names must be full ones, as arrays. What to know of it is added to `warnings`."""
    plant = _plant(spec, warnings)
    warnings += _dates_left_out(spec)
    arrays = {item.name: getattr(plant, item.name) for item in fields(plant)}
    return ScheduleData(**arrays, rules=tuple(_rules(spec, plant, warnings)))


def _dates_left_out(spec: ScheduleSpec) -> Iterator[str]:
    """Those of the values by period, and of the closed periods, that the plan does not reach."""
    rates = {f"inflation.{name}.": getattr(spec.inflation, name) or () for name in COSTS}
    tables = {
        "": spec,
        "limits.": spec.limits,
        "inflation.": spec.inflation,
        "discount.": spec.discount,
        **rates,
    }
    tables |= {f"groups.{name}.": keys for name, keys in spec.groups.items()}
    periods, keys, dates = spec.periods, dict[str, None](), set[str]()
    for prefix, table in tables.items():
        for key, value in table:
            has_dates = key == "no_stop_periods" or (isinstance(value, dict) and "default" in value)
            if has_dates and (outside := set(filter(periods.is_outside, value))):
                keys[prefix + key], dates = None, dates | outside
    if dates:
        yield f"The plan does not reach {listed(sorted(dates))}, given in {listed(list(keys))}."


def _rules(spec: ScheduleSpec, plant: Plant, warnings: list[str]) -> Iterator[Rule]:
    yield from capacity.plant_rules(spec.limits, plant)
    yield from spend.rules(spec.limits, plant, warnings)
    yield from closed_periods.rules(spec.limits, plant, plant.groups[PLANT])
    yield from period_length.rules(period_length.lengths_of(spec, plant), plant)
    yield from fixed.rules(spec, plant, warnings)
    yield from available.rules(spec.components, plant, warnings)
    yield from intervals.rules(spec.components, plant, warnings)
    yield from due_dates.rules(spec, plant)
    yield from unavailability.rules(spec.components)
    yield from stop_duration.rules(
        "max_stop_duration", spec.limits.max_stop_duration, plant, plant.groups[PLANT]
    )
    for group, keys in zip(plant.groups[PLANT + 1 :], spec.groups.values(), strict=True):
        yield from capacity.group_rules(keys, plant, group)
        yield from spend.rules(keys, plant, warnings, group)
        yield from closed_periods.rules(keys, plant, group)
        yield from stop_count.rules(keys, plant, group)
        yield from stop_duration.rules("max_duration", keys.max_duration, plant, group)


def _programme(spec: ScheduleSpec, warnings: list[str]) -> tuple[Programme | None, Orders]:
    tasks = task_rows(spec, warnings) if spec.tasks else ()
    orders = matched_orders(spec, tasks, warnings) if spec.history else Orders()
    # Hidden failures, warning signs and a renewal that is no job are followed as due dates are.
    is_followed = any(
        item.hidden or item.pf_interval or isinstance(item, Variant) for item in spec.components
    )
    if not (tasks or is_followed or any(failure.period and failure.others for failure in orders.failures)):
        return None, orders
    # Due dates are counted in compiled code, which a scenario without tasks does not load.
    from maintopt.models.schedule.resolving.clocks import compile_clocks
    from maintopt.models.schedule.resolving.history.counting import as_of_start

    unit = cost_unit(spec)
    warnings += cost_notes(spec, unit)
    clocks, orders = compile_clocks(tasks, spec, orders, warnings)
    return Programme(as_of_start(tasks, orders, spec.periods), clocks, unit), orders


def _plant(spec: ScheduleSpec, warnings: list[str]) -> Plant:
    components, periods = spec.components, spec.periods
    programme, orders = _programme(spec, warnings)
    rows, jobs = rows_of(spec, programme), jobs_of(spec, programme)
    jobs = [jobs[row.owner] for row in rows]
    named = {key: [item.groups for item in getattr(spec, key)] for key in ("components", "tasks")}
    refuse(group_mistakes(rows, spec.groups, named))

    def column(values: Sequence[float | None], otherwise: float) -> Floats:
        """By row, from the values of the components."""
        given = [otherwise if value is None else value for value in values]
        return np.array(given + [otherwise] * (len(rows) - len(components)), float)[:, None]

    ages = [periods.since(item.installed) if item.installed else item.initial_age for item in components]
    initial_age, ones = column(ages, 0)[:, 0], column([1] * len(components), 1)
    quantity, costs = (
        column([item.quantity for item in components], 1),
        np.array([job.costs for job in jobs], float),
    )
    hours, can_do = np.array([job.hours for job in jobs], float), np.hstack([ones > 0, ~np.isnan(costs)])
    stop_costs = [
        spec.stop_cost,
        *(keys.stop_cost or (0.0,) for keys in spec.groups.values() if keys.has_stop),
    ]
    inflation, index = price_levels(spec.inflation, spec.discount, periods)
    unwatched = (item for item in components if not (item.hidden or item.pf_interval))
    warnings += range_notes({item.name: item for item in components})
    of_mean_life = (item for item in unwatched if item.mtbf or item.mtbf_low)
    if unworn := [item.name for item in of_mean_life if not (item.shape or item.beta)]:
        warnings.append(
            f"With mtbf and no shape, {listed(unworn)} cannot wear, so preventive work cannot pay."
        )
    laws, groups = (
        failure_laws(components, initial_age, periods.count),
        compile_groups(rows, spec.groups, warnings),
    )
    lengths, durations = stop_lengths(spec, rows, groups), np.array([job.durations for job in jobs], float)
    event_rows, costs_of_events = event_costs(spec, lengths)
    plant = Plant(
        rows=rows,
        periods=periods,
        laws=laws,
        initial_age=initial_age,
        age_factor=age_factors(column([item.alpha for item in components], 1)[:, 0]),
        available=can_do,
        cost=np.hstack(
            [column([item.failure_cost for item in components], 0), np.nan_to_num(costs) * quantity]
        ),
        currency=spec.currency or "",
        hours=np.hstack([0 * ones, np.nan_to_num(hours) * quantity]) * can_do,
        groups=groups,
        stop_cost=np.array([periods.by_period(values) for values in stop_costs]),
        inflation=inflation,
        index=index,
        done=np.zeros((len(rows), 0), np.int8),
        previous=np.full((len(rows), periods.count), FREE, np.int8),
        change_cost=spec.change_cost,
        overtime=tuple(capacity.overtime(spec.groups.values(), groups[PLANT + 1 :], periods)),
        duration=np.hstack([0 * ones, np.nan_to_num(durations)]) * can_do,
        failure_downtime=column([None if item.online else item.failure_duration for item in components], 0)[
            :, 0
        ],
        lengths=lengths,
        watched=compile_watched(spec, programme, laws, initial_age, warnings),
        event_rows=event_rows,
        event_costs=costs_of_events,
        programme=programme,
        history=None,
    )
    if spec.history is None:
        plant = replace(plant, done=fixed.done_plan(spec, plant))
    else:
        plant = with_history(plant, orders, spec.past)
    plant = replace(plant, previous=previous_plan(spec, plant, spec.fixed_periods))
    refuse(_hours_mistakes(spec, plant, ~np.isnan(hours).all(axis=1)))
    check_lengths(spec, plant, warnings)
    return plant


def _hours_mistakes(spec: ScheduleSpec, plant: Plant, has_hours: Flags) -> Iterator[Mistake]:
    """A limit on hours where none are given would pass for kept."""
    limits = {"limits.max_hours_per_stop": spec.limits.max_hours_per_stop}
    limits |= {f"groups.{name}.max_hours": keys.max_hours for name, keys in spec.groups.items()}
    remedy = (
        "Give the tasks a duration or hours." if spec.tasks else f"Give the components {' and '.join(HOURS)}."
    )
    for (place, bounds), group in zip(limits.items(), plant.groups, strict=True):
        limited = bounds and np.isfinite(plant.periods.by_period(bounds)).any()
        if (
            limited
            and plant.available[group.members, LEAVE + 1 :].any()
            and not has_hours[group.members].any()
        ):
            yield Mistake("has no hours to count", remedy, place)
