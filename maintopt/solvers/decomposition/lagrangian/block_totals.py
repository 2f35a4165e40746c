"""A block's part in the totals, under the plan that its subproblem has written."""

from maintopt.core.kernels import subroutine
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, FREE, LEAVE
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.looks import under_looks
from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.watched import EVIDENT, FAILED, FOUND, OUTAGE, outages
from maintopt.solvers.decomposition.block_model import BlockModel
from maintopt.solvers.decomposition.block_subproblem import BlockWork
from maintopt.solvers.decomposition.lagrangian.program import Totals
from maintopt.solvers.decomposition.subproblem import plan_failures

# The row of scratch space, after those of the events, that holds a duty's failures.
DEMANDS = OUTAGE + 1


@subroutine
def _write_events(model: BlockModel, plan_row: int, work: BlockWork, events: Floats) -> float:
    """Write a mode's events by period, with its unavailability for OUTAGE, and return its whole hazard."""
    components, at = model.components, model.blocks.position[plan_row]
    hazard = plan_failures(components, plan_row, work.effects[at], events[FAILED])
    if model.watched.showing[plan_row] == EVIDENT:
        return hazard
    age, beta, hazard = components.initial_age[plan_row], components.beta[plan_row], 0.0
    for period in range(events.shape[1]):
        evident = components.intensity[plan_row] * growth(age, beta)
        own, events[FAILED, period], events[FOUND, period], events[OUTAGE, period] = under_looks(
            model.watched, plan_row, period, age, work.last_looks[at, period], evident, events[FAILED, period]
        )
        age = age_after(components.age_factor, plan_row, int(work.effects[at, period]), age + 1)
        hazard += own
    return hazard


@subroutine
def plan_totals(
    model: BlockModel, totals: Totals, plan_row: int, work: BlockWork, events: Floats, sums: Floats
) -> None:
    """Write a plan row's part in each total to `sums`. `events` is scratch space."""
    watched, jobs, hazard = model.watched, work.jobs[model.blocks.position[plan_row]], 0.0
    can_fail, duty = model.components.intensity[plan_row] > 0, watched.protects[plan_row]
    for subject in (duty, plan_row):
        if can_fail and subject >= 0:
            hazard = _write_events(model, subject, work, events)
            for period in range(len(jobs) if subject == duty else 0):
                events[DEMANDS, period] = events[FAILED, period]
    is_watched = can_fail and watched.showing[plan_row] != EVIDENT
    for period in range(len(jobs) if is_watched else 0):
        duty_failures = events[DEMANDS, period] if duty >= 0 else 0.0
        events[OUTAGE, period] = outages(watched, plan_row, duty_failures, events[OUTAGE, period])

    changes = 0
    for period in range(len(jobs)):
        changes += (
            totals.previous[plan_row, period] != FREE and totals.previous[plan_row, period] != jobs[period]
        )

    for total in range(len(sums)):
        amount, scale = totals.table.amount[plan_row, total], totals.table.scale[total]
        failures, others = 0.0, totals.standing[plan_row, total] + changes * totals.per_change[total]
        for period in range(len(jobs)):
            if can_fail:
                failures += events[FAILED, period] * scale[FAILURE, period]
            if jobs[period] != LEAVE:
                others += amount[jobs[period]] * scale[jobs[period], period]
        if can_fail and totals.event_row[plan_row] >= 0:
            for event in range(OUTAGE + 1 if is_watched else FAILED + 1):
                for period in range(len(jobs)):
                    others += (
                        events[event, period]
                        * totals.of_event[total, event, totals.event_row[plan_row], period]
                    )
        sums[total] = others + amount[FAILURE] * (hazard if totals.table.on_hazard[total] else failures)
