"""A log as the lives of items that fail once."""

import numpy as np

from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE, MAINTENANCE, Lives
from maintopt.scenarios.records.events import ENTRY, START
from maintopt.scenarios.records.fleet import WHOLE
from maintopt.scenarios.records.histories import histories
from maintopt.scenarios.records.log import Log
from maintopt.tabular.mistakes import refuse_grouped


def lives(log: Log) -> Lives:
    """One life a row; but dates along a unit's history are cut into the lives between its renewals."""
    if (log.event == MAINTENANCE).any():
        log.table.warn(
            "maintenance was left out, as a lifetime has none. ",
            Argument("model", "power_law"),
            " fits its effect.",
        )
    if log.times.key == "gap" and log.has_end:
        return _between_renewals(log)
    if log.times.key in ("gap", "upper") or "lower" in log.times.columns:
        return _one_a_row(log)
    own_starts = log.times.dated and "start" in log.times.columns
    repeats = len(np.unique(np.c_[log.unit, np.nan_to_num(log.boundary("start"))], axis=0)) < len(log.unit)
    repeats = repeats and "unit" in log.table.columns
    if np.isin(log.event, (START, ENTRY)).any() or (log.times.dated and (repeats or not own_starts)):
        if "unit" in log.table.columns or not _is_batch(log):
            return _between_renewals(log)
    elif repeats or (own_starts and _share_starts(log)):
        log.table.warn(
            "each row was read as a life of its own. For a repaired unit, use ",
            Argument("model", "power_law"),
            ".",
        )
    return _one_a_row(log)


def _share_starts(log: Log) -> bool:
    """Whether each component's rows have one start, as they would if they were of one unit."""
    return (
        len(np.unique(np.c_[log.unit, log.boundary("start")], axis=0)) == log.unit.max() + 1 < len(log.unit)
    )


def _is_batch(log: Log) -> bool:
    """Whether the rows must be separate items that were new on one date: one unit has one end."""
    ends = np.bincount(log.unit, (log.event == END) * log.count)
    return not np.isin(log.event, (START, ENTRY)).any() and bool((ends > 1).any() or (log.count > 1).any())


def _one_a_row(log: Log) -> Lives:
    if log.fleet == WHOLE:
        remedy = (
            "Each row here is a life of its own. Give each item that did not fail a row with the event end."
        )
        log.table.complain("needs the histories of units", remedy, Argument("fleet"), WHOLE)
    start, entry = log.boundary_or_given("start"), log.boundary("entry")
    if not log.times.dated:
        start, entry = np.zeros(len(start)), np.where(np.isnan(entry), start, entry)
    entry, failed = np.fmax(start, entry), log.event == FAILURE
    end = log.boundary_or_given("end")
    log.reject(
        np.isnan(start),
        "belongs to an item with no start",
        Phrase("Fill in its start, or give ", Argument("start", "DATE"), "."),
    )
    log.reject(log.time < entry, "is before its start or entry", "Correct one of them.")
    log.reject(log.time > end, "is after the end of observation", "Correct one of them.")
    at_once = failed & (log.time == start) & (log.count > 0)
    log.reject(at_once, "is a failure at age 0", "Give a later time, or delete the row.")
    lower = log.boundary("lower")
    if "lower" in log.times.columns:
        log.reject(lower > log.time, "is after the time beside it", "Correct one of them.", "lower")
        log.reject(lower < entry, "is before its start or entry", "Correct one of them.", "lower")
    # With no lower bound, an upper one is all that is known, and a time is exact.
    lower = np.where(np.isnan(lower), entry if log.times.key == "upper" else log.time, lower)
    refuse_grouped(log.table.mistakes)
    kept = (log.event != MAINTENANCE) & (log.count > 0)
    entry, time, lower = ((moment - start)[kept] * log.times.factor for moment in (entry, log.time, lower))
    columns = log.component[kept], entry, time, failed[kept], log.count[kept]
    return Lives(*columns, lower) if (lower < time)[failed[kept]].any() else Lives(*columns)


def _between_renewals(log: Log) -> Lives:
    log.reject(
        log.count > 1, "counts several failures of one unit at once", "Give each unit its own rows.", "count"
    )
    found = histories(log)
    log.table.warn("each unit was taken to be as good as new after a failure or a replacement.")
    kept = found.event != MAINTENANCE
    time, event, unit = found.time[kept], found.event[kept], found.unit[kept]
    born = np.where(np.diff(unit, prepend=-1) == 0, np.roll(time, 1), 0.0)
    if twice := np.count_nonzero((event == FAILURE) & (time == born)):
        log.table.warn(f"failures of one unit at one moment count once: {twice:,} were left out.")
    entry = np.maximum(found.entry[kept], born)
    lived = (time > entry) | ((event == FAILURE) & (time > born))
    columns = found.component[kept], entry - born, time - born, event == FAILURE, np.ones(len(time))
    return Lives(*(column[lived] for column in columns))
