"""The rules of docs/schedule.md one at a time, and what is said of tasks that are wrongly or partly given."""

from datetime import date

import pytest

import maintopt
from maintopt.models.schedule.resolving.tasks import MAX_BLOCK_SIZE

LINER = {"name": "liner", "scale": 9, "shape": 3, "failure_cost": 4000}
QUARTERLY = {"frequency": "3M", "next_due": date(2027, 2, 10)}


def task(name="oil", **keys):
    return {"name": name, "cost": 100} | keys


def site(*tasks, **keys):
    time = {"time_unit": "month", "start": date(2027, 1, 1), "horizon": 12}
    return maintopt.load({"model": "schedule", "tasks": list(tasks)} | time | keys)


def breaches(problem, **plan):
    return [
        found["sentence"] for found in maintopt.evaluate(problem, {"plan": plan}).details.get("breaches", ())
    ]


@pytest.mark.parametrize(
    ("keys", "row"),
    [
        ({"frequency": "1M", "last_done": date(2026, 12, 31)}, "MMMMMMMMMMMM"),
        ({"frequency": "100D", "last_done": date(2026, 12, 1)}, "--M--M--M---"),
        ({"frequency": "4M", "last_done": date(2025, 6, 20)}, "M---M---M---"),
        ({"frequency": "4M"}, "---M---M---M"),
        ({"frequency": "4M", "timing": "statutory"}, "M---M---M---"),
        ({"next_due": date(2027, 5, 3)}, "----M-------"),
        ({"frequency": "2M", "last_done": date(2026, 9, 9), "season": [4, 5, 6, 7]}, "----M-M-----"),
        ({"frequency": "1Y", "next_due": date(2027, 2, 9), "season": [4, 5]}, "---M--------"),
        ({"frequency": "1Y", "season": [4, 5]}, "----M-------"),
        (
            {"frequency": "1Y", "next_due": date(2027, 8, 9), "season": [4, 5], "timing": "statutory"},
            "----M-------",
        ),
        ({"frequency": "2000h or 1Y", "asset": "pump", "next_due": date(2027, 1, 20)}, "M-----M----M"),
        ({"frequency": "9000km", "asset": "pump", "last_reading": 46_000}, "-M--M--M--M-"),
    ],
)
def test_todays_programme_has_each_job_where_it_falls_due(keys, row):
    pump = {"name": "pump", "usage": 0.5, "meter_per_year": 36_000, "reading": 50_000}
    assert site(task(**keys), assets=[pump]).current["plan"] == {"oil": row}


def test_an_included_task_is_free_whether_or_not_the_plan_marks_it():
    problem = site(
        task(**QUARTERLY), task("service", frequency="6M", next_due=date(2027, 5, 10), includes=["oil"])
    )
    for oil in ("-M-----M----", "-M--M--M--M-"):
        result = maintopt.evaluate(problem, {"plan": {"oil": oil, "service": "----M-----M-"}})
        assert (result.status, result.objective) == ("feasible", 400)


@pytest.mark.parametrize(("valve", "row"), [("statutory", "-M-"), ("routine", "--M")])
def test_an_included_test_restarts_early_where_other_statutory_work_may_move_the_stop(valve, row):
    once = {"next_due": date(2027, 1, 30), "shutdown": "plant"}
    test = task("test", frequency="45D", next_due=date(2027, 1, 31), timing="statutory")
    problem = site(
        test, task("rebuild", includes=["test"], **once), task("valve", timing=valve, **once), horizon=3
    )
    assert problem.current["plan"]["test"] == row


def test_a_job_that_was_done_and_paid_for_stays_in_the_plan():
    # The oil's window closes before the service's opens, so the service does not cover it.
    tasks = task(**QUARTERLY, tolerance=0), task("service", next_due=date(2027, 2, 25), includes=["oil"])
    problem = site(*tasks, horizon=3, fixed_through=2, done={"oil": "-M", "service": "-M"})
    assert not breaches(problem, oil="-M-", service="-M-")
    assert "is fixed to be maintained" in breaches(problem, oil="---", service="-M-")[0]


@pytest.mark.parametrize(
    ("keys", "scenario", "row", "says"),
    [
        (QUARTERLY, {}, "-M-----M--M-", "is due on 2027-05-10, and has no job in time"),
        (QUARTERLY, {}, "-MM-M--M--M-", "too early for its due date, 2027-05-10"),
        ({"next_due": date(2027, 1, 5)}, {}, "M---M-------", "it is not due again"),
        ({"replaces": ["liner"], "season": [6]}, {}, "M-----------", "out of its season"),
        (
            {"replaces": ["liner"], "frequency": "2M"},
            {"max_stretch": 2},
            "---M----M---",
            "needs a job by period 8",
        ),
        ({"replaces": ["liner"]}, {"regular": True}, "--M--M---M--", "does not keep to one frequency"),
        ({"replaces": ["liner"]}, {"regular": ["3M"]}, "-M---M---M--", "one of the listed frequencies"),
    ],
)
def test_a_breach_names_the_task_and_says_what_is_wrong(keys, scenario, row, says):
    (first, *_) = breaches(site(task(**keys), components=[LINER], **scenario), oil=row)
    assert first.startswith("'oil'")
    assert says in first


