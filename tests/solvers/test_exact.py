import itertools
import math
from functools import partial

import moocore
import numpy as np
import pytest

import maintopt
from maintopt.core.budget import Budget
from maintopt.scenarios.generators import plant
from maintopt.solvers.decomposition.exact.front import complete_front
from maintopt.solvers.decomposition.threads import OutOfTime, Threads
from tests.agreement import AGREED, UNPROVEN, judge
from tests.schedules import EXAMPLES, all_plans, brute_force, random_scenario, within_limits
from tests.tuning import tune
from tests.wide_schedules import capacities, wide_scenario


@pytest.mark.parametrize("seed", range(250))
def test_equals_brute_force(seed):
    scenario = random_scenario(seed)
    optimum, result = brute_force(scenario), maintopt.solve(maintopt.load(scenario), "exact", gap=0)
    if optimum is None:
        assert (result.status, result.decision) == ("infeasible", None)
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum.objective, rel=1e-8, abs=1e-10)
    assert result.decision["period_length"] == optimum.period_length
    weights = scenario["goal"].get("weights", {})
    weighted = sum(weights.get(name, 1) * degree for name, degree in result.memberships.items())
    assert weighted == pytest.approx(optimum.weighted_sum, rel=1e-7)


def stopped_early(problem, monkeypatch):
    """The results of searches that run out of time after ever more looks at the clock."""
    for allowed_checks in (1, 3, 7, 15, 40):
        checks = itertools.count()

        def check_time(_, checks=checks, allowed_checks=allowed_checks):
            if next(checks) >= allowed_checks:
                raise OutOfTime

        monkeypatch.setattr(Threads, "check_time", check_time)
        yield maintopt.solve(problem, "exact")


@pytest.mark.parametrize(
    "draw", [random_scenario, partial(wide_scenario, without=[capacities])], ids=["usual", "wide"]
)
def test_bound_holds_wherever_the_search_is_stopped(draw, monkeypatch):
    open_gaps = 0
    for seed in range(250, 290):
        scenario = draw(seed)
        for result in stopped_early(maintopt.load(scenario), monkeypatch):
            assert judge(scenario, result) in (AGREED, UNPROVEN), seed
            assert result.decision is None or result.bound is not None, seed
            open_gaps += result.status == "feasible"
    assert open_gaps >= 10


def cheapest_by_enumeration(scenario):
    """Every set of stops, and under each every plan of each component."""
    horizon, total = scenario["horizon"], 0
    for component in scenario["components"]:
        alone = scenario | {"components": [component], "stop_cost": 0}
        plans = all_plans(alone)
        least = np.full(2**horizon, np.inf)
        np.minimum.at(least, (plans.actions[:, 0] > 0) @ 2 ** np.arange(horizon), plans.values["total_cost"])
        least = least.reshape([2] * horizon)
        for axis in range(horizon):
            least = np.minimum.accumulate(least, axis)
        total = total + least.ravel()
    stops = (np.arange(2**horizon)[:, None] >> np.arange(horizon)) & 1
    return (total + stops @ (scenario["stop_cost"] * 1.03 ** np.arange(1, horizon + 1))).min()


@pytest.mark.parametrize("seed", range(6))
def test_deep_trees_equal_enumeration_of_stop_sets(seed):
    scenario = plant(6, 10, seed) | {"inflation": {"per_period": 0.03}, "stop_cost": 150 * (seed + 1)}
    for row in scenario["components"]:
        row["beta"] = row.pop("shape")
        row["lambda"] = (row.pop("scale") / 3) ** -row["beta"]
    result = maintopt.solve(maintopt.load(scenario))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cheapest_by_enumeration(scenario), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "scenarios", "objective"),
    [
        ("five_components", (), 4.332828),
        ("five_components", ("inflation",), 4.340093),
        ("five_components", ("reliability_twice",), 5.173464),
        ("five_components", ("reliability_90",), 3.249527),
        ("five_components", ("cheapest_at_90",), 17968.705788),
        ("five_components", ("cheapest_at_90", "inflation"), 20193.737867),
        ("five_components", ("printed_levels",), 3.769899),
        ("plant_10x36", (), 46760.4868),
        ("plant_30x52", (), 177256.4724),
    ],
)
def test_reference_optima(name, scenarios, objective):
    result = maintopt.solve(maintopt.load(EXAMPLES / f"{name}.toml", scenarios=scenarios))
    assert (result.solver, result.status) == ("exact", "optimal")
    assert result.objective == pytest.approx(objective, rel=1e-6)


