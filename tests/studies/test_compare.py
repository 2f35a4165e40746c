import pytest

import maintopt
from maintopt.studies.compared_answers import _cross_check
from tests.schedules import EXAMPLES, named_scenario


def test_the_command_gives_gaps_times_and_a_row_for_a_solver_that_does_not_fit(run):
    solvers = "exact,nsga2:generations=2,scan"
    done = run("compare", EXAMPLES / "five_components.toml", "--solvers", solvers, "--workers", 2, "--json")
    exact, evolved, scan = done.json["rows"]
    assert done.code == 0
    assert (exact["status"], exact["gap_to_best_bound"]) == ("optimal", 0)
    assert evolved["gap_to_best_bound"] == pytest.approx(4.332828 / evolved["objective"] - 1, abs=1e-6)
    assert evolved["gap_to_best_bound"] > 0
    assert evolved["details"]["history"]
    assert evolved["peak_memory_mb"] > 10
    assert (scan["status"], scan["stop_reason"]) == ("unknown", "unavailable")
    assert "Solvers that fit" in done.err
    assert scan["reason"].startswith("It does not solve the schedule model.")


def test_rows_come_in_the_order_of_files_solvers_and_seeds():
    problem = maintopt.load(EXAMPLES / "replacement.toml")
    rows = maintopt.compare({"pump": problem}, {"coarse": {"solver": "scan"}}, seeds="3:4", workers=2).rows
    assert [row["settings"] for row in rows] == [
        {"file": "pump", "solver": "coarse", "seed": n} for n in (3, 4)
    ]
    assert [(row["solver"], row["seed"], row["gap_to_best_bound"]) for row in rows] == [
        ("scan", 3, None),
        ("scan", 4, None),
    ]


def cross_checked(sense, *results):
    details = {"goal": {"sense": sense}}
    keys = ("status", "objective", "bound")
    rows = [dict(zip(keys, result, strict=True), details=details, warnings=[]) for result in results]
    _cross_check(rows)
    return rows


def test_a_status_that_another_row_refutes_is_withdrawn():
    rows = cross_checked("min", ("optimal", 110, 110), ("feasible", 100, 90), ("infeasible", None, None))
    assert [(row["status"], row["bound"]) for row in rows] == [
        ("feasible", None),
        ("feasible", 90),
        ("unknown", None),
    ]
    assert ["discarded" in "".join(row["warnings"]) for row in rows] == [True, False, True]
    assert [row["gap_to_best_bound"] for row in rows] == [pytest.approx(20 / 110), pytest.approx(0.1), None]


@pytest.mark.parametrize(
    ("sense", "worse", "better", "status", "bound"),
    [
        ("min", (101, 99), (100, 100), "feasible", 99),
        ("max", (99, 101), (100, 100), "feasible", 101),
        ("min", (100.00001, 100.00001), (100, 100), "feasible", 100.00001),
        ("min", (1e-8, 1e-8), (0, 0), "feasible", None),
        ("min", (100 + 1e-12, 100), (100, 100), "optimal", 100),
    ],
)
def test_two_different_values_are_never_both_optimal(sense, worse, better, status, bound):
    first, second = cross_checked(sense, ("optimal", *worse), ("optimal", *better))
    assert (first["status"], first["bound"], second["status"]) == (status, bound, "optimal")


def test_unaided_highs_meets_its_warm_self_where_work_is_far_dearer_than_failure():
    solvers = {"cold": {"solver": "highs"}, "warm": {"solver": "highs", "warm_start": True}}
    rows = maintopt.compare(maintopt.load(named_scenario("dear_work")), solvers).rows
    assert [(row["status"], row["objective"]) for row in rows] == [
        ("optimal", pytest.approx(158274413696))
    ] * 2


def test_every_mistake_at_once(tmp_path):
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.compare([tmp_path / "a.toml", tmp_path / "b.toml"], "exakt,nsga2:big", seeds=[-1], workers=0)
    assert len(raised.value.mistakes) == 6


@pytest.mark.parametrize(("warm_start", "aided"), [(None, False), (True, True)])
def test_a_named_solver_runs_unaided_unless_asked(warm_start, aided):
    problem = maintopt.load(EXAMPLES / "five_components.toml", settings={"horizon": 3})
    (row,) = maintopt.compare(problem, ["scip"], warm_start=warm_start).rows
    assert any("warm start" in warning for warning in row["warnings"]) == aided


class Noisy(maintopt.Problem):
    """Every seed finds that 3 is best, and would report another cost for it."""

    space = maintopt.Box(maintopt.Range("n", 1, 5, step=1))
    objectives = (maintopt.Objective("cost"),)
    simulated, runs = True, 200

    def evaluate(self, decisions, sampling):
        noise = sampling.generator().normal(10, 1, sampling.runs)
        costs = [(decision["n"] - 3) ** 2 + noise.mean() for decision in decisions]
        return maintopt.Evaluation({"cost": costs}, {"cost": [noise.std() / sampling.runs**0.5] * len(costs)})


def test_simulation_noise_is_no_gap():
    rows = maintopt.compare(Noisy(), "scan", seeds=[4, 5], workers=2).rows
    first, second = (maintopt.solve(Noisy(), "scan", seed=seed) for seed in (4, 5))
    assert first.objective != second.objective
    for row in rows:
        assert (row["decision"], row["gap_to_best_found"]) == ({"n": 3}, 0)
        assert (row["objective"], row["metrics"]) == (first.objective, first.metrics)
        assert row["standard_errors"] == first.standard_errors
