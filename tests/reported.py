"""Outcomes to report on, made without a search."""

from datetime import date
from pathlib import Path

import maintopt

STORED = Path(__file__).parent / "data" / "results"
KINDS = ("schedule", "simulated", "infeasible", "front", "study", "comparison", "fit", "plant", "tasks")
START = date(2027, 1, 1)
NAMES = (
    "=1+1",
    "<b>x</b>",
    "[red]a",
    "پمپ آب",
    "冷却水泵",
    r"$a$ \x_",
    "_spare",
    "<script>alert(1)</script>",
)


def stored(kind):
    return maintopt.load_result(STORED / f"{kind}.json")


def scenario(names, **keys):
    data = {"lambda": 0.01, "beta": 2, "alpha": 0.5, "failure_cost": 900}
    data |= {"maintenance_cost": 50, "replacement_cost": 300, "maintenance_hours": 2, "replacement_hours": 5}
    components = [{"name": name, **data} for name in names]
    return {
        "model": "schedule",
        "time_unit": "month",
        "horizon": 6,
        "stop_cost": 100,
        "components": components,
    } | keys


def plant(names, **keys):
    return maintopt.load(scenario(names, **keys))


def regular_plan(problem):
    """Every component is maintained in period 2 and replaced in period 4, and so on every six periods."""
    row = ("-M-R--" * problem.spec.horizon)[: problem.spec.horizon]
    return {"plan": dict.fromkeys(problem.data.names, row)}


def priced(names=("a", "b"), **keys):
    problem = plant(names, **keys)
    return maintopt.evaluate(problem, regular_plan(problem))


def programme(tasks, **keys):
    return maintopt.load({"model": "schedule", "time_unit": "month", "start": START, "tasks": tasks} | keys)


def with_jobs(problem, **periods):
    """The result of the plan in which each task has jobs in the given periods."""
    every = range(1, problem.data.periods.count + 1)
    plan = {name: "".join("M" if at in jobs else "-" for at in every) for name, jobs in periods.items()}
    return maintopt.evaluate(problem, {"plan": plan})


class Bowl(maintopt.Problem):
    """A user's own problem, of which the reports know nothing."""

    space = maintopt.Box(maintopt.Range("width", 1, 5, 1), maintopt.Range("depth", 1, 5, 1))
    objectives = (maintopt.Objective("loss"),)

    def evaluate(self, decisions, sampling):
        loss = [1 + (at["width"] - 2) ** 2 + (at["depth"] - 4) ** 2 for at in decisions]
        return maintopt.Evaluation({"loss": loss, "odds": [float("inf")] * len(loss)})
