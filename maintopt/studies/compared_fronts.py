"""Measuring the fronts of a comparison against one reference for each instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from maintopt.core.goals import Objective, sign
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Problem, pick
from maintopt.core.space import Floats
from maintopt.solvers.verification import WRONG_BOUND, fresh_sampling
from maintopt.studies.front_measures import TINY_RELIABILITY
from maintopt.studies.fronts import indicators
from maintopt.studies.outcomes import Row

MEASURES = ("hypervolume", "relative_hypervolume", "igd_plus", "epsilon")


class FrontReference(TypedDict):
    """An instance's reference, in the objectives' own units and senses."""

    file: str
    reference_set: list[dict[str, float]]
    reference_point: dict[str, float]
    ideal: dict[str, float]
    scale: dict[str, float]
    hypervolume: float | None


def values_of(row: Mapping[str, Any], objectives: Sequence[Objective]) -> Floats:
    """A run's points, signed so that lower is better."""
    values = [[sign(item) * point["metrics"][item.name] for item in objectives] for point in row["points"]]
    return np.array(values, float).reshape(-1, len(objectives))


def measure_fronts(
    rows: Sequence[Row], problem: Problem, objectives: Sequence[Objective], given: Mapping[str, float]
) -> FrontReference | None:
    """Add the indicators to one instance's rows. `given` has any values of the reference point."""
    if problem.simulated:
        _price_on_one_sample(rows, problem)
    for row in rows:
        row |= dict.fromkeys(MEASURES) | {"reference_point": {}}
    fronts = [values_of(row, objectives) for row in rows]
    if not any(map(len, fronts)):
        return None
    names, signs = [item.name for item in objectives], np.array([sign(item) for item in objectives])

    def named(values: Floats) -> dict[str, float]:
        return dict(zip(names, (signs * values + 0.0).tolist(), strict=True))

    reference = indicators.Reference.of(np.vstack(fronts))
    point = named(reference.point) | {name: float(value) for name, value in given.items()}
    reference = replace(reference, point=signs * list(point.values()))
    volumes = [indicators.hypervolume(front, reference.point) for front in (reference.front, *fronts)]
    whole, notes = volumes[0], [indicators.TOO_MANY] if None in volumes else []
    if whole == 0:
        notes.append(Notice(Code.SEARCH, "No point is better than the reference point in every objective."))
    best = named(reference.front.min(axis=0))
    if "expected_failures" in {item.name for item in problem.objectives} and any(
        named(values).get("reliability", 1) < TINY_RELIABILITY for values in reference.front
    ):
        text = "Plans whose reliability is nearly 0 hardly count here. Compare on expected_failures instead."
        notes.append(Notice(Code.SEARCH, text))
    for row, front, volume in zip(rows, fronts, volumes[1:], strict=True):
        _withdraw_refuted(row, front, reference.front)
        row |= {"reference_point": point, "warnings": list(dict.fromkeys([*row["warnings"], *notes]))}
        if len(front):
            row["hypervolume"] = volume
            row["relative_hypervolume"] = volume / whole if whole and volume is not None else None
            row |= {"igd_plus": reference.igd_plus(front), "epsilon": reference.epsilon(front)}
    return FrontReference(
        file=rows[0]["settings"]["file"],
        reference_set=list(map(named, reference.front)),
        reference_point=point,
        ideal=best,
        scale=dict(zip(names, reference.scale.tolist(), strict=True)),
        hypervolume=whole,
    )


def _price_on_one_sample(rows: Sequence[Row], problem: Problem) -> None:
    """Each seed has a sample of its own, whose noise would pass for a better front."""
    sampling = fresh_sampling(problem, rows[0]["seed"])
    for row in rows:
        if row["points"] and row["seed"] != rows[0]["seed"]:
            found = problem.evaluate([problem.check(point["decision"]) for point in row["points"]], sampling)
            row["points"] = [
                point
                | {"metrics": pick(found.values, at), "standard_errors": pick(found.standard_errors, at)}
                for at, point in enumerate(row["points"])
            ]


def _withdraw_refuted(row: Row, front: Floats, best: Floats) -> None:
    """Take back a proof that another row's points contradict."""
    refuted = row["status"] == "infeasible"
    for point, values in zip(row["points"], front, strict=True):
        if point["status"] == "optimal":
            margin = ((point["gap"] or 0) + WRONG_BOUND) * np.abs(values)
            if (best < values - margin).all(axis=1).any():
                point.update(status="feasible", gap=None)
                refuted = True
    if refuted:
        note = Notice(Code.DISCARDED, "Its proof was discarded: another row's points refute it.")
        kept = row["warnings"] if row["points"] else []
        row.update(status="feasible" if row["points"] else "unknown", complete=False, warnings=[*kept, note])
