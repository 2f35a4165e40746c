"""The optimum of a small programme of tasks by brute force. Nothing here shares code with the package."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests import plants, schedules
from tests.due_dates import Programme, TooManyPlansError
from tests.inspections import risk_of
from tests.plants import PLANT, by_period, price_level
from tests.schedules import COSTS, STRICT, keeps
from tests.task_dates import days_in

MAX_PLANS = 200_000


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
    """By plan, row and period: the job, the number of jobs, the effect and whether it is due."""
    cells = [
        [[(*step[name][:3], step[name].is_due) for step in steps] for name in names] for steps in plans_steps
    ]
    return np.array(cells, np.int16).reshape(-1, len(names), len(programme.periods), 4)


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
    """A row's groups, and the kind of cost, the price, the hours and the duration of each of its jobs."""
    groups = programme.scenario.get("groups", {})
    if name in programme.units:
        keys = programme.units[name]
        areas = [keys.get("area", programme.assets.get(keys.get("asset"), {}).get("area"))]
        stops_plant, quantity = not keys.get("online"), keys.get("quantity", 1)
        jobs = {
            action: (
                f"{work}_cost",
                *(quantity * keys.get(f"{work}_{key}", 0) for key in ("cost", "hours")),
                keys.get(f"{work}_duration", 0),
            )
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
                keys.get("duration", 0),
            )
        }
    rate = groups.get(keys.get("crew"), {}).get("rate", 0)
    member_of = {*keys.get("groups", ()), *areas, keys.get("crew")} & groups.keys()
    jobs = {
        action: (kind, cost + rate * hours, hours, duration)
        for action, (kind, cost, hours, duration) in jobs.items()
    }
    return member_of | ({PLANT} if stops_plant else set()), jobs


def failure_shares(programme, effects, is_due):
    """What failures add to each metric in each period, and each hidden component's tested unavailability."""
    scenario, units = programme.scenario, programme.units
    groups, shares = plants.groups_of({"components": []} | scenario), defaultdict(float)
    risks = {name: risk_of(programme, unit, effects, is_due) for name, unit in units.items()}
    failures = {name: unit.get("quantity", 1) * risks[name].failures for name, unit in units.items()}
    for name, unit in units.items():
        risk, quantity, duration = risks[name], unit.get("quantity", 1), unit.get("failure_duration", 0)
        stopped = terms_of(programme, name)[0] if unit.get("online") else [PLANT]
        rate = sum(by_period(groups[group].get("downtime_cost", 0), scenario) for group in stopped)
        demands = failures[unit["protects"]] if "protects" in unit else unit.get("demands", 0)
        shares["expected_failures"] += failures[name]
        shares["hazard"] += quantity * risk.hazard
        shares["failure_cost"] += failures[name] * (unit.get("failure_cost", 0) + duration * rate)
        shares["failure_cost"] += quantity * risk.found * unit.get("found_cost", 0)
        shares["failure_cost"] += quantity * demands * risk.unavailability * unit.get("outage_cost", 0)
        if not unit.get("online"):
            shares["uptime"] -= failures[name] * duration / period_hours(programme)
    return shares, {(name, "max_unavailability"): risk.tested for name, risk in risks.items()}


def period_hours(programme):
    return 24 * days_in(programme.period)


def stop_length(programme, members, durations, hours):
    """The longest job among `members`, or the time that the busiest crew needs for its jobs among them."""
    length = durations[:, members].max(axis=1, initial=0)
    keys = programme.units | {name: task.keys for name, task in programme.tasks.items()}
    for crew, group in programme.scenario.get("groups", {}).items():
        if "people" in group:
            own = np.logical_and(members, [keys[name].get("crew") == crew for name in programme.names])
            length = np.maximum(length, hours[:, own].sum(axis=1) / group["people"])
    return length


def priced(programme, cells):
    scenario, (actions, counts, effects, is_due) = programme.scenario, np.moveaxis(cells, -1, 0)
    inflation = scenario.get("inflation", {})
    level = {name: price_level(inflation.get(name, inflation), scenario) for name in COSTS}
    of_failures, rows = failure_shares(programme, effects, is_due)
    shares = {
        name: np.zeros(actions[:, 0].shape) + of_failures[name]
        for name in (*COSTS, "expected_failures", "hazard", "lost_production", "uptime")
    }
    (hours, durations, spend), member_of = np.zeros((3, *actions.shape)), []
    for row, name in enumerate(programme.names):
        groups, jobs = terms_of(programme, name)
        member_of.append(groups)
        for action, (kind, price, job_hours, duration) in jobs.items():
            count = counts[:, row] * (actions[:, row] == action)
            shares[kind] += count * price
            spend[:, row] += count * price * level[kind]
            hours[:, row] += count * job_hours
            durations[:, row] += (count > 0) * duration

    everything = spend.sum(axis=1)
    for name, group in plants.groups_of({"components": []} | scenario).items():
        members = [name in groups for groups in member_of]
        rows[name, "max_jobs"] = counts[:, members].sum(axis=1)
        stops = rows[name, "max_jobs"] > 0
        stands = rows[name, "max_duration"] = stop_length(programme, members, durations, hours)
        if group.get("free_in_plant_stop"):
            stops &= ~rows[PLANT, "max_stops"]
            stands = np.maximum(0, stands - rows[PLANT, "max_duration"])
        shares["lost_production"] += stands * by_period(group.get("downtime_cost", 0), scenario)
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
    shares["uptime"] += 1 - rows[PLANT, "max_duration"] / period_hours(programme)
    shares["stop_cost"] += shares["lost_production"]
    level["lost_production"] = level["stop_cost"]
    shares |= {name: shares[name] * level[name] / discount for name in level}
    shares |= {"total_cost": sum(shares[name] for name in COSTS), "stops": rows[PLANT, "max_stops"]}
    plans = Plans(actions.astype(np.int8), plants.metrics(shares), rows, shares, names=programme.names)
    plans.allowed = within_limits(scenario, plans)
    return plans


def keeps_unavailability(scenario, plans, slack):
    allowed, key = np.ones(len(plans.actions), bool), "max_unavailability"
    for unit in scenario["components"]:
        allowed &= keeps(key, plans.rows[unit["name"], key], unit.get(key, 1), slack).all(axis=1)
    return allowed


# Due dates, intervals and pins are kept as the plans are listed.
RULES = (
    plants.keeps_period_length,
    plants.keeps_group_limits,
    plants.keeps_budgets,
    plants.keeps_totals,
    keeps_unavailability,
)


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
