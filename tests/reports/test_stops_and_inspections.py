"""The lengths of stops, lost production, inspections and protective devices, in reports and the long run."""

import json
import math
from datetime import date
from itertools import combinations

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.today.long_run import LongRun
from maintopt.models.schedule.today.stop_shares import stop_shares
from maintopt.reports.describe import describe
from maintopt.reports.page import page
from maintopt.web.pricing import describe_plan
from tests.reported import programme, with_jobs

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")
EVE = date(2026, 12, 31)
TRIP = {
    "name": "trip",
    "mtbf": 100,
    "failure_cost": 200,
    "hidden": True,
    "demands": 0.05,
    "outage_cost": 22_000,
}
BEARING = {"name": "bearing", "mtbf": 50, "failure_cost": 9000, "pf_interval": 3, "found_cost": 1000}


def task(name, frequency, cost=100, **keys):
    return {"name": name, "frequency": frequency, "last_done": EVE, "cost": cost, **keys}


def works(**keys):
    fitters = {"shutdown": "plant", "crew": "fitters", "asset": "kiln"}
    tasks = [
        task("reline", "12M", 5000, duration=40, people=1, replaces=["lining"], **fitters),
        task("<b>seals</b>", "6M", duration=8, people=2, **fitters),
        task("burner", "6M", duration=6, people=2, **fitters),
        task("belt", "3M", duration=20, shutdown="area", asset="crusher"),
        task("vibration", "2M", inspects=["bearing"], asset="crusher"),
        task("proof test", "6M", inspects=["trip"], asset="kiln"),
    ]
    lining = {"name": "lining", "scale": 20, "shape": 3, "failure_cost": 20_000, "failure_duration": 100}
    return programme(
        tasks,
        assets=[{"name": "kiln"}, {"name": "crusher", "area": "quarry"}],
        components=[lining, BEARING | {"failure_duration": 10}, TRIP | {"max_unavailability": 0.02}],
        groups={
            "fitters": {"people": 2},
            "quarry": {"stop_cost": 50, "free_in_plant_stop": True, "downtime_cost": 10},
        },
        **{"horizon": 12, "stop_cost": 1000, "downtime_cost": 100} | keys,
    )


def changed(problem):
    rows = {"reline": "-----M------", "vibration": "--M" * 4, "proof test": "---M" * 3}
    return maintopt.evaluate(problem, {"plan": problem.current["plan"] | rows})


def proposed(result):
    return {row["task"]: row["proposed_frequency"] for row in maintopt.tables(result)["frequencies"]}


def test_each_stop_has_its_length_what_sets_it_and_its_people():
    result = maintopt.evaluate(works(limits={"max_stop_duration": 30}), "current")
    tables = maintopt.tables(result)
    found = {
        (row["period"], row["group"]): (
            row["hours"],
            row["crew"] or row["longest_job"],
            row["lost_production"],
        )
        for row in tables["stop_lengths"]
    }
    assert found[6, None] == (14, "fitters", 1400)
    assert found[12, None] == (40, "reline", 4000)
    assert [found[at, "quarry"][2] for at in (3, 6, 12)] == [200, 60, 0]
    assert [(row["hours"], row["hours_needed"], row["people_needed"]) for row in tables["stop_crews"]] == [
        (28, 14, 2),
        (68, 34, 2),
    ]
    june, december = page(describe(result)).split('<section class="handout">')[1:]
    assert "at least 14 hours. The work of fitters sets that" in june
    assert "Out for longer: quarry (20 hours)" in june
    assert "&lt;b&gt;seals" in june
    assert "reline" not in june
    assert "Its longest job sets that: reline. That is more than the 30 hours allowed." in december
    shown = describe_plan(result, None, None)
    assert [load["over"] for load in shown["loads"] if not load["name"]] == [[12]]


