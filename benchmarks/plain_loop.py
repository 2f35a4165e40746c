"""The opportunistic model with Weibull lives as a plain Python loop: a yardstick for speed, and a check."""

import math
import random
from typing import Any


def _remaining(life: dict[str, float], age: float, multiplier: float = 1.0) -> float:
    """A further life from this age."""
    hazard = (age / life["scale"]) ** life["shape"] + random.expovariate(multiplier)
    return life["scale"] * hazard ** (1 / life["shape"]) - age


def _kept(component: dict[str, Any], age: float) -> bool:
    repair = component["minimal_repair"]
    return random.random() < repair["a"] * math.exp(-repair["b"] * age)


def one_horizon(scenario: dict[str, Any], interval: float) -> float:
    """The total cost of one run. After each shock the hidden component's life is simply drawn again."""
    hidden, revealed, costs, horizon = (scenario[key] for key in ("hidden", "revealed", "costs", "horizon"))
    count = math.ceil(horizon / interval)
    inspections = [horizon, *(step * interval for step in range(count - 1, 0, -1))]
    cost, now = count * costs["periodic_inspection"], 0.0
    hidden_age, age = hidden.get("initial_age", 0.0), revealed.get("initial_age", 0.0)
    multiplier = (1 + hidden["increase_per_defect"]) ** hidden.get("initial_defect_shocks", 0)
    multiplier *= (1 + hidden["increase_per_failure"]) ** hidden.get("initial_failure_shocks", 0)
    hidden_fails = _remaining(hidden["life"], hidden_age, multiplier)
    next_stage, defective, age_at_repair = _remaining(revealed["time_to_defect"], age), False, age
    while inspections:
        then, now = now, min(next_stage, inspections[-1])
        age += now - then
        hidden_age += max(min(now, hidden_fails) - then, 0)
        shocked = next_stage < inspections[-1]
        if shocked:
            multiplier *= 1 + hidden["increase_per_failure" if defective else "increase_per_defect"]
            if now < hidden_fails:
                hidden_fails = now + _remaining(hidden["life"], hidden_age, multiplier)
            if not defective:
                delay = _remaining(
                    revealed["delay"], age_at_repair if revealed.get("delay_ages", True) else 0
                )
                next_stage, defective = now + delay, True
                continue
            cost += costs["opportunistic_inspection"]
        else:
            inspections.pop()
        if hidden_fails <= now:
            kept = _kept(hidden, hidden_age)
            cost += costs["downtime"] * (now - hidden_fails)
            cost += costs["hidden_repair" if kept else "hidden_replacement"]
            if not kept:
                hidden_age, multiplier = 0.0, 1.0
            hidden_fails = now + _remaining(hidden["life"], hidden_age, multiplier)
        if defective:
            kept = _kept(revealed, age)
            cost += costs[("failure" if shocked else "defect") + ("_repair" if kept else "_replacement")]
            age = age_at_repair = age if kept else 0.0
            next_stage, defective = now + _remaining(revealed["time_to_defect"], age), False
    return cost
