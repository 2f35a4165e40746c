"""A Pareto front."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from maintopt.core.gaps import MIN_GAP_SHOWN
from maintopt.reports import plots
from maintopt.reports.description import Chart, Description, Media, Part, Table
from maintopt.reports.kinds.certainty import SIMULATED, STOPPED, no_answer, noun_of
from maintopt.reports.kinds.decisions import decision_cells, plan_of, plan_tables
from maintopt.reports.kinds.inputs import input_tables
from maintopt.reports.kinds.schedule import plan_calendar, todays_metrics
from maintopt.reports.plots import BLUE, GREEN, GREY, ORANGE, Series
from maintopt.reports.spans import whole_span_note, with_note
from maintopt.reports.wording import (
    Shown,
    Units,
    amount,
    amounts,
    approximate,
    counted,
    gap,
    is_money,
    is_share,
    label,
    listed,
    number,
    round_money,
    rounded,
    seconds,
    status,
)
from maintopt.studies.fronts.preference import TINY_RELIABILITY, cost_objective, costs_per_failure_avoided
from maintopt.studies.outcomes import Front

MAX_PRINTED = 30
MAX_DOTS = 1500
MAX_PLAN_FILES = 2000
MAX_LINES = 250
MARKS = (
    "The knee is where the trade-off bends most; the compromise does best by the objective it meets worst."
)
AFFORDABLE = "The compromise is chosen among the plans within twice the least total cost."
AS_FAILURES = "Reliability, the chance that nothing fails, is too small to read, so failures stand for it."
RATE = "cost_per_failure_avoided"
RATES = (
    "The cost per failure avoided is that of the step from the last cheaper row that has one, or from the "
    "cheapest. A row has none if a dearer plan avoids failures at a lower price."
)
# The affordable plans get a chart of their own where the front runs on to this multiple of their limit.
ZOOM_RATIO = 1.5
# From this amount up, the lead rounds a cost as that of a plan's report does.
MIN_APPROXIMATED = 1000


def describe_front(front: Front) -> Description:
    names, units = _names(front), Units.of(front.scenario)
    words = listed([units.label(name).lower() for name in names])
    noun = noun_of(front.model)
    if len(front.points) > 1:
        headline = f"{counted(len(front.points), noun)} trade off {words}."
    elif front.points:
        headline = f"One {noun} is the best found in {words} alike."
    else:
        headline = no_answer(front.status, noun)
    highlights = {"Points": f"{len(front.points):,}"} if front.points else {}
    highlights |= {label(name): f"Point {at + 1}" for name, at in _marks(front).items() if len(names) > 2}
    if front.compromise is not None:
        found = _amounts(front.points[front.compromise], units)
        texts = {name: _with_unit(name, found[name], units) for name in names}
        values = listed([f"{units.label(name).lower()} {text}" for name, text in texts.items()])
        which = f"The compromise, point {front.compromise + 1}," if len(front.points) > 1 else "It"
        headline += f" {which} has {values}."
        headline += _price_of_failures(front, front.compromise, units)
        if len(names) == 2:
            highlights |= {f"{units.label(name)} at the compromise": text for name, text in texts.items()}
    span = whole_span_note([front.scenario]) if front.points else ""
    widest = max((point.get("gap") or 0 for point in front.points), default=0)
    facts: dict[str, Any] = {"solver": front.solver, "status": status(front.status, widest)}
    # In a reliability that is too small to read, so is the hypervolume.
    if front.hypervolume is not None and names == [objective["name"] for objective in front.objectives]:
        facts["hypervolume"] = front.hypervolume
        facts |= {f"reference {name}": amount(name, value) for name, value in front.reference_point.items()}
    verdict, certainty, tone = _verdict(front, noun)
    return Description(
        title="Trade-offs",
        subject=f"{label(front.model)}: {words}",
        headline=f"{headline} {span}".strip(),
        verdict=verdict,
        certainty=certainty,
        tone=tone,
        highlights=highlights,
        highlights_note=span,
        facts=facts | {"seconds": seconds(front.seconds), "seed": Shown(front.seed, str(front.seed))},
        warnings=front.warnings,
        parts=partial(_parts, front),
    )


def _names(front: Front) -> list[str]:
    """The metrics in which the front is shown: its objectives, with failures for a tiny reliability."""
    names = [objective["name"] for objective in front.objectives]
    tiny = (
        "reliability" in names
        and "expected_failures" not in names
        and any(
            "expected_failures" in point["metrics"] and point["metrics"]["reliability"] < TINY_RELIABILITY
            for point in front.points
        )
    )
    return ["expected_failures" if tiny and name == "reliability" else name for name in names]


def _amounts(point: Mapping[str, Any], units: Units) -> dict[str, Shown]:
    found = amounts(point)
    if (failures := found.get("expected_failures")) and not failures.error:
        found["expected_failures"] = rounded(failures.value)
    if plan_of(point["decision"]):
        found |= {
            name: (rounded if units.is_work else round_money)(cell.value)
            for name, cell in found.items()
            if is_money(name) and not cell.error
        }
    return found


def _with_unit(name: str, value: Shown, units: Units) -> str:
    if not name.endswith("_cost"):
        return f"{value.text}{units.after(name)}"
    is_large = not value.error and value.value is not None and value.value >= MIN_APPROXIMATED
    return units.price(approximate(value.value) if is_large else value.text)


def _rates(front: Front, rows: Sequence[int]) -> list[Shown | None]:
    """What a failure avoided costs at each of these points, were they the whole front."""
    if not (cost := cost_objective(front.model, [objective["name"] for objective in front.objectives])):
        return [None] * len(rows)
    rates = costs_per_failure_avoided([front.points[at] for at in rows], cost)
    return [None if rate is None else Shown(rate, number(float(f"{rate:.3g}"), 3)) for rate in rates]


def _price_of_failures(front: Front, compromise: int, units: Units) -> str:
    """A sentence on the average slope of the front, up to the compromise and from there to its end."""
    prices = {}
    for end in (0, len(front.points) - 1):
        at_compromise, at_end = _rates(front, [compromise, end])
        if rate := at_compromise or at_end:
            prices["up to it" if at_compromise else "beyond it"] = units.price(rate.text)
    steps = ", and ".join(f"{prices[side]} {side}" for side in ("up to it", "beyond it") if side in prices)
    return f" On average, each failure avoided costs {steps}." if steps else ""


def _verdict(front: Front, noun: str) -> tuple[str, str, str]:
    stopped = STOPPED.get(front.stop_reason, "")
    if front.status == "infeasible":
        return "Infeasible", f"This is proven: every {noun} breaks a limit.", "bad"
    if not front.points:
        return "No answer", f"One may still exist: nothing was proven. {stopped}".strip(), "bad"
    gaps = [point.get("gap") for point in front.points]
    widest = None if None in gaps else max(filter(None, gaps), default=0.0)
    proven = [point.get("gap") or 0.0 for point in front.points if point.get("status") == "optimal"]
    tolerance = max(proven, default=0.0)
    where = f"within {gap(tolerance).text} of" if tolerance >= MIN_GAP_SHOWN else "on"
    if front.complete and tolerance < MIN_GAP_SHOWN:
        return "Complete", "Proven complete: each point is on the true front, which has no others.", "good"
    if front.status == "optimal":
        sentence = f"Each point is proven to be {where} the true front, which may have others. {stopped}"
        return "Proven points", sentence.strip(), "good"
    sentence = (
        f"{len(proven):,} of the points {'is' if len(proven) == 1 else 'are'} proven to be {where} "
        "the true front; the others are the best found."
    )
    if not proven:
        sentence = "These are the best points found; they are not proven to be on the true front."
    if widest:
        sentence += f" The widest gap between a point and its bound is {gap(widest).text}."
    if any(point.get("standard_errors") for point in front.points):
        sentence += f" {SIMULATED}"
    return "Best found", f"{sentence} {stopped}".strip(), "plain"


def _marks(front: Front) -> dict[str, int]:
    return {
        name: at for name, at in (("knee", front.knee), ("compromise", front.compromise)) if at is not None
    }


def _subsample(front: Front, most: int) -> list[int]:
    """Evenly spread points, with both ends, the marked ones and those that are printed."""
    spread = np.linspace(0, len(front.points) - 1, min(most, len(front.points))).round().astype(int)
    printed = _subsample(front, MAX_PRINTED) if most > MAX_PRINTED else _marks(front).values()
    return sorted({*spread.tolist(), *printed})


def _records(front: Front, rows: Sequence[int], printed: bool) -> list[dict[str, Any]]:
    names, rates, units = _names(front), _rates(front, rows), Units.of(front.scenario)
    return [_record(front, at, names, units, rate, printed) for at, rate in zip(rows, rates, strict=True)]


def _record(
    front: Front, at: int, names: Sequence[str], units: Units, rate: Shown | None, printed: bool
) -> dict[str, Any]:
    point = front.points[at]
    found, mark = (
        _amounts(point, units),
        ", ".join(name for name, marked in _marks(front).items() if marked == at),
    )
    if not printed:
        record = {"point": at + 1, **{item["name"]: found[item["name"]] for item in front.objectives}}
        record |= decision_cells(point["decision"], front.scenario) | found
        record |= {"status": point.get("status"), "gap": point.get("gap"), "mark": mark or None}
        return record | ({RATE: point[RATE]} if RATE in point else {})
    record = {"point": at + 1, **{name: found[name] for name in names}, RATE: rate, "mark": mark}
    return (
        record
        | decision_cells(point["decision"], front.scenario)
        | {"gap": None if front.status == "optimal" else gap(point.get("gap"))}
    )


def _parts(front: Front, full: bool) -> Iterator[Part]:
    today = todays_metrics(front.problem, front.scenario) if front.points else {}
    today = today if today.keys() >= set(_names(front)) else {}
    span = whole_span_note([front.scenario])
    if full and front.points:
        charts = _scatter_charts(front, today) if len(front.objectives) == 2 else [_parallel(front)]
        yield from with_note(charts, span)
    shown, units = _subsample(front, MAX_PRINTED), Units.of(front.scenario)
    notes = (
        [f"These are {len(shown)} of {len(front.points):,} points."] if len(shown) < len(front.points) else []
    )
    notes += [AS_FAILURES] * (_names(front) != [objective["name"] for objective in front.objectives])
    if any(_rates(front, shown)):
        notes.append(units.worded(RATES))
    if today:
        found = _amounts({"metrics": today, "decision": front.points[0]["decision"]}, units)
        values = [
            f"{units.label(name).lower()} {_with_unit(name, found[name], units)}" for name in _names(front)
        ]
        notes.append(
            f"Today's programme has {listed(values)}. A point may do better by putting work off past its "
            "end: price its plan for the saving."
        )
    notes += [span] if span else []
    notes += [MARKS] * bool(_marks(front)) + [units.worded(AFFORDABLE)] * (
        len(_affordable(front)) < len(front.points)
    )
    if front.points and plan_of(front.points[0]["decision"]):
        notes.append("The plans are saved as plans/point-N.csv." if full else "--out DIR saves the plans.")
    records = _records(front, shown, printed=True)
    labels = {name: units.axis(name) for name in _names(front)}
    labels[RATE] = f"{units.label(RATE)}, {units.currency}" if units.currency else label(RATE)
    yield Table.of("front", "Points", records, note=" ".join(notes), media=Media.PRINT, labels=labels)
    if not full:
        return
    yield Table.of(
        "front",
        "Points",
        _records(front, range(len(front.points)), printed=False),
        media=Media.FILES,
    )
    yield from plan_tables("point", {at: front.points[at] for at in _subsample(front, MAX_PLAN_FILES)})
    for at in dict.fromkeys(reversed(_marks(front).values())):
        if front.model == "schedule" and (plan := plan_of(front.points[at]["decision"])):
            marks = listed([name for name, marked in _marks(front).items() if marked == at])
            yield plan_calendar(front.scenario, plan, f"The plan at the {marks}, point {at + 1}")
    yield from input_tables(front.scenario)


def _values(front: Front, rows: list[int], key: str = "metrics") -> Any:
    """A row for each objective, and a column for each of these points."""
    return plots.floats(
        [[(front.points[at].get(key) or {}).get(name) for at in rows] for name in _names(front)]
    )


def _affordable(front: Front) -> list[int]:
    ceiling = front.affordable_cost
    return [
        at
        for at, point in enumerate(front.points)
        if ceiling is None or point["metrics"]["total_cost"] <= ceiling
    ]


def _scatter_charts(front: Front, today: Mapping[str, float]) -> Iterator[Chart]:
    shown = _subsample(front, MAX_DOTS)
    near = sorted(set(_affordable(front)).intersection(shown))
    dearest = max(point["metrics"].get("total_cost", 0) for point in front.points)
    if len(near) > 2 and front.affordable_cost and dearest > ZOOM_RATIO * front.affordable_cost:
        yield _scatter(front, near, today, "front_affordable", "The plans within twice the least cost")
    yield _scatter(front, shown, today, "front", "The front")


def _scatter(front: Front, shown: list[int], today: Mapping[str, float], key: str, title: str) -> Chart:
    names, units = _names(front), Units.of(front.scenario)
    (x, y), errors = _values(front, shown), _values(front, shown, "standard_errors")
    series = [Series("Front", x, y, "dots", BLUE, errors[1], errors[0])]
    for name, at in _marks(front).items():
        style, colour = ("ring", GREEN) if name == "knee" else ("mark", ORANGE)
        if at in shown:
            x, y = _values(front, [at])
            series.append(Series(f"{label(name)}, point {at + 1}", x, y, style, colour))
    if today:
        series.append(Series("Today's programme", [today[names[0]]], [today[names[1]]], "mark", GREY))
    shares = "x" * is_share(names[0]) + "y" * is_share(names[1])
    draw = partial(
        plots.lines, series=series, x_label=units.axis(names[0]), y_label=units.axis(names[1]), shares=shares
    )
    note = "Bars span two standard errors to either side." * bool(np.nan_to_num(errors).any())
    return Chart(
        key, units.worded(title), draw, f"No point beats another in both objectives. {note}".strip(), 3.8
    )


def _parallel(front: Front) -> Chart:
    names, values = _names(front), _values(front, list(range(len(front.points))))
    maximised = [objective["name"] for objective in front.objectives if objective["sense"] == "max"]
    rising = np.isin(names, maximised)
    low, high = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    worst, best = np.where(rising, low, high), np.where(rising, high, low)
    heights = np.where(best == worst, 1, (values.T - worst) / np.where(best == worst, 1, best - worst))
    across, shown = range(len(names)), _subsample(front, MAX_LINES)
    series = [Series("", across, heights[at], "faint", BLUE) for at in shown]
    for (name, at), colour in zip(_marks(front).items(), (GREEN, ORANGE), strict=False):
        series.append(Series(f"{label(name)}, point {at + 1}", across, heights[at], "bold", colour))
    ends = [(amount(name, worst[at]).text, amount(name, best[at]).text) for at, name in enumerate(names)]
    note = "Each line is one point; higher is better on every axis."
    note += f" These are {len(shown)} of {number(len(front.points))} points." * (
        len(shown) < len(front.points)
    )
    return Chart(
        "front",
        "The front",
        partial(
            plots.parallel, names=list(map(Units.of(front.scenario).label, names)), ends=ends, series=series
        ),
        note,
        3.8,
    )
