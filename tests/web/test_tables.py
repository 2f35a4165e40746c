"""What a planner puts in: the tables, their roles and the form."""

import csv
import io
import tomllib
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

import maintopt
from maintopt.reports.keys import warning_in_words
from maintopt.web.inputs import Inputs
from maintopt.web.messages import for_page
from maintopt.web.table_edits import TypedCell, with_cells, without_row
from maintopt.web.time_units import with_time_unit

PARTS = """name,scale,shape,failure_cost,replacement_cost,Notes
pump,9,2.5,4000,900,a
fan,12,3,2500,700,b
"""
TASKS = """Asset;Task;Frequency;Last done;Outlay
P-1;Grease;3 months;2026-12-01;40,5
P-2;Align;6 months;2026-11-01;200
;Oil;12 months;2026-10-01;75
Total;;;;315,5
"""


def opened(server, text=PARTS):
    server.upload("site.csv", text)
    server.set("stop_cost", "200")
    return server.set("horizon", "12")


def scenario_of(server):
    return tomllib.loads(server.api("download/scenario").decode())


def cells(server, table, line, **texts):
    typed = [{"line": line, "column": column, "text": text} for column, text in texts.items()]
    return server.send("cells", table=table, cells=typed)


def test_edits_of_tasks_reach_the_downloads(server):
    server.upload("pm.csv", TASKS)
    server.send("columns", table="tasks", columns={"cost": "Outlay"})
    cells(server, "tasks", 5, A="P-3", B="=Wash; rinse", C="1 month", D="2026-12-01", E="9,5")
    server.send("remove_row", table="tasks", line=3)
    state = cells(server, "assets", 1, name="P-3", area="Yard")
    assert (state["mistakes"], state["form"]["possible_groups"]) == ([], ["Yard"])
    tasks = [(task["asset"], task["name"], task["cost"]) for task in scenario_of(server)["tasks"]]
    # Oil took its asset from the row that was removed.
    assert tasks == [("P-1", "Grease", 40.5), ("P-2", "Oil", 75), ("P-3", "=Wash; rinse", 9.5)]
    packed = zipfile.ZipFile(io.BytesIO(server.api("download/archive")))
    rows = list(
        csv.reader(io.StringIO(packed.read("pm-tasks-edited.csv").decode("utf-8-sig")), delimiter=";")
    )
    assert [row[1] for row in rows] == ["Task", "Grease", "Oil", "'=Wash; rinse", ""]


