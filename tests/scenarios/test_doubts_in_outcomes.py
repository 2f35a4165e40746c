"""A doubt comes before the answer, `--strict` makes it an error, and every outcome keeps the mapping."""

import subprocess
import sys

import pytest

import maintopt


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "name,scale,shape,alpha,failure_cost,maintenance_cost,replacement_cost,<b>Käyttöön\n"
        "pump,30,2.5,0.4,9000,900,11000,2022-01-01\n",
        "utf-8",
    )
    keys = 'model = "schedule"\ntime_unit = "month"\nstart = 2027-01-01\nhorizon = 4\nstop_cost = 5\n'
    (tmp_path / "plant.toml").write_text(keys + 'components = "parts.csv"\n')
    (tmp_path / "plan.csv").write_text("component,1,2,3,4\npump\n")
    return tmp_path / "plant.toml"


def test_a_doubt_is_printed_above_the_answer(scenario):
    command = [sys.executable, "-m", "maintopt", "evaluate", "plant.toml", "--plan", "plan.csv"]
    done = subprocess.run(
        command, cwd=scenario.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=True
    )
    assert done.stdout.startswith(b"doubt: parts.csv: the column")
    assert done.stdout.count(b"holds dates") == 1


def test_the_report_has_the_doubt_first_and_the_mapping_last(scenario, tmp_path):
    result = maintopt.evaluate(maintopt.load(scenario), {"plan": {"pump": "----"}})
    maintopt.save(result, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index("holds dates") < page.index('class="headline"') < page.index("How the table was read")
    assert "<b>Käyttöön" not in page
    stored = maintopt.load_result(tmp_path / "out").input_table
    assert [(column["role"], column["basis"]) for column in stored["columns"][-2:]] == [
        ("replacement_cost", "heading"),
        (None, "left_out"),
    ]
    assert stored["doubts"][0]["choices"][0]["columns"] == {"installed": "<b>Käyttöön"}


@pytest.mark.parametrize(
    "words",
    [
        "solve",
        "evaluate --plan plan.csv",
        "pareto",
        "study --vary stop_cost=1,2",
        "compare --solvers exact",
        "export model.lp",
    ],
)
def test_strict_makes_a_doubt_an_error(scenario, run_here, words):
    command, *options = words.split()
    done = run_here(command, scenario, *options, "--strict")
    assert (done.code, done.out) == (2, "")
    assert "holds dates" in done.err


def test_a_front_and_a_study_keep_the_mapping(scenario):
    problem = maintopt.load(scenario)
    study = maintopt.study(scenario, {"stop_cost": [1, 2]}, workers=1)
    for outcome in (maintopt.pareto(problem), study):
        assert outcome.to_dict()["input_table"] == problem.input_table
        assert outcome.warnings[0].startswith("Doubt: ")
