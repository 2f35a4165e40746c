"""One plan for rows that differ in failure data, against brute force."""

import copy
import itertools

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.what_if.variants import CommonPlant
from tests import plants, programmes, schedules
from tests.random_plants import random_plant
from tests.random_programmes import random_programme, random_risks
from tests.studies import test_hedge
from tests.studies.test_hedge import PRICES, every_plan, hedged, price_scenarios
from tests.tuning import UNENUMERATED, tune

KINDS = ("regret", "mean")


@pytest.fixture(autouse=True)
def searched(monkeypatch):
    tune(monkeypatch, "lagrangian", UNENUMERATED)


def with_other_lives(scenario, rng):
    other = copy.deepcopy(scenario)
    for item in other["components"]:
        for key in sorted(item.keys() & {"scale", "mtbf", "lambda", "failure_cost"}):
            item[key] *= rng.uniform(0.5, 1.8)
    return other


def with_other_laws(scenario, rng):
    other = with_other_lives(test_hedge.repriced(scenario, rng), rng)
    for item in other["components"]:
        for key in sorted(item.keys() & {"shape", "beta", "alpha", "initial_age", "detection"}):
            if rng.random() < 0.5:
                item[key] *= rng.uniform(0.5, 1 if key in ("alpha", "detection") else 1.4)
    return other


@pytest.mark.parametrize("change", [with_other_lives, with_other_laws])
@pytest.mark.parametrize("seed", range(100))
def test_a_hedge_of_a_plant_equals_brute_force(seed, change):
    scenario = random_plant(100 + seed, goals=["cost"])
    test_hedge.assert_equals_brute_force(plants, scenario, seed, KINDS[seed // 2 % 2], change)


@pytest.mark.parametrize("make", [random_programme, random_risks])
@pytest.mark.parametrize("seed", range(100))
def test_a_hedge_of_a_programme_equals_brute_force(seed, make):
    scenario = make(7000 + seed, goals=["cost"], renewal=False)
    test_hedge.assert_equals_brute_force(programmes, scenario, seed, KINDS[seed // 2 % 2], with_other_laws)


def three_guesses(**keys):
    rng, first = np.random.default_rng(3), price_scenarios(**keys)[0]
    return [first, with_other_laws(first, rng), with_other_lives(first, rng)]


def test_a_limit_on_reliability_holds_in_every_row():
    scenarios = three_guesses()
    unlimited = every_plan(schedules, scenarios, "mean", None)[1]
    reliability = np.min([schedules.all_plans(item).values["reliability"] for item in scenarios], axis=0)
    least = np.sqrt(reliability[unlimited.argmin()] * reliability.max())
    hedge = hedged(three_guesses(limits={"min_reliability": least}), "mean")
    assert unlimited.min() < (best := unlimited[reliability >= least].min())
    assert (hedge["status"], hedge["objective"]) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("kind", KINDS)
def test_a_fuzzy_goal_is_proven_unless_it_weighs_reliability(kind):
    side = 1 if kind == "regret" else -1
    scenarios = three_guesses(goal={"kind": "fuzzy", "weights": {"reliability": 0}})
    hedge, least = hedged(scenarios, kind), every_plan(schedules, scenarios, kind, None)[1].min()
    assert (hedge["status"], side * hedge["objective"]) == ("optimal", pytest.approx(least, abs=1e-5))

    scenarios = three_guesses(goal={"kind": "fuzzy"})
    hedge, (plans, loss, _) = hedged(scenarios, kind), every_plan(schedules, scenarios, kind, None)
    assert hedge["status"] == "feasible"
    assert side * hedge["bound"] <= loss.min()
    assert side * hedge["objective"] == pytest.approx(loss[plans.position(hedge["decision"])], abs=1e-5)
    assert side * hedge["objective"] <= min(side * value for value in hedge["own_plans"] if value is not None)


def test_only_failures_that_are_no_multiple_of_the_first_rows_need_a_variant():
    settings = ({}, {"components.*.scale": "x0.7"}, {"components.a.shape": 3}, {"components.a.shape": 3})
    assert CommonPlant([maintopt.load(PRICES, settings=item) for item in settings]).variants == 1


def test_rows_may_differ_in_how_sure_a_life_is_and_in_what_a_failure_does():
    part = {"name": "a", "scale": 4, "shape": 2.5, "failure_cost": 900, "replacement_cost": 200}
    versions = ({}, {"life_uncertainty": 2}, {"life_uncertainty": 3, "on_failure": "replace"})
    plant = {"model": "schedule", "horizon": 6, "stop_cost": 50}
    scenarios = [plant | {"components": [part | keys]} for keys in versions]
    plans = [{"plan": {"a": "".join(row)}} for row in itertools.product("-R", repeat=6)]
    costs = np.array([maintopt.load(item).evaluate(plans).values["total_cost"] for item in scenarios])
    least = (costs - costs.min(axis=1, keepdims=True)).max(axis=0).min()
    hedge = hedged(scenarios, "regret")
    assert least > 0
    assert (hedge["status"], hedge["objective"]) == ("optimal", pytest.approx(least))


def test_a_hedge_of_two_standbys_that_protect_each_other_equals_brute_force():
    def pair(scale):
        keys = {"shape": 2, "alpha": 0.5, "failure_cost": 100, "maintenance_cost": 150, "outage_cost": 3000}
        components = [
            {"name": name, "scale": own, "hidden": True, "protects": other, **keys}
            for name, own, other in (("a", scale, "b"), ("b", 6, "a"))
        ]
        return {"model": "schedule", "horizon": 4, "stop_cost": 10, "components": components}

    scenarios = [pair(20), pair(2)]
    problems = [*map(maintopt.load, scenarios)]
    rows = ["".join(row) for row in itertools.product("-M", repeat=4)]
    plans = [{"plan": {"a": first, "b": second}} for first in rows for second in rows]
    costs = np.array([problem.evaluate(plans).values["total_cost"] for problem in problems])
    assert len(set(costs.argmin(axis=1))) == 2
    hedge = hedged(scenarios, "mean")
    assert (hedge["status"], hedge["objective"]) == ("optimal", pytest.approx(costs.mean(axis=0).min()))
