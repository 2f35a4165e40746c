"""One plan for all the rows of a study, against brute force."""

import copy
import json

import numpy as np
import pytest

import maintopt
from maintopt.core.budget import Budget
from maintopt.studies.hedge import find_hedge
from tests import plants, schedules
from tests.random_plants import random_plant
from tests.schedules import COSTS

PRICES = {
    "model": "schedule",
    "time_unit": "quarter",
    "currency": "€",
    "horizon": 5,
    "stop_cost": 300,
    "components": [
        {"name": "a", "scale": 9.5, "shape": 2.7, "alpha": 0.55, "initial_age": 4}
        | {"failure_cost": 5800, "maintenance_cost": 95, "replacement_cost": 600},
        {"name": "b", "scale": 2.7, "shape": 2.1, "alpha": 0.3, "initial_age": 1}
        | {"failure_cost": 1200, "maintenance_cost": 100, "replacement_cost": 410},
    ],
    "scenarios": {
        "steady": {},
        "dear_work": {"inflation": {"per_year": 2.0, "failure_cost": {"per_year": 0}}},
        "dear_downtime": {"inflation": {"failure_cost": {"per_year": 2.5}}},
    },
}


def repriced(scenario, rng):
    """The scenario at other prices, inflation or discount."""
    other = copy.deepcopy(scenario)
    other["inflation"] = {"per_period": float(rng.uniform(-0.05, 0.1))}
    other["inflation"][str(rng.choice(COSTS))] = {"per_period": float(rng.uniform(-0.4, 0.6))}
    if rng.random() < 0.3:
        other["discount"] = {"per_period": float(rng.uniform(0, 0.2))}
    if rng.random() < 0.4:
        for table in (*other["components"], *other.get("groups", {}).values(), other):
            for key in [key for key in COSTS if key in table]:
                table[key] = table[key] * rng.uniform(0.3, 2) if np.isscalar(table[key]) else 30
    return other


def hedged(scenarios, kind, weights=None, change_rows=lambda rows: None):
    """As a study finds it, but without starting workers."""
    problems = [maintopt.load(scenario) for scenario in scenarios]
    rows = [{"label": str(at)} | maintopt.solve(item, gap=5e-7).to_dict() for at, item in enumerate(problems)]
    change_rows(rows)
    return find_hedge(kind, weights, rows, problems, Budget(30))[0]


def every_plan(oracle, scenarios, kind, weights):
    """The plans, each one's true hedged loss, and the largest optimum."""
    plans = [oracle.all_plans(scenario) for scenario in scenarios]
    rated = [oracle.scores(*pair) for pair in zip(scenarios, plans, strict=True)]
    losses, allowed = -np.array([item.score for item in rated]), np.array([item.allowed for item in rated])
    if not allowed.all(axis=0).any():
        return plans[0], None, None
    optima = np.where(allowed, losses, np.inf).min(axis=1, keepdims=True)
    loss = (losses - optima).max(axis=0) if kind == "regret" else np.average(losses, axis=0, weights=weights)
    return plans[0], np.where(allowed.all(axis=0), loss, np.inf), np.abs(optima).max()


def assert_equals_brute_force(oracle, first, seed, kind, reprice=repriced):
    rng = np.random.default_rng(seed)
    scenarios = [first, reprice(first, rng), reprice(first, rng)]
    weights = [3, 1, seed % 3] if kind == "mean" and seed % 2 else None
    hedge = hedged(scenarios, kind, weights)
    plans, loss, size = every_plan(oracle, scenarios, kind, weights)
    if loss is None:
        assert (hedge["status"], hedge["decision"]) == ("infeasible", None)
        return
    side, slack = -1 if kind == "mean" and first["goal"]["kind"] == "fuzzy" else 1, 5e-6 * size + 1e-9
    assert hedge["status"] == "optimal"
    assert side * hedge["objective"] == pytest.approx(loss.min(), abs=slack)
    assert loss[plans.position(hedge["decision"])] <= loss.min() + slack
    assert side * hedge["bound"] <= loss.min() + slack


@pytest.mark.parametrize("kind", ["regret", "mean"])
@pytest.mark.parametrize("seed", range(20))
def test_a_hedge_equals_brute_force(seed, kind):
    scenario = schedules.random_scenario(seed, coupling=seed % 3 == 0)
    if scenario["goal"]["kind"] == "reliability":
        scenario["goal"] = {"kind": "cost"}
    assert_equals_brute_force(schedules, scenario, seed, kind)


@pytest.mark.parametrize("kind", ["regret", "mean"])
@pytest.mark.parametrize("seed", range(20))
def test_a_hedge_of_a_plant_equals_brute_force(seed, kind):
    assert_equals_brute_force(plants, random_plant(seed, goals=["cost", "fuzzy"]), seed, kind)


def price_scenarios(**keys):
    base = {key: value for key, value in PRICES.items() if key != "scenarios"} | {"goal": {"kind": "cost"}}
    return [base | patch | keys for patch in PRICES["scenarios"].values()]


@pytest.mark.parametrize("kind", ["regret", "mean"])
@pytest.mark.parametrize("aggregate", ["sum", "min"])
def test_memberships_that_reach_1_are_clipped(kind, aggregate):
    levels = {"failure_cost": {"best": 4000}, "stop_cost": {"best": 700}, "maintenance_cost": {"best": 350}}
    scenarios = price_scenarios(goal={"kind": "fuzzy", "aggregate": aggregate, "levels": levels})
    loss = every_plan(schedules, scenarios, kind, None)[1]
    assert abs(hedged(scenarios, kind)["objective"]) == pytest.approx(abs(loss.min()), abs=1e-5)


