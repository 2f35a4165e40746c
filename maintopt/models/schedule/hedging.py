"""One plan for several price scenarios, as a schedule whose totals and rules are those of them all.

The goal is the weighted mean of the scenarios' losses, or the worst regret (Savage, 1951; Kouvelis and Yu,
"Robust Discrete Optimization and Its Applications", 1997). A loss is a cost, or a fuzzy score negated.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from maintopt.core.details import BindingLimit
from maintopt.core.goals import Fuzzy, Goal, Limit, Objective, Values, sign
from maintopt.core.problem import limits_of, restate
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.actions import COSTS, FAILURE, STOP
from maintopt.models.schedule.binding import Worths
from maintopt.models.schedule.data import SUMS, ScheduleData
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.plant import Activity, Plant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.problem import RuleLimit, ScheduleProblem
from maintopt.models.schedule.rules.base import LinearLimit, Rule

# The totals that differ with prices.
PRICED = (*COSTS, *SUMS)
# Keys in which scenarios may differ freely, and those whose values may differ wherever all give one.
FREE_KEYS = ("inflation", "discount", "solver")
PRICE_KEYS = (*COSTS, "cost", "rate", "overtime_cost", "downtime_cost", "found_cost", "outage_cost")
NAMED_LISTS = ("components", "tasks", "assets")


def in_scenario(metric: str, scenario: int) -> str:
    """The name of a metric at one scenario's prices. It is not reported."""
    return f"_{metric}@{scenario}" if metric in PRICED else metric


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
    def of(cls, name: str, scenarios: Sequence[ScheduleProblem], **settings: Any) -> "Hedge":
        goals = tuple(_goal_in_scenario(scenario.goal, at) for at, scenario in enumerate(scenarios))
        saturating = tuple(
            frozenset(in_scenario(metric, at) for metric in saturating_objectives(scenario))
            for at, scenario in enumerate(scenarios)
        )
        return cls(name, goals=goals, saturating=saturating, **settings)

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
    """A plan must keep every scenario's limits. Its reported metrics are those of the first scenario."""

    goal: Hedge
    data: HedgedData

    def __init__(self, scenarios: Sequence[ScheduleProblem], goal: Hedge) -> None:
        """The scenarios must have no `differences`, and their amounts must be worked out."""
        first, rules = scenarios[0], tuple(_rules(scenarios))
        on_totals = {
            _renamed(limit, at): None
            for at, scenario in enumerate(scenarios)
            for limit in limits_of(scenario)
            if not isinstance(limit, RuleLimit) and _can_bind(limit, scenario)
        }
        used = {limit.metric for limit in on_totals} | {name for own in goal.goals for name in _metrics(own)}
        priced = {
            renamed: (scenario, name)
            for at, scenario in enumerate(scenarios)
            for name in PRICED
            if (renamed := in_scenario(name, at)) in used
        }
        arrays = {item.name: getattr(first.data, item.name) for item in fields(Plant)}
        totals = {renamed: scenario.data.totals[name] for renamed, (scenario, name) in priced.items()}
        vars(self).update(
            vars(restate(first)),
            goal=goal,
            limits=(*on_totals, *map(RuleLimit.of, rules)),
            _compiled=HedgedData(**arrays, rules=rules, scenario_totals=totals),
            _extremes={renamed: scenario.extremes[name] for renamed, (scenario, name) in priced.items()},
            _scenarios=tuple(scenarios),
        )

    _extremes: dict[str, tuple[float, float]]
    _scenarios: tuple[ScheduleProblem, ...]

    @property
    def extremes(self) -> dict[str, tuple[float, float]]:
        return self._scenarios[0].extremes | self._extremes

    def required_features(self) -> Iterator[tuple[str, str]]:
        plain = restate(self._scenarios[0], goal=Objective("total_cost"))
        yield from plain.required_features()
        yield from ((rule.feature, rule.name) for rule in self.data.rules if rule.can_bind)
        yield Feature.HEDGE, "one plan for several scenarios"

    def measure(self, plans: Actions) -> dict[str, Floats]:
        activity = Activity(self.data, plans)
        priced = {
            name: activity.by_period(form).sum(axis=-1) for name, form in self.data.scenario_totals.items()
        }
        return evaluator.measure(self.data, plans) | priced

    def binding_limits(self, plan: Actions, worths: Worths) -> list[BindingLimit]:
        return []

    def at_mean_prices(self) -> ScheduleProblem | None:
        """The ordinary schedule whose total cost is the mean cost, if there is one. More solvers take it."""
        first, weights = self._scenarios[0], self.goal.weights
        plants = [scenario.data for scenario in self._scenarios]
        if weights is None or isinstance(first.goal, Fuzzy):
            return None
        if any(limit.metric in self._extremes for limit in self.limits):
            return None
        if len({(plant.cost.tobytes(), *(crew.cost for crew in plant.overtime)) for plant in plants}) > 1:
            return None
        index = np.average([plant.index for plant in plants], axis=0, weights=weights)

        def mean(kind: int, prices: Sequence[Floats]) -> Floats:
            """The price by period that, at the mean index, has the mean present value."""
            values = [price * plant.index[kind] for price, plant in zip(prices, plants, strict=True)]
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


def _goal_in_scenario(goal: Goal, scenario: int) -> Goal:
    if not isinstance(goal, Fuzzy):
        return replace(goal, name=in_scenario(goal.name, scenario))
    terms = (
        replace(term, objective=replace(term.objective, name=in_scenario(term.objective.name, scenario)))
        for term in goal.terms
    )
    return replace(goal, terms=tuple(terms))


def _metrics(goal: Goal) -> list[str]:
    return [term.objective.name for term in goal.terms] if isinstance(goal, Fuzzy) else [goal.name]


def _renamed(limit: Limit, scenario: int) -> Limit:
    return replace(limit, metric=in_scenario(limit.metric, scenario))


def _can_bind(limit: Limit, scenario: ScheduleProblem) -> bool:
    """The default worst levels cannot, and many scenarios' worth of them would slow the search."""
    worst = scenario.extremes[limit.metric][1]
    return bool(limit.excess({limit.metric: np.array([worst])})[0] > 0)


def _rules(scenarios: Sequence[ScheduleProblem]) -> Iterator[Rule]:
    """The first scenario's rules, and each other budget that prices make differ."""
    for versions in zip(*(scenario.data.rules for scenario in scenarios), strict=True):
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
    """The dotted keys in which two scenarios differ, prices aside."""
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
