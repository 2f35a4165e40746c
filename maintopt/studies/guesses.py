"""`check_guesses`: which guessed lives are worth checking, and which jobs do not depend on them.

Both come from planning again with some lives known. docs/schedule.md says what that approximates.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from maintopt.core.budget import Budget, Progress
from maintopt.core.compiling import announcing_compilation
from maintopt.core.details import Guess, GuessDetails, JobAtEnds, with_details
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.lognormal import END_SCORE
from maintopt.core.problem import violation
from maintopt.core.result import Result
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if.replanning import replanning, with_lives
from maintopt.scenarios.load import load
from maintopt.solvers.auxiliary.known import best_allowed
from maintopt.solvers.auxiliary.levels import with_levels
from maintopt.solvers.auxiliary.solves import auxiliary_solve
from maintopt.solvers.protocol import Request
from maintopt.solvers.run import argument_mistakes

DEFAULT_SECONDS = 20.0
# Unlike `exact`, it spends little time on the rows that are fixed.
SOLVER = "lagrangian"


@dataclass(frozen=True)
class Effort:
    """How much is searched. docs/schedule.md gives the accuracy that the tests measure with these."""

    listed: int = 5
    shortlist: int = 10
    """The guesses that are valued one by one."""
    share_for_ends: float = 0.1
    """Of the time, for each of the three plans of all the guessed work."""
    share_for_one: float = 0.02
    """The same for each plan of the work on one guess."""
    gap_at_ends: float = 1e-3
    price_of_change: float = 0.01
    """A job moves at an end only where that saves this share of the median job's cost, for each cell."""
    scores: tuple[tuple[float, ...], ...] = ((-END_SCORE, END_SCORE), (0.0, -2.4), (-0.6, 0.6, 2.2))
    """The lives for which plans are made: each round for all the guesses, while the time lasts."""
    least_value: float = 1e-6
    """A smaller share of the total cost counts as no saving."""


