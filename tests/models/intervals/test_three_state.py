import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import maintopt
from tests.intervals import assert_simulation_agrees, example, metrics, random_costs, random_life, weibull

# emergency, preventive, inspect_at, maintain_at, rate
PRINTED = [
    (16, 2, 1.1251, 1.5261, 3.9121),
    (16, 4, 1.2983, 1.8624, 5.0771),
    (16, 6, 1.4246, 2.2226, 6.0127),
    (18, 2, 1.0966, 1.4716, 3.9829),
    (18, 4, 1.2655, 1.7767, 5.2031),
    (18, 6, 1.3964, 2.0837, 6.2052),
    (20, 2, 1.0713, 1.4259, 4.0463),
    (20, 4, 1.2352, 1.7078, 5.3146),
    (20, 6, 1.3652, 1.9792, 6.3723),
]


def solved(settings=None, solver="auto"):
    return maintopt.solve(example("three_state", settings), solver)


@pytest.mark.parametrize(("emergency", "preventive", "early", "late", "printed"), PRINTED)
def test_the_papers_table(emergency, preventive, early, late, printed):
    costs = {"costs.emergency": emergency, "costs.preventive": preventive}
    problem = example("three_state", {"convention": "published", **costs})
    below = 1 - metrics(problem, inspect_at=early, maintain_at=late)["cost_rate"] / printed
    assert 0.005 <= round(below, 3) <= 0.012


@pytest.mark.parametrize("solver", ["scan", "scipy"])
@pytest.mark.parametrize(("convention", "best"), [("process", 6.061174), ("published", 5.270963)])
def test_the_optimum(solver, convention, best):
    assert solved({"convention": convention}, solver).objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_simulation_agrees_on_random_parameters(seed):
    random = np.random.default_rng(seed)
    n = 200 if seed == 0 else int(random.integers(2, 15))
    pairs = sorted({tuple(sorted(random.integers(1, n + 1, 2).tolist())) for _ in range(8)})
    rows = [[*pair, chance] for pair, chance in zip(pairs, random.dirichlet([3] * len(pairs)), strict=True)]
    settings = {"structure": {"n": n, "signature": rows}, "life": random_life(random, 2)}
    settings |= random_costs(random, "replacement", "overhaul", "preventive", "emergency")
    problem = example("three_state", settings | {"convention": "published" if seed % 3 == 2 else "process"})
    early = random.uniform(0.8, 2)
    for times in ((early, early * random.uniform(1, 2)), (early, None), (None, None)):
        assert_simulation_agrees(problem, runs=10_000, inspect_at=times[0], maintain_at=times[1])


def test_the_papers_other_results_match_a_plain_simulation():
    system, runs, early, late = example("three_state").system, 200_000, 1.5, 2.4
    random, chances = np.random.default_rng(0), system.signature.probabilities
    lives = np.sort(random.exponential(2, (runs, 10)), axis=1)
    i, j = random.choice(list(chances), runs, p=list(chances.values())).T
    full, life = lives[np.arange(runs), i - 1], lives[np.arange(runs), j - 1]

    def assert_mean(found, samples):
        assert found == pytest.approx(samples.mean(), abs=4 * stats.sem(samples) + 1e-5)

    assert_mean(system.reliability(2), life > 2)
    assert_mean(system.full_performance(2), full > 2)
    assert_mean(system.joint_reliability(1.5, 2.5), (full > 1.5) & (life > 2.5))
    assert_mean(system.joint_reliability(2.5, 1.5), full > 2.5)
    assert_mean(system.mean_full_time, full)
    assert_mean(system.mean_life, life)
    ways = [life <= early, (full <= early) & (life > early), (full > early) & (life <= late)]
    ways.append((full > early) & (life > late))
    failed = [j, (lives <= early).sum(axis=1), j, (lives <= late).sum(axis=1)]
    endings, counts = system.endings(early, late), system.failed_components(early, late)
    for name, way, number in zip(endings, ways, failed, strict=True):
        assert_mean(endings[name].probability, way)
        assert_mean(endings[name].mean_full_time, full[way])
        assert_mean(endings[name].mean_life, life[way])
        for count, chance in enumerate(counts[name]):
            assert_mean(chance, way & (number == count))
    assert system.endings(early, early)["failed_after_inspection"] == (pytest.approx(0), None, None)


@pytest.mark.parametrize("solver", ["scan", "scipy"])
def test_a_limited_optimum_lies_on_the_limit(solver):
    problem = example("three_state")

    def cost_on_the_limit(early):
        def over(late):
            return metrics(problem, inspect_at=early, maintain_at=late)["breakdown_rate"] - 0.01

        return metrics(problem, inspect_at=early, maintain_at=optimize.brentq(over, early, 3))["cost_rate"]

    best = optimize.minimize_scalar(cost_on_the_limit, bounds=(0.7, 0.9))
    result = solved({"limits.max_breakdown_rate": 0.01}, solver)
    assert result.objective == pytest.approx(best.fun, rel=1e-8)
    assert 0.01 * (1 - 1e-6) < result.metrics["breakdown_rate"] <= 0.01 * (1 + 1e-12)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_no_answer_depends_on_the_unit_of_time(unit):
    result = solved({"life.mean": 2 * unit, "rewards.full": 2 / unit, "rewards.partial": 1 / unit})
    assert [time / unit for time in result.decision.values()] == pytest.approx([1.53970, 2.13614], rel=1e-5)


def test_never_is_the_answer_where_nothing_pays():
    assert solved({"costs.emergency": 4}).decision == {"inspect_at": None, "maintain_at": None}
    once = solved({"life": weibull(0.4, 10)})
    assert (once.decision["inspect_at"] > 0, once.decision["maintain_at"], once.warnings) == (True, None, [])


def test_stepped_times_are_all_tried():
    span = {"min": 0.5, "max": 3, "step": 0.1}
    result = solved({"inspect_at": span, "maintain_at": span})
    assert (result.status, result.decision) == ("optimal", {"inspect_at": 1.5, "maintain_at": 2.1})


def test_maintenance_before_the_inspection_is_an_error_to_price_and_harmless_in_a_search():
    problem, backwards = example("three_state"), {"inspect_at": 2, "maintain_at": 1}
    with pytest.raises(maintopt.InputError, match=r"maintain_at = 1.*before inspect_at"):
        maintopt.evaluate(problem, backwards)
    assert problem.limits[0].excess(problem.evaluate([backwards], maintopt.Sampling()).values) > 0


def test_a_sampled_signature_gives_the_cost_an_error_and_no_proof():
    span = {"min": 1.5, "max": 2.1, "step": 0.3}
    exact, drawn = (
        solved({"inspect_at": span, "maintain_at": span, "structure.runs": runs}) for runs in (None, 4000)
    )
    assert drawn.status == "feasible"
    assert 0 < abs(drawn.objective - exact.objective) < 4 * drawn.standard_errors["objective"] < 0.1
    assert "4,000 random orders" in drawn.warnings[0]


def test_a_structure_function_pickles_and_is_stored_as_its_signature():
    problem = example("three_state", {"structure": {"n": 4, "function": lambda up: max(sum(up) - 2, 0)}})
    assert problem.scenario["structure"] == {"n": 4, "signature": [[1, 2, 1.0]]}
    copies = (problem, pickle.loads(pickle.dumps(problem)), maintopt.load(problem.scenario))
    assert len({metrics(copy, inspect_at=0.5, maintain_at=1)["cost_rate"] for copy in copies}) == 1
