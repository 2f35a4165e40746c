"""The kinds of chart. Each draws on the Axes that it is given, so none of them imports matplotlib."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.reports.streams import one_line
from maintopt.reports.wording import number, shortened

# Colour-blind readers can tell these apart.
BLUE, ORANGE, GREEN, GREY = "#2b5c8a", "#c9651b", "#2a8c74", "#8a939c"
COLOURS = (BLUE, ORANGE, GREEN, "#9b5c9e", "#6bb0db", "#b8a02a", "#4a4f55", "#c4506a")
LAYERS = (GREEN, BLUE, ORANGE, "#aab2ba", "#9b5c9e")
MAX_NAME_LENGTH = 28

# A stored value may be None.
Numbers = Sequence[Any] | np.ndarray


@dataclass(frozen=True)
class Series:
    """`style` is one of STYLES. The errors are standard errors; two of them are drawn to either side."""

    name: str
    x: Numbers
    y: Numbers
    style: str = "line"
    colour: str | None = None
    errors: Numbers | None = None
    x_errors: Numbers | None = None


STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.5},
    "steps": {"linewidth": 1.5, "drawstyle": "steps-post"},
    "dashed": {"linewidth": 1.1, "linestyle": "--", "drawstyle": "steps-post"},
    "dots": {"linestyle": "", "marker": "o", "markersize": 3.2},
    "linked": {"linewidth": 1.3, "marker": "o", "markersize": 3.2},
    "bold": {"linewidth": 2.4, "zorder": 5},
    "end": {"linestyle": "", "marker": "o", "markersize": 5.5, "zorder": 5},
    "ring": {"linestyle": "", "marker": "o", "markersize": 12, "fillstyle": "none", "markeredgewidth": 1.6},
    "faint": {"linewidth": 0.7, "alpha": 0.45},
    "mark": {"linestyle": "", "marker": "D", "markersize": 7, "markeredgecolor": "white", "zorder": 5},
}


def short(name: str) -> str:
    return shortened(one_line(name), MAX_NAME_LENGTH)


def floats(values: Numbers) -> Any:
    """NaN where a stored value is null."""
    return np.array(values, float)


def lines(axes: Any, series: Sequence[Series], x_label: str, y_label: str, shares: str = "") -> None:
    """`shares` names the axes, "x" or "y", whose values are read as percentages."""
    keys = {}
    for at, item in enumerate(series):
        x, y, colour = floats(item.x), floats(item.y), item.colour or COLOURS[at % len(COLOURS)]
        (keys[item.name],) = axes.plot(x, y, color=colour, **STYLES[item.style])
        if item.errors is not None and (reach := 2 * np.nan_to_num(floats(item.errors))).any():
            if item.style in ("dots", "mark"):
                axes.vlines(x, y - reach, y + reach, color=colour, linewidth=0.8)
            else:
                axes.fill_between(x, y - reach, y + reach, color=colour, alpha=0.2, linewidth=0)
        if item.x_errors is not None and (reach := 2 * np.nan_to_num(floats(item.x_errors))).any():
            axes.hlines(y, x - reach, x + reach, color=colour, linewidth=0.8)
    _frame(axes, x_label, y_label, shares)
    if all(np.array_equal(x := floats(item.x), np.round(x)) for item in series):
        axes.locator_params(axis="x", integer=True)
    legend(axes, keys)


def log_x(axes: Any) -> None:
    """Make the x axis logarithmic, with plain numbers at round values."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    ratio = high / low
    if ratio < 1000:
        digits = (1, 2, 5) if ratio > 10 else (1, 1.5, 2, 3, 5, 7)
        marks = np.outer(10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high)), digits).ravel()
        marks = marks[(low <= marks) & (marks <= high)]
        axes.set_xticks(
            marks if len(marks) > 1 else [float(f"{end:.4g}") for end in np.linspace(low, high, 4)]
        )
    axes.minorticks_off()
    axes.xaxis.set_major_formatter(_as_number)


