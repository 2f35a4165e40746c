"""What a plan's report leads with: the saving, the decision and its spend."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from maintopt.core.details import details_of
from maintopt.core.result import Result
from maintopt.models.schedule.today.saving import Saving
from maintopt.reports.plan import today
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import units_of
from maintopt.reports.wording import amount, approximate, counted, day, listed, number, percent, text_of

MAX_STOPS_NAMED = 6
# A large plant is all but sure to fail at some time; how often says more.
MIN_QUOTED_RELIABILITY = 0.01


def horizon_metrics(result: Result) -> Mapping[str, float]:
    return details_of(result).get("within_horizon") or result.metrics


def alternative_name(view: PlanView, kind: str) -> str:
    """The plan of `PlanView.least_work`, in words."""
    if kind == "current":
        return "today's programme"
    if kind == "minimum_work":
        return "the least work that the rules allow"
    if view.past and not view.data.least_work[:, view.past :].any():
        return "doing nothing more"
    return "the fixed work alone" if view.data.least_work.any() else "doing nothing"


def summary(result: Result, view: PlanView) -> dict[str, Any]:
    """The subject, headline and highlights of a Description."""
    units, metrics, spec = units_of(view), horizon_metrics(result), view.spec
    subject = f"{_size(view)}, {counted(view.horizon, view.names.unit)}"
    spend = units.price(approximate(view.spend[view.past : view.horizon].sum()))
    cost = units.price(approximate(metrics["total_cost"]))
    highlights = {
        "Remaining spend" if view.past else "Planned spend": spend,
        "Total cost": cost,
    }
    total = (
        f"With {'the work that is done and ' * bool(view.past)}expected failures, the total cost is {cost}"
    )
    total += " at present value" if view.is_discounted else ""
    least = view.least_work(details_of(result))
    if view.saving and view.saving.is_same_plan:
        least = None
    elif least and not view.saving:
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
    instruction = _instruction(view, stops) + (
        f", for {spend}." if jobs and view.cost_unit != "jobs" else "."
    )
    sentences = [instruction, f"{total}.", sentence]
    if view.has_tasks and not view.data.laws.intensity.any():
        sentences = [instruction, "No task has failure data, so none changes its frequency."]
        highlights = {
            name: value for name, value in highlights.items() if name not in ("Total cost", risk[0])
        }
    if view.cost_unit != "money":
        highlights = {name.replace("spend", "work"): value for name, value in highlights.items()}
    found = {"subject": f"{subject} from {day(spec.start)}" if spec.start else subject}
    if not view.saving:
        return found | {"headline": " ".join(sentences), "highlights": highlights}
    if view.horizon < view.count:
        first = counted(view.horizon, view.names.unit)
        sentences[0] = f"Over the first {first}: {instruction[0].lower()}{instruction[1:]}"
    return found | {
        "headline": today.lead(result, view, view.saving),
        "outline": " ".join([*sentences, *today.cost_of_regular(result, view)]),
        "highlights": _with_saving(view, view.saving, highlights),
    }


def _size(view: PlanView) -> str:
    counts = {"asset": len(set(view.asset_of) - {""}), "task": len(view.data.tasks)}
    counts["component"] = len(view.plan) - counts["task"]
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _with_saving(view: PlanView, saving: Saving, highlights: Mapping[str, str]) -> dict[str, str]:
    """The saving covers the lookahead and the others do not, so then each says its span."""
    unit, has_two_spans = view.names.unit, view.horizon < view.count
    whole, horizon = (
        f", {counted(count, unit)}" if has_two_spans else "" for count in (view.count, view.horizon)
    )
    figures = {}
    if today.is_worth_naming(saving) and (saving.net > 0 or saving.gross <= 0):
        name = "Saving on today" if saving.net > 0 else "Extra cost on today"
        figures[name + whole] = units_of(view).price(approximate(abs(saving.net)))
    return figures | {name + horizon: value for name, value in highlights.items()}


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
    if work and view.has_tasks:
        work = counted(sum(counts.values()), "job")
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
        if view.has_tasks:
            days = {stop.period: date.fromordinal(stop.day) for stop in view.dates.stops if not stop.area}
            when = f"on {listed([text_of(days.get(stop) or names.last_day(stop)) for stop in stops])}"
        if len(stops) > MAX_STOPS_NAMED:
            when = f"between {names.name(stops[0])} and {names.name(stops[-1])}"
        whole = " the plant" * view.has_online_work
        words = f"{since}stop{whole} {times}, {when}, and do {work}{' in all' * view.has_online_work}"
    return words[0].upper() + words[1:]
