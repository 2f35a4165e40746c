"""The linear relaxation of one node: column generation, with a Lagrangian bound after each pricing step.

The method of multipliers only proposes multipliers. The bound is valid for any, since each block is
priced exactly, so the method's accuracy decides how tight a bound is and never whether it holds.
"""

import math
from functools import cached_property

import numpy as np

from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import block_model
from maintopt.solvers.decomposition.lagrangian import cut_pool, descent, pricing, scaling
from maintopt.solvers.decomposition.lagrangian.node import MAX_WINDOWS, Node, WarmStart, Window
from maintopt.solvers.decomposition.lagrangian.parameters import MasterParameters, SeparationParameters
from maintopt.solvers.decomposition.lagrangian.pieces import LIMIT, PiecewiseGoal
from maintopt.solvers.decomposition.lagrangian.program import Program, Sparse
from maintopt.solvers.decomposition.threads import Threads

# The most periods in the plans that are kept for all blocks, of which each keeps at least a few.
MAX_SLOT_CELLS, MIN_SLOTS = 100_000_000, 8
# A sum is trusted to this share of the sizes of its terms.
ROUNDING = 1e-12
WORK_PER_LABEL, WORK_PER_VARIABLE, WORK_PER_PLAN_ROW, WORK_PER_CALL = 30, 30, 1200, 150_000


