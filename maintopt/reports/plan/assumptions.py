"""What a plan takes for granted, in the words of the person who signs it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from maintopt.core.goals import Fuzzy
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.limits.stated import RuleLimit
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.prices import Rates
from maintopt.models.schedule.rules.base import Closure
from maintopt.models.schedule.rules.intervals import MIN_INTERVAL
from maintopt.reports.description import Table
from maintopt.reports.plan import guesses
from maintopt.reports.plan.limits import limit_label
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import amount, counted, is_money, label, listed, number, percent

MAX_VALUES_NAMED = 3
MAX_GROUPS_NAMED = 8


def assumption_table(view: PlanView) -> Table:
    others = [group for group in view.data.stop_groups[PLANT + 1 :] if view.data.stop_cost[group.stop].any()]
    rows = [
        ("Goal", _goal(view)),
        ("Period", _period(view)),
        ("Inflation", _inflation(view)),
        ("Discount rate", _rates(view, view.spec.discount) or "None"),
        ("A plant stop", _plant_stop(view)),
        ("Other stops", _group_stops(view, [group for group in others if group.name not in view.crews])),
        ("Call-outs", _group_stops(view, [group for group in others if group.name in view.crews])),
        ("Lost production", _lost_production(view)),
        ("A stop's length", _stop_length(view)),
        ("Limits", ". ".join(_limits(view))),
        ("Due work", _due_work(view)),
        ("Tasks", ". ".join(_tasks(view))),
        ("Labour", ". ".join(_labour(view))),
        ("Today's programme", _todays_programme(view)),
        ("Failures", _failures(view)),
        ("Guesses", guesses.assumption(view)),
        ("Inspections", ". ".join(_inspections(view))),
    ]
    rows = [(item, f"{text}.") for item, text in rows if text]
    return Table("assumptions", "Assumptions", ("item", "value"), rows, labels={"item": "", "value": ""})


def _pricer(view: PlanView) -> Callable[[float], str]:
    return lambda value: view.units.price(number(value))


def _plant_stop(view: PlanView) -> str:
    if view.has_tasks and not len(view.data.groups[PLANT].members):
        return ""
    words = _by_period(view, view.data.stop_cost[PLANT], _pricer(view))
    return f"{words}, in today's prices" if view.is_inflated else words


def _goal(view: PlanView) -> str:
    goal = view.problem.goal
    if isinstance(goal, Fuzzy):
        aims = [label(term.objective.name).lower() for term in goal.terms if term.weight]
        return f"The best balance of {listed(aims)}"
    if goal.name == "total_cost":
        return "The least expected cost of work, stops and failures together"
    return f"The {'highest' if goal.sense == 'max' else 'least'} {label(goal.name).lower()}"


def _period(view: PlanView) -> str:
    names = view.names
    words = counted(view.horizon, names.unit) + (f", {names.span(1, view.horizon)}" if names.dated else "")
    if view.past:
        words += f". Work up to {names.name(view.past)} is done"
    if view.horizon < view.count:
        more = counted(view.count - view.horizon, f"more {names.unit}")
        words += f". The plan looks {more} ahead, so as not to run the plant down"
    return words


def _inflation(view: PlanView) -> str:
    inflation = view.spec.inflation
    own = [
        f"{label(cost).lower()} {_rates(view, rates) or 'none'}"
        for cost in COSTS
        if (rates := getattr(inflation, cost)) and (rates.per_period or rates.per_year)
    ]
    return "; ".join([_rates(view, inflation) or "None", *own])


def _rates(view: PlanView, rates: Rates) -> str:
    periods = view.data.periods
    if rates.per_year:
        yearly = periods.by_year(rates.per_year)
        return f"{_by_year(yearly, percent)} a year" if yearly.any() else ""
    each = periods.by_period(rates.per_period or (0.0,))
    if not each.any():
        return ""
    if each.min() < each.max():
        return f"between {percent(each.min())} and {percent(each.max())} a {view.names.unit}"
    words = f"{percent(each[0])} a {view.names.unit}"
    if periods.unit and periods.per_year > 1 and abs(math.log1p(each[0])) * periods.per_year < 10:
        words += f", or {percent((1 + each[0]) ** periods.per_year - 1, 3)} a year"
    return words


def _by_year(values: Floats, words: Callable[[float], str]) -> str:
    if len(set(values)) == 1:
        return words(values[0])
    if len(values) > 2 * MAX_VALUES_NAMED:
        return f"between {words(min(values))} and {words(max(values))}"
    return ", then ".join(map(words, values))


def _by_period(view: PlanView, values: Floats, words: Callable[[float], str]) -> str:
    """The usual value, and then the exceptions."""
    periods: dict[float, list[int]] = defaultdict(list)
    for period, value in enumerate(values, 1):
        periods[float(value)].append(period)
    if len(periods) > MAX_VALUES_NAMED:
        return f"between {words(min(periods))} and {words(max(periods))}, by {view.names.unit}"
    usual, *others = sorted(periods, key=lambda value: -len(periods[value]))
    exceptions = [f"{words(value)} in {view.names.several(periods[value])}" for value in others]
    return words(usual) + (f" ({'; '.join(exceptions)})" if others else "")


def _group_stops(view: PlanView, groups: Sequence[Group]) -> str:
    price, costs = _pricer(view), view.data.stop_cost
    prices = np.array([costs[group.stop] for group in groups])
    if len(groups) > MAX_GROUPS_NAMED:
        words = f"{len(groups):,} groups, between {price(prices.min())} and {price(prices.max())} a stop"
    else:
        words = listed([f"{group.name} {_by_period(view, costs[group.stop], price)}" for group in groups])
    if free := [group.name for group in groups if group.free_in_plant_stop]:
        names = listed(free) if len(groups) <= MAX_GROUPS_NAMED else f"{len(free):,} of them"
        words += (
            f". A stop of the plant includes {'these' if len(free) == len(groups) > 1 else names} at no cost"
        )
    return words


def _first_named(texts: Sequence[str]) -> str:
    more = [f"{len(texts) - MAX_GROUPS_NAMED:,} more"] if len(texts) > MAX_GROUPS_NAMED else []
    return listed([*texts[:MAX_GROUPS_NAMED], *more])


def _lost_production(view: PlanView) -> str:
    losing = [length for length in view.data.lengths if length.rate.any()]
    rates = [f"{own.group.name or 'the plant'} {_by_period(view, own.rate, _pricer(view))}" for own in losing]
    if not rates:
        return ""
    words = f"An hour: {_first_named(rates)}. Budgets leave it out"
    if any(item.failure_duration for item in view.spec.components):
        words += ". What failures lose is in the failure cost"
    return words


def _stop_length(view: PlanView) -> str:
    if not view.lengths:
        return ""
    sizes = [f"{name} {number(keys.people)}" for name, keys in view.spec.groups.items() if keys.people]
    crews = f", or of its busiest crew's work (people: {_first_named(sizes)})" if sizes else ""
    return f"At least that of its longest job{crews}. Jobs have no order, so a real stop may be longer"


def _inspections(view: PlanView) -> Iterator[str]:
    items = view.spec.components
    if warning := sum(bool(item.pf_interval) for item in items):
        yield f"{counted(warning, 'failure mode')} with a warning sign that a look may find in time"
    if hidden := sum(item.hidden for item in items):
        limited = sum(item.max_unavailability is not None for item in items)
        limits = f", {limited:,} with a limit on unavailability" if limited else ""
        yield f"{counted(hidden, 'failure mode')} hidden until the next look{limits}"


def _limits(view: PlanView) -> Iterator[str]:
    spec, periods, price = view.spec, view.data.periods, _pricer(view)

    def count(value: float) -> str:
        return number(value) if math.isfinite(value) else "no limit"

    def budget(value: float) -> str:
        return price(value) if math.isfinite(value) else "no limit"

    span = f" over {view.spans.whole}" if view.spans else ""
    for limit in view.problem.limits:
        if not isinstance(limit, RuleLimit):
            bound = price(limit.bound) if is_money(limit.metric) else amount(limit.metric, limit.bound).text
            yield f"{label(limit.metric)} at {'least' if limit.at_most is None else 'most'} {bound}{span}"
    if spec.limits.max_spend_per_year:
        yield f"Yearly budget {_by_year(periods.by_year(spec.limits.max_spend_per_year), budget)}"
    for key in ("max_jobs_per_stop", "max_hours_per_stop", "max_stop_duration"):
        if values := getattr(spec.limits, key):
            yield f"{limit_label(key)}: {_by_period(view, periods.by_period(values), count)}"
    if 1 not in view.problem.lengths:
        lengths = " or ".join(map(str, sorted(view.problem.lengths)))
        yield f"The plant stops only at multiples of {lengths} {view.names.unit}s"
    for rule in view.data.rules:
        if isinstance(rule, Closure) and not rule.group and rule.closed.any():
            yield f"No plant stop in {view.names.several((np.flatnonzero(rule.closed) + 1).tolist())}"
    if groups := list(dict.fromkeys(rule.group for rule in view.data.rules if rule.group)):
        names = listed(groups) if len(groups) <= MAX_GROUPS_NAMED else f"{len(groups):,} groups"
        yield f"{names} {'has limits of its' if len(groups) == 1 else 'have limits of their'} own"
    if spec.fixed:
        yield f"{counted(len(spec.fixed), 'decision')} fixed beforehand"


def _due_work(view: PlanView) -> str:
    rules = [rule for rule in view.data.interval_rules.values() if rule.name != MIN_INTERVAL]
    if not (count := len({row for rule in rules for row in rule.members.tolist()})):
        return ""
    return f"{counted(count, 'component')} {'has' if count == 1 else 'have'} a maximum interval or life"


def _tasks(view: PlanView) -> Iterator[str]:
    spec, tasks = view.spec, view.data.tasks
    if not tasks:
        return
    counts = Counter(
        "routine" if task.is_frequent and task.timing == "optimised" else task.timing for task in tasks
    )
    tolerance = (
        spec.tolerance if isinstance(spec.tolerance, str) else f"{percent(spec.tolerance)} of the frequency"
    )
    if counts["routine"]:
        yield f"{counts['routine']:,} routine, with a tolerance of {tolerance} unless they have their own"
    if counts["statutory"]:
        yield f"{counts['statutory']:,} statutory, never late"
    if counts["optimised"]:
        rules = ["done where it pays"]
        rules += (
            [f"at most {number(spec.max_stretch)} times today's frequency apart"] if spec.max_stretch else []
        )
        choices = "" if isinstance(spec.regular, bool) else f" ({' or '.join(map(str, spec.regular))})"
        rules += [f"each at one frequency{choices}"] if spec.regular else []
        yield f"{counts['optimised']:,} optimised, {listed(rules)}"
    if view.cost_unit != "money":
        yield f"None has a cost, so costs are in {view.cost_unit}"


def _labour(view: PlanView) -> Iterator[str]:
    price, groups = _pricer(view), view.spec.groups.items()
    rates = [f"{name} {price(keys.rate)}" for name, keys in groups if keys.rate is not None]
    extra = [f"{crew.group.name} {price(crew.cost)}" for crew in view.data.overtime]
    for opening, prices in (("An hour costs", rates), ("An hour of overtime adds", extra)):
        if prices:
            yield f"{opening}: {_first_named(prices)}"


def _todays_programme(view: PlanView) -> str:
    if not view.saving:
        return ""
    parts = ["each task on its due dates at today's frequency"] if view.has_tasks else []
    parts += ["components at their current intervals"] if len(view.plan) > len(view.data.tasks) else []
    parts += [f"{counted(len(view.spec.current), 'row')} as given"] if view.spec.current else []
    return listed(parts).capitalize()


def _failures(view: PlanView) -> str:
    words = "Their number and cost are averages, from each component's failure data; a real year will differ"
    return words if view.data.laws.intensity.any() else ""
