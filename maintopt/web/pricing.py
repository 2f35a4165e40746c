"""A priced plan as the data that the calendar draws. Every figure and sentence comes from the reports."""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.details import details_of
from maintopt.core.doubts import is_doubt
from maintopt.core.goals import TOLERANCE
from maintopt.core.notices import Code, changes_meaning, code_of
from maintopt.core.result import Result, plain
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE, SYMBOLS
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.reports.kinds.certainty import certainty, goal_name
from maintopt.reports.plan.calendar import marks_of
from maintopt.reports.plan.loads import STANDSTILL, Load, load_name, shown_loads
from maintopt.reports.plan.summary import horizon_metrics
from maintopt.reports.plan.view import PlanView
from maintopt.reports.spans import Spans
from maintopt.reports.wording import amount, label, number, percent, round_money
from maintopt.studies.front_measures import TINY_RELIABILITY
from maintopt.web.messages import for_page
from maintopt.web.payloads import CalendarLayout, ComparedFigure, PricedPlan, Remarks

MAX_BREACHES_SHOWN, MAX_WARNINGS_SHOWN = 200, 50
# A report names the broken limits by their keys, which the page never shows.
NOT_ALLOWED = "This plan is not allowed. What it breaks is listed below."
WITHIN_GAP = "They are within the search's gap, so they may be chance. To measure them, set a smaller gap."


class Figure(NamedTuple):
    value: float
    words: Callable[[float], str]
    more_is_better: bool = False
    covers_lookahead: bool = False


def problem_of(result: Result) -> ScheduleProblem:
    """After a solve, it has an amount for each limit and level that the scenario leaves to be worked out."""
    assert isinstance(result.problem, ScheduleProblem)
    return result.problem


def view_of(result: Result) -> PlanView:
    view = PlanView.of(result)
    assert view is not None
    return view


def pins_of(problem: ScheduleProblem) -> list[tuple[str, int]]:
    """The component and the period of each entry of `fixed`, in its order."""
    return [
        (pin.component, problem.data.periods.find(pin.period)[0])
        for pin in problem.spec.pins(problem.data.periods).values()
    ]


def describe_layout(result: Result) -> CalendarLayout:
    """The calendar's rows and columns, which no edit changes."""
    view = view_of(result)
    data, names, periods = view.data, view.names, range(1, view.count + 1)
    return {
        "unit": names.unit,
        "noun": view.noun,
        "has_comparison": bool(view.problem.current or view.problem.previous),
        "periods": [
            {"name": names.name(at), "column": names.column(at), "stage": view.stage(at)} for at in periods
        ],
        "headings": [(text, len(list(run))) for text, run in groupby(map(names.heading, periods))],
        "crews": list(filter(None, view.crews)),
        "areas": list(filter(None, view.areas)),
        "components": [
            {
                "row": row,
                "name": data.names[row],
                "description": about(view, row, data.names[row]),
                "area": area,
                "crew": view.crew_of[row],
                "actions": _actions(view, row),
            }
            for area, rows in view.areas.items()
            for row in rows
        ],
    }


def about(view: PlanView, row: int, name: str) -> str:
    """A row's description, after its asset unless the name beside it has that."""
    asset = view.asset_of[row]
    return " · ".join(filter(None, [asset if asset not in name else "", view.descriptions[row]]))


def _actions(view: PlanView, row: int) -> list[str]:
    """A task has one job, and no plan decides those of a frequent one."""
    if view.data.task_jobs[row]:
        return [] if view.data.task(row).is_frequent else [SYMBOLS[MAINTAIN]]
    return [SYMBOLS[action] for action in (MAINTAIN, REPLACE) if view.data.available[row, action]]


def describe_plan(result: Result, reference: Result | None, previous: Result | None) -> PricedPlan:
    """All that an edit changes, with rows in the register's order.

    The figures are compared with `reference`, the plan before any edit, or else with the `previous` plan.
    """
    view = view_of(result)
    units, breaches = view.units, details_of(result).get("breaches", [])
    before = view_of(reference) if reference and reference.decision != result.decision else None
    rows = {name: row for row, name in enumerate(view.data.names)}
    idle = SYMBOLS[LEAVE] * view.count
    overloaded = {(item["limit"], item["period"]) for item in breaches}
    rival = reference if before else previous
    other = _figures(rival, before or view_of(rival)) if rival else {}
    scale, judged = horizon_metrics(result)["total_cost"], certainty(result, "plan")
    figures = _figures(result, view)
    is_noise = not before and previous is not None and _is_within_gap(result, previous)
    compared = [_compared(name, figure, other.get(name), view.spans) for name, figure in figures.items()]
    # Work that is put off into the lookahead lowers the horizon's cost, and saves nothing.
    is_put_off = bool(view.spans and rival and result.metrics["total_cost"] >= rival.metrics["total_cost"])
    for at, shown in enumerate(compared):
        if is_noise or (shown["tone"] == "better" and (breaches or (is_put_off and at == 0))):
            shown["tone"] = "neutral"
    return {
        "rows": [view.plan.get(name, idle) for name in rows],
        "before": [before.plan.get(name, idle) for name in rows] if before else None,
        "marks": marks_of(view),
        "pins": [(rows[name], period) for name, period in pins_of(view.problem)],
        "plant_stops": view.plant_stops,
        "figures": compared,
        "comparison": _comparison(before is not None, is_noise)
        if any(item["change"] for item in compared)
        else "",
        "memberships": [
            {"name": units.label(name), "degree": degree, "text": f"{degree:.2f}"}
            for name, degree in result.memberships.items()
        ],
        "metrics": plain(result.metrics),
        "verdict": judged["verdict"],
        "certainty": NOT_ALLOWED if breaches else judged["certainty"],
        "tone": judged["tone"],
        "breach_count": len(breaches),
        "breaches": [
            {"text": item["sentence"], "row": rows.get(item["component"] or ""), "period": item["period"]}
            for item in breaches[:MAX_BREACHES_SHOWN]
        ],
        "loads": [
            {
                "name": load.name,
                "label": load_name(load),
                "used": [round(used, 2) for used in load.used],
                "capacity": load.capacity,
                "over": [
                    at
                    for at in range(1, view.count + 1)
                    if (load.limit, at) in overloaded or _is_too_long(load, at)
                ],
            }
            for load in shown_loads(view)
        ],
        "years": [
            {
                "name": view.names.year(year.first, year.last)
                if view.spec.time_unit
                else view.names.span(year.first, year.last),
                "provisional": year.provisional,
                "spend": year.spend,
                "budget": year.budget,
                "text": " of ".join(
                    units.price(round_money(value, scale).text)
                    for value in (year.spend, year.budget)
                    if value is not None
                ),
            }
            for year in view.years()
        ],
        **remarks_of(result),
    }


