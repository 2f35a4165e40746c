"""What is kept of the decisions that a user's function gives: the best one, or a front."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from maintopt.core.goals import Objective, sign
from maintopt.core.problem import Problem, Sampling, goal_of, violation
from maintopt.core.space import Decision
from maintopt.solvers.generic.dominance import to_minimise
from maintopt.solvers.generic.nsga2.archive import Archive, Member

MAX_POINTS = 3000


class BestDecision:
    """One that breaks a limit is kept only while no other keeps them, so that the result can say why."""

    def __init__(self, problem: Problem, seed: int, improved: Callable[[float], None] | None = None) -> None:
        # Not the stream of the reported values, which a selection would bias.
        self.problem, self.sampling, self.improved = problem, Sampling(problem.runs, seed), improved
        self.decision: Decision | None = None
        self.rank = (math.inf, math.inf, math.inf)

    @property
    def is_allowed(self) -> bool:
        return self.rank[0] == 0

    def offer(self, decision: Decision) -> bool:
        """Whether it is kept."""
        values, goal = self.problem.evaluate([decision], self.sampling).values, goal_of(self.problem)
        score = float(goal.score(values)[0])
        excess = float(violation(self.problem, values)[0]) if math.isfinite(score) else math.inf
        rank = (excess, sign(goal) * score, float(goal.tie_break(values)[0]))
        if self.decision is not None and not rank < self.rank:
            return False
        self.decision, self.rank = decision, rank
        if self.improved and self.is_allowed:
            self.improved(score)
        return True


class UndominatedDecisions:
    def __init__(self, problem: Problem, objectives: Sequence[Objective], seed: int) -> None:
        self.problem, self.objectives, self.sampling = problem, objectives, Sampling(problem.runs, seed)
        self.archive = Archive(MAX_POINTS)

    def offer(self, decision: Decision) -> bool:
        """Whether it is kept."""
        values = self.problem.evaluate([decision], self.sampling).values
        point, new = to_minimise(self.objectives, values), Member(decision)
        if violation(self.problem, values)[0] > 0 or not np.isfinite(point).all():
            return False
        self.archive.add(point, [new])
        return any(member is new for member in self.archive.members)