def test_lost_production_is_no_spend_and_all_parts_add_up(tmp_path):
    rates = {"inflation": {"per_year": 0.1}, "discount": {"per_year": 0.06}}
    result = changed(works(**rates))
    tables, metrics = maintopt.tables(result), result.metrics

    def total(table, *columns):
        return pytest.approx(sum(row[column] for row in tables[table] for column in columns))

    (year,) = tables["budget"]
    assert year["planned_spend"] == total("budget", "maintenance_cost", "replacement_cost", "stop_cost")
    assert year["planned_spend"] == total("stops", "cost")
    assert year["lost_production"] == total("stop_lengths", "lost_production")
    assert year["planned_spend"] + year["lost_production"] + year["failure_cost"] == total(
        "periods", "total_cost"
    )
    for table in ("by_component", "by_asset"):
        assert metrics["failure_cost"] == total(table, "failure_cost")
        assert metrics["total_cost"] - metrics["stop_cost"] == total(table, "total_cost")
    changes = sum(row["saving"] for row in tables["savings_by_change"])
    assert changes == pytest.approx(result.details["saving"]["net"], abs=0.05)
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    stored = maintopt.tables(maintopt.load_result(tmp_path))
    for name in ("stop_lengths", "stop_crews", "inspections", "protective_devices", "budget"):
        assert stored[name] == tables[name]


def test_what_inspections_avoid_follows_the_closed_forms():
    tables = maintopt.tables(changed(works()))

    def unavailability(months):
        return 1 - (1 - math.exp(-months / 100)) / (months / 100)

    vibration, test = tables["inspections"]
    assert (vibration["looks"], vibration["failures_avoided"]) == (4, pytest.approx(12 / 50))
    assert vibration["failure_cost_avoided"] == pytest.approx(12 / 50 * (9000 + 1000 - 1000))
    assert test["outages_avoided"] == pytest.approx(0.05 * 12 * (unavailability(12) - unavailability(4)))
    (device,) = tables["protective_devices"]
    assert device["highest_unavailability"] == pytest.approx(unavailability(4))
    assert (device["max_unavailability"], device["within_limit"]) == (0.02, "yes")
    (today,) = maintopt.tables(maintopt.evaluate(works(), "current"))["protective_devices"]
    assert today["within_limit"] == "no"


def test_two_inspections_of_one_component_share_what_they_find():
    tasks = [task("oil", "6M", inspects=["bearing"]), task("vibration", "4M", inspects=["bearing"])]
    result = with_jobs(programme(tasks, components=[BEARING], horizon=12), oil=[4], vibration=[5, 10])
    # The looks before the start share three months. The next is overtaken after one.
    found = [row["failures_avoided"] * 50 for row in maintopt.tables(result)["inspections"]]
    assert found == pytest.approx([1.5 + 1, 1.5 + 3 + 2])


def test_a_change_of_inspection_is_credited_to_the_inspection():
    tasks = [task("overhaul", "12M", replaces=["bearing"]), task("vibration", "12M", inspects=["bearing"])]
    problem = programme(tasks, components=[BEARING | {"shape": 2, "initial_age": 60}], horizon=12)
    result = maintopt.evaluate(problem, {"plan": problem.current["plan"] | {"vibration": "--M" * 4}})
    savings = {row["what"]: row["saving"] for row in maintopt.tables(result)["savings_by_change"]}
    assert savings["vibration"] == pytest.approx(result.details["saving"]["net"], abs=0.01)


def test_a_job_pays_for_the_hours_by_which_it_lengthens_a_stop():
    problem = works()
    today = Activity(problem.data, problem.space.encode(problem.current))
    shares = dict(zip(problem.data.names, stop_shares(today), strict=True))
    assert shares["reline"] == pytest.approx((40 - 8) * 100)
    paid = stop_shares(today) @ today.timeline.counts.sum(axis=1)
    assert paid == pytest.approx(today.by_period(problem.data.totals["stop_cost"]).sum())


