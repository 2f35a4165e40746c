"""The day of each stop, and the statutory work that counts on from it."""

import datetime
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any

from maintopt.models.schedule.today.job_dates import StopEvent
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.dates import date_of
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import stage_cells
from maintopt.reports.wording import listed_briefly, text_of

MAX_STOPS_PRINTED = 12


def stop_day_tables(view: PlanView, full: bool) -> Iterator[Table]:
    """Each stop as one event. In print, the first of those that remain, and the plant's before others."""
    stops, names = view.dates.stops if view.has_tasks else [], view.data.names
    remaining = [stop for stop in stops if stop.period in view.planned_periods]
    first = sorted(remaining, key=lambda stop: bool(stop.area))[:MAX_STOPS_PRINTED]
    shown = sorted(first, key=attrgetter("day"))

    def clash(stop: StopEvent) -> str | None:
        return " and ".join(names[row] for row in stop.clash) if stop.clash else None

    def next_due(stop: StopEvent, words: Callable[[datetime.date], str]) -> list[str]:
        return [f"{names[row]}: {words(date)}" for row, due in stop.statutory if (date := date_of(due))]

    records: list[dict[str, Any]] = [
        {
            "day": date_of(stop.day),
            "stopped": stop.area or "the plant",
            "jobs": len(stop.jobs),
            "no_shared_day": clash(stop),
            "statutory_next_due": listed_briefly(next_due(stop, text_of)),
        }
        for stop in shown
    ]
    note = "A stop's day keeps its statutory jobs in time, and they count on from it."
    if any(stop.clash for stop in shown):
        note += " A job that it does not suit keeps its own day."
    if len(shown) < len(remaining):
        note += f" These are {len(shown)} of {len(remaining):,} stops; the table stop_days has them all."
    labels = {
        "stopped": "Stops",
        "no_shared_day": "No day suits both",
        "statutory_next_due": "Statutory work, next due",
    }
    yield Table.of(
        "stop_days",
        "The days of the stops",
        records,
        note=note,
        labels=labels,
        media=Media.PRINT,
        importance=[not stop.area for stop in shown],
    )
    records = [
        {
            "period": stop.period,
            "day": date_of(stop.day),
            "area": stop.area or None,
            "jobs": len(stop.jobs),
            "no_shared_day": clash(stop),
            "statutory_next_due": "; ".join(next_due(stop, str)) or None,
        }
        | stage_cells(view, stop.period)
        for stop in (stops if full else ())
    ]
    yield Table.of("stop_days", "The days of the stops", records, media=Media.FILES)