def stacked(
    axes: Any, heights: Mapping[str, Numbers], x_label: str, y_label: str, colours: Sequence[str] = LAYERS
) -> None:
    """A bar for each period, drawn as one outline a layer so that a thousand periods stay light."""
    base, keys = np.zeros_like(floats(next(iter(heights.values())))), {}
    periods = np.arange(1, len(base) + 1)
    half = 0.38 if len(base) <= 150 else 0.5
    edges = np.column_stack([periods - half, periods + half]).ravel()
    for (name, layer), colour in zip(heights.items(), colours, strict=False):
        low, high = (np.column_stack([level, 0 * level]).ravel()[:-1] for level in (base, base + layer))
        keys[name] = axes.stairs(high, edges, baseline=low, fill=True, color=colour, linewidth=0)
        base = base + layer
    _frame(axes, x_label, y_label)
    axes.set_xlim(0.4, len(base) + 0.6)
    axes.set_ylim(0, 1.05 * base.max() or 1)
    axes.locator_params(axis="x", integer=True)
    legend(axes, keys)


def grouped_bars(
    axes: Any, names: Sequence[str], heights: Mapping[str, Numbers], y_label: str, faded: Sequence[bool]
) -> None:
    """For each name, a bar of each series side by side."""
    places, width, keys = np.arange(len(names)), 0.8 / len(heights), {}
    for at, (name, values) in enumerate(heights.items()):
        centres = places - 0.4 + (at + 0.5) * width
        keys[name] = axes.bar(centres, floats(values), width, color=COLOURS[at % len(COLOURS)])
        for bar, is_faded in zip(keys[name], faded, strict=True):
            bar.set_alpha(0.45 if is_faded else 1)
    _frame(axes, "", y_label)
    step = -(-len(names) // 8)
    axes.set_xticks(places[::step], [textwrap.fill(name, 14) for name in names[::step]])
    legend(axes, keys)


def load(axes: Any, used: Numbers, capacity: Numbers, x_label: str, y_label: str) -> None:
    """A bar for each period under a line at its capacity, where it has one."""
    heights, limits = floats(used), floats(capacity)
    stacked(axes, {"": heights}, x_label, y_label, (BLUE,))
    if np.isfinite(limits).any():
        axes.stairs(limits, np.arange(len(limits) + 1) + 0.5, baseline=None, color=ORANGE, linewidth=1.2)
        axes.set_ylim(0, 1.15 * max(heights.max(), np.nanmax(limits)) or 1)
    axes.locator_params(axis="y", nbins=4)


def date_axis(axes: Any, ticks: Mapping[int, str]) -> None:
    if ticks:
        axes.set_xticks(list(ticks), list(ticks.values()))


def shade(axes: Any, after: int, last: int, name: str) -> None:
    """Set the periods from `after` + 1 to `last` apart."""
    if after < last:
        limits = axes.get_xlim()
        axes.axvspan(after + 0.5, last + 0.5, color="white", alpha=0.55, linewidth=0, zorder=4)
        axes.axvline(after + 0.5 if after else last + 0.5, color=GREY, linewidth=0.8, linestyle=":", zorder=5)
        place = {"transform": axes.get_xaxis_transform(), "va": "top", "zorder": 6}
        axes.text(after + 0.5, 1, f" {name}", color="#5b6670", fontsize=7.5, **place)
        axes.set_xlim(limits)


def bars(
    axes: Any,
    names: Sequence[str],
    values: Numbers,
    x_label: str,
    errors: Numbers = (),
    top: float | None = None,
) -> None:
    reach = 2 * floats(errors) if np.any(errors) else None
    axes.barh(range(len(names)), floats(values), height=0.6, color=BLUE, xerr=reach)
    _frame(axes, x_label, "")
    axes.set_yticks(range(len(names)), list(map(short, names)))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    axes.set_xlim(right=top)


def sawtooth(axes: Any, names: Sequence[str], starts: Numbers, x_label: str) -> None:
    """A sawtooth chart for each name, which rises by 1 within each period. All share one scale."""
    grid = floats(starts)
    times = np.repeat(np.arange(grid.shape[1] + 1), 2)[1:-1] + 0.5
    for at, row in enumerate(grid):
        edge = at + 0.45 - 0.85 * np.column_stack([row, row + 1]).ravel() / (grid.max() + 1)
        axes.fill_between(times, at + 0.45, edge, facecolor="#cfe0ef", edgecolor=BLUE, linewidth=0.7)
    axes.set_yticks(range(len(names)), list(map(short, names)))
    axes.set(xlabel=x_label, xlim=(0.5, grid.shape[1] + 0.5), ylim=(len(names) - 0.4, -0.5))
    axes.locator_params(axis="x", integer=True)
    axes.tick_params(axis="y", length=0)
    axes.grid(False)


def heatmap(axes: Any, names: Sequence[str], values: Numbers, x_label: str, scale_label: str) -> None:
    """A row for each name and a column for each period."""
    grid = floats(values)
    extent = (0.5, grid.shape[1] + 0.5, len(names) - 0.5, -0.5)
    image = axes.imshow(grid, cmap="Blues", vmin=0, aspect="auto", interpolation="none", extent=extent)
    axes.set_yticks(range(len(names)), list(map(short, names)), fontsize=8 if len(names) <= 40 else 6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel(x_label)
    axes.grid(False)
    _scale(axes, image, scale_label, location="top", aspect=50, shrink=0.6, pad=0.01)


def contour(axes: Any, surface: Series, z: Numbers, mark: Series, labels: Sequence[str], lower: bool) -> None:
    """Dark is best: `lower` if that is low. Levels are quantiles; even steps would show only cliffs."""
    x, y, height = floats(surface.x), floats(surface.y), floats(z)
    (across, column), (up, row) = (np.unique(values, return_inverse=True) for values in (x, y))
    grid = np.full((len(up), len(across)), np.nan)
    grid[row, column] = height
    shares = np.linspace(0, 1, 11) ** 2
    levels = np.unique(np.nanquantile(height, shares if lower else 1 - shares))
    if len(levels) > 1 and min(grid.shape) > 1 and grid.size < 5 * len(height):
        shades = [
            (0.17 + 0.78 * step, 0.36 + 0.61 * step, 0.54 + 0.45 * step)
            for step in np.linspace(0, 1, len(levels) - 1)
        ]
        shown = axes.contourf(across, up, grid, levels, colors=shades if lower else shades[::-1])
    else:
        shown = axes.scatter(x, y, c=height, s=9, cmap="Blues_r" if lower else "Blues")
    _scale(axes, shown, labels[2])
    lines(axes, [mark], labels[0], labels[1])
    axes.grid(False)


def parallel(
    axes: Any, names: Sequence[str], ends: Sequence[tuple[str, str]], series: Sequence[Series]
) -> None:
    """Parallel coordinates: a vertical axis for each name, from its worst value at 0 to its best at 1."""
    lines(axes, series, "", "")
    for at, (worst, best) in enumerate(ends):
        axes.axvline(at, 0.09, 0.91, color="#4a4f55", linewidth=0.8)
        axes.text(at, 1.03, best, ha="center", va="bottom", fontsize=8)
        axes.text(at, -0.03, worst, ha="center", va="top", fontsize=8)
    axes.set_xticks(range(len(names)), list(map(short, names)))
    axes.set_yticks([0, 1], ["Worst", "Best"])
    axes.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.11, 1.11))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def logarithmic(axes: Any) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(_as_number)
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def legend(axes: Any, keys: Mapping[str, Any]) -> None:
    if named := {name: key for name, key in keys.items() if name}:
        names = list(map(short, named))
        across = max(1, min(len(names), 100 // (max(map(len, names)) + 7)))
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        # Names are set afterwards, since a legend drops one that starts with an underscore.
        box = axes.legend(named.values(), ["name"] * len(names), ncols=across, frameon=False, **place)
        for text, name in zip(box.get_texts(), names, strict=True):
            text.set_text(name)


def _frame(axes: Any, x_label: str, y_label: str, shares: str = "") -> None:
    for axis, name, text in ((axes.xaxis, "x", x_label), (axes.yaxis, "y", y_label)):
        axis.set_label_text(shortened(one_line(text), 60))
        axis.set_major_formatter(_as_share if name in shares else _as_number)


def _scale(axes: Any, shown: Any, text: str, **place: Any) -> None:
    scale = axes.figure.colorbar(shown, ax=axes, label=one_line(text), **place)
    (scale.ax.xaxis if scale.orientation == "horizontal" else scale.ax.yaxis).set_major_formatter(_as_level)
    scale.outline.set_visible(False)


def _as_number(value: float, _: int) -> str:
    return number(value, 8)


def _as_level(value: float, _: int) -> str:
    return number(value, 4)


def _as_share(value: float, _: int) -> str:
    return f"{100 * value:.8g}%"
