"""Helpers for the rows of a study or a comparison. Each row is a result's JSON."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.kinds.certainty import SIMULATED
from maintopt.reports.wording import Shown, amount, counted, listed, rounded_up

Stored = Mapping[str, Any]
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


def goal_of(row: Stored) -> Mapping[str, Any]:
    return {"name": "objective", "sense": "min"} | (row.get("details", {}).get("goal") or {})


def objective_of(row: Stored) -> Shown:
    return amount(goal_of(row)["name"], row.get("objective"), row.get("standard_errors", {}).get("objective"))


def certainty_of_rows(rows: Sequence[Stored]) -> dict[str, Any]:
    """The verdict, certainty and tone of a description."""
    counts = Counter(map(status_of, rows))
    sentence = listed([f"{counts[key]:,} {words}" for key, words in STATUS_WORDS.items() if counts[key]])
    sentence = f"{counted(len(rows), 'solve')}: {sentence}." if rows else "No solve was finished."
    if any(row.get("standard_errors") for row in rows):
        sentence += f" {SIMULATED}"
    if rows and counts["optimal"] == len(rows):
        if (widest := max(row.get("gap") or 0 for row in rows)) > DEFAULT_GAP:
            sentence = f"Every answer is proven to be within {rounded_up(widest)} of the best."
            return {"verdict": f"Within {rounded_up(widest)}", "certainty": sentence, "tone": "good"}
        return {"verdict": "All optimal", "certainty": "Every answer is proven optimal.", "tone": "good"}
    if answered := counts["optimal"] + counts["feasible"]:
        verdict = "Best found" if answered == len(rows) else "Partly answered"
        return {"verdict": verdict, "certainty": sentence, "tone": "plain"}
    return {"verdict": "No answer", "certainty": sentence, "tone": "bad"}
