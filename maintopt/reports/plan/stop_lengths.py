"""How long each stop lasts, what sets that, and the people that it needs. Each of the plant's has a page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.models.schedule.actions import STOP
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.prices import at_level
from maintopt.reports.description import Handout, Media, Table
from maintopt.reports.plan.jobs import stop_job_table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note, price_note, stage_cells
from maintopt.reports.wording import counted, listed_briefly, number, rounded, text_of

MAX_LENGTHS_PRINTED = 12
MAX_PAGES, MAX_OPEN_PAGES = 60, 12
LEAST = "These are least lengths: jobs have no order here, and cooling down and starting up are not counted."


@dataclass(frozen=True)
class TimedStop:
    period: int
    group: str
    """Empty for the plant."""
    hours: float
    longest_job: int
    """Its row."""
    longest_job_hours: float
    crew: str | None
    """The crew that needs longer than that, if any does."""
    max_hours: float | None
    lost_hours: float
    lost_production: float


@dataclass(frozen=True)
class CrewInStop:
    crew: str | None
    jobs: int
    hours: float
    people: float | None
    hours_needed: float | None
    """With all those people at work."""
    people_needed: int | None
    """The fewest that can do its jobs within the stop's length."""


def timed_stops(view: PlanView) -> Iterator[TimedStop]:
    """The stops of the plant, and then those of each group whose length is priced or limited."""
    data, activity = view.data, view.activity
    for at, length in enumerate(view.lengths):
        group, members = length.group, length.group.members
        if not len(members):
            continue
        durations = data.duration[members[:, None], view.actions[members]]
        crew_hours = [*map(activity.by_period, data.crew_times(length))]
        hours = activity.stop_hours[at] if data.lengths else durations.max(axis=0)
        lost = activity.lost_hours[at] if data.lengths else hours
        keys = view.spec.groups.get(group.name)
        bounds = data.periods.by_period(
            (keys.max_duration if keys else view.spec.limits.max_stop_duration) or [math.inf]
        )
        for column in np.flatnonzero(view.actions[members].any(axis=0)).tolist():
            member = np.where(view.counts[members, column] > 0, durations[:, column], -1).argmax()
            longest, crew = float(durations[member, column]), None
            if hours[column] > longest * (1 + TOLERANCE):
                crew = length.crews[int(np.argmax([own[column] for own in crew_hours]))].name
            yield TimedStop(
                column + 1,
                group.name,
                float(hours[column]),
                int(members[member]),
                longest,
                crew,
                float(bounds[column]) if bounds[column] < math.inf else None,
                float(lost[column]),
                float(at_level(lost[column] * length.rate[column], STOP, data.inflation, column)),
            )


def crews_in(view: PlanView, stop: TimedStop) -> Iterator[CrewInStop]:
    """For a stop of the plant."""
    data, column, members = view.data, stop.period - 1, view.data.groups[PLANT].members
    sizes, by_crew = (
        {match_key(name): keys.people for name, keys in view.spec.groups.items()},
        dict[str, list[int]](),
    )
    for row in members[view.counts[members, column] > 0].tolist():
        by_crew.setdefault(view.crew_of[row], []).append(row)
    for crew in (crew for crew in view.crews if crew in by_crew):
        rows, people = by_crew[crew], sizes.get(match_key(crew))
        counts = view.counts[rows, column]
        hours, needed = float(counts @ data.hours[rows, view.actions[rows, column]]), None
        if hours and stop.hours:
            teams = (data.task(row).keys.people or 1 for row in rows if data.task_jobs[row])
            needed = math.ceil(max([hours / stop.hours, *teams]) * (1 - TOLERANCE))
        yield CrewInStop(
            crew or None, int(counts.sum()), hours, people, hours / people if people else None, needed
        )


def _when(view: PlanView, period: int) -> dict[str, Any]:
    return {"period": period} | ({"day": view.plant_stop_day(period)} if view.names.dated else {})


def _set_by(view: PlanView, stop: TimedStop) -> str:
    if stop.crew:
        return f"the work of {stop.crew}"
    return view.data.names[stop.longest_job] if stop.hours else "no job has a duration"


