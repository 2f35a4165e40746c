"""Optima, relative limits, fronts and hedges under stop lengths and inspections, against brute force."""

import itertools
import math
import os

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.what_if.hedging import Hedge, HedgedProblem, differences
from maintopt.models.schedule.what_if.variants import CommonPlant
from maintopt.solvers import run
from tests import plants, programmes
from tests.models.schedule.test_programmes import encoded
from tests.models.schedule.test_risks import STANDBY, changed, mill
from tests.random_programmes import STARTS, random_risks, random_standby_pair, random_timed_plant
from tests.schedules import COSTS
from tests.studies import test_hedge, test_programme_studies
from tests.studies.fronts import found, true_front
from tests.tuning import tune

SEEDS = range(int(os.environ.get("MAINTOPT_SEEDS", 3)))
BEST_OF_MILLS = [24186.4544, 21525.9563, 17809.2425, 24651.8898, 31528.7577, 13203.1688]


@pytest.fixture
def searched(monkeypatch):
    tune(monkeypatch, "lagrangian", {"tree.max_cells_of_all_plans": 0})


def assert_optimum(scenario, optimum):
    result, digits = maintopt.solve(maintopt.load(scenario), gap=0), 10 * plants.tolerance(scenario)
    assert result.status == ("optimal" if optimum else "infeasible")
    assert result.objective == (optimum and pytest.approx(optimum.objective, rel=digits, abs=1e-8))


def with_a_choice(seed, goals=("cost",), **features):
    """A scenario whose allowed plans differ in availability."""
    for number in itertools.count(1000 * (seed + 1)):
        scenario = random_risks(number, goals, renewal=False, **features)
        plans = programmes.all_plans(scenario)
        if len(set(plans.values["availability"][plans.allowed].round(9))) > 1:
            return scenario, plans


