"""Tables of tasks and assets, each against the scenario that a person would write for it."""

import datetime
import json
import re
import tomllib

import pandas as pd
import pytest

import maintopt
from maintopt.core.doubts import doubts_in
from maintopt.models.schedule.programme.keys import MAX_TASKS, Asset, Task
from maintopt.scenarios import bare
from maintopt.scenarios.patches import parse_settings
from maintopt.tabular.writing import write_workbook
from maintopt.web.inputs import Inputs

SITE = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 12}


@pytest.fixture
def load(tmp_path):
    def loaded(tasks, settings=None, **keys):
        for key, text in {"tasks": tasks, **keys}.items():
            if isinstance(text, str) and "\n" in text:
                (tmp_path / f"{key}.csv").write_text(text, "utf-8")
                keys[key] = str(tmp_path / f"{key}.csv")
        return maintopt.load(SITE | keys, settings=settings)

    return loaded


def rows(problem, *keys, of="tasks"):
    return [tuple(row.get(key) for key in keys) for row in problem.scenario[of]]


def refusal(load, *arguments, **keys):
    with pytest.raises(maintopt.InputError) as caught:
        load(*arguments, **keys)
    return caught.value


def test_every_key_of_a_task_and_of_an_asset_is_a_column(tmp_path):
    assets = [
        {"name": "mill", "description": "Ball mill", "parent": "works", "area": "north", "usage": 0.5}
        | {"meter_per_year": 9000, "reading": 5000}
    ]
    tasks = [
        {"name": "grease", "asset": "mill", "frequency": "1M", "last_done": "2026-12-15", "package": "P"}
        | {"cost": 10, "duration": 2, "people": 3, "crew": "fitters", "groups": ["crane"], "tolerance": 0.2},
        {"name": "test", "asset": "mill", "frequency": "4000km", "last_reading": 3000, "timing": "statutory"}
        | {"tolerance": "7D", "hours": 4, "cost": 5, "description": "Of the brake", "inspects": ["liner"]},
        {"name": "overhaul", "asset": "mill", "frequency": "1Y", "next_due": "2027-05-02", "season": [4, 5]}
        | {"shutdown": "area", "includes": ["grease", "test"], "maintains": ["gear"], "replaces": ["liner"]},
    ]
    part = {"asset": "mill", "mtbf": 30, "shape": 2, "failure_cost": 90, "initial_age": 3}
    parts = [{"name": "gear", "alpha": 0.3, **part}, {"name": "liner", **part}]
    parts[1] |= {"pf_interval": 2, "found_cost": 20}
    assert {key for row in tasks for key in row} == set(Task.model_fields)
    assert set(assets[0]) == set(Asset.model_fields)

    def sheet(items):
        keys = list({key: None for item in items for key in item})
        cells = ([item.get(key) for key in keys] for item in items)
        return [keys, *([";".join(map(str, c)) if isinstance(c, list) else c for c in row] for row in cells)]

    lists = {"assets": assets, "tasks": tasks, "components": parts}
    write_workbook(
        tmp_path / "a.xlsx",
        dict(zip(["Assets", "Tasks", "Failure modes"], map(sheet, lists.values()), strict=True)),
    )
    site = SITE | {"groups": {"crane": {"max_jobs": 2}}}
    from_table, inline = (
        maintopt.load(site | dict.fromkeys(lists, tmp_path / "a.xlsx")),
        maintopt.load(site | lists),
    )
    assert (from_table.scenario, from_table.warnings) == (inline.scenario, inline.warnings)


