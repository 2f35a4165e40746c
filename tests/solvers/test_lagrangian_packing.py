"""Crews whose hours are all used: the beam that packs their jobs, and a tree for each crew."""

import itertools
from contextlib import closing

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import maintopt
from maintopt.core.budget import Budget
from maintopt.core.parameters import with_options
from maintopt.scenarios.generators import site
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.lagrangian import parts
from maintopt.solvers.decomposition.lagrangian.packing import packed_plan
from maintopt.solvers.decomposition.lagrangian.parameters import DEFAULTS
from maintopt.solvers.decomposition.lagrangian.search import relaxation_of
from maintopt.solvers.decomposition.lagrangian.tree_search import TreeSearch
from maintopt.solvers.decomposition.threads import Threads
from tests.solvers.test_lagrangian_bounds import root_of, solved
from tests.tuning import UNENUMERATED

PERIODS, HOURS, STOP_COST = 4, 10, 40
RELIABILITY = {"goal": {"kind": "reliability"}}


def crew(name, random):
    """Three old assets, of whose replacements no two fit in one period."""
    return [
        {
            "name": f"{name} {number}",
            "crew": name,
            "online": True,
            "scale": random.uniform(4, 9),
            "shape": random.uniform(1.6, 3),
            "alpha": random.uniform(0.3, 0.7),
            "initial_age": int(random.integers(2, 7)),
            "failure_cost": random.uniform(500, 2000),
            "maintenance_cost": 10,
            "replacement_cost": 30,
            "maintenance_hours": int(random.integers(2, 6)),
            "replacement_hours": int(random.integers(6, 10)),
        }
        for number in range(3)
    ]


def plant_of(*crews):
    groups = {rows[0]["crew"]: {"max_hours": HOURS, "stop_cost": STOP_COST} for rows in crews}
    components = [*itertools.chain(*crews)]
    return {
        "model": "schedule",
        "horizon": PERIODS,
        "stop_cost": 0,
        "components": components,
        "groups": groups,
    }


def least_loss(rows, on_cost):
    """Over every plan of one crew: the total cost, or else the hazard."""
    plans = np.array(list(itertools.product(range(3), repeat=PERIODS)))
    losses, hours = np.zeros(1), np.zeros((1, PERIODS))
    for row in rows:
        age, own = np.full(len(plans), float(row["initial_age"])), np.zeros(len(plans))
        for actions in plans.T:
            failures = ((age + 1) / row["scale"]) ** row["shape"] - (age / row["scale"]) ** row["shape"]
            own += row["failure_cost"] * failures + np.choose(actions, (0, 10, 30)) if on_cost else failures
            age = (age + 1) * np.choose(actions, (1, row["alpha"], 0))
        own_hours = np.choose(plans, (0, row["maintenance_hours"], row["replacement_hours"]))
        losses, hours = np.add.outer(losses, own).ravel(), (hours[:, None] + own_hours).reshape(-1, PERIODS)
        losses, hours = losses[hours.max(axis=1) <= HOURS], hours[hours.max(axis=1) <= HOURS]
    return (losses + on_cost * STOP_COST * (hours > 0).sum(axis=1)).min()


def packed(master, width, options):
    beam = packed_plan(master, width, with_options(DEFAULTS, options, "lagrangian").packing)
    try:
        while True:
            next(beam)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("seed", range(12))
def test_a_wide_beam_finds_the_best_plan_from_any_multipliers(seed):
    random = np.random.default_rng(seed)
    crews = crew("fitters", random), crew("electricians", random)
    problem = maintopt.load(plant_of(*crews) | RELIABILITY)
    with root_of(problem) as (master, _):
        master.bound()
        # The plan at no prices overloads both crews, so both are packed.
        master.state.mean[: master.first_window] = random.uniform(0, 0.05, master.first_window)
        plan = packed(master, 1000, {"packing.resolution": 1e-6})
    loss, _ = Incumbent(problem, None, print).rate(plan)
    assert loss == pytest.approx(sum(least_loss(rows, False) for rows in crews), rel=1e-9)


def test_a_narrow_beam_keeps_every_rule_and_ends_near_the_bound():
    problem = maintopt.load(site(40, 36, 201) | RELIABILITY)
    with root_of(problem) as (master, _):
        bound = solved(master, 40)
        incumbent = Incumbent(problem, None, print)
        assert incumbent.rate(master.heaviest_plan()) is None
        loss, _ = incumbent.rate(packed(master, 8, {}))
    assert bound < loss < 1.04 * bound


@pytest.mark.parametrize("on_cost", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_trees_of_two_crews_prove_the_optimum_and_never_pass_it(seed, on_cost):
    random = np.random.default_rng(seed)
    crews = crew("fitters", random), crew("electricians", random)
    problem = maintopt.load(plant_of(*crews) | ({} if on_cost else RELIABILITY))
    best = sum(least_loss(rows, on_cost) for rows in crews)
    # With no dive and no local search, no good plan hides a bound that is too high.
    parameters = with_options(DEFAULTS, UNENUMERATED | {"dives.enabled": False}, "lagrangian")
    incumbent = Incumbent(problem, None, lambda _: None)
    incumbent.offer(problem.data.least_work)
    with closing(Threads(Budget())) as threads:
        relaxation = relaxation_of(problem, incumbent, threads, parameters)
        search = TreeSearch(relaxation, [np.array(problem.data.allowed)], gap=0, seed=0)
        for _ in search.steps():
            assert search.bound <= best * (1 + 1e-9)
            if search._parts.bound >= best * (1 - 1e-9):
                break
    # The tree of the whole may end the search just before theirs do.
    assert search._parts.bound == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        (RELIABILITY, 2),
        ({}, 1),
        (RELIABILITY | {"limits": {"max_expected_failures": 1e3}}, 1),
        (RELIABILITY | {"limits": {"max_spend_per_year": 1e4}}, 1),
        (RELIABILITY | {"limits": {"max_stops": 5}}, 1),
    ],
    ids=["free stops", "paid stops", "a limit on a total", "a budget", "counted stops"],
)
def test_whatever_two_crews_share_makes_them_one_part(keys, count):
    with root_of(maintopt.load(site(30, 12, 201) | keys)) as (master, _):
        assert len(set(parts.independent_parts(master, 8)[0])) == count


@pytest.mark.parametrize("seed", range(20))
def test_connected_components_equal_those_of_scipy(seed):
    tails, heads = np.random.default_rng(seed).integers(0, 60, (2, 20 + 3 * seed))
    ours = parts._connected_components(60, tails, heads)
    theirs = connected_components(coo_array((np.ones(len(tails)), (tails, heads)), (60, 60)), False)[1]
    assert (np.equal.outer(ours, ours) == np.equal.outer(theirs, theirs)).all()
