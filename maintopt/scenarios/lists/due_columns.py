"""Doubts about columns that were left out, and whose headings speak of when work is due."""

from collections.abc import Iterator, Sequence

from maintopt.scenarios.lists.guessing import holds_numbers
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.table import Doubt, Reading, Table

_OF_TIMING = frozenset(
    [
        "frequency",
        "freq",
        "interval",
        "intervals",
        "periodicity",
        "recurrence",
        "repeat",
        "every",
        "cycle",
        "season",
        "seasonal",
        "tolerance",
        "grace",
        "offset",
        "statutory",
        "deferred",
        "deferral",
        "postponed",
        "extended",
        "extension",
    ]
)
_OF_DUE_DATES = frozenset(["due", "next"])
_OF_METERS = frozenset(["meter", "odometer", "reading", "counter", "mileage", "km", "miles", "last"])
# These are worked out from a due date, or are not about the work.
DERIVED = frozenset(
    [
        "until",
        "remaining",
        "left",
        "overdue",
        "since",
        "status",
        "by",
        "reminder",
        "alert",
        "lead",
        "modified",
        "updated",
        "changed",
        "created",
        "exported",
        "printed",
        "edited",
        "warranty",
        "cost",
        "price",
    ]
)


def undoubted_columns(table: Table) -> list[Profile]:
    doubted = {doubt.column for doubt in table.doubts}
    return [column for column in left_out_profiles(table) if column.column not in doubted]


def left_out_doubt(column: Profile, why: str, roles: Sequence[str] = (), remedy: str = "") -> Doubt:
    """`roles` are those that the column may have."""
    readings = [Reading(f"it means {role}", Choice({role: column.heading})) for role in roles]
    finding = f"the column {column.heading!r} was left out, but {why}"
    return Doubt(column.column, finding, readings, Choice(ignore=[column.heading]), remedy)


def timing_columns(table: Table, *, has_meters: bool) -> Iterator[Profile]:
    """Those that could change a due date, going by their headings."""
    for column in undoubted_columns(table):
        if column.words & DERIVED or set(column.values) <= {"", "0"}:
            continue
        is_number = holds_numbers(column)
        if (
            column.words & _OF_TIMING
            or (column.words & _OF_DUE_DATES and (is_number or column.is_dates))
            or (column.words & _OF_METERS and is_number and has_meters)
        ):
            yield column
