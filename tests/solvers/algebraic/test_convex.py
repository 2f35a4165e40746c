import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.mcpp.pyomo_mcpp import mcpp_available
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import maintopt
from maintopt.models.schedule.formulations.charges import PricedFailures
from maintopt.models.schedule.formulations.convex import convex, is_exact
from maintopt.models.schedule.formulations.stop_windows import Stops
from maintopt.models.schedule.formulations.values import read_solution
from maintopt.scenarios.generators import line, plant
from maintopt.solvers.algebraic import minlp
from tests import plants
from tests.random_plants import random_plant
from tests.schedules import COSTS


def wearing(scenario):
    for unit in scenario["components"]:
        unit |= {key: 1.3 for key in ("beta", "shape") if unit.get(key, 1) < 1}
    return scenario


def small_line(**keys):
    return line(3, 8) | {"stop_cost": 20} | keys


def change_first(scenario, keys):
    unit = scenario["components"][0]
    scenario["components"][0] = {
        key: value for key, value in unit.items() if not key.startswith(("maintenance", "alpha"))
    } | keys


def solve_whole(model):
    ScipDirect().solve(model, solver_options={"numerics/feastol": 1e-7})


@pytest.mark.parametrize("seed", range(4))
def test_the_charges_add_up_to_the_failures_of_each_period_at_any_prices(seed):
    rng = np.random.default_rng(seed)
    prices, beta, first_age = rng.uniform(1, 3, 12), rng.uniform(1, 4), rng.uniform(0, 30)
    priced, age, direct = PricedFailures(0.01, beta, prices), first_age, 0
    charged = -priced.since_new(0, np.array([first_age]))
    for period, kept in enumerate(rng.choice([1, 1, 0.4, 0], 12), 1):
        direct += prices[period - 1] * 0.01 * ((age + 1) ** beta - age**beta)
        charged += priced.charge(period, kept, np.array([age + 1]))
        age = kept * (age + 1)
    assert charged + priced.since_new(12, np.array([age])) == pytest.approx([direct])


