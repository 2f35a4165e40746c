"""Small random schedules, and an optimum by brute force that shares no code with the package."""

import itertools
import math
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parent.parent / "scenarios"
COSTS = ("failure_cost", "maintenance_cost", "replacement_cost", "stop_cost")
SHARES = ("reliability", "availability")
PERIODS_PER_YEAR = {"week": 52, "month": 12, "quarter": 4, "year": 1}
# A solver must find a plan that is this close to a limit, and must refuse one that is that far past it.
STRICT, LENIENT = 1e-12, 2e-9
SHAPES = ((1, 7), (2, 4), (2, 5), (3, 3), (4, 2), (2, 1))


def named_scenario(name):
    """A fixed case from tests/data/schedules, which no new draw in a generator can change."""
    return tomllib.loads((Path(__file__).parent / "data" / "schedules" / f"{name}.toml").read_text("utf-8"))


def random_scenario(seed, coupling=False):
    """A scenario of at most 3^10 plans. `coupling` adds the limits that tie components together."""
    rng = np.random.default_rng(seed)
    count, horizon = SHAPES[rng.integers(len(SHAPES))]

    def sometimes(chance):
        return rng.random() < chance

    def cost(top):
        return 0.0 if sometimes(0.1) else round(float(rng.uniform(0.1, 1) * top), 2)

    components = [
        {
            "name": f"c{index}",
            "lambda": float(rng.uniform(0.002, 0.04)),
            "beta": float(
                rng.choice([0.6, 1.0, 1.5, 2.0, 2.4, 3.0, 3.6], p=[0.1, 0.1, 0.15, 0.1, 0.25, 0.2, 0.1])
            ),
            "alpha": float(rng.choice([0.0, 1.0, rng.uniform(0.1, 0.8)], p=[0.12, 0.12, 0.76])),
            "failure_cost": cost(900),
            "maintenance_cost": cost(40),
            "replacement_cost": cost(120),
            "initial_age": float(rng.uniform(0, 3)) if sometimes(0.4) else 0.0,
            "maintenance_hours": int(rng.integers(1, 5)),
            "replacement_hours": int(rng.integers(2, 9)),
        }
        for index in range(count)
    ]
    scenario = {"model": "schedule", "time_unit": "quarter", "horizon": horizon, "components": components}
    scenario["stop_cost"] = [cost(80) for _ in range(horizon)] if sometimes(0.3) else cost(80)
    if sometimes(0.6):
        path = rng.uniform(-0.1, 0.2, horizon).tolist()
        scenario["inflation"] = {"per_period": path} if sometimes(0.5) else {"per_year": 2 * path[0]}
        if sometimes(0.3):
            scenario["inflation"][str(rng.choice(COSTS))] = {"per_period": float(rng.uniform(-0.2, 0.3))}
    if sometimes(0.3):
        scenario["discount"] = {"per_period": float(rng.uniform(0, 0.1))}
    if sometimes(0.25) and horizon > 2:
        scenario["period_length"] = ["auto", 2, [2, 3], [1, 2]][rng.integers(4)]
    if sometimes(0.25):
        period, action = int(rng.integers(1, horizon + 1)), str(rng.choice(list("-MR")))
        scenario["fixed"] = [{"component": f"c{rng.integers(count)}", "period": period, "action": action}]
        if sometimes(0.3):
            scenario["fixed_through"] = period

    values = all_plans(scenario).values

    def quantile(name, low=0.0, high=0.7):
        # Off the attained value, so that rounding does not decide whether a plan is allowed.
        return float(np.quantile(values[name], rng.uniform(low, high))) * (1 + 1e-4 * rng.uniform(0.5, 1))

    limits = {f"max_{name}": quantile(name) for name in ("total_cost", *COSTS) if sometimes(0.15)}
    if sometimes(0.35):
        limits["min_reliability"] = quantile("reliability", 0.3, 1)
    if sometimes(0.2):
        limits["max_stops"] = int(rng.integers(0, 4))
    if sometimes(0.2):
        limits["no_stop_periods"] = [int(rng.integers(1, horizon + 1))]
    if coupling:
        for kind in rng.choice(3, rng.integers(1, 3), replace=False):
            name = ("jobs_per_stop", "hours_per_stop", "spend_per_year")[kind]
            limits[f"max_{name}"] = (
                int(rng.integers(1, max(2, count))) if kind == 0 else quantile(name, 0, 0.3)
            )
    scenario["limits"] = limits

    goal = {"kind": str(rng.choice(["cost", "reliability", "fuzzy"], p=[0.3, 0.15, 0.55]))}
    if goal["kind"] == "fuzzy":
        goal["aggregate"] = "min" if sometimes(0.4) else "sum"
        goal["weights"] = {name: float(rng.choice([0, 0.5, 3])) for name in COSTS if sometimes(0.25)}
        goal["weights"]["reliability"] = float(rng.choice([1, 2, 5]))
        goal["levels"] = {}
        for name in (*COSTS, "reliability"):
            if sometimes(0.2):
                good, bad = ((0.7, 1), (0, 0.4)) if name == "reliability" else ((0, 0.3), (0.6, 1))
                ends = sorted([quantile(name, *good), quantile(name, *bad)], reverse=name == "reliability")
                goal["levels"][name] = dict(zip(("best", "worst"), ends, strict=True))
    scenario["goal"] = goal
    return scenario


