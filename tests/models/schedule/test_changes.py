"""The list of changes from a previous plan, against the two plans' cells and their own evaluations."""

import numpy as np
import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.reports.terminal import Terminal
from tests.random_plants import random_plant
from tests.random_programmes import random_programme, random_risks

TIME = {"model": "schedule", "time_unit": "month", "start": "2027-01-01"}


def wearing(name, **keys):
    return {"name": name, "scale": 6, "shape": 2.5, "failure_cost": 400, "replacement_cost": 100, **keys}


def listed(result, *keys):
    return [tuple(change[key] for key in keys) for change in result.details["changes"]]


def random_plan(problem, rng):
    data = problem.data
    actions = rng.integers(3, size=data.shape) * (rng.random(data.shape) < 0.6)
    actions = np.where(np.take_along_axis(data.available, actions, axis=1), actions, 0).astype(np.int8)
    closed = problem.spec.fixed_periods
    actions[:, :closed] = data.least_work[:, :closed]
    return problem.decision(actions)


@pytest.mark.parametrize("seed", range(100))
@pytest.mark.parametrize("generate", [random_plant, random_programme, random_risks])
def test_the_changes_lead_from_one_plan_to_the_other_and_add_up(generate, seed):
    scenario = generate(seed, goals=("cost",))
    scenario.pop("discount", None)
    problem, rng = maintopt.load(scenario), np.random.default_rng(seed)
    issued = maintopt.evaluate(problem, random_plan(problem, rng))
    result = maintopt.evaluate(problem, random_plan(problem, rng), previous=issued)
    changes, totals = result.details["changes"], result.details["change_totals"]

    rows = {name: [mark != "-" for mark in row] for name, row in issued.plan.items()}
    for key, has_job in (("from_period", False), ("to_period", True)):
        for change in (change for change in changes if change[key]):
            assert rows[change["component"]][change[key] - 1] != has_job
            rows[change["component"]][change[key] - 1] = has_job
    for name in rows.keys() - problem.space.optional:
        assert rows[name] == [mark != "-" for mark in result.plan[name]]

    def difference(metric):
        return pytest.approx(result.metrics[metric] - issued.metrics[metric], abs=1e-6)

    assert sum(change["failure_cost"] for change in changes) == difference("failure_cost")
    assert sum(change["expected_failures"] for change in changes) == difference("expected_failures")
    assert totals["failure_cost"] == difference("failure_cost")
    assert totals["present_value"] == difference("total_cost")
    spend = sum(change["spend"] for change in changes) + totals["spend_on_stops"] + totals["other_spend"]
    assert spend + totals["lost_production"] == difference("planned_cost")
    if "tasks" not in scenario and not problem.data.overtime:
        assert totals["other_spend"] == pytest.approx(0, abs=1e-6)


def test_a_job_moves_no_further_than_the_next_that_stays():
    problem = maintopt.load({**TIME, "horizon": 9, "stop_cost": 0, "components": [wearing("A")]})
    result = maintopt.evaluate(problem, {"plan": {"A": "---R-R--R"}}, previous={"plan": {"A": "R-R--R---"}})
    assert listed(result, "change", "from_period", "to_period") == [
        *(("dropped", 1, None), ("moved", 3, 4), ("added", None, 9))
    ]


def test_periods_that_were_not_covered_hold_no_changes():
    problem = maintopt.load(
        {**TIME, "horizon": 6, "stop_cost": 0, "components": [wearing("A"), wearing("B")]}
    )
    previous = {"plan": {"A": "-R-", "B": "--R"}}
    with pytest.warns(maintopt.InputWarning, match="does not cover periods 4 to 6"):
        result = maintopt.evaluate(problem, {"plan": {"A": "-R--R-", "B": "---R-R"}}, previous=previous)
    assert listed(result, "component", "from_period", "to_period") == [("B", 3, 4)]


def test_one_slip_that_moves_its_successors_is_one_line():
    task = {"name": "Service", "frequency": "3M", "next_due": "2027-02-15", "timing": "statutory", "cost": 50}
    scenario = {**TIME, "horizon": 60, "tasks": [task], "tolerance": 0}
    issued = maintopt.solve(maintopt.load(scenario))
    slipped = maintopt.load(scenario | {"done": {"Service": "--M"}, "fixed_through": 3})
    result = maintopt.solve(slipped, previous=issued)
    assert set(listed(result, "change", "cause", "reason")) == {
        ("moved", "history", "was done in Mar 2027, not in Feb 2027")
    }
    assert listed(result, "from_period", "to_period") == [(period, period + 1) for period in range(5, 60, 3)]
    stored = maintopt.Result.from_dict(result.to_dict())
    assert "19 jobs 1 month later, from May 2027 on" in Terminal().render(describe(stored))
    assert len(maintopt.tables(stored)["changes"]) == 19


@pytest.mark.parametrize(
    ("keys", "cause", "words"),
    [
        ({"limits": {"max_spend_per_year": 150}}, "budget", "budget for 2027"),
        ({"groups": {"Fitters": {"max_jobs": 1}}}, "crew", "Fitters: full in Mar 2027"),
        ({"fixed": [{"component": "B", "period": "2027-03", "action": "-"}]}, "fixed", "fixed"),
        ({"limits": {"no_stop_periods": [3]}}, "limit", "no work in Mar 2027"),
    ],
)
def test_a_rule_that_calls_for_a_change_is_its_reason(keys, cause, words):
    components = [wearing(name, crew="Fitters") for name in "AB"]
    scenario = {**TIME, "horizon": 6, "stop_cost": 0, "components": components, "change_cost": 500}
    result = maintopt.solve(maintopt.load(scenario | keys), previous={"plan": dict.fromkeys("AB", "--R---")})
    assert {found for (found,) in listed(result, "cause")} == {cause}
    assert words in result.details["changes"][0]["reason"]


def test_a_failure_in_the_history_is_the_reason_for_what_follows():
    scenario = {**TIME, "horizon": 8, "stop_cost": 0, "components": [wearing("A"), wearing("B")]}
    issued = maintopt.evaluate(maintopt.load(scenario), {"plan": {"A": "---R----", "B": "R---R---"}})
    orders = [
        {"name": "A", "date": "2027-02-20", "event": "failed and replaced"},
        {"name": "B", "date": "2027-02-10"},
    ]
    later = maintopt.load(scenario | {"history": orders})
    result = maintopt.evaluate(later, {"plan": {"A": "-----R--", "B": "-R--R---"}}, previous=issued)
    assert listed(result, "component", "cause", "reason") == [
        ("A", "failure", "failed on 20 Feb 2027, and was replaced")
    ]
    assert result.details["slips"] == [{"component": "B", "reason": "was done in Feb 2027, not in Jan 2027"}]


def test_new_and_retired_rows_are_listed_and_cost_nothing_as_changes():
    scenario = {**TIME, "horizon": 4, "stop_cost": 0, "change_cost": 7}
    first = maintopt.load(scenario | {"components": [wearing("A"), wearing("Old", replacement_cost=80)]})
    issued = maintopt.evaluate(first, {"plan": {"A": "-R--", "Old": "--R-"}})
    second = maintopt.load(scenario | {"components": [wearing("A"), wearing("New")]})
    with pytest.warns(maintopt.InputWarning, match="taken to be"):
        result = maintopt.evaluate(second, {"plan": {"A": "-R--", "New": "R---"}}, previous=issued)
    assert listed(result, "component", "cause", "spend") == [("New", "new", 100), ("Old", "retired", -80)]
    assert (result.metrics["change_cost"], result.details["change_totals"]["spend"]) == (0, 20)
