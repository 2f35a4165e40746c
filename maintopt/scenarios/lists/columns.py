"""The columns of a table whose rows are a scenario's components, tasks or assets.

Every key of a row's schema is a column. An entry in the kind's `layout.py` adds its other headings and says
how its units convert.
"""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, get_args, get_origin

from maintopt.core.schema import Schema
from maintopt.tabular.headers import Layout


class Measure(Enum):
    """What a column's numbers are, which decides the units that they may have."""

    MONEY = auto()
    WORK = auto()
    """Hours of work."""
    ELAPSED = auto()
    """Hours by the clock, of which a day has 24."""
    SHARE = auto()
    FACTOR = auto()
    """A multiple, which has no unit."""
    LIFE = auto()
    """Failure data, in periods of running."""
    INTERVAL = auto()
    """Periods between jobs."""
    AGE = auto()
    """Periods up to the start."""
    WARNING = auto()
    """Periods from a sign to a failure."""
    RATE = auto()
    """Events in a period."""
    METER = auto()
    """Hours, a distance or cycles, which are left as they are."""


DURATIONS = (Measure.LIFE, Measure.INTERVAL, Measure.AGE, Measure.WARNING, Measure.RATE)
IN_HOURS = (Measure.WORK, Measure.ELAPSED)


@dataclass(frozen=True)
class Column:
    headings: str = ""
    """Its other headings, as in `Layout.columns`."""
    measure: Measure | None = None
    lookalikes: str = ""
    """Headings that may or may not mean it."""
    words: str = ""
    """Where no heading is known, one with any of these words serves, if its values fit."""
    unless: str = ""
    """Words that rule such a heading out."""
    holds: type | None = None
    """bool, date, float or str; by default, as the schema says. The kind's own code reads an `object`."""
    may_repeat: bool = False
    """Two columns with one such heading are no mistake."""
    on_tasks: bool = False
    """It is a key of a component or an asset that may also stand on a task's row."""


@dataclass(frozen=True)
class Kind:
    """One kind of table."""

    columns: Mapping[str, Column]
    layout: Layout

    @classmethod
    def of(cls, columns: Mapping[str, Column], **layout: Any) -> "Kind":
        return cls(
            columns,
            Layout(
                columns={key: column.headings for key, column in columns.items()},
                lookalikes={key: column.lookalikes for key, column in columns.items() if column.lookalikes},
                labels=[key for key, column in columns.items() if column.may_repeat],
                name_key="name",
                **layout,
            ),
        )

    def measuring(self, *measures: Measure) -> list[str]:
        return [key for measure in measures for key, item in self.columns.items() if item.measure is measure]

    def holding(self, cell_type: type) -> list[str]:
        return [key for key, column in self.columns.items() if column.holds is cell_type]


def columns_of(schema: type[Schema], entries: Mapping[str, Column]) -> dict[str, Column]:
    """A column for each key of the schema, and then the entries that are no key of it."""
    columns = {}
    for name, item in schema.model_fields.items():
        column = entries.get(key := item.alias or name, Column())
        columns[key] = replace(column, holds=column.holds or _cell_type(item.annotation))
    return columns | {key: column for key, column in entries.items() if key not in columns}


def _types_in(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _types_in(argument)


def _cell_type(annotation: Any) -> type:
    """bool, date or float, where the key takes one of those, and otherwise str."""
    types = [float if found is int else found for found in _types_in(annotation)]
    return next((kind for kind in (bool, datetime.date, float) if kind in types), str)
