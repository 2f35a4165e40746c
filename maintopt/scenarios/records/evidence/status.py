"""Flags and codes that say whether a row is a failure."""

import re

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE
from maintopt.scenarios.records.events import PLACEHOLDER, UNKNOWN, event_key, value_meanings, word_meaning
from maintopt.scenarios.records.evidence.rows import ATTRIBUTES, Rows, last_rows
from maintopt.scenarios.records.layout import USUAL_HEADINGS
from maintopt.scenarios.records.roles import holds_no_events
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.cells import yes_or_no
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt, Reading

MAX_CODES = 12
MAX_DOUBTS = 3
# How many items must share the last time, or units their last row's value, for that to show who still runs.
MIN_AT_END = 3

_WORK_CODE = re.compile(r"z?(pm|cm|em|bd|pdm)[-_ ]?\d*|(un)?(planned|scheduled)|reactive|preventative")
_TICKS = ("x", "*", "+")
_ALL_FAILED = "was left out, and every row was read as a failure"


def judge_status(rows: Rows) -> None:
    table = rows.table
    candidates = []
    if not event_key(table) or holds_no_events(table):
        few = (column for column in rows.unexplained if len(column.sample.values) <= MAX_CODES)
        candidates = [column for column in few if 2 <= len(column.values) <= MAX_CODES]
        for column in candidates:
            if _read_if_clear(rows, column):
                break
    # One unknown code on every row cannot tell events apart, so the log can be fitted without it.
    if (vague := holds_no_events(table)) and len(vague.values) == 1:
        table.release("event")
        if vague.filled:
            doubt_left_out(vague, f"holds only {vague.as_typed(vague.values[0])!r}, so it {_ALL_FAILED}")
    if key := event_key(table):
        _check_polarity(rows, key)
        return
    for column in candidates:
        if len(table.doubts) < MAX_DOUBTS:
            (_doubt_two_values if len(column.values) == 2 else _doubt_codes)(rows, column)


def _read_if_clear(rows: Rows, column: Profile) -> bool:
    meanings, codes = set(map(word_meaning, column.values)), [*map(column.as_typed, column.values)]
    # Single letters such as M and F may be anything, unless they are the usual F with S or C.
    worded = meanings == {FAILURE, END} or min(map(len, column.values)) > 1
    if UNKNOWN not in meanings and FAILURE in meanings and len(meanings) > 1 and worded:
        rows.table.assign("event", column.column, f"it holds {listed(codes)}")
        return True
    flags = list(map(yes_or_no, column.values))
    if set(flags) == {True, False} and (running := _running_value(rows, column)) is not None:
        reason = f"all rows at the end of observation have {codes[running]!r}, which then means still running"
        rows.table.assign("censored" if flags[running] else "event", column.column, reason)
        return True
    return False


def _running_value(rows: Rows, column: Profile) -> int | None:
    """Which of a column's two values marks the items still running, if the times show it.

    Failures seldom share a time, but the survivors of a test all share its last. In the histories of units,
    the end of observation is each unit's last row.
    """
    if len(column.values) != 2 or np.isnan(time := rows.time).all() or rows.key == "gap":
        return None
    counts = rows.column("count").numbers if "count" in rows.table.columns else None
    items = np.ones(len(time)) if counts is None else np.nan_to_num(counts, nan=1)
    last = time == np.nanmax(time)
    if len(marks := np.unique(column.codes[last])) == 1:
        others = column.codes != marks[0]
        largest_tie = np.bincount(np.unique(time[others], return_inverse=True)[1], items[others]).max()
        if items[last].sum() >= MIN_AT_END * max(largest_tie, 1):
            return int(marks[0])
    units = rows.codes("component", "unit")
    if MIN_AT_END <= units.max() + 1 <= len(units) / 2:
        last = last_rows(units, time)
        if len(marks := np.unique(column.codes[last])) == 1 and (column.codes[~last] != marks[0]).all():
            return int(marks[0])
    return None


def _check_polarity(rows: Rows, key: str) -> None:
    table, column = rows.table, rows.column(key)
    if table.is_given(key) or key in table.reasons or None in map(yes_or_no, column.values):
        return
    running = _running_value(rows, column)
    if running is not None and value_meanings(column, key)[running] == FAILURE:
        code, other = column.as_typed(column.values[running]), "censored" if key == "event" else "event"
        finding = (
            f"{code!r} in the column {column.heading!r} was read as a failure, but all rows at the end of "
            "observation have it"
        )
        reading = Reading(f"{code!r} means still running", Choice({other: column.heading}))
        table.doubts.append(Doubt(column.column, finding, [reading], Choice({key: column.heading})))


