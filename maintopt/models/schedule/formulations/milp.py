"""The schedule as a MILP: flows through the networks of `network`, and `chords` for reliability."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import compress, pairwise

import numpy as np
import pyomo.environ as pyo

from maintopt.core.goals import Membership
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.data import DOWNTIME, HAZARD, ScheduleData
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.formulations import ageing
from maintopt.models.schedule.formulations.chords import add_chords, breakpoints
from maintopt.models.schedule.formulations.decisions import decision_model
from maintopt.models.schedule.formulations.durations import pin_durations
from maintopt.models.schedule.formulations.expressions import (
    CUMULATIVE_HAZARD,
    JOB_VARIABLES,
    Model,
    Rows,
    Term,
    add_availability,
    add_constraint,
    constraint,
    effect,
    linear,
    weighted,
)
from maintopt.models.schedule.formulations.forms import Choices
from maintopt.models.schedule.formulations.goal import add_goal
from maintopt.models.schedule.formulations.network import Discretisation, Stage, stages
from maintopt.models.schedule.formulations.overtime import pin_overtime
from maintopt.models.schedule.formulations.renewal import add_last_replacements
from maintopt.models.schedule.formulations.user_constraints import UserConstraints
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import hazard_at, rewards_failures

# An arc's coefficient in a total is cut off at this multiple of the total's unit. That keeps the
# rows within a solver's range, and the MILP a relaxation.
MAX_COEFFICIENT = 1e7

Networks = dict[str, list[tuple[Stage, list[Term]]]]
"""For each component, its stages, each with the flow variables of its arcs."""


@dataclass(frozen=True)
class Milp:
    model: Model
    exact: bool
    """Every plan has its true failures; else they are lower bounds."""
    has_chords: bool


def milp(
    problem: ScheduleProblem,
    choices: Choices,
    points: Discretisation,
    user: UserConstraints | None = None,
    anonymous: bool = False,
) -> Milp:
    """The MILP over some or all of the problem's choices."""
    model, data, allowed = decision_model(problem, anonymous, choices=choices), problem.data, choices.allowed
    for action, name in JOB_VARIABLES.items():
        for job, free in zip(model.component(name).values(), allowed[:, :, action].ravel(), strict=True):
            job.setub(int(free))
    if user or any(feature == Feature.REVERSED_TOTALS for feature, _ in problem.required_features()):
        pin_overtime(model, data)
        pin_durations(model, data)
    networks = _add_flows(model, data, choices.effects, points)
    two_sided = rewards_failures(problem) or bool(user and user.on_failure_totals)
    exact = _add_totals(model, problem, networks, two_sided)
    if data.has_availability:
        form = data.totals[DOWNTIME]
        in_stops = linear(model, data, replace(form, amounts=np.zeros_like(form.amounts)), model.periods)
        add_availability(model, model.failure_downtime + in_stops)

    def degree(_: Model, term: Membership) -> Term:
        if term.objective.sense == "min":
            return 1
        hazards = breakpoints(problem, points.chords, [hazard_at(term.levels[0]), *points.hazards])
        return add_chords(model, "degree", lambda value: term.degree({"reliability": value}), hazards)

    add_goal(model, problem, degree)
    if user:
        ageing.add_ages(model, data, dict.fromkeys(name for name, _ in user.indices(model, "age")))
        ageing.age_at_least(model, data)
        ageing.age_at_most(model, data)
        model.failures = pyo.Var(user.indices(model, "failures"), bounds=(0, None))
        flow_failures(model, data, networks)
        if user.mentioned("last_replaced"):
            add_last_replacements(model, data)
        if user.mentioned("reliability"):
            model.reliability = pyo.Var(bounds=(0, 1))
            hazards = breakpoints(problem, points.chords, points.hazards)
            chords = add_chords(model, "reliability", lambda value: value, hazards)
            model.below_chords = pyo.Constraint(expr=model.reliability <= chords)
        user.add_to(model)
    has_chords = any(hasattr(model, f"{name}_chords") for name in ("degree", "reliability"))
    return Milp(model, exact, has_chords)


def flow_variables(model: Model) -> list[Term]:
    """The indexed variables that have one item for each arc."""
    return [model.flow, model.block_flow] if hasattr(model, "block_flow") else [model.flow]


def _add_flows(model: Model, data: ScheduleData, allowed: Flags, points: Discretisation) -> Networks:
    staged = {
        name: list(stages(data, row, allowed[row], points)) for row, name in enumerate(model.components)
    }
    model.flow = pyo.Var(range(sum(len(s.tail) for each in staged.values() for s in each)), bounds=(0, 1))
    flows = iter(model.flow.values())
    networks = {name: [(s, [next(flows) for _ in s.tail]) for s in each] for name, each in staged.items()}
    for (_, entering), *_ in networks.values():
        entering[0].setlb(1)
    flow_balance(model, networks)
    flow_action(model, networks)
    return networks


