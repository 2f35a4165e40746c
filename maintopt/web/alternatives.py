"""Other plans to choose from: those of a study, and the points of a front. The searches run in the child."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from maintopt.core.budget import Budget, Progress
from maintopt.core.details import details_of
from maintopt.core.errors import InputError, Mistake
from maintopt.core.result import plain
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if.hedging import differences
from maintopt.parallel.process import Task
from maintopt.reports.describe import describe_in_words
from maintopt.reports.description import Media, Table
from maintopt.reports.keys import key_in_words
from maintopt.reports.kinds.study import with_worded_labels
from maintopt.reports.spans import Spans
from maintopt.reports.wording import Units, listed
from maintopt.solvers.auxiliary.yardsticks import with_minimum_work
from maintopt.solvers.run import evaluate
from maintopt.studies.cases import BASE, SCENARIO, Case, cases
from maintopt.studies.execution import RowProgress
from maintopt.studies.front_measures import shown_metrics
from maintopt.studies.hedge import hedge_mistakes
from maintopt.studies.outcomes import Front, Study
from maintopt.studies.pareto import pareto
from maintopt.studies.study import study
from maintopt.web.form import from_text
from maintopt.web.inputs import Inputs, scratch_folder, without_folder
from maintopt.web.messages import for_page
from maintopt.web.payloads import (
    FrontPoint,
    PlanChoice,
    PointColumn,
    ShownFront,
    ShownStudy,
    StudyRequest,
    Summary,
)
from maintopt.web.shown import shown_table
from maintopt.web.tasks import Send, metric_in_words

FRONT_POINTS = 25
MAX_SCENARIOS_COMPARED = 12
MAX_WARNINGS = 20
# The plan's screen leads with these.
OPENING_METRICS = ("total_cost", "expected_failures")


@dataclass(frozen=True)
class Found:
    """A study or a front."""

    shown: ShownStudy | ShownFront
    plans: list[dict[str, str]]
    """In the order of the page's choices or points."""
    outcome: bytes
    minimum_work: dict[str, Any] | None


def unpacked(outcome: bytes) -> Study | Front:
    data = json.loads(zlib.decompress(outcome))
    return (Front if "points" in data else Study).from_dict(data)


def scenario_names(inputs: Inputs) -> list[str]:
    """The rows that may be chosen; none if the file names no scenario."""
    named = inputs.scenario.get("scenarios", ())
    return list(dict.fromkeys([BASE, *named])) if named else []


def study_task(inputs: Inputs, problem: ScheduleProblem, request: StudyRequest) -> Task:
    if request["rates"] is None:
        key, values = SCENARIO, request["scenarios"]
        remedy = f"Tick from 2 to {MAX_SCENARIOS_COMPARED} scenarios."
    else:
        key = f"inflation.{'per_year' if problem.spec.time_unit else 'per_period'}"
        values = from_text(request["rates"].strip(), key.removeprefix("inflation."))
        remedy = f"Give from 2 to {MAX_SCENARIOS_COMPARED} rates in percent, such as 1, 3, 12."
    if not isinstance(values, list) or not 2 <= len(values) <= MAX_SCENARIOS_COMPARED:
        raise InputError(Mistake("The scenarios to compare are too few or too many", remedy))
    return partial(_compare, inputs, problem, {key: values}, request)


def front_task(problem: ScheduleProblem, objectives: Sequence[str]) -> Task:
    if len(set(objectives)) < 2:
        raise InputError(Mistake("Across and Up are the same", "Choose two different figures."))
    return partial(_draw_front, problem, objectives)


def _compare(
    inputs: Inputs, problem: ScheduleProblem, vary: Mapping[str, Any], request: StudyRequest, send: Send
) -> Found:
    def report(progress: RowProgress) -> None:
        figures = {"Scenarios solved": f"{progress.done} of {progress.total}"}
        send({"note": for_page(progress.message), "figures": figures, "has_answer": progress.done > 0})

    with scratch_folder(inputs.files()) as folder:
        obstacle = _obstacle_to_hedge(request["hedge"], list(cases(folder / inputs.file, vary, (), {})))
        found = study(
            folder / inputs.file, vary, hedge=None if obstacle else request["hedge"], progress=report
        )
    worded = with_worded_labels(found)
    solved = [row for row in worded.rows if row.get("decision")]
    choices: list[PlanChoice] = [{"name": f"Best for {row['label']}", "hedged": False} for row in solved]
    plans = [dict(row["decision"]["plan"]) for row in solved]
    if found.hedge and found.hedge["decision"]:
        choices.append({"name": "The hedged plan", "hedged": True})
        plans.append(dict(found.hedge["decision"]["plan"]))
    ends = [row["stop_reason"] for row in (*found.rows, *([found.hedge] if found.hedge else []))]
    tables = [part for part in describe_in_words(found).shown_in(Media.TERMINAL) if isinstance(part, Table)]
    tables.sort(key=lambda table: not table.name.startswith("outlook"))
    shown: ShownStudy = {
        **_summary(found, complete=StopReason.INTERRUPTED not in ends),
        "request": request,
        "choices": choices,
        "no_hedge": obstacle,
        "tables": [*map(shown_table, tables)],
    }
    return _found(without_folder(shown, folder), plans, without_folder(found.to_dict(), folder), problem)


