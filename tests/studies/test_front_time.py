"""How a front shares out its time, on a simulated clock."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import pytest

import maintopt
from benchmarks import instances
from maintopt.core import compiling
from maintopt.solvers.protocol import Solver, SolverOutput

SECONDS = 20
SCENARIO = instances.line(6, 12, seed=3, crew=True) | {"solver": {"time_limit": SECONDS, "gap": 0.01}}


@pytest.fixture
def slow_solvers(monkeypatch):
    """Each solve takes all of its time, and one that has less than the scenario's ends with a poor plan."""
    now, depth, run = [0.0], [0], Solver.run

    def run_slowly(self, problem, budget, request):
        if depth[0]:
            return run(self, problem, budget, request)
        depth[0] += 1
        answer = run(
            self, problem, budget if budget.time_limit >= SECONDS else replace(budget, gap=0.3), request
        )
        depth[0] -= 1
        now[0] += budget.remaining
        return replace(answer, stop_reason="time_limit")

    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(Solver, "run", run_slowly)


def ends(front):
    return [front.points[0].metrics["total_cost"], -front.points[-1].metrics["reliability"]]


@pytest.mark.usefixtures("slow_solvers")
def test_by_default_each_end_has_the_time_of_a_solve_and_a_given_limit_is_for_the_whole_front():
    cheapest, safest = (
        maintopt.solve(maintopt.load(SCENARIO | {"goal": {"kind": kind}})) for kind in ("cost", "reliability")
    )
    solved, reports = [cheapest.objective, -safest.objective], []
    front = maintopt.pareto(maintopt.load(SCENARIO), points=4, progress=reports.append)
    assert all(end <= best + 1e-9 * abs(best) for end, best in zip(ends(front), solved, strict=True))
    assert len(front.points) == 4
    assert 2 * SECONDS < front.seconds <= 3 * SECONDS + 1e-9
    assert sum("took all of its 20 s" in report.message for report in reports) == 2

    reports.clear()
    hurried = maintopt.pareto(maintopt.load(SCENARIO), points=4, time_limit=SECONDS, progress=reports.append)
    assert hurried.seconds <= SECONDS + 1e-9
    assert all(end > best for end, best in zip(ends(hurried), solved, strict=True))
    assert not any(report.message for report in reports)


def test_the_plan_behind_a_relative_limit_is_a_point_if_the_search_finds_no_other(monkeypatch):
    problem, run = maintopt.load(SCENARIO, settings={"limits.max_total_cost": "+0%"}), Solver.run

    def find_nothing_under_the_limit(self, problem, budget, request):
        limited = any(limit.metric == "total_cost" for limit in problem.limits)
        return SolverOutput(None, "time_limit") if limited else run(self, problem, budget, request)

    monkeypatch.setattr(Solver, "run", find_nothing_under_the_limit)
    front = maintopt.pareto(problem)
    assert [point.metrics["total_cost"] for point in front.points] == [maintopt.solve(problem).objective]


def test_a_spend_front_that_is_cut_short_has_its_inner_points_among_the_affordable_plans(monkeypatch):
    scenario, run, solves = instances.line(12, 24, seed=1), Solver.run, itertools.count(1)
    for component in scenario["components"]:
        component["failure_cost"] *= 10

    def interrupt_after_eight(self, problem, budget, request):
        answer = run(self, problem, budget, request)
        # Each solve is two runs: that of `auto`, and within it that of its engine.
        if next(solves) == 2 * 8:
            budget.interrupt.set()
        return answer

    monkeypatch.setattr(Solver, "run", interrupt_after_eight)
    front = maintopt.pareto(maintopt.load(scenario), "planned_cost,expected_failures", gap=0.02)
    leave_alone, *inner, _ = front.points
    assert front.stop_reason == "interrupted"
    assert leave_alone.metrics["total_cost"] > 2 * front.affordable_cost
    assert len(inner) >= 3
    assert all(point.metrics["total_cost"] <= front.affordable_cost for point in inner)
    # The plan of least total cost, which is off this front, must have given way to a proven point.
    assert all(point.status == "optimal" for point in inner)
