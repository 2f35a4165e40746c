"""Programmes of tasks: the time that the default solver takes to a gap, and to price today's programme"""

import statistics
import sys
import time
import warnings
from collections.abc import Mapping
from typing import Any

import maintopt
from benchmarks.__main__ import markdown
from maintopt.scenarios.generators import programme

SEEDS = range(3)
# Assets, months, the time limit in seconds, and the gap asked. With risk it is half as large again.
SIZES = ((25, 60, 10, 0.01), (150, 36, 30, 0.015), (1000, 24, 60, 0.02))


def measured(name: str, scenarios: Mapping[str, Any], seconds: float, gap: float) -> dict[str, object]:
    problems, pricing = {}, []
    for key, scenario in scenarios.items():
        began = time.perf_counter()
        problems[key] = maintopt.load(scenario)
        maintopt.evaluate(problems[key], "current")
        pricing.append(time.perf_counter() - began)
    rows = maintopt.compare(problems, ["auto"], time_limit=seconds, gap=gap).rows
    times = [row["seconds"] for row in rows]
    savings = [1 - row["objective"] / row["details"]["current"]["total_cost"] for row in rows]
    return {
        "programme": name,
        "tasks": f"{max(len(problem.scenario['tasks']) for problem in problems.values()):,}",
        "gap asked": f"{gap:.2%} in {seconds:g} s",
        "worst gap": f"{max(row['gap'] for row in rows):.2%}",
        "time": f"{statistics.median(times):.1f} s, {max(times):.1f} s",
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
            1.5 * gap if risk else gap,
        )
        for risk in (False, True)
        for assets, months, seconds, gap in SIZES
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", maintopt.InputWarning)
    limit, asked, *paths = sys.argv[1:]
    maintopt.solve(maintopt.load(programme(10, 12)), gap=0.01)
    print(markdown([measured("Your files", {path: path for path in paths}, float(limit), float(asked))]))