@pytest.mark.parametrize(
    ("tasks", "place", "says"),
    [
        ([task()], "frequency", "is missing"),
        ([task(frequency="often")], "frequency", "is not a frequency"),
        ([task(frequency="0M")], "frequency", "is zero"),
        ([task(frequency="8h")], "frequency", "is shorter than a day"),
        ([task(frequency="500Y")], "frequency", "is longer than"),
        ([task(frequency="9000km")], "frequency", "meter_per_year"),
        ([task(frequency="900h", last_reading=10)], "last_reading", "no present reading"),
        ([task(frequency="3M", tolerance=7)], "tolerance", "is not a tolerance"),
        ([task(frequency="3M", last_done=date(2031, 1, 1))], "last_done", "after the end of the plan"),
        ([task(frequency="3M", season=[13])], "season", "13"),
        ([task(**QUARTERLY, timing="statutory", season=[6])], "season", "'oil'"),
        ([task(frequency="3M", includes=["oil"])], "includes", "forms a circle"),
        ([task(frequency="3M", includes=["greas"]), task("grease", frequency="1M")], "includes", "grease"),
        (
            [task(frequency="1W", includes=["wash"]), task("wash", frequency="2M")],
            "includes",
            "cannot include",
        ),
        ([task(frequency="3M", replaces=["lining"])], "replaces", "is not among the components"),
        ([task(frequency="3M", maintains=["liner"])], "alpha", "is missing"),
        ([task(frequency="3M", groups=["crane"])], "groups", "is not a defined group"),
        ([task(frequency="3M"), task(frequency="6M")], "name", "is used twice"),
        (
            [task(f"t{n}", frequency="3M", package="all") for n in range(MAX_BLOCK_SIZE + 1)],
            "name",
            "The limit is",
        ),
    ],
)
def test_a_mistake_has_its_place_and_its_cause(tasks, place, says):
    with pytest.raises(maintopt.InputError) as raised:
        site(*tasks, components=[LINER])
    (mistake,) = raised.value.mistakes
    assert place in mistake.place
    assert says in str(raised.value)


@pytest.mark.parametrize(
    ("tasks", "says"),
    [
        ([task(frequency="3M", last_done=date(2026, 1, 1))], "is overdue, and so is due on the first day"),
        ([task(frequency="3M")], "within one frequency of the start"),
        ([task(frequency="3M", timing="statutory")], "No date is given for the statutory work"),
        ([task(frequency="900h", next_due=date(2027, 1, 9))], "round the clock"),
        ([task(**QUARTERLY, shutdown="area")], "stops nothing"),
        ([task(**QUARTERLY, includes=["test"]), task("test", **QUARTERLY, shutdown="yes")], "was raised"),
        (
            [
                task(frequency="1W", next_due=date(2027, 1, 4), timing="statutory"),
                task("test", **QUARTERLY, includes=["oil"]),
            ],
            "keeps its own dates",
        ),
        ([task(**QUARTERLY, cost=None), task("test", **QUARTERLY)], "counts as 0"),
    ],
)
def test_what_was_assumed_of_a_task_is_said(tasks, says):
    (warning,) = site(*tasks).warnings
    assert says in warning
    assert "'oil'" in warning


@pytest.mark.parametrize(
    ("keys", "total", "unit"), [({"duration": 2, "people": 3}, 24, "hours"), ({}, 4, "jobs")]
)
def test_with_no_costs_an_hour_or_a_job_counts_one(keys, total, unit):
    result = maintopt.evaluate(site({"name": "oil", **QUARTERLY, **keys}), "current")
    assert result.objective == total
    assert f"all costs are in {unit}" in result.warnings[0]


def test_a_reference_looks_in_its_own_asset_first():
    tasks = [task(asset=asset, **QUARTERLY) for asset in ("fan", "pump")]
    plan = site(*tasks, task("service", asset="pump", includes=["oil"], **QUARTERLY)).current["plan"]
    assert plan == {"fan: oil": "-M--M--M--M-", "pump: oil": "------------", "service": "-M--M--M--M-"}


def test_routine_work_does_not_hide_that_optimised_work_stops_before_the_end():
    tasks = task(frequency="1M", cost=900), task("reline", replaces=["liner"])
    problem, monthly = site(*tasks, components=[LINER]), "M" * 12
    assert (
        "no optimised work from period 5"
        in problem.remarks({"plan": {"oil": monthly, "reline": "-M-M--------"}})[0]
    )
    assert not problem.remarks({"plan": {"oil": monthly, "reline": "--M--M--M---"}})


def test_the_builders_give_the_same_problem_as_the_keys():
    keys = task(asset="mill", replaces=["liner"], shutdown="area", **QUARTERLY)
    mill = {"name": "mill", "area": "north"}
    built = maintopt.Schedule(
        time_unit="month",
        start=date(2027, 1, 1),
        horizon=12,
        assets=[maintopt.Asset(**mill)],
        tasks=[maintopt.Task(**keys)],
        components=[maintopt.Component(**LINER)],
    )
    assert built.scenario == site(keys, assets=[mill], components=[LINER]).scenario
