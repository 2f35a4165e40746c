"""A table of failure records as arrays, with every cell checked on its own."""

import datetime
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.core.errors import InputError, Mistake
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE, REPLACEMENT
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.component import MAX_COMPONENTS
from maintopt.scenarios.records.events import (
    SKIP,
    START,
    UNKNOWN,
    check_events,
    check_given_codes,
    event_key,
    row_events,
    take_suffixes,
)
from maintopt.scenarios.records.evidence.counts import judge_counts, judge_grouping
from maintopt.scenarios.records.evidence.identifiers import judge_identifiers
from maintopt.scenarios.records.evidence.other_times import judge_other_times
from maintopt.scenarios.records.evidence.preventive import judge_preventive_flags
from maintopt.scenarios.records.evidence.rows import Rows
from maintopt.scenarios.records.evidence.status import check_ends_of_history, judge_status
from maintopt.scenarios.records.layout import LAYOUT, TIME_KEYS
from maintopt.scenarios.records.roles import (
    choose_event_column,
    choose_time_column,
    read_usual_headings,
    time_key,
    time_role,
)
from maintopt.scenarios.records.times import Times, read_times
from maintopt.tabular.accounting import require
from maintopt.tabular.cells import folded, is_blank
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table, table_of
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table

MAX_COUNT = 1e9


@dataclass(frozen=True, eq=False)
class Log:
    """Each array has one item for each row of the table. Units are numbered across all components."""

    table: Table
    times: Times
    components: list[str]
    """Their names; empty where the table has no column for them."""
    component: Indices
    unit: Indices
    event: Indices
    time: Floats
    count: Floats
    machines: list[str]
    """The names in the column of units, those of skipped rows included."""
    machine: Indices
    fleet: str | None
    """Whether every machine has every component, as the user says."""

    def reject(self, rows: Flags, fault: str, remedy: str, key: str = "") -> None:
        self.table.reject(np.flatnonzero(rows).tolist(), key or self.times.key, fault, remedy)

    @property
    def has_end(self) -> bool:
        """Whether an option or a column gives the end of observation."""
        return "end" in self.times.given or "end" in self.times.columns

    def boundary(self, name: str) -> Floats:
        """Each row's start, entry, end or lower from the column of that name; NaN where there is none."""
        return self.times.columns.get(name, np.full(len(self.time), np.nan))

    def boundary_or_given(self, name: str) -> Floats:
        """The same, with the option's value for a row that has none."""
        return np.where(np.isnan(own := self.boundary(name)), self.times.given.get(name, np.nan), own)


def open_records(source: Any, options: Options) -> Table:
    """The table in a file, or in a mapping from heading to values."""
    from_file = isinstance(source, str | os.PathLike)
    return open_table(Path(source), LAYOUT, options) if from_file else table_of(source, LAYOUT, options)


def _settle_columns(table: Table, *, repairable: bool) -> Indices:
    """Decide what each column is, and return each row's event."""
    choose_event_column(table)
    check_given_codes(table)
    if (events := row_events(table)) is not None and SKIP in events:
        table.keep_rows(np.flatnonzero(events != SKIP).tolist())
        if not table.rows:
            raise InputError(
                Mistake("leaves no rows", "Keep the failures.", Argument("event"), file=table.file)
            )
    choose_time_column(table, repairable=repairable)
    require(table, TIME_KEYS[:2] if table.columns.keys().isdisjoint(TIME_KEYS) else TIME_KEYS, time_role)
    if table.columns.keys().isdisjoint(TIME_KEYS):
        refuse_grouped(table.mistakes)
    marked = take_suffixes(table, time_key(table)) if time_key(table) in ("time", "gap") else None
    read_usual_headings(table, repairable=repairable)
    rows = Rows(table, repairable=repairable)
    judge_preventive_flags(rows)
    if marked is None and rows.key != "upper":
        judge_status(rows)
    for judge in (judge_identifiers, check_ends_of_history, judge_other_times, judge_counts, judge_grouping):
        judge(rows)
    events = row_events(table)
    if events is None:
        if marked is None and table.left_out and not table.doubts and "upper" not in table.columns:
            table.warn("with no column event, every row was read as a failure.")
        return np.full(len(table.rows), FAILURE) if marked is None else np.where(marked == END, END, FAILURE)
    if marked is not None:
        wrong = np.flatnonzero((marked != UNKNOWN) & (marked != events)).tolist()
        table.reject(
            wrong, time_key(table), "is marked with another status than its row has", "Correct one of them."
        )
    return events


