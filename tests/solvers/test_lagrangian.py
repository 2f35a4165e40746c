import itertools
import math
import os

import numpy as np
import pytest

import maintopt
from maintopt.core.budget import Budget
from maintopt.scenarios.generators import plant, site
from maintopt.solvers import run
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS
from maintopt.solvers.decomposition.lagrangian.search import improve
from maintopt.solvers.decomposition.threads import OutOfTime, Threads
from tests import agreement, plants, schedules
from tests.random_plants import random_plant
from tests.tuning import UNENUMERATED, WHOLE_STOPS_AT_ONCE, tune

SEEDS = int(os.environ.get("MAINTOPT_SEEDS", 80))


@pytest.fixture
def unenumerated(monkeypatch):
    tune(monkeypatch, "lagrangian", UNENUMERATED | WHOLE_STOPS_AT_ONCE)
    monkeypatch.setattr(run, "explained", lambda result, *_, **__: result)


def assert_optimal(scenario, optimum, tolerance):
    result = maintopt.solve(maintopt.load(scenario), "lagrangian", gap=0, warm_start=False)
    if optimum is None:
        assert (result.status, result.decision) == ("infeasible", None)
        return
    assert (result.status, result.stop_reason) == ("optimal", "gap")
    assert result.objective == pytest.approx(optimum.objective, rel=10 * tolerance, abs=1e-10)
    assert result.decision["period_length"] == optimum.period_length
    weights = scenario.get("goal", {}).get("weights", {})
    weighted = sum(weights.get(name, 1) * degree for name, degree in result.memberships.items())
    assert weighted == pytest.approx(optimum.weighted_sum, rel=100 * tolerance)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_real_plants_equal_brute_force(seed, unenumerated):
    scenario = random_plant(seed)
    assert_optimal(scenario, plants.brute_force(scenario), plants.tolerance(scenario))


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_lines_under_limits_equal_brute_force(seed, unenumerated):
    scenario = schedules.random_scenario(seed, coupling=True)
    assert_optimal(scenario, schedules.brute_force(scenario), 1e-9)


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_wide_ranges_agree_with_brute_force(seed):
    assert agreement.verdict("lagrangian", seed) == agreement.AGREED


@pytest.mark.parametrize("seed", range(1000, 1000 + SEEDS // 2))
def test_the_bound_holds_wherever_the_search_is_stopped(seed, unenumerated, monkeypatch):
    scenario = random_plant(seed)
    optimum, problem = plants.brute_force(scenario), maintopt.load(scenario)
    for patience in (2, 4, 8, 16, 40, 120):
        checks = itertools.count()

        def check_time(_, checks=checks, patience=patience):
            if next(checks) >= patience:
                raise OutOfTime

        monkeypatch.setattr(Threads, "check_time", check_time)
        result = maintopt.solve(problem, "lagrangian", warm_start=False)
        if optimum is None:
            assert result.decision is None
            continue
        side, slack = 1 if optimum.sense == "min" else -1, 10 * plants.tolerance(scenario)
        assert result.status != "infeasible"
        assert side * (result.bound - optimum.objective) <= slack * abs(optimum.objective) + 1e-12


def capped_line():
    return maintopt.load(plant(12, 24) | {"limits": {"max_jobs_per_stop": 5}})


def test_it_is_the_default_under_a_limit_that_ties_components_together():
    result = maintopt.solve(capped_line(), gap=0.02)
    assert (result.solver, result.status) == ("lagrangian", "optimal")
    assert result.metrics["most_jobs_per_stop"] == 5
    assert 0 < result.gap <= 0.02


def test_the_plan_does_not_depend_on_the_number_of_cores(monkeypatch):
    results = []
    for threads in ("1", "2"):
        monkeypatch.setenv("MAINTOPT_THREADS", threads)
        results.append(maintopt.solve(capped_line(), gap=0.02))
    assert (results[0].decision, results[0].bound) == (results[1].decision, results[1].bound)


def test_a_limit_that_does_not_bind_keeps_the_proof_of_the_exact_search():
    scenario = plant(30, 36)
    free = maintopt.solve(maintopt.load(scenario))
    spend = maintopt.evaluate(maintopt.load(scenario | {"limits": {"max_spend_per_year": 1e9}}), free)
    limits = {"max_spend_per_year": 1.5 * spend.metrics["most_spend_per_year"]}
    result = maintopt.solve(maintopt.load(scenario | {"limits": limits}))
    assert (result.solver, result.status) == ("lagrangian", "optimal")
    assert result.objective == pytest.approx(free.objective, rel=1e-9)


def test_jobs_that_fill_most_of_a_crew_are_bounded_as_whole_jobs():
    tasks = [
        {
            "name": f"test {number}",
            "max_interval": 12,
            "maintenance_cost": 1,
            "maintenance_hours": 5 + number % 2,
        }
        for number in range(10)
    ]
    scenario = {"model": "schedule", "horizon": 12, "stop_cost": 100, "components": tasks}
    result = maintopt.solve(maintopt.load(scenario | {"limits": {"max_hours_per_stop": 9}}), time_limit=20)
    assert (result.status, result.objective) == ("optimal", 10 * 101)


def test_a_plant_stop_needs_work_to_make_an_area_stop_free():
    components = [
        {"name": "main", "max_interval": 9, "maintenance_cost": 40},
        {"name": "side", "max_interval": 2, "maintenance_cost": 1, "online": True, "area": "north"},
    ]
    groups = {"north": {"stop_cost": 100, "free_in_plant_stop": True}}
    scenario = {"model": "schedule", "horizon": 8, "stop_cost": 5, "components": components, "groups": groups}
    result = maintopt.solve(maintopt.load(scenario))
    assert (result.status, result.objective) == ("optimal", 4 * (40 + 5 + 1))
    assert np.array_equal(*(list(row) for row in result.decision["plan"].values()))


def test_an_option_is_refused():
    with pytest.raises(maintopt.InputError, match="not an option of lagrangian"):
        maintopt.solve(capped_line(), options={"depth": 3})


def cost_after_little_work(problem, near=None):
    """The work is counted, so it does not depend on the machine."""
    incumbent = Incumbent(problem, None, lambda _: None)
    list(improve(incumbent, Budget(), near, DEFAULTS._replace(work_limit=0.1)))
    return incumbent.loss


@pytest.mark.slow
def test_a_limit_on_failures_is_met_on_a_large_site_and_sooner_from_a_plan_nearby():
    scenario = site(200, 24)
    cheapest = maintopt.solve(maintopt.load(scenario), gap=0.03)
    limits = {"max_expected_failures": 0.85 * cheapest.metrics["expected_failures"]}
    problem = maintopt.load(scenario | {"limits": limits})
    starts = None, problem.space.encode(cheapest.decision)
    afresh, nearby = (cost_after_little_work(problem, start) for start in starts)
    assert nearby < afresh < math.inf
