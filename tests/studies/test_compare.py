import pytest

import maintopt
from maintopt.studies.compare import _rank
from tests.schedules import EXAMPLES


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


def test_a_claim_that_a_rival_refutes_is_not_used():
    def row(label, status, objective, bound):
        details = {"goal": {"sense": "min"}}
        return {"label": label, "status": status, "objective": objective, "bound": bound, "details": details}

    rows = [row("a", "optimal", 110, 110), row("b", "feasible", 100, 90), row("c", "infeasible", None, None)]
    assert [warning[0] for warning in _rank(rows)] == ["a", "c"]
    assert [row["gap_to_best_bound"] for row in rows] == [pytest.approx(20 / 110), pytest.approx(0.1), None]


def test_every_mistake_at_once(tmp_path):
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.compare([tmp_path / "a.toml", tmp_path / "b.toml"], "exakt,nsga2:big", seeds=[-1], workers=0)
    assert len(raised.value.mistakes) == 6


@pytest.mark.parametrize(("warm_start", "aided"), [(None, False), (True, True)])
def test_a_named_solver_runs_unaided_unless_asked(warm_start, aided):
    problem = maintopt.load(EXAMPLES / "five_components.toml", settings={"horizon": 3})
    (row,) = maintopt.compare(problem, ["scip"], warm_start=warm_start).rows
    assert any("warm start" in warning for warning in row["warnings"]) == aided
