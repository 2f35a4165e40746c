"""Measuring the single answers of a comparison against each other, for each instance."""

from collections.abc import Sequence

from maintopt.core.budget import (
    Budget,
    relative_gap,
)
from maintopt.core.notices import Code, Notice, code_of
from maintopt.core.problem import Problem, restate
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.protocol import SolverOutput
from maintopt.solvers.verification import ROUNDING, WRONG_BOUND, verify, with_baseline
from maintopt.studies.outcomes import Row
from maintopt.studies.performance import run_measures
from maintopt.studies.tasks import digest

# What a row takes from the sample on which all rows are priced.
PRICED_KEYS = ("status", "decision", "objective", "bound", "gap", "metrics", "memberships", "standard_errors")


def measure_answers(rows: Sequence[Row], problem: Problem, time_limit: float, gap: float) -> None:
    if problem.simulated:
        _price_on_one_sample(rows, problem, gap)
    best = _cross_check(rows)
    for row in rows:
        row |= run_measures(row, best, time_limit, gap)


def _price_on_one_sample(rows: Sequence[Row], problem: Problem, gap: float) -> None:
    """Verify each decision again on the first row's sample. Each seed has its own, whose noise is no gap."""
    answered = [row for row in rows if row["decision"] is not None]
    # A slow simulation was verified with the runs that fitted the time.
    runs = min((row["details"].get("runs", problem.runs) for row in answered), default=problem.runs)
    problem, budget = restate(problem, runs=runs), Budget(gap=gap, seed=rows[0]["seed"])
    priced: dict[str, Result] = {}
    for row in answered:
        if (key := digest([row["solver"], row["decision"], row["bound"]])) not in priced:
            answer = SolverOutput(row["decision"], StopReason(row["stop_reason"]), row["bound"])
            priced[key] = with_baseline(verify(problem, row["solver"], answer, budget), problem)
        figures = priced[key].to_dict()
        kept = [warning for warning in row["warnings"] if code_of(warning) is not Code.POSSIBLE_BREACH]
        row.update({name: figures[name] for name in PRICED_KEYS})
        row["warnings"] = list(dict.fromkeys([*kept, *priced[key].warnings]))
        row["details"] = row["details"] | figures["details"] | {"runs": runs}


def _cross_check(rows: Sequence[Row]) -> float | None:
    """Add the gaps to one problem's rows, withdraw what another row refutes, and give the best objective."""
    sign = 1 if rows[0]["details"]["goal"]["sense"] == "min" else -1
    best = min((sign * row["objective"] for row in rows if row["objective"] is not None), default=None)

    def beaten(value: float | None, tolerance: float) -> bool:
        return (
            best is not None
            and value is not None
            and sign * value > best + tolerance * (abs(best) or abs(value))
        )

    for row in rows:
        if best is not None and row["status"] == "infeasible":
            # Its warnings and details name the limits at fault, which is as wrong as the claim.
            note = Notice(Code.DISCARDED, "Its claim that no plan exists was discarded: another row has one.")
            reasons = ("at_fault", "conflict", "breaches")
            details = {key: value for key, value in row["details"].items() if key not in reasons}
            row.update(status="unknown", warnings=[note], details=details)
        if beaten(row["bound"], WRONG_BOUND):
            note = Notice(Code.DISCARDED, "Its bound was discarded: another row's plan is better.")
            row.update(bound=None, gap=None, warnings=[*row["warnings"], note])
        if row["status"] == "optimal" and (row["bound"] is None or beaten(row["objective"], ROUNDING)):
            row["status"] = "feasible"
    bounds = [sign * row["bound"] for row in rows if row["bound"] is not None]
    for row in rows:
        for key, target in (("gap_to_best_bound", max(bounds, default=None)), ("gap_to_best_found", best)):
            gap = relative_gap(row["objective"], None if target is None else sign * target)
            row[key] = 0.0 if gap is not None and gap < ROUNDING else gap
    return None if best is None else sign * best
