"""What a planner may type, and the cautions that come back."""

import pytest

import maintopt
from tests.intervals import assert_simulation_agrees, example, metrics, refusal, weibull


def warnings(name, settings):
    return " ".join(maintopt.solve(example(name, settings)).warnings)


@pytest.mark.parametrize("limit", [{"limits.max_downtime": "5%"}, {"limits.min_availability": 0.95}])
def test_other_ways_to_limit_the_share_of_downtime(limit):
    expected = maintopt.solve(example("hidden_failure", {"limits.max_unavailability": 0.05})).decision
    assert maintopt.solve(example("hidden_failure", limit)).decision == expected
    assert expected["inspections"] > 5


def test_a_signature_may_hold_ratios():
    structure = {"n": 3, "signature": [[1, 2, "1/3"], [2, 3, "2 / 3"]]}
    signature = example("three_state", {"structure": structure}).system.signature
    assert signature.probabilities == pytest.approx({(1, 2): 1 / 3, (2, 3): 2 / 3})
    assert "is not a number" in refusal("three_state", {"structure": {"n": 3, "signature": [[1, 2, "1/0"]]}})


def test_an_inspection_at_age_zero_is_none_at_all():
    problem = example("three_state", {"inspect_at": {"min": 0, "max": 3}})
    decision = problem.check({"inspect_at": 0, "maintain_at": 2})
    assert_simulation_agrees(problem, **decision)
    assert maintopt.solve(problem).objective == pytest.approx(6.061174)
    assert "above 0" in refusal("k_out_of_n", {"interval.min": 0})


def test_replacement_is_the_same_under_both_conventions():
    published = example("replacement", {"convention": "published"})
    assert metrics(published, interval=400) == metrics(example("replacement"), interval=400)


def test_running_to_failure_comes_with_the_best_of_a_stated_range():
    assert "interval = 100, on its edge" in warnings("k_out_of_n", {"costs.inspection": 5000})
    assert not warnings("replacement", {"life.shape": 0.8})


def test_a_range_that_is_worse_than_doing_nothing_says_so():
    assert "Doing nothing is better" in warnings("replacement", {"interval": {"min": 10, "max": 100}})
    assert "Doing nothing" not in warnings("replacement", {"interval": {"min": 10, "max": 400}})


def test_no_better_interval_is_promised_beyond_the_horizon():
    said = warnings("opportunistic", {"costs.periodic_inspection": 2000, "simulation.runs": 1000})
    assert "upper edge" in said
    assert "widened" not in said


def test_published_figures_with_no_meaning_say_so():
    assert "no meaning" in warnings("k_out_of_n", {"convention": "published", "n": 200, "k": 200})
    assert "without end" in warnings("three_state", {"convention": "published", "rewards.full": 20})
    assert not warnings("three_state", {"convention": "published"})


def test_a_system_that_is_never_wholly_renewed_is_simulated_without_bias():
    # With k = 1 of 200, each component is renewed alone, at the first inspection after its defect.
    problem = example("k_out_of_n_weibull", {"n": 200, "k": 1, "time_to_defect": weibull(4, 25)})
    inspections_a_life = problem.spec.time_to_defect.survival(range(0, 200, 5)).sum()
    drawn = problem.evaluate([{"interval": 5}], maintopt.Sampling(4096))
    expected = 200 * 50 / 5 + 200 * 200 / (5 * inspections_a_life)
    assert drawn.values["cost_rate"][0] == pytest.approx(expected, abs=3 * drawn.errors("cost_rate")[0])
