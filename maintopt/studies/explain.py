"""`explain`: why one job of a plan is where it is, and what it costs or breaks to move it."""

import datetime
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import cast

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.compiling import announcing_compilation
from maintopt.core.details import BreachEntry
from maintopt.core.errors import InputError, Mistake, listed, refuse, suggest
from maintopt.core.frames import DataFrame
from maintopt.core.goals import TOLERANCE, sign
from maintopt.core.notices import Code, Notice, as_notices
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import CURRENT, Breach, Problem, pick
from maintopt.core.result import Result, plain
from maintopt.core.space import Actions, Decision
from maintopt.models.schedule.actions import ACTION_NAMES
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import NEVER
from maintopt.models.schedule.data import CHANGE_COST, ScheduleData
from maintopt.models.schedule.key_types import full_name, short_name
from maintopt.models.schedule.periods import PeriodError
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.reasons.jobs import JobReasons, obstacle
from maintopt.models.schedule.reasons.records import Cause, Reason, in_words
from maintopt.models.schedule.rules.due_dates import ROUTINE_DATES, STATUTORY_DATES
from maintopt.models.schedule.what_if import moves
from maintopt.scenarios.plans.given import from_other_scenario, with_plan_notes
from maintopt.scenarios.plans.reader import load_plan
from maintopt.solvers.auxiliary.levels import with_levels
from maintopt.solvers.run import argument_mistakes, as_decision
from maintopt.solvers.verification import breaches_of, by_limit
from maintopt.studies.explanation import ChainEffect, Effect, Explanation, Move, ReasonEntry, Setting
from maintopt.tabular.frames import MemoryTable
from maintopt.tabular.options import Options


def explain(
    problem: Problem,
    plan: Decision | Result | DataFrame | str | os.PathLike[str],
    job: str,
    period: int | str | datetime.date | None = None,
    *,
    previous: Decision | Result | None = None,
) -> Explanation:
    """Say why a job is where it is, and price moving it by 1, 3 and 12 periods either way, and dropping it.

    Args:
        problem: A schedule.
        plan: What `evaluate` takes as a decision, the path of a plan, or "current" for today's programme.
        job: The name of a task or a component.
        period: The job's period: a number, a month such as "2027-06", or a date. Default: its next job that
            is not past.
        previous: The plan that was issued, as for `solve`. A move then pays the scenario's `change_cost`.
    """
    refuse(argument_mistakes(problem))
    if not isinstance(problem, ScheduleProblem):
        raise InputError(Mistake(f"the {problem.name} model has no jobs to explain", "Give a schedule."))
    row, clock = _row_named(problem.data, job), Budget()
    with announcing_compilation(clock):
        if previous is not None:
            problem = problem.with_previous(as_decision(previous, problem))
        if isinstance(plan, str | os.PathLike | MemoryTable) and plan != CURRENT:
            plan = load_plan(plan, problem)
        is_of_other = isinstance(plan, Result) and plan.problem is not problem
        if is_of_other and (matched := from_other_scenario(plan, problem, Options())):
            problem, plan = with_plan_notes(problem, matched), matched
        decision = problem.check(as_decision(plan, problem))
        problem = cast(ScheduleProblem, with_levels(problem, clock))
        data, given = problem.data, _Plan(problem, decision)
        found = _period_of(given.activity, row, period)
        action = ACTION_NAMES.get(int(given.actions[row, found - 1])) if found else None
        is_frequent = bool(data.task_jobs[row]) and data.task(row).is_frequent
        tried, addition = [], None
        if found and action and found > data.past and not is_frequent:
            tried = list(given.moves(row, found))
        elif not found and not is_frequent and (best := moves.best_addition(problem, given.actions, row)):
            addition = Move(period=best[0], **given.effect(best[1]))
        reasons = given.reasons(row, found, tried) if found else [_absence(given.activity, row)]
    return Explanation(
        job=data.names[row],
        period=found,
        action=action,
        goal={"name": problem.goal.name, "sense": problem.goal.sense},
        objective=given.objective,
        reasons=[_entry(reason, data) for reason in reasons],
        moves=tried,
        addition=addition,
        periods=(np.flatnonzero(given.actions[row]) + 1).tolist(),
        setting=_setting(problem),
        warnings=[*as_notices(Code.SCENARIO, problem.warnings), *_breach_warning(given.breaches)],
        seconds=clock.elapsed,
        input_table=problem.input_table,
        sources=problem.sources,
    )


