"""The part of a report that says how the input table was read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from maintopt.reports.description import Description, Media, Part, Table
from maintopt.reports.keys import key_in_words
from maintopt.reports.wording import Shown

BASES = {
    "heading": "its heading",
    "values": "its values",
    "given": "your option",
    "ignored": "ignored, as asked",
    "left_out": "left out",
}


def with_input_table(description: Description, mapping: Mapping[str, Any] | None) -> Description:
    """The description, with a last table of what each column was read as."""
    if not isinstance(mapping, Mapping):
        return description

    def parts(in_full: bool) -> Iterator[Part]:
        yield from description.parts(in_full)
        yield _columns(mapping, "input_columns", "How the table was read")
        for other in mapping.get("other_tables", ()):
            kind = other["kind"]
            yield _columns(other, f"input_columns_of_{kind}", f"How the table of {kind} was read")

    return replace(description, parts=parts)


def _columns(mapping: Mapping[str, Any], name: str, title: str) -> Table:
    records = [
        {
            "column": column["letter"],
            "heading": column["heading"],
            "read_as": column["role"] and Shown(column["role"], key_in_words([column["role"]])),
            "unit": column["unit"],
            "basis": BASES.get(column["basis"], column["basis"]),
            "examples": " | ".join(column["examples"]),
        }
        for column in mapping.get("columns", ())
    ]
    sheet = f", sheet {mapping['sheet']!r}" if mapping.get("sheet") else ""
    note = f"From {mapping['file']}{sheet}." if mapping.get("file") else ""
    return Table.of(name, title, records, note=note, media=Media.SAVED)
