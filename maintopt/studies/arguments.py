"""Checks on the arguments that `study` and `compare` share."""

from collections.abc import Iterable, Iterator

from maintopt.core.errors import Mistake
from maintopt.solvers.registry import solver_mistakes as solver_mistakes
from maintopt.solvers.run import argument_mistakes

MAX_ROWS = 10_000


def budget_mistakes(time_limit: object, gap: object, seeds: Iterable[object]) -> Iterator[Mistake]:
    found = (mistake for seed in seeds for mistake in argument_mistakes(None, time_limit, gap, seed))
    yield from {str(mistake): mistake for mistake in found if mistake.place != "problem"}.values()


def size_mistakes(count: int, remedy: str) -> Iterator[Mistake]:
    if count > MAX_ROWS:
        yield Mistake(f"{count:,} solves are too many (the limit is {MAX_ROWS:,})", remedy)
