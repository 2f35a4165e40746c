"""Reading the table that a scenario's `components` names."""

from pathlib import Path

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.rules.intervals import EXACT_DAYS
from maintopt.scenarios.components.doubts import doubt_components
from maintopt.scenarios.components.further_columns import (
    read_due_dates,
    read_second_interval,
    read_unit_columns,
)
from maintopt.scenarios.components.layout import COMPONENTS, HOURS, JOB_DURATIONS, LIVES, PRICES
from maintopt.scenarios.components.roles import drop_restated_values, settle_roles
from maintopt.scenarios.lists.plausibility import doubt_slips
from maintopt.scenarios.lists.risk_columns import doubt_inspection_keys
from maintopt.scenarios.lists.rows import Context, ListTable
from maintopt.scenarios.lists.units import convert_amounts, convert_durations, usage_of
from maintopt.scenarios.lists.values import numeric_columns, rows_of
from maintopt.tabular.cells import folded
from maintopt.tabular.numbers import blank_out
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table


def open_components(path: Path, options: Options, context: Context) -> Table:
    """The table with its roles settled. A column that it lacks is among its mistakes."""
    table = open_table(path, COMPONENTS.layout, options)
    settle_roles(table, context)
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
    read_unit_columns(table, numbers)
    convert_amounts(table, COMPONENTS, numbers)
    convert_durations(table, COMPONENTS, numbers, context.time_unit, asset_usage)
    doubt_inspection_keys(table, context.time_unit)
    _hours_as_durations(table, numbers)
    read_second_interval(table, numbers, context.time_unit, usage_of(numbers, asset_usage))
    for key in EXACT_DAYS.values():
        if not context.has_start and key not in table.columns:
            numbers.pop(key, None)
    read_due_dates(table, numbers, context.periods)
    rows = rows_of(table, COMPONENTS, numbers)
    for row, key in endless:
        rows[row][key] = "inf"
    drop_restated_values(table, rows)
    return ListTable(path, table, rows, doubt_components)


def _hours_as_durations(table: Table, numbers: dict[str, Floats]) -> None:
    """Hours of work under a heading such as "PM duration" are also the time that the job takes."""
    for hours, duration, price in zip(HOURS, JOB_DURATIONS, PRICES, strict=True):
        if (
            {hours, price} <= numbers.keys()
            and duration not in numbers
            and "duration" in folded(table.heading(hours))
        ):
            numbers[duration] = np.where(np.isnan(numbers[price]), np.nan, numbers[hours])


def roles_in_row(source: ListTable, row: int) -> dict[str, str]:
    """With neither failure data nor an interval, a row lacks `scale`. This gives the cell to blame."""
    table = source.table
    keys = [key for key in ("max_interval", "max_life", *LIVES) if key in table.columns]
    if not keys or source.rows[row].keys() & {*keys, "beta", "shape", "failure_cost"}:
        return {}
    return {"scale": next((key for key in keys if table.typed(row, key) is not None), keys[0])}
