"""The solvers scan and scipy, on problems that are a user's own."""

import math

import numpy as np
import pytest

import maintopt
from maintopt import Box, Evaluation, Fuzzy, Limit, Membership, Objective, Range
from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.problem import FRESH_STREAM
from maintopt.solvers.auxiliary.levels import with_levels
from maintopt.solvers.generic import scan
from maintopt.solvers.generic.box.run_budget import TIMING_STREAM
from maintopt.solvers.protocol import Request

both = pytest.mark.parametrize("solver", ["scan", "scipy"])


class Formula(maintopt.Problem):
    objectives = (Objective("cost"), Objective("other"))

    def __init__(self, cost, *ranges, other=lambda *_: 0, extras=(), **attributes):
        self.space, self.formulas = Box(*ranges, extras=extras), {"cost": cost, "other": other}
        vars(self).update(attributes)

    def evaluate(self, decisions, sampling):
        formulas = self.formulas.items()
        return Evaluation({name: [of(*each.values()) for each in decisions] for name, of in formulas})


class Noisy(Formula):
    """Noise that all candidates share, and a tenth as much of their own."""

    simulated, runs = True, 1600

    def evaluate(self, decisions, sampling):
        vars(self).setdefault("spent", []).extend((*each.values(), sampling.stream) for each in decisions)
        shared, waves = sampling.generator().normal(size=(2, sampling.runs))
        own = np.sin([37 * sum(each.values()) for each in decisions])[:, None] * waves
        noise, exact = shared + own / 10, super().evaluate(decisions, sampling).values
        error = noise.std(axis=1) / math.sqrt(sampling.runs)
        return Evaluation(
            {name: exact[name] + noise.mean(axis=1) for name in exact}, dict.fromkeys(exact, error)
        )


def solve(solver, *arguments, **attributes):
    return maintopt.solve(Formula(*arguments, **attributes), solver)


@both
def test_the_best_of_many_local_minima(solver):
    def cost(x):
        return 3 + (x - 61) ** 2 / 5000 - math.cos(2 * (x - 61))

    result = solve(solver, cost, Range("x", 0, 100))
    assert (result.status, result.decision["x"]) == ("feasible", pytest.approx(61, abs=1e-5))
    assert [cost(end) for end in result.details["near_best"]["x"]] == pytest.approx([2.02, 2.02], rel=1e-5)


@both
def test_an_optimum_at_a_jump(solver):
    result = solve(solver, lambda x: 60 * math.ceil(12.1 / x) + 45 * x, Range("x", 0.5, 12))
    assert result.decision["x"] == pytest.approx(12.1 / 3, rel=1e-8)


@both
@pytest.mark.parametrize("scale", [1e-5, 1, 1e5])
def test_a_range_of_many_orders_of_magnitude(solver, scale):
    result = solve(solver, lambda x: 2 - math.exp(-(math.log(x / scale) ** 2)), Range("x", 1e-7, 1e7))
    assert result.decision["x"] == pytest.approx(scale, rel=1e-5)


@both
def test_a_curved_limit_in_three_ranges(solver):
    ranges, ball = [Range(name, -2, 2) for name in "xyz"], Limit("other", at_most=1)
    result = solve(solver, lambda x, y, z: x + 2 * y + 3 * z, *ranges, other=math.hypot, limits=(ball,))
    assert result.objective == pytest.approx(-math.sqrt(14), rel=1e-7)


@both
def test_a_window_between_limits_that_is_narrower_than_the_grid(solver):
    limits = (Limit("other", at_least=3.1415), Limit("other", at_most=3.1416))
    result = solve(solver, lambda x: -x, Range("x", 0, 10), other=lambda x: x, limits=limits)
    assert result.decision["x"] == pytest.approx(3.1416, rel=1e-8)


@both
def test_an_optimum_across_a_stepped_and_a_continuous_range(solver):
    def cost(count, x):
        assert type(count) is int
        return 1 + 50 * (x - count / 7) ** 2 + (count - 123) ** 2 / 1000

    result = solve(solver, cost, Range("count", 1, 300, 1), Range("x", 0, 50))
    assert result.decision == {"count": 123, "x": pytest.approx(123 / 7)}


