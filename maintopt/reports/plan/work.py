"""A plan's work as tables by period."""

from collections.abc import Iterator
from typing import Any

from maintopt.models.schedule.actions import COSTS
from maintopt.reports.description import Media, Row, Streamed, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import Shown, listed_briefly, round_money, rounded


def cost_cell(view: PlanView, value: float, scale: float) -> Shown:
    """`scale` is the size of the table's amounts. Hours and jobs need no fixed decimals."""
    return round_money(value, scale) if view.cost_unit == "money" else rounded(value)


def cost_note(view: PlanView, discounted: bool = False) -> str:
    """What a table's costs are in. With `discounted`, they are present values."""
    notes = [note] if (note := view.units.note) else []
    if discounted and view.is_discounted:
        notes.append(f"{'They' if notes else 'Costs'} are present values.")
    return " ".join(notes)


def price_note(view: PlanView) -> str:
    changing = view.is_discounted or view.is_inflated
    return "Prices are those of their day, not discounted." if changing else ""


def when_cells(view: PlanView, period: int) -> dict[str, Any]:
    return {"period": period, "date": view.names.last_day(period)} if view.names.dated else {"period": period}


def stage_cells(view: PlanView, period: int) -> dict[str, str]:
    return {"stage": view.stage(period)} if view.past or view.horizon < view.count else {}


def stopped_groups(view: PlanView, crews: bool = False) -> dict[int, list[str]]:
    """What stops in each period, where that is not simply the plant whenever there is work.

    A crew's stop is its call-out, which is named only if `crews`.
    """
    stopped: dict[int, list[str]] = {}
    for stop in view.stops() if view.has_online_work or len(view.data.stop_groups) > 1 else ():
        if crews or not stop.group or stop.group not in view.crews:
            stopped.setdefault(stop.period, []).append(stop.group or "the plant")
    return stopped


def stop_tables(view: PlanView, full: bool) -> Iterator[Table]:
    """A row for each period with work: in print those that remain in the horizon, and in files all."""
    stopped, scale = stopped_groups(view), float(view.spend.max())

    def figures(period: int) -> dict[str, Any]:
        hours = {"hours": float(view.hours[period - 1])} if view.has_hours else {}
        cost = cost_cell(view, float(view.spend[period - 1]), scale)
        return view.job_counts(range(period, period + 1)) | hours | {"cost": cost}

    when = view.names.name if view.names.dated else int
    periods = [period for period in view.work_periods if period in view.planned_periods]
    records = [
        {"period": when(period), **figures(period), "stopped": listed_briefly(stopped.get(period, ()))}
        for period in periods
    ]
    importance = [(period in view.plant_stops) + (period in stopped) for period in periods]
    title = f"Work by {view.names.unit}" if view.has_online_work else "Stops"
    labels = {"period": view.names.unit.capitalize(), "stopped": "Stops"}
    aside = ", lost production aside" if view.loses_production else ""
    note = f"The cost is that of the jobs and of stopping{aside}. {price_note(view)}".strip()
    note = f"{note} {cost_note(view)}".strip()
    if view.past:
        title += ", from now on"
    if view.cost_unit != "money" and not view.data.stop_cost.any():
        records, note = [record | {"cost": None} for record in records], ""
    yield Table.of(
        "stops", title, records, note=note, labels=labels, media=Media.PRINT, importance=importance
    )
    if not full:
        return
    stopped = stopped_groups(view, crews=True)
    records = [
        when_cells(view, period)
        | figures(period)
        | ({"stopped": "; ".join(stopped.get(period, ())) or None} if stopped else {})
        | stage_cells(view, period)
        for period in view.work_periods
    ]
    yield Table.of("stops", "Stops", records, media=Media.FILES)
    records = [
        when_cells(view, stop.period)
        | {"group": stop.group, "cost": stop.cost}
        | stage_cells(view, stop.period)
        for stop in view.stops()
        if stop.group
    ]
    yield Table.of("group_stops", "Stops of groups", records, media=Media.FILES)


def period_table(view: PlanView) -> Table:
    columns = dict(zip(COSTS, view.costs, strict=True)) | {
        "total_cost": view.costs.sum(axis=0),
        "present_value": view.activity.by_period(view.data.totals["total_cost"]),
        "expected_failures": view.activity.by_period(view.data.totals["expected_failures"]),
    }
    if view.loses_production:
        columns |= {"lost_production": view.lost_production, "planned_spend": view.spend}
    if view.data.price_of_change:
        columns["change_cost"] = view.activity.by_period(view.data.totals["change_cost"])
    records = [
        when_cells(view, period)
        | {name: float(column[period - 1]) for name, column in columns.items()}
        | stage_cells(view, period)
        for period in range(1, view.count + 1)
    ]
    return Table.of("periods", "Spend by period", records, media=Media.FILES)


def age_table(view: PlanView) -> Table:
    count = len(view.spec.components)

    def rows() -> Iterator[Row]:
        ages = view.data.ages_after(view.activity.effects)
        return ([view.data.names[row], *(ages[row] + 1).tolist()] for row in range(count))

    header = ["component", *map(str, range(1, view.count + 1))]
    return Table("effective_age", "Effective age", header, Streamed(count, rows), media=Media.FILES)
