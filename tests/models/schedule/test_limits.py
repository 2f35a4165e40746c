import json
import math

import pytest

import maintopt
from tests.schedules import all_plans, named_scenario

YEAR_BUDGET = named_scenario("year_budget")
# The stop and both jobs cost 530.
WORK_IN_YEAR_1 = {"plan": dict.fromkeys(("pump", "fan"), "-" * 11 + "M" + "-" * 12)}
CEILINGS = (
    *("max_total_cost", "max_failure_cost", "max_maintenance_cost", "max_replacement_cost", "max_stop_cost"),
    *("max_stops", "max_jobs_per_stop", "max_hours_per_stop", "max_spend_per_year"),
)


def limited(scenario, **limits):
    return maintopt.load(scenario | {"limits": limits})


@pytest.mark.parametrize("second", [1e12, math.inf])
def test_a_vast_budget_in_one_year_does_not_loosen_another(second):
    result = maintopt.solve(limited(YEAR_BUDGET, max_spend_per_year=[100, second]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2731.43, rel=1e-5))
    assert {row[:12] for row in result.decision["plan"].values()} == {"-" * 12}


@pytest.mark.parametrize("second", [0, 1000, 1e12, 1e30, math.inf])
@pytest.mark.parametrize(
    ("first", "status"), [(530, "feasible"), (529.9999, "infeasible"), (0, "infeasible")]
)
def test_each_year_is_judged_against_its_own_budget(first, second, status):
    result = maintopt.evaluate(limited(YEAR_BUDGET, max_spend_per_year=[first, second]), WORK_IN_YEAR_1)
    assert result.status == status


def test_a_broken_budget_is_named_once_and_each_year_is_told():
    plan = {"plan": dict.fromkeys(("pump", "fan"), ("-" * 11 + "M") * 2)}
    result = maintopt.evaluate(limited(YEAR_BUDGET, max_spend_per_year=[100, 200]), plan)
    assert result.details["broken_limits"] == ["max_spend_per_year"]
    assert [warning.split(": ")[1].split(";")[0] for warning in result.warnings] == [
        "the plan has a spend of 530 in year 1, and may have 100",
        "the plan has a spend of 530 in year 2, and may have 200",
    ]


@pytest.mark.parametrize(
    ("currency", "start", "sentence"),
    [
        ("€", "2027-01-01", "a spend of €530 in year 2 (2028), and may have €200;"),
        ("{k} EUR", "2027-07-01", "530 {k} EUR in year 2 (from 2028-07-01), and may have 200 {k} EUR;"),
    ],
)
def test_a_broken_budget_has_its_currency_and_date(currency, start, sentence):
    plan = {"plan": dict.fromkeys(("pump", "fan"), "-" * 23 + "M")}
    problem = limited(YEAR_BUDGET | {"currency": currency, "start": start}, max_spend_per_year=[100, 200])
    (breach,) = maintopt.evaluate(problem, plan).details["breaches"]
    assert sentence in breach["sentence"]


@pytest.mark.parametrize("vast", [1e20, math.inf])
@pytest.mark.parametrize("key", CEILINGS)
def test_a_limit_too_large_to_bind_is_none(key, vast):
    scenario = named_scenario("no_limits")
    result = maintopt.solve(limited(scenario, **{key: vast}))
    assert (result.solver, result.status) == ("exact", "optimal")
    assert result.objective == pytest.approx(all_plans(scenario).values["total_cost"].min())


@pytest.mark.parametrize("key", CEILINGS)
def test_a_limit_just_below_the_most_of_any_plan_still_binds(key):
    scenario = named_scenario("no_limits")
    plans = all_plans(scenario)
    values = plans.values[key[4:]]
    rows = ["".join("-MR"[action] for action in row) for row in plans.actions[values.argmax()]]
    plan = {"plan": {unit["name"]: row for unit, row in zip(scenario["components"], rows, strict=True)}}
    most = values.max().item()
    bound = most - 1 if key in ("max_stops", "max_jobs_per_stop") else most * (1 - 1e-8)
    assert maintopt.evaluate(limited(scenario, **{key: most}), plan).status == "feasible"
    assert maintopt.evaluate(limited(scenario, **{key: bound}), plan).details["broken_limits"] == [key]


def test_a_limit_that_cannot_bind_still_has_its_metric():
    problem = limited(YEAR_BUDGET, max_spend_per_year=math.inf, max_jobs_per_stop=9)
    metrics = maintopt.evaluate(problem, WORK_IN_YEAR_1).metrics
    assert (metrics["most_spend_per_year"], metrics["most_jobs_per_stop"]) == (530, 2)


def test_infinite_limits_survive_json():
    limits = dict.fromkeys(CEILINGS, math.inf) | {"max_spend_per_year": [100, math.inf]}
    result = maintopt.evaluate(limited(YEAR_BUDGET, **limits), WORK_IN_YEAR_1, simulate=True, runs=100)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))["scenario"]
    assert stored["limits"] == dict.fromkeys(CEILINGS, "inf") | {"max_spend_per_year": [100, "inf"]}
    again = maintopt.evaluate(maintopt.load(stored), WORK_IN_YEAR_1)
    assert (again.scenario, again.details["broken_limits"]) == (stored, ["max_spend_per_year"])


@pytest.mark.parametrize("value", [-math.inf, math.nan, -1, "many", True, [[1]], {}])
@pytest.mark.parametrize("key", ["max_stops", "max_total_cost", "max_spend_per_year"])
def test_no_other_odd_value_is_a_limit(key, value):
    with pytest.raises(maintopt.InputError, match=key):
        limited(YEAR_BUDGET, **{key: value})


def test_a_reliability_near_1_is_judged_by_the_chance_of_a_failure():
    scenario = named_scenario("rare_failures")
    plan = {"plan": {"c0": "------M-"}}
    chance = 1 - maintopt.evaluate(limited(scenario), plan).metrics["reliability"]
    assert chance < 1e-9
    assert maintopt.evaluate(limited(scenario, min_reliability=1 - chance), plan).status == "feasible"
    assert (
        maintopt.evaluate(limited(scenario, min_reliability=1 - 0.999 * chance), plan).status == "infeasible"
    )
