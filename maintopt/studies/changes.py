"""How the plan changes from one scenario to the next."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from maintopt.core.plan import Plan, plan_of
from maintopt.solvers.decomposition.incumbent import TIE
from maintopt.studies.outcomes import Row

MAX_CHANGES_LISTED = 200
PERIODS_SHOWN = 12
# A continuous search places its optimum no closer than this.
NUMBER_TOLERANCE = 1e-6


def plan_changes(rows: Sequence[Row], regret: Mapping[str, Any] | None) -> list[Row]:
    found = []
    for index, (before, after) in enumerate(itertools.pairwise(row for row in rows if row["decision"])):
        old, new = before["decision"], after["decision"]
        if "plan" in old and "plan" in new:
            summary, changes = _plan_differences(
                plan_of(old, before.get("scenario", {})), plan_of(new, after.get("scenario", {}))
            )
        else:
            summary, changes = _variable_differences(old, new)
        if changes:
            summary += tie_remark(regret, index)
        labels = {"from": before["label"], "to": after["label"]}
        found.append(
            labels | {"summary": summary, "count": len(changes), "changes": changes[:MAX_CHANGES_LISTED]}
        )
    return found


def tie_remark(regret: Mapping[str, Any] | None, old: int) -> str:
    """A remark if the change from this plan to the next is only a choice between equally good plans."""
    if not regret:
        return ""
    values, new = regret["values"], old + 1
    for scenario, words in (
        (new, " The earlier plan is still as good."),
        (old, " The new plan was as good before."),
    ):
        first, second = values[old][scenario], values[new][scenario]
        if first is not None and second is not None and math.isclose(first, second, rel_tol=TIE):
            return words
    return ""


def _plan_differences(old: Plan, new: Plan) -> tuple[str, list[Row]]:
    changes = [
        {"component": name, "period": period, "from": was, "to": now}
        for name in {**old, **new}
        if old.get(name) != new.get(name)
        for period, (was, now) in enumerate(
            itertools.zip_longest(old.get(name, ""), new.get(name, ""), fillvalue="-"), start=1
        )
        if was != now
    ]
    if not changes:
        return "No change.", []
    was, now = ([stop.period for stop in plan.stops] for plan in (old, new))
    stops = "The same stops" if was == now else f"Stops: {_format_periods(was)} -> {_format_periods(now)}"
    counts = [
        f"{word}: {_count(old, symbol)} -> {_count(new, symbol)}"
        for word, symbol in (("maintenance jobs", "M"), ("replacements", "R"))
        if _count(old, symbol) != _count(new, symbol)
    ]
    if was == now and not counts:
        counts = ["jobs move between stops or components"]
    return "; ".join([stops, *counts]) + ".", changes


def _format_periods(stops: Sequence[int]) -> str:
    more = f" and {len(stops) - PERIODS_SHOWN} more" if len(stops) > PERIODS_SHOWN else ""
    return ", ".join(map(str, stops[:PERIODS_SHOWN])) + more or "none"


def _count(plan: Plan, symbol: str) -> int:
    return sum(row.count(symbol) for row in plan.values())


def _variable_differences(old: Row, new: Row) -> tuple[str, list[Row]]:
    changes = [
        {"variable": name, "from": old[name], "to": new[name]}
        for name in old
        if name in new and not _same(old[name], new[name])
    ]
    if old.keys() != new.keys():
        return "The decisions are of different kinds.", changes
    words = [
        f"{item['variable']}: {_format_value(item['from'])} -> {_format_value(item['to'])}"
        for item in changes
    ]
    return ("; ".join(words) or "No change") + ".", changes


def _same(old: Any, new: Any) -> bool:
    return old == new or (
        isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, rel_tol=NUMBER_TOLERANCE)
    )


def _format_value(value: Any) -> str:
    return "never" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
