"""Seeded plants of any size. Published figures rest on them, so a seed must keep its instance."""

import datetime
from functools import partial
from typing import Any

import numpy as np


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


def _asset(name: str, rng: np.random.Generator) -> dict[str, Any]:
    """A repairable asset part of the way through its life. A few cost many times what the others do."""
    scale, replacement, hours = rng.uniform(12, 72), rng.lognormal(6, 0.9), rng.lognormal(1.3, 0.6)
    return {
        "name": name,
        "scale": round(scale, 1),
        "shape": round(rng.uniform(1.5, 3.5), 2),
        "alpha": round(rng.uniform(0.15, 0.7), 2),
        "failure_cost": round(replacement * rng.uniform(2.5, 10)),
        "maintenance_cost": round(replacement * rng.uniform(0.08, 0.35)),
        "replacement_cost": round(replacement),
        "initial_age": round(scale * rng.uniform(0, 0.7)),
        "maintenance_hours": max(1, round(hours)),
        "replacement_hours": max(2, round(hours * rng.uniform(2, 4))),
    }


def line(components: int, horizon: int, seed: int = 0, crew: bool = False) -> dict[str, Any]:
    """A production line with skewed costs and old assets. With `crew`, its stops have few hours."""
    rng = np.random.default_rng([components, horizon, seed, 1])
    rows = [_asset(f"asset-{number}", rng) for number in range(1, components + 1)]
    limits = {"max_hours_per_stop": 2 * components} if crew else {}
    return plant(1, horizon) | {"stop_cost": 60 * components, "components": rows, "limits": limits}


def _by_period(outages: range, usual: float, in_outage: float) -> dict[str, float]:
    return {"default": usual} | {str(period): in_outage for period in outages}


