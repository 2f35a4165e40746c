"""Cuts for a period's capacity: rows that every plan meets, and that fractions of stops and jobs do not."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.solvers.decomposition.lagrangian.parameters import CutParameters


@dataclass(frozen=True)
class Family:
    """Rows that keep a form within bounds: one for each period or year, or a single one."""

    form: LinearForm
    span: str
    bounds: Floats
    excess: tuple[int, ...] = ()
    """The families of shared variables that take up what passes the bounds. The rows belong to the first."""
    is_link: bool = False
    """Its rows hold one job each."""

    @property
    def is_capacity(self) -> bool:
        return self.span == "period" and not (
            len(self.form.stops) or self.form.overtime_amounts.size or self.excess
        )

    @property
    def is_knapsack(self) -> bool:
        return self.is_capacity and bool((self.form.scale == 1).all() and (self.form.amounts >= 0).all())


@dataclass(frozen=True)
class Stops:
    """Who needs which stop."""

    needs: Flags
    """By group that has a stop, and component."""
    free: Flags
    """By group: whether a stop of the plant serves in place of its own."""


def whole_sizes(amounts: Floats, bound: float, max_capacity: int) -> tuple[Indices, int]:
    """Amounts and their bound as whole numbers. They are rounded down, so that all that fits still does."""
    quarters = 4 * amounts.ravel()
    common = 0.0 if (quarters % 1).any() else float(np.gcd.reduce(quarters.astype(np.int64))) / 4
    step = max(common, bound / max_capacity) or 1.0
    return np.minimum(amounts / step, max_capacity + 1).astype(np.intp), int(bound / step + TOLERANCE)


def tightened(family: Family, stops: Stops) -> Family:
    """Where all users of a capacity need one stop, a fraction of that stop has only that fraction of it."""
    shared = np.flatnonzero(stops.needs[:, family.form.members].all(axis=1))
    if not family.is_capacity or not len(shared):
        return family
    groups, limited = (
        np.union1d(shared[:1], [PLANT]) if stops.free[shared[0]] else shared[:1],
        np.isfinite(family.bounds),
    )
    amounts = np.tile(-np.where(limited, family.bounds, 0), (len(groups), 1))
    return Family(
        replace(family.form, stops=groups, stop_amounts=amounts), "period", np.where(limited, 0, np.inf)
    )


def packing_slot(family: Family, parameters: CutParameters) -> Family | None:
    """A family to hold the cuts that are found for a capacity, if its jobs are large and of several sizes.

    Its amounts, the jobs' shares of the usual capacity, only give a scale to the cuts' coefficients.
    """
    limited = family.bounds[np.isfinite(family.bounds) & (family.bounds > 0)]
    if not family.is_knapsack or not len(limited):
        return None
    shares = family.form.amounts / np.median(limited)
    sizes = shares[shares > 0]
    if len(np.unique(sizes)) < 2 or np.quantile(sizes, 1 - parameters.large_jobs) < parameters.large_job:
        return None
    return Family(replace(family.form, amounts=shares), "period", np.ones(len(family.bounds)))


def knapsack_cuts(family: Family, parameters: CutParameters) -> Iterator[Family]:
    """Cuts from dual feasible functions (Fekete and Schepers, 2001), for the commonest capacities.

    Such a function maps the sizes of jobs, as shares of a capacity, so that any set of jobs that fits still
    has a sum of at most 1. Three jobs of 0.4 do not fit, for instance, so each may count as 0.5.
    """
    form, bounds = family.form, family.bounds
    if not family.is_knapsack:
        return
    capacities, counts = np.unique(bounds[np.isfinite(bounds) & (bounds > 0)], return_counts=True)
    for capacity in capacities[np.argsort(-counts, kind="stable")[: parameters.rounded_capacities]]:
        shares = form.amounts / (capacity * (1 + 2 * TOLERANCE))
        # A job that is too large by itself is forbidden anyway.
        shares[shares > 1] = 0
        rounded = [
            np.maximum(np.ceil((order + 1) * shares) - 1, 0) / order
            for order in range(1, parameters.max_order + 1)
        ]
        gains = np.array(
            [(sizes.sum(axis=0) / shares.sum(axis=0).clip(TOLERANCE)).max() for sizes in rounded]
        )
        for best in np.argsort(-gains, kind="stable")[: parameters.cuts_per_capacity]:
            if gains[best] >= parameters.min_rounding_gain:
                yield Family(
                    replace(form, amounts=rounded[best]), "period", np.where(bounds == capacity, 1.0, np.inf)
                )
