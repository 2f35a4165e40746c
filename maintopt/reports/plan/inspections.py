"""What each inspection avoids, and the unavailability of each protective device."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, LEAVE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.watched import FAILED, FOUND, HIDDEN, OUTAGE
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note
from maintopt.reports.wording import Shown, is_money, listed_briefly, percent, rounded

MAX_IN_TERMINAL, MAX_ON_PAGE = 10, 250
AVOIDED = ("failures_avoided", "outages_avoided", "failure_cost_avoided")
LABELS = {
    "task": "Inspection",
    "cost": "Their cost",
    "component": "Device",
    "mean_unavailability": "Mean",
    "highest_unavailability": "Highest",
    "max_unavailability": "Limit",
}


def inspection_tables(view: PlanView, full: bool) -> Iterator[Table]:
    """In files every row over all periods, and in print the first over the horizon."""
    if not len(view.data.watched_rows):
        return
    inspectors: dict[int, list[TaskRow]] = defaultdict(list)
    for task in view.data.tasks:
        for row in task.inspects:
            inspectors[row].append(task)
    avoided = _avoided_by_task(view, inspectors)
    records = _inspection_records(view, avoided, view.horizon)
    records.sort(key=lambda record: -record["failure_cost_avoided"])
    note = (
        "Expected values, against the same plan with no inspection. A failure that is found in time is "
        "avoided, and so is an outage: a demand that would have found a device failed."
    )
    yield from _printed(view, "inspections", "What inspections avoid", records, note, "avoid the most")
    if full:
        records = _inspection_records(view, avoided, view.count)
        yield Table.of("inspections", "Inspections", records, media=Media.FILES)

    records, title = _device_records(view, inspectors, view.horizon), "Unavailability of protective devices"
    records.sort(key=_urgency, reverse=True)
    note = (
        "The share of the time that it lies failed: on average, and at its highest from one look to the next."
    )
    yield from _printed(
        view, "protective_devices", title, records, note, "are nearest their limits, or highest"
    )
    if full:
        records = _device_records(view, inspectors, view.count)
        yield Table.of("protective_devices", "Protective devices", records, media=Media.FILES)


def _untested(view: PlanView) -> Activity:
    """The plan with no look at a hidden component but its maintenance and replacement."""
    data, timeline = view.data, view.activity.timeline
    is_hidden, worked = data.watched.showing == HIDDEN, np.zeros_like(timeline.last_looks)
    worked[:, 1:] = np.maximum.accumulate((timeline.effects != LEAVE) * np.arange(1, view.count + 1), axis=1)[
        :, :-1
    ]
    watched = data.watched._replace(tested=np.where(is_hidden, -1, data.watched.tested))
    untested = Activity(replace(data, watched=watched), view.actions)
    untested.timeline = replace(
        timeline, last_looks=np.where(is_hidden[:, None], worked, timeline.last_looks)
    )
    return untested


def _avoided_by_task(view: PlanView, inspectors: dict[int, list[TaskRow]]) -> dict[int, Floats]:
    """By a task's row: each of AVOIDED in each period. Costs are present values."""
    data, events = view.data, view.activity.events
    more = _untested(view).events - events
    more[FAILED] += events[FOUND]
    more[FOUND] = -events[FOUND]
    costs = (more * data.event_costs).sum(axis=0) + more[FAILED] * data.cost[data.event_rows, FAILURE, None]
    figures = np.array([events[FOUND], more[OUTAGE], at_level(costs, FAILURE, data.index)])
    avoided: dict[int, Floats] = defaultdict(lambda: np.zeros((len(AVOIDED), view.count)))
    for at, row in enumerate(data.event_rows.tolist()):
        if tasks := inspectors.get(row):
            for task, share in zip(tasks, _shares_of_avoided(view, tasks), strict=True):
                avoided[task.row] += figures[:, at] * share
    return avoided


def _shares_of_avoided(view: PlanView, tasks: list[TaskRow]) -> Floats:
    """By task and period: its share in what the looks at one component avoid. It goes to the latest look."""
    periods, latest = np.arange(1.0, view.count + 1), np.zeros((len(tasks), view.count))
    for own, task in zip(latest, tasks, strict=True):
        is_done = view.activity.effects[task.row] != LEAVE
        own[1:] = np.maximum.accumulate(is_done * periods)[:-1]
        own[own == 0] = -max(task.since, 0)
        if task.is_frequent:
            own[is_done] = periods[is_done] - task.frequency.in_periods(view.data.periods) / 2
    is_latest = latest == latest.max(axis=0)
    return is_latest / is_latest.sum(axis=0)


