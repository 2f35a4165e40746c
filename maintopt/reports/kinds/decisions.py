"""A decision as a sentence, as cells of a table, and as a plan file."""

import datetime
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from maintopt.core.plan import online_rows
from maintopt.models.schedule.actions import SYMBOLS
from maintopt.models.schedule.periods import Periods
from maintopt.reports.description import Media, Row, Streamed, Table
from maintopt.reports.kinds.inputs import setting
from maintopt.reports.plan.dates import PeriodNames
from maintopt.reports.wording import Shown, Units, counted, listed, number, shortened, text_of, uncapitalised

MAX_STOPS_NAMED = 12
MAX_DATES_NAMED = 5


def in_words(decision: Mapping[str, Any], scenario: Mapping[str, Any]) -> str:
    """The decision of a built-in interval model, or of any other, as an instruction."""
    units, interval = Units.of(scenario), decision.get("interval")
    every = (
        ""
        if interval is None
        else f"every {units.span(interval) if units.time else _in_time_units(interval)}"
    )
    every = every.replace("every 1 ", "every ") if interval == 1 else every
    match scenario.get("model"):
        case "hidden_failure" if decision["inspections"] == 1:
            return "Inspect once, at the end of the horizon."
        case "hidden_failure" if "dates" in decision:
            *earlier, last = decision["dates"]
            dates = [*(number(date, 5) for date in earlier), units.span(last)]
            if len(dates) > MAX_STOPS_NAMED:
                return f"Inspect {len(dates):,} times, the first {units.span(earlier[0])} from the start."
            return f"Inspect {len(dates)} times: {', '.join(dates[:-1])} and {dates[-1]} from the start."
        case "hidden_failure":
            return f"Inspect {decision['inspections']:,} times, {every}."
        case "opportunistic" if interval is None:
            return "Inspect at the end of the horizon alone."
        case "opportunistic" | "k_out_of_n":
            return f"Inspect {every}." if every else "Run to failure, with no inspections."
        case "replacement" if "later_interval" in decision:
            return _in_service(decision, scenario)
        case "replacement" if interval is None:
            return "Run to failure, with no preventive replacement."
        case "replacement" if scenario.get("policy", "age") == "age":
            return f"Replace at age {units.span(decision['interval'])}, or at failure if that comes first."
        case "replacement" if scenario["policy"] == "block":
            return f"Replace {every}, and at each failure."
        case "replacement":
            return f"Replace {every}, and repair the failures between."
        case "three_state" if decision["inspect_at"] is None:
            return "Run to failure, with no inspection."
        case "three_state":
            first, later = decision["inspect_at"], decision["maintain_at"]
            if first == later:
                return f"Maintain at age {units.span(first)}, whatever the inspection then finds."
            otherwise = "run to failure" if later is None else f"maintain at age {units.span(later)}"
            now = f"Inspect at age {units.span(first)}. Maintain then if the system is partly working"
            return f"{now}; if it is fully working, {otherwise}."
    return f"Choose {listed([f'{name} = {cell.text}' for name, cell in decision_cells(decision).items()])}."


def _in_service(decision: Mapping[str, Any], scenario: Mapping[str, Any]) -> str:
    units, age, now = Units.of(scenario), decision["interval"], scenario.get("initial_age") or 0
    if age is None and decision["later_interval"] is None:
        return in_words({"interval": None}, scenario)
    if age is None:
        first = "Run the asset in service to failure."
    elif age <= now:
        first = "Replace the asset in service now."
    else:
        wait = units.span(age - now) if units.time else _in_time_units(age - now)
        first = f"Replace the asset in service in {wait}, at age {units.span(age)}."
    later = in_words({"interval": decision["later_interval"]}, scenario)
    return f"{first} After that, {uncapitalised(later)}"


def _in_time_units(time: float) -> str:
    return f"{counted(time, 'unit')} of time"


def plan_of(decision: Mapping[str, Any] | None) -> Mapping[str, str] | None:
    plan = (decision or {}).get("plan")
    return plan if isinstance(plan, Mapping) else None


def stops_of(plan: Mapping[str, str], idle: str = "-") -> list[int]:
    """The periods with any work, counted from 1."""
    letters = np.frombuffer("".join(plan.values()).encode("ascii", "replace"), np.uint8).reshape(
        len(plan), -1
    )
    return (np.flatnonzero((letters != ord(idle)).any(axis=0)) + 1).tolist()


def decision_cells(
    decision: Mapping[str, Any] | None, scenario: Mapping[str, Any] | None = None
) -> dict[str, Shown]:
    """A cell for each variable. A plan is summed up by the plant's stops, dated if `scenario` is."""
    if plan := plan_of(decision):
        if any(row.strip(SYMBOLS) for row in plan.values()):
            return {"plan": Shown(rows := " ".join(plan.values()), shortened(rows, 40))}
        stops = plant_stops(plan, scenario or {})
        return {"stop_periods": Shown(" ".join(map(str, stops)), stops_in_words(stops, scenario or {}))}
    return {name: _cell(value) for name, value in (decision or {}).items()}


def plant_stops(plan: Mapping[str, str], scenario: Mapping[str, Any]) -> list[int]:
    """From a stored scenario, which a study of many rows should not have to compile again for each."""
    online = online_rows(scenario)
    stopping = {name: row for name, row in plan.items() if name not in online}
    return stops_of(stopping) if stopping else []


def stops_in_words(stops: list[int], scenario: Mapping[str, Any]) -> str:
    if not (stops and scenario.get("start")):
        return _period_ranges(stops)
    start = datetime.date.fromisoformat(str(scenario["start"]))
    names = PeriodNames(Periods(stops[-1], 0, scenario["time_unit"], start))
    if len(stops) > MAX_DATES_NAMED:
        return f"{len(stops):,} stops, {names.name(stops[0])} to {names.name(stops[-1])}"
    return ", ".join(map(names.name, stops))


def _period_ranges(stops: list[int]) -> str:
    """Periods in brief, such as "2, 4, 6-9"."""
    words: list[str] = []
    for _, run in groupby(enumerate(stops), lambda pair: pair[1] - pair[0]):
        periods = [str(period) for _, period in run]
        words += [f"{periods[0]}-{periods[-1]}"] if len(periods) > 2 else periods
    if len(words) > MAX_STOPS_NAMED:
        return f"{len(stops):,} stops, {stops[0]} to {stops[-1]}"
    return ", ".join(words) or "none"


def _cell(value: Any) -> Shown:
    if isinstance(value, float):
        return Shown(value, number(value, 5))
    if isinstance(value, list) and all(isinstance(item, float) for item in value):
        return Shown(setting(value), ", ".join(number(item, 5) for item in value))
    return Shown(setting(value), "never" if value is None else text_of(setting(value)))


def plan_table(name: str, plan: Mapping[str, str]) -> Table:
    """The table that `evaluate --plan` reads."""

    def rows() -> Iterator[Row]:
        return ([component, *row] for component, row in plan.items())

    periods = map(str, range(1, len(next(iter(plan.values()))) + 1))
    return Table(
        name, "Plan", ["component", *periods], Streamed(len(plan), rows), media=Media.FILES, essential=True
    )


def plan_tables(prefix: str, rows: Mapping[int, Mapping[str, Any]]) -> Iterator[Table]:
    """A plan file for each point or row that has a plan, under its number from 1."""
    for at, row in rows.items():
        if plan := plan_of(row.get("decision")):
            yield plan_table(f"plans/{prefix}-{at + 1}", plan)
