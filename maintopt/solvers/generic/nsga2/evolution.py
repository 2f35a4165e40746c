"""The main loop of NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002). A generation is one batch."""

import copy
import hashlib
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy as np
import pymoo.core.problem
from pymoo.config import Config
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from maintopt.core.budget import Budget
from maintopt.core.errors import InputError, SolverError
from maintopt.core.goals import Values
from maintopt.core.problem import Problem, Sampling, limits_of, violation
from maintopt.core.space import Box, Decision, Floats, Grid
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.generic.batches import BatchEvaluator, evaluated
from maintopt.solvers.generic.nsga2.algorithms import named_algorithm, selection_of
from maintopt.solvers.generic.nsga2.archive import Archive, Member
from maintopt.solvers.generic.nsga2.genes import BoxGenes, Genes, GridGenes
from maintopt.solvers.generic.nsga2.mating import Mating
from maintopt.solvers.generic.nsga2.settings import Settings

# pymoo would print this to standard output.
Config.warnings["not_compiled"] = False

MAX_REMEMBERED = 1_000_000
# The violation of a decision that has no finite value.
MAX_VIOLATION = 1e100
# The spread that pymoo's guide to whole-number variables gives its operators.
STOCK_ETA = 3.0


class Evolution:
    """`objectives_of` gives the columns to minimise. Only a user's operators evaluate a decision twice."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        settings: Settings,
        objectives_of: Callable[[Values], Floats],
        verbose: bool,
    ) -> None:
        self.problem, self.budget, self.settings = problem, budget, settings
        self.objectives_of, self.verbose = objectives_of, verbose
        space = problem.space
        self.evaluator, self.rng = BatchEvaluator(problem, budget), np.random.default_rng(budget.seed)
        self.random = Random(budget.seed)
        own = problem.genetic_operators(self.random, self.rng)
        self.genes = GridGenes(space, own) if isinstance(space, Grid) else BoxGenes(space)
        self.generations = self.evaluations = 0
        self.population = Population.empty()
        self.reset()

    def reset(self) -> None:
        """Let the next run start afresh."""
        self.archive, self.seen = Archive(self.settings.capacity), set[bytes]()
        self.least_violation = np.inf

    def run(self, seeds: Sequence[Decision] = ()) -> StopReason:
        """Evolve a new population, with any seeds in it, into the archive; return why it stopped."""
        try:
            return self._evolve(seeds)
        except Exception as error:
            if not self.settings.has_user_code or isinstance(error, InputError | MemoryError):
                raise
            fault = f"{type(error).__name__}: {error}"
            raise SolverError(
                f"The search with your pymoo algorithm or operators failed ({fault})."
            ) from error

    def _evolve(self, seeds: Sequence[Decision]) -> StopReason:
        if isinstance(space := self.problem.space, Box):
            self._assess([Member(extra) for extra in space.extras])
        algorithm, settings = self._algorithm(seeds), self.settings
        check_at = self.generations + settings.patience
        points, least_violation = self.archive.points, np.inf
        while self.generations < settings.generations:
            if settings.has_user_code:
                if not self._ask_and_tell(algorithm, seeds):
                    return StopReason.CONVERGED
            elif len(offspring := self._offspring(algorithm.ask().get("X"))):
                algorithm.tell(offspring)
                self.population = algorithm.pop
            self.generations += 1
            if self.budget.spent:
                return self.budget.stop_reason
            if self.generations >= check_at:
                if self.verbose:
                    self.budget.say(f"generation {self.generations}: {len(self.archive.members)} undominated")
                nearer = self.least_violation < 0.999 * least_violation
                if not nearer and self.archive.gain_over(points) <= settings.tolerance:
                    return StopReason.CONVERGED
                check_at += settings.patience
                points, least_violation = self.archive.points, self.least_violation
        return StopReason.GENERATIONS

    def fittest(self, count: int) -> list[Decision]:
        """The best of the last population."""
        leading = self.population[:count]
        return self.genes.decisions(leading.get("X")) if len(leading) else []

    def _algorithm(self, seeds: Sequence[Decision]) -> Any:
        genes, settings, seed = self.genes, self.settings, int(self.rng.integers(2**32))
        if isinstance(settings.algorithm, str):
            operators = self._operators(seeds) | copy.deepcopy(dict(settings.own_operators))
            algorithm = named_algorithm(
                settings.algorithm, settings.population, settings.objectives, **operators
            )
        else:
            algorithm = copy.deepcopy(settings.algorithm)
        bounds = pymoo.core.problem.Problem(
            n_var=len(genes.low),
            n_obj=settings.objectives,
            # Some algorithms refuse a problem with constraints.
            n_ieq_constr=int(bool(limits_of(self.problem)) or not settings.has_user_code),
            xl=genes.low,
            xu=genes.high,
        )
        return algorithm.setup(bounds, termination=NoTermination(), seed=seed)

    def _operators(self, seeds: Sequence[Decision]) -> dict[str, Any]:
        """The model's own where it has some, unless the user has asked for others."""
        genes, settings = self.genes, self.settings
        own = genes.operators if isinstance(genes, GridGenes) and not settings.stock else None
        size, given = settings.population, settings.own_operators
        first: Genes = own.initial(size).reshape(size, -1) if own else genes.initial(size, self.rng)
        operators: dict[str, Any] = {"sampling": np.vstack([*genes.encoded(seeds), first])}
        if isinstance(genes, GridGenes) and own and not given.keys() & {"crossover", "mutation"}:
            selection = given.get("selection") or selection_of(settings.algorithm)
            operators["mating"] = Mating(own, genes.shape, self.archive, self.random, selection)
        elif isinstance(genes, GridGenes):
            operators["crossover"] = SBX(prob=1.0, eta=STOCK_ETA, vtype=float)
            operators["mutation"] = PM(prob=1.0, eta=STOCK_ETA, vtype=float)
        return operators

    def _ask_and_tell(self, algorithm: Any, seeds: Sequence[Decision]) -> bool:
        """A population's worth of evaluations; False once the algorithm proposes nothing.

        Any algorithm but ours may count on getting back each individual that it proposed, repeats included.
        """
        genes, enough = self.genes, self.evaluations + self.settings.population
        while self.evaluations < enough:
            if (asked := algorithm.ask()) is None:
                return False
            proposed = Population.create(asked) if isinstance(asked, Individual) else asked
            rows = np.clip(proposed.get("X").astype(float), genes.low, genes.high)
            if not algorithm.is_initialized:
                for row, encoded in zip(rows, genes.encoded(seeds), strict=False):
                    row[:] = encoded
            repaired = genes.repaired(rows)
            members, points, excess = self._assess(list(map(Member, genes.decisions(repaired), repaired)))
            if len(members) < len(proposed):
                break
            points[excess == MAX_VIOLATION] = MAX_VIOLATION
            # pymoo's operators would truncate to the type of whole numbers, where they should round.
            kept = (
                repaired if isinstance(getattr(algorithm, "mating", None), Mating) else repaired.astype(float)
            )
            proposed.set(X=kept, F=points, G=excess[:, None], CV=excess[:, None])
            algorithm.evaluator.n_eval += len(members)
            algorithm.tell(asked)
            self.population = algorithm.pop
            if self.budget.spent:
                break
        return True

    def _offspring(self, proposed: Genes) -> Any:
        """The proposals that are new, repaired and evaluated, as far as time allows."""
        if len(self.seen) > MAX_REMEMBERED:
            self.seen.clear()
        new = []
        for row in self.genes.repaired(proposed):
            if (digest := hashlib.blake2b(row.tobytes(), digest_size=12).digest()) not in self.seen:
                self.seen.add(digest)
                # A view would keep its whole generation in memory.
                new.append(row.copy())
        if not new:
            return Population.empty()
        members = list(map(Member, self.genes.decisions(np.array(new)), new))
        members, points, excess = self._assess(members)
        if not members:
            return Population.empty()
        # The violation is handed over as it is, since pymoo would work it out slowly, one at a time.
        excess = excess[:, None]
        return Population.new(X=[member.genes for member in members], F=points, G=excess, CV=excess)

    def _assess(self, members: list[Member]) -> tuple[list[Member], Floats, Floats]:
        """Evaluate and archive as time allows; return those done, their objectives and violations."""
        sampling = Sampling(self.settings.runs, self.budget.seed)
        done, evaluation = evaluated(self.evaluator, [member.decision for member in members], sampling)
        if evaluation is None:
            return [], np.zeros(0), np.zeros(0)
        members, points = [members[place] for place in done], self.objectives_of(evaluation.values)
        finite = np.isfinite(points).all(axis=1)
        excess = np.where(
            finite, np.minimum(violation(self.problem, evaluation.values), MAX_VIOLATION), MAX_VIOLATION
        )
        allowed = np.flatnonzero(excess == 0)
        self.archive.add(points[allowed], [members[place] for place in allowed])
        self.evaluations += len(members)
        self.least_violation = min(self.least_violation, excess.min())
        return members, np.where(np.isfinite(points), points, 0.0), excess
