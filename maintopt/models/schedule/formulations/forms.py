"""Which algebraic forms there are, what they can state, and how large they may be. This loads no Pyomo."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.errors import Mistake, listed, suggest
from maintopt.core.space import Flags
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE
from maintopt.models.schedule.features import Feature

if TYPE_CHECKING:
    from maintopt.models.schedule.data import ScheduleData
    from maintopt.models.schedule.problem import ScheduleProblem

FORMS = ("linearised", "literal")
DEFAULT_FORM = FORMS[0]
# Pyomo takes about 8 kB for each component and period.
MAX_CELLS = 150_000
# The rows that link a job to a group's stop, or a period to the last replacement before it.
MAX_LINKS = 600_000
# The arcs in the networks of all blocks. Pyomo takes about 1 kB for each.
MAX_BLOCK_ARCS = 500_000
FEWER_CHOICES = (
    "Plan fewer periods, narrow the tolerances, list the frequencies of `regular`, or use the default solver."
)
FEATURES = frozenset(
    {
        Feature.SCHEDULE,
        Feature.FORBIDDEN_ACTIONS,
        Feature.PERIOD_LENGTHS,
        Feature.LINEAR_LIMITS,
        Feature.INTERVAL_RULES,
        Feature.RENEWAL,
        Feature.ONLINE_WORK,
        Feature.GROUP_STOPS,
        Feature.TASKS,
        Feature.OVERTIME,
        Feature.REVERSED_TOTALS,
    }
)


def form_mistakes(form: object, place: str) -> Iterator[Mistake]:
    if form not in FORMS:
        yield Mistake("is not a form of the model", suggest(form, FORMS), place, form)


def feature_mistakes(problem: "ScheduleProblem") -> Iterator[Mistake]:
    for feature, name in problem.required_features():
        if feature not in FEATURES:
            yield Mistake(f"the algebraic model cannot state {name}", "Leave it out, or solve with nsga2.")


def size_mistakes(problem: "ScheduleProblem") -> Iterator[Mistake]:
    data = problem.data
    count, horizon = data.shape
    links = sum(len(group.members) for group in data.stop_groups[1:]) + len(data.laws.renewing) * horizon // 2
    if count * horizon > MAX_CELLS:
        rows = "components and tasks" if data.programme else "components"
        fault = f"{count:,} {rows} over {horizon:,} periods are too many for an algebraic model"
        yield Mistake(fault, f"{rows.capitalize()} times periods may be {MAX_CELLS:,} at most.")
    elif links * horizon > MAX_LINKS:
        fault = f"group stops and renewals need {links * horizon:,} rows of an algebraic model"
        yield Mistake(fault, f"The limit is {MAX_LINKS:,}. Plan fewer periods, or use the default solver.")
    elif data.programme and not (is_whole := data.networks.is_whole).all():
        rows = listed([task.keys.name for task in data.tasks if not is_whole[data.blocks.block_of[task.row]]])
        fault = f"{rows} act on each other, and have too many plans together for an algebraic model"
        yield Mistake(fault, FEWER_CHOICES)
    elif data.programme and (arcs := len(data.networks.tail)) > MAX_BLOCK_ARCS:
        fault = f"the tasks need {arcs:,} variables of an algebraic model"
        yield Mistake(fault, f"The limit is {MAX_BLOCK_ARCS:,}. {FEWER_CHOICES}")


def allowed_effects(data: "ScheduleData", allowed: Flags) -> Flags:
    """By row, period and action: what may happen to a component's age if only `allowed` jobs are paid for."""
    if data.clocks is None:
        return allowed
    effects, networks = allowed.copy(), data.networks
    for block in data.clocks.timed_blocks.tolist():
        rows, first = data.blocks.members(block), networks.first_move[block]
        jobs, applied = networks.moves[first[0] : first[-1]].reshape(-1, 2, len(rows)).transpose(1, 0, 2)
        periods = np.repeat(np.arange(data.periods.count), np.diff(first) // (2 * len(rows)))[:, None]
        usable = (allowed[rows, periods, jobs] & networks.possible[rows, periods, jobs]).all(axis=1)
        effects[rows] = False
        effects[rows, periods[usable], applied[usable]] = True
    effects[data.task_jobs > LEAVE] = np.arange(ACTION_COUNT) == LEAVE
    return effects
