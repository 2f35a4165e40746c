"""Reading the table that a scenario's `tasks` names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from maintopt.core.errors import InputError, Mistake
from maintopt.scenarios.components.layout import COMPONENTS, LIVES_OR_LIMITS, PRICES
from maintopt.scenarios.lists.rows import Context, ListTable, Row
from maintopt.scenarios.lists.values import rows_of
from maintopt.scenarios.tasks.amounts import read_amounts
from maintopt.scenarios.tasks.assets import name_assets
from maintopt.scenarios.tasks.choices import read_choices
from maintopt.scenarios.tasks.doubts import doubt_tasks
from maintopt.scenarios.tasks.due_dates import drop_ended
from maintopt.scenarios.tasks.frequencies import Wording, whichever_first
from maintopt.scenarios.tasks.frequency_cells import read_frequencies
from maintopt.scenarios.tasks.frequency_columns import frequency_columns, heading_frequency
from maintopt.scenarios.tasks.layout import FREQUENCIES, TASKS
from maintopt.scenarios.tasks.names import name_tasks
from maintopt.scenarios.tasks.roles import settle_roles
from maintopt.scenarios.tasks.selection import drop_inactive, drop_unplanned, fill_assets_down, take_sections
from maintopt.tabular.headers import find_header
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.table import Table


def read_tasks(path: Path, options: Options, context: Context, assets: Sequence[Row]) -> ListTable:
    """Its rows still hold their assets' keys, their failure data, and due dates in other terms."""
    table = open_table(path, TASKS.layout, options)
    columns = settle_roles(table, [str(asset.get("name")) for asset in assets])
    if not columns or _is_of_components(table):
        _refuse_components(table)
    if "name" not in table.columns or not (
        columns or table.columns.keys() & {"next_due", "starts", "timing"}
    ):
        refuse_grouped(table.mistakes)
    all_names = _names(table)
    titles = take_sections(table, columns)
    fill_assets_down(table)
    drop_inactive(table)
    wordings = read_frequencies(table, columns)
    if columns.titled:
        wordings = [heading_frequency(titles.get(line, "")) for line in table.lines]
        titles = {}
    wordings = drop_unplanned(table, wordings)
    rows = rows_of(table, TASKS, read_amounts(table, TASKS))
    for row, wording in zip(rows, wordings, strict=True):
        row.pop("recurring", None)
        row |= _frequency_keys(wording)
    read_choices(table, rows)
    rows = drop_ended(table, rows, context.periods)
    name_assets(table, rows, assets, [titles.get(line, "") for line in table.lines])
    name_tasks(table, rows, all_names - _names(table))
    return ListTable(path, table, rows, doubt_tasks)


def roles_of_keys(table: Table) -> dict[str, str]:
    """The column that a mistake in a task's key lies in, where that has another role."""
    others = {
        "frequency": FREQUENCIES,
        "cost": ("cost", "parts_cost", "labour_cost", "yearly_cost"),
        "next_due": ("next_due", "starts"),
        "last_reading": ("last_reading", "next_reading"),
        "duration": ("duration", "job_downtime"),
        "includes": ("includes", "package"),
    }
    # With ticks, no one cell holds a row's frequency.
    last_resort = {"frequency": "name"}
    return {
        key: next((role for role in roles if role in table.columns), last_resort.get(key, key))
        for key, roles in others.items()
    }


def _names(table: Table) -> set[str]:
    return {table.text(cell) for key in ("name", "id") if key in table.columns for cell in table.cells(key)}


def _frequency_keys(wording: Wording | None) -> Row:
    if not (wording and wording.intervals):
        return {}
    return {"frequency": whichever_first(wording.intervals)} | (
        {"season": wording.season} if wording.season else {}
    )


def is_table_of_tasks(path: Path, options: Options) -> bool:
    """Whether it has frequencies or due dates, and not the keys of components that have work of their own."""
    try:
        table = open_table(path, TASKS.layout, replace(options, columns=None, ignore=None))
    except InputError:
        return False
    columns = frequency_columns(table)
    return bool(columns or "next_due" in table.columns) and not _is_of_components(table)


def _is_of_components(table: Table) -> bool:
    found = find_header(table.sheet.rows, COMPONENTS.layout).found.keys()
    is_limited = found & {"max_interval", "max_life"} and found & set(PRICES)
    return bool(is_limited or (found & set(LIVES_OR_LIMITS) and "replacement_cost" in found))


def _refuse_components(table: Table) -> None:
    found = find_header(table.sheet.rows, COMPONENTS.layout).found.keys()
    if found & set(LIVES_OR_LIMITS) and found & set(PRICES):
        remedy = (
            f"Name it in a scenario file, as {table.options.under('components')}; see `maintopt example`."
        )
        raise InputError(Mistake("is a table of components, not of tasks", remedy, file=table.file))
