"""One component's cheapest plan at given prices: a shortest path, solved by label setting.

A label is a way to reach a period: an age, a cost so far, and the marks of the interval rules. Whatever is
done later, the cost-to-go is increasing and concave in the wear of that age (docs/decomposition.md has the
proof). So among labels with the same marks, only those on the lower convex hull of wear and cost can start
a cheapest plan. A part that is replaced on failure has no such order, and keeps a label for each period in
which it may last have been replaced.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import address_of, call_at, inner_kernel, subroutine
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.failures import renewal_entry
from maintopt.models.schedule.marks import is_overdue, is_too_soon, marks_after
from maintopt.models.schedule.power_law import power_law
from maintopt.models.schedule.rules.intervals import KINDS
from maintopt.models.schedule.wear import wear_of

# The columns of a label. POWER is age^beta and NEXT_POWER is (age + 1)^beta. The three marks are the periods
# by which a job and a replacement are due, and from which maintenance is allowed. ORIGIN is 3 times the
# parent label plus the action taken. PREVIOUS is the last younger label with the same marks.
AGE, COST, POWER, NEXT_POWER, JOB_DUE, REPLACEMENT_DUE, READY, ORIGIN, PREVIOUS = range(9)
LABEL_COLUMNS = 9
# Beyond this many labels in a period the plan may not be the cheapest, though its bound stays valid.
MAX_LABELS = 1024
NEVER = 2**30


class Components(NamedTuple):
    """What the subproblems read of a ScheduleData. The first axis of each array is the component."""

    intensity: Floats
    beta: Floats
    age_factor: Floats
    initial_age: Floats
    renewal_row: Indices
    """Its row in `renewal`, or -1 for a component that is repaired."""
    renewal: Floats
    first: Indices
    every: Indices
    """For each of the three marks: its first value, and how far on a job puts it. See IntervalRule."""
    past: int


class Workspace(NamedTuple):
    """The scratch arrays of one thread."""

    labels: Floats
    classes: Indices
    origins: NDArray[np.int16]
    steps: Indices
    """One number, which counts the labels made, as a measure of work that does not depend on the clock."""
    tolerance: Floats
    """One number. Above 0 fewer labels are kept: the plan is nearly the cheapest, and there is no bound."""
    label_setting: int
    """The address of `_set_labels`, which is compiled once for all the kernels that call it."""


def components_of(data: ScheduleData) -> Components:
    count = len(data.names)
    renewal_row = np.full(count, -1)
    renewal_row[data.laws.renewing] = np.arange(len(data.laws.renewing))
    first, every = (np.tile((NEVER, NEVER, 0), (count, 1)) for _ in range(2))
    for name, rule in data.interval_rules.items():
        first[rule.members, KINDS.index(name)], every[rule.members, KINDS.index(name)] = (
            rule.first,
            rule.every,
        )
    # Kernels are compiled once, for arrays that can be written to.
    own = (data.laws.intensity, data.laws.beta, data.age_factor, data.initial_age, data.laws.renewal)
    intensity, beta, age_factor, initial_age, renewal = map(np.array, own)
    return Components(intensity, beta, age_factor, initial_age, renewal_row, renewal, first, every, data.past)


def workspace(components: Components, periods: int) -> Workspace:
    labels, origins = np.empty((2, MAX_LABELS, LABEL_COLUMNS)), np.empty((periods, MAX_LABELS), np.int16)
    space = Workspace(labels, np.empty(MAX_LABELS, np.intp), origins, np.zeros(1, np.intp), np.zeros(1), 0)
    prices, plan = (np.empty((periods, ACTION_COUNT)), np.empty(periods), 0.0), np.empty(periods, np.int8)
    return space._replace(label_setting=address_of(_set_labels, components, 0, *prices, space, plan))


@subroutine
def wear(labels: Floats, label: int, beta: float) -> float:
    return wear_of(labels[label, AGE], labels[label, NEXT_POWER] - labels[label, POWER], beta)


@subroutine
def grow(labels: Floats, count: int, beta: float, price: float) -> None:
    """Age every label by one period. `price` is the cost of one unit gained in age^beta."""
    for label in range(count):
        power = labels[label, NEXT_POWER]
        labels[label, COST] += price * (power - labels[label, POWER])
        if beta != 1:
            labels[label, AGE] += 1
            labels[label, POWER], labels[label, NEXT_POWER] = power, power_law(labels[label, AGE] + 1, beta)


@subroutine
def has_missed_work(labels: Floats, label: int, period: int) -> bool:
    """Whether a label is overdue after the work of a period (from 1)."""
    return is_overdue(min(labels[label, JOB_DUE], labels[label, REPLACEMENT_DUE]), period)


@subroutine
def take_action(
    age_factor: Floats, plan_row: int, beta: float, action: int, before: Floats, after: Floats
) -> float:
    """Give a label the age and the powers that an action leaves of another's. Returns that age."""
    age = after[AGE] = age_after(age_factor, plan_row, action, before[AGE])
    if action == LEAVE:
        after[POWER], after[NEXT_POWER] = before[POWER], before[NEXT_POWER]
    elif age == 0:
        after[POWER], after[NEXT_POWER] = 0.0, 1.0
    else:
        after[POWER], after[NEXT_POWER] = power_law(age, beta), power_law(age + 1, beta)
    return age