# Each table, and what a year of its programme costs, counted by hand.
YEARS = [
    ("Task,Frequency,Cost\na,Monthly,100\nb,Quarterly,100\nc,6-Monthly,100\nd,Annual,100\n", 1900),
    ("PM,Frequency,Frequency unit,PM cost\na,1,YEARS,100\nb,3,MONTHS,100\nc,2,YEARS,100\n", 500),
    ("Task;Interval;Cost\na;1 month;R100\nb;1 year;R100\nc;every 10 days;R10\n", 1660),
    ("Asset,Task,Frequency (months),Frequency (hours),Run hours per year,Cost\nk,a,12,1461,4383,100\n", 300),
    ("Asset,Task,Interval (km),km per month,Cost\nvan,a,9000,3000,100\n", 400),
    ("Asset,Task,Frequency,Package,Cost\nc,a,1M,C,100\nc,b,3M,C,300\nc,c,12M,C,900\n", 2600),
    ("Task,Frequency,Season,Cost\na,2M,Apr-Sep,40\n", 120),
    ("Task,Frequency,Duration (h),People\na,3M,2,3\n", 24),
    ("Task,Frequency,Time\na,3M,30 min\nb,6M,1:30\nc,1Y,2 h\n", 7),
    ("Task,Frequency,Duration\na,3M,5E-01\nb,N/A,9\n", 2),
    ("Task,Frequency,Annual cost\na,3M,100\nb,6M,10\n", 110),
    ("Task,Frequency,Cost\n,(months),(EUR)\na,3,1\n", 4),
    ("Machine,Check point,Freq.\nLathe,Oil,D\nLathe,Belt,M\n", 377),
    ('Task,Frequency,Cost\na,1Y,"$1,200"\n', 1200),
    ("Asset,Pump one,Location,Hall\nTask,Frequency,Cost\na,3M,1\n", 4),
    ("Task,Visits per year,Parts cost,Labour cost\na,4,KSh 10,KSh 5\nb,2,,KSh 1\n", 62),
    ("Task,Frequency,Interval,Cost\na,Monthly,3,1\nb,Yearly,1,10\n", 14),
    ("Task,Frequency,Interval,Cost\na,Quarterly,90,1\nb,Monthly,30,10\n", 124),
    ("Task,Hours,Months,Run hours per year\na,1461,12,4383\nb,,6,\n", 5),
    ("Item,Jan,Feb,Mar,Apr,May,Jun,Jul\na,x,,,x,,,x\nb,,,,,x,x,\n", 5),
    ("Task,Cost\nMonthly checks,\na,1\nb,1\nEvery 6 months:,\nc,100\n", 224),
    ("Task,Frequency,Last done,Next due\na,3,2026-10-15,2027-01-15\nb,6,2026-09-01,2027-03-01\n", 6),
]


@pytest.mark.parametrize(("text", "cost"), YEARS)
def test_a_year_of_todays_programme(load, text, cost):
    problem = load(text)
    assert maintopt.evaluate(problem, "current").objective == pytest.approx(cost)
    assert not doubts_in(problem.warnings)


# Invented rows under each system's headings. All say the same of the same pump.
EXPORTS = {
    "maximo": "PMNUM,DESCRIPTION,ASSETNUM,STATUS,FREQUENCY,FREQUNIT,NEXTDATE,EXTDATE,LASTCOMPDATE,JPNUM\n"
    "7,Oil,P1,ACTIVE,3,MONTHS,2027-02-01T00:00:00+02:00,,,J\n"
    "8,Test,P1,ACTIVE,1,YEARS,2027-03-01,2027-04-01,,J\n"
    "9,Old,P1,INACTIVE,0,DAYS,2020-01-01,,,J\n",
    "sap": "Maintenance item;Maintenance item description;Equipment;Functional Location;Cycle;Unit;Planned "
    "date;System status\n7;Oil;P1;A-1;3;MON;01.02.2027;CRTD\n8;Test;;P1;1;JHR;01.04.2027;CRTD\n"
    "9;Old;P1;A-1;2;WK;01.02.2027;CRTD INAK\n",
    "erpnext": "Asset Name,Maintenance Task (Tasks),Maintenance Status (Tasks),Start Date (Tasks),"
    "Periodicity (Tasks),Next Due Date (Tasks)\nP1,Oil,Planned,2025-02-01,Quarterly,2027-02-01\n"
    ",Test,Planned,2027-04-01,Yearly,\n,Old,Cancelled,2025-01-01,2 Yearly,2027-01-01\n",
    "odoo": "Subjects,Equipment,Scheduled Date,Recurrent,Repeat Every,Repeat Unit,Stage\n"
    "Oil,P1,2027-02-01 08:00:00,True,3,Months,New Request\n"
    "Test,P1,2027-04-01 08:00:00,True,1,Years,In Progress\n"
    "Jam,P1,,False,1,Weeks,New Request\n",
    "atlas": "Name,Starts On,Ends On,Frequency,Recurrence Type,Asset Name\nOil,2024-11-01,,3,monthly,P1\n"
    "Test,2025-04-01,2035-01-01,1,yearly,P1\nOld,2024-01-01,2025-01-01,2,daily,P1\n",
}


@pytest.mark.parametrize("system", EXPORTS)
def test_exports_are_read_unedited(load, system):
    problem = load(EXPORTS[system])
    assert rows(problem, "asset", "frequency", "next_due") == [
        ("P1", "3M", "2027-02-01"),
        ("P1", "1Y", "2027-04-01"),
    ]
    assert not doubts_in(problem.warnings)
    assert any(re.search("'(9|Old|Jam)' was left out", warning) for warning in problem.warnings)


