"""The two ways in which a node's bound is tightened, each with no incumbent that could hide an error."""

import itertools
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.optimize import linprog

import maintopt
from maintopt.core.budget import Budget
from maintopt.core.parameters import with_options
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.totals import loss_at
from maintopt.scenarios.generators import line
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian import separation, whole_stops
from maintopt.solvers.decomposition.lagrangian.node import Node
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS
from maintopt.solvers.decomposition.lagrangian.pieces import PiecewiseGoal, loss_of
from maintopt.solvers.decomposition.lagrangian.search import relaxation_of
from maintopt.solvers.decomposition.threads import Threads
from tests import plants, programmes
from tests.random_plants import random_plant
from tests.solvers.algebraic.test_tasks import mill
from tests.tuning import WHOLE_STOPS_AT_ONCE

PARAMETERS = with_options(DEFAULTS, WHOLE_STOPS_AT_ONCE, "lagrangian")


@contextmanager
def root_of(problem, options=None):
    threads = Threads(Budget())
    relaxation = relaxation_of(
        problem,
        Incumbent(problem, None, lambda _: None),
        threads,
        with_options(PARAMETERS, options or {}, "lagrangian"),
    )
    master = relaxation.master
    node = Node.root(master.program, np.array(problem.data.allowed), (0, 1), -np.inf)
    master.guess_multipliers()
    master.enter(node)
    yield master, node
    threads.close()


def solved(master, rounds):
    for _ in range(rounds):
        master.bound()
        master.improve(20)
    return master.bound()


def with_whole_stops(master, node):
    bounding = whole_stops.WholeStops(master, PARAMETERS.whole_stops)
    for _ in bounding.raise_bound(node, np.inf) if bounding.is_due else ():
        pass
    return node.bound


@pytest.mark.parametrize("seed", range(100))
def test_a_packing_cut_is_broken_by_its_mixture_and_kept_by_all_that_fits(seed):
    random = np.random.default_rng(seed)
    members, capacity, found = 7, int(random.integers(10, 60)), 0
    sizes = random.integers(0, capacity + 3, (members, 3)) * (0, 1, 1) // (1, 2, 1)
    choices = np.array(list(itertools.product(range(3), repeat=members)))
    fitting = choices[sizes[range(members), choices].sum(axis=1) <= capacity]
    for _ in range(20):
        shares = random.dirichlet((0.4, 0.3, 0.3), members) * (0, 1, 1) * (sizes <= capacity)
        shares /= max(1, (shares * sizes).sum() / capacity)
        work = separation.knapsack(members)
        if separation.separate(
            sizes, capacity, shares, np.argsort(-sizes.ravel()), DEFAULTS.separation, work
        ):
            found += 1
            assert (work.cut * shares).sum() > 1
            assert work.cut[range(members), fitting].sum(axis=1).max() == pytest.approx(1, abs=1e-12)
    assert found


def test_packing_cuts_find_that_large_jobs_need_a_stop_each():
    # No two of the first four jobs fit in one stop, though their hours add up to less than three stops have.
    hours = (29, 29, 29, 12, 1, 1)
    tasks = [
        {"name": f"test {at}", "max_interval": 6, "maintenance_cost": 1, "maintenance_hours": size}
        for at, size in enumerate(hours)
    ]
    scenario = {"model": "schedule", "horizon": 6, "stop_cost": 100, "components": tasks}
    with root_of(maintopt.load(scenario | {"limits": {"max_hours_per_stop": 40}})) as (master, _):
        bounds = [solved(master, 40)]
        while len(bounds) < 12 and master.add_cuts(DEFAULTS.separation):
            bounds.append(solved(master, 20))
    assert bounds[0] <= 306
    assert 390 < max(bounds) <= 406


