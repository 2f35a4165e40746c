"""Small random programmes that use every key of tasks."""

from datetime import date, timedelta

import numpy as np

from tests import programmes, random_plants
from tests.due_dates import PERIOD, Programme
from tests.plants import PLANT, actions_of, length, weibull
from tests.schedules import COSTS
from tests.task_dates import days_in, span_of

FEATURES = (
    *random_plants.FEATURES,
    "statutory",
    "seasons",
    "meters",
    "includes",
    "packages",
    "frequent",
    "undated",
    "overdue",
    "single",  # tasks that are done once
    "own_actions",  # components that have actions of their own
    "overtime",
    "max_stretch",
    "regular",
)
# These are off unless they are asked for.
RISKS = ("stop_lengths", "warning_signs", "hidden", "standby")
MAX_PLANS = 1_500
# By the length of a period: frequencies that are planned, and those of frequent tasks.
FREQUENCIES = {
    "week": (["1W", "10D", "2W", "2W", "17D", "3W", "4W", "1M", "6W"], ["2D", "3D", "5D"]),
    "month": (
        ["1M", "5W", "45D", "2M", "2M", "3M", "3M", "100D", "4M", "6M", "1Y"],
        ["1W", "10D", "4W", "30D"],
    ),
    "quarter": (["3M", "4M", "150D", "6M", "6M", "9M", "1Y", "1Y", "400D", "2Y"], ["1M", "2M", "6W", "90D"]),
}
STARTS = [date(2027, 1, 1), date(2027, 1, 1), date(2027, 10, 1), date(2028, 2, 1), date(2027, 3, 15)]


def random_programme(
    seed, goals=("cost", "cost", "cost", "reliability", "fuzzy"), infeasible=False, **features
):
    """A scenario of at most MAX_PLANS plans that keep their due dates. In a few, the limits allow none.

    Switch off any of FEATURES by name, as in `random_programme(3, regular=False, goals=["cost"])`.
    """
    if unknown := features.keys() - {*FEATURES, *RISKS}:
        raise TypeError(f"no such features: {sorted(unknown)}")
    features = dict.fromkeys(FEATURES, True) | dict.fromkeys(RISKS, False) | features
    rng = np.random.default_rng([seed, 2])
    while True:
        if scenario := Generator(rng, features, infeasible).programme(goals):
            return scenario


def random_risks(seed, goals=("cost", "cost", "cost", "reliability", "availability", "fuzzy"), **features):
    """A `random_programme` with stop lengths and inspections. Any of RISKS may be switched off too."""
    return random_programme(seed, goals, **dict.fromkeys(RISKS, True) | features)


def random_timed_plant(seed):
    """A plant with no tasks whose stops have a length. The brute force needs `tasks = []` added."""
    rng = np.random.default_rng([seed, 3])
    generator = Generator(rng, dict.fromkeys((*FEATURES, *RISKS), True), infeasible=False)
    scenario = generator.scenario
    scenario |= {"horizon": 3, "stop_cost": generator.cost(80)}
    units = scenario["components"] = [generator.component(f"c{index}") for index in range(3)]
    for unit in units:
        generator.add_intervals(unit)
        unit |= {"area": "north", "crew": "fitters"} if unit is units[0] or generator.sometimes(0.6) else {}
    groups = {"north": {"free_in_plant_stop": bool(generator.sometimes(0.5))}, "fitters": {}}
    scenario |= {"start": STARTS[0], "tasks": [], "groups": groups}
    generator.add_rates()
    generator.add_stop_lengths()
    generator.plans = programmes.all_plans(scenario)
    generator.add_limits()
    generator.add_risk_limits()
    scenario["goal"] = generator.goal(generator.one_of(["cost", "cost", "availability", "fuzzy"]))
    del scenario["tasks"]
    return scenario


