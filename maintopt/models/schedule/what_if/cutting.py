"""The parts of a cut to one year's budget that need the schedule's arrays."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maintopt.core.details import SpendThatStays
from maintopt.core.goals import TOLERANCE, Objective
from maintopt.core.problem import restate, violation
from maintopt.core.space import Actions, Decision, Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.problem import ScheduleProblem

# With no `change_cost`, the search prices a changed cell at this share of a typical job of the year. On the
# example `works`, cuts of 3%, 15% and 25% then change 14 jobs in all, against 32 with no price.
CHANGE_COST_SHARE = 0.1


def yearly_spend(problem: ScheduleProblem, decision: Decision) -> Floats:
    return _spend(problem.activity(decision))


def _spend(activity: Activity) -> Floats:
    return np.asarray(np.bincount(activity.plant.periods.year, activity.spend), float)


def _job_costs(plant: Plant, plan: Actions) -> Floats:
    """By row and period: that of one job."""
    rows, columns = np.indices(plant.shape, sparse=True)
    return plant.spend().amount_of(rows, plan, columns)


def with_budget(problem: ScheduleProblem, year: int, amount: float) -> ScheduleProblem:
    """The other years keep the budgets that they have. Years count from 0."""
    spec = problem.spec
    budgets = spec.periods.by_year(spec.limits.max_spend_per_year or [math.inf])
    budgets[year] = min(budgets[year], amount)
    limits = spec.limits.model_copy(update={"max_spend_per_year": tuple(budgets.tolist())})
    return problem.with_keys(limits=limits)


def reluctant_to_change(problem: ScheduleProblem, issued: Decision, year: int) -> ScheduleProblem:
    """The problem with a small price on each change, unless the scenario has its own."""
    if problem.spec.change_cost is not None:
        return problem
    data = problem.data
    costs = _job_costs(data, problem.space.encode(issued))[:, data.periods.year == year]
    price = CHANGE_COST_SHARE * float(costs[costs > 0].mean()) if costs.any() else 0.0
    return restate(problem, _compiled=replace(data, change_cost=price))


def least_spend(problem: ScheduleProblem, year: int) -> ScheduleProblem:
    """The problem of spending the least in one year that the rules allow, whatever the failures cost."""
    data = problem.data
    compiled = replace(
        data,
        index=data.inflation * (data.periods.year == year),
        lengths=tuple(replace(length, rate=0 * length.rate) for length in data.lengths),
        change_cost=None,
    )
    goal = Objective("planned_cost")
    return restate(problem, _compiled=compiled, goal=goal, limits=problem.rule_limits, deferred=None)


def spend_that_stays(problem: ScheduleProblem, least: Decision, year: int) -> SpendThatStays:
    """What a plan with the least spend still pays for in the year."""
    data = problem.data
    activity, in_year = problem.activity(least), data.periods.year == year
    remains = in_year & (np.arange(data.periods.count) >= problem.spec.fixed_periods)
    costs = _job_costs(data, activity.plan) * activity.job_counts * remains
    costs[[row.kind == "repeat" for row in data.rows]] = 0
    fixed = float(costs[data.forced > LEAVE].sum())
    by_row = np.where(data.forced > LEAVE, 0, costs).sum(axis=1)
    statutory = sum(by_row[task.row] for task in data.tasks if task.timing == "statutory")
    timed = sum(by_row[task.row] for task in data.tasks if not task.is_optimised)
    spend = activity.spend
    return {
        "done": float(spend[in_year & ~remains].sum()),
        "fixed": fixed,
        "statutory": float(statutory),
        "routine": float(timed - statutory),
        "other_rules": float(by_row.sum() - timed),
        "stops_and_overtime": float(spend[remains].sum() - costs.sum()),
    }


class Restoring:
    """Puts back as issued every block of rows whose changes the limits do not call for.

    A search also finds small gains that have nothing to do with the cut. They are no part of its answer.
    """

    def __init__(self, problem: ScheduleProblem, found: Decision, year: int) -> None:
        assert problem.previous
        self.problem, self.data, self.year = problem, problem.data, year
        self.plan, self.issued = problem.space.encode(found), problem.space.encode(problem.previous)
        self.block_of = self.data.blocks.block_of

    def restored(self) -> Decision:
        in_year = self.data.periods.year == self.year
        # These may share stops that have moved, so they can only go back together.
        of_other_years = np.setdiff1d(self._blocks(self._differs()), self._blocks(self._differs() & in_year))
        self._try(of_other_years, may_stop=True)
        while len(blocks := self._affordable(in_year)) and self._restore_some(blocks):
            pass
        return self.problem.decision(self.plan)

    def _differs(self) -> Flags:
        return np.asarray(self.plan != self.issued)

    def _blocks(self, cells: Flags) -> Indices:
        return np.unique(self.block_of[cells.any(axis=1)])

    def _affordable(self, in_year: Flags) -> Indices:
        """The changed blocks whose own jobs would fit in what the budget has left, the cheapest first."""
        data, budgets = self.data, self.problem.spec.limits.max_spend_per_year
        assert budgets
        room = budgets[self.year] * (1 + TOLERANCE) - _spend(Activity(data, self.plan))[self.year]
        by_row = (_job_costs(data, self.issued) - _job_costs(data, self.plan))[:, in_year].sum(axis=1)
        needed, blocks = np.bincount(self.block_of, by_row), self._blocks(self._differs())
        blocks = blocks[needed[blocks] <= room]
        return blocks[np.argsort(needed[blocks], kind="stable")]

    def _restore_some(self, blocks: Sequence[int] | Indices) -> bool:
        """All at once if that is allowed, or else by halves."""
        if self._try(blocks, may_stop=False):
            return True
        half = len(blocks) // 2
        return bool(half) and any([self._restore_some(blocks[:half]), self._restore_some(blocks[half:])])

    def _try(self, blocks: Sequence[int] | Indices, *, may_stop: bool) -> bool:
        plan = np.where(np.isin(self.block_of, blocks)[:, None], self.issued, self.plan)
        # A job that has followed its stop does not go back to make one of its own.
        adds_stop = self.data.stops(plan).sum() > self.data.stops(self.plan).sum()
        if (adds_stop and not may_stop) or violation(self.problem, self.problem.measure(plan[None]))[0]:
            return False
        self.plan = plan
        return True
