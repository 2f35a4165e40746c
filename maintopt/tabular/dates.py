"""Dates as people type them. 03/04/2025 is read only where the rest of the table shows its order."""

import datetime
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from maintopt.core.phrases import Phrase, join
from maintopt.core.space import Floats
from maintopt.tabular.cells import folded, is_blank
from maintopt.tabular.options import Options
from maintopt.tabular.sheet import EPOCH_1900
from maintopt.tabular.table import Table

DaysByOrder = dict[str, float]
"""The day that a cell means under each order that it allows; the key is "" if any order will do."""

SERIALS = (10_000, 80_000)
SOLAR_HIJRI_YEARS = range(1300, 1430)
CENTURY_PIVOT = 69
MAX_DATE_LENGTH = 60

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: at for at, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d")
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?"
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)? ?[-+]\d\d:?\d\d$")
_STAMP = re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(.+?)(?:(?:,? |t){_CLOCK})?")
_DAY = re.compile(
    r"([a-z]+|\d{1,4})(?:st|nd|rd|th)?([-/. 年]+)([a-z]+|\d\d?)(?:st|nd|rd|th)?[-/., 月]+(\d{1,4})[.日]?"
)


def parse_date(cell: Any, epoch: datetime.date = EPOCH_1900) -> DaysByOrder:
    """Days are counted as by `date.toordinal`, with the time of day as a fraction, in UTC where zoned."""
    if isinstance(cell, str) and _ISO.match(cell):
        with suppress(ValueError):
            cell = datetime.datetime.fromisoformat(cell)
    if isinstance(cell, datetime.datetime):
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        offset = cell.utcoffset()
        return {"": cell.toordinal() + (seconds - (offset.total_seconds() if offset else 0)) / 86400}
    if isinstance(cell, datetime.date):
        return {"": float(cell.toordinal())}
    text = folded(cell)
    if len(text) > MAX_DATE_LENGTH or not (stamp := _STAMP.fullmatch(text)):
        return {}
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        return {"": epoch.toordinal() + serial} if SERIALS[0] <= serial <= SERIALS[1] else {}
    part = _day_fraction(*stamp.groups()[1:]) if stamp[2] else 0.0
    return {} if part is None else {order: day + part for order, day in _days(stamp[1]).items()}


def drop_zones(table: Table, key: str) -> None:
    """Have a column give the day on the site's own clock, and not that in UTC."""
    for row, text in enumerate(table.folded_cells(key)):
        if zone := _ZONE.search(text):
            table.set_cell(row, key, text[: zone.start()])


def month_number(name: str) -> int | None:
    """Of folded text such as "apr" or "april"."""
    return _MONTH_NUMBERS.get(name.rstrip("."))


def first_of_month(text: str) -> datetime.date | None:
    """The first day of the month that folded text such as "2027-03", "3/2027" or "mar-27" names."""
    if found := re.fullmatch(r"(?P<year>(19|20)\d\d)[-/](?P<month>\d\d?)", text) or re.fullmatch(
        r"(?P<month>\d\d?(?=/)|[a-z]{3,9})[-/ ](?P<year>(19|20)\d\d|(?<=[a-z]-)\d\d)", text
    ):
        day = _ordinal(found["year"], found["month"], "1")
        return datetime.date.fromordinal(int(day)) if day else None
    return None


def time_of_day(cell: Any) -> float | None:
    """The fraction of a day that a cell such as 14:30 means."""
    clock = re.fullmatch(_CLOCK, folded(cell))
    return _day_fraction(*clock.groups()) if clock else None


def looks_like_date(cell: Any) -> bool:
    """Whether the cell is a date that no one would take for a number."""
    return not re.fullmatch(r"[\d,]*\.?[\d,]*|\d+([. ]\d{3})+", folded(cell)) and bool(parse_date(cell))


def _day_fraction(*clock: Any) -> float | None:
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock
    if int(hour) > (12 if half else 24) or int(minute) > 59 or float(second or 0) >= 61:
        return None
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = (60 * int(zone_hours) + int(zone_minutes or 0)) * int(f"{sign}60") if sign else 0
    return (hours * 3600 + int(minute) * 60 + float(second or 0) - offset) / 86400


