"""`generate`: a seeded instance of one of the benchmark's kinds."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.files import holds, replacing
from maintopt.core.phrases import Argument, Phrase, Variants
from maintopt.core.problem import Problem, restate
from maintopt.models.schedule.component import MAX_COMPONENTS
from maintopt.models.schedule.spec import MAX_PERIODS
from maintopt.scenarios import generators
from maintopt.scenarios.load import load

# An asset has about three tasks, so more would pass the limit on tasks.
MAX_ASSETS = 6_000
MAX_SEED = 2**32 - 1


class Kind(NamedTuple):
    make: Callable[[int, int, int], dict[str, Any]]
    max_size: int = MAX_COMPONENTS


KINDS = {
    "plant": Kind(generators.plant),
    "line": Kind(generators.line),
    "crew": Kind(partial(generators.line, crew=True)),
    "site": Kind(generators.site),
    "programme": Kind(generators.programme, MAX_ASSETS),
    "risk": Kind(partial(generators.programme, risk=True), MAX_ASSETS),
}


def generate(
    kind: str,
    *,
    size: int,
    periods: int,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Problem:
    """Make a random schedule for comparing solvers. The same arguments give the same one.

    Args:
        kind: "plant", "line", "crew", "site", "programme" or "risk".
        size: The number of components or, for the last two kinds, of assets.
        periods: The horizon, in months.
        seed: Which instance of that kind and size.
        out: A .toml file to save the scenario in.
        overwrite: Whether to replace another file of that name.
    """
    refuse(_mistakes(kind, size, periods, seed, out))
    scenario = KINDS[kind].make(size, periods, seed)
    if not (scenario["components"] or scenario["tasks"]):
        raise InputError(Mistake("gives no work", "Take another, or a larger size.", Argument("seed"), seed))
    if out is None:
        return load(scenario)
    command = f"maintopt generate {kind} --size {size} --periods {periods} --seed {seed}"
    file, content = Path(out), f"# {command}\n{tomli_w.dumps(scenario)}".encode()
    if os.path.lexists(file) and not (overwrite or holds(file, content)):
        advice = Variants("add --overwrite", python="pass overwrite=True")
        raise InputError(
            Mistake("is already there", Phrase("Choose another name, or ", advice, "."), file=str(file))
        )
    problem = load(scenario)
    with replacing(file) as scratch:
        scratch.write_bytes(content)
    return restate(problem, sources=(file.resolve(),))


def _mistakes(kind: str, size: int, periods: int, seed: int, out: object) -> Iterator[Mistake]:
    known = isinstance(kind, str) and kind in KINDS
    if not known:
        yield Mistake("is not a kind of instance", suggest(kind, KINDS), "kind", kind)
    ranges = {
        "size": (size, 1, KINDS[kind].max_size if known else MAX_COMPONENTS),
        "periods": (periods, 1, MAX_PERIODS),
        "seed": (seed, 0, MAX_SEED),
    }
    for name, (value, least, most) in ranges.items():
        if not (type(value) is int and least <= value <= most):
            remedy = f"Give a whole number from {least} to {most:,}."
            yield Mistake("is out of range", remedy, Argument(name), value)
    if out is not None and not (isinstance(out, str | os.PathLike) and Path(out).suffix.lower() == ".toml"):
        yield Mistake("is not a scenario file", "Give a name that ends in .toml.", Argument("out"), str(out))
