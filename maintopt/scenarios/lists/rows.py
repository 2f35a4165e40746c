"""The rows that tables give to a scenario's lists, and the way back from a row's key to its cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeGuard

from maintopt.core.errors import Mistake
from maintopt.core.phrases import Phrase
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.patches import ALTERNATIVES
from maintopt.tabular.accounting import missing_column
from maintopt.tabular.numbers import parse_number
from maintopt.tabular.options import Choice
from maintopt.tabular.table import Table

Row = dict[str, Any]
"""An item of a scenario's list, before it is checked."""
# What a key is, and then the keys that need it.
_NEEDED = {
    "found_cost": ("the cost of a failure that is found in time", "pf_interval"),
    "pf_interval": ("the time from the first sign to the failure", "found_cost", "detection"),
    "outage_cost": ("the cost of a demand that finds it failed", "demands", "protects"),
    "demands": ("how often it is called on, or what it is the standby of", "outage_cost"),
}


@dataclass(frozen=True)
class Context:
    """What the rest of the scenario says, as far as it is valid."""

    time_unit: str | None
    has_start: bool
    has_tasks: bool
    periods: Periods | None
    has_inspections: bool


@dataclass(frozen=True)
class ListTable:
    """The rows lack the cells in `table.mistakes`, and are checked all the same, to find other mistakes."""

    path: Path
    table: Table
    rows: list[Row]
    find_doubts: Callable[[Table, ScheduleProblem], None]
    """Adds to the table those doubts that need the problem which it serves."""


@dataclass(frozen=True)
class Origin:
    """The row of a table that an item, or one key of it, came from."""

    source: ListTable
    row: int
    roles: Mapping[str, str] = field(default_factory=dict)
    """The role of a key's column, where that has another name."""

    def located(self, mistake: Mistake, key: str) -> Mistake:
        """A mistake in the item's key, with its place in the file and its value as typed."""
        table, key = self.source.table, self.roles.get(key, key)
        mistake = replace(mistake, file=str(self.source.path))
        # A scenario may miss either name of a parameter; the table has a column for one of them at most.
        keys = next((keys for keys in ALTERNATIVES if key in keys), ())
        present = next((name for name in (key, *keys) if name in table.columns), None)
        if not present and key in table.layout.columns and mistake.value is None:
            fault, remedy = missing_column(table, keys or [key], lambda column: None)
            if half := self._half_given(key):
                advice = table.options.advice(Choice(ignore=[table.heading(half)]))
                return replace(
                    mistake,
                    fault=f"needs {_NEEDED[key][0]}, but the table {fault}",
                    remedy=Phrase(remedy, " To plan without this column, ", advice, "."),
                    place=table.place(self.row, half),
                    value=table.typed(self.row, half),
                )
            return replace(mistake, fault=fault, remedy=remedy, place=table.header_place)
        if not present:
            return replace(mistake, place=table.place(self.row, "name"))
        fault, remedy = table.with_cause(self.row, present, mistake.fault, mistake.remedy)
        typed = table.typed(self.row, present)
        value = mistake.value if typed is None or _shows(mistake.value, typed) else typed
        if isinstance(mistake.value, float) and value is typed and (unit := table.converted_to.get(present)):
            fault = Phrase(f"counts as {mistake.value:.6g} in the scenario's {unit}s, which ", fault)
        return replace(mistake, fault=fault, remedy=remedy, place=table.place(self.row, present), value=value)

    def _half_given(self, missing: str) -> str | None:
        """The key in this row that is of no use without the missing one."""
        table, keys = self.source.table, _NEEDED.get(missing, ("",))[1:]
        return next((key for key in keys if key in table.columns and table.typed(self.row, key)), None)


def _shows(value: Any, typed: Any) -> bool:
    """Whether a value is the cell as it stands, or one of the names in it."""
    if isinstance(value, str):
        return value in (part.strip() for part in str(typed).split(";"))
    return value is not None and value in parse_number(typed)[:2]


def is_number(value: Any) -> TypeGuard[float]:
    """Whether a value of a row that is not checked yet is safe to calculate with."""
    return type(value) in (int, float) and abs(value) < 1e30
