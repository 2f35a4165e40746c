"""A history of work orders, against brute force and against dates that are worked out by hand."""

import datetime
import itertools

import numpy as np
import pytest

import maintopt
from maintopt import InputError
from maintopt.reports.plan.view import PlanView
from tests import plants, programmes, schedules
from tests.random_programmes import random_programme

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")

TIME = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 6}
PART = {"shape": 2.5, "failure_cost": 3000}
PLANT = TIME | {
    "stop_cost": 60,
    "inflation": {"per_period": 0.03},
    "discount": {"per_period": 0.01},
    "fixed_through": 2,
    "components": [
        {"name": "pump", "scale": 5, "alpha": 0.4, "maintenance_cost": 50, "replacement_cost": 170, **PART},
        {"name": "fan", "scale": 6, "initial_age": 4, "replacement_cost": 120, **PART},
    ],
}
JOBS = [
    {"name": "pump", "date": "2027-01-05", "event": "maintained", "cost": 20},
    {"name": "pump", "date": "2027-01-25", "event": "replaced", "cost": 400},
    {"name": "Fan", "date": "2027-02-11", "cost": 15},
]
DONE = {"pump": "R-", "fan": "-R"}


def solve(scenario, **options):
    return maintopt.solve(maintopt.load(scenario), **options)


def with_real_costs(scenario, real):
    """The brute force's optimum, once some costs of the past are as `real` has them by kind and period."""
    plans = plants.all_plans(scenario)
    for (kind, period), cost in real.items():
        level = plants.price_level(scenario["discount"], scenario)[period - 1]
        change = cost / level - plans.by_period[kind][:, period - 1]
        for name in (kind, "total_cost"):
            plans.by_period[name][:, period - 1] += change
        if kind != "failure_cost":
            plans.rows[plants.PLANT, "max_spend_per_year"][:, period - 1] += change * level
    plans.values = plants.metrics(plans.by_period)
    lengths = plants.longest_length(scenario, plans)
    return schedules.best_of(scenario, plans, plants.scores(scenario, plans), lengths, None).objective


def assert_proven(result, objective):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert result.bound == pytest.approx(objective, rel=2e-4)


@pytest.mark.parametrize(
    ("solver", "limits"),
    [
        *itertools.product(
            ["exact", "lagrangian", "highs"], [{}, {"max_replacement_cost": 450, "max_maintenance_cost": 30}]
        ),
        *itertools.product(["lagrangian", "highs"], [{"max_spend_per_year": 720}]),
    ],
)
def test_real_costs_and_failures_equal_brute_force(solver, limits):
    scenario = PLANT | {"limits": limits}
    failure = {"name": "fan", "date": "2027-01-09", "event": "failed", "cost": 5000}
    real = {("maintenance_cost", 1): 20, ("replacement_cost", 1): 400, ("replacement_cost", 2): 15}
    real |= {("failure_cost", 1): 5000, ("failure_cost", 2): 0}
    best = with_real_costs(scenario | {"done": DONE}, real)
    assert (best > with_real_costs(PLANT | {"done": DONE}, real)) == bool(limits)
    assert_proven(solve(scenario | {"history": [*JOBS, failure]}, solver=solver), best)


@pytest.mark.parametrize("solver", ["lagrangian", "highs"])
def test_a_failure_that_is_replaced_renews_with_no_job_or_stop(solver):
    failure = {"name": "fan", "date": "2027-02-09", "event": "failed and replaced"}
    real = {("replacement_cost", 2): 0, ("stop_cost", 2): 0}
    real |= {("failure_cost", 1): 0, ("failure_cost", 2): 3000 * 1.03**2}
    result = solve(PLANT | {"history": [failure]}, solver=solver)
    assert_proven(result, with_real_costs(PLANT | {"done": {"pump": "--", "fan": "-R"}}, real))
    assert result.decision["plan"]["fan"].startswith("--")
    with pytest.raises(InputError, match="failed and replaced"):
        solve(result.problem, solver="exact")


def test_the_history_stands_in_place_of_a_plans_past_and_is_simulated():
    failure = {"name": "fan", "date": "2027-01-09", "event": "failed", "cost": 5000}
    problem = maintopt.load(PLANT | {"history": [*JOBS, failure]})
    result = maintopt.evaluate(problem, {"plan": {"pump": "-M-M--", "fan": "R-----"}}, simulate=4000)
    assert result.decision["plan"] == {"pump": "R--M--", "fan": "-R----"}
    assert "breaches" not in result.details
    drawn = result.details["simulation"]
    error = drawn["standard_errors"]["failure_cost"]
    assert drawn["metrics"]["failure_cost"] == pytest.approx(result.metrics["failure_cost"], abs=4 * error)


