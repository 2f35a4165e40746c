"""What exports say in other terms than a task's keys: a start, an end, a due reading, a yearly cost."""

import datetime
import math
from collections.abc import Sequence

from maintopt.core.errors import each_of, listed
from maintopt.core.schema import fraction
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.programme.frequency import (
    DAYS_PER_YEAR,
    HOURS_PER_YEAR,
    MAX_YEARS,
    Frequency,
    as_calendar_time,
    terms_of,
)
from maintopt.scenarios.lists.rows import Row
from maintopt.scenarios.tasks.selection import keep_rows
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.table import Doubt, Table

METER_REMEDY = 'Add a column such as "km per year", or give its asset a meter_per_year under assets.'


def share_running(asset: Row) -> float | None:
    """The share of the time that an asset runs, where it gives a valid one."""
    try:
        usage = fraction(asset.get("usage"))
    except ValueError:  # The schema says what is wrong.
        return None
    if not isinstance(usage, int | float) or not usage > 0:
        return None
    return usage if usage <= 1 else min(usage / HOURS_PER_YEAR, 1)


def calendar_frequency(task: Row, asset: Row) -> Frequency | None:
    """As the model will count it; None where it has none that the model takes."""
    meter = asset.get("meter_per_year")
    per_year = {
        "hours": (share_running(asset) or 1) * HOURS_PER_YEAR,
        "meter": meter if isinstance(meter, int | float) else 0,
    }
    terms = [term for term in terms_of(str(task.get("frequency", ""))) if per_year.get(term.measure, 1) > 0]
    each = (as_calendar_time(term, per_year.get(term.measure, 0)) for term in terms)
    frequency = min(each, key=lambda found: found.length, default=None)
    return frequency if frequency is not None and frequency.length <= MAX_YEARS * DAYS_PER_YEAR else None


def drop_ended(table: Table, rows: list[Row], periods: Periods | None) -> list[Row]:
    """A task has no end in a plan, so one that ends within it raises a doubt."""
    ends = [row.pop("ends", None) for row in rows]
    if not (periods and periods.start and any(ends)):
        return rows
    recurring = {at: end for at, end in enumerate(ends) if end and "frequency" in rows[at]}
    past = {at for at, end in recurring.items() if end < periods.start}
    # Where all have ended, the column is more likely the end of each one's last job.
    past = past if len(past) < len(rows) else set()
    if ending := [
        rows[at].get("name", "")
        for at, end in recurring.items()
        if at not in past and end < periods.last_days[-1]
    ]:
        finding = f"{listed(ending)} will be planned past the date in {table.heading('ends')!r}"
        doubt_reading(table, "ends", finding, "If the work does end then, leave out its later jobs.")
    why = f"since the date in {table.heading('ends')!r} is before the start"
    return [rows[at] for at in keep_rows(table, past, why)]


def settle_due_dates(table: Table, tasks: list[Row], assets: Sequence[Row], periods: Periods | None) -> None:
    """Turn these into the keys of a task. `assets` has each task's asset."""
    counted, daily, unused, unmetered = [], [], [], []
    for task, asset in zip(tasks, assets, strict=True):
        frequency, name = calendar_frequency(task, asset), task.get("name", "")
        if (
            frequency is not None
            and not frequency.length
            and all(term.amount for term in terms_of(task["frequency"]))
        ):
            task["frequency"], frequency = "1D", Frequency(days=1)
            daily.append(name)
        if frequency is not None and "meter_per_year" not in asset and _drop_meter(task):
            unmetered.append(name)
        if (yearly := task.pop("yearly_cost", None)) is not None and "cost" not in task:
            task["cost"] = yearly * _years_per_job(task, frequency)
        due_at, first = task.pop("next_reading", None), task.pop("starts", None)
        if due_at is not None and "next_due" not in task and not _count_back(task, asset, due_at):
            unused.append(name)
        if first and not task.keys() & {"next_due", "last_done", "last_reading"}:
            task["next_due"] = _next_due(first, frequency, periods, task.get("timing") == "statutory")
            counted += [name] if task["next_due"] != first else []
    if counted:
        table.warn(
            f"with no later date, the due dates of {listed(counted)} were counted on from "
            f"{table.heading('starts')!r}, and those before the plan's start were taken as met."
        )
    if unused:
        finding = (
            f"the reading in {table.heading('next_reading')!r} does not set the due date of {listed(unused)}"
        )
        remedy = "For that it needs a frequency by that meter, and the asset's present reading."
        doubt_reading(table, "next_reading", finding, remedy)
    if "yearly_cost" in table.columns:
        table.warn(f"{table.heading('yearly_cost')!r} was shared among a year's jobs, at today's frequency.")
    pairs = zip(tasks, assets, strict=True)
    by_date = [
        task
        for task, asset in pairs
        if {"last_reading", "last_done"} <= task.keys() and "reading" not in asset
    ]
    if names := [task.get("name", "") for task in by_date if "next_due" not in task]:
        table.warn(
            f"with no present reading of its asset, {each_of(names)} counts from its date, not its meter."
        )
    if unmetered:
        finding = (
            f"the work on {listed(unmetered)} was planned by time alone, though its meter may come first"
        )
        table.doubts.append(Doubt(None, finding, remedy=METER_REMEDY))
    if daily:
        sentence = f"the work on {listed(daily)} comes more often than daily, but was counted once a day"
        table.warn(f"{sentence}. Give the cost and the hours of a whole day.")


def _years_per_job(task: Row, frequency: Frequency | None) -> float:
    """Its share of a year's cost. A season has fewer jobs, and at least one."""
    if not (frequency and frequency.length):
        return 1.0
    years = frequency.length / DAYS_PER_YEAR
    return max(years, min(years * 12 / len(task["season"]), 1)) if task.get("season") else years


def _drop_meter(task: Row) -> bool:
    """Leave out a distance or cycles that cannot be turned into dates. Returns whether there was one."""
    parts = task["frequency"].split(" or ")
    kept = [part for part in parts if terms_of(part)[0].measure != "meter"]
    # Statutory work is not planned on half of its rule.
    if len(kept) == len(parts) or task.get("timing") == "statutory":
        return False
    task["frequency"] = " or ".join(kept)
    return True


def _count_back(task: Row, asset: Row, due_at: float) -> bool:
    """Give a task the last reading that makes it due at this one. Returns whether that could be done."""
    meters = [term for term in terms_of(task.get("frequency", "")) if not term.is_calendar_time]
    if len(meters) != 1:
        return False
    last, reading = due_at - meters[0].amount, asset.get("reading")
    if isinstance(reading, int | float) and 0 <= last <= reading:
        task["last_reading"] = last
    return math.isclose(task.get("last_reading", -1), last)


def _next_due(
    first: datetime.date, frequency: Frequency | None, periods: Periods | None, is_statutory: bool
) -> datetime.date:
    """The first due date that is not before the start. Statutory work is never taken as done."""
    if (
        is_statutory
        or not (frequency and frequency.length and periods and periods.start)
        or first >= periods.start
    ):
        return first
    count = max(int((periods.start - first).days / frequency.length) - 1, 0)
    while (due := Frequency(count * frequency.months, count * frequency.days).after(first)) < periods.start:
        count += 1
    return due
