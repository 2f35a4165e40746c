"""A plan's jobs as lists: to import, to issue, and for the terminal."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from operator import attrgetter
from typing import Any

from maintopt.core.goals import TOLERANCE
from maintopt.core.phrases import capitalised
from maintopt.models.schedule.reasons.records import in_words
from maintopt.models.schedule.today.job_dates import DatedJob
from maintopt.reports.description import Media, Row, Section, SectionedTable, Streamed, Table
from maintopt.reports.plan.dates import date_of
from maintopt.reports.plan.view import Job, PlanView, Stop
from maintopt.reports.plan.work import stage_cells, stopped_groups, when_cells
from maintopt.reports.wording import Shown, adding_up, counted, day, listed_briefly, round_money, text_of

MAX_JOBS_ON_PAGE = 4_000
MAX_JOBS_IN_TERMINAL = 25
MAX_DAYS_NAMED = 5
MAX_WORDINGS_KEPT = 10_000
TERMINAL_COLUMNS = [
    "crew",
    "date",
    "component",
    "asset",
    "action",
    "due",
    "shutdown",
    "description",
    "reason",
]
TASK_COLUMNS = (
    *("asset", "timing", "shutdown", "window_start", "window_end"),
    *("includes", "stop_day", "next_due", "period_end"),
)


def _due(view: PlanView, job: Job) -> datetime.date | int | None:
    if job.dated or not job.due:
        return date_of(job.dated.due) if job.dated else None
    if not (last_day := view.names.last_day(job.due)):
        return job.due
    return min(last_day, date_of(int(view.component_dates.due[job.row, job.period - 1])) or last_day)


def _due_in_words(view: PlanView, job: Job) -> str:
    """A component's due date: the name of its period if that is due at the period's end."""
    if not job.due:
        return ""
    due = _due(view, job)
    is_sooner = isinstance(due, datetime.date) and due != view.names.last_day(job.due)
    return text_of(due) if is_sooner else view.names.name(job.due)


def _shutdown(view: PlanView, job: Job) -> str:
    if job.dated:
        return view.data.task(job.row).shutdown
    return (
        "plant" if view.data.rows[job.row].stops_plant else "area" if job.row in view.area_stoppers else "no"
    )


def _duration(view: PlanView, job: Job) -> float | None:
    return float(view.data.duration[job.row, view.actions[job.row, job.period - 1]]) or None


def _task_cells(view: PlanView, job: Job) -> list[Any]:
    """Those of TASK_COLUMNS."""
    dated = job.dated or DatedJob(job.row, 0)
    return [
        view.asset_of[job.row] or None,
        view.data.task(job.row).timing if job.dated else None,
        _shutdown(view, job),
        *map(date_of, dated.window or (None, None)),
        "; ".join(view.data.names[row] for row in dated.includes) or None,
        date_of(dated.stop_day),
        date_of(dated.next_due),
        view.names.last_day(job.period),
    ]


def job_table(view: PlanView) -> Table:
    """One row for each job, to import into a maintenance system."""
    labels = {"description": view.descriptions, "area": view.area_of, "crew": view.crew_of}
    fields = ["component", "action", *(["hours"] if view.has_hours else []), "cost"]
    fields += [name for name, values in labels.items() if any(values)]
    dated, has_due, values = view.names.dated, view.has_tasks or bool(view.due.any()), attrgetter(*fields)

    def of_period(period: int) -> dict[str, Any]:
        cells: dict[str, Any] = dict(stage_cells(view, period))
        cells |= {"period_start": view.names.first_day(period)} if dated else {}
        return cells | ({"plant_stopped": period in view.plant_stops} if view.has_online_work else {})

    def rows() -> Iterator[Row]:
        words = lru_cache(MAX_WORDINGS_KEPT)(
            partial(in_words, period_name=view.names.in_sentence, day_name=day)
        )
        for period in view.work_periods:
            last = of_period(period).values()
            for job in view.jobs(period):
                when = [period, date_of(job.day)] if dated else [period]
                due = [_due(view, job)] if has_due else []
                more = [_shutdown(view, job)] if view.has_online_work else []
                yield [
                    *when,
                    *values(job),
                    *due,
                    *last,
                    *(_task_cells(view, job) if view.has_tasks else more),
                    *([_duration(view, job)] if view.lengths else []),
                    words(view.reasons.of(job.row, period, job.dated)),
                ]

    header = [*when_cells(view, 1), *fields, *(["due"] if has_due else []), *of_period(1)]
    header += TASK_COLUMNS if view.has_tasks else ["shutdown"] if view.has_online_work else []
    header += ["duration"] if view.lengths else []
    header.append("reason")
    return Table("work", "Jobs", header, Streamed(int(view.counts.sum()), rows), media=Media.FILES)


def _columns(view: PlanView) -> dict[str, str]:
    """The cells that a printed work list has, and their headings."""
    tasks = view.data.tasks
    some_stop = view.has_online_work and bool(view.plant_stops or view.area_stoppers)
    columns = {
        "crew": ("Crew", any(view.crew_of)),
        "date": ("Date", view.has_tasks),
        "component": (view.noun.capitalize(), True),
        "asset": (
            "Asset",
            any(asset not in name for asset, name in zip(view.asset_of, view.data.names, strict=True)),
        ),
        "description": ("Description", any(view.descriptions)),
        "area": ("Area", any(view.area_of) and not tasks),
        "action": ("Action", len(tasks) < len(view.plan_rows)),
        "due": ("Due" if tasks else "Due by", view.has_tasks or view.due.any()),
        "window": ("Window", view.has_tasks),
        "shutdown": ("Stops", any(task.shutdown != "no" for task in tasks) or some_stop),
        "includes": ("Includes", any(task.includes for task in tasks)),
        "hours": ("Hours", view.has_hours),
        "cost": (view.units.axis("cost"), view.cost_unit == "money"),
        "reason": ("Why", True),
    }
    return {field: heading for field, (heading, wanted) in columns.items() if wanted}


def _lines(view: PlanView, period: int) -> list[list[Job]]:
    """A period's jobs by crew and date. Those of a frequent task share a line."""
    lines = [list(jobs) for _, jobs in groupby(view.jobs(period), attrgetter("row"))]
    if not view.has_tasks:
        return lines
    crews = {crew: at for at, crew in enumerate(view.crews)}
    return sorted(lines, key=lambda jobs: (crews[jobs[0].crew], jobs[0].day))


