"""Scenarios that differ in failure data, written on one plant, so that one search can price them all.

Where a component's failures in one scenario are a multiple of those in the first, whatever the plan, a weight
says so. Otherwise the plant gets a variant of that component: a row with the other failure data and no jobs,
to which all work on the component applies. Each scenario counts the failures of one row for each component.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import FAILURE, LEAVE
from maintopt.models.schedule.component import Component, Variant
from maintopt.models.schedule.plant_records import LinearForm
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.rules.intervals import KINDS, MIN_INTERVAL, IntervalRule
from maintopt.models.schedule.spec import ScheduleSpec

# Under repair, these keys only multiply a component's failures.
LIFE_KEYS = ("intensity", "scale", "mtbf", "usage", "life_uncertainty", "mtbf_low", "mtbf_high")
FAILURE_KEYS = (
    *LIFE_KEYS,
    *("beta", "shape", "on_failure", "alpha", "initial_age", "installed", "failure_duration"),
    *("pf_interval", "detection", "demands", "since_work", "since_replacement", "last_work"),
)
# A variant has no jobs, and the rules on its original's jobs hold for it.
JOB_KEYS = (
    *(f"{job}_{key}" for job in ("maintenance", "replacement") for key in ("cost", "hours", "duration")),
    *(*KINDS, "exact_interval_days", "exact_life_days", "current_interval", "current_life"),
)


def failure_data(item: Component, keys: Sequence[str] = FAILURE_KEYS) -> dict[str, Any]:
    return {key: getattr(item, key) for key in keys}


@dataclass(frozen=True)
class _Version:
    """What decides how a component's failures follow from a plan, up to a factor."""

    row: int
    keys: tuple[Any, ...]
    """Its own failure data, then those of the component that it protects, and so on."""


class CommonPlant:
    """The variants' rows come after the components'."""

    def __init__(self, scenarios: Sequence[ScheduleProblem]) -> None:
        self.scenarios, first = scenarios, scenarios[0]
        self.count = len(first.spec.components)
        versions = [list(_versions(scenario)) for scenario in scenarios]
        self._found_in: dict[_Version, int] = {}
        for at, own in enumerate(versions):
            self._found_in |= {item: at for item in own if item not in self._found_in}
        self._row_of = {version: row for row, version in enumerate(self._found_in)}
        self.variants = len(self._row_of) - self.count
        self._counted = [np.array([self._row_of[item] for item in own], np.intp) for own in versions]
        self.problems = self._compiled() if self.variants else list(scenarios)
        """By scenario: the common plant at its prices."""
        self.weights = [*map(self._weights, range(len(scenarios)))]
        """By scenario and row: how often that row's failures count."""
        self.is_one_plant = not self.variants and all((weights == 1).all() for weights in self.weights)

    def _compiled(self) -> list[ScheduleProblem]:
        problems: list[ScheduleProblem] = []
        for spec in (self._with_variants(scenario.spec) for scenario in self.scenarios):
            problems.append(
                next((item for item in problems if item.spec == spec), None) or ScheduleProblem(spec)
            )
        return problems

    def _with_variants(self, spec: ScheduleSpec) -> ScheduleSpec:
        # No name that a user gives has a line break.
        names = [spec.components[version.row].name for version in self._row_of]
        names[self.count :] = [f"{name}\n{row}" for row, name in enumerate(names[self.count :])]
        components, variants_of = [], dict[str, list[str]]()
        for (version, at), name in zip(self._found_in.items(), names, strict=True):
            own = spec.components[version.row]
            item = own.model_copy(update=failure_data(self.scenarios[at].spec.components[version.row]))
            if name != own.name:
                protected = self.scenarios[at].data.watched.protects[version.row]
                duty = names[self._counted[at][protected]] if protected >= 0 else None
                keys = dict(item) | dict.fromkeys(JOB_KEYS) | {"name": name, "protects": duty}
                item = Variant.model_construct(None, **keys, original=version.row)
                variants_of.setdefault(own.name, []).append(name)
            components.append(item)

        def with_variants(own: Sequence[str]) -> tuple[str, ...]:
            return (*own, *(variant for name in own for variant in variants_of.get(name, ())))

        references = ("maintains", "replaces", "inspects")
        tasks = (
            task.model_copy(update={key: with_variants(getattr(task, key)) for key in references})
            for task in spec.tasks
        )
        return spec.model_copy(update={"components": tuple(components), "tasks": tuple(tasks)})

    def _weights(self, scenario: int) -> Floats:
        rows, common = self._counted[scenario], self.problems[0].data.laws.intensity
        weights = np.ones(len(common))
        weights[: self.count + self.variants] = 0
        own = self.scenarios[scenario].data.laws.intensity[: self.count]
        weights[rows] = np.divide(own, common[rows], out=np.ones(self.count), where=common[rows] > 0)
        return weights

    def total(self, scenario: int, name: str) -> LinearForm:
        """One scenario's total, on the rows of the common plant."""
        data, weights = self.problems[scenario].data, self.weights[scenario]
        form = data.totals[name]
        amounts = form.amounts.copy()
        amounts[:, FAILURE] *= weights[form.members]
        if form.event_amounts.size:
            form = replace(form, event_amounts=form.event_amounts * weights[data.event_rows, None])
        return replace(form, amounts=amounts)

    def rules(self, scenario: int) -> Iterator[Rule]:
        """An age moves the first due date of an interval, and the strictest of all the scenarios' holds."""
        for rule in self.problems[scenario].data.rules:
            if isinstance(rule, IntervalRule):
                marks = [item.data.interval_rules[rule.name].first for item in self.scenarios]
                rule = replace(rule, first=(np.max if rule.name == MIN_INTERVAL else np.min)(marks, axis=0))
            yield rule

    @property
    def _variant_rows(self) -> Indices:
        return self.count + np.arange(self.variants)

    def with_variant_rows(self, plan: Actions) -> Actions:
        return np.insert(plan, np.full(self.variants, self.count), LEAVE, axis=0)

    def without_variant_rows(self, plan: Actions) -> Actions:
        return np.delete(plan, self._variant_rows, axis=0)


def _versions(scenario: ScheduleProblem) -> Iterator[_Version]:
    components, laws = scenario.spec.components, scenario.data.laws
    protects, renewing = scenario.data.watched.protects.tolist(), set(laws.renewing.tolist())
    duties = set(protects)

    def own_keys(row: int) -> tuple[Any, ...]:
        item = components[row]
        is_linear = not (item.hidden or row in duties or row in renewing) and laws.intensity[row] > 0
        keys = [key for key in FAILURE_KEYS if not (is_linear and key in LIFE_KEYS)]
        return tuple(failure_data(item, keys).items())

    def version(row: int) -> _Version:
        chain = [row]
        # Two standbys may protect each other.
        while protects[chain[-1]] not in (-1, *chain):
            chain.append(protects[chain[-1]])
        return _Version(row, tuple(map(own_keys, chain)))

    return map(version, range(len(components)))
