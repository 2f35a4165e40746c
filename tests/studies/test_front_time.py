"""How a front shares out its time, on a simulated clock."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import maintopt
from maintopt.core import compiling
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios import generators
from maintopt.solvers.protocol import Solver, SolverOutput
from maintopt.studies.fronts.partial_front import PartialFront, Point
from tests.schedules import EXAMPLES

SECONDS = 20
SCENARIO = generators.line(6, 12, seed=3, crew=True) | {"solver": {"time_limit": SECONDS, "gap": 0.01}}


@pytest.fixture
def slow(monkeypatch):
    """Each solve takes all of its time, `overrun` seconds more, and ends with a rough plan."""
    clock, run = SimpleNamespace(now=0.0, depth=0, overrun=0.0, ctrl_c_at=math.inf), Solver.run

    def run_slowly(self, problem, budget, request):
        if clock.depth:
            return run(self, problem, budget, request)
        clock.depth += 1
        answer = run(self, problem, replace(budget, gap=0.3), request)
        clock.depth -= 1
        clock.now += budget.remaining + clock.overrun
        if clock.now >= clock.ctrl_c_at:
            budget.interrupt.set()
        return replace(answer, stop_reason="time_limit")

    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(Solver, "run", run_slowly)
    return clock


@pytest.mark.parametrize("overrun", [0, 1.5])
def test_the_default_front_keeps_the_scenarios_time_limit_even_if_solves_run_over(slow, overrun):
    slow.overrun = overrun
    front = maintopt.pareto(maintopt.load(SCENARIO), points=6)
    assert SECONDS / 2 < front.seconds <= SECONDS
    assert len(front.points) >= 4


def test_time_is_kept_back_for_pricing_the_points_against_today(slow, monkeypatch):
    saving = ScheduleProblem.saving

    def price_slowly(self, decision, reference):
        slow.now += 0.5
        return saving(self, decision, reference)

    monkeypatch.setattr(ScheduleProblem, "saving", price_slowly)
    front = maintopt.pareto(maintopt.load(EXAMPLES / "works.toml"), points=4, time_limit=SECONDS)
    assert all("saving" in point for point in front.points)
    assert front.seconds <= SECONDS


def test_ctrl_c_after_a_sixth_of_the_time_keeps_more_than_the_ends(slow):
    slow.ctrl_c_at = SECONDS / 6
    front = maintopt.pareto(maintopt.load(SCENARIO))
    assert front.stop_reason == "interrupted"
    assert front.seconds < SECONDS / 5
    assert len(front.points) > 2


def test_an_end_that_is_only_todays_programme_gets_a_longer_solve(monkeypatch):
    problem, run, seconds = maintopt.load(EXAMPLES / "works.toml"), Solver.run, []

    def start_slowly(self, restated, budget, request):
        seconds.append((restated.goal.name, budget.time_limit))
        if len(seconds) == 1:
            return SolverOutput(problem.current, "time_limit")
        return run(self, restated, budget, request)

    monkeypatch.setattr(Solver, "run", start_slowly)
    maintopt.pareto(problem, points=2, gap=0.3)
    assert seconds[1] == ("total_cost", pytest.approx(3 * seconds[0][1]))


def test_limits_under_which_time_ran_out_lead_to_no_near_copy_of_a_point():
    points = [Point({}, 100, 30, 100), Point({}, 900, 3, 900)]
    front = PartialFront(points, unanswered=[16, 23, 26])
    assert front.next_epsilon(np.array([True, True])) == pytest.approx(28, abs=0.01)


def test_the_plan_behind_a_relative_limit_is_a_point_if_the_search_finds_no_other(monkeypatch):
    problem, run = maintopt.load(SCENARIO, settings={"limits.max_total_cost": "+0%"}), Solver.run

    def find_nothing_under_the_limit(self, problem, budget, request):
        limited = any(limit.metric == "total_cost" for limit in problem.limits)
        return SolverOutput(None, "time_limit") if limited else run(self, problem, budget, request)

    monkeypatch.setattr(Solver, "run", find_nothing_under_the_limit)
    front = maintopt.pareto(problem)
    assert [point.metrics["total_cost"] for point in front.points] == [maintopt.solve(problem).objective]


def test_a_spend_front_that_is_cut_short_has_its_inner_points_among_the_affordable_plans(monkeypatch):
    scenario, run, solves = generators.line(12, 24, seed=1), Solver.run, itertools.count(1)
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
