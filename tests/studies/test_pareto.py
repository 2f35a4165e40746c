import os
import signal

import numpy as np
import pytest

import maintopt
from maintopt.studies.fronts import indicators, methods
from maintopt.studies.outcomes import Front
from tests.schedules import COSTS, EXAMPLES, named_scenario, random_scenario
from tests.studies.fronts import beaten, found, true_front

FIVE = EXAMPLES / "five_components.toml"


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_front_equals_brute_force(seed):
    scenario = random_scenario(seed)
    front, truth = maintopt.pareto(maintopt.load(scenario), solver="exact"), true_front(scenario)
    assert front.complete
    assert front.status == ("optimal" if len(truth) else "infeasible")
    assert found(front) == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("seed", range(100, 116))
def test_points_found_one_by_one_are_on_the_true_front(seed, monkeypatch):
    monkeypatch.setattr(methods, "_complete_front", lambda *_: methods.FrontSearch([], ""))
    scenario = random_scenario(seed)
    front, truth = maintopt.pareto(maintopt.load(scenario), points=6, gap=1e-9), true_front(scenario)
    assert len(front.points) == min(6, len(truth))
    assert not front.complete or len(truth) <= 6
    for point in found(front):
        assert np.isclose(truth, point, rtol=1e-7).all(axis=1).any()
    if len(truth):
        assert front.status == "optimal"
        assert found(front)[[0, -1]] == pytest.approx(truth[[0, -1]], rel=1e-7)


def test_points_found_one_by_one_settle_ties(monkeypatch):
    monkeypatch.setattr(methods, "_complete_front", lambda *_: methods.FrontSearch([], ""))
    scenario, names = named_scenario("ties_on_the_front") | {"limits": {}}, ("stop_cost", "failure_cost")
    front = maintopt.pareto(maintopt.load(scenario), names, solver="exact", points=50, gap=1e-9)
    assert found(front) == pytest.approx(true_front(scenario, names), rel=1e-7)


def test_highs_finds_points_under_limits_that_couple_components():
    scenario = named_scenario("one_job_a_stop") | {"limits": {"max_jobs_per_stop": 1}}
    front, truth = maintopt.pareto(maintopt.load(scenario), solver="highs", points=3), true_front(scenario)
    assert (front.solver, front.status, len(front.points)) == ("highs", "optimal", 3)
    for point in found(front):
        assert np.isclose(truth, point, rtol=1e-5).all(axis=1).any()


def test_nsga2_nears_the_exact_hypervolume():
    problem = maintopt.load(FIVE)
    exact = maintopt.pareto(problem)
    evolved = maintopt.pareto(
        problem,
        solver="nsga2",
        reference=exact.reference_point,
        options={"generations": 60},
        warm_start=False,
    )
    assert 0.99 * exact.hypervolume <= evolved.hypervolume <= exact.hypervolume
    assert (evolved.status, evolved.complete) == ("feasible", False)


def test_five_objectives_keep_the_limits_and_each_point_prices_as_reported():
    problem = maintopt.load(FIVE, settings={"limits.max_stops": 4, "limits.min_reliability": 0.5})
    front = maintopt.pareto(problem, [*COSTS, "reliability"], points=30, options={"generations": 15})
    assert (front.solver, len(front.points)) == ("nsga2", 30)
    assert not beaten(found(front))
    for point in front.points:
        priced = maintopt.evaluate(problem, point["decision"])
        assert priced.status == "feasible"
        assert priced.metrics == pytest.approx(point["metrics"])
    assert Front.from_dict(front.to_dict()) == front


def test_a_fuzzy_goal_plays_no_part():
    front = maintopt.pareto(
        maintopt.load(FIVE, scenarios="printed_levels"), points=2, options={"generations": 1}, solver="nsga2"
    )
    assert front.points[0]["metrics"]["reliability"] < 0.138
    assert not front.complete


def test_few_candidates_are_all_tried():
    problem = maintopt.load(EXAMPLES / "hidden_failure.toml")
    front = maintopt.pareto(problem)
    assert (front.solver, front.status, front.complete) == ("scan", "optimal", True)
    assert [point["decision"]["inspections"] for point in front.points] == list(range(5, 13))


def test_simulated_points_are_evaluated_afresh_and_prove_nothing():
    problem = maintopt.load(EXAMPLES / "opportunistic.toml", settings={"simulation.runs": 2000})
    front = maintopt.pareto(problem, seed=3)
    assert (front.status, front.complete) == ("feasible", False)
    for point in front.points:
        assert point["standard_errors"]["total_cost"] > 0
        assert point["metrics"] == pytest.approx(
            maintopt.evaluate(problem, point["decision"], seed=3).metrics
        )


class NonConvex(maintopt.Problem):
    """Its front is y = 0, where second = 1 - first squared."""

    space = maintopt.Box(maintopt.Range("x", 0, 1), maintopt.Range("y", 0, 1))
    objectives = (maintopt.Objective("first"), maintopt.Objective("second"))
    limits = (maintopt.Limit("first", at_least=0.2),)

    def evaluate(self, decisions, sampling):
        x, y = (np.array([decision[name] for decision in decisions]) for name in "xy")
        return maintopt.Evaluation({"first": x, "second": 1 - x**2 + y})


@pytest.mark.parametrize("solver", ["nsga2", "scipy", "scan"])
def test_a_problem_of_ones_own_with_a_non_convex_front(solver):
    front = maintopt.pareto(NonConvex(), solver=solver, points=5)
    first, second = found(front).T
    assert second == pytest.approx(1 - first**2, abs=0.01)
    assert first[[0, -1]] == pytest.approx([0.2, 1], abs=0.02)
    assert np.diff(first).max() < 0.35
    assert front.knee is None


def test_ctrl_c_keeps_the_points_so_far():
    class Interrupted(NonConvex):
        def evaluate(self, decisions, sampling):
            if len(decisions) > 20 and not vars(self).get("told"):
                self.told = True
                os.kill(os.getpid(), signal.SIGINT)
            return super().evaluate(decisions, sampling)

    front = maintopt.pareto(Interrupted())
    assert front.stop_reason == "interrupted"
    assert front.points


def test_indicators_on_a_front_worked_by_hand():
    points = np.array([[0, 10], [1, 4], [3, 3], [10, 0]], float)
    assert (indicators.knee(points), indicators.compromise(points)) == (1, 2)
    assert indicators.default_reference(points) == pytest.approx([11, 11])
    assert indicators.hypervolume(points, np.array([11, 11])) == 1 * 1 + 2 * 7 + 7 * 8 + 1 * 11


def test_every_mistake_at_once():
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.pareto(maintopt.load(FIVE), "cost", points=1, reference={"stop_cost": 1}, time_limit=0)
    places = [mistake.place for mistake in raised.value.mistakes]
    assert places == ["time_limit", "objectives", "objectives", "points", "reference"]
    with pytest.raises(maintopt.InputError, match="two objectives"):
        maintopt.pareto(maintopt.load(FIVE), COSTS, solver="exact")


def test_the_command_saves_plans_that_can_be_priced(run_here):
    done = run_here("pareto", FIVE, "--set", "horizon=6", "--points", 3, "--json", "--out", "front")
    priced = run_here("evaluate", FIVE, "--set", "horizon=6", "--plan", "front/plans/point-2.csv", "--json")
    assert (done.code, priced.code) == (0, 0)
    assert priced.json["metrics"] == pytest.approx(done.json["points"][1]["metrics"])
