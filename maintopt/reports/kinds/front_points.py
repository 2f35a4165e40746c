"""Which objectives and points of a front its report shows."""

import numpy as np

from maintopt.studies.front_measures import shown_metrics
from maintopt.studies.outcomes import Front

MAX_PRINTED = 30


def objective_names(front: Front) -> list[str]:
    return shown_metrics(front.objectives, front.points)


def marked_points(front: Front) -> dict[str, int]:
    return {
        name: at for name, at in (("knee", front.knee), ("compromise", front.compromise)) if at is not None
    }


def subsample(front: Front, most: int) -> list[int]:
    """Evenly spread points, with both ends, the marked ones and those that are printed."""
    spread = np.linspace(0, len(front.points) - 1, min(most, len(front.points))).round().astype(int)
    printed = subsample(front, MAX_PRINTED) if most > MAX_PRINTED else marked_points(front).values()
    return sorted({*spread.tolist(), *printed})


def affordable_points(front: Front) -> list[int]:
    ceiling = front.affordable_cost
    return [
        at
        for at, point in enumerate(front.points)
        if ceiling is None or point["metrics"]["total_cost"] <= ceiling
    ]
