"""What a plan's report leads with: the saving, the decision and its spend."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from maintopt.core.details import Details, details_of
from maintopt.core.phrases import capitalised
from maintopt.core.result import Result
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.activity import Activity
from maintopt.reports.plan import changes, guesses, today
from maintopt.reports.plan.history import past_in_words
from maintopt.reports.plan.view import PlanView
from maintopt.reports.wording import (
    amount,
    counted,
    day,
    listed,
    number,
    percent,
    text_of,
    uncapitalised,
)
from maintopt.studies.front_measures import TINY_RELIABILITY

MAX_STOPS_NAMED = 6
# The short answer has room for one figure: where a failure is likelier than none, their number.
MIN_RELIABILITY_IN_SHORT = 0.5


@dataclass(frozen=True)
class _Outline:
    """The sentences and the highlights on the horizon's work, its cost and its failures."""

    instruction: str
    cost: str
    risk: str
    downtime: list[str]
    highlights: dict[str, str]


def horizon_metrics(result: Result) -> Mapping[str, float]:
    return details_of(result).get("within_horizon") or result.metrics


def metrics_asked_about(result: Result, view: PlanView) -> set[str]:
    """Those of the goal and of the limits."""
    return {view.problem.goal.name, *result.memberships, *(limit.metric for limit in view.problem.limits)}


def least_work(view: PlanView, details: Details) -> tuple[str, Mapping[str, float]] | None:
    """What a result's plan is compared with: its kind, and its metrics over the horizon.

    The kind is "current", today's programme; or "minimum_work", the least spend that the rules allow;
    or else "baseline", no work but what is fixed. A baseline that breaks a rule is no choice that anyone
    has, and gives None. So does today's programme itview.
    """
    if view.saving:
        if view.saving.is_same_plan:
            return None
        periods = slice(view.data.periods.horizon)
        totals = evaluator.totals(view.data, view.saving.reference, periods)
        return "current", {
            name: float(value) for name, value in totals.items() if name in details.get("current", totals)
        }
    if minimum := details.get("minimum_work"):
        # Some stored results hold the horizon's figures under a further key.
        stored: Mapping[str, Any] = minimum.get("within_horizon") or minimum["metrics"]
        return "minimum_work", stored.get("metrics", stored)
    idle = Activity(view.data, view.data.least_work)
    if "baseline" not in details or any(rule.excess(idle) > 0 for rule in view.data.rules):
        return None
    within = view.problem.decision_details(view.problem.decision(idle.plan)).get("within_horizon")
    return "baseline", within or details["baseline"]["metrics"]


def alternative_name(view: PlanView, kind: str) -> str:
    """The plan of `least_work`, in words."""
    if kind == "current":
        return "today's programme"
    if kind == "minimum_work":
        return "the least work that the rules allow"
    if view.past and not view.data.least_work[:, view.past :].any():
        return "doing nothing more"
    return "the fixed work alone" if view.data.least_work.any() else "doing nothing"


def summary(result: Result, view: PlanView) -> dict[str, Any]:
    """The subject, first sentences and highlights of a Description."""
    subject = f"{_size(view)}, {counted(view.horizon, view.names.unit)}"
    subject += f" from {day(view.spec.start)}" if view.spec.start else ""
    of_horizon = _outline(result, view, TINY_RELIABILITY)
    sentences = [of_horizon.instruction, *past_in_words(view), of_horizon.cost, of_horizon.risk]
    sentences = [*filter(None, sentences), *of_horizon.downtime]
    sentences += [*guesses.range_of_saving(result, view), *guesses.most_worth_checking(result)]
    highlights = of_horizon.highlights
    figures: dict[str, Any] = {"subject": subject, "highlights": highlights}
    if spans := view.spans:
        figures["highlights_note"] = f"These figures cover {spans.first}."
    if not (saving := view.saving):
        return figures | {"headline": " ".join(sentences)}
    if (finding := today.finding_of(saving)) in ("saving", "extra cost"):
        name = "Saving on today" if finding == "saving" else "Extra cost on today"
        amounts = {name: abs(saving.net)}
        if spans:
            # The saving covers another span, so it has a line of its own, with the totals that it comes from.
            accounts = {"Today's programme": saving.before, "This plan": saving.after}
            amounts |= {name: account.cost + account.owed for name, account in accounts.items()}
        shown = {name: view.units.approximate_price(value) for name, value in amounts.items()}
        if spans:
            note = f"These figures cover {spans.whole}, with the work owed at the end."
            figures |= {"leading_highlights": shown, "leading_highlights_note": note}
        else:
            figures["highlights"] = shown | highlights
    outline = " ".join([*sentences, *today.cost_of_regular(result, view)])
    return figures | {"headline": today.lead(result, view, saving), "outline": outline}


def short_answer(result: Result, view: PlanView) -> str:
    """What has changed, what is saved and what to do; then, if that leaves room, the cost and the risk."""
    is_asked = "reliability" in metrics_asked_about(result, view)
    outline = _outline(result, view, TINY_RELIABILITY if is_asked else MIN_RELIABILITY_IN_SHORT)
    of_changes = changes.lead(result, view)
    of_saving = today.lead(result, view, view.saving, brief=True) if view.saving else ""
    sentences = [of_changes, of_saving, outline.instruction]
    if not view.counts_failures or not (of_changes or of_saving):
        sentences.append(outline.cost)
    if not of_changes:
        sentences.append(outline.risk)
    sentences += [*today.cost_of_regular(result, view), *guesses.most_worth_checking(result)]
    return " ".join(filter(None, sentences))


