"""Solving the convex form in turns: the jobs at fixed dates, then the dates of those jobs, and so on.

Every plan is the MINLP solver's. Linear relaxations only choose the evenly spaced stops that it starts from.
"""

import gc
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import Field

from maintopt.core.budget import Budget
from maintopt.core.notices import Code, Notice
from maintopt.core.parameters import Fraction, PositiveNumber
from maintopt.core.space import Actions, Indices
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.actions import FREE, LEAVE
from maintopt.models.schedule.data import HAZARD
from maintopt.models.schedule.formulations.stop_windows import Stops
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import OF_FAILURES, limits_on_totals, loss
from maintopt.solvers.algebraic.task import Task, Termination
from maintopt.solvers.decomposition.incumbent import Incumbent

if TYPE_CHECKING:
    from maintopt.solvers.algebraic.turn_models import Estimate, Turn

Ratio = Annotated[float, Field(ge=1.01, le=10)]


class Turns(NamedTuple):
    """The options `turns.NAME`. `python -m benchmarks solvers` measures these defaults."""

    gap: Fraction = 0.001
    """The relative gap to which one turn is solved."""
    time_share: Fraction = 0.1
    """The most of the time limit that one turn takes. That for a first plan takes twice as much, or more."""
    tangent_ratio: Ratio = 1.2
    """Between the ages at which neighbouring tangents touch a charge."""
    batch: PositiveNumber = 25
    """Once there is a plan, the most components times stops whose jobs one turn chooses."""
    reach: PositiveNumber = 1
    """The periods by which a stop may move in one turn."""
    margin: Fraction = 0.005
    """The share by which a limit on failures is lowered for a first plan. The tangents understate them."""
    starts: PositiveNumber = 4
    """How many sets of evenly spaced stops are tried, of those with the best relaxations."""
    ranking_share: Fraction = 0.25
    """The share of the time limit after which no more relaxations are solved, if one has a solution."""
    ranking_ratio: Ratio = 1.4
    """The `tangent_ratio` of the relaxations."""


SolveTurn = Callable[[Task, "Turn"], Termination]
# The numbers of stops that are ranked rise by this share, until this many in a row bring no gain.
COUNT_STEP, PATIENCE = 0.1, 2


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
        ranked = sorted(search.relaxations(in_windows), key=lambda start: start[1].loss)
        for number, (stops, estimate) in enumerate(ranked):
            if search.is_late or (number >= parameters.starts and search.has_plan):
                break
            search.start_at(stops, estimate)
        if search.has_plan:
            break
    reason = StopReason.TIME_LIMIT if search.is_late else StopReason.CONVERGED
    return Termination(reason, search.warnings)


