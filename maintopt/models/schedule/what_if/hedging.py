"""One plan for scenarios of prices and failure data, as a schedule with the totals and rules of all.

The goal is the weighted mean of the scenarios' losses, or the worst regret (Savage, 1951; Kouvelis and Yu,
"Robust Discrete Optimization and Its Applications", 1997). A loss is a cost, or a fuzzy score negated.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.core.details import BindingLimit
from maintopt.core.goals import Fuzzy, Goal, Limit, Membership, Objective, Values, sign
from maintopt.core.problem import limits_of, restate
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.actions import COSTS, FAILURE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import DOWNTIME, HAZARD, SUMS, ScheduleData
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.goal import objectives_in
from maintopt.models.schedule.limits.binding import MarginalValues
from maintopt.models.schedule.limits.stated import RuleLimit
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.base import LinearLimit, Rule
from maintopt.models.schedule.totals import hazard_at, limits_on_totals
from maintopt.models.schedule.what_if.variants import FAILURE_KEYS, CommonPlant

# The totals that differ with prices.
PRICED = (*COSTS, *SUMS)
# Those that differ with failure data too.
OF_FAILURES = ("expected_failures", HAZARD, DOWNTIME)
# Keys in which scenarios may differ freely, and those whose values may differ wherever all give one.
FREE_KEYS = ("inflation", "discount", "solver", "site")
PRICE_KEYS = (*COSTS, "cost", "rate", "overtime_cost", "downtime_cost", "found_cost", "outage_cost")
NAMED_LISTS = ("components", "tasks", "assets")
# These may differ in size, but a component that has one in any scenario must have it in all.
KEYS_OF_EVENTS = ("pf_interval", "failure_duration")
# A tangent to a membership below this says nothing of where to go.
NEGLIGIBLE_DEGREE = 1e-3


def in_scenario(metric: str, scenario: int, plant: CommonPlant) -> str:
    """The name of a metric in one scenario. It is not reported."""
    is_own = metric in PRICED or (metric in OF_FAILURES and not plant.is_one_plant)
    return f"_{metric}@{scenario}" if is_own else metric


def needs_tangents(plant: CommonPlant) -> bool:
    """A search can bound a membership of reliability for one set of failure data, but not for several."""
    return not plant.is_one_plant and "reliability" in _metrics(plant.scenarios[0].goal)


@dataclass(frozen=True)
class Hedge(Objective):
    """`shift` plus the weighted sum of the scenarios' losses, or the most that one passes its reference.

    A regret may be 0, where a relative gap means nothing. The shift makes it relative to the scenarios' goal.
    """

    goals: tuple[Goal, ...] = field(kw_only=True)
    """Each scenario's own, over the names that `in_scenario` gives."""
    saturating: tuple[frozenset[str], ...] = field(kw_only=True)
    """For each scenario, the objectives in which some plan may be better than the best level."""
    weights: tuple[float, ...] | None = field(default=None, kw_only=True)
    references: tuple[float, ...] = field(default=(), kw_only=True)
    shift: float = field(default=0.0, kw_only=True)

    @classmethod
    def of(cls, name: str, plant: CommonPlant, near: Actions, **settings: Any) -> "Hedge":
        """Where it `needs_tangents`, they touch at the plan `near`."""
        goals, saturating = [], []
        for at, scenario in enumerate(plant.scenarios):
            goal = scenario.goal if plant.is_one_plant else _on_linear_totals(scenario, near)
            goals.append(_goal_in_scenario(goal, at, plant))
            names = saturating_objectives(restate(scenario, goal=goal))
            saturating.append(frozenset(in_scenario(metric, at, plant) for metric in names))
        return cls(name, goals=tuple(goals), saturating=tuple(saturating), **settings)

    def losses(self, values: Values) -> Floats:
        """By plan and scenario."""
        return np.stack([sign(goal) * goal.score(values) for goal in self.goals], axis=-1)

    def score(self, values: Values) -> Floats:
        losses = self.losses(values)
        if self.weights is None:
            return self.shift + (losses - self.references).max(axis=-1)
        return self.shift + losses @ np.array(self.weights)

    def tie_break(self, values: Values) -> Floats:
        return self.losses(values).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class HedgedData(ScheduleData):
    scenario_totals: Mapping[str, LinearForm] = field(default_factory=dict)

    @cached_property
    def totals(self) -> dict[str, LinearForm]:
        return {**super().totals, **self.scenario_totals}


