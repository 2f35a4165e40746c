"""Telling a formula's result from the 0 or the empty text that a program stores in place of one.

LibreOffice keeps such a 0 when it saves the workbook again, and drops the mark that it is no result.
"""

import datetime
from collections.abc import Iterable
from typing import Any

from maintopt.tabular.sheet import EPOCH_1900, UNCALCULATED

RECALCULATE = (
    "Open the workbook, recalculate it all (Ctrl+Alt+F9 in Excel; Data > Calculate > Recalculate Hard in "
    "LibreOffice), and save it."
)
_ZEROS = (0, datetime.time(), datetime.timedelta(), EPOCH_1900)


def suspect_formulas(
    rows: list[list[Any]], formulas: Iterable[tuple[int, int]], *, awaits_calculation: bool = False
) -> frozenset[tuple[int, int]]:
    """The row and column of each formula whose stored value may be no result.

    Where the workbook awaits calculation and no formula has a result, the zeros are marked in `rows` instead.
    """
    zeros, empty, calculated = set(), set(), set()
    for row, column in formulas:
        cell = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
        if cell == "":
            empty.add((row, column))
        elif cell in _ZEROS and cell is not False:
            zeros.add((row, column))
        elif cell != UNCALCULATED:
            calculated.add(column)
    if calculated:
        # Empty text is a usual result, so any other result on the sheet vouches for it.
        return frozenset(place for place in zeros if awaits_calculation or place[1] not in calculated)
    if awaits_calculation:
        for row, column in zeros:
            rows[row][column] = UNCALCULATED
        return frozenset(empty)
    return frozenset(zeros | empty)
