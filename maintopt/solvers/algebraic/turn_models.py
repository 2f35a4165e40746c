"""The convex form as one turn needs it: small, convex in reliability too, and with a linear relaxation."""

import math
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from maintopt.core.budget import Budget
from maintopt.core.goals import Membership
from maintopt.core.space import Actions
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.data import HAZARD, ScheduleData
from maintopt.models.schedule.formulations.chords import add_chords, breakpoints
from maintopt.models.schedule.formulations.convex import convex
from maintopt.models.schedule.formulations.expressions import JOB_VARIABLES, Model, Term, total
from maintopt.models.schedule.formulations.goal import ReliabilityDegree, normalise_objective
from maintopt.models.schedule.formulations.stop_windows import Stops
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.totals import OF_FAILURES, hazard_at, limits_on_totals
from maintopt.solvers.algebraic.highs.matrix import least_value
from maintopt.solvers.algebraic.parameters import Turns
from maintopt.solvers.algebraic.reduction import Reduced, reduce
from maintopt.solvers.algebraic.task import MINLP_SIZE
from maintopt.solvers.decomposition.incumbent import Incumbent


@dataclass(frozen=True)
class Estimate:
    """The figures of a plan, or of a relaxation."""

    loss: float
    hazard: float


@dataclass(frozen=True)
class Turn:
    whole: Model
    reduced: Reduced
    """What the solver gets. Its objective is minimised."""
    unit: float
    to_beat: float
    """The objective of the plan that the turn is to improve; infinite if there is none."""


def turn_model(
    incumbent: Incumbent,
    stops: Stops,
    tangent_ratio: float,
    near: Estimate,
    start: Actions | None,
    margin: float,
) -> Turn | None:
    """None if the stops plainly break a rule. Each limit on failures is lowered by the share `margin`.

    The membership of reliability is convex in the hazard, yet is maximised. Its tangent at the estimate never
    overstates it, and leaves the model convex.
    """

    def tangent(model: Model, term: Membership) -> Term:
        # Far from its point a tangent falls below 0. The rows of `limit` hold the worst level.
        model.membership[term.objective.name].setlb(None)
        model.least_membership.setlb(None)
        (best, worst), top = term.levels, max(term.levels)
        point = min(max(near.hazard, hazard_at(best)), hazard_at(worst))
        height = math.exp(hazard_at(top) - point)
        return (height * (1 + point - total(model, HAZARD)) - worst / top) / ((best - worst) / top)

    model, nonlinear = _model(incumbent, stops, tangent_ratio, tangent, start)
    for limit, row in zip(
        limits_on_totals(incumbent.problem), getattr(model, "limit", {}).values(), strict=True
    ):
        if margin and limit.metric in OF_FAILURES:
            row.set_value(row.body <= row.ub - margin * abs(row.ub))
    unit = normalise_objective(model, incumbent.problem, near.loss, MINLP_SIZE)
    reduced = reduce(model, nonlinear)
    return Turn(model, reduced, unit, math.inf if start is None else near.loss / unit) if reduced else None


def relax(incumbent: Incumbent, stops: Stops, tuned: Turns, budget: Budget) -> Estimate | None:
    """None if it has no solution, or there was no time to find one."""
    problem = incumbent.problem

    def chords(model: Model, term: Membership) -> Term:
        hazards = breakpoints(problem, tuned.chords, [hazard_at(term.levels[0])])
        return add_chords(model, "degree", lambda value: term.degree({"reliability": value}), hazards)

    model, _ = _model(incumbent, stops, tuned.ranking_ratio, chords, None)
    unit = normalise_objective(model, problem, math.inf, MINLP_SIZE)
    loss = least_value(model, list(getattr(model, "degree_entered", {}).values()), budget)
    if loss == math.inf:
        return None
    return Estimate(loss * unit, pyo.value(getattr(model, "expected_failures", 0), exception=False) or 0)


def _model(
    incumbent: Incumbent, stops: Stops, ratio: float, reliability: ReliabilityDegree, start: Actions | None
) -> tuple[Model, list[Term]]:
    """The model with all that is settled fixed, and its nonlinear rows, which are deactivated."""
    problem, user = incumbent.problem, incumbent.user_constraints
    model = convex(problem, stops, ratio, reliability, start, every_total=user is not None)
    if user:
        user.add_to(model)
    _fix_settled(model, problem.data, stops)
    own = [
        row
        for row in getattr(model, "own_constraint", {}).values()
        if row.body.polynomial_degree() not in (0, 1)
    ]
    nonlinear = [*getattr(model, "wear_law", {}).values(), *own]
    for row in nonlinear:
        row.deactivate()
    return model, nonlinear


def _fix_settled(model: Model, data: ScheduleData, stops: Stops) -> None:
    allowed, members = stops.allowed(data), data.groups[PLANT].members
    given = np.zeros(data.shape, np.int8)
    moves = np.zeros(data.shape, bool)
    for stop, window in enumerate(stops.windows if stops.jobs is not None else ()):
        if len(window) == 1:
            given[:, window[0] - 1] = [stops.job(row, stop) for row in range(len(given))]
        else:
            moves[np.ix_(members, np.subtract(window, 1))] = True
    for action, name in JOB_VARIABLES.items():
        cells = zip(
            model.component(name).values(), allowed[..., action].flat, given.flat, moves.flat, strict=True
        )
        for job, is_possible, chosen, follows_stop in cells:
            if not is_possible or chosen == action:
                job.fix(int(is_possible))
            elif follows_stop:
                # It is whole once the stop's date is, so the solver need not branch on it.
                job.domain = pyo.UnitInterval
    has_work = np.count_nonzero(allowed[members, :, LEAVE + 1 :], axis=(0, 2)) > 0
    # A stop that is paid for in full gives a far tighter relaxation. Online work may need none.
    certain = [window[0] for window in stops.windows if len(window) == 1 and len(members) == len(given)]
    for period, stop in model.stop.items():
        if period in certain or not has_work[period - 1]:
            stop.fix(int(has_work[period - 1]))
    if len(model.uses_length) == 1:
        model.uses_length.fix(1)