def random_standby_pair(seed):
    """A duty and its hidden standby, with no tasks: only the standby's own jobs look at it."""
    rng = np.random.default_rng([seed, 4])
    generator = Generator(rng, dict.fromkeys((*FEATURES, *RISKS), True), infeasible=False)
    duty, standby = (
        {"name": name, "scale": generator.whole(3, 12), "shape": generator.one_of([1, 1.5, 3]), "alpha": 0.5}
        | {"initial_age": generator.duration(0, 6), "failure_cost": generator.cost(900) + 1}
        | {"maintenance_cost": generator.cost(100) + 1, "replacement_cost": generator.cost(300) + 1}
        for name in ("duty", "standby")
    )
    standby |= {"hidden": True, "protects": "duty", "outage_cost": generator.cost(9000) + 1}
    if generator.sometimes(0.4):
        duty |= {"pf_interval": 1.5, "found_cost": 40, "since_work": 0}
    scenario = {"model": "schedule", "horizon": 4, "stop_cost": generator.cost(80)}
    return scenario | {"components": [duty, standby]}


class Generator(random_plants.Generator):
    within_limits = staticmethod(programmes.within_limits)

    def period(self, number):
        return number

    def some(self, options, chance):
        return [option for option in options if self.sometimes(chance)]

    def programme(self, goals):
        """None if it has no plan, or too many."""
        scenario, unit = self.scenario, self.one_of(["month", "month", "month", "week", "quarter"])
        scenario |= {"time_unit": unit, "horizon": self.whole(3, 7)}
        if self.sometimes(0.2, "lookahead"):
            scenario |= {"horizon": scenario["horizon"] - 1, "lookahead": 1}
        scenario["stop_cost"] = self.over_time(lambda: self.cost(200))
        # Components are drawn before there is a start, so that their ages are not given as dates.
        units = scenario["components"] = [
            self.part(f"c{index}") for index in range(self.one_of([0, 1, 1, 2]))
        ]
        scenario["start"] = self.one_of(STARTS)
        assets = scenario["assets"] = [self.asset(f"a{index}") for index in range(self.whole(1, 2))]
        tasks = scenario["tasks"] = [
            self.task(f"t{index}", self.one_of(assets)) for index in range(self.whole(2, 5))
        ]
        for part in units:
            part["asset"] = self.one_of(assets)["name"]
            self.act_on(part)
        if self.features["warning_signs"] or self.features["hidden"]:
            self.add_inspections()
        self.nest(tasks)
        self.add_policies()
        self.add_rates()
        self.add_groups()
        if self.features["stop_lengths"]:
            self.add_stop_lengths()
        self.add_past()
        try:
            self.plans = programmes.all_plans(scenario, MAX_PLANS)
        except programmes.TooManyPlansError:
            return None
        if len(self.plans.actions) < (1 if self.sometimes(0.1) else 4):
            return None
        self.add_limits()
        self.add_risk_limits()
        scenario["goal"] = self.goal(self.one_of(goals))
        return scenario

    def part(self, name):
        if self.sometimes(0.3, "own_actions"):
            unit = self.component(name)
            self.add_intervals(unit)
            for key, work in (("current_interval", "maintenance"), ("current_life", "replacement")):
                if f"{work}_cost" in unit:
                    unit[key] = self.whole(2, 6)
            return unit
        unit = self.component(name)
        while "failure_cost" not in unit:
            unit = self.component(name)
        for key in ("maintenance_cost", "maintenance_hours", "replacement_cost", "replacement_hours"):
            unit.pop(key, None)
        if self.sometimes(0.15, "intervals"):
            unit["max_interval"] = self.duration(3, 6)
        return unit

    def asset(self, name):
        asset = {"name": name, "area": self.one_of(["north", "north", "south"])}
        if self.sometimes(0.6, "meters"):
            asset |= {"usage": self.one_of([0.5, 0.7, 6000]), "meter_per_year": 40_000, "reading": 90_000}
        return asset

    def task(self, name, asset):
        task = {"name": name, "asset": asset["name"], "cost": self.cost(100) + 1}
        task |= self.one_of(
            [{"hours": self.whole(1, 6)}, {"duration": self.whole(1, 3), "people": 2}, {"duration": 2}]
        )
        if self.sometimes(0.5):
            task["shutdown"] = self.one_of(["no", "area", "area", "plant", "yes"])
        if self.sometimes(0.3, "statutory"):
            task["timing"] = "statutory"
        if self.sometimes(0.55):
            task["tolerance"] = self.one_of([0, 0.25, 0.25, 0.5, 0.5, "10D", "3W"])
        if self.sometimes(0.08, "single"):
            days = length(self.scenario) * days_in(PERIOD[self.scenario["time_unit"]])
            return task | {"next_due": self.day(self.whole(0, int(1.1 * days)))}
        planned, frequent = FREQUENCIES[self.scenario["time_unit"]]
        task["frequency"] = self.one_of(frequent if self.sometimes(0.15, "frequent") else planned)
        days = int(days_in(span_of(task["frequency"])))
        if "usage" in asset and task["frequency"] in planned and self.sometimes(0.3):
            meter = self.one_of([f"{20 * days}h", f"{120 * days}km"])
            task["frequency"] = self.one_of([meter, meter, f"{meter} or {self.one_of(planned)}"])
            if task["frequency"] == meter and self.sometimes(0.5):
                return task | {"last_reading": asset["reading"] - self.whole(0, 20 * days)}
        overdue = days if self.sometimes(0.1, "overdue") else 0
        if self.sometimes(0.3):
            task["next_due"] = self.day(self.whole(0, days) - overdue)
        elif not self.sometimes(0.2, "undated"):
            task["last_done"] = self.day(-self.whole(1, days) - overdue)
        if self.sometimes(0.2, "seasons"):
            self.add_season(task, asset)
        return task

    def day(self, days):
        return self.scenario["start"] + timedelta(days)

    def add_season(self, task, asset):
        first, months = self.scenario["start"].month + self.whole(-3, 3), self.whole(2, 8)
        if task.get("timing") == "statutory":
            # A season that a statutory task cannot keep to is a mistake.
            first, months = self.scenario["start"].month + self.whole(2, 5), 11
            if days_in(span_of(task["frequency"], asset)) < 65:
                return
        task["season"] = sorted((first + month - 1) % 12 + 1 for month in range(months))

    def act_on(self, unit):
        tasks = self.scenario["tasks"]
        keys = ["replaces", "maintains"] if "alpha" in unit and "on_failure" not in unit else ["replaces"]
        for task in self.some(tasks, 0.2) or ([] if len(actions_of(unit)) > 1 else [self.one_of(tasks)]):
            task.setdefault(self.one_of(keys), []).append(unit["name"])
            if "frequency" in task and self.sometimes(0.2):
                task.setdefault("timing", self.one_of(["routine", "optimised"]))

    def add_inspections(self):
        units, tasks = self.scenario["components"], self.scenario["tasks"]
        if len(units) < 2 or self.sometimes(0.2):
            # `part` would give dates, now that there is a start.
            unit = {"name": "device", "asset": tasks[0]["asset"], "online": bool(self.sometimes(0.5))}
            unit |= {"scale": self.whole(4, 20), "shape": self.one_of([0.7, 1, 1, 2.5]), "alpha": 0.4}
            units.append(unit | {"initial_age": self.duration(0, 4), "failure_cost": self.cost(600)})
            if self.sometimes(0.4):
                self.act_on(units[-1])
        for unit in filter(weibull, units):
            if "on_failure" not in unit and self.sometimes(0.45, "hidden"):
                unit["hidden"] = True
            elif self.sometimes(0.7, "warning_signs"):
                unit |= {
                    "pf_interval": self.one_of([0.2, 0.6, 1, 1.5, 2, 3.25]),
                    "found_cost": self.cost(150),
                }
                if self.sometimes(0.6):
                    unit["detection"] = self.one_of([0.5, 0.9])
            else:
                continue
            for task in self.some(tasks, 0.25) or [self.one_of(tasks)]:
                task.setdefault("inspects", []).append(unit["name"])
                if "next_due" in task and task["next_due"].day % 2:
                    task["last_done"] = min(task["next_due"], self.scenario["start"]) - timedelta(20)
            if self.sometimes(0.4):
                unit["since_work"] = self.duration(0, 3)
        duties = [unit["name"] for unit in filter(weibull, units) if "hidden" not in unit]
        for unit in (unit for unit in units if "hidden" in unit):
            if duties and self.sometimes(0.6, "standby"):
                unit |= {"protects": self.one_of(duties), "outage_cost": self.cost(4000)}
            elif self.sometimes(0.8):
                unit |= {"demands": self.one_of([0.05, 0.3, 2]), "outage_cost": self.cost(3000)}

    def add_stop_lengths(self):
        scenario, groups = self.scenario, self.scenario["groups"]
        if self.sometimes(0.85):
            scenario["downtime_cost"] = self.over_time(lambda: self.whole(12, 50))
        for name, group in groups.items():
            # Groups that are free in the plant's stop may not add up to more than its rate.
            may_pay = "downtime_cost" in scenario or not group.get("free_in_plant_stop")
            if may_pay and self.sometimes(0.2 if name == "fitters" else 0.7):
                group["downtime_cost"] = self.over_time(lambda: self.whole(0, 6))
        if "fitters" in groups and self.sometimes(0.7):
            groups["fitters"]["people"] = self.whole(1, 3)
        if others := self.some([task for task in scenario["tasks"] if "crew" not in task], 0.5):
            groups["wiremen"] = {"people": self.whole(1, 2)}
            for task in others:
                task["crew"] = "wiremen"
        for task in scenario["tasks"]:
            if self.sometimes(0.4):
                task["duration"] = self.duration(1, 9)
            if self.sometimes(0.3):
                task.setdefault("shutdown", self.one_of(["area", "plant"]))
        for unit in scenario["components"]:
            for work in ("maintenance", "replacement"):
                if f"{work}_cost" in unit and self.sometimes(0.8):
                    unit[f"{work}_duration"] = self.duration(1, 8)
            if weibull(unit) and self.sometimes(0.7):
                unit["failure_duration"] = self.duration(2, 30)
        self.time_a_job_in_each_group()

    def time_a_job_in_each_group(self):
        """A price or a limit on the length of stops that have none would be a mistake."""
        programme = Programme(self.scenario)
        for group in (PLANT, *self.scenario["groups"]):
            jobs = [
                (programme.units[name], f"{('maintenance', 'replacement')[action - 1]}_duration")
                if name in programme.units
                else (programme.tasks[name].keys, "duration")
                for name in programme.names
                if group in programmes.terms_of(programme, name)[0]
                for action in (programme.choices(name)[1:] if name in programme.units else [1])
            ]
            if jobs and not any(key in keys for keys, key in jobs):
                jobs[0][0][jobs[0][1]] = 2

    def add_risk_limits(self):
        scenario, rows = self.scenario, self.plans.rows
        for unit in scenario["components"]:
            if "hidden" in unit and self.sometimes(0.4):
                reached = self.quantile(rows[unit["name"], "max_unavailability"].max(axis=1))
                if 0 < reached < 1:
                    self.propose(unit, "max_unavailability", reached)
        if not self.features["stop_lengths"]:
            return
        for name, keys in {PLANT: scenario["limits"], **scenario["groups"]}.items():
            if self.sometimes(0.25 if name is PLANT else 0.12):
                key = "max_stop_duration" if name is PLANT else "max_duration"
                longest = round(self.quantile(rows[name, "max_duration"].max(axis=1)), 1) + 0.1
                self.propose(keys, key, self.over_time(lambda top=longest: top + self.one_of([0, 0, 3])))
        if self.sometimes(0.25, "totals") and (lost := self.quantile(1 - self.plans.values["availability"])):
            self.propose(scenario["limits"], "min_availability", 1 - lost)

    def nest(self, tasks):
        """A task mostly includes more frequent ones. A frequent task never includes a planned one."""
        read = Programme(self.scenario).tasks
        if self.sometimes(0.25, "packages"):
            for task in self.some([task for task in tasks if "frequency" in task], 0.8):
                task["package"] = "service"
        elif self.sometimes(0.8, "includes"):
            in_order = sorted(read.values(), key=lambda task: (not task.frequent, self.rng.random()))
            if self.sometimes(0.7):
                in_order.sort(key=lambda task: days_in(task.frequency or (99, 0)))
            for index, task in enumerate(in_order):
                if names := [inner.name for inner in self.some(in_order[:index], 0.4)]:
                    task.keys["includes"] = names

    def add_policies(self):
        scenario = self.scenario
        if self.sometimes(0.3):
            scenario["tolerance"] = self.one_of([0, 0.3, 0.5, "2W"])
        if self.sometimes(0.25, "max_stretch"):
            scenario["max_stretch"] = self.one_of([1, 1.5, 2])
        if self.sometimes(0.25, "regular"):
            lists = {"week": ["2W", "3W"], "month": ["2M", "3M", "1Y"], "quarter": ["3M", "6M", "1Y"]}
            scenario["regular"] = self.one_of([True, lists[scenario["time_unit"]]])

    def add_groups(self):
        scenario = self.scenario
        groups, rows = scenario.setdefault("groups", {}), scenario["components"] + scenario["tasks"]
        for area in sorted({asset["area"] for asset in scenario["assets"]}):
            used = any(
                row["asset"] == asset["name"]
                for row in rows
                for asset in scenario["assets"]
                if asset["area"] == area
            )
            if used and self.sometimes(0.7, "groups"):
                groups[area] = {"stop_cost": self.over_time(lambda: self.cost(120))}
                groups[area]["free_in_plant_stop"] = bool(self.sometimes(0.5))
        if self.sometimes(0.7, "groups"):
            for row in self.some(rows, 0.7) or rows:
                row["crew"] = "fitters"
            groups["fitters"] = {"rate": self.whole(5, 20)} if self.sometimes(0.7) else {}
            if self.sometimes(0.5, "overtime"):
                groups["fitters"] |= {
                    "max_hours": self.over_time(lambda: self.whole(2, 9)),
                    "overtime_cost": self.cost(30),
                }
                if self.sometimes(0.3):
                    groups["fitters"]["max_overtime"] = self.whole(4, 14)
        if self.sometimes(0.2, "groups"):
            for row in self.some(rows, 0.5) or rows:
                row["groups"] = ["crane"]
            groups["crane"] = {"stop_cost": self.cost(60)}

    def add_past(self):
        scenario, programme, past = self.scenario, Programme(self.scenario), 0
        planned = [name for name in programme.names if len(programme.choices(name)) > 1]
        if self.sometimes(0.2, "done"):
            past, plan = self.whole(1, min(3, scenario["horizon"] - 1)), programme.todays_plan()
            for name in self.some(planned, 0.4):
                plan[name][self.whole(0, past - 1)] = self.one_of(programme.choices(name))
            rows = {name: "".join("-MR"[action] for action in row) for name, row in plan.items()}
            scenario |= {"done": rows, "fixed_through": past}
        if planned and self.sometimes(0.2, "fixed"):
            name, period = self.one_of(planned), self.whole(past + 1, length(scenario))
            action = "-MR"[self.one_of(programme.choices(name))]
            scenario["fixed"] = [{"component": name, "period": period, "action": action}]

    def propose(self, table, key, value):
        # The plans were priced with the hours past which overtime is paid.
        if key not in table:
            super().propose(table, key, value)

    def goal(self, kind):
        """A fuzzy goal gives the levels of all that it weighs. "availability" weighs that alone."""
        if kind not in ("fuzzy", "availability"):
            return {"kind": kind}
        weights, levels = dict.fromkeys((*COSTS, "reliability"), 0), {}
        availability = self.plans.values["availability"]
        may_weigh = self.features["stop_lengths"] and np.ptp(availability) > 1e-4
        if may_weigh and (kind == "availability" or self.sometimes(0.7)):
            weights["availability"] = self.one_of([0.5, 1, 3])
            levels["availability"] = {
                "best": float(availability.max()),
                "worst": float(availability.min() - 0.01 * np.ptp(availability)),
            }
        for name, values in self.plans.values.items() if kind == "fuzzy" else ():
            if (
                name in weights.keys() - levels.keys()
                and values.max() > 1.01 * values.min()
                and self.sometimes(0.8)
            ):
                low, high = 0.99 * float(values.min()), 1.01 * float(values.max())
                ends = (min(high, 1.0), low) if name == "reliability" else (low, high)
                weights[name], levels[name] = (
                    self.one_of([0.5, 1, 3]),
                    dict(zip(("best", "worst"), ends, strict=True)),
                )
        if not levels:
            return {"kind": "cost"}
        return {
            "kind": "fuzzy",
            "aggregate": self.one_of(["sum", "sum", "min"]),
            "weights": weights,
            "levels": levels,
        }
