"""Diving: fix a few stops, solve the relaxation again, and go on until all are whole. Large jobs follow."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.branching import fraction
from maintopt.solvers.decomposition.lagrangian.node import Job, Node, Window
from maintopt.solvers.decomposition.lagrangian.relaxation import DIVE, JOB_DIVE, LEAF, Relaxation
from maintopt.solvers.decomposition.lagrangian.starts import Start, rounded_start

# One more stop of a group is fixed in a step for each so many that are fractional.
FRACTIONS_PER_FIXING = 24
NOISE = 0.3
# The stops of a plan that a dive around it frees, at least and at most.
FREED_STOPS = (2, 6)
# The share of those dives that must add a stop, since a relaxation underrates the room that jobs need.
EXTRA_STOP_DIVES = 0.2
# A job is fixed only if it takes this share of a capacity, and has this share of its component's mixture.
MIN_FIXED_SIZE, MIN_FIXED_SHARE = 0.08, 0.2
# The steps of a dive on jobs, and how many of them may be taken back.
MAX_JOB_STEPS, MAX_FAILURES = 40, 3


def around(root: Node, plan: Actions, relaxation: Relaxation, random: np.random.Generator) -> Node:
    """The node that keeps the plan's stops outside one stretch of periods."""
    program = relaxation.master.program
    stops = program.data.stops(plan)
    busy = np.flatnonzero(stops[PLANT] if stops[PLANT].sum() > 1 else plan.any(axis=0))
    edges = np.concatenate([[-1], busy, [program.periods]])
    count = min(int(random.integers(*FREED_STOPS, endpoint=True)), len(busy))
    first = int(np.clip(random.integers(-1, len(busy) - count + 2), 0, len(busy) - count))
    kept = np.ones(stops.shape, bool)
    kept[:, edges[first] + 1 : edges[first + count + 1]] = False
    node = root.with_stops(np.flatnonzero(kept), stops[kept])
    if program.data.linear_limits and random.random() < EXTRA_STOP_DIVES:
        freed = np.flatnonzero(~kept[PLANT])
        if len(freed) > (before := int(stops[PLANT, freed].sum())):
            node = replace(node, windows=(Window(int(freed[0]), int(freed[-1]) + 1, -1, -before - 1),))
    return node


def dive(
    node: Node, relaxation: Relaxation, random: np.random.Generator
) -> Generator[int, None, Node | None]:
    """From a node that has just been solved, the one with whole stops; None if that beats no known plan."""
    master = relaxation.master
    while (stops := _to_fix(master.stops.reshape(-1, master.program.periods), random)) is not None:
        fixed, opened = np.flatnonzero(stops >= 0), stops[stops >= 0] > 0
        trial, before = replace(node.with_stops(fixed, opened), start=None), master.warm_start()
        if not (yield from relaxation.solve(trial, DIVE, 0)):
            # A stop too few can leave no plan, and one too many only costs more.
            other_way = True if trial.bound == math.inf and not opened.all() else ~opened
            trial = replace(node.with_stops(fixed, other_way), start=before)
            if not (yield from relaxation.solve(trial, DIVE, 0)):
                return None
        node = trial
    # With the stops fixed, the multipliers say what room in them is worth, which the local search needs.
    node = replace(node.with_stops(np.arange(len(node.low)), master.stops > 0.5), start=None)
    return node if (yield from relaxation.solve(node, LEAF, 0)) else None


def dive_on_jobs(
    node: Node, relaxation: Relaxation, random: np.random.Generator
) -> Generator[int, None, Start]:
    """From a solved node with whole stops, fix large jobs for as long as that may beat the best plan."""
    master, relaxed_loss, failures = relaxation.master, relaxation.estimate, 0
    start, sizes = rounded_start(master, node.root_actions, relaxed_loss), np.zeros(master.allowed.shape)
    for slots in master.program.cut_slots:
        sizes[slots.form.members] += slots.form.amounts[:, None]
    sizes[sizes < MIN_FIXED_SIZE] = 0
    for _ in range(MAX_JOB_STEPS if sizes.any() else 0):
        if not (jobs := _jobs_to_fix(master.job_shares(), sizes, random)):
            break
        trial, before = replace(node.with_jobs(jobs), start=None), master.warm_start()
        if not (yield from relaxation.solve(trial, JOB_DIVE, 0)):
            trial, failures = replace(node.without_job(jobs[0]), start=before), failures + 1
            if failures > MAX_FAILURES or not (yield from relaxation.solve(trial, JOB_DIVE, 0)):
                break
        node = trial
        start = replace(
            rounded_start(master, node.root_actions, relaxed_loss), allowed_after_dive=master.allowed
        )
    return start


def _jobs_to_fix(shares: Floats, sizes: Floats, random: np.random.Generator) -> list[Job]:
    """Large jobs with a large share that is not whole, each of another component and period."""
    preference = np.where((shares > MIN_FIXED_SHARE) & (fraction(shares) > 0), shares * sizes, 0)
    preference *= 1 + NOISE * random.random(shares.shape)
    jobs = []
    for _ in range(2 + np.count_nonzero(preference) // FRACTIONS_PER_FIXING):
        unit, period, action = map(int, np.unravel_index(preference.argmax(), preference.shape))
        if preference[unit, period, action] > 0:
            jobs.append((unit, period, action))
            preference[unit] = preference[:, period] = 0
    return jobs


def _to_fix(stops: Floats, random: np.random.Generator) -> np.ndarray | None:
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
        preference = values * (1 + NOISE * random.random(len(values)))
        for _ in range(1 + np.count_nonzero(values) // FRACTIONS_PER_FIXING):
            if preference[best := int(preference.argmax())] > 0:
                fixings[group, best] = values[max(0, best - reach) : best + reach + 1].sum() > 0.5
                preference[max(0, best - 3 * reach) : best + 3 * reach + 1] = 0
    return fixings.ravel()
