"""Another length of period, with the lives, ages, intervals and the horizon as long as they were."""

from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.core.schema import fraction
from maintopt.scenarios.components.layout import COMPONENTS
from maintopt.scenarios.lists.columns import DURATIONS, Measure
from maintopt.scenarios.lists.rows import is_number
from maintopt.scenarios.lists.units import in_periods, note_exact_days
from maintopt.tabular.cells import is_blank
from maintopt.tabular.units import DAYS_IN, time_unit_in
from maintopt.web.inputs import Inputs
from maintopt.web.register import KINDS, listed_rows, opened
from maintopt.web.table_edits import with_sheet

DIGITS = 12


def is_conversion(inputs: Inputs, unit: str) -> bool:
    old = inputs.scenario.get("time_unit")
    return unit != old and unit in DAYS_IN and old in tuple(DAYS_IN)


def with_time_unit(inputs: Inputs, unit: str) -> Inputs:
    old = inputs.scenario["time_unit"]
    for key in ("components", "tasks"):
        if inputs.table_file(key):
            inputs = _with_units_named(inputs, key, old)
    scenario, factor = inputs.editable_scenario(), DAYS_IN[old] / DAYS_IN[unit]
    scenario["time_unit"] = unit
    for key in ("horizon", "lookahead"):
        if is_number(count := scenario.get(key)) and count > 0:
            scenario[key] = max(1, round(count * factor))
    for key in ("inflation", "discount"):
        _convert_rates(scenario.get(key), factor)
    if rows := listed_rows(scenario, "components"):
        scenario["components"] = [_converted(row, factor, unit, "start" in scenario) for row in rows]
    return replace(inputs, scenario=scenario)


def _with_units_named(inputs: Inputs, key: str, unit: str) -> Inputs:
    """A file's bare numbers are in periods. Once it names their unit, the reader converts them."""
    table, kind = opened(inputs, key), KINDS[key]
    timed = (role for role in kind.measuring(*DURATIONS) if role in table.columns)
    bare = [role for role in timed if not any(map(time_unit_in, table.units[role].split()))]
    if not bare:
        return inputs
    if (at := table.columns.get("time_unit")) is not None:
        for row in (table.sheet.rows[line] for line in table.lines):
            row[at] = unit if is_blank(row[at]) else row[at]
        return with_sheet(inputs, key, table)
    source = inputs.editable_scenario()[key]
    for role in bare:
        note = f"per {unit}" if kind.columns[role].measure is Measure.RATE else f"{unit}s"
        heading = f"{table.heading(role)} ({note})"
        table.sheet.rows[table.header.row][table.columns[role]] = heading
        if table.is_given(role) or role in table.reasons:
            source.setdefault("columns", {})[role] = heading
    return with_sheet(replace(inputs, scenario=inputs.scenario | {key: source}), key, table)


def _converted(row: dict[str, Any], factor: float, unit: str, has_start: bool) -> dict[str, Any]:
    beta = row.get("beta", row.get("shape"))
    for key in (key for key in COMPONENTS.measuring(*DURATIONS) if is_number(row.get(key))):
        measure = COMPONENTS.columns[key].measure
        if measure is Measure.INTERVAL:
            intervals, days = np.array([float(row[key])]), dict[str, Any]()
            note_exact_days(days, key, intervals, factor, unit)
            if has_start:
                row = {name: int(each[0]) for name, each in days.items() if each[0] >= 1} | row
            value = in_periods(intervals, factor)[0]
        elif key == "lambda":
            value = row[key] * np.float64(factor) ** -(beta if is_number(beta) else 1)
        else:
            value = row[key] / factor if measure is Measure.RATE else row[key] * factor
        row[key] = float(f"{value:.{DIGITS}g}")
    return row


def _convert_rates(rates: object, factor: float) -> None:
    """A single rate for each period compounds to the same rate for each year. This changes `rates`."""
    if not isinstance(rates, dict):
        return
    for own in rates.values():
        _convert_rates(own, factor)
    try:
        rate = fraction(rates.get("per_period"))
    except ValueError:  # The form marks it.
        return
    if is_number(rate) and -1 < rate <= 1:
        rates["per_period"] = float(f"{(1 + rate) ** (1 / factor) - 1:.{DIGITS}g}")
