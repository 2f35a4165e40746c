"""Branch and price, lowest bound first, with dives that give the local search its starts."""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from maintopt.core.space import Actions, Flags
from maintopt.solvers.decomposition.lagrangian import branching, diving
from maintopt.solvers.decomposition.lagrangian.goal import exceeds_a_limit, loss_of
from maintopt.solvers.decomposition.lagrangian.node import Node, allows
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.starts import (
    Start,
    Starts,
    covering_stops,
    rounded_start,
)
from maintopt.solvers.decomposition.lagrangian.whole_stops import WholeStops

MAX_STORED_BYTES = 700_000_000
MAX_NODES = 300_000


class Tree:
    def __init__(
        self, relaxation: Relaxation, gap: float, seed: int, first_plan: Actions | None = None
    ) -> None:
        """The first run of the local search begins from `first_plan`, which may break limits."""
        self._first_plan, parameters = first_plan, relaxation.parameters
        self._tree, self._dives = parameters.tree, parameters.dives
        self.relaxation, self.master, self.gap = relaxation, relaxation.master, gap
        self._queue: list[tuple[float, int, Node]] = []
        # Among equal bounds the latest node comes first, so that a path is followed to its end.
        self._order = itertools.count(0, -1)
        self._closed = math.inf
        self._current: Node | None = None
        self._stored_bytes = 0
        self._random = np.random.default_rng(seed)
        self._whole_stops = WholeStops(self.master, parameters.whole_stops)
        self.starts = Starts(self.master.program.periods, parameters.runs.packing_loss_share)
        self.nodes = 0

    @property
    def bound(self) -> float:
        current = self._current.bound if self._current else math.inf
        return min(self._closed, current, self._queue[0][0] if self._queue else math.inf)

    def add_root(self, allowed: Flags) -> None:
        goal, least, most = self.master.goal, self.relaxation.least, self.relaxation.most
        hazard = float(least[goal.hazard]), float(most[goal.hazard])
        self._push(Node.root(self.master.program, allowed, hazard, loss_of(goal, least)))

    def _push(self, node: Node) -> None:
        heapq.heappush(self._queue, (node.bound, next(self._order), node))

    def steps(self) -> Iterator[object]:
        """Work until no node is left or there is no room for more, and yield after each round."""
        master, next_dive, next_count = self.master, 0.0, 0.0
        master.guess_multipliers(self.relaxation.most - self.relaxation.least)
        while self._queue and len(self._queue) < MAX_NODES:
            self._current = node = heapq.heappop(self._queue)[2]
            self.nodes += 1
            # Two children share each warm start.
            self._stored_bytes -= node.start.bytes // 2 if node.start else 0
            is_open = node.bound < self.relaxation.cutoff(self.gap) and (yield from self._solve(node))
            if is_open and self._whole_stops.is_due:
                is_open = yield from self._whole_stops.raise_bound(node, self.relaxation.cutoff(self.gap))
            if is_open:
                self._branch(node)
            else:
                self._closed = min(self._closed, node.bound)
            self._current = None
            yield None
            if self._queue and master.work >= next_count:
                next_count = 2 * master.work
                if self.relaxation.enumerate_all():
                    self._queue, self._closed = [], math.inf
                    return
            if is_open and self._dives.enabled and master.work >= next_dive:
                began = master.work
                yield from self._dive(node)
                next_dive = master.work + self._dives.node_work * (master.work - began)

    def _solve(self, node: Node) -> Generator[object, None, bool]:
        if node.start:
            effort = self._tree.early_node if self.nodes <= self._tree.early_nodes else self._tree.node
            return (yield from self.relaxation.solve(node, effort, self.gap))
        first_start = 1
        for done in self.relaxation.solve(node, self._tree.root, self.gap):
            # The first round has no price yet for a limit on a total that the components' own plans break.
            if done == 1 and exceeds_a_limit(self.master.goal, self.master.totals()):
                first_start = 2
            if done == first_start or (done == 2 and self.master.work > done * self._dives.long_round):
                self.starts.put(self._early_start(node))
            elif done in self._dives.quick_rounds:
                yield from self._quick_dive(node)
            yield done
        return node.bound < self.relaxation.cutoff(self.gap)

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
        stops = covering_stops(master, master.stops[: master.program.periods].clip(0, 1))
        trial = replace(root.with_stops(np.arange(len(stops)), stops), start=interrupted)
        if (yield from self.relaxation.solve(trial, self._dives.quick, 0)):
            # Jobs share the length of a stop. In a plan built job by job, none would pay for it alone.
            relaxed_loss = self.relaxation.estimate if master.program.excesses.lengths else math.inf
            start = rounded_start(self.relaxation, root.root_actions, relaxed_loss)
            self.starts.put(replace(start, keep_stops=True))
        master.enter(replace(root, start=interrupted))

    def _branch(self, node: Node) -> None:
        if node.start is None or self._stored_bytes < MAX_STORED_BYTES:
            node.start = self.master.warm_start()
        assert node.start
        self._stored_bytes += node.start.bytes
        for child in branching.children(
            self.master, node, self.relaxation.cutoff(self.gap) - node.bound, self._tree
        ):
            self._push(child)

    def _dive(self, node: Node) -> Iterator[object]:
        relaxation = self.relaxation
        if (yield from diving.dive(replace(node), relaxation, self._random)):
            self.starts.put(rounded_start(relaxation, node.root_actions, relaxation.estimate))
