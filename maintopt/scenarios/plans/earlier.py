"""Reading a plan as it was drawn up: with its own rows, and its own periods where it tells their dates."""

import datetime
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.phrases import Argument
from maintopt.core.plan import decision_in
from maintopt.models.schedule.actions import LEAVE, SYMBOLS
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.previous import NOT_COVERED
from maintopt.models.schedule.spec import MAX_PERIODS, periods_in
from maintopt.scenarios.names import name_matcher
from maintopt.scenarios.plans.columns import period_columns
from maintopt.scenarios.plans.jobs import (
    JOB_COLUMNS,
    WORK_SHEET,
    compare_with_work_sheet,
    is_job_list,
    listed_days,
    listed_periods,
    period_numbers,
    read_jobs,
)
from maintopt.scenarios.plans.opening import (
    RESULT,
    grid_rows,
    is_choice_of_plan_sheet,
    open_plan_table,
    plan_file,
    plan_layout,
    read_saved,
)
from maintopt.scenarios.plans.rows import PlanRows
from maintopt.tabular.accounting import table_warnings
from maintopt.tabular.cells import folded
from maintopt.tabular.dates import DateParser, first_of_month, parse_date
from maintopt.tabular.headers import Layout
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table

# The files of an output folder that hold the plan of its result.json.
SAVED_BESIDE = ("plan.csv", "work.csv", "result.xlsx")


@dataclass(frozen=True)
class EarlierPlan:
    subject: str
    """Its file, or the argument that gave it."""
    rows: Mapping[str, str]
    periods: Periods | None = None
    """None where it says nothing of them."""
    scenario: Mapping[str, Any] = field(default_factory=dict)
    """The one that it was drawn up for, where that was saved with it."""
    column_days: Sequence[int] = ()
    """For a table with dates as its headings: the ordinal of each."""
    job_days: Mapping[tuple[str, int], int] = field(default_factory=dict)
    """For a list of jobs with dates: their ordinals, by name and column."""
    lists_jobs: bool = False
    """A row that it lacks may just have no job."""
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def count(self) -> int:
        return max(map(len, self.rows.values()))


def read_earlier(source: object, names: Sequence[str], options: Options, argument: str) -> EarlierPlan:
    """`names` are today's, by which a table's are spelled."""
    if isinstance(source, str | os.PathLike):
        path = plan_file(Path(source))
        return _from_result(path) if path.suffix.lower() == ".json" else _from_table(path, names, options)
    scenario = getattr(source, "scenario", None)
    return _saved(Argument(argument), decision_in(source), scenario if isinstance(scenario, Mapping) else {})


def _from_result(path: Path) -> EarlierPlan:
    return replace(_saved(str(path), *read_saved(path)), files=(path,))


def _saved(subject: str, decision: object, scenario: Mapping[str, Any]) -> EarlierPlan:
    rows = decision.get("plan") if isinstance(decision, Mapping) else None
    if not isinstance(rows, Mapping) or not rows:
        remedy = "Give the result of a schedule that has one, or a table."
        raise InputError(Mistake("holds no plan", remedy, file=subject))
    symbols = SYMBOLS + NOT_COVERED
    remedy = f"Give one of {', '.join(symbols)} for each period."
    refuse(
        Mistake("is not a row of a plan", remedy, f"plan.{name}", row, subject)
        for name, row in rows.items()
        if not (isinstance(row, str) and 0 < len(row) <= MAX_PERIODS) or row.strip(symbols)
    )
    return EarlierPlan(
        subject, {str(name): row for name, row in rows.items()}, periods_in(scenario), scenario
    )


def _saved_beside(path: Path) -> EarlierPlan | None:
    """For a table in an output folder: the result that it was saved with."""
    if path.name in SAVED_BESIDE and (result := path.with_name(RESULT)).is_file():
        with suppress(InputError):
            return _from_result(result)
    return None


