"""The algebraic model of programmes of tasks, against brute force."""

import datetime

import numpy as np
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.core.goals import Objective
from maintopt.core.problem import restate, violation
from maintopt.models.schedule.formulations import forms
from maintopt.models.schedule.formulations.values import load_plan
from tests import programmes
from tests.models.schedule.test_algebra import worst_breach
from tests.random_programmes import random_programme
from tests.solvers.algebraic.test_export import NAMES, optimum_of


def task(name, frequency, cost, hours, **keys):
    done = datetime.date(2026, 12, 20)
    return {"name": name, "frequency": frequency, "last_done": done, "cost": cost, "hours": hours} | keys


def mill(names=("round", "service", "overhaul", "liner")):
    """An overhaul includes a service, which includes a frequent round. Their hours may need overtime."""
    rounds, service, overhaul, liner = names
    tasks = [
        task(rounds, "10D", 10, 1),
        task(service, "2M", 80, 4, tolerance=0.5, includes=[rounds]),
        task(overhaul, "4M", 300, 7, includes=[service], replaces=[liner], shutdown="plant"),
    ]
    return {
        "model": "schedule",
        "time_unit": "month",
        "start": datetime.date(2027, 1, 1),
        "horizon": 6,
        "stop_cost": 60,
        "tasks": [keys | {"crew": "fitters"} for keys in tasks],
        "components": [{"name": liner, "scale": 7, "shape": 2.8, "initial_age": 2, "failure_cost": 1500}],
        "groups": {"fitters": {"rate": 5, "max_hours": 5.5, "overtime_cost": 12}},
        "goal": {"kind": "cost"},
    }


def assert_optimum(result, optimum):
    assert result.status == ("optimal" if optimum else "infeasible")
    assert not optimum or result.objective == pytest.approx(optimum.objective, rel=2e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(100))
def test_highs_equals_brute_force(seed, inline):
    scenario = random_programme(seed)
    result = maintopt.solve(maintopt.load(scenario), "highs", warm_start=seed % 4 == 3)
    assert_optimum(result, programmes.brute_force(scenario))


@pytest.mark.parametrize("seed", range(100))
def test_the_rows_allow_exactly_the_allowed_plans_and_give_their_cost(seed):
    scenario, rng = random_programme(1000 + seed, goals=["cost"]), np.random.default_rng(seed)
    problem, plans = maintopt.load(scenario), programmes.all_plans(scenario)
    model = maintopt.build_model(problem, form=forms.FORMS[seed % 2])
    for index in rng.choice(len(plans.actions), 3):
        plan = problem.space.encode(plans.decision(index))
        load_plan(model, problem, plan)
        assert (worst_breach(model) < 1e-7) == plans.allowed[index]
        assert pyo.value(model.total_cost) == pytest.approx(plans.values["total_cost"][index], rel=1e-4)
        # One job more or less mostly breaks a due date.
        row, period = rng.choice(problem.space.written), rng.integers(plan.shape[1])
        plan[row, period] = 0 if plan[row, period] else problem.data.task_jobs[row]
        load_plan(model, problem, plan)
        assert (worst_breach(model) < 1e-7) == (not violation(problem, problem.measure(plan[None]))[0])


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["scip", "bonmin"])
def test_the_minlp_solvers_take_tasks(solver):
    scenario = mill() | {"horizon": 4}
    result = maintopt.solve(maintopt.load(scenario), solver, warm_start=False, time_limit=20)
    best = programmes.brute_force(scenario).objective
    assert result.status == ("optimal" if solver == "scip" else "feasible")
    assert best * (1 - 1e-6) <= result.objective <= best * (1 + (1e-6 if solver == "scip" else 0.2))


def test_a_goal_that_rewards_cost_cannot_invent_overtime(inline):
    problem = restate(maintopt.load(mill()), goal=Objective("maintenance_cost", "max"))
    result = maintopt.solve(problem, "highs", warm_start=False, time_limit=5)
    dearest = programmes.all_plans(mill()).values["maintenance_cost"].max()
    assert (result.status, result.objective) == ("optimal", pytest.approx(dearest))


