"""The other solvers on the same schedules, 30 s each"""

from typing import Any

import maintopt
from benchmarks.schedules import example
from maintopt.scenarios.generators import plant

INSTANCES = ("five_components", "floor_10x24")
SOLVERS = ("exact", "lagrangian", "highs", "scip", "nsga2")


def shown(value: Any, form: str) -> str:
    return "none" if value is None else format(value, form)


def run() -> list[dict[str, object]]:
    maintopt.solve(example("floor_10x24"))
    problems = {name: example(name) for name in INSTANCES}
    problems["20 x 36, generated"] = maintopt.load(plant(20, 36))
    rows = maintopt.compare(problems, list(SOLVERS), time_limit=30, workers=2).to_dict()["rows"]
    exact = {row["settings"]["file"]: row["seconds"] for row in rows if row["solver"] == "exact"}
    return [
        {
            "instance": row["settings"]["file"],
            "solver": row["settings"]["solver"],
            "status": row["status"],
            "objective": shown(row["objective"], ",.7g"),
            "bound": shown(row["bound"], ",.7g"),
            "gap": shown(row["gap"], ".2%"),
            "seconds": f"{row['seconds']:.2f}",
            "time over exact's": f"{row['seconds'] / exact[row['settings']['file']]:,.0f}",
            "peak memory": shown(row["peak_memory_mb"], ",.0f") + " MB",
        }
        for row in rows
    ]