class _Plan:
    """A plan, evaluated, with which others are compared."""

    def __init__(self, problem: ScheduleProblem, decision: Decision) -> None:
        self.problem, self.actions = problem, problem.space.encode(decision)
        self.activity = Activity(problem.data, self.actions)
        self.objective, self.metrics, self.breaches = self._evaluated(decision)
        self._rules = {rule.name: rule for rule in problem.data.rules}

    def _evaluated(self, decision: Decision) -> tuple[float, dict[str, float], list[Breach]]:
        evaluation = self.problem.evaluate([decision])
        objective = float(self.problem.goal.score(evaluation.values)[0])
        return objective, pick(evaluation.values), breaches_of(self.problem, decision, evaluation)[0]

    def effect(self, changed: Actions) -> Effect:
        objective, metrics, breaches = self._evaluated(self.problem.decision(changed))
        return Effect(
            change=objective - self.objective,
            metric_changes={name: value - self.metrics[name] for name, value in metrics.items()},
            breaches=_entries(breaches),
            new_breaches=_entries(_new_or_worse(breaches, self.breaches)),
        )

    def moves(self, row: int, period: int) -> Iterator[Move]:
        data = self.problem.data
        for target in (period + shift for shift in moves.SHIFTS):
            if not data.past < target <= data.periods.count:
                continue
            move = Move(period=target, **self.effect(moves.moved(self.actions, row, period, target)))
            if self.actions[row, target - 1]:
                move["replaces_job"] = True
            if self._breaks_spacing(move) and (
                chain := moves.with_successors(self.problem, self.actions, row, period, target)
            ):
                effect = self.effect(chain.plan)
                if not self._breaks_spacing(effect):
                    move["with_successors"] = ChainEffect(
                        successors=chain.successors, jobs_added=chain.jobs_added, **effect
                    )
            yield move
        yield Move(period=None, **self.effect(moves.moved(self.actions, row, period, None)))

    def _breaks_spacing(self, effect: Effect) -> bool:
        return any(moves.spaces_jobs(self._rules.get(breach["limit"])) for breach in effect["new_breaches"])

    def reasons(self, row: int, period: int, tried: Sequence[Move]) -> list[Reason]:
        """Those of the work list, and then what else rules out a move that would be better."""
        data, dated = self.problem.data, None
        if data.task_jobs[row]:
            jobs = self.problem.job_dates(self.activity).jobs(period)
            dated = next((job for job in jobs if job.row == row), None)
        found = list(JobReasons(data, self.activity).of(row, period, dated))
        if found[0].cause is Cause.FIXED:
            return found
        direction, rounding = sign(self.problem.goal), TOLERANCE * abs(self.objective)
        for move in sorted(tried, key=lambda move: abs((move["period"] or NEVER) - period)):
            change, broken = direction * move["change"], [breach["limit"] for breach in move["new_breaches"]]
            told = {reason.limit for reason in found}
            if any(reason.date for reason in found):
                told |= {ROUTINE_DATES, STATUTORY_DATES}
            if "replaces_job" in move or not told.isdisjoint(broken):
                continue
            if broken and change < -rounding:
                found.append(obstacle(self._rules.get(broken[0]), broken[0], move["period"]))
            elif not broken and self.problem.goal.name == "total_cost" and change >= -rounding:
                is_held = change - move["metric_changes"].get(CHANGE_COST, 0) < -rounding
                if is_held and Reason(Cause.PREVIOUS) not in found:
                    found.append(Reason(Cause.PREVIOUS))
        return found


def _new_or_worse(breaches: Sequence[Breach], before: Sequence[Breach]) -> list[Breach]:
    def place(breach: Breach) -> tuple[object, ...]:
        return breach.limit, breach.component, breach.period

    def excess(breach: Breach) -> float:
        return 1.0 if breach.amount is None else abs(breach.amount - (breach.bound or 0))

    # The years of a budget have one place between them.
    old, new = defaultdict[object, float](float), defaultdict[object, float](float)
    for sums, each in ((old, before), (new, breaches)):
        for breach in each:
            sums[place(breach)] += excess(breach)
    known = set(before)
    return [
        breach
        for breach in breaches
        if breach not in known and new[place(breach)] > old[place(breach)] * (1 + TOLERANCE)
    ]