def _is_within_gap(result: Result, previous: Result) -> bool:
    """Whether a search's answer differs from the plan before it by less than a search may miss."""
    if result.bound is None or result.objective is None or previous.objective is None:
        return False
    assert result.problem is not None
    gap = max(result.gap or 0, result.problem.solver_settings.get("gap", 0))
    is_near = abs(result.objective - previous.objective) <= gap * abs(result.objective)
    return gap > DEFAULT_GAP and goal_name(result) == goal_name(previous) and is_near


def _comparison(is_edited: bool, is_noise: bool) -> str:
    if is_edited:
        return "Changes are against the plan before your edits."
    return f"Changes are against the plan that this one replaced. {WITHIN_GAP if is_noise else ''}".strip()


def _is_too_long(load: Load, period: int) -> bool:
    """The length of a stop has several rules, so its load names none."""
    bound = load.capacity[period - 1]
    return load.unit == STANDSTILL and bound is not None and load.used[period - 1] > bound * (1 + TOLERANCE)


def remarks_of(result: Result) -> Remarks:
    """The warnings but those on breaches, which are listed apart."""
    warnings = [warning for warning in result.warnings if code_of(warning) is not Code.BREACH]
    return {
        "cautions": [for_page(warning) for warning in warnings if _is_caution(warning)],
        "warnings": [*map(for_page, warnings[:MAX_WARNINGS_SHOWN])],
    }


def _is_caution(warning: str) -> bool:
    """What a search says of itself qualifies its verdict, so that counts too."""
    return is_doubt(warning) or changes_meaning(warning) or code_of(warning) is Code.SEARCH


def _figures(result: Result, view: PlanView) -> dict[str, Figure]:
    """By heading."""
    units, metrics = view.units, horizon_metrics(result)

    def money(value: float) -> str:
        return units.price(round_money(value, metrics["total_cost"]).text)

    def count(value: float) -> str:
        return f"{value:,.0f}"

    figures = {units.label("total_cost"): Figure(metrics["total_cost"], money)}
    if metrics is not result.metrics:
        figures["With the lookahead"] = Figure(result.metrics["total_cost"], money, covers_lookahead=True)
    spend = float(view.spend[view.past : view.horizon].sum())
    figures[f"{'Remaining' if view.past else 'Planned'} {'work' if units.is_work else 'spend'}"] = Figure(
        spend, money
    )
    if view.loses_production:
        figures["Lost production"] = Figure(
            float(view.lost_production[view.past : view.horizon].sum()), money
        )
    if "availability" in metrics:
        figures["Availability"] = Figure(metrics["availability"], percent, more_is_better=True)
    figures["Expected failures"] = Figure(metrics["expected_failures"], _failures)
    if metrics["reliability"] >= TINY_RELIABILITY or view.problem.goal.name == "reliability":
        figures["Reliability"] = Figure(
            metrics["reliability"], lambda value: amount("reliability", value).text, more_is_better=True
        )
    if result.memberships and result.objective is not None:
        figures[label(view.problem.goal.name)] = Figure(
            result.objective, lambda value: number(value, 4), more_is_better=True, covers_lookahead=True
        )
    figures["Jobs"] = Figure(sum(view.job_counts(view.planned_periods).values()), count)
    figures["Plant stops"] = Figure(sum(stop in view.planned_periods for stop in view.plant_stops), count)
    return figures


def _failures(value: float) -> str:
    return f"{value:,.2f}" if value >= 0.1 else number(value, 2)


def _span(spans: Spans, covers_lookahead: bool) -> str:
    return spans.all if covers_lookahead else spans.first.removeprefix("the ")


def _compared(name: str, figure: Figure, before: Figure | None, spans: Spans | None) -> ComparedFigure:
    value, words, more_is_better, covers_lookahead = figure
    change = value - before.value if before and not np.isclose(value, before.value, rtol=1e-9, atol=0) else 0
    return {
        "name": name,
        "span": _span(spans, covers_lookahead) if spans else "",
        "text": words(value),
        "change": f"{'+' if change > 0 else '−'}{words(abs(change))}" if change else "",
        "tone": "neutral" if not change else "better" if (change > 0) == more_is_better else "worse",
    }
