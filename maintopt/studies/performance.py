"""The usual measures for comparing solvers over several instances.

Performance profiles are those of Dolan and Moré (2002), the primal integral is Berthold's (2013), and the
shifted geometric mean is as in Achterberg (2007). Each file counts once for each seed.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from maintopt.core.stop_reasons import StopReason
from maintopt.studies.outcomes import Row

SHIFT_SECONDS = 1.0
# Shorter times than this are mostly noise, and would give large ratios.
MIN_SECONDS = 0.01
NEAR_BEST = 0.01
PROFILED = ("seconds_to_proof", "seconds_to_near_best")


def primal_gap(objective: float, best: float) -> float:
    """Berthold's gap, from 0 to 1."""
    if objective == best:
        return 0.0
    return 1.0 if objective * best < 0 else abs(objective - best) / max(abs(objective), abs(best))


def run_measures(row: Row, best: float | None, time_limit: float, gap: float) -> Row:
    """The measures of one run. `best` is the best objective of any run on its file."""
    # A run that closed its gap counts, even where another's plan is slightly better.
    proven = row["status"] in ("optimal", "infeasible") or (row["gap"] is not None and row["gap"] <= gap)
    steps = _primal_gaps(row, best)
    times = [*(min(seconds, time_limit) for seconds, _ in steps), time_limit]
    areas = (
        value * (end - start)
        for (_, value), (start, end) in zip(steps, itertools.pairwise(times), strict=True)
    )
    return {
        "seconds_to_proof": row["seconds"] if proven else None,
        "seconds_to_near_best": next((seconds for seconds, value in steps if value <= NEAR_BEST), None),
        "primal_integral": None if best is None else sum(areas),
    }


def _primal_gaps(row: Row, best: float | None) -> list[tuple[float, float]]:
    """From what time on the run had what primal gap."""
    steps = [(0.0, 1.0)]
    if row["objective"] is None or best is None:
        return steps
    # The history is the solver's own word, so it counts for no more than the answer that was verified.
    final = primal_gap(row["objective"], best)
    for step in row["details"].get("history") or ():
        if step["objective"] is not None:
            value = min(steps[-1][1], max(final, primal_gap(step["objective"], best)))
            steps.append((min(step["seconds"], row["seconds"]), value))
    return [*steps, (row["seconds"], final)]


def shifted_geometric_mean(seconds: Sequence[float]) -> float:
    return math.exp(fmean(math.log(value + SHIFT_SECONDS) for value in seconds)) - SHIFT_SECONDS


def summarise(rows: Sequence[Row], time_limit: float) -> list[Row]:
    """What Comparison.summary describes, from rows that have their measures."""
    by_solver: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_solver[row["settings"]["solver"]].append(row)
    # Each solver has the same instances in the same order. One that was interrupted would be unfair.
    instances = [
        runs
        for runs in zip(*by_solver.values(), strict=True)
        if all(run["stop_reason"] != StopReason.INTERRUPTED for run in runs)
    ]
    summary = []
    for index, solver in enumerate(by_solver if instances else ()):
        runs = [instance[index] for instance in instances]
        times = [time_limit if run["seconds_to_proof"] is None else run["seconds_to_proof"] for run in runs]
        integrals = [run["primal_integral"] for run in runs if run["primal_integral"] is not None]
        summary.append(
            {
                "solver": solver,
                "instances": len(runs),
                "shifted_geometric_mean_seconds": shifted_geometric_mean(times),
                "mean_primal_integral": fmean(integrals) if integrals else None,
                "performance_ratios": {
                    key: [_ratio([run[key] for run in instance], index) for instance in instances]
                    for key in PROFILED
                },
            }
        )
    return summary


def _ratio(seconds: Sequence[float | None], index: int) -> float | None:
    """One solver's time on an instance over that of the quickest; None if it never got there."""
    if (own := seconds[index]) is None:
        return None
    return max(own, MIN_SECONDS) / max(min(value for value in seconds if value is not None), MIN_SECONDS)