@dataclass
class Plans:
    """Every plan (0 leave, 1 maintain, 2 replace), components by periods, and its figures."""

    actions: np.ndarray
    values: dict
    rows: dict
    """For a limit that may be a list, each plan's value under each of its entries."""

    def position(self, decision):
        """Where a reported plan is among these."""
        plan = [["-MR".index(symbol) for symbol in row] for row in decision["plan"].values()]
        return int((self.actions == plan).all(axis=(1, 2)).argmax())


def years(scenario):
    """Each period's year, from 0."""
    return np.arange(scenario["horizon"]) // PERIODS_PER_YEAR[scenario.get("time_unit", "quarter")]


def price_level(table, scenario):
    if "per_year" in table:
        rates = np.broadcast_to(table["per_year"], years(scenario)[-1] + 1)
        growth = [
            (1 + rates[year]) ** (1 / PERIODS_PER_YEAR[scenario["time_unit"]]) for year in years(scenario)
        ]
    else:
        growth = 1 + np.broadcast_to(table.get("per_period", 0), scenario["horizon"])
    return np.array([math.prod(growth[: period + 1]) for period in range(scenario["horizon"])], float)


def all_plans(scenario):
    horizon, components = scenario["horizon"], scenario["components"]
    inflation = scenario.get("inflation", {})
    level = {name: price_level(inflation.get(name, inflation), scenario) for name in COSTS}
    discount = price_level(scenario.get("discount", {}), scenario)
    rows = np.array(list(itertools.product(range(3), repeat=horizon)))
    picks = np.indices([len(rows)] * len(components)).reshape(len(components), -1).T
    actions = rows[picks]

    spend = {name: np.zeros((len(actions), horizon)) for name in COSTS}
    failures, hours = np.zeros(len(actions)), np.zeros((len(actions), horizon))
    for index, unit in enumerate(components):
        beta = unit.get("beta") or unit["shape"]
        intensity = unit["lambda"] if "lambda" in unit else unit["scale"] ** -beta
        age = np.full(len(actions), unit.get("initial_age", 0.0))
        for period in range(horizon):
            expected = intensity * ((age + 1) ** beta - age**beta)
            maintained, replaced = actions[:, index, period] == 1, actions[:, index, period] == 2
            failures += expected
            spend["failure_cost"][:, period] += expected * unit["failure_cost"]
            spend["maintenance_cost"][:, period] += maintained * unit["maintenance_cost"]
            spend["replacement_cost"][:, period] += replaced * unit["replacement_cost"]
            hours[:, period] += maintained * unit.get("maintenance_hours", 0)
            hours[:, period] += replaced * unit.get("replacement_hours", 0)
            age = np.where(replaced, 0, np.where(maintained, unit["alpha"], 1) * (age + 1))
    stops = actions.any(axis=1)
    spend["stop_cost"] = stops * np.array(scenario["stop_cost"], float)

    values = {name: (spend[name] * level[name] / discount).sum(axis=1) for name in COSTS}
    values["total_cost"] = sum(values.values())
    planned = sum(spend[name] * level[name] for name in COSTS[1:])
    yearly = [planned[:, years(scenario) == year].sum(axis=1) for year in np.unique(years(scenario))]
    values |= {
        "reliability": np.exp(-failures),
        "stops": stops.sum(axis=1),
        "spend_per_year": np.max(yearly, 0),
    }
    values |= {"jobs_per_stop": (actions > 0).sum(axis=1).max(axis=1), "hours_per_stop": hours.max(axis=1)}
    return Plans(actions, values, {"spend_per_year": np.column_stack(yearly)})


def longest_length(scenario, plans):
    """For each plan, the longest period length that it fits; 0 if none."""
    horizon, lengths = scenario["horizon"], scenario.get("period_length", 1)
    if lengths == "auto":
        lengths = [length for length in range(1, horizon + 1) if horizon % length == 0]
    stops, periods = plans.actions.any(axis=1), np.arange(1, horizon + 1)
    return np.max([~stops[:, periods % n > 0].any(axis=1) * n for n in np.atleast_1d(lengths)], axis=0)


