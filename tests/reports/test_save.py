import hashlib
import re
import subprocess
import sys

import openpyxl
import pytest

import maintopt
from maintopt.reports import save as saving
from maintopt.reports.folder import write_files
from tests.reported import NAMES, priced, stored


@pytest.fixture
def quick(monkeypatch):
    """These tests are about files, and drawing charts would take most of their time."""
    monkeypatch.setattr("maintopt.reports.page.svg", lambda chart: "")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_a_saved_plan_goes_back_into_evaluate_with_its_names_as_text(awkward, tmp_path, quick):
    maintopt.save(awkward, tmp_path)
    for name in ("plan.csv", "result.xlsx"):
        assert maintopt.load_plan(tmp_path / name, awkward.problem) == awkward.decision
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert [cell.value for cell in book["Plan"]["A"]] == ["component", *NAMES]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    for path in tmp_path.glob("*.csv"):
        assert not re.search(r'(^|,)"?=', path.read_text("utf-8-sig"), re.MULTILINE), path.name


def test_each_point_of_a_front_is_a_plan_with_that_points_cost(tmp_path, quick):
    front = stored("front")
    maintopt.save(front, tmp_path)
    problem = maintopt.load(front.scenario)
    for number, point in enumerate(front.points, 1):
        plan = maintopt.load_plan(tmp_path / "plans" / f"point-{number}.csv", problem)
        metrics = maintopt.evaluate(problem, plan).metrics
        assert {name: metrics[name] for name in point["metrics"]} == pytest.approx(point["metrics"])


def test_an_earlier_runs_files_go_and_the_users_stay(tmp_path, quick):
    maintopt.save(stored("front"), tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    written = maintopt.save(priced(), tmp_path)
    assert set(tmp_path.iterdir()) == {*written, tmp_path / "notes.csv", tmp_path / "maintopt.sha256"}


def test_an_edited_file_is_neither_overwritten_nor_removed(tmp_path, quick):
    maintopt.save(priced(), tmp_path)
    for number in (1, 2):
        (tmp_path / "plan.csv").write_text(f"edit {number}")
        with pytest.warns(UserWarning, match=f"kept as plan.kept-{number}.csv"):
            maintopt.save(priced(), tmp_path)
    assert [(tmp_path / f"plan.kept-{number}.csv").read_text() for number in (1, 2)] == ["edit 1", "edit 2"]
    (tmp_path / "work.csv").write_text("ticked off")
    with pytest.warns(UserWarning, match="work.csv is no part of this result"):
        maintopt.save(stored("infeasible"), tmp_path)
    assert (tmp_path / "work.csv").read_text() == "ticked off"
    assert not (tmp_path / "plan.csv").exists()


def test_an_earlier_runs_file_stays_while_it_is_an_input(tmp_path, quick):
    maintopt.save(stored("fit"), tmp_path)
    saving.write(priced(), tmp_path, [tmp_path / "components.csv"])
    assert (tmp_path / "components.csv").exists()
    assert not (tmp_path / "parameters.csv").exists()


def test_the_list_of_checksums_cannot_reach_outside(tmp_path, quick):
    (tmp_path / "out").mkdir()
    (outside := tmp_path / "outside.csv").write_text("mine")
    checksum = hashlib.sha256(b"mine").hexdigest()
    (tmp_path / "out" / "maintopt.sha256").write_text(f"{checksum}  ../outside.csv\n{checksum}  {outside}\n")
    maintopt.save(stored("infeasible"), tmp_path / "out")
    assert outside.exists()


def test_a_failure_half_way_changes_nothing(tmp_path, quick, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    maintopt.save(stored("front"), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(saving, "write_csv", full)
    with pytest.raises(maintopt.InputError, match="No space left"):
        maintopt.save(priced(), tmp_path)
    assert contents(tmp_path) == before


KILLED_WHILE_SAVING = """
import os, sys
from pathlib import Path
from maintopt.reports.folder import write_files

moves, move = iter(range(int(sys.argv[2]))), Path.replace
Path.replace = lambda *paths: os._exit(9) if next(moves, None) is None else move(*paths)
write = lambda path: path.write_text("second")
write_files(Path(sys.argv[1]), dict.fromkeys(["a.csv", "plans/b.csv", "c.csv"], write), ())
"""


def writing(text, *names):
    return dict.fromkeys(names, lambda path: path.write_text(text))


@pytest.mark.parametrize("moves", range(5))
def test_the_next_run_clears_up_after_one_that_is_killed_at_any_point(tmp_path, moves):
    write_files(tmp_path, writing("first", "a.csv", "c.csv", "d.csv"), ())
    (tmp_path / ".mine.part").mkdir()
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, tmp_path, str(moves)]).returncode == 9
    assert write_files(tmp_path, writing("third", "a.csv"), ()) == []
    assert sorted(path.name for path in tmp_path.iterdir()) == [".mine.part", "a.csv", "maintopt.sha256"]
    assert (tmp_path / "maintopt.sha256").read_text() == f"{hashlib.sha256(b'third').hexdigest()}  a.csv\n"


def test_a_run_that_is_still_saving_keeps_its_scratch_folder(tmp_path):
    def overtaken(path):
        path.write_text("slow")
        write_files(tmp_path, writing("quick", "a.csv"), ())

    write_files(tmp_path, {"a.csv": overtaken}, ())
    assert (tmp_path / "a.csv").read_text() == "slow"


def test_a_folder_in_a_files_place_is_refused_before_any_is_written(tmp_path):
    (tmp_path / "work.csv").mkdir()
    with pytest.raises(maintopt.InputError, match=r"work\.csv: is a folder"):
        maintopt.save(priced(), tmp_path)
    assert not contents(tmp_path)


def test_oversized_tables_are_named_and_the_plan_is_still_saved(tmp_path, quick, monkeypatch):
    monkeypatch.setattr(saving, "MAX_SHEET_CELLS", 13)
    monkeypatch.setattr(saving, "MAX_CSV_CELLS", 13)
    _, notes = saving.write(priced(), tmp_path, ())
    assert "The table plan is too large for the workbook; it is in plan.csv." in notes
    assert (tmp_path / "plan.csv").exists()
    assert not (tmp_path / "effective_age.csv").exists()
    assert "effective_age is too large to save" in (tmp_path / "summary.csv").read_text("utf-8")


FILLING_DISK = """
import gc, resource, sys
from pathlib import Path
from maintopt import InputError
from maintopt.reports.folder import write_files
from maintopt.tabular.writing import write_workbook

for rows in (1, 2000):
    sheets = {name: [["row", number] for number in range(rows)] for name in "abc"}
    for size in (0, 300, 1500, 4000, *((20_000, 150_000) if rows > 1 else ())):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
        try:
            write_files(Path(sys.argv[1]), {"result.xlsx": lambda path: write_workbook(path, sheets)}, ())
        except InputError as error:
            print(error)
        gc.collect()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a limit on file sizes stands in for the full disk")
def test_a_disk_that_fills_at_any_point_of_the_workbook_gives_one_message(tmp_path):
    done = subprocess.run([sys.executable, "-c", FILLING_DISK, tmp_path], capture_output=True, text=True)
    assert done.stderr == ""
    assert [line.partition(" (")[0] for line in done.stdout.splitlines()] == [
        f"{tmp_path}: cannot be written"
    ] * 10
    assert not list(tmp_path.iterdir())