EFFORT = Effort()
ENDS = ("short", "long")
# A plan's cost is averaged over these. The even steps suit the kinks where the best plan changes.
SCORES = np.arange(-7, 4.1, 0.5)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def check_guesses(
    result: Result,
    *,
    time_limit: float = DEFAULT_SECONDS,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Add `details["guesses"]`: the lives most worth checking, and the jobs that hold over their ranges.

    A result with no plan, or with no life that is a guess, is returned as it is.

    Args:
        result: What `solve`, `evaluate` or `load_result` returns for a schedule.
        time_limit: The most seconds to search. Fewer guesses are valued if they run out.
        progress: A function to call with any message, as for `solve`.
    """
    if not isinstance(result, Result):
        raise InputError(Mistake("is not a Result", "Pass what solve or evaluate returns.", "result", result))
    if result.decision is None or result.model != ScheduleProblem.name:
        return result
    problem = result.problem or load(result.scenario)
    refuse(argument_mistakes(problem, time_limit))
    if not isinstance(problem, ScheduleProblem) or not len(problem.data.laws.guessed):
        return result
    budget = Budget(time_limit, seed=result.seed, listener=progress)
    with budget.catching_interrupts(), announcing_compilation(budget):
        budget.say("Checking the lives that are guesses.")
        problem = with_levels(problem, budget)
        assert isinstance(problem, ScheduleProblem)
        details = _Check(problem, problem.space.encode(result.decision), budget).details()
    return with_details(result, {"guesses": details})


class _Check:
    def __init__(self, problem: ScheduleProblem, plan: Actions, budget: Budget) -> None:
        self.problem, self.data, self.plan, self.budget = problem, problem.data, plan, budget
        self.guessed, self.block_of = self.data.laws.guessed, self.data.blocks.block_of
        self.free = np.isin(self.block_of, self.block_of[self.guessed])

    def details(self) -> GuessDetails:
        paid = self.data.cost[np.nonzero(self.plan)[0], self.plan[self.plan > LEAVE]]
        price = EFFORT.price_of_change * float(np.median(paid)) if len(paid) else 0.0
        whole = replanning(self.problem, self.plan, self.free, price)
        variants = [with_lives(whole, self.guessed, score) for score in (-END_SCORE, END_SCORE)]
        short, long, middle = (
            self._solved(variant, EFFORT.share_for_ends, EFFORT.gap_at_ends) for variant in (*variants, whole)
        )
        ends = short.plan, long.plan
        details: GuessDetails = {
            "count": len(self.guessed),
            "jobs": []
            if short.plan is None or long.plan is None
            else [*self._jobs(short.plan, long.plan, middle.plan)],
            "more_jobs": {
                name: None if end is None else self._count(end) - self._count(self.plan)
                for name, end in zip(ENDS, ends, strict=True)
            },
            "gap": None if short.gap is None or long.gap is None else max(short.gap, long.gap),
            "valued": 0,
            "worth_checking": [],
        }
        if self.problem.goal.name == "total_cost":
            details["savings"] = {
                name: _saving_at_end(variant, end, self.plan if middle.plan is None else middle.plan)
                for name, variant, end in zip(ENDS, variants, ends, strict=True)
                if end is not None
            }
            values = self._values(self._shortlist(variants, ends))
            rows = sorted(filter(values.__getitem__, values), key=lambda row: -values[row])[: EFFORT.listed]
            details |= {
                "valued": len(values),
                "worth_checking": [self._guess(row, values[row]) for row in rows],
            }
        return details

    def _solved(self, problem: ScheduleProblem, share: float, gap: float) -> "_Answer":
        start = problem.decision(self.plan)
        if self.budget.spent or problem.is_plainly_infeasible():
            return _Answer()
        seconds = min(share * self.budget.time_limit, self.budget.remaining)
        budget = replace(self.budget.share(), time_limit=seconds, gap=gap)
        found = auxiliary_solve(problem, budget, Request(start=start), SOLVER)
        best = best_allowed(problem, [start, *filter(None, [found.decision])], budget.seed)
        return _Answer(None if best is None else problem.space.encode(best), found.gap)

    @property
    def _columns(self) -> slice:
        return slice(self.data.past, self.data.periods.horizon)

    def _count(self, plan: Actions) -> int:
        return int(np.count_nonzero(plan[:, self._columns]))

    def _jobs(self, short: Actions, long: Actions, middle: Actions | None) -> Iterator[JobAtEnds]:
        """Those of the horizon that a guess bears on, by period. No plan decides a frequent task's."""
        plan, frequent = self.plan, [task.row for task in self.data.tasks if task.is_frequent]
        is_planned = self.free & ~np.isin([row.owner for row in self.data.rows], frequent)

        def period_in(other: Actions, row: int, column: int) -> int | None:
            """Its own, or else the nearest in which only the other plan has such a job."""
            action = plan[row, column]
            if other[row, column] == action:
                return column + 1
            new = np.flatnonzero((other[row] == action) & (plan[row] != action))
            return int(new[np.abs(new - column).argmin()]) + 1 if len(new) else None

        for column, row in np.argwhere((plan * is_planned[:, None]).T).tolist():
            if self._columns.start <= column < self._columns.stop:
                early, late = period_in(short, row, column), period_in(long, row, column)
                moves_anyway = middle is not None and middle[row, column] != plan[row, column]
                yield {
                    "name": self.data.names[row],
                    "period": column + 1,
                    "verdict": "holds"
                    if early == late == column + 1
                    else "unsettled"
                    if moves_anyway
                    else "depends",
                    "if_short": early,
                    "if_long": late,
                }

    def _shortlist(self, variants: list[ScheduleProblem], ends: tuple[Actions | None, ...]) -> list[int]:
        """By what their blocks gain from planning again at the ends, and then by their failure costs."""
        gains, failure_costs = np.zeros(len(self.data.blocks.sizes)), []
        for variant, end in zip(variants, ends, strict=True):
            data = variant.data
            own = Activity(data, self.plan)
            failure_costs.append(own.by_row(data.totals["failure_cost"]))
            if end is not None:
                saved = np.subtract(
                    *(plan.by_row(data.totals["total_cost"]) for plan in (own, Activity(data, end)))
                )
                gains += np.abs(np.bincount(self.block_of, saved, len(gains)))
        swings, blocks = np.abs(np.subtract(*failure_costs))[self.guessed], self.block_of[self.guessed]
        shares = swings / np.maximum(np.bincount(blocks, swings)[blocks], np.finfo(float).tiny)
        return self.guessed[np.lexsort((-swings, -shares * gains[blocks]))][: EFFORT.shortlist].tolist()

    def _values(self, shortlist: list[int]) -> dict[int, float]:
        """What knowing each life would save, for as many as the time allows."""

        @cache
        def of_block(block: int) -> tuple[ScheduleProblem, _Answer]:
            problem = replanning(self.problem, self.plan, self.block_of == block, 0.0)
            return problem, self._solved(problem, EFFORT.share_for_one, 0.0)

        values: dict[int, float] = {}
        plans: dict[int, list[Actions | None]] = {row: [self.plan] for row in shortlist}
        for scores, row in ((scores, row) for scores in EFFORT.scores for row in shortlist):
            (problem, unknowing), rows = of_block(int(self.block_of[row])), np.array([row])
            for score in scores:
                plans[row].append(
                    self._solved(with_lives(problem, rows, score), EFFORT.share_for_one, 0.0).plan
                )
            if self.budget.spent:
                break
            found = [plan for plan in (*plans[row], unknowing.plan) if plan is not None]
            values[row] = _value_of_knowing(problem, rows, np.unique(found, axis=0), self.plan)
        return values

    def _guess(self, row: int, value: float) -> Guess:
        item = self.problem.spec.components[row]
        return {
            "component": self.data.names[row],
            "mtbf_low": item.mean_life / item.life_factor,
            "mtbf_high": item.mean_life * item.life_factor,
            "value": value,
        }


@dataclass(frozen=True)
class _Answer:
    plan: Actions | None = None
    gap: float | None = None


def _saving_at_end(problem: ScheduleProblem, end: Actions, unknowing: Actions) -> float:
    """Against the best plan that was found for the whole ranges, so that a longer search saves nothing."""
    values = problem.measure(np.array([unknowing, end]))
    before, after = values["total_cost"] - values.get("change_cost", 0)
    return float(before - after)


def _value_of_knowing(problem: ScheduleProblem, rows: Indices, plans: Actions, issued: Actions) -> float:
    """The mean cost of the best of these plans for all lives, less that of the best for each life.

    So a plan that is simply better, as a longer search may find, counts as no saving.
    """
    if len(plans) == 1:
        return 0.0

    def figures(variant: ScheduleProblem) -> tuple[Floats, Floats]:
        values = variant.measure(plans)
        return values["total_cost"], violation(variant, values)

    costs, breaches = np.stack([figures(with_lives(problem, rows, score)) for score in SCORES], axis=1)
    is_allowed = (figures(problem)[1] == 0) | (plans == issued).all(axis=(1, 2))
    unknowing = int(np.argmin(np.where(is_allowed, WEIGHTS @ costs, np.inf)))
    gains = np.where(breaches == 0, costs[:, unknowing, None] - costs, 0).max(axis=1, initial=0)
    value = float(WEIGHTS @ gains)
    return value if value > EFFORT.least_value * float(WEIGHTS @ costs[:, unknowing]) else 0.0
