"""What a plan's report leads with: the decision, its spend, and the saving against the least work."""

from collections.abc import Mapping
from typing import Any

from maintopt.core.details import details_of
from maintopt.core.result import Result
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import units_of
from maintopt.reports.wording import amount, approximate, counted, day, listed, number, percent

MAX_STOPS_NAMED = 6
# A large plant is all but sure to fail at some time; how often says more.
MIN_QUOTED_RELIABILITY = 0.01


def horizon_metrics(result: Result) -> Mapping[str, float]:
    return details_of(result).get("within_horizon") or result.metrics


def alternative_name(view: PlanView, kind: str) -> str:
    """The plan of `PlanView.least_work`, in words."""
    if kind == "minimum_work":
        return "the least work that the rules allow"
    if view.past and not view.data.least_work[:, view.past :].any():
        return "doing nothing more"
    return "the fixed work alone" if view.data.least_work.any() else "doing nothing"


def summary(result: Result, view: PlanView) -> dict[str, Any]:
    """The subject, headline and highlights of a Description."""
    units, metrics, spec = units_of(view), horizon_metrics(result), view.spec
    subject = f"{counted(len(view.plan), 'component')}, {counted(view.horizon, view.names.unit)}"
    spend = units.price(approximate(view.spend[view.past : view.horizon].sum()))
    cost = units.price(approximate(metrics["total_cost"]))
    discounted = bool((view.data.index != view.data.inflation).any())
    highlights = {
        "Remaining spend" if view.past else "Planned spend": spend,
        "Total cost": cost,
    }
    total = (
        f"With {'the work that is done and ' * bool(view.past)}expected failures, the total cost is {cost}"
    )
    total += " at present value" * discounted
    if least := view.least_work(details_of(result)):
        other, name = least[1]["total_cost"], alternative_name(view, least[0])
        saving = other - metrics["total_cost"]
        if abs(saving) > 1e-9 * other:
            size = units.price(approximate(abs(saving)))
            share = f" ({percent(saving / other, 2)})" if saving / other >= 0.001 else ""
            total += f": {size}{share} {'less' if saving > 0 else 'more'} than for {name}"
            highlights["Saving" if saving > 0 else "Extra cost"] = size
    risk = _risk(metrics, least[1] if least else None)
    sentence = f"Over the whole horizon, {risk[2][0].lower()}{risk[2][1:]}" if view.past else risk[2]
    jobs = sum(view.job_counts(view.planned_periods).values())
    highlights |= {risk[0]: risk[1], "Jobs": f"{jobs:,}"}
    stops = [stop for stop in view.plant_stops if stop in view.planned_periods]
    highlights["Plant stops" if view.has_online_work else "Stops"] = f"{len(stops):,}"
    instruction = _instruction(view, stops) + (f", for {spend}." if jobs else ".")
    return {
        "subject": f"{subject} from {day(spec.start)}" if spec.start else subject,
        "headline": f"{instruction} {total}. {sentence}",
        "highlights": highlights,
    }


def _risk(metrics: Mapping[str, float], other: Mapping[str, float] | None) -> tuple[str, str, str]:
    """A label, a value and a sentence."""
    if metrics["reliability"] >= MIN_QUOTED_RELIABILITY:
        value = amount("reliability", metrics["reliability"]).text
        rival = f", against {amount('reliability', other['reliability']).text}" if other else ""
        return "Chance of no failure", value, f"Reliability is {value}{rival * (value not in rival)}."
    value = number(metrics["expected_failures"], 2)
    others = number(other["expected_failures"], 2) if other else value
    return "Expected failures", value, f"Expect {value} failures{f', against {others}' * (others != value)}."


def _instruction(view: PlanView, stops: list[int]) -> str:
    names, counts = view.names, view.job_counts(view.planned_periods)
    nouns = {"maintain": "maintenance job", "replace": "replacement"}
    work = listed([counted(count, nouns[action]) for action, count in counts.items() if count])
    if not view.planned_periods:
        return "All the horizon's work is done"
    since = f"from {names.name(view.past + 1)} on, " * bool(view.past)
    if not work:
        words = f"{since}make no stops: repair failures as they come"
    elif not stops:
        words = f"{since}do {work} without stopping the plant"
    else:
        times = {1: "once", 2: "twice"}.get(len(stops), f"{len(stops):,} times")
        when = f"at the end of {names.several(stops)}"
        if len(stops) > MAX_STOPS_NAMED:
            when = f"between {names.name(stops[0])} and {names.name(stops[-1])}"
        whole = " the plant" * view.has_online_work
        words = f"{since}stop{whole} {times}, {when}, and do {work}{' in all' * view.has_online_work}"
    return words[0].upper() + words[1:]
