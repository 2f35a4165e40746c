"""What was done: the plan that was issued, the closed past and its work orders.

They are the scenario's `previous`, `fixed_through` and `history`, so that a download carries them.
"""

import datetime
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from maintopt.core.errors import InputError, Mistake, suggest
from maintopt.core.result import FORMAT, plain
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.resolving.history.matching import OrderMatcher
from maintopt.models.schedule.work_order import Event, WorkOrder
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import day
from maintopt.scenarios.work_orders.reader import read_work_orders
from maintopt.tabular.options import Options
from maintopt.web.inputs import Inputs, file_name, scratch_folder, without_folder
from maintopt.web.messages import for_page
from maintopt.web.pricing import view_of
from maintopt.web.state import State

# A file, since only that is matched by name and date once the start or the tasks have changed.
ISSUED_FILE = "issued-plan.json"
EVENTS: dict[str, Event] = {"maintain": "maintained", "replace": "replaced"}


def issued(state: State) -> State:
    """With the calendar's plan as the one that later plans are compared with."""
    # No figure changes, so what the solve proved still holds.
    return _checked(state.with_work(inputs=_with_issued(state)))


def _with_issued(state: State) -> Inputs:
    result, inputs = state.checked()[1], state.inputs
    if state.plan is None:
        raise InputError(Mistake("There is no plan to issue", "Press Solve, or open a saved plan."))
    scenario = {key: value for key, value in result.scenario.items() if key != "previous"}
    saved = json.dumps(plain({"format": FORMAT, "decision": result.decision, "scenario": scenario}))
    return replace(
        inputs,
        scenario=inputs.scenario | {"previous": ISSUED_FILE},
        tables={**inputs.tables, ISSUED_FILE: saved.encode()},
    )


def closed_through(state: State, last_day: datetime.date | None) -> State:
    """The past ends with the period of that day. The orders stay, to count again once it reaches them."""
    return _recorded(state, orders_of(state), last_day or 0)


def with_orders(state: State, removed: Sequence[WorkOrder], added: Sequence[WorkOrder]) -> State:
    """A corrected order is removed and added."""
    orders, periods = orders_of(state), _dated(state).data.periods
    for order in removed:
        if order not in orders:
            raise InputError(Mistake("That work order is no longer there", "Look at the list again."))
        orders.remove(order)
    matcher = OrderMatcher(state.checked()[0].spec, state.checked()[0].data.tasks)
    for order in added:
        if row_of(order, matcher) is None and order.subject not in (old.subject for old in removed):
            remedy = suggest(order.name, [item.name for item in matcher.items])
            raise InputError(
                Mistake(f"{order.subject!r} is no single task or component with such a job", remedy)
            )
        if order.date > periods.last_days[-1]:
            raise InputError(Mistake(f"{day(order.date)} is after the plan's end", "Correct the date."))
    return _recorded(state, [*orders, *added], _closing_day(state, added))


def row_of(order: WorkOrder, matcher: OrderMatcher) -> int | None:
    found = matcher.failure(order) if order.is_failure else matcher.job(order)
    return found[0] if found else None


def with_order_file(state: State, name: str, content: bytes) -> State:
    """An export's orders take the place of those for the same work within its dates, such as ticks."""
    problem, name, notes = _dated(state), file_name(name), list[str]()
    scenario = {key: value for key, value in problem.scenario.items() if key != "fixed_through"}
    if problem.data.past:
        scenario["fixed_through"] = problem.data.past
    with scratch_folder({name: content}) as folder:
        rows = read_work_orders(folder / name, Options(scenario_key="history"), scenario, notes)
    added = [WorkOrder.model_validate(row) for row in rows]
    if not added:
        raise InputError(Mistake("holds no finished work order", "Export the closed orders.", file=name))
    first, last = min(order.date for order in added), max(order.date for order in added)
    work = {(text, order.is_failure) for order in added for text in (order.subject, order.name)}
    kept = [
        order
        for order in orders_of(state)
        if order not in added
        and not (first <= order.date <= last and (order.subject, order.is_failure) in work)
    ]
    changed = _recorded(state, [*kept, *added], _closing_day(state, added))
    return changed.keeping(order_notes=tuple(map(for_page, without_folder(notes, folder))))


def _dated(state: State) -> ScheduleProblem:
    problem = state.checked()[0]
    if not problem.data.periods.start:
        raise InputError(Mistake("Work orders need dates", "Give Start and Time unit in the settings."))
    return problem


def orders_of(state: State) -> list[WorkOrder]:
    """A past that is given as a plan, by `done`, becomes orders too."""
    problem, result = _dated(state), state.checked()[1]
    if problem.spec.done is None:
        return list(problem.spec.history or ())
    return [order for _, order in past_jobs(view_of(result), problem.data.past)]


def _closing_day(state: State, orders: Sequence[WorkOrder]) -> datetime.date | Literal[0]:
    """A closed past stays, since orders often run on into an unfinished period. Else the last ends it."""
    problem = state.checked()[0]
    days, past = problem.data.periods.last_days, problem.spec.fixed_periods
    if past:
        return days[past - 1]
    start = problem.data.periods.first_days[0]
    return max((order.date for order in orders if start <= order.date <= days[-1]), default=0)


def _recorded(state: State, orders: Sequence[WorkOrder], last_day: datetime.date | Literal[0]) -> State:
    """The first record issues the calendar's plan, unless one is issued already."""
    is_first = state.plan is not None and "previous" not in state.inputs.scenario
    inputs = _with_issued(state) if is_first else state.inputs
    scenario = {
        key: value
        for key, value in inputs.scenario.items()
        if key not in ("done", "history", "fixed_through")
    }
    if orders or last_day:
        rows = [order.model_dump(exclude_defaults=True) for order in orders]
        scenario |= {"history": plain(rows), "fixed_through": plain(last_day)}
    return _checked(state.with_inputs(replace(inputs, scenario=scenario)))


def _checked(changed: State) -> State:
    """A change that would leave the scenario with a mistake is refused."""
    changed.checked()
    return changed


def past_jobs(view: PlanView, settled: int) -> Iterator[tuple[int, WorkOrder]]:
    """The row of each job, and the order that would record it. Frequent tasks need none."""
    names = view.names
    for period in range(1, settled + 1):
        first, last = names.first_day(period), names.last_day(period)
        assert first
        assert last
        for job in view.jobs(period):
            if not (job.dated and view.data.task(job.row).is_frequent):
                date = min(max(datetime.date.fromordinal(job.day), first), last) if job.day else last
                event = "done" if job.dated else EVENTS[job.action]
                yield job.row, WorkOrder(name=job.component, date=date, event=event)
