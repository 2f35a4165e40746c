"""Helpers for the rows of a study or a comparison. Each row is a result's JSON."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.kinds.certainty import SIMULATED
from maintopt.reports.plan.today import MIN_SHARE_NAMED
from maintopt.reports.wording import (
    Shown,
    Units,
    amount,
    counted,
    listed,
    round_money,
    rounded,
    rounded_up,
)

Stored = Mapping[str, Any]
SAVING_NOTE = "The saving is against today's programme in that scenario, less the work that is only put off."
STATUS_WORDS = {
    "optimal": "proven optimal",
    "feasible": "answered without a proof",
    "infeasible": "proven infeasible",
    "unknown": "left without an answer",
    "error": "failed",
    "unavailable": "not run, for want of a fitting solver",
}


def status_of(row: Stored) -> str:
    """The row's status, or why it has none."""
    unanswered = row["status"] == "unknown" and row["stop_reason"] in (
        StopReason.ERROR,
        StopReason.UNAVAILABLE,
    )
    return row["stop_reason"] if unanswered else row["status"]


def is_given_plan(rows: Sequence[Stored]) -> bool:
    """Whether the rows price one given plan, and searched for none."""
    return bool(rows) and all(row["stop_reason"] == StopReason.EVALUATED for row in rows)


def saving_of(row: Stored) -> float | None:
    """Against today's programme, less the work that is only put off."""
    return row.get("details", {}).get("saving", {}).get("net")


def saving_cell(saving: float, row: Stored, units: Units) -> Shown:
    return rounded(saving) if units.is_work else round_money(saving, row["metrics"]["total_cost"])


def saving_sentence(subject: str, savings: Sequence[float], rows: Sequence[Stored], units: Units) -> str:
    """`savings` has one for each row. As for one plan, a small share of today's cost is no saving to name."""
    least = [MIN_SHARE_NAMED * row["details"]["current"]["total_cost"] for row in rows]
    gains = sum(saving > enough for saving, enough in zip(savings, least, strict=True))
    low, high = (units.approximate_price(abs(end(savings))) for end in (min, max))
    if gains == len(rows):
        outcome = f"saves {low if low == high else f'from {low} to {high}'}"
    elif gains:
        outcome = f"saves in {gains:,} of the {len(rows):,} scenarios, and at most {high}"
    else:
        outcome = "has no saving worth naming"
    if any(saving < -enough for saving, enough in zip(savings, least, strict=True)):
        outcome += f". At worst it costs {low} more"
    sentence = f"Against today's programme, {subject} {outcome}."
    if broken := sum("current_breaches" in row["details"] for row in rows):
        where = "every scenario" if broken == len(rows) else counted(broken, "scenario")
        sentence += f" Today's programme breaks a limit in {where}."
    return sentence


def goal_of(row: Stored) -> Mapping[str, Any]:
    return {"name": "objective", "sense": "min"} | (row.get("details", {}).get("goal") or {})


def objective_of(row: Stored) -> Shown:
    return amount(goal_of(row)["name"], row.get("objective"), row.get("standard_errors", {}).get("objective"))


def certainty_of_rows(rows: Sequence[Stored], subject: str = "Every answer") -> dict[str, Any]:
    """The verdict, certainty and tone of a description."""
    counts = Counter(map(status_of, rows))
    sentence = listed([f"{counts[key]:,} {words}" for key, words in STATUS_WORDS.items() if counts[key]])
    sentence = f"{counted(len(rows), 'solve')}: {sentence}." if rows else "No solve was finished."
    if any(row.get("standard_errors") for row in rows):
        sentence += f" {SIMULATED}"
    if rows and counts["optimal"] == len(rows):
        if (widest := max(row.get("gap") or 0 for row in rows)) > DEFAULT_GAP:
            sentence = f"{subject} is proven to be within {rounded_up(widest)} of the best."
            return {"verdict": f"Within {rounded_up(widest)}", "certainty": sentence, "tone": "good"}
        return {"verdict": "All optimal", "certainty": f"{subject} is proven optimal.", "tone": "good"}
    if answered := counts["optimal"] + counts["feasible"]:
        verdict = "Best found" if answered == len(rows) else "Partly answered"
        return {"verdict": verdict, "certainty": sentence, "tone": "plain"}
    return {"verdict": "No answer", "certainty": sentence, "tone": "bad"}
