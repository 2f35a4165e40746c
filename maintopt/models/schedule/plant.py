"""A plant as arrays: its components, groups and prices, and what a plan does to it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import FAILURE, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.failures import FailureLaws
from maintopt.models.schedule.periods import Periods

# The plant is the first group, and the first of those that have a stop.
PLANT = 0


@dataclass(frozen=True, eq=False)
class Group:
    """Components that share a stop or a limit. The plant is the group of those that are not online."""

    name: str
    """Empty for the plant."""
    members: Indices
    stop: int | None = None
    """Its row in arrays of stops; None if its stops are neither paid for nor counted."""
    free_in_plant_stop: bool = False

    @property
    def subject(self) -> str:
        """How a sentence names it."""
        return f"the group {self.name!r}" if self.name else "the plant"


@dataclass(frozen=True, eq=False)
class LinearForm:
    """An amount that is linear in failures, jobs and stops, such as a cost or a crew's hours.

    In period t, a failure or job of kind k on the m-th member adds amounts[m, k] * scale[k, t].
    The kinds are FAILURE, MAINTAIN and REPLACE.
    """

    members: Indices
    amounts: Floats
    scale: Floats
    stops: Indices
    """The groups whose stops count, as rows in arrays of stops."""
    stop_amounts: Floats
    """For each of those, what a stop adds in each period."""
    on_hazard: bool = False
    """FAILURE stands for the hazard, which differs from the failures of a part that they renew."""


@dataclass(frozen=True, eq=False)
class Plant:
    """A plan is an array of LEAVE, MAINTAIN and REPLACE, components by periods, with any axes in front."""

    names: tuple[str, ...]
    periods: Periods
    laws: FailureLaws
    initial_age: Floats
    age_factor: Floats
    """By component and action: the share of its age that the action leaves."""
    available: Flags
    """By component and action: whether the component has that action at all."""
    cost: Floats
    """By component: of a FAILURE, and to MAINTAIN and REPLACE it, in today's prices."""
    currency: str
    """The name or symbol of the currency, for messages; empty where the scenario gives none."""
    hours: Floats
    """By component and action."""
    groups: tuple[Group, ...]
    stop_cost: Floats
    """By group that has a stop and period, in today's prices."""
    inflation: Floats
    """The price level of each of COSTS in each period."""
    index: Floats
    """The same, discounted."""
    done: Actions
    """The plan of the periods that are past, against which no limit on a period or a component is held."""

    def __post_init__(self) -> None:
        for holder in (self, self.laws):
            for item in fields(holder):
                if isinstance(array := getattr(holder, item.name), np.ndarray):
                    array.setflags(write=False)

    @property
    def shape(self) -> tuple[int, int]:
        """That of a plan."""
        return len(self.names), self.periods.count

    @property
    def size(self) -> int:
        return len(self.names) * self.periods.count

    @property
    def past(self) -> int:
        """The number of periods that are done."""
        return self.done.shape[1]

    @cached_property
    def done_work(self) -> "Activity":
        """That of the plan with the work that is done, and no other."""
        return Activity(self, np.pad(self.done, ((0, 0), (0, self.periods.count - self.past))))

    @cached_property
    def stop_groups(self) -> tuple[Group, ...]:
        return tuple(group for group in self.groups if group.stop is not None)

    def ages(self, plan: Actions) -> Floats:
        """The effective age at the start of each period."""
        rows = np.arange(len(self.names))
        by_period = np.ascontiguousarray(np.moveaxis(plan, -1, 0))
        ages = np.empty(by_period.shape)
        ages[0] = self.initial_age
        for period in range(1, len(ages)):
            ages[period] = (ages[period - 1] + 1) * self.age_factor[rows, by_period[period - 1]]
        return np.moveaxis(ages, 0, -1)

    def failures(self, plan: Actions) -> Floats:
        """The expected failures of each component in each period."""
        return Activity(self, plan).failures

    def stops(self, plan: Actions) -> Flags:
        """Whether each group that has a stop has one in each period."""
        stops = np.stack([_rows(plan, group.members).any(axis=-2) for group in self.stop_groups], axis=-2)
        free = [group.free_in_plant_stop for group in self.stop_groups]
        stops[..., free, :] &= ~stops[..., PLANT, None, :]
        return stops

    def per_job(self, members: Indices, amounts: Floats | float) -> LinearForm:
        """The form that sums an amount, given by component and action, over the members' jobs."""
        amounts = np.broadcast_to(amounts, self.cost.shape)[members] * (0.0, 1.0, 1.0)
        none = np.zeros((0, self.periods.count))
        return LinearForm(members, amounts, self._unscaled, np.zeros(0, np.intp), none)

    def per_stop(self, group: Group) -> LinearForm:
        """The form that counts a group's stops."""
        return LinearForm(
            np.zeros(0, np.intp), np.zeros((0, 3)), self._unscaled, np.array([group.stop]), self._unscaled[:1]
        )

    def per_failure(self) -> LinearForm:
        """The form that counts all failures."""
        amounts, none = np.tile((1.0, 0.0, 0.0), (len(self.names), 1)), np.zeros((0, self.periods.count))
        return LinearForm(np.arange(len(self.names)), amounts, self._unscaled, np.zeros(0, np.intp), none)

    def money(self, kinds: tuple[int, ...], level: Floats, group: Group | None = None) -> LinearForm:
        """The form that sums some of COSTS at a price level, for one group or for everything."""
        members = group.members if group else np.arange(len(self.names))
        payers = [group] if group else self.stop_groups
        stops = np.array(
            [payer.stop for payer in payers if payer.stop is not None and STOP in kinds], np.intp
        )
        amounts = self.cost[members] * np.isin((FAILURE, MAINTAIN, REPLACE), kinds)
        return LinearForm(members, amounts, level[:STOP], stops, self.stop_cost[stops] * level[STOP])

    @cached_property
    def _unscaled(self) -> Floats:
        return np.ones((3, self.periods.count))


class Activity:
    """The failures, jobs and stops of a plan, or of a stack of plans. Each is worked out on first use."""

    def __init__(self, plant: Plant, plan: Actions) -> None:
        self.plant, self.plan = plant, plan

    @cached_property
    def hazard(self) -> Floats:
        return self.plant.laws.hazard(self.plant.ages(self.plan))

    @cached_property
    def failures(self) -> Floats:
        return self.plant.laws.expected(self.hazard, self.plan)

    @cached_property
    def stops(self) -> Flags:
        return self.plant.stops(self.plan)

    def by_period(self, form: LinearForm) -> Floats:
        """The form's amount in each period."""
        amount = np.zeros((*self.plan.shape[:-2], self.plan.shape[-1]))
        for kind in np.flatnonzero(form.amounts.any(axis=0)).tolist():
            if kind == FAILURE:
                counts = _rows(self.hazard if form.on_hazard else self.failures, form.members)
            else:
                counts = _rows(self.plan, form.members) == kind
            amount += np.einsum("i,...ij->...j", form.amounts[:, kind], counts) * form.scale[kind]
        if len(form.stops):
            amount += (self.stops[..., form.stops, :] * form.stop_amounts).sum(axis=-2)
        return amount


def _rows(array: np.ndarray, members: Indices) -> np.ndarray:
    """The members' rows, with no copy where all components are members."""
    return array if len(members) == array.shape[-2] else array[..., members, :]
