import pickle

import pytest

import maintopt
from tests.intervals import SCENARIOS, example

NAMES = ["hidden_failure", "k_out_of_n", "k_out_of_n_weibull", "opportunistic", "replacement", "three_state"]
QUICK = {"simulation.runs": 2000}


@pytest.mark.parametrize("name", NAMES)
def test_a_problem_survives_pickling_and_its_stored_scenario(name):
    problem = example(name, QUICK)
    result = maintopt.solve(problem)
    for copy in (pickle.loads(pickle.dumps(problem)), maintopt.load(result.to_dict()["scenario"])):
        assert maintopt.evaluate(copy, result.decision).metrics == result.metrics
    parts = [value for key, value in result.metrics.items() if key.endswith("_cost") and key != "total_cost"]
    assert sum(parts) - result.metrics.get("reward_rate", 0) == pytest.approx(result.objective)


@pytest.mark.parametrize("name", NAMES)
def test_the_fuzzy_goal_gives_up_some_cost_for_the_second_objective(name):
    cheapest = maintopt.solve(example(name, QUICK))
    problem = example(name, QUICK | {"goal.kind": "fuzzy"})
    result, second = maintopt.solve(problem), problem.objectives[1].name
    assert result.metrics[second] < cheapest.metrics[second]
    assert result.objective == pytest.approx(sum(result.memberships.values()))


@pytest.mark.parametrize("name", NAMES)
def test_every_objective_has_a_limit(name):
    problem = example(name)
    keys = {f"{'max' if item.sense == 'min' else 'min'}_{item.name}" for item in problem.objectives}
    assert keys <= set(type(problem.spec.limits).model_fields)


def test_the_command_prices_run_to_failure_and_checks_it_by_simulation(run_here):
    done = run_here(
        "evaluate", SCENARIOS / "replacement.toml", "--at", "interval=none", "--simulate", "--json"
    )
    drawn = done.json["details"]["simulation"]
    assert (done.code, done.json["decision"]) == (0, {"interval": None})
    assert (
        abs(drawn["metrics"]["cost_rate"] - done.json["objective"])
        < 4 * drawn["standard_errors"]["cost_rate"]
    )
