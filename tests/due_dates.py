"""The rules of docs/schedule.md in plain Python with real dates. Nothing here shares code with the package.

Scenarios are read as they are written, with inline tables. A plan is a row of 0, 1 and 2 for each name.
"""

import itertools
import math
from datetime import date, timedelta
from typing import NamedTuple

from tests.plants import actions_of, done_periods, initial_age, length, period_number, weibull
from tests.task_dates import DAY, LONG_AGO, NEVER, Count, Task, days_in, later, span_of

PERIOD = {"week": (0, 7), "month": (1, 0), "quarter": (3, 0)}
SHUTDOWNS = ["no", "area", "plant"]


class TooManyPlansError(Exception):
    pass


class Step(NamedTuple):
    """One row in one period."""

    job: int
    """The action that is paid for."""
    count: int
    effect: int
    """The strongest action on a component; 1 for a task that is done, whether paid for or included."""
    day: date | None = None
    is_due: bool = False
    """Whether a frequent task has a due date in the period."""


class Programme:
    """A scenario's tasks and components, and what each period's jobs do to them."""

    def __init__(self, scenario, most_trials=math.inf):
        self.trials_left = most_trials
        self.scenario, self.start, self.past = scenario, scenario["start"], done_periods(scenario)
        self.period = PERIOD[scenario["time_unit"]]
        firsts = [later(self.start, self.period, times) for times in range(length(scenario) + 1)]
        self.periods = [(first, following - DAY) for first, following in itertools.pairwise(firsts)]
        self.end = self.periods[-1][1]
        self.assets = {asset["name"]: asset for asset in scenario.get("assets", ())}
        self.units = {unit["name"]: unit for unit in scenario.get("components", ())}
        self.tasks = {keys["name"]: self.read(keys) for keys in scenario["tasks"]}
        self.names = [*self.units, *self.tasks]
        self.nest()
        for task in self.tasks.values():
            self.set_tolerance(task)

    def read(self, keys):
        asset = self.assets.get(keys.get("asset"), {})
        task = Task(
            keys["name"], keys, asset, span_of(keys["frequency"], asset) if "frequency" in keys else None
        )
        parts = [self.units[name] for name in (*keys.get("maintains", ()), *keys.get("replaces", ()))]
        wears = any(weibull(unit) and weibull(unit)[1] > 1 for unit in parts)
        looked_at = [self.units[name] for name in keys.get("inspects", ())]
        pays = wears or any(unit.keys() & {"pf_interval", "outage_cost"} for unit in looked_at)
        once = task.frequency is None and "next_due" in keys
        task.timing = keys.get("timing", "optimised" if pays and not once else "routine")
        if task.frequency and task.frequency[0] and self.period[0]:
            task.frequent = task.frequency[0] < self.period[0]
        elif task.frequency:
            task.frequent = days_in(task.frequency) < max(
                (last - first).days + 1 for first, last in self.periods
            )
        return task

    def nest(self):
        tasks = self.tasks.values()
        for task in tasks:
            task.includes = set(task.keys.get("includes", ()))
            if "package" in task.keys:
                task.includes |= {
                    other.name
                    for other in tasks
                    if all(other.keys.get(key) == task.keys.get(key) for key in ("package", "asset"))
                    and days_in(other.frequency) < days_in(task.frequency)
                }
        for _, task in itertools.product(tasks, tasks):
            task.includes |= {name for inner in task.includes for name in self.tasks[inner].includes}
        on_own_dates = {task.name for task in tasks if task.frequent and task.timing == "statutory"}
        for task in tasks:
            task.includes -= on_own_dates
            own = [self.tasks[name].keys.get("shutdown", "no") for name in (task.name, *task.includes)]
            task.shutdown = max((word.replace("yes", "plant") for word in own), key=SHUTDOWNS.index)

    def set_tolerance(self, task):
        given = task.keys.get("tolerance", self.scenario.get("tolerance", 0.1))
        days = (
            days_in(span_of(given)) if isinstance(given, str) else given * days_in(task.frequency or (0, 0))
        )
        task.early = task.late = timedelta(math.floor(days + 1e-9))
        if task.timing == "statutory":
            task.late = timedelta(0)
            if task.shutdown != "no" and "tolerance" not in task.keys:
                task.early = self.end - LONG_AGO

    def blocks(self):
        """Names that act on each other, with each task before those that it includes."""
        blocks = [{name} for name in self.names]
        for task in self.tasks.values():
            tied = {
                task.name,
                *task.includes,
                *task.keys.get("maintains", ()),
                *task.keys.get("replaces", ()),
            }
            joined = set().union(*(block for block in blocks if block & tied))
            blocks = [block for block in blocks if not block & tied] + [joined]
        order = [*sorted(self.tasks, key=lambda name: -len(self.tasks[name].includes)), *self.units]
        return [[name for name in order if name in block] for block in blocks]

    # Time in periods

    def in_periods(self, span):
        return days_in(span) / days_in(self.period)

    def is_whole(self, span):
        kind = 0 if self.period[0] else 1
        return not span[1 - kind] and span[kind] % self.period[kind] == 0

    def periods_since(self, day):
        if not self.period[0]:
            return (self.start - day).days / 7
        months = 12 * (self.start.year - day.year) + self.start.month - day.month
        return self.in_periods((months, self.start.day - day.day))

    def since(self, task):
        """The periods from a task's last job to the start, or None if no date tells."""
        if task.frequency and task.keys.keys() & {"next_due", "last_reading"}:
            due = task.due(task.given_count(self.start))
            return self.in_periods(task.frequency) + self.periods_since(due + DAY)
        return self.periods_since(task.keys["last_done"] + DAY) if "last_done" in task.keys else None

    def has_season(self, task, period):
        return task.first_day(self.periods[period][0], True) <= self.periods[period][1]

    # One period

    def first_state(self, block):
        """Each task's count, and each component's periods since work and since replacement."""
        state = {}
        for name in block:
            if name in self.units:
                unit = self.units[name]
                age = initial_age(unit, self.scenario)
                state[name] = (unit.get("since_work", age), unit.get("since_replacement", age))
            elif self.tasks[name].keys.keys() & {"frequency", "next_due"}:
                task = self.tasks[name]
                state[name] = task.not_before(task.given_count(self.start), self.start)
            else:
                state[name] = Count(NEVER, 0)
        return state

    def advance(self, state, period, marks):
        """The state after a period, each row's step, and the names whose rules the period breaks."""
        state, steps, faults = dict(state), {}, set()
        tasks = [self.tasks[name] for name in state if name in self.tasks]
        before = dict(state)
        for task in tasks:
            paid = [steps[other.name] for other in tasks if task.name in other.includes]
            paid = [step for step in paid if step.count and self.has_season(task, period)]
            if task.frequent:
                state[task.name], steps[task.name] = self.frequent_step(task, before[task.name], period, paid)
            else:
                marked = marks.get(task.name, 0)
                state[task.name], steps[task.name] = self.task_step(
                    task, before, period, marked, paid, faults
                )
        for name in state.keys() & self.units.keys():
            done = [task.keys for task in tasks if steps[task.name].effect]
            by_tasks = [
                2 if name in keys.get("replaces", ()) else int(name in keys.get("maintains", ()))
                for keys in done
            ]
            own = marks.get(name, 0)
            steps[name] = Step(own, int(own > 0), max([own, *by_tasks]))
            state[name] = self.component_step(name, state[name], steps[name], faults)
        return state, steps, faults if period >= self.past else set()

    def frequent_step(self, task, count, period, including):
        dates = 0
        while task.due(count) <= self.periods[period][1]:
            dates, count = dates + 1, task.following(count)
        jobs = max(0, dates - sum(step.count for step in including))
        return count, Step(int(jobs > 0), jobs, int(bool(dates or including)), is_due=dates > 0)

    def task_step(self, task, before, period, marked, including, faults):
        (first, last), count = self.periods[period], before[task.name]
        opens, closes = (LONG_AGO, NEVER) if task.timing == "optimised" else task.window(count)
        days = [step.day for step in including]
        covered = any(day <= closes for day in days)
        paid = bool(marked) and not covered
        day = self.job_day(task, before, period) if paid else None
        if paid and (opens > last or closes < first or not self.has_season(task, period)):
            faults.add(task.name)
        if days and not (covered or paid):
            faults.add(task.name)
        if days or (paid and task.timing == "statutory"):
            count = self.restarted(task, max(days, default=day), period, bool(days))
        elif paid and count.undated and last < task.due(count):
            count = self.restarted(task, last, period)
        elif paid and not self.is_extra(task, count, period):
            count = task.following(count)
        is_needed = task.timing != "optimised" and task.due(count) <= self.end
        if is_needed and (task.window(count)[1] <= last or last == self.end):
            faults.add(task.name)
            count = self.after_a_miss(task, count, period)
        return count, Step(int(paid), int(paid), int(paid or bool(days)), day or max(days, default=None))

    def in_stops(self):
        """The statutory tasks that have a shutdown, or that a task with one includes."""
        stopping = [task for task in self.tasks.values() if task.shutdown != "no"]
        names = {name for task in stopping for name in (task.name, *task.includes)}
        return {name for name in names if self.tasks[name].timing == "statutory"}

    def restarted(self, task, day, period, included=False):
        is_in_a_stop = task.timing == "statutory" and task.shutdown != "no"
        is_in_a_stop |= included and {task.name} < self.in_stops()
        if is_in_a_stop and task.frequency and not self.is_whole(task.frequency):
            day = self.periods[period][0]
        return task.seasonal(Count(day, 1))

    def is_extra(self, task, count, period):
        """A job before its window leaves the due date alone, if it is over half a frequency early."""
        last, due = self.periods[period][1], task.due(count)
        next_due = task.due(Count(count.restart, count.times + 1))
        return task.window(count)[0] > last and (due == NEVER or 2 * (due - last) > next_due - due)

    def after_a_miss(self, task, count, period):
        """What the past leaves overdue is due at once. Before that, a job serves the latest date in reach."""
        last = self.periods[period][1]
        if period + 1 == self.past:
            return task.not_before(count, last + DAY)
        while period < self.past and task.timing == "routine" and task.window(count)[1] <= last:
            if task.window(Count(count.restart, count.times + 1))[0] > self.periods[period + 1][1]:
                break
            count = task.following(count)
        return count

    def job_day(self, task, before, period):
        first, last = self.periods[period]
        nearest, earliest = last, first
        if task.timing != "optimised":
            nearest = min(max(task.due(before[task.name]), first), last)
            earliest = max(first, task.window(before[task.name])[0])
        needed = [
            inner.window(before[inner.name])[1]
            for inner in map(self.tasks.get, task.includes)
            if inner.timing != "optimised" and not inner.frequent and self.has_season(inner, period)
        ]
        return min(nearest, max(earliest, min(needed, default=NEVER)))

    def component_step(self, name, counters, step, faults):
        unit, (since_work, since_new) = self.units[name], (counter + 1 for counter in counters)
        if (
            (not step.effect and since_work + 1 > unit.get("max_interval", math.inf) + 1e-9)
            or (step.effect != 2 and since_new + 1 > unit.get("max_life", math.inf) + 1e-9)
            or (step.job == 1 and since_work < unit.get("min_interval", 0) - 1e-9)
            or step.job not in actions_of(unit)
        ):
            faults.add(name)
        return 0 if step.effect else since_work, 0 if step.effect == 2 else since_new

    # Whole rows

    def row_faults(self, steps):
        """The optimised tasks that break `max_stretch` or `regular`. `steps` has a dict for each period."""
        tasks = [self.tasks[name] for name in steps[0] if name in self.tasks]
        return {
            task.name
            for task in tasks
            if task.timing == "optimised" and not task.frequent
            for row in [[step[task.name] for step in steps]]
            if not (self.keeps_stretch(task, row) and self.is_regular(row[self.past :]))
        }

    def keeps_stretch(self, task, row):
        """A job may wait for its season. The plan's end serves as well as a job."""
        if "max_stretch" not in self.scenario or not task.frequency:
            return True
        frequency, since = self.in_periods(task.frequency), self.since(task) or 0
        for period, step in enumerate(row[:-1]):
            since = 0 if step.effect else since + 1
            must = not step.effect and since + 1 > self.scenario["max_stretch"] * frequency + 1e-9
            if must and period >= self.past and self.has_season(task, period):
                return False
        return True

    def is_regular(self, row):
        regular = self.scenario.get("regular", False)
        if not regular or not any(step.job for step in row):
            return True
        choices = range(1, len(row) + 1)
        if regular is not True:
            choices = [item if isinstance(item, int) else self.in_periods(span_of(item)) for item in regular]

        def keeps(frequency):
            last = None
            for period, step in enumerate(row, 1):
                is_due = period == (last or 0) + frequency
                if (is_due and not step.effect) or (step.job and last and not is_due):
                    return False
                last = period if step.effect else last
            return True

        return any(map(keeps, choices))

    def pins(self, period):
        """By name, what `fixed`, `fixed_through` and `done` ask of a period's marks."""
        scenario, pins = self.scenario, {}
        if period < period_number(scenario.get("fixed_through", 0), scenario):
            pins = dict.fromkeys(self.names, 0)
        if period < self.past:
            pins |= {name: "-MR".index(row[period]) for name, row in scenario["done"].items()}
        for pin in scenario.get("fixed", ()):
            if period_number(pin["period"], scenario) == period + 1:
                pins[pin["component"]] = "-MR".index(pin["action"])
        return pins

    def choices(self, name):
        if name in self.units:
            return actions_of(self.units[name])
        return [0] if self.tasks[name].frequent else [0, 1]

    def follow(self, plan):
        """Any plan's steps, as a dict for each period, and the names whose rules it breaks. Pins aside."""
        steps, faults = [{} for _ in self.periods], set()
        for block in self.blocks():
            state = self.first_state(block)
            for period, own in enumerate(steps):
                state, taken, broken = self.advance(
                    state, period, {name: plan[name][period] for name in block}
                )
                own.update(taken)
                faults |= broken
        return steps, faults | self.row_faults(steps)

    def allowed_steps(self, block, state=None, steps=()):
        """The steps of each plan of a block that keeps its rules and pins. Plans differ by paid jobs."""
        state, period = state or self.first_state(block), len(steps)
        if steps and self.row_faults(steps):
            return
        if period == len(self.periods):
            yield steps
            return
        pins, seen = self.pins(period), set()
        options = [[pins[name]] if name in pins else self.choices(name) for name in block]
        for marks in itertools.product(*options):
            self.trials_left -= 1
            if self.trials_left < 0:
                raise TooManyPlansError
            following, taken, faults = self.advance(state, period, dict(zip(block, marks, strict=True)))
            jobs = tuple(taken[name].job for name in block)
            if not faults and jobs not in seen:
                seen.add(jobs)
                yield from self.allowed_steps(block, following, (*steps, taken))

    def todays_job(self, name, state, period, row):
        """`row` has the actions so far. A component counts only its own."""
        if name in self.tasks:
            task = self.tasks[name]
            return int(task.due(state[name]) <= self.periods[period][1] and self.has_season(task, period))
        unit, (since_work, since_new) = self.units[name], self.first_state([name])[name]
        for action in row:
            since_work, since_new = 0 if action else since_work + 1, 0 if action == 2 else since_new + 1
        if since_new + 2 > unit.get("current_life", math.inf) + 1e-9:
            return 2
        interval = unit.get("current_interval", unit.get("max_interval", math.inf))
        return min(actions_of(unit)[1:], default=0) if since_work + 2 > interval + 1e-9 else 0

    def todays_plan(self):
        """Each task where it falls due, and each component by `current_interval` and `current_life`."""
        plan = {name: [] for name in self.names}
        for block in self.blocks():
            state = self.first_state(block)
            for period in range(len(self.periods)):
                marks = {name: self.todays_job(name, state, period, plan[name]) for name in block}
                state, steps, _ = self.advance(
                    state, period, self.pins(period) if period < self.past else marks
                )
                for name in block:
                    plan[name].append(steps[name].job)
        return plan
