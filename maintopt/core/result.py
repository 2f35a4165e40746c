"""What a solve returns."""

import datetime
import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from importlib import metadata
from typing import Any, Literal

import numpy as np

from maintopt.core.problem import Problem

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """A checked answer. `status` says how sure it is, `stop_reason` why the solver stopped."""

    model: str
    solver: str
    status: Status
    stop_reason: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    decision: dict[str, Any] | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    memberships: dict[str, float] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    seed: int = 0
    versions: dict[str, str] = field(default_factory=dict)
    scenario: dict[str, Any] = field(default_factory=dict)
    problem: Problem | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data."""
        stored = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "problem"}
        return plain({"format": FORMAT, **stored})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Result":
        return cls(**{item.name: data[item.name] for item in fields(cls) if item.name in data})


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
    return value if value is None or isinstance(value, str | int) else repr(value)


@cache
def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def versions(*packages: str) -> dict[str, str]:
    """The versions that an answer depends on."""
    return {"python": platform.python_version()} | {
        package: _installed(package) for package in ("maintopt", "numpy", *packages)
    }
