"""The exact search under interval rules, renewals and missing actions."""

import itertools
from contextlib import closing

import moocore
import numpy as np
import pytest

import maintopt
from benchmarks.life_limits import life_limited, textbook_optimum
from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy, Limit, Membership, Objective
from maintopt.core.problem import restate
from maintopt.scenarios.generators import line
from maintopt.solvers.decomposition.exact import beam_search, counters
from maintopt.solvers.decomposition.exact.even_stops import best_even_stops
from maintopt.solvers.decomposition.exact.front import complete_front
from maintopt.solvers.decomposition.exact.goal_function import GoalFunction
from maintopt.solvers.decomposition.exact.multipliers import ArcMultipliers
from maintopt.solvers.decomposition.exact.solver import search
from maintopt.solvers.decomposition.exact.state import SearchState
from maintopt.solvers.decomposition.exact.subproblems import Subproblems
from maintopt.solvers.decomposition.exact.totals import TOTALS, position
from maintopt.solvers.decomposition.incumbent import SearchIncumbent
from maintopt.solvers.decomposition.threads import OutOfTime, Threads
from tests import plants
from tests.random_plants import FEATURES, Generator, random_plant
from tests.tuning import tune


def uncoupled_plant(seed, **features):
    return random_plant(seed, online=False, groups=False, coupling=False, **features)


