"""The changes to a plan as the `details` of a result."""

import numpy as np

from maintopt.core.details import ChangeTotals, Details, JobChange, Slip, YearChange
from maintopt.models.schedule.actions import ACTION_NAMES
from maintopt.models.schedule.changes.causes import Causes, ChangeReason
from maintopt.models.schedule.changes.comparison import PlanComparison
from maintopt.models.schedule.changes.pairing import Change
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.prices import at_level


def change_details(comparison: PlanComparison) -> Details:
    data, periods = comparison.data, comparison.data.periods
    causes = Causes(comparison)
    found = zip(comparison.changes, causes.reasons(), comparison.failure_effects.tolist(), strict=True)
    entries = [
        _entry(
            periods, data.names[change.row], data.rows[change.row].asset, change, reason,
            comparison.spend_of(change), *failures,
        )
        for change, reason, failures in found
    ]  # fmt: skip
    retired, reason = np.zeros(periods.count), ChangeReason("retired", "no longer in the scenario")
    for job in comparison.origin.retired_jobs:
        saved = (
            None if job.cost is None else float(at_level(job.cost, job.action, data.inflation, job.column))
        )
        retired[job.column] += saved or 0.0
        change = Change(-1, job.action, job.column, None)
        entries.append(_entry(periods, job.name, job.asset, change, reason, saved and -saved, None, None))
    entries.sort(key=lambda entry: min(filter(None, (entry["from_period"], entry["to_period"]))))

    spend = comparison.difference("spend") - float(retired.sum())
    jobs, stops = sum(entry["spend"] or 0.0 for entry in entries), comparison.difference("stops")
    before, after = comparison.by_period["spend"]
    figures = [before + retired, after, *comparison.by_period["failure_cost"]]
    years = np.array([np.bincount(periods.year, figure) for figure in figures]).T.tolist()
    totals: ChangeTotals = {
        "spend": spend,
        "spend_on_jobs": jobs,
        "spend_on_stops": stops,
        "other_spend": spend - jobs - stops,
        "lost_production": comparison.difference("stops_and_production") - stops,
        "failure_cost": comparison.difference("failure_cost"),
        "expected_failures": comparison.difference("expected_failures"),
        "present_value": comparison.difference("present_value"),
        "years": [
            YearChange(
                year=year,
                previous_spend=amounts[0],
                spend=amounts[1],
                previous_failure_cost=amounts[2],
                failure_cost=amounts[3],
            )
            for year, amounts in enumerate(years, 1)
        ],
    }
    slips = [
        Slip(component=data.names[slip.row], reason=causes.slip(slip).words) for slip in causes.own_slips()
    ]
    return {"changes": entries, "change_totals": totals, "slips": slips}


def _entry(
    periods: Periods,
    name: str,
    asset: str,
    change: Change,
    reason: ChangeReason,
    spend: float | None,
    failure_cost: float | None,
    failures: float | None,
) -> JobChange:
    def last_day(column: int | None) -> str | None:
        return periods.last_days[column].isoformat() if column is not None and periods.last_days else None

    return {
        "component": name,
        "asset": asset or None,
        "action": ACTION_NAMES[change.action],
        "change": change.kind,
        "from_period": None if change.before is None else change.before + 1,
        "to_period": None if change.after is None else change.after + 1,
        "from_date": last_day(change.before),
        "to_date": last_day(change.after),
        "cause": reason.cause,
        "reason": reason.words,
        "spend": spend,
        "failure_cost": failure_cost,
        "expected_failures": failures,
    }
