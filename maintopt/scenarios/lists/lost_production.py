"""A column of lost production per hour. It stands on rows, but belongs to the plant or to an area."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.core.errors import listed
from maintopt.models.schedule.groups import match_key
from maintopt.scenarios.lists.guessing import free_columns, holds_numbers
from maintopt.scenarios.lists.risk_columns import filled, leave_out
from maintopt.scenarios.lists.rows import ListTable, Origin, Row
from maintopt.scenarios.lists.units import MULTIPLE
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import folded
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN_ANY, is_currency, time_unit_in

KEY = "downtime_cost"
# The owner of a rate that is no area's.
THE_PLANT = ""
_SUBJECT = re.compile(
    r"(lost|loss of) (production|output|margin|revenue|profit)|(production|output|margin|revenue) (loss|lost)"
    r"(es)?|down ?time|stoppage|standstill|outage|shutdown"
)
_SPAN = re.compile(r"(?:\bper\b|/) ?([^\W\d]+)\.?|\b(hour)ly\b")
_FILLERS = re.compile(r"\b(costs?|value|rate|loss|of|in|plant|area|line)\b|[()\[\],:]")
_WHAT_TO_WRITE = (
    "Write the plant's rate in the scenario, as downtime_cost = 5000, and an area's under [groups], as "
    '"Line 1" = { downtime_cost = 800, free_in_plant_stop = true }.'
)


def _plain(heading: str) -> str:
    return folded(heading).replace("_", " ")


def _span(text: str) -> str | None:
    """The time that an amount is for, as in "per hour" or "€/day"."""
    return next(filter(None, (time_unit_in(found[1] or found[2]) for found in _SPAN.finditer(text))), None)


def settle_downtime_cost(table: Table) -> None:
    """Its heading must name the time, since "Downtime cost" may be that of one failure."""
    if not table.is_given(KEY):
        rivals = [key for key in ("outage_cost", "failure_duration") if key in table.columns]
        others = [Profile(table, table.columns[key]) for key in rivals if not table.is_given(key)]
        for column in (*others, *free_columns(table)):
            text = _plain(column.heading)
            if (
                _SUBJECT.search(text)
                and _span(text) in ("minute", "hour", "day")
                and holds_numbers(column, money=True)
            ):
                table.assign(KEY, column.column, "")
                break
    if not filled(table, [KEY]):
        return
    heading = table.heading(KEY)
    text = _plain(heading)
    money = " ".join(_FILLERS.sub(" ", _SPAN.sub(" ", _SUBJECT.sub(" ", text))).split())
    is_money = not money or is_currency(money) or MULTIPLE.search(money)
    table.units[KEY] = money if is_money else ""
    if heading != KEY and _span(text) not in ("minute", "hour", "day"):
        leave_out(table, KEY, "does not say that it is the cost of an hour", meanings=[KEY])
    elif not is_money:
        leave_out(table, KEY, "may not be in money", "Give the margin that an hour loses.", [KEY])


@dataclass(frozen=True)
class Rate:
    """One cell of the column, brought to an hour."""

    amount: float
    kind: str
    """The scenario's list that its row is in."""
    origin: Origin

    @property
    def row(self) -> Row:
        return self.origin.source.rows[self.origin.row]


def take_rates(kind: str, source: ListTable) -> Iterator[Rate]:
    """Remove them from the rows."""
    for at, row in enumerate(source.rows):
        if amount := row.pop(KEY, None):
            span = _span(_plain(source.table.heading(KEY))) or "hour"
            yield Rate(amount * (DAYS_IN_ANY["hour"] / DAYS_IN_ANY[span]), kind, Origin(source, at))


class _Site:
    """What the rows of the scenario's lists stop."""

    def __init__(self, lists: Mapping[str, Sequence[Row]]) -> None:
        self._areas = {str(asset.get("name")): asset.get("area") for asset in lists["assets"]}
        self._by_asset: dict[str, set[str]] = defaultdict(set)
        for kind in ("tasks", "components"):
            for row in lists[kind]:
                # A failure mode with no work of its own stops nothing, unless it says for how long.
                if kind == "tasks" or row.keys() & {
                    "failure_duration",
                    "maintenance_cost",
                    "replacement_cost",
                }:
                    self._by_asset[_asset(kind, row)] |= self._stopped(kind, row)
        self.plant_stops = any(THE_PLANT in own for own in self._by_asset.values())
        self._by_asset.pop("", None)

    def area(self, kind: str, row: Row) -> str:
        return str(row.get("area") or self._areas.get(_asset(kind, row)) or "")

    def _stopped(self, kind: str, row: Row) -> set[str]:
        if row.get("shutdown") in ("plant", "yes", True) or (kind == "components" and not row.get("online")):
            return {THE_PLANT}
        stops_area = row.get("shutdown") == "area" or kind == "components"
        return {area} if stops_area and (area := self.area(kind, row)) else set()

    def owners(self, rate: Rate) -> set[str]:
        """What its row stops or, if that is nothing, all that the work on its asset does."""
        return self._stopped(rate.kind, rate.row) or self._by_asset[_asset(rate.kind, rate.row)]


