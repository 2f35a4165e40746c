"""A quick share of `python -m tests.agreement`, and the cases that once had a wrong answer."""

from dataclasses import replace

import pytest

import maintopt
from tests.agreement import AGREED, SOLVERS, UNPROVEN, in_process, judge, verdict
from tests.schedules import named_scenario


@pytest.mark.parametrize(
    ("solver", "count"), [("exact", 150), ("lagrangian", 100), ("warm", 40), ("cold", 100)]
)
def test_wide_scenarios_agree_with_brute_force(solver, count):
    verdicts = {seed: verdict(solver, seed) for seed in range(count)}
    assert {seed: found for seed, found in verdicts.items() if found not in (AGREED, UNPROVEN)} == {}
    assert [*verdicts.values()].count(UNPROVEN) <= 0.03 * count


@pytest.mark.parametrize(
    ("name", "solver", "objective"),
    [
        *(("dear_work", solver, pytest.approx(158274413696)) for solver in SOLVERS),
        *(("rare_failures", solver, pytest.approx(1, abs=1.1e-10)) for solver in SOLVERS),
        *(("flat_reliability", solver, pytest.approx(0.685929, rel=1e-4)) for solver in SOLVERS),
    ],
)
def test_extreme_numbers_get_the_right_proof(name, solver, objective):
    scenario = named_scenario(name)
    with in_process():
        result = maintopt.solve(maintopt.load(scenario), **SOLVERS[solver][0])
    assert (result.status, result.objective) == ("optimal", objective)
    assert judge(scenario, result) == AGREED


@pytest.mark.parametrize(
    "name", ["presolve_misleads_highs", "score_below_tolerance", "floor_at_the_best_plan"]
)
def test_coefficients_below_the_tolerance_of_highs_give_no_wrong_proof(name):
    scenario = named_scenario(name)
    with in_process():
        result = maintopt.solve(maintopt.load(scenario), "highs", warm_start=False)
    assert result.decision is not None
    assert judge(scenario, result) in (AGREED, UNPROVEN)


def test_the_tie_break_keeps_the_proven_plan_where_two_levels_lie_close():
    scenario = named_scenario("flat_failure_cost")
    result = maintopt.solve(maintopt.load(scenario))
    assert judge(scenario, result) == AGREED


def test_the_judge_notices_each_kind_of_wrong_answer():
    scenario = named_scenario("dear_work")
    right = maintopt.solve(maintopt.load(scenario))
    dearer = maintopt.evaluate(maintopt.load(scenario), {"plan": {"c0": "--R--R--"}})
    nothing = maintopt.evaluate(maintopt.load(scenario), {"plan": {"c0": "--------"}})
    assert (judge(scenario, right), judge(scenario, dearer)) == (AGREED, UNPROVEN)
    for wrong, words in (
        (replace(right, status="infeasible"), "infeasible, but"),
        (replace(right, bound=right.bound * 1.0001), "the bound is"),
        (replace(right, objective=right.objective * 0.9999), "the objective is"),
        (replace(dearer, status="optimal"), "optimal at"),
        (replace(nothing, status="feasible"), "breaks a limit"),
    ):
        assert words in judge(scenario, wrong)