def _cells(view: PlanView, jobs: Sequence[Job], fields: Sequence[str], scale: float) -> list[Any]:
    job = jobs[0]
    cells = job._asdict() | {
        "due": _due_in_words(view, job),
        "shutdown": {"plant": "plant", "area": job.area, "no": ""}[_shutdown(view, job)],
        "hours": job.hours * len(jobs),
        "cost": round_money(job.cost * len(jobs), scale),
        "asset": view.asset_of[job.row],
    }
    if "reason" in fields:
        reasons = view.reasons.of(job.row, job.period, job.dated)
        cells["reason"] = in_words(reasons, view.names.in_sentence, day)
    if view.has_tasks:
        days = [date for each in jobs if (date := date_of(each.day))]
        cells["date"] = _days_in_words(days)
    if dated := job.dated:
        task, due = view.data.task(job.row), date_of(dated.due)
        cells["includes"] = listed_briefly([view.data.names[row] for row in dated.includes])
        cells["due"] = f"every {task.frequency}" if task.is_frequent else _short(due, days[0])
        if not task.is_frequent:
            cells["window"] = _window_in_words(dated, days[0], task.timing == "statutory")
    return [cells.get(field, "") for field in fields]


def _short(date: datetime.date | None, beside: datetime.date) -> str:
    """Without its year, where that is the year of the date beside it."""
    return day(date).removesuffix(f" {beside.year}") if date else ""


def _days_in_words(days: Sequence[datetime.date]) -> str:
    last = _short(days[-1], days[0])
    if len(days) > MAX_DAYS_NAMED or days[0].month != days[-1].month:
        return f"{len(days)} times, {_short(days[0], days[0])} to {last}"
    return ", ".join([*(str(date.day) for date in days[:-1]), last])


def _window_in_words(job: DatedJob, beside: datetime.date, is_statutory: bool) -> str:
    opens, closes = (_short(date_of(end), beside) for end in job.window or (None, None))
    words = f"{opens} to {closes}" if opens and opens != closes else closes if opens else f"by {closes}"
    return f"{words}, statutory" if is_statutory and closes else words if closes else ""


