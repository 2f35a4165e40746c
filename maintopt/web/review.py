"""What the reports say of the plan in the calendar, and of one of its jobs."""

from collections.abc import Iterator
from typing import TypedDict, TypeGuard

from maintopt.core.errors import InputError
from maintopt.core.result import Result
from maintopt.reports.description import Media, Table
from maintopt.reports.kinds.explanation import describe_explanation
from maintopt.reports.kinds.result import goal_tables
from maintopt.reports.plan import (
    changes,
    frequencies,
    guesses,
    history,
    inspections,
    limits,
    stop_days,
    stop_lengths,
    today,
)
from maintopt.reports.plan.assumptions import assumption_table
from maintopt.reports.plan.summary import summary
from maintopt.reports.plan.view import PlanView
from maintopt.studies.explain import explain
from maintopt.web.messages import for_page
from maintopt.web.payloads import Remarks, ShownTable
from maintopt.web.pricing import remarks_of, view_of
from maintopt.web.shown import shown_table


class ReviewSection(TypedDict):
    title: str
    lead: str
    tables: list[ShownTable]


class PlanReview(TypedDict):
    headline: str
    outline: str
    cautions: list[str]
    sections: list[ReviewSection]


class PlanBrief(Remarks):
    """What stands beside the calendar, and takes longer than its figures."""

    against_today: str
    against_issued: str


class JobExplanation(TypedDict):
    headline: str
    outline: str
    tables: list[ShownTable]


def describe_review(result: Result) -> PlanReview:
    view = view_of(result)
    texts = summary(result, view)
    sections = {
        "Changes to the issued plan": (changes.lead(result, view), changes.change_tables(result, view, True)),
        "Against today": ("", today.saving_tables(result, view, True)),
        "Frequencies": ("", frequencies.frequency_tables(view, True)),
        "Stops": ("", [*stop_lengths.length_tables(view, True), *stop_days.stop_day_tables(view, True)]),
        "The goal": ("", goal_tables(result)),
        "Budgets and limits": (
            "",
            [*limits.budget_tables(view, True), *limits.binding_tables(result, view, True)],
        ),
        "Risks": ("", _risk_tables(result, view)),
    }
    shown: list[ReviewSection] = [
        {"title": title, "lead": lead, "tables": [*map(shown_table, filter(_is_for_page, parts))]}
        for title, (lead, parts) in sections.items()
    ]
    return {
        "headline": for_page(texts["headline"]),
        "outline": for_page(texts.get("outline", "")),
        "cautions": remarks_of(result)["cautions"],
        "sections": [section for section in shown if section["lead"] or section["tables"]],
    }


def _risk_tables(result: Result, view: PlanView) -> Iterator[Table]:
    yield from history.failure_tables(view, True)
    yield from inspections.inspection_tables(view, True)
    yield from guesses.certainty_tables(result, view)
    yield assumption_table(view)


def _is_for_page(part: object) -> TypeGuard[Table]:
    return isinstance(part, Table) and bool(part.media & Media.PAGE) and len(part.rows) > 0


def describe_brief(result: Result) -> PlanBrief:
    view = view_of(result)
    return {
        "against_today": for_page(today.lead(result, view, view.saving)) if view.saving else "",
        "against_issued": changes.lead(result, view),
        **remarks_of(result),
    }


def describe_job(result: Result, name: str, period: int) -> JobExplanation:
    """Why the job is there and what a move changes. For an empty cell, the same of the row's next job."""
    assert result.problem is not None
    try:
        found = explain(result.problem, result, name, period)
    except InputError:
        found = explain(result.problem, result, name)
    report = describe_explanation(found)
    return {
        "headline": for_page(report.headline),
        "outline": for_page(report.outline),
        "tables": [*map(shown_table, filter(_is_for_page, report.parts(False)))],
    }
