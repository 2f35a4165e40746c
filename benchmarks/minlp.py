"""MindtPy and Bonmin, unaided, beside the default solver, 60 s each"""

import maintopt
from benchmarks.schedules import example
from benchmarks.solvers import shown
from maintopt.scenarios.generators import line

SOLVERS = ("auto", "mindtpy", "bonmin")


def run() -> list[dict[str, object]]:
    problems = {name: example(name) for name in ("five_components", "floor_10x24", "plant_10x36")}
    problems["plant_10x36, fuzzy"] = maintopt.load(problems["plant_10x36"], settings={"goal.kind": "fuzzy"})
    problems["Line of 20 x 36"] = maintopt.load(line(20, 36))
    rows = maintopt.compare(problems, list(SOLVERS), time_limit=60, workers=2).to_dict()["rows"]
    by_run = {(row["settings"]["file"], row["settings"]["solver"]): row for row in rows}
    table = []
    for name in problems:
        default = by_run[name, SOLVERS[0]]
        cells: dict[str, object] = {
            "instance": name,
            "default: objective": shown(default["objective"], ",.7g"),
            "default: status": default["status"],
            "default: seconds": f"{default['seconds']:.1f}",
        }
        for solver in SOLVERS[1:]:
            row = by_run[name, solver]
            worse = None if row["objective"] is None else abs(row["objective"] / default["objective"] - 1)
            cells |= {
                f"{solver}: worse by": shown(worse, ".2%"),
                f"{solver}: seconds": f"{row['seconds']:.0f}",
            }
        table.append(cells)
    return table
