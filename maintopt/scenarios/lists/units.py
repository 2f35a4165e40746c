"""The units in the headings and cells of a table: each is converted, or is a mistake."""

import re

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.space import Floats
from maintopt.models.schedule.failures import SCALE_KEYS
from maintopt.models.schedule.periods import ROUNDING
from maintopt.models.schedule.rules.intervals import EXACT_DAYS
from maintopt.scenarios.lists.columns import DURATIONS, IN_HOURS, Kind, Measure
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded
from maintopt.tabular.headers import alphanumeric
from maintopt.tabular.table import Doubt, Table
from maintopt.tabular.units import (
    DAYS_IN,
    DAYS_IN_ANY,
    is_currency,
    is_currency_mark,
    is_measure,
    is_running_time,
    time_unit_in,
)

# An interval of 365 days or 52 weeks means 12 months, not the 11 whole ones that it holds.
WHOLE_PERIOD_TOLERANCE = 0.004
HOURS_IN_WORKING_DAY = 8

_SHORT_UNITS = ("hour", "minute", "second")
# The keys whose unit of time is one that they are divided by.
_PER_TIME = ("lambda", "demands")
MULTIPLE = re.compile(r"000|thousand|million|billion|هزار|میلیون|^[km] ?[$€£]|[$€£] ?[km]$|^[kmt](usd|eur)")
_EVENTS = {"failure_cost": "failure", "found_cost": "failure", "outage_cost": "demand"}
_FACTOR = re.compile(r"(?<![\d.])10+(?![\d.])|1e[-+]?\d|thousand|million|billion|\bfit\b|\bfpmh\b")
_RATE = re.compile(r"(?:/|(?<![a-z])(?:per|pro|par|por)[ _])\s*([^/,;]+)$")
_YEARLY = re.compile(r"\b(annual(ly)?|annum|yearly|monthly|weekly|daily|hourly|p\.? ?a)\b")
_CALENDAR = re.compile(r"\b(calendar|elapsed|clock)\b")
_NO_UNIT = re.compile(
    r"((per )?periods?|optional|required|weibull|fitted|estimated?|est|now|today|rate|tasks|)"
)


def may_stand_in_cell(key: str, kind: Kind, unit: str) -> bool:
    """Whether a unit may be typed beside a number of this column."""
    match kind.columns[key].measure:
        case Measure.MONEY:
            return is_currency_mark(unit)
        case Measure.WORK:
            return unit in _SHORT_UNITS or (unit == "day" and kind.layout.kind == "tasks")
        case Measure.ELAPSED:
            return unit in (*_SHORT_UNITS, "day", "week")
        case Measure.SHARE:
            return unit == "%"
        case Measure.METER:
            return is_measure(unit) or (unit == "%" and key == "usage")
        case measure:
            return measure in DURATIONS and key not in _PER_TIME and unit in DAYS_IN_ANY


@np.errstate(all="ignore")
def convert_amounts(table: Table, kind: Kind, columns: dict[str, Floats]) -> None:
    """Check the units of money, and bring shares to fractions and work to hours."""
    _check_money(table, kind)
    for key in filter(columns.__contains__, kind.measuring(Measure.SHARE)):
        if "%" in table.units[key]:
            columns[key] = percentages(table, key, columns[key])
        elif _measures_in(table.units[key]):
            _refuse_unit(table, key, "is a share", "Give it as a fraction from 0 to 1, or as a percentage.")
    for key in filter(columns.__contains__, kind.measuring(Measure.FACTOR)):
        if "%" in table.units[key] or _measures_in(table.units[key]):
            remedy = "Give a number such as 1.6, or give the range as mtbf_low and mtbf_high."
            _refuse_unit(table, key, "is a factor", remedy)
    for key in filter(columns.__contains__, kind.measuring(*IN_HOURS)):
        _to_hours(table, kind, key, columns)


def _units_by_row(table: Table, key: str, heading: str | None) -> list[str | None]:
    return [unit or heading for unit in table.cell_units.get(key, [""] * len(table.rows))]


def _to_hours(table: Table, kind: Kind, key: str, columns: dict[str, Floats]) -> None:
    units = _units_by_row(table, key, _time_unit(table, key, "hours"))
    for unit in sorted({unit for unit in units if unit} - {"hour"}):
        rows = np.array([found == unit for found in units])
        if not may_stand_in_cell(key, kind, unit):
            _refuse_unit(table, key, f"is in hours, and a working {unit} has no set length", "Give hours.")
        elif unit not in _SHORT_UNITS and kind.columns[key].measure is Measure.ELAPSED:
            columns[key][rows] *= 24 * DAYS_IN[unit]
            table.warn(f"{key} was converted from {unit}s to hours, at 24 a day.")
        elif unit == "day":
            columns[key][rows] *= HOURS_IN_WORKING_DAY
            finding = f"a day in the column {table.heading(key)!r} was read as {HOURS_IN_WORKING_DAY} hours"
            doubt_reading(table, key, finding, "If it is not, give hours.")
        else:
            columns[key][rows] /= round(DAYS_IN["hour"] / DAYS_IN_ANY[unit])
            table.warn(f"{key} was converted from {unit}s to hours.")


