"""A table of components, as the rows that a scenario would hold inline."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.core.errors import Mistake
from maintopt.scenarios.text import read_text


@dataclass(frozen=True)
class ComponentTable:
    path: Path
    rows: list[dict[str, Any]]
    locate: Callable[[int, str], str]
    """The place in the file of a row's key, for a message."""
    mistakes: tuple[Mistake, ...] = ()
    """Cells that could not be read. The rows go on, so that their other mistakes are found too."""
    warnings: tuple[str, ...] = ()


def names_a_table(value: Any) -> bool:
    """Whether the value of `components` points to a file."""
    return isinstance(value, str)


def read_components(source: Any, folder: Path, *, time_unit: Any = None) -> ComponentTable:
    path = folder / source
    rows = [
        {key: cell if key == "name" else float(cell) for key, cell in row.items() if cell}
        for row in csv.DictReader(read_text(path).splitlines())
    ]
    return ComponentTable(path, rows, lambda row, key: f"row {row + 2}, column {key}")