def test_ticks_under_two_header_rows_with_sections_and_merged_assets(load):
    problem = load(
        "Equipment,Task,Frequency,,,Notes\n,,Daily,Weekly,Annual,\nPUMPS,,,,,\nP1,Leaks,X,,,\n,Grease,,✓,x,\n"
        "P2,Leaks,x,,,\n,Align,,,X,see manual\n"
    )
    assert rows(problem, "name", "frequency") == [
        ("P1: Leaks", "1D"),
        ("Grease", "1W"),
        ("P2: Leaks", "1D"),
        ("Align", "1Y"),
    ]


def test_a_row_of_everyday_words_is_not_the_header(load):
    problem = load("What,How often,Kind\nFilter,Monthly,PPM\nService,Annually,Statutory\nFan,Weekly,PPM\n")
    assert rows(problem, "name", "timing") == [("Filter", None), ("Service", "statutory"), ("Fan", None)]


def test_numbers_name_tasks_and_serve_in_references(load):
    text = (
        "PM No,{},Frequency,Includes,Active\nA1,Oil,1M,,Y\nA2,Oil,1Y,A1;A3,Y\nA3,Old,1M,,N\nA4,Test,2Y,a2,Y\n"
    )
    assert rows(load(text.format("Description")), "name", "includes") == [
        ("A1", None),
        ("A2", ["A1"]),
        ("A4", ["A2"]),
    ]
    assert rows(load(text.format("Task")), "name", "description", "includes") == [
        ("Oil (A1)", None, None),
        ("Oil (A2)", None, ["Oil (A1)"]),
        ("Test", "A4", ["Oil (A2)"]),
    ]


def test_readings_under_the_headings_of_dates_are_not_dates(load):
    problem = load(
        "Asset,Task,Interval (hrs),Last service,Next due,Current hours\nk,a,500,12000,12600,12400\n"
    )
    assert rows(problem, "last_reading", "last_done", "next_due") == [(12100, None, None)]
    # 200 hours round the clock are 8 whole days.
    assert problem.data.tasks[0].first_due == datetime.date(2027, 1, 9)


def test_assets_are_joined_by_their_tags(load):
    problem = load(
        "Asset name,Asset ID,Task,Frequency\nPump,p-1,a,1000 h\nFan,7,b,1000 h\n",
        assets="Asset ID,Asset name,Area,Utilisation (%)\nP-1,Pump,north,50\n007,Fan,south,25\n",
    )
    assert rows(problem, "asset") == [("P-1",), ("007",)]
    assert [task.frequency.days for task in problem.data.tasks] == [83, 166]
    assert [table["kind"] for table in problem.input_table["other_tables"]] == ["assets"]


def test_failure_data_on_a_row_make_a_component(load):
    problem = load(
        "Asset,Task,Frequency,Last done,Shutdown,Cost,MTBF,Shape,Alpha,Failure cost,Usage\n"
        "m,reline,1Y,2026-07-01,Y,10,2 years,3,,900,0.5\nm,tune,6M,2026-10-01,N,10,8766 h,2,0.3,500,\n"
        "m,look,3M,2026-12-01,N,10,5 years,,,100,\nm,sweep,1M,2026-12-15,N,10,,,,,\n"
    )
    dates = ["2026-07-01", "2026-10-01", "2026-12-01", "2026-12-15"]
    tasks = [
        {"name": "reline", "frequency": "1Y", "shutdown": "plant", "replaces": ["reline"]},
        {"name": "tune", "frequency": "6M", "maintains": ["tune"]},
        {"name": "look", "frequency": "3M", "replaces": ["look"]},
        {"name": "sweep", "frequency": "1M"},
    ]
    parts = [
        {"name": "reline", "mtbf": 24, "shape": 3, "failure_cost": 900, "initial_age": 6},
        {"name": "tune", "mtbf": 24, "shape": 2, "alpha": 0.3, "failure_cost": 500, "initial_age": 3},
        {"name": "look", "mtbf": 60, "failure_cost": 100, "initial_age": 1},
    ]
    tasks = [task | {"last_done": day, "cost": 10} for task, day in zip(tasks, dates, strict=True)]
    inline = maintopt.load(SITE | {"tasks": tasks, "components": parts})
    assert [task.timing for task in problem.data.tasks] == ["optimised", "optimised", "routine", "routine"]
    assert rows(problem, "online", of="components") == [(False,), (True,), (True,)]
    assert maintopt.evaluate(problem, "current").metrics == pytest.approx(
        maintopt.evaluate(inline, "current").metrics
    )