@subroutine
def branch(
    components: Components,
    plan_row: int,
    period: int,
    horizon: int,
    prices: tuple[float, float, float],
    labels: Floats,
    count: int,
    kept: Floats,
    classes: Indices,
    tolerance: float,
) -> tuple[int, float]:
    """Extend the labels by each action at the end of a period (from 1), and drop the dominated ones.

    Both `labels` and `kept` are in order of rising wear. Returns how many were kept, and the least cost of
    any for which `kept` had no room. A label that gains no more than `tolerance` counts as dominated.
    """
    beta, factor = _exponent(components, plan_row), components.age_factor[plan_row, MAINTAIN]
    ordered, order = components.renewal_row[plan_row] < 0, 1.0 if beta >= 1 else -1.0
    is_past, intervals = period <= components.past, components.every[plan_row]
    every = intervals[0], intervals[1], intervals[2]

    cheapest = -1
    for label in range(count):
        alive = not has_missed_work(labels, label, period - 1)
        if alive and (cheapest < 0 or labels[label, COST] < labels[cheapest, COST]):
            cheapest = label
    to_replace = cheapest >= 0 and prices[REPLACE] < np.inf
    maintained = 0 if prices[MAINTAIN] < np.inf else count
    left = 0 if prices[LEAVE] < np.inf else count
    size, class_count, dropped, lost = 0, 0, 0, np.inf
    while to_replace or maintained < count or left < count:
        if to_replace and (order > 0 or not ordered or (maintained == count and left == count)):
            parent, action, to_replace = cheapest, REPLACE, False
        elif maintained < count and (
            left == count or order * factor * labels[maintained, AGE] <= order * labels[left, AGE]
        ):
            parent, action = maintained, MAINTAIN
            maintained += 1
        else:
            parent, action = left, LEAVE
            left += 1

        marks = labels[parent, JOB_DUE], labels[parent, REPLACEMENT_DUE], labels[parent, READY]
        counted = LEAVE if is_past else action
        if has_missed_work(labels, parent, period - 1) or is_too_soon(counted, marks[2], period):
            continue
        job_due, replacement_due, ready = marks_after(marks, counted, period, every, horizon + 1.0)
        # A replacement is a job too. Labels that then allow the same futures share a hull.
        job_due = min(job_due, replacement_due)
        if is_overdue(job_due, period):
            continue
        cost = labels[parent, COST] + prices[action]

        # Each class of equal marks is represented by its last label, which is its cheapest.
        own_class, dominated = -1, False
        for at in range(class_count - 1 if ordered else -1, -1, -1):
            other = classes[at]
            if (
                kept[other, JOB_DUE] >= job_due
                and kept[other, REPLACEMENT_DUE] >= replacement_due
                and kept[other, READY] <= ready
            ):
                if kept[other, COST] <= cost + tolerance:
                    dominated = True
                    break
                if (
                    kept[other, JOB_DUE] == job_due
                    and kept[other, REPLACEMENT_DUE] == replacement_due
                    and kept[other, READY] == ready
                ):
                    own_class = at
        if dominated:
            continue
        if size == len(kept):
            lost = min(lost, cost)
            continue

        age = take_action(components.age_factor, plan_row, beta, action, labels[parent], kept[size])
        kept[size, COST], kept[size, ORIGIN] = cost, 3 * parent + action
        kept[size, JOB_DUE], kept[size, REPLACEMENT_DUE], kept[size, READY] = job_due, replacement_due, ready

        last = classes[own_class] if own_class >= 0 else -1
        while last >= 0 and (kept[last, AGE] == age or _above_chord(kept, last, size, beta, tolerance)):
            kept[last, COST], last = np.inf, int(kept[last, PREVIOUS])
            dropped += 1
        kept[size, PREVIOUS] = last
        if own_class < 0:
            own_class, class_count = class_count, class_count + 1
        classes[own_class] = size
        size += 1
    return _compacted(kept, size) if dropped else size, lost


