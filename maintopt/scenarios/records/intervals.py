"""Failures of a history that are known only by the interval in which they came."""

import numpy as np

from maintopt.core.records import FAILURE, MAINTENANCE, REPLACEMENT
from maintopt.core.space import Flags, Floats
from maintopt.scenarios.records.log import Log


def interval_starts(log: Log, entry: Floats) -> Floats:
    """The time after which each row's failures came: its own time, where that is exact.

    `entry` is when the observation of each row's unit began.
    """
    if log.times.key != "upper" and "lower" not in log.times.columns:
        return log.time
    failure, stated = log.event == FAILURE, log.boundary("lower")
    previous = np.fmax(entry, _latest_before(log, failure))
    lower = np.where(np.isnan(stated), previous if log.times.key == "upper" else log.time, stated)
    log.reject(failure & (stated > log.time), "is after the time beside it", "Correct one of them.", "lower")
    log.reject(failure & (stated < entry), "is before its start or entry", "Correct one of them.", "lower")
    work = _latest_before(log, np.isin(log.event, (MAINTENANCE, REPLACEMENT)))
    log.reject(
        failure & (log.count > 0) & (work > lower),
        "ends an interval with maintenance or a replacement inside it",
        "Count the failures before and after that work on rows of their own.",
    )
    if "count" in log.times.columns and (gaps := np.count_nonzero(failure & (stated > previous))):
        log.table.warn(f"the gaps before intervals ({gaps:,}) were read as observed, with no failure.")
    return np.where(failure, lower, log.time)


def _latest_before(log: Log, among: Flags) -> Floats:
    """For each row, the latest earlier time of its unit among these rows; NaN if there is none."""
    order = np.lexsort((log.time, log.unit))
    unit, time, at = log.unit[order], log.time[order], np.arange(len(order))
    opens = np.r_[True, (np.diff(unit) != 0) | (np.diff(time) != 0)]
    latest = np.r_[-1, np.maximum.accumulate(np.where(among[order], at, -1))]
    # Rows of one moment all look back from the first of them.
    latest = latest[np.maximum.accumulate(at * opens)]
    found = np.empty(len(order))
    found[order] = np.where((latest >= 0) & (unit[latest] == unit), time[latest], np.nan)
    return found
