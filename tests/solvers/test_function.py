"""A user's function as a solver."""

import os
import subprocess
import sys
import threading
import time

import pytest

import maintopt
from maintopt import Box, Evaluation, InputError, Limit, Objective, Range, Sampling
from tests.schedules import EXAMPLES

FIVE = EXAMPLES / "five_components.toml"


def parabola():
    """The least cost is at 6, and within the limit at 5. The class is local, as a notebook's would be."""

    class Parabola(maintopt.Problem):
        space = Box(Range("x", 0, 10, step=1))
        objectives = (Objective("cost"), Objective("size"))
        limits = (Limit("size", at_most=5),)

        def evaluate(self, decisions, sampling):
            sizes = [decision["x"] for decision in decisions]
            return Evaluation({"cost": [1 + (x - 6) ** 2 for x in sizes], "size": sizes})

    return Parabola()


def reporting_then(ending):
    def mine(problem, *, time_limit, seed, report):
        for x in (2, 4, 6, 3):
            report({"x": x})
        return ending()

    return mine


@pytest.mark.parametrize(
    ("ending", "stop_reason", "words"),
    [
        (lambda: 1 / 0, "error", "ZeroDivisionError"),
        (lambda: os._exit(7), "error", "exit code 7"),
        (lambda: [5], "error", "of type list"),
        (lambda: {"x": 4.5}, "error", "x = 4.5 is not in"),
        (lambda: time.sleep(600), "time_limit", "overran"),
    ],
)
def test_a_fault_leaves_the_best_allowed_decision_that_was_reported(ending, stop_reason, words):
    result = maintopt.solve(parabola(), reporting_then(ending), time_limit=1 if words == "overran" else 60)
    assert (result.decision, result.objective, result.stop_reason) == ({"x": 4}, 5, stop_reason)
    assert (result.solver, result.status, result.bound) == ("mine", "feasible", None)
    assert words in " ".join(result.warnings)
    assert [step["objective"] for step in result.details["history"]] == [17, 5]


@pytest.mark.discards
def test_an_answer_is_judged_by_the_problem_as_it_was_given():
    def mine(problem, *, time_limit, seed, report):
        problem.limits = ()
        return {"x": 6}

    result = maintopt.solve(parabola(), mine)
    assert (result.status, result.decision) == ("unknown", None)
    assert "max_size" in " ".join(result.warnings)


def test_evaluations_are_counted_and_limited():
    def mine(problem, *, time_limit, seed, report, first):
        for x in range(first, 11):
            problem.evaluate([{"x": x}], Sampling())
            report({"x": x})

    result = maintopt.solve(parabola(), mine, max_evaluations=3, options={"first": 1})
    assert (result.decision, result.stop_reason) == ({"x": 3}, "evaluation_limit")
    assert result.details["evaluations"] == 3


@pytest.mark.parametrize("solver", ["scan", "scipy", "nsga2"])
def test_our_solvers_keep_a_limit_on_evaluations(solver):
    result = maintopt.solve(parabola(), solver, max_evaluations=4)
    assert (result.details["evaluations"], result.stop_reason) == (4, "evaluation_limit")
    assert result.status != "optimal"


def test_a_function_finds_a_front():
    def mine(problem, *, time_limit, seed, report, objectives):
        assert [objective.name for objective in objectives] == ["cost", "size"]
        report({"x": 1})
        return [{"x": x} for x in (3, 6, 5)]

    front = maintopt.pareto(parabola(), solver=mine)
    assert [point.decision["x"] for point in front.points] == [5, 3, 1]
    assert (front.status, front.complete) == ("feasible", False)


def test_a_function_that_cannot_be_run_is_refused():
    with pytest.raises(InputError, match="time_limit, seed, report"):
        maintopt.solve(parabola(), lambda problem: None)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        maintopt.compare(parabola(), lambda problem, **_: lock)


SCRIPT = """
import sys
import maintopt

def mine(problem, *, time_limit, seed, report):
    report({"plan": dict.fromkeys(problem.space.rows, "--R--R--R---")})
    return {"plan": {"unit-1": "R"}}

(row,) = maintopt.compare(sys.argv[1], [mine], out="kept").rows
again = maintopt.evaluate(maintopt.load(sys.argv[1]), row)
assert (row["label"], row["stop_reason"], row["objective"]) == ("mine", "error", again.objective), row
assert "is not a row of this plan" in " ".join(row["warnings"])
"""


def test_a_function_of_a_script_is_compared(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    subprocess.run([sys.executable, "script.py", FIVE], cwd=tmp_path, check=True)


def test_a_row_of_a_users_code_is_never_resumed():
    from maintopt.studies.tasks import SolveParameters, SolveTask

    problem = maintopt.load(FIVE)
    assert SolveTask(problem, SolveParameters("nsga2", 1, 0, 0, {"population": 8})).fingerprint
    assert not SolveTask(problem, SolveParameters(reporting_then(dict), 1, 0, 0)).fingerprint
    assert not SolveTask(problem, SolveParameters("nsga2", 1, 0, 0, {"mutation": object()})).fingerprint
