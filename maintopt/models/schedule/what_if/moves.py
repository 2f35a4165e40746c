"""Plans that differ from one in a single job, or in a job and those that follow it. Periods count from 1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.core.problem import violation
from maintopt.core.space import Actions
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.evaluator import excess_metric
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.rules.due_dates import ClockRule
from maintopt.models.schedule.rules.intervals import IntervalRule
from maintopt.models.schedule.rules.unavailability import Unavailability
from maintopt.models.schedule.totals import loss

SHIFTS = (-12, -3, -1, 1, 3, 12)
# A job is tried with this many of its successors, and then with all of them.
FEW_SUCCESSORS = (1, 2)
# The most periods in which a job is tried that the plan lacks.
MAX_ADDITIONS = 24


class Chain(NamedTuple):
    """A plan in which later jobs have moved as far as the one that is asked about."""

    plan: Actions
    successors: int
    jobs_added: int
    """At the plan's end. It is below 0 where jobs have moved past that."""


def spaces_jobs(rule: Rule | None) -> bool:
    """Whether a rule counts from one job to the next."""
    return isinstance(rule, ClockRule | IntervalRule | Unavailability)


def moved(plan: Actions, row: int, period: int, target: int | None) -> Actions:
    """With no target the job is dropped. It takes the place of any job of its row in the target."""
    changed = plan.copy()
    changed[row, period - 1] = LEAVE
    if target:
        changed[row, target - 1] = plan[row, period - 1]
    return changed


def with_successors(
    problem: ScheduleProblem, plan: Actions, row: int, period: int, target: int
) -> Chain | None:
    """The best way found to move later jobs too, so that jobs are spaced no worse than in the plan."""
    chains = list(_chains(problem, plan, row, period, target - period))
    values = problem.measure(np.array([plan, *(chain.plan for chain in chains)]))
    spacing = [values[excess_metric(rule)] for rule in problem.data.rules if spaces_jobs(rule)]
    mended = [at for at in range(1, len(chains) + 1) if all(excess[at] <= excess[0] for excess in spacing)]
    excess, lost = violation(problem, values), loss(problem.goal, values)
    # Leaving out a last job that is still allowed would show as a saving, so fewer changes come first.
    best = min(mended, key=lambda at: (excess[at], chains[at - 1].successors, lost[at]), default=None)
    return chains[best - 1] if best else None


def _chains(problem: ScheduleProblem, plan: Actions, row: int, period: int, shift: int) -> Iterator[Chain]:
    data, count = problem.data, problem.data.periods.count
    own = [(row, column) for column in np.flatnonzero(plan[row]).tolist() if column >= period - 1]
    # The tasks that it includes count on from it as well.
    included = data.task(row).includes if data.task_jobs[row] else ()
    theirs = [
        (other, column)
        for other in included
        if not data.task(other).is_frequent
        for column in np.flatnonzero(plan[other]).tolist()
        if column >= period
    ]
    choices = [*(own[: 1 + few] for few in FEW_SUCCESSORS), own, own[:1] + theirs, own + theirs]
    for jobs in dict.fromkeys(map(tuple, choices)):
        changed = plan.copy()
        rows, columns = np.array(jobs).T
        changed[rows, columns] = LEAVE
        within = columns + shift < count
        changed[rows[within], columns[within] + shift] = plan[rows, columns][within]
        if len(jobs) > 1:
            yield Chain(changed, len(jobs) - 1, -int(np.count_nonzero(~within)))
        if shift < 0 and len(jobs) >= len(own):
            longer = changed.copy()
            if added := sum(_continue(longer[other], plan[other], shift) for other in set(rows.tolist())):
                yield Chain(longer, len(jobs) - 1, added)


def _continue(actions: Actions, before: Actions, shift: int) -> int:
    """Go on with a row's last interval into the periods that moving it forward has left; count the jobs."""
    columns = np.flatnonzero(before)
    if len(columns) < 2:
        return 0
    step = columns[-1] - columns[-2]
    further = np.arange(columns[-1] + shift + step, len(actions), step)
    further = further[further >= len(actions) + shift]
    actions[further] = before[columns[-1]]
    return len(further)


def best_addition(problem: ScheduleProblem, plan: Actions, row: int) -> tuple[int, Actions] | None:
    """For a row with no job to come: the best of some periods for one, and the plan that has it."""
    data = problem.data
    actions = [action for action in (MAINTAIN, REPLACE) if data.available[row, action]]
    # In the last period a job costs and prevents nothing.
    columns = np.flatnonzero(data.allowed[row, :-1][:, actions].any(axis=1))
    columns = columns[columns >= data.past]
    if not len(columns):
        return None
    tried = []
    for column in columns[:: -(-len(columns) // MAX_ADDITIONS)].tolist():
        for action in actions:
            changed = plan.copy()
            changed[row, column] = action
            values = problem.measure(changed[None])
            rank = violation(problem, values)[0], loss(problem.goal, values)[0]
            tried.append((rank, column, action))
    _, column, action = min(tried)
    changed = plan.copy()
    changed[row, column] = action
    return column + 1, changed