def read_log(
    table: Table, *, repairable: bool, start: Any, end: Any, time_unit: str | None, fleet: str | None = None
) -> Log:
    """The records in a table, of units that are `repairable` or else of items that fail once."""
    all_rows = table.rows
    events = _settle_columns(table, repairable=repairable)
    times = read_times(table, {"start": start, "end": end}, time_unit)
    check_events(table)
    components, component = _numbered(table, "component")
    if len(components) > MAX_COMPONENTS:
        raise InputError(
            Mistake("has too many components", f"The limit is {MAX_COMPONENTS:,}.", file=table.file)
        )
    labels, label = _numbered(table, "unit")
    unit = np.unique(component * max(len(labels), 1) + label, return_inverse=True)[1]
    time, count = times.columns[times.key], times.columns.get("count", np.ones(len(unit)))
    log = Log(
        table,
        times,
        components,
        component,
        unit,
        events,
        time,
        np.nan_to_num(count, nan=1.0),
        _with_skipped(table, labels, all_rows),
        label,
        fleet,
    )
    if fleet and not labels:
        advice = Phrase("Name it with ", Argument("column", "HEADING", key="unit"), ".")
        table.complain("needs a column of units", advice, Argument("fleet"), fleet)

    if "" in components:
        log.reject(
            component == components.index(""), "is empty", "Name the component on every row.", "component"
        )
    if "" in labels:
        named = np.isin(component, component[label != labels.index("")])
        log.reject(named & (label == labels.index("")), "is empty", "Name the unit on every row.", "unit")
    wrong = (log.count < 0) | (log.count > MAX_COUNT) | (log.count % 1 != 0)
    log.reject(wrong, "is not a count", f"Give a whole number from 0 to {MAX_COUNT:,.0f}.", "count")
    if repairable and times.key == "gap" and "lower" in table.columns:
        remedy = "Give the ages since new at which each interval began and ended."
        table.complain(f"has the column {table.heading('lower')!r}, but gaps must be exact", remedy)
    _fill_from_lower(log)
    _fill_running_rows(log)
    if times.key == "gap" and (repairable or log.has_end):
        _add_up_gaps(log)
    if times.dated and not ("start" in times.given or "start" in times.columns or (log.event == START).any()):
        table.mistakes.append(_no_start(log))
    refuse_grouped(table.mistakes)
    return log


def _no_start(log: Log) -> Mistake:
    first = np.fmin.reduce(log.time)
    before = "" if np.isnan(first) else f", some day before {datetime.date.fromordinal(int(first))}"
    remedy = Phrase(
        "Give ",
        Argument("start", "YYYY-MM-DD"),
        f"{before}. If the units differ, add a column start, or for each a row with the event start.",
    )
    fault = "has dates, but not the date on which each unit was new, from which ages are counted"
    return Mistake(fault, remedy, file=log.table.file)


def _numbered(table: Table, key: str) -> tuple[list[str], Indices]:
    """The distinct names in a column, in order of appearance, and each row's number among them."""
    if key not in table.columns:
        return [], np.zeros(len(table.rows), np.intp)
    cells = table.names(key)
    first: dict[str, str] = {}
    usual = {name: first.setdefault(folded(name), name) for name in dict.fromkeys(cells)}
    if other := next((name for name in usual if usual[name] != name), None):
        table.warn(
            f"names that differ only in case or spacing were taken as one: {usual[other]!r}, {other!r}."
        )
    numbers = {name: number for number, name in enumerate(first.values())}
    return list(numbers), np.array([numbers[usual[name]] for name in cells], np.intp)


def _with_skipped(table: Table, labels: list[str], all_rows: list[list[Any]]) -> list[str]:
    """The names of the units, and after them those that only skipped rows have."""
    if not labels or len(all_rows) == len(table.rows):
        return labels
    names = {folded(name): name for name in labels}
    for name in map(table.text, dict.fromkeys(row[table.columns["unit"]] for row in all_rows)):
        if name:
            names.setdefault(folded(name), name)
    return list(names.values())


def _fill_from_lower(log: Log) -> None:
    """A row with a lower bound and no upper one is an item that was still running at that age."""
    lower, table = log.boundary("lower"), log.table
    if "lower" in table.columns:
        empty = np.array([*map(is_blank, table.cells(log.times.key))])
        stated = log.event == END
        running = ~np.isnan(lower) & (
            empty if not event_key(table) else stated & (empty | (log.times.key == "upper"))
        )
        log.time[running], log.event[running] = lower[running], END


def _add_up_gaps(log: Log) -> None:
    """Turn each time since a unit's last failure or replacement into its age, in the order of the rows."""
    if len(skipped := np.flatnonzero(np.diff(log.table.lines) > 1)) and len(log.table.filled_columns) == 1:
        log.table.warn(
            f"row {log.table.lines[skipped[0]] + 2} has no gap. A missing one makes later ages too low."
        )
    gaps, origin = log.time.tolist(), np.zeros(log.unit.max() + 1).tolist()
    for row, (unit, event) in enumerate(zip(log.unit.tolist(), log.event.tolist(), strict=True)):
        log.time[row] = origin[unit] + gaps[row]
        if event in (FAILURE, REPLACEMENT):
            origin[unit] += gaps[row]
    log.reject(log.count > 1, "counts several gaps of one unit", "Give each gap a row of its own.", "count")


def _fill_running_rows(log: Log) -> None:
    """A row with no time is a unit that was still running at the end of observation, if that is known."""
    table, unread = log.table, np.flatnonzero(np.isnan(log.time))
    empty = np.zeros(len(log.time), bool)
    empty[[row for row in unread.tolist() if is_blank(table.rows[row][table.columns[log.times.key]])]] = True
    ends = log.boundary_or_given("end")
    stated = bool(event_key(table))
    running = empty & ~np.isnan(ends) & (log.event == (END if stated else FAILURE))
    log.time[running], log.event[running] = ends[running], END
    if running.any() and not stated:
        table.warn(f"rows with no {log.times.key} ({running.sum():,}) were read as still running at the end.")
    log.reject(
        empty & ~running,
        "is empty",
        Phrase("Fill it in. For a unit that is still running, give ", Argument("end"), "."),
    )
