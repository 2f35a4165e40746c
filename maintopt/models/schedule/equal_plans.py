"""Choosing among plans that the goal cannot tell apart.

A job that gains nothing goes. A routine task stays in the period of its due date, and any other job that no
failure depends on goes as late as it may. Each change is evaluated, and kept only if the plan is allowed and
no worse.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import ROUTINE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.rules.intervals import MIN_INTERVAL

# The most cells to evaluate in all, which takes up to about half a second. One evaluation counts as at least
# the second number.
MAX_CELLS, MIN_CELLS = 4_000_000, 4_000
# In a shortest path a job away from today's period costs 1. A row's dearest job costs this much.
WEIGHT_OF_COST = 1e9


class NewRows(NamedTuple):
    rows: Indices
    actions: Actions


class Retiming:
    def __init__(self, data: ScheduleData, plan: Actions, is_as_good: Callable[[Actions], bool]) -> None:
        self.data, self.plan, self._is_as_good = data, plan.copy(), is_as_good
        self._tries = MAX_CELLS // max(data.size, MIN_CELLS)
        self._wears = data.laws.depend_on_age
        self._wears[data.watched_rows] = True
        self._prices = data.totals["planned_cost"]
        self._by_intervals = ~self._wears & ~data.has_sources & (data.task_jobs == LEAVE)

    def preferred(self, today: Actions | None) -> Actions:
        if self.plan[self._by_intervals, self.data.past :].any():
            self._postpone_stops()
            self._adopt(list(self._postponed_rows()))
        if self.data.tasks and today is not None:
            for may_add_stops in (False, True):
                self._adopt(list(self._nearest_blocks(today, may_add_stops)))
        return self.plan

    def without_needless_work(self) -> Actions:
        """The latest jobs are tried first, since those most often gain nothing."""
        data = self.data
        may_go = self.plan != LEAVE
        may_go[[task.row for task in data.tasks if not task.is_optimised]] = False
        may_go[:, : data.past] = False
        for period, row in np.argwhere(may_go.T)[::-1].tolist():
            actions, now = self.plan[row].copy(), self.plan[row, period]
            may_maintain = now == REPLACE and data.cost[row, MAINTAIN] < data.cost[row, REPLACE]
            for action in (LEAVE, MAINTAIN) if may_maintain else (LEAVE,):
                actions[period] = action
                if data.allowed[row, period, action] and self._adopt([NewRows(np.array([row]), actions)]):
                    break
        return self.plan

    def _adopt(self, changes: Sequence[NewRows]) -> bool:
        """Make as many of the changes as can be made, halving any set that fails. True if all were made."""
        if not changes or self._tries <= 0:
            return False
        plan, self._tries = self.plan.copy(), self._tries - 1
        for rows, actions in changes:
            plan[rows] = actions
        if self._is_as_good(plan):
            self.plan = plan
            return True
        for half in (changes[: len(changes) // 2], changes[len(changes) // 2 :]) if changes[1:] else ():
            self._adopt(half)
        return False

    def _adds_no_stop(self) -> Flags:
        """By row and period: whether each stop that a job needs is made anyway, or is free."""
        data, plant_stops = self.data, self.data.groups[PLANT].has_work(self.plan)
        sheltered = np.ones(data.shape, bool)
        for stop, group in enumerate(data.stop_groups):
            sheltered[group.members] &= group.stands(self.plan, plant_stops) | (data.stop_cost[stop] == 0)
        return sheltered

    def _later(self, row: int, actions: Actions, period: int) -> Indices:
        """The periods, latest first, to which a component's job may move at no higher price."""
        data, action = self.data, actions[period]
        following = np.flatnonzero(actions[period + 1 :])
        end = period + 1 + following[0] if len(following) else len(actions)
        for rule in data.interval_rules.values():
            if rule.name != MIN_INTERVAL and row in rule.members and (resets := rule.resets(actions))[period]:
                member, earlier = np.searchsorted(rule.members, row), np.flatnonzero(resets[:period])
                end = min(end, int(rule.mark_after(data, member, earlier.max(initial=-1) + 1)))
        periods, prices = np.arange(end - 1, period, -1), self._prices.amount_of(row, action)
        fits = data.allowed[row, periods, action] & (prices[periods] <= prices[period])
        return periods[fits & data.allowed[row, period, LEAVE]]

    def _postpone_stops(self) -> None:
        """Move all the work of a paid stop together, where none of it wears."""
        data = self.data
        for stop, group in enumerate(data.stop_groups):
            prices = self._prices.stop_amounts[stop]
            for period in (np.flatnonzero(prices[data.past :]) + data.past).tolist():
                rows = group.members[self.plan[group.members, period] != LEAVE]
                if not (len(rows) and self._by_intervals[rows].all() and self._tries > 0):
                    continue
                options = (set(self._later(row, self.plan[row], period).tolist()) for row in rows)
                for later in sorted(set.intersection(*options), reverse=True):
                    moved = self.plan[rows]
                    moved[:, later], moved[:, period] = moved[:, period], LEAVE
                    if prices[later] <= prices[period] and self._adopt([NewRows(rows, moved)]):
                        break

    def _postponed_rows(self) -> Iterator[NewRows]:
        sheltered, past = self._adds_no_stop(), self.data.past
        for row in np.flatnonzero(self._by_intervals).tolist() if self._tries > 0 else ():
            actions = self.plan[row].copy()
            for period in (np.flatnonzero(actions[past:]) + past).tolist():
                later = self._later(row, actions, period)
                if len(later := later[sheltered[row, later]]):
                    actions[later[0]], actions[period] = actions[period], LEAVE
            if (actions != self.plan[row]).any():
                yield NewRows(np.array([row]), actions)

    def _nearest_blocks(self, today: Actions, may_add_stops: bool) -> Iterator[NewRows]:
        """For each block, the path that is nearest to today's among those whose jobs cost no more."""
        # Only a scenario with tasks needs numba here.
        from maintopt.models.schedule.network_paths import to_nearest_paths

        data, clocks, has_job = self.data, self.data.clocks, self.plan != LEAVE
        assert clocks
        rows, columns = np.indices(data.shape, sparse=True)
        prices = self._prices.amount_of(rows, data.task_jobs[rows], columns)
        penalty = WEIGHT_OF_COST * prices / (prices.max() or 1)
        earliness = np.linspace(1, 0, data.periods.count) / (2 * data.periods.count)
        penalty += np.outer(clocks.kind != ROUTINE, earliness)
        stays = np.array([row.kind == "component" for row in data.rows])
        for task in data.tasks:
            acts = (
                row
                for other in (task.row, *task.includes)
                for row in (*data.task(other).acts, *data.task(other).inspects)
            )
            stays[task.row] = not task.is_frequent and self._wears[list(acts)].any()
        # These outweigh all costs, so the path keeps the jobs that failures depend on.
        barred = ~has_job & (stays[:, None] | (False if may_add_stops else ~self._adds_no_stop()))
        penalty += 10 * WEIGHT_OF_COST * (barred.astype(int) - (has_job & stays[:, None]))
        nearest = np.where(stays[:, None], self.plan, today)[None]
        to_nearest_paths(data.networks, clocks, nearest, penalty[None])
        differs = (nearest[0] != self.plan).any(axis=1)
        for block in np.intersect1d(data.blocks.block_of[differs], clocks.timed_blocks).tolist():
            rows = data.blocks.members(block)
            yield NewRows(rows, nearest[0, rows])
