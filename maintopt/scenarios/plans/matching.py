"""Matching an earlier plan to today's scenario, by name and by date."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import ValidationError

from maintopt.core.errors import InputError, Mistake, listed, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.space import Indices
from maintopt.models.schedule.actions import LEAVE, SYMBOLS
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.changes.matched import EarlierTask, MatchedPlan, Origin, RetiredJob
from maintopt.models.schedule.key_types import full_name, short_name
from maintopt.models.schedule.previous import NOT_COVERED
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.what_if.variants import LIFE_KEYS
from maintopt.scenarios.names import name_matcher
from maintopt.scenarios.plans.earlier import EarlierPlan
from maintopt.scenarios.sources import rows_in

# Unless one of these keys differs, the earlier scenario has nothing to tell, and is not compiled.
_TELLING_KEYS = ("start", "time_unit", "assets", "tasks", "components", "tolerance", "history")
_FAILURE_KEYS = (*LIFE_KEYS, "lambda", "beta", "shape", "alpha", "failure_cost", "pf_interval", "detection")


class Matching:
    def __init__(self, earlier: EarlierPlan, problem: ScheduleProblem) -> None:
        self.earlier, self.problem, self.data = earlier, problem, problem.data
        self.periods, self.settled = self.data.periods, problem.spec.fixed_periods
        self.first_days = np.array([day.toordinal() for day in self.periods.first_days], np.intp)
        self.own_days = np.zeros(0, np.intp)
        """The first day of each earlier period and the day after them, where both plans have dates."""
        if earlier.periods and earlier.periods.start and self.periods.start:
            days = earlier.periods.first_days[: earlier.count + 1]
            self.own_days = np.array([day.toordinal() for day in days], np.intp)

    @property
    def has_same_periods(self) -> bool:
        """Whether each earlier period is today's of the same number."""
        shared = min(len(self.own_days), len(self.first_days))
        return bool((self.own_days[:shared] == self.first_days[:shared]).all())

    @cached_property
    def names(self) -> dict[str, str]:
        """Today's name for each earlier one. A name gains or loses its asset as assets come and go."""
        rows, scenario = [row for row in self.data.rows if row.is_in_plan], self.earlier.scenario
        today = {_full_name(row.name, row.asset): row.name for row in rows}
        today |= {row.name: row.name for row in rows}
        assets = {item.get("name"): item.get("asset") for item in rows_in(scenario, "components", "tasks")}
        match = name_matcher(list(today))
        found = {name: name for name in self.earlier.rows if today.get(name) == name}
        taken = set(found)
        for name in self.earlier.rows:
            meant = today.get(match(name)) or today.get(_full_name(name, assets.get(name)))
            if name not in found and meant and meant not in taken:
                found[name] = meant
                taken.add(meant)
        return found

    @cached_property
    def retired(self) -> list[str]:
        others = self.problem.space.optional
        return [name for name in self.earlier.rows if name not in self.names and name not in others]

    @cached_property
    def new(self) -> list[str]:
        known = {*self.names.values(), *self.problem.space.optional}
        return [name for name in self.problem.space.rows if name not in known and not self.earlier.lists_jobs]

    def matched(self) -> MatchedPlan:
        refuse(self._mistakes())
        blank = "".join(SYMBOLS[LEAVE] if covered else NOT_COVERED for covered in self._covered)
        rows = dict.fromkeys(self.problem.space.rows, blank)
        rows |= dict.fromkeys(self.new, NOT_COVERED * len(blank))
        for name, today in self.names.items():
            cells = list(blank)
            for column, symbol in self._marks(name):
                # Where periods are joined, a job outranks a blank, and a replacement outranks maintenance.
                if symbol != NOT_COVERED or cells[column] == SYMBOLS[LEAVE]:
                    cells[column] = "R" if cells[column] == "R" else symbol
            rows[today] = "".join(cells)
        rows |= {name: row.replace("R", "M") for name, row in rows.items() if name in self._task_names}
        # No plan decides the row of a frequent task, so it counts only as it was saved for these periods.
        saved = set(self.names.values()) if self._is_aligned else set()
        rows |= {name: NOT_COVERED * len(blank) for name in rows.keys() & self.problem.space.optional - saved}
        matched = MatchedPlan(plan=rows)
        matched.origin = Origin(
            frozenset(self.new),
            tuple(self._retired_jobs()),
            self._earlier_tasks(),
            self._other_failure_data(),
            frozenset(str(order.get("date")) for order in rows_in(self.earlier.scenario, "history")),
        )
        matched.notes, matched.files = (*self.earlier.notes, *self._notes()), self.earlier.files
        return matched

    @cached_property
    def _task_names(self) -> set[str]:
        return {task.keys.name for task in self.data.tasks}

    def _mistakes(self) -> Iterator[Mistake]:
        earlier, subject = self.earlier, self.earlier.subject
        unit = earlier.periods.unit if earlier.periods else None
        if not self.names:
            fault = f"has none of the scenario's names, but {listed(list(earlier.rows), 3)}"
            yield Mistake(fault, "Give a plan of this plant.", file=subject)
        elif unit and self.periods.unit not in (unit, None) and not len(self.own_days):
            fault = f"is by {unit}s and the scenario by {self.periods.unit}s, with no dates to match them by"
            yield Mistake(fault, "Give both a start, or the same time_unit.", file=subject)
        elif not self._covered.any():
            fault = f"covers none of the periods from {self.periods.start} to {self.periods.last_days[-1]}"
            yield Mistake(fault, "Give a later plan, or check the scenario's start.", file=subject)

    def _column_of(self, days: Any) -> Indices:
        """It is -1 before today's periods, and their count after them."""
        return np.searchsorted(self.first_days, days, side="right") - 1

    @cached_property
    def _columns(self) -> Indices:
        """Today's column for each earlier one."""
        if self.earlier.column_days and self.periods.start:
            return self._column_of(self.earlier.column_days)
        if len(self.own_days) > self.earlier.count:
            return self._column_of(self.own_days[1:] - 1)
        return np.arange(self.earlier.count)

    @cached_property
    def _covered(self) -> np.ndarray:
        if len(days := self.own_days):
            return (self.first_days[:-1] >= days[0]) & (self.first_days[1:] <= days[-1])
        columns = np.arange(self.periods.count)
        return np.asarray((columns >= self._columns[0]) & (columns <= self._columns[-1]))

    @cached_property
    def _is_aligned(self) -> bool:
        """Whether the two plans divide the time that they share in the same way."""
        own, today = self.own_days, self.first_days
        return not len(own) or np.array_equal(
            own[(own >= today[0]) & (own <= today[-1])], today[(today >= own[0]) & (today <= own[-1])]
        )

    @cached_property
    def _job_days(self) -> Mapping[tuple[str, int], int]:
        """Where periods are divided otherwise, a task's job goes by its own date."""
        if self._is_aligned:
            return {}
        if self.earlier.job_days or not (self._before and self._before.plant.programme):
            return self.earlier.job_days
        names, dates = self._before.plant.names, self._before.timeline.dates
        return {(names[row], column): int(dates[row, column]) for row, column in np.argwhere(dates).tolist()}

    def _marks(self, name: str) -> Iterator[tuple[int, str]]:
        """Today's column and the symbol of each cell of an earlier row that is not left alone."""
        for own, symbol in enumerate(self.earlier.rows[name].ljust(self.earlier.count, NOT_COVERED)):
            if symbol != SYMBOLS[LEAVE]:
                day = self._job_days.get((name, own))
                column = int(self._column_of(day) if day else self._columns[own])
                if 0 <= column < self.periods.count:
                    yield column, symbol

    @cached_property
    def _before(self) -> Activity | None:
        """The earlier plan in its own scenario, where that is known and differs from today's."""
        scenario = self.earlier.scenario
        today = self.problem.scenario if scenario else {}
        if all(scenario.get(key) == today.get(key) for key in _TELLING_KEYS):
            return None
        keys = {key: value for key, value in scenario.items() if key not in ("format", "model")}
        try:
            problem = ScheduleProblem(ScheduleSpec.model_validate(keys))
            plan = problem.space.encode(problem.space.check({"plan": self.earlier.rows}))
        except (InputError, ValidationError):
            # It only adds reasons and costs to the list of changes, which is right without them.
            return None
        return Activity(problem.data, plan)

    def _retired_jobs(self) -> Iterator[RetiredJob]:
        plant = self._before.plant if self.retired and self._before else None
        rows = plant.row_of if plant else {}
        for name in self.retired:
            for column, symbol in self._marks(name):
                if symbol == NOT_COVERED or column < self.settled:
                    continue
                if plant is None or name not in rows:
                    yield RetiredJob(name, "", column, SYMBOLS.index(symbol), None)
                    continue
                row = rows[name]
                action = int(plant.actions_of(row, symbol)[0])
                jobs = self._jobs_in(row, column)
                yield RetiredJob(
                    name, plant.rows[row].asset, column, action, jobs * float(plant.cost[row, action])
                )

    def _jobs_in(self, row: int, column: int) -> int:
        """A frequent task has several in a period."""
        if not (self._before and self._before.plant.programme):
            return 1
        return max(int(self._before.timeline.counts[row, self._columns == column].sum()), 1)

    def _earlier_tasks(self) -> dict[str, EarlierTask]:
        if not (self._before and self._before.plant.tasks and len(self.own_days) and self._is_aligned):
            return {}
        column = int(np.searchsorted(self.own_days, self.first_days[self.settled]))
        if column >= self.earlier.count or self.own_days[column] != self.first_days[self.settled]:
            return {}
        due = self._before.timeline.due[:, column].tolist()
        return {
            self.names[task.keys.name]: EarlierTask(str(task.frequency), due[task.row])
            for task in self._before.plant.tasks
            if task.keys.name in self.names
        }

    def _other_failure_data(self) -> frozenset[str]:
        if not self._before:
            return frozenset()
        before, now = (
            {item["name"]: [*map(item.get, _FAILURE_KEYS)] for item in scenario.get("components", ())}
            for scenario in (self.earlier.scenario, self.problem.scenario)
        )
        same_unit = self.earlier.scenario.get("time_unit") == self.periods.unit
        return frozenset(name for name in now if same_unit and before.get(name, now[name]) != now[name])

    def _notes(self) -> Iterator[Notice]:
        earlier, periods = self.earlier, self.periods

        def note(sentence: str) -> Notice:
            return Notice(Code.READING, earlier.subject, f": {sentence}")

        if len(self.own_days) and not self.has_same_periods:
            assert earlier.periods
            yield note(f"its {earlier.periods.unit}s from {earlier.periods.start} were matched by date.")
        elif periods.start and earlier.files and not (len(self.own_days) or earlier.column_days):
            yield note(
                f"it has no dates, so it was taken to start on {periods.start} too. If the start has moved, "
                "give its result.json, or head its columns with dates."
            )
        if len(outside := np.flatnonzero(~self._covered[self.settled :]) + self.settled + 1):
            yield note(f"it does not cover {periods.labels(outside.tolist())}.")
        if self.new:
            yield note(f"it has no row for {listed(self.new)}, taken to be new since.")
        if self.retired:
            yield note(f"the scenario no longer has {listed(self.retired)}, taken to be retired since.")


def _full_name(name: str, asset: str | None) -> str:
    return full_name(asset, short_name(asset, name))
