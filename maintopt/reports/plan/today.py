"""A plan against today's programme: the saving, and the changes that make it."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from maintopt.core.details import details_of
from maintopt.core.phrases import capitalised
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.today.saving import Saving, SavingPart
from maintopt.reports.description import ALWAYS, Media, Table
from maintopt.reports.keys import key_in_words, limit_in_words
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note
from maintopt.reports.wording import (
    Shown,
    amount,
    counted,
    label,
    listed_briefly,
    number,
    percent,
    shortened,
)

# A smaller share of today's cost is in the table, but the first sentence calls it no saving.
MIN_SHARE_NAMED = 0.005
# The largest changes are listed until they make this share of all the gains.
SHARE_EXPLAINED = 0.8
MIN_CHANGES_LISTED, MAX_CHANGES_LISTED = 5, 8
MAX_CHANGES_NAMED, MAX_DESCRIPTION_NAMED = 3, 40
SUBJECTS = {
    "group_stops": "Other stops",
    "plant_hours": "Lost production of the plant",
    "group_hours": "Other lost production",
}
TIME_UNITS = {"D": "day", "W": "week", "M": "month", "Y": "year"}
Finding = Literal["saving", "extra cost", "work put off", "no difference"]


def finding(net: float, gross: float, todays_cost: float) -> Finding:
    """What a difference from today amounts to. `gross` is before the work that is put off."""
    least = MIN_SHARE_NAMED * todays_cost
    if net > least:
        return "saving"
    if max(net, gross) < -least:
        return "extra cost"
    return "work put off" if gross > least else "no difference"


def finding_of(saving: Saving) -> Finding:
    return finding(saving.net, saving.gross, saving.before.cost)


def whole_span(view: PlanView) -> str:
    """The periods that the saving covers."""
    return view.spans.whole if view.spans else counted(view.count, view.names.unit)


def _price(view: PlanView, value: float) -> str:
    return view.units.approximate_price(abs(value))


def lead(result: Result, view: PlanView, saving: Saving, brief: bool = False) -> str:
    """The first sentences of the report. If `brief`, only the saving and what to beware of."""
    if saving.is_same_plan:
        if result.stop_reason == StopReason.EVALUATED:
            return "This is today's programme."
        if result.status == "optimal":
            return "Keep today's programme: no other plan is worth the change."
        return "This is today's programme: the search found nothing better."
    size, cost = _price(view, saving.net), saving.before.cost
    span = counted(view.count, view.names.unit) if brief else whole_span(view)
    share = f" ({percent(abs(saving.net) / cost, 2)})" if cost else ""
    if finding_of(saving) == "saving":
        verb = "breaks a limit, or it would save" if details_of(result).get("broken_limits") else "saves"
        sentences = [f"This plan {verb} {size}{share} against today's programme, over {span}."]
        if view.spans and not brief:
            average = _price(view, saving.net * view.horizon / view.count)
            sentences.append(
                f"That is not the saving of {view.spans.first} alone: spread evenly, their part is {average}."
            )
        if details_of(result).get("saving", {}).get("within_gap"):
            sentences.append("That is smaller than the search's gap, so a longer search may well change it.")
        sentences += () if brief else _main_changes(view, saving)
    elif finding_of(saving) == "extra cost":
        sentences = [f"This plan costs {size}{share} more than today's programme, over {span}."]
    else:
        sentences = [f"This plan has no saving worth naming against today's programme, over {span}."]
        if finding_of(saving) == "work put off":
            sentences.append(
                f"It costs {_price(view, saving.gross)} less, but only by putting work off past its end."
            )
    if broken := details_of(result).get("current_breaches"):
        limits = [limit_in_words(breach["limit"]) for breach in broken]
        sentences.append(f"Today's programme breaks {listed_briefly(limits)}.")
    if dropped := [proposal.task.keys.name for proposal in view.proposals if proposal.advice == "drop"]:
        sentences.append(f"It drops {listed_briefly(dropped)}: check that first.")
    return " ".join(sentences)


def _largest(saving: Saving, least: int, most: int) -> list[SavingPart]:
    gains = [change for change in saving.changes if change.saving > 0]
    running = np.cumsum([change.saving for change in gains])
    count = int(np.searchsorted(running, SHARE_EXPLAINED * running[-1])) + 1 if gains else 0
    return gains[: min(max(count, least), most)]


def _main_changes(view: PlanView, saving: Saving) -> Iterator[str]:
    if not (changes := _largest(saving, 1, MAX_CHANGES_NAMED)):
        return
    names = [
        f"{_named(view, change.row)} {_how(view, change)}" if change.row is not None else _how(view, change)
        for change in changes
    ]
    opening = (
        "Most of it comes"
        if sum(change.saving for change in changes) > saving.net / 2
        else "The largest gains come"
    )
    yield f"{opening} from: {'; '.join(names)}."


def _named(view: PlanView, row: int) -> str:
    """A task's number means nothing to a manager, so its asset and description go with it."""
    item = view.data.rows[row]
    about = [
        item.asset if item.asset not in item.name else "",
        shortened(item.description, MAX_DESCRIPTION_NAMED),
    ]
    return f"{item.name} ({', '.join(filter(None, about))})" if any(about) else item.name


