"""A plan against its limits: the yearly budget, and the limits that bind."""

from collections.abc import Iterator
from typing import Any

from maintopt.core.details import BindingLimit, details_of
from maintopt.core.result import Result
from maintopt.models.schedule.actions import COSTS, FAILURE
from maintopt.models.schedule.years import Year
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, price_note
from maintopt.reports.wording import Shown, amount, is_money, is_share, label, number, round_money, rounded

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
    minor = ("remaining", "lost_production")
    yield Table.of("budget", title, records, note=note, labels=labels, media=Media.PRINT, minor_columns=minor)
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
