"""Free inspection dates of a hidden failure, against a brute force that shares no code with the model."""

import math
import random
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import integrate

import maintopt
from maintopt.solvers.inspection import beam_search
from tests.intervals import assert_simulation_agrees, example, refusal

BEST = [4, 6, 8, 10, 12]


def free(settings=None):
    return example("hidden_failure", {"spacing": "free", **(settings or {})})


def survival(keys, age=0, shocks=0):
    """For each whole month of a Weibull life: the chance that it works, and its time working."""
    shape, scale = keys["life"]["shape"], keys["life"]["scale"]
    rate, increase = keys["shock_rate"], keys["shock_increase"]

    def change(time, state):
        alive, hazard = state[:-1], shape / scale * ((age + time) / scale) ** (shape - 1)
        hazard *= (1 + increase) ** shocks
        if keys.get("convention") == "published":
            return np.r_[-hazard * math.exp(increase * rate * time) * alive, alive.sum()]
        hazards = hazard * (1 + increase) ** np.arange(len(alive))
        return np.r_[rate * (np.r_[0, alive[:-1]] - alive) - hazards * alive, alive.sum()]

    months = np.arange(keys["horizon"] + 1)
    states = integrate.solve_ivp(
        change, months[[0, -1]], np.eye(26)[0], t_eval=months, rtol=1e-10, atol=1e-12
    ).y
    return states[:-1].sum(axis=0), states[-1]


def every_plan(problem):
    """The metrics of each allowed set of months."""
    keys = problem.scenario
    horizon, costs = int(keys["horizon"]), keys["costs"]
    first, new = survival(keys, keys.get("initial_age", 0), keys.get("initial_shocks", 0)), survival(keys)

    @cache
    def from_renewal(start, dates):
        works, worked = new if start else first
        failures = downtime = 0.0
        for at, (before, date) in enumerate(pairwise((start, *dates)), 1):
            young, old = before - start, date - start
            later_failures, later_downtime = from_renewal(date, dates[at:])
            found = works[young] - works[old]
            failures += found * (1 + later_failures)
            downtime += works[young] * (old - young) - (worked[old] - worked[young]) + found * later_downtime
        return failures, downtime

    plans = {}
    for count in range(horizon):
        for earlier in combinations(range(1, horizon), count):
            if min(np.diff([0, *earlier, horizon])) >= keys["min_interval"]:
                failures, downtime = from_renewal(0, dates := (*earlier, horizon))
                cost = (
                    costs["inspection"] * len(dates)
                    + costs["repair"] * failures
                    + costs["downtime"] * downtime
                )
                plans[dates] = {"total_cost": cost, "downtime": downtime, "expected_failures": failures}
    return plans


def random_settings(seed):
    rng = random.Random(seed)
    return {
        "horizon": 10,
        "date_step": 1,
        "min_interval": rng.choice([1, 1, 2]),
        "life.shape": rng.uniform(1, 4),
        "life.scale": rng.uniform(2, 12),
        "initial_age": rng.choice([0, 3]),
        "initial_shocks": rng.choice([0, 2]),
        "costs.inspection": rng.uniform(2, 40),
        "costs.repair": rng.uniform(0, 300),
    }


@pytest.mark.parametrize(("convention", "cost"), [("published", 299.76), ("process", 299.18)])
def test_the_papers_example(convention, cost):
    result = maintopt.solve(problem := free({"convention": convention}))
    plans = every_plan(problem)
    assert len(plans) == 2048
    assert list(min(plans, key=lambda dates: plans[dates]["total_cost"])) == BEST
    assert (result.status, result.decision) == ("optimal", {"inspections": 5, "dates": BEST})
    assert result.objective == pytest.approx(plans[tuple(BEST)]["total_cost"], rel=1e-7)
    assert result.objective == pytest.approx(cost, abs=0.005)


def test_a_plain_simulation_agrees():
    rng, costs = random.Random(1), []

    def life():
        time, multiplier = 0.0, 1.0
        while True:
            shock = time + rng.expovariate(1 / 6)
            failure = 10 * ((time / 10) ** 1.9 + rng.expovariate(multiplier)) ** (1 / 1.9)
            if failure < shock:
                return failure
            time, multiplier = shock, multiplier * 1.1

    for _ in range(50_000):
        cost, fails_at = 20 * len(BEST), life()
        for date in BEST:
            if fails_at <= date:
                cost, fails_at = cost + 75 + 120 * (date - fails_at), date + life()
        costs.append(cost)
    exact = maintopt.evaluate(free(), {"dates": BEST}).objective
    assert np.mean(costs) == pytest.approx(exact, abs=3.5 * np.std(costs) / math.sqrt(len(costs)))
    assert_simulation_agrees(free({"initial_age": 5}), dates=[0.5, 4, 4.25, 11, 12])


