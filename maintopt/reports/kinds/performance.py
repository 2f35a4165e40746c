"""A comparison's measures over its instances, and its performance profiles."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from maintopt.reports import plots
from maintopt.reports.description import Chart, Media, Part, Table
from maintopt.reports.kinds.rows import Stored
from maintopt.reports.wording import Shown, number, percent, rounded, seconds
from maintopt.studies.performance import NEAR_BEST, SHIFT_SECONDS

LABELS = {
    "shifted_geometric_mean_seconds": "Shifted mean seconds",
    "mean_primal_integral": "Primal integral",
    "igd_plus": "IGD+",
}
MEASURES = (
    f"The shifted mean is the geometric mean of the time to a proof, shifted by {number(SHIFT_SECONDS)} s; "
    "a run with no proof counts as the time limit. The primal integral is the gap to the best answer, "
    "summed over the seconds and averaged over the runs. In both, less is better."
)
TITLES = {
    "seconds_to_proof": "time to a proof",
    "seconds_to_near_best": f"time to come within {percent(NEAR_BEST)} of the best answer",
}
# Solvers often tie, and a solid line would hide another.
DASHES = ("-", "--", "-.", ":")


def solver_measures(summary: Stored) -> dict[str, Shown]:
    return {
        "shifted_geometric_mean_seconds": seconds(summary["shifted_geometric_mean_seconds"]),
        "mean_primal_integral": rounded(summary["mean_primal_integral"], 3),
    }


def performance_profiles(summary: Sequence[Stored], colours: Mapping[str, str]) -> Iterator[Part]:
    """Dolan and Moré's charts and their data, given several solvers and several instances."""
    if len(summary) < 2 or summary[0]["instances"] < 2:
        return
    records = []
    for key, title in TITLES.items():
        curves = {item["solver"]: profile(item["performance_ratios"][key]) for item in summary}
        records += [
            {"measure": key, "solver": solver, "ratio": ratio, "share_of_instances": share}
            for solver, curve in curves.items()
            for ratio, share in curve.items()
        ]
        if any(share for curve in curves.values() for share in curve.values()):
            note = (
                f"The share of its {summary[0]['instances']:,} runs in which a solver took at most this "
                "multiple of the quickest one's time on that file and seed. Higher is better."
            )
            draw = partial(_draw, curves=curves, colours=colours)
            yield Chart(
                f"profile_{key.removeprefix('seconds_to_')}", f"Performance profile: {title}", draw, note
            )
    yield Table.of("profiles", "Performance profiles", records, media=Media.FILES)


def profile(ratios: Sequence[float | None]) -> dict[float, float]:
    """At 1 and at each ratio, the share of all the instances whose ratio is at most that."""
    reached = sorted(ratio for ratio in ratios if ratio is not None)
    return {1.0: 0.0} | {ratio: count / len(ratios) for count, ratio in enumerate(reached, 1)}


def dash_lines(axes: Any, solvers: Sequence[str]) -> None:
    for index, line in enumerate(axes.lines):
        line.set_linestyle(DASHES[index % len(DASHES)])
    plots.legend(axes, dict(zip(solvers, axes.lines, strict=True)))


def _draw(axes: Any, curves: Mapping[str, Mapping[float, float]], colours: Mapping[str, str]) -> None:
    right = 2 * max(max(curve) for curve in curves.values())
    series = [
        plots.Series(name, [*curve, right], [*curve.values(), max(curve.values())], "steps", colours[name])
        for name, curve in curves.items()
    ]
    plots.lines(axes, series, "Time, as a multiple of the quickest solver's", "Share of runs", "y")
    dash_lines(axes, list(curves))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.set(xlim=(1, right), ylim=(-0.03, 1.03))
