"""A list of jobs, one a row, such as the sheet Work of a saved workbook."""

import datetime
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from maintopt.core.errors import InputError, Mistake
from maintopt.core.phrases import Phrase
from maintopt.models.schedule.actions import LEAVE, SYMBOLS
from maintopt.models.schedule.periods import PERIODS_PER_YEAR, Periods, after
from maintopt.scenarios.names import name_matcher
from maintopt.scenarios.plans.columns import action_in
from maintopt.scenarios.plans.rows import PlanRows
from maintopt.tabular.cells import folded
from maintopt.tabular.dates import DateParser
from maintopt.tabular.headers import Layout, alphanumeric
from maintopt.tabular.opening import open_table
from maintopt.tabular.table import Doubt, Table

WORK_SHEET = "Work"
JOB_COLUMNS = {"period": "", "action": ""}
# Their cells together show the order of day and month.
_DATE_HEADINGS = ("date", "periodstart", "periodend")
_DONE = {"-": "no work", "M": "maintenance", "R": "a replacement"}


def is_job_list(table: Table) -> bool:
    return JOB_COLUMNS.keys() <= table.columns.keys()


def period_numbers(table: Table) -> list[int]:
    """That of each job, or 0 where the cell holds none."""
    texts = (folded(cell).removesuffix(".0") for cell in table.cells("period"))
    return [int(text) if text.isdecimal() and len(text) < 10 else 0 for text in texts]


def read_jobs(table: Table, rows: PlanRows, count: int, *, cut: bool) -> dict[str, str]:
    """The plan of `count` periods that has just these jobs. With `cut`, later ones are left out."""
    plan, match = {name: [SYMBOLS[LEAVE]] * count for name in rows.names}, name_matcher(rows.names)
    jobs = zip(table.names("component"), period_numbers(table), table.cells("action"), strict=True)
    for row, (text, number, word) in enumerate(jobs):
        name, action = match(text), action_in(word)
        if not number or (number > count and not cut):
            table.reject([row], "period", "is not a period", f"Give a number from 1 to {count}.")
        elif number > count:
            continue
        elif name not in plan:
            table.reject([row], "component", "is not in the scenario", "Check its spelling.")
        elif action is None:
            table.reject([row], "action", "is not an action", "Give maintain or replace.")
        elif plan[name][number - 1] not in (SYMBOLS[LEAVE], action):
            table.reject([row], "action", "is a second job in its period", "Keep one of them.")
        else:
            plan[name][number - 1] = action
    return rows.spelled({name: "".join(row) for name, row in plan.items()})


def compare_with_work_sheet(
    table: Table, path: Path, layout: Layout, plan: Mapping[str, str], rows: PlanRows, periods: Periods
) -> None:
    """Add a doubt if the workbook's list of jobs is not the plan that was read, as when one was edited."""
    if not table.sheet.name or table.options.sheet is not None or not plan:
        return
    with suppress(InputError):
        work = open_table(path, layout, replace(table.options, sheet=WORK_SHEET))
        if not is_job_list(work) or "component" not in work.columns:
            return
        count = len(next(iter(plan.values())))
        listed_plan = read_jobs(work, rows, count, cut=True)
        cells = [
            (name, at)
            for name in plan
            if name in listed_plan and plan[name] != listed_plan[name]
            for at in range(count)
            if plan[name][at] != listed_plan[name][at]
        ]
        if cells:
            name, at = cells[0]
            more = f", and {len(cells) - 1:,} more differ" if len(cells) > 1 else ""
            finding = (
                f"the sheets {table.sheet.name!r} and {WORK_SHEET!r} disagree, and the first was read: in "
                f"{periods.label(at + 1)} it gives {name!r} {_DONE[plan[name][at]]}, where the second has "
                f"{_DONE[listed_plan[name][at]]}{more}"
            )
            other, same = (table.options.as_typed("sheet", sheet) for sheet in (WORK_SHEET, table.sheet.name))
            remedy = Phrase("For the list of jobs, give ", other, ". To keep this reading, give ", same, ".")
            table.doubts.append(Doubt(None, finding, remedy=remedy))


def warn_of_other_dates(table: Table, periods: Periods) -> None:
    """A list of jobs is read by its periods, so a date that was edited alone would be lost."""
    firsts = [day.toordinal() for day in periods.first_days]
    rows = [
        row
        for row, (number, day) in enumerate(
            zip(period_numbers(table), listed_days(table, "date"), strict=False)
        )
        if day and 0 < number < len(firsts) and not firsts[number - 1] <= day < firsts[number]
    ]
    if rows:
        table.warn(
            f"where a job's date is not in its period ({len(rows):,}, starting at row "
            f"{table.lines[rows[0]] + 1}), the period was read. To move a job, change its period."
        )


def listed_days(table: Table, heading: str) -> list[int]:
    """The ordinals in a column of a list of jobs, with 0 where there is none. Empty with no such column."""
    headings = list(map(alphanumeric, table.header.cells))
    if alphanumeric(heading) not in headings:
        return []
    column = headings.index(alphanumeric(heading))
    dates = (row[at] for at, name in enumerate(headings) if name in _DATE_HEADINGS for row in table.rows)
    parser = DateParser.of(table, dates)
    days = (parser.day(row[column]) for row in table.rows)
    return [0 if isinstance(day, tuple) or math.isnan(day) else int(day) for day in days]


def listed_periods(table: Table, count: int) -> Periods | None:
    """The periods of a list of jobs, from the first day of each. None if it does not give those."""
    numbers = period_numbers(table)
    firsts = {
        number: day for number, day in zip(numbers, listed_days(table, "period_start"), strict=False) if day
    }
    ends = zip(numbers, listed_days(table, "period_end"), strict=False)
    known = firsts | {number + 1: day + 1 for number, day in ends if day}
    if not firsts or max(firsts) > count or max(known) > count + 1 or not min(firsts):
        return None
    earliest = min(firsts)
    for unit in sorted(PERIODS_PER_YEAR, key=lambda unit: unit != "month"):
        start = after(datetime.date.fromordinal(firsts[earliest]), unit, 1 - earliest)
        periods = Periods(count, 0, unit, start)
        if all(periods.first_days[number - 1].toordinal() == day for number, day in known.items()):
            return periods
    fault = "has a period_start that does not go with its period"
    remedy = "To move a job, change its period, and change or empty its period_start and period_end."
    raise InputError(Mistake(fault, remedy, file=table.file))