@pytest.mark.parametrize("kind", ["regret", "mean"])
def test_a_budget_is_kept_at_the_prices_of_every_row(kind):
    scenarios = price_scenarios(limits={"max_spend_per_year": 1500})
    loss, hedge = every_plan(schedules, scenarios, kind, None)[1], hedged(scenarios, kind)
    assert hedge["status"] == "optimal"
    assert hedge["objective"] == pytest.approx(loss.min())
    # The first row's own plan would break the budget of the second.
    assert hedge["own_plans"][0] is None


def test_the_bound_holds_where_the_rows_are_not_proven():
    scenarios = price_scenarios()

    def spoil(rows):
        rows[1].update(decision=rows[2]["decision"], bound=0.9 * rows[1]["bound"])

    hedge = hedged(scenarios, "regret", change_rows=spoil)
    plans, loss, _ = every_plan(schedules, scenarios, "regret", None)
    assert hedge["status"] == "feasible"
    assert hedge["bound"] <= loss.min()
    assert (
        hedge["objective"] <= loss[plans.position(hedge["decision"])] + 1e-9 <= hedge["worst_regret_at_most"]
    )


def test_a_study_reports_and_saves_its_hedge(tmp_path):
    study = maintopt.study(PRICES, hedge="regret", workers=1)
    least = every_plan(schedules, price_scenarios(), "regret", None)[1].min()
    assert study.hedge["objective"] == pytest.approx(least)
    assert least < 0.95 * min(study.regret["worst"])
    assert not study.hedge["hardly_matters"]

    maintopt.save(study, tmp_path)
    problem = maintopt.load(PRICES, scenarios="dear_work")
    saved = maintopt.evaluate(problem, maintopt.load_plan(tmp_path / "plans" / "hedge.csv", problem))
    assert saved.objective == pytest.approx(study.hedge["values"][1])
    assert (tmp_path / "regret.csv").read_text("utf-8-sig").splitlines()[-1].startswith(",the hedge,")
    assert f"the hedge, has a worst regret of €{least:,.0f}" in (tmp_path / "report.html").read_text("utf-8")
    assert maintopt.load_result(tmp_path).hedge == study.hedge


def test_the_command_says_when_the_choice_hardly_matters(run_here, tmp_path):
    file = tmp_path / "pump.json"
    file.write_text(json.dumps(price_scenarios()[0]))
    arguments = ("study", file, "--vary", "inflation.per_year=0,0.01", "--hedge", "mean", "--workers", "1")
    assert "The choice hardly matters" in " ".join(run_here(*arguments, "--weights", "75%,25%").out.split())


def test_budgets_that_no_one_plan_keeps_are_proven_so():
    # A stop is needed, and each scenario can afford it only where the other cannot.
    limits = {"max_stop_cost": 400, "max_expected_failures": 5}
    costs = ([300, 300, 900, 900, 900], [900, 900, 300, 300, 300])
    scenarios = [price_scenarios(limits=limits, stop_cost=cost)[0] for cost in costs]
    assert all(maintopt.solve(maintopt.load(scenario)).status == "optimal" for scenario in scenarios)
    assert hedged(scenarios, "mean")["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vary": {"limits.max_stops": [1, 2]}}, "differ in limits.max_stops"),
        (
            {"vary": {"components.a.quantity": [1, 2], "stop_cost": [1, 2]}},
            "differ in components.a.quantity.",
        ),
        ({"vary": {"horizon": [4, 5]}}, "differ in horizon"),
        ({"vary": {"goal.kind": ["cost", "fuzzy"]}}, "differ in goal.kind"),
        ({"vary": {"stop_cost": [1]}}, "needs from 2"),
        ({"settings": {"goal.kind": "reliability"}}, "needs a cost or a fuzzy goal"),
        ({"hedge": "regert"}, "regret"),
        ({"weights": [1, 1, 1]}, "applies to the mean alone"),
        ({"hedge": "mean", "weights": "1,2"}, "has 2 values for 3 rows"),
        ({"hedge": "mean", "weights": "1,-2,x"}, "is not a list of weights"),
        ({"hedge": "mean", "weights": [0, 0, 0]}, "is not a list of weights"),
        ({"hedge": "mean", "weights": [1, float("nan"), 1]}, "is not a list of weights"),
        (
            {"source": schedules.EXAMPLES / "replacement.toml", "vary": {"costs.failure": [50, 60]}},
            "schedules only",
        ),
    ],
)
def test_what_cannot_be_hedged_is_refused_by_name(arguments, words):
    with pytest.raises(maintopt.InputError) as caught:
        maintopt.study(**{"source": PRICES, "hedge": "regret"} | arguments)
    assert words in str(caught.value)


def test_each_row_keeps_its_own_derived_amounts_in_the_hedge():
    settings = {"goal.kind": "fuzzy", "goal.default_levels": "payoff", "limits.max_total_cost": "+60%"}
    study = maintopt.study(PRICES, settings=settings, hedge="regret", workers=1)
    scenarios = [row["scenario"] for row in study.rows]
    assert len({scenario["limits"]["max_total_cost"] for scenario in scenarios}) == 3
    loss = every_plan(schedules, scenarios, "regret", None)[1]
    assert study.hedge["objective"] == pytest.approx(loss.min(), abs=1e-5)
