"""Solving the convex form in turns: the jobs at fixed dates, then the dates of those jobs, and so on.

Every plan is the MINLP solver's. Linear relaxations only choose the evenly spaced stops that it starts from.
"""

import gc
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.notices import Code, Notice
from maintopt.core.space import Actions
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.actions import FREE
from maintopt.models.schedule.data import HAZARD
from maintopt.models.schedule.formulations.stop_windows import Stops
from maintopt.models.schedule.totals import OF_FAILURES, limits_on_totals, loss
from maintopt.solvers.algebraic.parameters import Turns
from maintopt.solvers.algebraic.starting_stops import Dates, OpenPeriods, rate_even_dates
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.decomposition.incumbent import Incumbent

if TYPE_CHECKING:
    from maintopt.solvers.algebraic.turn_models import Estimate, Turn

SolveTurn = Callable[[Task, "Turn"], Termination]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Pyomo makes so many small objects that looking for garbage as often as usual takes much of the time."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, 2, 2)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_rare_collections()
def solve_in_turns(task: Task, solve_turn: SolveTurn, parameters: Turns) -> Termination:
    search = _Search(task, solve_turn, parameters)
    if task.start is not None:
        search.alternate(task.start)
    for in_windows in (False, True):
        for number, (stops, estimate) in enumerate(search.ranked_starts(in_windows)):
            best = task.incumbent.loss
            is_hopeless = estimate.loss > best + parameters.slack * abs(best)
            if search.is_late or (search.has_plan and (number >= parameters.starts or is_hopeless)):
                break
            search.start_at(stops, estimate)
        if search.has_plan:
            break
    search.polish()
    return Termination(StopReason.TIME_LIMIT if search.is_late else StopReason.CONVERGED, search.warnings)