def length_tables(view: PlanView, full: bool) -> Iterator[Table]:
    """In print, the first stops that remain, and the plant's before others."""
    stops = list(timed_stops(view))
    remaining = [
        stop for stop in stops if stop.period in view.planned_periods and (not stop.group or stop.lost_hours)
    ]
    first = sorted(remaining, key=lambda stop: (bool(stop.group), stop.period))[:MAX_LENGTHS_PRINTED]
    scale = float(view.lost_production.max())
    records: list[dict[str, Any]] = [
        {
            "period": view.names.name(stop.period),
            "stopped": stop.group or "the plant",
            "hours": rounded(stop.hours),
            "max_duration": rounded(stop.max_hours),
            "lost_production": cost_cell(view, stop.lost_production, scale) if scale else None,
            "set_by": _set_by(view, stop),
        }
        for stop in first
    ]
    notes = [LEAST, *([cost_note(view), price_note(view)] if scale else [])]
    if len(first) < len(remaining):
        notes.append(
            f"These are {len(first)} of {len(remaining):,} stops; the table stop_lengths has them all."
        )
    labels = {"period": view.names.unit.capitalize(), "stopped": "Stops", "hours": "Hours, at least"}
    labels["max_duration"] = "Allowed"
    title, note = "The lengths of the stops", " ".join(filter(None, notes))
    yield Table.of("stop_lengths", title, records, note=note, labels=labels, media=Media.PRINT)
    if not full:
        return
    records = [
        _when(view, stop.period)
        | ({"day": None} if stop.group and view.names.dated else {})
        | {
            "group": stop.group or None,
            "hours": stop.hours,
            "set_by": "crew" if stop.crew else "job" if stop.hours else None,
            "crew": stop.crew,
            "longest_job": view.data.names[stop.longest_job] if stop.longest_job_hours else None,
            "longest_job_hours": stop.longest_job_hours,
            "max_duration": stop.max_hours,
            "lost_hours": stop.lost_hours,
            "lost_production": stop.lost_production,
        }
        | stage_cells(view, stop.period)
        for stop in sorted(stops, key=lambda stop: stop.period)
    ]
    yield Table.of("stop_lengths", title, records, media=Media.FILES)
    records = [
        _when(view, stop.period) | vars(crew) | stage_cells(view, stop.period)
        for stop in stops
        for crew in (() if stop.group else crews_in(view, stop))
    ]
    yield Table.of("stop_crews", "People in the stops", records, media=Media.FILES)


def stop_pages(view: PlanView) -> Iterator[Handout]:
    """One for each stop of the plant that remains in the horizon."""
    stops = [stop for stop in timed_stops(view) if stop.period in view.planned_periods]
    of_plant = [stop for stop in stops if not stop.group]
    for count, stop in enumerate(of_plant[:MAX_PAGES], 1):
        others = [other for other in stops if other.group and other.period == stop.period]
        note = ""
        if count == MAX_PAGES < len(of_plant):
            note = "Later stops have no page, and are in the tables stop_lengths, stop_crews and work."
        day = view.plant_stop_day(stop.period)
        yield Handout(
            f"Plant stop {count} of {len(of_plant):,}: {text_of(day or view.names.name(stop.period))}",
            " ".join(_sentences(view, stop, others)),
            _figures(view, stop),
            [table for table in (_crew_table(view, stop), *_job_tables(view, stop.period)) if table.rows],
            note,
            folded=count > MAX_OPEN_PAGES,
        )


def _sentences(view: PlanView, stop: TimedStop, others: Sequence[TimedStop]) -> Iterator[str]:
    if not stop.hours:
        yield "Its length is not known, since none of its jobs has a duration."
        return
    job = view.data.rows[stop.longest_job]
    name = f"{job.name} ({job.description})" if job.description else job.name
    yield f"The plant stands for at least {counted(stop.hours, 'hour')}."
    if stop.crew:
        yield f"The work of {stop.crew} sets that, so more people may shorten it."
        if stop.longest_job_hours:
            yield f"The longest job, {name}, takes {counted(stop.longest_job_hours, 'hour')}."
    else:
        yield f"Its longest job sets that: {name}."
    if stop.max_hours is not None and stop.hours > stop.max_hours * (1 + TOLERANCE):
        yield f"That is more than the {counted(stop.max_hours, 'hour')} allowed."
    longer = [
        f"{other.group} ({counted(other.hours, 'hour')})" for other in others if other.hours > stop.hours
    ]
    if longer:
        yield f"Out for longer: {listed_briefly(longer)}."
    yield "This is a least length: jobs that must follow each other, cooling down and starting up add to it."


def _figures(view: PlanView, stop: TimedStop) -> dict[str, str]:
    figures = {"Length, at least": counted(stop.hours, "hour")} if stop.hours else {}
    if stop.max_hours is not None:
        figures["Allowed"] = counted(stop.max_hours, "hour")
    figures["Jobs"] = f"{view.counts[view.data.groups[PLANT].members, stop.period - 1].sum():,}"
    price = float(at_level(view.data.stop_cost[PLANT], STOP, view.data.inflation)[stop.period - 1])
    for name, value in (("Price of the stop", price), ("Lost production", stop.lost_production)):
        if value:
            figures[name] = view.units.price(number(value, 3))
    return figures


def _crew_table(view: PlanView, stop: TimedStop) -> Table:
    records = [
        vars(crew) | {"crew": crew.crew or "No crew", "hours_needed": rounded(crew.hours_needed)}
        for crew in crews_in(view, stop)
        if view.has_hours
    ]
    labels = {"hours": "Hours of work", "people": "People at hand", "hours_needed": "They need, hours"}
    note = "People needed are the fewest who can do the work within this length, and make up each job's team."
    return Table.of("stop_crews", "People by crew", records, note=note, labels=labels)


def _job_tables(view: PlanView, period: int) -> Iterator[Table]:
    own = set(view.data.groups[PLANT].members.tolist())
    along = {row for group in view.data.groups if group.free_in_plant_stop for row in group.members.tolist()}
    yield stop_job_table(view, period, own, "Jobs that need the plant stopped")
    others = stop_job_table(view, period, along - own, "Jobs of the groups that stop with the plant")
    yield replace(others, note="They count neither in the plant's length nor in the people above.")
