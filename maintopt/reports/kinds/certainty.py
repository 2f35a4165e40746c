"""How sure a result is, in plain words."""

import math
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.details import details_of
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.keys import limit_in_words
from maintopt.reports.wording import Units, amount, listed, rounded_up

SIMULATED = "Figures are simulated; ± gives one standard error."
STOPPED: dict[str, str] = {
    StopReason.EVALUATION_LIMIT: "The limit on evaluations ended the search; a higher one may do better.",
    StopReason.TIME_LIMIT: "The time limit ended the search; a longer one may do better.",
    StopReason.INTERRUPTED: "The search was interrupted.",
    StopReason.MEMORY_LIMIT: "The search reached its limit on memory.",
    StopReason.ERROR: "The solver failed.",
}


def certainty(result: Result, noun: str, brief: bool = False) -> dict[str, Any]:
    """The verdict, certainty and tone of a description. `noun` is what was decided, such as "plan"."""
    verdict, sentence = _verdict(result, noun)
    units = Units.of(result.scenario)
    sentences = [sentence := units.worded(sentence)]
    if result.bound is not None and "within_horizon" in details_of(result):
        # The bound itself would sit beside the horizon's smaller cost, and mislead.
        if not brief:
            sentences[0] = f"{sentence.removesuffix('.')}, over the horizon and the lookahead together."
    elif result.bound is not None and verdict != "Optimal":
        goal = goal_name(result)
        bound = amount(goal, result.bound).text
        if goal == "total_cost" and abs(result.bound) >= 1000:
            # Rounded down, so that it is still a bound.
            bound = units.price(f"{math.floor(result.bound):,}")
        sentences.append(f"No {noun} can beat {bound} in {units.worded(goal.replace('_', ' '))}.")
    if result.status in ("feasible", "unknown") and result.stop_reason in STOPPED:
        sentences.append(STOPPED[result.stop_reason])
    if result.standard_errors:
        sentences.append(SIMULATED)
    tone = {"optimal": "good", "feasible": "plain"}.get(result.status, "bad")
    return {"verdict": verdict, "certainty": " ".join(sentences), "tone": tone}


def noun_of(model: str) -> str:
    """The word for a model's decision."""
    return "plan" if model == "schedule" else "choice"


def no_answer(status: str, noun: str) -> str:
    return f"No {noun} meets the limits." if status == "infeasible" else f"No {noun} was found."


def goal_name(result: Result) -> str:
    return details_of(result).get("goal", {}).get("name", "objective")


def _verdict(result: Result, noun: str) -> tuple[str, str]:
    if broken := details_of(result).get("broken_limits"):
        return (
            "Breaks a limit",
            f"This {noun} is not allowed: it breaks {listed([*map(limit_in_words, broken)])}.",
        )
    if result.stop_reason == StopReason.EVALUATED:
        return "Priced as given", f"This {noun} was priced, not optimised: there may be a better one."
    if result.status == "infeasible":
        return "Infeasible", f"This is proven: every {noun} breaks a limit, so one must give way."
    if result.status == "unknown":
        return "No answer", f"A {noun} that meets the limits may still exist: nothing was proven."
    if result.status == "optimal" and (result.gap or 0) <= DEFAULT_GAP:
        rival = (
            f"allowed {noun} in the range searched" if "curve" in details_of(result) else f"allowed {noun}"
        )
        return "Optimal", f"Proven optimal: no {rival} has a better {goal_name(result).replace('_', ' ')}."
    share = rounded_up(result.gap or 0)
    at_most = f"a better {noun} could gain at most {share}"
    if result.status == "optimal":
        return f"Within {share}", f"Proven as close as was asked: {at_most}."
    if result.gap is not None:
        return "Best found", f"Not proven optimal: {at_most}."
    if result.stop_reason == StopReason.EXHAUSTED and result.standard_errors:
        return "Best found", "This did best of all the candidates, but simulation gives no proof."
    return "Best found", f"This is the best {noun} that the search found; it is not proven optimal."
