"""The parts that the reports of all results share, whatever their model."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from maintopt.core.details import details_of
from maintopt.core.goals import distinct_texts
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.simulation.spread import OF_HORIZON
from maintopt.reports import plots
from maintopt.reports.description import Chart, Description, Media, Part, Table
from maintopt.reports.keys import key_in_words
from maintopt.reports.kinds.certainty import certainty, goal_name
from maintopt.reports.kinds.inputs import TITLES
from maintopt.reports.spans import Spans, whole_span_note
from maintopt.reports.wording import (
    TOTALS,
    Shown,
    Units,
    amount,
    amounts,
    gap,
    is_money,
    is_share,
    seconds,
    status,
)

# A shorter search has no progress worth a chart.
MIN_CHARTED_SECONDS = 2.0
# Answers that were beaten within this share of the time are often so poor as to flatten the chart.
EARLY_TIME_SHARE = 0.05
PERCENTILES = (
    "Half of all outcomes cost no more than the median, and nine in ten no more than the 90th percentile."
)


def described(result: Result, noun: str, parts: Callable[[bool], Iterator[Part]], **more: Any) -> Description:
    facts: dict[str, Any] = {"solver": result.solver} if result.stop_reason != StopReason.EVALUATED else {}
    facts["status"] = status(result.status, result.gap)
    goal = goal_name(result)
    for name, value, error in (
        ("objective", result.objective, result.standard_errors.get("objective")),
        ("bound", result.bound, None),
    ):
        facts |= {} if value is None else {name: amount(goal, value, error)}
    facts |= {} if result.gap is None else {"gap": gap(result.gap)}
    if result.objective is not None and (spans := Spans.of(result.scenario)):
        facts["over"] = spans.whole
    facts |= {"seconds": seconds(result.seconds), "seed": Shown(result.seed, str(result.seed))}
    return Description(
        title=TITLES.get(result.model, "Decision report"),
        facts=facts,
        warnings=result.warnings,
        parts=parts,
        **certainty(result, noun),
        **more,
    )


def metrics_of(result: Result) -> dict[str, Shown]:
    return amounts(vars(result))


def figure_tables(result: Result, this: str, baseline: str) -> Iterator[Part]:
    """The breakdown beside doing nothing and the simulation; `this` and `baseline` head the columns."""
    yield figure_table(result, figure_columns(result), {"value": this, "baseline": baseline})
    yield from goal_tables(result)


def figure_columns(result: Result) -> dict[str, dict[str, Shown]]:
    simulated = {} if result.standard_errors else amounts(details_of(result).get("simulation") or {})
    baseline = amounts(details_of(result).get("baseline") or {})
    return {"value": metrics_of(result), "simulated": simulated, "baseline": baseline}


def figure_table(
    result: Result,
    sides: Mapping[str, Mapping[str, Shown]],
    labels: Mapping[str, str],
    units: Units | None = None,
) -> Table:
    """A row for each of the result's metrics, and a column for each side that has any."""
    units = units or Units.of(result.scenario)
    found, simulation = result.metrics, details_of(result).get("simulation")
    # The parts of the cost come first, then their total.
    parts = [name for name in found if is_money(name) and "per_year" not in name and name != "planned_cost"]
    names = sorted(found, key=lambda name: (name not in parts, name in TOTALS))
    records = [
        {
            "figure": Shown(
                name, "Of which lost production" if name == "lost_production" else units.label(name)
            ),
            **{side: shown.get(name) for side, shown in sides.items() if shown},
        }
        for name in names
    ]
    notes = [units.note] if units.note else []
    if "cost_rate" in found:
        notes.append(f"Costs and rates are{Units(units.time).after('cost_rate')}.")
    if result.scenario.get("discount"):
        notes.append(f"{'They' if notes else 'Costs'} are present values.")
        if "most_spend_per_year" in found:
            notes.append("The yearly spend is not.")
    if simulation:
        notes.append(f"Simulated values come from {simulation['runs']:,} runs; ± gives one standard error.")
    return Table.of(
        "figures",
        "Work and outcomes" if units.is_work else "Costs and outcomes",
        records,
        note=" ".join(notes),
        labels=labels,
    )


def goal_tables(result: Result) -> Iterator[Part]:
    """The spread of a simulated cost, and the memberships of a fuzzy goal."""
    found, units, span = metrics_of(result), Units.of(result.scenario), whole_span_note([result.scenario])
    yield from _spread_tables(result, units)
    yield replace(_derived_amounts(result), note=span)
    levels: Mapping[str, Any] = details_of(result).get("goal", {}).get("levels") or {}
    scale = next((result.metrics[name] for name in TOTALS if name in found), None)
    records = [
        {
            "objective": Shown(name, units.label(name)),
            "value": found.get(name),
            **_levels(name, levels.get(name, {}), scale),
            "weight": levels.get(name, {}).get("weight"),
            "membership": _membership(degree, result.standard_errors.get(name), levels.get(name, {})),
        }
        for name, degree in result.memberships.items()
    ]
    if records:
        score = amount("score", result.objective, result.standard_errors.get("objective")).text
        note = (
            f"1 is at the best level and 0 at the worst. The {goal_name(result)} is {score}. {span}".strip()
        )
        yield Table.of("memberships", "Memberships", records, note=note)
        names = [units.label(name) for name in result.memberships]
        draw = partial(
            plots.bars, names=names, values=list(result.memberships.values()), x_label="Membership", top=1
        )
        yield Chart("memberships", "How well each objective is met", draw, height=0.6 + 0.24 * len(names))