def _without_changes(metrics: Mapping[str, float]) -> float:
    """The price of changing a plan is paid to nobody, so it makes no saving."""
    return metrics["total_cost"] - metrics.get("change_cost", 0.0)


def _outline(result: Result, view: PlanView, min_reliability: float) -> _Outline:
    units, metrics = view.units, horizon_metrics(result)
    spend = units.approximate_price(view.spend[view.past : view.horizon].sum())
    jobs = sum(view.job_counts(view.planned_periods).values())
    stops = [stop for stop in view.plant_stops if stop in view.planned_periods]
    instruction = _instruction(view, stops) + (
        f", for {spend}." if jobs and view.cost_unit != "jobs" else "."
    )
    if view.spans:
        instruction = f"Over {view.spans.first}: {uncapitalised(instruction)}"
    noun = "spend" if view.cost_unit == "money" else "work"
    highlights = {f"{'Remaining' if view.past else 'Planned'} {noun}": spend}
    if not view.counts_failures:
        total, risk = "No task has failure data, so failures are not counted", ""
    else:
        highlights[units.label("total_cost")] = cost = units.approximate_price(metrics["total_cost"])
        parts = {
            "the work that is done": view.past,
            "lost production": view.lost_production[: view.horizon].any(),
            "the price of changes": metrics.get("change_cost"),
        }
        besides = ", ".join(part for part, is_there in parts.items() if is_there)
        included = f"{besides} and expected failures" if besides else "expected failures"
        total = f"With {included}, the {units.worded('total cost')} is {cost}"
        total += " at present value" if view.is_discounted else ""
        least = least_work(view, details_of(result))
        if least and not view.saving:
            other, name = _without_changes(least[1]), alternative_name(view, least[0])
            if abs(saving := other - _without_changes(metrics)) > 1e-9 * other:
                size = units.approximate_price(abs(saving))
                share = f" ({percent(saving / other, 2)})" if other and saving / other >= 0.001 else ""
                total += f": {size}{share} {'less' if saving > 0 else 'more'} than for {name}"
                highlights["Saving" if saving > 0 else "Extra cost"] = size
        label, value, risk = _risk(view, metrics, least[1] if least else None, min_reliability)
        highlights[label] = value
        if view.past:
            risk = f"Over the whole horizon, {uncapitalised(risk)}"
    downtime = _downtime(result, view, highlights)
    highlights |= {"Jobs": f"{jobs:,}", "Plant stops" if view.has_online_work else "Stops": f"{len(stops):,}"}
    return _Outline(instruction, f"{total}.", risk, downtime, highlights)


def _downtime(result: Result, view: PlanView, highlights: dict[str, str]) -> list[str]:
    """The sentences on lost production and availability. This adds the latter's highlight."""
    sentences, metrics = [], horizon_metrics(result)
    if lost := view.lost_production[view.past : view.horizon].sum():
        price = view.units.approximate_price(lost)
        sentences.append(f"Planned stops lose {price} of production, which is a cost but not spend.")
    if "availability" in metrics:
        highlights["Availability"] = value = amount("availability", metrics["availability"]).text
        least = least_work(view, details_of(result)) if view.saving else None
        today = amount("availability", least[1].get("availability")).text if least else ""
        rival = f", against {today} today" if today not in ("", value) else ""
        sentences.append(f"The plant's availability is {value}{rival}.")
    return sentences


def _size(view: PlanView) -> str:
    counts = {"asset": len(set(view.asset_of) - {""}), "task": len(view.data.tasks)}
    counts["component"] = len(view.plan) - counts["task"]
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _risk(
    view: PlanView, metrics: Mapping[str, float], other: Mapping[str, float] | None, min_reliability: float
) -> tuple[str, str, str]:
    """A label, a value and a sentence. Where lives are guesses, reliability understates the true chance."""
    when = " today" if view.saving else ""
    if metrics["reliability"] >= min_reliability and not len(view.data.laws.guessed):
        value = amount("reliability", metrics["reliability"]).text
        rival = f", against {amount('reliability', other['reliability']).text}{when}" if other else ""
        return "Chance of no failure", value, f"Reliability is {value}{'' if value in rival else rival}."
    value = number(metrics["expected_failures"], 2)
    others = number(other["expected_failures"], 2) if other else value
    rival = f", against {others}{when}" if others != value else ""
    return "Expected failures", value, f"Expect {value} failures{rival}."


def _instruction(view: PlanView, stops: list[int]) -> str:
    names, counts = view.names, view.job_counts(view.planned_periods)
    nouns = {"maintain": "maintenance job", "replace": "replacement"}
    work = listed([counted(count, nouns[action]) for action, count in counts.items() if count])
    if work and view.has_tasks:
        work = counted(sum(counts.values()), "job")
    if not view.planned_periods:
        return "All the horizon's work is done"
    since = f"from {names.name(view.past + 1)} on, " if view.past else ""
    if not work:
        words = f"{since}make no stops: repair failures as they come"
    elif not stops:
        words = f"{since}do {work} without stopping the plant"
    else:
        times = {1: "once", 2: "twice"}.get(len(stops), f"{len(stops):,} times")
        when = f"at the end of {names.several(stops)}"
        if view.has_tasks or any(view.plant_stop_day(stop) != names.last_day(stop) for stop in stops):
            when = f"on {listed([text_of(view.plant_stop_day(stop)) for stop in stops])}"
        if len(stops) > MAX_STOPS_NAMED:
            when = f"between {names.name(stops[0])} and {names.name(stops[-1])}"
        if view.has_online_work:
            words = f"{since}stop the plant {times}, {when}, and do {work} in all"
        else:
            words = f"{since}stop {times}, {when}, and do {work}"
    return capitalised(words)
