"""`change_cost` and `start_from`, against the brute force with a plain count of the cells that differ."""

import numpy as np
import pytest

import maintopt
from tests import plants, programmes
from tests.agreement import in_process
from tests.random_plants import random_plant
from tests.random_programmes import random_programme, random_risks

KINDS = {
    "plant": (random_plant, plants),
    "programme": (random_programme, programmes),
    "risks": (random_risks, programmes),
}


def decision_at(scenario, plans, position):
    if hasattr(plans, "decision"):
        return plans.decision(position)
    rows = ("".join("-MR"[action] for action in row) for row in plans.actions[position])
    return {"plan": {unit["name"]: row for unit, row in zip(scenario["components"], rows, strict=True)}}


def case(kind, seed):
    """A scenario with a price on changes, a previous plan, and every plan's total cost or infinity."""
    generate, oracle = KINDS[kind]
    scenario, rng = generate(seed, goals=("cost",)), np.random.default_rng(seed)
    scenario.get("limits", {}).pop("max_total_cost", None)
    plans = oracle.all_plans(scenario)
    allowed, costs = oracle.within_limits(scenario, plans), plans.values["total_cost"]
    issued = rng.integers(len(costs))
    count = plans.actions.shape[2]
    closed = plants.period_number(scenario["fixed_through"], scenario) if "fixed_through" in scenario else 0
    covered = rng.choice([count, count - 1])
    differences = (plans.actions != plans.actions[issued])[..., closed:covered].sum(axis=(1, 2))
    price = float(rng.choice([0.05, 0.3]) * (np.ptp(costs) or 1) / count)
    rows = decision_at(scenario, plans, issued)["plan"]
    previous = {"plan": {name: row[:covered].ljust(count, "?") for name, row in rows.items()}}
    totals = np.where(allowed, costs + price * differences, np.inf)
    return scenario | {"change_cost": price}, previous, plans, totals, price * differences


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.parametrize(
    ("kind", "solver"),
    [("plant", "auto"), ("programme", "auto"), ("risks", "auto"), ("plant", "highs"), ("programme", "highs")],
)
def test_the_optimum_with_a_price_on_changes_is_that_of_brute_force(kind, solver, seed):
    scenario, previous, plans, totals, paid = case(kind, seed)
    with in_process():
        result = maintopt.solve(
            maintopt.load(scenario), solver, previous=previous, warm_start=solver == "auto", time_limit=100
        )
    assert result.status == ("optimal" if np.isfinite(totals.min()) else "infeasible")
    if result.status == "infeasible":
        return
    assert result.objective == pytest.approx(
        totals.min(), rel=max(2e-4, plants.tolerance({"components": []} | scenario))
    )
    assert result.metrics["change_cost"] == pytest.approx(paid[plans.position(result.decision)])
    assert not any("discarded" in warning for warning in result.warnings)


PUMP = {
    "model": "schedule",
    "horizon": 6,
    "stop_cost": 0,
    "inflation": {"per_period": 0.1},
    "components": [{"name": "pump", "scale": 3, "shape": 3, "failure_cost": 100, "replacement_cost": 50}],
}


def test_a_move_pays_twice_and_is_no_spend():
    problem, moved = maintopt.load(PUMP | {"change_cost": 7}), {"plan": {"pump": "---R--"}}
    free = maintopt.evaluate(maintopt.load(PUMP), moved).metrics
    result = maintopt.evaluate(problem, moved, previous={"plan": {"pump": "--R---"}}, simulate=True)
    assert result.metrics["change_cost"] == result.details["simulation"]["metrics"]["change_cost"] == 14
    assert result.metrics["total_cost"] == pytest.approx(free["total_cost"] + 14)
    assert result.metrics["planned_cost"] == free["planned_cost"]
    assert maintopt.evaluate(maintopt.load(result.scenario), moved).metrics == result.metrics


def test_a_price_on_changes_that_cannot_act_is_pointed_out():
    result = maintopt.solve(maintopt.load(PUMP | {"change_cost": 7}))
    assert any("change_cost has no effect" in warning for warning in result.warnings)
    problem = maintopt.load(PUMP | {"change_cost": 7, "goal": {"kind": "reliability"}})
    result = maintopt.solve(problem, previous=result)
    assert any("does not weigh" in warning for warning in result.warnings)


@pytest.mark.parametrize("solver", ["auto", "lagrangian", "highs", "nsga2"])
def test_the_answer_is_no_worse_than_its_start(solver):
    problem = maintopt.load("scenarios/plant_10x36.toml")
    best = maintopt.solve(problem, gap=0.002)
    hurried = maintopt.solve(problem, solver, start_from=best, time_limit=0.001, warm_start=False)
    assert hurried.objective <= best.objective


def test_a_start_that_breaks_a_limit_is_not_returned():
    problem = maintopt.load(PUMP | {"limits": {"max_stops": 0}})
    result = maintopt.solve(problem, start_from=maintopt.solve(maintopt.load(PUMP)))
    assert (result.status, result.decision["plan"]) == ("optimal", {"pump": "------"})
