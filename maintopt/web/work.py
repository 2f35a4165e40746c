"""A plant's whole work as one record, which is never changed in place. It is what is saved and undone.

A new field needs a default, so that work that was saved without it still opens, and a type that pydantic
can write and read.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from maintopt.core.result import Result, Status, plain
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.spec import periods_in
from maintopt.web.dated import DatedPlan, Pin, moved_pins, with_known_start
from maintopt.web.inputs import Inputs


@dataclass(frozen=True)
class Proof:
    """What a solve knew of its plan, and pricing that plan again cannot tell."""

    objective: float | None
    solver: str
    status: Status
    stop_reason: str
    bound: float | None
    gap: float | None
    seconds: float
    details: dict[str, Any]

    @classmethod
    def of(cls, result: Result) -> "Proof | None":
        if result.solver == "evaluate":
            return None
        return cls(**{name: plain(getattr(result, name)) for name in cls.__dataclass_fields__})

    def restored(self, priced: Result) -> Result:
        """The proof holds only if the plan still has the value that it was solved with."""
        if priced.status == "infeasible" or priced.objective is None or self.objective is None:
            return priced
        if not math.isclose(priced.objective, self.objective, rel_tol=1e-9):
            return priced
        return replace(replace(priced, **vars(self)), details=self.details | priced.details)


@dataclass(frozen=True)
class Alternatives:
    """A finished study or front."""

    made_from: str
    """The `inputs_digest` of the work at that time."""
    shown: dict[str, Any]
    plans: Sequence[DatedPlan]
    outcome: bytes = b""
    """Its result.json, compressed, since the whole work is saved at every edit."""
    minimum_work: dict[str, Any] | None = None
    """What a saving is measured against under the plant's own settings. Pricing a plan does not find it."""


class Work(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        ser_json_bytes="base64",
        val_json_bytes="base64",
        ser_json_inf_nan="constants",
    )

    inputs: Inputs
    """The settings, the pins, the history and the tables."""
    periods: Periods | None = None
    """The last ones that the settings gave, which outlast a mistake in those."""
    plan: DatedPlan | None = None
    """None until one is solved for, opened or edited."""
    origin: DatedPlan | None = None
    """The plan as it was before any edit."""
    order_notes: tuple[str, ...] = ()
    """What was left out of the last file of work orders, or assumed of it."""
    proof: Proof | None = None
    """Of `origin`, until the inputs change."""
    pins_set_aside: tuple[Pin, ...] = ()
    """Those outside the periods. They return to `fixed` when the periods reach them again."""
    study: Alternatives | None = None
    front: Alternatives | None = None

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        return cls(inputs=inputs, periods=periods_in(inputs.scenario))

    def changed(self, **fields: Any) -> Self:
        assert fields.keys() <= type(self).model_fields.keys()
        return self.model_copy(update=fields)

    def inputs_digest(self) -> str:
        """Defaults are left out, so that a field that is added later does not change it."""
        text = self.model_dump_json(include={"inputs"}, exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def with_inputs(self, inputs: Inputs) -> Self:
        """Where the periods change, every job and pin keeps its date."""
        work, given = self.changed(inputs=inputs, proof=None), periods_in(inputs.scenario)
        if not given or given == periods_in(self.inputs.scenario):
            return work
        now = with_known_start(given, self.periods)
        plans = {name: plan.dated(now) for name, plan in self if isinstance(plan, DatedPlan)}
        work, fixed = work.changed(periods=now, **plans), inputs.scenario.get("fixed", [])
        if not (self.periods and isinstance(fixed, list)):
            return work
        pins = [*fixed, *self.pins_set_aside]
        inside, outside = moved_pins(pins, self.periods, now, has_start=bool(given.start))
        return work.with_pins(inside).changed(pins_set_aside=tuple(outside))

    def with_pins(self, fixed: Sequence[Pin]) -> Self:
        scenario = {key: value for key, value in self.inputs.scenario.items() if key != "fixed"}
        inputs = replace(self.inputs, scenario=scenario | ({"fixed": list(fixed)} if fixed else {}))
        return self.changed(inputs=inputs, proof=None)
