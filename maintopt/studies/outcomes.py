"""What `pareto`, `study` and `compare` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from maintopt.core.problem import Problem
from maintopt.core.result import FORMAT, Status, plain

Row = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    sources: tuple[Path, ...] = field(default=(), repr=False, compare=False)
    """The files that were read, which no output may replace."""

    def to_dict(self) -> dict[str, Any]:
        """The outcome as strict JSON data."""
        stored = {item.name: getattr(self, item.name) for item in fields(self) if item.compare}
        return plain({"format": FORMAT, **stored})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{item.name: data[item.name] for item in fields(cls) if item.name in data})


@dataclass(frozen=True, kw_only=True)
class Front(_Outcome):
    """Decisions of which none beats another in every objective."""

    model: str
    solver: str
    status: Status
    """It is "optimal" where every point is proven to lie on the true front."""
    stop_reason: str
    objectives: list[dict[str, str]]
    """Each one's name and sense."""
    points: list[Row] = field(default_factory=list, repr=False)
    """Each one's decision, metrics, standard_errors, status and gap, in order of the first objective."""
    complete: bool = False
    """It is proven that the true front has no other point."""
    knee: int | None = None
    compromise: int | None = None
    hypervolume: float | None = None
    reference_point: dict[str, float] = field(default_factory=dict)
    seed: int = 0
    versions: dict[str, str] = field(default_factory=dict)
    scenario: dict[str, Any] = field(default_factory=dict, repr=False)
    problem: Problem | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Study(_Outcome):
    """One solve for each scenario."""

    rows: list[Row]
    """A result's JSON with `settings` and a `label`. A row that failed has the stop reason "error"."""
    regret: dict[str, Any] | None = None
    """Each plan priced under each scenario, for the rows that have a plan.

    `labels` names them and `rows` gives their places in `rows`. `values[plan][scenario]` is that
    scenario's objective and `regrets` its distance from the best there, both None where the plan
    breaks that scenario's limits. `standard_errors` goes with `values`, or is None where they are exact.
    `worst[plan]` is None if any regret is, or if the scenarios' goals differ in kind.
    `safest` is the plan with the least `worst`, if any.
    """
    plan_changes: list[Row] = field(default_factory=list)
    """From each row with a plan to the next: the labels `from` and `to`, a `summary` and the `changes`.

    A change has `from` and `to`, and either `component` and `period`, or `variable`.
    """


@dataclass(frozen=True, kw_only=True)
class Comparison(_Outcome):
    """One solve for each file, solver and seed."""

    rows: list[Row]
    """A result's JSON with `settings` (file, solver, seed) and a `label`.

    Each also has `gap_to_best_bound`, `gap_to_best_found` and `peak_memory_mb`.
    A solver that failed has the stop reason "error", and one that is not installed or does not fit
    the problem has "unavailable". The row's warnings say why.
    """
