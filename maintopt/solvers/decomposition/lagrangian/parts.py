"""A tree for each independent part of a plant, such as two crews whose stops cost nothing.

One tree for the whole would need a node for each combination of the parts' nodes. A part's tree holds the
other parts at one allowed plan, the *base*. Since the loss is a sum over the parts, no plan gains more on the
base than the sum of what each part can gain alone.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from maintopt.core.space import Actions, Indices
from maintopt.models.schedule.actions import ACTION_COUNT
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import Node, allows
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.tree import Tree
from maintopt.solvers.decomposition.lagrangian.whole_stops import WholeStops


def independent_parts(master: Master, most: int) -> tuple[Indices, Indices]:
    """The part of each plan row and of each family of rows. No row or variable joins two parts.

    Past `most` parts, several share a number. A component that shares nothing is in part 0.
    """
    program, goal = master.program, master.goal.pieces
    count, families = len(program.data.names), len(program.rows_per_family)
    # A network may leave out the base, and a second piece or a curved one makes the loss no sum.
    if master.block_model.has_network.any() or len(goal.summand) > 1 or goal.hazard >= 0:
        return np.zeros(count, np.intp), np.zeros(families, np.intp)
    # Variables come in families too, in which that of the first period has the same rows as any other.
    start, rows, _ = program.variable_columns
    first_variables = np.arange(0, program.variable_count, program.periods)
    ends = np.cumsum(program.rows_per_family)
    of_variables = [ends.searchsorted(rows[start[at] : start[at + 1]], "right") for at in first_variables]
    variables = np.repeat(np.arange(len(of_variables)), [len(own) for own in of_variables])
    users = np.concatenate([program.plan_row_of_entry, count + families + variables])
    used = count + np.concatenate([program.family_of, *of_variables])
    labels = _connected_components(size := count + families + len(of_variables), users, used)
    sizes, part_of = np.bincount(labels[:count], minlength=size), np.zeros(size, np.intp)
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    part_of[largest_first] = np.arange(len(largest_first)) % most
    return part_of[labels[:count]], part_of[labels[count : count + families]]


def _connected_components(count: int, tails: Indices, heads: Indices) -> Indices:
    """For each vertex, the least that edges join it to. SciPy's function would add 25 MB to every search."""
    labels = np.arange(count)
    while (labels[tails] != labels[heads]).any():
        np.minimum.at(labels, labels[tails], labels[heads])
        np.minimum.at(labels, labels[heads], labels[tails])
        labels = labels[labels]
    return labels


class PartTrees:
    """It has no trees until the whole has a plan and a solved root, and none for a plant of one part."""

    def __init__(self, whole: Tree, roots: list[Node], whole_stops: WholeStops, gap: float) -> None:
        self._whole, self._roots, self._whole_stops, self._gap = whole, roots, whole_stops, gap
        self._incumbent, self._master = whole.relaxation.incumbent, whole.relaxation.master
        most = whole.relaxation.parameters.tree.max_parts if len(roots) == 1 else 1
        self._of_plan_row, self._of_family = independent_parts(self._master, most)
        self._trees: list[Tree] = []
        self._base, self._base_loss = np.zeros(0, np.int8), math.inf
        self._last_offered: Actions | None = None

    @property
    def nodes(self) -> int:
        return sum(tree.nodes for tree in self._trees)

    @property
    def bound(self) -> float:
        gains = [self._base_loss - tree.bound for tree in self._trees]
        return self._base_loss - sum(gains) if gains else -math.inf

    def offer(self, plan: Actions) -> None:
        """Keep each part of a plan that is the best so far, whatever the rest of it is like."""
        for part, tree in enumerate(self._trees):
            tree.relaxation.incumbent.offer(self._with_part(self._base, part, plan))

    def steps(self, work: float) -> Iterator[object]:
        """Do about this much work for each part, and one node at least. A wider gap gets more nodes."""
        if not self._trees:
            self._make_trees()
        until = self._master.work + work * len(self._trees)
        while trees := [tree for tree in self._trees if tree.can_go_on]:
            if (plan := self._incumbent.plan) is not None and plan is not self._last_offered:
                self.offer(plan)
                self._last_offered = plan
            tree = max(
                trees, key=lambda tree: (tree.relaxation.incumbent.loss - tree.bound) / (tree.nodes + 1)
            )
            yield from tree.next_node()
            if self._master.work >= until:
                return

    def _with_part(self, plan: Actions, part: int, other: Actions) -> Actions:
        return np.where((self._of_plan_row == part)[:, None], other, plan)

    def _make_trees(self) -> None:
        root, base, count = self._roots[0], self._incumbent.plan, int(self._of_plan_row.max()) + 1
        if count == 1 or base is None or root.start is None or not allows(root.root_actions, base):
            return
        self._base, self._base_loss, whole = base, self._incumbent.loss, self._whole.relaxation
        self._whole.memory_share = share = 1 / (count + 1)
        of_row = np.repeat(self._of_family, self._master.program.rows_per_family)
        for part in range(count):
            incumbent = Incumbent(self._incumbent.problem, None, partial(self._adopt, part))
            incumbent.offer(base)
            relaxation = Relaxation(self._master, incumbent, whole.parameters)
            is_own = (self._of_plan_row == part)[:, None, None]
            allowed = np.where(is_own, root.root_actions, base[..., None] == np.arange(ACTION_COUNT))
            multipliers = root.start.multipliers.copy()
            multipliers[: len(of_row)] *= of_row == part
            node = Node.root(self._master.program, allowed, root.hazard, root.bound)
            self._trees.append(tree := Tree(relaxation, self._whole_stops, share * self._gap, share))
            tree.push(replace(node, start=replace(root.start, multipliers=multipliers)))

    def _adopt(self, part: int, found: Incumbent) -> None:
        if self._incumbent.plan is not None and found.plan is not None:
            self._incumbent.offer(self._with_part(self._incumbent.plan, part, found.plan))
