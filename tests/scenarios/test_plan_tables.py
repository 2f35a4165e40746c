import csv
import datetime
import json
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintopt
from maintopt.tabular.writing import guarded, unguarded, write_csv, write_workbook

NAMES = ["=1+1", "-5", "'@home", "#N/A", "Total", "007", "پمپ یک", "主泵", "a\x07b", 'six, 6"']
PLAN = {name: ("-M-R", "R---", "----")[index % 3] for index, name in enumerate(NAMES)}


def problem_of(names, **keys):
    part = {"lambda": 0.01, "beta": 2, "alpha": 0.5, "failure_cost": 9, "maintenance_cost": 1}
    components = [{"name": name, "replacement_cost": 2, **part} for name in names]
    return maintopt.load({"model": "schedule", "horizon": 4, "stop_cost": 1, "components": components} | keys)


def rows_of(plan, periods=(1, 2, 3, 4)):
    return [["component", *periods], *([name, *(a.strip("-") for a in row)] for name, row in plan.items())]


@pytest.fixture
def read(tmp_path):
    def plan(text):
        (tmp_path / "plan.csv").write_text(text, "utf-8")
        return maintopt.load_plan(tmp_path / "plan.csv", problem_of(["pump", "fan"]))["plan"]

    return plan


@pytest.mark.filterwarnings("error")
def test_awkward_names_go_out_and_come_back(tmp_path):
    write_csv(tmp_path / "plan.csv", rows_of(PLAN))
    ages = [["component", 1, 2, 3, 4], ["007", 0, 1, 2, 3]]
    jobs = [["component", "period", "action"], ["007", 1, "M"]]
    write_workbook(tmp_path / "plan.xlsx", {"Jobs": jobs, "Ages": ages, "Plan": rows_of(PLAN)})
    (tmp_path / "result.json").write_text(json.dumps({"decision": {"plan": PLAN}}))
    for file in ("plan.csv", "plan.xlsx", "result.json"):
        assert maintopt.load_plan(tmp_path / file, problem_of(NAMES))["plan"] == PLAN


def test_written_text_is_never_a_formula(tmp_path):
    rows = [["=A1", 1], *([name, -1.5] for name in NAMES), [float("nan"), None]]
    write_csv(tmp_path / "a.csv", rows)
    write_workbook(tmp_path / "a.xlsx", {"a/b": rows})
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        saved = list(csv.reader(file))
    assert not any(row[0].startswith(tuple("=+-@")) for row in saved)
    assert (saved[1][1], saved[-1]) == ("-1.5", ["", ""])
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["a b"]
    assert {cell.data_type for cell in sheet["A"] if cell.value} == {"s"}
    assert (sheet["A2"].value, sheet["B2"].value, sheet.freeze_panes) == ("=1+1", -1.5, "B2")


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_under_any_separator(tmp_path, separator):
    names = ["a;=3+3", "b; @SUM(1)", 'c;"=1"', "d\t+1", "e\n-1+1", "f,=1", "g;'=1", "=1;=2"]
    plan = dict.fromkeys(names, "-M--")
    write_csv(tmp_path / "work.csv", [[name, name] for name in names])
    with open(tmp_path / "work.csv", encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
    write_csv(tmp_path / "plan.csv", rows_of(plan))
    assert maintopt.load_plan(tmp_path / "plan.csv", problem_of(names))["plan"] == plan


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ a;\t\n\""))
def test_the_guard_is_undone_exactly(text):
    assert unguarded(guarded(text)) == text


@pytest.mark.parametrize(
    "text",
    [
        "component,1,2,3,4\npump,-,M,-,R\nfan,,,,\n",
        "Plan for next year\n\nName;P1;P2;P3;P4;Notes\nFAN\n Pump ;–;m;;Replace;check first\n",
        "4,3,2,1,component\nR,,M,,pump\n,,,,fan\n",
        "component,۱,۲,۳,۴\npump,,M,,R\nfan\n",
    ],
)
def test_an_edited_plan_is_read(read, text):
    assert read(text) == {"pump": "-M-R", "fan": "----"}


@pytest.mark.parametrize(
    "labels", ["Jan,Feb,Mar,Apr", "2027,2028,2029,2030", "31/01/2027,28/02/2027,31/03/2027,30/04/2027"]
)
def test_labelled_periods_are_read_in_order(read, labels):
    with pytest.warns(UserWarning, match="as periods 1 to 4"):
        plan = read(f"component,Area,{labels},Notes\npump,north,,M,,R,\nfan,south\n")
    assert plan == {"pump": "-M-R", "fan": "----"}


