"""A result whose decision is a few numbers, as in the interval models and a user's own, or that has none."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maintopt.core.details import details_of
from maintopt.core.result import Result
from maintopt.reports import plots
from maintopt.reports.description import Chart, Description, Media, Part, Table
from maintopt.reports.kinds.certainty import goal_name, no_answer, noun_of
from maintopt.reports.kinds.decisions import decision_cells, in_words
from maintopt.reports.kinds.inputs import TITLES, input_tables
from maintopt.reports.kinds.result import described, figure_tables, limits_at_fault, metrics_of, progress
from maintopt.reports.plots import BLUE, GREY, ORANGE, Series
from maintopt.reports.wording import TOTALS, Shown, Units, amount, finite, is_money, is_share, label, rounded

CURVE_COLUMNS = ("objective", "standard_error", "allowed")
TIMES = ("dates", "interval", "later_interval", "inspect_at", "maintain_at")
BASELINES = dict.fromkeys(TITLES, "Run to failure")
BASELINES |= dict.fromkeys(("hidden_failure", "opportunistic"), "Last inspection only")
MAX_DOTS = 60
MAX_HIGHLIGHTS = 4


def describe_choice(result: Result) -> Description:
    noun, parts = noun_of(result.model), partial(_parts, result)
    if result.decision is None:
        return described(result, noun, parts, headline=no_answer(result.status, noun))
    units, found = Units.of(result.scenario), metrics_of(result)
    main = [name for name in dict.fromkeys((*TOTALS, goal_name(result))) if name in found]
    outcomes = [f"{label(name)}: {found[name].text}{units.after(name)}." for name in main]
    headline = " ".join([in_words(result.decision, result.scenario), *outcomes])
    highlights = {_axis(result, name): cell.text for name, cell in decision_cells(result.decision).items()}
    for name in (*main, *(name for name in found if not is_money(name))):
        if len(highlights) < MAX_HIGHLIGHTS and found[name].value is not None:
            highlights[units.axis(name)] = found[name].text
    return described(result, noun, parts, headline=headline, highlights=highlights)


def _parts(result: Result, full: bool) -> Iterator[Part]:
    yield limits_at_fault(result)
    if full and (curve := details_of(result).get("curve")):
        yield from _curve(result, curve)
    if result.decision:
        yield _decision(result, result.decision)
        yield from figure_tables(result, "This choice", BASELINES.get(result.model, "Baseline"))
    records = [
        decision_cells(rival["decision"])
        | {"objective": amount(goal_name(result), rival["objective"], rival["standard_error"])}
        for rival in details_of(result).get("contenders") or ()
    ]
    note = "The simulation cannot tell these apart from the best; more runs would narrow them down."
    yield Table.of(
        "contenders", "Close contenders", records, note=note, labels={"objective": label(goal_name(result))}
    )
    if full:
        yield from progress(result)
        yield from input_tables(result.scenario)


def _decision(result: Result, decision: Mapping[str, Any]) -> Table:
    near = details_of(result).get("near_best") or {}
    rows = [
        [Shown(name, _axis(result, name)), cell, *map(rounded, near.get(name, (None, None)))]
        for name, cell in decision_cells(decision).items()
    ]
    labels = {"near_best_from": "Within 1% from", "near_best_to": "to"}
    goal = label(goal_name(result)).lower()
    note = f"Anywhere in that range, the {goal} stays within 1% of the best." if near else ""
    if len(near) > 1:
        note += " Each range holds with the other variables as chosen."
    return Table("decision", "Decision", ("variable", "value", *labels), rows, note, labels=labels)


def _axis(result: Result, name: str) -> str:
    return Units.of(result.scenario).time_axis(name) if name in TIMES else label(name)


def _curve(result: Result, curve: Mapping[str, list[Any]]) -> Iterator[Part]:
    yield Table("curve", "Curve", list(curve), list(zip(*curve.values(), strict=True)), media=Media.FILES)
    variables, goal = [name for name in curve if name not in CURVE_COLUMNS], goal_name(result)
    values, allowed = plots.floats(curve["objective"]), np.array(curve["allowed"], bool)
    if len(variables) > 2 or np.isfinite(values).sum() < 2:
        return
    labels = [*(_axis(result, name) for name in variables), Units.of(result.scenario).axis(goal)]
    chosen = [(result.decision or {}).get(name) for name in variables]
    title = f"{label(goal)} by {' and '.join(label(name).lower() for name in variables)}"
    if len(variables) == 1:
        yield _line_chart(result, curve, variables[0], title, labels)
    elif np.isfinite(values[allowed]).any():
        surface = Series("", curve[variables[0]], curve[variables[1]])
        mark = Series("Chosen" if all(map(finite, chosen)) else "", chosen[:1], chosen[1:], "mark", ORANGE)
        lower = details_of(result).get("goal", {}).get("sense") != "max"
        draw = partial(
            plots.contour,
            surface=surface,
            z=np.where(allowed, values, np.nan),
            mark=mark,
            labels=labels,
            lower=lower,
        )
        note = "Darker is better." + (" Blank areas are not allowed." if not allowed.all() else "")
        yield Chart("contour", title, draw, note, 4.4)


def _line_chart(
    result: Result, curve: Mapping[str, list[Any]], variable: str, title: str, labels: list[str]
) -> Chart:
    x, values, errors = (plots.floats(curve[key]) for key in (variable, "objective", "standard_error"))
    goal, allowed = goal_name(result), np.array(curve["allowed"], bool)
    whole = Series("Breaks a limit", x, values, "linked" if len(x) <= MAX_DOTS else "line", GREY, errors)
    series = [] if allowed.all() else [whole]
    if allowed.any():
        series.append(replace(whole, name=label(goal), y=np.where(allowed, values, np.nan), colour=BLUE))
    chosen = (result.decision or {}).get(variable)
    if finite(chosen):
        error = [result.standard_errors.get("objective", 0)]
        series.append(Series("Chosen", [chosen], plots.floats([result.objective]), "mark", ORANGE, error))
    elif result.decision:
        series.append(
            Series("Never (chosen)", x[[0, -1]], plots.floats([result.objective] * 2), "dashed", ORANGE)
        )
    near = (details_of(result).get("near_best") or {}).get(variable, [0, 0])
    note = "The band spans two standard errors to either side. The chosen point has runs of its own."
    note = note if errors.any() else ""
    if near[0] < near[1]:
        note += " The shaded stretch is within 1% of the best."

    def draw(axes: Any) -> None:
        plots.lines(axes, series, labels[0], labels[1], "y" if is_share(goal) else "")
        if near[0] < near[1]:
            axes.axvspan(*near, color=ORANGE, alpha=0.1, linewidth=0)
        # Very short intervals can cost so much that the rest of the curve would look flat.
        low, middle, high = np.nanquantile(values, [0, 0.75, 1])
        top = max(low + 3 * (middle - low), result.objective or low)
        if details_of(result).get("goal", {}).get("sense") != "max" and low < top < (low + high) / 2:
            axes.set_ylim(low - 0.08 * (top - low), top + 0.08 * (top - low))

    return Chart("curve", title, draw, note.strip())
