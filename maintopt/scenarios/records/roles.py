"""Choosing the columns of a log where their headings compete, or are read only if their values fit."""

from collections.abc import Iterable, Sequence

import numpy as np

from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE
from maintopt.scenarios.records.events import (
    UNKNOWN,
    has_given_codes,
    row_events,
    value_meanings,
)
from maintopt.scenarios.records.layout import BOUND_HEADINGS, END_HEADINGS, TIME_KEYS, USUAL_HEADINGS
from maintopt.tabular.dates import time_of_day
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.table import Table

# The share of rows that must hold a known event for a column to be read as events, the rest being mistakes.
MIN_KNOWN_EVENTS = 0.8
# Headings that often name something other than the event.
VAGUE_HEADINGS = ("action", "status", "type", "state")


def choose_event_column(table: Table) -> None:
    """Keep one column of events: the first of those so headed whose values are events."""
    found = table.header.found
    matches = [(key, heading) for key in ("event", "censored") for heading in found.get(key, ())]
    # "Censored" says more than a heading, such as "Type", that is only taken for the event.
    matches.sort(
        key=lambda match: min(match[1].rank, 0) if match[0] == "censored" else 2 * match[1].rank - 0.5
    )
    candidates = [(key, Profile(table, heading.column)) for key, heading in matches]
    if matches and matches[0][1].rank <= 0 and (matches[0][0] == "event" or table.is_given("censored")):
        candidates = candidates[:1]
    else:
        others = [(USUAL_HEADINGS.get(c.name, ""), c) for c in left_out_profiles(table)]
        usual = [
            (key, c)
            for key, c in others
            if key in ("event", "censored") and _share_known(c, key) >= MIN_KNOWN_EVENTS
        ]
        coded = [("event", c) for _, c in others if table.options.events and has_given_codes(c)]
        # A heading such as "Broken" says more than a vague one, unless that column records work as well.
        plain = [(key, c) for key, c in candidates if c.name not in VAGUE_HEADINGS or _has_work(c)]
        candidates = [*plain, *usual, *candidates, *coded]
    if candidates:
        key, column = max(
            candidates,
            key=lambda pair: (has_given_codes(pair[1]), _share_known(pair[1], pair[0]) >= MIN_KNOWN_EVENTS),
        )
        table.release("event", "censored")
        headed = (
            any(heading.column == column.column for _, heading in matches) or column.name in USUAL_HEADINGS
        )
        table.assign(
            key, column.column, "" if headed else Phrase("it holds the codes of ", Argument("event"))
        )


def _share_known(column: Profile, key: str) -> float:
    return float((value_meanings(column, key) != UNKNOWN)[column.codes].mean())


def _has_work(column: Profile) -> bool:
    return bool(set(value_meanings(column, "event").tolist()) - {FAILURE, END, UNKNOWN})


def holds_no_events(table: Table) -> Profile | None:
    """The column of events, if it has a vague heading and not one value that is an event."""
    if "event" in table.columns and not table.is_given("event"):
        column = Profile(table, table.columns["event"])
        if column.name in VAGUE_HEADINGS and not _share_known(column, "event"):
            return column
    return None


def choose_time_column(table: Table, *, repairable: bool) -> None:
    """Keep one of TIME_KEYS, but for a time of day beside a date."""
    given = [key for key in TIME_KEYS if table.is_given(key)]
    if len(given) > 1 and not (given == ["time", "date"] and holds_times_of_day(table)):
        table.complain(f"names both {given[0]} and {given[1]}", "Give one of them.", Argument("column"))
    present = given or [key for key in TIME_KEYS if key in table.columns]
    if not present:
        _find_time_column(table)
    elif present[0] == "date" or (present[:2] == ["time", "date"] and not _prefers_time(table)):
        if not holds_times_of_day(table):
            table.release("time")
        table.release("gap", "upper")
    else:
        table.release(*(key for key in TIME_KEYS if key != present[0]))
    if not given and present[:2] == ["time", "date"] and not holds_times_of_day(table):
        used, other = ("time", "date") if "time" in table.columns else ("date", "time")
        heading = table.heading(table.header.found[other][0].column)
        advice = table.options.advice(Choice({other: heading}))
        if table.header.found[other][0].column in table.left_out:
            table.warn(f"{table.heading(used)!r} was fitted, and not {heading!r}. For that, ", advice, ".")
    if "lower" in table.columns and not table.is_given("lower") and not _is_lower_bound(table, repairable):
        table.release("lower")


