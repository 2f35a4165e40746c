"""Parameters fitted to failure records."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy

from maintopt.core.phrases import capitalised
from maintopt.fitting.outcome import Estimate, Fit
from maintopt.reports import plots
from maintopt.reports.description import Chart, Description, Media, Part, Streamed, Table
from maintopt.reports.wording import Shown, Units, counted, listed, number, percent, rounded

MAX_CHARTS = 12
MODELS = {"power_law": "power-law process", "weibull": "Weibull lifetime"}
TRENDS = {
    "worsening": "Failures are coming more often with age.",
    "improving": "Failures are coming less often with age.",
    "none": "The records show no clear trend with age.",
}
PATTERNS = {
    "wear_out": "These items wear out: their failure rate rises with age, so replacing them early can pay.",
    "early_failures": "Their failure rate falls with age, so replacing them early only adds failures.",
    "random": "The failure rate shows no clear change with age, so there is no case for early replacement.",
}
# The shares failed that a probability plot marks, where they lie in its range.
MARKED_SHARES = (*np.outer(np.logspace(-6, -1, 6), (1, 2, 5)).ravel().tolist(), 0.7, 0.9, 0.99, 0.999)


def describe_fit(fit: Fit) -> Description:
    model, estimates = MODELS.get(fit.model, f"{fit.model} lifetime"), fit.estimates.values()
    fitted, failures = (
        sum(item.status == "fitted" for item in estimates),
        sum(item.failures for item in estimates),
    )
    values = {name: number(value, 4) for name, value in fit.parameters.items()}
    if fit.components:
        headline = f"Fitted the {model} to {fitted:,} of {counted(len(estimates), 'component')}."
    elif fitted:
        headline = f"Fitted the {model}: {listed([f'{name} = {text}' for name, text in values.items()])}."
        headline = " ".join([headline, *_verdict(fit)])
    else:
        headline = f"The {model} could not be fitted."
    certainty = f"These are estimates, each with its {percent(fit.confidence)} confidence interval."
    if held := next((item.fixed for item in estimates if item.fixed), None):
        certainty += f" They assume the given {listed(held)}, and do not allow for any error in that."
    certainty += f" Method: {fit.method.rstrip('.')}."
    return Description(
        title="Fit to failure records",
        subject=counted(failures, "failure") + (f", time in {fit.time_unit}s" if fit.time_unit else ""),
        headline=headline,
        verdict="Poor fit" if _is_poor(fit) else "Estimated" if fitted else "No fit",
        certainty=certainty if fitted else _sentence(fit.reason or "no component's records allow a fit"),
        tone="plain" if fitted and not _is_poor(fit) else "bad",
        highlights=values,
        facts={"time unit": fit.time_unit} if fit.time_unit else {},
        warnings=fit.warnings,
        parts=partial(_parts, fit),
    )


def _is_poor(estimate: Estimate) -> bool:
    return (estimate.goodness_of_fit or {}).get("verdict") == "poor"


def _verdict(fit: Fit) -> Iterator[str]:
    """What a single fit means, in plain words."""
    if fit.trend:
        yield TRENDS[fit.trend["verdict"]]
    if _is_poor(fit):
        yield "This model fits the records poorly."
        return
    if fit.pattern:
        yield PATTERNS[fit.pattern]
    if (median := fit.life.get("median")) and (early := fit.life.get("b10")):
        units = Units(fit.time_unit)
        beyond = (
            " That is beyond the oldest age in the records." if median > (fit.life["oldest"] or 0) else ""
        )
        yield f"One in ten fails by age {units.span(early)}, and half by {units.span(median)}.{beyond}"


def _sentence(words: str) -> str:
    return f"{capitalised(words).rstrip('.')}."


def _parts(fit: Fit, full: bool) -> Iterator[Part]:
    def component_cell(name: str) -> dict[str, str]:
        return {"component": name} if fit.components else {}

    estimates = fit.estimates
    records = [
        {**component_cell(name), "parameter": key, "estimate": rounded(value, 5)}
        | {
            end: Shown(at, "fixed") if key in item.fixed else rounded(at, 5, "no bound")
            for end, at in zip(("low", "high"), item.intervals.get(key, ()), strict=False)
        }
        for name, item in estimates.items()
        for key, value in item.parameters.items()
    ]
    labels = {end: f"{percent(fit.confidence)} {end}" for end in ("low", "high")}
    yield Table.of(
        "parameters",
        "Parameters",
        records,
        note=f"Time is in {fit.time_unit}s." if fit.time_unit else "",
        labels=labels,
    )
    records = [component_cell(name) | _fit_statistics(item) for name, item in estimates.items()]
    yield Table.of("fits", "Records and fit", records)
    records = [component_cell(name) | _life(item) for name, item in estimates.items() if item.life]
    labels = {"b10": "10% fail by", "median": "Half fail by", "mean": "Mean life"}
    yield Table.of("lives", "Typical life", records, labels=labels)
    records = [component_cell(name) | row for name, item in estimates.items() for row in _ranking(item)]
    yield Table.of(
        "ranking",
        "Lifetimes compared",
        records,
        note="A lower AICc is better. Within 2 of the best is as good; over 10 behind is clearly worse.",
        labels={"aicc": "AICc", "behind": "Behind the best"},
        media=Media.SAVED if fit.components else Media.ALL,
    )
    components = fit.component_rows()
    yield Table.of(
        "life_ranges",
        "How well each life is known",
        [component_cell(row[0]) | {"life_uncertainty": rounded(row[-1], 3)} for row in components[1:]],
        note="It is 80% likely to be right within this factor, which a schedule allows for.",
        media=Media.PRINT,
    )
    if not full:
        return
    if components:
        yield Table("components", "Components", components[0], components[1:], media=Media.FILES)
    curves = {name: item.observed for name, item in estimates.items() if item.observed.get("time")}
    keys = ("time", "observed", "fitted")
    rows = Streamed(
        sum(len(curve["time"]) for curve in curves.values()),
        lambda: (
            [*component_cell(name).values(), *row]
            for name, curve in curves.items()
            for row in zip(*map(curve.get, keys), strict=True)
        ),
    )
    yield Table("observed", "Observed and fitted", [*component_cell(""), *keys], rows, media=Media.FILES)
    charted = sorted(curves, key=lambda name: -estimates[name].failures)[:MAX_CHARTS]
    for name in charted:
        note = f"The {MAX_CHARTS} components with the most failures are drawn; observed.csv has all."
        yield _chart(fit, name, note if len(curves) > MAX_CHARTS and name == charted[0] else "")
        yield from _probability_plot(fit, name, explained=name == charted[0])


def _fit_statistics(estimate: Estimate) -> dict[str, Any]:
    trend, goodness = estimate.trend or {}, estimate.goodness_of_fit or {}
    return {
        "status": Shown(estimate.status, estimate.status.replace("_", " ")),
        "failures": estimate.failures,
        "units": estimate.units,
        "log_likelihood": estimate.log_likelihood,
        **({"trend": trend["verdict"], "p_value": rounded(trend["p_value"], 2)} if trend else {}),
        "reason": estimate.reason or None,
        "fit": goodness.get("verdict"),
    }


def _life(estimate: Estimate) -> dict[str, Any]:
    pattern = estimate.pattern and Shown(estimate.pattern, estimate.pattern.replace("_", " "))
    return {"pattern": pattern} | {key: rounded(estimate.life[key], 4) for key in ("b10", "median", "mean")}


def _ranking(estimate: Estimate) -> Iterator[dict[str, Any]]:
    for row in estimate.ranking:
        figures = {"aicc": row["aicc"], "behind": row["aicc"] - estimate.ranking[0]["aicc"]}
        yield {"model": row["model"]} | {key: Shown(value, f"{value:,.1f}") for key, value in figures.items()}


def _chart(fit: Fit, name: str, note: str) -> Chart:
    curve, counting = fit.estimates[name].observed, fit.model == "power_law"
    series = [
        plots.Series("Observed", curve["time"], curve["observed"], "dots", plots.BLUE),
        plots.Series("Fitted", curve["time"], curve["fitted"], "line", plots.ORANGE),
    ]
    x_label, y_label = (
        Units(fit.time_unit).time_axis("age"),
        "Failures so far, per unit" if counting else "Share failed",
    )
    draw = partial(
        plots.lines, series=series, x_label=x_label, y_label=y_label, shares="" if counting else "y"
    )
    title = "Fitted against observed failures" + (f": {name}" if fit.components else "")
    return Chart(
        f"fit_{name}" if fit.components else "fit", title, draw, note, 2.3 if fit.components else 3.2
    )


def _probability_plot(fit: Fit, name: str, *, explained: bool) -> Iterator[Chart]:
    """The shares failed on the axes on which a lognormal life, or else a Weibull one, is a straight line."""
    curve, lognormal = fit.estimates[name].observed, fit.model == "lognormal"
    if "position" not in curve:
        return
    times, observed, fitted = (plots.floats(curve[key]) for key in ("time", "position", "fitted"))
    shown = (observed > MARKED_SHARES[0]) & (observed < 1 - MARKED_SHARES[0])
    if shown.sum() < 2:
        return

    @np.errstate(divide="ignore", invalid="ignore")
    def height(shares: Any) -> Any:
        return scipy.special.ndtri(shares) if lognormal else np.log(-np.log1p(-shares))

    def draw(axes: Any) -> None:
        series = [
            plots.Series("Observed", times[shown], height(observed[shown]), "dots", plots.BLUE),
            plots.Series("Fitted", times[shown], height(fitted[shown]), "line", plots.ORANGE),
        ]
        plots.lines(axes, series, Units(fit.time_unit).time_axis("age"), "Share failed")
        plots.log_x(axes)
        low, high = axes.get_ylim()
        marks: dict[float, str] = {}
        for share, at in zip(MARKED_SHARES, height(np.array(MARKED_SHARES)).tolist(), strict=True):
            if max(marks, default=-np.inf) + (high - low) / 12 < at and low <= at <= high:
                marks[at] = f"{100 * share:g}%"
        axes.set_yticks(list(marks), list(marks.values()))

    title = f"{'Lognormal' if lognormal else 'Weibull'} probability plot" + (
        f": {name}" if fit.components else ""
    )
    note = "Points near the line support the model. A bend or a step suggests more than one mode of failure."
    key, size = (f"probability_{name}", 2.3) if fit.components else ("probability", 3.2)
    yield Chart(key, title, draw, note if explained else "", size)
