"""Giving a plant its history: the jobs of the past as a plan, and the real costs."""

from dataclasses import replace

import numpy as np

from maintopt.models.schedule.actions import FAILURE, STOP
from maintopt.models.schedule.history_records import History, Orders, Recorded
from maintopt.models.schedule.plant import Plant


def with_history(plant: Plant, orders: Orders, past: int) -> Plant:
    """The plant's linear forms price the past's plan as any other, and `extra_cost` makes up the rest."""
    done, extra_cost = np.zeros((len(plant.rows), past), np.int8), np.zeros((STOP, *plant.shape))
    failure_price, spend = plant.failure_amounts(plant.money((FAILURE,), plant.inflation)), plant.spend()

    def priced(item: Recorded, kind: int, in_plan: bool) -> Recorded:
        row, column = item.row, item.period - 1
        price = float(failure_price[row, column] if kind == FAILURE else spend.amount_of(row, kind, column))
        cost = price if item.cost is None else item.cost
        extra_cost[kind, row, column] += cost - price if in_plan else cost
        return item._replace(cost=cost, has_real_cost=item.cost is not None)

    # A plan counts each job of a task, but only the strongest of a component's in a period.
    jobs = []
    for job in sorted((job for job in orders.jobs if job.period), key=lambda job: -job.action):
        cell = job.row, job.period - 1
        jobs.append(priced(job, job.action, in_plan=bool(plant.task_jobs[job.row]) or not done[cell]))
        done[cell] = max(done[cell], job.action)
    failures = tuple(priced(item, FAILURE, in_plan=False) for item in orders.failures if item.period)
    inflation, index = plant.inflation.copy(), plant.index.copy()
    if failures:
        inflation[FAILURE, :past] = index[FAILURE, :past] = 0
    history = History(tuple(sorted(jobs, key=lambda job: job.day)), failures, extra_cost)
    return replace(plant, done=done, history=history, inflation=inflation, index=index)
