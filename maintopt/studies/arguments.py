"""The arguments that `study`, `compare` and `pareto` share, and checks on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from maintopt.core.errors import Mistake
from maintopt.solvers.protocol import SolverChoice
from maintopt.solvers.run import argument_mistakes

MAX_ROWS = 10_000


def budget_mistakes(time_limit: object, gap: object, seeds: Iterable[object]) -> Iterator[Mistake]:
    found = (mistake for seed in seeds for mistake in argument_mistakes(None, time_limit, gap, seed))
    yield from {str(mistake): mistake for mistake in found if mistake.place != "problem"}.values()


def size_mistakes(count: int, remedy: str) -> Iterator[Mistake]:
    if count > MAX_ROWS:
        yield Mistake(f"{count:,} solves are too many (the limit is {MAX_ROWS:,})", remedy)


@dataclass(frozen=True)
class SolveParameters:
    """The arguments of `solve`."""

    solver: SolverChoice
    time_limit: float
    gap: float
    seed: int
    options: Mapping[str, Any] = field(default_factory=dict)
    warm_start: bool | None = None
    max_evaluations: int | None = None
