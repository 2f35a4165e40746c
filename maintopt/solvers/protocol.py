"""What a solver is given, what it returns, and how its family's `catalogue.py` declares it."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.details import Details
from maintopt.core.problem import Problem
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.executables import find_executable

MAX_NAMED = 6
# The feature that a request with a Pyomo model needs.
PYOMO_MODEL = "own constraints"


@dataclass(frozen=True)
class Request:
    """How the user wants the solver run."""

    options: Mapping[str, Any] = field(default_factory=dict)
    warm_start: bool | None = None
    """None leaves it to the solver."""
    verbose: bool = False
    model: Any = None
    """The problem's Pyomo model, with the user's own constraints."""
    start: Decision | None = None
    """A decision to start from, which may break limits, and which a solver may ignore."""
    details: bool = False
    """The answer is for the user, so that it is worth some time to say more about it."""


@dataclass(frozen=True)
class SolverOutput:
    """What a solver returns, before it is verified."""

    decision: Decision | None
    stop_reason: StopReason
    bound: float | None = None
    """A valid bound on the goal's score; never a local solver's guess."""
    complete: bool = False
    """Every decision was evaluated exactly or ruled out. With no decision, this proves infeasibility."""
    warnings: tuple[str, ...] = ()
    details: Details = field(default_factory=Details)
    solver: str = ""
    """The one that gave this answer, if the solver that was asked handed over to another."""


# The first argument is a Problem with only the features that the solver supports.
Solve = Callable[[Any, Budget, Request], SolverOutput]
# A user's own solver: f(problem, *, time_limit, seed, report) returns a decision, or None.
SolverFunction = Callable[..., Any]
SolverChoice = str | SolverFunction


@dataclass(frozen=True)
class Solver:
    name: str
    summary: str
    load: Callable[[], Solve]
    """Imports the solver and returns its `solve`, so that listing the solvers loads no heavy library."""
    supports: Set[str] | None
    """The features that it honours; a problem with any other is refused. None if it honours every feature,
    because it only evaluates decisions."""
    packages: tuple[str, ...]
    """The distributions whose versions an answer depends on."""
    extra: str = ""
    """The module of the last of those packages, if maintopt may be installed without it."""
    executable: str = ""
    """A program on PATH that can take the place of that module."""
    suits: Callable[[Any], bool] = lambda _: True
    """Whether `auto` should take it for a problem that it can serve, or rather a later one."""
    successor: str = ""
    """The solver with which `auto` goes on if this one stalls."""
    counts_evaluations: bool = False
    """Whether it searches by evaluating decisions, and keeps a limit on their number."""
    function: SolverFunction | None = None
    """The user's function, if it is one."""

    @property
    def missing(self) -> str:
        """How to get the solver; empty where it is installed."""
        if not self.extra or find_spec(self.extra) or (self.executable and find_executable(self.executable)):
            return ""
        otherwise = f", or put {self.executable} on the path" if self.executable else ""
        return f"Run pip install {self.packages[-1]}{otherwise}."

    def objection(self, problem: Problem, request: Request) -> str:
        """Why the solver cannot serve; empty if it can."""
        wanted = [*problem.required_features()]
        supported = {feature for feature, _ in wanted} if self.supports is None else self.supports
        if request.model is not None:
            wanted.append((PYOMO_MODEL, "the constraints of a Pyomo model"))
        if wanted[0][0] not in supported:
            return f"does not solve {wanted[0][1]}"
        refused = list(dict.fromkeys(name for feature, name in wanted if feature not in supported))
        if not refused:
            return ""
        return f"cannot honour {', '.join(refused[:MAX_NAMED])}{', ...' if len(refused) > MAX_NAMED else ''}"

    def run(self, problem: Problem, budget: Budget, request: Request) -> SolverOutput:
        with CLOCK.paused():
            solve = self.load()
        return solve(problem, budget, request)