def test_dates_in_a_workbook_label_periods(tmp_path):
    months = [datetime.date(2027, month, 1) for month in range(1, 5)]
    write_workbook(tmp_path / "plan.xlsx", {"Sheet1": rows_of({"7": "M--R"}, months)})
    with pytest.warns(UserWarning, match="2027-01-01"):
        assert maintopt.load_plan(tmp_path / "plan.xlsx", problem_of(["007"]))["plan"] == {"007": "M--R"}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("component,1,2,3,4\npump,,X,,\nfann\n", "(?s)cell A3.*'fan'.*has no row.*cell C2.*'X'"),
        ("component,1,2,3\npump\nfan\n", "lacks period 4"),
        ("component,1,2,3,4,5\npump\nfan\n", "outside the horizon, with period 5"),
        ("component,0,1,2,3\npump\nfan\n", "with period 0"),
        ("component,1,2,2,4\npump\nfan\n", "repeats period 2"),
        ("component,Jan,Feb\npump\nfan\n", "2 columns of periods"),
        ("component,2027-02-01,2027-01-01,2027-03-01,2027-04-01\npump\nfan\n", "do not rise"),
        ("component,1,2,3,4\npump\nfan\npump\n", "cell A4.*has a row already"),
    ],
)
def test_a_wrong_plan_is_refused_by_its_cell(read, text, says):
    with pytest.raises(maintopt.InputError) as caught:
        read(text)
    assert re.search(says, str(caught.value))


@pytest.mark.filterwarnings("error")
def test_a_short_plan_is_told_from_the_other_sheets_of_a_result(tmp_path):
    problem = problem_of(["P_x000D_1"], horizon=2)
    maintopt.save(maintopt.evaluate(problem, {"plan": {"P_x000D_1": "M-"}}), tmp_path)
    assert maintopt.load_plan(tmp_path / "result.xlsx", problem)["plan"] == {"P_x000D_1": "M-"}


@pytest.mark.parametrize("date", ["04-Mar", "03/04/26", "2026-03-04"])
def test_names_that_a_spreadsheet_rewrote_match_in_their_own_order(tmp_path, date):
    problem, path = problem_of(["1.10", "3-4", "5-6"]), tmp_path / "plan.csv"
    write_csv(path, rows_of({"1.1": "M---", date: "-R--", "06-May": "----"}))
    with pytest.warns(UserWarning, match="'1.1' was read as '1.10'"):
        assert maintopt.load_plan(path, problem)["plan"] == {"1.10": "M---", "3-4": "-R--", "5-6": "----"}
    write_csv(path, rows_of({"1.1": "M---", "06-May": "----", date: "-R--"}))
    with pytest.raises(maintopt.InputError, match="is not in the scenario"):
        maintopt.load_plan(path, problem)


@pytest.mark.parametrize("label", ["2027-{:02}-01", "28/{:02}/2027", "{:02}/01/2027"])
@pytest.mark.parametrize("month", [1, 2])
def test_dates_are_held_against_the_scenarios_start(tmp_path, label, month):
    problem = problem_of(["pump"], time_unit="month", start=datetime.date(2027, month, 1))
    write_csv(tmp_path / "plan.csv", rows_of({"pump": "M--R"}, map(label.format, range(1, 5))))
    with pytest.warns(UserWarning, match="period") as caught:
        maintopt.load_plan(tmp_path / "plan.csv", problem)
    assert ("runs from 2027-02-01 to 2027-02-28" in str(caught[0].message)) == (month == 2)
    assert len(caught) == month


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("top", [",1,2,3,4\n", "Line 2,1,2,3,4\n", "Plan for 2027\n\nWhat,1,2,3,4\n"])
def test_the_names_are_found_under_any_heading(read, top):
    assert read(f"{top}pump,-,M,-,-\nfan,-,-,R,-\n") == {"pump": "-M--", "fan": "--R-"}


def test_a_row_of_the_plan_is_never_taken_for_its_header(read):
    with pytest.raises(maintopt.InputError, match="has no header"):
        read("pump,-,M,-,-\nfan,-,-,R,-\n")


def test_a_list_of_jobs_takes_the_cells_that_a_grid_does(read):
    assert read("component,period,action\npump,2,Maintain.\n") == {"pump": "-M--", "fan": "----"}
