"""A flag that marks the rows of preventive work."""

import numpy as np

from maintopt.core.records import FAILURE
from maintopt.scenarios.records.events import event_key, marks_preventive_work
from maintopt.scenarios.records.evidence.rows import Rows
from maintopt.scenarios.records.roles import holds_no_events
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.cells import tick
from maintopt.tabular.options import Choice
from maintopt.tabular.table import Reading


def judge_preventive_flags(rows: Rows) -> None:
    """For a lifetime it matters whether the work renewed the item, which the flag does not say."""
    table = rows.table
    for column in filter(marks_preventive_work, rows.unexplained):
        flags = list(map(tick, column.values))
        marked = np.array([bool(flag) for flag in flags])[column.codes]
        has_events = event_key(table) and not holds_no_events(table)
        if not (misread := np.count_nonzero(marked & (rows.events() == FAILURE) if has_events else marked)):
            continue
        if rows.repairable and not has_events and len(flags) == 2 and set(flags) != {True}:
            table.assign(
                "event", column.column, "it marks maintenance, which leaves the other rows as failures"
            )
            continue
        finding = f"was left out, but marks preventive work on rows ({misread:,}) read as failures"
        if has_events or marked.all():
            remedy = "In the column event, give those rows as maintenance or replacement."
            doubt_left_out(column, finding, remedy=remedy)
            continue
        readings = [
            Reading(
                f"that work is {meaning}, and the rest are failures",
                Choice(
                    {"event": column.heading},
                    events={
                        column.as_typed(value): meaning if flag else "failure"
                        for value, flag in zip(column.values, flags, strict=True)
                    },
                ),
            )
            for meaning in ("replacement", "maintenance")
        ]
        doubt_left_out(column, finding, readings)
