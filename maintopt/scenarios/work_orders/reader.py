"""A table of work orders, as the rows of a scenario's `history`."""

import datetime
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maintopt.core.errors import listed
from maintopt.models.schedule.key_types import MAX_DESCRIPTION
from maintopt.models.schedule.spec import periods_in
from maintopt.models.schedule.work_order import MAX_ORDERS
from maintopt.scenarios.lists.guessing import PLACEHOLDERS, warn_of_placeholders
from maintopt.scenarios.work_orders.words import event_of, meanings
from maintopt.tabular.accounting import require, table_warnings
from maintopt.tabular.cells import is_blank, yes_or_no
from maintopt.tabular.dates import DateParser, drop_zones
from maintopt.tabular.headers import Layout
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.numbers import blank_out, read_numbers
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table
from maintopt.tabular.units import is_currency

LAYOUT = Layout(
    kind="work orders",
    columns={
        "name": "task, task name, component, job, job plan, pm description, task description, activity, "
        "work description, work order description, wo description, short text, description, title, item",
        "asset": "asset tag, asset no, asset number, asset id, assetnum, tag, equipment, equipment no, "
        "equipment id, machine, functional location",
        "date": "actual finish, actual finish date, actfinish, actual end, date done, done on, completed, "
        "completed on, completed date, date completed, completion date, actual date, finished, finish date, "
        "closed on, date closed, closed date, closed, done, work date, failure date, actual start?, datum",
        "event": "outcome, result, action, what happened",
        "type": "work type, order type, wo type, work order type, job type, maintenance type, kind",
        "status": "order status, wo status, work order status, system status, state",
        "cost": "actual cost, actual costs, total actual cost, real cost, total cost, actual total, costs, "
        "spend, amount?",
    },
    required=[("name", "asset"), ("date",)],
    example="name,date,event,cost",
    max_rows=MAX_ORDERS,
    name_key="name",
    text_keys=("asset", "event", "type", "status"),
    sheets=("history", "work orders", "orders"),
)
WORD_KEYS = ("event", "type", "status")
EVENT_ADVICE = 'Write "done", "failed" or "failed and replaced", or a word such as PM, CM, closed or open.'


def read_work_orders(
    path: Path, options: Options, scenario: Mapping[str, Any], warnings: list[str]
) -> list[dict[str, Any]]:
    """The orders that were carried out. The others are named in `warnings`."""
    table = open_table(path, LAYOUT, options)
    for keys in LAYOUT.required:
        require(table, keys, lambda _: None)
    refuse_grouped(table.mistakes)
    _find_ticks(table)
    for key in ("date", "cost"):
        blank_out(table, key, PLACEHOLDERS)
    events = _leave_out_unfinished(table)
    if "cost" in table.columns:
        warn_of_placeholders(table, "cost")
    names, assets = table.names("name"), table.names("asset")
    drop_zones(table, "date")
    days = DateParser.of(table, table.cells("date")).column(table, "date").tolist()
    costs = read_numbers(table, {"cost": is_currency}, ["cost"]).get("cost", [math.nan] * len(days))
    rows = range(len(days))
    subject = "name" if "name" in table.columns else "asset"
    unnamed = (row for row in rows if not names[row] and not assets[row])
    table.reject(unnamed, subject, "is empty", "Name the task or the component, or delete the row.")
    table.reject((row for row in rows if costs[row] < 0), "cost", "is negative", "Give 0 or more.")
    if "fixed_through" not in scenario:
        _reject_future(table, days, scenario)
    refuse_grouped(table.mistakes)
    warnings += table_warnings(table)
    orders = (
        {
            "name": names[row][:MAX_DESCRIPTION],
            "asset": assets[row],
            "date": datetime.date.fromordinal(int(days[row])),
            "event": "" if events[row] == "done" else events[row],
            "cost": "" if math.isnan(costs[row]) else float(costs[row]),
        }
        for row in rows
    )
    return [{key: value for key, value in order.items() if value != ""} for order in orders]


def _find_ticks(table: Table) -> None:
    """A column such as Completed may hold yes and no, beside another with the dates."""
    for other in table.header.found.get("date", [])[1:] if "status" not in table.columns else ():
        cells = [row[other.column] for row in table.rows if not is_blank(row[other.column])]
        if cells and all(yes_or_no(cell) is not None for cell in cells):
            table.assign("status", other.column, "it holds yes and no")


def _leave_out_unfinished(table: Table) -> list[str]:
    """Keep the rows of orders that were carried out, and return their events."""
    words = {key: table.names(key) for key in WORD_KEYS}
    known = {
        (key, text): meanings(text, is_status=key == "status")
        for key in WORD_KEYS
        for text in set(words[key])
    }
    names, assets, dates = (table.names(key) for key in ("name", "asset", "date"))
    kept, left_out = {}, defaultdict(list)
    for row in range(len(table.rows)):
        found = {key: known[key, words[key][row]] for key in WORD_KEYS}
        event = event_of(set().union(*found.values()))
        if event in ("cancelled", "open") or not dates[row]:
            why = f"are {event}" if event in ("cancelled", "open") else "have no date"
            left_out[why].append(row)
            continue
        kept[row] = event
        for key in (key for key in WORD_KEYS if words[key][row] and not found[key]):
            # Where the event is plain, a site's own code for the type of work does not matter.
            if key != "type" or not found["event"] - {"closed"}:
                table.reject([row], key, "is not a known word", EVENT_ADVICE)
    for why, rows in left_out.items():
        subjects = dict.fromkeys(": ".join(filter(None, (assets[row], names[row]))) for row in rows)
        where = f"{len(rows):,}, starting at row {table.lines[rows[0]] + 1}"
        table.warn(f"the orders that {why} were left out ({where}): {listed(list(subjects))}.")
    table.keep_rows(list(kept))
    return list(kept.values())


def _reject_future(table: Table, days: Sequence[float], scenario: Mapping[str, Any]) -> None:
    """With no `fixed_through`, a slip in one date would close the plan up to that day."""
    periods, today = periods_in(scenario), datetime.date.today()
    future = [row for row, day in enumerate(days) if day >= today.toordinal() + 1]
    if not (future and periods and periods.start):
        return
    if any(periods.start.toordinal() <= day < today.toordinal() + 1 for day in days):
        remedy = "Correct it, or give fixed_through, after which orders are left out."
        table.reject(future, "date", "is in the future", remedy)
    else:
        last = datetime.date.fromordinal(int(max(days[row] for row in future)))
        table.warn(f"its orders up to {last} are dated in the future, and were read as if they were done.")
