"""How sure a result is, in plain words."""

from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.result import Result
from maintopt.reports.wording import amount, gap, listed

STOPPED = {
    "time_limit": "The time limit ended the search; a longer --time-limit may do better.",
    "interrupted": "The search was interrupted.",
    "memory_limit": "The search reached its limit on memory.",
    "error": "The solver failed.",
}


def certainty(result: Result, noun: str) -> dict[str, Any]:
    """The verdict, certainty and mood of a description. `noun` is what was decided, such as "plan"."""
    verdict, sentences, mood = _judged(result, noun)
    if result.status in ("feasible", "unknown"):
        sentences.append(STOPPED.get(result.stop_reason, ""))
    if result.standard_errors:
        sentences.append("Figures are simulated; ± gives one standard error.")
    return {"verdict": verdict, "certainty": " ".join(filter(None, sentences)), "mood": mood}


def _judged(result: Result, noun: str) -> tuple[str, list[str], str]:
    goal = result.details.get("goal", {}).get("name", "objective")
    bound = f"No {noun} can beat {amount(goal, result.bound).text} in {goal.replace('_', ' ')}"
    if result.stop_reason == "evaluated":
        if broken := result.details.get("broken_limits"):
            return "Breaks a limit", [f"This {noun} is not allowed: it breaks {listed(broken)}."], "bad"
        return (
            "Priced as given",
            [f"This {noun} was priced, not optimised: there may be a better one."],
            "plain",
        )
    if result.status == "infeasible":
        return "Infeasible", [f"This is proven: every {noun} breaks a limit, so one must give way."], "bad"
    if result.status == "unknown":
        known = "" if result.bound is None else f"{bound}."
        return "No answer", [f"This is no proof that no {noun} meets the limits.", known], "bad"
    if result.status == "optimal" and (result.gap or 0) <= DEFAULT_GAP:
        return (
            "Optimal",
            [f"Proven optimal: no allowed {noun} has a better {goal.replace('_', ' ')}."],
            "good",
        )
    within = f"within {gap(result.gap).text} of the best possible"
    if result.status == "optimal":
        return "Within the gap", [f"Proven to be {within}, as close as was asked.", f"{bound}."], "good"
    if result.bound is not None:
        sentence = (
            "Not proven optimal." if result.gap is None else f"Not proven optimal, but sure to be {within}."
        )
        return "Best found", [sentence, f"{bound}."], "plain"
    if result.stop_reason == "exhausted" and result.standard_errors:
        return "Best found", ["This did best of all the candidates, but simulation gives no proof."], "plain"
    return (
        "Best found",
        [f"This is the best {noun} that the search found; it is not proven optimal."],
        "plain",
    )
