"""The optimum of a small plant by brute force, for every key of groups and components.

Nothing here shares code with the package. Scenarios are read as they are written, with inline tables.
"""

import datetime
import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad

from tests import schedules
from tests.schedules import COSTS, PERIODS_PER_YEAR, SHARES, STRICT, keeps

MAX_PLANS = 3**10
START = datetime.date(2027, 1, 1)
PLANT = None
"""The plant's key among the groups."""


# Reading a scenario


def length(scenario):
    """The number of periods that are planned."""
    return scenario["horizon"] + scenario.get("lookahead", 0)


def years(scenario):
    return np.arange(length(scenario)) // PERIODS_PER_YEAR[scenario.get("time_unit", "quarter")]


def periods_since(date, scenario):
    """The periods from the first of a month to `start`."""
    months = 12 * (scenario["start"].year - date.year) + scenario["start"].month - date.month
    return months * PERIODS_PER_YEAR[scenario["time_unit"]] / 12


def period_number(period, scenario):
    """A period, from its number, its month or a date in it."""
    if str(period).isdigit():
        return int(period)
    year, month = map(int, str(period).split("-")[:2])
    return math.floor(-periods_since(datetime.date(year, month, 1), scenario)) + 1


def continued(value, count):
    """One number or a list, as `count` numbers. A short list goes on with its last value."""
    values = np.atleast_1d(value).astype(float)
    return values[np.minimum(np.arange(count), len(values) - 1)]


def by_period(value, scenario):
    if not isinstance(value, dict):
        return continued(value, length(scenario))
    values = continued(value["default"], length(scenario))
    for period in value.keys() - {"default"}:
        values[period_number(period, scenario) - 1] = value[period]
    return values


def price_level(table, scenario):
    if "per_year" in table:
        rates = continued(table["per_year"], years(scenario)[-1] + 1)[years(scenario)]
        return np.cumprod((1 + rates) ** (1 / PERIODS_PER_YEAR[scenario["time_unit"]]))
    return np.cumprod(1 + continued(table.get("per_period", 0), length(scenario)))


def actions_of(unit):
    return [0] + [1] * ("maintenance_cost" in unit) + [2] * ("replacement_cost" in unit)


def initial_age(unit, scenario):
    return periods_since(unit["installed"], scenario) if "installed" in unit else unit.get("initial_age", 0)


def weibull(unit):
    """The scale in calendar periods and the shape, or None for a task."""
    shape = unit.get("beta") or unit.get("shape") or 1.0
    if "lambda" in unit:
        scale = unit["lambda"] ** (-1 / shape)
    elif "mtbf" in unit:
        scale = unit["mtbf"] / math.gamma(1 + 1 / shape)
    elif "scale" in unit:
        scale = unit["scale"]
    else:
        return None
    return scale / unit.get("usage", 1), shape


def groups_of(scenario):
    """Each group's keys, with a mask of its `members`. The plant comes first."""
    limits, units = scenario.get("limits", {}), scenario["components"]
    names = {
        "max_jobs_per_stop": "max_jobs",
        "max_hours_per_stop": "max_hours",
        "max_stop_duration": "max_duration",
    }
    plant = {
        names.get(key, key): limits[key] for key in (*names, "max_stops", "no_stop_periods") if key in limits
    }
    plant |= {key: scenario.get(key, 0) for key in ("stop_cost", "downtime_cost")}
    groups = {PLANT: plant | {"members": np.array([not unit.get("online") for unit in units])}}

    def plain(name):
        return " ".join(name.lower().split())

    for name, keys in scenario.get("groups", {}).items():
        labels = [[*unit.get("groups", ()), unit.get("area", ""), unit.get("crew", "")] for unit in units]
        groups[name] = keys | {"members": np.array([plain(name) in map(plain, own) for own in labels])}
    return groups


def done_periods(scenario):
    return period_number(scenario["fixed_through"], scenario) if "done" in scenario else 0