def _in_words(frequency: str) -> str:
    """Such as "18 months" for "18M". A meter stays as it is written."""
    count, unit = frequency[:-1].strip(), TIME_UNITS.get(frequency[-1].upper())
    return counted(int(count), unit) if unit and count.isdecimal() else frequency


def _how(view: PlanView, change: SavingPart) -> str:
    """What is different, in a few words."""
    before, after = number(change.before, 3), change.after
    if change.kind in ("plant_hours", "group_hours"):
        stops = "plant stops" if change.kind == "plant_hours" else "other stops"
        if number(after, 3) == before:
            return (
                f"{stops} when production is worth less" if change.saving > 0 else f"{stops} at dearer times"
            )
        return f"{number(after, 3)} hours lost in {stops} in place of {before}"
    if change.row is None:
        noun = {"plant_stops": "plant stop", "group_stops": "other stop"}.get(change.kind)
        if noun is None:
            return f"{counted(round(after), 'hour')} of overtime in place of {round(change.before):,}"
        return (
            f"{counted(after, noun)} in place of {before}"
            if after != change.before
            else f"{noun}s at cheaper times"
        )
    proposal = view.changed_frequencies.get(change.row)
    if proposal and proposal.frequency and proposal.task.is_inspection and not view.spec.regular:
        # Its proposed frequency is that of the long run, which the plan need not follow.
        proposal = None
    if proposal and proposal.frequency:
        today = proposal.task.keys.frequency
        return f"every {_in_words(proposal.frequency).removeprefix('1 ')}" + (
            f" in place of {_in_words(today)}" if today else ""
        )
    if proposal:
        return "dropped"
    return (
        f"with {counted(after, 'job')} in place of {before}" if after != change.before else "at better times"
    )


def _subject(view: PlanView, change: SavingPart) -> dict[str, str | None]:
    if change.row is None:
        return {"what": SUBJECTS.get(change.kind, label(change.kind)), "asset": None, "description": None}
    row = view.data.rows[change.row]
    return {"what": row.name, "asset": row.asset or None, "description": row.description or None}


def saving_tables(result: Result, view: PlanView, full: bool) -> Iterator[Table]:
    if not (saving := view.saving) or saving.is_same_plan:
        return
    yield _saving_table(view, saving)
    yield from _change_tables(view, saving, full)
    if broken := details_of(result).get("current_breaches"):
        rows = [
            (
                Shown(breach["limit"], key_in_words(breach["limit"])),
                capitalised(breach["sentence"]),
            )
            for breach in broken
        ]
        note, labels = "It is priced as if it could be carried out.", {"first_breach": "First"}
        yield Table(
            "current_breaches",
            "What today's programme breaks",
            ("limit", "first_breach"),
            rows,
            note,
            labels=labels,
        )