def site(components: int, horizon: int, seed: int = 0) -> dict[str, Any]:
    """A site with areas of about 20 assets, two crews, statutory tasks, seals, standby pairs, outages."""
    rng = np.random.default_rng([components, horizon, seed, 2])
    areas, rows, pairs = max(1, components // 20), list[dict[str, Any]](), 0
    while len(rows) < components:
        row, kind = _asset(f"asset-{len(rows) + 1}", rng), rng.random()
        row["crew"] = "mechanical" if rng.random() < 0.6 else "electrical"
        if kind < 0.08 and len(rows) + 2 <= components:
            pairs += 1
            row |= {"online": True, "groups": [f"pair {pairs}"], "min_interval": 3}
            rows += [row, row | {"name": f"asset-{len(rows) + 2}"}]
            continue
        if rng.random() < 0.75:
            row |= {"online": True, "area": f"area {len(rows) % areas + 1}"}
        if kind < 0.22:
            interval = int(rng.choice([6, 12, 24]))
            keep = ("name", "crew", "online", "area", "maintenance_cost", "maintenance_hours")
            row = {key: row[key] for key in keep if key in row}
            row |= {"max_interval": interval, "since_work": int(rng.integers(interval - 1))}
        elif kind < 0.38:
            row = {key: row[key] for key in row if key != "alpha" and not key.startswith("maintenance")}
            row |= {"on_failure": "replace", "replacement_hours": min(row["replacement_hours"], 24)}
            row |= {"max_life": row["initial_age"] + int(rng.integers(6, 30))} if rng.random() < 0.5 else {}
        else:
            row |= {"min_interval": 3, "since_work": min(row["initial_age"], int(rng.integers(9)))}
        rows.append(row)

    with_outages = partial(_by_period, range(6, horizon + 1, 12))
    groups: dict[str, Any] = {f"pair {number}": {"max_jobs": 1} for number in range(1, pairs + 1)}
    for area in dict.fromkeys(row["area"] for row in rows if "area" in row):
        groups[area] = {"stop_cost": round(rng.uniform(300, 900)), "free_in_plant_stop": True}
    for crew in dict.fromkeys(row["crew"] for row in rows):
        hours = max(24, round(0.85 * sum(row["crew"] == crew for row in rows)))
        groups[crew] = {"max_hours": with_outages(hours, 3 * hours)}
    stop_cost = with_outages(50 * components, 10 * components)
    return plant(1, horizon) | {"stop_cost": stop_cost, "components": rows, "groups": groups}


START = datetime.date(2027, 1, 1)
# The plant's yearly outage is in this month.
OUTAGE = 2


def _tasks_of(asset: str, in_area: bool, risk: bool, rng: np.random.Generator) -> tuple[list[Any], list[Any]]:
    """The tasks and the failure modes of one asset: about three tasks, of which few have failure data."""
    is_critical, tasks, modes = rng.random() < 0.3, list[Any](), list[Any]()

    def add(name: str, months: int, size: float, **keys: object) -> None:
        """`size` scales its cost and its hours. A critical asset's yearly work was last done in an outage."""
        stops_plant = is_critical and months >= 12
        last_done = START - datetime.timedelta(int(rng.integers(1, 30 * months)))
        if stops_plant:
            last_done = datetime.date(START.year - int(rng.integers(months // 12)) - 1, OUTAGE, 14)
        task = {
            "name": name,
            "asset": asset,
            "frequency": f"{months}M",
            "last_done": last_done,
            "cost": round(size * rng.lognormal(5, 0.6)),
            "duration": max(1, round(size**0.7 * rng.uniform(1, 3))),
            "people": int(rng.integers(1, 4)),
            "crew": "mechanical" if rng.random() < 2 / 3 else "electrical",
            "shutdown": "plant" if stops_plant else "area" if in_area and size > 1 else "no",
        }
        tasks.append(task | keys)

    def add_wear(key: str, life: float, **keys: object) -> None:
        """A failure mode that the last task maintains, replaces or inspects."""
        task = tasks[-1]
        task[key] = [f"{task['name']} wear"]
        mode = {
            "name": task[key][0],
            "asset": asset,
            "online": True,
            "scale": round(life * rng.uniform(1, 3), 1),
            "shape": round(rng.uniform(1.6, 3.6), 1),
            "installed": task["last_done"],
            "failure_cost": round(task["cost"] * rng.uniform(3, 12)),
        }
        if risk and "hidden" not in keys:
            mode |= {"online": task["shutdown"] != "plant", "failure_duration": 2 * task["duration"]}
        modes.append(mode | keys)

    if rng.random() < 0.3:
        add("round", 1, 0.1, frequency=f"{rng.integers(1, 3)}W", last_done=START - datetime.timedelta(3))
    if (kind := rng.random()) < 0.45:
        for name, months, size in (("minor", 1, 0.4), ("middle", 3, 2), ("major", 12, 12)):
            add(f"{name} service", months, size, package="services")
        if kind < 0.25:
            add_wear("maintains", 18, alpha=round(rng.uniform(0.2, 0.5), 2))
    elif kind < 0.6:
        add("oil change", 3, 1.5, frequency="2000h or 6M", package="by hours")
        add("filter change", 6, 4, frequency="4000h or 12M", package="by hours")
    if rng.random() < 0.45:
        add("overhaul", months := int(rng.choice([24, 36, 60])), 40)
        add_wear("replaces", months)
        if rng.random() < 0.5:
            add("vibration check", 2, 0.3)
            if risk:
                tasks[-1]["inspects"] = [modes[-1]["name"]]
                modes[-1] |= {
                    "pf_interval": rng.choice([1.5, 3, 4]),
                    "detection": 0.8,
                    "found_cost": tasks[-2]["cost"],
                }
    if rng.random() < 0.15:
        add("trip test", 6, 0.5)
        if risk:
            add_wear("inspects", 60, hidden=True, shape=1, demands=0.02, outage_cost=rng.uniform(2e4, 2e5))
    if rng.random() < 0.3:
        add("examination", int(rng.choice([12, 12, 24])), 2, timing="statutory")
    return tasks, modes


def programme(assets: int, horizon: int, seed: int = 0, risk: bool = False) -> dict[str, Any]:
    """A site of assets and tasks, with packages, meters, areas, a yearly outage, and crews with overtime.

    With `risk`, its stops and failures lose production, and its checks and tests find failures.
    """
    rng = np.random.default_rng([assets, horizon, seed, 3])
    rows: dict[str, list[Any]] = {"assets": [], "tasks": [], "components": []}
    for number in range(1, assets + 1):
        asset = {"name": f"asset-{number}", "usage": round(rng.uniform(0.4, 0.9), 2)}
        if rng.random() < 0.6:
            asset["area"] = f"area {number % max(2, assets // 12) + 1}"
        tasks, modes = _tasks_of(f"asset-{number}", "area" in asset, risk, rng)
        if tasks:
            rows["assets"].append(asset)
            rows["tasks"] += tasks
            rows["components"] += modes

    with_outages = partial(_by_period, range(OUTAGE, horizon + 1, 12))
    groups: dict[str, Any] = {
        area: {"stop_cost": int(rng.integers(200, 700)), "free_in_plant_stop": True}
        for area in dict.fromkeys(asset["area"] for asset in rows["assets"] if "area" in asset)
    }
    for crew, share, rate in (("mechanical", 2 / 3, 48), ("electrical", 1 / 3, 55)):
        if all(task["crew"] != crew for task in rows["tasks"]):
            continue
        hours = round(6.5 * share * assets)
        groups[crew] = {"rate": rate, "max_hours": with_outages(hours, 2 * hours), "overtime_cost": 30}
    for keys in groups.values() if risk else ():
        keys |= {"people": max(3, assets // 6)} if "rate" in keys else {"downtime_cost": with_outages(60, 15)}
    lost_production = {"downtime_cost": with_outages(40 * assets, 10 * assets)} if risk else {}
    return lost_production | {
        "model": "schedule",
        "time_unit": "month",
        "start": START,
        "horizon": horizon,
        "stop_cost": with_outages(150 * assets, 30 * assets),
        "inflation": {"per_year": 0.05},
        "discount": {"per_year": 0.08},
        "groups": groups,
        **rows,
    }