def _refuse_unit(table: Table, key: str, why: str, remedy: str) -> None:
    fault = f"has the column {table.heading(key)!r}, but {key} {why}"
    table.complain(fault, f"{remedy} Then take the unit out of the heading.")


def _measures_in(text: str) -> list[str]:
    """The units of time or of use among the words of a note."""
    words = [text] if is_measure(text) else re.findall(r"[^\W\d_]{2,}|\bh\b", text)
    return [word for word in words if is_measure(word) and not word.startswith("period") and word != "an"]


def _time_unit(table: Table, key: str, assumed: str) -> str | None:
    """The unit of time in a heading. Any other unit is a mistake, and a note that is not known a doubt."""
    note = table.units[key]
    measures = _measures_in(re.sub(r"^(per |1? ?/ ?)|\^?-1$", "", note) if key in _PER_TIME else note)
    units = set(map(time_unit_in, measures))
    if (
        None in units
        or len(units) > 1
        or _FACTOR.search(note)
        or (units and key not in _PER_TIME and _RATE.search(note))
    ):
        _refuse_unit(table, key, "cannot be converted from that unit", f"Give it in {assumed}.")
    elif units:
        return units.pop()
    elif not (
        _NO_UNIT.fullmatch(note.strip(".-"))
        or alphanumeric(note) in table.layout.spellings
        or table.is_given(key)
    ):
        heading = table.heading(key)
        finding = f"{note!r} in the heading {heading!r} is not a known unit, so {key} was read in {assumed}"
        remedy = "For another unit, name it in the heading, as in (years) or (minutes)."
        doubt_reading(table, key, finding, remedy)
    return None


def _check_money(table: Table, kind: Kind) -> None:
    units = {key: table.units[key] for key in kind.measuring(Measure.MONEY) if key in table.columns}
    for key, unit in (
        (key, unit) for key, unit in units.items() if key not in ("yearly_cost", "downtime_cost")
    ):
        if _YEARLY.search(unit) or (
            (rate := _RATE.search(unit)) and (is_measure(rate[1]) or _measures_in(rate[1]))
        ):
            event = _EVENTS.get(key, "job")
            _refuse_unit(
                table, key, f"is the cost of one {event}, not a rate", f"Give the cost of one {event}."
            )
    multiples = [key for key, unit in units.items() if MULTIPLE.search(unit)]
    if multiples:
        finding = f"costs in {units[multiples[0]]!r} were not multiplied out"
        remedy = "Give every cost, stop_cost too, in one unit."
        if len(multiples) < len(units):
            table.doubts.append(Doubt(table.columns[multiples[0]], finding, remedy=remedy))
        else:
            table.warn(f"{finding}. {remedy}")
    elif len(currencies := sorted(set(filter(is_currency, units.values())))) > 1:
        table.warn(
            f"the costs are in {' and '.join(currencies)}, and were added as if those were one currency."
        )


def percentages(table: Table, key: str, shares: Floats) -> Floats:
    """Under "alpha (%)", 20 is 0.2; but a cell formatted or typed as 20% is a fraction already."""
    typed = np.array(["%" in folded(cell) for cell in table.cells(key)])
    # An unavailability is often below 1%.
    if (shares[~typed] > 1).any() or key == "max_unavailability":
        return np.where(typed, shares, shares / 100)
    if not np.isnan(shares[~typed]).all():
        table.warn(f"{key} is headed % but is nowhere above 1, so it was read as a fraction: 0.2 is 20%.")
    return shares


def _row_units(table: Table) -> list[str | None]:
    """Each row's unit from the column time_unit."""
    if "time_unit" not in table.columns:
        return [None] * len(table.rows)
    texts = table.folded_cells("time_unit")
    units = list(map(time_unit_in, texts))
    unknown = (row for row, text in enumerate(texts) if text and not units[row])
    table.reject(unknown, "time_unit", "is not a unit of time", f"Give one of {', '.join(DAYS_IN)}.")
    return units


def is_running(heading: str, unit: str | None) -> bool:
    """Whether an age or an interval counts only the time of running, as hours do unless said otherwise."""
    words = folded(heading).replace("_", " ")
    return is_running_time(words) or (unit == "hour" and not _CALENDAR.search(words))


def usage_of(columns: dict[str, Floats], asset_usage: Floats) -> Floats:
    """What each row's running time is divided by, to give calendar time."""
    own = columns.get("usage", asset_usage)
    usage = np.where(np.isnan(own), asset_usage, own)
    return np.where(usage > 0, usage, 1)


