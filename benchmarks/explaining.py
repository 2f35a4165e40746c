"""Why this job: the CPU time of `explain`, and of the reasons for a whole work list"""

import time
from collections.abc import Callable
from functools import partial

import maintopt
from maintopt.reports.plan.view import PlanView
from maintopt.scenarios.generators import programme

# Assets and months.
SIZES = ((150, 36), (1000, 24))
JOBS_ASKED = 20


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def measured(assets: int, months: int) -> dict[str, object]:
    problem = maintopt.load(programme(assets, months, 0, True))
    result = maintopt.evaluate(problem, "current")
    view = PlanView.of(result)
    assert view
    listing = cpu_seconds(lambda: list(view.jobs()))
    jobs, names = list(view.jobs()), list(result.plan)
    reasons = cpu_seconds(lambda: [view.reasons.of(job.row, job.period, job.dated) for job in jobs])
    asked = names[:: len(names) // JOBS_ASKED]
    slowest = max(cpu_seconds(partial(maintopt.explain, problem, result, name)) for name in asked)
    evaluation = cpu_seconds(partial(maintopt.evaluate, problem, result))
    return {
        "programme": f"{len(problem.scenario['tasks']):,} tasks x {months}, {len(jobs):,} jobs",
        "slowest explain": f"{slowest:.2f} s, {slowest / evaluation:.1f} times evaluate",
        "all reasons": f"{reasons:.2f} s, {reasons / listing:.1f} times listing the jobs",
    }


def run() -> list[dict[str, object]]:
    maintopt.evaluate(maintopt.load(programme(10, 12, 0, True)), "current")
    return [measured(assets, months) for assets, months in SIZES]
