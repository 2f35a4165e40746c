"""Realistic lines and sites, 10 s each: the default solver beside cold HiGHS and NSGA-II"""

import math
import statistics
from collections.abc import Callable
from typing import Any

import maintopt
from maintopt.scenarios.generators import line, site

SECONDS, SEEDS = 10, range(3)
KINDS: dict[str, Callable[[int], dict[str, Any]]] = {
    "Line, 100 x 60": lambda seed: line(100, 60, seed),
    "Line with a crew, 20 x 36": lambda seed: line(20, 36, seed, crew=True),
    "Line with a crew, 100 x 60": lambda seed: line(100, 60, seed, crew=True),
    "Site, 40 x 36": lambda seed: site(40, 36, seed),
    "Site, 120 x 60": lambda seed: site(120, 60, seed),
    "Site, 40 x 36, for reliability": lambda seed: site(40, 36, seed) | {"goal": {"kind": "reliability"}},
}
PEERS = {"cold HiGHS": "highs", "NSGA-II": "nsga2"}


def in_words(gap: float) -> str:
    if gap == math.inf:
        return "no plan"
    return "over 100%" if gap > 1 else f"{gap:.2%}"


def median_and_worst(gaps: list[float]) -> str:
    return f"{in_words(statistics.median(gaps))}, {in_words(max(gaps))}"


def run() -> list[dict[str, object]]:
    maintopt.solve(maintopt.load(line(5, 12, crew=True)), gap=0.05)
    rows: list[dict[str, object]] = []
    for kind, generate in KINDS.items():
        problems = {str(seed): maintopt.load(generate(seed)) for seed in SEEDS}
        ours = {name: maintopt.solve(problem, time_limit=SECONDS) for name, problem in problems.items()}
        # Each peer uses one core, so two run at once.
        theirs = maintopt.compare(problems, list(PEERS.values()), time_limit=SECONDS, workers=2).rows
        objectives = {"default": {name: result.objective for name, result in ours.items()}}
        for label, solver in PEERS.items():
            objectives[label] = {
                row["settings"]["file"]: row["objective"]
                for row in theirs
                if row["settings"]["solver"] == solver
            }
        rows.append({"plant": kind})
        for label, found in objectives.items():
            gaps = [abs(1 - ours[name].bound / value) if value else math.inf for name, value in found.items()]
            rows[-1][label] = median_and_worst(gaps)
    return rows
