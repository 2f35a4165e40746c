import os
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import maintopt
from maintopt.core.goals import Limit, Objective
from maintopt.core.problem import restate
from maintopt.scenarios.generators import plant
from maintopt.solvers.algebraic.highs import matrix, sizing
from maintopt.solvers.decomposition.lagrangian import search
from tests.schedules import EXAMPLES, all_plans, brute_force, named_scenario, random_scenario, within_limits

SEEDS = range(int(os.environ.get("MAINTOPT_SEEDS", 24)))


@pytest.mark.parametrize("seed", SEEDS)
def test_equals_brute_force(seed, inline, monkeypatch):
    if seed % 2:
        # These plants are small enough for every age to be a node. This makes flows split.
        monkeypatch.setattr(sizing, "MAX_EXACT_NODES", 2)
        monkeypatch.setattr(sizing, "MAX_ARCS", {1: 10**6})
    scenario = random_scenario(seed, coupling=seed % 3 > 0)
    optimum = brute_force(scenario)
    result = maintopt.solve(maintopt.load(scenario), "highs", gap=0, warm_start=seed % 4 == 0)
    if optimum is None:
        assert (result.status, result.decision) == ("infeasible", None)
        return
    assert (result.status, result.stop_reason) == ("optimal", "gap")
    assert result.objective == pytest.approx(optimum.objective, rel=1e-7, abs=1e-10)
    assert result.decision["period_length"] == optimum.period_length
    weights = scenario["goal"].get("weights", {})
    weighted = sum(weights.get(name, 1) * degree for name, degree in result.memberships.items())
    assert weighted == pytest.approx(optimum.weighted_sum, rel=1e-7)


@pytest.mark.parametrize("goal", ["stops", "maintenance_cost", "failure_cost"])
def test_restated_goal_and_a_limit_that_wants_failures(goal, inline):
    scenario = named_scenario("no_limits")
    plans = all_plans(scenario)
    low, high = np.quantile(plans.values["reliability"], [0.6, 0.9]) * (1 + 1e-6)
    reliability = plans.values["reliability"]
    allowed = within_limits(scenario, plans) & (reliability >= low) & (reliability <= high)
    problem = maintopt.load(scenario)
    limits = (*problem.limits, Limit("reliability", at_least=low), Limit("reliability", at_most=high))
    result = maintopt.solve(restate(problem, goal=Objective(goal), limits=limits), "highs")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(plans.values[goal][allowed].min(), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"small_matrix_value": 0.5}, "altered the model"), ({"objective_bound": 1.0}, "objective_bound")],
)
def test_no_proof_comes_from_a_model_that_highs_altered(options, cause, inline):
    problem = maintopt.load(named_scenario("no_limits"))
    result = maintopt.solve(problem, "highs", warm_start=False, options=options)
    assert result.status in ("feasible", "unknown")
    assert result.bound is None
    assert any(cause in warning for warning in result.warnings)


def test_a_limit_on_hours_too_large_for_highs_is_none(inline):
    scenario = named_scenario("no_limits")
    problem = maintopt.load(scenario, settings={"limits.max_hours_per_stop": 1e20})
    result = maintopt.solve(problem, "highs", warm_start=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force(scenario).objective))


@pytest.mark.parametrize("factor", [1e-6, 1e7])
def test_the_currency_does_not_matter(factor, inline):
    scenario = plant(3, 8) | {"limits": {"max_jobs_per_stop": 2}, "stop_cost": 20}
    usual = maintopt.solve(maintopt.load(scenario), "highs", warm_start=False)
    scenario["stop_cost"] *= factor
    for component in scenario["components"]:
        component |= {key: value * factor for key, value in component.items() if key.endswith("_cost")}
    scaled = maintopt.solve(maintopt.load(scenario), "highs", warm_start=False)
    assert (usual.status, scaled.status) == ("optimal", "optimal")
    assert scaled.objective == pytest.approx(usual.objective * factor, rel=2e-6)


def test_closes_the_gap_of_a_plant_with_a_job_limit():
    problem = maintopt.load(EXAMPLES / "plant_10x36.toml", settings={"limits.max_jobs_per_stop": 6})
    result = maintopt.solve(problem, "highs", gap=0.01)
    assert (result.solver, result.status) == ("highs", "optimal")
    assert result.metrics["most_jobs_per_stop"] == 6


def test_a_plant_too_large_for_the_milp_gets_a_plan_and_a_gap(monkeypatch):
    monkeypatch.setattr(sizing, "MAX_CELLS", 10)
    # The warm start would prove this plant. Counting its steps stops it alike on every machine.
    improve = search.improve
    monkeypatch.setattr(search, "improve", lambda *arguments: islice(improve(*arguments), 10))
    scenario = plant(40, 24) | {"limits": {"max_jobs_per_stop": 15, "max_spend_per_year": 16_000}}
    result = maintopt.solve(maintopt.load(scenario), "highs")
    assert result.status == "feasible"
    assert 0 < result.gap < 0.1
    assert any("too large" in warning for warning in result.warnings)


def almost_straight_membership(rate):
    """One allowed plan, whose reliability is so near 1 that the chords of its membership nearly coincide."""
    costs = {"failure_cost": 3.752e18, "maintenance_cost": 4.654e10, "replacement_cost": 1.888e11}
    return {
        "model": "schedule",
        "horizon": 6,
        "components": [{"name": "c", "lambda": rate, "beta": 1.2, "alpha": 0.3} | costs],
        "stop_cost": 1.784e11,
        "fixed": [{"component": "c", "period": at, "action": action} for at, action in ((2, "M"), (3, "R"))],
        "fixed_through": 6,
        "goal": {
            "kind": "fuzzy",
            "aggregate": "min",
            "weights": {"maintenance_cost": 0},
            "levels": {"replacement_cost": {"best": 1.888e11, "worst": 3.776e11}},
        },
    }


@pytest.mark.parametrize("near_ties_seen", [True, False])
def test_presolve_alone_does_not_prove_infeasibility(near_ties_seen, inline, monkeypatch):
    seen, judge = [], matrix.needs_second_run
    monkeypatch.setattr(
        matrix, "needs_second_run", lambda program: seen.append(judge(program)) or near_ties_seen
    )
    result = maintopt.solve(maintopt.load(almost_straight_membership(1.62e-8)), "highs", warm_start=False)
    assert result.objective == pytest.approx(0.5163775, rel=1e-6)
    assert seen[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda program: {"matrix": program.matrix * 2e-8},
        lambda program: {"cost": program.cost * 1e12},
        lambda program: {"row_lower": program.row_lower.clip(-1e17)},
    ],
)
def test_numbers_out_of_range_prove_nothing(change, inline, monkeypatch):
    scale = matrix.well_scaled
    monkeypatch.setattr(
        matrix, "well_scaled", lambda *given: replace(program := scale(*given), **change(program))
    )
    result = maintopt.solve(maintopt.load(almost_straight_membership(0.01)), "highs", warm_start=False)
    assert result.status in ("feasible", "unknown")
    assert result.bound is None
    assert any("outside the range" in warning for warning in result.warnings)