def tasks_with(history, **keys):
    tasks = [
        {"name": "routine", "frequency": "3M", "last_done": "2026-10-15", "cost": 10},
        {"name": "test", "frequency": "3M", "last_done": "2026-11-20", "cost": 20, "timing": "statutory"},
        {"name": "oil", "frequency": "1M", "last_done": "2026-12-10", "cost": 1, "package": "a"},
        {"name": "filter", "frequency": "6M", "last_done": "2026-08-05", "cost": 30, "package": "a"},
        {"name": "round", "frequency": "1W", "last_done": "2026-12-28", "cost": 2},
    ]
    orders = [{"name": name, "date": f"2027-{day}"} for name, day in map(str.split, history)]
    return maintopt.load(TIME | {"tasks": tasks, "history": orders, "fixed_through": "2027-03"} | keys)


def todays_view(problem):
    return PlanView.of(maintopt.evaluate(problem, problem.current))


def next_due(problem, name):
    view = todays_view(problem)
    return f"{view.dates.next_due(view.data.task(view.data.names.index(name))):%m-%d}"


@pytest.mark.parametrize(
    ("history", "name", "due"),
    [
        (["routine 03-20"], "routine", "04-15"),
        (["routine 01-15", "routine 01-29"], "routine", "04-15"),
        (["routine 01-15", "routine 03-25"], "routine", "07-15"),
        (["oil 01-10"], "routine", "04-01"),
        (["test 01-08"], "test", "04-08"),
        (["test 03-02"], "test", "06-02"),
        (["oil 03-12"], "oil", "04-10"),
        (["oil 01-10", "filter 02-21", "oil 03-21"], "oil", "04-21"),
        (["filter 02-21"], "filter", None),
        (["round 01-05", "round 03-30"], "round", "04-05"),
    ],
)
def test_each_task_counts_on_by_its_timing(history, name, due):
    problem = tasks_with(history, horizon=12)
    assert next_due(problem, name) == (due or "08-05")
    assert "breaches" not in solve(problem).details


@pytest.mark.parametrize(
    ("history", "spend"),
    [
        (["routine 01-15", "routine 01-29"], 2 * 10 + 13 * 2),
        (["routine 01-15", "routine 01-15"], 10 + 13 * 2),
        (["filter 02-05", "oil 02-05"], 30 + 13 * 2),
        (["filter 02-05", "oil 02-06"], 31 + 13 * 2),
        (["round 01-04", "round 01-11", "round 03-01", "routine 04-01"], 3 * 2),
    ],
)
def test_the_past_spends_what_its_orders_do(history, spend):
    view = todays_view(tasks_with(history))
    assert view.spend[:3].sum() == spend
    assert sum(job.cost for job in view.jobs() if job.stage == "done") == spend


BEARING = {"name": "bearing", "asset": "P-1", "scale": 9, "alpha": 0.5, "installed": "2026-05-01", **PART}
WORK = [
    {"name": "renew", "asset": "P-1", "frequency": "4M", "cost": 150, "replaces": "bearing"},
    {"name": "test", "frequency": "2M", "cost": 20, "timing": "statutory", "shutdown": "plant"},
]


def programme(renew, test, **keys):
    tasks = [WORK[0] | {"last_done": renew}, WORK[1] | {"last_done": test}]
    return TIME | {"stop_cost": 30, "max_stretch": 1.5, "components": [BEARING], "tasks": tasks} | keys


@pytest.mark.parametrize("solver", ["lagrangian", "highs"])
def test_the_rest_of_a_programme_is_that_of_a_fresh_start(solver):
    history = [
        {"name": "test", "date": "2027-02-17", "cost": 77},
        {"asset": "P-1", "date": "2027-02-28", "event": "failed and replaced", "cost": 1000},
    ]
    scenario = programme("2026-11-30", "2026-11-20", horizon=9, history=history)
    march = datetime.date(2027, 3, 1)
    fresh = programme(datetime.date(2027, 2, 28), datetime.date(2027, 2, 17), start=march, horizon=7)
    fresh["components"] = [BEARING | {"installed": march}]
    fresh["tasks"][0] = fresh["tasks"][0] | {"replaces": ["bearing"]}
    result, past = solve(scenario, solver=solver), 77 + 30 + 1000
    assert_proven(result, past + programmes.brute_force(fresh).objective)
    today = programmes.today(fresh).values["total_cost"][0]
    assert result.details["current"]["total_cost"] == pytest.approx(past + today)
    assert any("whole up to the end of period 2" in warning for warning in result.warnings)


