"""Branch and price, lowest bound first."""

import heapq
import itertools
import math
from collections.abc import Callable, Generator

from maintopt.solvers.decomposition.lagrangian import branching
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.relaxation import Relaxation
from maintopt.solvers.decomposition.lagrangian.whole_stops import WholeStops

MAX_STORED_BYTES = 700_000_000
MAX_NODES = 300_000

Solving = Generator[object, None, bool]
"""It yields after each round, and returns whether the node stays open."""


class Tree:
    def __init__(
        self, relaxation: Relaxation, whole_stops: WholeStops, gap: float, memory_share: float = 1.0
    ) -> None:
        self.relaxation, self._whole_stops, self._gap = relaxation, whole_stops, gap
        self.memory_share = memory_share
        self._parameters = relaxation.parameters.tree
        self._queue: list[tuple[float, int, Node]] = []
        # Among equal bounds the latest node comes first, so that a path is followed to its end.
        self._order = itertools.count(0, -1)
        self._closed = math.inf
        self._current: Node | None = None
        self._stored_bytes = 0
        self.nodes = 0

    @property
    def bound(self) -> float:
        """The best plan counts too, since a node whose plans were all evaluated leaves no bound."""
        current = self._current.bound if self._current else math.inf
        waiting = self._queue[0][0] if self._queue else math.inf
        return min(self._closed, current, waiting, self.relaxation.incumbent.loss)

    @property
    def can_go_on(self) -> bool:
        """Whether a node is left, and there is room for more."""
        return 0 < len(self._queue) < self.memory_share * MAX_NODES

    def push(self, node: Node) -> None:
        heapq.heappush(self._queue, (node.bound, next(self._order), node))

    def clear(self) -> None:
        """For when every plan has been evaluated."""
        self._queue, self._closed = [], math.inf

    def next_node(
        self, solve_root: Callable[[Node], Solving] | None = None
    ) -> Generator[object, None, Node | None]:
        """Bound a node, and close it or branch. Returns it if it stays open, as the master then holds it."""
        self._current = node = heapq.heappop(self._queue)[2]
        self.nodes += 1
        # Two children share each warm start.
        self._stored_bytes -= node.start.bytes // 2 if node.start else 0
        solve = solve_root if solve_root and not node.start else self._solve
        is_open = node.bound < self.relaxation.cutoff(self._gap) and (yield from solve(node))
        if is_open and self._whole_stops.is_due:
            is_open = yield from self._whole_stops.raise_bound(node, self.relaxation.cutoff(self._gap))
        if is_open:
            self._branch(node)
        else:
            self._closed = min(self._closed, node.bound)
        self._current = None
        yield None
        return node if is_open else None

    def _solve(self, node: Node) -> Solving:
        is_early = self.nodes <= self._parameters.early_nodes
        effort = self._parameters.early_node if is_early else self._parameters.node
        return self.relaxation.solve(node, effort, self._gap)

    def _branch(self, node: Node) -> None:
        master = self.relaxation.master
        if node.start is None or self._stored_bytes < self.memory_share * MAX_STORED_BYTES:
            node.start = master.warm_start()
        self._stored_bytes += node.start.bytes
        to_cutoff = self.relaxation.cutoff(self._gap) - node.bound
        for child in branching.children(master, node, to_cutoff, self._parameters):
            self.push(child)
