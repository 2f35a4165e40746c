"""Small random plants that use every key of groups and components."""

import datetime
import math

import numpy as np

from tests.plants import (
    MAX_PLANS,
    PLANT,
    START,
    actions_of,
    all_plans,
    initial_age,
    length,
    weibull,
    within_limits,
    years,
)
from tests.schedules import COSTS

FEATURES = (
    "intervals",  # max_interval, max_life, min_interval and their counters
    "missing_actions",
    "tasks",
    "renewal",  # on_failure = "replace"
    "online",
    "groups",
    "coupling",  # limits on jobs, hours and yearly spend, of the plant and of groups
    "totals",  # limits on costs and on reliability
    "max_stops",
    "lookahead",
    "done",
    "fixed",
    "period_length",
)
# Components and periods. Where there would be too many plans, some components get only one action.
SHAPES = ((1, 8), (2, 4), (2, 5), (3, 3), (4, 2), (5, 2), (2, 1))
WIDER_SHAPES = ((2, 6), (2, 7), (3, 4), (3, 5), (4, 3), (5, 3), (6, 2))


def random_plant(seed, goals=("cost", "cost", "reliability", "fuzzy", "fuzzy"), infeasible=False, **features):
    """A scenario of at most 3^10 plans, of which a few allow none; far more do with `infeasible`.

    Switch off any of FEATURES by name, as in `random_plant(3, renewal=False, goals=["cost"])`.
    """
    if unknown := features.keys() - set(FEATURES):
        raise TypeError(f"no such features: {sorted(unknown)}")
    return Generator(
        np.random.default_rng([seed, 1]), dict.fromkeys(FEATURES, True) | features, infeasible
    ).plant(goals)