@pytest.mark.parametrize("seed", range(8))
def test_each_goal_and_limit_matches_the_brute_force(seed, monkeypatch):
    # So narrow a beam drops most plans, which puts the bounds to the test.
    monkeypatch.setattr(beam_search, "FIRST_WIDTH", 1)
    settings = random_settings(seed)
    plans = list(every_plan(free(settings)).values())
    values = {name: np.array([plan[name] for plan in plans]) for name in plans[0]}
    for goal, limited in [
        ("total_cost", "downtime"),
        ("total_cost", "expected_failures"),
        ("downtime", "total_cost"),
        ("expected_failures", "downtime"),
    ]:
        bound = float(np.quantile(values[limited], 0.1)) * 1.00001
        result = maintopt.solve(free(settings | {"goal.kind": goal, f"limits.max_{limited}": bound}), gap=0)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(values[goal][values[limited] <= bound].min(), rel=1e-6)
    degrees = [
        (values[name].max() - values[name]) / np.ptp(values[name]) for name in ("total_cost", "downtime")
    ]
    result = maintopt.solve(free(settings | {"goal.kind": "fuzzy", "goal.aggregate": "min"}), gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(np.min(degrees, axis=0).max()))
    too_low = {"limits.max_total_cost": values["total_cost"].min() * 0.9999}
    assert maintopt.solve(free(settings | too_low)).status == "infeasible"


def test_a_search_cut_short_has_a_true_bound(monkeypatch):
    problem = free({"date_step": 0.25, "min_interval": 0.25, "life.scale": 5})
    best = maintopt.solve(problem, gap=0)
    monkeypatch.setattr(beam_search, "FIRST_WIDTH", 1)
    monkeypatch.setattr(beam_search, "MAX_CELLS", 49)
    rough = maintopt.solve(problem)
    assert (best.status, rough.status, rough.stop_reason) == ("optimal", "feasible", "memory_limit")
    assert 0.9 * best.objective < rough.bound < best.objective <= rough.objective
    assert maintopt.solve(problem, time_limit=1e-6).status == "feasible"


def test_the_front_holds_undominated_plans():
    problem = free(random_settings(0))
    plans = every_plan(problem)
    points = np.array([[plan["total_cost"], plan["downtime"]] for plan in plans.values()])
    front = {
        dates for dates, point in zip(plans, points, strict=True) if not (points < point).all(axis=1).any()
    }
    found = maintopt.pareto(problem, points=50)
    assert {tuple(point.decision["dates"]) for point in found.points} == front
    assert (found.solver, found.status) == ("dates", "optimal")


def test_nsga2_keeps_the_shortest_interval():
    problem = free({"min_interval": 3, "date_step": 1})
    assert (
        maintopt.solve(problem, "nsga2", options={"generations": 15}).decision
        == maintopt.solve(problem).decision
    )


def test_a_step_need_not_divide_the_horizon():
    result = maintopt.solve(free({"date_step": 2.3, "min_interval": 0.1, "goal.kind": "downtime"}))
    assert result.decision["dates"] == [2.3, 4.6, 6.9, 9.2, 11.5, 12]


def test_even_dates_cost_what_their_count_does():
    result = maintopt.evaluate(free({"initial_age": 2}), {"inspections": 5})
    even = maintopt.evaluate(example("hidden_failure", {"initial_age": 2}), {"inspections": 5})
    assert result.metrics == pytest.approx(even.metrics)
    assert "not multiples of date_step = 1" in result.warnings[0]


def test_dates_too_close_break_the_shortest_interval():
    result = maintopt.evaluate(free({"min_interval": 2}), {"dates": "12, 4,5"})
    assert result.status == "infeasible"
    assert "The plan breaks min_interval: the interval from 4 to 5 is shorter than 2." in result.warnings


@pytest.mark.parametrize(
    ("decision", "words"),
    [
        ({"dates": [4, 8]}, "Add 12"),
        ({"dates": [0, 12]}, "outside the horizon"),
        ({"dates": [math.nan, 12]}, "outside the horizon"),
        ({"dates": [4, 4, 12]}, "twice"),
        ({"dates": "April"}, "needs a list of times"),
        ({"dates": []}, "needs a list of times"),
        ({"dates": [6, 12], "inspections": 3}, "does not fit the dates"),
    ],
)
def test_wrong_dates_are_refused(decision, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.evaluate(free(), decision)


def test_keys_that_do_not_fit():
    with pytest.raises(maintopt.InputError, match='spacing = "free"'):
        maintopt.evaluate(example("hidden_failure"), {"dates": BEST})
    assert "over 200 dates" in refusal("hidden_failure", {"spacing": "free", "min_interval": 0.01})
    assert "no effect" in maintopt.solve(example("hidden_failure", {"date_step": 1})).warnings[0]
