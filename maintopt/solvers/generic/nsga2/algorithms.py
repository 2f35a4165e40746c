"""The pymoo algorithms that are offered by name, and the checks on a user's own."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.operators.selection.tournament import TournamentSelection

from maintopt.core.errors import Mistake, suggest
from maintopt.core.phrases import Argument
from maintopt.core.space import Indices

NAMES = ("nsga2", "nsga3", "smsemoa")
# The options that take an operator of the user's, with its class in pymoo.
OPERATOR_KINDS = {"sampling": Sampling, "selection": Selection, "crossover": Crossover, "mutation": Mutation}


def standard_name(name: str) -> str:
    """The name as in NAMES, also where it is written as in the papers: NSGA-III."""
    return name.lower().replace("-", "").replace("_", "").replace("iii", "3").replace("ii", "2")


def algorithm_mistakes(options: Mapping[str, Any]) -> Iterator[Mistake]:
    given, place = options.get("algorithm", NAMES[0]), Argument("option", key="algorithm")
    if isinstance(given, Algorithm):
        if given.problem is not None:
            yield Mistake("is already set up for a problem", "Give a new one.", place, type(given).__name__)
        for name in ("population", "operators", *OPERATOR_KINDS):
            if name in options:
                remedy = "Give it to the algorithm itself."
                yield Mistake(
                    "is given beside an algorithm of your own", remedy, Argument("option", key=name)
                )
    elif not isinstance(given, str):
        yield Mistake("is not a pymoo algorithm", "Give one, such as NSGA2(pop_size=50).", place, given)
    elif standard_name(given) not in NAMES:
        yield Mistake("is not a known algorithm", suggest(given, NAMES), place, given)
    for name, kind in OPERATOR_KINDS.items():
        if name in options and not isinstance(options[name], kind):
            remedy = f"In Python, give an instance of {kind.__module__}.{kind.__name__}."
            yield Mistake("is not a pymoo operator", remedy, Argument("option", key=name), options[name])


def selection_of(name: str) -> Any:
    """The tournament by which the named algorithm picks parents."""
    if name == "smsemoa":
        from pymoo.algorithms.moo.sms import cv_and_dom_tournament

        return TournamentSelection(func_comp=cv_and_dom_tournament)
    return TournamentSelection(func_comp=binary_tournament if name == "nsga2" else _by_violation)


def _by_violation(population: Any, pairs: Indices, **_: Any) -> Indices:
    """NSGA-III's tournament. pymoo's own breaks ties with no seed, and pairs come in random order."""
    violations = population.get("CV")[:, 0][pairs]
    return np.take_along_axis(pairs, violations.argmin(axis=1)[:, None], axis=1)


def named_algorithm(name: str, size: int, objectives: int, **operators: Any) -> Any:
    arguments = {"pop_size": size, "eliminate_duplicates": False, "selection": selection_of(name)} | operators
    if name == "smsemoa":
        from pymoo.algorithms.moo.sms import SMSEMOA

        return SMSEMOA(**arguments)
    if name == "nsga3":
        from pymoo.algorithms.moo.nsga3 import NSGA3
        from pymoo.util.ref_dirs import get_reference_directions

        # The finest of Das and Dennis's lattices that has no more directions than the population has members.
        fitting = (count for count in range(1, size) if math.comb(count + objectives - 1, count) <= size)
        lattice = max(fitting, default=0)
        return NSGA3(get_reference_directions("das-dennis", objectives, n_partitions=lattice), **arguments)
    return NSGA2(**arguments)
