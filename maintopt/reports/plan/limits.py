"""A plan against its limits: the yearly budget, each crew's load, and the limits that bind."""

import math
from collections.abc import Iterator
from typing import Any

from maintopt.core.details import BindingLimit, details_of
from maintopt.core.goals import TOLERANCE
from maintopt.core.result import Result
from maintopt.models.schedule.actions import COSTS, FAILURE
from maintopt.models.schedule.years import Year
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import Load, PlanView
from maintopt.reports.plan.work import cost_cell, price_note
from maintopt.reports.wording import Shown, amount, is_money, is_share, label, number, round_money, rounded

MAX_LOADS_PRINTED = 20
NEARLY_FULL = 0.9
MAX_LIMITS_PRINTED = 10
# For the keys whose label is not plain enough.
LIMIT_LABELS = {
    "max_duration": "Length of a stop in hours",
    "max_hours_per_stop": "Hours in a stop",
    "max_jobs_per_stop": "Jobs in a stop",
    "max_overtime": "Hours with overtime",
    "max_spend_per_year": "Yearly budget",
    "max_stop_duration": "Length of a plant stop in hours",
}


def budget_tables(view: PlanView, full: bool) -> Iterator[Table]:
    if not view.spec.time_unit:
        return
    years, units = view.years(), view.units
    firm, later = ([year for year in years if year.provisional == side] for side in (False, True))
    scale = max(sum(year.costs.values()) for year in years)

    def figures(parts: list[Year], budget: float | None) -> dict[str, Shown | None]:
        sums = {name: sum(year.costs[name] for year in parts) for name in COSTS}
        failures, spend = sums.pop(COSTS[FAILURE]), sum(year.spend for year in parts)
        done = sum(year.done for year in parts)
        cells: dict[str, Any] = (
            sums | {"planned_spend": spend} | ({"done": done, "remaining": spend - done} if view.past else {})
        )
        cells |= {"budget": budget, "failure_cost": failures}
        if view.loses_production:
            cells["lost_production"] = sum(year.lost_production for year in parts)
        return {
            name: None if value is None else cost_cell(view, value, scale) for name, value in cells.items()
        }

    def in_print(parts: list[Year], budget: float | None) -> dict[str, Shown | None]:
        """With tasks, a kind of cost that never arises is left out."""
        absent = {
            name
            for name, costs in zip(COSTS, view.costs_without_lost_production, strict=True)
            if view.has_tasks and not costs.any()
        }
        return {name: cell for name, cell in figures(parts, budget).items() if name not in absent}

    def printed(year: Year) -> dict[str, Any]:
        name = view.names.year(year.first, year.last) + (", provisional" if year.provisional else "")
        return {"year": name, **in_print([year], year.budget)}

    total = [{"year": Shown("total_cost", "Total"), **in_print(firm, None)}] if len(firm) > 1 else []
    notes = [units.note, price_note(view)]
    notes += ["Maintenance includes overtime."] if view.data.overtime else []
    if view.counts_failures:
        real = " but for the failures so far" if view.data.history and view.data.history.failures else ""
        notes.append(f"The failure cost is an expected value{real}, and no part of the planned spend.")
    if view.loses_production:
        notes.append("The production that planned stops lose is a cost, but it is not spend.")
    if later and later[0].number == firm[-1].number and later[0].budget is not None:
        notes.append("The two parts of the year in which the horizon ends share its budget.")
    labels = dict(zip(COSTS, ("Failure cost", "Maintenance", "Replacement", "Stops"), strict=True))
    records, note = [*map(printed, firm), *total, *map(printed, later)], " ".join(filter(None, notes))
    title = "Budget by year" if view.cost_unit == "money" else f"{label(view.cost_unit)} by year"
    labels |= {} if view.cost_unit == "money" else {"planned_spend": f"Planned {view.cost_unit}"}
    yield Table.of("budget", title, records, note=note, labels=labels, media=Media.PRINT)
    if full:
        records = [
            {"year": year.number, "first_period": year.first, "last_period": year.last}
            | ({"from": view.names.first_day(year.first)} if view.names.dated else {})
            | ({"to": view.names.last_day(year.last)} if view.names.dated else {})
            | figures([year], year.budget)
            | ({"provisional": year.provisional} if later else {})
            for year in years
        ]
        yield Table.of("budget", "Budget by year", records, media=Media.FILES)


def load_name(load: Load) -> str:
    return f"{load.name or 'Plant stops'}, {load.unit}"


def shown_loads(view: PlanView) -> list[Load]:
    """Those worth printing. A limit of one job, as on a standby pair, is full whenever there is work."""
    return [load for load in view.loads() if load.is_crew or not load.name or load.unit == "hours"]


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


def limit_label(key: str, group: str = "", crew: str = "") -> str:
    """A limit in plain words."""
    words = LIMIT_LABELS.get(key) or label(key.removeprefix("max_").removeprefix("min_"))
    words = f"{group}, {words.lower()}" if group else words
    return f"{words}, by the work of {crew}" if crew else words


def binding_tables(result: Result, view: PlanView, full: bool) -> Iterator[Table]:
    binding, goal = details_of(result).get("binding_limits") or [], view.problem.goal.name
    records = [_binding_record(view, limit, goal) for limit in binding[:MAX_LIMITS_PRINTED]]
    notes = []
    if any(limit.get("worth") for limit in binding):
        notes.append(
            f"The gain in {view.units.label(goal).lower()} is an estimate for a small change of that "
            "limit alone. Jobs come whole, so plan again with the new limit before spending on it."
        )
        notes += [f"It covers {view.spans.whole}."] if view.spans else []
    if len(records) < len(binding):
        notes.append(f"These are the first {len(records)} of {len(binding):,}.")
    labels = {"bound": "Allowed", "worth": "Easing it gains about"}
    yield Table.of(
        "binding_limits", "Limits that bind", records, note=" ".join(notes), labels=labels, media=Media.PRINT
    )
    if full:
        yield Table.of("binding_limits", "Limits that bind", binding, media=Media.FILES)


def _binding_record(view: PlanView, limit: BindingLimit, goal: str) -> dict[str, Any]:
    units, period, when = view.units, limit.get("period"), limit.get("when")
    identity = view.limits.identify(limit["limit"], period, when)
    key = identity.key
    if period:
        when = view.names.name(period)
    elif identity.span == "year" and identity.row is not None:
        parts = [part for part in view.years() if part.number == identity.row + 1]
        when, period = view.names.year(parts[0].first, parts[-1].last), parts[0].first

    def figure(value: float) -> Shown:
        if is_money(key):
            return Shown(value, units.price(round_money(value).text))
        return amount(key, value) if is_share(key) else rounded(value)

    step, per = 1.0, f"for each {identity.unit}"
    if is_money(key):
        step, per = 1000.0, f"for each {units.price('1,000')}"
    elif is_share(key):
        step, per = 0.01, "for each percentage point"
    gain = float(f"{step * abs(limit.get('worth') or 0):.2g}")
    text = units.price(number(gain, 2)) if is_money(goal) else amount(goal, gain).text
    provisional, whole = period and view.stage(period) == "provisional", view.spans and view.spans.whole
    return {
        "limit": limit_label(key, identity.group, identity.crew),
        "when": f"{when}, provisional" if provisional else whole if when == "all" else when,
        "bound": figure(limit["bound"]),
        "used": figure(limit["used"]),
        "worth": f"{text} {per}" if gain else None,
    }
