"""Fronts of any pair of totals, with the keys of a real plant, placed where people choose."""

import copy
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.scenarios import generators
from maintopt.studies.fronts import preference
from tests import plants
from tests.random_plants import random_plant
from tests.schedules import COSTS, random_scenario
from tests.studies.fronts import BOTH, beaten, found, true_front

TOTALS = ("total_cost", "planned_cost", "expected_failures", "reliability", *COSTS)
PAIRS = list(itertools.permutations(TOTALS, 2))
TRADE_OFFS = [
    BOTH,
    ("total_cost", "expected_failures"),
    ("planned_cost", "failure_cost"),
    ("expected_failures", "planned_cost"),
]


def line(count=9, horizon=12, scale=9.0):
    """A plant that is too large for its whole front to be listed, and in which something always fails."""
    components = [
        {
            "name": f"unit {index}",
            "scale": scale + index,
            "shape": 2.0 + index % 3 * 0.3,
            "alpha": 0.4,
            "initial_age": 2 * index,
            "failure_cost": 900 + 70 * index,
            "maintenance_cost": 120 + 15 * index,
            "replacement_cost": 900 + 40 * index,
        }
        for index in range(count)
    ]
    return {"model": "schedule", "horizon": horizon, "stop_cost": 600, "components": components}


def column(front, name):
    return np.array([point.metrics[name] for point in front.points])


