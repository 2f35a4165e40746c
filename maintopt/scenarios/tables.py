"""Reading the tables that a scenario's `assets`, `tasks` and `components` name, and joining them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.spec import periods_in
from maintopt.scenarios.components.layout import COMPONENTS, LIVES_OR_LIMITS, PRICES
from maintopt.scenarios.components.reader import open_components, read_components, roles_in_row
from maintopt.scenarios.components.roles import required
from maintopt.scenarios.lists.columns import Measure
from maintopt.scenarios.lists.lost_production import Rate, place_rates, take_rates
from maintopt.scenarios.lists.rows import Context, ListTable, Origin, Row
from maintopt.scenarios.sources import LISTS, names_a_table, rows_in, table_source
from maintopt.scenarios.tasks.assets import asset_matcher, assets_on_rows, read_assets
from maintopt.scenarios.tasks.due_dates import settle_due_dates
from maintopt.scenarios.tasks.failure_modes import failure_modes, usage_by_row
from maintopt.scenarios.tasks.layout import ASSETS, TASKS
from maintopt.scenarios.tasks.reader import is_table_of_tasks, read_tasks, roles_of_keys
from maintopt.scenarios.tasks.references import (
    References,
    settle_inspections,
    settle_standbys,
    take_standby_assets,
)
from maintopt.tabular.accounting import column_mapping, table_warnings
from maintopt.tabular.cells import folded
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table, sheets_named
from maintopt.tabular.options import Options
from maintopt.tabular.table import Doubt, Table
from maintopt.tabular.units import DAYS_IN, is_currency_mark


def other_sheets(path: Path) -> dict[str, str]:
    """The sheets of a workbook of tasks that hold their assets and failure modes, by their keys."""
    found: dict[str, str] = {}
    for key, kind, needed in (("assets", ASSETS, ("name",)), ("components", COMPONENTS, LIVES_OR_LIMITS)):
        for name in (name for name, is_filled in sheets_named(path, kind.layout.sheets).items() if is_filled):
            with suppress(InputError):
                if open_table(path, kind.layout, Options(sheet=name)).columns.keys() & set(needed):
                    found.setdefault(key, name)
    # The only table may be on a sheet of such a name.
    with suppress(InputError):
        own = open_table(path, TASKS.layout, Options()).sheet.name if found else ""
        return {key: name for key, name in found.items() if name != own}
    return found


def context_of(data: Mapping[str, Any]) -> Context:
    unit = data.get("time_unit")
    return Context(
        time_unit=unit if unit in tuple(DAYS_IN) else None,
        has_start="start" in data,
        has_tasks=data.get("tasks", ()) not in ((), []),
        periods=periods_in(data),
        has_inspections=any(task.get("inspects") for task in rows_in(data, "tasks")),
    )


@dataclass
class Tables:
    """The tables of one scenario. Reading them puts rows in the place of their names in its data.

    A table that cannot be read leaves None there, and its mistakes in `mistakes`.
    """

    folder: Path
    is_bare: bool
    """There is no scenario file, so advice is given as settings."""
    sources: dict[str, ListTable] = field(default_factory=dict)
    origins: dict[tuple[str, int, str], Origin] = field(default_factory=dict)
    """By the list, the item's position, and its key or "" for all others."""
    mistakes: list[Mistake] = field(default_factory=list)
    rates: list[Rate] = field(default_factory=list)
    rate_origins: dict[tuple[str, ...], Origin] = field(default_factory=dict)
    """By the scenario's keys."""
    standbys: list[tuple[str, str, Origin]] = field(default_factory=list)

    def read_assets_and_tasks(self, data: dict[str, Any]) -> None:
        with self._reading(data, "assets") as source:
            if source:
                self._take(data, "assets", read_assets(*source))
        assets = rows_in(data, "assets")
        with self._reading(data, "tasks") as source:
            if source:
                self._take(data, "tasks", read_tasks(*source, context_of(data), assets))
        if tasks := self.sources.get("tasks"):
            self._doubt_other_sheets(data, tasks)
            gained = {("assets", at, key): origin for at, key, origin in assets_on_rows(tasks, assets)}
            if gained and _can_grow(data, "assets"):
                data["assets"] = assets
                self.origins |= gained
            self._take_currency(data, tasks.table)

    def read_components(self, data: dict[str, Any]) -> None:
        """These, and the rest of the tasks, depend on the assets, whose changes must be applied by now."""
        context, assets = context_of(data), rows_in(data, "assets")
        by_name, match = {str(asset.get("name")): asset for asset in assets}, asset_matcher(assets)
        with self._reading(data, "components") as source:
            if source:
                table = open_components(*source, context)
                if any(table.columns.keys().isdisjoint(group) for group in required(context.has_tasks)):
                    _refuse_tasks(*source, table)
                    refuse_grouped(table.mistakes)
                names = table.names("asset")
                usage = usage_by_row([by_name.get(name and match(name), {}) for name in names])
                self._take(data, "components", read_components(source[0], table, context, usage))
                for row in data["components"]:
                    row |= {"asset": match(row["asset"])} if "asset" in row else {}
        if tasks := self.sources.get("tasks"):
            own = [by_name.get(task.get("asset", ""), {}) for task in tasks.rows]
            settle_due_dates(tasks.table, tasks.rows, own, context.periods)
            components = rows_in(data, "components")
            modes = list(failure_modes(tasks, own, components, context))
            if modes and _can_grow(data, "components"):
                data["components"] = [*components, *(mode for mode, _ in modes)]
                for at, (_, origin) in enumerate(modes, len(components)):
                    self.origins["components", at, ""] = origin
        self._resolve_references(data, assets)
        self.rate_origins = place_rates(self.rates, {key: rows_in(data, key) for key in LISTS}, data)
        self.mistakes += [mistake for source in self.sources.values() for mistake in source.table.mistakes]

    def _resolve_references(self, data: dict[str, Any], assets: list[Row]) -> None:
        known = References(rows_in(data, "components"), assets)
        if tasks := self.sources.get("tasks"):
            self.origins |= {
                ("components", at, key): cell for at, key, cell in settle_inspections(tasks, known)
            }
        origins = {(at, key): cell for (name, at, key), cell in self.origins.items() if name == "components"}
        gained = settle_standbys(known, self.standbys, origins)
        self.origins |= {("components", at, key): cell for at, key, cell in gained}
        if known.components and _can_grow(data, "components"):
            data["components"] = known.components

    @contextmanager
    def _reading(self, data: dict[str, Any], key: str) -> Iterator[tuple[Path, Options] | None]:
        source = None
        try:
            if names_a_table(data.get(key)):
                source = table_source(key, data[key], self.folder, as_settings=self.is_bare)
                if key != "tasks" and "tasks" in data and _is_empty_sheet(*source):
                    source, data[key] = None, []
        except InputError as error:
            self._fail(data, key, error)
        try:
            yield source
        except InputError as error:
            self._fail(data, key, error)

    def _fail(self, data: dict[str, Any], key: str, error: InputError) -> None:
        self.mistakes += error.mistakes
        data[key] = None

    def _take(self, data: dict[str, Any], key: str, source: ListTable) -> None:
        self.sources[key], data[key] = source, source.rows
        self.rates += take_rates(key, source)
        if key != "components":
            self.standbys += take_standby_assets(source, "name" if key == "assets" else "asset")
        roles = roles_of_keys(source.table) if key == "tasks" else {}
        for row in range(len(source.rows)):
            own = roles_in_row(source, row) if key == "components" else roles
            self.origins[key, row, ""] = Origin(source, row, own)

    def _take_currency(self, data: dict[str, Any], table: Table) -> None:
        marks = (table.units[key] for key in TASKS.measuring(Measure.MONEY) if key in table.columns)
        if self.is_bare and (mark := next(filter(is_currency_mark, marks), None)):
            data.setdefault("currency", mark.upper())

    def _doubt_other_sheets(self, data: Mapping[str, Any], tasks: ListTable) -> None:
        """A workbook of tasks may hold their assets and failure modes too."""
        if self.is_bare or not tasks.table.sheet.name or {"assets", "components"} <= data.keys():
            return
        for key, sheet in other_sheets(tasks.path).items():
            if key not in data and sheet != tasks.table.sheet.name:
                line = tasks.table.options.under(key)
                remedy = f"To read it, add {line} to the scenario. To leave it out, add {key} = []."
                tasks.table.doubts.append(Doubt(None, f"the sheet {sheet!r} was not read", remedy=remedy))

    def located(self, mistake: Mistake, keys: list[str]) -> Mistake | None:
        """A mistake at these keys of the scenario, in the table that it came from, if it did."""
        if rate := self.rate_origins.get(tuple(keys)):
            return rate.located(mistake, keys[-1])
        name, index, key, *_ = *keys, "", "", ""
        if index.isdecimal():
            origin = self.origins.get((name, int(index), key)) or self.origins.get((name, int(index), ""))
            return origin.located(mistake, key) if origin else None
        return replace(mistake, file=str(self.sources[name].path)) if name in self.sources else None

    def account(self, problem: ScheduleProblem) -> tuple[list[str], dict[str, Any] | None]:
        """The warnings about the tables, and the mapping of their columns: that of the tasks first."""
        warnings, mappings = [], []
        for source in (self.sources[key] for key in ("tasks", "components", "assets") if key in self.sources):
            table = source.table
            source.find_doubts(table, problem)
            # `fit --out` writes a column of advice beside time_unit.
            own = [
                at for at in table.left_out if table.heading(at) == "note" and "time_unit" in table.columns
            ]
            warnings += table_warnings(table, own)
            mappings.append(column_mapping(table))
        if len(mappings) > 1:
            mappings[0]["other_tables"] = mappings[1:]
        return warnings, next(iter(mappings), None)


def _can_grow(data: Mapping[str, Any], key: str) -> bool:
    """Whether the list is absent or well formed. Anything else is left for the schema to refuse."""
    items = data.get(key, [])
    return isinstance(items, list | tuple) and all(isinstance(item, Mapping) for item in items)


def _is_empty_sheet(path: Path, options: Options) -> bool:
    """Whether the sheet that is named has only its header, as one of the template may."""
    return bool(options.sheet) and list(sheets_named(path, [folded(options.sheet)]).values()) == [False]


def _refuse_tasks(path: Path, options: Options, table: Table) -> None:
    """Say where a table of tasks goes, if it was given as the components."""
    if is_table_of_tasks(path, options):
        line = table.options.under("tasks")
        remedy = f"Write {line} in the place of components, with start and time_unit."
        fault = "has frequencies or due dates, and so is a table of tasks, not of components"
        # With a component's prices it may be one of components after all, whose interval needs naming.
        others = table.mistakes if table.columns.keys() & set(PRICES) else []
        raise InputError(Mistake(fault, remedy, table.header_place, file=table.file), *others)
