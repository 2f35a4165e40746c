"""Fronts by brute force, and those of the package in the same form: lower is better in each column."""

import itertools

import numpy as np

from tests import schedules

BOTH = ("total_cost", "reliability")


def true_front(scenario, names=BOTH, oracle=schedules):
    """By a sweep over every allowed plan of tests.schedules or tests.plants."""
    plans = oracle.all_plans(scenario)
    values = dict(plans.values)
    values["planned_cost"] = sum(values[name] for name in schedules.COSTS[1:])
    if oracle is schedules:
        values["expected_failures"] = -np.log(values["reliability"])
    table = np.column_stack([values[name] * (-1 if name in schedules.SHARES else 1) for name in names])
    front = []
    for first, second in sorted(map(tuple, table[oracle.within_limits(scenario, plans)])):
        if not front or second < front[-1][1] - 1e-10 * abs(second):
            if front and first <= front[-1][0] + 1e-10 * abs(first):
                front.pop()
            front.append((first, second))
    return np.array(front).reshape(-1, 2)


def found(front):
    signs = {item["name"]: 1 if item["sense"] == "min" else -1 for item in front.objectives}
    rows = [[side * point["metrics"][name] for name, side in signs.items()] for point in front.points]
    return np.array(rows).reshape(-1, len(signs))


def beaten(points):
    return any((a <= b).all() for a, b in itertools.permutations(points, 2))
