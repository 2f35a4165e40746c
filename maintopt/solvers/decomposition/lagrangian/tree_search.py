"""The order of the master's work: the tree's nodes, and the dives that give the local search its starts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maintopt.core.space import Actions, Flags
from maintopt.solvers.decomposition.lagrangian import diving
from maintopt.solvers.decomposition.lagrangian.node import Node, allows
from maintopt.solvers.decomposition.lagrangian.packing import packed_plan
from maintopt.solvers.decomposition.lagrangian.parts import PartTrees
from maintopt.solvers.decomposition.lagrangian.pieces import exceeds_a_limit, loss_of
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.starts import Start, Starts, covering_stops, rounded_start
from maintopt.solvers.decomposition.lagrangian.tree import Solving, Tree
from maintopt.solvers.decomposition.lagrangian.whole_stops import WholeStops


class TreeSearch:
    def __init__(
        self,
        relaxation: Relaxation,
        roots: list[Flags],
        gap: float,
        seed: int,
        first_plan: Actions | None = None,
    ) -> None:
        """`roots` has the actions that each root allows.

        The first run of the local search begins from `first_plan`, which may break limits.
        """
        self.relaxation, self.master, self._gap = relaxation, relaxation.master, gap
        self._first_plan, self._parameters = first_plan, relaxation.parameters
        self._random, self._width = np.random.default_rng(seed), self._parameters.packing.first_width
        self.starts = Starts(self.master.program.periods, self._parameters.runs.packing_loss_share)
        whole_stops = WholeStops(self.master, self._parameters.whole_stops)
        self._tree = Tree(relaxation, whole_stops, gap)
        goal = self.master.goal
        bound = loss_of(goal.pieces, goal.least)
        nodes = [Node.root(self.master.program, allowed, goal.hazard_range, bound) for allowed in roots]
        for node in nodes:
            self._tree.push(node)
        self._parts = PartTrees(self._tree, nodes, whole_stops, gap)

    @property
    def bound(self) -> float:
        return max(self._tree.bound, self._parts.bound)

    @property
    def nodes(self) -> int:
        return self._tree.nodes + self._parts.nodes

    def steps(self) -> Iterator[object]:
        """Work until no node is left or there is no room for more, and yield after each round."""
        master, tree, dives, next_dive, next_count = self.master, self._tree, self._parameters.dives, 0.0, 0.0
        master.guess_multipliers()
        # On a first run this compiles the sweep now, while another core is busy with the annealing.
        master.improve(sweeps=0)
        while tree.can_go_on:
            node = yield from tree.next_node(self._solve_root)
            if tree.can_go_on and master.work >= next_count:
                next_count = 2 * master.work
                if self.relaxation.enumerate_all():
                    return tree.clear()
            if node and master.work >= next_dive:
                began = master.work
                if dives.enabled:
                    yield from self._dive(node)
                node_work = dives.node_work * (master.work - began)
                next_dive = master.work + node_work
                yield from self._parts.steps(node_work)

    def _solve_root(self, root: Node) -> Solving:
        first_start, dives = 1, self._parameters.dives
        for done in self.relaxation.solve(root, self._parameters.tree.root, self._gap):
            # The first round has no price yet for a limit on a total that the components' own plans break.
            if done == 1 and exceeds_a_limit(self.master.goal.pieces, self.master.totals()):
                first_start = 2
            if done == first_start or (
                done in dives.long_rounds and self.master.work > done * dives.long_round
            ):
                self.starts.put(self._early_start(root))
            elif done in dives.quick_rounds:
                yield from self._quick_dive(root)
            yield done
        return root.bound < self.relaxation.cutoff(self._gap)

    def _early_start(self, root: Node) -> Start:
        start, plan = rounded_start(self.relaxation, root.root_actions, math.inf), self._first_plan
        if plan is None or not allows(root.root_actions, plan):
            return start
        self._first_plan = None
        return replace(start, plan=plan, stops=self.master.program.data.stops(plan).ravel())

    def _quick_dive(self, root: Node) -> Iterator[object]:
        master = self.master
        interrupted = master.warm_start(whole=True)
        self.starts.put(rounded_start(self.relaxation, root.root_actions, math.inf))
        fractions = master.stops[: master.program.periods].clip(0, 1)
        stops = covering_stops(master, fractions, self._parameters.dives.covered_blocks)
        trial = replace(root.with_stops(np.arange(len(stops)), stops), start=interrupted)
        if (yield from self.relaxation.solve(trial, self._parameters.dives.quick, 0)):
            # Jobs share the length of a stop. In a plan built job by job, none would pay for it alone.
            relaxed_loss = self.relaxation.estimate if master.program.excesses.lengths else math.inf
            start = rounded_start(self.relaxation, root.root_actions, relaxed_loss)
            self.starts.put(replace(start, keep_stops=True))
        master.enter(replace(root, start=interrupted))

    def _dive(self, node: Node) -> Iterator[object]:
        relaxation, packing = self.relaxation, self._parameters.packing
        if not (yield from diving.dive(replace(node), relaxation, self._random)):
            return
        start = rounded_start(relaxation, node.root_actions, relaxation.estimate)
        if self.master.program.data.size <= packing.max_cells:
            plan = yield from packed_plan(self.master, self._width, packing)
            start, self._width = replace(start, plan=plan), min(2 * self._width, packing.max_width)
            relaxation.incumbent.offer(plan)
            self._parts.offer(plan)
        self.starts.put(start)