@pytest.mark.usefixtures("searched")
@pytest.mark.parametrize("goal", ["cost", "reliability", "availability", "fuzzy"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_solver_equals_brute_force(seed, goal, monkeypatch):
    tune(monkeypatch, "lagrangian", {"tree.max_enumerated": (1, 200)[seed % 2]})
    monkeypatch.setattr(run, "explained", lambda result, *_, **__: result)
    scenario = random_risks(2000 + seed, [goal])
    assert_optimum(scenario, programmes.brute_force(scenario))


@pytest.mark.usefixtures("searched")
@pytest.mark.parametrize("seed", SEEDS)
def test_stop_lengths_need_no_tasks(seed, monkeypatch):
    monkeypatch.setattr(run, "explained", lambda result, *_, **__: result)
    scenario = random_timed_plant(seed)
    assert_optimum(scenario, programmes.brute_force(scenario | {"tasks": []}))


@pytest.mark.usefixtures("searched")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_standby_needs_no_tasks_and_no_dates(seed):
    scenario = random_standby_pair(seed)
    dated = scenario | {"tasks": [], "time_unit": "month", "start": STARTS[0]}
    assert_optimum(scenario, programmes.brute_force(dated))


def test_a_long_plan_for_a_standby_with_no_tasks_is_bounded():
    problem = maintopt.load(random_standby_pair(0) | {"horizon": 24})
    result = maintopt.solve(problem, options={"work_limit": 0.3})
    assert 0.5 * result.objective < result.bound <= result.objective


@pytest.mark.parametrize("seed", SEEDS)
def test_the_extremes_enclose_every_plan(seed):
    scenario = random_risks(3000 + seed, goals=["cost"])
    values, extremes = programmes.all_plans(scenario).values, maintopt.load(scenario).extremes
    for name in extremes.keys() & values.keys():
        low, high = sorted(extremes[name])
        assert low - 1e-5 * abs(low) <= values[name].min() <= values[name].max() <= high * (1 + 1e-5), name


@pytest.mark.parametrize("seed", SEEDS)
def test_a_relative_limit_is_measured_from_the_cheapest_plan(seed):
    scenario, plans = with_a_choice(seed, ["availability"], totals=False)
    cost = plans.values["total_cost"]
    most = 1.07 * cost[plans.allowed].min()
    scenario["limits"]["max_total_cost"] = "+7%"
    result = maintopt.solve(maintopt.load(scenario), gap=0)
    assert result.details["derived_amounts"][0]["amount"] == pytest.approx(most, rel=1e-4)
    best = plans.values["availability"][plans.allowed & (cost <= most)].max()
    assert (result.status, result.metrics["availability"]) == ("optimal", pytest.approx(best, abs=1e-8))


@pytest.mark.slow
@pytest.mark.usefixtures("searched")
@pytest.mark.parametrize("seed", SEEDS)
def test_points_lie_on_the_true_front(seed):
    scenario, _ = with_a_choice(seed)
    names = (("total_cost", "planned_cost", "reliability")[seed % 3], "availability")[:: (1, -1)[seed % 2]]
    front = maintopt.pareto(maintopt.load(scenario), names, points=3, gap=1e-9)
    truth = true_front(scenario, names, programmes)
    assert (front.status, len(front.points)) == ("optimal", min(3, len(truth)))
    for point in found(front):
        assert np.isclose(truth, point, rtol=1e-8).all(axis=1).any()


def test_nsga2_reaches_the_optimum_unaided():
    options = {"population": 40, "generations": 40}
    result = maintopt.solve(maintopt.load(mill(2)), "nsga2", warm_start=False, options=options)
    assert result.objective == pytest.approx(BEST_OF_MILLS[1], rel=0.01)


@pytest.mark.parametrize(("number", "best"), list(enumerate(BEST_OF_MILLS, 1)))
def test_a_mills_best_programme_costs_what_was_worked_out_apart(number, best):
    result = maintopt.solve(maintopt.load(mill(number)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_limit_on_unavailability_is_told_what_can_be_reached():
    scenario = changed(2, STANDBY, max_unavailability=0.01)
    result = maintopt.solve(maintopt.load(scenario), time_limit=100)
    # A test in every month, of a standby that fails once in 15.
    monthly = 1 - 15 * (1 - math.exp(-1 / 15))
    (fault,) = result.details["at_fault"]
    assert fault == {"limit": "max_unavailability", "value": 0.01, "attainable": pytest.approx(monthly)}
    assert result.warnings[-1].endswith("a mean unavailability of 0.0327. No less will do.")


def test_a_stop_that_is_too_short_is_told_the_length_of_the_statutory_job():
    result = maintopt.solve(maintopt.load(mill(2) | {"limits": {"max_stop_duration": 2}}), time_limit=100)
    assert result.details["at_fault"] == [{"limit": "max_stop_duration", "value": 2, "attainable": 3}]


def with_other_risk_prices(scenario, rng):
    """The plant's rate only rises and those of groups only fall, so that it stays above their sum."""
    other = test_programme_studies.repriced(scenario, rng)
    for unit in other["components"]:
        for key in sorted(unit.keys() & {"found_cost", "outage_cost"}):
            unit[key] *= float(rng.choice([0, 0.4, 5]))
    for table, factors in ((other, [1, 6]), *((group, [0, 0.5]) for group in other["groups"].values())):
        if "downtime_cost" in table:
            rates = plants.by_period(table["downtime_cost"], other)
            table["downtime_cost"] = (rates * rng.choice(factors)).tolist()
    return other


@pytest.mark.parametrize("seed", SEEDS)
def test_a_hedge_equals_brute_force(seed):
    scenario, _ = with_a_choice(seed, ["cost", "cost", "fuzzy"])
    kind = ("regret", "mean")[seed % 2]
    test_hedge.assert_equals_brute_force(programmes, scenario, seed, kind, with_other_risk_prices)


@pytest.mark.parametrize("seed", SEEDS)
def test_mean_prices_give_each_plan_its_mean_cost(seed):
    scenario, plans = with_a_choice(seed, totals=False)
    other = with_other_risk_prices(scenario, np.random.default_rng(seed))
    # Mean prices need the same prices of jobs and failures.
    for kind in ("components", "tasks"):
        for row, first in zip(other[kind], scenario[kind], strict=True):
            row |= {key: first[key] for key in first.keys() & {"cost", *COSTS}}
    for name, first in scenario["groups"].items():
        other["groups"][name] |= {key: first[key] for key in first.keys() & {"rate", "overtime_cost"}}
    problems = [maintopt.load(scenario), maintopt.load(other)]
    assert not list(differences(*problems))
    plant = CommonPlant(problems)
    mean = HedgedProblem(plant, Hedge.of("mean", plant, None, weights=(0.25, 0.75))).at_mean_prices()
    costs = 0.25 * plans.values["total_cost"] + 0.75 * programmes.all_plans(other).values["total_cost"]
    arrays = np.array([encoded(mean, plans.names, actions) for actions in plans.actions[:20]])
    assert mean.measure(arrays)["total_cost"] == pytest.approx(costs[:20])


def test_a_hedge_names_the_keys_of_risks_that_are_no_prices():
    other = mill(2) | {"downtime_cost": 500}
    other["components"][0]["failure_duration"] = 0
    other["components"][2] |= {"outage_cost": 1, "max_unavailability": 0.5}
    assert sorted(differences(maintopt.load(mill(2)), maintopt.load(other))) == [
        "components.liner.failure_duration",
        "components.standby.max_unavailability",
    ]