def _inspection_records(view: PlanView, avoided: dict[int, Floats], periods: int) -> list[dict[str, Any]]:
    data, records = view.data, []
    costs = view.activity.by_row(data.totals["planned_cost"], periods)
    for task in (task for task in data.tasks if task.inspects):
        assert data.programme
        looks = data.programme.clocks.occurrences if task.is_frequent else view.activity.effects != LEAVE
        record: dict[str, Any] = {
            "task": task.keys.name,
            "asset": task.keys.asset,
            "description": task.keys.description,
            "inspects": "; ".join(data.names[row] for row in task.inspects),
            "looks": int(looks[task.row, :periods].sum()),
            "cost": float(costs[task.row]),
            **dict(zip(AVOIDED, avoided[task.row][:, :periods].sum(axis=1).tolist(), strict=True)),
        }
        is_hidden = data.watched.showing[list(task.inspects)] == HIDDEN
        record |= {"failures_avoided": None} if is_hidden.all() else {}
        records.append(record if is_hidden.any() else record | {"outages_avoided": None})
    return records


def _device_records(
    view: PlanView, inspectors: dict[int, list[TaskRow]], periods: int
) -> list[dict[str, Any]]:
    data, activity, records = view.data, view.activity, []
    first = view.past if view.past < periods else 0
    for at in np.flatnonzero(data.watched.showing[data.event_rows] == HIDDEN).tolist():
        keys = view.spec.components[row := data.event_rows[at]]
        means, outages = activity.mean_since_look[row, first:periods], activity.events[OUTAGE, at]
        outage_costs = at_level(outages * data.event_costs[OUTAGE, at], FAILURE, data.index)
        has_demands = keys.outage_cost is not None
        records.append(
            {
                "component": keys.name,
                "asset": view.asset_of[row] or None,
                "protects": keys.protects,
                "tested_by": listed_briefly([task.keys.name for task in inspectors.get(row, ())]) or None,
                "mean_unavailability": float(activity.unavailability[row, first:periods].mean()),
                "highest_unavailability": float(means.max()),
                "max_unavailability": keys.max_unavailability,
                "within_limit": _within_limit(means, keys.max_unavailability),
                "expected_outages": float(outages[:periods].sum()) if has_demands else None,
                "outage_cost": float(outage_costs[:periods].sum()) if has_demands else None,
            }
        )
    return records


def _within_limit(means: Floats, limit: float | None) -> str | None:
    """No look can come before the end of the first period, so the rule lets that one off."""
    if limit is None:
        return None
    is_over = means > limit * (1 + TOLERANCE)
    return "no" if is_over[1:].any() else "after the first look" if is_over[0] else "yes"


def _urgency(record: dict[str, Any]) -> tuple[float, float]:
    highest, limit = record["highest_unavailability"], record["max_unavailability"]
    return highest / limit if limit else 0.0, highest


def _printed(
    view: PlanView, name: str, title: str, records: list[dict[str, Any]], note: str, first: str
) -> Iterator[Table]:
    """A short form for the terminal, and a longer one for the page. `first` says how the rows are chosen."""
    scale = max(
        (abs(record.get("failure_cost_avoided") or record.get("outage_cost") or 0) for record in records),
        default=0,
    )

    def cell(key: str, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        if key.endswith("unavailability"):
            return Shown(value, percent(value, 3))
        return cost_cell(view, value, scale) if is_money(key) or key == AVOIDED[-1] else rounded(value, 2)

    notes = [note, cost_note(view, discounted=True)]
    notes += [f"The figures cover {view.spans.first}."] if view.spans else []
    for media, most, left_out in (
        (Media.TERMINAL, MAX_IN_TERMINAL, {"asset", "description", "inspects", "protects", "tested_by"}),
        (Media.PAGE, MAX_ON_PAGE, {"asset"}),
    ):
        shown = [
            {key: cell(key, record[key]) for key in record if key not in left_out}
            for record in records[:most]
        ]
        cut = f"These {most} of {len(records):,} {first}; the table {name} has them all."
        text = " ".join(filter(None, [*notes, cut if len(records) > most else ""]))
        yield Table.of(name, title, shown, note=text, labels=LABELS, media=media)