class _Search:
    def __init__(self, task: Task, solve_turn: SolveTurn, parameters: Turns) -> None:
        self.task, self.solve_turn, self.parameters = task, solve_turn, parameters
        self.problem, self.random = task.incumbent.problem, np.random.default_rng(task.budget.seed)
        user = task.incumbent.user_constraints
        self.with_fixed = user.with_fixed_decisions(self.problem) if user else self.problem
        self.open_periods, self.batch = (
            OpenPeriods(self.with_fixed, self.problem.lengths),
            float(parameters.batch),
        )
        self.limits_failures = any(limit.metric in OF_FAILURES for limit in limits_on_totals(self.problem))
        self.has_plan = False
        self.first_turns = parameters.first_turns
        """The time for a first plan, in turns."""
        self.warnings: tuple[str, ...] = ()
        self.tried: set[Dates] = set()
        """The dates at which the jobs have been chosen."""

    @property
    def is_late(self) -> bool:
        return self.task.budget.remaining <= self.parameters.last_share * self.task.budget.time_limit

    def ranked_starts(self, in_windows: bool) -> list[tuple[Stops, "Estimate"]]:
        """Stops at even dates, or anywhere `in_windows` around these, in the order of their relaxations."""
        from maintopt.solvers.algebraic.turn_models import relax

        budget = self.task.budget
        starts: list[tuple[Stops, Estimate]] = []
        deadline = budget.elapsed + self.parameters.ranking_share * budget.time_limit

        def rate(dates: Dates) -> float:
            if self.is_late or (starts and budget.elapsed > deadline):
                return math.inf
            reach = self.problem.data.periods.count if in_windows else 0
            stops = Stops(self.open_periods.windows(dates, reach, self.random))
            if (relaxed := relax(self.task.incumbent, stops, self.parameters, budget)) is None:
                return math.inf
            self._log(f"relaxation at {dates}: {relaxed.loss:.8g}")
            starts.append((stops, relaxed))
            return relaxed.loss

        rate_even_dates(self.with_fixed, rate, self.parameters)
        return sorted(starts, key=lambda start: start[1].loss)

    def start_at(self, stops: Stops, estimate: "Estimate") -> None:
        margin = self.parameters.margin if self.limits_failures else 0
        plan, is_finished = self._turn(stops, estimate, None, margin)
        # With no plan, either the margin has ruled all out, or a wider one and more time may find one.
        if plan is None and (margin if is_finished else not self.has_plan):
            plan, _ = self._turn(stops, estimate, None, 0 if is_finished else 2 * margin)
        if plan is not None:
            self.alternate(plan)

    def alternate(self, plan: Actions) -> None:
        """From a plan, choose its jobs and its dates in turn, until the dates are some that were tried."""
        while not self.is_late:
            if _dates(plan) not in self.tried:
                self.tried.add(_dates(plan))
                plan = self._with_better_jobs(plan)
            earlier = None
            while plan is not earlier:
                windows = self.open_periods.windows(_dates(plan), self.parameters.reach, self.random)
                earlier, (plan, _) = plan, self._improved(plan, windows, [])
            if _dates(plan) in self.tried:
                return

    def polish(self) -> None:
        """Go on from the best plan with other batches, twice as large after each round that gains nothing."""
        incumbent, misses = self.task.incumbent, 0
        while incumbent.plan is not None and misses < self.parameters.patience and not self.is_late:
            before = incumbent.loss
            self.tried.discard(_dates(incumbent.plan))
            self.alternate(incumbent.plan)
            has_gained = incumbent.loss < before - self.parameters.gap * abs(before)
            misses, self.batch = (0, self.batch) if has_gained else (misses + 1, 2 * self.batch)

    def _with_better_jobs(self, plan: Actions) -> Actions:
        """The time to solve for several components grows far faster than their number, so they take turns."""
        budget, tuned = self.task.budget, self.parameters
        # Other batches each time, since the components of one can trade what a limit allows them.
        waiting = self.random.permutation(len(plan)).tolist()
        while waiting and (dates := _dates(plan)):
            size = math.ceil(len(waiting) / math.ceil(len(waiting) * len(dates) / self.batch))
            began = budget.elapsed
            plan, is_finished = self._improved(plan, [[date] for date in dates], waiting[:size])
            del waiting[:size]
            if not is_finished:
                self.batch = max(self.batch / tuned.growth, 1)
            elif budget.elapsed - began < tuned.quick_share * tuned.time_share * budget.time_limit:
                self.batch = min(self.batch * tuned.growth, plan.size)
        return plan

    def _improved(
        self, plan: Actions, windows: list[list[int]], free_rows: list[int]
    ) -> tuple[Actions, bool]:
        jobs = plan[:, np.array(_dates(plan), int) - 1]
        jobs[free_rows] = FREE
        before = self._estimate(plan)
        found, is_finished = self._turn(Stops(windows, jobs), before, plan)
        if found is not None and self._estimate(found).loss < before.loss:
            return found, is_finished
        return plan, is_finished

    def _turn(
        self, stops: Stops, near: "Estimate", start: Actions | None, margin: float = 0
    ) -> tuple[Actions | None, bool]:
        """The solver's best plan with these stops, and whether it finished. Its bounds are not passed on."""
        from maintopt.solvers.algebraic.turn_models import turn_model

        task, tuned = self.task, self.parameters
        if self.is_late:
            return None, False

        def pass_on(found: Incumbent) -> None:
            if found.plan is not None:
                task.incumbent.offer(found.plan, found.solved)

        found = Incumbent(self.problem, task.incumbent.user_constraints, pass_on)
        ratio = tuned.ranking_ratio if start is None else tuned.tangent_ratio
        if self.limits_failures:
            ratio = math.sqrt(tuned.tangent_ratio)
        if (turn := turn_model(found, stops, ratio, near, start, margin)) is None:
            return None, True
        seconds = tuned.time_share * task.budget.time_limit * (self.first_turns if start is None else 1)
        gap = tuned.first_gap if start is None else tuned.gap
        budget = Budget(min(seconds, task.budget.remaining), gap, task.budget.seed)
        try:
            ended = self.solve_turn(replace(task, incumbent=found, budget=budget, start=start), turn)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            # Once the solver has shown that it runs, numerical trouble in one turn says little of the next.
            if not self.has_plan:
                raise
            fault = Notice(Code.SEARCH, f"The solver failed in a turn, and went on with the next: {error}")
            ended = Termination(StopReason.ERROR, (fault,))
        self.warnings = self.warnings or ended.warnings
        self.has_plan |= found.plan is not None
        if ended.stop_reason == StopReason.TIME_LIMIT and not self.has_plan:
            self.first_turns *= 2
        dates = None if found.plan is None else _dates(found.plan)
        self._log(f"{len(turn.reduced.pairs)} variables, {ended.stop_reason}: {found.score} at {dates}")
        return found.plan, ended.stop_reason == StopReason.CONVERGED

    def _estimate(self, plan: Actions) -> "Estimate":
        from maintopt.solvers.algebraic.turn_models import Estimate

        values = self.problem.measure(plan[None])
        return Estimate(float(loss(self.problem.goal, values)[0]), float(values[HAZARD][0]))

    def _log(self, line: str) -> None:
        if self.task.verbose:
            print(f"turns, {self.task.budget.elapsed:.1f} s, {line}", file=sys.stderr, flush=True)


def _dates(plan: Actions) -> Dates:
    return tuple((np.flatnonzero(plan.any(axis=0)) + 1).tolist())
