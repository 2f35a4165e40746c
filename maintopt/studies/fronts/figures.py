"""What `evaluate` would add to a schedule's points: the horizon's figures, and the saving against today."""

from dataclasses import replace

from maintopt.core.compiling import CLOCK
from maintopt.core.problem import Problem, pick
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.studies.fronts.preference import cost_objective, costs_per_failure_avoided
from maintopt.studies.outcomes import Front

# On a longer front only the marked points have a saving, since each takes a search for long-run intervals.
MAX_SAVINGS = 50
# A point with many more jobs than today's programme takes longer to price.
TIME_MARGIN = 1.5


def seconds_for_figures(problem: Problem, count: int) -> float:
    """The time to keep back for so many points, judged by pricing today's programme once."""
    if not (isinstance(problem, ScheduleProblem) and problem.current):
        return 0.0
    problem.evaluate([problem.current])
    began = CLOCK.now()
    problem.saving(problem.current, problem.current)
    problem.remarks(problem.current)
    return TIME_MARGIN * min(count, MAX_SAVINGS) * (CLOCK.now() - began)


def with_figures(front: Front, problem: Problem) -> Front:
    if not isinstance(problem, ScheduleProblem):
        return front
    points, data = front.points, problem.data
    if cost := cost_objective(front.model, [objective["name"] for objective in front.objectives]):
        for point, rate in zip(points, costs_per_failure_avoided(points, cost), strict=True):
            point["cost_per_failure_avoided"] = rate
    for point in points if data.periods.lookahead else ():
        activity = Activity(data, problem.space.encode(point.decision)[None])
        point["within_horizon"] = pick(evaluator.totals(data, activity, slice(data.periods.horizon)))
    if not problem.current:
        return front
    for at, point in enumerate(points):
        if len(points) <= MAX_SAVINGS or at in (front.knee, front.compromise):
            point["saving"] = problem.saving(point.decision, problem.current).details()
    today = problem.evaluate([problem.current]).values
    broken = dict.fromkeys(limit.name for limit in problem.limits if limit.excess(today)[0] > 0)
    return replace(front, current=pick(today), current_broken_limits=list(broken))
