"""Cuts for a period's capacity: rows that every plan meets, and that fractions of stops and jobs do not."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import LinearForm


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


def packing_slot(family: Family, large_job: float) -> Family | None:
    """A family to hold the cuts that are found for a capacity, if its jobs are large and of several sizes.

    Its amounts, the jobs' shares of the usual capacity, only give a scale to the cuts' coefficients.
    """
    limited = family.bounds[np.isfinite(family.bounds) & (family.bounds > 0)]
    if not family.is_knapsack or not len(limited):
        return None
    shares = family.form.amounts / np.median(limited)
    if len(np.unique(shares[shares > 0])) < 2 or np.quantile(shares[shares > 0], 0.9) < large_job:
        return None
    return Family(replace(family.form, amounts=shares), "period", np.ones(len(family.bounds)))
