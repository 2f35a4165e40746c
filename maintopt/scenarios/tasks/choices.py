"""The cells of a task that are words from a short list, a season or a tolerance."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from maintopt.core.errors import listed
from maintopt.scenarios.lists.rows import Row
from maintopt.scenarios.tasks.frequencies import AmbiguousNumberError, parse_frequency, parse_season, unit_of
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import tick
from maintopt.tabular.numbers import parse_number
from maintopt.tabular.table import Table

STATUTORY_WORDS = frozenset(["statutory", "legal", "regulatory", "legislative", "statutory inspection"])
_TIMINGS = {
    **dict.fromkeys(STATUTORY_WORDS, "statutory"),
    **dict.fromkeys(("routine", "fixed"), "routine"),
    **dict.fromkeys(("optimised", "optimized", "optimise", "optimize"), "optimised"),
}
_SHUTDOWNS = {
    **dict.fromkeys(("online", "running", "in operation", "not required"), "no"),
    **dict.fromkeys(("area", "line", "section", "unit", "local", "partial"), "area"),
    **dict.fromkeys(
        ("plant", "site", "full", "total", "offline", "stopped", "shutdown", "required"), "plant"
    ),
}


def read_choices(table: Table, rows: list[Row]) -> None:
    """Give the rows their timing, shutdown, season and tolerance."""
    _read(table, rows, "timing", _TIMINGS.get, "a timing", "Give routine, statutory or optimised.")
    _read(table, rows, "shutdown", _shutdown, "a shutdown", "Give no, area, plant or yes.")
    _read(table, rows, "failure_stops", _shutdown, "what a failure stops", "Give area or plant.")
    _read(table, rows, "season", _season, "a season", 'Give its months, like "Apr-Jun" or "Mar; Sep".')
    remedy = 'Give a share of the frequency, such as "10%", or a duration, such as "7 days".'
    _read(
        table,
        rows,
        "tolerance",
        lambda text: _tolerance(text, table.units["tolerance"]),
        "a tolerance",
        remedy,
    )
    for row in rows:
        if row.pop("online", True) is False:
            row.setdefault("shutdown", "plant")
        if len(row.get("season", ())) == 12:
            del row["season"]
    texts = dict.fromkeys(table.folded_cells("season"))
    if unsure := [(text, said) for text in texts if (said := parse_season(text)) and said.doubt]:
        remedy = 'If that is wrong, give its months, like "Dec-Feb".'
        doubt_reading(table, "season", f"{unsure[0][0]!r} {unsure[0][1].doubt}", remedy)
    if "statutory" in table.columns:
        _read_statutory(table, rows)


def _read(
    table: Table, rows: list[Row], key: str, meaning: Callable[[str], Any], noun: str, remedy: str
) -> None:
    texts = table.folded_cells(key)
    meanings: Mapping[str, Any] = {text: meaning(text) for text in set(texts) if text}
    for row, text in enumerate(texts):
        if text and meanings[text] is None:
            table.reject([row], key, f"is not {noun}", remedy)
        elif text:
            rows[row][key] = meanings[text]


def _shutdown(text: str) -> str | None:
    flag = tick(text)
    if flag is None:
        return _SHUTDOWNS.get(re.sub(r"(?<=.) (shutdown|stop|outage)$|-", "", text))
    return "plant" if flag else "no"


def _season(text: str) -> list[int] | None:
    wording = parse_season(text)
    return wording.season if wording else None


def _tolerance(text: str, heading_unit: str) -> float | str | None:
    text = re.sub(r"^(±|\+ ?/? ?-) ?", "", text)
    number, unit = (found := parse_number(text)).value, found.unit
    if number is not None and (unit == "%" or number == 0 or not (unit or unit_of(heading_unit))):
        number = number / 100 if "%" in heading_unit and not unit and number >= 1 else number
        # A 1 alone is more likely a day or a week than the whole frequency.
        return number if 0 <= number < 1 or (number == 1 and unit == "%") else None
    try:
        wording = parse_frequency(text, unit_of(heading_unit))
    except AmbiguousNumberError:
        return None
    is_duration = wording and len(wording.intervals) == 1 and wording.intervals[0].days and not wording.doubt
    return str(wording.intervals[0]) if wording and is_duration and not wording.season else None


def _read_statutory(table: Table, rows: list[Row]) -> None:
    """Its cells are yes or no, categories of which one is statutory, or the names of laws."""
    texts = table.folded_cells("statutory")
    flags = [True if text in STATUTORY_WORDS else tick(text) for text in texts]
    unknown = [row for row, text in enumerate(texts) if text and flags[row] is None]
    if unknown and STATUTORY_WORDS.isdisjoint(texts):
        if True in flags or len(unknown) < 2:
            table.reject(
                unknown, "statutory", "is not yes or no", "Give one of them, or leave the cell empty."
            )
        else:
            words = listed(list(dict.fromkeys(str(table.typed(row, "statutory")) for row in unknown)), 3)
            finding = f"{words} in the column {table.heading('statutory')!r} made a task statutory"
            doubt_reading(table, "statutory", finding, "If that is wrong, write yes or no.")
            flags = [bool(text) if flag is None else flag for text, flag in zip(texts, flags, strict=True)]
    for at, (row, flag) in enumerate(zip(rows, flags, strict=True)):
        if flag and row.setdefault("timing", "statutory") != "statutory":
            table.reject([at], "timing", "is given for a task that is marked statutory", "Keep one of them.")
