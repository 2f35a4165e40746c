"""Programmes of tasks at the default settings: the gap in a set time, and pricing today's programme"""

import statistics
import sys
import time
import warnings
from collections.abc import Mapping
from typing import Any

import maintopt
from benchmarks.__main__ import markdown
from benchmarks.instances import programme

SEEDS = range(3)
# Assets, months and seconds.
SIZES = ((25, 60, 10), (150, 36, 30), (1000, 24, 60))


def measured(name: str, scenarios: Mapping[str, Any], seconds: float) -> dict[str, object]:
    problems, pricing = {}, []
    for key, scenario in scenarios.items():
        began = time.perf_counter()
        problems[key] = maintopt.load(scenario)
        maintopt.evaluate(problems[key], "current")
        pricing.append(time.perf_counter() - began)
    rows = maintopt.compare(problems, ["auto"], time_limit=seconds).rows
    gaps = [row["gap"] for row in rows]
    savings = [1 - row["objective"] / row["details"]["current"]["total_cost"] for row in rows]
    return {
        "programme": name,
        "tasks": f"{max(len(problem.scenario['tasks']) for problem in problems.values()):,}",
        "time limit": f"{seconds:g} s",
        "gap": f"{statistics.median(gaps):.2%}, {max(gaps):.2%}",
        "below today's cost": f"{statistics.median(savings):.1%}",
        "peak memory": f"{max(row['peak_memory_mb'] for row in rows):,.0f} MB",
        "loading and pricing today's": f"{max(pricing):.1f} s",
    }


def run() -> list[dict[str, object]]:
    maintopt.solve(maintopt.load(programme(10, 12)), gap=0.01)
    return [
        measured(
            f"{assets:,} x {months}{', with risk' if risk else ''}",
            {str(seed): programme(assets, months, seed, risk) for seed in SEEDS},
            seconds,
        )
        for risk in (False, True)
        for assets, months, seconds in SIZES
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", maintopt.InputWarning)
    limit, *paths = sys.argv[1:]
    maintopt.solve(maintopt.load(programme(10, 12)), gap=0.01)
    print(markdown([measured("Your files", {path: path for path in paths}, float(limit))]))