def test_scipy_searches_six_ranges():
    def cost(*x):
        return 1 + sum((value - 0.3) ** 2 + 1 - math.cos(6 * (value - 0.3)) for value in x)

    assert solve("scipy", cost, *(Range(name, -2, 2) for name in "abcdef")).objective == pytest.approx(1)


def test_every_candidate_gives_a_proof_and_the_whole_curve():
    result = solve("scan", lambda x: 100 + (10 * x - 3) ** 2, Range("x", 0.1, 0.7, 0.1))
    assert (result.status, result.stop_reason, result.decision) == ("optimal", "exhausted", {"x": 0.3})
    assert result.details["curve"]["x"] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert result.details["curve"]["objective"] == pytest.approx([104, 101, 100, 101, 104, 109, 116])
    assert (result.details["near_best"], result.warnings) == ({"x": [0.2, 0.4]}, [])


def test_a_goal_may_be_maximised():
    result = solve("scan", lambda x: x * (10 - x), Range("x", 0, 10), goal=Objective("cost", "max"))
    assert (result.objective, max(result.details["curve"]["objective"])) == pytest.approx((25, 25))


def test_absurdly_many_candidates_are_searched_without_a_proof():
    result = solve("scan", lambda x: 1 + abs(x - 123_456_789), Range("x", 1, 10**12, 1))
    assert (result.status, result.decision) == ("feasible", {"x": 123_456_789})
    assert "too many" in result.warnings[0]


def test_infeasible_only_with_a_proof():
    never = {"limits": (Limit("other", at_least=1),)}
    assert solve("scan", abs, Range("x", 1, 5, 1), **never).status == "infeasible"
    unproven = solve("scan", abs, Range("x", 1, 5), other=lambda x: x / 10, **never)
    assert unproven.status == "unknown"
    assert "the nearest, x = 5, has other 0.5." in unproven.warnings[0]


def test_a_long_enumeration_is_complete_and_its_curve_still_a_grid():
    result = solve(
        "scan", lambda x, y: 1 + abs(x - 77) + abs(y - 31), Range("x", 1, 80, 1), Range("y", 1, 70, 1)
    )
    assert (result.status, result.decision) == ("optimal", {"x": 77, "y": 31})
    curve = result.details["curve"]
    assert len(set(curve["x"])) * len(set(curve["y"])) == len(curve["objective"]) <= 2500


@both
def test_candidates_with_no_value_are_passed_over_and_spoil_the_proof(solver):
    def cost(x):
        return math.nan if x < 3 else x

    assert solve(solver, cost, Range("x", 0, 9)).objective == pytest.approx(3)
    assert solve(solver, cost, Range("x", 0, 9, 1)).status == "feasible"


@both
def test_the_edge_draws_a_warning_and_an_equal_extra_wins(solver):
    def cost(x):
        return 1 if x is None else 1 + math.exp(-x)

    assert "upper edge" in solve(solver, cost, Range("x", 1, 5)).warnings[0]
    assert solve(solver, cost, Range("x", 1, 500), extras=({"x": None},)).decision == {"x": None}


@pytest.mark.parametrize("kind", [Formula, Noisy])
@pytest.mark.parametrize("step", [None, 0.1])
def test_an_interrupt_keeps_the_best_so_far(kind, step):
    budget, seen = Budget(), []

    def cost(x):
        seen.append(x)
        if len(seen) == 25:
            budget.interrupt.set()
        return 10 * x

    problem = kind(cost, Range("x", 0, 50, step))
    answer = scan.solve(problem, budget, Request())
    trial = sum(stream == TIMING_STREAM for _, stream in getattr(problem, "spent", ()))
    assert (answer.stop_reason, answer.complete, answer.decision) == (
        "interrupted",
        False,
        {"x": min(seen[trial:])},
    )
    assert len(seen) < 80


def test_a_race_spends_its_runs_on_close_candidates_and_reports_fresh_ones():
    problem = Noisy(lambda x: {4: 10, 5: 10, 6: 10.02}.get(x, 11), Range("x", 1, 9, 1))
    result = maintopt.solve(problem)
    streams = {x: {stream for at, stream in problem.spent if at == x} for x in range(1, 10)}
    winner, other = result.decision["x"], 9 - result.decision["x"]
    assert len(streams[1]) < len(streams[other])
    assert streams[winner] - streams[other] - {TIMING_STREAM} == {FRESH_STREAM}
    # The third is within a standard error of the winner, yet shared random numbers tell them apart.
    assert [item["decision"] for item in result.details["contenders"]] == [{"x": other}]
    assert (result.status, result.standard_errors["objective"]) == ("feasible", pytest.approx(0.025, rel=0.1))


