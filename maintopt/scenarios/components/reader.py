"""Reading the table that a scenario's `components` names."""

from pathlib import Path

from maintopt.core.space import Floats
from maintopt.scenarios.components.layout import COMPONENTS
from maintopt.scenarios.components.roles import drop_restated_values, find_doubts, settle_roles
from maintopt.scenarios.lists.plausibility import doubt_slips
from maintopt.scenarios.lists.rows import Context, ListTable
from maintopt.scenarios.lists.units import convert_amounts, convert_durations
from maintopt.scenarios.lists.values import numeric_columns, rows_of
from maintopt.tabular.cells import folded
from maintopt.tabular.numbers import blank_out
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table


def open_components(path: Path, options: Options, context: Context) -> Table:
    """The table with its roles settled. A column that it lacks is among its mistakes."""
    table = open_table(path, COMPONENTS.layout, options)
    settle_roles(table, context.has_start, context.has_tasks)
    return table


def read_components(path: Path, table: Table, context: Context, asset_usage: Floats) -> ListTable:
    """Its ages and rates are in the scenario's periods. `asset_usage` is as for `convert_durations`."""
    # Where today's practice is no work at all, that is not the same as not knowing it.
    endless = [
        (row, key)
        for key in ("current_interval", "current_life")
        for row, cell in enumerate(table.cells(key) if key in table.columns else ())
        if folded(cell) == "inf"
    ]
    for key in ("max_interval", "max_life", "current_interval", "current_life"):
        blank_out(table, key, ("inf",))
    numbers = numeric_columns(table, COMPONENTS, mixed_units=context.has_tasks)
    doubt_slips(table, numbers, context.time_unit)
    convert_amounts(table, COMPONENTS, numbers)
    convert_durations(table, COMPONENTS, numbers, context.time_unit, asset_usage)
    rows = rows_of(table, COMPONENTS, numbers)
    for row, key in endless:
        rows[row][key] = "inf"
    drop_restated_values(table, rows)
    return ListTable(path, table, rows, find_doubts)
