"""Maintenance schedules, inspection intervals and trade-offs.

The names listed here are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `maintopt --help` loads no numerical library.
_PUBLIC = {
    "Box": "core.space",
    "Evaluation": "core.problem",
    "Fuzzy": "core.goals",
    "InputError": "core.errors",
    "Limit": "core.goals",
    "Membership": "core.goals",
    "Objective": "core.goals",
    "Problem": "core.problem",
    "Range": "core.space",
    "Result": "core.result",
    "Sampling": "core.problem",
    "SolverError": "core.errors",
    "build_model": "models.schedule.algebra",
    "compare": "studies.compare",
    "evaluate": "solvers.run",
    "example": "scenarios.examples",
    "export": "solvers.export",
    "figures": "reports.figures",
    "fit": "studies.fit",
    "load": "scenarios.load",
    "load_plan": "scenarios.plans",
    "load_result": "reports.stored",
    "pareto": "studies.pareto",
    "save": "reports.save",
    "signature": "models.three_state.signature",
    "solve": "solvers.run",
    "study": "studies.study",
    "tables": "reports.tables",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'maintopt' has no attribute {name!r}")
    return getattr(import_module(f"maintopt.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*_PUBLIC, "__version__"])
