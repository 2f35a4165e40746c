"""What `auto` picks, when it changes solver, and which of several equal plans it gives."""

import datetime
from dataclasses import replace
from pathlib import Path

import pytest

import maintopt
from maintopt.core.budget import Budget, Progress
from maintopt.scenarios.generators import line
from maintopt.solvers import registry
from maintopt.solvers.decomposition.lagrangian import tree
from maintopt.solvers.handover import Stall
from maintopt.solvers.protocol import SolverOutput


def due_every(*intervals, horizon=12, stop_cost=0, **keys):
    components = [
        {"name": f"every {every}", "max_interval": every, "maintenance_cost": 50} for every in intervals
    ]
    return {"model": "schedule", "horizon": horizon, "stop_cost": stop_cost, "components": components} | keys


def test_tasks_with_free_stops_are_proven_by_the_lagrangian_search():
    result = maintopt.solve(maintopt.load(due_every(7, 10, horizon=365)), time_limit=20)
    assert (result.solver, result.status, result.objective) == ("lagrangian", "optimal", (52 + 36) * 50)


def test_dear_stops_go_to_the_exact_search():
    assert maintopt.solve(maintopt.load(due_every(3, 5, stop_cost=50))).solver == "exact"


@pytest.mark.parametrize(
    ("gaps", "elapsed", "stalled"),
    [((0.1, 0.09), 4, True), ((0.1, 0.05), 4, False), ((0.005, 0.005), 4, False), ((0.1, 0.1), 9, False)],
)
def test_a_wide_gap_that_hardly_closes_is_a_stall(gaps, elapsed, stalled):
    budget = Budget(10, history=[Progress(at, 1, 1 - gap) for at, gap in zip((1, 3), gaps, strict=True)])
    assert Stall().is_reached(replace(budget, started=budget.started - elapsed)) == stalled


def test_after_a_stall_the_lagrangian_search_goes_on_and_the_better_bound_stays(monkeypatch):
    problem = maintopt.load(line(4, 8))
    best = maintopt.solve(problem, "exact")

    def stall(problem, budget, request):
        assert budget.ends_early
        return SolverOutput(best.decision, "time_limit", best.objective * (1 - 1e-4))

    monkeypatch.setitem(registry.SOLVERS, "exact", replace(registry.SOLVERS["exact"], load=lambda: stall))
    result = maintopt.solve(problem, gap=0.5)
    assert (result.solver, result.objective) == ("lagrangian", best.objective)
    assert result.bound == pytest.approx(best.objective * (1 - 1e-4))


def test_a_search_with_few_plans_ends_by_evaluating_them_all(monkeypatch):
    nodes, branch = [], tree.Tree._branch
    monkeypatch.setattr(tree.Tree, "_branch", lambda self, node: (nodes.append(node), branch(self, node)))
    result = maintopt.solve(
        maintopt.load(Path(__file__).parents[1] / "data" / "tiny_fuzzy.toml"), warm_start=False
    )
    assert result.status == "optimal"
    assert len(nodes) < 20


@pytest.mark.parametrize("solver", ["auto", "exact"])
@pytest.mark.parametrize(
    ("scenario", "plan"),
    [
        (due_every(5, 12), ["----M----M--", "-----------M"]),
        (due_every(7, stop_cost=100), ["------M-----"]),
        (due_every(5, 7, stop_cost=100), ["----M----M--", "----M----M--"]),
        (due_every(5, 12, stop_cost=100), ["----M----M--", "---------M--"]),
        (due_every(7, limits={"no_stop_periods": [6, 7]}), ["----M------M"]),
    ],
)
def test_among_equal_plans_a_job_goes_as_late_as_it_may(solver, scenario, plan):
    assert list(maintopt.solve(maintopt.load(scenario), solver).decision["plan"].values()) == plan


def test_among_equal_plans_a_routine_task_keeps_its_due_date_and_a_statutory_one_is_not_early():
    start = datetime.date(2027, 1, 1)
    task = {"frequency": "1Y", "next_due": datetime.date(2027, 6, 15), "cost": 10}
    tasks = [
        task | {"name": "routine"},
        task | {"name": "statutory", "timing": "statutory", "shutdown": "plant"},
        task | {"name": "overhaul", "replaces": ["wear"]},
    ]
    wear = {"name": "wear", "scale": 6, "shape": 3, "failure_cost": 100}
    scenario = {"model": "schedule", "time_unit": "month", "start": start, "horizon": 12}
    problem = maintopt.load(scenario | {"tasks": tasks, "components": [wear]})
    overhauls = "--M--M--M---"
    early = {"routine": "----M-------", "statutory": "M-----------", "overhaul": overhauls}
    expected = {"routine": "-----M------", "statutory": "-----M------", "overhaul": overhauls}
    assert problem.preferred_among_equals({"plan": early})["plan"] == expected
    assert maintopt.solve(problem).decision["plan"] | {"overhaul": overhauls} == expected


def test_among_equally_reliable_plans_the_one_without_needless_work_wins():
    part = {"scale": 6, "failure_cost": 100, "maintenance_cost": 5, "replacement_cost": 20}
    components = [
        part | {"name": "wears", "shape": 3, "alpha": 0.5},
        part | {"name": "random", "shape": 1, "alpha": 0.5},
        part | {"name": "as new", "shape": 3, "alpha": 0},
    ]
    scenario = {"model": "schedule", "horizon": 4, "stop_cost": 0, "components": components}
    problem = maintopt.load(scenario | {"goal": {"kind": "reliability"}})
    preferred = problem.preferred_among_equals({"plan": dict.fromkeys(["wears", "random", "as new"], "RRRR")})
    assert preferred["plan"] == {"wears": "RRR-", "random": "----", "as new": "MMM-"}
