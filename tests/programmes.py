"""The optimum of a small programme of tasks by brute force. Nothing here shares code with the package."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tests import plants, schedules
from tests.due_dates import Programme, TooManyPlansError
from tests.plants import PLANT, by_period, failures_and_hazard, price_level
from tests.schedules import COSTS, STRICT

MAX_PLANS = 200_000
# Due dates, intervals and pins are kept as the plans are listed.
RULES = (plants.keeps_period_length, plants.keeps_group_limits, plants.keeps_budgets, plants.keeps_totals)


@dataclass
class Plans(plants.Plans):
    """`actions` has only the jobs that are paid for, in the rows of `names`."""

    names: list = None

    def position(self, decision):
        """Where a reported plan is among these. It must be one of them."""
        rows = dict.fromkeys(self.names, "-" * self.actions.shape[2]) | decision["plan"]
        plan = [["-MR".index(symbol) for symbol in rows[name]] for name in self.names]
        (position,) = np.flatnonzero((self.actions == plan).all(axis=(1, 2)))
        return int(position)

    def decision(self, position):
        rows = ("".join("-MR"[action] for action in row) for row in self.actions[position])
        return {"plan": dict(zip(self.names, rows, strict=True))}


def as_array(programme, names, plans_steps):
    """By plan, row and period: the job, the number of jobs and the effect."""
    cells = [[[step[name][:3] for step in steps] for name in names] for steps in plans_steps]
    return np.array(cells, np.int16).reshape(-1, len(names), len(programme.periods), 3)


def all_plans(scenario, most=MAX_PLANS):
    """Every plan that keeps the due dates, the intervals and the pins. There may be none."""
    programme, parts, order = Programme(scenario, 2 * most), [], []
    for block in programme.blocks():
        parts.append(as_array(programme, block, itertools.islice(programme.allowed_steps(block), most + 1)))
        order += block
        if math.prod(map(len, parts)) > most:
            raise TooManyPlansError
    picks = np.indices([len(part) for part in parts]).reshape(len(parts), -1)
    cells = np.concatenate([part[pick] for part, pick in zip(parts, picks, strict=True)], axis=1)
    return priced(programme, cells[:, [order.index(name) for name in programme.names]])


def evaluate(scenario, plan):
    """Any one plan, as `Plans`, and the names whose due dates or intervals it breaks."""
    programme = Programme(scenario)
    steps, faults = programme.follow(plan)
    return priced(programme, as_array(programme, programme.names, [steps])), faults


def today(scenario):
    return evaluate(scenario, Programme(scenario).todays_plan())[0]


def terms_of(programme, name):
    """A row's groups, and the kind of cost, the price and the hours of each of its jobs."""
    groups = programme.scenario.get("groups", {})
    if name in programme.units:
        keys = programme.units[name]
        areas = [keys.get("area", programme.assets.get(keys.get("asset"), {}).get("area"))]
        stops_plant, quantity = not keys.get("online"), keys.get("quantity", 1)
        jobs = {
            action: (f"{work}_cost", *(quantity * keys.get(f"{work}_{key}", 0) for key in ("cost", "hours")))
            for action, work in ((1, "maintenance"), (2, "replacement"))
        }
    else:
        task = programme.tasks[name]
        keys, stops_plant = task.keys, task.shutdown == "plant"
        done = map(programme.tasks.get, (name, *task.includes))
        areas = [each.asset.get("area") for each in done if each.shutdown != "no"]
        hours = keys.get("hours", keys.get("duration", 0) * keys.get("people", 1))
        jobs = {
            1: (
                "replacement_cost" if keys.get("replaces") else "maintenance_cost",
                keys.get("cost", 0),
                hours,
            )
        }
    rate = groups.get(keys.get("crew"), {}).get("rate", 0)
    member_of = {*keys.get("groups", ()), *areas, keys.get("crew")} & groups.keys()
    jobs = {action: (kind, cost + rate * hours, hours) for action, (kind, cost, hours) in jobs.items()}
    return member_of | ({PLANT} if stops_plant else set()), jobs


def priced(programme, cells):
    scenario, (actions, counts, effects) = programme.scenario, np.moveaxis(cells, -1, 0)
    inflation = scenario.get("inflation", {})
    level = {name: price_level(inflation.get(name, inflation), scenario) for name in COSTS}
    shares = {name: np.zeros(actions[:, 0].shape) for name in (*COSTS, "expected_failures", "hazard")}
    hours, spend, member_of = np.zeros(actions.shape), np.zeros(actions.shape), []
    for row, name in enumerate(programme.names):
        if unit := programme.units.get(name):
            failures, hazard = failures_and_hazard(unit, scenario, effects[:, row])
            shares["expected_failures"] += unit.get("quantity", 1) * failures
            shares["hazard"] += unit.get("quantity", 1) * hazard
            shares["failure_cost"] += unit.get("quantity", 1) * failures * unit.get("failure_cost", 0)
        groups, jobs = terms_of(programme, name)
        member_of.append(groups)
        for action, (kind, price, job_hours) in jobs.items():
            count = counts[:, row] * (actions[:, row] == action)
            shares[kind] += count * price
            spend[:, row] += count * price * level[kind]
            hours[:, row] += count * job_hours

    rows, everything = {}, spend.sum(axis=1)
    for name, group in plants.groups_of({"components": []} | scenario).items():
        members = [name in groups for groups in member_of]
        rows[name, "max_jobs"] = counts[:, members].sum(axis=1)
        stops = rows[name, "max_jobs"] > 0
        if group.get("free_in_plant_stop"):
            stops &= ~rows[PLANT, "max_stops"]
        worked, overtime = hours[:, members].sum(axis=1), 0
        if "overtime_cost" in group:
            overtime = np.maximum(0, worked - by_period(group["max_hours"], scenario))
            worked = worked - np.minimum(overtime, by_period(group.get("max_overtime", math.inf), scenario))
        paid = {
            "stop_cost": stops * by_period(group.get("stop_cost", 0), scenario),
            "maintenance_cost": overtime * group.get("overtime_cost", 0),
        }
        own = sum(amount * level[kind] for kind, amount in paid.items())
        for kind, amount in paid.items():
            shares[kind] += amount
        everything = everything + own
        rows[name, "max_stops"], rows[name, "max_hours"] = stops, worked
        rows[name, "max_spend_per_year"] = spend[:, members].sum(axis=1) + own
    rows[PLANT, "max_spend_per_year"] = everything

    discount = price_level(scenario.get("discount", {}), scenario)
    shares |= {name: shares[name] * level[name] / discount for name in COSTS}
    shares |= {"total_cost": sum(shares[name] for name in COSTS), "stops": rows[PLANT, "max_stops"]}
    plans = Plans(actions.astype(np.int8), plants.metrics(shares), rows, shares, names=programme.names)
    plans.allowed = within_limits(scenario, plans)
    return plans


def within_limits(scenario, plans, slack=STRICT):
    return np.all([rule({"components": []} | scenario, plans, slack) for rule in RULES], axis=0)


def scores(scenario, plans, slack=STRICT):
    """Each plan under the goal. A fuzzy goal must give its levels."""
    return plants.scores(scenario, plans, slack, within_limits)


def brute_force(scenario, keep=None):
    """The optimum, or None if no plan is allowed. `keep` maps all plans' actions to those allowed."""
    plans = all_plans(scenario)
    if not len(plans.actions):
        return None
    return schedules.best_of(
        scenario, plans, scores(scenario, plans), plants.longest_length(scenario, plans), keep
    )
