"""A study: one solve for each scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.phrases import reworded
from maintopt.core.stop_reasons import StopReason
from maintopt.reports import plots
from maintopt.reports.description import Chart, Description, Media, Part, Table
from maintopt.reports.keys import key_in_words
from maintopt.reports.kinds.decisions import decision_cells, plan_tables
from maintopt.reports.kinds.hedge import HedgeReport
from maintopt.reports.kinds.inputs import input_tables, setting
from maintopt.reports.kinds.outlook import OutlookReport
from maintopt.reports.kinds.regret import Regret
from maintopt.reports.kinds.rows import (
    SAVING_NOTE,
    Stored,
    certainty_of_rows,
    goal_of,
    is_given_plan,
    objective_of,
    saving_cell,
    saving_of,
    saving_sentence,
    status_of,
)
from maintopt.reports.kinds.schedule import plan_calendar
from maintopt.reports.spans import whole_span_note, with_note
from maintopt.reports.wording import (
    TOTALS,
    Shown,
    Units,
    amount,
    amounts,
    counted,
    finite,
    for_people,
    gap,
    is_money,
    is_share,
    label,
    listed_briefly,
    percent,
    rounded,
    seconds,
    status,
    text_of,
    uncapitalised,
)
from maintopt.studies.cases import SCENARIO
from maintopt.studies.changes import tie_remark
from maintopt.studies.front_measures import TINY_RELIABILITY
from maintopt.studies.outcomes import Study
from maintopt.studies.rows import Row, RowLabels

MAX_BARS = 40
MAX_SERIES = 8
LEVELS = {
    "own": "Each row has its own goal levels, so memberships may not compare between rows.",
    "first": "Every row is held to the goal levels of the first.",
}


def describe_study(study: Study) -> Description:
    decided = [row["decision"] for row in study.rows if row.get("decision")]
    noun = "plan" if any(row["model"] == "schedule" for row in study.rows) else "choice"
    distinct = len(set(map(repr, decided)))
    headline = _count_of_decisions(study.rows, distinct, noun)
    certainty, units = certainty_of_rows(study.rows), _units(study.rows)
    if is_given_plan(study.rows):
        headline, certainty = _of_given_plan(study, noun, units)
    elif study.hedge:
        hedge = HedgeReport(study.hedge, study.rows, units)
        headline, certainty = f"{headline} {hedge.headline()}", hedge.certainty()
    elif study.regret and distinct > 1:
        if all(None in regrets for regrets in study.regret["regrets"]):
            headline += " None of them keeps the limits of every scenario."
        elif (safest := study.regret["safest"]) is not None:
            worst, row = (
                Regret(study.regret, study.rows).worst(safest),
                study.rows[study.regret["rows"][safest]],
            )
            text = units.price(worst.text) if is_money(goal_of(row)["name"]) else worst.text
            headline += (
                f" The safest is that of {study.regret['labels'][safest]}: its worst regret is {text}."
            )
    saved = [row for row in study.rows if saving_of(row) is not None]
    if saved and not study.hedge:
        subject = "the plan" if distinct == 1 or is_given_plan(study.rows) else "each scenario's own plan"
        headline += f" {saving_sentence(subject, [saving_of(row) or 0 for row in saved], saved, units)}"
    if decided and (study.hedge or distinct > 1 or saved):
        headline = f"{headline} {_span_note(study.rows)}".strip()
    if study.levels in LEVELS:
        certainty["certainty"] += f" {LEVELS[study.levels]}"
    return Description(
        title="Scenario study",
        subject=label(study.rows[0]["model"]) if study.rows else "",
        headline=headline,
        facts={"seconds": seconds(study.seconds)},
        warnings=study.warnings,
        parts=partial(_parts, study, units),
        **certainty,
    )


def _count_of_decisions(rows: Sequence[Stored], distinct: int, noun: str) -> str:
    """A row with no decision gives none, so it is counted apart."""
    decided = sum(bool(row.get("decision")) for row in rows)
    infeasible = sum(not row.get("decision") and row["status"] == "infeasible" for row in rows)
    unsolved, scenarios = len(rows) - decided - infeasible, counted(len(rows), "scenario")
    if not decided and unsolved:
        sentences = [f"No {noun} was found for {scenarios}."]
    elif not decided:
        return f"{scenarios} {'gives' if len(rows) == 1 else 'give'} no {noun}."
    else:
        subject = scenarios if decided == len(rows) else f"{decided:,} of {scenarios}"
        found = f"one {noun}" if distinct == 1 else f"{distinct:,} different {noun}s"
        sentences = [f"{subject} {'gives' if decided == 1 else 'give'} {found}."]
        if unsolved:
            sentences.append(f"{unsolved:,} {'was' if unsolved == 1 else 'were'} not solved.")
    if infeasible:
        sentences.append(f"In {infeasible:,}, no {noun} meets the limits.")
    return " ".join(sentences)


def with_worded_labels(study: Study) -> Study:
    """With words for the varied keys. The terminal and the files keep the keys as they were typed."""
    rows, labels = [], {}
    for row in study.rows:
        settings = {
            key if key == SCENARIO else key_in_words(key): value for key, value in row["settings"].items()
        }
        labels[row["label"]] = ", ".join(
            value if key == SCENARIO else _setting_in_words(key, value)
            for key, value in row["settings"].items()
        )
        rows.append(Row({**row, "settings": settings, "label": labels[row["label"]]}))
    regret = study.regret and study.regret | {"labels": [labels[name] for name in study.regret["labels"]]}
    steps = [step | {end: labels[step[end]] for end in ("from", "to")} for step in study.plan_changes]

    def worded(part: str) -> str:
        return part.listing([labels[name] for name in part.labels]) if isinstance(part, RowLabels) else part

    warnings = [reworded(warning, worded) for warning in study.warnings]
    return replace(study, rows=rows, regret=regret, plan_changes=steps, warnings=warnings)


def _setting_in_words(key: str, value: Any) -> str:
    words, is_rate = key_in_words(key), key.startswith(("inflation.", "discount.")) and finite(value)
    return f"{uncapitalised(words)} {percent(value) if is_rate else text_of(setting(value))}"


def _of_given_plan(study: Study, noun: str, units: Units) -> tuple[str, dict[str, Any]]:
    """The headline, and the verdict, certainty and tone."""
    headline = f"The given {noun} is priced in {counted(len(study.rows), 'scenario')}."
    if study.outlook:
        headline += f" {OutlookReport(study.outlook, study.rows, units).range_of_spend()}"
    if broken := [row["label"] for row in study.rows if row["status"] == "infeasible"]:
        sentence = f"It breaks the limits of {listed_briefly(broken)}."
        return headline, {"verdict": "Breaks limits", "certainty": sentence, "tone": "bad"}
    sentence = f"It keeps the limits of every scenario. No better {noun} was looked for."
    return headline, {"verdict": "Evaluated", "certainty": sentence, "tone": "plain"}


def _span_note(rows: Sequence[Stored]) -> str:
    return whole_span_note(row["scenario"] for row in rows if row.get("scenario"))


def _parts(study: Study, units: Units, full: bool) -> Iterator[Part]:
    rows, note = study.rows, _span_note(study.rows)
    goals = {goal_of(row)["name"] for row in rows if row.get("decision")}
    goal = next(iter(goals)) if len(goals) == 1 else None
    if study.hedge:
        yield from HedgeReport(study.hedge, rows, units).parts(full)
    if full and goal:
        yield from with_note(_chart(rows, goal, units), note)
    keys = list(dict.fromkeys(key for row in rows for key in row["settings"]))
    labels = {f"settings.{key}": key for key in keys if key != "scenario"} | {"settings.scenario": "Scenario"}
    chances = [
        row["metrics"]["reliability"] for row in rows if row.get("metrics") and row["model"] == "schedule"
    ]
    risk = "expected_failures" if max(chances, default=1) < TINY_RELIABILITY else "reliability"
    records = [_record(at, row, keys, goal, risk, units) for at, row in enumerate(rows, 1)]
    labels |= {"objective": units.axis(goal or "objective")} | {
        name: units.axis(name) for name in (*TOTALS, "lost_production")
    }
    labels |= {"stop_periods": "Stops"}
    notes = " ".join(
        filter(None, [note, SAVING_NOTE if any("saving" in record for record in records) else ""])
    )
    yield Table.of("study", "Scenarios", records, note=notes, media=Media.PRINT, labels=labels)
    if study.outlook:
        yield from OutlookReport(study.outlook, rows, units).parts(full)
    if study.regret and len(study.regret["labels"]) > 1:
        yield from with_note(Regret.with_hedge(study.regret, rows, study.hedge).tables(full), note)
        if full and not study.hedge and (safest := study.regret["safest"]) is not None:
            row = rows[study.regret["rows"][safest]]
            if row["model"] == "schedule":
                yield plan_calendar(row.get("scenario") or {}, row["decision"]["plan"], "The safest plan")
    pairs = pairwise(row for row in rows if row.get("decision"))
    changes = [
        {
            "from": step["from"],
            "to": step["to"],
            "summary": _change(step, tie_remark(study.regret, at), *pair),
        }
        for at, (step, pair) in enumerate(zip(study.plan_changes, pairs, strict=False))
        if step["changes"]
    ]
    yield Table.of("plan_changes", "How the decision changes", changes, labels={"summary": "Change"})
    if full:
        yield Table.of(
            "study", "Scenarios", [_whole(at, row, keys) for at, row in enumerate(rows, 1)], media=Media.FILES
        )
        yield from plan_tables("row", dict(enumerate(rows)))
        yield from input_tables(rows[0].get("scenario") or {} if rows else {}, " of the first scenario")


def _units(rows: Sequence[Stored]) -> Units:
    """Those of the rows, if they agree."""
    units = {Units.of(row["scenario"]) for row in rows if row.get("scenario")}
    return units.pop() if len(units) == 1 else Units()


def _decision(row: Stored) -> dict[str, Shown]:
    return decision_cells(row.get("decision"), row.get("scenario"))


def _change(step: Stored, remark: str, *rows: Stored) -> str:
    """How a schedule's plan changes from one row to the next, with its dates."""
    if any(row["model"] != "schedule" for row in rows):
        return step["summary"]
    old, new = (row["decision"]["plan"] for row in rows)
    was, now = (_decision(row)["stop_periods"] for row in rows)
    words = ["The same stops" if was.value == now.value else f"Stops: {was.text} -> {now.text}"]
    for noun, symbol in (("maintenance jobs", "M"), ("replacements", "R")):
        before, after = ("".join(plan.values()).count(symbol) for plan in (old, new))
        if before != after:
            words.append(f"{noun}: {before:,} -> {after:,}")
    differing = sum(old.get(name) != new.get(name) for name in {**old, **new})
    words.append(f"the work differs for {counted(differing, 'component')}")
    return f"{'; '.join(words)}.{remark}"


