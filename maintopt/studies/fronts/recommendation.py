"""The point of a front to recommend, which no other may beat in both total cost and failures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import moocore
import numpy as np

from maintopt.core.notices import Code, Notice
from maintopt.core.space import Flags, Floats
from maintopt.studies.front_measures import cost_and_failures
from maintopt.studies.fronts import indicators, preference
from maintopt.studies.outcomes import Front

Metrics = Mapping[str, float]
# A plan off the front is named if it is cheaper than every point by more than the examples' gap.
MIN_ADVANTAGE = 0.01


def unbeaten(figures: Sequence[Metrics]) -> Flags:
    """Whether no other is better in one of total cost and failures, and as good in the other."""
    if len(figures) < 2 or not (names := cost_and_failures(figures[0])):
        return np.ones(len(figures), bool)
    values = np.array([[metrics[name] for name in names] for metrics in figures], float)
    return np.asarray(moocore.is_nondominated(np.nan_to_num(values, nan=np.inf), keep_weakly=True))


def with_recommendation(front: Front, values: Floats, for_plant: bool, cheapest: Metrics | None) -> Front:
    """The front with its knee and compromise.

    `cheapest` has the figures of the plan of least total cost, where the objectives may leave it out.
    """
    figures = [point.metrics for point in front.points]
    eligible = unbeaten(figures)
    if for_plant:
        costs = np.array([metrics["total_cost"] for metrics in figures])
        eligible &= preference.is_affordable(costs)
        front = replace(front, affordable_cost=preference.affordable_cost(costs))
    if cheapest:
        still_eligible = eligible & unbeaten([*figures, cheapest])[:-1]
        notes = _left_out(cheapest, figures, beats_all=not still_eligible.any())
        front = replace(front, warnings=[*front.warnings, *notes])
        eligible = still_eligible if still_eligible.any() else eligible
    rows, names = np.flatnonzero(eligible), [objective["name"] for objective in front.objectives]
    if (bend := indicators.knee(values[rows])) is not None:
        front = replace(front, knee=int(rows[bend]))
    if for_plant and preference.cost_objective(front.model, names) and figures[rows[0]]["failure_cost"]:
        # Unlike a balance of the objectives, this does not move with the far end, which nobody would take.
        best = min(rows.tolist(), key=lambda row: figures[row]["total_cost"] + figures[row]["failure_cost"])
        return replace(front, compromise=best, compromise_rule="failures_cost_double")
    return replace(front, compromise=int(rows[indicators.compromise(values[rows])]))


def _left_out(cheapest: Metrics, figures: Sequence[Metrics], beats_all: bool) -> Iterator[Notice]:
    cost, least = cheapest["total_cost"], min(metrics["total_cost"] for metrics in figures)
    opening = (
        f"These objectives leave out a plan with total cost {cost:,.0f} and "
        f"{cheapest['expected_failures']:.4g} expected failures"
    )
    remedy = "To choose among such plans, take total_cost and expected_failures as the objectives."
    if beats_all:
        sentence = f"{opening}, which beats the compromise in both. {remedy}"
        yield Notice(Code.DOMINATED, sentence, metrics=dict(cheapest))
    elif cost < (1 - MIN_ADVANTAGE) * least:
        sentence = f"{opening}, where no point has a total cost below {least:,.0f}. {remedy}"
        yield Notice(Code.SEARCH, sentence, metrics=dict(cheapest))
