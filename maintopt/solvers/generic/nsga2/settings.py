"""The options of nsga2, and sizes that suit the problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.space import Grid
from maintopt.solvers.generic.nsga2.algorithms import OPERATOR_KINDS, algorithm_mistakes, standard_name

OPTIONS = ("population", "generations", "operators", "algorithm", *OPERATOR_KINDS)
OPERATORS = ("stops", "stock")
MIN_POPULATION, MAX_POPULATION = 4, 5000
MAX_GENERATIONS = 1_000_000_000
# A cell takes a byte, or eight under the stock operators, and the plans of a generation exist several times.
CELLS_PER_POPULATION, CELLS_PER_ARCHIVE = 10_000_000, 20_000_000
# What holding a row of a plan as text costs besides, in cells.
CELLS_PER_ROW = 50
RUNS_IN_SEARCH = 5000


@dataclass(frozen=True)
class Settings:
    population: int
    generations: int
    """The most in all, restarts included."""
    stock: bool
    capacity: int
    """The most points in the archive."""
    patience: int
    tolerance: float
    """The search has converged once `patience` generations gain no more than this share of the scale."""
    runs: int
    objectives: int
    algorithm: Any
    """A name, or the user's pymoo algorithm."""
    own_operators: Mapping[str, Any]
    """The user's, by pymoo's name for their argument."""

    @property
    def has_user_code(self) -> bool:
        return bool(self.own_operators) or not isinstance(self.algorithm, str)


def read_settings(problem: Problem, options: Mapping[str, Any], objectives: int) -> Settings:
    space = problem.space
    cells = (
        space.forced.size + CELLS_PER_ROW * len(space.rows) if isinstance(space, Grid) else len(space.ranges)
    )
    largest = max(MIN_POPULATION, min(MAX_POPULATION, CELLS_PER_POPULATION // cells))
    refuse([*_mistakes(options, largest), *algorithm_mistakes(options)])
    algorithm = options.get("algorithm", "nsga2")
    if isinstance(space, Grid):
        population, generations, patience = 100, 5000, 40 + min(200, space.forced.size // 10)
    elif problem.simulated:
        population, generations, patience = 12 + 8 * cells, 8 + 4 * cells, 4
    else:
        population, generations, patience = min(100, 40 * cells), 1000, 10 + 5 * cells
    # The more objectives, the wider apart lie the points of a front of a given size.
    tolerance = 1e-9 if objectives == 1 else 2e-3 * (objectives - 1) ** 2
    if objectives == 2 and isinstance(space, Grid):
        tolerance = 2e-4
    capacity = 3000 if objectives <= 2 else 1000 if objectives <= 5 else 300
    population = getattr(algorithm, "pop_size", None) or population
    return Settings(
        population=options.get("population", min(population, largest)),
        generations=options.get("generations", generations),
        stock=options.get("operators") == "stock",
        capacity=max(4 * objectives, min(capacity, CELLS_PER_ARCHIVE // cells)),
        patience=MAX_GENERATIONS if "generations" in options else patience,
        tolerance=tolerance,
        runs=min(problem.runs, RUNS_IN_SEARCH),
        objectives=objectives,
        algorithm=standard_name(algorithm) if isinstance(algorithm, str) else algorithm,
        own_operators={name: options[name] for name in OPERATOR_KINDS if name in options},
    )


def _mistakes(options: Mapping[str, Any], largest: int) -> list[Mistake]:
    ranges = {"population": (MIN_POPULATION, largest), "generations": (1, MAX_GENERATIONS)}
    mistakes = []
    for name, value in options.items():
        place = Argument("option", key=name)
        if name not in OPTIONS:
            mistakes.append(Mistake("is not an option of nsga2", suggest(name, OPTIONS), place, value))
        elif name == "operators" and value not in OPERATORS:
            mistakes.append(Mistake("is not a known choice", suggest(value, OPERATORS), place, value))
        elif name in ranges and not (type(value) is int and ranges[name][0] <= value <= ranges[name][1]):
            remedy = "Give a whole number from {:,} to {:,}.".format(*ranges[name])
            mistakes.append(Mistake("is out of range", remedy, place, value))
    return mistakes
