"""What runs in the child process. Each function's last argument sends progress to the server."""

import math
import re
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from maintopt.core.budget import PlanProgress, Progress, relative_gap
from maintopt.core.result import Result, plain
from maintopt.models.schedule.plant import Activity
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.today.stop_shares import job_counts
from maintopt.reports.describe import describe
from maintopt.reports.description import Media, Table
from maintopt.reports.spans import whole_span_note
from maintopt.reports.stored import Outcome
from maintopt.reports.wording import Units, amount, for_people, gap, is_money, rounded, text_of
from maintopt.studies.execution import RowProgress
from maintopt.studies.front_measures import shown_metrics
from maintopt.studies.pareto import pareto
from maintopt.studies.study import study
from maintopt.web.inputs import Inputs, scratch_folder, with_texts, without_folder
from maintopt.web.messages import for_page
from maintopt.web.payloads import FrontPoint, Labelled, SearchProgress, ShownTable, Summary
from maintopt.web.replanning import solve_from

Send = Callable[[SearchProgress], None]

SECONDS_PER_REPORT = 0.1
# The search's clock stands still while code is compiled. Once it has run this long, that is over.
SECONDS_AFTER_NOTE = 1.5
FRONT_POINTS = 25
MAX_TABLE_ROWS, MAX_WARNINGS = 50, 20


def _words(name: str, value: float | None, units: Units) -> str:
    is_work = units.is_work and is_money(name)
    text = (rounded(value) if is_work else for_people(name, amount(name, value))).text
    return units.price(text) if text and is_money(name) else text


def _span_in_label(problem: ScheduleProblem) -> str:
    """The plan's screen has the horizon's figures, so those of a search must not share their names."""
    return " with the lookahead" if problem.spec.lookahead else ""


class _Reporter:
    """Sends a search's progress in words: each new best plan, and a new bound now and then."""

    def __init__(self, problem: ScheduleProblem, send: Send) -> None:
        self._goal, self._units, self._send = problem.goal.name, Units.of(problem.scenario), send
        self._data, self._span = problem.data, _span_in_label(problem)
        self._latest, self._note, self._sent = Progress(0), Progress(0), -math.inf

    def __call__(self, progress: Progress) -> None:
        news = progress.message or progress.objective != self._latest.objective
        if progress.message:
            self._note = progress
        else:
            self._latest = progress
        if not news and time.monotonic() < self._sent + SECONDS_PER_REPORT:
            return
        self._sent, now = time.monotonic(), self._latest
        note = self._note.message if progress.seconds < self._note.seconds + SECONDS_AFTER_NOTE else ""
        figures = {
            f"Best {self._units.label(self._goal).lower()}{self._span}": _words(
                self._goal, now.objective, self._units
            ),
            f"Bound{self._span}": _words(self._goal, now.bound, self._units),
            "Gap": gap(relative_gap(now.objective, now.bound)).text,
        }
        report: SearchProgress = {
            "note": for_page(note),
            "has_answer": now.objective is not None,
            "figures": {name: text for name, text in figures.items() if text},
            "point": now.objective is not None and [now.seconds, now.objective, now.bound],
        }
        if isinstance(now, PlanProgress):
            report["jobs"] = job_counts(Activity(self._data, now.plan)).sum(axis=0).tolist()
        self._send(plain(report))


def solve_plan(
    problem: ScheduleProblem, send: Send, plan: Mapping[str, str] | None = None, is_edited: bool = False
) -> Result:
    return solve_from(problem, plan, is_edited, _Reporter(problem, send))


def compare_scenarios(
    inputs: Inputs, vary: Mapping[str, Sequence[Any]], hedge: str, send: Send
) -> tuple[Summary, list[dict[str, str]]]:
    """What the page shows of a study, and the plans that it refers to by position."""

    def report(progress: RowProgress) -> None:
        figures = {"Scenarios solved": f"{progress.done} of {progress.total}"}
        hedging = "Looking for the hedged plan." * (progress.done == progress.total)
        send(
            {
                "note": for_page(progress.message) or hedging,
                "figures": figures,
                "has_answer": progress.done > 0,
            }
        )

    with scratch_folder(inputs.files()) as folder:
        found = study(folder / inputs.file, vary, hedge=hedge, progress=report)
    decisions = [(f"Best for {row['label']}", row.get("decision"), False) for row in found.rows]
    decisions.append(("The hedged plan", (found.hedge or {}).get("decision"), True))
    decisions = [entry for entry in decisions if entry[1]]
    choices = [{"name": name, "hedged": hedged} for name, _, hedged in decisions]
    shown = without_folder(_summary(found), folder) | {"choices": choices}
    return with_texts(shown, _rate_in_words), [decision["plan"] for _, decision, _ in decisions if decision]


def _rate_in_words(text: str) -> str:
    """A row's label, such as "inflation.per_year=3%", or the heading of that key."""
    return re.sub(
        r"inflation\.per_(year|period)", "Inflation", re.sub(r"inflation\.per_\w+=", "inflation ", text)
    )


def draw_front(
    problem: ScheduleProblem, objectives: Sequence[str], send: Send
) -> tuple[Summary, list[dict[str, str]]]:
    """What the page shows of a front, and the plan of each point."""

    def report(progress: Progress) -> None:
        send({"note": for_page(progress.message), "has_answer": True})

    send({"has_answer": True})
    found, units = (
        pareto(problem, objectives, points=FRONT_POINTS, progress=report),
        Units.of(problem.scenario),
    )
    span, objectives = _span_in_label(problem), shown_metrics(found.objectives, found.points)
    points: list[FrontPoint] = [
        {
            "values": [point.metrics[name] for name in objectives],
            "texts": [_words(name, point.metrics[name], units) for name in objectives],
            "about": ". ".join(
                f"{units.label(name).lower()}{span}: {_words(name, point.metrics[name], units)}"
                for name in objectives
            ),
            "total_cost": _words("total_cost", point.metrics["total_cost"], units),
            "proven": point.status == "optimal",
            "role": "Compromise" if at == found.compromise else "Knee" if at == found.knee else "",
        }
        for at, point in enumerate(found.points)
    ]
    axes: list[Labelled] = [{"name": name, "label": units.axis(name) + span} for name in objectives]
    shown: Summary = {**_summary(found), "tables": [], "axes": axes, "points": points}
    discounted = "Costs are at present value." if problem.scenario.get("discount") else ""
    shown["note"] = f"{whole_span_note([problem.scenario])} {discounted}".strip()
    shown["total_label"] = units.label("total_cost") + span
    return plain(shown), [dict(point.plan) for point in found.points]


def _summary(outcome: Outcome) -> Summary:
    """The report's own sentences, and the tables that the terminal shows."""
    report = describe(outcome)
    tables: list[ShownTable] = [
        {
            "title": part.title,
            "note": for_page(part.note),
            "columns": [
                {"label": column.label, "numeric": column.numeric, "cells": [*map(text_of, column.cells)]}
                for column in part.excerpt(MAX_TABLE_ROWS)
            ],
        }
        for part in report.shown_in(Media.TERMINAL)
        if isinstance(part, Table)
    ]
    return {
        "headline": report.headline,
        "verdict": report.verdict,
        "certainty": report.certainty,
        "tone": report.tone,
        "tables": tables,
        "warnings": [*map(for_page, report.warnings[:MAX_WARNINGS])],
    }
