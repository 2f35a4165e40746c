"""A scenario's own solver settings, the limits that bind, and the least work that the rules allow."""

import pytest

import maintopt
from maintopt.scenarios.generators import plant
from tests import plants, schedules
from tests.random_plants import random_plant

LINE = plant(12, 24) | {"limits": {"max_jobs_per_stop": 5}}


def test_the_scenario_sets_the_gap_unless_the_caller_does():
    problem = maintopt.load(LINE | {"solver": {"gap": "20%"}})
    assert 0.02 < maintopt.solve(problem).gap <= 0.2
    assert maintopt.solve(problem, gap=0.02).gap <= 0.02
    (row,) = maintopt.study(problem, {"stop_cost": [700]}, workers=1).rows
    assert (row["status"], row["gap"] > 0.02) == ("optimal", True)


def test_a_flag_overrides_the_scenario_even_with_the_default_value(run_here):
    arguments = ("solve", schedules.EXAMPLES / "plant_30x52.toml", "--set", "solver.gap=0.5", "--json")
    assert run_here(*arguments).json["gap"] > 1e-6
    assert run_here(*arguments, "--gap", "1e-6").json["gap"] <= 1e-6


def test_the_scenario_sets_the_time_limit():
    result = maintopt.solve(maintopt.load(LINE | {"solver": {"time_limit": 1e-6}}))
    assert result.stop_reason == "time_limit"


def test_the_worth_of_a_budget_is_close_to_what_more_money_gains():
    def solved(budget):
        scenario = plant(60, 12) | {"stop_cost": 0, "limits": {"max_spend_per_year": budget}}
        scenario["components"] = [row | {"initial_age": 20} for row in scenario["components"]]
        return maintopt.solve(maintopt.load(scenario), gap=1e-3)

    (binding,) = solved(5000).details["binding_limits"]
    assert (binding["limit"], binding["when"], binding["bound"]) == ("max_spend_per_year", "year 1", 5000)
    gain = (solved(4500).objective - solved(5500).objective) / 1000
    assert binding["worth"] == pytest.approx(gain, rel=0.15)


def test_a_limit_with_room_to_spare_is_not_listed():
    problem = maintopt.load(
        schedules.EXAMPLES / "five_components.toml",
        scenarios="cheapest_at_90",
        settings={"limits.max_stops": 11},
    )
    assert [item["limit"] for item in maintopt.solve(problem).details["binding_limits"]] == [
        "min_reliability"
    ]


@pytest.mark.parametrize("seed", range(25))
def test_the_minimum_work_is_the_least_planned_cost_within_the_rules(seed):
    scenario = random_plant(seed, goals=["cost"])
    limits = scenario.get("limits", {})
    scenario["limits"] = {key: limits[key] for key in limits if "_per_" in key or key == "no_stop_periods"}
    plans, result = plants.all_plans(scenario), maintopt.solve(maintopt.load(scenario))
    planned = plans.values["total_cost"] - plans.values["failure_cost"]
    least = planned[plants.within_limits(scenario, plans)].min(initial=float("inf"))
    if result.decision is None:
        assert least == float("inf")
        return
    yardstick = result.details.get("minimum_work") or result.details["baseline"]
    assert yardstick["metrics"]["planned_cost"] == pytest.approx(least, rel=0.06, abs=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_the_default_levels_of_planned_cost_are_its_extremes(seed):
    scenario = random_plant(seed, goals=["cost"])
    values = plants.all_plans(scenario).values
    goal = {"kind": "fuzzy", "weights": {"planned_cost": 1, "expected_failures": 1}}
    levels = {
        term.objective.name: term.levels for term in maintopt.load(scenario | {"goal": goal}).goal.terms
    }
    planned = values["total_cost"] - values["failure_cost"]
    assert levels["planned_cost"] == pytest.approx((0, planned.max()), rel=1e-6)
    failures = values["expected_failures"]
    assert levels["expected_failures"] == pytest.approx((failures.min(), failures.max()), rel=1e-5)