@pytest.mark.parametrize("seed", range(len(PAIRS)))
def test_the_front_of_any_pair_equals_brute_force(seed):
    scenario, names = random_scenario(200 + seed), PAIRS[seed]
    front = maintopt.pareto(maintopt.load(scenario), names)
    assert (front.solver, front.complete) == ("exact", True)
    assert found(front) == pytest.approx(true_front(scenario, names), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_points_with_the_keys_of_a_plant_lie_on_the_true_front(seed):
    scenario, names = random_plant(seed), TRADE_OFFS[seed % len(TRADE_OFFS)]
    front = maintopt.pareto(maintopt.load(scenario), names, points=5, gap=1e-9)
    truth, close = true_front(scenario, names, plants), max(1e-7, plants.tolerance(scenario))
    assert front.status == ("optimal" if len(truth) else "infeasible")
    assert len(front.points) == min(5, len(truth))
    assert not front.complete or len(truth) <= 5
    for point in found(front):
        assert np.isclose(truth, point, rtol=close).all(axis=1).any()
    assert found(front)[[0, -1][: len(truth)]] == pytest.approx(truth[[0, -1][: len(truth)]], rel=close)


@pytest.fixture(scope="module")
def plant_front():
    return maintopt.pareto(maintopt.load(line()), gap=0.005)


def test_most_points_and_the_compromise_are_within_twice_the_least_cost(plant_front):
    costs = column(plant_front, "total_cost")
    assert costs[-1] > 5 * costs[0]
    assert plant_front.affordable_cost == 2 * costs[0]
    assert np.count_nonzero(costs <= 2 * costs[0]) >= max(6, len(costs) / 2)
    assert costs[0] < costs[plant_front.compromise] <= 2 * costs[0]


def test_each_end_is_what_solve_finds(plant_front):
    cheapest, safest = (
        maintopt.solve(maintopt.load(line() | {"goal": {"kind": kind}})) for kind in ("cost", "reliability")
    )
    assert column(plant_front, "total_cost")[0] == pytest.approx(cheapest.objective, rel=0.005)
    assert column(plant_front, "reliability")[-1] == pytest.approx(safest.objective, rel=0.005)


def test_each_point_says_what_a_failure_avoided_costs(plant_front):
    costs, failures = (column(plant_front, name) for name in ("total_cost", "expected_failures"))
    rates = {index: point.cost_per_failure_avoided for index, point in enumerate(plant_front.points)}
    rates = {index: rate for index, rate in rates.items() if rate is not None}
    assert len(rates) > 5
    # Whoever values a failure at just over a point's rate takes that point, and at just under it the last.
    for previous, index in itertools.pairwise([0, *rates]):
        choices = [(costs + factor * rates[index] * failures).argmin() for factor in (1 - 1e-6, 1 + 1e-6)]
        assert choices == [previous, index]


def test_a_point_off_the_convex_hull_has_no_cost_per_failure_avoided():
    pairs = [(190, 1), (130, 2), (125, 4), (110, 5), (100, 10)]
    points = [{"metrics": {"total_cost": cost, "expected_failures": failures}} for cost, failures in pairs]
    assert preference.costs_per_failure_avoided(points, "total_cost") == [60, 20 / 3, None, 2, None]


def test_a_tiny_reliability_is_drawn_as_failures(plant_front):
    figures = maintopt.figures(plant_front)
    assert [figures[name].axes[0].get_ylabel() for name in ("front_affordable", "front")] == [
        "Expected failures"
    ] * 2


def test_the_report_claims_a_proof_only_to_its_gap_and_names_the_currency(plant_front):
    front = copy.deepcopy(replace(plant_front, status="feasible", problem=None))
    front.scenario["currency"] = "€"
    for at, point in enumerate(front.points):
        point.update(
            {"status": "optimal", "gap": 0.002 * at} if at < 3 else {"status": "feasible", "gap": 0.2}
        )
    front.points[front.compromise]["metrics"]["total_cost"] = 317_692.44
    report = describe(front)
    assert "3 of the points are proven to be within 0.4% of the true front" in report.certainty
    assert "total cost €318,000" in report.headline
    assert report.highlights["Total cost at the compromise"] == "€318,000"
    assert "Total cost, €" in [column.label for column in next(report.parts(False)).excerpt(1)]


def test_a_reliability_that_rounds_to_zero_still_has_a_front():
    scenario = line(count=2, horizon=4, scale=0.02)
    front = maintopt.pareto(maintopt.load(scenario | {"stop_cost": 1e8}))
    assert not column(front, "reliability").any()
    truth = true_front(scenario | {"stop_cost": 1e8}, ("total_cost", "expected_failures"), plants)
    assert len(truth) > 2
    assert column(front, "expected_failures") == pytest.approx(truth[:, 1])
    assert (front.hypervolume, front.reference_point["reliability"]) == (0, 0)


def test_nsga2_starts_from_the_decompositions_plans_unless_unaided():
    problem, names = maintopt.load(line()), ["total_cost", "expected_failures", "replacement_cost"]
    aided, unaided = (
        maintopt.pareto(problem, names, options={"generations": 2}, gap=1e-4, warm_start=start)
        for start in (None, False)
    )
    least = maintopt.solve(problem).objective
    assert column(aided, "total_cost")[0] == pytest.approx(least, rel=1e-4)
    assert column(unaided, "total_cost")[0] > 1.001 * least
    assert not beaten(found(aided))


def test_options_of_nsga2_still_choose_it():
    problem = maintopt.load(line(2, 4))
    assert maintopt.pareto(problem, "stop_cost,failure_cost", options={"generations": 1}).solver == "nsga2"


@pytest.mark.parametrize("seed", range(40))
def test_thinning_keeps_the_ends_and_favours_affordable_points(seed):
    rng = np.random.default_rng(seed)
    points = rng.dirichlet(np.ones(2 + seed % 3), size=40)
    affordable, count = rng.random(40) < rng.choice([0.1, 0.5, 0.95]), int(rng.integers(4, 45))
    kept, ends = preference.thin(points, affordable, count), set(points.argmin(axis=0))
    assert len(set(kept)) == len(kept) == min(count, 40)
    assert ends <= set(kept)
    room = count - sum(not affordable[end] for end in ends)
    assert affordable[kept].sum() >= min(affordable.sum(), math.ceil(count * 2 / 3), room)


def test_with_a_crew_the_safest_end_is_as_reliable_as_solve_finds():
    # The same gap in the hazard would allow a plan that is far less reliable.
    scenario = generators.line(6, 12, seed=3, crew=True)
    for component in scenario["components"]:
        component["scale"] /= 4
    front = maintopt.pareto(maintopt.load(scenario), points=2, gap=0.1)
    safest = maintopt.solve(maintopt.load(scenario | {"goal": {"kind": "reliability"}}), gap=0.1)
    assert (front.solver, safest.status) == ("lagrangian", "optimal")
    assert column(front, "reliability")[-1] >= safest.objective * (1 - 1e-9)