def test_the_plan_does_not_depend_on_the_number_of_cores(monkeypatch):
    # With no inflation, many orders of the same intervals tie.
    problem = maintopt.load(EXAMPLES / "floor_10x24.toml")
    plans = []
    for threads in ("1", "2"):
        monkeypatch.setenv("MAINTOPT_THREADS", threads)
        plans.append(maintopt.solve(problem).decision)
    assert plans[0] == plans[1]


def test_a_large_plant_gets_a_plan_within_the_gap_asked_for():
    result = maintopt.solve(maintopt.load(plant(900, 120)), gap=0.05)
    assert result.status == "optimal"
    assert 0 < result.gap <= 0.05
    assert result.bound < result.objective


def test_limits_that_tie_components_together_are_refused_by_name():
    problem = maintopt.load(EXAMPLES / "five_components.toml", settings={"limits.max_jobs_per_stop": 2})
    with pytest.raises(maintopt.InputError, match=r"max_jobs_per_stop.*highs"):
        maintopt.solve(problem, "exact")


@pytest.mark.parametrize("seed", range(60))
def test_front_equals_brute_force(seed):
    scenario = random_scenario(seed)
    problem, plans = maintopt.load(scenario), all_plans(scenario)
    points = np.column_stack([plans.values["total_cost"], -plans.values["reliability"]])
    points = np.unique(points[within_limits(scenario, plans)].round(9), axis=0)
    found, complete = complete_front(problem, Budget())
    assert complete
    assert bool(found) == bool(len(points))
    if found:
        values = problem.measure(np.array(found))
        front = np.column_stack([values["total_cost"], -values["reliability"]])
        np.testing.assert_allclose(front, points[moocore.is_nondominated(points)], atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_floors_on_a_long_horizon_meet_the_enumerated_front(seed):
    scenario = plant(3, 13, seed) | {"stop_cost": 100}
    for row in scenario["components"]:
        row["scale"] /= 2
    problem = maintopt.load(scenario)
    front = problem.measure(np.array(complete_front(problem, Budget())[0]))
    for point in np.linspace(1, len(front["total_cost"]) - 1, 6).astype(int):
        floor = front["reliability"][point - 1 : point + 1].mean()
        result = maintopt.solve(maintopt.load(scenario, settings={"limits.min_reliability": floor}), gap=0)
        assert result.objective == pytest.approx(front["total_cost"][point], rel=1e-9)


@pytest.mark.parametrize("seed", range(300, 340))
def test_the_shortcuts_for_large_plants_keep_the_optimum(seed, monkeypatch):
    sizes = {"sizes.small": 0, "sizes.large": 5, "sizes.huge": 0}
    tune(monkeypatch, "exact", sizes | {"knapsack.few_components": 0})
    scenario = random_scenario(seed)
    optimum, result = brute_force(scenario), maintopt.solve(maintopt.load(scenario), "exact", gap=0)
    assert result.status == ("optimal" if optimum else "infeasible")
    assert result.objective == (optimum and pytest.approx(optimum.objective, rel=1e-8, abs=1e-10))


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_unit_of_money_does_not_change_the_plan(factor):
    scenario = maintopt.load(
        EXAMPLES / "five_components.toml", scenarios=["cheapest_at_90", "inflation"]
    ).scenario
    scenario["stop_cost"] *= factor
    for row in scenario["components"]:
        row |= {key: value * factor for key, value in row.items() if key.endswith("_cost")}
    result = maintopt.solve(maintopt.load(scenario))
    assert result.status == "optimal"
    assert math.isclose(result.objective / factor, 20193.737867, rel_tol=1e-8)
