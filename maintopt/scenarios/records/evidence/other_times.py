"""A second column of ages or dates: an entry, a last inspection, a start, an end, or the life itself."""

import numpy as np

from maintopt.core.phrases import Phrase
from maintopt.core.space import Floats
from maintopt.scenarios.records.evidence.rows import MONEY, Rows, pairs
from maintopt.scenarios.records.layout import (
    BOUND_HEADINGS,
    END_HEADINGS,
    LAYOUT,
    USUAL_HEADINGS,
    VAGUE_BOUND_HEADINGS,
)
from maintopt.scenarios.records.roles import headed_bounds
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt, Reading
from maintopt.tabular.units import is_measure

MIN_ROWS = 4
# The chance below which one column is not always the earlier of two by luck.
SIGNIFICANCE = 0.01
MIN_CORRELATION = 0.8
MIN_SHARE_OF_TIME = 0.1
MIN_SHARE_OF_ZEROS = 0.2
MIN_VARIATION = 0.25
MIN_DAYS_BEFORE = 30


def judge_other_times(rows: Rows) -> None:
    table = rows.table
    has_entry = table.columns.keys() & {"entry", "lower"} or (
        "start" in table.columns and not rows.column("start").is_dates
    )
    bounds = _doubt_bounds(rows)
    for column in rows.unexplained:
        if column in bounds:
            continue
        if rows.dated:
            _judge_dates(rows, column)
        elif (
            rows.key != "time"
            or column.sample.numbers is None
            or column.sample.is_row_number
            or column.words & MONEY
        ):
            continue
        elif rows.times.name == "age" and not table.is_given("time") and _is_headed_as_life(column):
            # Beside a duration, an age is often that at the start.
            finding = f"the column {rows.times.heading!r} was fitted, and {column.heading!r} left out"
            reading = Reading(f"{column.heading!r} holds the times", Choice({"time": column.heading}))
            table.doubts.append(
                Doubt(column.column, finding, [reading], Choice({"time": rows.times.heading}))
            )
        elif not has_entry and (not column.unit or is_measure(column.unit)):
            _judge_ages(rows, column)


def _doubt_bounds(rows: Rows) -> tuple[Profile, ...]:
    """Raise a doubt about two columns that may be the ages between which each failure came, and give them."""
    table, columns = rows.table, rows.unexplained
    if rows.key != "time" or rows.dated or "lower" in table.columns or table.is_given("time"):
        return ()
    bounds = headed_bounds(columns, BOUND_HEADINGS + VAGUE_BOUND_HEADINGS) or _enclosing(columns, rows.time)
    # Bounds that are the same on every row are a tolerance.
    if not bounds or max(len(column.values) for column in bounds) < 2:
        return ()
    lower, upper = (column.heading for column in bounds)
    finding = (
        f"the column {rows.times.heading!r} was fitted as exact times, and {lower!r} and {upper!r}, which "
        "look like bounds, were left out"
    )
    choice, ignore = Choice({"lower": lower, "upper": upper}), Choice(ignore=[lower, upper])
    if np.isnan(np.fmax(*(column.moments for column in bounds))).any():
        advice = table.options.advice(choice)
        remedy = Phrase("If failures came between them, put each exact time in both, and ", advice, ".")
        table.doubts.append(Doubt(bounds[0].column, finding, (), ignore, remedy))
    else:
        reading = Reading("each failure came between those two", choice)
        table.doubts.append(Doubt(bounds[0].column, finding, [reading], ignore))
    return bounds


def _enclosing(columns: list[Profile], time: Floats) -> tuple[Profile, Profile] | None:
    """Two columns, whatever their headings, that follow the times closely from below and from above."""

    def follows(column: Profile, side: int) -> bool:
        if column.words & MONEY or column.sample.numbers is None:
            return False
        known = ~np.isnan(column.moments + time)
        ages, times = column.moments[known], time[known]
        if len(ages) < MIN_ROWS or (side * (ages - times) < 0).any() or (ages == times).all():
            return False
        close = np.median(np.abs(ages - times)) < np.median(times)
        return bool(close and ages.std() * times.std() and np.corrcoef(ages, times)[0, 1] > MIN_CORRELATION)

    lower, upper = (next((column for column in columns if follows(column, side)), None) for side in (-1, 1))
    return (lower, upper) if lower and upper else None


def _is_headed_as_life(column: Profile) -> bool:
    key = LAYOUT.spellings.get(column.name, [USUAL_HEADINGS.get(column.name)])[0]
    return key == "time" or column.name == "week"


def _judge_ages(rows: Rows, column: Profile) -> None:
    if (column.sample.moments > rows.times.sample.moments).any() or column.numbers is None:
        return
    if not _is_earlier_age(np.nan_to_num(column.moments), rows.time):
        return
    readings = [Reading("it is the age at which observation began", Choice({"entry": column.heading}))]
    if not rows.repairable:
        readings.append(Reading("it is the age when last seen working", Choice({"lower": column.heading})))
    # Inspections recur, so the age last seen working is often another row's time.
    if np.isin(column.moments, np.r_[0, rows.time]).mean() > 0.8:
        readings.reverse()
    doubt_left_out(column, "has an earlier age beside each time, but was left out", readings)


def _is_earlier_age(ages: Floats, time: Floats) -> bool:
    """Whether a column is of the size of the times, and is never above them, by more than chance."""
    ages, time = ages[time > 0], time[time > 0]
    if len(ages) < MIN_ROWS or ages.min() < 0 or (ages > time).any() or (ages == time).all():
        return False
    if ages.std() <= MIN_VARIATION * ages.mean() or np.median((ages / time)[ages > 0]) < MIN_SHARE_OF_TIME:
        return False
    # A permutation test: the chance that a random pairing keeps each age within its time.
    taken = np.arange(len(ages))
    allowed = len(time) - np.searchsorted(np.sort(time), np.sort(ages)[::-1]) - taken
    log_chance = np.log(allowed / (len(ages) - taken)).sum()
    correlated = time.std() > 0 and np.corrcoef(ages, time)[0, 1] > MIN_CORRELATION
    from_new = (ages == 0).mean() >= MIN_SHARE_OF_ZEROS and ages.max() > 1
    return bool(log_chance < np.log(SIGNIFICANCE) or correlated or from_new)


def _judge_dates(rows: Rows, column: Profile) -> None:
    table = rows.table
    if not column.is_dates:
        return
    far_apart = np.abs(rows.times.sample.moments - column.sample.days) > MIN_DAYS_BEFORE
    if (
        not (column.name in END_HEADINGS or far_apart.any())
        or np.isnan(column.days).any()
        or np.isnan(rows.time).all()
    ):
        return
    units, before = rows.codes("component", "unit"), (rows.time - column.days)[~np.isnan(rows.time)]
    one_a_unit = pairs(units, column.codes).max() == units.max()
    if column.name in END_HEADINGS and "end" not in table.columns and before.max() <= 0:
        if one_a_unit and units.max() + 1 <= len(units) / 2:
            table.assign("end", column.column, "each unit has one such date, after all its rows")
        return
    long_before = before.min() >= 0 and np.median(before) > MIN_DAYS_BEFORE
    if long_before and "start" not in table.columns and (one_a_unit or not rows.repairable):
        reading = Reading("it is the date on which each was new", Choice({"start": column.heading}))
        doubt_left_out(column, "has an earlier date beside each date, but was left out", [reading])
