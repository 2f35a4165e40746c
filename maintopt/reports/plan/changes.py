"""What has changed since the previous plan."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from maintopt.core.details import ChangeTotals, JobChange, details_of
from maintopt.core.result import Result
from maintopt.reports.description import ALWAYS, Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note, price_note
from maintopt.reports.wording import Shown, counted, listed, number

MAX_LINES = {Media.TERMINAL: 15, Media.PAGE: 500}
MAX_PERIODS_NAMED = 3
# Smaller amounts than this share of the spend are rounding.
NEGLIGIBLE = 1e-9
LABELS = {"spend": "Spend", "failure_cost": "Failure cost", "expected_failures": "Failures", "reason": "Why"}


def signed(view: PlanView, value: float | None, scale: float) -> Shown | None:
    if value is None:
        return None
    text = cost_cell(view, abs(value), scale).text
    return Shown(
        value, "0" if not text.strip("0.") or abs(value) < NEGLIGIBLE * scale else _sign(value) + text
    )


def _sign(value: float) -> str:
    return "+" if value > 0 else "-"


def rise_or_fall(view: PlanView, subject: str, value: float) -> str:
    if abs(value) < NEGLIGIBLE * max(float(view.spend.sum()), 1):
        return f"{subject} stays the same"
    return f"{subject} {'rises' if value > 0 else 'falls'} by {view.units.approximate_price(abs(value))}"


def lead(result: Result, view: PlanView) -> str:
    """The sentences on the changes as a whole; empty with no previous plan."""
    details = details_of(result)
    if "changes" not in details:
        return ""
    if not (changes := details["changes"]):
        return f"No job {'that remains ' if view.past else ''}differs from the previous plan."
    kinds, totals = Counter(change["change"] for change in changes), details["change_totals"]
    counts = listed([f"{kinds[kind]:,} {kind}" for kind in ("moved", "added", "dropped") if kinds[kind]])
    rows = counted(len({change["component"] for change in changes}), view.noun)
    effects = [rise_or_fall(view, "spend" if view.cost_unit == "money" else "work", totals["spend"])]
    if view.counts_failures:
        effects.append(rise_or_fall(view, "expected failure cost", totals["failure_cost"]))
    verb = "changes" if len(changes) == 1 else "change"
    return (
        f"Against the previous plan, {counted(len(changes), 'job')} of {rows} {verb}: {counts}. "
        f"Over {view.names.span(1, view.count)}, {listed(effects)}."
    )


def change_tables(result: Result, view: PlanView, full: bool) -> Iterator[Table]:
    details = details_of(result)
    records = [dict(slip) for slip in details.get("slips", ())]
    labels = {"component": view.noun.capitalize(), "reason": "What happened"}
    yield Table.of("slips", "What did not go to plan", records, labels=labels, appendix=True)
    if not (changes := details.get("changes")):
        return
    note = ""
    if any(change["cause"] is None for change in changes):
        note = "No rule calls for a change that is by choice."
        if not view.spec.change_cost and result.solver != "evaluate":
            note += " It may gain little or nothing: set change_cost to keep such jobs where they were."
    for medium in MAX_LINES if full else [Media.TERMINAL]:
        yield printed_changes(
            view, "Changes to the previous plan", changes, medium, note, details["change_totals"]
        )
    if full:
        yield from change_files(changes, details["change_totals"])


def change_files(changes: Sequence[JobChange], totals: ChangeTotals) -> Iterator[Table]:
    def dates(change: JobChange) -> dict[str, datetime.date]:
        days = {"from_date": change["from_date"], "to_date": change["to_date"]}
        return {key: datetime.date.fromisoformat(day) for key, day in days.items() if day}

    records = [{**change, **dates(change)} for change in changes]
    yield Table.of("changes", "Changes", records, media=Media.FILES, essential=True)
    rows = [[name, value] for name, value in totals.items() if name != "years"]
    yield Table("change_totals", "Changes in all", ("figure", "change"), rows, media=Media.FILES)


def printed_changes(
    view: PlanView,
    title: str,
    changes: Sequence[JobChange],
    medium: Media,
    note: str,
    totals: ChangeTotals | None = None,
) -> Table:
    """A line for the changes of a row that have one reason. Where there are too many, the weightiest."""
    groups: dict[tuple[str, str], list[JobChange]] = {}
    for change in changes:
        groups.setdefault((change["component"], change["reason"]), []).append(change)
    lines = list(groups.values())
    # Half the room goes to the weightiest of all, and the rest first to those that a rule calls for.
    ranked, half = sorted(range(len(lines)), key=lambda at: -_weight(lines[at])), MAX_LINES[medium] // 2
    ranked[half:] = sorted(ranked[half:], key=lambda at: lines[at][0]["cause"] is None)
    shown = sorted(ranked[: MAX_LINES[medium]])
    first: dict[str, int] = {}
    shown.sort(key=lambda at: first.setdefault(lines[at][0]["component"], at))
    rest = [change for at in ranked[MAX_LINES[medium] :] for change in lines[at]]
    scale = max([*map(_weight, lines), float(view.spend.max())])

    def record(name: str, spend: float | None, failure_cost: float | None, **cells: Any) -> dict[str, Any]:
        failures = cells.get("failures") if view.counts_failures else None
        return {
            "component": name,
            "asset": cells.get("asset"),
            "change": cells.get("change"),
            "spend": signed(view, spend, scale),
            "failure_cost": signed(view, failure_cost, scale) if view.counts_failures else None,
            "expected_failures": signed_count(failures),
            "reason": cells.get("reason"),
        }

    def summed(name: str, line: Sequence[JobChange], **cells: Any) -> dict[str, Any]:
        spend, cost, failures = (_sum(line, key) for key in ("spend", "failure_cost", "expected_failures"))
        return record(name, spend, cost, failures=failures, **cells)

    records = [
        summed(
            line[0]["component"],
            line,
            asset=None if (line[0]["asset"] or "") in line[0]["component"] else line[0]["asset"],
            change=_in_words(view, line),
            reason=line[0]["reason"],
        )
        for line in (lines[at] for at in shown)
    ]
    if rest:
        records.append(summed("Other jobs", rest, change=f"{len(rest):,} more, in the table changes"))
    if totals:
        shared = {
            "Stops, shared": totals["spend_on_stops"],
            "Overtime and included jobs": totals["other_spend"],
        }
        records += [
            record(name, value, None) for name, value in shared.items() if abs(value) > NEGLIGIBLE * scale
        ]
        records.append(
            record("In all", totals["spend"], totals["failure_cost"], failures=totals["expected_failures"])
        )
        note = f"{_basis(view, totals)} {note}"
    labels = LABELS | {"component": view.noun.capitalize()}
    importance = [*(_weight(lines[at]) for at in shown), *[ALWAYS] * (len(records) - len(shown))]
    return Table.of(
        "changes",
        title,
        records,
        note=note.strip(),
        labels=labels,
        media=medium,
        importance=importance,
        minor_columns=("expected_failures", "asset"),
    )


def signed_count(count: float | None) -> Shown | None:
    if count is None:
        return None
    return Shown(count, _sign(count) + number(abs(count), 2) if abs(count) >= 0.0005 else "0")


def _basis(view: PlanView, totals: ChangeTotals) -> str:
    notes = [f"Effects cover {view.names.span(1, view.count)}."]
    notes += ["Both plans are priced after the work that was really done."] if view.past else []
    if abs(totals["lost_production"]) > NEGLIGIBLE * max(float(view.spend.sum()), 1):
        notes.append(
            f"Besides, {rise_or_fall(view, 'the production lost in stops', totals['lost_production'])}."
        )
    return " ".join(filter(None, [*notes, price_note(view), cost_note(view)]))


def _sum(line: Sequence[Any], key: str) -> float | None:
    known = [change[key] for change in line if change[key] is not None]
    return sum(known) if known else None


def _weight(line: Sequence[JobChange]) -> float:
    return abs(_sum(line, "spend") or 0) + abs(_sum(line, "failure_cost") or 0)


def _in_words(view: PlanView, line: Sequence[JobChange]) -> str:
    name, words = view.names.name, []
    moves = [(old, new) for change in line if (old := change["from_period"]) and (new := change["to_period"])]
    if len(moves) == 1:
        words.append(f"{name(moves[0][0])} to {name(moves[0][1])}")
    elif moves:
        steps = {new - old for old, new in moves}
        way = "later" if min(steps) > 0 else "earlier" if max(steps) < 0 else "moved"
        step = f"{counted(abs(min(steps)), view.names.unit)} " if len(steps) == 1 else ""
        words.append(f"{len(moves):,} jobs {step}{way}, from {name(moves[0][0])} on")
    for kind in ("dropped", "added"):
        periods = [
            change["from_period"] or change["to_period"] or 0 for change in line if change["change"] == kind
        ]
        if periods and (len(periods) >= MAX_PERIODS_NAMED or len(moves) > 1):
            words.append(f"{len(periods):,} {kind}" + ("" if words else f", from {name(periods[0])} on"))
        elif periods:
            words.append(f"{kind} in {listed(list(map(name, periods)))}")
    actions = {change["action"] for change in line}
    only_tasks = len(view.data.tasks) == len(view.plan_rows)
    return ("" if only_tasks or len(actions) > 1 else f"{actions.pop()}: ") + "; ".join(words)
