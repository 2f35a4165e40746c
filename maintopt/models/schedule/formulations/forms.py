"""Which algebraic forms there are, what they can state, and how large they may be. This loads no Pyomo."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from maintopt.core.errors import Mistake, listed, suggest
from maintopt.core.space import Flags
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE
from maintopt.models.schedule.features import Feature

if TYPE_CHECKING:
    from maintopt.models.schedule.data import ScheduleData
    from maintopt.models.schedule.networks import Networks
    from maintopt.models.schedule.problem import ScheduleProblem

DEFAULT_FORM, LITERAL, CONVEX = FORMS = ("linearised", "literal", "convex")
# Pyomo takes about 8 kB for each component and period.
MAX_CELLS = 150_000
# The convex form of every plan has some twenty tangents for each.
MAX_CONVEX_CELLS = 20_000
# The rows that link a job to a group's stop, or a period to the last replacement before it.
MAX_LINKS = 600_000
# The arcs in the networks of all blocks. Pyomo takes about 1 kB for each.
MAX_BLOCK_ARCS = 1_000_000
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
        Feature.STOP_LENGTHS,
        Feature.CHANGE_COST,
        Feature.REVERSED_TOTALS,
    }
)


def form_mistakes(form: object, place: str) -> Iterator[Mistake]:
    if form not in FORMS:
        yield Mistake("is not a form of the model", suggest(form, FORMS), place, form)


def feature_mistakes(problem: "ScheduleProblem") -> Iterator[Mistake]:
    for feature, name in problem.required_features():
        if feature not in FEATURES:
            yield Mistake(
                f"the algebraic model cannot state {name}", "Leave it out, or use the default solver."
            )


def convex_mistakes(problem: "ScheduleProblem") -> Iterator[Mistake]:
    """What the other forms state, and the convex one does not."""
    from maintopt.models.schedule.totals import rewards_failures

    unstated = [
        name for feature, name in problem.required_features() if feature in (Feature.TASKS, Feature.RENEWAL)
    ]
    if rewards_failures(problem):
        unstated.append("a goal or a limit that asks for more failures")
    for name in unstated:
        yield Mistake(f"the convex form cannot state {name}", f"Use the {DEFAULT_FORM} form.")


def size_mistakes(problem: "ScheduleProblem", choices: "Choices | None" = None) -> Iterator[Mistake]:
    """`choices` are those of a model of only some plans."""
    data = problem.data
    count, horizon = data.shape
    groups = [*data.stop_groups[1:], *(length.group for length in data.lengths[1:])]
    links = sum(len(group.members) for group in groups) + len(data.laws.renewing) * horizon // 2
    if count * horizon > MAX_CELLS:
        rows = "components and tasks" if data.programme else "components"
        fault = f"{count:,} {rows} over {horizon:,} periods are too many for an algebraic model"
        yield Mistake(fault, f"{rows.capitalize()} times periods may be {MAX_CELLS:,} at most.")
    elif links * horizon > MAX_LINKS:
        fault = f"group stops and renewals need {links * horizon:,} rows of an algebraic model"
        yield Mistake(fault, f"The limit is {MAX_LINKS:,}. Plan fewer periods, or use the default solver.")
    elif data.programme:
        yield from _network_mistakes(data, (choices or data).networks)


def _network_mistakes(data: "ScheduleData", networks: "Networks") -> Iterator[Mistake]:
    if cut := networks.tasks_cut_down(data):
        fault = f"{listed(cut)} act on each other, and have too many plans together for an algebraic model"
        yield Mistake(fault, FEWER_CHOICES)
    elif len(networks.tail) > MAX_BLOCK_ARCS:
        fault = f"the tasks need {len(networks.tail):,} variables of an algebraic model"
        yield Mistake(fault, f"The limit is {MAX_BLOCK_ARCS:,}. {FEWER_CHOICES}")


@dataclass(frozen=True)
class Choices:
    """What a model may choose from, where only the `allowed` jobs may be paid for."""

    data: "ScheduleData"
    allowed: Flags
    """By row, period and action."""

    @cached_property
    def networks(self) -> "Networks":
        """Only a plant with tasks has them."""
        return (
            self.data.networks if self.allowed is self.data.allowed else self.data.networks_of(self.allowed)
        )

    @property
    def block_arcs(self) -> int:
        return len(self.networks.tail) if self.data.programme else 0

    @cached_property
    def effects(self) -> Flags:
        """By row, period and action: what may happen to a component's age, by its own job or a task's."""
        data, effects = self.data, self.allowed.copy()
        for block in data.clocks.timed_blocks.tolist() if data.clocks else ():
            rows, networks = data.blocks.members(block), self.networks
            effects[rows] = False
            for period in range(data.periods.count):
                moves = networks.move[networks.arcs(block, period)]
                effects[rows, period, networks.moves_of(block, period, len(rows))[1][moves]] = True
        effects[data.task_jobs > LEAVE] = np.arange(ACTION_COUNT) == LEAVE
        return effects