def _days(text: str) -> DaysByOrder:
    if not (found := _DAY.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))):
        return {}
    first, gap, second, third = found.groups()
    orders = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    if first.isalpha():
        orders = {"": orders["mdy"]}
    elif len(first) > 2:
        orders = {"": orders["ymd"]}
    elif second.isalpha():
        orders = {"": orders["dmy"]}
    days = {order: day for order, parts in orders.items() if (day := _ordinal(*parts))}
    # Those who write dots put the day first.
    return days | {"dots": days["dmy"]} if "." in gap and "dmy" in days else days


def _ordinal(year_text: str, month_text: str, day_text: str) -> float | None:
    try:
        year, month, day = int(year_text), _MONTH_NUMBERS.get(month_text) or int(month_text), int(day_text)
        if len(year_text) == 2:
            year += 1900 if year >= CENTURY_PIVOT else 2000
        if year in SOLAR_HIJRI_YEARS:
            return _solar_hijri(year, month, day)
        return datetime.date(year, month, day).toordinal() if 1800 <= year < 2400 else None
    except ValueError:
        return None


def _solar_hijri(year: int, month: int, day: int) -> float | None:
    """Iran's calendar: six months of 31 days, then months of 30, with 8 leap years in 33."""

    def new_year(year: int) -> int:
        return 365 * (year - 1) + (8 * year + 21) // 33 + 226_895

    ordinal = new_year(year) + 30 * (month - 1) + min(month - 1, 6) + day - 1
    valid = 1 <= month <= 12 and 1 <= day <= 30 + (month <= 6) and ordinal < new_year(year + 1)
    return ordinal if valid else None


class DateParser:
    """Reads dates in the one order that the options give, or that all of a table's dates allow."""

    def __init__(self, cells: Iterable[Any], options: Options, epoch: datetime.date) -> None:
        self.options, self.epoch = options, epoch
        self.known = {cell: parse_date(cell, epoch) for cell in dict.fromkeys(cells) if not is_blank(cell)}
        open_cells = [found for found in self.known.values() if found and "" not in found]
        votes = {
            order: sum(order in found for found in open_cells) for order in ("dots", "dmy", "mdy", "ymd")
        }
        likeliest = [order for order, count in votes.items() if count == max(votes.values())]
        # A two-digit year goes first only where it cannot go last.
        likeliest = [order for order in likeliest if order != "ymd"] or likeliest
        self.orders = (
            [options.dates] if options.dates else ["dmy"] if open_cells and "dots" in likeliest else likeliest
        )

    @classmethod
    def of(cls, table: Table, cells: Iterable[Any]) -> "DateParser":
        return cls(cells, table.options, table.sheet.epoch)

    def _readings(self, cell: Any) -> DaysByOrder:
        """Those in the orders that are still open."""
        found = self.known[cell] if cell in self.known else parse_date(cell, self.epoch)
        return (
            found
            if "" in found
            else {order: found[order] for order in self.orders if order in found and order != "dots"}
        )

    def day(self, cell: Any) -> float | tuple[str, str]:
        """The day that a cell means, NaN if it is empty, or else its fault and the remedy."""
        if is_blank(cell):
            return math.nan
        days = self._readings(cell)
        if len(set(days.values())) == 1:
            return next(iter(days.values()))
        if days:
            shown = {order: datetime.date.fromordinal(int(day)) for order, day in days.items()}
            choices = [
                Phrase(self.options.as_typed("dates", order), f" for {date}") for order, date in shown.items()
            ]
            return "is ambiguous", Phrase("Name the order of day and month: ", join(", or ", choices), ".")
        order = f" in the order {self.orders[0]}, like the others" if parse_date(cell) else ""
        return f"is not a date{order}", "Write it like 2025-01-31."

    def column(self, table: Table, key: str) -> Floats:
        """A column of days, with NaN for a cell that is empty or a mistake."""
        cells = table.cells(key)
        days = {cell: self.day(cell) for cell in dict.fromkeys(cells)}
        faults = {cell: day for cell, day in days.items() if isinstance(day, tuple)}
        # One option settles every ambiguous date, so the first stands for them all.
        ambiguous = [cell for cell in faults if self._readings(cell)]
        first = cells.index(ambiguous[0]) if ambiguous else None
        wrong = faults.keys() - ambiguous
        for row, cell in enumerate(cells if faults else ()):
            if cell in wrong or row == first:
                table.reject([row], key, *faults[cell])
        return np.array([math.nan if cell in faults else days[cell] for cell in cells], float)
