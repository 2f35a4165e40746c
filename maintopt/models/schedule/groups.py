"""Groups: an area, a line, a crew, a crane, a cost centre or a duty and standby pair."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import StrictBool

from maintopt.core.errors import Mistake, listed, suggest
from maintopt.core.schema import NonNegative, Positive, Schema, complaint
from maintopt.models.schedule.key_types import ByPeriod, Name, Names, split_names
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group, Row
from maintopt.models.schedule.rules import capacity, closed_periods, spend, stop_count, stop_duration

MAX_GROUPS = 5_000
MAX_MEMBERSHIPS = 100_000
LABELS = ("area", "crew")


def within_group_count(groups: Any) -> Any:
    """Refuse too many groups before any time goes to reading them."""
    if isinstance(groups, Mapping) and len(groups) > MAX_GROUPS:
        raise complaint(f"has {len(groups):,} entries", f"The limit is {MAX_GROUPS:,}.")
    return groups


def within_memberships(components: Any) -> Any:
    """Refuse too many memberships in the components as typed, before any time goes to reading them."""
    count = 0
    for component in components if isinstance(components, list | tuple) else ():
        names = split_names(component.get("groups")) if isinstance(component, Mapping) else None
        count += len(names) if isinstance(names, list | tuple) else 0
        if count > MAX_MEMBERSHIPS:
            fault = f"name groups more than {MAX_MEMBERSHIPS:,} times"
            raise complaint(fault, "Merge groups that have the same members, or split the plant.")
    return components


class ComponentKeys(Schema):
    online: StrictBool = False
    """Its work does not stop the plant."""
    groups: Names = ()
    """The groups that it is in, each of which must be defined. In a table, separated by semicolons."""
    area: Name | None = None
    """Its area: a label for reports and, where a group has that name, a group that it is in."""
    crew: Name | None = None
    """Who works on it: a label for reports and, where a group has that name, a group that it is in."""


class _Stop(Schema):
    stop_cost: ByPeriod[NonNegative] | None = None
    """Paid once in each period in which any member has work. That period is a stop of the group."""
    free_in_plant_stop: StrictBool = False
    """A period in which the plant stops is no stop of the group: not paid, and not counted. Lost production
    is paid only for the hours by which it outlasts the plant's stop."""
    downtime_cost: ByPeriod[NonNegative] | None = None
    """The production lost in each hour for which the group stands, in today's prices."""
    people: Positive | None = None
    """How many of this crew can work at once. A stop lasts at least the crew's hours in it over this."""


class GroupSpec(
    spend.Keys, capacity.GroupKeys, closed_periods.Keys, stop_count.GroupKeys, stop_duration.GroupKeys, _Stop
):
    """What the members of a group share. Components and tasks join it through `groups`, `area` or `crew`."""

    @property
    def has_stop(self) -> bool:
        return self.stop_cost is not None or self.max_stops is not None


def match_key(name: str) -> str:
    """Names of groups match whatever their case and spacing."""
    return "".join(name.split()).casefold()


def compile_groups(
    rows: Sequence[Row], specs: Mapping[str, GroupSpec], warnings: list[str]
) -> tuple[Group, ...]:
    """The plant, and then each defined group."""
    defined = {match_key(name) for name in specs}
    members: dict[str, list[int]] = defaultdict(list)
    for number, row in enumerate(rows):
        for key in set(map(match_key, row.groups)):
            members[key].append(number)
    for column in LABELS:
        values = {match_key(value): value for row in rows if (value := getattr(row, column))}
        if values.keys() & defined and (bare := [values[key] for key in values if key not in defined]):
            warnings.append(
                f"The {column} {listed(bare)} has no entry under [groups], though others do, "
                "so it is only a label."
            )
    groups = [Group("", np.flatnonzero([row.stops_plant for row in rows]), PLANT)]
    stops = iter(range(PLANT + 1, len(specs) + 1))
    for name, spec in specs.items():
        stop = next(stops) if spec.has_stop else None
        groups.append(Group(name, np.array(members[match_key(name)], np.intp), stop, spec.free_in_plant_stop))
    return tuple(groups)


def group_mistakes(
    rows: Sequence[Row], specs: Mapping[str, GroupSpec], named: Mapping[str, Sequence[Sequence[str]]]
) -> Iterator[Mistake]:
    """`named` has the `groups` of each item of the scenario's components and tasks."""
    defined = {match_key(name): name for name in reversed(list(specs))}
    # An area whose tasks all leave it running has no member, and is no mistake.
    used = {match_key(name) for row in rows for name in (*row.groups, row.area)}
    for name in specs:
        if (other := defined[match_key(name)]) != name:
            yield Mistake(f"has the same name as {other!r}", "Merge the two.", "groups", name)
        elif match_key(name) not in used:
            owner = "task" if named["tasks"] else "component"
            remedy = f"Name it in a {owner}'s groups, area or crew, or leave it out."
            yield Mistake("has no member", remedy, "groups", name)
    for key, items in named.items():
        for index, names in enumerate(items):
            for name in (name for name in names if match_key(name) not in defined):
                remedy = suggest(name, specs) if specs else "Define it under [groups]."
                yield Mistake("is not a defined group", remedy, f"{key}.{index}.groups", name)
