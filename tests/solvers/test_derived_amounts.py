"""Limits and levels such as "+30%", the payoff table, and the warning about a dominated fuzzy plan."""

import copy
import json
import tomllib

import numpy as np
import pytest

import maintopt
from maintopt.solvers.auxiliary import derivation
from maintopt.solvers.verification import empty_result
from tests.schedules import COSTS, EXAMPLES, all_plans, brute_force, random_scenario, scores, within_limits

PUMPS = {
    "model": "schedule",
    "horizon": 5,
    "stop_cost": 40,
    "components": [
        {"name": name, "scale": scale, "shape": 2.6, "alpha": 0.3, "initial_age": 2}
        | {"failure_cost": 500, "maintenance_cost": 20, "replacement_cost": 90}
        for name, scale in (("a", 6), ("b", 8))
    ],
}


def pumps(**keys):
    return maintopt.load(PUMPS, settings=keys)


def amounts(result):
    return {item["key"]: item["amount"] for item in result.details["derived_amounts"]}


@pytest.mark.parametrize("seed", range(25))
def test_a_relative_limit_equals_brute_force(seed):
    scenario, name = random_scenario(seed), ("total_cost", "failure_cost")[seed % 2]
    scenario["limits"].pop(f"max_{name}", None)
    plans = all_plans(scenario)
    allowed, stated = within_limits(scenario, plans), copy.deepcopy(scenario)
    stated["limits"][f"max_{name}"] = "+12.5%"
    result = maintopt.solve(maintopt.load(stated))
    if allowed.any():
        scenario["limits"][f"max_{name}"] = amount = 1.125 * plans.values[name][allowed].min()
        assert amounts(result) == {f"limits.max_{name}": pytest.approx(amount, rel=2e-6)}
    optimum = brute_force(scenario)
    assert result.status == ("optimal" if optimum else "infeasible")
    assert result.objective == (optimum and pytest.approx(optimum.objective, rel=1e-5))


def payoff_levels(plans, allowed, names):
    losses = {name: plans.values[name] * (-1 if name == "reliability" else 1) for name in names}
    rows = []
    for first in names:
        left = allowed.copy()
        for name in (first, *names):
            least = losses[name][left].min()
            left &= losses[name] <= least + 1e-11 * abs(least)
        rows.append(left.argmax())
    ranked = {name: plans.values[name][rows][np.argsort(losses[name][rows])] for name in names}
    return {name: {"best": values[0], "worst": values[-1]} for name, values in ranked.items()}


@pytest.mark.parametrize("seed", range(20))
def test_the_payoff_table_equals_a_lexicographic_brute_force(seed):
    scenario = random_scenario(seed)
    names = [name for at, name in enumerate((*COSTS, "reliability")) if (at + seed) % 4]
    weights = {name: int(name in names) for name in (*COSTS, "reliability")}
    scenario["goal"] = {"kind": "fuzzy", "weights": weights, "default_levels": "payoff"}
    plans, result = all_plans(scenario), maintopt.solve(maintopt.load(scenario))
    if not (allowed := within_limits(scenario, plans)).any():
        assert result.status == "infeasible"
        return
    scenario["goal"]["levels"] = levels = payoff_levels(plans, allowed, names)
    for name in names:
        found = result.details["goal"]["levels"][name]
        assert found == pytest.approx(levels[name] | {"weight": 1}, rel=1e-5)
    rated = scores(scenario, plans, 1e-9)
    assert result.objective == pytest.approx(rated.score[rated.allowed].max(), rel=1e-4)


