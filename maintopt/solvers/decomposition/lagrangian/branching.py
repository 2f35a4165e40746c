"""How a node is split: on the range of the hazard, on the plant's number of stops, or on one stop or job."""

from dataclasses import replace

import numpy as np

from maintopt.core.space import Floats
from maintopt.solvers.decomposition.lagrangian.master import Master
from maintopt.solvers.decomposition.lagrangian.node import MAX_WINDOWS, Node, Window
from maintopt.solvers.decomposition.lagrangian.parameters import TreeParameters
from maintopt.solvers.decomposition.lagrangian.pieces import loss_of

# A value this close to a whole number is taken for it.
WHOLE = 0.02
# It only breaks ties between whole actions: a job that is taken comes first.
SLIGHT = 1e-6 * np.array([0.1, 1, 1])
# The reliability has all but vanished this far into a range of the hazard.
MAX_HAZARD_STEP = 6.0
# Each half of a range has at least this share of it, so that splitting comes to an end.
MIN_HALF = 0.02


def children(master: Master, node: Node, to_cutoff: float, parameters: TreeParameters) -> list[Node]:
    """Nodes that between them hold all of this one's plans. `to_cutoff` is the cutoff less its bound."""
    if halves := _on_hazard(master, node, to_cutoff, parameters.chord_share):
        return halves
    stop_score, on_stops = _on_stops(master, node, parameters)
    job_score, on_job = _on_job(master, node, parameters)
    return on_stops if on_stops and stop_score >= job_score else on_job


def _on_hazard(master: Master, node: Node, to_cutoff: float, chord_share: float) -> list[Node]:
    goal, (low, high) = master.goal.pieces, node.hazard
    if goal.hazard < 0 or high - low <= 1e-9 * high:
        return []
    totals = master.totals()
    relaxed = master.summand_values(totals).sum()
    if loss_of(goal, totals) - relaxed <= chord_share * min(to_cutoff, abs(relaxed)):
        return []
    reach = min(high - low, MAX_HAZARD_STEP)
    split = float(np.clip(totals[goal.hazard], low + MIN_HALF * reach, low + (1 - MIN_HALF) * reach))
    return [replace(node, hazard=(low, split)), replace(node, hazard=(split, high))]


def fraction(values: Floats) -> Floats:
    """The distance to the nearest whole number, or 0 where it is slight."""
    distance = np.abs(values - np.round(values))
    return np.where(distance > WHOLE, distance, 0.0)


def _on_stops(master: Master, node: Node, parameters: TreeParameters) -> tuple[float, list[Node]]:
    """On a number of the plant's stops, or else on the single stop that has the most cost in doubt."""
    if (
        parameters.on_stop_count
        and len(node.windows) < MAX_WINDOWS
        and (halves := _on_count(master, node, parameters.min_count_fraction))
    ):
        return np.inf, halves
    prices = master.program.stop_totals @ master.weights(master.state.mean)
    # What the members pay for a stop tells its worth where it has no price of its own.
    worth = (
        np.maximum(prices, prices - master.stop_costs)
        + parameters.min_stop_worth * master.scales.cycle_losses.mean()
    )
    scores = fraction(master.stops) * worth
    stop = int(scores.argmax())
    return scores[stop], [node.with_stops(stop, True), node.with_stops(stop, False)] if scores[stop] else []


def _on_count(master: Master, node: Node, min_fraction: float) -> list[Node]:
    """On the plant's number of stops: in a year in which a limit binds, or else in the whole plan."""
    program, first_row = master.program, 0
    year, stops = program.data.periods.year, master.stops[: program.periods]
    binds = np.zeros(year[-1] + 1, bool)
    for limit in program.data.linear_limits:
        if limit.span == "year":
            binds |= master.state.mean[first_row:][: len(binds)] > 0
        first_row += len(limit.bounds)
    starts = np.searchsorted(year, np.arange(len(binds) + 1)).tolist()
    years = [(starts[at], starts[at + 1]) for at in np.flatnonzero(binds)]
    for spans in (years, [(0, program.periods)]):
        counts = np.array([stops[first:last].sum() for first, last in spans])
        for at in np.argsort(-fraction(counts), kind="stable"):
            if fraction(counts[at]) > min_fraction and (
                halves := _split(node, spans[at][0], spans[at][1], counts[at])
            ):
                return halves
    return []


def _split(node: Node, first: int, last: int, count: float) -> list[Node]:
    """The node with more stops than `count` in a window, and with fewer; none if it was so split before."""
    most = int(count)
    if last == first + 1:
        return [node.with_stops(first, True), node.with_stops(first, False)]
    more, fewer = Window(first, last, -1, -most - 1), Window(first, last, 1, most)
    if more in node.windows or fewer in node.windows:
        return []
    with_more, with_fewer = (replace(node, windows=(*node.windows, window)) for window in (more, fewer))
    return [with_more, with_fewer if most else node.with_stops(np.arange(first, last), False)]


def _on_job(master: Master, node: Node, parameters: TreeParameters) -> tuple[float, list[Node]]:
    """With and without one action. Where none is a fraction, any open choice will do."""
    shares, allowed = master.job_shares(), master.allowed
    is_choice = allowed & (allowed.sum(axis=2, keepdims=True) > 1)
    fractions = np.minimum(shares, 1 - shares).clip(0) + SLIGHT * shares.clip(0)
    own = parameters.job_weight * master.scales.cycle_losses[:, None, None]
    worth = own + parameters.room_weight * master.room_prices(np.arange(len(shares)))
    # A large job decides what else fits beside it, so its worth counts for more than its fraction.
    scores = np.where(is_choice, fractions * worth**parameters.worth_exponent, -1)
    plan_row, period, action = map(int, np.unravel_index(scores.argmax(), scores.shape))
    job = plan_row, period, action
    # The price of room would put jobs before stops, though it is the stops that decide where there is room.
    return float((is_choice * fractions * own).max()), [node.with_job(job), node.without_job(job)]
