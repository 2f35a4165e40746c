"""The frequencies to load into the maintenance system, and the tasks to drop."""

from collections.abc import Iterator, Sequence
from typing import Any

from maintopt.models.schedule.today.frequencies import Proposal
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note
from maintopt.reports.wording import Shown, counted

MAX_FREQUENCIES_PRINTED = 15
ADVICE = {
    "no_data": "no data: unchanged",
    "fixed": "{timing}: unchanged",
    "unchanged": "unchanged",
    "shorter": "do it more often",
    "longer": "do it less often",
    "drop": "drop: check first",
}


def _advice(proposal: Proposal) -> str:
    words = ADVICE[proposal.advice].format(
        timing=proposal.task.timing if proposal.task.timing != "optimised" else "frequent"
    )
    if proposal.is_change and not proposal.task.frequency.length and proposal.advice != "drop":
        words = "start doing it"
    if proposal.is_change and not proposal.has_failure_data:
        return f"{words}, though it has no failure data"
    if proposal.advice == "drop" and proposal.has_job:
        return f"{words}; larger jobs include it"
    if proposal.is_put_off:
        return f"{words}; the plan puts its next job off past the end, so look further ahead"
    if proposal.is_dearer:
        return f"{words} in this plan; today's is cheaper in the long run"
    return words


def _frequency_record(proposal: Proposal) -> dict[str, Any]:
    task = proposal.task
    return {
        "task": task.keys.name,
        "asset": task.keys.asset,
        "description": task.keys.description,
        "timing": task.timing,
        "current_frequency": task.keys.frequency,
        "proposed_frequency": proposal.frequency,
        "next_due": proposal.next_due,
        "spend_change_per_year": proposal.spend_change,
        "failure_cost_change_per_year": proposal.failure_cost_change,
        "advice": _advice(proposal),
    }


def frequency_tables(view: PlanView, full: bool) -> Iterator[Table]:
    changed = list(view.changed_frequencies.values())
    changed.sort(key=lambda proposal: proposal.spend_change + proposal.failure_cost_change)
    dropped = [proposal for proposal in changed if proposal.advice == "drop"]
    kept = [proposal for proposal in changed if proposal.advice != "drop"]
    averages = (
        f"Changes are long-run averages a year in today's prices, stops aside. {cost_note(view)}".strip()
    )
    note = "The data say that these do not pay. Check for safety, warranty and failures that the data lack."
    yield _printed(view, "Tasks to drop: check first", dropped, f"{note} {averages}")
    note = f"{len(changed):,} of {counted(len(view.proposals), 'task')} change"
    note += (
        f", of which these {MAX_FREQUENCIES_PRINTED} gain the most."
        if len(kept) > MAX_FREQUENCIES_PRINTED
        else "."
    )
    if unknown := sum(proposal.advice == "no_data" for proposal in view.proposals):
        note += f" {unknown:,} with no failure data stay as they are."
    note += f" The table frequencies has all. {averages}"
    yield _printed(view, "Frequencies to change", kept[:MAX_FREQUENCIES_PRINTED], note)
    if full:
        records = [_frequency_record(proposal) for proposal in view.proposals]
        yield Table.of("frequencies", "Frequencies", records, media=Media.FILES, in_cents=True)


def _printed(view: PlanView, title: str, proposals: Sequence[Proposal], note: str) -> Table:
    scale = max((abs(each.spend_change) + abs(each.failure_cost_change) for each in proposals), default=0)
    records = [_frequency_record(proposal) for proposal in proposals]
    for record in records:
        del record["timing"]
        if record["advice"] in ADVICE.values():
            record["advice"] = None
        for key in ("spend_change_per_year", "failure_cost_change_per_year"):
            cell = cost_cell(view, record[key] + 0.0, scale)
            record[key] = Shown(cell.value, f"+{cell.text}" if cell.value > 0 else cell.text)
    labels = {
        "current_frequency": "Today",
        "proposed_frequency": "Proposed",
        "spend_change_per_year": "Spend a year",
        "failure_cost_change_per_year": "Failure cost a year",
    }
    minor = ("description", "next_due", "failure_cost_change_per_year", "spend_change_per_year")
    return Table.of(
        "frequencies", title, records, note=note, labels=labels, media=Media.PRINT, minor_columns=minor
    )
