"""The repair operator of the genetic algorithm, which brings plans as near to the rules as it simply can.

It takes out forbidden actions, sheds jobs from overfull periods, and spaces each component's jobs by its
interval rules. A block with tasks takes the nearest path through its network, and so keeps all its own rules.
Limits on years and totals, and whatever else is still broken, are left to selection.
"""

from random import Random

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.marks import is_too_soon, next_mark
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.rules.intervals import MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL, IntervalRule


class Repair:
    def __init__(self, data: ScheduleData, patterns: Flags, random: Random) -> None:
        """`patterns` are the periods in which the plant may stop, under each period length."""
        self.data, self.patterns, self.random = data, patterns, random
        self.offline = np.isin(np.arange(len(data.names)), data.groups[PLANT].members)
        self.possible = data.networks.possible if data.programme else data.allowed
        self.substitute = _substitutes(data)
        self.interval_rules = [rule.on_own_jobs(data) for rule in data.interval_rules.values()]
        self.limits = [limit for limit in data.linear_limits if limit.span == "period"]
        self.capacity = np.reshape([limit.bounds for limit in self.limits], (-1, data.periods.count))
        # By component: what each action takes of each of its limits, its interval rules, and its stop groups.
        self.demands: list[dict[int, Floats]] = [{} for _ in data.names]
        for index, limit in enumerate(self.limits):
            for row, amounts in zip(limit.form.members.tolist(), limit.form.amounts, strict=True):
                self.demands[row][index] = amounts
        self.intervals: list[dict[str, tuple[IntervalRule, int]]] = [{} for _ in data.names]
        for rule in self.interval_rules:
            for member, row in enumerate(rule.members.tolist()):
                self.intervals[row][rule.name] = rule, member
        self.stop_groups: list[list[int]] = [[] for _ in data.names]
        for index, group in enumerate(data.stop_groups):
            for row in group.members.tolist():
                self.stop_groups[row].append(index)

    def __call__(self, plans: Actions) -> Actions:
        data, (rows, periods) = self.data, np.indices(self.data.shape, sparse=True)
        # Each plan is cut to the period length that keeps most of its stops.
        kept = plans[:, self.offline].any(axis=1).astype(np.int32) @ self.patterns.T
        patterns = self.patterns[kept.argmax(axis=1)]
        is_open = patterns[:, None, :] | ~self.offline[:, None]
        plans = self.substitute[rows, periods, plans * is_open]
        self._follow_networks(plans, ~is_open)
        if self.limits or self.interval_rules:
            before = plans.copy()
            self._keep_limits_and_intervals(plans, patterns)
            if data.programme and (shed := plans < before).any():
                self._follow_networks(plans, ~is_open | shed)
        return plans

    def _follow_networks(self, plans: Actions, avoided: Flags) -> None:
        """Among paths that are equally near, one that adds no stop is taken, and else one at random."""
        data = self.data
        if data.clocks is None:
            return
        # Only a scenario with tasks needs numba here.
        from maintopt.models.schedule.network_paths import to_nearest_paths

        plant_stops, new_stops = data.groups[PLANT].has_work(plans), np.zeros(plans.shape, bool)
        for group in data.stop_groups:
            new_stops[:, group.members] |= ~group.stands(plans, plant_stops)[:, None]
        noise = np.random.default_rng(self.random.getrandbits(32)).random(plans.shape)
        # All ties together weigh less than one change, and all changes less than one avoided job.
        size = data.blocks.sizes.max() * data.periods.count
        penalty = (plans == LEAVE) * (new_stops + noise) / (2 * size) + avoided * float(size + 1)
        to_nearest_paths(data.networks, data.clocks, plans, penalty)

    def _keep_limits_and_intervals(self, plans: Actions, patterns: Flags) -> None:
        data = self.data
        activity, room = Activity(data, plans), np.empty((len(plans), *self.capacity.shape))
        for index, limit in enumerate(self.limits):
            room[:, index] = limit.bounds * (1 + TOLERANCE) - limit.loads(activity)
        for number, index, period in np.argwhere(room < 0).tolist():
            self._shed(plans[number], room[number], index, period)
        broken = np.zeros(plans.shape[:2], bool)
        for rule in self.interval_rules:
            broken[:, rule.members] |= rule.broken(activity).any(axis=-1)
        for plan, free, pattern, rows_broken in zip(plans, room, patterns, broken, strict=True):
            for row in self.random.sample(np.flatnonzero(rows_broken).tolist(), int(rows_broken.sum())):
                self._drop_early_maintenance(plan, free, row)
                for name in (MAX_LIFE, MAX_INTERVAL):
                    if name in self.intervals[row]:
                        self._add_due_jobs(plan, free, pattern, row, name)

    def _set(self, plan: Actions, room: Floats, row: int, period: int, action: int) -> None:
        for index, amounts in self.demands[row].items():
            room[index, period] -= amounts[action] - amounts[plan[row, period]]
        plan[row, period] = action

    def _shed(self, plan: Actions, room: Floats, index: int, period: int) -> None:
        """Take jobs out at random until one limit holds in one period."""
        members = self.limits[index].form.members
        jobs = members[(plan[members, period] != LEAVE) & self.possible[members, period, LEAVE]].tolist()
        while jobs and room[index, period] < 0:
            self._set(plan, room, jobs.pop(self.random.randrange(len(jobs))), period, LEAVE)

    def _drop_early_maintenance(self, plan: Actions, room: Floats, row: int) -> None:
        if MIN_INTERVAL not in self.intervals[row]:
            return
        (rule, member), past = self.intervals[row][MIN_INTERVAL], self.data.past
        ready = rule.first[member]
        for period in (past + np.flatnonzero(plan[row, past:])).tolist():
            if is_too_soon(plan[row, period], ready, period + 1) and self.data.allowed[row, period, LEAVE]:
                self._set(plan, room, row, period, LEAVE)
            else:
                ready = next_mark(period + 1, rule.every[member])

    def _add_due_jobs(self, plan: Actions, room: Floats, pattern: Flags, row: int, name: str) -> None:
        """Put a job in each window that has none: with room for it, at the least stop cost, and late."""
        data, (rule, member) = self.data, self.intervals[row][name]
        start, due, every = data.past, int(rule.first[member]), int(rule.every[member])
        actions = [REPLACE] if name == MAX_LIFE else [MAINTAIN, REPLACE]
        while due <= data.periods.count:
            if len(jobs := np.flatnonzero(rule.resets(plan[row, start:due]))):
                start += int(jobs[-1]) + 1
            else:
                window = np.arange(start, due)
                possible = data.allowed[row, window] & (pattern[window, None] | ~self.offline[row])
                if MIN_INTERVAL in self.intervals[row]:
                    least, at = self.intervals[row][MIN_INTERVAL]
                    possible[:, MAINTAIN] &= ~is_too_soon(
                        MAINTAIN, least.mark_after(data, at, start), window + 1
                    )
                periods, choices = np.nonzero(possible[:, actions])
                if not len(periods):
                    return
                stop_cost = self._new_stop_cost(plan[:, window], row, window)[periods]
                periods, choices, overfull = (
                    start + periods,
                    np.take(actions, choices),
                    np.zeros(len(periods), bool),
                )
                for index, amounts in self.demands[row].items():
                    overfull |= amounts[choices] - amounts[plan[row, periods]] > room[index, periods]
                best = np.lexsort((-periods, stop_cost, choices, overfull))[0]
                self._set(plan, room, row, periods[best], choices[best])
                self._drop_early_maintenance(plan, room, row)
                start = int(periods[best]) + 1
            due = next_mark(start, every)

    def _new_stop_cost(self, columns: Actions, row: int, periods: np.ndarray) -> Floats:
        """What a job would add in stops in each period. A stop that is only counted adds a little."""
        data, cost = self.data, np.zeros(len(periods))
        plant_stops = self.offline[row] or data.groups[PLANT].has_work(columns)
        for index in self.stop_groups[row]:
            stands = data.stop_groups[index].stands(columns, plant_stops)
            cost += ~stands * (data.stop_cost[index, periods] + TOLERANCE)
        return cost


def _substitutes(data: ScheduleData) -> Actions:
    """By component, period and action: that action if it is allowed, or else the nearest one that is."""
    # A part that is never maintained takes a replacement for maintenance, and others go without.
    for_maintenance = np.where(
        data.available[:, MAINTAIN, None], (MAINTAIN, LEAVE, REPLACE), (MAINTAIN, REPLACE, LEAVE)
    )
    table = np.empty(data.allowed.shape, np.int8)
    in_order = np.array([LEAVE, MAINTAIN, REPLACE])
    for action, order in enumerate((in_order, for_maintenance, in_order[::-1])):
        choices = np.broadcast_to(np.reshape(order, (-1, 1, 3)), table.shape)
        first = np.take_along_axis(data.allowed, choices, axis=2).argmax(axis=2, keepdims=True)
        table[..., action] = np.take_along_axis(choices, first, axis=2)[..., 0]
    return np.where(data.forced[..., None] < 0, table, data.forced[..., None])
