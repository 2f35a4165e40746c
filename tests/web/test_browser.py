"""A planner's work in real Chromium, with the figures checked against the command line."""

import re
import tomllib

import openpyxl
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="alert(1)">'
# "Life" is no heading that the reader knows, and "Age" is one that it doubts.
ROWS = [
    [
        "Tag",
        "Description",
        "Area",
        "Life",
        "Shape",
        "Alpha",
        "Age",
        "Failure cost",
        "PM cost",
        "Replacement cost",
    ],
    ["P-1", MARKUP, "North", 9, 2.5, 0.3, 3, 4000, 150, 900],
    ["F-2", "Fan", "North", 12, 3.0, 0.4, 5, 2500, 100, 700],
    ["K-3", "Kiln drive", MARKUP, 15, 2.2, 0.5, 1, 9000, 400, 2000],
]


def settled(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def type_in(page, key, text):
    page.fill(f'[name="{key}"]', text)
    page.keyboard.press("Tab")
    settled(page)


def search(page, button):
    with page.expect_response("**/api/state", timeout=280_000):
        page.click(button)
    expect(page.locator("#search")).to_be_hidden()
    expect(page.locator("#alert")).to_be_hidden()


def cell(page, component, period):
    return page.locator(f'[data-component="{component}"] [data-period="{period}"]')


def row_of(page, component):
    cells = page.locator(f'[data-component="{component}"] [data-period]')
    kinds = cells.evaluate_all("cells => cells.map(cell => [...cell.classList])")
    return "".join("M" if "m" in kind else "R" if "r" in kind else "-" for kind in kinds)


def figure(page, name):
    settled(page)
    return float(re.sub(r"[^\d.]", "", page.inner_text(f'[data-figure="{name}"] dd')))


def download(page, kind, folder):
    page.click("#downloads-button")
    with page.expect_download(timeout=120_000) as started:
        page.click(f'[data-download="{kind}"]')
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def assert_shows(page, result):
    assert figure(page, "Total cost") == round(result["metrics"]["total_cost"])
    assert figure(page, "Expected failures") == round(result["metrics"]["expected_failures"], 2)
    assert figure(page, "Plant stops") == result["metrics"]["stops"]
    assert {name: row_of(page, name) for name in result["decision"]["plan"]} == result["decision"]["plan"]


def test_from_a_register_to_the_downloads(page, run_here, tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "site.xlsx")
    page.set_input_files("#open-files", tmp_path / "site.xlsx")
    expect(page.locator("#register-messages")).to_contain_text("has no column")
    page.get_by_label("Read Life as").select_option("scale")
    expect(page.locator("#register-messages")).not_to_contain_text("has no column")
    assert MARKUP in page.locator("#register-table input").evaluate_all("all => all.map((one) => one.value)")

    page.click("text=Next: settings")
    type_in(page, "horizon", "twelve")
    expect(page.locator('[name="horizon"] + .mistake')).to_contain_text("is not a number")
    type_in(page, "horizon", "12")
    type_in(page, "stop_cost", "4000; 6: 50")
    page.click("nav >> text=Tables")
    page.get_by_role("button", name="It means “Initial age”").click()
    expect(page.get_by_label("Read Age as")).to_have_value("initial_age")

    search(page, "#solve")
    expect(page.locator("#verdict")).to_contain_text("Optimal")
    (tmp_path / "typed.toml").write_text(
        'format = 1\nmodel = "schedule"\nhorizon = 12\nstop_cost = { default = 4000, 6 = 50 }\n'
        'components = { path = "site.xlsx", columns = { scale = "Life", initial_age = "Age" } }\n'
    )
    best = run_here("solve", "typed.toml", "--json").json
    assert_shows(page, best)
    expect(page.locator("#calendar")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0

    # A job is dragged off the cheap stop, moved on by keyboard, and that last move undone.
    solved = row_of(page, "K-3")
    assert (solved[5] != "-", solved[6:8]) == (True, "--")
    cell(page, "K-3", 6).drag_to(cell(page, "K-3", 7))
    dragged = figure(page, "Total cost")
    assert dragged > best["objective"] + 500
    expect(page.locator('[data-figure="Total cost"] .worse')).to_contain_text("+")
    page.keyboard.press("Shift+ArrowRight")
    assert row_of(page, "K-3")[5:8] == f"--{solved[5]}"
    page.keyboard.press("Control+z")
    assert figure(page, "Total cost") == dragged
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("p")
    settled(page)

    page.reload()
    expect(cell(page, "K-3", 7)).to_contain_class("pinned")
    scenario, workbook = download(page, "scenario", tmp_path), download(page, "workbook", tmp_path)
    assert tomllib.loads(scenario.read_text())["fixed"] == [
        {"component": "K-3", "period": 7, "action": solved[5]}
    ]
    assert_shows(page, run_here("evaluate", scenario, "--plan", workbook, "--json").json)

    search(page, "#solve")
    again = run_here("solve", scenario, "--json").json
    assert_shows(page, again)
    assert best["objective"] < again["objective"] < dragged + 1
    change = page.locator('[data-figure="Total cost"] .change')
    expect(change).to_have_text(f"+{again['objective'] - best['objective']:,.0f}")
    report = download(page, "report", tmp_path).read_text("utf-8")
    assert (f"{again['objective']:,.0f}" in report, "Optimal" in report, MARKUP in report) == (
        True,
        True,
        False,
    )

    page.click("nav >> text=Trade-off")
    search(page, "#run-front")
    point = page.locator("#front .point").nth(1)
    spend = re.search(r"planned cost[^:]*: ([\d,]+)", point.get_attribute("aria-label"))[1].replace(",", "")
    point.locator("circle").click()
    expect(page.locator("#calendar")).to_be_visible()
    assert figure(page, "Planned spend") == float(spend) != again["metrics"]["planned_cost"]


def test_a_plant_of_600_components_draws_only_what_is_in_view(page, tmp_path):
    rows = (f"C-{at},Area {at // 50},Crew {at % 3},12,100" for at in range(600))
    (tmp_path / "large.csv").write_text("\n".join(["name,area,crew,max_interval,maintenance_cost", *rows]))
    (tmp_path / "large.toml").write_text(
        'format = 1\nmodel = "schedule"\nhorizon = 60\nstop_cost = 0\ncomponents = "tables/large.csv"\n'
    )
    page.set_input_files("#open-files", [tmp_path / "large.csv", tmp_path / "large.toml"])
    expect(page.locator("#shown-count")).to_have_text("600 components")
    assert page.locator("[data-component]").count() < 50
    page.locator("#calendar").evaluate("grid => grid.scrollTo(1e6, 1e6)")
    cell(page, "C-599", 60).dblclick()
    settled(page)
    assert (row_of(page, "C-599"), figure(page, "Planned spend")) == ("-" * 59 + "M", 100)
    page.select_option("#filter-area", "Area 2")
    page.select_option("#filter-crew", "Crew 1")
    # The rows are drawn when the browser has scrolled back within the shorter list.
    expect(page.locator("[data-component]")).to_have_count(17)
    names = page.locator("[data-component]").evaluate_all("rows => rows.map(row => row.dataset.component)")
    assert names == [f"C-{at}" for at in range(100, 150) if at % 3 == 1]


def test_a_paste_keeps_a_cell_of_two_lines_whole_and_drops_no_column(page, server):
    server.upload(
        "pumps.csv", "name,scale,shape,failure_cost,replacement_cost,description\na,4,2,900,100,x\n"
    )
    page.goto(f"{server.address}#register")
    page.reload()
    paste = """(cell, text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }"""
    page.locator("#cell-2-4").evaluate(paste, "7\tseal\tone too many\n")
    expect(page.locator("#alert")).to_contain_text("the table has only 2 columns")
    page.locator("#cell-2-4").evaluate(paste, '70\t"the 2"" seal\r\nand its ring"\t\r\n')
    expect(page.locator("#alert")).to_be_hidden()
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    rows = server.api("state")["tables"][0]["rows"]
    assert rows == [["a", "4", "2", "900", "70", 'the 2" seal and its ring']]