def test_an_objective_with_a_stated_worst_still_breaks_ties_in_the_payoff_table():
    # Many plans have no maintenance, and many have no stop. Failure cost is the first to choose among them.
    scenario, names = copy.deepcopy(PUMPS) | {"horizon": 3}, (*COSTS, "reliability")
    scenario["components"][1] |= {"replacement_cost": 70}
    plans = all_plans(scenario)
    worst = float(np.quantile(plans.values["failure_cost"], 0.9)) * 1.0001
    scenario["goal"] = {"kind": "fuzzy", "default_levels": "payoff"}
    scenario["goal"]["levels"] = {"failure_cost": {"worst": worst}}
    levels = payoff_levels(plans, plans.values["failure_cost"] <= worst, names)
    levels["failure_cost"]["worst"] = worst
    found = maintopt.solve(maintopt.load(scenario)).details["goal"]["levels"]
    assert found == {name: pytest.approx(levels[name] | {"weight": 1}, rel=1e-5) for name in names}


def test_a_relative_worst_level_of_total_cost_starts_from_the_least():
    least = maintopt.solve(pumps()).objective
    keys = {"goal.kind": "fuzzy", "goal.weights.total_cost": 1, "goal.levels.total_cost.worst": "+30%"}
    levels = maintopt.solve(pumps(**keys)).details["goal"]["levels"]
    assert levels["total_cost"] == pytest.approx({"best": least, "worst": 1.3 * least, "weight": 1})


def test_a_relative_number_of_stops_is_rounded_down():
    problem = pumps(**{"limits.max_stops": "+60%", "limits.min_reliability": 0.6, "goal.kind": "reliability"})
    plans = all_plans(PUMPS)
    least = plans.values["stops"][plans.values["reliability"] >= 0.6].min()
    assert least > 0
    assert maintopt.solve(problem).scenario["limits"]["max_stops"] == int(1.6 * least)


@pytest.mark.parametrize(
    "keys",
    [
        {"goal.kind": "reliability", "limits.max_total_cost": "+30%"},
        {"goal.kind": "fuzzy", "goal.default_levels": "payoff", "goal.levels.failure_cost.worst": "+80%"},
    ],
)
def test_a_saved_result_is_priced_again_without_a_solve(keys, tmp_path, monkeypatch):
    problem = pumps(**keys)
    result = maintopt.solve(problem)
    assert maintopt.evaluate(problem, result).objective == result.objective
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    monkeypatch.delattr(derivation, "auxiliary_solve")
    again = maintopt.evaluate(maintopt.load(tmp_path / "result.json"), result)
    assert (again.status, again.objective) == ("feasible", result.objective)
    assert again.scenario == result.scenario
    assert "+" not in str(result.scenario)
    assert "derived_amounts" in maintopt.tables(result)


def test_every_use_keeps_a_relative_limit(tmp_path):
    problem = pumps(**{"goal.kind": "reliability", "limits.max_total_cost": "+10%"})
    amount = 1.1 * maintopt.solve(pumps()).objective
    plain = pumps(**{"goal.kind": "reliability", "limits.max_total_cost": amount})
    best = maintopt.solve(plain)
    assert best.objective < maintopt.solve(pumps(**{"goal.kind": "reliability"})).objective

    front = maintopt.pareto(problem)
    assert front.points[-1].metrics["reliability"] == pytest.approx(best.objective)
    assert front.scenario["limits"]["max_total_cost"] == pytest.approx(amount)
    assert maintopt.evaluate(problem, {"plan": {"a": "RRRRR", "b": "RRRRR"}}).status == "infeasible"
    for name, item in (("relative", problem), ("plain", plain)):
        maintopt.export(item, tmp_path / f"{name}.lp")
    assert (tmp_path / "relative.lp").read_text() == (tmp_path / "plain.lp").read_text()
    assert maintopt.build_model(problem).nconstraints() == maintopt.build_model(plain).nconstraints()


def test_studies_and_comparisons_keep_a_relative_limit():
    problem = pumps(**{"goal.kind": "reliability", "limits.max_total_cost": "+10%"})
    best = maintopt.solve(problem)
    (row,) = maintopt.compare(problem, "exact").rows
    assert (row.objective, row["details"]["derived_amounts"]) == (
        best.objective,
        best.details["derived_amounts"],
    )
    study = maintopt.study(problem, {"stop_cost": [40, 4000]}, workers=1)
    assert study.rows[0].objective == best.objective
    assert study.regret["values"][0] == [best.objective, None]


