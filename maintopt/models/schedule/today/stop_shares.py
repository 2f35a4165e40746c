"""What stops add to the cost of each job, in today's prices."""

from collections.abc import Iterator

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import StopLength


def stop_shares(*plans: Activity) -> Floats:
    """By row: what stops add to one of its jobs, by their price and by their length.

    A stop is charged to the jobs that call for it: those with due dates if it has any, and among them the
    most frequent. Each group is judged by the first of the plans in which it stops.
    """
    plant = plans[0].plant
    shares, is_timed = np.zeros(len(plant.rows)), np.zeros(len(plant.rows), bool)
    is_timed[[task.row for task in plant.tasks if not task.is_optimised]] = True
    counts = [plan.job_counts for plan in plans]
    for stop, group in enumerate(plant.stop_groups):
        for plan, count in zip(plans, counts, strict=True):
            if (stops := plan.stops[stop]).any():
                own = count[group.members]
                ranks = (own[:, stops] > 0) * _ranks(own, is_timed[group.members])[:, None]
                pays = ranks == ranks.max(axis=0)
                charged = pays @ (plant.stop_cost[stop, stops] / pays.sum(axis=0))
                shares[group.members] += charged / np.maximum(own.sum(axis=1), 1)
                break
        else:
            shares[group.members] += plant.stop_cost[stop].min() / max(len(group.members), 1)
    for at, length in enumerate(plant.lengths):
        members = length.group.members
        if not (length.rate.any() and len(members)):
            continue
        share = _least_lost_by_new_job(plans[0], at)
        # Each row is judged by the first of the plans in which it has a job.
        for plan, count in zip(plans[::-1], counts[::-1], strict=True):
            jobs = count[members].sum(axis=1)
            lost = _hours_charged(plan, at, count[members], is_timed[members]) @ length.rate
            share = np.where(jobs > 0, lost / np.maximum(jobs, 1), share)
        shares[members] += share
    return shares


def _ranks(counts: np.ndarray, is_timed: Flags) -> Indices:
    jobs = counts.sum(axis=1)
    return jobs + is_timed * jobs.max()


def _crew_times(plant: Plant, length: StopLength) -> Iterator[Floats]:
    """For each crew, by member of the group and action: the time that the crew needs for that job."""
    for form in plant.crew_times(length):
        times = np.zeros(plant.hours.shape)
        times[form.members] = form.amounts
        yield times[length.group.members]


def _hours_charged(plan: Activity, at: int, counts: np.ndarray, is_timed: Flags) -> Floats:
    """By member and period: its part of the lost hours of one of the plant's `lengths`.

    A job pays for the hours by which it outlasts those of a higher rank. Where a crew sets the length, the
    crew's jobs pay by their hours.
    """
    plant, length = plan.plant, plan.plant.lengths[at]
    members, ranks, charged = length.group.members, _ranks(counts, is_timed), np.zeros(counts.shape)
    jobs = plan.plan[members]
    durations = plant.duration[members[:, None], jobs] * (counts > 0)
    crews = [np.take_along_axis(times, jobs, axis=1) * counts for times in _crew_times(plant, length)]
    for column in np.flatnonzero(plan.lost_hours[at]).tolist():
        whole, lost = plan.stop_hours[at, column], plan.lost_hours[at, column]
        if crews and durations[:, column].max() < whole * (1 - TOLERANCE):
            work = max((times[:, column] for times in crews), key=np.sum)
            charged[:, column] = lost * work / work.sum()
            continue
        covered = whole - lost
        for rank in np.unique(ranks[durations[:, column] > covered])[::-1]:
            if (excess := np.maximum(durations[:, column] - covered, 0) * (ranks == rank)).any():
                charged[:, column] += excess.max() * excess / excess.sum()
                covered += excess.max()
    return charged


def _least_lost_by_new_job(plan: Activity, at: int) -> Floats:
    """By member: the production that its longest job would lose in the best of the plan's stops."""
    plant, length = plan.plant, plan.plant.lengths[at]
    needed = np.max([plant.duration[length.group.members], *_crew_times(plant, length)], axis=(0, 2))
    stands = plan.covered_hours[at] + plan.lost_hours[at]
    lost = np.maximum(needed[:, None] - stands, 0) * length.rate
    return (lost[:, stands > 0] if stands.any() else lost).min(axis=1)