# Renewals


@functools.cache
def renewal_series(shape, terms=90):
    """The coefficients of the Weibull renewal function in powers of t^shape (Smith and Leadbetter, 1963)."""
    log_gamma = [math.lgamma(k * shape + 1) for k in range(terms + 1)]
    coefficients = [0.0]
    for k in range(1, terms + 1):
        convolution = sum(
            coefficients[k - j] / math.factorial(j) * math.exp(log_gamma[j] + log_gamma[k - j] - log_gamma[k])
            for j in range(1, k)
        )
        coefficients.append(1 / math.factorial(k) - convolution)
    return np.array([-((-1) ** k) * value for k, value in enumerate(coefficients)])


@functools.cache
def renewals(time, scale, shape, age=0.0):
    """The expected number of failures within `time`, of a part of that age that each failure renews."""
    if (time / scale) ** shape > 15:
        raise ValueError("the series loses its digits this far out")
    if age == 0 or time == 0:
        return float(np.polynomial.polynomial.polyval((time / scale) ** shape, renewal_series(shape)))

    def first_failure_at(x):
        survival = math.exp((age / scale) ** shape - ((age + x) / scale) ** shape)
        density = shape / scale * ((age + x) / scale) ** (shape - 1) * survival
        return density * (1 + renewals.__wrapped__(time - x, scale, shape))

    return quad(first_failure_at, 0, time, epsabs=0, epsrel=1e-9)[0]


def tolerance(scenario):
    """The relative accuracy to ask of a figure. Renewals are promised to six digits."""
    if any(unit.get("on_failure") == "replace" for unit in scenario["components"]):
        return 2e-6
    # The mean chance of lying failed is a numerical integral.
    return 1e-7 if any(unit.get("hidden") for unit in scenario["components"]) else 1e-9


# Every plan


@dataclass
class Plans(schedules.Plans):
    """Every plan that uses only the actions that its components have.

    `values` holds the metrics. `rows` holds what a limit bounds, by the group and the limit's key, and
    `by_period` each metric's share in each period.
    """

    by_period: dict
    allowed: np.ndarray = None
    """Whether each plan keeps every rule and limit. The goal's `worst` levels are left to `scores`."""


def failures_and_hazard(unit, scenario, rows):
    """One item's expected failures and cumulative hazard in each period, under each row of actions."""
    failures, hazard = np.zeros(rows.shape), np.zeros(rows.shape)
    if weibull(unit) is None:
        return failures, hazard
    scale, shape = weibull(unit)
    first_age = initial_age(unit, scenario)
    age, replaced_at = np.full(len(rows), float(first_age)), np.zeros(len(rows), int)
    for period in range(rows.shape[1]):
        failures[:, period] = hazard[:, period] = ((age + 1) / scale) ** shape - (age / scale) ** shape
        if unit.get("on_failure") == "replace":
            for last in np.unique(replaced_at).tolist():
                life = (scale, shape, 0.0 if last else first_age)
                expected = renewals(period + 1 - last, *life) - renewals(period - last, *life)
                failures[replaced_at == last, period] = expected
        age = np.choose(rows[:, period], [1, unit.get("alpha", 1), 0]) * (age + 1)
        replaced_at[rows[:, period] == 2] = period + 1
    return failures, hazard