@constraint
def flow_balance(model: Model, networks: Networks) -> Rows:
    """What reaches an age leaves it."""
    for name, network in networks.items():
        for (before, inward), (stage, outward) in pairwise(network):
            nodes = defaultdict(list)
            for flow, head, upper in zip(
                inward, before.head.tolist(), before.upper_share.tolist(), strict=True
            ):
                for node, share in ((head, 1 - upper), (head + 1, upper)):
                    if share:
                        nodes[node].append((share, flow))
            for flow, tail in zip(outward, stage.tail.tolist(), strict=True):
                nodes[tail].append((-1, flow))
            yield from (
                ((name, stage.period + 1, node), weighted(terms) == 0) for node, terms in nodes.items()
            )


@constraint
def flow_action(model: Model, networks: Networks) -> Rows:
    """All of a component's flow takes the action that applies to it."""
    for name, network in networks.items():
        for stage, flows in network[1:]:
            for action, job in JOB_VARIABLES.items():
                cell, taken = (
                    (name, stage.period + 1),
                    [(1, flow) for flow in compress(flows, stage.action == action)],
                )
                yield (*cell, job), weighted([*taken, (-1, effect(model, action, *cell))]) == 0


def _add_totals(model: Model, problem: ScheduleProblem, networks: Networks, two_sided: bool) -> bool:
    """Add the totals of failures. True if they are exact.

    `two_sided` lets them rise by what the flows may have missed, for rows that want them high.
    """
    flows = list(model.flow.values())
    totals = {name: name for name in ("expected_failures", "failure_cost")}
    totals |= {CUMULATIVE_HAZARD: HAZARD} if len(problem.data.laws.renewing) else {}
    totals |= {"failure_downtime": DOWNTIME} if problem.data.has_availability else {}
    by_stage = {
        name: _arc_amounts(problem.data, problem.data.totals[key], networks) for name, key in totals.items()
    }
    extremes = {name: problem.extremes[key] for name, key in totals.items()}
    # A stage carries one unit of flow. Its least amount is a constant that would swamp small differences.
    constant = {name: float(sum(part.min() for part in parts)) for name, parts in by_stage.items()}
    constant["failure_cost"] += problem.data.real_failure_cost()
    extra = {name: np.concatenate([part - part.min() for part in parts]) for name, parts in by_stage.items()}
    units = {name: _unit(*extremes[name]) for name in by_stage}
    inexact = np.concatenate([stage.is_split for network in networks.values() for stage, _ in network])
    for name, unit in units.items():
        inexact |= extra[name] > MAX_COEFFICIENT * unit
    model.counted, model.missed, rows = pyo.Var(list(units)), pyo.Var(list(units), bounds=(0, 1)), {}
    for name, unit in units.items():
        total, shares = model.counted[name], np.minimum(extra[name] / unit, MAX_COEFFICIENT)
        rows[name, "count"] = total == weighted(pair for pair in zip(shares, flows, strict=True) if pair[0])
        # A free total that only the goal uses leaves no dense row after presolve, so cuts stay cheap.
        if two_sided and inexact.any():
            rows[name, "miss"] = model.missed[name] <= weighted(
                (1, flow) for flow in compress(flows, inexact)
            )
            total = total + extremes[name][1] / unit * model.missed[name]
        model.add_component(name, pyo.Expression(expr=constant[name] + unit * total))
    add_constraint(model, "flow_total", "The failures along the flows.", rows)
    return not inexact.any()


def _arc_amounts(plant: Plant, form: LinearForm, networks: Networks) -> list[Floats]:
    """For each stage, what each arc adds to a total over the failures of all components."""
    return [
        (stage.hazard if form.on_hazard else stage.failures)
        @ amounts[stage.period + 1 :][: stage.failures.shape[1]]
        for network, amounts in zip(networks.values(), plant.failure_amounts(form), strict=True)
        for stage, _ in network
    ]


def _unit(least: float, most: float) -> float:
    """The size of a difference that matters in a total: its least value, or its range if that is less."""
    return min(least, max(most - least, 1e-12 * least)) or most or 1


@constraint
def flow_failures(model: Model, data: ScheduleData, networks: Networks) -> Rows:
    """The failures of one component and period."""
    for (name, period), count in model.failures.items():
        row = model.components.ord(name) - 1
        *earlier, (stage, flows) = (pair for pair in networks[name] if pair[0].period < period - 1)
        counted = weighted(zip(stage.failures[:, period - 2 - stage.period], flows, strict=True))
        ages = np.array([0, data.initial_age[row] + period])
        most = data.laws.intensity[row] * growth(ages, data.laws.beta[row]).max()
        # The count is exact unless the flow was split on its way here.
        missed = weighted(
            (most, flow) for before, arcs in earlier for flow in compress(arcs, before.is_split)
        )
        yield (name, period, "least"), count >= counted
        yield (name, period, "most"), count <= counted + missed
