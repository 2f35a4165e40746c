"""The best plan and the best bound so far, whoever found them."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.budget import DEFAULT_GAP, relative_gap
from maintopt.core.problem import violation
from maintopt.core.space import Actions
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import loss, score_at
from maintopt.solvers.verification import refutes

if TYPE_CHECKING:
    from maintopt.models.schedule.formulations.user_constraints import UserConstraints

# Smaller gaps are lost in rounding.
MIN_GAP = 1e-10
MAX_HAZARD_RATIO = 100


class Incumbent:
    """Plans count only by their true values, and only within the limits and the user's constraints.

    `loss` and `lower_bound` are in the terms of `totals.loss`. `changed` is called after each gain.
    """

    def __init__(
        self,
        problem: ScheduleProblem,
        user_constraints: "UserConstraints | None",
        changed: Callable[["Incumbent"], None],
    ) -> None:
        self.problem, self.user_constraints, self.changed = problem, user_constraints, changed
        self.plan: Actions | None = None
        self.solved: Sequence[float] | None = None
        """The solver's values for the variables of the user's constraints."""
        self.rank, self.lower_bound = (math.inf, math.inf), -math.inf
        self.refuted = False
        """A plan has beaten the bound, so neither that bound nor any later one counts."""

    @property
    def loss(self) -> float:
        return self.rank[0]

    @property
    def score(self) -> float | None:
        return None if self.plan is None else score_at(self.problem.goal, self.loss)

    @property
    def bound(self) -> float | None:
        lower_bound = min(self.lower_bound, self.loss)
        if not math.isfinite(lower_bound):
            return None
        bound = score_at(self.problem.goal, lower_bound)
        # A reliability too small for a float proves nothing by being equal to another.
        return (
            None
            if self.problem.goal.name == "reliability" and not bound and lower_bound < self.loss
            else bound
        )

    def within(self, gap: float) -> bool:
        """Whether the bound proves the plan that close to the best, or that there is no plan."""
        reached = relative_gap(self.score, self.bound)
        return self.lower_bound >= self.loss or (reached is not None and reached <= gap)

    def cutoff(self, gap: float) -> float:
        """Plans with a loss from here up are not worth finding, where this gap is close enough."""
        if self.loss == math.inf or (self.plan is None and gap <= DEFAULT_GAP):
            # Under a tiny gap, a loss that was demanded may be one to tie with.
            return self.loss
        size = abs(self.loss) or MIN_GAP / max(gap, MIN_GAP)
        if self.problem.goal.name == "reliability":
            # Near 1 the gap says too little, since plans differ in their chance of a failure.
            return self.loss - max(
                0.999 * min(math.log1p(gap), MAX_HAZARD_RATIO * gap * size), MIN_GAP * size
            )
        return self.loss - max(0.999 * gap, MIN_GAP) * size

    def closes(self, gap: float) -> bool:
        """Whether the bound has reached the cutoff."""
        return self.lower_bound >= self.cutoff(gap)

    def demand(self, loss: float) -> None:
        """Keep only a plan with a loss below this."""
        self.rank = (loss, -math.inf)

    def offer_best(self, plans: Actions) -> None:
        """Offer the best of a stack of plans."""
        values, goal = self.problem.measure(plans), self.problem.goal
        ranks = [goal.tie_break(values), loss(goal, values), violation(self.problem, values)]
        self.offer(plans[np.lexsort(ranks)[0]])

    def rate(self, plan: Actions, solved: Sequence[float] | None = None) -> tuple[float, float] | None:
        """The plan's loss and tie-break, or None if it is not allowed."""
        values, goal = self.problem.measure(plan[None]), self.problem.goal
        if violation(self.problem, values)[0]:
            return None
        if self.user_constraints and any(self.user_constraints.broken(self.problem, plan, solved)):
            return None
        return float(loss(goal, values)[0]), float(goal.tie_break(values)[0])

    def offer(self, plan: Actions, solved: Sequence[float] | None = None, preferred: bool = False) -> bool:
        """Keep the plan if it is better, or `preferred` among equals. True if it is allowed at all."""
        rank = self.rate(plan, solved)
        if rank is not None and (preferred or rank < self.rank):
            self.plan, self.solved, self.rank = self.problem.data.paid_jobs(plan).copy(), solved, rank
            self._check_bound()
            self.changed(self)
        return rank is not None

    def tighten(self, lower_bound: float) -> None:
        if lower_bound > self.lower_bound and not self.refuted:
            self.lower_bound = lower_bound
            self._check_bound()
            self.changed(self)

    def refutes(self, lower_bound: float) -> bool:
        """Whether the plan shows that this is no bound on the loss."""
        goal = self.problem.goal
        if self.score is None or lower_bound <= self.loss:
            return False
        return lower_bound == math.inf or refutes(goal, self.score, score_at(goal, lower_bound))

    def _check_bound(self) -> None:
        if self.refutes(self.lower_bound):
            self.lower_bound, self.refuted = -math.inf, True
