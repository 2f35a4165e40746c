"""Selection of parents, and their offspring by the model's own operators."""

from random import Random
from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population

from maintopt.core.operators import GeneticOperators
from maintopt.solvers.generic.nsga2.archive import Archive

CROSSOVER_PROBABILITY = 0.4
# Mates from far apart on a front have little in common, and their offspring are poor.
NEIGHBOURHOOD = 0.05


class Mating(InfillCriterion):
    """Half of the parents win a tournament. On a front, the rest are neighbours in the archive."""

    def __init__(
        self,
        operators: GeneticOperators,
        shape: tuple[int, ...],
        archive: Archive,
        random: Random,
        selection: Any,
    ) -> None:
        super().__init__()
        self.operators, self.shape, self.archive, self.random = operators, shape, archive, random
        self.selection = selection

    def _do(self, problem: Any, pop: Any, n_offsprings: int, **context: Any) -> Any:
        random, members = self.random, self.archive.members
        from_archive = n_offsprings // 2 if len(members) > 1 else 0
        winners = self.selection.do(problem, pop, n_offsprings - from_archive, 2, to_pop=False, **context)
        couples = [(pop[mother].X, pop[father].X) for mother, father in winners]
        reach = max(2, round(NEIGHBOURHOOD * len(members)))
        for _ in range(from_archive):
            place = random.randrange(len(members))
            near = max(0, min(len(members) - 1, place + random.randint(-reach, reach)))
            couples.append((members[place].genes, members[near].genes))
        children = []
        for couple in couples:
            mother, father = (genes.reshape(self.shape) for genes in couple)
            crossing = random.random() < CROSSOVER_PROBABILITY
            child = self.operators.crossover(mother, father) if crossing else mother.copy()
            if not crossing or random.random() < 0.5 or np.array_equal(child, mother):
                self.operators.mutate(child)
            children.append(child.ravel())
        return Population.new(X=np.array(children))