def _entries(breaches: Sequence[Breach]) -> list[BreachEntry]:
    return [cast(BreachEntry, asdict(breach)) for breach in breaches]


def _entry(reason: Reason, data: ScheduleData) -> ReasonEntry:
    return cast(ReasonEntry, plain(reason._asdict() | {"sentence": in_words([reason], data.periods.label)}))


def _setting(problem: ScheduleProblem) -> Setting:
    data, periods = problem.data, problem.data.periods
    return Setting(
        horizon=periods.horizon,
        lookahead=periods.lookahead,
        time_unit=periods.unit,
        start=plain(periods.start),
        currency=problem.spec.currency,
        cost_unit=data.programme.cost_unit if data.programme else "money",
    )


def _breach_warning(breaches: Sequence[Breach]) -> Iterator[Notice]:
    if names := list(by_limit(breaches)):
        sentence = f"The plan breaks {listed(names)} as it is. A move is judged by what it adds to that."
        yield Notice(Code.BREACH, sentence, limits=names)


def _absence(activity: Activity, row: int) -> Reason:
    """For a row with no job to come: its next due date, if it has one."""
    plant = activity.plant
    if not plant.task_jobs[row] or plant.task(row).is_optimised or plant.task(row).is_frequent:
        return Reason(Cause.ABSENT)
    due = int(activity.timeline.due[row, min(plant.past, plant.periods.count - 1)])
    has_date = plant.past < plant.periods.count and due <= datetime.date.max.toordinal()
    return Reason(Cause.ABSENT, date=datetime.date.fromordinal(due) if has_date else None)


def _row_named(data: ScheduleData, name: object) -> int:
    """A name may lack or have its asset, and be in any case, as long as it means one row."""

    def folded(text: object) -> str:
        return " ".join(str(text).casefold().replace(":", ": ").split())

    planned = {row.name: at for at, row in enumerate(data.rows) if row.is_in_plan}
    if str(name) in planned:
        return planned[str(name)]
    typed, place, meant = folded(name), Argument("job"), []
    for at, row in enumerate(data.rows):
        short = short_name(row.asset, row.name)
        if row.kind != "repeat" and typed in (folded(short), folded(full_name(row.asset, short))):
            meant.append(at)
    if len(found := [data.names[at] for at in meant if data.rows[at].is_in_plan]) == 1:
        return planned[found[0]]
    if found:
        raise InputError(Mistake("names several", f"Give one of {listed(found)}.", place, name))
    if meant:
        tasks = [task.keys.name for task in data.tasks if set(meant) & {*task.acts, *task.inspects}]
        remedy = f"Give a task that works on it: {listed(tasks)}." if tasks else "It is run to failure."
        raise InputError(Mistake("is a failure mode, with no job of its own", remedy, place, name))
    if own := [row for row, at in planned.items() if typed and folded(data.rows[at].asset) == typed]:
        raise InputError(Mistake("is an asset", f"Give one of its jobs: {listed(own)}.", place, name))
    fault = "is not a task or a component" if data.tasks else "is not a component"
    containing = [known for known in planned if typed and typed in folded(known)]
    remedy = f"These have it in their names: {listed(containing)}." if containing[1:] else ""
    raise InputError(Mistake(fault, remedy or suggest(name, containing or planned), place, name))


def _period_of(activity: Activity, row: int, when: object) -> int | None:
    """A job of its own comes before one that includes it. None where neither is to come."""
    plant = activity.plant
    name, periods = plant.names[row], plant.periods
    own = (np.flatnonzero(activity.plan[row]) + 1).tolist()
    done = (np.flatnonzero(activity.effects[row]) + 1).tolist() if plant.task_jobs[row] else own
    try:
        wanted = range(plant.past + 1, periods.count + 1) if when is None else periods.find(str(when))
    except PeriodError as error:
        raise InputError(Mistake(error.args[0], error.args[1], Argument("period"), when)) from None
    found = next((period for period in (*own, *done) if period in wanted), None)
    if found or when is None:
        return found
    nearest = sorted(sorted(done, key=lambda period: abs(period - wanted[0]))[:2])
    remedy: str = Phrase("It has none in the plan: leave out ", Argument("period"), " to see why.")
    if nearest:
        remedy = f"Give the period of one, such as {' or '.join(map(periods.label, nearest))}."
    raise InputError(Mistake(f"has no job of {name!r}", remedy, Argument("period"), when))