@pytest.mark.parametrize("frequency", ["1M", "4M", "12M", "10D"])
@pytest.mark.parametrize("shape", [1, 2.5])
def test_long_run_costs_are_those_of_a_long_regular_plan(frequency, shape):
    life = {"mtbf": 30, "shape": shape, "failure_duration": 10}
    standby = {
        "name": "standby",
        "failure_cost": 50,
        "hidden": True,
        "protects": "pump",
        "outage_cost": 90_000,
    }
    modes = [
        BEARING | life | {"pf_interval": 2.5, "detection": 0.8},
        TRIP | life,
        standby | life | {"quantity": 2},
    ]
    names = [mode["name"] for mode in modes]
    modes.append({"name": "pump", "mtbf": 9, "failure_cost": 0})
    # An overhaul is a look at what is hidden, so there it takes the place of one.
    look = task("look", frequency, inspects=names)
    tasks = [task("overhaul", "12M", replaces=names, includes=["look"]), look]
    problem = programme(tasks, components=modes, horizon=120, downtime_cost=100)
    model, metrics = LongRun(problem.spec, problem.data), maintopt.evaluate(problem, "current").metrics
    at = [job.task.keys.name for job in model.jobs].index("look")
    failures = model.costs_at(at, model.intervals[[at]], np.zeros(len(problem.data.rows)))[1]
    # With wear, the share that is found in time is applied to the mean rate of failures.
    assert failures[0] * 120 == pytest.approx(metrics["failure_cost"], rel=1e-6 if shape == 1 else 0.05)


@pytest.mark.parametrize(
    ("mode", "best"), [(TRIP, 4), (BEARING, 3), (TRIP | {"max_unavailability": 0.016}, 3)]
)
def test_the_best_inspections_of_the_long_run_are_proposed_and_show_no_saving(mode, best):
    def problem(months, horizon):
        tasks = [task("look", f"{months}M", 88, inspects=[mode["name"]])]
        return programme(tasks, components=[mode], horizon=horizon)

    for today in (1, 12):
        assert proposed(with_jobs(problem(today, 12), look=range(best, 12, best))) == {"look": f"{best}M"}
    assert proposed(with_jobs(problem(1, 2), look=[])) == {"look": f"{best}M"}
    tempted = 0
    for horizon in (6, 8):
        at_best = problem(best, horizon)
        choices = [jobs for size in range(4) for jobs in combinations(range(horizon), size)]
        plans = np.zeros((len(choices), *at_best.data.shape), np.int8)
        for plan, jobs in zip(plans, choices, strict=True):
            plan[-1, list(jobs)] = 1
        values = at_best.measure(plans)
        for at in np.flatnonzero(values.get("_max_unavailability", np.zeros(len(plans))) == 0):
            saving = at_best.saving(at_best.decision(plans[at]), at_best.current)
            assert saving.net < 0.005 * saving.before.cost, (horizon, choices[at])
            tempted += saving.gross > 0.05 * saving.before.cost
    assert tempted


def test_an_inspection_that_cannot_pay_is_dropped():
    problem = programme([task("look", "3M", 900, inspects=["bearing"])], components=[BEARING], horizon=12)
    assert proposed(with_jobs(problem, look=[])) == {"look": None}


def test_inspections_that_end_with_a_renewal_are_no_idle_end():
    tasks = [task("overhaul", "60M", replaces=["bearing"]), task("look", "2M", inspects=["bearing"])]
    problem = programme(tasks, components=[BEARING | {"shape": 3, "initial_age": 40}], horizon=24)
    result = with_jobs(problem, overhaul=[8], look=[2, 4, 6])
    assert not any("little or no" in remark for remark in problem.remarks(result.decision))


@pytest.mark.parametrize(("outage_cost", "is_warned"), [(22_000, False), (1, True)])
def test_a_statutory_test_may_be_early_for_its_outages(outage_cost, is_warned):
    test = task("test", "12M", timing="statutory", tolerance=1, inspects=["trip"])
    mode = TRIP | {"outage_cost": outage_cost, "failure_cost": 1}
    problem = programme([test], components=[mode], horizon=12, inflation={"per_year": 0.05})
    remarks = problem.remarks(with_jobs(problem, test=[4]).decision)
    assert any("Inflation is above" in remark for remark in remarks) == is_warned
