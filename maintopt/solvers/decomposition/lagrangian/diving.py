"""Diving: fix a few stops, solve the relaxation again, and go on until all are whole. Large jobs follow."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.branching import fraction
from maintopt.solvers.decomposition.lagrangian.node import Job, Node, Window
from maintopt.solvers.decomposition.lagrangian.parameters import DiveParameters
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.starts import Start, rounded_start

# The fewest stops of a plan that a dive around it frees.
MIN_FREED_STOPS = 2


def around(root: Node, plan: Actions, relaxation: Relaxation, random: np.random.Generator) -> Node:
    """The node that keeps the plan's stops outside one stretch of periods."""
    program, parameters = relaxation.master.program, relaxation.parameters.dives
    stops = program.data.stops(plan)
    busy = np.flatnonzero(stops[PLANT] if stops[PLANT].sum() > 1 else plan.any(axis=0))
    edges = np.concatenate([[-1], busy, [program.periods]])
    count = min(int(random.integers(MIN_FREED_STOPS, parameters.freed_stops, endpoint=True)), len(busy))
    first = int(np.clip(random.integers(-1, len(busy) - count + 2), 0, len(busy) - count))
    kept = np.ones(stops.shape, bool)
    kept[:, edges[first] + 1 : edges[first + count + 1]] = False
    node = root.with_stops(np.flatnonzero(kept), stops[kept])
    if program.data.linear_limits and random.random() < parameters.extra_stop_share:
        freed = np.flatnonzero(~kept[PLANT])
        if len(freed) > (before := int(stops[PLANT, freed].sum())):
            node = replace(node, windows=(Window(int(freed[0]), int(freed[-1]) + 1, -1, -before - 1),))
    return node


def dive(
    node: Node, relaxation: Relaxation, random: np.random.Generator
) -> Generator[int, None, Node | None]:
    """From a node that has just been solved, the one with whole stops; None if that beats no known plan."""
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
                return None
        node = trial
    # With the stops fixed, the multipliers say what room in them is worth, which the local search needs.
    node = replace(node.with_stops(np.arange(len(node.low)), master.stops > 0.5), start=None)
    return node if (yield from relaxation.solve(node, parameters.leaf, 0)) else None


def dive_on_jobs(
    node: Node, relaxation: Relaxation, random: np.random.Generator
) -> Generator[int, None, Start]:
    """From a solved node with whole stops, fix large jobs for as long as that may beat the best plan."""
    parameters = relaxation.parameters.dives
    master, relaxed_loss, failures = relaxation.master, relaxation.estimate, 0
    start, sizes = rounded_start(relaxation, node.root_actions, relaxed_loss), np.zeros(master.allowed.shape)
    for slots in master.program.cut_slots:
        sizes[slots.form.members] += slots.form.amounts[:, None]
    sizes[sizes < parameters.min_job_size] = 0
    for _ in range(parameters.job_steps if sizes.any() else 0):
        if not (jobs := _jobs_to_fix(master.job_shares(), sizes, random, parameters)):
            break
        trial, before = replace(node.with_jobs(jobs), start=None), master.warm_start()
        if not (yield from relaxation.solve(trial, parameters.job_step, 0)):
            trial, failures = replace(node.without_job(jobs[0]), start=before), failures + 1
            if failures > parameters.job_failures or not (
                yield from relaxation.solve(trial, parameters.job_step, 0)
            ):
                break
        node = trial
        start = replace(
            rounded_start(relaxation, node.root_actions, relaxed_loss), allowed_after_dive=master.allowed
        )
    return start


def _jobs_to_fix(
    shares: Floats, sizes: Floats, random: np.random.Generator, parameters: DiveParameters
) -> list[Job]:
    """Large jobs with a large share that is not whole, each of another component and period."""
    preference = np.where((shares > parameters.min_job_share) & (fraction(shares) > 0), shares * sizes, 0)
    preference *= 1 + parameters.noise * random.random(shares.shape)
    jobs = []
    for _ in range(2 + np.count_nonzero(preference) // parameters.fractions_per_fixing):
        plan_row, period, action = map(int, np.unravel_index(preference.argmax(), preference.shape))
        if preference[plan_row, period, action] > 0:
            jobs.append((plan_row, period, action))
            preference[plan_row] = preference[:, period] = 0
    return jobs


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
        # How far apart the group's stops are, of which a third on either side is a stop's neighbourhood.
        reach = int(np.clip(len(values) / max(1, stops[group].sum()) / 3, 2, len(values)))
        preference = values * (1 + parameters.noise * random.random(len(values)))
        for _ in range(1 + np.count_nonzero(values) // parameters.fractions_per_fixing):
            if preference[best := int(preference.argmax())] > 0:
                fixings[group, best] = values[max(0, best - reach) : best + reach + 1].sum() > 0.5
                preference[max(0, best - 3 * reach) : best + 3 * reach + 1] = 0
    return fixings.ravel()
