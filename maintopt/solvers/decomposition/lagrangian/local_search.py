"""The search for plans: runs of annealing, each from a rounded relaxation or from the best plan so far."""

import math
from dataclasses import replace

import numpy as np

from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.activity import Activity
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian import annealing, ruin, solution
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import allows
from maintopt.solvers.decomposition.lagrangian.parameters import Cooling, Parameters
from maintopt.solvers.decomposition.lagrangian.starts import Start, Starts

WORK_PER_LABEL = 45
TEMPERATURES_PER_STEP = 4


class LocalSearch:
    def __init__(self, master: Master, seed: int, parameters: Parameters) -> None:
        self._parameters, self._cold = parameters.runs, Cooling(parameters.runs.cold, parameters.runs.cold)
        self._program = program = master.program
        totals, blocks = len(master.goal.totals), len(program.data.blocks.sizes)
        self._random = np.random.default_rng(seed)
        self._model = solution.model_of(program, master.block_model, master.goal.pieces, parameters.moves)
        self._solution = solution.empty_solution(program, totals)
        self._removed = ruin.none_removed(program, totals)
        self._scratch = master.new_scratch(parameters.moves.beam_width)
        self.best = annealing.Best(self._solution.plan.copy(), np.full(1, np.inf), np.ones(blocks, bool))
        self._start: Start | None = None
        self._best_start: tuple[float, Start | None] = (math.inf, None)
        self._unplanned = np.zeros(0, np.intp)
        self._runs, self._left, self._length, self._temperatures = 0, 0.0, 0.0, self._cold

    @property
    def running(self) -> bool:
        return self._left > 0

    @property
    def is_replaceable(self) -> bool:
        """Whether a new start should end this run, which comes from a rough one and has found a plan."""
        return self._start is not None and self._start.plan is None and self.best.loss[0] < math.inf

    def begin(self, starts: Starts, incumbent: Incumbent) -> None:
        """Begin the next run: from a new start if there is one, or else from the best plan."""
        parameters = self._parameters
        if self._start:
            starts.record(self._start, self.best.loss[0], incumbent.loss)
            if self.best.loss[0] < self._best_start[0]:
                self._best_start = (self.best.loss[0], self._start)
        start, best_plan = starts.take(incumbent.loss), incumbent.plan
        if start is None:
            if (start := self._best_start[1] or self._start) is None:
                return
            start = replace(start, relaxed_loss=math.inf)
            if best_plan is not None and allows(start.allowed, best_plan):
                stops, keep_stops = (
                    self._program.data.stops(best_plan).ravel(),
                    self._runs % parameters.runs_per_free_run > 0,
                )
                start = replace(start, plan=best_plan, stops=stops, keep_stops=keep_stops)
            else:
                start = replace(start, keep_stops=False)
        data = self._program.data
        self._start, self._runs = start, self._runs + 1
        first_work = parameters.work_per_cell * data.size
        is_hot = start.plan is not None and self._runs > 1 and first_work <= parameters.max_work
        coolings = parameters.warm, parameters.hot, parameters.mild
        self._temperatures = coolings[self._runs % len(coolings)] if is_hot else self._cold
        multiple = min(self._runs, parameters.max_multiple)
        self._left = self._length = min(multiple * first_work, parameters.max_work)
        self._prices = start.prices._replace(penalties=start.prices.penalties.copy())
        self._model = self._model._replace(allowed=start.allowed, fixed_stops=start.keep_stops)
        self.best.changed[:], self.best.loss[0] = True, np.inf
        self._solution.plan[:] = LEAVE if start.plan is None else start.plan
        activity = Activity(data, self._solution.plan, as_given=start.plan is None)
        looks = activity.last_looks.astype(np.intp)
        solution.price_plan_rows(self._model, self._solution, activity.effects, looks, self._scratch)
        solution.rebuild(self._model, self._prices, self._solution)
        self._solution.fixed_periods[:] = (start.stops | self._solution.stopped)[: data.periods.count]
        self._unplanned = self._random.permutation(len(self.best.changed) if start.plan is None else 0)
        if start.plan is None:
            solution.hold_stops(self._model, self._prices, self._solution, start.stops)

    def advance(self, work: float) -> None:
        """Go on with the run for about this much work."""
        state = (self._model, self._prices, self._solution)
        if len(self._unplanned):
            planned = self._anneal(work, 0.0, 0.0)
            self._unplanned = self._unplanned[planned:]
            if planned < 0:
                self._left, self._unplanned = 0, self._unplanned[:0]
            if planned < 0 or len(self._unplanned):
                return
            solution.rebuild(*state)
        work, parameters = work / TEMPERATURES_PER_STEP, self._parameters
        for _ in range(TEMPERATURES_PER_STEP):
            left = max(0, self._left / self._length)
            share, rate = (
                last * (first / last) ** left
                for first, last in (self._temperatures, (parameters.first_rate, parameters.last_rate))
            )
            if left > 1 - parameters.cold_share:
                share = self._cold.first
            self._anneal(work, share * float(self._prices.cycle_losses.mean()), rate)
            self._left -= work
        solution.rebuild(*state)

    def plan_first_block(self, start: Start) -> None:
        self._prices, self._unplanned = start.prices, np.zeros(1, np.intp)
        self._anneal(0.0, 0.0, 0.0)

    def _anneal(self, work: float, temperature: float, rate: float) -> int:
        steps, seed = int(work / WORK_PER_LABEL) + 1, int(self._random.integers(2**31))
        stage = annealing.Stage(steps, temperature, rate, seed, self._unplanned)
        return annealing.anneal(
            stage,
            self._model,
            self._prices,
            self._solution,
            self.best,
            self._removed,
            self._scratch,
        )