def test_failure_modes_take_their_asset_and_its_running_hours(load):
    problem = load(
        "Asset,Task,Frequency,Replaces\nP1,overhaul,1Y,seal\nP2,overhaul,1Y,seal\n",
        assets=[{"name": "P1", "usage": 4383}, {"name": "P2"}],
        components="Tag,Failure mode,MTBF (h),Shape,Failure cost\np1,seal,8766,2,50\nP2,seal,8766,2,50\n",
        settings={"assets.P2.usage": 0.25, "tasks.P2: overhaul.cost": 7},
    )
    assert rows(problem, "name", "mtbf", "usage", of="components") == [
        ("P1: seal", 12, 0.5),
        ("P2: seal", 12, 0.25),
    ]
    assert rows(problem, "cost") == [(None,), (7,)]


def test_asset_still_names_a_component(load):
    problem = load(None, components="Asset,Tag,max_interval,PM cost\npump,T1,3,10\n", stop_cost=0)
    assert rows(problem, "name", "asset", of="components") == [("pump", None)]


DOUBTS = {
    "Task,Frequency\na,Bi-annual\n": "may also mean every two years",
    "Task,Frequency,Deferral (days)\na,1M,5\n": "'Deferral (days)' was left out",
    "Task,Frequency,Visit\na,1M,2026-12-20\n": "it holds dates",
    "Task,Frequency,Life cycle\na,1M,live\nb,1M,Retired\n": "'Life cycle' was left out",
    "Task,Frequency,Status\na,1M,amber\n": "'amber' were taken to be active",
    "Task,Frequency,Budget\na,1M,400\n": "it holds money",
    "Task,Frequency,Cost\na,1M,$50-80\n": "its upper end",
    "Task,Frequency,End date\na,1M,2027-06-01\n": "planned past the date",
    "Task,Frequency,MTBF,Failure cost\na,1M,9000,5\n": "was read in months",
    "Task,Frequency\na,First Monday of each month\n": "was read as 1M, but says more",
    "Task,Frequency,Est. hours,People\na,1M,4,2\n": "all of a job's people",
    "Task,Next due\na,2027-03-01\n": "each task is done once",
}


@pytest.mark.parametrize("text", DOUBTS)
def test_each_doubt_is_settled_by_the_option_that_it_gives(load, tmp_path, text):
    (doubt,) = doubts_in(load(text).warnings)
    assert DOUBTS[text] in doubt
    option = tomllib.loads(doubt.split("To keep this reading, give ")[1].removesuffix("."))
    assert not doubts_in(maintopt.load(SITE | option).warnings)


def test_a_meter_with_no_rate_is_left_out_with_a_doubt_unless_the_task_is_statutory(load):
    text = "Task,Frequency,Statutory\na,9000 km or 1 year,{}\n"
    problem = load(text.format("no"))
    assert rows(problem, "frequency") == [("1Y",)]
    assert "by time alone" in doubts_in(problem.warnings)[0]
    assert "counts by a meter" in str(refusal(load, text.format("yes")))


MISTAKES = [
    ("Task,Frequency\na,1M\nb,sometimes\n", "B3", "sometimes", "is not a frequency"),
    ("Task,Frequency,Cost\na,1M,1\nb,,1\n", "B3", None, "is missing"),
    ("Task,Frequency\na,3\n", "B2", "3", "has no unit"),
    ("Task,Frequency,Frequency unit\na,3,moons\n", "C2", "moons", "is not a unit"),
    ("Task,Frequency\na,0 days\n", "B2", "0 days", "is zero"),
    ("Task,Frequency,Season\na,1M,wet\n", "C2", "wet", "is not a season"),
    ("Task,Frequency,Tolerance\na,1M,5\n", "C2", "5", "is not a tolerance"),
    ("Task,Frequency,Shutdown\na,1M,maybe\n", "C2", "maybe", "is not a shutdown"),
    ("Task,Frequency,Statutory\na,1M,Y\nb,1M,maybe\n", "C3", "maybe", "is not yes or no"),
    ("Task,Frequency,Cost\na,1M,5k\n", "C2", "5k", "is not a number"),
    ("Task,Frequency,Last done\na,1M,31/12/2031\n", "C2", "31/12/2031", "lies after the end"),
    ("Task,Frequency,Cost\na,1M,1\na,1M,1\n", "A3", "a", "is used twice"),
    ("Task,Frequency,Includes\nold,as needed,\na,1Y,old; bb\nb,1M,\n", "C3", "bb", "is not among the tasks"),
    ("Task,Frequency,Includes\na,1Y,b\nb,1M,a\n", "C2", "b", "forms a circle"),
    ('Task,Months,Interval (km)\na,6,\nb,,"9,000"\n', "C3", "9,000", "counts by a meter"),
    ("Asset,Task,Frequency,Last reading,Reading\nk,a,500 h,900,800\n", "D2", 900, "is above its asset's"),
    ("Asset,Task,Frequency,Usage\nk,a,1M,0.5\nk,b,1M,0.6\n", "D3", "0.6", "differs from the 0.5"),
    ("Asset,Task,Frequency,Usage\nk,a,1M,\nk,b,1M,9000 h\n", "D3", 9000, "is out of range"),
    ("Task,Frequency,MTBF (years),Shape,Failure cost\na,1M,,,\nb,1Y,-2,2,9\n", "C3", "-2", "is out of range"),
]


