"""A comparison of fronts: its indicators, their reference, and attainment plots."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from maintopt.core.goals import Objective, sign
from maintopt.reports import plots
from maintopt.reports.description import Chart, Media, Part, Table
from maintopt.reports.kinds.performance import dash_lines
from maintopt.reports.kinds.rows import Stored
from maintopt.reports.wording import amount, is_share, label, rounded
from maintopt.studies.compared_fronts import MEASURES, values_of
from maintopt.studies.fronts.indicators import attainment_surface
from maintopt.studies.outcomes import Comparison
from maintopt.studies.ranking import NOT_RUN

INDICATORS_NOTE = (
    "All runs on a file share one reference. The hypervolume is in the objectives' units, and the relative "
    "one is its share of the reference set's: more is better. For IGD+ and the additive epsilon, less is."
)
REFERENCE_NOTE = (
    "The reference set is the points of all runs that no other beats. IGD+ and epsilon take each objective "
    "as its distance from the ideal, divided by the scale. The hypervolume ends at the reference point."
)
ATTAINMENT_NOTE = (
    "Each line bounds what a solver reached with at least half of its seeds. Its band runs from what any "
    "seed reached to what all did."
)


def indicators_note(rows: Sequence[Stored]) -> str:
    if any(point["standard_errors"] for row in rows for point in row["points"]):
        return (
            f"{INDICATORS_NOTE} Simulated points are priced on one sample, whose error is in the indicators."
        )
    return INDICATORS_NOTE


def indicator_cells(row: Stored) -> dict[str, object]:
    return {"points": len(row["points"])} | {key: rounded(row[key], 5) for key in MEASURES}


def reference_table(comparison: Comparison, short: Mapping[str, str]) -> Table:
    records = [
        {"file": short[item["file"]], "reference_set_size": len(item["reference_set"]), "objective": name}
        | {key: amount(name, item[key][name]) for key in ("ideal", "scale", "reference_point")}
        for item in comparison.references
        for name in item["scale"]
    ]
    return Table.of("references", "Reference", records, note=REFERENCE_NOTE)


def point_tables(comparison: Comparison) -> Iterator[Table]:
    points = [
        row["settings"] | {item["name"]: point["metrics"][item["name"]] for item in row["objectives"]}
        for row in comparison.rows
        for point in row["points"]
    ]
    yield Table.of("fronts", "Fronts", points, media=Media.FILES)
    best = [
        {"file": item["file"]} | point for item in comparison.references for point in item["reference_set"]
    ]
    yield Table.of("reference_sets", "Reference sets", best, media=Media.FILES)


def attainment_charts(
    number: int, file: str, runs: Sequence[Stored], colours: Mapping[str, str]
) -> Iterator[Part]:
    """One for the first objective against each other."""
    runs = [row for row in runs if row["stop_reason"] not in NOT_RUN]
    if not any(row["points"] for row in runs):
        return
    first, *others = (Objective(item["name"], item["sense"]) for item in runs[0]["objectives"])
    for other in others:
        name = f"attainment_{number}" if len(others) == 1 else f"attainment_{number}_{other.name}"
        draw = partial(_draw, runs=runs, pair=(first, other), colours=colours)
        yield Chart(name, f"Attainment on {file}", draw, ATTAINMENT_NOTE, height=3.6)


def _draw(axes: Any, runs: Sequence[Stored], pair: Sequence[Objective], colours: Mapping[str, str]) -> None:
    by_solver: dict[str, list[Any]] = {}
    for row in runs:
        by_solver.setdefault(row["settings"]["solver"], []).append(values_of(row, pair))
    every = np.vstack([front for fronts in by_solver.values() for front in fronts])
    right, top = every.max(axis=0) + 0.05 * (np.ptp(every, axis=0) + 1e-6 * np.abs(every).max(axis=0))
    across, up = map(sign, pair)
    series = []
    for solver, fronts in by_solver.items():
        counts = (1, (len(fronts) + 1) // 2, len(fronts))
        best, middle, worst = (attainment_surface(fronts, count) for count in counts)
        x = np.unique([*best[:, 0], *worst[:, 0], right])
        # Before its first corner a surface has reached nothing, and lies at the top.
        low, high = (
            np.append(top, surface[:, 1])[np.searchsorted(surface[:, 0], x, "right")]
            for surface in (best, worst)
        )
        shade = {"color": colours[solver], "alpha": 0.18, "linewidth": 0}
        axes.fill_between(across * x, up * low, up * high, step="post", **shade)
        line = np.vstack([[middle[0, 0], top], middle, [right, middle[-1, 1]]]) if len(middle) else middle
        series.append(plots.Series(solver, across * line[:, 0], up * line[:, 1], "steps", colours[solver]))
    shares = "".join(axis for axis, item in zip("xy", pair, strict=True) if is_share(item.name))
    plots.lines(axes, series, label(pair[0].name), label(pair[1].name), shares)
    dash_lines(axes, list(by_solver))
