import re

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import maintopt
from maintopt.solvers.algebraic.scip import SAFE_SETTINGS
from tests.schedules import EXAMPLES, brute_force, random_scenario

NAMES = ["pump\n$call echo hi", 'a"b; END', "پمپ", "c1"]


def scenario_of(seed, kind="cost"):
    return random_scenario(seed, coupling=True) | {"goal": {"kind": kind}, "fixed": [], "fixed_through": 0}


def optimum_of(path):
    if path.suffix == ".nl":
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.setParams(SAFE_SETTINGS)
        scip.optimize()
        return scip.getObjVal()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".nl", ".lp", ".mps"])
@pytest.mark.parametrize("seed", [1, 4])
def test_a_solver_finds_the_optimum_in_the_file_whatever_the_names(seed, suffix, tmp_path, capfd):
    scenario = scenario_of(seed)
    optimum = brute_force(scenario)
    for component, name in zip(scenario["components"], NAMES, strict=False):
        component["name"] = name
    done = maintopt.export(maintopt.load(scenario), tmp_path / f"model{suffix}")
    assert (done.exact, done.components["c1"], capfd.readouterr().out) == (True, NAMES[0], "")
    assert sorted(map(str, tmp_path.iterdir())) == sorted(done.files)
    assert not any("pump" in file.read_text("ascii") for file in tmp_path.iterdir())
    assert optimum_of(tmp_path / f"model{suffix}") == pytest.approx(optimum.objective, rel=1e-5)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_relaxation_says_so_and_is_a_close_bound(suffix, tmp_path):
    scenario = scenario_of(4, "fuzzy")
    done = maintopt.export(maintopt.load(scenario), tmp_path / f"model{suffix}")
    assert (done.exact, done.sense) == (False, "max")
    assert "relaxation" in done.warnings[-1]
    assert -1e-7 <= optimum_of(tmp_path / f"model{suffix}") - brute_force(scenario).objective < 1e-3


def test_own_constraints_are_written(tmp_path):
    scenario = scenario_of(4) | {"limits": {}, "period_length": 1}
    optimum = brute_force(scenario, lambda actions: actions[:, 0, -1] == 2)
    problem = maintopt.load(scenario)
    model = maintopt.build_model(problem)
    model.last = pyo.Constraint(expr=model.replace["c0", scenario["horizon"]] == 1)
    for suffix in (".lp", ".nl"):
        maintopt.export(problem, tmp_path / f"model{suffix}", model=model)
        assert optimum_of(tmp_path / f"model{suffix}") == pytest.approx(optimum.objective, rel=1e-5)


def test_the_gams_equations_hold_for_doing_nothing(tmp_path):
    problem = maintopt.load(EXAMPLES / "five_components.toml", settings={"goal.kind": "cost", "horizon": 3})
    maintopt.export(problem, tmp_path / "model.gms", form="literal")
    text = (tmp_path / "model.gms").read_text("ascii")
    values = {name: float(level) for name, level in re.findall(r"^(\w+)\.l = (\S+?) ?;", text, re.M)}
    values["GAMS_OBJECTIVE"] = maintopt.evaluate(problem, problem.baseline).objective
    rows = re.findall(r"^\w+\.\. (.*?) =e= (.*?) ?;", text, re.M | re.S)
    rows = [sides for sides in rows if not re.search("=[lg]=", sides[0])]
    sides = np.array([[eval(f"({side})", {"power": pow}, values) for side in row] for row in rows])
    assert len(sides) > 15
    assert sides[:, 0] == pytest.approx(sides[:, 1], abs=1e-9)


def test_command(run_here, tmp_path):
    done = run_here(
        "export", EXAMPLES / "five_components.toml", "out/m.nl", "--scenario", "cheapest_at_90", "--json"
    )
    assert (done.code, done.json["objective"], done.json["kind"]) == (0, "total_cost", "MINLP")
    assert "maintain[c5,12]" in (tmp_path / "out" / "m.col").read_text()


@pytest.mark.parametrize(
    ("name", "form"), [("m.txt", None), ("m.lp", "literal"), ("m.nl", "other"), ("in.lp", None)]
)
def test_bad_requests_write_nothing(name, form, tmp_path):
    (source := tmp_path / "in.lp").write_bytes(original := (EXAMPLES / "five_components.toml").read_bytes())
    with pytest.raises(maintopt.InputError):
        maintopt.export(maintopt.load(source), tmp_path / name, form=form)
    assert (list(tmp_path.iterdir()), source.read_bytes()) == ([source], original)