@pytest.mark.parametrize("seed", range(100))
def test_cuts_raise_the_bound_of_a_tight_crew_and_never_past_the_optimum(seed):
    # Each of the first four jobs needs a stop of its own, though the hours of all would fit in three.
    random = np.random.default_rng(seed)
    hours = [*random.uniform(28.5, 31, 3), random.uniform(12, 16), *random.uniform(0.5, 3, 2)]
    costs = random.uniform(1, 30, len(hours))
    tasks = [
        {"name": f"test {at}", "max_interval": 6, "maintenance_cost": cost, "maintenance_hours": size}
        for at, (cost, size) in enumerate(zip(costs, hours, strict=True))
    ]
    scenario = {"model": "schedule", "horizon": 6, "stop_cost": 100, "components": tasks}
    with root_of(maintopt.load(scenario | {"limits": {"max_hours_per_stop": 40}})) as (master, _):
        bounds = [solved(master, 40)]
        while len(bounds) < 12 and master.add_cuts(DEFAULTS.separation):
            bounds.append(solved(master, 20))
    assert bounds[0] + 20 < max(bounds) <= (4 * 100 + costs.sum()) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(200))
def test_whole_stops_never_pass_the_optimum(seed):
    scenario = random_plant(seed, goals=("cost", "reliability"), coupling=True)
    optimum, problem = plants.brute_force(scenario), maintopt.load(scenario)
    best = np.inf if optimum is None else loss_at(problem.goal, optimum.objective)
    with root_of(problem) as (master, node):
        for rounds in (1, 3, 10) if master.bound() < np.inf else ():
            node.bound = max(node.bound, solved(master, rounds))
            master.add_cuts(DEFAULTS.separation)
            with_whole_stops(master, node)
    assert node.bound <= best + 10 * plants.tolerance(scenario) * abs(best) + 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_with_no_limit_whole_stops_reach_the_optimum_from_any_multipliers(seed):
    problem = maintopt.load(line(6, 18, seed, False))
    with root_of(problem) as (master, node):
        solved(master, seed % 3)
        bound = with_whole_stops(master, node)
    assert bound == pytest.approx(maintopt.solve(problem, "exact").objective, rel=1e-9)


@pytest.mark.parametrize("seed", range(100))
def test_with_overtime_the_bound_is_that_of_the_linear_programme(seed, monkeypatch):
    # One block with no stop is a mixture of its plans, so the master can be stated in full.
    rng, scenario = np.random.default_rng(seed), mill()
    scenario["stop_cost"] = 0
    scenario["groups"]["fitters"] |= {"max_hours": rng.uniform(1.5, 8), "overtime_cost": rng.uniform(5, 90)}
    problem, plans = maintopt.load(scenario), programmes.all_plans(scenario)
    data, crew = problem.data, scenario["groups"]["fitters"]
    activity = Activity(
        data, np.array([problem.space.encode(plans.decision(at)) for at in range(len(plans.actions))])
    )
    costs = plans.values["total_cost"] - crew["overtime_cost"] * activity.overtime.sum(axis=(1, 2))
    hours, periods = activity.by_period(data.overtime_hours[0]).T, data.periods.count
    relaxed = linprog(
        [*costs, *[crew["overtime_cost"]] * periods],
        A_ub=np.hstack([hours, -np.eye(periods)]),
        b_ub=[crew["max_hours"]] * periods,
        A_eq=[[1] * len(costs) + [0] * periods],
        b_eq=[1],
    )
    with root_of(problem) as (master, _):
        assert 0.995 * relaxed.fun <= solved(master, 30) <= plans.values["total_cost"].min() * (1 + 1e-9)
    with root_of(problem, {"cuts.overtime": False}) as (master, _):
        assert 0.995 * relaxed.fun <= solved(master, 30) <= relaxed.fun * (1 + 1e-9)