def all_plans(scenario):
    units, horizon = scenario["components"], length(scenario)
    inflation = scenario.get("inflation", {})
    level = {name: price_level(inflation.get(name, inflation), scenario) for name in COSTS}
    discount = price_level(scenario.get("discount", {}), scenario)
    own_rows = [
        np.array(list(itertools.product(actions_of(unit), repeat=horizon)), np.int8) for unit in units
    ]
    picks = np.indices([len(rows) for rows in own_rows]).reshape(len(units), -1)
    actions = np.stack([rows[pick] for rows, pick in zip(own_rows, picks, strict=True)], axis=1)

    shares = {name: np.zeros((len(actions), horizon)) for name in (*COSTS, "expected_failures", "hazard")}
    hours, spend = np.zeros(actions.shape), np.zeros(actions.shape)
    for index, unit in enumerate(units):
        quantity = unit.get("quantity", 1)
        failures, hazard = failures_and_hazard(unit, scenario, own_rows[index])
        shares["expected_failures"] += quantity * failures[picks[index]]
        shares["hazard"] += quantity * hazard[picks[index]]
        shares["failure_cost"] += quantity * failures[picks[index]] * unit.get("failure_cost", 0)
        for action, work in ((1, "maintenance"), (2, "replacement")):
            items = quantity * (actions[:, index] == action)
            shares[f"{work}_cost"] += items * unit.get(f"{work}_cost", 0)
            spend[:, index] += items * unit.get(f"{work}_cost", 0) * level[f"{work}_cost"]
            hours[:, index] += items * unit.get(f"{work}_hours", 0)

    rows = {}
    for name, group in groups_of(scenario).items():
        jobs = (actions[:, group["members"]] > 0).sum(axis=1)
        stops = jobs > 0
        if group.get("free_in_plant_stop"):
            stops &= ~rows[PLANT, "max_stops"]
        paid = stops * by_period(group.get("stop_cost", 0), scenario)
        shares["stop_cost"] += paid
        rows[name, "max_jobs"], rows[name, "max_stops"] = jobs, stops
        rows[name, "max_hours"] = hours[:, group["members"]].sum(axis=1)
        rows[name, "max_spend_per_year"] = spend[:, group["members"]].sum(axis=1) + paid * level["stop_cost"]
    # The scenario's own budget covers online work and the stops of groups too.
    rows[PLANT, "max_spend_per_year"] = spend.sum(axis=1) + shares["stop_cost"] * level["stop_cost"]

    shares |= {name: shares[name] * level[name] / discount for name in COSTS}
    shares |= {"total_cost": sum(shares[name] for name in COSTS), "stops": rows[PLANT, "max_stops"]}
    plans = Plans(actions, metrics(shares), rows, shares)
    plans.allowed = within_limits(scenario, plans)
    return plans


def metrics(shares, periods=None):
    """Each plan's metrics over its first periods, or over all."""
    values = {name: share[:, :periods].sum(axis=1) for name, share in shares.items()}
    values["reliability"] = np.exp(-values.pop("hazard"))
    if "uptime" in shares:
        values["availability"] = values.pop("uptime") / shares["uptime"][:, :periods].shape[1]
    values["planned_cost"] = values["maintenance_cost"] + values["replacement_cost"] + values["stop_cost"]
    return values


# Rules


def keeps_intervals(scenario, plans, slack):
    allowed = np.ones(len(plans.actions), bool)
    for index, unit in enumerate(scenario["components"]):
        age = initial_age(unit, scenario)
        since_work = periods_since(unit["last_work"], scenario) if "last_work" in unit else age
        since_work, since_new = unit.get("since_work", since_work), unit.get("since_replacement", age)
        for period, action in enumerate(plans.actions[:, index].T, 1):
            since_work, since_new = since_work + 1, since_new + 1
            if period > done_periods(scenario):
                allowed &= (action > 0) | (since_work + 1 <= unit.get("max_interval", math.inf) + 1e-9)
                allowed &= (action == 2) | (since_new + 1 <= unit.get("max_life", math.inf) + 1e-9)
                allowed &= (action != 1) | (since_work >= unit.get("min_interval", 0) - 1e-9)
            since_work, since_new = since_work * (action == 0), since_new * (action != 2)
    return allowed


def longest_length(scenario, plans):
    """For each plan, the longest period length that it fits; 0 if none."""
    horizon, lengths = length(scenario), scenario.get("period_length", 1)
    if lengths == "auto":
        lengths = [n for n in range(1, horizon + 1) if horizon % n == 0]
    periods = np.arange(1, horizon + 1)
    stops = plans.rows[PLANT, "max_stops"] & (periods > done_periods(scenario))
    return np.max([~stops[:, periods % n > 0].any(axis=1) * n for n in np.atleast_1d(lengths)], axis=0)


