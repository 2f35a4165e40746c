"""Each point of a front is evaluated again and checked against the limits before a user sees it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Objective
from maintopt.core.notices import Code, Notice, as_notices
from maintopt.core.problem import Problem, pick, violation
from maintopt.core.space import Floats
from maintopt.solvers.generic.batches import BatchEvaluator, evaluated, within_limits
from maintopt.solvers.generic.dominance import spread, to_minimise, undominated
from maintopt.solvers.verification import fresh_sampling
from maintopt.studies.fronts.candidates import FrontSearch
from maintopt.studies.fronts.preference import is_affordable, prefers_affordable, thin
from maintopt.studies.outcomes import Row

# Verification has this long even when the time is up or the search was interrupted.
GRACE_SECONDS = 3.0
MAX_REMARKS = 3


@dataclass(frozen=True)
class VerifiedFront:
    points: list[Row]
    values: Floats
    """A row for each point and a column for each objective, signed so that lower is better."""
    complete: bool
    warnings: list[str]


def verify_front(
    problem: Problem, objectives: Sequence[Objective], search: FrontSearch, count: int | None, budget: Budget
) -> VerifiedFront:
    """Up to `count` of the candidates, well spread, none of which beats another."""
    candidates, warnings = search.candidates, list[str]()
    if not candidates:
        return VerifiedFront([], np.zeros((0, len(objectives))), search.complete, [])
    if problem.simulated and count and len(candidates) > count:
        # Each costs a full simulation, so they are thinned first. They come in order along the front.
        candidates = [candidates[round(index)] for index in np.linspace(0, len(candidates) - 1, count)]
    decisions = [problem.check(candidate.decision) for candidate in candidates]
    clock = Budget(GRACE_SECONDS + (0 if budget.interrupt.is_set() else budget.remaining))
    if not budget.interrupt.is_set():
        clock = replace(clock, interrupt=budget.interrupt)
    done, evaluation = evaluated(
        BatchEvaluator(problem, clock), decisions, fresh_sampling(problem, budget.seed)
    )
    assert evaluation is not None
    values = to_minimise(objectives, evaluation.values)
    valid = within_limits(problem.limits, evaluation, len(done)) & np.isfinite(values).all(axis=1)
    kept = np.flatnonzero(valid)
    kept = kept[undominated(values[kept])]
    size = len(kept)
    if size and prefers_affordable(problem, objectives) and (count or not search.complete):
        kept = kept[thin(values[kept], is_affordable(evaluation.values["total_cost"][kept]), count)]
    else:
        kept = kept[spread(values[kept], count or size)]
    all_kept = valid.all() and len(done) == len(candidates) and len(kept) == size

    if left := len(candidates) - len(done):
        warnings.append(
            Notice(
                Code.SEARCH,
                f"{left:,} points were left out, with no time to evaluate them again.",
                points=left,
            )
        )
    if failed := np.count_nonzero(~valid):
        warnings.append(
            Notice(
                Code.DISCARDED,
                f"{failed:,} of the points were discarded: they broke a limit when evaluated again.",
                points=failed,
            )
        )
    if doubtful := np.count_nonzero(violation(problem, evaluation.values)[kept]):
        warnings.append(
            Notice(
                Code.POSSIBLE_BREACH,
                f"{doubtful:,} of the points may break a limit, within simulation error.",
                points=doubtful,
            )
        )
    remarks = [remark for index in kept for remark in problem.remarks(decisions[done[index]])]
    # Remarks that differ only in their numbers are given once.
    kinds: dict[str, str] = {}
    for remark in remarks:
        kinds.setdefault(re.sub(r"\d+", "", remark), remark)
    warnings += as_notices(Code.DECISION, kinds.values())[:MAX_REMARKS]

    # Nothing is proven of values that carry a sampling error.
    exact = not problem.simulated and not any(errors.any() for errors in evaluation.standard_errors.values())
    points = [
        {
            "decision": dict(decisions[done[index]]),
            "metrics": pick(evaluation.values, index),
            "standard_errors": pick(evaluation.standard_errors, index),
            "status": "optimal" if exact and candidates[done[index]].proven else "feasible",
            "gap": candidates[done[index]].gap if exact else None,
        }
        for index in kept.tolist()
    ]
    return VerifiedFront(points, values[kept], bool(search.complete and all_kept and exact), warnings)
