"""Doubts about the columns that a table of tasks or of assets left out."""

import re
from collections.abc import Sequence

from maintopt.core.errors import listed
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.programme.frequency import terms_of
from maintopt.models.schedule.watched import FAILED
from maintopt.scenarios.headings import ASSET_NAMES
from maintopt.scenarios.lists.due_columns import DERIVED, MAY_MOVE_WORK, doubt_timing_columns, similar_roles
from maintopt.scenarios.lists.guessing import holds_numbers
from maintopt.scenarios.lists.risk_columns import filled
from maintopt.scenarios.tasks.frequency_columns import heading_frequency, is_in_words
from maintopt.scenarios.tasks.selection import INACTIVE
from maintopt.tabular.accounting import doubt_left_out, doubt_reading, readings_as
from maintopt.tabular.cells import folded
from maintopt.tabular.headers import alphanumeric, by_name, word_set
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, undoubted_profiles
from maintopt.tabular.table import Doubt, Reading, Table
from maintopt.tabular.units import is_currency

_WEEKDAYS = re.compile(r"((mon|tues|wednes|thurs|fri|satur|sun)day\W*){2,}")
_OF_USE = word_set("hours hrs usage utilisation utilization runtime km miles mileage meter odometer")
# A heading that is like one of these, misspelt or not, may change the plan.
_WEIGHTY = ("statutory", "shutdown", "tolerance", "season", "includes", "package", "usage", "meter_per_year")


def _has_meters(problem: ScheduleProblem) -> bool:
    terms = (term for task in problem.spec.tasks for term in terms_of(task.frequency or ""))
    return any(not term.is_calendar_time for term in terms)


def _doubt(column: Profile, why: str, roles: Sequence[str] = (), remedy: str = "") -> None:
    doubt_left_out(column, f"was left out, but {why}", readings_as(column, roles), remedy)


def doubt_tasks(table: Table, problem: ScheduleProblem) -> None:
    """Add a doubt for each column that was left out and that could change a due date or a cost."""
    tasks, has_meters = problem.spec.tasks, _has_meters(problem)
    all_dated = all(task.next_due or task.last_done for task in tasks)
    has_costs = any(task.cost is not None for task in tasks)
    has_rates = any(group.rate for group in problem.spec.groups.values())
    doubt_timing_columns(table, has_meters=has_meters)
    months = []
    for column in undoubted_profiles(table):
        roles, is_free = similar_roles(column), not column.words & DERIVED
        if column.is_dates:
            why = "it holds dates, and some tasks have none" if is_free and not all_dated else ""
            roles = ["last_done", "next_due", "starts"]
        elif (said := heading_frequency(column.heading)) and said.season:
            months.append(column)
            continue
        elif is_free and (said or _holds_frequencies(column)):
            why = MAY_MOVE_WORK
        elif any(INACTIVE.fullmatch(value) for value in column.values):
            why, roles = "it marks some rows as not in use", ["status"]
        elif _is_weighty(table, column):
            why = "it could change the plan"
        elif has_meters and column.words & _OF_USE and holds_numbers(column) and is_free:
            why, roles = MAY_MOVE_WORK, ["usage", "meter_per_year", "reading"]
        elif "shutdown" not in table.columns and {"running", "stopped"} <= set(column.values):
            why, roles = "it may say which work needs a stop", ["shutdown"]
        elif column.name in ("qty", "quantity") and column.largest > 1:
            why, roles = "costs and hours were taken as those of a whole row", []
        elif "rate" in column.words and not has_rates and _is_labour_rate(column):
            why, roles = "hours are priced only by a crew's rate under [groups]", []
        elif not has_costs and _holds_money(column):
            why, roles = "it holds money, and no task has a cost", ["cost"]
        else:
            continue
        if why:
            _doubt(column, why, roles)
    if months and not all_dated:
        _doubt(months[0], "the months may show when undated tasks are due")
    _doubt_labour(table, problem)
    _doubt_hours(table, problem)
    _doubt_downtimes(table, problem)
    idle = [
        task.keys.name
        for task in problem.data.tasks
        if task.is_optimised and not (task.acts or task.includes or task.inspects)
    ]
    if idle and "timing" in table.columns:
        finding = f"{listed(idle)} will be done as seldom as allowed, being optimised with no failure data"
        doubt_reading(table, "timing", finding, "Give it some, or make it routine.")
    # In a list of equipment, that is what the equipment cost.
    names_assets = alphanumeric(table.heading("name")) in by_name({"asset": ASSET_NAMES})
    if names_assets and "cost" in table.columns and alphanumeric(table.heading("cost")) in ("cost", "price"):
        finding = f"{table.heading('cost')!r} was read as the cost of one job, though each row is an asset"
        doubt_reading(table, "cost", finding, "If it is the asset's price, ignore that column.")