@pytest.mark.parametrize("inflation", [0, 0.01])
@pytest.mark.parametrize("jobs_are_given", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_plan_gets_the_evaluators_figures_wherever_its_stops_fall(seed, jobs_are_given, inflation):
    problem = maintopt.load(line(4, 36, seed) | {"inflation": {"per_period": inflation}})
    rng, windows = np.random.default_rng(seed), [range(first, first + 4) for first in (1, 8, 12, 25, 33)]
    jobs, plan = rng.integers(0, 3, (4, 5)).astype(np.int8), np.zeros((4, 36), np.int8)
    plan[:, [rng.choice(window) - 1 for window in windows]] = jobs
    model = convex(problem, Stops(windows, jobs if jobs_are_given else None))
    for cell, action in zip(model.maintain, plan.ravel(), strict=True):
        model.maintain[cell].fix(int(action == 1))
        model.replace[cell].fix(int(action == 2))
    model.goal.set_value(model.total_cost + 1000 * model.expected_failures)
    solve_whole(model)
    metrics = maintopt.evaluate(problem, problem.decision(plan)).metrics
    for name in (*COSTS, "expected_failures", "stops"):
        fitted = inflation and name == "failure_cost"
        assert pyo.value(model.component(name)) == pytest.approx(metrics[name], rel=1e-3 if fitted else 1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_of_the_whole_form_equals_brute_force(seed):
    scenario = wearing(random_plant(seed, renewal=False, totals=seed % 2 == 0))
    if seed % 2 == 0:
        # A plan may lie right on a limit, where only the exact prices decide.
        scenario = {key: value for key, value in scenario.items() if key not in ("inflation", "discount")}
    problem, optimum = maintopt.load(scenario), plants.brute_force(scenario)
    model = maintopt.build_model(problem, form="convex")
    if optimum is None:
        ended = ScipDirect().solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
        assert ended.termination_condition.name == "provenInfeasible"
        return
    solve_whole(model)
    result = maintopt.evaluate(problem, problem.decision(read_solution(model)[0]))
    tolerance = 1e-5 if is_exact(problem.data) else 2e-3
    assert result.status != "infeasible"
    assert result.objective == pytest.approx(optimum.objective, rel=tolerance, abs=1e-6)
    stated = np.exp(-model.goal()) if problem.goal.name == "reliability" else model.goal()
    assert stated == pytest.approx(optimum.objective, rel=10 * tolerance, abs=10 * tolerance)


@pytest.mark.parametrize(
    ("solver", "keys"),
    [
        ("mindtpy", {"limits": {"min_reliability": 0.8}}),
        ("bonmin", {"limits": {"max_jobs_per_stop": 2, "no_stop_periods": [1], "max_stops": 2}}),
        ("bonmin", {"goal": {"kind": "fuzzy"}}),
        ("scip", {}),
    ],
)
def test_the_turns_come_near_the_optimum_and_claim_nothing(solver, keys, inline):
    problem = maintopt.load(small_line(**keys))
    result = maintopt.solve(
        problem, solver, warm_start=False, options={"form": "convex", "turns.starts": 1, "turns.patience": 0}
    )
    assert (result.status, result.bound, result.stop_reason) == ("feasible", None, "converged")
    assert result.objective == pytest.approx(maintopt.solve(problem).objective, rel=0.02)


@pytest.mark.parametrize(("solver", "number"), [("bonmin", 1), ("bonmin", 11), ("mindtpy", 104)])
def test_the_turns_cope_with_period_lengths_and_with_models_of_one_kind_of_variable(solver, number):
    scenario = wearing(random_plant(number, renewal=False))
    result = maintopt.solve(
        maintopt.load(scenario), solver, warm_start=False, options={"form": "convex", "turns.patience": 0}
    )
    assert result.objective == pytest.approx(plants.brute_force(scenario).objective)
    assert not any("failed" in warning for warning in result.warnings)


def test_the_turns_keep_a_constraint_of_the_users(inline):
    problem = maintopt.load(small_line())
    model = maintopt.build_model(problem, form="convex")
    model.late = pyo.Constraint(expr=sum(model.replace["asset-1", t] for t in (6, 7)) == 1)
    result = maintopt.solve(
        problem, "bonmin", model=model, warm_start=False, options={"turns.starts": 1, "turns.patience": 0}
    )
    assert result.plan["asset-1"][5:7].count("R") == 1


def test_the_form_is_chosen_by_size_and_by_what_it_can_state(monkeypatch):
    chosen = []
    monkeypatch.setattr(minlp, "run_task", lambda _, work, task: chosen.append(work.args[2]) or ended)
    ended, renewed = minlp.Termination(minlp.StopReason.TIME_LIMIT), plant(10, 24)
    change_first(renewed, {"on_failure": "replace"})
    for scenario, solver in [(plant(5, 12), "bonmin"), (plant(10, 24), "bonmin"), (plant(10, 24), "scip")]:
        maintopt.solve(maintopt.load(scenario), solver, warm_start=False)
    result = maintopt.solve(maintopt.load(renewed), "mindtpy", warm_start=False)
    assert chosen == ["linearised", "convex", "linearised", "linearised"]
    assert any("cannot state on_failure" in warning for warning in result.warnings)


def test_a_component_that_improves_with_age_is_left_alone_and_counted_in_full():
    scenario = line(2, 4) | {"stop_cost": 5, "inflation": {"per_period": 0}}
    scenario["components"][0]["shape"] = 0.6
    problem = maintopt.load(scenario)
    model = maintopt.build_model(problem, form="convex")
    solve_whole(model)
    assert not read_solution(model)[0][0].any()
    assert model.goal() == pytest.approx(maintopt.solve(problem).objective, rel=1e-5)


def test_what_it_cannot_state_is_refused_by_name(tmp_path):
    scenario = small_line()
    change_first(scenario, {"on_failure": "replace"})
    problem = maintopt.load(scenario)
    for attempt in (
        lambda: maintopt.build_model(problem, form="convex"),
        lambda: maintopt.export(problem, tmp_path / "model.nl", form="convex"),
        lambda: maintopt.solve(problem, "bonmin", options={"form": "convex"}),
    ):
        with pytest.raises(maintopt.InputError, match="convex form cannot state on_failure"):
            attempt()


@pytest.mark.parametrize("ending", ["nl", "gms"])
@pytest.mark.parametrize("inflation", [0, 0.01])
def test_an_exported_file_says_whether_it_is_exact(inflation, ending, tmp_path):
    problem = maintopt.load(small_line(inflation={"per_period": inflation}))
    written = maintopt.export(problem, tmp_path / f"model.{ending}", form="convex")
    assert written.exact == (not inflation) == (not any("approximates" in note for note in written.warnings))
    assert "wear_law" in (tmp_path / ("model.row" if ending == "nl" else "model.gms")).read_text()


@pytest.mark.parametrize(
    "options",
    [
        {"strategy": "FP"},
        {"strategy": "FP", "form": "literal"},
        {"ecp_tolerance": 1e-4, "form": "convex", "turns.starts": 1},
    ],
)
def test_mindtpys_other_strategies_find_plans(options, inline):
    problem = maintopt.load(line(2, 4) | {"stop_cost": 5})
    result = maintopt.solve(problem, "mindtpy", warm_start=False, options=options)
    assert (result.status, result.stop_reason) == ("feasible", "converged")
    assert result.objective == pytest.approx(maintopt.solve(problem).objective, rel=0.15)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        *([] if mcpp_available() else [({"strategy": "GOA"}, r"MC\+\+")]),
        ({"strategy": "OA", "ecp_tolerance": 0.1}, "strategy=ECP"),
        ({"single_tree": True}, "gurobi_persistent"),
        ({"turns.gap": 2}, "turns.gap"),
        ({"turns.gap": 0.1, "form": "literal"}, "convex form only"),
    ],
)
def test_an_option_that_cannot_work_is_refused_with_the_reason(options, reason, inline):
    with pytest.raises(maintopt.InputError, match=reason):
        maintopt.solve(maintopt.load(small_line()), "mindtpy", warm_start=False, options=options)
