"""What really happened in the past of a plan that has a history."""

import datetime
from collections.abc import Iterator

from maintopt.models.schedule.actions import LEAVE
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import counted, round_money

MAX_FAILURES_PRINTED = 12


def past_in_words(view: PlanView) -> list[str]:
    """A sentence on the real spend and failures, if there is a history of any period."""
    history = view.data.history
    if not history or not view.past:
        return []
    price = view.units.approximate_price
    sentence = f"Up to {view.names.name(view.past)}, the history has {counted(len(history.jobs), 'job')}"
    if view.cost_unit != "jobs":
        sentence += f" for {price(view.spend[: view.past].sum())}"
    if history.failures:
        cost = price(sum(failure.cost or 0 for failure in history.failures))
        sentence += f", and {counted(len(history.failures), 'failure')} for {cost}, which is no planned spend"
    return [f"{sentence}."]


def failure_tables(view: PlanView, full: bool) -> Iterator[Table]:
    failures = view.data.history.failures if view.data.history else ()
    if not failures:
        return
    scale = max(failure.cost or 0 for failure in failures)
    records = [
        {
            "date": datetime.date.fromordinal(failure.day),
            "name": failure.name,
            "event": "failed" if failure.action == LEAVE else "failed and replaced",
            "cost": round_money(failure.cost or 0, scale),
            "cost_from": "the order" if failure.has_real_cost else "the scenario",
        }
        for failure in failures
    ]
    note = "Their cost stands in place of the past's expected failure cost, and is in no budget."
    media = Media.ALL if full or len(records) <= MAX_FAILURES_PRINTED else Media.SAVED
    yield Table.of("past_failures", "Failures so far", records, note=note, media=media)
