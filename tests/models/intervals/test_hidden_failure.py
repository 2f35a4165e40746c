import numpy as np
import pytest
from scipy import integrate

import maintopt
from tests.intervals import assert_simulation_agrees, example, metrics, random_costs, random_life, refusal

PRINTED = [589.2194, 407.1509, 343.5973, 318.6649, 310.1971, 310.4668]
PRINTED += [316.1689, 324.8440, 336.3636, 348.9052, 364.0841, 378.0240]


def solved(settings=None):
    return maintopt.solve(example("hidden_failure", settings))


def test_the_papers_totals():
    result = solved({"convention": "published"})
    for count, (found, printed) in enumerate(
        zip(result.details["curve"]["objective"], PRINTED, strict=True), 1
    ):
        assert found == pytest.approx(printed, rel=0.003 if count in (7, 9, 11) else 0.0002)
    assert (result.status, result.decision) == ("optimal", {"inspections": 5, "interval": 2.4})


@pytest.mark.parametrize(
    ("cost", "prices", "counts"),
    [
        # The paper prints 10 for an inspection cost of 5.
        ("inspection", [0, 5, 10, 15, 20, 30, 45, 85], [12, 11, 8, 6, 5, 4, 3, 2]),
        ("downtime", [0, 20, 40, 60, 100, 140, 180, 220, 280], [1, 2, 3, 4, 5, 6, 7, 8, 9]),
    ],
)
def test_the_papers_best_counts(cost, prices, counts):
    results = [solved({"convention": "published", f"costs.{cost}": price}) for price in prices]
    assert [result.decision["inspections"] for result in results] == counts


@pytest.mark.parametrize(("rate", "increase", "age", "shocks"), [(1 / 6, 0.1, 0, 0), (1.5, 0.4, 3, 2)])
def test_survival_matches_an_ode_solver(rate, increase, age, shocks):
    multipliers = (1 + increase) ** np.minimum(shocks + np.arange(60), 45)

    def change(time, state):
        alive, hazard = state[:-1], 0.19 * ((age + time) / 10) ** 0.9
        return np.r_[rate * (np.r_[0, alive[:-1]] - alive) - hazard * multipliers * alive, alive.sum()]

    end = integrate.solve_ivp(change, (0, 12), np.eye(61)[0], "LSODA", rtol=1e-10, atol=1e-13).y[:, -1]
    settings = {"shock_rate": rate, "shock_increase": increase, "initial_age": age, "initial_shocks": shocks}
    found = metrics(example("hidden_failure", settings), inspections=1)
    assert [found["expected_failures"], found["downtime"]] == pytest.approx(
        [1 - end[:-1].sum(), 12 - end[-1]]
    )


@pytest.mark.parametrize("seed", range(10))
def test_simulation_agrees_on_random_parameters(seed):
    random = np.random.default_rng(seed)
    settings = {"life": random_life(random, 8), "shock_rate": random.uniform(0, 1.5)}
    settings |= {"shock_increase": random.uniform(0, 0.4), **random_costs(random, "repair", "downtime")}
    if seed % 2:
        settings |= {"initial_age": random.uniform(0, 9), "initial_shocks": int(random.integers(4))}
    assert_simulation_agrees(example("hidden_failure", settings), inspections=int(random.integers(1, 20)))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_no_answer_depends_on_the_unit_of_time(unit):
    times = {"horizon": 12 * unit, "min_interval": unit, "life.scale": 10 * unit}
    result = solved(times | {"shock_rate": 1 / 6 / unit, "costs.downtime": 120 / unit})
    assert result.details["curve"]["objective"] == pytest.approx(
        solved().details["curve"]["objective"], rel=1e-8
    )
    assert result.objective == pytest.approx(309.6147, abs=1e-4)


def test_the_cheapest_count_that_keeps_downtime_under_two_percent():
    settings = {"min_interval": 0.1}
    result, problem = (
        solved(settings | {"limits.max_unavailability": "2%"}),
        example("hidden_failure", settings),
    )
    count = result.decision["inspections"]
    shares = [metrics(problem, inspections=near)["unavailability"] for near in (count, count - 1)]
    assert shares[0] <= 0.02 < shares[1]
    assert result.status == "optimal"


def test_a_limit_out_of_reach_is_proven_so():
    result = solved({"limits.max_unavailability": "2%"})
    assert result.status == "infeasible"
    assert result.details["at_fault"][0]["limit"] == "max_unavailability"


def test_a_decision_is_a_count_or_an_interval_that_divides_the_horizon():
    problem = example("hidden_failure")
    assert (
        problem.check({"interval": 3})
        == problem.check({"inspections": 4.0})
        == {"inspections": 4, "interval": 3}
    )
    for bad in (
        {"interval": 5},
        {"inspections": 2.5},
        {"inspections": 0},
        {"inspections": 2, "interval": 3},
        {},
    ):
        with pytest.raises(maintopt.InputError):
            problem.check(bad)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"min_interval": 13}, "longer than the horizon"),
        ({"min_interval": 1e-9}, "10,000 inspections"),
        ({"shock_rate": 1e6}, "10,000 shocks"),
        ({"initial_age": 1e9}, "older than life allows"),
        ({"goal.kind": "downtim"}, "Did you mean 'downtime'"),
    ],
)
def test_bad_input(settings, words):
    assert words in refusal("hidden_failure", settings)
