"""Working out which components are watched, by which tasks, and what their events cost."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Key
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.failures import FailureLaws
from maintopt.models.schedule.plant_records import StopLength
from maintopt.models.schedule.programme.records import Programme, TaskRow
from maintopt.models.schedule.rules.intervals import given_since_work
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.stop_lengths import production_lost_by_failure
from maintopt.models.schedule.watched import EVIDENT, FAILED, FOUND, OUTAGE, Watched, life_nodes


def compile_watched(
    spec: ScheduleSpec,
    programme: Programme | None,
    laws: FailureLaws,
    initial_age: Floats,
    warnings: list[str],
) -> Watched:
    count, periods, inspectors = len(initial_age), spec.periods, defaultdict(list)
    for task in programme.tasks if programme else ():
        for row in task.inspects:
            inspectors[row].append(task)
    refuse(_mistakes(spec, laws))
    warnings += _notes(spec, inspectors)
    shows = np.full(count, EVIDENT, np.intp)
    shows[: len(spec.components)] = [item.showing for item in spec.components]
    first_node, factors, weights = life_nodes(shows, laws)
    watched = Watched(
        shows,
        laws.intensity / laws.quantity,
        laws.beta.copy(),
        laws.quantity.astype(float),
        pf_interval=np.zeros(count),
        detection=np.zeros(count),
        since_look=np.zeros(count),
        demands=np.zeros(count),
        protects=np.full(count, -1, np.intp),
        max_unavailability=np.full(count, np.inf),
        tested=np.full(count, -1, np.intp),
        test_intervals=np.zeros((0, periods.count)),
        past=programme.clocks.past if programme else 0,
        first_node=first_node,
        factors=factors,
        weights=weights,
    )
    rows, intervals = {item.name: row for row, item in enumerate(spec.components)}, list[Floats]()
    too_young = []
    for row, item in enumerate(spec.components):
        if item.showing == EVIDENT:
            continue
        assert programme
        if (since := given_since_work(item, periods)) is None:
            since = max(min(_since_jobs(inspectors[row], spec), default=initial_age[row]), 0)
        if item.hidden and since > 0 and not initial_age[row]:
            too_young.append(item.name)
        watched.since_look[row] = min(since, initial_age[row]) if item.hidden else since
        watched.pf_interval[row], watched.demands[row] = item.pf_interval or 0, item.demands or 0
        watched.detection[row] = 1 if item.detection is None else item.detection
        watched.protects[row] = rows[item.protects] if item.protects else -1
        if frequent := [task for task in inspectors[row] if task.is_frequent]:
            watched.tested[row] = len(intervals)
            intervals.append(np.min([_test_intervals(task, programme, spec) for task in frequent], axis=0))
    if too_young:
        sentence = (
            f"With an age of 0, {listed(too_young)} is taken to work at the start, however old its last "
            "test. Unless it is new, give initial_age or installed, or its next test may come too late."
        )
        warnings.append(Notice(Code.SCENARIO, sentence, names=too_young))
    return watched._replace(test_intervals=np.reshape(intervals, (-1, periods.count)).astype(float))


def _since_jobs(tasks: Sequence[TaskRow], spec: ScheduleSpec) -> Iterator[float]:
    """The periods since each last job that is known. A due date tells that only with a frequency."""
    for task in tasks:
        if task.keys.last_done:
            yield spec.periods.since(task.keys.last_done + datetime.timedelta(1))
        elif task.first_due and task.frequency.length:
            yield task.since


def _test_intervals(task: TaskRow, programme: Programme, spec: ScheduleSpec) -> Floats:
    return np.where(
        programme.clocks.occurrences[task.row] > 0, task.frequency.in_periods(spec.periods), np.inf
    )


def event_costs(spec: ScheduleSpec, lengths: Sequence[StopLength]) -> tuple[Indices, Floats]:
    """The components whose events have a price, and those by event, component and period."""
    rows = [
        row for row, item in enumerate(spec.components) if item.showing != EVIDENT or item.failure_duration
    ]
    costs = np.zeros((OUTAGE + 1, len(rows), spec.periods.count))
    for at, row in enumerate(rows):
        item = spec.components[row]
        costs[FAILED, at] = production_lost_by_failure(spec, row, lengths)
        costs[FOUND, at], costs[OUTAGE, at] = item.found_cost or 0, item.outage_cost or 0
    return np.array(rows, np.intp), costs


def _mistakes(spec: ScheduleSpec, laws: FailureLaws) -> Iterator[Mistake]:
    for row, item in enumerate(spec.components):
        key = "hidden" if item.hidden else "pf_interval" if item.pf_interval else "failure_duration"
        place, value = Key("components", str(row), key), getattr(item, key)
        if value and item.failure_cost is None:
            remedy = "Give it a scale, a shape and a failure_cost, or leave this out."
            yield Mistake("is given for a component that never fails", remedy, place, value)
        if item.protects == item.name:
            remedy = "Name the component whose failures call on it."
            yield Mistake(
                "is the component itself", remedy, Key("components", str(row), "protects"), item.name
            )
    showing = {item.name: item.showing for item in spec.components}
    for index, task in enumerate(spec.tasks):
        for name in (name for name in task.inspects if showing[name] == EVIDENT):
            remedy = "Give that component pf_interval and found_cost, or hidden = true."
            fault = "neither gives warning nor is hidden, so a look at it finds nothing"
            yield Mistake(fault, remedy, Key("tasks", str(index), "inspects"), name)


def _notes(spec: ScheduleSpec, inspectors: dict[int, list[TaskRow]]) -> Iterator[Notice]:
    unwatched = [item for row, item in enumerate(spec.components) if not inspectors.get(row)]
    findings = {
        "No task inspects {}, so its warning signs go unseen.": [
            item for item in unwatched if item.pf_interval
        ],
        "No task inspects {}, so its hidden failures stay until it is maintained or replaced.": [
            item for item in unwatched if item.hidden
        ],
    }
    for sentence, items in findings.items():
        if names := [item.name for item in items]:
            yield Notice(Code.SCENARIO, sentence.format(listed(names)), names=names)
