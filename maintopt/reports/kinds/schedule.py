"""A result whose decision is a plan. A schedule's report is in the order in which its signer reads it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from maintopt.core.details import details_of
from maintopt.core.problem import Problem, pick
from maintopt.core.result import Result
from maintopt.core.space import Grid
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.reports.description import Brief, Calendar, Description, Media, Part, Table, named
from maintopt.reports.kinds.certainty import certainty
from maintopt.reports.kinds.decisions import plan_table, stops_of
from maintopt.reports.kinds.inputs import input_tables
from maintopt.reports.kinds.result import (
    described,
    figure_columns,
    figure_table,
    figure_tables,
    goal_tables,
    metrics_of,
    progress,
)
from maintopt.reports.plan import (
    changes,
    charts,
    costs,
    frequencies,
    guesses,
    inspections,
    jobs,
    limits,
    loads,
    stop_days,
    stop_lengths,
    today,
    work,
)
from maintopt.reports.plan.assumptions import assumption_table
from maintopt.reports.plan.calendar import LEGEND, PROVISIONAL, calendar_of, calendar_table
from maintopt.reports.plan.history import failure_tables
from maintopt.reports.plan.summary import (
    alternative_name,
    horizon_metrics,
    least_work,
    metrics_asked_about,
    short_answer,
    summary,
)
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import Shown, amounts, counted, for_people, is_money, label
from maintopt.scenarios.load import load
from maintopt.studies.front_measures import TINY_RELIABILITY

# The parts for one screen, the most important first.
ON_ONE_SCREEN = (
    *("changes", "ranges", "spread", "budget", "stop_days", "stops", "calendar", "guesses"),
    *("savings_by_change", "current_breaches", "frequencies", "derived_amounts", "memberships", "work"),
)


def describe_plan(result: Result) -> Description:
    assert result.decision is not None
    if view := PlanView.of(result):
        texts = summary(result, view)
        if lead := changes.lead(result, view):
            texts |= {"headline": lead, "outline": f"{texts['headline']} {texts.get('outline', '')}".strip()}
        # With a lookahead these cover another span than the answer's figures do.
        omitted = ("objective", "bound", "gap", "over") if view.spans else ()
        how_sure = certainty(result, "plan", brief=True)["certainty"]
        brief = Brief(short_answer(result, view), how_sure, _on_one_screen, omitted)
        return described(result, "plan", partial(_parts, result, view), brief=brief, **texts)
    plan, problem = result.decision["plan"], result.problem
    idle = problem.space.symbols[0] if problem and isinstance(problem.space, Grid) else "-"
    calendar = Calendar.of(plan, stops_of(plan, idle), idle=idle)
    outcomes = [f"{label(name)}: {cell.text}." for name, cell in metrics_of(result).items()]
    acting = f"Act in {len(calendar.stops)} of {counted(len(calendar.periods), 'period')}."
    parts = partial(_own_parts, result, calendar, plan)
    return described(result, "plan", parts, headline=" ".join([acting, *outcomes[:2]]))


def _on_one_screen(parts: Sequence[Table | Calendar]) -> Iterator[Table | Calendar]:
    names = {part.name for part in parts}
    for part in named(ON_ONE_SCREEN, parts):
        if isinstance(part, Table) and part.name == "stops":
            # The days of the stops say more, and so does the next work where nothing stops.
            if "stop_days" not in names and (any(part.importance) or "work" not in names):
                yield part
        elif isinstance(part, Table) and part.name == "spread":
            # The ranges say the same by year, but have no chance of passing a budget.
            if "ranges" not in names or any(row[0].value == "budget" for row in part.rows):
                yield part
        else:
            yield part


def _schedule_of(scenario: Mapping[str, Any]) -> ScheduleProblem | None:
    """None where no schedule is stored, as for a user's own Problem."""
    problem = load(scenario) if scenario.get("model") == ScheduleProblem.name else None
    return problem if isinstance(problem, ScheduleProblem) else None


def todays_metrics(problem: Problem | None, scenario: Mapping[str, Any]) -> dict[str, float]:
    """Those of today's programme; none where it is not known."""
    problem = problem or _schedule_of(scenario)
    if isinstance(problem, ScheduleProblem) and problem.current:
        return pick(problem.evaluate([problem.current]).values)
    return {}


def plan_calendar(scenario: Mapping[str, Any], plan: Mapping[str, str], title: str) -> Calendar:
    """The calendar of one plan of a front or a study."""
    if problem := _schedule_of(scenario):
        return calendar_of(PlanView(problem, plan), title)
    return Calendar.of(plan, stops_of(plan), note=LEGEND, title=title)