def test_a_least_value_without_a_proof_is_said_to_be_so():
    keys = {"goal.kind": "failure_rate", "limits.max_cost_rate": "+5%"}
    least = maintopt.solve(maintopt.load(EXAMPLES / "replacement.toml", settings={"goal.kind": "cost"}))
    result = maintopt.solve(maintopt.load(EXAMPLES / "replacement.toml", settings=keys))
    (item,) = result.details["derived_amounts"]
    assert item["amount"] == pytest.approx(1.05 * least.objective)
    assert result.metrics["cost_rate"] <= item["amount"] * (1 + 1e-9)
    assert least.status == "feasible"
    assert not item["proven"]
    assert any("is not proven" in warning for warning in result.warnings)


def test_with_no_plan_to_measure_from_the_answer_is_unknown(monkeypatch):
    monkeypatch.setattr(derivation, "auxiliary_solve", lambda problem, _: empty_result(problem, "", "", 0))
    result = maintopt.solve(pumps(**{"limits.max_total_cost": "+30%"}))
    assert (result.status, result.decision) == ("unknown", None)
    assert "limits.max_total_cost" in result.warnings[-1]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("limits.max_total_cost", "30%", '"+30%"'),
        ("limits.max_total_cost", "-30%", '"+30%"'),
        ("limits.max_total_cost", "+30", '"+30%"'),
        ("limits.max_total_cost", "+2,5%", '"+2.5%"'),
        ("limits.max_jobs_per_stop", "+30%", "is not a number"),
        ("goal.levels.reliability.worst", "+30%", "more of this objective is better"),
        ("goal.levels.stop_cost", {"best": "+30%", "worst": "+5%"}, "Swap them"),
        ("goal.default_levels", "ideal", "payoff"),
    ],
)
def test_mistakes_are_named(key, value, words):
    with pytest.raises(maintopt.InputError) as caught:
        pumps(**{key: value})
    assert words in str(caught.value)


@pytest.mark.parametrize("seed", range(30))
def test_the_warning_comes_exactly_when_a_plan_is_better_in_both(seed):
    scenario = random_scenario(seed) | {"goal": {"kind": "fuzzy"}}
    plans, result = all_plans(scenario), maintopt.solve(maintopt.load(scenario))
    if result.decision is None:
        assert "dominated_by" not in result.details
        return
    cost, failures = plans.values["total_cost"], -np.log(plans.values["reliability"])
    at, allowed = plans.position(result.decision), scores(scenario, plans).allowed
    better = allowed & (cost < 0.999 * cost[at]) & (failures < 0.999 * failures[at])
    assert ("dominated_by" in result.details) == better.any()
    if better.any():
        assert better[plans.position(result.details["dominated_by"]["decision"])]


def test_the_remedy_can_be_pasted_and_ends_the_warning():
    problem = maintopt.load(EXAMPLES / "five_components.toml")
    (warning,) = maintopt.solve(problem).warnings
    pasted = tomllib.loads(warning[warning.index("goal = {") :])
    result = maintopt.solve(maintopt.load(problem.scenario | pasted))
    assert result.status == "optimal"
    assert set(result.memberships) == {"total_cost", "expected_failures"}
    assert not any("Another plan" in warning for warning in result.warnings)


def test_a_study_gives_the_warning_once():
    study = maintopt.study(EXAMPLES / "five_components.toml", {"stop_cost": [3000, 3100, 3200]}, workers=1)
    assert sum("goal = {" in warning for warning in study.warnings) == 1
    assert "In 3 of 3 rows" in study.warnings[-1]


def test_a_scan_of_every_candidate_stays_a_proof_under_a_relative_limit(tmp_path):
    scenario = maintopt.example("hidden_failure", tmp_path)
    result = maintopt.solve(maintopt.load(scenario, settings={"limits.max_total_cost": "+30%"}))
    assert (result.stop_reason, result.status) == ("exhausted", "optimal")
    assert result.objective == maintopt.solve(maintopt.load(scenario)).objective