def _saving_table(view: PlanView, saving: Saving) -> Table:
    before, after = saving.before, saving.after
    lines = {
        Shown("stops", "Stops and lost production" if view.loses_production else "Stops"): (
            before.stops,
            after.stops,
        ),
        Shown("jobs", "Jobs and overtime" if view.data.overtime else "Jobs"): (before.jobs, after.jobs),
        Shown("failures", "Expected failures"): (before.failures, after.failures),
        Shown("within_plan", "Within the plan"): (before.cost, after.cost),
        Shown("owed", "Work owed at the end"): (before.owed, after.owed),
        Shown("net", "In all"): (before.cost + before.owed, after.cost + after.owed),
    }
    scale = max(before.cost, after.cost)
    rows = [
        [part, *(cost_cell(view, value, scale) for value in (today, plan, today - plan))]
        for part, (today, plan) in lines.items()
    ]
    notes = [
        f"Over {view.names.span(1, view.count)}"
        + (", lookahead included." if view.horizon < view.count else ".")
    ]
    notes += [cost_note(view, discounted=True)]
    notes += ["A plan owes a share of each job for the time since its last, so work put off is no saving."]
    labels = {"part": "", "current": "Today's programme", "plan": "This plan"}
    columns, note = ("part", "current", "plan", "saving"), " ".join(filter(None, notes))
    return Table("saving", "Against today's programme", columns, rows, note, labels=labels, in_cents=True)


def cost_of_regular(result: Result, view: PlanView) -> Iterator[str]:
    """What `regular` costs beside the free calendar, as far as the search can tell."""
    if not (free := details_of(result).get("free_calendar")):
        return
    if (goal := view.problem.goal.name) != "total_cost":
        values = (amount(goal, value).text for value in (free["objective"], result.objective))
        yield "Without regular frequencies, the best {} found is {}, against {}.".format(
            label(goal).lower(), *values
        )
        return
    cost, net = result.metrics["total_cost"], free["saving"]["net"]
    if net > 0:
        yield (
            f"Keeping to regular frequencies costs about {_price(view, net)} ({percent(net / cost, 2)}) more "
            f"than the best free calendar found, over {whole_span(view)}."
        )
    elif free["objective"] < cost:
        yield (
            f"The best free calendar found costs {_price(view, cost - free['objective'])} less than regular "
            "frequencies do, but only by putting work off past the end."
        )
    else:
        yield "Keeping to regular frequencies costs no more than the best free calendar found."
    if free["bound"] is not None and free["objective"] - free["bound"] > max(net, MIN_SHARE_NAMED * cost):
        yield f"That search was not conclusive: it may cost up to {_price(view, cost - free['bound'])} more."


def _change_tables(view: PlanView, saving: Saving, full: bool) -> Iterator[Table]:
    def record(change: SavingPart) -> dict[str, Any]:
        return {**_subject(view, change), "change": _how(view, change).removeprefix("with ")}

    if finding_of(saving) == "saving":
        largest, scale = _largest(saving, MIN_CHANGES_LISTED, MAX_CHANGES_LISTED), saving.before.cost
        records = [record(change) | {"saving": cost_cell(view, change.saving, scale)} for change in largest]
        importance = [change.saving for change in largest]
        if len(largest) < len(saving.changes):
            importance.append(ALWAYS)
            rest = saving.net - sum(change.saving for change in largest)
            records.append({"what": "All other changes", "saving": cost_cell(view, rest, scale)})
        note = (
            "A task's saving covers its failures, the tasks that it includes, and the work owed at the end."
        )
        note += f" The figures cover {view.spans.whole}." if view.spans else ""
        yield Table.of(
            "savings_by_change",
            "What makes the saving",
            records,
            note=note,
            labels={"what": ""},
            media=Media.PRINT,
            importance=importance,
            minor_columns=("description", "asset"),
        )
    if full:
        records = [record(change) | {"saving": change.saving} for change in saving.changes]
        yield Table.of("savings_by_change", "Savings by change", records, media=Media.FILES, in_cents=True)
