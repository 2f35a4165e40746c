"""A stronger bound for a node: the Lagrangian relaxation in which the plant's stops stay whole.

The master puts a price on the links between jobs and the plant's stops, which lets it spread a stop over
several periods. Here those links are kept as constraints, and all other rows keep their multipliers. What is
left is a schedule with no limits and with surcharges on its jobs, which the exact search's beam can bound.
"""

import math
from collections.abc import Generator

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.exact.beam_search import BeamSearch
from maintopt.solvers.decomposition.exact.multipliers import ArcMultipliers
from maintopt.solvers.decomposition.exact.parameters import DEFAULTS
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import TOTALS, Box
from maintopt.solvers.decomposition.lagrangian.branching import fraction
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.parameters import WholeStopParameters
from maintopt.solvers.decomposition.lagrangian.pricing import row_prices

ANY_TOTALS = Box(np.zeros(len(TOTALS)), np.full(len(TOTALS), np.inf))


class WholeStops:
    def __init__(self, master: Master, parameters: WholeStopParameters) -> None:
        self._master, self._parameters, program = master, parameters, master.program
        self._due = math.inf
        # The exact search knows no tasks, no looks and no lost production.
        is_plain = not (program.data.programme or program.data.lengths)
        if set(program.total_names) <= set(TOTALS) and program.data.size <= DEFAULTS.sizes.large and is_plain:
            self._subproblems = Subproblems(program.data, master.threads)
            links = np.flatnonzero(program.groups_of.target == PLANT)
            self._links = links[self._subproblems.active[program.plan_row_of_link[links]]]
            if len(self._links):
                self._due = parameters.work_per_cell * len(self._links) * program.periods

    @property
    def is_due(self) -> bool:
        master = self._master
        stops = master.stops[: master.program.periods]
        return master.work >= self._due and fraction(stops).sum() >= self._parameters.min_fractions

    def raise_bound(self, node: Node, cutoff: float) -> Generator[None, None, bool]:
        """For the node that the master has just solved. Returns whether it stays open."""
        master, began = self._master, self._master.work
        linear = master.bound()
        if math.isfinite(linear):
            whole = yield from self._bound(node, linear, cutoff)
            node.bound = max(node.bound, whole)
            if not whole - linear >= self._parameters.min_gain * (cutoff - linear):
                self._due = master.work + max(began, self._parameters.patience * (master.work - began))
        return node.bound < cutoff

    def _bound(self, node: Node, linear: float, cutoff: float) -> Generator[None, None, float]:
        """The master's last bound, `linear`, with its terms for the linked components and stops replaced."""
        master, periods = self._master, self._master.program.periods
        costs, low, high = master.stop_costs[:periods], node.low[:periods], node.high[:periods]
        others = linear - master.block_costs[master.program.plan_row_of_link[self._links]].sum()
        others -= np.minimum(costs * low, costs * high).sum()

        subproblems, weights, prices = self._unlinked(node)
        arcs = ArcMultipliers(subproblems, weights, prices, round(master.stops[:periods].sum()))
        for stage in range(self._parameters.stages):
            with np.errstate(all="ignore"):
                arcs.improve(stage, 0)
            master.work, subproblems.work = master.work + subproblems.work, 0
            yield
        with np.errstate(all="ignore"):
            least = _least_cost(
                arcs,
                prices,
                linear - self._parameters.min_gain * (cutoff - linear) - others,
                cutoff - others,
                self._parameters,
            )
        master.work += subproblems.work
        return float(others + least)

    def _unlinked(self, node: Node) -> tuple[Subproblems, Floats, Floats]:
        """The linked components, the weights of the totals and the stops' prices, with no price on links."""
        master, program = self._master, self._master.program
        periods, plan_rows = program.periods, program.plan_row_of_link[self._links]
        multipliers = master.normalised_mean()
        of_links = multipliers[program.first_link : master.first_window].reshape(-1, periods)
        prices = master.stop_costs[:periods] + of_links[self._links].sum(axis=0)
        of_links[self._links] = 0

        surcharges = np.zeros((len(plan_rows), *master.allowed.shape[1:]))
        row_prices(program.row_entries, plan_rows, multipliers, surcharges)
        part = self._subproblems.surcharged(
            plan_rows, master.allowed[plan_rows], node.low[:periods], surcharges
        )
        weights = np.zeros(len(TOTALS))
        weights[[TOTALS.index(name) for name in program.total_names]] = master.weights(multipliers)
        return part, weights, np.where(node.high[:periods], prices, np.inf)


def _least_cost(
    arcs: ArcMultipliers, prices: Floats, promising: float, threshold: float, parameters: WholeStopParameters
) -> float:
    """A bound over all sets of stops. The beams run only if that of the arcs lies between the two levels."""
    tables, least = arcs.tabulate()
    for width in parameters.widths:
        if promising <= least < threshold:
            paths = BeamSearch(arcs, tables, ANY_TOTALS, width, threshold, 0, parameters.label_space).run()
            least = max(least, paths.remaining_bound)
            # The bound cannot pass the cost of any set of stops, so the next beam can stop there.
            for stops in paths.take(1, threshold):
                costs = arcs.subproblems.solve(arcs.weights, stops[None]).component_bounds
                threshold = min(threshold, costs.sum() + prices[stops].sum())
    return least
