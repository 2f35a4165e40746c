"""The work of each crew, each limited group and the plant's stops, against their capacity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.models.schedule.actions import MAINTAIN
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.rules.base import LinearLimit
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import Shown, label, round_money, rounded

MAX_LOADS_PRINTED = 20
NEARLY_FULL = 0.9
# The limits whose rules are not shown as they are. Those on a stop's length have a rule for each crew.
OTHER_LOADS = ("max_overtime", "max_stop_duration", "max_duration")
# The unit of the load that is the length of the plant's stops.
STANDSTILL = "hours of standstill"


@dataclass(frozen=True)
class Load:
    """The work of a crew, a limited group or the plant's stops in each period."""

    name: str
    """Empty for the plant."""
    unit: str
    """In the plural, such as hours or jobs."""
    used: list[float]
    capacity: list[float | None]
    """None where there is no limit."""
    is_crew: bool
    limit: str = ""
    """The name of the limit that gives the capacity, if any does."""
    overtime_cost: list[float] | None = None
    """Where hours past the capacity are allowed: what they cost in each period."""


def _loads(view: PlanView) -> list[Load]:
    """Each crew's work, and then that under each other limit on a period's hours or jobs."""
    limited = [
        _load(view, rule)
        for rule in view.data.rules
        if isinstance(rule, LinearLimit) and rule.span == "period" and rule.key not in OTHER_LOADS
    ]
    limited += _standstill(view)
    limited += (_load_with_overtime(view, at) for at in range(len(view.data.overtime)))
    unit, amounts = ("hours", view.data.hours) if view.has_hours else ("jobs", 1.0)
    loads = []
    for name in filter(None, view.crews):
        if own := [load for load in limited if load.name == name]:
            loads += own
        else:
            members = np.flatnonzero([crew == name for crew in view.crew_of])
            used = view.activity.by_period(view.data.per_job(members, amounts))
            loads.append(Load(name, unit, used.tolist(), [None] * view.count, True))
    return loads + [load for load in limited if not load.is_crew]


def _load(view: PlanView, limit: LinearLimit) -> Load:
    # The rule's own bounds are raised to any overtime of the past, and dropped where out of reach.
    stated = getattr(view.spec.groups.get(limit.group, view.spec.limits), limit.key, None)
    bounds = view.data.periods.by_period(stated) if stated else limit.bounds
    used, is_crew = limit.loads(view.activity).tolist(), bool(limit.group) and limit.group in view.crews
    return Load(limit.group, limit.unit.plural, used, [*map(_finite, bounds)], is_crew, limit.name)


def _standstill(view: PlanView) -> Iterator[Load]:
    if view.data.lengths and len(view.data.groups[PLANT].members):
        bounds = view.data.periods.by_period(view.spec.limits.max_stop_duration or [math.inf])
        yield Load("", STANDSTILL, view.activity.stop_hours[PLANT].tolist(), [*map(_finite, bounds)], False)


def _load_with_overtime(view: PlanView, at: int) -> Load:
    crew, used = view.data.overtime[at], view.activity.by_period(view.data.overtime_hours[at])
    name = crew.group.name
    cost = at_level(view.activity.overtime[at] * crew.cost, MAINTAIN, view.data.inflation)
    limits = (
        rule.name for rule in view.data.linear_limits if (rule.group, rule.key) == (name, "max_overtime")
    )
    normal = [*map(_finite, crew.normal_hours)]
    return Load(name, "hours", used.tolist(), normal, name in view.crews, next(limits, ""), cost.tolist())


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def load_name(load: Load) -> str:
    return f"{load.name or 'Plant stops'}, {load.unit}"


def shown_loads(view: PlanView) -> list[Load]:
    """Those worth printing. A limit of one job, as on a standby pair, is full whenever there is work."""
    return [load for load in _loads(view) if load.is_crew or not load.name or load.unit == "hours"]


def load_tables(view: PlanView, full: bool) -> Iterator[Table]:
    loads, unit = shown_loads(view) if view.planned_periods else [], view.names.unit
    records = [_load_summary(view, load) for load in loads[:MAX_LOADS_PRINTED]]
    labels = {
        "work": "Work",
        "at_capacity": f"{label(unit)}s {NEARLY_FULL:.0%} full",
        "over": f"{label(unit)}s over",
    }
    labels |= {"overtime": "Overtime, hours", "overtime_cost": view.units.axis("overtime_cost")}
    labels |= {"peak_period": f"Busiest {unit}", "peak": "Its load", "capacity": "Its capacity"}
    note = f"Over {view.names.span(view.past + 1, view.horizon)}." if loads else ""
    if len(records) < len(loads):
        note += f" These are the first {len(records)} of {len(loads):,}."
    yield Table.of("loads", "Load against capacity", records, note=note, labels=labels, media=Media.PRINT)
    if full:
        rows = [
            [
                load.name or None,
                load.unit,
                at + 1,
                *([view.names.last_day(at + 1)] if view.names.dated else []),
                *pair,
            ]
            for load in loads
            for at, pair in enumerate(zip(load.used, load.capacity, strict=True))
        ]
        header = ["group", "unit", "period", *(["date"] if view.names.dated else []), "load", "capacity"]
        if view.data.overtime:
            header += ["overtime", "overtime_cost"]
            none = [(None, None)] * view.count
            extra = (
                pair
                for load in loads
                for pair in (
                    zip(_overtime_hours(load), load.overtime_cost, strict=True)
                    if load.overtime_cost
                    else none
                )
            )
            rows = [[*row, *pair] for row, pair in zip(rows, extra, strict=True)]
        yield Table("loads", "Loads", header, rows, media=Media.FILES)


def _load_summary(view: PlanView, load: Load) -> dict[str, Any]:
    used = {period: load.used[period - 1] for period in view.planned_periods}
    room = {at: math.inf if (bound := load.capacity[at - 1]) is None else bound for at in used}
    peak, limited = max(used, key=used.__getitem__), min(room.values()) < math.inf
    offered = sum(room.values())
    full = sum(0 < used[at] >= room[at] * NEARLY_FULL for at in used)
    return {
        "work": load_name(load),
        "total": rounded(sum(used.values()), 3),
        "capacity_used": Shown(share := sum(used.values()) / offered, f"{share:.0%}")
        if 0 < offered < math.inf and load.is_crew
        else None,
        "peak_period": view.names.name(peak) if used[peak] else None,
        "peak": rounded(used[peak], 4),
        "capacity": rounded(load.capacity[peak - 1], 4),
        "at_capacity": full if limited else None,
        "over": sum(used[at] > room[at] * (1 + TOLERANCE) for at in used) or None,
    } | _overtime(view, load)


def _overtime_hours(load: Load) -> list[float]:
    pairs = zip(load.used, load.capacity, strict=True)
    return [0.0 if normal is None else max(used - normal, 0.0) for used, normal in pairs]


def _overtime(view: PlanView, load: Load) -> dict[str, Shown]:
    if load.overtime_cost is None:
        return {}
    planned = slice(view.past, view.horizon)
    hours, cost = sum(_overtime_hours(load)[planned]), sum(load.overtime_cost[planned])
    return {"overtime": rounded(hours, 3), "overtime_cost": round_money(cost, view.spend.sum())}
