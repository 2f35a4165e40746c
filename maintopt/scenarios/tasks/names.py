"""The names of a table's tasks: one for each, and the same in every reference to it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from maintopt.core.errors import listed
from maintopt.models.schedule.key_types import MAX_DESCRIPTION, full_name, split_names
from maintopt.scenarios.components.layout import LIVES
from maintopt.scenarios.lists.guessing import free_columns, holds_text
from maintopt.scenarios.lists.rows import Row
from maintopt.scenarios.names import name_matcher
from maintopt.tabular.table import Table

# It leaves room, within a name's limit, for what tells two apart.
LONGEST_NAME, LONGEST_SUFFIX = 150, 40


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"


def name_tasks(table: Table, rows: list[Row], left_out: Collection[str]) -> None:
    """`left_out` has the names and numbers of the rows that are not planned."""
    for row in rows:
        if name := row.get("name") or row.get("id") or row.get("description"):
            row["name"] = _cut(name, LONGEST_NAME)
            row |= {"description": name} if row["name"] != name and "description" not in row else {}
    _tell_apart(table, rows)
    _resolve_references(rows, left_out)
    _resolve_numbers_of_failures(rows)
    cut = []
    for row in rows:
        # The number is what the maintenance system knows it by, so work lists carry it.
        number = re.sub(r"^(\d{3,})\.0$", r"\1", row.pop("id", ""))
        if number not in row.get("name", "") and not (number.isdecimal() and len(number) < 3):
            row["description"] = ": ".join(filter(None, [number, row.get("description")]))
        if len(row.get("description", "")) > MAX_DESCRIPTION:
            row["description"] = _cut(row["description"], MAX_DESCRIPTION)
            cut.append(row["name"])
    if cut:
        table.warn(f"the description of {listed(cut)} was cut to {MAX_DESCRIPTION:,} characters.")


def _marks(table: Table, rows: list[Row]) -> Iterator[list[str]]:
    """For each row, the texts that may tell it from its namesakes, the likeliest first."""
    for key in ("id", "frequency", "area", "description", "crew"):
        yield [str(row.get(key, "")) for row in rows]
    others = [column for column in free_columns(table) if not (column.is_dates or column.is_row_number)]
    for column in sorted(others, key=holds_text, reverse=True):
        yield list(map(table.text, column.cells))
    yield [str(row.get("next_due", "")) if "frequency" not in row else "" for row in rows]


def _tell_apart(table: Table, rows: list[Row]) -> None:
    """Rows that nothing tells apart keep their name, and are refused later."""
    namesakes = defaultdict(list)
    for at, row in enumerate(rows):
        namesakes[row.get("asset"), row.get("name")].append(at)
    groups = [group for (_, name), group in namesakes.items() if name and len(group) > 1]
    renamed: list[int] = []
    for marks in _marks(table, rows) if groups else ():
        short = [_cut(mark, LONGEST_SUFFIX) for mark in marks]
        distinct = [len({short[at] for at in group}) == len(group) for group in groups]
        for at in (at for group, is_told in zip(groups, distinct, strict=True) if is_told for at in group):
            rows[at]["name"] += f" ({short[at]})" if short[at] else ""
            renamed.append(at)
        if not (groups := [group for group, is_told in zip(groups, distinct, strict=True) if not is_told]):
            break
    if renamed:
        table.warn(
            f"tasks that share a name were told apart, as {listed([rows[at]['name'] for at in renamed], 3)}."
        )


def _resolve_numbers_of_failures(rows: list[Row]) -> None:
    """Failure data on a task's row may be referred to by that task's number."""
    numbered = {
        row["id"]: full_name(row.get("asset"), row["name"])
        for row in rows
        if "id" in row and "name" in row and row.keys() & set(LIVES)
    }
    match = name_matcher(list(numbered))
    for row, key in ((row, key) for row in rows for key in ("inspects", "protects") if key in row):
        row[key] = "; ".join(
            numbered.get(match(name), name) for name in map(str.strip, split_names(row[key]))
        )


def _resolve_references(rows: list[Row], left_out: Collection[str]) -> None:
    """`includes` may give a task's number, spell its name loosely, or name a row that is not planned."""
    if not any("includes" in row for row in rows):
        return
    names = Counter(row["name"] for row in rows if "name" in row)
    numbers = {
        row["id"]: full_name(row.get("asset"), row["name"]) if names[row["name"]] > 1 else row["name"]
        for row in rows
        if "id" in row and row["id"] not in names
    }
    known = {*names, *numbers}
    match = name_matcher([*names, *numbers])
    for row in (row for row in rows if "includes" in row):
        parts = [part.strip() for part in split_names(row["includes"])]
        # Commas serve too, where they part names that are all known.
        pieces = [match(piece.strip()) for piece in row["includes"].split(",")]
        meant = (
            pieces if match(row["includes"]) not in known and known.issuperset(pieces) else map(match, parts)
        )
        row["includes"] = [numbers.get(name, name) for name in meant if name in known or name not in left_out]
