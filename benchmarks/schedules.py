"""Schedules, with the default solver"""

from typing import Any

import maintopt
from benchmarks.instances import EXAMPLES, plant
from maintopt.scenarios.document import read_document


def example(name: str, **settings: Any) -> maintopt.Problem:
    dotted = {key.replace("__", "."): value for key, value in settings.items()}
    return maintopt.load(EXAMPLES / f"{name}.toml", settings=dotted)


def outcome(row: dict[str, Any]) -> str:
    if row["objective"] is None:
        return f"no plan in {row['seconds']:.1f} s"
    gap = "no bound" if row["gap"] is None else f"gap {row['gap']:.2%}"
    sureness = "proven" if row["status"] == "optimal" else gap
    return f"{row['objective']:,.9g}, {sureness} in {row['seconds']:.2f} s, {row['peak_memory_mb']:,.0f} MB"


def run() -> list[dict[str, object]]:
    five = EXAMPLES / "five_components.toml"
    variants = [maintopt.load(five, scenarios=names) for names in [(), *read_document(five).patches]]
    maintopt.solve(example("floor_10x24"))
    slowest = max((maintopt.solve(problem) for problem in variants), key=lambda result: result.seconds)
    measured = f"{slowest.status} in {slowest.seconds:.2f} s"
    rows: list[dict[str, object]] = [
        {
            "measure": "five_components, its slowest scenario",
            "target": "proven in 0.5 s",
            "measured": measured,
        }
    ]
    large, capped = maintopt.load(plant(1000, 120)), example("plant_10x36", limits__max_jobs_per_stop=6)
    for name, target, problem, time_limit in [
        ("plant_10x36", "proven in 1 s", example("plant_10x36"), 60),
        ("plant_30x52", "proven in 3 s", example("plant_30x52"), 60),
        ("floor_10x24", "proven in 10 s", example("floor_10x24"), 60),
        ("plant_10x36, fuzzy goal", "proven in 10 s", example("plant_10x36", goal__kind="fuzzy"), 60),
        ("plant_100x60", "gap 0.25% in 60 s", example("plant_100x60"), 60),
        ("plant_10x36, 6 jobs a stop (`highs`)", "gap 1% in 60 s", capped, 60),
        ("1,000 x 120, generated", "a plan in 10 s", large, 9),
        ("1,000 x 120, generated", "gap 2% in 60 s, 2 GB", large, 60),
        ("10 x 365, generated", "", maintopt.load(plant(10, 365)), 60),
        ("10,000 x 1,000, generated", "a plan and a gap", maintopt.load(plant(10_000, 1000)), 60),
    ]:
        (row,) = maintopt.compare({name: problem}, ["auto"], time_limit=time_limit).to_dict()["rows"]
        rows.append({"measure": name, "target": target, "measured": outcome(row)})
    return rows