def _settings(at: int, row: Stored, keys: list[str]) -> dict[str, Any]:
    return {"row": at, **{f"settings.{key}": setting(row["settings"].get(key)) for key in keys}}


def _record(
    at: int, row: Stored, keys: list[str], goal: str | None, risk: str, units: Units
) -> dict[str, Any]:
    found = amounts(row)
    main = {name: found[name] for name in (*TOTALS, risk) if name in found and name != goal}
    if row["model"] == "schedule":
        extra = (name for name in ("lost_production", "availability") if name != goal)
        main |= {name: found[name] for name in extra if name in found}
    unproven = gap(row["gap"]) if (row.get("gap") or 0) > DEFAULT_GAP else None
    outcome: dict[str, Shown | str | None] = {
        "status": status(status_of(row), row.get("gap")),
        "gap": unproven,
        "objective": objective_of(row),
    }
    if row["model"] == "schedule" and row.get("objective") is not None:
        main = {name: for_people(name, cell) for name, cell in main.items()}
        outcome["objective"] = for_people(goal_of(row)["name"], objective_of(row))
        if units.is_work:
            main |= {name: rounded(cell.value) for name, cell in main.items() if is_money(name)}
            outcome |= {"objective": rounded(row["objective"])} if is_money(goal_of(row)["name"]) else {}
    if row["stop_reason"] == StopReason.EVALUATED:
        outcome["status"] = "breaks a limit" if row["status"] == "infeasible" else "keeps the limits"
    if (saving := saving_of(row)) is not None:
        outcome["saving"] = saving_cell(saving, row, units)
    return _settings(at, row, keys) | outcome | main | _decision(row)


