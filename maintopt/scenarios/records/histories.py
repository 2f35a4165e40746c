"""A log as the histories of repairable units."""

import numpy as np

from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE, MAINTENANCE, REPLACEMENT, Flags, Histories
from maintopt.core.space import Floats
from maintopt.scenarios.records.events import ENTRY, START
from maintopt.scenarios.records.fleet import with_silent_units
from maintopt.scenarios.records.intervals import interval_starts
from maintopt.scenarios.records.log import Log
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.options import Choice
from maintopt.tabular.table import Doubt, Reading


def histories(log: Log) -> Histories:
    start, entry, end = _observation(log)
    _check_rows(log, start[log.unit], entry[log.unit], end[log.unit])
    lower = interval_starts(log, entry[log.unit])
    refuse_grouped(log.table.mistakes)
    table = log.table
    if (
        log.times.key == "time"
        and not (log.times.dated or table.is_given("time") or table.doubts)
        and _look_like_gaps(log)
    ):
        heading = table.heading("time")
        finding = f"the times in the column {heading!r} go up and down, and were read as ages since new"
        reading = Reading("they are the times between failures", Choice({"gap": heading}))
        table.doubts.append(Doubt(table.columns["time"], finding, [reading], Choice({"time": heading})))
    log, (start, entry, end) = with_silent_units(log, (start, entry, end))
    last = np.full(len(end), -np.inf)
    np.maximum.at(last, log.unit, log.time)
    # Counts per interval end with the last interval, whether or not it has a failure.
    counted = log.times.key == "upper" and "count" in log.times.columns
    if not counted and (open_units := np.count_nonzero(np.isnan(end))):
        which = "no end of observation is given"
        if len(end) > 1:
            which += f" for {open_units:,} of {len(end):,} units"
        log.table.warn(
            f"{which}, so it was taken to end at the last record. If a unit ran on, that overstates beta: ",
            "give ",
            Argument("end"),
            ", or add a row with the event end.",
        )
    end = np.where(np.isnan(end), np.fmax(last, entry), end)

    rows, units = np.flatnonzero((log.event < END) & (log.count > 0)), np.arange(len(end))
    unit, time = np.r_[log.unit[rows], units], np.r_[log.time[rows], end]
    event, count = np.r_[log.event[rows], np.full(len(end), END)], np.r_[log.count[rows], np.ones(len(end))]
    order = np.lexsort((event, time, unit))
    # Two work orders at one moment are one maintenance.
    repeated = (np.diff(unit[order]) == 0) & (np.diff(time[order]) == 0) & (np.diff(event[order]) == 0)
    order = order[~np.r_[False, repeated & (event[order][1:] == MAINTENANCE)]]
    unit, component = unit[order], np.zeros(len(end), np.intp)
    component[log.unit] = log.component
    moments = time[order], entry[unit], np.r_[lower[rows], end][order]
    age, entry_age, lower_age = ((moment - start[unit]) * log.times.factor for moment in moments)
    columns = component[unit], unit, age, event[order], count[order], entry_age
    return Histories(*columns, lower_age if (lower_age < age).any() else None)


def _look_like_gaps(log: Log) -> bool:
    """Whether a unit's failure times go up and down, as the times between its failures would."""
    rows = np.flatnonzero(log.event == FAILURE)
    rows = rows[np.argsort(log.unit[rows], kind="stable")]
    steps = np.diff(log.time[rows])[np.diff(log.unit[rows]) == 0]
    return min((steps > 0).sum(), (steps < 0).sum()) > max(1, len(steps) / 4)


def _observation(log: Log) -> tuple[Floats, Floats, Floats]:
    """For each unit: when it was new, and when its observation began and ended; NaN for an unknown end."""
    start, entry = _for_each_unit(log, "start", START), _for_each_unit(log, "entry", ENTRY)
    if not log.times.dated:
        # Numbers are ages already, so what starts is the observation.
        start, entry = np.zeros(len(start)), np.where(np.isnan(entry), start, entry)
    remedy = Phrase(
        "Give ", Argument("start", "DATE"), ", fill in the column start, or add a row with the event start."
    )
    log.reject(_first_rows(log) & np.isnan(start)[log.unit], "belongs to a unit with no start", remedy)
    return start, np.fmax(start, entry), _for_each_unit(log, "end", END)


def _first_rows(log: Log) -> Flags:
    first = np.zeros(len(log.unit), bool)
    first[np.unique(log.unit, return_index=True)[1]] = True
    return first


def _for_each_unit(log: Log, boundary: str, event: int) -> Floats:
    """A unit's one start, entry or end: from its rows with that event, its column, or else the option."""
    found = np.full(log.unit.max() + 1, np.nan)
    sources = (
        (log.times.key, np.where(log.event == event, log.time, np.nan)),
        (boundary, log.boundary(boundary)),
    )
    for key, values in sources:
        rows = np.flatnonzero(~np.isnan(values) & np.isnan(found)[log.unit])
        units, first = np.unique(log.unit[rows], return_index=True)
        found[units] = values[rows[first]]
        remedy = Phrase(
            "Keep one. Tell units apart with ",
            Argument("column", "HEADING", key="unit"),
            ", or fit ",
            Argument("model", "weibull"),
            " to single lives.",
        )
        log.reject(
            ~np.isnan(values) & (values != found[log.unit]),
            f"is a second {boundary} for its unit",
            remedy,
            key,
        )
    return np.where(np.isnan(found), log.times.given.get(boundary, np.nan), found)


def _check_rows(log: Log, start: Floats, entry: Floats, end: Floats) -> None:
    failure, time = (log.event == FAILURE) & (log.count > 0), log.time
    log.reject(time < start, "is before its unit was new", "Correct it, or the start.")
    log.reject(failure & (time == start), "is a failure at age 0", "Give a later time, or delete the row.")
    early = (failure | (log.event == END)) & (start < time) & (time < entry)
    log.reject(early, "is before its unit's observation began", "Delete the row, or move the entry.")
    remedy = Phrase(
        "Delete the row, or move the end. Tell units apart with ",
        Argument("column", "HEADING", key="unit"),
        ".",
    )
    log.reject(time > end, "is after its unit's observation ended", remedy)
    several = np.isin(log.event, (MAINTENANCE, REPLACEMENT, END)) & (log.count > 1)
    log.reject(several, "counts an event that is not a failure", "Give each unit rows of its own.", "count")