class HedgedProblem(ScheduleProblem):
    """A plan must keep every scenario's limits. It has the rows of the common plant."""

    goal: Hedge
    data: HedgedData

    def __init__(self, plant: CommonPlant, goal: Hedge) -> None:
        """The scenarios must have no `differences`, and their amounts must be worked out."""
        first, rules = plant.problems[0], tuple(_rules(plant))
        on_totals = {
            replace(limit, metric=in_scenario(limit.metric, at, plant)): None
            for at, scenario in enumerate(plant.scenarios)
            for limit in (limits_of(scenario) if plant.is_one_plant else limits_on_totals(scenario))
            if not isinstance(limit, RuleLimit) and _can_bind(limit, scenario)
        }
        if needs_tangents(plant):
            on_totals |= {limit: None for own in goal.goals for limit in own.limits if HAZARD in limit.metric}
        used = {limit.metric for limit in on_totals} | {name for own in goal.goals for name in _metrics(own)}
        own_totals = {
            renamed: (at, name)
            for at in range(len(plant.scenarios))
            for name in (*PRICED, *OF_FAILURES)
            if name != (renamed := in_scenario(name, at, plant)) and renamed in used
        }
        arrays = {item.name: getattr(first.data, item.name) for item in fields(Plant)}
        totals = {renamed: plant.total(at, name) for renamed, (at, name) in own_totals.items()}
        vars(self).update(
            vars(restate(first)),
            goal=goal,
            limits=(*on_totals, *map(RuleLimit.of, rules)),
            _compiled=HedgedData(**arrays, rules=rules, scenario_totals=totals),
            _extremes={
                renamed: plant.scenarios[at].extremes[name] for renamed, (at, name) in own_totals.items()
            },
            _plant=plant,
        )

    _extremes: dict[str, tuple[float, float]]
    _plant: CommonPlant

    @property
    def extremes(self) -> dict[str, tuple[float, float]]:
        return self._plant.problems[0].extremes | self._extremes

    def required_features(self) -> Iterator[tuple[str, str]]:
        plain = restate(self._plant.problems[0], goal=Objective("total_cost"))
        yield from plain.required_features()
        yield from ((rule.feature, rule.name) for rule in self.data.rules if rule.can_bind)
        yield Feature.HEDGE, "one plan for several scenarios"

    def measure(self, plans: Actions) -> dict[str, Floats]:
        activity = Activity(self.data, plans)
        priced = {
            name: activity.by_period(form).sum(axis=-1) for name, form in self.data.scenario_totals.items()
        }
        return evaluator.measure(self.data, plans) | priced

    def binding_limits(self, plan: Actions, marginal_values: MarginalValues) -> list[BindingLimit]:
        return []

    def at_mean_prices(self) -> ScheduleProblem | None:
        """The ordinary schedule whose total cost is the mean cost, if there is one. More solvers take it."""
        first, weights = self._plant.scenarios[0], self.goal.weights
        plants = [scenario.data for scenario in self._plant.scenarios]
        if weights is None or isinstance(first.goal, Fuzzy) or not self._plant.is_one_plant:
            return None
        if first.data.history or any(limit.metric in self._extremes for limit in self.limits):
            return None
        if len({(plant.cost.tobytes(), *(crew.cost for crew in plant.overtime)) for plant in plants}) > 1:
            return None
        index = np.average([plant.index for plant in plants], axis=0, weights=weights)

        def mean(kind: int, prices: Sequence[Floats]) -> Floats:
            """The price by period that, at the mean index, has the mean present value."""
            values = [at_level(price, kind, plant.index) for price, plant in zip(prices, plants, strict=True)]
            return np.average(values, axis=0, weights=weights) / index[kind]

        data = replace(
            first.data,
            index=index,
            stop_cost=mean(STOP, [plant.stop_cost for plant in plants]),
            event_costs=mean(FAILURE, [plant.event_costs for plant in plants]),
            lengths=tuple(
                replace(versions[0], rate=mean(STOP, [length.rate for length in versions]))
                for versions in zip(*(plant.lengths for plant in plants), strict=True)
            ),
            rules=self.data.rules,
        )
        return restate(first, _compiled=data, limits=self.limits)