def _whole(at: int, row: Stored, keys: list[str]) -> dict[str, Any]:
    outcome = {"status": row["status"], "stop_reason": row["stop_reason"], "objective": objective_of(row)}
    outcome["bound"] = amount(goal_of(row)["name"], row.get("bound"))
    outcome |= {key: row.get(key) for key in ("gap", "solver", "seconds")}
    if (saving := saving_of(row)) is not None:
        outcome["saving"] = saving
    notes = {"warnings": " ".join(row.get("warnings") or ()) or None}
    return _settings(at, row, keys) | outcome | _decision(row) | amounts(row) | notes


def _chart(rows: Sequence[dict[str, Any]], goal: str, units: Units) -> Iterator[Chart]:
    """Against the key with the most numeric values if there is one, and otherwise a bar a scenario."""
    solved = [row for row in rows if finite(row.get("objective"))]
    if len(solved) < 2:
        return
    numeric = [
        key for key in solved[0]["settings"] if all(finite(row["settings"].get(key)) for row in solved)
    ]
    key = max(numeric, key=lambda key: len({row["settings"][key] for row in solved}), default=None)
    groups: dict[str, list[Stored]] = {}
    for row in sorted(solved, key=lambda row: row["settings"][key]) if key else ():
        others = ", ".join(
            f"{name.rpartition('.')[2]} {text_of(setting(value))}"
            for name, value in row["settings"].items()
            if name != key
        )
        groups.setdefault(others.removeprefix("scenario "), []).append(row)
    simulated, axis = any(objective_of(row).error for row in solved), units.axis(goal)
    if key and len(groups) <= MAX_SERIES and len(groups) < len(solved):
        series = [
            plots.Series(
                name,
                [row["settings"][key] for row in group],
                [row["objective"] for row in group],
                "linked" if len(group) <= MAX_BARS else "line",
                errors=[objective_of(row).error or 0 for row in group],
            )
            for name, group in groups.items()
        ]
        draw = partial(
            plots.lines, series=series, x_label=key, y_label=axis, shares="y" if is_share(goal) else ""
        )
        yield Chart(
            "study",
            f"{units.label(goal)} by {key}",
            draw,
            "Bands span two standard errors to either side." if simulated else "",
        )
    elif len(solved) <= MAX_BARS:
        names, values = [row["label"] for row in solved], [row["objective"] for row in solved]
        errors = [objective_of(row).error or 0 for row in solved]
        draw = partial(plots.bars, names=names, values=values, x_label=axis, errors=errors)
        note = "Whiskers span two standard errors to either side." if simulated else ""
        yield Chart("study", f"{units.label(goal)} by scenario", draw, note, 0.7 + 0.24 * len(solved))
