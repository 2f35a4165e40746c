"""Judging by their values what the columns of a table of tasks are."""

import datetime
import re
from collections.abc import Collection
from dataclasses import replace

from maintopt.core.errors import listed
from maintopt.scenarios.components.layout import LIVES
from maintopt.scenarios.components.roles import prefer_direct_keys, times_rows_with_no_life
from maintopt.scenarios.lists.columns import Kind, Measure
from maintopt.scenarios.lists.guessing import (
    PLACEHOLDERS,
    free_columns,
    guess_roles,
    has_words_of,
    holds_numbers,
    holds_text,
)
from maintopt.scenarios.lists.lost_production import settle_downtime_cost
from maintopt.scenarios.lists.risk_columns import (
    OF_INSPECTIONS,
    filled,
    leave_out,
    leave_out_lone_columns,
    release_misfits,
)
from maintopt.scenarios.tasks.choices import STATUTORY_WORDS
from maintopt.scenarios.tasks.frequencies import unit_of
from maintopt.scenarios.tasks.frequency_columns import FrequencyColumns, frequency_columns, heading_frequency
from maintopt.scenarios.tasks.layout import FAILURE_ROLES, NAMES, TASKS
from maintopt.tabular.accounting import doubt_reading, require
from maintopt.tabular.cells import folded, is_blank
from maintopt.tabular.dates import looks_like_date
from maintopt.tabular.numbers import blank_out
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.sheet import EPOCH_1900
from maintopt.tabular.table import Doubt, Reading, Table
from maintopt.tabular.units import time_unit_in

_NOT_WORK = ("lead", "run", "running", "operating", "down", "since", "repair", "failure", "between", "total")
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "instructions", "by", "tools")
_READINGS = {"last_done": "last_reading", "next_due": "next_reading", "starts": ""}
# A number under a date's heading is a spreadsheet's date if it falls in these years, and otherwise a meter.
_SERIALS = [(datetime.date(year, 1, 1) - EPOCH_1900).days for year in (1990, 2070)]


def settle_roles(table: Table, asset_names: Collection[str]) -> FrequencyColumns:
    """Complete and correct what the headings say. A column that is missing is recorded as a mistake."""
    _take_second_header_row(table)
    blank_placeholders(table, TASKS)
    for key in _READINGS:
        _settle_dates(table, key)
    settle_downtime_cost(table)
    release_misfits(table)
    _settle_failure_data(table)
    _release_everyday_words(table)
    guess_roles(table, TASKS, ("next_due", "last_done"))
    frequencies = frequency_columns(table)
    _settle_meters(table)
    has_price = bool(table.columns.keys() & {"parts_cost", "labour_cost"})
    guess_roles(
        table, TASKS, (key for key in TASKS.columns if key not in NAMES and not (has_price and key == "cost"))
    )
    _settle_asset(table, asset_names)
    _settle_name(table)
    _find_statutory(table)
    blank_placeholders(table, TASKS)
    _find_duration(table)
    _settle_risk_columns(table)
    if not frequencies:
        _without_frequencies(table)
    return frequencies


def _without_frequencies(table: Table) -> None:
    if key := next((key for key in ("next_due", "starts") if key in table.columns), None):
        finding = f"no column gives a frequency, so each task is done once, by {table.heading(key)!r}"
        doubt_reading(table, key, finding, "If they recur, add their frequencies.")
    elif "timing" not in table.columns:
        require(table, ["frequency", "next_due"], lambda column: "next_due" if column.is_dates else None)


def _find_duration(table: Table) -> None:
    """Under a heading such as "Time", the cells' units tell."""
    for column in free_columns(table) if not table.columns.keys() & {"duration", "hours"} else ():
        is_short = column.mostly(
            lambda cell: re.search(r"\d ?(m|mins?|minutes?|h|hrs?|hours?)$", folded(cell))
        )
        has_unit = time_unit_in(column.unit) in ("minute", "hour") and holds_numbers(column)
        if (
            column.words & {"time", "effort", "labour", "labor"}
            and (is_short or has_unit)
            and column.words.isdisjoint(_NOT_WORK)
        ):
            table.assign("duration", column.column, "it holds hours or minutes")
            return


def blank_placeholders(table: Table, kind: Kind) -> None:
    for key in table.columns:
        if key in kind.columns and key not in ("name", "id"):
            blank_out(
                table, key, PLACEHOLDERS if kind.columns[key].holds is not str else ("-", "n/a", "null")
            )


def _take_second_header_row(table: Table) -> None:
    """Under a heading that spans columns of ticks, the next row has their own headings."""
    headings, below = list(table.header.cells), table.rows[0]
    own = [
        at for at, cell in enumerate(below[: len(headings)]) if not is_blank(cell) and cell != headings[at]
    ]
    if len(own) < 2 or len(table.rows) < 2 or not all(heading_frequency(str(below[at])) for at in own):
        return
    if any(is_blank(headings[at]) for at in own):
        table.release(*(key for key, column in table.columns.items() if column in own))
        cells = [below[at] if at in own else cell for at, cell in enumerate(headings)]
        found = {key: matched for key, matched in table.header.found.items() if key in table.columns}
        table.header = replace(table.header, cells=cells, found=found)
        table.keep_rows(range(1, len(table.rows)))


