"""Explanations of programmes that allow no plan."""

import datetime

import numpy as np
import pytest

import maintopt
from tests import programmes
from tests.plants import PLANT
from tests.random_programmes import random_programme


def works(**keys):
    def task(name, frequency, cost, hours, **more):
        return {"name": name, "frequency": frequency, "cost": cost, "hours": hours, "crew": "fitters"} | more

    statutory = {"timing": "statutory", "shutdown": "plant", "next_due": datetime.date(2027, 3, 20)}
    return {
        "model": "schedule",
        "time_unit": "month",
        "start": datetime.date(2027, 1, 1),
        "horizon": 6,
        "stop_cost": 500,
        "tasks": [
            task("boiler test", "6M", 300, 2, **statutory),
            task("service", "3M", 100, 6, next_due=datetime.date(2027, 2, 15)),
            task("overhaul", "1Y", 900, 12, includes=["service"], replaces=["liner"]),
            task("round", "1W", 10, 1, next_due=datetime.date(2027, 1, 4)),
            task("filter", "2M", 20, 0, next_due=datetime.date(2027, 2, 15)),
        ],
        "components": [{"name": "liner", "scale": 14, "shape": 3, "failure_cost": 5000}],
    } | keys


def explained(**keys):
    result = maintopt.solve(maintopt.load(works(**keys)), time_limit=100)
    assert result.status == "infeasible"
    return result


def places(result):
    assert result.details["conflict"]["minimal"]
    return {
        (part["limit"], part["component"] or part["period"]) for part in result.details["conflict"]["parts"]
    }


def test_a_statutory_shutdown_in_closed_periods():
    result = explained(limits={"no_stop_periods": [1, 2, 3, 5]})
    assert places(result) == {
        ("statutory_dates", "boiler test"),
        *(("no_stop_periods", at) for at in (1, 2, 3)),
    }
    assert "Under statutory_dates, 'boiler test' is due by 2027-03-20, and then every 6M." in result.warnings


def test_other_assets_with_a_conflict_of_their_own_are_named():
    tests = [works()["tasks"][0] | {"asset": asset} for asset in ("boiler 1", "boiler 2", "boiler 3")]
    tests[1]["next_due"] = datetime.date(2027, 5, 1)
    result = explained(tasks=tests, components=[], limits={"no_stop_periods": [1, 2, 3]})
    assert ("statutory_dates", "boiler 1: boiler test") in places(result)
    assert "Other work has a conflict of its own: that of 'boiler 3'." in result.warnings


def test_due_dates_that_need_more_stops_than_are_allowed():
    (breach,) = explained(horizon=12, limits={"max_stops": 1}).details["breaches"]
    assert breach["amount"] == 2
    assert "'boiler test' needs work in periods 1 to 3" in breach["sentence"]


def test_a_pin_against_a_window():
    result = explained(fixed=[{"component": "filter", "period": 3, "action": "M"}])
    assert places(result) == {("routine_dates", "filter"), ("fixed", "filter")}


def test_a_crew_that_is_too_small_for_a_task_or_for_the_one_that_includes_it():
    # February has four rounds, and the service's 6 hours unless January has the overhaul's 12.
    result = explained(groups={"fitters": {"max_hours": 9}})
    hours = {("groups.fitters.max_hours", period) for period in (1, 2)}
    assert places(result) == {("routine_dates", "service"), *hours}
    assert result.details["at_fault"] == [{"limit": "groups.fitters.max_hours", "value": 9, "attainable": 11}]


def test_a_crew_that_is_too_small_for_two_periods_together():
    keys = {"frequency": "1Y", "next_due": datetime.date(2027, 2, 28), "tolerance": "5D", "hours": 4}
    tasks = [{"name": name, "cost": 1, "crew": "fitters"} | keys for name in "abc"]
    result = explained(tasks=tasks, components=[], groups={"fitters": {"max_hours": 5}})
    (breach,) = result.details["breaches"]
    assert "has 12 hours of work in periods 2 to 3" in breach["sentence"]
    assert breach["sentence"].endswith("and may have 10; the work is on 'a', 'b' and 'c'")
    assert result.details["at_fault"] == [{"limit": "groups.fitters.max_hours", "value": 5, "attainable": 6}]


def test_a_budget_names_the_due_work_that_passes_it():
    result = explained(limits={"max_spend_per_year": 700})
    (breach,) = result.details["breaches"]
    assert breach["amount"] == 300 + 2 * 100 + 26 * 10 + 3 * 20
    assert breach["sentence"].endswith("the work is on 'boiler test', 'round', 'service' and 'filter'")


def test_the_least_cost_that_is_quoted_keeps_the_due_dates():
    (fault,) = explained(limits={"max_total_cost": 100}).details["at_fault"]
    assert fault["attainable"] == pytest.approx(programmes.brute_force(works()).objective)


@pytest.mark.parametrize("seed", range(100))
def test_limits_that_one_plan_just_keeps_are_never_called_infeasible(seed):
    scenario = random_programme(2000 + seed, goals=["cost"], coupling=False, totals=False, max_stops=False)
    everyone = scenario["groups"]["everyone"] = {}
    for task in scenario["tasks"]:
        task["groups"] = [*task.get("groups", ()), "everyone"]
    plans = programmes.all_plans(scenario)
    if not plans.allowed.any():
        assert maintopt.solve(maintopt.load(scenario)).status == "infeasible"
        return
    spend = plans.rows[PLANT, "max_spend_per_year"].sum(axis=1)
    cheapest = np.where(plans.allowed, spend, np.inf).argmin()
    jobs = plans.rows[PLANT, "max_jobs"][cheapest].tolist()
    limits = {"max_spend_per_year": float(spend[cheapest]) + 1e-6, "max_jobs_per_stop": jobs}
    everyone["max_hours"] = plans.rows["everyone", "max_hours"][cheapest].tolist()
    limits["max_stops"] = int(plans.values["stops"][cheapest])
    problem = maintopt.load(scenario | {"limits": scenario.get("limits", {}) | limits})
    assert not problem.is_plainly_infeasible()
    assert not any(problem.unavoidable_breaches())


def test_overtime_counts_toward_a_budget_only_as_far_as_it_must():
    # Maintenance is the cheaper job, but a replacement needs no overtime.
    unit = {"name": "seal", "max_interval": 1, "crew": "fitters"}
    unit |= {"maintenance_cost": 10, "maintenance_hours": 9, "replacement_cost": 20, "replacement_hours": 1}
    scenario = works(
        horizon=2, stop_cost=0, components=[unit], tasks=[{"name": "look", "frequency": "1M", "cost": 0}]
    )
    scenario |= {"groups": {"fitters": {"max_hours": 1, "overtime_cost": 50}}}
    result = maintopt.solve(maintopt.load(scenario | {"limits": {"max_spend_per_year": 40}}))
    assert (result.status, result.objective) == ("optimal", 40)


def test_a_crew_that_outlasts_a_stop_is_mended_by_the_key_of_the_stop():
    job = {"next_due": datetime.date(2027, 2, 28), "tolerance": "5D", "shutdown": "plant", "crew": "fitters"}
    tasks = [job | {"name": name, "cost": 10, "duration": 6} for name in "abc"]
    keys = {"tasks": tasks, "components": [], "groups": {"fitters": {"people": 1}}}
    words = " ".join(explained(**keys, limits={"max_stop_duration": 10}).warnings)
    assert "max_stop_duration.fitters" not in words
    assert "raise max_stop_duration, so that the plant may have 12 hours" in words
    assert maintopt.solve(maintopt.load(works(**keys, limits={"max_stop_duration": 12}))).decision
