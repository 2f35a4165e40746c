"""An earlier plan is matched to today's scenario by name and by date, from every form that it is saved in."""

import csv
import shutil

import pytest

import maintopt
from maintopt.scenarios.plans.given import match_plan

ISSUED = {"Pump": "-M--R-", "Fan": "--M--M"}


def plant(names=("Pump", "Fan"), **keys):
    costs = {"failure_cost": 100, "maintenance_cost": 10, "replacement_cost": 30}
    components = [{"name": name, "scale": 8, "shape": 2, "alpha": 0.5, **costs} for name in names]
    time = {"time_unit": "month", "start": "2027-01-01", "horizon": 6}
    return maintopt.load({"model": "schedule", "stop_cost": 5, "components": components, **time, **keys})


@pytest.fixture(scope="module")
def issued():
    return maintopt.evaluate(plant(), {"plan": ISSUED})


@pytest.fixture(scope="module")
def folder(issued, tmp_path_factory):
    maintopt.save(issued, saved := tmp_path_factory.mktemp("issued"))
    return saved


@pytest.mark.parametrize(
    ("name", "alone"),
    [("", False), ("plan.csv", False), ("work.csv", False), ("result.json", True), ("result.xlsx", True)],
)
def test_each_saved_form_is_matched_by_name_and_date(folder, tmp_path, name, alone):
    path = shutil.copy(folder / name, tmp_path) if alone else folder / name
    matched = match_plan(path, plant(("Fan", "Mixer"), start="2027-03-01"))
    assert matched["plan"] == {"Fan": "M--M??", "Mixer": "??????"}
    assert matched.origin.new_rows == {"Mixer"}
    assert [(job.name, job.column) for job in matched.origin.retired_jobs] == [("Pump", 2)]
    notes = " ".join(matched.notes)
    assert all(
        words in notes for words in ("by date", "'Mixer', taken to be new", "'Pump', taken to be retired")
    )


def test_a_work_list_alone_has_its_own_dates(folder, tmp_path):
    path = shutil.copy(folder / "work.csv", tmp_path / "sent.csv")
    assert match_plan(path, plant(start="2027-03-01"))["plan"] == {"Pump": "--R-??", "Fan": "M--M??"}


def test_a_job_whose_period_was_edited_against_its_dates_is_refused(folder, tmp_path):
    rows = list(csv.reader((folder / "work.csv").read_text(encoding="utf-8-sig").splitlines()))
    rows[2][0] = "4"
    (path := tmp_path / "sent.csv").write_text("\n".join(map(",".join, rows)))
    with pytest.raises(maintopt.InputError, match="period_start that does not go with its period"):
        match_plan(path, plant())


def test_a_grid_alone_says_that_it_has_no_dates(folder, tmp_path):
    matched = match_plan(shutil.copy(folder / "plan.csv", tmp_path), plant(start="2027-03-01", horizon=4))
    assert matched["plan"] == {"Pump": "-M--", "Fan": "--M-"}
    assert "has no dates" in matched.notes[0]


@pytest.mark.parametrize(
    "headings", ["Feb 2027,Mar 2027,Apr 2027", "2027-02-28,2027-03-31,2027-04-30", "46446,46477,46507"]
)
def test_dates_may_head_a_grid(tmp_path, headings):
    (path := tmp_path / "typed.csv").write_text(f"component,{headings}\nPump,M,,r\nfan,?,M,\n")
    assert match_plan(path, plant())["plan"] == {"Pump": "?M-R??", "Fan": "??M-??"}


def test_periods_of_another_length_are_matched_by_the_day_of_the_work(issued):
    assert match_plan(issued, plant(time_unit="quarter", horizon=3))["plan"] == {"Pump": "MR?", "Fan": "MM?"}
    weekly = match_plan(issued, plant(time_unit="week", horizon=10))["plan"]
    assert weekly["Pump"] == "--------M-"  # 28 February is day 59.


def test_a_task_is_known_when_a_second_asset_lengthens_its_name():
    def site(*assets):
        tasks = [
            {"name": "Oil", "asset": asset, "frequency": "2M", "next_due": "2027-02-15"} for asset in assets
        ]
        return maintopt.Schedule(horizon=4, time_unit="month", start="2027-01-01", tasks=tasks)

    first = maintopt.evaluate(site("A"), "current")
    assert match_plan(first, site("A", "B"))["plan"] == {"A: Oil": "-M-M", "B: Oil": "????"}
    both = maintopt.evaluate(site("A", "B"), "current")
    assert match_plan(both, site("B"))["plan"] == {"Oil": "-M-M"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"names": ["Kiln"]}, "none of the scenario's names"), ({"start": "2028-01-01"}, "covers none")],
)
def test_a_plan_of_another_plant_or_time_is_refused(issued, keys, message):
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.solve(plant(**keys), previous=issued)


def test_a_saved_plan_is_priced_by_date(issued, folder):
    later = plant(start="2027-03-01", horizon=4)
    with pytest.warns(maintopt.InputWarning, match="matched by date"):
        plans = [maintopt.load_plan(folder, later)["plan"], maintopt.evaluate(later, issued).plan]
    assert plans == [{"Pump": "--R-", "Fan": "M--M"}] * 2


@pytest.mark.parametrize("flag", ["--previous", "--start-from"])
@pytest.mark.parametrize("name", ["", "result.json", "work.csv"])
def test_the_issued_plan_is_never_overwritten(run_here, folder, flag, name):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    shutil.copy(folder / "result.json", "scenario.json")
    done = run_here("solve", "scenario.json", flag, folder / name, "--out", folder)
    assert done.code == 2
    assert "would be overwritten" in done.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_python_does_not_save_over_the_issued_plan_either(folder):
    with pytest.raises(maintopt.InputError, match="would be overwritten"):
        maintopt.save(maintopt.solve(plant(), previous=folder), folder)


def test_a_scenario_may_name_its_previous_plan(folder):
    problem = plant(previous=str(folder), change_cost=1000)
    assert maintopt.solve(problem).plan == ISSUED
    assert folder / "result.json" in problem.sources