class _Search:
    def __init__(self, task: Task, solve_turn: SolveTurn, parameters: Turns) -> None:
        self.task, self.solve_turn, self.parameters = task, solve_turn, parameters
        self.problem = task.incumbent.problem
        self.open = _open_periods(self.problem)
        self.fixed = np.flatnonzero((self.problem.data.forced > LEAVE).any(axis=0)) + 1
        self.has_plan = False
        self.first_turns = 2
        """The time for a first plan, in turns."""
        self.random = np.random.default_rng(task.budget.seed)
        self.warnings: tuple[str, ...] = ()
        self.tried: set[tuple[int, ...]] = set()
        """The dates at which the jobs have been chosen."""

    @property
    def is_late(self) -> bool:
        return self.task.budget.remaining < 0.02 * self.task.budget.time_limit

    def relaxations(self, in_windows: bool) -> Iterator[tuple[Stops, "Estimate"]]:
        """Those of more and more stops, at even dates or anywhere `in_windows` around these."""
        from maintopt.solvers.algebraic.turn_models import relax

        budget, data = self.task.budget, self.problem.data
        deadline = budget.elapsed + self.parameters.ranking_share * budget.time_limit
        may_be_due = bool(data.initial_age.any() or data.interval_rules or data.past)
        least, misses, count, seen = math.inf, 0, 0, set()
        while misses < PATIENCE and not self.is_late and (least == math.inf or budget.elapsed < deadline):
            before = least
            for at_once in (False, True) if may_be_due and not in_windows else (False,):
                if (dates := self._even_dates(count, at_once)) in seen:
                    continue
                seen.add(dates)
                stops = Stops(self._windows(dates, data.periods.count)) if in_windows else Stops.at(dates)
                if relaxed := relax(self.task.incumbent, stops, self.parameters.ranking_ratio, budget):
                    self._log(f"relaxation at {dates}: {relaxed.loss:.8g}")
                    least = min(least, relaxed.loss)
                    yield stops, relaxed
            misses = misses + 1 if least == before < math.inf else 0
            if count == len(self.open):
                return
            count = min(count + max(1, round(COUNT_STEP * count)), len(self.open))

    def start_at(self, stops: Stops, estimate: "Estimate") -> None:
        has_limit = any(limit.metric in OF_FAILURES for limit in limits_on_totals(self.problem))
        for margin in (self.parameters.margin, 0) if has_limit and self.parameters.margin else (0,):
            plan, is_finished = self._turn(stops, estimate, None, margin)
            if plan is not None:
                self.alternate(plan)
            if plan is not None or not is_finished:
                return

    def alternate(self, plan: Actions) -> None:
        """From a plan, choose its jobs and its dates in turn, until the dates are some that were tried."""
        while not self.is_late:
            if _dates(plan) not in self.tried:
                self.tried.add(_dates(plan))
                plan = self._with_better_jobs(plan)
            earlier = None
            while plan is not earlier:
                earlier, plan = (
                    plan,
                    self._improved(plan, self._windows(_dates(plan), self.parameters.reach), slice(0)),
                )
            if _dates(plan) in self.tried:
                return

    def _with_better_jobs(self, plan: Actions) -> Actions:
        """The time to solve for several components grows far faster than their number, so they take turns."""
        count = len(plan)
        batches = min(count, math.ceil(count * len(_dates(plan)) / self.parameters.batch))
        # Other batches each time, since the components of one can trade what a limit allows them.
        for rows in np.array_split(self.random.permutation(count), batches) if batches else ():
            plan = self._improved(plan, [[date] for date in _dates(plan)], rows)
        return plan

    def _improved(self, plan: Actions, windows: list[list[int]], free_rows: Indices | slice) -> Actions:
        jobs = plan[:, np.array(_dates(plan), int) - 1]
        jobs[free_rows] = FREE
        before = self._estimate(plan)
        found, _ = self._turn(Stops(windows, jobs), before, plan)
        return found if found is not None and self._estimate(found).loss < before.loss else plan

    def _turn(
        self, stops: Stops, near: "Estimate", start: Actions | None, margin: float = 0
    ) -> tuple[Actions | None, bool]:
        """The solver's best plan with these stops, and whether it finished. Its bounds are not passed on."""
        from maintopt.solvers.algebraic.turn_models import turn_model

        task, tuned = self.task, self.parameters

        def pass_on(found: Incumbent) -> None:
            if found.plan is not None:
                task.incumbent.offer(found.plan, found.solved)

        found = Incumbent(self.problem, task.incumbent.user_constraints, pass_on)
        if (
            self.is_late
            or (turn := turn_model(found, stops, tuned.tangent_ratio, near, start, margin)) is None
        ):
            return None, False
        seconds = tuned.time_share * task.budget.time_limit * (1 if self.has_plan else self.first_turns)
        budget = Budget(min(seconds, task.budget.remaining), tuned.gap, task.budget.seed)
        try:
            ended = self.solve_turn(replace(task, incumbent=found, budget=budget, start=start), turn)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            # Numerical trouble in one turn says little about the next, once the solver has shown that it runs.
            if not self.has_plan:
                raise
            fault = Notice(Code.SEARCH, f"The solver failed in a turn, and went on with the next: {error}")
            ended = Termination(StopReason.ERROR, (fault,))
        self.warnings = self.warnings or ended.warnings
        if ended.stop_reason == StopReason.TIME_LIMIT and found.plan is None:
            self.first_turns *= 2
        self.has_plan |= found.plan is not None
        dates = None if found.plan is None else _dates(found.plan)
        self._log(f"{len(turn.reduced.pairs)} variables, {ended.stop_reason}: {found.score} at {dates}")
        return found.plan, ended.stop_reason == StopReason.CONVERGED

    def _even_dates(self, count: int, at_once: bool) -> tuple[int, ...]:
        """Those of fixed jobs, and `count` over the rest of the plan, of which the first may be `at_once`."""
        data = self.problem.data
        first = 0 if at_once else 1
        ideal = np.linspace(data.past + 1 - first, data.periods.count, count + first + 1)[first:-1]
        free = self.open.tolist()
        chosen = [free.pop(int(np.abs(np.subtract(free, date)).argmin())) for date in ideal]
        return tuple(sorted({*chosen, *self.fixed.tolist()}))

    def _windows(self, dates: tuple[int, ...], reach: int) -> list[list[int]]:
        """Each date with the open periods, up to `reach` on each side, to which no other date is nearer."""
        windows = [[date] for date in dates]
        # A period midway between two dates goes to either.
        lean = self.random.choice([-0.1, 0.1], self.problem.data.periods.count + 1)
        for period in np.setdiff1d(self.open, dates).tolist() if dates else ():
            nearest = int(np.abs(np.subtract(dates, period + lean[period])).argmin())
            steps = np.ptp(np.searchsorted(self.open, [period, dates[nearest]]))
            if steps <= reach and dates[nearest] not in self.fixed:
                windows[nearest].append(period)
        return [sorted(window) for window in windows]

    def _estimate(self, plan: Actions) -> "Estimate":
        from maintopt.solvers.algebraic.turn_models import Estimate

        values = self.problem.measure(plan[None])
        return Estimate(float(loss(self.problem.goal, values)[0]), float(values[HAZARD][0]))

    def _log(self, line: str) -> None:
        if self.task.verbose:
            print(f"turns, {self.task.budget.elapsed:.1f} s, {line}", file=sys.stderr, flush=True)


def _dates(plan: Actions) -> tuple[int, ...]:
    return tuple((np.flatnonzero(plan.any(axis=0)) + 1).tolist())


def _open_periods(problem: ScheduleProblem) -> Indices:
    """Those to come in which there may be work, under the period length that has the most."""
    data = problem.data
    is_open = max(map(problem.open_periods, problem.lengths), key=np.count_nonzero)
    online = np.delete(data.allowed, data.groups[PLANT].members, axis=0)
    periods = np.flatnonzero(is_open | online[..., LEAVE + 1 :].any(axis=(0, 2))) + 1
    return periods[periods > data.past]
