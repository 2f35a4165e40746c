"""Schedules, with the default solver"""

from typing import Any

import maintopt
from benchmarks import EXAMPLES
from maintopt.scenarios.document import read_document
from maintopt.scenarios.generators import plant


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
    rows: list[dict[str, object]] = [{"plant": "five_components, its slowest scenario", "result": measured}]
    for name, problem, time_limit in [
        ("plant_10x36", example("plant_10x36"), 10),
        ("plant_30x52", example("plant_30x52"), 10),
        ("floor_10x24", example("floor_10x24"), 10),
        ("plant_10x36, fuzzy goal", example("plant_10x36", goal__kind="fuzzy"), 10),
        ("plant_100x60", example("plant_100x60"), 10),
        ("plant_10x36, 6 jobs a stop", example("plant_10x36", limits__max_jobs_per_stop=6), 10),
        ("1,000 x 120, generated", maintopt.load(plant(1000, 120)), 10),
        ("10 x 365, generated", maintopt.load(plant(10, 365)), 10),
        ("10,000 x 1,000, generated", maintopt.load(plant(10_000, 1000)), 60),
    ]:
        (row,) = maintopt.compare({name: problem}, ["auto"], time_limit=time_limit).to_dict()["rows"]
        rows.append({"plant": name, "result": outcome(row)})
    return rows
