"""Nothing is lost: work by date, on disk, between tabs and servers, and through the downloads."""

import datetime
import io
import json
import shutil
import signal
import subprocess
import threading
import time
import tomllib
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import maintopt
from maintopt.core.errors import InputError
from maintopt.web.alternatives import Found
from maintopt.web.downloads import download
from maintopt.web.history import issued
from maintopt.web.inputs import Inputs
from maintopt.web.opening import open_file, open_upload, with_plan_file
from maintopt.web.runner import BestPlan, Runner, Search
from maintopt.web.state import CellEdit, State
from maintopt.web.storage import Storage
from maintopt.web.work import Work
from maintopt.web.workspace import Stale, Workspace

SAMPLE = Path(__file__).parents[1] / "data" / "workspace"
REGISTER = b"""name,scale,shape,alpha,failure_cost,maintenance_cost,replacement_cost
pump,9,2.5,0.3,4000,150,900
fan,12,3,0.4,2500,100,700
"""
SCENARIO = {
    "format": 1,
    "model": "schedule",
    "time_unit": "month",
    "start": datetime.date(2027, 1, 1),
    "horizon": 12,
    "stop_cost": 200,
    "components": "site.csv",
}
INPUTS = Inputs("site", SCENARIO, {"site.csv": REGISTER})
JOBS = [
    CellEdit(component="pump", period=2, action="M", pinned=True),
    CellEdit(component="pump", period=11, action="R", pinned=True),
    CellEdit(component="fan", period=6, action="M"),
    CellEdit(component="fan", period=12, action="R"),
]
ROWS = {"pump": "-M--------R-", "fan": "-----M-----R"}


def with_keys(state, **keys):
    scenario = state.inputs.scenario | keys
    return state.with_scenario({key: value for key, value in scenario.items() if value is not None})


def pins(state):
    periods = state.problem.data.periods
    return sorted((pin.component, periods.find(pin.period)[0]) for pin in state.problem.spec.fixed)


@pytest.fixture(scope="module")
def planned():
    return State.of(INPUTS).edited(JOBS)


def test_jobs_and_pins_keep_their_months_when_the_start_moves(planned):
    later = with_keys(planned, start="2027-04-01")
    assert (later.plan, pins(later)) == ({"pump": "-------R----", "fan": "--M-----R---"}, [("pump", 8)])
    # A mistake and an empty field on the way change nothing.
    back = with_keys(with_keys(with_keys(later, start="soon"), start=None), start="2026-12-01")
    assert (back.plan, pins(back)) == (
        {"pump": "--M--------R", "fan": "------M-----"},
        [("pump", 3), ("pump", 12)],
    )


def test_numbers_take_the_dates_of_the_first_start():
    state = with_keys(State.of(INPUTS), start=None)
    state = State.of(state.inputs).edited(JOBS)
    state = with_keys(state, start="2030-01-01")
    assert state.plan == ROWS
    moved = with_keys(state, start="2030-02-01")
    assert (moved.plan["pump"], pins(moved)) == ("M--------R--", [("pump", 1), ("pump", 10)])


@pytest.mark.parametrize("start", ["2027-01-01", None])
def test_a_shorter_horizon_loses_nothing(start):
    state = State.of(with_keys(State.of(INPUTS), start=start).inputs).edited(JOBS)
    short = with_keys(state, horizon=6).edited([CellEdit(component="fan", period=3, action="M", pinned=True)])
    whole = with_keys(short, horizon=12)
    assert whole.plan == ROWS | {"fan": "--M--M-----R"}
    assert pins(whole) == [("fan", 3), ("pump", 2), ("pump", 11)]


def test_an_edit_on_an_older_view_is_refused():
    workspace = Workspace(INPUTS)
    seen = str(workspace.revision)
    with workspace.at(seen):
        workspace.change(lambda state: state.edited(JOBS))
    for revision in (seen, None):
        with pytest.raises(Stale), workspace.at(revision):
            pass


def test_asking_twice_to_stop_keeps_the_best():
    class Child:
        interrupts = 0

        def interrupt(self):
            self.interrupts += 1

    runner = Runner()
    runner.search, runner._child = Search(1, "solve", progress={"has_answer": True}), Child()
    runner.stop()
    asked = runner.search.stop_asked
    runner.stop()
    assert (runner.search.stop_asked, runner._child.interrupts) == (asked, 1)


def resumed(folder, *given):
    workspace = Workspace(storage=Storage(folder))
    workspace.resume(*given)
    return workspace