def _from_table(path: Path, names: Sequence[str], options: Options) -> EarlierPlan:
    beside = _saved_beside(path)
    # A name that a spreadsheet has changed may be a retired one.
    names = list(dict.fromkeys([*names, *(beside.rows if beside else ())]))
    layout = plan_layout(names, 1)
    table = open_plan_table(path, layout, options, names)
    given = list(map(name_matcher(names), table.names("component")))
    empty = (row for row, name in enumerate(given) if not name)
    table.reject(empty, "component", "is empty", "Name the component, or delete the row.")
    if not all(given):
        refuse_grouped(table.mistakes)
    plan = _from_jobs(table, given) if is_job_list(table) else _from_grid(table, given, path, layout)
    refuse_grouped(table.mistakes)
    # Many sheets of a saved workbook would pass for a short plan, and none is worth offering.
    notes = [note for note in table_warnings(table, table.left_out) if not is_choice_of_plan_sheet(note)]
    plan = replace(plan, notes=tuple(notes), files=(path,))
    if not beside or plan.column_days or plan.count > beside.count:
        return plan
    if plan.periods and beside.periods and plan.periods.start != beside.periods.start:
        if not _has_dates_of(plan, beside):
            return plan
        plan = replace(plan, job_days={})
    rows = plan.rows
    if plan.lists_jobs:
        rows = {
            name: rows.get(name, "").ljust(beside.count, SYMBOLS[LEAVE]) for name in {**beside.rows, **rows}
        }
    return replace(plan, rows=rows, periods=beside.periods, scenario=beside.scenario, lists_jobs=False)


def _has_dates_of(plan: EarlierPlan, saved: EarlierPlan) -> bool:
    """Whether each listed job has the dates that it was saved with, so that only its period was edited."""

    def jobs(each: EarlierPlan) -> set[tuple[str, datetime.date]]:
        days = each.periods.first_days if each.periods else ()
        marks = ((name, mark) for name, row in each.rows.items() for mark in zip(days, row, strict=False))
        return {(name, day) for name, (day, symbol) in marks if symbol != SYMBOLS[LEAVE]}

    return plan.lists_jobs and jobs(plan) <= jobs(saved)


def _from_grid(table: Table, given: list[str], path: Path, layout: Layout) -> EarlierPlan:
    table.release(*JOB_COLUMNS)
    dated = _dated_columns(table)
    columns = list(dated) or period_columns(table, Periods(1, MAX_PERIODS - 1), None)
    if not columns:
        remedy = "Give a column for each period, or list the jobs under component, period and action."
        raise InputError(Mistake("holds no plan", remedy, file=table.file))
    rows: dict[str, str] = {}
    for row, (name, actions) in enumerate(zip(given, grid_rows(table, columns, NOT_COVERED), strict=True)):
        if name in rows:
            table.reject([row], "component", "has a row already", "Keep one row a component.")
        rows[name] = actions
    refuse_grouped(table.mistakes)
    periods = None
    if table.sheet.name and not dated:
        with suppress(InputError):
            work = open_plan_table(path, layout, replace(table.options, sheet=WORK_SHEET), list(rows))
            periods = listed_periods(work, len(columns)) if is_job_list(work) else None
        # A grid has M for every job of a task, which the list of jobs may call a replacement.
        known = PlanRows(list(rows), rows, {name for name, row in rows.items() if "R" not in row})
        compare_with_work_sheet(table, path, layout, rows, known, periods or Periods(len(columns)))
    return EarlierPlan(table.name, rows, periods, column_days=list(dated.values()))


def _dated_columns(table: Table) -> dict[int, int]:
    """By each column that a date or a month heads: the ordinal of that."""
    cells = {column: table.header.cells[column] for column in table.left_out}
    months = {column: first_of_month(folded(cell)) for column, cell in cells.items()}
    dates = {column: cell for column, cell in cells.items() if not months[column] and parse_date(cell)}
    parser, days = DateParser.of(table, dates.values()), {}
    for column in cells:
        if month := months[column]:
            days[column] = month.toordinal()
        elif column in dates and isinstance(day := parser.day(dates[column]), tuple):
            table.complain(day[0], "Write the dates like 2027-01-31.", value=table.heading(column))
            break
        elif column in dates and isinstance(day, int | float):
            days[column] = int(day)
    if list(days.values()) != sorted(set(days.values())):
        table.complain("has dates that do not rise", "Put them in order, or head them 1, 2, 3.")
    refuse_grouped(table.mistakes)
    return days


def _from_jobs(table: Table, given: list[str]) -> EarlierPlan:
    names = list(dict.fromkeys(filter(None, given)))
    for row, name in enumerate(given):
        table.set_cell(row, "component", name)
    numbers = period_numbers(table)
    count = min(max([*numbers, 1]), MAX_PERIODS)
    rows = read_jobs(table, PlanRows(names, names, ()), count, cut=False)
    refuse_grouped(table.mistakes)
    jobs = zip(given, numbers, listed_days(table, "date"), strict=False)
    job_days = {(name, number - 1): day for name, number, day in jobs if day}
    return EarlierPlan(table.name, rows, listed_periods(table, count), job_days=job_days, lists_jobs=True)
