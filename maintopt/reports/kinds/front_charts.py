"""The charts of a front."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from maintopt.reports import plots
from maintopt.reports.description import Chart
from maintopt.reports.kinds.front_points import (
    affordable_points,
    marked_points,
    objective_names,
    subsample,
)
from maintopt.reports.plots import BLUE, GREEN, GREY, ORANGE, Series
from maintopt.reports.wording import (
    Units,
    amount,
    is_share,
    label,
    number,
)
from maintopt.studies.outcomes import Front

MAX_DOTS = 1500
MAX_LINES = 250
# The affordable plans get a chart of their own where the front runs on to this multiple of their limit.
ZOOM_RATIO = 1.5


def _values(front: Front, rows: list[int], key: str = "metrics") -> Any:
    """A row for each objective, and a column for each of these points."""
    return plots.floats(
        [[(front.points[at].get(key) or {}).get(name) for at in rows] for name in objective_names(front)]
    )


def scatter_charts(front: Front, today: Mapping[str, float]) -> Iterator[Chart]:
    shown = subsample(front, MAX_DOTS)
    near = sorted(set(affordable_points(front)).intersection(shown))
    dearest = max(point["metrics"].get("total_cost", 0) for point in front.points)
    if len(near) > 2 and front.affordable_cost and dearest > ZOOM_RATIO * front.affordable_cost:
        yield _scatter(front, near, today, "front_affordable", "The plans within twice the least cost")
    yield _scatter(front, shown, today, "front", "The front")


def _scatter(front: Front, shown: list[int], today: Mapping[str, float], key: str, title: str) -> Chart:
    names, units = objective_names(front), Units.of(front.scenario)
    (x, y), errors = _values(front, shown), _values(front, shown, "standard_errors")
    series = [Series("Front", x, y, "dots", BLUE, errors[1], errors[0])]
    for name, at in marked_points(front).items():
        style, colour = ("ring", GREEN) if name == "knee" else ("mark", ORANGE)
        if at in shown:
            x, y = _values(front, [at])
            series.append(Series(f"{label(name)}, point {at + 1}", x, y, style, colour))
    if today:
        series.append(Series("Today's programme", [today[names[0]]], [today[names[1]]], "mark", GREY))
    shares = ("x" if is_share(names[0]) else "") + ("y" if is_share(names[1]) else "")
    draw = partial(
        plots.lines, series=series, x_label=units.axis(names[0]), y_label=units.axis(names[1]), shares=shares
    )
    note = "Bars span two standard errors to either side." if np.nan_to_num(errors).any() else ""
    if today:
        note += " The distance from today's programme is no saving, since work may be put off: see the table."
    return Chart(
        key,
        units.worded(title),
        draw,
        f"No point beats another in both objectives. {note.strip()}".strip(),
        3.8,
    )


def parallel_chart(front: Front) -> Chart:
    names, values = objective_names(front), _values(front, list(range(len(front.points))))
    maximised = [objective["name"] for objective in front.objectives if objective["sense"] == "max"]
    rising = np.isin(names, maximised)
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    worst, best = np.where(rising, low, high), np.where(rising, high, low)
    heights = np.where(best == worst, 1, (values.T - worst) / np.where(best == worst, 1, best - worst))
    across, shown = range(len(names)), subsample(front, MAX_LINES)
    series = [Series("", across, heights[at], "faint", BLUE) for at in shown]
    for (name, at), colour in zip(marked_points(front).items(), (GREEN, ORANGE), strict=False):
        series.append(Series(f"{label(name)}, point {at + 1}", across, heights[at], "bold", colour))
    ends = [(amount(name, worst[at]).text, amount(name, best[at]).text) for at, name in enumerate(names)]
    note = "Each line is one point; higher is better on every axis."
    if len(shown) < len(front.points):
        note += f" These are {len(shown)} of {number(len(front.points))} points."
    return Chart(
        "front",
        "The front",
        partial(
            plots.parallel, names=list(map(Units.of(front.scenario).label, names)), ends=ends, series=series
        ),
        note,
        3.8,
    )
