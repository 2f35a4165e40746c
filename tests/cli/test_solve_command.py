import json
import os
import signal
import subprocess
import sys

import pytest

from maintopt.scenarios.generators import plant
from tests.schedules import EXAMPLES

FIVE = EXAMPLES / "five_components.toml"


def test_json_has_the_fixed_keys(run):
    done = run("solve", FIVE, "--json")
    assert done.code == 0
    fixed = "format model solver status stop_reason objective bound gap decision metrics memberships"
    assert done.json.keys() >= {
        *fixed.split(),
        "standard_errors",
        "warnings",
        "seconds",
        "seed",
        "versions",
        "scenario",
    }
    assert done.json["decision"]["plan"]["unit-2"] == "--R--R--R---"


def test_bad_input_exits_2_with_every_mistake(run):
    done = run("solve", FIVE, "--set", "horizn=12", "--set", "stop_cost=-5", "--json")
    assert (done.code, done.out) == (2, "")
    assert all(word in done.err for word in ("horizn", "'horizon'", "stop_cost = -5"))


def test_an_infeasible_scenario_exits_3_and_says_what_is_attainable(run):
    done = run("solve", FIVE, "--set", "limits.min_reliability=0.99", "--json")
    assert (done.code, done.json["status"]) == (3, "infeasible")
    assert "98.2397%" in done.err


@pytest.mark.parametrize("arguments", [["--help"], ["solve", str(FIVE), "--set", "horizn=1"]])
def test_help_and_mistakes_load_no_heavy_library(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "maintopt", *arguments], capture_output=True, text=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "pyomo", "scipy", "matplotlib", "pymoo", "highspy"}


def test_the_time_limit_gives_a_plan_and_a_bound(run, tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(plant(10, 365)))
    result = run("solve", "long.json", "--time-limit", 3, "--json").json
    assert (result["status"], result["stop_reason"]) == ("feasible", "time_limit")
    assert 0 < result["bound"] < result["objective"]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_prints_and_saves_the_best_plan(tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(plant(10, 365)))
    command = [sys.executable, "-m", "maintopt", "solve", "long.json", "--verbose", "--json", "--out", "out"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        assert any(" nodes" in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.communicate(timeout=120)[0])
    assert (child.returncode, result["status"], result["stop_reason"]) == (130, "feasible", "interrupted")
    assert 0 < result["bound"] < result["objective"]
    assert json.loads((tmp_path / "out" / "result.json").read_text())["decision"] == result["decision"]
