"""A cut to a year's budget, against a search of every plan."""

from itertools import product

import numpy as np
import pytest

import maintopt

COSTS = {"A": 100, "B": 60, "C": 35}


def plant(**keys):
    components = [
        {"name": name, "scale": 2.5, "shape": 2.5, "failure_cost": 3 * cost, "replacement_cost": cost}
        for name, cost in COSTS.items()
    ]
    time = {"time_unit": "year", "start": "2027-01-01", "horizon": 3}
    return maintopt.load({"model": "schedule", "stop_cost": 10, "components": components, **time, **keys})


def spend(plan, year):
    jobs = sum(cost for name, cost in COSTS.items() if plan[name][year] == "R")
    return jobs + 10 * bool(jobs)


@pytest.fixture(scope="module")
def issued():
    return maintopt.solve(plant())


@pytest.mark.parametrize("amount", [0, 50, 110, 150, 200])
@pytest.mark.parametrize("year", [1, 2028])
def test_the_cut_is_the_cheapest_that_fits(issued, amount, year):
    problem, index = plant(change_cost=0), {1: 0, 2028: 1}[year]
    rows = ["".join(cells) for cells in product("-R", repeat=3)]
    plans = [dict(zip(COSTS, chosen, strict=True)) for chosen in product(rows, repeat=3)]
    allowed = [{"plan": plan} for plan in plans if spend(plan, index) <= amount]
    result = maintopt.cut(problem, issued, to=amount, year=year, gap=0)
    assert result.objective == pytest.approx(np.min(problem.evaluate(allowed).values["total_cost"]))
    figures = result.details["cut"]
    assert (figures["previous_spend"], figures["spend"]) == (
        spend(issued.plan, index),
        spend(result.plan, index),
    )
    added = sum(change["failure_cost"] for change in result.details["changes"])
    assert added == pytest.approx(result.metrics["failure_cost"] - issued.metrics["failure_cost"])


def test_gains_that_the_cut_does_not_call_for_are_left_out():
    # C's last job buys nothing, and a fresh search would move it.
    poor = {"plan": {"A": "RR-", "B": "RR-", "C": "--R"}}
    result = maintopt.cut(plant(), poor, to=110)
    assert result.plan == poor["plan"] | {"B": "-R-"}
    assert "change_cost" not in result.metrics


def test_a_plan_within_the_budget_stays_as_it_is():
    poor = {"plan": dict.fromkeys(COSTS, "--R")}
    result = maintopt.cut(plant(), poor, to=1000)
    assert (result.plan, result.details["changes"]) == (poor["plan"], [])


def test_the_command_says_what_is_only_put_off_and_its_result_opens_again(run_here, tmp_path):
    first = maintopt.evaluate(plant(), {"plan": {"A": "R--", "B": "RR-", "C": "RR-"}})
    maintopt.save(first, "issued")
    done = run_here("cut", "issued/result.json", "--plan", "issued", "--by", "45%", "--out", "cut")
    assert done.code == 0
    assert "put off 1 job" in done.out
    assert "The cut saves nothing: 100 more is spent in 2028" in done.out
    assert run_here("cut", "cut/result.json", "--plan", "issued", "--by", "1%", "--out", "issued").code == 2
    stored = maintopt.load_result("cut")
    [job] = maintopt.tables(stored)["cut"]
    assert (job["component"], job["next_period"], job["saving"]) == ("A", 2, 100)
    assert "Jobs that go" in (tmp_path / "cut" / "report.html").read_text(encoding="utf-8")


def test_an_impossible_cut_says_what_stands_in_the_way(run_here):
    tasks = [
        {"name": "Exam", "frequency": "1Y", "next_due": "2027-06-15", "timing": "statutory", "cost": 300},
        {"name": "Oil", "frequency": "3M", "next_due": "2027-02-15", "cost": 20},
        {"name": "Grease", "frequency": "2W", "next_due": "2027-01-08", "cost": 1},
    ]
    problem = maintopt.Schedule(horizon=12, time_unit="month", start="2027-01-01", tasks=tasks)
    result = maintopt.cut(problem, "current", by=0.1)
    assert (result.status, result.details["cut"]["least_spend"]) == ("infeasible", pytest.approx(406))
    parts = {key: amount for key, amount in result.details["cut"]["least_spend_parts"].items() if amount}
    assert parts == {"statutory": 300, "routine": 106}
    maintopt.save(maintopt.evaluate(problem, "current"), "issued")
    done = run_here("cut", "issued/result.json", "--plan", "current", "--by", "10%")
    assert done.code == 3
    assert "Statutory tasks" in done.out


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "needs one size"),
        ({"by": 0.1, "to": 5}, "needs one size"),
        ({"by": 10}, "not a share"),
        ({"by": "ten"}, "not a share"),
        ({"to": -1}, "out of range"),
        ({"by": "10%", "year": 2031}, "1 for 2027, 2 for 2028"),
    ],
)
def test_a_wrong_size_or_year_is_refused(issued, keywords, message):
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.cut(plant(), issued, **keywords)