class Generator:
    within_limits = staticmethod(within_limits)

    def __init__(self, rng, features, infeasible):
        self.rng, self.features, self.infeasible = rng, features, infeasible
        self.scenario = {"model": "schedule", "time_unit": "quarter"}

    def sometimes(self, chance, feature=None):
        return self.rng.random() < chance and self.features.get(feature, True)

    def one_of(self, options):
        return options[self.rng.integers(len(options))]

    def whole(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def cost(self, top):
        return 0.0 if self.sometimes(0.08) else round(float(self.rng.uniform(0.1, 1) * top), 2)

    def duration(self, low, high):
        return self.whole(low, high) + self.one_of([0, 0, 0, 0.25, 0.5])

    def months_ago(self, months):
        year, month = divmod(12 * START.year - months, 12)
        return datetime.date(year, month + 1, 1)

    def period(self, number):
        """A period's number or, where the scenario has a start, its month or a date in it."""
        if "start" not in self.scenario or self.sometimes(0.4):
            return number
        date = self.months_ago(-3 * (number - 1) - self.whole(0, 2)).replace(day=self.whole(1, 28))
        return self.one_of([date, date.isoformat()[:7]])

    def any_period(self):
        return self.period(self.whole(1, length(self.scenario)))

    def over_time(self, draw):
        """One value, a list or a table of exceptions."""
        if self.sometimes(0.55):
            return draw()
        if self.sometimes(0.5):
            return [draw() for _ in range(self.one_of([self.scenario["horizon"], length(self.scenario)]))]
        return {"default": draw(), str(self.any_period()): draw()}

    def plant(self, goals):
        scenario = self.scenario
        count, periods = self.one_of(WIDER_SHAPES if self.sometimes(0.4, "missing_actions") else SHAPES)
        scenario["horizon"] = periods
        if periods > 2 and self.sometimes(0.25, "lookahead"):
            scenario["lookahead"] = self.whole(1, 2)
            scenario["horizon"] -= scenario["lookahead"]
        if self.sometimes(0.4):
            scenario["start"] = START
        scenario["stop_cost"] = self.over_time(lambda: self.cost(80))
        units = scenario["components"] = [self.component(f"c{index}") for index in range(count)]
        while math.prod(len(actions_of(unit)) ** periods for unit in units) > MAX_PLANS:
            self.drop_action(self.one_of([unit for unit in units if len(actions_of(unit)) == 3]))
        for unit in units:
            self.add_intervals(unit)
        self.add_rates()
        if self.sometimes(0.7, "groups"):
            self.add_groups()
        self.add_past()
        self.plans = all_plans(scenario)
        self.add_limits()
        scenario["goal"] = self.goal(self.one_of(goals))
        return scenario

    def component(self, name):
        unit = {"name": name, "maintenance_cost": self.cost(40), "replacement_cost": self.cost(120)}
        unit |= {"maintenance_hours": self.whole(1, 4), "replacement_hours": self.whole(2, 8)}
        if "start" in self.scenario and self.sometimes(0.4):
            unit["installed"] = self.months_ago(self.whole(0, 12))
        elif self.sometimes(0.5):
            unit["initial_age"] = self.duration(0, 3)
        if self.sometimes(0.25, "online"):
            unit["online"] = True
        if self.sometimes(0.2):
            unit["quantity"] = self.whole(2, 3)
        if not (self.sometimes(0.15, "tasks") and self.features["intervals"]):
            self.add_failures(unit)
        if len(actions_of(unit)) == 3 and self.sometimes(0.2, "missing_actions"):
            self.drop_action(unit)
        return unit

    def add_failures(self, unit):
        scale, shape = (
            float(self.rng.uniform(4, 9)),
            self.one_of([0.6, 1.0, 1.5, 2.0, 2.4, 2.4, 3.0, 3.0, 3.6]),
        )
        unit |= self.one_of(
            [
                {"scale": scale, "shape": shape},
                {"lambda": scale**-shape, "beta": shape},
                {"mtbf": scale} if shape == 1 else {"mtbf": scale, "shape": shape},
            ]
        )
        unit["failure_cost"] = self.cost(900)
        unit["alpha"] = self.one_of([0.0, 1.0, *self.rng.uniform(0.1, 0.8, 8).tolist()])
        if self.sometimes(0.2):
            unit["usage"] = self.one_of([0.5, 0.8])
        if self.sometimes(0.15, "renewal") and self.features["missing_actions"]:
            unit["on_failure"] = "replace"
            self.drop_action(unit, "maintenance")

    def drop_action(self, unit, work=None):
        work = work or self.one_of(["maintenance", "replacement"])
        del unit[f"{work}_cost"], unit[f"{work}_hours"]
        if work == "maintenance":
            unit.pop("alpha", None)

    def add_intervals(self, unit):
        if self.sometimes(0.2, "intervals") and "replacement_cost" in unit:
            unit["max_life"] = self.duration(2, 6)
        if self.sometimes(0.3, "intervals") or (weibull(unit) is None and "max_life" not in unit):
            unit["max_interval"] = self.duration(1 if self.sometimes(0.2) else 2, 5)
        if self.sometimes(0.25, "intervals") and "maintenance_cost" in unit:
            unit["min_interval"] = min(self.duration(2, 3), math.floor(unit.get("max_interval", 9)))
        if not unit.keys() & {"max_life", "max_interval", "min_interval"}:
            return
        age = initial_age(unit, self.scenario)
        if self.sometimes(0.3):
            age = unit["since_replacement"] = age + self.duration(0, 2)
        if "start" in self.scenario and self.sometimes(0.4):
            unit["last_work"] = self.months_ago(self.whole(0, int(3 * initial_age(unit, self.scenario))))
        elif self.sometimes(0.5):
            unit["since_work"] = min(age, self.duration(0, 3))

    def add_rates(self):
        if self.sometimes(0.5):
            path = self.rng.uniform(-0.1, 0.2, self.scenario["horizon"]).tolist()
            inflation = self.scenario["inflation"] = self.one_of(
                [{"per_period": path}, {"per_year": 2 * path[0]}]
            )
            if self.sometimes(0.3):
                inflation[self.one_of(COSTS)] = {"per_period": float(self.rng.uniform(-0.2, 0.3))}
        if self.sometimes(0.3):
            self.scenario["discount"] = {"per_period": float(self.rng.uniform(0, 0.1))}

    def add_groups(self):
        units, groups = self.scenario["components"], self.scenario.setdefault("groups", {})
        for name, column in [("line 1", "area"), ("fitters", "crew"), ("crane", "groups")][
            : self.whole(1, 3)
        ]:
            for unit in [unit for unit in units if self.sometimes(0.6)] or [self.one_of(units)]:
                written = name.upper().replace(" ", "  ") if self.sometimes(0.2) else name
                if column == "groups" or self.sometimes(0.3):
                    unit.setdefault("groups", []).append(written)
                else:
                    unit[column] = written
            groups[name] = {"stop_cost": self.over_time(lambda: self.cost(50))} if self.sometimes(0.6) else {}
            if self.sometimes(0.4):
                groups[name]["free_in_plant_stop"] = True

    def add_past(self):
        scenario, units, past = self.scenario, self.scenario["components"], 0
        if scenario["horizon"] > 1 and self.sometimes(0.25, "done"):
            past = self.whole(1, min(3, scenario["horizon"] - 1))
            scenario |= {"done": {}, "fixed_through": self.period(past)}
            for unit in units:
                actions = [self.one_of([0, *actions_of(unit)]) for _ in range(scenario["horizon"])]
                scenario["done"][unit["name"]] = "".join("-MR"[action] for action in actions)
        if self.sometimes(0.2, "fixed"):
            unit, period = self.one_of(units), self.whole(past + 1, length(scenario))
            action = "-MR"[self.one_of(actions_of(unit))]
            scenario["fixed"] = [{"component": unit["name"], "period": self.period(period), "action": action}]
            if not past and period <= 2 and self.sometimes(0.4):
                scenario["fixed_through"] = period

    def propose(self, table, key, value):
        """Add a limit. One that leaves no plan is mostly taken back, or few scenarios would have a plan."""
        table[key] = value
        allowed = self.within_limits(self.scenario, self.plans)
        if allowed.any() or self.sometimes(0.25) or self.infeasible:
            self.plans.allowed = allowed
        else:
            del table[key]

    def quantile(self, values, low=0.0, high=0.7):
        """Near a value that allowed plans attain, but off it, so that rounding decides nothing."""
        values = values[self.plans.allowed] if self.plans.allowed.any() else values
        return float(np.quantile(values, self.rng.uniform(low, high))) * (1 + 1e-3 * self.rng.uniform(0.5, 1))

    def add_limits(self):
        scenario, values = self.scenario, self.plans.values
        limits = scenario["limits"] = {}
        if length(scenario) > 2 and self.sometimes(0.2, "period_length"):
            self.propose(scenario, "period_length", self.one_of(["auto", 2, [2, 3], [1, 2]]))
        self.add_group_limits(PLANT, limits, "_per_stop")
        for name, keys in scenario.get("groups", {}).items():
            self.add_group_limits(name, keys, "")
        for name in ("total_cost", *COSTS):
            if self.sometimes(0.08, "totals"):
                self.propose(limits, f"max_{name}", self.quantile(values[name]))
        if self.sometimes(0.2, "totals"):
            self.propose(limits, "min_reliability", min(0.999, self.quantile(values["reliability"], 0.3, 1)))

    def add_group_limits(self, name, keys, suffix):
        def or_no_limit(low, high):
            return lambda: math.inf if self.sometimes(0.1) else self.whole(low, high)

        if self.sometimes(0.2, "max_stops"):
            self.propose(keys, "max_stops", self.whole(0, 3))
        if self.sometimes(0.2):
            self.propose(keys, "no_stop_periods", [self.any_period()])
        if self.sometimes(0.25, "coupling"):
            self.propose(keys, f"max_jobs{suffix}", self.over_time(or_no_limit(1, 2)))
        if self.sometimes(0.25, "coupling"):
            self.propose(keys, f"max_hours{suffix}", self.over_time(or_no_limit(3, 11)))
        if self.sometimes(0.2, "coupling"):
            spend, year_of = self.plans.rows[name, "max_spend_per_year"], years(self.scenario)
            budgets = [
                self.quantile(spend[:, year_of == year].sum(axis=1), 0, 0.4) for year in np.unique(year_of)
            ]
            if "done" in self.scenario and self.sometimes(0.4):
                budgets[0] *= 0.3
            self.propose(keys, "max_spend_per_year", self.one_of([budgets, max(budgets)]))

    def goal(self, kind):
        if kind != "fuzzy":
            return {"kind": kind}
        weights = {name: self.one_of([0, 0.5, 3]) for name in COSTS if self.sometimes(0.25)}
        weights["reliability"], levels = self.one_of([1, 2, 5]), {}
        for name in (*COSTS, "reliability"):
            if self.sometimes(0.15):
                ends = [self.quantile(self.plans.values[name], *span) for span in ((0, 0.3), (0.6, 1))]
                if ends[1] > 1.05 * ends[0] and (name != "reliability" or ends[1] < 1):
                    levels[name] = dict(
                        zip(("best", "worst"), sorted(ends, reverse=name == "reliability"), strict=True)
                    )
        return {
            "kind": kind,
            "aggregate": self.one_of(["sum", "sum", "min"]),
            "weights": weights,
            "levels": levels,
        }