def test_a_start_that_has_moved_on_needs_no_new_tables():
    history = [
        {"name": "renew", "date": "2026-03-01"},
        {"name": "renew", "date": "2027-02-10", "cost": 999},
        {"name": "test", "date": "2027-03-17"},
    ]
    pins = [{"component": "retired", "period": "2027-02", "action": "M"}]
    moved = programme("2026-11-30", "2026-11-20", start="2027-04-01", history=history, fixed=pins)
    fresh = programme("2027-02-10", "2027-03-17", start="2027-04-01")
    fresh["components"] = [BEARING | {"installed": "2027-02-10"}]
    result, expected = solve(moved), solve(fresh)
    assert (result.decision, result.metrics) == (expected.decision, expected.metrics)
    assert result.details["saving"] == pytest.approx(expected.details["saving"])
    assert result.scenario["components"][0]["installed"] == "2026-05-01"


def test_rounds_keep_their_day_when_the_start_moves_on():
    problem = tasks_with(["oil 03-10"], start="2027-04-01", fixed_through=0)
    assert next_due(problem, "round") == "04-05"


def test_maintenance_before_the_start_shortens_an_age():
    pump = PLANT["components"][0] | {"installed": "2026-01-01"}
    history = [{"name": "pump", "date": "2026-11-01", "event": "maintained"}]
    problem = maintopt.load(PLANT | {"components": [pump], "history": history})
    assert problem.data.initial_age[0] == pytest.approx(0.4 * 10 + 2)


@pytest.mark.parametrize("seed", range(10))
def test_solvers_agree_under_any_history(seed):
    scenario, rng = random_programme(seed, goals=["cost"]), np.random.default_rng(seed)
    scenario = {key: scenario[key] for key in scenario.keys() - {"done", "fixed", "fixed_through", "limits"}}
    # Limits could leave no room for the work that a history makes due.
    groups = scenario.get("groups", {}).items()
    scenario["groups"] = {
        name: {key: keys[key] for key in keys.keys() & {"stop_cost", "rate"}} for name, keys in groups
    }
    data = maintopt.load(scenario).data
    first, days = data.periods.start, (data.periods.first_days[2] - data.periods.start).days
    history = [
        {
            "name": str(rng.choice([task.keys.name for task in data.tasks])),
            "date": first + datetime.timedelta(int(rng.integers(-20, days))),
            "event": str(rng.choice(["done", "done", "failed", "failed and replaced"])),
            "cost": float(rng.integers(300)),
        }
        for _ in range(6)
    ]
    problem = maintopt.load(scenario | {"history": history, "fixed_through": 2})
    first, second = (solve(problem, solver=solver) for solver in ("lagrangian", "highs"))
    assert first.status == second.status == "optimal"
    assert first.objective == pytest.approx(second.objective, rel=2e-4)


@pytest.mark.parametrize(
    ("frequency", "last_done", "done", "today"),
    [
        ("6M", "2026-07-20", [], "------M-----M-----M-"),
        ("6M", "2026-07-20", ["2027-02-10"], "-M----M-----M-----M-"),
        ("6M", "2026-09-20", [], "---M----M-----M-----"),
        ("1Y", "2026-01-20", [], "---M--------M-------"),
        ("1Y", "2026-07-20", ["2027-02-10"], "-M-----------M------"),
    ],
)
def test_a_slip_leaves_todays_shutdown_work_on_its_dates(frequency, last_done, done, today):
    task = {"name": "clean", "frequency": frequency, "last_done": last_done, "shutdown": "plant", "cost": 9}
    keys = {
        "tasks": [task | {"replaces": ["tubes"]}],
        "components": [{"name": "tubes", "scale": 20, **PART}],
        "history": [{"name": "clean", "date": day} for day in done],
    }
    problem = maintopt.load(TIME | keys | {"horizon": 20, "fixed_through": "2027-03"})
    assert problem.current["plan"]["clean"] == today
