"""What each part of `lagrangian` is worth: the gap at fixed counted work, and its multiple without it"""

import itertools
import math
import os
import statistics
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import maintopt
from maintopt.core.budget import Budget, cores
from maintopt.core.parameters import with_options
from maintopt.scenarios.generators import line, programme, site
from maintopt.scenarios.patches import parse_settings
from maintopt.solvers.decomposition.incumbent import SearchIncumbent
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS
from maintopt.solvers.decomposition.lagrangian.search import improve
from maintopt.solvers.decomposition.threads import WORK_PER_SECOND

# No parameter was chosen on these.
SEEDS = (301, 302, 303)
# The gap is read at these shares of the work, since a part may pay early or late.
CHECKPOINTS = (0.25, 0.5, 1.0)
# A gap counts as no less than the first, and no plan as the second.
LEAST_GAP, NO_PLAN = 1e-4, 1.0


class Kind(NamedTuple):
    generate: Callable[[int], dict[str, Any]]
    seconds: float
    """Of counted work."""


def with_budget(scenario: dict[str, Any]) -> dict[str, Any]:
    replacing_all = sum(row["replacement_cost"] for row in scenario["components"])
    return scenario | {"limits": {"max_spend_per_year": round(0.6 * replacing_all)}}


def large_jobs(seed: int, hours: Sequence[float]) -> dict[str, Any]:
    """A line whose stops have 20 hours, and whose jobs take these in turn."""
    scenario = line(8, 36, seed) | {"limits": {"max_hours_per_stop": 20}, "stop_cost": 200}
    for row, own in zip(scenario["components"], itertools.cycle(hours)):
        row |= {"maintenance_hours": own, "replacement_hours": own}
    return scenario


KINDS = {
    "Line": Kind(lambda seed: line(20, 36, seed, crew=True), 1.5),
    "Budget": Kind(lambda seed: with_budget(line(40, 36, seed)), 1.5),
    "Large jobs": Kind(lambda seed: large_jobs(seed, [7.5]), 0.5),
    "Mixed jobs": Kind(lambda seed: large_jobs(seed, [15, 6, 15, 9]), 0.5),
    "Site": Kind(lambda seed: site(40, 36, seed), 2.0),
    "Large site": Kind(lambda seed: site(120, 60, seed), 3.0),
    "Reliability": Kind(lambda seed: site(40, 36, seed) | {"goal": {"kind": "reliability"}}, 6.0),
    "Programme": Kind(lambda seed: programme(40, 36, seed), 1.0),
    "Small crews": Kind(lambda seed: programme(8, 36, seed), 0.5),
    "Risk": Kind(lambda seed: programme(60, 24, seed, risk=True), 1.5),
}
LINES, SITES = ("Line", "Budget"), ("Site", "Large site")
PACKED, WITH_STOPS = ("Line", "Site", "Reliability"), ("Line", "Budget", "Site", "Programme")

# The option that leaves each part out, and the kinds on which it is tried.
PARTS: dict[str, tuple[str, Sequence[str]]] = {
    "Capacity by stop": ("cuts.by_stop=false", ("Line", *SITES)),
    "Hours in the plant's stop": ("cuts.in_plant_stop=false", SITES),
    "Hours in a group's stop": ("cuts.in_group_stop=false", SITES),
    "Rounded sizes": ("cuts.rounding=false", ("Line", "Large jobs")),
    "Packing cuts": ("cuts.packing=0", (*PACKED, "Mixed jobs")),
    "More effort where no stop counts": (
        "free_stops.penalty=1 free_stops.cuts=1 free_stops.iterations=1",
        ("Reliability",),
    ),
    "Overtime cuts": ("cuts.overtime=false", ("Programme", "Small crews")),
    "Bands of a stop's length": ("cuts.length_bands=1", ("Risk",)),
    "Whole stops": ("whole_stops.work_per_cell=1e15", (*LINES, "Site")),
    "Branching on the count": ("tree.on_stop_count=false", WITH_STOPS),
    "Branching on large jobs": ("tree.room_weight=0 tree.worth_exponent=1", ("Site", "Reliability")),
    "A tree for each part": ("tree.max_parts=1", ("Reliability",)),
    "Packing by a beam": ("packing.max_cells=0", (*PACKED, "Large jobs", "Mixed jobs")),
    "Quick dives": ("dives.quick_rounds=[]", ("Line", *SITES, "Risk")),
    "Dives": ("dives.enabled=false", WITH_STOPS),
    "Moves of one stop": ("moves.change_share=0", (*WITH_STOPS, "Large site")),
    "Shifts of stops": ("moves.shift_share=0", (*WITH_STOPS, "Large site")),
    "Windows in moves": ("moves.whole_plan_share=1", ("Large site", "Reliability", "Programme")),
}


def gaps_at_fixed_work(
    scenario: Mapping[str, Any], seconds: float, options: Mapping[str, Any]
) -> list[float]:
    """At each checkpoint, in the loss: for reliability that is the hazard."""
    budget, limit = Budget(math.inf), {"work_limit": seconds}
    incumbent, gaps = SearchIncumbent(maintopt.load(scenario), budget), list[float]()

    def gap() -> float:
        if incumbent.plan is None:
            return NO_PLAN
        return min(max(1 - incumbent.lower_bound / incumbent.loss, LEAST_GAP), NO_PLAN)

    for tree in improve(incumbent, budget, None, with_options(DEFAULTS, {**limit, **options}, "lagrangian")):
        reached = sum(tree.master.work >= share * seconds * WORK_PER_SECOND for share in CHECKPOINTS)
        gaps += [gap()] * (reached - len(gaps))
    return gaps + [gap()] * (len(CHECKPOINTS) - len(gaps))


def _mean_gap(kind: str, setting: str, seeds: Sequence[int]) -> float:
    os.environ["MAINTOPT_THREADS"] = "1"
    warnings.simplefilter("ignore", maintopt.InputWarning)
    (generate, seconds), options = KINDS[kind], parse_settings(setting.split())
    return statistics.geometric_mean(
        gap for seed in seeds for gap in gaps_at_fixed_work(generate(seed), seconds, options)
    )


def run(
    parts: Mapping[str, tuple[str, Sequence[str]]] = PARTS, seeds: Sequence[int] = SEEDS
) -> list[dict[str, object]]:
    kinds = [kind for kind in KINDS if any(kind in tried for _, tried in parts.values())]
    cells = [(kind, "") for kind in kinds]
    cells += [(kind, setting) for setting, tried in parts.values() for kind in tried]
    with ProcessPoolExecutor(cores()) as pool:
        running = {cell: pool.submit(_mean_gap, *cell, seeds) for cell in cells}
        gaps = {cell: future.result() for cell, future in running.items()}
    rows: list[dict[str, object]] = [
        {"left out": "Nothing: the gap", **{kind: f"{gaps[kind, '']:.2%}" for kind in kinds}}
    ]
    for name, (setting, tried) in parts.items():
        ratios = {kind: f"{gaps[kind, setting] / gaps[kind, '']:.2f}" for kind in tried}
        rows.append({"left out": name, **{kind: ratios.get(kind, "") for kind in kinds}})
    return rows


if __name__ == "__main__":
    # Each argument is one or more options, such as "moves.noise=0.1 moves.tolerance=0", for all kinds.
    from benchmarks.__main__ import markdown

    print(markdown(run({setting: (setting, tuple(KINDS)) for setting in sys.argv[1:]} or PARTS)))
