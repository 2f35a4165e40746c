"""What looks do to a component's failures, plan by plan. Nothing here shares code with the package."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

from tests.plants import failures_and_hazard, initial_age, weibull
from tests.task_dates import DAY


class Risk(NamedTuple):
    """One item's figures, by plan and period."""

    failures: np.ndarray
    hazard: np.ndarray
    found: np.ndarray
    unavailability: np.ndarray
    tested: np.ndarray
    """The mean unavailability since the last look, or 0 where no limit applies to it."""


def since_last_look(programme, unit):
    tasks = [task for task in programme.tasks.values() if unit["name"] in task.keys.get("inspects", ())]
    times = [
        programme.periods_since(task.keys["last_done"] + DAY)
        if "last_done" in task.keys
        else programme.since(task)
        for task in tasks
    ]
    dated = [since for since in times if since is not None]
    return unit.get("since_work", max(0, min(dated, default=initial_age(unit, programme.scenario))))


def looks_at(programme, unit, effects, is_due):
    """Whether each period ends with a look, and the time between its frequent looks: infinite if none."""
    looks = (effects[:, programme.names.index(unit["name"])] > 0) & unit.get("hidden", False)
    spacing = np.full(looks.shape, math.inf)
    for name, task in programme.tasks.items():
        if unit["name"] in task.keys.get("inspects", ()):
            row = programme.names.index(name)
            looks |= effects[:, row] > 0
            if task.frequent:
                spacing = np.where(
                    is_due[:, row], np.minimum(spacing, programme.in_periods(task.frequency)), spacing
                )
    return looks, spacing


def found_share(unit, since, looks, spacing):
    share, since = np.zeros(looks.shape), np.full(len(looks), since)
    for period in range(looks.shape[1]):
        share[:, period] = np.maximum(unit["pf_interval"] - since, unit["pf_interval"] / spacing[:, period])
        since = np.where(looks[:, period], 0, since + 1)
    return unit.get("detection", 1) * share.clip(0, 1)


def chance_failed(age, looked_at, scale, shape):
    return -math.expm1((looked_at / scale) ** shape - (age / scale) ** shape)


@functools.cache
def time_failed(first, last, *life):
    return quad(chance_failed, first, last, life, epsabs=0, epsrel=1e-11)[0] if last > first else 0.0


def hidden_row(programme, unit, since, effects, looks, spacing):
    """One plan's failures, unavailability and tested mean in each period."""
    (scale, shape), age = weibull(unit), initial_age(unit, programme.scenario)
    looked_at = max(0, age - since)
    failed = time_failed(looked_at, age, looked_at, scale, shape)
    for period, (effect, look, every) in enumerate(zip(effects, looks, spacing, strict=True)):
        life = (looked_at, scale, shape)
        if every < math.inf:
            hazard = every * (((age + 1) / scale) ** shape - (age / scale) ** shape)
            failures, unavailability = -math.expm1(-hazard) / every, 1 + math.expm1(-hazard) / hazard
        else:
            failures = chance_failed(age + 1, *life) - chance_failed(age, *life)
            unavailability = time_failed(age, age + 1, *life)
        failed += unavailability
        mean = unavailability if every < math.inf else failed / (age + 1 - looked_at)
        # No look can come before the end of the first period that remains.
        yield failures, unavailability, mean if period > programme.past else 0
        age = [1, unit.get("alpha", 1), 0][effect] * (age + 1)
        if look:
            looked_at, failed = age, 0.0


def risk_of(programme, unit, effects, is_due):
    """`effects` and `is_due` are by plan, row and period."""
    own = effects[:, programme.names.index(unit["name"])]
    failures, hazard = failures_and_hazard(unit, programme.scenario, own)
    none = np.zeros(own.shape)
    if not unit.get("hidden") and "pf_interval" not in unit:
        return Risk(failures, hazard, none, none, none)
    since, (looks, spacing) = since_last_look(programme, unit), looks_at(programme, unit, effects, is_due)
    if "pf_interval" in unit:
        share = found_share(unit, since, looks, spacing)
        return Risk(failures * (1 - share), hazard * (1 - share), failures * share, none, none)
    row = functools.cache(lambda *plan: list(hidden_row(programme, unit, since, *plan)))
    plans = zip(own.tolist(), looks.tolist(), spacing.tolist(), strict=True)
    figures = np.reshape([row(*map(tuple, plan)) for plan in plans], (*own.shape, 3))
    return Risk(figures[..., 0], hazard, none, figures[..., 1], figures[..., 2])
