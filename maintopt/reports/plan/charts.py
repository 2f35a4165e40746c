"""A plan's charts: spend, each crew's load, and effective ages."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from maintopt.reports import plots
from maintopt.reports.description import Chart
from maintopt.reports.plan.loads import load_name, shown_loads
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import price_note
from maintopt.reports.wording import label

MAX_LOAD_CHARTS = 8
MAX_SAWTOOTH_ROWS = 20
MAX_HEATMAP_ROWS = 50


def _over_periods(view: PlanView, draw: Callable[[Any], None]) -> Callable[[Any], None]:
    """The same chart with dates on its axis, and with the past and the lookahead shaded."""

    def dated(axes: Any) -> None:
        draw(axes)
        plots.date_axis(axes, view.names.ticks())
        plots.shade(axes, 0, view.past, "Done")
        plots.shade(axes, view.horizon, view.count, "Provisional")

    return dated


def spend_chart(view: PlanView) -> Chart:
    names = ("Expected failures", "Maintenance", "Replacement", "Stops")
    heights = dict(zip(names, view.costs_without_lost_production, strict=True))
    heights |= {"Lost production": view.lost_production} if view.loses_production else {}
    title = f"{'Cost' if view.loses_production else 'Spend'} by {view.names.unit}"
    draw = partial(plots.stacked, heights=heights, x_label=view.names.axis, y_label=view.units.axis("cost"))
    return Chart("spend", title, _over_periods(view, draw), price_note(view), 2.6)


def load_charts(view: PlanView) -> Iterator[Chart]:
    for at, load in enumerate(shown_loads(view)[:MAX_LOAD_CHARTS], 1):
        labels = {"x_label": view.names.axis, "y_label": label(load.unit)}
        draw = partial(plots.load, used=load.used, capacity=load.capacity, **labels)
        note = "The line is the capacity." if at == 1 and any(load.capacity) else ""
        note = "Hours above the line are overtime." if load.overtime_cost else note
        yield Chart(f"load_{at}", load_name(load), _over_periods(view, draw), note, 1.55, minor=True)


def age_chart(view: PlanView) -> Iterator[Chart]:
    """A task has no age that matters, and is left out."""
    if not len(rows := np.flatnonzero(view.data.laws.intensity)):
        return
    units, note = (
        view.units,
        "Maintenance lowers a component's effective age, and replacement sets it to zero.",
    )
    if len(rows) > MAX_HEATMAP_ROWS:
        rows = np.sort(np.argsort(-view.activity.failures.sum(axis=1), kind="stable")[:MAX_HEATMAP_ROWS])
        note += f" These are the {len(rows)} components with the most expected failures."
    names, ages = [view.data.names[row] for row in rows], view.data.ages_after(view.activity.effects)[rows]
    if len(rows) <= MAX_SAWTOOTH_ROWS:
        note += f" Each row runs from 0 to {units.span(ages.max() + 1)}."
        draw = partial(plots.sawtooth, names=names, starts=ages, x_label=view.names.axis)
        height = 0.8 + len(rows) * (0.4 if len(rows) <= 8 else 0.26)
    else:
        scale = f"Effective age, {view.names.unit}s, before the work"
        draw = partial(
            plots.heatmap, names=names, values=ages + 1, x_label=view.names.axis, scale_label=scale
        )
        height = 1.3 + len(rows) * (0.15 if len(rows) <= 40 else 0.11)
    yield Chart("effective_age", "Effective age over time", _over_periods(view, draw), note, height)