def test_a_fraction_of_a_plant_stop_holds_only_that_fraction_of_the_hours():
    # Each job fills a period, and its area's own stop is too dear, so the plant stops and works six times.
    rows = [
        {"name": f"unit {at}", "max_interval": 6, "maintenance_cost": 50, "maintenance_hours": 10}
        | {"online": True, "area": f"area {at}"}
        for at in range(6)
    ]
    scenario = {
        "model": "schedule",
        "horizon": 6,
        "stop_cost": 100,
        "components": [
            *rows,
            {"name": "main", "max_interval": 6, "maintenance_cost": 50, "maintenance_hours": 0},
        ],
        "groups": {row["area"]: {"stop_cost": 1000, "free_in_plant_stop": True} for row in rows},
    }
    for row in scenario["components"]:
        row["crew"] = "fitters"
    scenario["groups"]["fitters"] = {"max_hours": 10}
    for options, bound in (({}, 1200), ({"cuts.in_plant_stop": False}, 450)):
        with root_of(maintopt.load(scenario), options) as (master, _):
            assert 0.95 * bound <= solved(master, 80) <= bound * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(100))
def test_the_cuts_on_hours_in_stops_never_pass_the_optimum(seed):
    random = np.random.default_rng(seed)
    scenario = line(3, 3, seed) | {"stop_cost": random.uniform(0, 300, 3).tolist()}
    for row, areas in zip(
        scenario["components"], ([], ["north"], ["north", "south"][seed % 2 :]), strict=True
    ):
        row |= {"online": bool(areas), "groups": ["fitters", *areas], "scale": row["scale"] / 12}
        row["initial_age"] = 2
    hours = sum(row["replacement_hours"] for row in scenario["components"])
    scenario["groups"] = {
        "fitters": {"max_hours": float(random.uniform(0.2, 0.7) * hours)},
        "north": {"stop_cost": float(random.uniform(0, 400)), "free_in_plant_stop": True},
        "south": {"stop_cost": float(random.uniform(0, 400)), "free_in_plant_stop": seed % 3 > 0},
    }
    with root_of(maintopt.load(scenario), {"cuts.min_demand": 0}) as (master, _):
        assert master.program.variable_count > master.program.first_cut_variable
        bound, optimum = solved(master, 60), plants.brute_force(scenario).objective
    assert bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("aggregate", ["sum", "min"])
@pytest.mark.parametrize("seed", range(5))
def test_the_linear_pieces_meet_the_loss_at_the_ends_of_a_range_and_never_pass_it(seed, aggregate):
    levels = {"reliability": {"best": 0.7, "worst": 0.1}, "total_cost": {"best": 1000, "worst": 9000}}
    weights = dict.fromkeys(("failure_cost", "replacement_cost", "maintenance_cost", "stop_cost"), 0)
    fuzzy = {
        "kind": "fuzzy",
        "aggregate": aggregate,
        "levels": levels,
        "weights": weights | dict.fromkeys(levels, 2),
    }
    goal, random = PiecewiseGoal(maintopt.load(line(3, 6) | {"goal": fuzzy})), np.random.default_rng(seed)
    (low, high), cost = np.sort(random.uniform(0, -np.log(0.1), 2)), random.uniform(500, 3000)
    pieces, errors = goal.linearised(low, high), []
    for hazard in np.linspace(low, high, 9):
        degrees = np.clip([(np.exp(-hazard) - 0.1) / 0.6, (9000 - cost) / 8000], 0, 1)
        totals = np.array([cost if name == "total_cost" else hazard for name in goal.totals])
        errors.append(
            (-2 * degrees.sum() if aggregate == "sum" else -degrees.min()) - loss_of(pieces, totals)
        )
    assert min(errors) > -1e-12
    assert (errors[0], errors[-1]) == pytest.approx((0, 0), abs=1e-12)


def test_a_plant_stop_that_costs_nothing_still_counts_where_it_makes_that_of_an_area_free():
    tasks = [
        {"name": "boiler", "max_interval": 4, "maintenance_cost": 10},
        {"name": "fan", "max_interval": 2, "maintenance_cost": 1, "online": True, "area": "east"},
    ]
    groups = {"east": {"stop_cost": 100, "free_in_plant_stop": True}}
    scenario = {"model": "schedule", "horizon": 4, "stop_cost": 0, "components": tasks, "groups": groups}
    with root_of(maintopt.load(scenario)) as (master, _):
        assert solved(master, 60) == pytest.approx(2 * (10 + 1), rel=0.01)