def paid(model, plans):
    model.own = pyo.Constraint(expr=model.job["service", 2] == 1)
    return plans.actions[:, plans.names.index("service"), 1] > 0


def done(model, plans):
    model.own = pyo.Constraint(expr=model.done["service", 1] >= 1)
    return plans.actions[:, [*map(plans.names.index, ("service", "overhaul"))], 0].any(axis=1)


def replaced(model, plans):
    model.replaced["liner", 5].fix(1)
    return plans.actions[:, plans.names.index("overhaul"), 4] > 0


def every_round(model, plans):
    model.own = pyo.Constraint(expr=sum(model.job["round", period] for period in (2, 3)) == 5)
    return ~plans.actions[:, [*map(plans.names.index, ("service", "overhaul"))], 1:3].any(axis=(1, 2))


def little_overtime(model, plans):
    model.own = pyo.Constraint(model.periods, rule=lambda _, period: model.overtime["fitters", period] <= 1)
    return ~plans.actions[:, plans.names.index("overhaul")].any(axis=1)


@pytest.mark.parametrize("add", [paid, done, replaced, every_round, little_overtime])
def test_own_rows_name_tasks(add, inline):
    problem, plans = maintopt.load(mill()), programmes.all_plans(mill())
    model = maintopt.build_model(problem)
    costs = plans.values["total_cost"]
    least = costs[add(model, plans)].min()
    assert least > costs.min()
    result = maintopt.solve(problem, model=model, warm_start=add is paid)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=2e-6))


def test_a_row_on_the_flow_is_refused():
    model = maintopt.build_model(problem := maintopt.load(mill()))
    model.block_flow[0].fix(0)
    with pytest.raises(maintopt.InputError, match=r"block_flow.*Use job, done"):
        maintopt.solve(problem, model=model)


@pytest.mark.parametrize("suffix", [".nl", ".lp", ".mps"])
def test_a_file_has_the_optimum_and_own_rows_whatever_the_names(suffix, tmp_path):
    problem = maintopt.load(mill(NAMES))
    model, plans = maintopt.build_model(problem), programmes.all_plans(mill())
    model.own = pyo.Constraint(expr=model.done[NAMES[1], 1] + model.overtime["fitters", 1] >= 3)
    exported = maintopt.export(problem, tmp_path / f"model{suffix}", model=model)
    assert exported.exact
    assert set(NAMES) < set(exported.components.values())
    assert not any(
        name in file.read_text("ascii") for file in tmp_path.iterdir() for name in ("pump", "fitters")
    )
    least = plans.values["total_cost"][plans.actions[:, plans.names.index("overhaul"), 0] > 0].min()
    assert optimum_of(tmp_path / f"model{suffix}") == pytest.approx(least, rel=1e-5)


def test_too_many_arcs_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(forms, "MAX_BLOCK_ARCS", 10)
    for write in (maintopt.build_model, lambda problem: maintopt.export(problem, tmp_path / "model.lp")):
        with pytest.raises(maintopt.InputError, match=r"The limit is 10\. Plan fewer periods"):
            write(maintopt.load(mill()))


def test_a_block_that_is_cut_down_has_no_model_and_no_proof():
    scenario = mill() | {"horizon": 2}
    scenario["tasks"] = [task(f"t{index}", "1Y", 50 + index, 1, replaces=["liner"]) for index in range(14)]
    problem = maintopt.load(scenario | {"groups": {}})
    with pytest.raises(maintopt.InputError, match=r"'t0', .* too many plans together"):
        maintopt.build_model(problem)
    result = maintopt.solve(problem, "highs", warm_start=False)
    assert (result.status, result.bound) == ("unknown", None)
    assert "too many plans together" in result.warnings[-1]
