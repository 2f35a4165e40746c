import re
import tomllib

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import maintopt
from maintopt.core.goals import Limit
from maintopt.core.problem import restate
from maintopt.models.schedule.formulations.values import load_plan
from maintopt.models.schedule.power_law import growth
from maintopt.models.schedule.wear import split
from maintopt.scenarios.generators import plant
from tests import plants
from tests.random_plants import random_plant
from tests.schedules import COSTS, EXAMPLES, STRICT, all_plans, named_scenario, random_scenario, within_limits

# The convex form may overstate failures, and has tests of its own.
FORMS = ("linearised", "literal")


def worst_breach(model):
    return max(max(-row.lslack(), -row.uslack()) for row in model.component_data_objects(pyo.Constraint))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(8))
def test_a_fixed_plan_gets_the_evaluators_figures(seed, form):
    scenario = random_scenario(seed) | {"limits": {}, "period_length": 1, "fixed": [], "fixed_through": 0}
    scenario["goal"].pop("levels", None)
    problem = maintopt.load(scenario)
    plan = np.random.default_rng(seed).integers(0, 3, problem.data.shape).astype(np.int8)
    result, model = (
        maintopt.evaluate(problem, problem.decision(plan)),
        maintopt.build_model(problem, form=form),
    )
    goal = -np.log(result.objective) if problem.goal.name == "reliability" else result.objective
    assert_figures(model, plan, result.metrics, goal)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(20))
def test_a_fixed_plan_of_a_real_plant_gets_the_evaluators_figures(seed, form):
    scenario = random_plant(seed, totals=False, coupling=False, max_stops=False, fixed=False)
    scenario["goal"].pop("levels", None)
    problem, plans = maintopt.load(scenario), plants.all_plans(scenario)
    allowed = np.flatnonzero(plans.allowed)
    if not len(allowed):
        assert maintopt.solve(problem, "highs", warm_start=False).status == "infeasible"
        return
    plan = plans.actions[np.random.default_rng(seed).choice(allowed)]
    result = maintopt.evaluate(problem, problem.decision(plan))
    goal = -np.log(result.objective) if problem.goal.name == "reliability" else result.objective
    assert_figures(maintopt.build_model(problem, form=form), plan, result.metrics, goal)


def assert_figures(model, plan, metrics, goal):
    for (name, period), action in zip(model.maintain, plan.ravel(), strict=True):
        model.maintain[name, period].fix(int(action == 1))
        model.replace[name, period].fix(int(action == 2))
    # The second solve rewards failures and stops, so only rows that pin them give the same figures.
    for pushed in (False, True):
        try:
            ScipDirect().solve(model, solver_options={"presolving/maxrounds": 0, "numerics/feastol": 1e-8})
        except NoOptimalSolutionError:
            # With presolving or without, SCIP can call a model with nonlinear equalities infeasible.
            ScipDirect().solve(model, solver_options={"numerics/feastol": 1e-8})
        for name in (*COSTS, "total_cost", "reliability", "expected_failures", "stops"):
            assert pyo.value(model.component(name)) == pytest.approx(metrics[name], rel=1e-5, abs=1e-4)
        if not pushed:
            assert pyo.value(model.goal) == pytest.approx(goal, rel=1e-5, abs=1e-5)
            model.goal.deactivate()
            model.push = pyo.Objective(expr=-model.expected_failures - model.stops - model.stop_cost)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(14))
def test_the_rows_allow_exactly_the_plans_within_the_limits(seed, form):
    scenario = random_scenario(seed, coupling=True) | {"goal": {"kind": "cost"}}
    problem, plans, rng = maintopt.load(scenario), all_plans(scenario), np.random.default_rng(seed)
    model, allowed = maintopt.build_model(problem, form=form), within_limits(scenario, plans)
    for kept in (True, False):
        for index in rng.permutation(np.flatnonzero(allowed == kept))[:6]:
            load_plan(model, problem, plans.actions[index].astype(np.int8))
            assert (worst_breach(model) < 1e-9) == kept


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(40))
def test_the_rows_allow_exactly_the_plans_that_a_real_plant_allows(seed, form):
    scenario = random_plant(seed, goals=["cost"])
    problem, plans, rng = maintopt.load(scenario), plants.all_plans(scenario), np.random.default_rng(seed)
    model = maintopt.build_model(problem, form=form)
    # A plan that breaks one rule alone shows that no other row stands in for that rule's.
    broken = np.array([~rule(scenario, plans, STRICT) for rule in plants.RULES])
    for chosen in (plans.allowed, *(broken & (broken.sum(axis=0) == 1))):
        for index in rng.permutation(np.flatnonzero(chosen))[:6]:
            load_plan(model, problem, plans.actions[index])
            assert (worst_breach(model) < 1e-7) == plans.allowed[index]


