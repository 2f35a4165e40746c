"""What a column holds, judged by its values, for a reader that does not know its heading."""

import difflib
import math
import re
from collections.abc import Callable
from functools import cached_property
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from maintopt.core.space import Floats, Indices
from maintopt.tabular.cells import folded, is_blank, plain_text
from maintopt.tabular.dates import DateParser, looks_like_date
from maintopt.tabular.headers import bare_name, unit_in
from maintopt.tabular.numbers import number_in
from maintopt.tabular.table import Table
from maintopt.tabular.units import is_unit

MAX_COLUMNS_JUDGED = 200
CELLS_SAMPLED = 50
ROWS_SAMPLED = 500
# The share of characters in which a heading must agree with a known one to be taken for a misspelling.
SIMILARITY = 0.8


class Profile:
    """Each property is worked out on first use, and most columns are told apart by a few cells."""

    def __init__(self, table: Table, column: int) -> None:
        self.table, self.column, self.heading = table, column, table.heading(column)
        self.name, self.unit = bare_name(self.heading), unit_in(self.heading)

    @cached_property
    def words(self) -> set[str]:
        """Those of its heading, with machineID as two."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain_text(self.heading))
        return set(re.findall(r"[^\W_]+|#", spaced.casefold()))

    @cached_property
    def similar_key(self) -> str | None:
        """The key that its heading may mean, or may be a misspelling of."""
        layout, name = self.table.layout, self.name[:80]
        known = {name: key for name, (key, rank, _) in layout.spellings.items() if not rank or len(name) > 6}
        if key := layout.lookalike_keys.get(name):
            return key
        return next(map(known.get, difflib.get_close_matches(name, known, 1, SIMILARITY)), None)

    @cached_property
    def cells(self) -> list[Any]:
        return [row[self.column] for row in self.table.rows]

    @cached_property
    def first_cells(self) -> list[Any]:
        """The first few that are not empty."""
        cells = (row[self.column] for row in self.table.rows)
        return list(islice(filterfalse(is_blank, cells), CELLS_SAMPLED))

    def mostly(self, test: Callable[[Any], object]) -> bool:
        """Whether most of its first cells pass a test."""
        return 2 * sum(bool(test(cell)) for cell in self.first_cells) > len(self.first_cells)

    @cached_property
    def filled(self) -> list[Any]:
        """The distinct cells that are not empty, in order of appearance."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    @cached_property
    def sample(self) -> "Profile":
        """The profile of its first rows, by which a long column can be ruled out quickly."""
        sample = Profile(self.table, self.column)
        sample.cells = [row[self.column] for row in self.table.rows[:ROWS_SAMPLED]]
        return sample

    @cached_property
    def _categories(self) -> tuple[list[str], Indices]:
        numbers: dict[str, int] = {}
        code = {cell: numbers.setdefault(folded(cell), len(numbers)) for cell in dict.fromkeys(self.cells)}
        return list(numbers), np.array([code[cell] for cell in self.cells], np.intp)

    @property
    def values(self) -> list[str]:
        """The distinct cells as folded text; "" stands for an empty one."""
        return self._categories[0]

    @property
    def codes(self) -> Indices:
        """Each row's position in `values`."""
        return self._categories[1]

    def as_typed(self, value: str) -> str:
        """One of `values` as the table spells it."""
        return self.table.text(self.cells[int((self.codes == self.values.index(value)).argmax())])

    @cached_property
    def numbers(self) -> Floats | None:
        """With NaN for an empty cell; None unless all the others are numbers, and there is one."""
        values = {}
        for cell in self.filled:
            found = number_in(self.table, cell)
            if found.value is None or (found.unit and not is_unit(found.unit)):
                return None
            values[cell] = found.value
        return np.array([values.get(cell, math.nan) for cell in self.cells], float) if values else None

    @property
    def largest(self) -> float:
        return -math.inf if self.numbers is None else float(np.fmax.reduce(self.numbers))

    @property
    def is_whole(self) -> bool:
        """Whether every cell is a whole number from 0 up."""
        return self.numbers is not None and bool(((self.numbers >= 0) & (self.numbers % 1 == 0)).all())

    @property
    def is_row_number(self) -> bool:
        return self.numbers is not None and len(self.cells) > 2 and bool((np.diff(self.numbers) == 1).all())

    @cached_property
    def moments(self) -> Floats:
        """Its days if it holds dates, and otherwise its numbers; NaN for any other cell."""
        if self.is_dates:
            return self.days
        if self.numbers is not None:
            return self.numbers
        parsed = {cell: number_in(self.table, cell)[:2] for cell in self.filled}
        return np.fmax(*np.array([parsed.get(cell, (None, None)) for cell in self.cells], float).T)

    @cached_property
    def is_dates(self) -> bool:
        return self.mostly(looks_like_date)

    @cached_property
    def days(self) -> Floats:
        """Its dates as days, in the likeliest order of day and month; NaN for any other cell."""
        parser = DateParser.of(self.table, self.filled)
        parser.orders = parser.orders[:1]
        days = {cell: day for cell in self.filled if isinstance(day := parser.day(cell), float)}
        return np.array([days.get(cell, math.nan) for cell in self.cells], float)


def left_out_profiles(table: Table) -> list[Profile]:
    """The columns that are neither read nor ignored, and that hold something."""
    profiles = (Profile(table, column) for column in table.left_out[:MAX_COLUMNS_JUDGED])
    return [profile for profile in profiles if profile.first_cells]


def undoubted_profiles(table: Table) -> list[Profile]:
    """Those of them that no doubt is about yet."""
    doubted = {doubt.column for doubt in table.doubts}
    return [column for column in left_out_profiles(table) if column.column not in doubted]
