import io
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import pytest

import maintopt
from maintopt.cli import output, progress
from maintopt.core.budget import Progress
from tests.reported import STORED, priced
from tests.schedules import EXAMPLES

PRICE = ("evaluate", EXAMPLES / "five_components.toml", "--plan")
PLAN = STORED.parent / "plan_4_8.csv"


@pytest.fixture(autouse=True)
def _empty_screen():
    output.SCREEN.reset()


def command(*arguments, python=(), **more):
    words = [sys.executable, *python, "-m", "maintopt", *map(str, arguments)]
    return subprocess.run(words, stderr=subprocess.PIPE, timeout=300, **more)


def test_printing_needs_no_charts_no_colour_and_no_unicode():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = command(
        *PRICE, PLAN, "--simulate", python=["-X", "importtime"], stdout=subprocess.PIPE, env=environment
    )
    assert done.returncode == 0
    assert b"+/-" in done.stdout
    assert b"\x1b" not in done.stdout
    assert b"numpy" in done.stderr
    assert not re.search(rb"matplotlib|jinja2", done.stderr)


def test_a_closed_pipe_is_no_failure_and_the_files_are_saved(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = command(*PRICE, PLAN, "--out", tmp_path, stdout=writer)
    os.close(writer)
    assert done.returncode == 0
    assert b"Broken" not in done.stderr
    assert maintopt.load_result(tmp_path).metrics["stops"] == 2


def test_an_input_is_not_overwritten_and_the_result_is_still_printed(run, tmp_path):
    (tmp_path / "plan.csv").write_bytes(PLAN.read_bytes())
    done = run(*PRICE, "plan.csv", "--out", ".", "--json")
    assert (done.code, done.json["metrics"]["stops"]) == (2, 2)
    assert "plan.csv: is an input" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["plan.csv"]
    assert (tmp_path / "plan.csv").read_bytes() == PLAN.read_bytes()


def test_with_json_the_explanation_goes_to_standard_error(capsys):
    result = maintopt.load_result(STORED / "infeasible.json")
    with pytest.raises(output.typer.Exit) as ending:
        output.finish(result, True, None, (), output.exit_code(result))
    printed = capsys.readouterr()
    assert (ending.value.exit_code, json.loads(printed.out)) == (3, result.to_dict())
    assert re.search("min_reliability .*98.24%", printed.err)


def test_check_out_refuses_early_and_leaves_nothing_behind(tmp_path):
    for name in ("inputs.csv", "components.csv"):
        (tmp_path / name).touch()
    output.check_out(tmp_path / "new" / "deep", ())
    output.check_out(tmp_path, [tmp_path / "components.csv"])
    with pytest.raises(maintopt.InputError, match="is an input"):
        output.check_out(tmp_path, [tmp_path / "inputs.csv"])
    with pytest.raises(maintopt.InputError, match="is not a folder"):
        output.check_out(tmp_path / "inputs.csv" / "out", ())
    assert len(list(tmp_path.iterdir())) == 2


def test_a_long_solve_outlives_a_folder_that_fails(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "file").touch()
    result = replace(priced(), seconds=60.0)
    with pytest.raises(maintopt.InputError):
        output.finish(result, False, tmp_path / "file", ())
    (kept,) = tmp_path.glob("maintopt-*.json")
    assert str(kept) in capsys.readouterr().err
    assert maintopt.load_result(kept).decision == result.decision


@pytest.mark.parametrize("live", [True, False])
def test_progress_shows_the_gap_and_a_message_at_once(monkeypatch, live):
    stream = io.StringIO()
    stream.isatty = lambda: live
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "LIVE_DELAYS" if live else "LOGGED_DELAYS", (0, 0))
    with output.showing_progress() as listener:
        listener(Progress(0, message="Compiling."))
        assert "note: Compiling.\n" in stream.getvalue()
        listener(Progress(1, 200.0, 195.0))
        deadline = time.monotonic() + 30
        while "gap" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert "(Ctrl-C keeps the plan): gap 2.5%, best 200, bound 195" in stream.getvalue()
    assert re.search(r"\r +\r\Z" if live else r"195\n\Z", stream.getvalue())


def test_a_short_solve_shows_no_progress(capsys):
    with output.showing_progress() as listener:
        listener(Progress(0.1, 200.0, 195.0))
    assert capsys.readouterr().err == ""
