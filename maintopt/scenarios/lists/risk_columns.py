"""Judging the columns of downtime, warning signs and hidden failures, in a table of any kind.

Exports and FMEAs have columns such as Downtime, Detection and Hidden for their own ends. One that may mean
something else is left out with a doubt, so that it neither changes a result nor refuses the table.
"""

from collections.abc import Collection, Iterable

from maintopt.scenarios.lists.guessing import PLACEHOLDERS
from maintopt.tabular.accounting import doubt_left_out, doubt_reading, readings_as
from maintopt.tabular.cells import folded, tick
from maintopt.tabular.numbers import blank_out, number_in
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import time_unit_in

OF_WARNINGS = ("pf_interval", "detection", "found_cost")
OF_HIDDEN = ("hidden", "demands", "protects", "outage_cost", "max_unavailability")
OF_INSPECTIONS = (*OF_WARNINGS, *OF_HIDDEN)
DOWNTIMES = ("failure_duration", "maintenance_duration", "replacement_duration", "job_downtime")
_HIDDEN_OR_NOT = {
    "h": "yes",
    "dormant": "yes",
    "unrevealed": "yes",
    "e": "no",
    "evident": "no",
    "revealed": "no",
}
WORST_FMEA_RATING = 10


def filled(table: Table, keys: Iterable[str]) -> list[str]:
    """Those of the keys whose columns hold something."""
    return [key for key in keys if key in table.columns and Profile(table, table.columns[key]).first_cells]


def leave_out(table: Table, key: str, why: str, remedy: str = "", meanings: Collection[str] = ()) -> None:
    """Leave out a key's column with a doubt, unless the user named it. `meanings` are roles to offer."""
    if not table.is_given(key):
        column = Profile(table, table.columns[key])
        doubt_left_out(column, f"{why}, so it was left out", readings_as(column, meanings), remedy)
        table.release(key)


def release_misfits(table: Table) -> None:
    """Leave out the columns whose values or units show that they hold something else."""
    for key in (*OF_INSPECTIONS, *DOWNTIMES):
        blank_out(table, key, PLACEHOLDERS)
    for key in filled(table, DOWNTIMES):
        _check_downtime(table, key)
    for key in filled(table, ["pf_interval"]):
        # That is a motor's power factor.
        if folded(table.heading(key)) == "pf" and not table.is_given(key):
            table.release(key)
    for key in filled(table, ["hidden"]):
        for row, cell in enumerate(table.cells(key)):
            table.set_cell(row, key, _HIDDEN_OR_NOT.get(folded(cell), cell))
        cells = Profile(table, table.columns[key]).filled
        if all(tick(cell) is None and folded(cell) != key for cell in cells):
            leave_out(
                table, key, "holds neither yes nor no", "If it marks hidden failures, correct its cells."
            )
        elif all(tick(cell) is False for cell in cells) and not filled(table, OF_HIDDEN[1:]):
            table.release(key)
    for key in filled(table, ["protects"]):
        if all(tick(cell) is not None for cell in Profile(table, table.columns[key]).filled):
            leave_out(table, key, "holds yes or no", "Give each standby the name of its duty.")
    _check_detection(table)
    if not filled(table, ("hidden", "protects")) and len(keys := filled(table, OF_HIDDEN)) == 1:
        leave_out(table, keys[0], "is for hidden failures, and no column marks any", "Add a column Hidden.")


def _check_downtime(table: Table, key: str) -> None:
    column, unit = Profile(table, table.columns[key]), table.units[key]
    if table.is_given(key) or folded(column.heading) == key:
        return
    numbers = [number_in(table, cell) for cell in column.filled]
    are_times = [
        (number.value is not None and (not number.unit or time_unit_in(number.unit))) or ":" in str(cell)
        for cell, number in zip(column.filled, numbers, strict=True)
    ]
    if not any(are_times) or (unit and time_unit_in(unit) not in ("minute", "hour", "day", "week")):
        table.release(key)
    elif not all(are_times):
        odd = table.text(column.filled[[*map(bool, are_times)].index(False)])
        leave_out(table, key, f"holds {odd!r}, which is no time", f"If it means {key}, correct its cells.")


def _check_detection(table: Table) -> None:
    for key in filled(table, ["detection"]):
        column = Profile(table, table.columns[key])
        is_rating = "%" not in table.units[key] and 1 < column.largest <= WORST_FMEA_RATING
        if is_rating or column.numbers is None:
            remedy = "For the share of failures that give warning, write 0.9 or 90%."
            leave_out(table, key, "holds ratings or words, and no shares", remedy)
        elif not filled(table, ("pf_interval", "found_cost")):
            leave_out(table, key, "has no P-F interval beside it", "Add one, and a found cost.")


def leave_out_lone_columns(table: Table, why: str, remedy: str, keep: Collection[str] = ()) -> None:
    """With no price or limit beside it, a P-F interval or a mark of a hidden failure is only a remark."""
    if not filled(table, ("found_cost", "outage_cost", "max_unavailability")):
        for key in filled(table, (key for key in OF_INSPECTIONS if key not in keep)):
            leave_out(table, key, why, remedy)


def doubt_inspection_keys(table: Table, period: str | None) -> None:
    """Call it once the numbers are read, since cells may name their units."""
    for key in filled(table, ("pf_interval", "demands")):
        has_unit = table.units[key] or key in table.cell_units or "time_unit" in table.columns
        if period and not has_unit and table.heading(key) != key:
            how, example = (
                (f"as those of a {period}", "per year") if key == "demands" else (f"in {period}s", "weeks")
            )
            finding = f"{table.heading(key)!r} names no unit, and was read {how}"
            doubt_reading(
                table, key, finding, f'For another, head it like "{table.heading(key)} ({example})".'
            )
    if filled(table, OF_HIDDEN) == ["hidden"]:
        finding = (
            f"the failures marked under {table.heading('hidden')!r} were read as lying unseen until a test, "
            "but nothing says what that risks"
        )
        doubt_reading(table, "hidden", finding, "Add outage_cost with demands, or max_unavailability.")
