"""Relative limits, fronts, hedges and comparisons of programmes of tasks, against brute force."""

import copy

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.what_if.hedging import differences
from tests import programmes
from tests.agreement import in_process
from tests.random_programmes import random_programme
from tests.schedules import COSTS
from tests.solvers.algebraic.test_tasks import mill
from tests.studies import test_hedge
from tests.studies.fronts import found, true_front
from tests.studies.test_plant_fronts import TRADE_OFFS


@pytest.mark.parametrize("seed", range(100))
def test_the_extremes_enclose_every_plan(seed):
    scenario = random_programme(3000 + seed, goals=["cost"])
    values, extremes = programmes.all_plans(scenario).values, maintopt.load(scenario).extremes
    for name in (*COSTS, "total_cost", "expected_failures", "reliability", "stops"):
        low, high = sorted(extremes[name])
        assert low * (1 - 1e-4) <= values[name].min() <= values[name].max() <= high * (1 + 1e-4), name


@pytest.mark.parametrize("seed", range(100))
def test_a_relative_limit_is_measured_from_the_cheapest_plan(seed):
    scenario = random_programme(4000 + seed, goals=["reliability"], totals=False)
    plans = programmes.all_plans(scenario)
    scenario["limits"] = scenario.get("limits", {}) | {"max_total_cost": "+7%"}
    result, cost = maintopt.solve(maintopt.load(scenario)), plans.values["total_cost"]
    assert result.status == ("optimal" if plans.allowed.any() else "infeasible")
    if plans.allowed.any():
        most = 1.07 * cost[plans.allowed].min()
        assert result.details["derived_amounts"][0]["amount"] == pytest.approx(most, rel=1e-4)
        best = plans.values["reliability"][plans.allowed & (cost <= most)].max()
        assert result.objective == pytest.approx(best, rel=1e-4)


def test_the_payoff_table_has_the_ends_of_the_front():
    names = ("total_cost", "expected_failures")
    weights = dict.fromkeys((*COSTS, "reliability"), 0) | dict.fromkeys(names, 1)
    goal = {"kind": "fuzzy", "default_levels": "payoff", "weights": weights}
    levels = maintopt.solve(maintopt.load(mill() | {"goal": goal})).details["goal"]["levels"]
    for name, values in zip(names, true_front(mill(), names, programmes).T, strict=True):
        assert (levels[name]["best"], levels[name]["worst"]) == pytest.approx((values.min(), values.max()))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_points_lie_on_the_true_front(seed):
    scenario, names = random_programme(5000 + seed, goals=["cost"], renewal=False), TRADE_OFFS[seed % 4]
    front = maintopt.pareto(maintopt.load(scenario), names, points=4, gap=1e-9)
    truth = true_front(scenario, names, programmes)
    assert front.status == ("optimal" if len(truth) else "infeasible")
    assert len(front.points) == min(4, len(truth))
    for point in found(front):
        assert np.isclose(truth, point, rtol=1e-7).all(axis=1).any()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["highs", "nsga2"])
def test_other_solvers_find_the_front(solver):
    options = {"population": 30, "generations": 15} if solver == "nsga2" else {}
    with in_process():
        front = maintopt.pareto(maintopt.load(mill()), solver=solver, warm_start=False, options=options)
    truth = true_front(mill(), oracle=programmes)
    assert len(front.points) >= (len(truth) if solver == "highs" else 3)
    assert all(np.isclose(truth, point).all(axis=1).any() for point in found(front))


def repriced(scenario, rng):
    """With other prices of tasks, labour and overtime too. Overtime may be free."""
    other = test_hedge.repriced(scenario, rng)
    if rng.random() < 0.7:
        for table in (*other["tasks"], *other["groups"].values()):
            for key in sorted(table.keys() & {"cost", "rate"}):
                table[key] *= rng.uniform(0.3, 3)
    for table in other["groups"].values():
        if "overtime_cost" in table:
            table["overtime_cost"] *= float(rng.choice([0, 1, 5]))
    return other


@pytest.mark.parametrize("seed", range(100))
def test_a_hedge_equals_brute_force(seed):
    scenario = mill() if seed == 0 else random_programme(6000 + seed, goals=["cost", "fuzzy"], renewal=False)
    test_hedge.assert_equals_brute_force(
        programmes, scenario, seed, ("regret", "mean")[seed // 2 % 2], repriced
    )


def test_a_mean_hedge_prices_each_scenarios_overtime():
    cheap, dear = (mill() | {"horizon": 4} for _ in range(2))
    dear["groups"]["fitters"]["overtime_cost"] = 1000
    hedge = test_hedge.hedged([cheap, dear], "mean")
    _, loss, _ = test_hedge.every_plan(programmes, [cheap, dear], "mean", None)
    assert hedge["solver"] == "lagrangian"
    assert (hedge["status"], hedge["objective"]) == ("optimal", pytest.approx(loss.min()))


def test_a_hedge_names_the_key_of_a_task_that_is_no_price():
    other = copy.deepcopy(mill())
    other["tasks"][1] |= {"cost": 1, "hours": 9}
    other["groups"]["fitters"] |= {"rate": 9, "overtime_cost": 1, "max_hours": 3}
    keys = differences(maintopt.load(mill()), maintopt.load(other))
    assert sorted(keys) == ["groups.fitters.max_hours", "tasks.service.hours"]