class Master:
    """Its rows are those of the programme, then the windows of the node, then the pieces of the goal."""

    def __init__(
        self, program: Program, goal: PiecewiseGoal, threads: Threads, parameters: MasterParameters
    ) -> None:
        self.program, self.block_model, self.goal = program, block_model(program.data), goal
        self.relaxed_model = self.block_model._replace(**program.data.relaxed_networks._asdict())
        self.threads, self.parameters = threads, parameters
        plan_rows, periods = program.data.shape
        self.pieces = goal.linearised(*goal.hazard_range)
        self.first_window = len(program.bounds)
        self.first_piece = self.first_window + MAX_WINDOWS
        rows, totals = self.first_piece + len(self.pieces.summand), len(goal.totals)
        slots = min(parameters.columns, max(MIN_SLOTS, MAX_SLOT_CELLS // program.data.size))
        self.columns = pricing.empty_columns(plan_rows, slots, periods, totals)
        self.state = descent.zero_iterate(rows, program.variable_count, self.pieces.summand.max() + 1)
        self.state.high[program.stop_count :] = program.upper_bounds
        self.stops = self.state.values[: program.stop_count]
        self._direction = descent.direction(rows, periods, totals, slots)
        self._bounds = np.zeros(rows)
        self._bounds[: self.first_window] = np.nan_to_num(program.bounds, posinf=0)
        self._active = np.ones(self.first_window, bool)
        self._variable_columns = program.variable_columns
        self._windows: tuple[Window, ...] = ()
        self._in_summands = (self.pieces.summand == np.arange(len(self.state.levels))[:, None]).astype(float)
        self._pricing_work = 1000.0 * periods
        self.allowed = program.data.allowed
        self._choosing = np.arange(len(program.data.blocks.sizes))
        """The blocks that have more than one plan."""
        self.scales = scaling.Scales(np.zeros((plan_rows, totals)), np.ones(plan_rows), 1.0, 1.0)
        self.stop_costs, self.block_costs = (
            np.zeros(program.stop_count),
            np.zeros(len(program.data.blocks.sizes)),
        )
        """Reduced, under the multipliers of the last bound."""
        self.is_near_optimum = False
        """From then on the multipliers of a long horizon are damped. Earlier, it would slow their climb."""
        self.work = 0.0

    @cached_property
    def scratch(self) -> list[pricing.Scratch]:
        """By thread."""
        return [self.new_scratch(self.parameters.beam_width) for _ in range(self.threads.count)]

    def new_scratch(self, beam_width: int) -> pricing.Scratch:
        return pricing.scratch(
            self.block_model, self.relaxed_model, self.program.periods, len(self.goal.totals), beam_width
        )

    def enter(self, node: Node) -> None:
        """Take up a node, from its warm start or else from the present state. `bound` must come next."""
        state = self.state
        self.allowed = node.actions(self.program)
        has_choice = (self.allowed.sum(axis=2, dtype=np.int8) > 1).any(axis=1)
        self._choosing = np.unique(self.program.data.blocks.block_of[has_choice])
        if node.start:
            state.multipliers[:] = state.mean[:] = node.start.multipliers
            state.values[:], self.program.cut_scales[:] = node.start.values, node.start.cut_scales
            self.columns.job_counts[:], self.columns.weights[:] = pricing.EMPTY, 0
            for name in pricing.Columns._fields:
                stored = getattr(node.start.columns, name)
                getattr(self.columns, name)[tuple(map(slice, stored.shape))] = stored
        state.low[: len(self.stops)], state.high[: len(self.stops)] = node.low, node.high
        self.pieces = self.goal.linearised(*node.hazard)
        self._set_windows(node.windows)
        self._drop_implied_cuts(node)
        np.clip(state.values, state.low, state.high, out=state.values)
        self.work += 2 * WORK_PER_CALL + self.allowed.size

    def _drop_implied_cuts(self, node: Node) -> None:
        """Where a cut says no more than its limit, hand its multiplier to that, which is then its price."""
        program, self._active[:] = self.program, True
        most = program.upper_bounds[program.first_cut_variable - program.stop_count :].reshape(
            -1, program.periods
        )
        self.state.high[program.first_cut_variable :] = (
            most * (node.high & ~node.low)[: program.periods]
        ).ravel()
        for cut in program.stop_cuts:
            low, high = (
                ends.reshape(-1, program.periods)[cut.groups].any(axis=0) for ends in (node.low, node.high)
            )
            self._active[cut.rows].reshape(-1, program.periods)[:] = high & ~low
            for multipliers in (self.state.multipliers, self.state.mean):
                multipliers[cut.rows_of_limit] += cut.share * multipliers[cut.rows][: program.periods] * low
                multipliers[cut.rows] *= self._active[cut.rows]

    def _set_windows(self, windows: tuple[Window, ...]) -> None:
        start, index, value = self.program.variable_columns
        rows = self.first_window + np.arange(len(windows))
        for array in (self.state.multipliers, self.state.mean, self.state.penalties, self._bounds):
            array[self.first_window + len(windows) : self.first_piece] = 0
        self._bounds[rows] = [window.bound for window in windows]
        if windows:
            lengths = [window.last - window.first for window in windows]
            stops = np.concatenate([np.arange(window.first, window.last) for window in windows])
            order = np.argsort(stops, kind="stable")
            places = start[stops[order]]
            index = np.insert(index, places, np.repeat(rows, lengths)[order])
            value = np.insert(value, places, np.repeat([window.sign for window in windows], lengths)[order])
            start = start + np.searchsorted(stops[order], np.arange(len(start)))
        self._windows, self._variable_columns = windows, Sparse(start, index, value)

    def warm_start(self, whole: bool = False) -> WarmStart:
        """A copy of the state: whole, or with only the half of the plans that were most lately in use."""
        jobs, job_counts, totals, weights, idle = self.columns
        order = np.argsort(np.where(job_counts == pricing.EMPTY, np.inf, idle - 10 * weights), axis=1)
        kept = (
            np.arange(len(job_counts))[:, None],
            order[:, : min(job_counts.shape[1] // (1 if whole else 2), (job_counts >= 0).sum(axis=1).max())],
        )
        jobs = jobs[..., : max(0, job_counts.max())]
        stored = pricing.Columns(jobs[kept], job_counts[kept], totals[kept], weights[kept], idle[kept])
        self.work += WORK_PER_CALL + 10 * job_counts.size
        return WarmStart(
            self.state.mean.copy(), self.state.values.copy(), stored, self.program.cut_scales.copy()
        )

    def guess_multipliers(self) -> None:
        """Weigh a summand's pieces alike over the totals' spans, and share out the price of each stop."""
        state, program = self.state, self.program
        reach = self.pieces.slope @ (self.goal.most - self.goal.least) * (self.pieces.summand != LIMIT)
        state.mean[self.first_piece :] = np.divide(
            1, reach, out=np.zeros_like(reach), where=reach > scaling.NEGLIGIBLE
        )
        self._normalise(state.mean)
        prices = (program.stop_totals @ self.weights(state.mean)).reshape(-1, program.periods)
        shares = prices / program.group_sizes[:, None]
        state.mean[program.first_link : self.first_window] = shares[program.groups_of.target].ravel()
        state.multipliers[:] = state.mean

    def _normalise(self, multipliers: Floats) -> None:
        """Make each summand's multipliers add up to 1, as they must for a bound."""
        of_pieces, summand = multipliers[self.first_piece :], self.pieces.summand
        of_pieces += (self._in_summands @ of_pieces <= scaling.NEGLIGIBLE) @ self._in_summands
        of_pieces /= np.where(summand == LIMIT, 1, (self._in_summands @ of_pieces)[summand])

    def weights(self, multipliers: Floats) -> Floats:
        """The price of each total."""
        return multipliers[self.first_piece :] @ self.pieces.slope

    def bound(self) -> float:
        """Price every block at the mean multipliers, and return the Lagrangian bound on the loss."""
        return self._lagrangian(self.normalised_mean())

    def normalised_mean(self) -> Floats:
        multipliers = self.state.mean.copy()
        self._normalise(multipliers)
        return self._within_prices_of_excess(multipliers)

    def _within_prices_of_excess(self, multipliers: Floats) -> Floats:
        """Scale down the rows that together pay more for overtime or a stop's length than it costs.

        The bound would otherwise buy all that there is. The plant's length comes last, since the rows of
        other groups pay for it too.
        """
        program, owners = self.program, self.program.owners
        # An earlier band of a length is narrow, so the bound may buy it whole.
        rows = np.flatnonzero(
            (owners >= 0)
            & (
                (owners < program.stop_count + program.excesses.most.size)
                | (owners >= program.first_cut_variable)
            )
        )
        is_plants = program.owners[rows] // program.periods == program.excesses.first_length + PLANT
        for chosen in (rows[~is_plants], rows[is_plants]):
            if len(chosen):
                paid = np.bincount(program.owners[chosen], multipliers[chosen], program.variable_count)
                shares = np.divide(
                    self._variable_costs(multipliers), paid, out=np.zeros(len(paid)), where=paid > 0
                )
                multipliers[chosen] *= np.clip(1 + shares, 0, 1)[program.owners[chosen]]
        return multipliers

    def _variable_costs(self, multipliers: Floats) -> Floats:
        """The reduced cost of each shared variable."""
        costs = self.program.totals.of_variable @ self.weights(multipliers)
        descent.add_variable_prices(self._variable_columns, multipliers, costs)
        return costs

    def proves_infeasible(self, earlier: Floats) -> bool:
        """Whether the rise in the multipliers is a Farkas certificate: a sum of rows that no plan meets."""
        rise = np.maximum(0, self.state.mean - earlier)
        rise[self.first_piece :] *= self.pieces.summand == LIMIT
        return self._lagrangian(self._within_prices_of_excess(rise)) > 0

    def _lagrangian(self, multipliers: Floats) -> float:
        program, weights, least = self.program, self.weights(multipliers), np.zeros(len(self.block_costs))
        model, scratch = (self.relaxed_model, program.totals, program.row_entries, self.allowed), self.scratch

        def price(first: int, last: int, thread: int) -> None:
            pricing.price_blocks(
                first, last, *model, weights, multipliers, self.columns, scratch[thread], least
            )

        self.threads.run(price, len(least), self._pricing_work)
        work = 10 * len(program.family_of) * program.periods + 1000 * len(self.allowed)
        for own in scratch:
            work, own.steps[0] = work + WORK_PER_LABEL * int(own.steps[0]), 0
        self.work, self._pricing_work = self.work + WORK_PER_CALL + work, work / len(least)
        if (least == np.inf).any():
            return math.inf

        direct, costs = program.totals.of_variable @ weights, self._variable_costs(multipliers)
        self.stop_costs, self.block_costs = costs[: program.stop_count], least
        variables = np.minimum(costs * self.state.low, costs * self.state.high)
        standing = program.totals.standing.sum(axis=0) @ weights
        constants = multipliers[self.first_piece :] * self.pieces.offset
        terms = np.concatenate([least, variables, constants, [standing, -multipliers @ self._bounds]])
        # These amounts cancel within the terms, so their rounding errors do not show in the terms' sizes.
        cancelled = np.abs(costs - direct) @ self.state.high + multipliers @ np.abs(self._bounds)
        bound = float(terms.sum() - ROUNDING * (np.abs(terms).sum() + cancelled))
        return bound if math.isfinite(bound) else -math.inf

    def totals(self) -> Floats:
        """Those of the mixtures and the shared variables."""
        own = np.einsum("is,isk->k", self.columns.weights, self.columns.totals)
        return own + self.state.values @ self.program.totals.of_variable

    def summand_values(self, totals: Floats) -> Floats:
        """The greatest linear piece of each summand."""
        return np.where(self._in_summands > 0, self.pieces.offset + self.pieces.slope @ totals, -np.inf).max(
            axis=1
        )

    def improve(self, sweeps: int, is_smoothed: bool = False) -> float:
        """Run the method of multipliers on the plans that are known.

        Returns an estimate of the relaxation's optimum from above: the loss, with each excess at its price.
        """
        program, state = self.program, self.state
        self._set_penalties()
        state.shifted[:] = state.multipliers + state.penalties * self._excess()
        model = (
            program.data.blocks,
            self._choosing,
            program.row_entries,
            self._variable_columns,
            program.totals.of_variable,
            self.pieces,
        )
        smoothing = self.parameters.smoothing * (1 - self._few_cycles_share) if is_smoothed else 0.0
        earlier = state.mean.copy() if smoothing else None
        descent.sweep(sweeps, self.parameters.dual_step, *model, self.columns, state, self._direction)
        if earlier is not None:
            earlier -= state.mean
            earlier *= smoothing
            state.mean[:] += earlier
        per_sweep = WORK_PER_PLAN_ROW * len(self.allowed) + 2 * len(program.family_of) * program.periods
        per_sweep = per_sweep * len(self._choosing) // len(self.block_costs) + 8 * len(state.shifted)
        per_sweep += WORK_PER_VARIABLE * int(np.count_nonzero(state.low < state.high))
        self.work += 2 * WORK_PER_CALL + sweeps * per_sweep
        prices, excess = np.maximum(0, state.shifted), np.maximum(0, self._excess())
        return float(state.levels.sum() + prices @ excess)

    def _excess(self) -> Floats:
        """Each row's left side less its right, once each summand's level is set to its greatest piece."""
        state, excess, totals = self.state, -self._bounds, self.totals()
        descent.add_loads(
            self.program.row_entries, self._variable_columns, self.columns, state.values, excess
        )
        state.levels[:] = self.summand_values(totals)
        excess[self.first_piece :] = (
            self.pieces.offset + self.pieces.slope @ totals - state.levels @ self._in_summands
        )
        return excess

    def _set_penalties(self) -> None:
        program, penalties = self.program, self.state.penalties
        self.scales = scales = scaling.scales_of(
            program, self.columns, self.weights(self.state.mean), self.parameters
        )
        lengths = [window.last - window.first for window in self._windows]
        penalties[: self.first_window] = scaling.row_penalties(
            program, scales, self.state.mean[: self.first_window], self.parameters
        )
        penalties[: self.first_window] *= self._active
        penalties[self.first_window :][: len(lengths)] = scaling.window_penalties(
            scales, lengths, self.parameters
        )
        penalties[self.first_piece :] = scaling.piece_penalties(
            program, scales, self.pieces.slope, self._in_summands, self.parameters
        )
        penalties *= math.sqrt(self._few_cycles_share)

    @property
    def _few_cycles_share(self) -> float:
        if not self.is_near_optimum:
            return 1.0
        return min(1.0, self.parameters.few_cycles * self.scales.cycle_periods / self.program.periods)

    def add_cuts(self, parameters: SeparationParameters) -> bool:
        """Add the packing cuts that the mixtures break, and tell whether there were any."""
        if not self.program.cut_slots:
            return False
        added, work = cut_pool.add_cuts(self.program, self.job_shares(), self.state, parameters)
        self.work += WORK_PER_CALL + work
        return added > 0

    def job_shares(self) -> Floats:
        """By component, period and action: the weight of the plans that take it."""
        shares = np.zeros(self.allowed.shape)
        pricing.job_shares(self.columns, shares.reshape(len(shares), -1))
        shares[..., LEAVE] = 1 - shares.sum(axis=2)
        return shares

    def room_prices(self, plan_rows: Indices) -> Floats:
        """By plan row, period and action: what a job pays for room in its period's capacities."""
        prices = np.zeros((len(plan_rows), *self.allowed.shape[1:]))
        multipliers, rows = np.zeros(self.first_window), np.flatnonzero(self.program.is_room)
        multipliers[rows] = self.state.mean[rows]
        pricing.row_prices(self.program.row_entries, plan_rows, multipliers, prices)
        return prices

    def plan_under_stop_prices(self, prices: Floats) -> Actions:
        """Each block's cheapest plan if it paid only for the periods in which it needs the plant's stop."""
        program, multipliers = self.program, np.zeros(len(self.state.mean))
        of_links = multipliers[program.first_link : self.first_window].reshape(-1, program.periods)
        of_links[program.groups_of.target == PLANT] = prices
        self.columns.job_counts[:], self.columns.weights[:] = pricing.EMPTY, 0
        self._lagrangian(multipliers)
        return self.heaviest_plan()

    def heaviest_plan(self) -> Actions:
        """Each block's plan of the greatest weight."""
        slots = self.columns.weights.argmax(axis=1)
        job_counts = self.columns.job_counts[np.arange(len(slots)), slots]
        plan_row, at = np.nonzero(np.arange(self.program.periods) < job_counts[:, None])
        period, action = np.divmod(self.columns.jobs[plan_row, slots[plan_row], at], ACTION_COUNT)
        plan = np.zeros(self.program.data.shape, np.int8)
        plan[plan_row, period] = action
        return plan