def test_work_that_was_saved_in_format_1_opens_whole(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    workspace = resumed(tmp_path)
    state = workspace.state
    assert (workspace.plant.entry.name, state.result.status) == ("site", "optimal")
    assert state.result.objective == pytest.approx(maintopt.solve(state.problem).objective)
    assert pins(with_keys(state, horizon=12)) == [("pump", 2), ("pump", 11)]
    assert state.problem.spec.previous == state.plan
    shown = workspace.describe()
    assert (shown["study"]["request"]["rates"], shown["outdated"]) == ("1, 30", [])
    workspace.take("front", 0)
    assert workspace.state.result.metrics["planned_cost"] == pytest.approx(
        shown["front"]["points"][0]["values"][0]
    )


def test_a_stopped_study_leaves_the_finished_one(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    workspace = resumed(tmp_path)
    began, finished = workspace.state, workspace.state.work.study
    (message,) = workspace._keep("study", began, Found({"complete": False}, [], b"", None))
    assert ("finished one stays" in message, workspace.state.work.study) == (True, finished)
    workspace._keep("study", began, Found({"complete": True}, [], b"", None))
    assert workspace.state.work.study != finished
    workspace.step(back=True)
    assert resumed(tmp_path).state.work.study == finished


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"inputs":', '"inputs":3,"old":'), "maintopt|damaged"),
        (lambda text: text.replace('{"format":1', '{"format":2', 1), "later maintopt"),
        (lambda text: text.replace('"work":{', '"work":{"novelty":1,'), "later maintopt"),
    ],
)
def test_a_file_that_cannot_be_read_is_kept_and_explained(tmp_path, change, words):
    Workspace(INPUTS, Storage(tmp_path))
    (path,) = tmp_path.glob("*.json")
    path.write_text(text := change(path.read_text()))
    workspace = resumed(tmp_path, State.of(INPUTS), "digest")
    assert "1 saved plant cannot be opened" in workspace.plant.note
    workspace.change(lambda state: state.edited(JOBS))
    with pytest.raises(InputError, match=words):
        workspace.switch(path.name.partition(".")[0])
    assert path.read_text() == text


def test_two_servers_keep_both_versions_of_a_plant(tmp_path):
    one = Workspace(INPUTS, Storage(tmp_path))
    other = resumed(tmp_path)
    one.change(lambda state: state.edited(JOBS[:1]))
    assert not one.plant.note
    other.change(lambda state: state.edited(JOBS[1:2]))
    one.change(lambda state: state.edited(JOBS[2:3]))
    assert "goes on as “site (2)”" in other.plant.note
    storage = Storage(tmp_path)
    assert {entry.name: State.of_work(storage.load(entry.key)[1]).plan for entry in storage.entries()} == {
        "site": {"pump": "-M----------", "fan": "-----M------"},
        "site (2)": {"pump": "----------R-", "fan": "------------"},
    }


def test_work_that_cannot_be_saved_says_so_and_stays_open(tmp_path):
    workspace = Workspace(INPUTS, Storage(folder := tmp_path / "work"))
    shutil.rmtree(folder)
    folder.touch()
    workspace.change(lambda state: state.edited(JOBS))
    assert "cannot be written" in workspace.describe_plan()["plant"]["unsaved"]
    with pytest.raises(InputError, match="not saved"):
        workspace.open(INPUTS)
    folder.unlink()
    workspace.close()
    assert resumed(folder).state.plan == ROWS


def test_a_file_that_has_changed_is_a_new_plant(tmp_path):
    for name, content in INPUTS.files().items():
        (tmp_path / name).write_bytes(content)
    folder, file = tmp_path / "work", tmp_path / "site.toml"
    resumed(folder, *open_file(file)).change(lambda state: state.edited(JOBS))
    assert resumed(folder, *open_file(file)).state.plan == ROWS
    (tmp_path / "site.csv").write_bytes(REGISTER.replace(b"4000", b"5000"))
    fresh = resumed(folder, *open_file(file))
    assert (fresh.state.plan, fresh.plant.entry.name, len(fresh.storage.entries())) == (None, "site (2)", 2)


@pytest.mark.slow
def test_open_takes_what_the_page_downloads(planned):
    name, archive = download(planned, "archive")
    files = zipfile.ZipFile(io.BytesIO(archive))
    workbook, repacked = files.read("result/result.xlsx"), io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as again:
        for member in files.namelist():
            again.writestr(f"site/{member}", files.read(member))
            again.writestr(f"__MACOSX/._{member.replace('/', '')}", b"\0")
    for state in (
        open_upload(name, archive),
        open_upload("again.ZIP", repacked.getvalue()),
        open_upload("result.json", files.read("result/result.json")),
        with_plan_file(open_upload(*download(planned, "scenario")), "site-plan.xlsx", workbook),
    ):
        assert (state.plan, pins(state), state.result.metrics) == (
            ROWS,
            pins(planned),
            planned.result.metrics,
        )
    with pytest.raises(InputError, match="holds no scenario"):
        open_upload("site-plan.xlsx", workbook)
    with pytest.raises(InputError, match="damaged"):
        open_upload(name, archive[:-100])


@pytest.mark.slow
def test_the_downloads_of_a_plant_with_a_past_need_no_other_file(tmp_path):
    file = maintopt.example("works", tmp_path)
    state = open_file(file)[0]
    state = issued(state.with_plan(state.problem.current["plan"]))
    name, scenario = download(state, "scenario")
    assert not open_upload(name, scenario).mistakes
    april = maintopt.load(tomllib.loads(scenario.decode()), scenarios="april")
    assert april.spec.history == maintopt.load(file, scenarios="april").spec.history
    again = open_upload(*download(state, "archive"))
    assert (again.plan, again.problem.spec.previous) == (state.plan, state.problem.spec.previous)