def _own_parts(result: Result, calendar: Calendar, plan: Mapping[str, str], full: bool) -> Iterator[Part]:
    yield calendar
    yield plan_table("plan", plan)
    yield from figure_tables(result, "This plan", "Baseline")
    yield from progress(result)
    yield from input_tables(result.scenario)


def _parts(result: Result, view: PlanView, full: bool) -> Iterator[Part]:
    yield from changes.change_tables(result, view, full)
    yield from today.saving_tables(result, view, full)
    yield from frequencies.frequency_tables(view, full)
    yield from limits.budget_tables(view, full)
    yield from failure_tables(view, full)
    yield from guesses.certainty_tables(result, view)
    yield assumption_table(view)
    yield from stop_days.stop_day_tables(view, full)
    yield from stop_lengths.length_tables(view, full)
    yield from inspections.inspection_tables(view, full)
    calendar, length = calendar_of(view), (result.decision or {}).get("period_length", 1)
    note = f" Stops fall on multiples of {length}, the period length." if length > 1 else ""
    yield replace(calendar, note=calendar.note + note)
    if full:
        yield plan_table("plan", view.plan)
        yield from calendar_table(view)
        yield jobs.job_table(view)
    yield from loads.load_tables(view, full)
    yield from charts.load_charts(view) if full else ()
    yield from limits.binding_tables(result, view, full)
    yield from _figures(result, view)
    yield from goal_tables(result)
    # On the page, the work list's headings have the same figures.
    for table in work.stop_tables(view, full):
        yield replace(table, media=table.media & ~Media.PAGE)
    yield from jobs.next_work(view)
    if full:
        yield from _details(result, view)


def _details(result: Result, view: PlanView) -> Iterator[Part]:
    yield charts.spend_chart(view)
    yield from stop_lengths.stop_pages(view)
    yield jobs.work_list(view, view.planned_periods, "Work that remains" if view.past else "Work list")
    yield jobs.work_list(view, range(1, view.past + 1), "Work that is done", folded=True)
    if later := range(view.horizon + 1, view.count + 1):
        title = f"Provisional: {view.names.span(later[0], later[-1])}"
        yield replace(calendar_of(view, title, later), note=PROVISIONAL, media=Media.PAGE)
    yield work.period_table(view)
    yield from costs.cost_tables(view)
    yield work.age_table(view)
    yield from charts.age_chart(view)
    yield from progress(result)
    yield from input_tables(result.scenario)


def _figures(result: Result, view: PlanView) -> Iterator[Table]:
    """In print the horizon's figures come first; in files `value` is always that of the result."""
    saved, minimum = figure_columns(result), details_of(result).get("minimum_work")
    within = amounts({"metrics": details_of(result).get("within_horizon")})
    saved |= {"within_horizon": within, "minimum_work": amounts(minimum or {})}
    saved["current"] = amounts({"metrics": details_of(result).get("current")})
    yield replace(figure_table(result, saved, {}), media=Media.FILES)

    printed, labels = {"value": within or saved["value"]}, {"value": "This plan"}
    if least := least_work(view, details_of(result)):
        printed["least"] = amounts({"metrics": least[1]})
        name = "least work allowed" if least[0] == "minimum_work" else alternative_name(view, least[0])
        labels["least"] = name.removeprefix("the ").capitalize()
    if within:
        printed["whole"], labels["whole"] = saved["value"], "This plan, with lookahead"
        if least:
            printed["current"], labels["current"] = saved["current"], "Today's, with lookahead"
        labels["simulated"] = "Simulated, with lookahead"
    printed["simulated"] = saved["simulated"]
    metrics = horizon_metrics(result)

    def in_print(name: str, cell: Shown) -> Shown:
        if is_money(name) and cell.error is None and cell.value is not None:
            return work.cost_cell(view, cell.value, metrics["total_cost"])
        return for_people(name, cell)

    rounded = {
        side: {name: in_print(name, cell) for name, cell in cells.items()} for side, cells in printed.items()
    }
    table = figure_table(result, rounded, labels, view.units)
    if within:
        first, whole = (view.names.span(1, last) for last in (view.data.periods.horizon, view.count))
        note = f"Figures cover {first} or, with the lookahead, {whole}."
        table = replace(table, note=f"{table.note} {note}".strip())
    # Unless they were asked about, a subtotal and a tiny chance of no failure at all only distract.
    hidden = {"planned_cost"}
    if metrics["reliability"] < TINY_RELIABILITY:
        hidden.add("reliability")
    hidden -= metrics_asked_about(result, view)
    hidden |= set() if view.counts_failures else {"failure_cost", "expected_failures", "reliability"}
    hidden |= set() if view.loses_production else {"lost_production"}
    yield replace(table, rows=[row for row in table.rows if row[0].value not in hidden], media=Media.PRINT)