@subroutine
def _exponent(components: Components, plan_row: int) -> float:
    """Beta, or 1 for a component whose age does not matter. All labels of such a one keep the age 0."""
    return components.beta[plan_row] if components.intensity[plan_row] > 0 else 1.0


@subroutine
def _above_chord(labels: Floats, middle: int, last: int, beta: float, tolerance: float) -> bool:
    """Whether a label lies on or above the line from its predecessor to a later one."""
    first = int(labels[middle, PREVIOUS])
    if first < 0:
        return False
    origin, height = wear(labels, first, beta), labels[first, COST]
    return (labels[middle, COST] + tolerance - height) * (wear(labels, last, beta) - origin) >= (
        labels[last, COST] - height
    ) * (wear(labels, middle, beta) - origin)


@subroutine
def _compacted(labels: Floats, count: int) -> int:
    size = 0
    for label in range(count):
        if labels[label, COST] < np.inf:
            if size < label:
                for column in range(PREVIOUS):
                    labels[size, column] = labels[label, column]
            size += 1
    return size


@subroutine
def first_age(components: Components, plan_row: int, labels: Floats) -> None:
    """Write the component's age at the start to row 0, at no cost."""
    beta = _exponent(components, plan_row)
    age = components.initial_age[plan_row] if beta != 1 else 0.0
    labels[0, AGE], labels[0, COST] = age, 0.0
    labels[0, POWER], labels[0, NEXT_POWER] = power_law(age, beta), power_law(age + 1, beta)


@subroutine
def first_label(components: Components, plan_row: int, horizon: int, labels: Floats) -> None:
    """Write the component's whole state at the start to row 0."""
    first_age(components, plan_row, labels)
    for mark in range(3):
        labels[0, JOB_DUE + mark] = min(components.first[plan_row, mark], horizon + 1)


@subroutine
def renewal_failures(components: Components, plan_row: int, period_index: int, age: float) -> float:
    """A renewing part's failures in a period, given its age at the start of that period."""
    since = min(int(age), period_index)
    return renewal_entry(components.renewal, components.renewal_row[plan_row], since, period_index)


