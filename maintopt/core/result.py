"""The result of a solve, and its conversion to JSON data."""

import datetime
import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from maintopt.core.display import Summarised, html_table, with_error
from maintopt.core.plan import Plan, has_plan, plan_of
from maintopt.core.problem import Problem
from maintopt.core.stop_reasons import known_reason
from maintopt.core.version import installed

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Summarised):
    """What `solve` and `evaluate` return: a decision that was evaluated again, and how sure it is."""

    model: str
    """The model's name, such as "schedule"."""
    solver: str
    """The solver that found the decision; "evaluate" for a given one."""
    status: Status
    """It is "optimal" or "infeasible" only with a proof, and "unknown" with no decision and no proof."""
    stop_reason: str
    """Why the solver stopped, such as "gap", "time_limit" or "interrupted"."""
    objective: float | None = None
    """The goal's value for the decision."""
    bound: float | None = None
    """A value that no allowed decision beats; None where the solver has no valid one."""
    gap: float | None = None
    """|objective - bound| / |objective|."""
    decision: dict[str, Any] | None = None
    """The decision as JSON data; None if there is none. `plan` gives typed access to a schedule's."""
    metrics: dict[str, float] = field(default_factory=dict)
    """The decision's figures, such as `total_cost` and `reliability`."""
    memberships: dict[str, float] = field(default_factory=dict)
    """Under a fuzzy goal, the membership of each objective, from 0 to 1."""
    standard_errors: dict[str, float] = field(default_factory=dict)
    """One for each simulated metric, and for `objective`."""
    warnings: list[str] = field(default_factory=list)
    """Sentences for people, about the input and about the answer."""
    details: dict[str, Any] = field(default_factory=dict)
    """Further data, such as the `goal`, the `baseline` of doing nothing and the search's `history`."""
    seconds: float = 0.0
    """The time taken, without loading and compiling code."""
    seed: int = 0
    """The seed of the random numbers."""
    versions: dict[str, str] = field(default_factory=dict)
    """The versions of the packages that the answer depends on."""
    scenario: dict[str, Any] = field(default_factory=dict)
    """The input as resolved, enough to run it again."""
    input_table: dict[str, Any] | None = None
    """How each column of the table of components was read; None if there was no table."""
    problem: Problem | None = field(default=None, repr=False, compare=False)
    """The problem that was solved; None in a result that was read from a file."""

    def __post_init__(self) -> None:
        # The field is declared as `str`, so that users' programs may go on putting other strings beside it.
        object.__setattr__(self, "stop_reason", known_reason(self.stop_reason))

    @property
    def plan(self) -> Plan:
        """A schedule's plan, with its jobs and stops. Without one, AttributeError says why."""
        return plan_of(self.decision, self.scenario)

    def _summary(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "solver": self.solver,
            "status": self.status,
            "objective": self.objective,
            "standard_error": self.standard_errors.get("objective") or None,
            "gap": self.gap,
            "decision": self.plan if has_plan(self.decision) else self.decision,
        }

    def _html_details(self) -> str:
        errors = self.standard_errors
        metrics = [[name, with_error(value, errors.get(name))] for name, value in self.metrics.items()]
        plan = self.plan._repr_html_() if has_plan(self.decision) else ""
        return html_table("", ["metric", "value"], metrics) + plan

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        stored = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "problem"}
        return plain({"format": FORMAT, **without_absent_table(stored)})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Result":
        """The result whose `to_dict()` is `data`."""
        return cls(**{item.name: data[item.name] for item in fields(cls) if item.name in data})


def without_absent_table(stored: dict[str, Any]) -> dict[str, Any]:
    """An outcome's JSON has the key `input_table` only if a table was read."""
    return {key: value for key, value in stored.items() if key != "input_table" or value is not None}


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, str):
        return str(value)  # A record or a member of an enumeration becomes its text.
    return value if value is None or isinstance(value, int) else repr(value)


def versions(*packages: str) -> dict[str, str]:
    """The versions that an answer depends on."""
    return {"python": platform.python_version()} | {
        package: installed(package) for package in ("maintopt", "numpy", *packages)
    }