def assert_optimal(scenario, result):
    if (optimum := plants.brute_force(scenario)) is None:
        assert (result.status, result.decision) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        tolerance = 10 * plants.tolerance(scenario)
        assert result.objective == pytest.approx(optimum.objective, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("seed", range(150))
def test_equals_brute_force(seed):
    scenario = uncoupled_plant(seed)
    assert_optimal(scenario, maintopt.solve(maintopt.load(scenario), "exact", gap=0))


@pytest.mark.parametrize("seed", range(150, 190))
def test_running_short_of_room_keeps_the_optimum(seed, monkeypatch):
    tune(monkeypatch, "exact", {"beam.label_space": 0.05})
    monkeypatch.setattr(beam_search, "SPARE_LABELS", 1)
    monkeypatch.setattr(counters, "MAX_LAYER_PERIODS", 15)
    monkeypatch.setattr(counters, "MAX_LAYER_PERIODS_WITH_GRID", 12)
    scenario = uncoupled_plant(seed)
    assert_optimal(scenario, maintopt.solve(maintopt.load(scenario), "exact", gap=0))


def stopped_searches(problem, monkeypatch):
    for allowed in (1, 4, 10, 16, 25, 45):
        checks = itertools.count()

        def check_time(_, checks=checks, allowed=allowed):
            if next(checks) >= allowed:
                raise OutOfTime

        with monkeypatch.context() as patch:
            patch.setattr(Threads, "check_time", check_time)
            yield search(problem, Budget())


def test_bound_holds_wherever_the_search_is_stopped(monkeypatch):
    open_gaps = 0
    for seed in range(200, 240):
        scenario = uncoupled_plant(seed)
        if (optimum := plants.brute_force(scenario)) is None:
            continue
        side, slack = 1 if optimum.sense == "min" else -1, 10 * plants.tolerance(scenario)
        for output in stopped_searches(maintopt.load(scenario), monkeypatch):
            assert side * (output.bound - optimum.objective) <= slack * (1 + abs(optimum.objective)), seed
            open_gaps += output.stop_reason != "gap"
    assert open_gaps >= 30


def longer_plant(seed):
    """Five components with every kind of rule, over nine periods: too many plans to list together."""
    generator = Generator(np.random.default_rng([seed, 2]), dict.fromkeys(FEATURES, True), 0)
    scenario = generator.scenario
    scenario |= {"horizon": 9, "stop_cost": generator.rng.uniform(10, 90, 9).round().tolist()}
    generator.features["online"] = False
    scenario["components"] = [generator.component(f"c{index}") for index in range(5)]
    for unit in scenario["components"]:
        generator.add_intervals(unit)
        if unit.get("on_failure") == "replace":
            # The reference series for renewals loses its digits over many lives.
            unit |= {"scale": 6, "shape": min(plants.weibull(unit)[1], 3.6)}
            for key in unit.keys() & {"lambda", "beta", "mtbf"}:
                del unit[key]
    generator.add_past()
    return scenario


def cheapest_by_stop_sets(scenario):
    horizon, total = scenario["horizon"], 0
    for unit in scenario["components"]:
        alone = scenario | {"components": [unit], "stop_cost": 0}
        alone["fixed"] = [fixed for fixed in scenario.get("fixed", ()) if fixed["component"] == unit["name"]]
        if "done" in scenario:
            alone["done"] = {unit["name"]: scenario["done"][unit["name"]]}
        own, least = plants.all_plans(alone), np.full(2**horizon, np.inf)
        sets = (own.actions[own.allowed, 0] > 0) @ 2 ** np.arange(horizon)
        np.minimum.at(least, sets, own.values["total_cost"][own.allowed])
        least = least.reshape([2] * horizon)
        for axis in range(horizon):
            least = np.minimum.accumulate(least, axis)
        total = total + least.ravel()
    stops = (np.arange(2**horizon)[:, None] >> np.arange(horizon)) & 1
    return (total + stops @ scenario["stop_cost"]).min()


@pytest.mark.parametrize("seed", range(25))
def test_deep_trees_equal_enumeration_of_stop_sets(seed, monkeypatch):
    scenario = longer_plant(seed)
    problem, cheapest = maintopt.load(scenario), cheapest_by_stop_sets(scenario)
    result = maintopt.solve(problem, "exact", gap=0)
    if cheapest == np.inf:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cheapest, rel=plants.tolerance(scenario))
    for output in stopped_searches(problem, monkeypatch):
        assert output.bound <= result.objective * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_tables_and_the_beam_bound_the_optimum_with_no_incumbent(seed):
    # A whole search often meets the optimum by its heuristics, which would hide a bound that is too high.
    scenario = longer_plant(seed)
    problem, cheapest = maintopt.load(scenario), cheapest_by_stop_sets(scenario)
    goal, tolerance = GoalFunction(problem), plants.tolerance(scenario)
    with closing(Threads(Budget())) as threads, np.errstate(all="ignore"):
        subproblems = Subproblems(problem.data, threads)
        usable = subproblems.usable_periods(problem.open_periods(1))
        prices = np.where(usable, subproblems.per_stop @ goal.fixed_weights, np.inf)
        multipliers = ArcMultipliers(subproblems, goal.fixed_weights, prices, int(usable.sum()) // 2)
        multipliers.improve(1, 0)
        tables, bound = multipliers.tabulate()
        assert bound <= cheapest * (1 + tolerance)
        threshold = min(cheapest * 1.05, 1e100)
        paths = beam_search.BeamSearch(multipliers, tables, goal.box, 512, threshold, 0, 10).run()
        assert paths.remaining_bound <= cheapest * (1 + tolerance)
        sets = np.vstack([paths.take(512, threshold), subproblems.required])
        found = subproblems.solve(goal.fixed_weights, sets).bounds.min()
        assert found == pytest.approx(cheapest, rel=tolerance)


@pytest.mark.parametrize("seed", range(5))
def test_life_limits_equal_the_textbook_milp(seed):
    scenario = life_limited(5, 30, seed)
    result = maintopt.solve(maintopt.load(scenario))
    assert (result.solver, result.status) == ("exact", "optimal")
    assert result.objective == result.bound == round(textbook_optimum(scenario)[0])


def test_a_bound_on_whole_costs_is_rounded_up_to_their_divisor():
    scenario = life_limited(12, 90, 0)
    scenario["stop_cost"] *= 5
    for unit in scenario["components"]:
        unit["replacement_cost"] *= 5
    loose = maintopt.solve(maintopt.load(scenario), gap=0.2)
    assert loose.bound % 5 == 0
    assert loose.bound < maintopt.solve(maintopt.load(scenario)).objective <= loose.objective


def metrics_of_allowed_plans(scenario):
    listed = plants.all_plans(scenario)
    values = {name: value[listed.allowed] for name, value in listed.values.items()}
    return values | {
        "planned_cost": values["maintenance_cost"] + values["replacement_cost"] + values["stop_cost"]
    }


@pytest.mark.parametrize("seed", range(300, 330))
def test_planned_cost_and_failures_serve_as_goals_limits_and_terms(seed):
    scenario = uncoupled_plant(seed, goals=["cost"], totals=False)
    problem, values = maintopt.load(scenario), metrics_of_allowed_plans(scenario)
    if not len(values["stops"]):
        assert search(problem, Budget()).complete
        return
    cases = []
    for goal, limited in itertools.permutations(("planned_cost", "expected_failures")):
        limit = Limit(limited, at_most=float(np.median(values[limited])) * 1.001)
        restated = restate(problem, goal=Objective(goal), limits=(*problem.limits, limit))
        cases.append((restated, values[goal][values[limited] <= limit.at_most].min()))
    names = ("planned_cost", "expected_failures")
    terms = [Membership(Objective(name), 1, 0, values[name].max() * 1.01 + 0.01) for name in names]
    terms.append(Membership(Objective("reliability", "max"), 1, 1, 0))
    for aggregate in ("sum", "min"):
        goal = Fuzzy(tuple(terms), aggregate)
        cases.append((restate(problem, goal=goal), goal.score(values).max()))
    for restated, best in cases:
        output = search(restated, Budget(gap=0))
        found = restated.goal.score(restated.evaluate([output.decision]).values)[0]
        assert (found, output.bound) == pytest.approx((best, best), rel=1e-5, abs=1e-9)


PAIRS = [
    ("total_cost", "reliability"),
    ("planned_cost", "expected_failures"),
    ("stops", "total_cost"),
    ("reliability", "stop_cost"),
    ("maintenance_cost", "replacement_cost"),
]


@pytest.mark.parametrize("seed", range(400, 460))
def test_the_front_of_any_pair_equals_brute_force(seed):
    scenario, pair = uncoupled_plant(seed, goals=["cost"]), PAIRS[seed % len(PAIRS)]
    problem = maintopt.load(scenario)

    def points(values):
        return np.column_stack(
            [-np.log(values[name]) if name == "reliability" else values[name] for name in pair]
        )

    def covered(these, those):
        return (those[None] <= these[:, None] * (1 + 1e-5) + 1e-9).all(axis=2).any(axis=1).all()

    possible = points(metrics_of_allowed_plans(scenario))
    found, complete = complete_front(problem, Budget(), pair)
    assert complete
    assert bool(found) == bool(len(possible))
    if found:
        values = problem.measure(np.array(found))
        front = points(values)
        assert covered(possible[moocore.is_nondominated(possible)], front)
        assert covered(front, possible)
        assert moocore.is_nondominated(front).all()


def test_the_heuristic_stops_at_once_for_components_that_are_old():
    # Its plans set the dual weights. Were they far too dear, a limit on failures would leave no useful bound.
    problem = maintopt.load(line(12, 24))
    weights = np.zeros(len(TOTALS))
    weights[[position("total_cost"), position("expected_failures")]] = 1, 1000
    with closing(Threads(Budget())) as threads:
        state = SearchState(SearchIncumbent(problem, Budget()), Subproblems(problem.data, threads))
        best_even_stops(state, weights, np.ones(24, bool), state.goal.box, 0)
        assert state.subproblems.last_plan()[:, 0].any()
