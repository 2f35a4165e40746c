"""The best plan and the best bound so far, whoever found them."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.budget import DEFAULT_GAP, Budget, relative_gap
from maintopt.core.problem import violation
from maintopt.core.space import Actions, Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import loss, objective_step, score_at
from maintopt.solvers.protocol import Request, SolverOutput
from maintopt.solvers.verification import refutes

if TYPE_CHECKING:
    from maintopt.models.schedule.formulations.user_constraints import UserConstraints

# Smaller gaps are lost in rounding.
MIN_GAP = 1e-10
MAX_HAZARD_RATIO = 100
# A search stops just inside the gap that is asked for, so that rounding cannot put it outside.
SHARE_OF_GAP = 0.999
# Scores this close, relative to their size, are equal.
TIE = 1e-10
SECONDS_PER_LOG_LINE = 0.5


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
        self.step = 0
        """If not 0, every plan's loss is a multiple of this, and bounds are exact enough to be rounded up."""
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
                SHARE_OF_GAP * min(math.log1p(gap), MAX_HAZARD_RATIO * gap * size), MIN_GAP * size
            )
        cutoff = self.loss - max(SHARE_OF_GAP * gap, MIN_GAP) * size
        # A bound just above one multiple is rounded up to the next.
        return min(cutoff, (math.ceil(cutoff / self.step) - 0.999) * self.step) if self.step else cutoff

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

    def offer_decision(self, decision: Decision | None) -> None:
        if decision:
            self.offer(self.problem.space.encode(decision))

    def demand_as_good_as(self, plan: Actions) -> None:
        """Offer a plan. If the problem does not allow it, keep only plans that are as good."""
        if not self.offer(plan):
            its_loss = float(loss(self.problem.goal, self.problem.measure(plan[None]))[0])
            self.demand(its_loss + TIE * (abs(its_loss) or 1))

    def tighten(self, lower_bound: float) -> None:
        if self.step and math.isfinite(lower_bound):
            lower_bound = float(math.ceil(lower_bound / self.step - 1e-4) * self.step)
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


def reporting_to(budget: Budget) -> Callable[[Incumbent], None]:
    return lambda found: budget.report(found.score, found.bound, found.plan)


class SearchIncumbent(Incumbent):
    """That of one of the project's own searches. It reports to the budget, and keeps the search's log."""

    def __init__(self, problem: ScheduleProblem, budget: Budget, verbose: bool = False) -> None:
        super().__init__(problem, None, reporting_to(budget))
        self.step, self._budget = objective_step(problem), budget
        self._next_line = 0.0 if verbose else math.inf

    def log(self, nodes: int) -> None:
        if (seconds := self._budget.elapsed) >= self._next_line:
            self._next_line = seconds + SECONDS_PER_LOG_LINE
            print(f"{seconds:.2f} s: best {self.score}, bound {self.bound}, {nodes} nodes", file=sys.stderr)

    def output(self, is_cut_short: bool) -> SolverOutput:
        """A search that ends unproven without being cut short has run out of memory."""
        if closed := self.closes(self._budget.gap):
            reason = StopReason.GAP
        else:
            reason = self._budget.stop_reason if is_cut_short else StopReason.MEMORY_LIMIT
        decision = None if self.plan is None else self.problem.decision(self.plan)
        return SolverOutput(decision, reason, self.bound, complete=closed and decision is None)


def first_incumbent(
    problem: ScheduleProblem, budget: Budget, to_equal: Actions | None, request: Request
) -> SearchIncumbent:
    """With the plans that take no search. Only plans as good as `to_equal` count, allowed or not."""
    incumbent = SearchIncumbent(problem, budget, request.verbose)
    if to_equal is not None:
        incumbent.demand_as_good_as(to_equal)
    incumbent.offer_decision(request.start)
    incumbent.offer(problem.data.least_work)
    if request.warm_start is not False:
        incumbent.offer_decision(problem.current)
    return incumbent