@pytest.mark.parametrize(("text", "cell", "value", "fault"), MISTAKES)
def test_a_mistake_names_its_file_and_cell_and_the_value_as_typed(load, tmp_path, text, cell, value, fault):
    (mistake,) = refusal(load, text).mistakes
    assert (mistake.file, f"{mistake.place.column}{mistake.place.row}") == (str(tmp_path / "tasks.csv"), cell)
    assert (mistake.value, fault in mistake.fault, bool(mistake.remedy)) == (value, True, True)


def test_a_table_under_the_wrong_key_says_where_it_goes(load):
    error = refusal(load, None, components="name,Frequency,Cost\nstrainer,3,100\n", stop_cost=0)
    assert "Write tasks = " in error.mistakes[0].remedy
    error = refusal(load, "name,mtbf,failure_cost,replacement_cost\npump,3,100,10\n")
    assert "as components = " in error.mistakes[0].remedy


def test_too_many_tasks_are_refused_before_any_cell_is_read(load):
    (mistake,) = refusal(load, "Task,Frequency\n" + "a,never ever\n" * (MAX_TASKS + 1)).mistakes
    assert mistake.remedy == "The limit is 20,000 rows of tasks."


def test_a_data_frame_is_read_as_a_table():
    frame = pd.DataFrame(
        {"Task": ["a"], "Frequency": ["Quarterly"], "Last done": pd.to_datetime(["2026-11-15"])}
    )
    problem = maintopt.Schedule(time_unit="month", start=datetime.date(2027, 1, 1), horizon=6, tasks=frame)
    assert maintopt.evaluate(problem, "current").plan == {"a": "-M--M-"}


PAIR = "Asset,Task,Frequency,Cost\nwinch,oil,6M,10\nhoist,oil,6M,1\nhoist,round,1W,0\n"


def test_plan_files_have_rows_of_tasks(load, tmp_path):
    header = f"Asset,Task,{','.join(map(str, range(1, 13)))}\n"
    plan = header + "winch,oil,,,M,,,,,,R,,,\nhoist,oil,,,,,,M,,,,,,M\n"
    (tmp_path / "plan.csv").write_text(plan)
    decision = maintopt.load_plan(tmp_path / "plan.csv", load(PAIR))
    assert [decision["plan"][name] for name in ("winch: oil", "hoist: oil")] == [
        "--M-----M---",
        "-----M-----M",
    ]
    today = maintopt.evaluate(load(PAIR, current=header + "winch,oil,M,,,M,,,M,,,,,\n"), "current")
    assert today.objective == 32
    # A task that a list of jobs does not mention keeps its frequency.
    assert (
        maintopt.evaluate(load(PAIR, current="Task,Period,Action\nwinch: oil,2,M\n"), "current").objective
        == 12
    )
    problem = load(PAIR, done="Task,Period,Action\nwinch: oil,2,maintain\n", fixed_through=3)
    assert problem.spec.done["winch: oil"] == "-M-"