def _is_meter(column: Profile) -> bool:
    if column.is_dates or not column.first_cells or not holds_numbers(column):
        return False
    if (unit := unit_of(column.unit)) and not unit.days:
        return True
    years = column.mostly(lambda cell: re.fullmatch(r"20[0-4]\d(\d{4})?", folded(cell)))
    serials = column.numbers is not None and _SERIALS[0] <= column.largest <= _SERIALS[1]
    return not (years or serials) or column.mostly(lambda cell: re.search(r"[^\d.,]|000$", folded(cell)))


def _settle_dates(table: Table, key: str) -> None:
    """Of the columns headed as this date, some may be meters. The others fill each other's gaps."""
    if table.is_given(key) or key not in table.columns:
        return
    columns = [Profile(table, heading.column) for heading in table.header.found[key]]
    meters = [column for column in columns if _is_meter(column)]
    # A heading such as "Due" may stand over words such as "soon".
    wordy = [
        column
        for column in columns
        if column.mostly(lambda cell: not re.search(r"\d", str(cell)) and folded(cell) not in PLACEHOLDERS)
        and not any(map(looks_like_date, column.first_cells))
    ]
    dates = [column.column for column in columns if column not in meters and column not in wordy]
    table.release(key)
    counted = [column for column in meters if not ((unit := unit_of(column.unit)) and unit.days)]
    if counted and (role := _READINGS[key]) and role not in table.columns:
        table.assign(role, counted[0].column, "it holds numbers and no dates")
    if dates:
        table.assign(key, dates[0], "")
        _fill_gaps(table, key, dates[1:])


def _fill_gaps(table: Table, key: str, others: list[int]) -> None:
    for column in others:
        for row, cell in enumerate(table.cells(key)):
            if (is_blank(cell) or folded(cell) in PLACEHOLDERS) and not is_blank(table.rows[row][column]):
                table.borrow(row, key, column)


def _settle_meters(table: Table) -> None:
    """Readings under headings such as "Last service km"."""
    for column in free_columns(table):
        units = [unit for word in column.words if (unit := unit_of(word))]
        is_counted = column.words & {"odometer", "odo", "mileage", "meter", "reading"} or any(
            not unit.days for unit in units
        )
        for key, role in _READINGS.items():
            is_free = role and role not in table.columns and "first" not in column.words
            is_span = column.words & {"since", "remaining", "until", "left", "to"}
            if (
                is_free
                and is_counted
                and not is_span
                and has_words_of(column, TASKS, key)
                and _is_meter(column)
            ):
                table.assign(role, column.column, "it holds a meter's readings")
                break


def _settle_failure_data(table: Table) -> None:
    """It counts only where the table has a life, and the cost of a failure."""
    lives = filled(table, LIVES)
    is_meant = any(map(table.is_given, lives)) or filled(table, ("found_cost", "outage_cost"))
    if lives and "failure_cost" not in table.columns and not is_meant:
        heading = table.heading(lives[0])
        finding = f"the failure data in {heading!r} were left out, since no column gives failure_cost"
        remedy = "To have frequencies optimised, add the cost of a failure."
        table.doubts.append(Doubt(table.columns[lives[0]], finding, (), Choice(ignore=[heading]), remedy))
        lives = []
    if not lives:
        unused = (key for key in FAILURE_ROLES if key not in (*OF_INSPECTIONS, "failure_duration"))
        table.release(*[key for key in filled(table, unused) if not table.is_given(key)])
    prefer_direct_keys(table)


def _settle_risk_columns(table: Table) -> None:
    """This comes last, so that a column such as "P-F interval" is not left over to be taken for another."""
    if not filled(table, (*LIVES, "inspects")):
        remedy = "Give its rows an mtbf and a failure_cost, or name their failure modes under inspects."
        leave_out_lone_columns(table, "has no failure data beside it", remedy, keep=["protects"])
    if not table.is_given("failure_duration"):
        for heading in table.header.found.get("failure_duration", []):
            if not heading.plain:
                _settle_downtime(table, Profile(table, heading.column))
    if not filled(table, LIVES):
        for key in filled(table, ("failure_duration", "failure_stops")):
            leave_out(
                table, key, "has no failure data beside it", "Give it on the rows of the failure modes."
            )