def _is_lower_bound(table: Table, repairable: bool) -> bool:
    """Beside a time, "lower" and "upper" are more likely a tolerance than the ages between inspections."""
    if "upper" in table.columns or table.columns.keys().isdisjoint(TIME_KEYS):
        return "upper" in table.columns
    if (
        repairable
        or "gap" in table.columns
        or "upper" in table.header.found
        or table.header.found["lower"][0].rank
    ):
        return False
    lower, time = (Profile(table, table.columns[key]) for key in ("lower", time_key(table)))
    same_kind = lower.is_dates if time.is_dates else lower.numbers is not None
    return same_kind and not (lower.moments > time.moments).any()


def holds_times_of_day(table: Table) -> bool:
    if not {"time", "date"} <= table.columns.keys():
        return False
    sample = Profile(table, table.columns["time"]).first_cells
    return 2 * sum(time_of_day(cell) is not None for cell in sample) > len(sample)


def _prefers_time(table: Table) -> bool:
    # Beside a date, "Hours" is as likely to be the time that the repair took.
    return not holds_times_of_day(table) and table.header.found["time"][0].name not in ("hours", "days")


def time_role(column: Profile) -> str | None:
    """Whether a column could hold the dates of a log, or its times."""
    if column.is_dates:
        return "date"
    varied = column.numbers is not None and len(column.filled) > 2 and not column.is_row_number
    return "time" if varied and not column.words & {"id", "no", "nr", "number", "order", "wo"} else None


def headed_bounds(
    columns: Sequence[Profile], headings: Iterable[tuple[str, str]]
) -> tuple[Profile, Profile] | None:
    """Two columns with such a pair of headings, of which the first is never above the second."""
    named = {column.name: column for column in columns}
    for first, second in headings:
        if (lower := named.get(first)) and (upper := named.get(second)):
            widths = upper.moments - lower.moments
            if (widths > 0).any() and not (widths < 0).any():
                return lower, upper
    return None


def _find_time_column(table: Table) -> None:
    columns = left_out_profiles(table)
    for key in ("date", "time"):
        for column in columns:
            # A duration beside dates is that of the repair.
            fits = column.is_dates or (key == "time" and not any(other.is_dates for other in columns))
            if USUAL_HEADINGS.get(column.name) == key and fits:
                table.assign(key, column.column, "")
                return
    if bounds := headed_bounds(columns, BOUND_HEADINGS):
        for key, column in zip(("lower", "upper"), bounds, strict=True):
            table.assign(key, column.column, "it is one of a pair of bounds")
        return
    columns += (
        [Profile(table, table.columns["end"])] if "end" in table.columns and not table.is_given("end") else []
    )
    events = row_events(table)
    # Without items that are still running, these could be the start and the end of a repair.
    if events is not None and (events == END).any():
        for column in columns:
            if column.name in END_HEADINGS and (role := time_role(column)):
                table.assign(role, column.column, "each row has its status at its end")
                return


def read_usual_headings(table: Table, *, repairable: bool) -> None:
    """Give each role that has no column to one with a usual heading, if its values fit."""
    dated = "date" in table.columns or Profile(table, table.columns[time_key(table)]).is_dates
    for column in left_out_profiles(table):
        key = USUAL_HEADINGS.get(column.name, "")
        if key == "unit":
            fits = "" not in column.values
        elif key == "count":
            # In a history, a frequency is that of the planned work.
            fits = (
                not (dated or repairable) and column.numbers is not None and not np.nansum(column.numbers % 1)
            )
        elif key == "entry":
            fits = not dated and column.numbers is not None and "start" not in table.columns
            fits = (
                fits and not (column.moments > Profile(table, table.columns[time_key(table)]).moments).any()
            )
        else:
            fits = key == "start" and dated and column.is_dates
        if fits and key not in table.columns:
            table.assign(key, column.column, "")


def time_key(table: Table) -> str:
    """The column of each row's time."""
    return next(key for key in ("date", *TIME_KEYS) if key in table.columns)
