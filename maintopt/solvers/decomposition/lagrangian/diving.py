"""Diving: fix a few stops, solve the relaxation again, and go on until all are whole."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.branching import fraction
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.parameters import DiveParameters
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation


def dive(node: Node, relaxation: Relaxation, random: np.random.Generator) -> Generator[int, None, bool]:
    """Take a node that has just been solved to whole stops. False if that beats no known plan."""
    master, parameters = relaxation.master, relaxation.parameters.dives
    while (
        stops := _to_fix(master.stops.reshape(-1, master.program.periods), random, parameters)
    ) is not None:
        fixed, opened = np.flatnonzero(stops >= 0), stops[stops >= 0] > 0
        trial, before = replace(node.with_stops(fixed, opened), start=None), master.warm_start()
        if not (yield from relaxation.solve(trial, parameters.step, 0)):
            # A stop too few can leave no plan, and one too many only costs more.
            other_way = True if trial.bound == math.inf and not opened.all() else ~opened
            trial = replace(node.with_stops(fixed, other_way), start=before)
            if not (yield from relaxation.solve(trial, parameters.step, 0)):
                return False
        node = trial
    # With the stops fixed, the multipliers say what room in them is worth, which the local search needs.
    node = replace(node.with_stops(np.arange(len(node.low)), master.stops > 0.5), start=None)
    return (yield from relaxation.solve(node, parameters.leaf, 0))


def _to_fix(stops: Floats, random: np.random.Generator, parameters: DiveParameters) -> np.ndarray | None:
    """By stop: 1 to open it, 0 to close it and -1 to leave it. The plant's stops go before the others."""
    fractions = np.where(fraction(stops) > 0, stops, 0)
    if not fractions.any():
        return None
    if fractions[PLANT].any():
        fractions[PLANT + 1 :] = 0
    fixings = np.full(stops.shape, -1)
    for group in np.flatnonzero(fractions.any(axis=1)).tolist():
        values = fractions[group]
        distance = len(values) / max(1, stops[group].sum())
        reach = int(np.clip(parameters.neighbourhood * distance, 2, len(values)))
        apart = round(reach / parameters.neighbourhood)
        preference = values * (1 + parameters.noise * random.random(len(values)))
        for _ in range(1 + np.count_nonzero(values) // parameters.fractions_per_fixing):
            if preference[best := int(preference.argmax())] > 0:
                fixings[group, best] = values[max(0, best - reach) : best + reach + 1].sum() > 0.5
                preference[max(0, best - apart) : best + apart + 1] = 0
    return fixings.ravel()
