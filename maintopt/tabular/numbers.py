"""Numbers as people type them. `1,234` is read only where the rest of the table shows what it means."""

import datetime
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from maintopt.core.phrases import Phrase, join
from maintopt.core.space import Floats
from maintopt.tabular.cells import folded, is_blank, tidy
from maintopt.tabular.options import DECIMAL_MARKS, Options
from maintopt.tabular.table import Table
from maintopt.tabular.units import is_currency, is_currency_mark, time_unit_in

UnitTest = Callable[[str], bool]
MARK_NAMES = {".": "point", ",": "comma"}
MAX_NUMBER_LENGTH = 100

_WHOLE = re.compile(r"\d{1,15}", re.ASCII)
_PLAIN_DECIMAL = re.compile(r"(?P<may_be_thousands>[1-9]\d{0,2}\.\d{3})|\d{1,15}\.\d+", re.ASCII)
_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^-+\d.,٫]*?) ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,٫]?\d(?:[\d.,٫٬' ]*\d)?[.,]?)(?P<exponent>e[-+]?\d{1,3})? ?(?P<after>\D*)"
)
_IN_THREES = r"[1-9]\d{0,2}(?P<gap>[%s' ٬])(\d{3}(?P=gap))*\d{3}"
_IN_LAKHS = r"[1-9]\d?,(\d\d,)+\d{3}"
_WITH_POINT = re.compile(rf"(?P<whole>\d*|{_IN_THREES % ','}|{_IN_LAKHS})([.٫](?P<part>\d*))?")
_WITH_COMMA = re.compile(rf"(?P<whole>\d*|{_IN_THREES % '.'})([,٫](?P<part>\d*))?")


class ParsedNumber(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where that cannot be."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def value(self) -> float | None:
        """That under a decimal point if it has one, and None if it is no number at all."""
        return self.comma if self.point is None else self.point

    @property
    def decimal_mark(self) -> str:
        """The only decimal mark under which the cell is a number; empty if both or neither will do."""
        return "" if (self.point is None) == (self.comma is None) else "." if self.comma is None else ","


_EMPTY, _UNREADABLE = ParsedNumber(math.nan, math.nan), ParsedNumber(None, None)


def parse_number(cell: Any) -> ParsedNumber:
    """The cell's value under each decimal mark, and any unit typed beside it."""
    if isinstance(cell, datetime.timedelta):
        return ParsedNumber(cell.total_seconds() / 3600, cell.total_seconds() / 3600, "hour")
    if not isinstance(cell, str):
        number = type(cell) in (int, float) and abs(cell) < 1e300
        return ParsedNumber(float(cell), float(cell)) if number else _UNREADABLE
    if _WHOLE.fullmatch(cell):
        return ParsedNumber(float(cell), float(cell))
    if plain := _PLAIN_DECIMAL.fullmatch(cell):
        return ParsedNumber(float(cell), float(cell.replace(".", "")) if plain["may_be_thousands"] else None)
    if is_blank(cell) or not tidy(cell):
        return _EMPTY
    return _parse_text(cell) if len(cell) <= MAX_NUMBER_LENGTH else _UNREADABLE


def number_in(table: Table, cell: Any) -> ParsedNumber:
    """`parse_number`, with each of a table's texts parsed only once."""
    if not isinstance(cell, str):
        return parse_number(cell)
    found: ParsedNumber | None = table.parsed_numbers.get(cell)
    if found is None:
        found = table.parsed_numbers[cell] = parse_number(cell)
    return found


def price_in(table: Table, cell: Any) -> ParsedNumber:
    """As `number_in`, in a column of money, where letters before the number are its currency."""
    found = number_in(table, cell)
    if isinstance(cell, str) and len(cell) <= MAX_NUMBER_LENGTH and (found is _UNREADABLE or found.unit):
        return _parse_text(re.sub(r"(?<=\d)[.,/][-–=]+", "", cell), is_currency_mark)
    return found


def _parse_text(cell: str, may_lead: UnitTest = is_currency) -> ParsedNumber:
    text = folded(cell).lstrip("'")
    if re.search("[۰-۹]", cell) and text.count("/") == 1:
        text = text.replace("/", "٫")  # Persian writes its decimal mark as a slash, too.
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if not (parts := _PARTS.fullmatch(text)) or (parts["before"] and parts["after"]):
        return _UNREADABLE
    sign, unit = parts["sign"] + parts["late_sign"], parts["before"] or parts["after"]
    # A word before a number makes it a code, as in PM01 or D1.
    if len(sign) > 1 or (parts["before"] and unit != "%" and not may_lead(unit)):
        return _UNREADABLE
    # The shift is made in the text, so that 7% is the same float as 0.07.
    exponent = int((parts["exponent"] or "e0")[1:]) - 2 * (unit == "%")
    values = []
    for pattern in (_WITH_POINT, _WITH_COMMA):
        found = pattern.fullmatch(parts["digits"])
        whole = re.sub(r"\D", "", found["whole"]) if found else ""
        # No one groups the digits before an exponent, nor those of a percentage.
        if found and (whole == found["whole"] or not (parts["exponent"] or unit == "%")):
            value = float(f"{sign}0{whole}.{found['part'] or 0}e{exponent}")
            values.append(value if math.isfinite(value) else None)
        else:
            values.append(None)
    return ParsedNumber(values[0], values[1], time_unit_in(unit) or unit)


def blank_out(table: Table, key: str, words: Collection[str]) -> None:
    """Read these words, such as "inf" for no limit, as empty cells."""
    cells = table.cells(key) if key in table.columns else []
    blanks = {cell for cell in set(cells) if isinstance(cell, str) and folded(cell) in words}
    for row in (row for row, cell in enumerate(cells) if cell in blanks):
        table.set_cell(row, key, "")


def read_numbers(
    table: Table,
    units: Mapping[str, UnitTest],
    prices: Collection[str] = (),
    *,
    mixed_units: bool = False,
    other_marks: Collection[str] = (),
) -> dict[str, Floats]:
    """The columns in `units` that the table has, with NaN for a cell that is empty or a mistake.

    `units` tells which units may stand beside a column's numbers; the one found goes to `table.units`.
    With `mixed_units`, each cell's unit of time goes to `table.cell_units` instead. `other_marks` are the
    decimal marks of the columns that were read before.
    """
    cells = {key: table.cells(key) for key in units if key in table.columns}
    # True and 1 are one key to a dict, but only one of them is a number.
    cells = {
        key: [str(cell) if type(cell) is bool else cell for cell in column] for key, column in cells.items()
    }
    parsed = {
        key: {cell: (price_in if key in prices else number_in)(table, cell) for cell in dict.fromkeys(column)}
        for key, column in cells.items()
    }
    marks_used = {key: {found.decimal_mark for found in parsed[key].values()} - {""} for key in cells}
    everywhere = set(other_marks).union(*marks_used.values())
    if len(everywhere) > 1 and not table.options.decimal:
        table.warn("some numbers have a decimal point and some a decimal comma. Each was read as it stands.")
    numbers = {}
    for key, column in cells.items():
        marks = marks_used[key] or everywhere
        if key in prices and not marks and _has_english_commas(table, key, parsed[key]):
            marks = {"."}
        if mixed_units:
            _set_aside_units(table, key, column, parsed[key], units[key])
        values, faults = _values(table, key, parsed[key], marks, units[key])
        for row, cell in enumerate(column if faults else ()):
            if cell in faults:
                table.reject([row], key, *faults[cell])
        numbers[key] = np.array([values.get(cell, math.nan) for cell in column], float)
    return numbers


def _has_english_commas(table: Table, key: str, parsed: dict[Any, ParsedNumber]) -> bool:
    """No one writes $1,200 or £1,200 for a little over one."""
    units = {table.units[key], *(found.unit for found in parsed.values())}
    return not units.isdisjoint(("$", "£", "usd", "gbp")) and not any("." in str(cell) for cell in parsed)


def _set_aside_units(
    table: Table, key: str, cells: list[Any], parsed: dict[Any, ParsedNumber], fits: UnitTest
) -> None:
    """Move the cells' units of time to `table.cell_units`, unless one unit serves the whole column."""
    own = {
        cell: found.unit for cell, found in parsed.items() if time_unit_in(found.unit) and fits(found.unit)
    }
    heading = time_unit_in(table.units[key])
    if len({*own.values(), *filter(None, [heading])}) > 1:
        table.cell_units[key] = [own.get(cell, "") for cell in cells]
        bare = {
            cell for cell, found in parsed.items() if not found.unit and found not in (_EMPTY, _UNREADABLE)
        }
        unknown = (row for row, cell in enumerate(cells) if cell in bare and not heading)
        table.reject(unknown, key, "has no unit, and its column has several", "Add its unit.")
        parsed |= {cell: parsed[cell]._replace(unit="") for cell in own}


def _values(
    table: Table, key: str, parsed: dict[Any, ParsedNumber], marks: set[str], fits: UnitTest
) -> tuple[dict[Any, float], dict[Any, tuple[str, str]]]:
    """The value of each distinct cell, and the fault and remedy of each that has none."""
    values: dict[Any, float | None] = {}
    options, faults = table.options, {}
    given = DECIMAL_MARKS.get(options.decimal)
    mark = given or (min(marks) if len(marks) == 1 else None)
    plain_csv = table.sheet.separator in (",", "") and not marks
    heading_unit = table.units[key]
    column_unit = time_unit_in(heading_unit)
    for cell, found in parsed.items():
        point, comma, unit = found
        if found.value is None or (unit and not fits(unit)):
            faults[cell] = _not_a_number(cell)
        elif unit and unit != "%" and unit != (column_unit := column_unit or unit):
            kind = "currency" if is_currency_mark(unit) else "unit"
            faults[cell] = f"is not in {column_unit}, like its column", f"Use one {kind} throughout."
        elif given and found.decimal_mark not in ("", given):
            faults[cell] = f"is not a number with a decimal {MARK_NAMES[given]}", "Write it like the others."
        elif found.decimal_mark or point == comma or found is _EMPTY:
            values[cell] = found.value
        elif mark or (plain_csv and "." in cell):
            values[cell] = comma if mark == "," else point
        else:
            faults[cell] = ambiguous_number(options, found[:2])
    table.units[key] = column_unit or heading_unit
    return {cell: value for cell, value in values.items() if value is not None}, faults


def ambiguous_number(options: Options, values: Sequence[float | None]) -> tuple[str, str]:
    """The fault and the remedy for a cell that has these values under a decimal point and a comma."""
    marks = zip(MARK_NAMES.values(), values, strict=True)
    choices = [Phrase(options.as_typed("decimal", name), f" for {value:.15g}") for name, value in marks]
    return "is ambiguous", Phrase("Name the decimal mark: ", join(", or ", choices), ".")


def _not_a_number(cell: Any) -> tuple[str, str]:
    if isinstance(cell, datetime.date):
        return "is a date, not a number", "Format the cell as a number, and type it again."
    if str(cell).startswith("="):
        return "is a formula, not a number", "Save the table from a spreadsheet, which stores the value."
    return "is not a number", "Write the number alone, such as 1234.5."