def _obstacle_to_hedge(kind: str, rows: Sequence[Case]) -> str:
    """Why no one plan can be searched for in these rows; empty if one can."""
    problems = [row.problem for row in rows if isinstance(row.problem, ScheduleProblem)]
    if not any(hedge_mistakes(kind, None, problems, [row.label for row in rows])):
        return ""
    unlike = [
        f"{row.label} ({listed(list(keys))})"
        for row, problem in zip(rows[1:], problems[1:], strict=True)
        if (
            keys := dict.fromkeys(
                key_in_words([key.partition(".")[0]]).lower() for key in differences(problems[0], problem)
            )
        )
    ]
    if not unlike:
        return "There is no hedged plan, since none can be searched for with this goal and so many scenarios."
    return (
        "There is no hedged plan: that needs scenarios that differ only in prices and failure data. "
        f"Unlike {rows[0].label} in more than those: {listed(unlike)}."
    )


def _draw_front(problem: ScheduleProblem, objectives: Sequence[str], send: Send) -> Found:
    def report(progress: Progress) -> None:
        send({"note": for_page(progress.message), "has_answer": True})

    send({"has_answer": True})
    found = pareto(problem, objectives, points=FRONT_POINTS, progress=report)
    units, spans = Units.of(problem.scenario), Spans.of(problem.scenario)
    span = f", {spans.all}" if spans else ""
    axes = shown_metrics(found.objectives, found.points)

    def about(metrics: Mapping[str, float]) -> str:
        figures = (
            f"{units.label(name).lower()}{span}: {metric_in_words(name, metrics[name], units)}"
            for name in axes
        )
        return ". ".join(figures)

    points: list[FrontPoint] = [
        {
            "values": [point.metrics[name] for name in axes],
            "about": about(point.metrics),
            "proven": point.status == "optimal",
            "role": "Compromise" if at == found.compromise else "Knee" if at == found.knee else "",
        }
        for at, point in enumerate(found.points)
    ]
    shown: ShownFront = {
        **_summary(found, complete=found.stop_reason != StopReason.INTERRUPTED),
        "objectives": list(objectives),
        "axes": [{"name": name, "label": units.axis(name) + span} for name in axes],
        "points": points,
        "columns": _columns(found, axes, units),
        "today": None,
        "note": "Costs are at present value." if problem.scenario.get("discount") else "",
    }
    if found.current:
        shown["today"] = {
            "values": [found.current[name] for name in axes],
            "about": about(found.current),
            "proven": False,
            "role": "Today (breaks a limit)" if found.current_broken_limits else "Today",
        }
    return _found(shown, [dict(point.plan) for point in found.points], found.to_dict(), problem)


def _columns(front: Front, axes: Sequence[str], units: Units) -> list[PointColumn]:
    """The figures that the front was drawn for, and then those with which a point opens, if they differ."""

    def column(name: str, span: str, key: Literal["metrics", "within_horizon"]) -> PointColumn:
        cells = [metric_in_words(name, point[key][name], units) for point in front.points]
        return {"label": units.label(name), "span": span, "cells": cells}

    spans = Spans.of(front.scenario)
    whole = spans.all if spans else ""
    columns = [column(name, whole, "metrics") for name in dict.fromkeys([*axes, "total_cost"])]
    if spans:
        columns += [
            column(name, spans.first.removeprefix("the "), "within_horizon") for name in OPENING_METRICS
        ]
    return columns


def _summary(outcome: Study | Front, complete: bool) -> Summary:
    report = describe_in_words(outcome)
    return {
        "headline": report.headline,
        "verdict": report.verdict,
        "certainty": report.certainty,
        "tone": report.tone,
        "warnings": [*map(for_page, report.warnings[:MAX_WARNINGS])],
        "complete": complete,
    }


def _found(
    shown: ShownStudy | ShownFront,
    plans: list[dict[str, str]],
    outcome: dict[str, Any],
    problem: ScheduleProblem,
) -> Found:
    least = None
    if shown["complete"] and not problem.deferred and problem.least_effort():
        # A scenario may have other periods or limits than the planner's own.
        fitting = (plan for plan in plans if _shape(plan) == _shape((problem.baseline or {})["plan"]))
        priced = (evaluate(problem, {"plan": plan}) for plan in fitting)
        if allowed := next((result for result in priced if result.status != "infeasible"), None):
            least = details_of(with_minimum_work(allowed, problem, Budget())).get("minimum_work")
    return Found(plain(shown), plans, zlib.compress(json.dumps(outcome).encode()), least and plain(least))


def _shape(plan: Mapping[str, str]) -> dict[str, int]:
    return {name: len(row) for name, row in plan.items()}
