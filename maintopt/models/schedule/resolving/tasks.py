"""Working out each task's frequency, first due date, timing and ties from its keys."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from maintopt.core.errors import InputError, Mistake, listed, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Key
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import Blocks
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.periods import Periods, rounded_down
from maintopt.models.schedule.programme.frequency import (
    DAYS_PER_YEAR,
    MAX_YEARS,
    Frequency,
    Term,
    as_calendar_time,
    terms_of,
)
from maintopt.models.schedule.programme.keys import SHUTDOWNS, Asset, Task, Timing
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.spec import ScheduleSpec

# The most tasks and components that `includes`, `package` and the keys of components may tie together.
MAX_BLOCK_SIZE = 1_000
DAY = datetime.timedelta(1)


def place_of(index: int, key: str) -> Key:
    return Key("tasks", str(index), key)


def assets_of(spec: ScheduleSpec) -> dict[str | None, Asset]:
    """By name. Any other name gives an asset of which nothing is known."""
    return defaultdict(lambda: Asset(name="unknown"), {asset.name: asset for asset in spec.assets})


def task_rows(spec: ScheduleSpec, warnings: list[str]) -> tuple[TaskRow, ...]:
    """The tasks, whose rows follow those of the components. All names must be full ones."""
    assets, periods, first_row = assets_of(spec), spec.periods, len(spec.components)
    refuse(
        mistake
        for index, task in enumerate(spec.tasks)
        for mistake in _meter_mistakes(index, task, assets[task.asset])
    )
    frequencies = [_frequency(task, assets[task.asset]) for task in spec.tasks]
    component_rows = {item.name: row for row, item in enumerate(spec.components)}
    acts = [
        {component_rows[name]: MAINTAIN for name in task.maintains}
        | {component_rows[name]: REPLACE for name in task.replaces}
        for task in spec.tasks
    ]
    inspects = [tuple(component_rows[name] for name in task.inspects) for task in spec.tasks]
    timings = [
        _timing(task, *([spec.components[row] for row in rows] for rows in own))
        for task, *own in zip(spec.tasks, acts, inspects, strict=True)
    ]
    is_frequent = [frequency.is_shorter_than_a_period(periods) for frequency in frequencies]
    # An including job may fall on any day of its period, so a statutory date left out for it could be missed.
    on_own_dates = {
        index for index, timing in enumerate(timings) if timing == "statutory" and is_frequent[index]
    }
    named = _all_included(
        spec, frequencies, [[*own, *seen] for own, seen in zip(acts, inspects, strict=True)]
    )
    included = [[other for other in others if other not in on_own_dates] for others in named]
    rows = []
    for index, (task, frequency) in enumerate(zip(spec.tasks, frequencies, strict=True)):
        first_due = _first_due(task, assets[task.asset], periods)
        shutdowns = (spec.tasks[other].shutdown for other in (index, *included[index]))
        rows.append(
            TaskRow(
                row=first_row + index,
                keys=task,
                timing=timings[index],
                frequency=frequency,
                is_frequent=is_frequent[index],
                first_due=first_due,
                since=_since(task, frequency, first_due, periods),
                shutdown=max(shutdowns, key=SHUTDOWNS.index),
                includes=tuple(first_row + other for other in included[index]),
                acts=acts[index],
                inspects=inspects[index],
            )
        )
    refuse(mistake for index, row in enumerate(rows) for mistake in _mistakes(index, row, rows, spec))
    warnings += _notes(rows, spec, assets, on_own_dates & set().union(*named))
    return tuple(rows)


def _per_year(term: Term, asset: Asset) -> float:
    return asset.hours_per_year if term.measure == "hours" else asset.meter_per_year or 0.0


def _terms(task: Task) -> list[Term]:
    return terms_of(task.frequency) if task.frequency else []


def _meter_mistakes(index: int, task: Task, asset: Asset) -> Iterator[Mistake]:
    meters = [term for term in _terms(task) if not term.is_calendar_time]
    if any(not _per_year(term, asset) for term in meters):
        remedy = "Give its asset a meter_per_year, so that the meter can be turned into dates."
        yield Mistake("counts by a meter", remedy, place_of(index, "frequency"), task.frequency)
    if task.last_reading is None or task.next_due or not meters:
        return
    place = place_of(index, "last_reading")
    if len({term.measure for term in meters}) > 1:
        remedy = "Give last_done or next_due in its place."
        yield Mistake("may be in either of two meters", remedy, place, task.last_reading)
    elif asset.reading is None and not task.last_done:
        remedy = "Give its asset the reading at the start, or give the task last_done or next_due."
        yield Mistake("has no present reading to count to", remedy, place, task.last_reading)
    elif asset.reading is not None and asset.reading < task.last_reading:
        fault = f"is above its asset's present reading, {asset.reading:,.10g}"
        yield Mistake(fault, "Correct one of them.", place, task.last_reading)


def _frequency(task: Task, asset: Asset) -> Frequency:
    each = (as_calendar_time(term, _per_year(term, asset)) for term in _terms(task))
    return min(each, key=lambda frequency: frequency.length, default=Frequency())


def _first_due(task: Task, asset: Asset, periods: Periods) -> datetime.date | None:
    """Whichever comes first of the dates that the alternatives of its frequency give."""
    assert periods.start
    frequency = _frequency(task, asset)
    if task.next_due or not 0 < frequency.length <= MAX_YEARS * DAYS_PER_YEAR:
        return task.next_due
    meters = [term for term in _terms(task) if not term.is_calendar_time]
    if not meters or task.last_reading is None or asset.reading is None:
        return frequency.after(task.last_done) if task.last_done else None
    days_per_unit, longest = DAYS_PER_YEAR / _per_year(meters[0], asset), MAX_YEARS * DAYS_PER_YEAR
    used = min((asset.reading - task.last_reading) * days_per_unit, longest)
    left = min(min(term.amount for term in meters) * days_per_unit - used, longest)
    last_done = task.last_done or periods.start - DAY * rounded_down(used + 1)
    calendar = (as_calendar_time(term) for term in _terms(task) if term.is_calendar_time)
    by_calendar = [each.after(last_done) for each in calendar if each.length <= longest]
    return min([periods.start + DAY * rounded_down(left), *by_calendar])


def _since(task: Task, frequency: Frequency, first_due: datetime.date | None, periods: Periods) -> float:
    # A job counts from the end of its day, so that one on a month's last day is whole months ago.
    if task.last_done and not task.next_due:
        return periods.since(task.last_done + DAY)
    if first_due and frequency.length:
        return frequency.in_periods(periods) + periods.since(first_due + DAY)
    return 0.0


def _timing(task: Task, components: Sequence[Component], inspected: Sequence[Component]) -> Timing:
    if task.timing:
        return task.timing
    is_single = task.next_due is not None and not task.frequency
    wears = any(item.calendar_intensity > 0 and item.exponent > 1 for item in components)
    finds = any(item.pf_interval or item.outage_cost is not None for item in inspected)
    return "optimised" if (wears or finds) and not is_single else "routine"


def _all_included(
    spec: ScheduleSpec, frequencies: Sequence[Frequency], acts: Sequence[Sequence[int]]
) -> list[list[int]]:
    """For each task, by its position, the tasks that it includes and all that they include."""
    positions = {task.name: index for index, task in enumerate(spec.tasks)}
    direct = [{positions[name] for name in task.includes} for task in spec.tasks]
    packages: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    for index, task in enumerate(spec.tasks):
        if task.package and frequencies[index].length:
            packages[task.asset, task.package.casefold()].append(index)
    _refuse_large_blocks(spec, direct, list(packages.values()), acts)
    for members in packages.values():
        for index in members:
            direct[index] |= {at for at in members if frequencies[at].length < frequencies[index].length}
    try:
        order = list(TopologicalSorter(dict(enumerate(direct))).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        fault = f"forms a circle: {' includes '.join(repr(spec.tasks[at].name) for at in circle[:8])}"
        remedy = "Let only the larger job include the smaller one."
        raise InputError(Mistake(fault, remedy, place_of(circle[0], "includes"))) from None
    for index in order:
        direct[index] = direct[index].union(*(direct[other] for other in direct[index]))
    return [sorted(found) for found in direct]


def standby_pairs(spec: ScheduleSpec) -> list[tuple[int, int]]:
    """The rows of each two components of which one protects the other, the lower first."""
    rows = {item.name: row for row, item in enumerate(spec.components)}
    pairs = (sorted((rows[item.name], rows[item.protects])) for item in spec.components if item.protects)
    return [(first, second) for first, second in pairs if first != second]


def _refuse_large_blocks(
    spec: ScheduleSpec,
    includes: Sequence[set[int]],
    packages: Sequence[list[int]],
    acts: Sequence[Sequence[int]],
) -> None:
    count = len(spec.tasks)
    pairs = [(index, other) for index in range(count) for other in includes[index]]
    pairs += [(members[0], other) for members in packages for other in members]
    pairs += [(index, count + row) for index in range(count) for row in acts[index]]
    pairs += [(count + duty, count + standby) for duty, standby in standby_pairs(spec)]
    ties = [(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]]
    blocks = Blocks.of(count + len(spec.components), ties)
    if (size := blocks.sizes.max()) > MAX_BLOCK_SIZE:
        index = int(blocks.members(int(blocks.sizes.argmax())).min())
        fault = f"is one of {size:,} tasks and components that include or act on each other"
        remedy = f"The limit is {MAX_BLOCK_SIZE:,}. Split the largest job by area or by asset."
        raise InputError(Mistake(fault, remedy, place_of(index, "name"), spec.tasks[index].name))


def _mistakes(index: int, task: TaskRow, tasks: Sequence[TaskRow], spec: ScheduleSpec) -> Iterator[Mistake]:
    keys, place = task.keys, place_of(index, "frequency")
    if keys.frequency and not task.frequency.length:
        remedy = 'Give "1D", with the cost and the hours of a whole day.'
        yield Mistake("is shorter than a day", remedy, place, keys.frequency)
    elif task.frequency.length > MAX_YEARS * DAYS_PER_YEAR:
        yield Mistake(f"is longer than {MAX_YEARS} years", "Check its unit.", place, keys.frequency)
    elif not (keys.frequency or keys.next_due or task.timing == "optimised"):
        yield Mistake("is missing", 'Give it, such as "3M", or give next_due for a single job.', place)
    included = (tasks[row - len(spec.components)] for row in task.includes)
    if task.is_frequent and (planned := [other.keys.name for other in included if not other.is_frequent]):
        fault = f"is done more than once a period, and so cannot include {listed(planned)}"
        remedy = "Let the less frequent task include the more frequent one."
        yield Mistake(fault, remedy, place_of(index, "includes"), keys.name)
    for row, action in task.acts.items():
        component = spec.components[row]
        if action == MAINTAIN and component.on_failure == "replace":
            fault = "is a part that is replaced on failure, which cannot be maintained"
            yield Mistake(fault, "Name it under replaces.", place_of(index, "maintains"), component.name)
        elif action == MAINTAIN and component.alpha is None and component.exponent != 1:
            remedy = f"Add the share of its age that {keys.name!r} leaves."
            yield Mistake("is missing", remedy, Key("components", str(row), "alpha"))


def _notes(
    tasks: Sequence[TaskRow], spec: ScheduleSpec, assets: Mapping[str | None, Asset], not_included: set[int]
) -> Iterator[Notice]:
    known = {asset.name for asset in spec.assets}
    acted_on = {row for task in tasks for row in (*task.acts, *task.inspects)}
    named = dict.fromkeys([task.asset for task in spec.tasks] + [item.asset for item in spec.components])
    findings = {
        "The assets have no entry for {}, so it has no area and is taken to run all the time.": [
            name for name in named if known and name and name not in known
        ],
        "With no usage given, the running hours of {} were taken to be round the clock.": [
            task.keys.name
            for task in tasks
            if assets[task.keys.asset].usage is None
            and any(term.measure == "hours" for term in _terms(task.keys))
        ],
        "The statutory work {} is due more often than the periods, so it keeps its own dates and no job "
        "includes it.": [tasks[index].keys.name for index in sorted(not_included)],
        "The shutdown of {} was raised to that of the tasks that it includes.": [
            task.keys.name for task in tasks if task.shutdown != task.keys.shutdown
        ],
        "No area is given for {}, so its shutdown of the area stops nothing.": [
            task.keys.name
            for task in tasks
            if task.keys.shutdown == "area" and not assets[task.keys.asset].area
        ],
        "No task acts on {}, which has no action of its own, so it is run to failure.": [
            item.name
            for row, item in enumerate(spec.components)
            if not item.has_actions and row not in acted_on
        ],
    }
    for sentence, names in findings.items():
        if names:
            yield Notice(Code.SCENARIO, sentence.format(listed(names)), names=names)