def _settle_downtime(table: Table, column: Profile) -> None:
    """Downtime alone is a failure's where only rows with failure data have one, and otherwise the job's."""
    may_be_of_jobs = column.name == "downtime" and "job_downtime" not in table.columns
    if column.column != table.columns.get("failure_duration"):
        if may_be_of_jobs and "failure_duration" in table.columns and column.largest > 0:
            table.assign("job_downtime", column.column, "another column has the downtime of failures")
    elif not filled(table, LIVES) or times_rows_with_no_life(column):
        table.release("failure_duration")
        if may_be_of_jobs:
            table.assign("job_downtime", column.column, "it has times for tasks with no failure data")
    elif may_be_of_jobs and not filled(table, ["duration"]):
        finding = f"{column.heading!r} was read as the hours for which a failure stops production"
        other = Reading("it is the stop for a job", Choice({"job_downtime": column.heading}))
        table.doubts.append(
            Doubt(column.column, finding, [other], Choice({"failure_duration": column.heading}))
        )


def _release_everyday_words(table: Table) -> None:
    """An everyday word may head something else, as "Materials" does a list of parts."""
    for key in ("parts_cost", "people", "usage", "reading", "hours"):
        if key in table.columns and not table.is_given(key):
            column, money = Profile(table, table.columns[key]), TASKS.columns[key].measure is Measure.MONEY
            is_own = column.name == key or (len(column.words) > 1 and key != "people")
            if column.first_cells and not is_own and not holds_numbers(column, money=money):
                table.release(key)
    if "id" in table.columns and not table.is_given("id"):
        columns = [Profile(table, heading.column) for heading in table.header.found["id"]]
        best = max(
            (column for column in columns if column.first_cells),
            key=lambda column: len(column.filled),
            default=None,
        )
        if not best or (
            best.name == "id" and best.is_row_number and table.columns.keys() & {"name", "description"}
        ):
            table.release("id")
        else:
            table.assign("id", best.column, "")


def _settle_asset(table: Table, asset_names: Collection[str]) -> None:
    """Of several columns that name the asset, read the one that the list of assets goes by."""
    guess_roles(table, TASKS, ["asset"])
    columns = [Profile(table, heading.column) for heading in table.header.found.get("asset", ())]
    if table.is_given("asset") or len(columns) < 2:
        return
    known = set(map(folded, asset_names))
    best = max(columns, key=lambda column: (len(known.intersection(column.values)), bool(column.first_cells)))
    # A tag goes before a name, which several assets may share.
    if not known and (
        tags := [c for c in columns if c.words & {"id", "no", "tag", "number", "code"} and c.filled]
    ):
        best = tags[0]
    table.assign("asset", best.column, "")
    others = [
        column for column in columns if column is not best and column.name not in ("system", "component")
    ]
    named = [column for column in others if not column.words & {"functional", "func", "floc", "tplnr"}]
    _fill_gaps(table, "asset", [column.column for column in others])
    if named and "asset_description" not in table.columns and holds_text(named[0]):
        table.further.pop(named[0].column, None)
        table.assign("asset_description", named[0].column, "")


def _settle_name(table: Table) -> None:
    """With no name, a task goes by its number, its description, any other text, or its asset."""
    if "name" in table.columns and not table.is_given("name"):
        columns = [Profile(table, heading.column) for heading in table.header.found["name"]]
        best = next((column for column in columns if column.first_cells), columns[0])
        if best.column != table.columns["name"]:
            table.assign("name", best.column, "")
    if not table.columns.keys() & {"name", "description"}:
        guess_roles(table, TASKS, ["name"])
    if "name" in table.columns:
        return
    complete = [key for key in ("id", "description") if key in table.columns and _is_complete(table, key)]
    if key := next(iter(complete or [key for key in ("description", "id") if key in table.columns]), None):
        table.assign("name", table.columns[key], "")
        return
    texts = [column for column in free_columns(table) if holds_text(column) or column.words & {"pm"}]
    texts = [column for column in texts if column.words.isdisjoint(_REMARKS)]
    kinds = [
        column for column in texts if column.words & {"pm", "maintenance", "service", "task", "work", "item"}
    ]
    kinds = [column for column in kinds if not column.words & {"status", "by", "team", "order"}]
    assets = [key for key in ("asset", "asset_description") if key in table.columns]
    if kinds or (texts and not assets):
        best = max(kinds or texts, key=lambda column: len(column.filled))
        table.assign("name", best.column, "no other column names the task")
    elif assets:
        table.assign("name", table.columns[assets[0]], "")
    else:
        require(table, ["name"], lambda column: None)


def _is_complete(table: Table, key: str) -> bool:
    """Whether each row with more than a title has its own value."""
    cells = [row[table.columns[key]] for row in table.rows if sum(not is_blank(cell) for cell in row) > 1]
    return not any(map(is_blank, cells)) and (key != "id" or len(set(cells)) == len(cells))


def _find_statutory(table: Table) -> None:
    """A column of categories may have it among its values."""
    if not table.columns.keys() & {"statutory", "timing"}:
        for column in free_columns(table):
            if found := sorted(STATUTORY_WORDS.intersection(column.values)):
                table.assign("statutory", column.column, f"it holds {listed(found)}")
                return