def _spread_tables(result: Result, units: Units) -> Iterator[Table]:
    """In print, all the figures cover one span: the horizon, unless the budget covers the lookahead too."""
    if not (simulation := details_of(result).get("simulation")):
        return
    cells = {
        name: _with_error(cell) for name, cell in amounts(simulation).items() if name not in result.metrics
    }
    if (budget := simulation.get("budget")) is not None:
        cells["budget"] = amount("cost", budget)
    title, note = units.worded("Spread of the cost"), PERCENTILES if "median_total_cost" in cells else ""

    def table(names: Iterable[str], title: str, media: Media) -> Table:
        rows = [[Shown(name, units.label(name)), cells[name]] for name in names]
        return Table("spread", title, ("figure", "value"), rows, note, media)

    if not (spans := Spans.of(result.scenario)):
        yield table(cells, title, Media.ALL)
        return
    of_horizon = [name for name in cells if name.startswith(OF_HORIZON)]
    if of_horizon and simulation.get("budget_periods", spans.horizon) == spans.horizon:
        span, hidden = spans.first, [name.removeprefix(OF_HORIZON) for name in of_horizon]
    else:
        span, hidden = spans.whole, of_horizon
    yield table((name for name in cells if name not in hidden), f"{title} over {span}", Media.PRINT)
    if "budget_periods" in simulation:
        cells["budget_periods"] = Shown(simulation["budget_periods"], "")
    yield table(cells, title, Media.FILES)


def _derived_amounts(result: Result) -> Table:
    """The limits and levels that were stated like "+30%"."""
    records = []
    for item in details_of(result).get("derived_amounts") or ():
        if item["least"] is not None:
            metric = item["key"].removesuffix(".worst").removesuffix(".best")
            figures = {name: amount(metric, item[name]) for name in ("least", "amount")}
            records.append(
                {
                    "key": Shown(item["key"], key_in_words(item["key"])),
                    "stated": item["stated"],
                    **figures,
                    "proven": item["proven"],
                }
            )
    labels = {"key": "Setting", "least": "Least value", "amount": "Comes to", "proven": "Least is proven"}
    return Table.of("derived_amounts", "Amounts above the least", records, labels=labels)


def _with_error(cell: Shown) -> Shown:
    """A percentile of a few possible totals can be the same in every sample; it is still simulated."""
    return replace(cell, text=f"{cell.text} ± 0") if cell.error == 0 else cell


def _levels(name: str, levels: Mapping[str, float], scale: float | None) -> dict[str, Shown]:
    best, worst = (amount(name, levels.get(end), scale=scale) for end in ("best", "worst"))
    if best.text == worst.text and best.value != worst.value:
        texts = distinct_texts(levels["best"], levels["worst"])
        best, worst = replace(best, text=texts[0]), replace(worst, text=texts[1])
    return {"best": best, "worst": worst}


def _membership(degree: float, error: float | None, levels: Mapping[str, float]) -> Shown:
    width = abs(levels.get("best", 0) - levels.get("worst", 0))
    return amount("membership", degree, error / width) if error and width else Shown(degree, f"{degree:.4f}")


def limits_at_fault(result: Result) -> Table:
    records = [
        {
            "limit": Shown(fault["limit"], key_in_words(fault["limit"])),
            "asked": amount(fault["limit"], fault["value"]),
            "attainable": amount(fault["limit"], fault["attainable"]),
        }
        for fault in details_of(result).get("at_fault") or ()
    ]
    return Table.of("limits_at_fault", "Limits at fault", records)


def progress(result: Result) -> Iterator[Part]:
    history, goal = details_of(result).get("history") or [], goal_name(result)
    yield Table.of("progress", "Progress", history, media=Media.FILES)
    if len(history) > 1 and result.seconds >= MIN_CHARTED_SECONDS:
        early = sum(step["seconds"] < EARLY_TIME_SHARE * result.seconds for step in history[:-1])
        history = history[max(early - 1, 0) :]
        series = [over_time("Best found", history, "objective", result.seconds)]
        if any(step["bound"] is not None for step in history):
            series.append(over_time("Bound", history, "bound", result.seconds))
        shares = "y" if is_share(goal) else ""
        draw = partial(
            plots.lines,
            series=series,
            x_label="Seconds",
            y_label=Units.of(result.scenario).label(goal),
            shares=shares,
        )
        note = "The optimum lies between the two lines." if len(series) > 1 else ""
        yield Chart(
            "progress",
            "Progress of the search",
            draw,
            f"{note} {whole_span_note([result.scenario])}".strip(),
            2.4,
        )


def over_time(
    name: str, history: Sequence[Mapping[str, Any]], key: str, end: float, colour: str | None = None
) -> plots.Series:
    times = [*(step["seconds"] for step in history), max(end, history[-1]["seconds"])]
    values = [step[key] for step in (*history, history[-1])]
    return plots.Series(name, times, values, "dashed" if key == "bound" else "steps", colour)