def saturating_objectives(problem: ScheduleProblem) -> list[str]:
    """Those whose membership may stay at 1 over a range of values. With a default best level none does."""
    terms = problem.goal.terms if isinstance(problem.goal, Fuzzy) else ()
    return [term.objective.name for term in terms if term.best != problem.extremes[term.objective.name][0]]


def _on_linear_totals(scenario: ScheduleProblem, near: Actions) -> Goal:
    """Its goal, with availability as downtime, and with the tangent to reliability at a plan."""
    if not isinstance(goal := scenario.goal, Fuzzy):
        return goal
    terms = []
    for term in goal.terms:
        best, worst = term.levels
        if term.objective.name == "availability":
            term = Membership(Objective(DOWNTIME), term.weight, 1 - best, 1 - worst)
        elif term.objective.name == "reliability":
            most = scenario.extremes[HAZARD][1]
            hazard = float(
                np.clip(scenario.measure(near[None])[HAZARD][0], hazard_at(best), hazard_at(worst))
            )
            reached = math.exp(-hazard)
            if best == worst or not reached:
                levels = most, most
            else:
                levels = hazard + 1 - best / reached, hazard + 1 - worst / reached
            is_idle = reached - worst < NEGLIGIBLE_DEGREE * (best - worst) and goal.aggregate == "sum"
            term = Membership(
                Objective(HAZARD), 0 if is_idle and len(goal.terms) > 1 else term.weight, *levels
            )
        terms.append(term)
    return replace(goal, terms=tuple(terms))


def _goal_in_scenario(goal: Goal, scenario: int, plant: CommonPlant) -> Goal:
    def renamed(objective: Objective) -> Objective:
        return replace(objective, name=in_scenario(objective.name, scenario, plant))

    if not isinstance(goal, Fuzzy):
        return renamed(goal)
    return replace(goal, terms=tuple(replace(term, objective=renamed(term.objective)) for term in goal.terms))


def _metrics(goal: Goal) -> list[str]:
    return [aim.name for aim in objectives_in(goal)]


def _can_bind(limit: Limit, scenario: ScheduleProblem) -> bool:
    """The default worst levels cannot, and many scenarios' worth of them would slow the search."""
    worst = scenario.extremes[limit.metric][1]
    return bool(limit.excess({limit.metric: np.array([worst])})[0] > 0)


def _rules(plant: CommonPlant) -> Iterator[Rule]:
    """The first scenario's rules, and each other budget that prices make differ."""
    for versions in zip(*map(plant.rules, range(len(plant.scenarios))), strict=True):
        yield (first := versions[0])
        seen = {_coefficients(first)}
        for at, rule in enumerate(versions):
            if (coefficients := _coefficients(rule)) not in seen:
                seen.add(coefficients)
                yield replace(rule, key=f"{rule.key}@{at}")


def _coefficients(rule: Rule) -> bytes:
    if not isinstance(rule, LinearLimit):
        return b""
    form = rule.form
    arrays = (form.amounts, form.scale, form.stop_amounts, form.overtime_amounts, rule.bounds)
    return b"".join(array.tobytes() for array in arrays)


def differences(first: ScheduleProblem, other: ScheduleProblem) -> Iterator[str]:
    """The dotted keys in which two scenarios differ, prices and failure data aside."""
    one, two = (
        problem.spec.model_dump(by_alias=True, exclude=set(FREE_KEYS), warnings=False)
        for problem in (first, other)
    )
    return _differences(one, two, ())


def _names(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return [row["name"] for row in rows]


def _differences(one: Any, other: Any, path: tuple[str, ...]) -> Iterator[str]:
    is_price = (
        bool(path) and path[0] in (*PRICE_KEYS, "components", "tasks", "groups") and path[-1] in PRICE_KEYS
    )
    is_failure_data = len(path) == 3 and path[0] == "components" and path[2] in (*FAILURE_KEYS, "lambda")
    if is_failure_data and (path[2] not in KEYS_OF_EVENTS or bool(one) == bool(other)):
        return
    if one == other or (is_price and len(path) != 2 and None not in (one, other)):
        return
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        for key in {**one, **other}:
            yield from _differences(one.get(key), other.get(key), (*path, str(key)))
    elif len(path) == 1 and path[0] in NAMED_LISTS and _names(one) == _names(other):
        for mine, theirs in zip(one, other, strict=True):
            yield from _differences(mine, theirs, (*path, mine["name"]))
    else:
        yield ".".join(path)
