"""The discrete part of a component's state in the tables of the cost-to-go: the periods since a reset.

A counter is reset by a replacement or by any job. It tells when the next such job is due. One that any job
resets also tells when maintenance is allowed again, and for a component that is only ever replaced it is the
age too. Each component has one counter at most. The tables relax its other interval rules, which keeps them
lower bounds; the labels keep every rule.

Layer 0 of a table is for no reset so far, and layer j for a reset j - 1 periods ago. The last layer also
stands for all earlier resets.
"""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.failures import FIRST_LIFE, renewal_entry
from maintopt.models.schedule.marks import next_mark, resets
from maintopt.models.schedule.power_law import growth
from maintopt.solvers.decomposition.exact.prices import Prices, failure_price
from maintopt.solvers.decomposition.exact.totals import COMPONENT_HAZARD
from maintopt.solvers.decomposition.subproblem import AGE, JOB_DUE, NEVER, READY, REPLACEMENT_DUE, Components

# The most layers x periods of one component, without and with a grid of ages in each layer.
MAX_LAYER_PERIODS = 2_000_000
MAX_LAYER_PERIODS_WITH_GRID = 30_000
# The columns of `Counters.rules`. FIRST and EVERY give the due dates, and FIRST_READY and WAIT the periods
# from which maintenance is allowed. MARK is the label's column that tells its layer. AGE_ROW is the row in
# `by_age` where the counter is the age, and else -1.
LAYERS, FIRST, EVERY, FIRST_READY, WAIT, MARK, AGE_ROW = range(7)
FAILURES_BY_AGE, HAZARD_BY_AGE = range(2)


class Counters(NamedTuple):
    rules: Indices
    """A row for each component."""
    by_age: Floats
    """The failures and the hazard of one period, each as a table for `renewal_entry`."""
    past: int


def needs_age_grid(components: Components, counters: Counters) -> Flags:
    return (components.intensity > 0) & (components.beta != 1) & (counters.rules[:, AGE_ROW] < 0)


def counters_of(components: Components, allowed: Flags, amounts: Floats) -> Counters:
    horizon, first, every = allowed.shape[1], components.first[:, :2], components.every[:, :2]
    binding, maintained = first <= horizon, allowed[..., MAINTAIN].any(axis=1)
    # Of a due date for any job and one for a replacement, count toward that which forces more cost.
    rates = binding * (amounts[:, [MAINTAIN, REPLACE]] + 1e-9) / every
    mark = np.where(maintained, rates.argmax(axis=1), 0)
    first, every = (
        np.where(maintained, np.choose(mark, array.T), array.min(axis=1)) for array in (first, every)
    )
    ageing = (components.intensity > 0) & (components.beta != 1)
    is_age = (components.renewal_row >= 0) | (ageing & ~maintained & (first <= horizon))

    longest = np.minimum(horizon, np.maximum(every, components.past + 1))
    longest = np.where(is_age | ((every < horizon) & (first <= horizon)), longest, 0)
    waits = maintained & (mark == 0) & (components.every[:, 2] > 1)
    first_ready, wait = components.first[:, 2] * waits, components.every[:, 2] * waits
    longest = np.maximum(longest, np.minimum(wait, horizon))
    layers = np.minimum(longest + 2, max(2, MAX_LAYER_PERIODS // horizon))
    too_large = ageing & ~is_age & (layers * horizon > MAX_LAYER_PERIODS_WITH_GRID)
    counted = is_age | (((first <= horizon) | waits) & ~too_large)
    rules = [
        np.where(counted, layers, 1),
        np.where(counted, first, NEVER),
        np.where(first <= horizon, every, NEVER),
    ]
    rules += [first_ready * counted, wait, np.where(first <= horizon, JOB_DUE + mark, READY)]
    rules.append(np.where(is_age, np.cumsum(is_age) - 1, -1))

    chosen = np.flatnonzero(is_age)
    ages = np.zeros((len(chosen), 2, horizon)) + np.arange(horizon)
    ages[:, FIRST_LIFE] += components.initial_age[chosen, None]
    hazard = components.intensity[chosen, None, None] * growth(ages, components.beta[chosen, None, None])
    by_age, rows = np.stack([hazard, hazard]), components.renewal_row[chosen]
    by_age[FAILURES_BY_AGE, rows >= 0] = components.renewal[rows[rows >= 0]]
    return Counters(np.column_stack(rules), by_age, components.past)


@subroutine
def due(counters: Counters, component: int, layer: int, period: int) -> int:
    """The period by which the next reset is due, for a layer at the end of a period (from 1)."""
    if layer == 0:
        return counters.rules[component, FIRST]
    return max(next_mark(period - (layer - 1), counters.rules[component, EVERY]), counters.past + 1)


@subroutine
def may_maintain(counters: Counters, component: int, layer: int, period: int) -> bool:
    if period <= counters.past:
        return True
    if layer == 0:
        return period >= counters.rules[component, FIRST_READY]
    return layer > counters.rules[component, WAIT] or layer == counters.rules[component, LAYERS] - 1


@subroutine
def later_layer(counters: Counters, component: int, layer: int, periods: int) -> int:
    return min(layer + periods, counters.rules[component, LAYERS] - 1) if layer else 0


@subroutine
def layer_after(counters: Counters, component: int, layer: int, action: int) -> int:
    is_life = counters.rules[component, MARK] == REPLACEMENT_DUE
    return min(1, counters.rules[component, LAYERS] - 1) if resets(is_life, action) else layer


@subroutine
def layer_of(counters: Counters, component: int, period: int, labels: Floats, label: int) -> int:
    """The layer of a label at the end of a period (from 1)."""
    rules = counters.rules
    if rules[component, AGE_ROW] >= 0:
        if labels[label, AGE] >= period:
            return 0
        since = int(labels[label, AGE])
    elif period <= counters.past:
        return 0
    elif rules[component, MARK] == READY:
        since = max(0, period + rules[component, WAIT] - int(labels[label, READY]))
    else:
        due_by = int(min(labels[label, rules[component, MARK]], labels[label, REPLACEMENT_DUE]))
        if due_by == rules[component, FIRST]:
            return 0
        since = max(0, period + rules[component, EVERY] - due_by)
    return min(since + 1, rules[component, LAYERS] - 1)


@subroutine
def cost_at_age(counters: Counters, prices: Prices, component: int, period_index: int, age: float) -> float:
    """The weighted cost of a period that starts at an age, where the counter is the age."""
    row, since = counters.rules[component, AGE_ROW], min(int(age), period_index)
    failures = renewal_entry(counters.by_age[FAILURES_BY_AGE], row, since, period_index)
    hazard = renewal_entry(counters.by_age[HAZARD_BY_AGE], row, since, period_index)
    return (
        failure_price(prices, component, period_index) * failures + prices.weights[COMPONENT_HAZARD] * hazard
    )