def keeps_period_length(scenario, plans, slack):
    return longest_length(scenario, plans) > 0


def keeps_group_limits(scenario, plans, slack):
    allowed, past = np.ones(len(plans.actions), bool), done_periods(scenario)
    for name, group in groups_of(scenario).items():
        for key in ("max_jobs", "max_hours", "max_duration"):
            if key in group:
                kept = keeps(key, plans.rows[name, key], by_period(group[key], scenario), slack)
                allowed &= kept[:, past:].all(axis=1)
        for period in group.get("no_stop_periods", ()):
            if period_number(period, scenario) > past:
                allowed &= plans.rows[name, "max_jobs"][:, period_number(period, scenario) - 1] == 0
        if "max_stops" in group:
            allowed &= plans.rows[name, "max_stops"].sum(axis=1) <= group["max_stops"]
    return allowed


def keeps_budgets(scenario, plans, slack):
    allowed, year_of = np.ones(len(plans.actions), bool), years(scenario)
    remaining = np.arange(length(scenario)) >= done_periods(scenario)
    for name, keys in {PLANT: scenario.get("limits", {}), **scenario.get("groups", {})}.items():
        if "max_spend_per_year" in keys:
            spend = plans.rows[name, "max_spend_per_year"]
            for year, budget in enumerate(continued(keys["max_spend_per_year"], year_of[-1] + 1)):
                nothing_more = ~spend[:, remaining & (year_of == year)].any(axis=1)
                allowed &= nothing_more | keeps("spend", spend[:, year_of == year].sum(axis=1), budget, slack)
    return allowed


def keeps_totals(scenario, plans, slack):
    allowed = np.ones(len(plans.actions), bool)
    for key, bound in scenario.get("limits", {}).items():
        if key[4:] in (*COSTS, "total_cost", *SHARES):
            allowed &= keeps(key[4:], plans.values[key[4:]], bound, slack)
    return allowed


def keeps_fixed_decisions(scenario, plans, slack):
    names = [unit["name"] for unit in scenario["components"]]
    wanted = np.full(plans.actions.shape[1:], -1)
    wanted[:, : period_number(scenario.get("fixed_through", 0), scenario)] = 0
    past = done_periods(scenario)
    for name, row in scenario.get("done", {}).items():
        wanted[names.index(name), :past] = ["-MR".index(symbol) for symbol in row[:past]]
    for fixed in scenario.get("fixed", ()):
        period = period_number(fixed["period"], scenario)
        wanted[names.index(fixed["component"]), period - 1] = "-MR".index(fixed["action"])
    return ((wanted < 0) | (plans.actions == wanted)).all(axis=(1, 2))


RULES = (
    keeps_intervals,
    keeps_period_length,
    keeps_group_limits,
    keeps_budgets,
    keeps_totals,
    keeps_fixed_decisions,
)


def within_limits(scenario, plans, slack=STRICT):
    return np.all([rule(scenario, plans, slack) for rule in RULES], axis=0)


def scores(scenario, plans, slack=STRICT, within_limits=within_limits):
    """Each plan under the goal, as `schedules.scores` gives it."""
    goal_alone = {
        "horizon": length(scenario),
        "components": [],
        "goal": scenario.get("goal", {"kind": "cost"}),
    }
    rated = schedules.scores(goal_alone, plans, slack)
    rated.allowed &= within_limits(scenario, plans, slack)
    return rated


def brute_force(scenario, keep=None):
    """The optimum, or None if no plan is allowed. `keep` maps all plans' actions to those allowed."""
    plans = all_plans(scenario)
    return schedules.best_of(scenario, plans, scores(scenario, plans), longest_length(scenario, plans), keep)
