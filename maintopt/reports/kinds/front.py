"""A Pareto front."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from maintopt.core.gaps import MIN_GAP_SHOWN
from maintopt.core.phrases import capitalised
from maintopt.reports.description import ALWAYS, Brief, Calendar, Description, Media, Part, Table
from maintopt.reports.keys import limit_in_words
from maintopt.reports.kinds.certainty import SIMULATED, STOPPED, no_answer, noun_of
from maintopt.reports.kinds.decisions import decision_cells, plan_of, plan_tables
from maintopt.reports.kinds.front_charts import parallel_chart, scatter_charts
from maintopt.reports.kinds.front_points import (
    MAX_PRINTED,
    affordable_points,
    marked_points,
    objective_names,
    subsample,
)
from maintopt.reports.kinds.inputs import input_tables
from maintopt.reports.kinds.schedule import plan_calendar, todays_metrics
from maintopt.reports.plan.today import finding
from maintopt.reports.spans import Spans, whole_span_note, with_note
from maintopt.reports.wording import (
    Shown,
    Units,
    amount,
    amounts,
    approximate,
    counted,
    gap,
    is_money,
    label,
    listed,
    listed_briefly,
    number,
    percent,
    round_money,
    rounded,
    seconds,
    status,
)
from maintopt.studies.front_measures import cost_and_failures
from maintopt.studies.fronts.preference import cost_objective, costs_per_failure_avoided
from maintopt.studies.fronts.recommendation import unbeaten
from maintopt.studies.outcomes import Front

MAX_PLAN_FILES = 2000
KNEE = "The knee is where the trade-off bends most."
BEATEN = "A point is beaten if another has both a lower total cost and fewer failures."
NET_SAVING = "The net saving is against today's programme, less the work that a plan puts off past its end."
PUT_OFF = "A point may do better by putting work off past its end: price its plan for the saving."
AS_FAILURES = "Reliability, the chance that nothing fails, is too small to read, so failures stand for it."
RATE = "cost_per_failure_avoided"
RATES = (
    "The cost per failure avoided is that of the step from the last cheaper row that has one, or from the "
    "cheapest. A row has none if a dearer plan avoids failures at a lower price."
)
MAX_ON_ONE_SCREEN = 20
# From this amount up, the lead rounds a cost as that of a plan's report does.
MIN_APPROXIMATED = 1000


def describe_front(front: Front) -> Description:
    names, units = objective_names(front), Units.of(front.scenario)
    words = listed([units.label(name).lower() for name in names])
    noun = noun_of(front.model)
    if len(front.points) > 1:
        headline = f"{counted(len(front.points), noun)} trade off {words}."
    elif front.points:
        headline = f"One {noun} is the best found in {words} alike."
    else:
        headline = no_answer(front.status, noun)
    highlights = {"Points": f"{len(front.points):,}"} if front.points else {}
    highlights |= {
        label(name): f"Point {at + 1}" for name, at in marked_points(front).items() if len(names) > 2
    }
    span, answer = whole_span_note([front.scenario]) if front.points else "", ""
    if (at := front.compromise) is not None:
        point, spans = front.points[at], Spans.of(front.scenario)
        which = f"The compromise, point {at + 1}," if len(front.points) > 1 else "It"
        opening = f"{headline} {which} has {_in_words(point, _columns(front), units)}"
        gains = [*_against_cheapest(front, at, units), *_against_today(front, point, units)]
        headline = " ".join([f"{opening}.", *_why_recommended(front, units, "it"), *gains])
        over = f", over {spans.all}" if spans else ""
        answer = " ".join([f"{opening}{over}.", *gains])
        if len(names) == 2:
            found = _amounts(point, units)
            highlights |= {
                f"{units.label(name)} at the compromise": _with_unit(name, found[name], units)
                for name in names
            }
    widest = max((point.get("gap") or 0 for point in front.points), default=0)
    facts: dict[str, Any] = {"solver": front.solver, "status": status(front.status, widest)}
    # In a reliability that is too small to read, so is the hypervolume.
    if front.hypervolume is not None and names == [objective["name"] for objective in front.objectives]:
        facts["hypervolume"] = front.hypervolume
        facts |= {f"reference {name}": amount(name, value) for name, value in front.reference_point.items()}
        facts["hypervolumes"] = "compare only under the same reference"
    verdict, certainty, tone = _verdict(front, noun)
    return Description(
        title="Trade-offs",
        subject=f"{label(front.model)}: {words}",
        headline=" ".join(filter(None, [headline, span, *_within_horizon(front, units)])),
        verdict=verdict,
        certainty=certainty,
        tone=tone,
        highlights=highlights,
        highlights_note=span,
        facts=facts | {"seconds": seconds(front.seconds), "seed": Shown(front.seed, str(front.seed))},
        warnings=front.warnings,
        parts=partial(_parts, front),
        brief=Brief(answer, parts=partial(_on_one_screen, front)),
    )


def _columns(front: Front) -> list[str]:
    """The objectives as shown and, whatever they are, the total cost and failures of a schedule."""
    names = objective_names(front)
    if front.model != "schedule" or not front.points:
        return names
    with_failures = "reliability" not in names and any(
        point["metrics"].get("expected_failures") for point in front.points
    )
    return list(dict.fromkeys([*names, "total_cost", *(["expected_failures"] if with_failures else [])]))


def _in_words(point: Mapping[str, Any], names: Sequence[str], units: Units) -> str:
    found = _amounts(point, units)
    return listed([f"{units.label(name).lower()} {_with_unit(name, found[name], units)}" for name in names])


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


def _why_recommended(front: Front, units: Units, subject: str) -> Iterator[str]:
    """`subject` stands for the compromise."""
    figures = [point["metrics"] for point in front.points]
    if len(figures) < 2 or front.compromise is None:
        return
    sound = unbeaten(figures)
    if front.compromise_rule == "failures_cost_double":
        rule = "the point that would be cheapest if failures cost twice what is stated"
        yield f"{capitalised(subject)} is recommended as {rule}."
    elif not sound[front.compromise]:
        # Only a stored front can have such a compromise.
        yield units.worded(
            f"Another point beats {subject} in both total cost and failures: take one that is not beaten."
        )
    else:
        kinds = [
            *(["are not beaten"] if not sound.all() else []),
            *(["cost at most twice the least"] if len(affordable_points(front)) < len(figures) else []),
        ]
        among = f"of the points that {listed(kinds)}, " if kinds else ""
        yield capitalised(f"{among}{subject} does best by the objective that it meets worst.")


def _against_cheapest(front: Front, at: int, units: Units) -> Iterator[str]:
    """What this point buys against the one of least total cost."""
    figures = [point["metrics"] for point in front.points]
    if len(figures) < 2 or front.model != "schedule" or not (names := cost_and_failures(figures[at])):
        return
    cost, failures = names
    least = min(range(len(figures)), key=lambda row: (figures[row][cost], figures[row][failures]))
    extra, avoided = (
        figures[at][cost] - figures[least][cost],
        figures[least][failures] - figures[at][failures],
    )
    if least == at:
        yield f"No point has a lower {units.label(cost).lower()}."
    elif extra > 0 and avoided > 0 and figures[least][cost] > 0:
        yield (
            f"Against point {least + 1}, which has the least {units.label(cost).lower()}, it has "
            f"{percent(avoided / figures[least][failures], 2)} fewer failures for "
            f"{percent(extra / figures[least][cost], 2)} more: "
            f"{units.price(number(float(f'{extra / avoided:.3g}'), 3))} for each failure avoided."
        )


def _against_today(front: Front, point: Mapping[str, Any], units: Units) -> Iterator[str]:
    if not (front.current and (saving := point.get("saving"))):
        return
    net = saving["net"]
    found = finding(net, net + saving["put_off"], front.current["total_cost"])
    if found == "saving":
        yield f"It saves {units.approximate_price(net)} against today's programme, net of work put off."
    elif found == "extra cost":
        yield f"It costs {units.approximate_price(-net)} more than today's programme, net of work put off."
    elif found == "work put off":
        yield "It costs less than today's programme, but only by putting work off past its end."
    else:
        yield "It has no saving worth naming against today's programme."


def _within_horizon(front: Front, units: Units) -> Iterator[str]:
    """The figures with which `evaluate` opens for the same plan."""
    if front.compromise is None or not (spans := Spans.of(front.scenario)):
        return
    point = front.points[front.compromise]
    if metrics := point.get("within_horizon"):
        names = [name for name in _columns(front) if name in metrics]
        values = _in_words({"metrics": metrics, "decision": point["decision"]}, names, units)
        yield f"Over {spans.first} alone, point {front.compromise + 1} has {values}."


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


def _records(front: Front, rows: Sequence[int], printed: bool) -> list[dict[str, Any]]:
    names, units = _columns(front), Units.of(front.scenario)
    sound, records = unbeaten([point["metrics"] for point in front.points]), []
    for at, rate in zip(rows, _rates(front, rows), strict=True):
        point = front.points[at]
        found, saving = _amounts(point, units), point.get("saving")
        decision = decision_cells(point["decision"], front.scenario)
        mark = ", ".join(name for name, marked in marked_points(front).items() if marked == at)
        record: dict[str, Any]
        if printed:
            net = (rounded if units.is_work else round_money)(saving["net"]) if saving else None
            record = {"point": at + 1, **{name: found[name] for name in names}, "net_saving": net, RATE: rate}
            record |= {"mark": mark or ("" if sound[at] else "beaten"), **decision}
            record["gap"] = None if front.status == "optimal" else gap(point.get("gap"))
        else:
            record = {"point": at + 1, **{item["name"]: found[item["name"]] for item in front.objectives}}
            record |= decision | found
            record |= {"status": point.get("status"), "gap": point.get("gap"), "mark": mark or None}
            record |= {RATE: point[RATE]} if RATE in point else {}
            if within := point.get("within_horizon"):
                record["total_cost_within_horizon"] = within["total_cost"]
            if saving:
                record |= {"net_saving": saving["net"], "put_off": saving["put_off"]}
        records.append(record)
    return records


def _today(front: Front) -> Mapping[str, float]:
    """The metrics of today's programme, if they cover the front's."""
    today = (front.current or todays_metrics(front.problem, front.scenario)) if front.points else {}
    return today if today.keys() >= set(_columns(front)) else {}


def _on_one_screen(front: Front, parts: Sequence[Table | Calendar]) -> Sequence[Table | Calendar]:
    """Fewer points over the whole front, rather than its first ones, with the reason for the compromise."""
    if front.compromise is None:
        return parts
    if len(shown := subsample(front, MAX_PRINTED)) > MAX_ON_ONE_SCREEN:
        shown = sorted({*shown[::2], shown[-1], *marked_points(front).values()})
    table = _point_table(front, _today(front), shown, full=False)
    why = _why_recommended(front, Units.of(front.scenario), "the compromise")
    return [replace(table, note=" ".join([*why, table.note]).strip())]


def _point_table(front: Front, today: Mapping[str, float], shown: list[int], full: bool) -> Table:
    span = whole_span_note([front.scenario])
    units = Units.of(front.scenario)
    notes = (
        [f"These are {len(shown)} of {len(front.points):,} points."] if len(shown) < len(front.points) else []
    )
    if objective_names(front) != [objective["name"] for objective in front.objectives]:
        notes.append(AS_FAILURES)
    if any(_rates(front, shown)):
        notes.append(units.worded(RATES))
    if today:
        values = _in_words(
            {"metrics": today, "decision": front.points[0]["decision"]}, _columns(front), units
        )
        limits = [*map(limit_in_words, front.current_broken_limits)]
        broken = f", and breaks {listed_briefly(limits)}" if limits else ""
        notes.append(f"Today's programme has {values}{broken}.")
        notes.append(NET_SAVING if front.current else PUT_OFF)
    notes += [span] if span else []
    notes += [KNEE] if front.knee is not None else []
    if not unbeaten([point["metrics"] for point in front.points]).all():
        notes.append(units.worded(BEATEN))
    if front.points and plan_of(front.points[0]["decision"]):
        notes.append("The plans are saved as plans/point-N.csv." if full else "--out DIR saves the plans.")
    records = _records(front, shown, printed=True)
    labels = {name: units.axis(name) for name in _columns(front)}
    labels["net_saving"] = f"Net saving, {units.currency}" if units.currency else "Net saving"
    labels[RATE] = f"{units.label(RATE)}, {units.currency}" if units.currency else label(RATE)
    importance = [ALWAYS if at in marked_points(front).values() else 0 for at in shown]
    return Table.of(
        "front",
        "Points",
        records,
        note=" ".join(notes),
        media=Media.PRINT,
        labels=labels,
        importance=importance,
        minor_columns=("stop_periods", "gap", RATE),
    )


def _parts(front: Front, full: bool) -> Iterator[Part]:
    today = _today(front)
    if full and front.points:
        charts = scatter_charts(front, today) if len(front.objectives) == 2 else [parallel_chart(front)]
        yield from with_note(charts, whole_span_note([front.scenario]))
    yield _point_table(front, today, subsample(front, MAX_PRINTED), full)
    if not full:
        return
    yield Table.of(
        "front",
        "Points",
        _records(front, range(len(front.points)), printed=False),
        media=Media.FILES,
    )
    yield from plan_tables("point", {at: front.points[at] for at in subsample(front, MAX_PLAN_FILES)})
    for at in dict.fromkeys(reversed(marked_points(front).values())):
        if front.model == "schedule" and (plan := plan_of(front.points[at]["decision"])):
            marks = listed([name for name, marked in marked_points(front).items() if marked == at])
            yield plan_calendar(front.scenario, plan, f"The plan at the {marks}, point {at + 1}")
    yield from input_tables(front.scenario)
