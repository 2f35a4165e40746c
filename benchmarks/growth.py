"""How time and memory grow: generated plants, solved to a stated gap in at most 120 s"""

import maintopt
from maintopt.scenarios.generators import line, plant, site

SECONDS = 120


def run() -> list[dict[str, object]]:
    maintopt.solve(maintopt.load(line(5, 12, crew=True)), gap=0.05)
    capped = plant(10_000, 1000) | {"limits": {"max_jobs_per_stop": 3000}}
    rows: list[dict[str, object]] = []
    for name, scenario, gap in [
        ("Site, 120 x 36", site(120, 36), 0.05),
        ("Site, 1,200 x 36", site(1200, 36), 0.05),
        ("Site, 120 x 360", site(120, 360), 0.05),
        ("Site, 5,000 x 120", site(5000, 120), 0.05),
        ("10,000 x 1,000, at most 3,000 jobs a stop", capped, 0.1),
    ]:
        (row,) = maintopt.compare({name: maintopt.load(scenario)}, ["auto"], time_limit=SECONDS, gap=gap).rows
        planned = [point["seconds"] for point in row["details"]["history"] if point["objective"] is not None]
        rows.append(
            {
                "plant": name,
                "gap asked": f"{gap:.0%}",
                "gap reached": "no plan" if row["gap"] is None else f"{row['gap']:.1%}",
                "first plan": f"{planned[0]:.1f} s" if planned else "none",
                "time": f"{row['seconds']:.1f} s",
                "peak memory": f"{row['peak_memory_mb']:,.0f} MB",
            }
        )
    return rows
