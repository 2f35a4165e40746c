"""An outcome's tables, as data."""

from typing import Any

from maintopt.reports.describe import describe
from maintopt.reports.description import Description, Media, Table
from maintopt.reports.stored import Outcome


def tables(outcome: Outcome) -> dict[str, list[dict[str, Any]]]:
    """Each table that `save` writes, by name, as a dict a row; `pandas.DataFrame` takes those as they are.

    Args:
        outcome: What `solve`, `evaluate`, `pareto`, `study`, `compare`, `fit` or `load_result` returns.
    """
    found = {}
    for table in saved_tables(describe(outcome)):
        rows = table.data(for_files=False)
        header = next(rows)
        found[table.name] = [dict(zip(header, row, strict=True)) for row in rows]
    return found


def saved_tables(description: Description) -> list[Table]:
    items = [
        ("answer", f"{description.headline} {description.outline}".strip()),
        ("certainty", description.certainty),
        *description.facts.items(),
    ]
    items += [("warning", warning) for warning in description.warnings]
    others = (part for part in description.shown_in(Media.FILES) if isinstance(part, Table))
    return [Table("summary", "Summary", ("item", "value"), items), *others]
