"""Each block that has a task as a unit of flow through its network, which holds all the rules of its tasks.

From a node, no two arcs have the same jobs. So whole jobs leave the flow no choice but to be one path.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.formulations.expressions import (
    EFFECT_VARIABLES,
    JOB_VARIABLES,
    Model,
    Rows,
    Term,
    constraint,
    effect,
    names_of,
    weighted,
    zero,
)

if TYPE_CHECKING:
    from maintopt.models.schedule.networks import Networks


@dataclass(frozen=True)
class Layer:
    """One block's arcs in one period."""

    block: int
    period: int
    """Both count from 1."""
    rows: Indices
    arcs: range
    """Their indices in `block_flow`."""
    tail: list[int]
    head: list[int]
    jobs: Actions
    effects: Actions
    """Both are by arc and position in the block."""


def layers(data: ScheduleData, networks: "Networks") -> Iterator[Layer]:
    """Block by block, in the order of the periods."""
    assert data.clocks is not None
    for block in data.clocks.timed_blocks.tolist():
        rows = data.blocks.members(block)
        for period in range(data.periods.count):
            arcs = networks.arcs(block, period)
            jobs, effects = (
                part[networks.move[arcs]] for part in networks.moves_of(block, period, len(rows))
            )
            tail, head = networks.tail[arcs].tolist(), networks.head[arcs].tolist()
            yield Layer(block + 1, period + 1, rows, range(arcs.start, arcs.stop), tail, head, jobs, effects)


def add_tasks(model: Model, data: ScheduleData, networks: "Networks") -> None:
    model.tasks = pyo.Set(initialize=names_of(model, (task.row for task in data.tasks)))
    served = data.has_sources & [row.kind != "repeat" for row in data.rows]
    model.served = pyo.Set(initialize=list(compress(model.components, served)))
    cells, share = (model.served, model.periods), {"bounds": (0, 1), "initialize": 0}
    model.maintained = pyo.Var(*cells, **share, doc="1 if it is maintained, by its own job or another")
    model.replaced = pyo.Var(*cells, **share, doc="1 if it is replaced, by its own job or another")
    model.block_flow = pyo.Var(range(len(networks.tail)), **share)
    flows = list(model.block_flow.values())
    found = [(layer, flows[layer.arcs.start : layer.arcs.stop]) for layer in layers(data, networks)]
    block_balance(model, found)
    block_action(model, found)


@constraint
def block_balance(model: Model, found: list[tuple[Layer, list[Term]]]) -> Rows:
    """One unit of flow enters each block's network, and what reaches a node leaves it."""
    entering: dict[int, list[tuple[float, Term]]] = defaultdict(list)
    for layer, flows in found:
        if layer.period == 1:
            # A block with no allowed plan has no arcs.
            yield (layer.block, 1, 0), (weighted((1, flow) for flow in flows) if flows else zero(model)) == 1
        else:
            for flow, tail in zip(flows, layer.tail, strict=True):
                entering[tail].append((-1, flow))
            for node, terms in entering.items():
                yield (layer.block, layer.period, node), weighted(terms) == 0
        entering = defaultdict(list)
        for flow, head in zip(flows, layer.head, strict=True):
            entering[head].append((1, flow))


@constraint
def block_action(model: Model, found: list[tuple[Layer, list[Term]]]) -> Rows:
    """The jobs of a block's rows, and their effects, are those of the arc that its flow takes."""
    for layer, flows in found:
        for position, name in enumerate(names_of(model, layer.rows)):
            linked = [(JOB_VARIABLES, layer.jobs)]
            if name in model.served:
                linked.append((EFFECT_VARIABLES, layer.effects))
            for variables, actions in linked:
                for action, variable in variables.items():
                    taken = [(1, flow) for flow in compress(flows, actions[:, position] == action)]
                    own = model.component(variable)[name, layer.period]
                    yield (name, layer.period, variable), weighted([*taken, (-1, own)]) == 0


def add_task_expressions(model: Model, data: ScheduleData) -> None:
    """Add `job` and `done`, which spare a user the kind of a task's job and the rows of its repeats."""
    assert data.clocks is not None
    rows, standing = defaultdict(list), data.clocks.standing
    for row, name in zip(data.rows, model.components, strict=True):
        rows[model.components.at(row.owner + 1)].append(name)

    def job(_: Model, task: str, period: int) -> Term:
        row = model.components.ord(task) - 1
        variable = model.component(JOB_VARIABLES[data.task_jobs[row]])
        return sum(variable[name, period] for name in rows[task]) + int(standing[row, period - 1])

    def done(_: Model, task: str, period: int) -> Term:
        return effect(model, data.task_jobs[model.components.ord(task) - 1], task, period)

    model.job = pyo.Expression(model.tasks, model.periods, rule=job, doc="The task's paid jobs")
    model.done = pyo.Expression(
        model.tasks, model.periods, rule=done, doc="1 if it is done, paid or included"
    )


def path_of(data: ScheduleData, jobs: Actions) -> Flags:
    """By arc: whether a plan of paid jobs takes it. A block's path ends where the plan breaks its rules."""
    taken, node = np.zeros(len(data.networks.tail), bool), 0
    for layer in layers(data, data.networks):
        leaving = np.equal(layer.tail, 0 if layer.period == 1 else node)
        matches = np.flatnonzero(leaving & (layer.jobs == jobs[layer.rows, layer.period - 1]).all(axis=1))
        taken[layer.arcs.start + matches] = True
        node = layer.head[matches[0]] if len(matches) else -1
    return taken