@subroutine
def advance(
    components: Components,
    plan_row: int,
    period_index: int,
    failure_price: float,
    hazard_price: float,
    labels: Floats,
    count: int,
) -> None:
    """Carry every label through a period, and charge it for that period's failures and hazard."""
    renews = components.renewal_row[plan_row] >= 0
    if renews:
        for label in range(count):
            labels[label, COST] += failure_price * renewal_failures(
                components, plan_row, period_index, labels[label, AGE]
            )
    if renews and hazard_price == 0:
        for label in range(count):
            labels[label, AGE] += 1
    else:
        price = components.intensity[plan_row] * (hazard_price + (0.0 if renews else failure_price))
        grow(labels, count, _exponent(components, plan_row), price)


@subroutine
def cheapest_plan(
    components: Components,
    plan_row: int,
    prices: Floats,
    failure_prices: Floats,
    hazard_price: float,
    space: Workspace,
    plan: Actions,
) -> float:
    """Write the component's cheapest plan to `plan`, and return a lower bound on the cost of any.

    `prices` is by period and action, and infinite for an action that is not allowed. `failure_prices` is
    by period. Where there is no plan, plan[0] is -1 and the bound is infinite unless labels were lost.
    """
    return call_at(
        space.label_setting,
        (components, np.intp(plan_row), prices, failure_prices, hazard_price, space, plan),
    )


@inner_kernel
def _set_labels(
    components: Components,
    plan_row: int,
    prices: Floats,
    failure_prices: Floats,
    hazard_price: float,
    space: Workspace,
    plan: Actions,
) -> float:
    horizon, side, count, bound = len(plan), 0, 1, np.inf
    first_label(components, plan_row, horizon, space.labels[0])
    for period_index in range(horizon):
        labels = space.labels[side]
        advance(components, plan_row, period_index, failure_prices[period_index], hazard_price, labels, count)
        space.steps[0] += count
        plan[period_index] = (
            prices[period_index, LEAVE] != 0
            or min(prices[period_index, MAINTAIN], prices[period_index, REPLACE]) < np.inf
        )
        if plan[period_index]:
            options, side = (
                (prices[period_index, LEAVE], prices[period_index, MAINTAIN], prices[period_index, REPLACE]),
                1 - side,
            )
            kept = space.labels[side]
            count, lost = branch(
                components,
                plan_row,
                period_index + 1,
                horizon,
                options,
                labels,
                count,
                kept,
                space.classes,
                space.tolerance[0],
            )
            space.steps[0] += 2 * count
            for label in range(count):
                space.origins[period_index, label] = int(kept[label, ORIGIN])
            if lost < np.inf:
                for later in range(period_index + 1, horizon):
                    lost += min(0.0, prices[later, MAINTAIN], prices[later, REPLACE])
                bound = min(bound, lost)

    labels, best = space.labels[side], -1
    for label in range(count):
        alive = not has_missed_work(labels, label, horizon)
        if alive and (best < 0 or labels[label, COST] < labels[best, COST]):
            best = label
    if best < 0:
        plan[0] = -1
        return bound
    bound = min(bound, labels[best, COST])
    for period_index in range(horizon - 1, -1, -1):
        if plan[period_index]:
            best, plan[period_index] = divmod(int(space.origins[period_index, best]), 3)
    return bound


@subroutine
def plan_failures(components: Components, plan_row: int, plan: Actions, failures: Floats) -> float:
    """Write the component's expected failures in each period under a plan, and return its whole hazard."""
    beta, intensity, age = (
        components.beta[plan_row],
        components.intensity[plan_row],
        components.initial_age[plan_row],
    )
    power, hazard = power_law(age, beta), 0.0
    for period_index in range(len(plan)):
        reached = power_law(age + 1, beta)
        failures[period_index] = intensity * (reached - power)
        hazard += failures[period_index]
        if components.renewal_row[plan_row] >= 0:
            failures[period_index] = renewal_failures(components, plan_row, period_index, age)
        age, power = age + 1, reached
        if plan[period_index] != LEAVE:
            age = age_after(components.age_factor, plan_row, int(plan[period_index]), age)
            power = power_law(age, beta)
    return hazard
