import sys

import pytest

import maintopt
from maintopt.models.schedule.formulations import forms
from tests.agreement import AGREED, UNPROVEN, judge
from tests.schedules import EXAMPLES, brute_force, named_scenario, random_scenario
from tests.wide_schedules import wide_scenario

SMALL = {"horizon": 5, "stop_cost": 10, "goal.kind": "cost", "limits.max_jobs_per_stop": 3}
SMALL |= {f"components.{row}.initial_age": 6 for row in range(5)}


def small():
    return maintopt.load(EXAMPLES / "five_components.toml", settings=SMALL)


@pytest.mark.parametrize("seed", [1, 2, 17, 40, 73, 218])
def test_scip_proves_the_optimum(seed, inline):
    scenario = random_scenario(seed, coupling=seed % 3 > 0)
    optimum = brute_force(scenario)
    result = maintopt.solve(maintopt.load(scenario), "scip", warm_start=False)
    if optimum is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum.objective, rel=2e-6)
    assert result.bound == pytest.approx(optimum.objective, rel=2e-6)


@pytest.mark.parametrize("seed", [*range(100, 108), 189, 243, 281])
def test_scip_is_never_wrong_where_numbers_differ_widely(seed, inline):
    scenario = wide_scenario(seed)
    result = maintopt.solve(maintopt.load(scenario), "scip", warm_start=False, time_limit=5)
    assert judge(scenario, result) in (AGREED, UNPROVEN)


def test_scip_claims_nothing_of_the_literal_form(inline):
    result = maintopt.solve(
        maintopt.load(named_scenario("literal_form_misleads_scip")), "scip", options={"form": "literal"}
    )
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize("form", ["linearised", "literal"])
@pytest.mark.parametrize("solver", ["mindtpy", "bonmin"])
def test_local_solvers_find_a_good_plan_and_claim_nothing(solver, form, capfd):
    scenario = small().scenario | {"limits": {}}
    best = maintopt.solve(maintopt.load(scenario)).objective if form == "linearised" else None
    result = maintopt.solve(maintopt.load(scenario), solver, warm_start=False, options={"form": form})
    assert (result.status, result.bound, result.stop_reason) == ("feasible", None, "converged")
    assert result.objective < result.details["baseline"]["metrics"]["total_cost"]
    assert best is None or best * (1 - 1e-6) <= result.objective <= best * 1.01
    assert capfd.readouterr() == ("", "")


def test_a_local_solver_that_finds_nothing_proves_nothing(inline):
    problem = maintopt.load(
        EXAMPLES / "five_components.toml", settings=SMALL | {"limits.min_reliability": 0.999}
    )
    result = maintopt.solve(problem, "bonmin")
    assert (result.status, result.decision) == ("unknown", None)


def test_handing_back_the_warm_start_is_said(inline):
    result = maintopt.solve(maintopt.load(named_scenario("quickly_solved")), "bonmin")
    assert result.status == "feasible"
    assert any("warm start" in warning for warning in result.warnings)


def test_too_large_a_model_is_not_built(monkeypatch):
    monkeypatch.setattr(forms, "MAX_CELLS", 10)
    result = maintopt.solve(maintopt.load(EXAMPLES / "five_components.toml"), "mindtpy")
    assert (result.status, result.bound) == ("feasible", None)
    assert any("was not run" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"mip_rel_gapp": 0.1, "threads": "many", "form": "literal"}),
        ("mindtpy", {"iterations": 3, "strategy": "best"}),
        ("bonmin", {"no_such": 1, "algorithm": "B-XX"}),
        ("scip", {"limits/gapp": 1, "limits/nodes": 1.5}),
        ("scip", {"form": "linear"}),
    ],
)
def test_each_bad_option_is_refused(solver, options, inline):
    with pytest.raises(maintopt.InputError) as refusal:
        maintopt.solve(small(), solver, options=options, warm_start=False)
    assert sorted(mistake.place for mistake in refusal.value.mistakes) == sorted(
        f"options[{key!r}]" for key in options
    )


def test_an_option_reaches_the_solver_and_the_log_stays_off_standard_output(run):
    words = ("--solver", "scip", "--option", "limits/solutions=1", "--verbose", "--json")
    done = run("solve", EXAMPLES / "five_components.toml", "--set", "horizon=4", "--no-warm-start", *words)
    assert (done.code, done.json["solver"]) == (0, "scip")
    assert "solution limit reached" in done.err


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_a_crashing_executable_on_the_path_is_reported(tmp_path, monkeypatch):
    (tmp_path / "bonmin").write_text("#!/bin/sh\nexit 7\n")
    (tmp_path / "bonmin").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    result = maintopt.solve(small(), "bonmin", warm_start=False)
    assert (result.status, result.stop_reason) == ("unknown", "error")
    assert "bonmin failed" in result.warnings[0]
