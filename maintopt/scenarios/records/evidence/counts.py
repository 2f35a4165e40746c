"""A column that says how many items each row stands for."""

import re

import numpy as np

from maintopt.core.phrases import Phrase
from maintopt.core.records import END, FAILURE
from maintopt.scenarios.records.events import event_key
from maintopt.scenarios.records.evidence.rows import ATTRIBUTES, MONEY, Rows, pairs
from maintopt.scenarios.records.layout import LAYOUT
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt, Reading

MIN_TIMES = 3
# Counts vary more than most measurements: their standard deviation is at least this share of their mean.
MIN_VARIATION = 0.25
# Steps between times that are within this share of the usual one are even, as months are.
EVEN_STEP = 0.15

_FAILURE_COUNT = re.compile(
    r"(n|no|nr|num|number|count)?(of)?(failures|breakdowns|faults)|(failure|breakdown)count"
)


def judge_counts(rows: Rows) -> None:
    table = rows.table
    if "count" in table.columns:
        _doubt_quantity(rows)
    elif rows.is_history and rows.key != "gap":
        _find_failure_counts(rows)
    for column in () if rows.dated or rows.key == "gap" else rows.unexplained:
        if not column.sample.is_whole or not column.is_whole or column.largest <= 1 or column.is_row_number:
            continue
        if LAYOUT.lookalike_keys.get(column.name) == "censored" and not event_key(table):
            remedy = "If it counts items still running, give those rows of their own, with the event end."
            doubt_left_out(column, "holds counts, but was left out", remedy=remedy)
        elif "count" not in table.columns and not column.unit and not column.words & (ATTRIBUTES | MONEY):
            _judge(rows, column)


def _find_failure_counts(rows: Rows) -> None:
    named = (column for column in rows.unexplained if _FAILURE_COUNT.fullmatch(column.name))
    if not (column := next((column for column in named if column.largest > 1), None)):
        return
    units = rows.codes("component", "unit")
    order = np.lexsort((rows.time, units))
    rises = np.diff(column.moments[order])[np.diff(units[order]) == 0]
    cumulative = len(rises) >= MIN_TIMES - 1 and (rises >= 0).all() and rises.any()
    if cumulative and (rises == 1).all():
        # It numbers the failures.
        return
    if rows.repairable and column.is_whole and not cumulative:
        rows.table.assign("count", column.column, "it holds numbers of failures")
        return
    reading = Reading("it counts the failures of each row or interval", Choice({"count": column.heading}))
    remedy = "If it is a running total, give the failures of each interval." if cumulative else ""
    doubt_left_out(column, "was left out, and each row was read as one failure", [reading], remedy=remedy)


def judge_grouping(rows: Rows) -> None:
    """In a history, a count may be of the failures since the row before, and not of those at one moment."""
    table = rows.table
    if not rows.repairable or rows.key not in ("time", "date") or "lower" in table.columns:
        return
    if "count" not in table.columns or (numbers := rows.column("count").numbers) is None:
        return
    failed, column, heading = rows.events() == FAILURE, rows.column("count"), rows.times.heading
    counts, units = np.nan_to_num(numbers, nan=1)[failed], rows.codes("component", "unit")[failed]
    if (counts == 1).all() or pairs(units, rows.times.codes[failed]).max() + 1 < len(counts):
        return
    steps = np.diff(np.unique(rows.time[failed]))
    even = len(steps) >= MIN_TIMES and np.isclose(steps, np.median(steps), rtol=EVEN_STEP).mean() >= 0.6
    of_failures, seldom_one = bool(_FAILURE_COUNT.fullmatch(column.name)), (counts == 1).mean() <= 0.5
    # Irregular dates are those of work orders.
    if not (even or (counts == 0).any() or (seldom_one and (of_failures or not rows.dated))):
        return
    grouped, exact = Choice({"upper": heading}), Choice({rows.key: heading, "count": column.heading})
    finding = (
        f"the failures in the column {column.heading!r} were read as coming at the very time of their row"
    )
    condition = "they are counts per interval, and each time is the end of its interval"
    if table.is_given(rows.key):
        remedy = Phrase(f"If {condition}, ", table.options.advice(grouped), f" in place of {rows.key}.")
        if table.is_given("count"):
            table.warn(f"{finding}. ", remedy)
        else:
            table.doubts.append(Doubt(column.column, finding, (), Choice({"count": column.heading}), remedy))
    elif rows.dated or not rows.time[failed].min() > 0:
        # No reading is tried on times that may be the starts of their intervals.
        advice = table.options.advice(grouped)
        remedy = Phrase(
            "If they are counts per interval, give each row its interval's end, and ", advice, "."
        )
        table.doubts.append(Doubt(column.column, finding, (), exact, remedy))
    elif of_failures:
        table.assign("upper", rows.times.column, "")
        table.warn(
            f"the column {column.heading!r} was read as counts per interval, and {heading!r} as the end of "
            "each. If those times are exact, ",
            table.options.advice(exact),
            ".",
        )
    else:
        table.doubts.append(Doubt(column.column, finding, [Reading(condition, grouped)], exact))


def _doubt_quantity(rows: Rows) -> None:
    """In a history, a quantity is more often that of spare parts than of failures."""
    found, column = rows.table.header.found.get("count"), rows.column("count")
    if (
        found
        and not found[0].plain
        and column.largest > 1
        and (rows.repairable or (rows.is_history and END not in rows.events()))
    ):
        finding = f"the column {column.heading!r} was read as the number of failures on each row"
        reading = Reading("it counts something else, such as spare parts", Choice(ignore=[column.heading]))
        rows.table.doubts.append(Doubt(column.column, finding, [reading], Choice({"count": column.heading})))


def _judge(rows: Rows, column: Profile) -> None:
    counts, events = column.moments, rows.events()
    failed = events == FAILURE
    times = np.unique(rows.time[failed])
    # Grouped records give each time once.
    groups = pairs(pairs(rows.codes("component", "unit", "lower"), rows.times.codes), events)
    if groups.max() + 1 < len(groups) or len(times) < MIN_TIMES:
        return
    steps = np.diff(times)
    grouped = rows.key == "upper" or (len(times) > MIN_TIMES and np.isclose(steps, steps.min()).mean() >= 0.6)
    small = counts[failed].min() <= 2
    many_survivors = small and counts[~failed].max(initial=0) > max(3 * counts[failed].max(), 5)
    mostly_ones = (counts == 1).mean() >= 0.5 and counts.min() == 1 and (np.diff(rows.time[failed]) > 0).all()
    is_named = column.similar_key == "count"
    if is_named and (grouped or many_survivors):
        rows.table.assign("count", column.column, "it holds whole numbers beside grouped times")
    elif (
        is_named
        or many_survivors
        or mostly_ones
        or (grouped and counts.std() > MIN_VARIATION * counts.mean())
    ):
        reading = Reading("it says how many items each row stands for", Choice({"count": column.heading}))
        doubt_left_out(
            column, "may hold counts, but was left out, and each row was read as one item", [reading]
        )