def in_periods(intervals: Floats, factor: Floats | float) -> Floats:
    """Intervals in a unit of `factor` periods. One in a shorter unit is rounded if it is nearly whole."""
    values = intervals * factor
    whole = np.isclose(values, values.round(), rtol=WHOLE_PERIOD_TOLERANCE, atol=0) & (factor < 1)
    return np.where(whole, values.round(), values)


def note_exact_days(
    columns: dict[str, Floats], key: str, intervals: Floats, factor: Floats | float, period: str
) -> None:
    """Keep the days of each limit that `in_periods` rounds, so that no due date is counted late."""
    exact = intervals * factor
    is_rounded = ~np.isclose(exact, in_periods(intervals, factor), rtol=1e-12, equal_nan=True)
    if (name := EXACT_DAYS.get(key)) and is_rounded.any():
        days = np.where(is_rounded, np.floor(exact * DAYS_IN[period] + ROUNDING), np.nan)
        columns[name] = np.fmin(columns.get(name, days), np.where(days >= 1, days, np.nan))


@np.errstate(all="ignore")
def convert_durations(
    table: Table, kind: Kind, columns: dict[str, Floats], period: str | None, asset_usage: Floats
) -> None:
    """Bring them to periods. `asset_usage` has the share of time that each row's asset runs, or NaN.

    A life in hours is one of running, so its row takes that share as its own `usage`.
    """
    by_row, missing = _row_units(table), np.full(len(table.rows), np.nan)
    beta = np.fmax(columns.get("beta", missing), columns.get("shape", missing))
    own_usage = columns.get("usage", missing).copy()
    usage = usage_of(columns, asset_usage)
    others: set[str] = set()
    converted, by_usage = [], False
    for key in filter(columns.__contains__, kind.measuring(*DURATIONS)):
        own, measure = _units_by_row(table, key, _time_unit(table, key, "periods")), kind.columns[key].measure
        units = [unit or of_row or period for unit, of_row in zip(own, by_row, strict=True)]
        if measure is Measure.LIFE:
            in_hours = np.array([unit == "hour" for unit in units]) & ~np.isnan(columns[key])
            own_usage = np.where(in_hours & np.isnan(own_usage), asset_usage, own_usage)
        used = {unit for unit, value in zip(units, columns[key], strict=True) if unit and not np.isnan(value)}
        others |= used - {period}
        converted += [key] if used - {period} else []
        if period:
            periods = np.array([DAYS_IN_ANY[unit or period] / DAYS_IN[period] for unit in units])
            if measure not in (Measure.LIFE, Measure.RATE):
                running = {unit: is_running(table.heading(key), unit) for unit in set(units)}
                shares = np.where([running[unit] for unit in units], usage, 1)
                periods = periods / shares
                by_usage |= bool((shares[~np.isnan(columns[key])] != 1).any())
            if measure is Measure.INTERVAL:
                note_exact_days(columns, key, columns[key], periods, period)
                columns[key] = in_periods(columns[key], periods)
            elif measure is Measure.RATE:
                columns[key] = columns[key] / periods
            else:
                columns[key] = columns[key] * (
                    periods ** -np.nan_to_num(beta) if key == "lambda" else periods
                )
            table.converted_to[key] = period
    if {"mtbf_low", "mtbf_high"} <= columns.keys():
        # With a life of its own, a row can be scaled like any other.
        has_life = ~np.isnan([columns.get(key, missing) for key in SCALE_KEYS]).all(axis=0)
        middle = np.sqrt(columns["mtbf_low"]) * np.sqrt(columns["mtbf_high"])
        columns["mtbf"] = np.where(has_life | (middle == 0), columns.get("mtbf", missing), middle)
    if not np.isnan(own_usage).all():
        columns["usage"] = own_usage
    if by_usage:
        table.warn(
            "its ages and intervals in running time were divided by usage. Hours count as running time, "
            "unless their heading says (calendar hours)."
        )
    _tell_of_units(table, others, converted, period, has_usage="usage" in columns)


def _tell_of_units(
    table: Table, others: set[str], converted: list[str], period: str | None, *, has_usage: bool
) -> None:
    """`others` are the units besides the period, in which the `converted` keys were given."""
    named = listed([f"{unit}s" for unit in sorted(others)], quoted=False)
    if others and period:
        always = "hour" in others and not has_usage
        clock = ", for equipment that runs round the clock (see the key usage)" if always else ""
        keys = listed(converted, len(converted), quoted=False)
        table.warn(f"{keys} {'were' if converted[1:] else 'was'} converted from {named} to {period}s{clock}.")
    elif len(others) > 1:
        table.complain(f"has times in {named}", "Give the scenario a time_unit to convert them to.")
    elif others:
        sentence = f"its times are in {named}, so a period is one {min(others)}. For another, set time_unit."
        table.warn(sentence, key="time_unit")
