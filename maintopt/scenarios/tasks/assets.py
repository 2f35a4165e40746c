"""Assets: from a table of their own, and from the rows of their tasks."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from maintopt.core.errors import each_of
from maintopt.scenarios.lists.guessing import guess_roles, holds_text
from maintopt.scenarios.lists.lost_production import settle_downtime_cost
from maintopt.scenarios.lists.risk_columns import release_misfits
from maintopt.scenarios.lists.rows import ListTable, Origin, Row
from maintopt.scenarios.lists.values import rows_of
from maintopt.scenarios.names import name_matcher
from maintopt.scenarios.tasks.amounts import read_amounts
from maintopt.scenarios.tasks.doubts import doubt_assets
from maintopt.scenarios.tasks.layout import ASSET_ROLES, ASSETS
from maintopt.scenarios.tasks.roles import blank_placeholders
from maintopt.tabular.accounting import require
from maintopt.tabular.cells import folded
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.tabular.opening import open_table
from maintopt.tabular.options import Options
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Doubt, Table


def open_assets(path: Path, options: Options) -> Table:
    """The table with its roles settled. A column that it lacks is among its mistakes."""
    table = open_table(path, ASSETS.layout, options)
    settle_downtime_cost(table)
    release_misfits(table)
    guess_roles(table, ASSETS, ASSETS.columns)
    _settle_name(table)
    require(table, ["name"], lambda column: "name" if len(column.filled) == len(column.cells) else None)
    return table


def read_assets(path: Path, options: Options) -> ListTable:
    table = open_assets(path, options)
    if "name" not in table.columns:
        refuse_grouped(table.mistakes)
    blank_placeholders(table, ASSETS)
    return ListTable(path, table, rows_of(table, ASSETS, read_amounts(table, ASSETS)), doubt_assets)


def _settle_name(table: Table) -> None:
    """Of a tag and a name, the tag names the asset, and the name describes it."""
    columns = [Profile(table, heading.column) for heading in table.header.found.get("name", ())]
    if len(columns) < 2 or table.is_given("name"):
        return
    best = max(
        columns,
        key=lambda column: (
            len(column.filled) == len(column.cells),
            not (column.name == "id" and column.numbers is not None),
            "name" not in column.words,
        ),
    )
    table.assign("name", best.column, "")
    named = [
        column for column in columns if column is not best and "name" in column.words and holds_text(column)
    ]
    if named and "description" not in table.columns:
        table.assign("description", named[0].column, "")


def asset_matcher(assets: Sequence[Row]) -> Callable[[str], str]:
    """From an asset as another table spells it, by its tag or else its description, to its name."""
    names = [str(asset.get("name", "")).strip() for asset in assets]
    by_name, known = name_matcher(names), set(names)
    described = [folded(asset.get("description", "")) for asset in assets]
    counts = Counter(described)
    by_text = {text: name for text, name in zip(described, names, strict=True) if counts[text] == 1}
    return lambda text: name if (name := by_name(text)) in known else by_text.get(folded(text), text)


def name_assets(table: Table, tasks: list[Row], assets: Sequence[Row], titles: Sequence[str]) -> None:
    """Give each task its asset, as the list of assets spells it. `titles` has the section of each."""
    match, known = asset_matcher(assets), {str(asset.get("name")) for asset in assets}
    has_column = "asset" in table.columns
    if len(known) == 1 and not has_column and not any(titles):
        table.warn(f"no column names an asset, so its tasks are those of the only one, {min(known)!r}.")
        titles = [min(known)] * len(tasks)
    spellings: dict[str, str] = {}
    for task, title in zip(tasks, titles, strict=True):
        if name := task.get("asset") or (not has_column and title):
            task["asset"] = spellings.setdefault(folded(match(name)), match(name))
        elif not has_column and (name := match(task.get("name", ""))) in known:
            task["asset"] = name


def assets_on_rows(source: ListTable, assets: list[Row]) -> Iterator[tuple[int, str, Origin]]:
    """Move the assets' keys from the tasks' rows to `assets`, which grows if need be.

    Yields the position of each asset that gains a key, the key, and where it came from.
    """
    table, positions = source.table, {str(asset.get("name")): at for at, asset in enumerate(assets)}
    roles = {key: role for key, role in ASSET_ROLES.items() if key != "name"}
    is_only_list = not assets and any(task.keys() & set(roles.values()) for task in source.rows)
    differing: dict[str, list[str]] = {}
    for row, task in enumerate(source.rows):
        given = {key: task.pop(role) for key, role in roles.items() if role in task}
        if given and "asset" not in task and "name" in task:
            # The keys need an asset to hold them, so the task's location, or the task, stands for one.
            task["asset"] = given["area"] if given.keys() == {"area"} else task["name"]
        if "asset" not in task or not (given or is_only_list):
            continue
        origin = Origin(source, row, ASSET_ROLES)
        if (at := positions.setdefault(task["asset"], len(assets))) == len(assets):
            assets.append({"name": task["asset"]})
            yield at, "", origin
        for key, value in given.items():
            if (known := assets[at].get(key)) is None:
                assets[at] = {**assets[at], key: value}
                yield at, key, origin
            elif isinstance(value, float) and isinstance(known, int | float) and known != value:
                fault = f"differs from the {known:,.10g} that is given elsewhere for {task['asset']!r}"
                table.reject([row], roles[key], fault, "Give an asset one value.")
            elif key != "description" and folded(known) != folded(value):
                differing.setdefault(key, []).append(task["asset"])
    for key, names in differing.items():
        finding = f"{each_of(list(dict.fromkeys(names)))} has more than one {key}, and the first was read"
        table.doubts.append(Doubt(table.columns[roles[key]], finding, remedy="Give an asset one value."))