def _doubt_two_values(rows: Rows, column: Profile) -> None:
    values, flags = column.values, list(map(yes_or_no, column.values))
    meanings = [UNKNOWN if len(value) < 2 and "" not in values else word_meaning(value) for value in values]
    is_ticked = "" in values and any(value in _TICKS or yes_or_no(value) for value in values)
    is_words = all(len(value) > 2 and not re.search(r"\d", value) for value in values)
    if (running := _running_value(rows, column)) is not None:
        # It was not read, since any pair of words may name a batch that did well.
        _doubt_status(rows, column, [running])
    elif set(flags) == {True, False} or is_ticked:
        _doubt_status(rows, column, sorted((0, 1), key=lambda at: bool(flags[at]) or values[at] in _TICKS))
    elif rows.is_history:
        _doubt_codes(rows, column)
    elif END in meanings or (FAILURE in meanings and UNKNOWN in meanings):
        _doubt_status(rows, column, [meanings.index(END if END in meanings else UNKNOWN)])
    elif is_words and len(rows.table.filled_columns) == 2 and not column.words & ATTRIBUTES:
        # What a table of lives most often gives beside the time is the status.
        _doubt_status(rows, column, [0, 1])
    else:
        _doubt_codes(rows, column)


def _doubt_status(rows: Rows, column: Profile, running: list[int]) -> None:
    """`running` holds the positions of the values that may mean still running, the likelier first."""
    codes, flags = [*map(column.as_typed, column.values)], list(map(yes_or_no, column.values))
    names = [repr(code) if code else "an empty cell" for code in codes]
    readings = []
    for at in running:
        choice = Choice({"event": column.heading}, events={codes[1 - at]: "failure", codes[at]: "end"})
        if None not in flags:
            choice = Choice({"censored" if flags[at] else "event": column.heading})
        readings.append(Reading(f"{names[at]} means still running", choice))
    if rows.is_history and USUAL_HEADINGS.get(column.name) == "event":
        events = {codes[1 - running[0]]: "failure", codes[running[0]]: "skip"}
        choice = Choice({"event": column.heading}, events=events)
        readings.append(Reading(f"{names[running[0]]} marks the rows that are no failure", choice))
    elif rows.is_history:
        # Among work orders a flag cannot mean still running, since a unit has one end.
        for at in running[::-1]:
            choice = Choice(
                {"event": column.heading}, events={codes[1 - at]: "failure", codes[at]: "maintenance"}
            )
            readings.append(Reading(f"{names[at]} marks preventive work", choice))
    doubt_left_out(column, f"may be the status, but {_ALL_FAILED}", readings)


def check_ends_of_history(rows: Rows) -> None:
    """A unit has one end. Among work orders, the 0 of a flag marks other work, and C may mean closed."""
    table, key = rows.table, event_key(rows.table)
    if (
        not key
        or table.options.events
        or not (rows.repairable or (rows.is_history and "unit" in table.columns))
    ):
        return
    column = rows.column(key)
    is_headed = any(found.column == column.column for found in table.header.found.get(key, ()))
    if is_headed or np.bincount(rows.codes("component", "unit"), rows.events() == END).max() <= 1:
        return
    running = value_meanings(column, key).tolist().index(END)
    table.release(key)
    if len(column.values) == 2 and USUAL_HEADINGS.get(column.name) == "event":
        _doubt_status(rows, column, [running])
    else:
        remedy = Phrase(
            "If each row is an item, fit a lifetime. For several units, give ",
            Argument("column", "HEADING", key="unit"),
            ".",
        )
        doubt_left_out(
            column,
            f"looks like a status, but would give one unit several ends, so it {_ALL_FAILED}",
            remedy=remedy,
        )


def _doubt_codes(rows: Rows, column: Profile) -> None:
    """A doubt where a few short codes recur, among which are those of work orders or of other events."""
    values = column.values
    if len(values) > 0.75 * len(column.cells) or max(len(value.split()) for value in values) > 3:
        return
    known = {value for value in values if word_meaning(value) != UNKNOWN}
    letters = "f" in known and bool(known & {"s", "c"}) and not {"a", "b", "d", "e"} & set(values)
    words = any(len(value) > 1 and word_meaning(value) != FAILURE for value in known)
    flags = len(values) == 3 and "" in values and set(map(yes_or_no, values)) == {True, False, None}
    if (
        letters
        or (flags and rows.is_history)
        or (words and 2 * len(known) >= len(values))
        or any(map(_WORK_CODE.fullmatch, values))
    ):
        events = {column.as_typed(value): PLACEHOLDER for value in values if value not in known}
        reading = Reading("it says what each row records", Choice({"event": column.heading}, events=events))
        remedy = f"A {PLACEHOLDER} is failure, maintenance, replacement, end or skip." if events else ""
        codes = listed([column.as_typed(value) for value in values if value])
        doubt_left_out(column, f"holds {codes}, but {_ALL_FAILED}", [reading], remedy=remedy)
