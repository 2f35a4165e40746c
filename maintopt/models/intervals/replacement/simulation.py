"""Cycles of a replacement policy, failure by failure."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from maintopt.core.errors import InputError, Mistake
from maintopt.core.lifetimes import Lifetime
from maintopt.core.montecarlo import Runs, estimate
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Evaluation, Sampling
from maintopt.models.intervals.replacement.policies import discounted_span
from maintopt.models.intervals.replacement.spec import ReplacementSpec

MAX_FAILURES_PER_CYCLE = 2000
REMEDY = Phrase("Leave out ", Argument("simulate"), ".")


def cycles(
    spec: ReplacementSpec,
    interval: float,
    generator: np.random.Generator,
    runs: int,
    first: Lifetime | None = None,
) -> Runs:
    """`first` is the life of the asset that a cycle starts with, if that is not new."""
    life, discount = first or spec.life, spec.force_of_discount
    if spec.policy == "minimal_repair" and math.isinf(interval):
        raise InputError(Mistake("minimal repairs for ever have no cycle to simulate", REMEDY))
    if spec.policy == "age" or math.isinf(interval):
        lives = life.draw(generator, runs)
        length, failures = np.minimum(lives, interval), (lives <= interval).astype(float)
        priced, replaced = np.exp(-discount * length) * [failures, 1 - failures]
    else:
        length, replaced = np.full(runs, interval), np.full(runs, math.exp(-discount * interval))
        failures, priced, time, hazard = np.zeros((4, runs))
        active = np.arange(runs)
        while active.size:
            if failures[active[0]] > MAX_FAILURES_PER_CYCLE:
                fault = f"holds over {MAX_FAILURES_PER_CYCLE:,} failures, too many to simulate"
                raise InputError(Mistake(fault, REMEDY, "interval", interval))
            if spec.policy == "block":
                time[active] += life.draw(generator, active.size)
                life = spec.life
            else:
                hazard[active] += generator.standard_exponential(active.size)
                time[active] = life.age_at(hazard[active])
            active = active[time[active] <= interval]
            failures[active] += 1
            priced[active] += np.exp(-discount * time[active])
    span = discounted_span(length, discount)
    preventive, failure = spec.costs.preventive * replaced, spec.costs.failure * priced
    return {
        "cost_rate": (preventive + failure, span),
        "preventive_cost": (preventive, span),
        "failure_cost": (failure, span),
        "failure_rate": (failures, length),
    }


def from_service(
    spec: ReplacementSpec, first: Lifetime, wait: float, interval: float, sampling: Sampling
) -> Evaluation:
    """The metrics from now on, with the asset in service replaced after `wait`."""
    later, discount = estimate(partial(cycles, spec), [interval], sampling), spec.force_of_discount
    priced = [name for name in later.values if name != "failure_rate"]

    def extra_costs(wait: float, generator: np.random.Generator, runs: int) -> Runs:
        drawn = cycles(spec, wait, generator, runs, first)
        amounts = {name: drawn[name][0] - later.values[name] * drawn[name][1] for name in priced}
        amounts |= {"span": np.asarray(drawn["cost_rate"][1]), "failed": 1.0 * (drawn["failure_rate"][0] > 0)}
        return {name: (amount, 1.0) for name, amount in amounts.items()}

    # The first cycle has random numbers of its own, so that the two errors are independent.
    extra = estimate(extra_costs, [wait], replace(sampling, stream=sampling.stream + 1))
    values, errors, span = dict(later.values), dict(later.standard_errors), extra.values["span"]
    for name in priced:
        values[name] = later.values[name] + discount * extra.values[name]
        errors[name] = np.hypot((1 - discount * span) * later.errors(name), discount * extra.errors(name))
    values |= {
        "one_time_extra_cost": extra.values["cost_rate"],
        "chance_of_failure_first": extra.values["failed"],
    }
    errors["one_time_extra_cost"] = np.hypot(span * later.errors("cost_rate"), extra.errors("cost_rate"))
    return Evaluation(values, errors | {"chance_of_failure_first": extra.errors("failed")})
