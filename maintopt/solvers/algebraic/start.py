"""The warm start of the algebraic solvers: the exact search on an easier problem, then the Lagrangian one."""

import math
from collections.abc import Iterator
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Variants
from maintopt.core.space import Actions
from maintopt.solvers.algebraic.parameters import StartShares
from maintopt.solvers.decomposition.catalogue import LAGRANGIAN
from maintopt.solvers.decomposition.exact.parameters import UncoupledParameters
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.uncoupled import solve_uncoupled
from maintopt.solvers.protocol import Request

# The time that checking the last plan takes, which counts on the largest plants.
SECONDS_PER_CELL = 2e-7


class WarmStart:
    """Offers plans to an incumbent.

    `relaxed` is the incumbent of its own searches. Of the user's constraints, they know only those that fix
    a decision.
    """

    def __init__(self, incumbent: Incumbent, budget: Budget, shares_bound: bool) -> None:
        self.incumbent, self.shares_bound = incumbent, shares_bound
        checking = SECONDS_PER_CELL * incumbent.problem.data.size
        self.budget = replace(budget, time_limit=max(budget.time_limit - checking, budget.time_limit / 2))
        problem = (
            incumbent.user_constraints.with_fixed_decisions(incumbent.problem)
            if incumbent.user_constraints
            else incumbent.problem
        )
        self.relaxed = Incumbent(problem, None, self._pass_on)
        self.settled = False
        """The exact search has proven the plan of `relaxed`, and chosen it among its equals."""
        self._passed: Actions | None = None
        self._steps: Iterator[object] = iter(())

    def find(self, request: Request, shares: StartShares) -> None:
        """Spend at most these shares of the remaining time; without a plan by then, up to twice that."""
        if request.warm_start is False:
            return
        problem = self.relaxed.problem
        self.relaxed.offer(problem.data.least_work)
        self.relaxed.offer_decision(problem.current)
        self.settled = solve_uncoupled(self.relaxed, self.budget, UncoupledParameters(shares.exact))
        if self.settled or self.relaxed.lower_bound == math.inf or LAGRANGIAN.objection(problem, Request()):
            return
        # The child imports this module too, and has no use for numba.
        with CLOCK.paused():
            from maintopt.solvers.decomposition.lagrangian.search import improve
        self._steps = improve(self.relaxed, self.budget)
        began, allowed = self.budget.elapsed, shares.lagrangian * self.budget.remaining
        for _ in self._steps:
            if self.budget.elapsed > began + (2 if self.relaxed.plan is None else 1) * allowed:
                break

    def improve(self) -> bool:
        """One more small step; False if there is none to take."""
        return next(self._steps, None) is not None

    def _pass_on(self, relaxed: Incumbent) -> None:
        if relaxed.plan is not None and relaxed.plan is not self._passed:
            self._passed = relaxed.plan
            self.incumbent.offer(relaxed.plan, preferred=relaxed.rank <= self.incumbent.rank)
        if self.shares_bound:
            self.incumbent.tighten(relaxed.lower_bound)


def unless_improved(name: str, incumbent: Incumbent, warm_loss: float) -> list[str]:
    """A warning if the solver found nothing better than the warm start, whose loss that is."""
    if incumbent.plan is None or incumbent.loss < warm_loss - 1e-12 * abs(incumbent.loss):
        return []
    said = f"This plan is the warm start: {name} found none better. "
    return [
        Notice(Code.SEARCH, said, Variants("--no-warm-start", python="warm_start=False"), " runs it unaided.")
    ]
