"""How large things are in a schedule: the scales on which penalties and temperatures are set."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import LEAVE
from maintopt.solvers.decomposition.lagrangian.parameters import MasterParameters
from maintopt.solvers.decomposition.lagrangian.pricing import Columns
from maintopt.solvers.decomposition.lagrangian.program import Program

NEGLIGIBLE = 1e-200


@dataclass(frozen=True)
class Scales:
    per_cycle: Floats
    """By component and total: what one cycle from job to job adds to it."""
    cycle_losses: Floats
    """By component: what such a cycle adds to the loss, with its share of a stop."""
    stop_loss: float
    cycle_periods: float
    """The length of a usual cycle."""


def scales_of(program: Program, columns: Columns, weights: Floats, parameters: MasterParameters) -> Scales:
    """The scales of the mixtures in `columns`, with `weights` on the totals."""
    cycles = 1 + (columns.weights * columns.job_counts).sum(axis=1)
    totals = np.einsum("is,isk->ik", columns.weights, columns.totals) - program.totals.standing
    per_cycle = _with_failures_on_tasks(program, totals) / cycles[:, None]
    stop_prices = program.mean_stop_totals @ weights
    shares = (stop_prices / program.group_sizes)[program.groups_of.target]
    cycle_losses = per_cycle @ weights + np.bincount(program.plan_row_of_link, shares, len(cycles))
    mean = float(cycle_losses.mean())
    cycle_losses = (
        cycle_losses + parameters.min_size * mean if mean > NEGLIGIBLE else np.ones(len(cycle_losses))
    )
    cycle_periods = program.periods / float(np.median(cycles[cycles > 1]) if (cycles > 1).any() else 1)
    return Scales(per_cycle, cycle_losses, float(stop_prices.max() + cycle_losses.mean()), cycle_periods)


def _with_failures_on_tasks(program: Program, totals: Floats) -> Floats:
    """A failure mode has no cycle of its own, so the tasks that act on it share its totals."""
    if clocks := program.data.clocks:
        counts = np.diff(clocks.sources.start)
        is_served = (counts > 0) & ~program.data.available[:, LEAVE + 1 :].any(axis=1)
        shares = totals * is_served[:, None] / counts.clip(1)[:, None]
        totals[is_served] = 0
        np.add.at(totals, clocks.sources.items, np.repeat(shares, counts, axis=0))
    return totals


def row_penalties(
    program: Program, scales: Scales, multipliers: Floats, parameters: MasterParameters
) -> Floats:
    """For each row of the programme: a penalty at which one job too many raises that job's price a little.

    A penalty also rises with its row's own multiplier. A small task that forces a dear stop must come to pay
    for all of it, and its multiplier then grows geometrically, as do those of rows that no plan can meet.
    """
    squares = program.entry_amounts**2 / scales.cycle_losses[program.plan_row_of_entry]
    response = np.bincount(program.family_of, squares, len(program.family_sizes)) / np.sqrt(
        program.family_sizes
    )
    response = np.where(response > 0, response, program.typical**2 / scales.stop_loss)
    penalties = np.repeat(1 / response, program.rows_per_family)
    penalties[np.repeat(program.is_shared, program.rows_per_family)] *= parameters.shared_row_factor
    penalties += (
        parameters.growth
        * multipliers
        / np.repeat(program.typical * program.family_sizes, program.rows_per_family)
    )
    return np.where(np.isfinite(program.bounds), parameters.penalty * penalties, 0)


def window_penalties(scales: Scales, lengths: list[int], parameters: MasterParameters) -> Floats:
    return parameters.penalty * parameters.shared_row_factor * scales.stop_loss / np.sqrt(lengths)


def piece_penalties(
    program: Program, scales: Scales, slope: Floats, in_summands: Floats, parameters: MasterParameters
) -> Floats:
    """The same for each piece of the goal. `in_summands` is by summand and piece."""
    response = ((scales.per_cycle @ slope.T) ** 2 / scales.cycle_losses[:, None]).sum(axis=0) / math.sqrt(
        len(scales.cycle_losses)
    )
    response += (program.mean_stop_totals.max(axis=0) @ slope.T) ** 2 / scales.stop_loss
    # A piece that hardly responds would otherwise hold its whole summand still.
    strongest = (in_summands * response).max(axis=1) @ in_summands
    response = np.where(
        slope.any(axis=1), np.maximum(response, parameters.min_response * strongest), strongest
    )
    penalties = parameters.penalty / np.where(response > NEGLIGIBLE, response, scales.stop_loss)
    # The multiplier of a summand's only piece is always 1.
    return np.where(in_summands.sum(axis=1) @ in_summands == 1, 0, penalties)
