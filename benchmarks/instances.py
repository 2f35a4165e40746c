"""Seeded plants of any size."""

from pathlib import Path
from typing import Any

import numpy as np

EXAMPLES = Path(__file__).parent.parent / "scenarios"


def plant(components: int, horizon: int, seed: int = 0) -> dict[str, Any]:
    """A least-cost scenario. Left alone, a component fails about once in its first 12 to 36 months."""
    rng = np.random.default_rng([components, horizon, seed])
    rows = []
    for number in range(1, components + 1):
        replacement = rng.uniform(150, 800)
        rows.append(
            {
                "name": f"unit-{number}",
                "scale": round(rng.uniform(12, 36), 1),
                "shape": round(rng.uniform(1.5, 3.4), 2),
                "alpha": round(rng.uniform(0.1, 0.6), 2),
                "failure_cost": round(replacement * rng.uniform(3, 8)),
                "maintenance_cost": round(replacement * rng.uniform(0.1, 0.3)),
                "replacement_cost": round(replacement),
            }
        )
    return {
        "model": "schedule",
        "time_unit": "month",
        "horizon": horizon,
        "stop_cost": 60 * components,
        "inflation": {"per_period": min(0.01, 1.2 / horizon)},
        "components": rows,
    }
