"""A scenario's key that names a table: a path, or a path with the options for reading it."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.models.schedule.actions import SYMBOLS
from maintopt.tabular.options import Options

# The keys whose tables become rows of the scenario, and those that name a plan.
LISTS, PLANS = ("components", "tasks", "assets"), ("done", "current")
HISTORY = "history"
SOURCE_KEYS = {
    **dict.fromkeys(
        (*LISTS, HISTORY),
        ("path", "sheet", "header_row", "decimal", "encoding", "dates", "columns", "ignore"),
    ),
    **dict.fromkeys(PLANS, ("path", "sheet", "encoding", "columns", "ignore")),
    "previous": ("path", "sheet", "encoding"),
}


def names_a_table(value: Any) -> bool:
    """Whether the value of one of LISTS points to a file, and does not change its items by name."""
    if not isinstance(value, Mapping):
        return isinstance(value, str | os.PathLike)
    headings = value.get("columns")
    # A component may be named "columns". Its keys have numbers, where the option has headings.
    if isinstance(headings, Mapping) and all(
        isinstance(text, str) and text[-1:] != "%" for text in headings.values()
    ):
        return True
    return any(key in value and not isinstance(value[key], Mapping) for key in SOURCE_KEYS["components"])


def names_a_file(value: Any) -> bool:
    """Whether the value of one of PLANS points to a file, and is not a row for each component."""
    if isinstance(value, Mapping):
        return "path" in value and bool(set(str(value["path"])) - set(SYMBOLS))
    return isinstance(value, str | os.PathLike)


def table_source(key: str, source: Any, folder: Path, *, as_settings: bool = False) -> tuple[Path, Options]:
    """The file that the scenario's `key` names, and its options for reading it."""
    given = dict(source) if isinstance(source, Mapping) else {"path": source}
    refuse(_mistakes(key, given, SOURCE_KEYS[key]))
    name = os.fspath(given.pop("path"))
    # A scenario written on Windows may have backslashes in its paths.
    path = folder / (name if os.path.exists(folder / name) else name.replace("\\", "/"))
    return path, Options(**given, scenario_key=key, scenario_path=name, as_settings=as_settings)


def _mistakes(key: str, given: Mapping[str, Any], known: Sequence[str]) -> Iterator[Mistake]:
    for option, value in given.items():
        if option not in known:
            yield Mistake("is not a known key", suggest(option, known), f"{key}.{option}", value)
    if not (path := given.get("path")) or not isinstance(path, str | os.PathLike):
        remedy = f'Name the table, as in {key} = {{ path = "plant.xlsx", sheet = "Pumps" }}.'
        yield Mistake("is not a path" if path else "is missing", remedy, f"{key}.path", path)
    elif re.search(r"[\b\t\n\f\r]", os.fspath(path)):
        remedy = "Write a path with forward slashes, or in single quotes."
        yield Mistake("has a backslash that TOML read as an escape", remedy, key, path)


def rows_in(scenario: Mapping[str, Any], *keys: str) -> list[dict[str, Any]]:
    """Copies of the items of some lists of a scenario that is not checked yet, if they are tables."""
    lists = (items for key in keys if isinstance(items := scenario.get(key), list | tuple))
    return [dict(item) for items in lists for item in items if isinstance(item, Mapping)]
