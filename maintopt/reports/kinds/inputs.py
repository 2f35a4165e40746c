"""The scenario that an answer belongs to."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.reports.description import Media, Table
from maintopt.reports.keys import key_in_words
from maintopt.reports.wording import Shown, number

TITLES = {
    "schedule": "Maintenance plan",
    "hidden_failure": "Inspection plan for a hidden failure",
    "opportunistic": "Inspection plan with opportunistic checks",
    "k_out_of_n": "Inspection plan for a redundant system",
    "three_state": "Inspection and maintenance of a three-state system",
    "replacement": "Replacement policy",
}


def input_tables(scenario: Mapping[str, Any], whose: str = "") -> Iterator[Table]:
    keys = {key: value for key, value in scenario.items() if key != "format"}
    nouns = ("asset", "task", "component") if scenario.get("model") == "schedule" else ()
    lists = {noun: keys.pop(f"{noun}s", []) for noun in nouns}
    if nouns and (orders := keys.pop("history", [])):
        lists["order"] = orders
    rows = [[Shown(".".join(path), key_in_words(path)), setting(value)] for path, value in _flattened(keys)]
    yield Table(
        "inputs",
        f"Inputs{whose}",
        ("key", "value"),
        rows,
        media=Media.SAVED,
        labels={"key": "Setting"},
        appendix=True,
    )
    for noun, items in lists.items():
        records = [{key: setting(value) for key, value in row.items()} for row in items]
        title = f"{noun.capitalize()} data{whose}"
        labels = {key: key_in_words([key]) for key in {key for record in records for key in record}}
        yield Table.of(f"{noun}_inputs", title, records, media=Media.SAVED, labels=labels, appendix=True)


def setting(value: Any) -> Any:
    """A value of a scenario as one cell, with all the digits that it was given."""
    if isinstance(value, float):
        return Shown(value, number(value, 10))
    if isinstance(value, list | tuple | Mapping):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value


def _flattened(table: Mapping[str, Any], *path: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, *path, str(key))
        else:
            yield (*path, str(key)), value
