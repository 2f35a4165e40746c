"""The cells of a table, as the values of a scenario."""

import datetime
import math
import re
from functools import partial
from itertools import chain
from typing import Any

from maintopt.core.space import Floats
from maintopt.scenarios.lists.columns import IN_HOURS, Kind, Measure
from maintopt.scenarios.lists.rows import Row
from maintopt.scenarios.lists.units import may_stand_in_cell
from maintopt.scenarios.names import spelled_alike
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded, is_blank, tick
from maintopt.tabular.dates import DateParser, drop_zones, first_of_month
from maintopt.tabular.numbers import read_numbers
from maintopt.tabular.table import Table

# The keys whose words are matched whatever their case.
_CHOICES = ("on_failure",)
# The keys whose values group the rows, so that two spellings would split a group.
_LABELS = ("crew", "area", "package", "parent")
# Hours and minutes, as 1:30, as "1h 30m", or as an ods workbook stores them.
_CLOCK = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::00)?|(?:pt)?(\d{1,4}) ?h[a-z]* ?([0-5]?\d) ?(?:m|mins?|minutes)?(?:00s)?"
)
_YEAR = re.compile(r"(19|20)\d\d")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
# The years before which a bare number is more likely a meter's reading than a date.
EARLIEST_INSTALLATION, EARLIEST_WORK = 1960, 2010


def _keys(table: Table, kind: Kind, cell_type: type) -> list[str]:
    wanted = kind.holding(cell_type)
    return [key for key in table.columns if key in wanted]


def numeric_columns(table: Table, kind: Kind, *, mixed_units: bool) -> dict[str, Floats]:
    """With `mixed_units`, each cell may have a unit of time of its own."""
    for key in filter(table.columns.__contains__, kind.measuring(*IN_HOURS)):
        for row, cell in enumerate(table.cells(key)):
            if clock := _CLOCK.fullmatch(folded(cell)):
                hours, minutes = map(int, filter(None, clock.groups()))
                table.set_cell(row, key, datetime.timedelta(hours=hours, minutes=minutes))
    units = {key: partial(may_stand_in_cell, key, kind) for key in _keys(table, kind, float)}
    return read_numbers(table, units, prices=kind.measuring(Measure.MONEY), mixed_units=mixed_units)


def rows_of(table: Table, kind: Kind, numbers: dict[str, Floats]) -> list[Row]:
    """Each row's keys, without those whose cells are empty or mistakes."""
    columns: dict[str, list[Any]] = {key: table.names(key) for key in _keys(table, kind, str)}
    columns |= {key: list(map(folded, columns[key])) for key in _CHOICES if key in columns}
    columns |= {key: spelled_alike(columns[key]) for key in _LABELS if key in columns}
    columns |= {
        key: ["" if math.isnan(value) else value for value in values.tolist()]
        for key, values in numbers.items()
    }
    columns |= {key: flags(table, key) for key in _keys(table, kind, bool)}
    columns |= _dates(table, _keys(table, kind, datetime.date))
    return [
        {key: cells[row] for key, cells in columns.items() if cells[row] != ""}
        for row in range(len(table.rows))
    ]


def flags(table: Table, key: str) -> list[Any]:
    """True or False for each row, and "" for a cell that is empty or a mistake."""
    cells = table.cells(key)
    found = [True if folded(cell) == key else tick(cell) for cell in cells]
    wrong = (row for row, cell in enumerate(cells) if found[row] is None and not is_blank(cell))
    table.reject(wrong, key, "is not yes or no", "Give one of them, or leave the cell empty.")
    return ["" if flag is None else flag for flag in found]


def _doubt_early_serials(table: Table, key: str, parser: DateParser) -> None:
    """A meter's reading, such as 14200, is also the serial number of a day long ago."""
    earliest = datetime.date(EARLIEST_INSTALLATION if key == "installed" else EARLIEST_WORK, 1, 1).toordinal()
    for cell in dict.fromkeys(table.cells(key)):
        day = parser.day(cell)
        if isinstance(day, float) and day < earliest and _SERIAL.fullmatch(folded(cell)):
            finding = (
                f"{table.text(cell)} in the column {table.heading(key)!r} was read as the serial number of "
                f"{datetime.date.fromordinal(int(day))}, but may be the reading of a meter"
            )
            doubt_reading(table, key, finding, "If it is, give the date in its place.")
            return


def _dates(table: Table, keys: list[str]) -> dict[str, list[Any]]:
    for key in keys:
        texts, heading = table.folded_cells(key), table.heading(key)
        years = {row: f"{text}-01-01" for row, text in enumerate(texts) if _YEAR.fullmatch(text)}
        months = {row: day for row, text in enumerate(texts) if (day := first_of_month(text))}
        drop_zones(table, key)
        for row in {*years, *months}:
            table.set_cell(row, key, years.get(row) or months[row])
        if years:
            table.warn(f"a year alone in the column {heading!r} was read as its 1 January.")
        if months:
            row, first = next(iter(months.items()))
            table.warn(
                f"a month in the column {heading!r} was read as its first day: {texts[row]!r} is {first}."
            )
    parser = DateParser.of(table, chain(*map(table.cells, keys)))
    for key in keys:
        _doubt_early_serials(table, key, parser)
    return {
        key: [
            "" if math.isnan(day) else datetime.date.fromordinal(int(day))
            for day in parser.column(table, key)
        ]
        for key in keys
    }
