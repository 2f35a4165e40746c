"""How long stops and failures last, and the production that they lose: the keys, and their arrays."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.goals import TOLERANCE
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Key
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.groups import GroupSpec, match_key
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import Crew, Group, Row, StopLength

if TYPE_CHECKING:
    from maintopt.models.schedule.spec import ScheduleSpec

DURATIONS = ("maintenance_duration", "replacement_duration", "failure_duration")


def _are_wanted(spec: "ScheduleSpec") -> bool:
    """A task's `duration` alone only gives its hours."""
    given: list[object] = [spec.downtime_cost, spec.limits.max_stop_duration, spec.limits.min_availability]
    given += [
        value
        for keys in spec.groups.values()
        for value in (keys.people, keys.downtime_cost, keys.max_duration)
    ]
    given += [getattr(item, key) for item in spec.components for key in DURATIONS]
    return any(value is not None for value in given) or bool(spec.goal.weights.get("availability"))


def stop_lengths(
    spec: "ScheduleSpec", rows: Sequence[Row], groups: Sequence[Group]
) -> tuple[StopLength, ...]:
    """The plant's, and then that of each group whose length is priced or limited. None if no key asks."""
    if not _are_wanted(spec):
        return ()
    crew_of, periods = np.array([match_key(row.crew) for row in rows]), spec.periods

    def length(group: Group, rate: Sequence[float] | None) -> StopLength:
        crews = (
            Crew(name, keys.people, group.members[crew_of[group.members] == match_key(name)])
            for name, keys in spec.groups.items()
            if keys.people
        )
        return StopLength(
            group, periods.by_period(rate or (0.0,)), tuple(crew for crew in crews if len(crew.members))
        )

    others = zip(groups[PLANT + 1 :], spec.groups.values(), strict=True)
    return (
        length(groups[PLANT], spec.downtime_cost),
        *(
            length(group, keys.downtime_cost)
            for group, keys in others
            if keys.downtime_cost or keys.max_duration
        ),
    )


def production_lost_by_failure(spec: "ScheduleSpec", row: int, lengths: Sequence[StopLength]) -> Floats:
    """By period, in today's prices: a failure stops the plant or, if it is online, each of its groups."""
    item = spec.components[row]
    stopped = (
        [own for own in lengths[PLANT + 1 :] if row in own.group.members] if item.online else lengths[:1]
    )
    return (item.failure_duration or 0.0) * sum((own.rate for own in stopped), np.zeros(spec.periods.count))


def check_lengths(spec: "ScheduleSpec", plant: Plant, warnings: list[str]) -> None:
    refuse([*_rate_mistakes(plant), *_people_mistakes(spec.groups, plant)])
    untimed: dict[str, None] = {}
    mistakes = []
    for length in plant.lengths:
        group = length.group
        keys = spec.groups.get(group.name)
        given = {
            "downtime_cost": spec.downtime_cost,
            "limits.max_stop_duration": spec.limits.max_stop_duration,
        }
        if keys:
            given = {
                f"groups.{group.name}.{key}": getattr(keys, key) for key in ("downtime_cost", "max_duration")
            }
        takes_time = plant.duration.sum(axis=1) > 0
        for crew in length.crews:
            takes_time[crew.members] |= plant.hours[crew.members].any(axis=1)
        working = group.members[plant.available[group.members, LEAVE + 1 :].any(axis=1)]
        place = next((place for place, value in given.items() if value), None)
        fails = any(item.failure_duration for item in spec.components) and place and place.endswith("cost")
        if place and len(working) and not takes_time[working].any() and not fails:
            remedy = (
                "Give its tasks a duration, or its components maintenance_duration and replacement_duration."
            )
            mistakes.append(Mistake("has no durations to count", remedy, place))
        elif place or group is plant.groups[PLANT]:
            untimed |= dict.fromkeys(
                plant.names[plant.rows[row].owner] for row in working[~takes_time[working]]
            )
    if not plant.periods.unit and (spec.limits.min_availability or spec.goal.weights.get("availability")):
        mistakes.append(Mistake("is missing", "Add it: availability is a share of the time.", "time_unit"))
    refuse(mistakes)
    if names := list(untimed):
        sentence = f"With no duration given, a job of {listed(names)} adds nothing to the length of its stop."
        warnings.append(Notice(Code.SCENARIO, sentence, names=names))


def _rate_mistakes(plant: Plant) -> Iterator[Mistake]:
    """A longer stop of the plant must never be the cheaper one."""
    free = [length for length in plant.lengths if length.group.free_in_plant_stop and length.rate.any()]
    if not free or not len(plant.groups[PLANT].members):
        return
    total, rate = np.sum([length.rate for length in free], axis=0), plant.lengths[PLANT].rate
    names = listed([length.group.name for length in free])
    for column in np.flatnonzero(total > rate * (1 + TOLERANCE))[:1].tolist():
        fault = (
            f"is {rate[column]:,.6g} an hour in {plant.periods.label(column + 1)}, less than the "
            f"{total[column]:,.6g} of {names}, which stop with the plant"
        )
        yield Mistake(
            fault, "Give the plant at least their sum, or leave out free_in_plant_stop.", "downtime_cost"
        )


def _people_mistakes(specs: Mapping[str, GroupSpec], plant: Plant) -> Iterator[Mistake]:
    crews = {match_key(row.crew) for row in plant.rows}
    for name, keys in specs.items():
        if keys.people and match_key(name) not in crews:
            remedy = "Name it as the crew of its jobs, or leave this out."
            yield Mistake(
                "is given for a group that is no crew", remedy, Key("groups", name, "people"), keys.people
            )