@pytest.fixture
def workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(bare, "today", lambda: datetime.date(2027, 3, 20))
    sheets = {
        "Assets": [["Asset", "Run hours per year"], ["k", 4383]],
        "Tasks": [
            ["Asset", "Task", "Frequency", "Next due", "Cost (EUR)", "Replaces", "Due date delay"],
            ["k", "oil", "1461 h", datetime.date(2027, 3, 10), 10, None, 2],
            ["k", "overhaul", "1Y", datetime.date(2027, 9, 1), 100, "seal", 2],
        ],
        "Failure modes": [
            ["Asset", "Name", "MTBF (years)", "Shape", "Failure cost"],
            ["k", "seal", 2, 3, 900],
        ],
    }
    write_workbook(tmp_path / "site.xlsx", sheets)
    return tmp_path / "site.xlsx"


def test_a_table_stands_in_for_a_scenario_and_is_saved_as_one(workbook, tmp_path):
    problem = maintopt.load(workbook)
    assumed = {"start": "2027-03-01", "horizon": 24, "lookahead": 12, "max_stretch": 2, "currency": "EUR"}
    assert {key: problem.scenario[key] for key in assumed} == assumed
    assert [(task.frequency.days, task.timing) for task in problem.data.tasks] == [
        (121, "routine"),
        (0, "optimised"),
    ]
    said = " ".join(problem.warnings)
    assert "by months from 2027-03-01" in said
    assert "'oil' was due before today" in said

    changed = maintopt.load(workbook, settings={"horizon": 6, "lookahead": 0})
    maintopt.save(maintopt.evaluate(changed, "current"), tmp_path / "out")
    saved = tmp_path / "out" / "scenario.toml"
    assert tomllib.loads(saved.read_text())["tasks"] == {"path": "../site.xlsx"}
    assert maintopt.load(saved).scenario == changed.scenario
    # The saved list of jobs calls the overhaul a replacement, and is still the same plan.
    maintopt.load_plan(tmp_path / "out" / "result.xlsx", changed, strict=True)


def test_a_bare_table_gets_its_advice_as_settings(workbook):
    (choice,) = maintopt.load(workbook).input_table["doubts"][0]["choices"]
    assert choice["option"] == f"--set 'tasks.ignore={json.dumps(['Due date delay'])}'"
    maintopt.load(workbook, settings=parse_settings([choice["option"][6:].strip("'")]), strict=True)


def test_sheets_that_a_scenario_does_not_name_raise_a_doubt(workbook):
    settings = {"tasks.overhaul.replaces": [], "tasks.ignore": "Due date delay"}
    doubts = doubts_in(maintopt.load(SITE | {"tasks": workbook}, settings=settings).warnings)
    assert [re.search("sheet '(.*?)' was not read", doubt)[1] for doubt in doubts] == [
        "Assets",
        "Failure modes",
    ]


def test_the_page_opens_a_table_of_tasks(workbook):
    assert Inputs.of_file(workbook).load().scenario | {"currency": "EUR"} == maintopt.load(workbook).scenario


@pytest.mark.parametrize("usage", ["50%", "50٪", "+50 %"])
def test_any_percentage_that_an_asset_takes_as_its_usage_reaches_its_lives(load, usage):
    table = "asset,task,frequency,last done,mtbf (hours),failure cost\nP1,overhaul,1Y,2026-06-01,8766,900\n"
    problem = load(table, assets=[{"name": "P1", "usage": usage}])
    assert rows(problem, "usage", of="components") == [(0.5,)]


def test_a_number_is_known_again_where_an_export_gave_it_decimals(load):
    header = (
        "PM No,Task,Frequency,Cost,MTBF months,Shape,Failure cost,Detects,P-F interval months,Found cost\n"
    )
    for own, referred in (("1204.0", "1204.0"), ("1204", "1204.0")):
        problem = load(f"{header}{own},renew,2Y,500,40,3,9000,,,\n1205,measure,1M,20,,,,{referred},3,700\n")
        assert rows(problem, "description") == [("1204",), ("1205",)]
        assert list(problem.spec.tasks[1].inspects) == ["renew"]


def test_months_that_head_two_years_of_ticks_stay_a_season(load):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    year = ",,,,x,x,x,x,x,x,,,"
    [task] = load(f"Task,Cost,{months},{months}\nmow,50{year}{year}\n").spec.tasks
    assert list(task.season) == [4, 5, 6, 7, 8, 9]


def test_spellings_of_an_area_or_a_parent_are_one(load):
    assets = "Asset,Area,Parent\na,Yard,Mill\nb,Yard,MILL\nc,Yard.,Mill\n"
    problem = load("Asset,Task,Frequency,Cost\na,x,3M,5\nb,y,3M,5\nc,z,3M,5\n", assets=assets)
    assert set(rows(problem, "area", "parent", of="assets")) == {("Yard", "Mill")}