@pytest.mark.parametrize("seed", range(3))
def test_a_race_finds_a_limit_and_stays_on_its_safe_side(seed):
    limits = (Limit("other", at_most=7),)
    problem = Noisy(lambda x: 20 - x, Range("x", 0, 20), other=lambda x: x, limits=limits)
    assert 6.9 < maintopt.solve(problem, seed=seed).decision["x"] < 7.03


def test_a_race_over_two_ranges():
    problem = Noisy(lambda x, y: (x - 3.3) ** 2 + (y - 7.1) ** 2, Range("x", 0, 10), Range("y", 0, 10))
    assert list(maintopt.solve(problem).decision.values()) == pytest.approx([3.3, 7.1], abs=0.1)


@pytest.fixture
def clock(monkeypatch):
    """Seconds that pass only when a test's problem says so."""
    seconds = [0.0]
    monkeypatch.setattr(CLOCK, "now", lambda: seconds[0])
    return seconds


@pytest.mark.parametrize("goal", [None, Fuzzy(tuple(map(Membership, Formula.objectives)))])
def test_a_slow_simulation_gets_the_runs_that_fit_the_time_limit(clock, goal):
    class Slow(Noisy):
        runs = 1_000_000

        def evaluate(self, decisions, sampling):
            clock[0] += 1e-4 * len(decisions) * sampling.runs
            return super().evaluate(decisions, sampling)

    problem = Slow(lambda x: (x - 4) ** 2, Range("x", 1, 9, 1), goal=goal, baseline={"x": 9})
    budget = Budget(time_limit=10, started=0)
    answer = scan.solve(with_levels(problem, budget), budget, Request())
    assert (answer.stop_reason, "of the 1,000,000 runs" in answer.warnings[-1]) == ("time_limit", True)
    assert goal or answer.decision == {"x": 4}
    assert 5 < clock[0] + 2e-4 * answer.details["runs"] < 11


def test_a_long_enumeration_that_is_cut_short_has_gone_from_coarse_to_fine(clock):
    def cost(count):
        clock[0] += 1e-5 * count
        return 20 * count + 500 / count

    answer = scan.solve(
        Formula(cost, Range("count", 1, 10_000, 1)), Budget(time_limit=2, started=0), Request()
    )
    assert (answer.stop_reason, answer.decision) == ("time_limit", {"count": 5})


def fuzzy(aggregate="min", **levels):
    cost, other = Formula.objectives
    goal = Fuzzy((Membership(cost, **levels), Membership(other)), aggregate)
    return Formula(lambda x: x**2, Range("x", 0, 2), other=lambda x: 2 - x, goal=goal)


def test_default_levels_are_each_objectives_extremes_for_solve_and_evaluate():
    result = maintopt.solve(fuzzy())
    assert result.decision["x"] == pytest.approx(math.sqrt(5) - 1, rel=1e-8)
    assert result.details["goal"]["levels"]["cost"] == {"best": 0, "worst": 4, "weight": 1}
    assert maintopt.evaluate(fuzzy(), result.decision).objective == result.objective


def test_given_levels_are_kept():
    filled = with_levels(fuzzy(worst=3), Budget())
    assert [term.levels for term in filled.goal.terms] == [(0, 3), (0, 2)]
    assert with_levels(filled, Budget()) is filled
    with pytest.raises(maintopt.InputError, match="wrong side"):
        with_levels(fuzzy(best=5), Budget())


def test_mistakes_in_options_and_in_a_users_evaluate():
    problem = Formula(abs, Range("x", 0, 1))
    assert len(maintopt.solve(problem, options={"points": 11}).details["curve"]["x"]) == 11
    with pytest.raises(maintopt.InputError, match="Did you mean 'points'"):
        maintopt.solve(problem, options={"point": 11})
    problem.evaluate = lambda decisions, sampling: Evaluation({"cost": 1.0, "other": 1.0})
    with pytest.raises(maintopt.InputError, match="1 values for 8 decisions"):
        maintopt.solve(problem)
