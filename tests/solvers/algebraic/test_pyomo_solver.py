"""`pyomo:NAME`. HiGHS comes with maintopt, so these need no other solver."""

import pytest

import maintopt
from maintopt import InputError
from maintopt.parallel.process import ChildProcess
from tests.schedules import EXAMPLES


def small():
    return maintopt.load(EXAMPLES / "five_components.toml", settings={"horizon": 6, "goal.kind": "cost"})


def test_it_finds_the_optimum_and_claims_no_proof():
    problem = maintopt.load(small(), settings={"limits.min_reliability": 0.93})
    result = maintopt.solve(problem, "pyomo:appsi_highs", warm_start=False, options={"mip_rel_gap": 0})
    assert result.objective == pytest.approx(maintopt.solve(problem, "exact").objective)
    assert (result.solver, result.status, result.bound) == ("pyomo:appsi_highs", "feasible", None)


def test_a_missing_solver_is_a_row_of_a_comparison():
    (row,) = maintopt.compare(small(), "pyomo:no_such_solver:threads=1").rows
    assert (row["solver"], row["stop_reason"]) == ("pyomo:no_such_solver", "unavailable")
    assert "not found by Pyomo" in row["reason"]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("pyomo:neos", {}, "remote solver"),
        ("pyomo:_neos", {}, "remote solver"),
        ("pyomo:asl:Kestrel", {}, "remote solver"),
        ("pyomo:gams", {"solver": "kestrel"}, "remote solve"),
        ("pyomo:gurobi", {"ComputeServer": ""}, "remote solve"),
        ("pyomo:./cbc", {}, "no path"),
        ("pyomo:", {}, "no path"),
    ],
)
def test_it_is_refused_before_anything_is_started(monkeypatch, name, options, words):
    problem = small()
    monkeypatch.setattr(ChildProcess, "__init__", lambda *_: pytest.fail("a process was started"))
    with pytest.raises(InputError, match=words):
        maintopt.solve(problem, name, options=options)