def _is_weighty(table: Table, column: Profile) -> bool:
    key = column.similar_key
    is_like = column.name in table.layout.lookalike_keys or column.name[:3] == str(key)[:3]
    return bool(column.words & {"shutdown", "outage"}) or (
        key in _WEIGHTY and key not in table.columns and is_like
    )


def _holds_frequencies(column: Profile) -> bool:
    if any(map(_WEEKDAYS.fullmatch, column.values)):
        return True
    return "time" not in column.words and column.mostly(lambda cell: len(str(cell)) > 1 and is_in_words(cell))


def _is_labour_rate(column: Profile) -> bool:
    return (
        bool(column.words & {"labour", "labor", "hourly", "h", "hr", "hour"})
        and "failure" not in column.words
    )


def _holds_money(column: Profile) -> bool:
    is_named = column.words & {"cost", "costs", "price", "budget", "amount"} or is_currency(column.unit)
    return bool(
        is_named and not column.words & {"centre", "center", "code"} and holds_numbers(column, money=True)
    )


def _doubt_labour(table: Table, problem: ScheduleProblem) -> None:
    rated = {match_key(name) for name, group in problem.spec.groups.items() if group.rate}
    crews = {task.crew for task in problem.spec.tasks if task.crew and task.work_hours}
    if "labour_cost" in table.columns and (twice := sorted(c for c in crews if match_key(c) in rated)):
        heading = table.heading("labour_cost")
        finding = f"the labour of {listed(twice)} is paid twice: in {heading!r}, and at its rate"
        doubt_reading(table, "labour_cost", finding, "Leave out one of them.")


def _doubt_hours(table: Table, problem: ScheduleProblem) -> None:
    """Beside a number of people, "Estimated hours" may be those of each, or of all."""
    if "hours" not in table.columns or "duration" in table.columns or table.is_given("hours"):
        return
    heading = table.heading("hours")
    is_plain = re.search(r"^hours$|man|person|labou?r|work|total", folded(heading))
    if not is_plain and any((task.people or 1) > 1 for task in problem.spec.tasks):
        finding = f"{heading!r} was read as the hours of all of a job's people together"
        other = Reading("each works that long", Choice({"duration": heading}))
        table.doubts.append(Doubt(table.columns["hours"], finding, [other], Choice({"hours": heading})))


def _doubt_downtimes(table: Table, problem: ScheduleProblem) -> None:
    spec, data = problem.spec, problem.data
    for key in filled(table, ["job_downtime"]):
        heading = table.heading(key)
        if not filled(table, ("shutdown", "online")):
            finding = (
                f"{heading!r} gives the length of a stop, but no column says what stops, so nothing does"
            )
            doubt_reading(table, key, finding, "Add a column Shutdown, with no, area or plant.")
        has_costs = any(task.cost is not None for task in spec.tasks)
        counts_hours = (
            not has_costs
            or spec.limits.max_hours_per_stop
            or any(keys.rate or keys.max_hours for keys in spec.groups.values())
        )
        if counts_hours and not filled(table, ("duration", "hours")):
            finding = f"{heading!r} was also read as the hours for which each of a job's people works"
            doubt_reading(table, key, finding, "If they work for less, add a column of hours.")
    if filled(table, ["failure_duration"]) and spec.downtime_cost and "failure_stops" not in table.columns:
        unpriced = data.event_rows[~data.event_costs[FAILED].any(axis=1)].tolist()
        items = (spec.components[row] for row in unpriced)
        if names := [
            item.name for item in items if item.failure_duration and item.online and not item.hidden
        ]:
            finding = (
                f"a failure of {listed(names)} loses no production, since its task does not stop the plant"
            )
            remedy = 'If the failure does, add a column "Failure stops" with plant in its row.'
            doubt_reading(table, "failure_duration", finding, remedy)


def doubt_assets(table: Table, problem: ScheduleProblem) -> None:
    has_meters = _has_meters(problem)
    for column in undoubted_profiles(table):
        if any(INACTIVE.fullmatch(value) for value in column.values):
            remedy = "Their tasks are planned all the same: mark those inactive."
            _doubt(column, "it marks some assets as not in use", remedy=remedy)
        elif has_meters and holds_numbers(column) and (column.words & _OF_USE or similar_roles(column)):
            roles = [key for key in ("usage", "meter_per_year", "reading") if key not in table.columns]
            _doubt(column, MAY_MOVE_WORK, roles)