def work_list(view: PlanView, periods: range, title: str, folded: bool = False) -> SectionedTable:
    """The jobs of some periods for the page: a section for each period, by crew."""
    columns, stopped, units = _columns(view), stopped_groups(view), view.units
    sections, room, scale, note = [], MAX_JOBS_ON_PAGE, float(view.spend.max()), ""
    stops = {period: list(own) for period, own in groupby(view.stops(), attrgetter("period"))}
    cost_column = list(columns).index("cost") if "cost" in columns else 0
    for period in (period for period in view.work_periods if period in periods):
        name, lines = view.names.name(period), _lines(view, period)
        if room <= 0:
            note = f"The list ends before {name}; work.csv has every job."
            break
        facts = [counted(sum(map(len, lines)), "job")]
        facts += [counted(view.hours[period - 1], "hour")] if view.has_hours else []
        if view.cost_unit == "money":
            facts.append(units.price(round_money(float(view.spend[period - 1]), scale).text))
        facts += [f"stops: {listed_briefly(stopped[period])}"] if period in stopped else []
        if len(lines) > room:
            note = f"The list ends within {name}; work.csv has every job."
        rows = [_cells(view, jobs, list(columns), scale) for jobs in lines[:room]]
        closing: list[tuple[str, Shown]] = []
        if "cost" in columns:
            costs = [sum(job.cost for job in jobs) for jobs in lines]
            cells, closing = _accounted(view, period, costs, room, stops.get(period, []), scale)
            for row, cell in zip(rows, cells, strict=True):
                row[cost_column] = cell
        sections.append(Section(capitalised(name), " · ".join(facts), rows, closing))
        room -= len(lines)
        if room < 0:
            break
    labels, noun = list(columns.values()), view.names.unit
    return SectionedTable(title, labels, sections, note, folded, noun=noun, amount_column=cost_column)


def _accounted(
    view: PlanView, period: int, costs: Sequence[float], shown: int, stops: Sequence[Stop], scale: float
) -> tuple[list[Shown], list[tuple[str, Shown]]]:
    """The costs of the lines that are shown, and the closing lines that bring them to the period's spend."""
    spend = float(view.spend[period - 1])
    others = [("Jobs that are not listed", sum(costs[shown:]))]
    for stop in stops:
        kind = "Call-out" if stop.group and stop.group in view.crews else "Stop"
        others.append((f"{kind} of {stop.group or 'the plant'}", stop.cost))
    rest = spend - sum(costs) - sum(stop.cost for stop in stops)
    others.append(("Overtime" if view.data.overtime and rest > 0 else "Other costs", rest))
    others = [(name, cost) for name, cost in others if abs(cost) > TOLERANCE * spend]
    cells = adding_up([*costs[:shown], *(cost for _, cost in others)], spend, scale)
    count = len(cells) - len(others)
    closing = [(name, cell) for (name, _), cell in zip(others, cells[count:], strict=True)]
    return cells[:count], [*closing, ("Total", round_money(spend, scale))] if closing else []


def stop_job_table(view: PlanView, period: int, rows: Collection[int], title: str) -> Table:
    """The jobs of some rows in a stop of the plant, the longest first."""
    headings = _columns(view)
    wanted = ("component", "asset", "description", "action", "crew", "date", "includes")
    fields, scale = [field for field in wanted if field in headings], float(view.spend[period - 1])
    amounts = [field for field in ("hours", "cost") if field in headings]
    lines = [jobs for jobs in _lines(view, period) if jobs[0].row in rows]
    lines.sort(key=lambda jobs: -(_duration(view, jobs[0]) or 0))
    cells = [
        [*_cells(view, jobs, fields, scale), _duration(view, jobs[0]), *_cells(view, jobs, amounts, scale)]
        for jobs in lines
    ]
    labels = headings | {"duration": "Duration, hours", "hours": "Hours of work"}
    return Table("work", title, [*fields, "duration", *amounts], cells, labels=labels)


def next_work(view: PlanView) -> Iterator[Table]:
    """The first jobs for the terminal, where a list says more than the calendar does."""
    if not (any(view.descriptions) or any(view.crew_of) or view.has_tasks):
        return
    columns = {"period": view.names.unit.capitalize()} | _columns(view)
    fields = [field for field in TERMINAL_COLUMNS if field in columns]
    lines: list[list[Job]] = []
    for period in view.planned_periods:
        more = _lines(view, period)
        if lines and len(lines) + len(more) > MAX_JOBS_IN_TERMINAL:
            break
        lines += sorted(more, key=lambda jobs: jobs[0].day or 0)
    when, lines = view.names.name if view.names.dated else int, lines[:MAX_JOBS_IN_TERMINAL]
    rows = [[when(jobs[0].period), *_cells(view, jobs, fields, 0)] for jobs in lines]
    shown, total = sum(map(len, lines)), sum(view.job_counts(view.planned_periods).values())
    note = (
        f"These are the first {shown} of {total:,} jobs. --out DIR saves them all." if shown < total else ""
    )
    minor = ("reason", "description", "crew", "due")
    yield Table(
        "work", "The next work", ["period", *fields], rows, note, Media.TERMINAL, columns, minor_columns=minor
    )
