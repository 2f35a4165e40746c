"""The closed past as a list to tick: the work orders, and the issued plan's jobs that have none."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypedDict

from maintopt.core.result import plain
from maintopt.models.schedule.actions import SYMBOLS
from maintopt.models.schedule.previous import NOT_COVERED
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.resolving.history.matching import OrderMatcher
from maintopt.models.schedule.work_order import Event, WorkOrder
from maintopt.reports.plan.history import past_in_words
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import day
from maintopt.web.history import orders_of, past_jobs, row_of
from maintopt.web.pricing import about, view_of
from maintopt.web.state import State


class ShownOrder(TypedDict):
    name: str
    asset: str | None
    date: str
    event: Event
    cost: float | None


class HistoryLine(TypedDict):
    """A work order, or a job of the issued plan that has none."""

    order: ShownOrder
    is_recorded: bool
    description: str
    planned: str
    """The day that the issued plan had for it."""
    counts: bool
    """False for an order that the scenario leaves out."""


class ClosingDay(TypedDict):
    date: str
    label: str


class PlanHistory(TypedDict):
    closing_days: list[ClosingDay]
    """Empty where the scenario has no start."""
    closed: str
    is_issued: bool
    summary: str
    lines: list[HistoryLine]
    names: list[str]
    frequent_tasks: int
    notes: list[str]
    """What was left out of the orders, or assumed of them."""


def _issued_jobs(problem: ScheduleProblem, settled: int) -> list[tuple[int, WorkOrder]]:
    """Those of the settled periods, dated as they were before anything was recorded."""
    if problem.spec.previous is None or not settled:
        return []
    earlier = tuple(
        order for order in problem.spec.history or () if order.date < problem.data.periods.first_days[0]
    )
    keys: dict[str, Any] = {
        "history": earlier or None,
        "done": None,
        "fixed_through": 0,
        "fixed": (),
        "previous": None,
    }
    before, idle = ScheduleProblem(problem.spec.model_copy(update=keys)), SYMBOLS[0]
    count = problem.data.periods.count
    plan = {
        name: problem.spec.previous.get(name, "").replace(NOT_COVERED, idle).ljust(count, idle)
        for name in before.space.rows
    }
    return list(past_jobs(PlanView(before, plan), settled))


def describe_history(state: State) -> PlanHistory:
    problem, result = state.checked()
    view, periods = view_of(result), problem.data.periods
    settled = problem.spec.fixed_periods if periods.start else 0
    return {
        "closing_days": [{"date": last.isoformat(), "label": day(last)} for last in periods.last_days],
        "closed": periods.last_days[settled - 1].isoformat() if settled else "",
        "is_issued": problem.spec.previous is not None,
        "summary": " ".join(past_in_words(view)),
        "lines": _lines(view, orders_of(state), _issued_jobs(problem, settled)) if periods.start else [],
        "names": [row.name for row in problem.data.rows if row.kind != "repeat"],
        "frequent_tasks": sum(task.is_frequent for task in problem.data.tasks),
        "notes": list(state.work.order_notes),
    }


def _lines(
    view: PlanView, orders: Sequence[WorkOrder], planned: Sequence[tuple[int, WorkOrder]]
) -> list[HistoryLine]:
    """Each order stands for the nearest planned job of its row that no other has claimed."""
    matcher, waiting = OrderMatcher(view.spec, view.data.tasks), defaultdict(list)
    for row, job in planned:
        waiting[row].append(job)
    rows = [row_of(order, matcher) for order in orders]
    pairs = sorted(
        (abs(order.date - job.date), position, row, job.date)
        for position, (order, row) in enumerate(zip(orders, rows, strict=True))
        if row is not None and not order.is_failure
        for job in waiting[row]
    )
    days: dict[int, datetime.date] = {}
    for _, position, row, date in pairs:
        if position not in days and (free := [job for job in waiting[row] if job.date == date]):
            days[position] = date
            waiting[row].remove(free[0])
    end = view.data.periods.first_days[view.spec.fixed_periods]

    def line(
        order: WorkOrder, row: int | None, is_recorded: bool, date: datetime.date | None
    ) -> tuple[datetime.date, str, HistoryLine]:
        return (
            date or order.date,
            order.subject if row is None else view.data.names[row],
            {
                "order": plain(order.model_dump()),
                "is_recorded": is_recorded,
                "description": "" if row is None else about(view, row, order.subject),
                "planned": day(date) if date else "",
                "counts": row is not None and order.date < end,
            },
        )

    lines = [
        line(order, row, True, days.get(at)) for at, (order, row) in enumerate(zip(orders, rows, strict=True))
    ]
    lines += [line(job, row, False, job.date) for row, jobs in waiting.items() for job in jobs]
    # By the planned day, so that a line stays in its place when it is ticked or corrected.
    return [shown for *_, shown in sorted(lines, key=lambda entry: entry[:2])]
