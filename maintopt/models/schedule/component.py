"""The keys of a component."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from maintopt.core.errors import Mistake
from maintopt.core.schema import NonNegative, Schema, Share
from maintopt.models.schedule import failures, groups, watched
from maintopt.models.schedule.actions import MAINTAIN
from maintopt.models.schedule.key_types import CURRENT_PERIODS, Description, Name, WrittenDate
from maintopt.models.schedule.rules import intervals

MAX_COMPONENTS = 10_000


class _Identity(Schema):
    name: Name
    """Its own name."""
    description: Description | None = None
    """Text that is carried to every work list."""
    asset: Name | None = None
    """The asset that it is a part or a failure mode of."""


class _Work(Schema):
    alpha: Share | None = None
    """The share of its age that maintenance leaves: 0 renews it, 1 does nothing."""
    failure_cost: NonNegative | None = None
    """The cost of one failure, in today's prices."""
    maintenance_cost: NonNegative | None = None
    """The cost of maintaining it, in today's prices. With none, it cannot be maintained."""
    replacement_cost: NonNegative | None = None
    """The cost of a planned replacement, in today's prices. With none, it cannot be replaced."""
    initial_age: Annotated[NonNegative, Field(le=1e6)] = 0
    """Its effective age at the start, in periods."""
    installed: WrittenDate | None = None
    """The date on which it was new, in place of `initial_age`. It needs the scenario's `start`."""
    maintenance_hours: NonNegative | None = None
    """The hours that maintaining it takes, for limits on hours."""
    replacement_hours: NonNegative | None = None
    """The hours that replacing it takes, for limits on hours."""
    maintenance_duration: NonNegative | None = None
    """The hours from the start of its maintenance to the end, which a stop must last."""
    replacement_duration: NonNegative | None = None
    """The same for its replacement."""
    failure_duration: NonNegative | None = None
    """The hours for which a failure stops the plant or, if it is `online`, each of its groups."""
    current_interval: intervals.LongestDuration | None = None
    """The periods between its maintenances today, against which a saving is measured."""
    current_life: intervals.LongestDuration | None = None
    """The periods between its planned replacements today."""


class Component(
    watched.ComponentKeys,
    groups.ComponentKeys,
    intervals.ComponentKeys,
    _Work,
    failures.ComponentKeys,
    _Identity,
):
    """A part or a failure mode, with or without actions of its own. With no failure data it never fails."""

    @property
    def has_actions(self) -> bool:
        return self.maintenance_cost is not None or self.replacement_cost is not None

    def misses(self, action: int) -> bool:
        """Whether a lack of this action is more likely an oversight than meant."""
        # A part that is replaced on failure cannot have both actions.
        if not self.has_actions or self.on_failure != "repair":
            return False
        # A routine service is the whole of its row's work, and one that renews leaves nothing to replace.
        is_service = self.max_interval is not None or self.current_interval is not None or self.alpha == 0
        return action == MAINTAIN or not is_service

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        yield from _missing(data)
        yield from _wrong_dates(data)
        if data.get("on_failure") == "replace" and "maintenance_cost" in data:
            fault = "is given for a part that is replaced on failure, which cannot be maintained"
            remedy = 'Leave it out, or set on_failure = "repair".'
            yield Mistake(fault, remedy, "maintenance_cost", data.get("maintenance_cost"))


class Variant(Component):
    """A component under other failure data, which all work on it applies to. Only a hedge makes these."""

    original: int
    """The component's row."""


def _missing(data: Mapping[str, Any]) -> Iterator[Mistake]:
    has_shape = any(key in data for key in failures.SHAPE_KEYS)
    if has_shape or any(key in data for key in (*failures.SCALE_KEYS, *failures.RANGE_KEYS)):
        if "failure_cost" not in data:
            yield Mistake("is missing", "Add it.", "failure_cost")
        maintainable = "maintenance_cost" in data and data.get("on_failure") != "replace"
        if maintainable and has_shape and "alpha" not in data:
            yield Mistake("is missing", "Add the share of its age that maintenance leaves.", "alpha")
    elif "failure_cost" in data:
        remedy = "Give lambda and beta, or scale and shape. A task that never fails has no failure_cost."
        yield from (Mistake("is missing", remedy, key) for key in ("lambda", "beta"))
    elif "max_interval" not in data and "max_life" not in data:
        remedy = "Give its scale and shape or, for a task, max_interval or max_life."
        yield Mistake("is missing, which leaves neither an interval nor failure data", remedy, "scale")
    for job in ("maintenance", "replacement"):
        if f"{job}_duration" in data and f"{job}_cost" not in data:
            remedy = f"Add it, or leave out {job}_duration. The job of a task has that task's duration."
            yield Mistake("is missing", remedy, f"{job}_cost")
    for key, cost in (("current_interval", "maintenance_cost"), ("current_life", "replacement_cost")):
        if key in data and cost not in data:
            yield Mistake("is missing", f"Add it, since {key} says that this work is done.", cost)


def _wrong_dates(data: Mapping[str, Any]) -> Iterator[Mistake]:
    if "installed" in data and "initial_age" in data:
        yield Mistake("is given beside initial_age", "Keep one of them.", "installed", data.get("installed"))
    periods = CURRENT_PERIODS.get()
    for key in ("installed", "last_work"):
        if periods and (day := data.get(key)) is not None:
            if not periods.start:
                yield Mistake("needs the first day of the plan", "Add start and time_unit.", key, str(day))
            elif str(day)[:10] > str(periods.start):
                remedy = f"Give a date up to {periods.start}. Later work goes under `done` or `fixed`."
                yield Mistake("lies after the start", remedy, key, str(day))
