import numpy as np
import pytest

import maintopt
from maintopt.core.budget import Budget
from maintopt.scenarios.generators import plant
from maintopt.solvers.algebraic.highs import refinement
from maintopt.solvers.algebraic.highs.stop_search import promising_stops, sum_up_rounding
from maintopt.solvers.algebraic.parameters import STOP_SEARCH
from maintopt.solvers.algebraic.task import Task
from maintopt.solvers.decomposition.incumbent import Incumbent
from tests.plants import brute_force
from tests.random_plants import random_plant


@pytest.mark.parametrize("offset", STOP_SEARCH.offsets)
def test_rounding_keeps_the_sum_of_every_window_to_within_one(offset):
    rng = np.random.default_rng(0)
    fractions = rng.choice([0, 1, 0.125, 0.25, 0.625], 60)
    whole = np.isin(range(60), list(sum_up_rounding(fractions, offset)))
    errors = np.cumsum([0, *(whole - fractions)])
    assert np.ptp(errors) < 1


@pytest.mark.parametrize("limits", [{}, {"min_reliability": 0.6}])
def test_the_stops_allow_a_plan_near_the_optimum(limits, inline):
    scenario = plant(5, 20) | {"limits": limits}
    problem = maintopt.load(scenario)
    task = Task(Incumbent(problem, None, lambda _: None), Budget(time_limit=600), {}, False, None)
    costs = []
    for stops in promising_stops(task):
        closed = [period + 1 for period in range(20) if period not in stops]
        costs.append(
            maintopt.solve(maintopt.load(scenario, settings={"limits.no_stop_periods": closed})).objective
        )
    assert min(filter(None, costs)) <= 1.01 * maintopt.solve(problem).objective


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_search_leaves_the_proof_intact(seed, inline, monkeypatch):
    monkeypatch.setattr(refinement, "MIN_CELLS", 0)
    scenario = random_plant(seed)
    optimum = brute_force(scenario)
    result = maintopt.solve(
        maintopt.load(scenario), "highs", warm_start=False, options={"threads": 1 + seed % 2}
    )
    assert result.status == ("optimal" if optimum else "infeasible")
    assert optimum is None or result.objective == pytest.approx(optimum.objective, rel=5e-6, abs=1e-9)