@pytest.mark.parametrize("form", FORMS)
def test_an_action_with_no_price_is_ruled_out(form):
    scenario = plant(2, 3)
    del scenario["components"][1]["replacement_cost"]
    problem = maintopt.load(scenario)
    model = maintopt.build_model(problem, form=form)
    for row, allowed in enumerate((True, False)):
        load_plan(model, problem, np.outer(np.arange(2) == row, [0, 2, 0]).astype(np.int8))
        assert (worst_breach(model) < 1e-9) == allowed


def test_the_manual_has_exactly_the_constraints_of_the_model():
    manual, names = (EXAMPLES.parent / "docs" / "formulation.md").read_text(encoding="utf-8"), set()
    programme = tomllib.loads(
        (EXAMPLES.parent / "tests" / "data" / "programmes" / "tasks_1.toml").read_text(encoding="utf-8")
    )
    programme["groups"]["fitters"]["max_overtime"] = 5
    programme["groups"]["fitters"] |= {"people": 1, "max_duration": 10}
    programme["limits"] = programme.get("limits", {}) | {"max_stop_duration": 10}
    programme["tasks"][0] |= {"duration": 12, "shutdown": "plant", "crew": "fitters"}
    scenarios = (named_scenario("every_kind_of_row"), programme, *map(random_plant, range(20)))
    cases = [(scenario, form) for scenario in scenarios for form in FORMS]
    for scenario, form in (*cases, (EXAMPLES / "floor_10x24.toml", "convex")):
        for rows in maintopt.build_model(maintopt.load(scenario), form=form).component_objects(
            pyo.Constraint
        ):
            assert rows.doc
            names.add(rows.name)
    section = manual[manual.index("## Constraints") : manual.index("## The MILP")]
    # A built model gives each stop one period. Only a solver's own turns have windows of several.
    assert set(re.findall(r"^\| `(\w+)", section, re.M)) == names | {"one_date", "one_job"}


def test_a_limit_that_no_form_can_state_is_refused_by_name():
    problem = maintopt.load(named_scenario("every_kind_of_row"))
    restated = restate(problem, limits=(*problem.limits, Limit("most_jobs_per_stop", at_least=1)))
    with pytest.raises(maintopt.InputError, match="cannot state min_most_jobs_per_stop"):
        maintopt.build_model(restated)


def test_too_many_periods_for_renewals_are_refused():
    seal = {"scale": 40, "shape": 2, "failure_cost": 9, "replacement_cost": 1, "on_failure": "replace"}
    scenario = {"model": "schedule", "horizon": 1000, "components": [seal | {"name": name} for name in "ab"]}
    with pytest.raises(maintopt.InputError, match="renewals need 1,000,000 rows"):
        maintopt.build_model(maintopt.load(scenario | {"stop_cost": 1}))


def test_a_reliability_that_underflows_leaves_finite_rows():
    scenario = plant(3, 6) | {"goal": {"kind": "fuzzy"}}
    for age in (60, 400, 4000):
        scenario["components"][0] |= {"initial_age": age, "scale": 12, "shape": 3}
        problem = maintopt.load(scenario)
        model = maintopt.build_model(problem)
        load_plan(model, problem, np.full((3, 6), 2, np.int8))
        assert worst_breach(model) < 1e-6
        assert model.membership["reliability"].value == pytest.approx(1)


@pytest.mark.parametrize("beta", [0.2, 0.8, 1.3, 2, 2.5, 6])
def test_splitting_an_age_never_overstates_later_failures(beta):
    rng = np.random.default_rng(0)
    nodes, ages = np.array([0, 0.3, 1, 2.5, 9]), rng.uniform(0, 9, 500)
    below, share = split(ages, nodes, beta)
    ends = np.array([ages, nodes[below], nodes[below + 1]])
    for _ in range(6):
        true, low, high = growth(ends, beta)
        assert np.all((1 - share) * low + share * high <= true * (1 + 1e-12))
        ends = (ends + 1) * np.where(rng.random(500) < 0.5, 1, rng.random(500))


def test_only_a_schedule_of_workable_size_has_a_model():
    for problem in (None, maintopt.load(plant(200, 1000))):
        with pytest.raises(maintopt.InputError, match="algebraic"):
            maintopt.build_model(problem)