def test_an_edit_of_one_sheet_changes_nothing_else(tmp_path):
    source = maintopt.example("template", tmp_path)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    inputs = Inputs.of_file(source)
    before = inputs.load().scenario
    for key in ("tasks", "assets", "components"):
        inputs = with_cells(inputs, key, [])
    assert inputs.load().scenario == before
    last = len(before["tasks"]) + 1
    assert without_row(inputs, "tasks", last).load().scenario["tasks"] == before["tasks"][:-1]
    inputs = with_cells(inputs, "tasks", [TypedCell(line=2, column="B", text="007")])
    assert (
        openpyxl.load_workbook(io.BytesIO(inputs.tables["template-tasks-edited.xlsx"])).active["B2"].value
        == "007"
    )
    assert files == {path: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize("is_listed", [False, True])
def test_another_time_unit_keeps_the_lives(is_listed):
    scenario = {"format": 1, "model": "schedule", "time_unit": "year", "horizon": 2, "stop_cost": 9}
    table = b"name,lambda,beta,Old,failure_cost,replacement_cost\npump,0.04,2,3,4000,900\n"
    source = {"path": "a.csv", "columns": {"initial_age": "Old"}}
    inputs = Inputs(
        "a", scenario | {"components": source, "inflation": {"per_period": "5%"}}, {"a.csv": table}
    )
    inputs = Inputs("a", inputs.load().scenario) if is_listed else inputs
    problem = with_time_unit(inputs, "month").load()
    result = maintopt.evaluate(problem, {"plan": {"pump": "-" * 24}})
    assert result.metrics["expected_failures"] == pytest.approx(0.04 * (5**2 - 3**2))
    assert (1 + problem.scenario["inflation"]["per_period"]) ** 12 == pytest.approx(1.05)


def test_no_slip_in_the_form_passes_in_silence(server):
    opened(server)
    server.set("inflation.per_year", "3")
    server.set("goal.kind", "fuzzy")
    server.set("goal.levels.total_cost.worst", "90000")
    scenario = scenario_of(server)
    assert scenario["inflation"]["per_year"] in ("3%", 0.03)
    assert (scenario["time_unit"], scenario["goal"]["weights"]) == ("month", {"total_cost": 1})
    warnings = server.set("goal.weights.total_cost", "")["warnings"]
    assert [item["file"] for item in warnings if "no weight" in item["text"]] == [None]
    (mistake,) = server.set("inflation.per_year", "3,5")["mistakes"]
    assert (
        mistake["text"]
        == "Inflation per year, % = '3,5': is not a number. Type a percentage, such as 3 or 2.5."
    )


def test_install_dates_wait_for_the_start(server):
    state = opened(
        server, PARTS.replace("Notes", "Installed").replace(",a", ",2026-01-01").replace(",b", ",2026-01-01")
    )
    (doubt,) = state["tables"][0]["doubts"]
    assert not doubt["choices"]
    assert "fill in Start" in doubt["text"]
    assert server.set("start", "2027-01-01")["tables"][0]["columns"][-1]["role"] == "installed"


def test_a_column_with_no_heading_has_no_unit(server):
    opened(server, "name,shape,failure_cost,,replacement_cost\npump,2,4000,9,900\n")
    server.send("columns", columns={"scale": "column D"})
    assert scenario_of(server)["components"][0]["scale"] == 9


def test_a_column_that_is_gone_is_no_dead_end(server):
    opened(server)
    without = PARTS.replace(",Notes", "").replace(",a", "").replace(",b", "")
    server.send("columns", ignore=["Notes"])
    assert not server.upload("site.csv", without, "components")["mistakes"]
    server.upload("site.csv", PARTS, "components")
    server.send("columns", columns={"description": "Notes"})
    assert server.upload("site.csv", without, "components")["tables"][0]["lost_columns"] == ["Notes"]
    assert not server.send("columns")["mistakes"]


@pytest.mark.parametrize("title", ["Equipment,,,,", "Area:,North,,,"])
def test_a_title_is_not_the_header(server, title):
    state = opened(server, f"{title}\nThing,Span,Form,Loss,Outlay\npump,9,2,4000,900\nfan,8,2,400,90\n")
    assert state["tables"][0]["columns"][0]["heading"] == "Thing"
    assert server.set("components.header_row", "1")["tables"][0]["first_line"] == 2


def test_each_faulty_cell_and_pin_is_marked(server):
    state = opened(server, PARTS + "".join(f"unit {n},soon,2,-5,900,\n" for n in range(6)))
    marked = {(item["column"], item["line"]) for item in state["mistakes"]}
    assert marked == {(column, line) for column in "BD" for line in range(4, 10)}

    server.send("example", name="five_components")
    server.send("edit", cells=[{"component": "unit-1", "period": 2, "action": "R", "pinned": True}])
    (mistake,) = cells(server, "components", 2, beta="steep")["mistakes"]
    assert (mistake["table"], mistake["line"], mistake["column"]) == ("components", 2, "beta")
    cells(server, "components", 2, beta="2")
    (mistake,) = server.send("remove_row", table="components", line=1)["mistakes"]
    assert mistake["text"].startswith("The pin on 'unit-1'")
    assert not server.send("remove_pin", position=mistake["pin"])["mistakes"]


def test_a_table_by_keyboard(server, page):
    opened(server, PARTS + "".join(f"unit {n},9,2,500,90,\n" for n in range(98)))
    page.reload()
    page.click('nav a[aria-disabled="false"] >> text=Tables')
    page.get_by_label("Read Notes as").focus()
    for _ in range(12):
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Escape")
    page.get_by_label("scale, row 41", exact=True).focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.type("soon\n")
    expect(page.get_by_label("scale, row 42", exact=True)).to_have_attribute("aria-invalid", "true")
    page.click("#register-messages .place")
    page.keyboard.type("7\n")
    page.click("#add-row")
    for text in ("belt", "5", "2", "300", "60"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.fill("#grid-find", "fan")
    page.get_by_label("Remove row 3").click()
    expect(page.locator("#grid-count")).to_have_text("0 rows found")
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    assert not server.api("state")["mistakes"]
    lives = {row["name"]: row["scale"] for row in scenario_of(server)["components"]}
    assert (len(lives), lives["unit 38"], lives["belt"], "fan" in lives) == (100, 7, 5, False)
    roles = [column["role"] for column in server.api("state")["tables"][0]["columns"]]
    assert roles[:5] == ["name", "scale", "shape", "failure_cost", "replacement_cost"]

    page.click("nav >> text=Settings")
    page.select_option('[name="time_unit"]', "quarter")
    page.get_by_role("button", name="Convert").click()
    expect(page.get_by_label("Horizon, in quarters")).to_have_value("4")
    assert scenario_of(server)["components"][0]["scale"] == pytest.approx(3)


def test_a_renamed_task_keeps_its_jobs_pins_orders_and_issued_row(server):
    rows = "P,Oil,3M,2026-11-10,40,\nP,Strip,6M,2026-11-10,90,Oil\n"
    server.upload("pm.csv", f"Asset,Task,Frequency,Last done,Cost,Includes\n{rows}")
    server.set("start", "2027-01-01")
    server.send("edit", cells=[{"component": "Oil", "period": 8, "action": "M", "pinned": True}])
    server.send("edit", cells=[{"component": "Oil", "period": 14, "action": "M"}])
    before = server.send("orders", added=[{"name": "Oil", "asset": "P", "date": "2027-02-11"}])
    # Until the second edit, Strip includes a task that is not there.
    assert cells(server, "tasks", 2, B="Change oil")["mistakes"]
    after = cells(server, "tasks", 3, F="Change oil")
    assert (after["mistakes"], after["warnings"]) == ([], before["warnings"])
    assert after["plan"]["rows"] == before["plan"]["rows"]
    saved = scenario_of(server)
    assert (saved["fixed"][0]["component"], saved["history"][0]["name"]) == ("Change oil", "Change oil")
    assert saved["previous"]["Change oil"][13] == "M"


def test_messages_use_the_pages_words_and_units(server):
    opened(server)
    (mistake,) = server.set("limits.min_reliability", "150")["mistakes"]
    assert mistake["text"] == "Min reliability, % = 150.0: is out of range. Give a percentage at most 100."
    sentence = "stop_cost.csv: under max_interval, 'max_life' of my_pump needs time_unit."
    expected = "stop_cost.csv: under “Longest interval”, 'max_life' of my_pump needs “Time unit”."
    assert (for_page(sentence), warning_in_words(sentence)) == (
        expected,
        expected.replace("Time unit", "Unit of time"),
    )


def test_a_table_is_read_as_tasks_and_gains_a_column_of_pasted_cells(page, server, tmp_path):
    (tmp_path / "list.csv").write_text("Name,Wann\nGrease,3\nAlign,6\n")
    page.set_input_files("#open-files", tmp_path / "list.csv")
    page.click("#as-tasks")
    page.get_by_label("Read Wann as").select_option(label="Frequency")
    expect(page.get_by_label("Read Wann as")).to_have_attribute("data-shown", "frequency")
    page.select_option("#add-column", label="Cost")
    page.fill("#cell-2-1", "3 months")
    page.keyboard.press("Enter")
    expect(page.locator("#cell-3-2")).to_be_visible()
    page.locator("#cell-3-0").evaluate(
        """(input, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        "Align\t4 months\t70\r\nWash\t1 year\t25\r\n",
    )
    expect(page.locator("#grid-count")).to_have_text("3 rows")
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    tasks = [(task["name"], task.get("cost", 0)) for task in scenario_of(server)["tasks"]]
    assert tasks == [("Grease", 0), ("Align", 70), ("Wash", 25)]


def test_a_missing_level_is_marked_in_its_field(server):
    server.send("example", name="plant")
    server.set("goal.kind", "fuzzy")
    (mistake,) = server.set("goal.weights.total_cost", "1")["mistakes"]
    assert mistake["field"] == ["goal", "levels", "total_cost", "worst"]
    assert mistake["text"].startswith(
        "Total cost: Worst: has no default levels. Give its best and worst, or +30%"
    )


def test_a_faulty_cell_goes_by_its_heading(server):
    state = opened(server, "Task,Frequency,Last PM,Cost\nOil,3M,2026-11-02,40\nGrease,1M,soonish,9\n")
    (mistake,) = state["mistakes"]
    assert "cell C3 (row 3, column 'Last PM' of 'Grease')" in mistake["text"]
