"""What tasks inspect and what standbys protect, as tables name them: loosely, by a number or by an asset."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from maintopt.core.errors import each_of, listed
from maintopt.models.schedule.key_types import full_name, split_names
from maintopt.scenarios.components.layout import LIVES
from maintopt.scenarios.lists.risk_columns import OF_HIDDEN, OF_INSPECTIONS, leave_out
from maintopt.scenarios.lists.rows import ListTable, Origin, Row
from maintopt.scenarios.names import name_matcher
from maintopt.scenarios.tasks.assets import asset_matcher
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded
from maintopt.tabular.table import Table

_RENEWS = re.compile(r"\b(renew|replac|overhaul|exchang|chang|rebuild|relin)")
_INSPECTS = re.compile(r"\b(inspect|test|check|examin|survey|monitor|sampl|analys|measur)")


def is_found_by_inspection(mode: Row) -> bool:
    return bool("pf_interval" in mode or mode.get("hidden", "protects" in mode))


def is_named_as_inspection(task: Row) -> bool:
    return bool(_INSPECTS.search(folded(task["name"])))


def is_named_as_renewal(task: Row) -> bool:
    return bool(_RENEWS.search(folded(task["name"]))) and not is_named_as_inspection(task)


@dataclass
class References:
    """The components of a scenario, from all its tables, by the names that a cell may give them."""

    components: Sequence[Row]
    assets: Sequence[Row]
    _by_name: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    _by_asset: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        for at, item in enumerate(self.components):
            self._by_name[str(item.get("name"))].append(at)
            if "asset" in item:
                self._by_name[full_name(item["asset"], str(item.get("name")))].append(at)
                self._by_asset[str(item["asset"])].append(at)
        self._name, self._asset = name_matcher(list(self._by_name)), asset_matcher(self.assets)

    def named(self, text: str, asset: str | None) -> list[int]:
        """The positions of those of that name, in the same asset if it has one."""
        found = self._by_name.get(self._name(text.strip()), [])
        return [at for at in found if self.components[at].get("asset") == asset] or found

    def of_asset(self, text: str) -> list[int]:
        return self._by_asset.get(self._asset(text.strip()), [])

    def reference(self, at: int) -> str:
        name = str(self.components[at].get("name"))
        return full_name(self.components[at].get("asset"), name) if len(self._by_name[name]) > 1 else name


def settle_inspections(source: ListTable, known: References) -> Iterator[tuple[int, str, Origin]]:
    """Spell each task's `inspects` as the components are, and give those the keys that its row has for them.

    Yields the position of each component that gains a key, the key, and where it came from.
    """
    table, is_any_known, unknown = source.table, False, []
    for row, task in enumerate(source.rows):
        seen: list[int] = []
        names = []
        for text in split_names(task.get("inspects", [])):
            found = known.named(text, task.get("asset"))
            own = found if len(found) == 1 else []
            if not found:
                own = [at for at in known.of_asset(text) if is_found_by_inspection(known.components[at])]
            seen += own
            names += [*map(known.reference, own)] or [text]
            is_any_known |= bool(found or own)
        task |= {"inspects": names} if names else {}
        given = {key: task.pop(key) for key in OF_INSPECTIONS if key in task}
        if given.keys() == {"hidden"} and not names:
            unknown.append(task.get("name", ""))
        elif given and not names:
            remedy = "Give the row an mtbf and a failure_cost, or name the failure mode under inspects."
            table.reject([row], next(iter(given)), "is given for a task with no failure data", remedy)
        for at, (key, value) in ((at, entry) for at in seen for entry in given.items()):
            if key not in (item := known.components[at]):
                item[key] = value
                yield at, key, Origin(source, row)
            elif item[key] != value:
                fault = f"differs from the {key} that is given elsewhere for {known.reference(at)!r}"
                table.reject([row], key, fault, "Give a failure mode one value.")
    if unknown:
        finding = f"{each_of(unknown)} is marked hidden but has no failure data, so it keeps its frequency"
        doubt_reading(table, "hidden", finding, "To have it optimised, give it an mtbf and a failure_cost.")
    is_remark = not is_any_known and not any(map(is_found_by_inspection, known.components))
    if is_remark and any("inspects" in task for task in source.rows) and not table.is_given("inspects"):
        remedy = "To have inspections optimised, name failure modes that have a P-F interval or are hidden."
        leave_out(table, "inspects", "names no failure mode", remedy)
        for task in source.rows:
            task.pop("inspects", None)


def take_standby_assets(source: ListTable, asset_key: str) -> Iterator[tuple[str, str, Origin]]:
    """Remove `protects` from the rows that say it of their asset. Yields the asset, its duty and the cell."""
    for at, row in enumerate(source.rows):
        if "protects" in row and asset_key in row and row.keys().isdisjoint((*LIVES, "inspects")):
            yield row[asset_key], row.pop("protects"), Origin(source, at)


def settle_standbys(
    known: References, standbys: Sequence[tuple[str, str, Origin]], origins: Mapping[tuple[int, str], Origin]
) -> Iterator[tuple[int, str, Origin]]:
    """Give a standby asset's hidden failures their duty, and spell each duty as the components are.

    `origins` is by a component's position and its key, or "". Yields as `settle_inspections` does.
    """
    origins = dict(origins)
    idle: dict[Table, list[str]] = defaultdict(list)
    for asset, duty, origin in standbys:
        hidden = [at for at in known.of_asset(asset) if any(map(known.components[at].get, OF_HIDDEN))]
        idle[origin.source.table] += [] if hidden else [asset]
        for at in hidden:
            if known.components[at].keys().isdisjoint(("protects", "demands")):
                known.components[at]["protects"], origins[at, "protects"] = duty, origin
                yield at, "protects", origin
    for table, assets in idle.items():
        if assets:
            finding = f"{each_of([*dict.fromkeys(assets)])} has no hidden failure, and so protects nothing"
            doubt_reading(
                table, "protects", finding, "Give it one, with an outage_cost and a task that tests it."
            )
    for at, item in enumerate(known.components):
        if "protects" not in item or not (cell := origins.get((at, "protects")) or origins.get((at, ""))):
            continue
        item.setdefault("hidden", True)
        found = known.named(item["protects"], None) or known.of_asset(item["protects"])
        if len(others := [other for other in found if other != at]) == 1:
            item["protects"] = known.reference(others[0])
        elif others and not known.named(item["protects"], None):
            remedy = f"Give the one that calls on it: {listed([*map(known.reference, others)])}."
            cell.source.table.reject([cell.row], "protects", "has several failure modes", remedy)