def keeps(name, value, bound, slack):
    """Whether a figure keeps its bound, to within a relative slack. Only shares are bounded below."""
    if name in SHARES:
        return value >= bound - slack * min(bound, 1 - bound) - (4e-16 * bound if slack > STRICT else 0)
    return value <= np.multiply(bound, 1 + slack)


def keeps_period_length(scenario, plans, slack):
    return longest_length(scenario, plans) > 0


def keeps_closed_periods(scenario, plans, slack):
    closed = np.array(scenario.get("limits", {}).get("no_stop_periods", ()), int)
    return ~plans.actions[:, :, closed - 1].any(axis=(1, 2))


def keeps_numeric_limits(scenario, plans, slack):
    allowed = np.ones(len(plans.actions), bool)
    for key, bound in scenario.get("limits", {}).items():
        if key.startswith(("min_", "max_")):
            name = key[4:]
            value = plans.rows[name] if name in plans.rows else plans.values[name][:, None]
            allowed &= keeps(name, value, bound, slack).all(axis=1)
    return allowed


def keeps_fixed_decisions(scenario, plans, slack):
    names = [component["name"] for component in scenario["components"]]
    wanted = np.full(plans.actions.shape[1:], -1)
    wanted[:, : scenario.get("fixed_through", 0)] = 0
    for fixed in scenario.get("fixed", ()):
        wanted[names.index(fixed["component"]), fixed["period"] - 1] = "-MR".index(fixed["action"])
    return ((wanted < 0) | (plans.actions == wanted)).all(axis=(1, 2))


# Each says which plans it allows. A new rule goes here; a new numeric limit needs only its figure in Plans.
RULES = (keeps_period_length, keeps_closed_periods, keeps_numeric_limits, keeps_fixed_decisions)


def within_limits(scenario, plans, slack=STRICT):
    return np.all([rule(scenario, plans, slack) for rule in RULES], axis=0)


@dataclass
class Scores:
    """Each plan under the goal. A higher `score` is better, so a cost is negated."""

    allowed: np.ndarray
    score: np.ndarray
    weighted_sum: np.ndarray
    resolution: float
    """What rounding alone does to a fuzzy score, which is much where two levels lie close."""


def scores(scenario, plans, slack=STRICT):
    goal, allowed = scenario.get("goal", {"kind": "cost"}), within_limits(scenario, plans, slack)
    score = plans.values["reliability"] if goal["kind"] == "reliability" else -plans.values["total_cost"]
    total, degrees, resolution = np.zeros(len(score)), [], 0.0
    if goal["kind"] != "fuzzy":
        return Scores(allowed, score, total, resolution)
    for name in (*COSTS, *SHARES):
        weight = goal.get("weights", {}).get(name, int(name != "availability"))
        if weight == 0:
            continue
        value, side = plans.values[name], -1 if name in SHARES else 1
        levels = {"best": side * (side * value).min(), "worst": side * (side * value).max()}
        levels |= goal.get("levels", {}).get(name, {})
        best, worst = levels["best"], levels["worst"]
        allowed &= keeps(name, value, worst, slack)
        if math.isclose(best, worst, rel_tol=1e-12):
            degrees.append(np.ones(len(value)))
        else:
            degrees.append(np.clip((value - worst) / (best - worst), 0, 1))
            resolution += max(weight, 1) * 2e-15 * max(best, worst) / abs(best - worst)
        total += weight * degrees[-1]
    score = np.min(degrees, axis=0) if goal.get("aggregate") == "min" else total
    return Scores(allowed, score, total, resolution)


@dataclass
class Optimum:
    objective: float
    sense: str
    weighted_sum: float
    period_length: int


def brute_force(scenario, keep=None):
    """The optimum, or None if no plan is allowed. `keep` maps all plans' actions to those allowed."""
    plans = all_plans(scenario)
    return best_of(scenario, plans, scores(scenario, plans), longest_length(scenario, plans), keep)


def best_of(scenario, plans, rated, lengths, keep):
    """The optimum among rated plans. Ties go to the weighted sum, and then to the longest period length."""
    allowed = rated.allowed & (keep(plans.actions) if keep else True)
    if not allowed.any():
        return None
    for key in (rated.score, rated.weighted_sum):
        top = key[allowed].max()
        allowed &= key >= top - 1e-10 * abs(top) - 1e-13 * rated.weighted_sum.any()
    best = rated.score[allowed].max()
    sense = "min" if scenario.get("goal", {"kind": "cost"})["kind"] == "cost" else "max"
    length = int(lengths[allowed].max())
    weighted_sum = float(rated.weighted_sum[allowed].max())
    return Optimum(float(-best if sense == "min" else best), sense, weighted_sum, length)
