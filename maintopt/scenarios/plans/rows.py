"""Matching the rows of a plan to components, whose names a spreadsheet may have changed."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from maintopt.core.errors import limited_suggestions, listed, suggest
from maintopt.models.schedule.key_types import full_name
from maintopt.scenarios.names import name_matcher
from maintopt.tabular.dates import parse_date
from maintopt.tabular.table import Table


@dataclass(frozen=True)
class PlanRows:
    """The rows that a plan may have."""

    names: Sequence[str]
    optional: Collection[str]
    """Those that it may lack."""
    tasks: Collection[str]

    def spelled(self, plan: dict[str, str]) -> dict[str, str]:
        """A task has one kind of job, which is M even where a list of jobs calls it a replacement."""
        return {name: row.replace("R", "M") if name in self.tasks else row for name, row in plan.items()}


def qualify_by_asset(table: Table, names: Sequence[str]) -> None:
    """Where a task's name and its asset have a column each, join them as the scenario does."""
    match, known = name_matcher(names), set(names)
    for other in table.header.found.get("component", [])[1:]:
        for row, name in enumerate(table.names("component")):
            if (full := match(full_name(table.text(table.rows[row][other.column]), name))) in known:
                table.set_cell(row, "component", full)


@limited_suggestions()
def row_components(table: Table, rows: PlanRows) -> list[str]:
    """The scenario's name for each row."""
    names = rows.names
    known, found, seen = set(names), [], set()
    given = list(map(name_matcher(names), table.names("component")))
    for row, name in enumerate(_restored(table, given, names)):
        if not name:
            table.reject([row], "component", "is empty", "Name the component, or delete the row.")
        elif name not in known:
            table.reject([row], "component", "is not in the scenario", suggest(name, names))
        elif name in seen:
            table.reject([row], "component", "has a row already", "Keep one row a component.")
        found.append(name)
        seen.add(name)
    if absent := [name for name in names if name not in seen and name not in rows.optional]:
        others = f", nor has {listed(absent[1:])}" if len(absent) > 1 else ""
        remedy = "Add one, empty if it gets no work."
        table.complain(f"has no row in the plan{others}", remedy, "component", absent[0])
    return found


def _restored(table: Table, given: list[str], names: Sequence[str]) -> Sequence[str]:
    """The scenario's names, if the rows are in their order but a spreadsheet has rewritten some."""
    changed = [(text, name) for text, name in zip(given, names, strict=False) if text != name]
    if len(given) != len(names) or not changed or {text for text, _ in changed} & set(names):
        return given
    if not all(_was_rewritten(text, name) for text, name in changed):
        return given
    text, name = changed[0]
    table.warn(f"{text!r} was read as {name!r}, which a spreadsheet takes for a number or a date.")
    return names


def _was_rewritten(text: str, name: str) -> bool:
    """Whether a spreadsheet could have made the text of the name: 1.1 of 1.10, or a date of 3-4."""
    if parts := re.fullmatch(r"(\d\d?)[-/](\d\d?)", name):
        days = parse_date(text) or parse_date(f"{text}-2000")
        dates = (datetime.date.fromordinal(int(day)) for day in days.values())
        return any({date.month, date.day} == set(map(int, parts.groups())) for date in dates)
    try:
        return float(text.replace(",", ".")) == float(name)
    except ValueError:
        return False