def opened(server):
    server.upload("site.toml", INPUTS.files()["site.toml"].decode())
    return server.upload("site.csv", REGISTER.decode(), "table")


@pytest.mark.slow
def test_everything_is_there_after_a_crash(serving, tmp_path):
    with serving("--workspace", "work") as server:
        spare = server.send("example", name="template")["plant"]["key"]
        key = opened(server)["plant"]["key"]
        server.send("edit", cells=[job.model_dump() for job in JOBS])
        server.send("solve")
        server.finished()
        server.send("front", objectives=["planned_cost", "expected_failures"])
        front = server.finished()["front"]
        assert "front" not in server.send("step", back=True)
        assert server.send("step", back=False)["front"] == front
        # A front is never offered to another plant.
        assert "front" not in server.send("switch", key=spare)
        server.send("take", 400, kind="front", position=0)
        server.send("switch", key=key)
        before = server.send("rename", key=key, name="North")
        server.api("unpin", "{}", 409, revision=before["revision"] - 1)
        server.process.kill()
    with serving("--workspace", "work") as server:
        after = server.api("state")
        assert (after["plant"], after["front"], after["outdated"]) == (before["plant"], front, [])
        for part in ("rows", "pins", "metrics", "verdict"):
            assert after["plan"][part] == before["plan"][part]
        assert after["plan"]["verdict"] == "Optimal"
        assert server.send("delete", key=key)["file"] is None
        assert [plant["name"] for plant in server.api("plants")["plants"]] == ["template"]


@pytest.mark.slow
def test_ctrl_c_during_a_request_prints_no_traceback(serving):
    def slowly():
        yield b"{"
        ended.wait(30)

    def ask():
        with pytest.raises((OSError, json.JSONDecodeError, AssertionError)):
            server.api("unpin", slowly())

    ended = threading.Event()
    with serving(stderr=subprocess.PIPE) as server:
        status, words, _ = server.request("GET", server.root, None, {"Host": "localhost:1"})
        assert (status, b"port must match" in words) == (403, True)
        (asking := threading.Thread(target=ask)).start()
        time.sleep(0.5)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        ended.set()
        asking.join()
        assert "Traceback" not in server.process.stderr.read()


@pytest.mark.parametrize("is_discarded", [False, True])
def test_a_search_that_must_be_killed_leaves_its_best_plan(monkeypatch, is_discarded):
    def deaf(problem, send, **_):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        send(BestPlan(ROWS))
        send({"has_answer": True})
        time.sleep(600)

    monkeypatch.setattr("maintopt.web.tasks.solve_plan", deaf)
    monkeypatch.setattr("maintopt.web.runner.SECONDS_TO_STOP", 0.2)
    with closing(Workspace(INPUTS)) as workspace:
        workspace.solve()
        search = workspace.runner.search
        while search.running:
            if search.progress:
                workspace.runner.stop(at_once=is_discarded)
            time.sleep(0.05)
        assert workspace.state.plan == (None if is_discarded else ROWS)
        assert ("no proof" in search.messages[-1]) != is_discarded


def test_the_files_of_an_unpacked_zip_open():
    state = issued(State.of(INPUTS).edited(JOBS))
    packed = zipfile.ZipFile(io.BytesIO(download(state, "archive")[1]))
    inputs = open_upload("site.toml", packed.read("site.toml")).inputs
    for name in inputs.missing_files:
        inputs = inputs.with_table(name, packed.read(name))
    assert inputs.load().spec.previous == ROWS


def test_the_stored_samples_fill_every_field_and_lose_none(tmp_path):
    files = list(shutil.copytree(SAMPLE, tmp_path / "copy").rglob("*.plant.json"))
    works = [Storage(path.parent).load(path.name.split(".")[0])[1] for path in files]
    assert [name for name in Work.model_fields if not any(getattr(work, name) for work in works)] == []
    kept = [each for work in works for each in (work.study, work.front) if each]
    assert [name for name in vars(kept[0]) if not any(getattr(each, name) for each in kept)] == []
    for path, work in zip(files, works, strict=True):
        assert State.of_work(work).mistakes == ()
        assert json.loads(path.read_text())["work"].items() <= json.loads(work.model_dump_json()).items()


def test_a_zip_whose_plan_is_cut_off_is_refused():
    packed = zipfile.ZipFile(io.BytesIO(download(State.of(INPUTS).edited(JOBS), "archive")[1]))
    with zipfile.ZipFile(damaged := io.BytesIO(), "w") as again:
        for name in packed.namelist():
            again.writestr(name, packed.read(name)[: 500 if name.endswith("result.json") else None])
    with pytest.raises(InputError, match=r"result/result\.json', which is cut off"):
        open_upload("site.zip", damaged.getvalue())
