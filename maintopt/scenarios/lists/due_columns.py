"""Doubts about columns that were left out, and whose headings speak of when work is due."""

from maintopt.scenarios.lists.guessing import holds_numbers
from maintopt.tabular.accounting import doubt_left_out, readings_as
from maintopt.tabular.headers import word_set
from maintopt.tabular.profile import Profile, undoubted_profiles
from maintopt.tabular.table import Table

_OF_TIMING = word_set(
    "frequency freq interval intervals periodicity recurrence repeat every cycle season seasonal "
    "tolerance grace offset statutory deferred deferral postponed extended extension"
)
_OF_DUE_DATES = word_set("due next")
_OF_METERS = word_set("meter odometer reading counter mileage km miles last")
# These are worked out from a due date, or are not about the work.
DERIVED = word_set(
    "until remaining left overdue since status by reminder alert lead modified updated changed created "
    "exported printed edited warranty cost price"
)
MAY_MOVE_WORK = "it could change when work is due"


def similar_roles(column: Profile) -> list[str]:
    """The role that its heading resembles, if no other column has that."""
    return [key] if (key := column.similar_key) and key not in column.table.columns else []


def doubt_timing_columns(table: Table, *, has_meters: bool, remedy: str = "") -> None:
    """Doubt those that could change a due date. A `remedy` takes the place of the roles on offer."""
    for column in undoubted_profiles(table):
        if column.words & DERIVED or set(column.values) <= {"", "0"}:
            continue
        is_number = holds_numbers(column)
        if (
            column.words & _OF_TIMING
            or (column.words & _OF_DUE_DATES and (is_number or column.is_dates))
            or (column.words & _OF_METERS and is_number and has_meters)
        ):
            roles = ["next_due"] if column.is_dates else similar_roles(column)
            finding = f"was left out, but {MAY_MOVE_WORK}"
            doubt_left_out(column, finding, () if remedy else readings_as(column, roles), remedy)