def _asset(kind: str, row: Row) -> str:
    return str(row.get("name" if kind == "assets" else "asset", ""))


class _AmbiguousError(Exception):
    """Its text follows the column's name."""


def _by_owner(rates: Sequence[Rate], site: _Site, plant_has_rate: bool) -> dict[str, Rate]:
    """The rate of the plant and of each area."""
    found: dict[str, Rate] = {}
    spellings: dict[str, str] = {}

    def give(owner: str, rate: Rate) -> None:
        owner = spellings.setdefault(match_key(owner), owner)
        if (first := found.setdefault(owner, rate)).amount != rate.amount:
            raise _AmbiguousError(f"gives {_named(owner)} both {first.amount:,.10g} and {rate.amount:,.10g}")

    owned = [(rate, site.owners(rate)) for rate in rates]
    for rate, owners in owned:
        if len(owners) == 1:
            give(min(owners), rate)
    is_uniform = len({rate.amount for rate in rates}) == 1 and not plant_has_rate
    areas = {site.area(rate.kind, rate.row) for rate in rates}
    for rate, owners in owned:
        area = site.area(rate.kind, rate.row)
        known = (found[owner].amount for owner in (THE_PLANT, area) if owner in found)
        if len(owners) == 1 or rate.amount in known:
            continue
        if area and not is_uniform:
            give(area, rate)
        elif is_uniform and not found and (len(areas) > 1 or not area):
            give(THE_PLANT, rate)
        else:
            name = rate.row.get("name", "")
            raise _AmbiguousError(
                f"does not show whether the {rate.amount:,.10g} of {name!r} is the plant's or an area's"
            )
    of_areas = sum(rate.amount for owner, rate in found.items() if owner != THE_PLANT)
    if THE_PLANT in found and not plant_has_rate and of_areas > (whole := found[THE_PLANT].amount):
        raise _AmbiguousError(f"gives the areas {of_areas:,.10g} in all, and the plant only {whole:,.10g}")
    return found


def _named(owner: str) -> str:
    return "the plant" if owner == THE_PLANT else f"the area {owner!r}"


def place_rates(
    rates: Sequence[Rate], lists: Mapping[str, Sequence[Row]], data: dict[str, Any]
) -> dict[tuple[str, ...], Origin]:
    """Write them into the scenario's `data`, unless it has its own. Returns where each new key came from."""
    groups = data.get("groups", {})
    if not rates or not isinstance(groups, Mapping):
        return {}
    site, tables = _Site(lists), list(dict.fromkeys(rate.origin.source.table for rate in rates))
    try:
        found = _by_owner(rates, site, KEY in data)
    except _AmbiguousError as error:
        for table in tables:
            if table.is_given(KEY):
                table.complain(f"has the column {table.heading(KEY)!r}, which {error}", _WHAT_TO_WRITE)
            leave_out(table, KEY, str(error), _WHAT_TO_WRITE)
        return {}
    groups, names = dict(groups), {match_key(str(name)): name for name in groups}
    origins: dict[tuple[str, ...], Origin] = {}
    taken, overruled = [], []
    for owner, rate in sorted(found.items()):
        name = names.get(match_key(owner), owner)
        # An area stands while the plant does, and that hour must not be paid for twice.
        new = {"free_in_plant_stop": True} if KEY in data else {}
        keys = data if owner == THE_PLANT else groups.get(name, new)
        if not isinstance(keys, Mapping) or KEY in keys:
            overruled.append(_named(owner))
            continue
        taken.append(f"{rate.amount:,.10g} for {_named(owner)}")
        if owner == THE_PLANT:
            data[KEY], origins[KEY,] = rate.amount, rate.origin
        else:
            groups[name], origins["groups", name, KEY] = {**keys, KEY: rate.amount}, rate.origin
            data["groups"] = groups
    heading = tables[0].heading(KEY)
    if taken:
        tables[0].warn(
            f"{heading!r} was read as the production lost in an hour: {listed(taken, quoted=False)}. "
            "No failure_cost or stop_cost should count that too."
        )
    if overruled:
        tables[0].warn(
            f"for {listed(overruled, quoted=False)}, the scenario's {KEY} was read, and not {heading!r}."
        )
    if site.plant_stops and KEY not in data:
        finding = f"{heading!r} gives only the rates of areas, so the plant itself loses nothing by standing"
        remedy = (
            "Write the plant's in the scenario, as downtime_cost = 5000. "
            "Mark a failure mode that stops only its area as online."
        )
        doubt_reading(tables[0], KEY, finding, remedy)
    return origins
