"""Plan files."""

import csv
from pathlib import Path

from maintopt.core.problem import Problem
from maintopt.core.space import Decision
from maintopt.scenarios.text import read_text


def load_plan(path: str | Path, problem: Problem) -> Decision:
    """The decision that a plan file holds."""
    _, *rows = csv.reader(read_text(Path(path)).splitlines())
    return problem.check({"plan": {row[0]: "".join(cell or "-" for cell in row[1:]) for row in rows}})
