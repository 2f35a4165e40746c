"""Stop lengths, lost production and availability in the algebraic model, against brute force."""

import datetime

import numpy as np
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.core.goals import Objective
from maintopt.core.problem import restate
from maintopt.models.schedule.formulations import forms
from maintopt.models.schedule.formulations.values import load_plan
from tests import programmes
from tests.models.schedule.test_algebra import worst_breach
from tests.random_programmes import random_risks
from tests.solvers.algebraic.test_export import optimum_of
from tests.solvers.algebraic.test_tasks import assert_optimum, task

CREW = "fitters.\n1 <= x"


def timed(seed, **keys):
    return random_risks(seed, warning_signs=False, hidden=False, standby=False, **keys)


def kiln(**keys):
    """The plant's stop is set by a job or by the crew, and the mill's is free within it."""
    tasks = [
        task("reline", "4M", 300, 40, duration=30, replaces=["lining"], shutdown="plant", crew=CREW),
        task("seals", "3M", 50, 36, duration=6, tolerance=0.5, shutdown="plant", crew=CREW),
        task("rollers", "3M", 80, 10, duration=20, tolerance=0.5, groups=["mill"]),
    ]
    lining = {"name": "lining", "scale": 6, "shape": 3, "initial_age": 2, "failure_cost": 900}
    return {
        "model": "schedule",
        "time_unit": "month",
        "start": datetime.date(2027, 1, 1),
        "horizon": 4,
        "downtime_cost": 20,
        "tasks": tasks,
        "components": [lining | {"failure_duration": 70}],
        "groups": {CREW: {"people": 2}, "mill": {"downtime_cost": 15, "free_in_plant_stop": True}},
        "goal": {"kind": "cost"},
    } | keys


@pytest.mark.parametrize("seed", range(30))
def test_highs_equals_brute_force(seed, inline):
    scenario = timed(seed)
    result = maintopt.solve(maintopt.load(scenario), "highs", warm_start=False, gap=1e-7)
    assert_optimum(result, programmes.brute_force(scenario))


@pytest.mark.parametrize("seed", range(20))
def test_the_rows_allow_exactly_the_allowed_plans_and_give_their_figures(seed):
    scenario = timed(1000 + seed, goals=["cost"])
    problem, plans = maintopt.load(scenario), programmes.all_plans(scenario)
    model = maintopt.build_model(problem, form=forms.FORMS[seed % 2])
    for index in np.random.default_rng(seed).choice(len(plans.actions), 3):
        load_plan(model, problem, problem.space.encode(plans.decision(index)))
        assert (worst_breach(model) < 1e-7) == plans.allowed[index]
        for name in ("total_cost", "lost_production", "availability") if problem.data.lengths else ():
            assert pyo.value(model.component(name)) == pytest.approx(plans.values[name][index], rel=1e-4)


@pytest.mark.parametrize("suffix", [".lp", ".nl"])
def test_an_exported_file_has_the_optimum_and_no_name(suffix, tmp_path):
    scenario = kiln(limits={"max_stop_duration": 35})
    best = programmes.brute_force(scenario).objective
    assert best > programmes.brute_force(kiln()).objective
    done = maintopt.export(maintopt.load(scenario), tmp_path / f"model{suffix}")
    assert done.exact
    assert optimum_of(tmp_path / f"model{suffix}") == pytest.approx(best, rel=1e-5)
    assert not any("fitters" in file.read_text() for file in tmp_path.iterdir())


def test_a_goal_that_rewards_cost_cannot_lengthen_a_stop(tmp_path):
    problem = restate(maintopt.load(kiln()), goal=Objective("stop_cost", "max"))
    maintopt.export(problem, tmp_path / "model.lp")
    dearest = programmes.all_plans(kiln()).values["stop_cost"].max()
    assert optimum_of(tmp_path / "model.lp") == pytest.approx(dearest)


def a_stop_in_february(model, plans):
    model.own = pyo.Constraint(expr=pyo.inequality(10, model.stop_duration[2], 35))
    hours = plans.rows[None, "max_duration"][:, 1]
    return (hours >= 10) & (hours <= 35)


def mill_outlasts_the_plant(model, plans):
    model.own = pyo.Constraint(expr=sum(model.lost_hours["mill", period] for period in model.periods) >= 1)
    return (plans.rows["mill", "max_duration"] > plans.rows[None, "max_duration"]).any(axis=1)


def less_available(model, plans):
    model.own = pyo.Constraint(expr=model.availability <= 0.96)
    return plans.values["availability"] <= 0.96


@pytest.mark.parametrize("add", [a_stop_in_february, mill_outlasts_the_plant, less_available])
def test_constraints_of_the_user(add, inline):
    problem, plans = maintopt.load(kiln()), programmes.all_plans(kiln())
    model = maintopt.build_model(problem)
    costs = plans.values["total_cost"][plans.allowed]
    best = costs[add(model, plans)[plans.allowed]].min()
    assert best > costs.min()
    result = maintopt.solve(problem, model=model, warm_start=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["scip", "bonmin", "mindtpy"])
def test_the_minlp_solvers_take_stop_lengths(solver):
    scenario = kiln()
    result = maintopt.solve(maintopt.load(scenario), solver, warm_start=False, time_limit=20)
    best = programmes.brute_force(scenario).objective
    assert result.status == ("optimal" if solver == "scip" else "feasible")
    assert result.objective == pytest.approx(best, rel=1e-6 if solver == "scip" else 0.2)


@pytest.mark.parametrize(
    "keys", [{"hidden": True, "demands": 1, "outage_cost": 50}, {"pf_interval": 2, "found_cost": 10}]
)
def test_inspections_are_refused_by_name(keys, tmp_path):
    scenario, name = kiln(), next(iter(keys))
    scenario["components"].append({"name": "trip", "scale": 30, "shape": 1.5, "failure_cost": 100} | keys)
    scenario["tasks"].append(task("test", "2M", 10, 1, inspects=["trip"]))
    problem = maintopt.load(scenario)
    with pytest.raises(maintopt.InputError, match=f"cannot honour {name}"):
        maintopt.solve(problem, "highs")
    for call in (maintopt.build_model, lambda problem: maintopt.export(problem, tmp_path / "model.lp")):
        with pytest.raises(maintopt.InputError, match=f"cannot state {name}"):
            call(problem)
