"""Studies and fronts on the page, and the downloads that hold them."""

import html
import io
import json
import re
import zipfile

import pytest
import tomli_w
from playwright.sync_api import expect

import maintopt
from maintopt.scenarios import examples
from maintopt.scenarios.document import read_document

pytestmark = pytest.mark.slow

DOCUMENTS = {name: read_document(examples.FOLDER / f"{name}.toml") for name in examples.summaries()}
NAMED = {
    name: ["base", *document.patches]
    for name, document in DOCUMENTS.items()
    if document.patches and document.data["model"] == "schedule"
}
WEAR = {"scale": 7, "shape": 3, "failure_cost": 4000}
PUMP = WEAR | {"alpha": 0.3, "maintenance_cost": 150, "replacement_cost": 600}
# Its maximum interval rules out doing nothing, so a saving has to be measured against the least work.
MILL = {
    "format": 1,
    "model": "schedule",
    "time_unit": "month",
    "start": "2027-01-01",
    "horizon": 12,
    "lookahead": 6,
    "stop_cost": 200,
    "components": [PUMP | {"name": "pump", "max_interval": 9}, PUMP | {"name": "fan", "scale": 11}],
}
SERVICE = {"name": "renew", "replaces": ["pump"], "frequency": "6M", "last_done": "2026-10-05", "cost": 600}


def open_mill(server, **keys):
    state = server.upload("mill.toml", tomli_w.dumps(MILL | keys))
    assert not state["mistakes"]


def text_of(report):
    return " ".join(
        html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", report.decode(), flags=re.S)).split()
    )


def number(text):
    return float(re.sub(r"[^\d.]", "", text))


def search(page, kind):
    page.click(f"#run-{kind}")
    expect(page.locator(f"#{kind} .headline, #alert:visible")).to_be_visible(timeout=280_000)
    expect(page.locator("#alert")).to_be_hidden()


def show(page, screen):
    page.reload()
    page.click(f'nav a[href="#{screen}"]')


def test_there_is_no_report_before_there_is_a_plan(server):
    open_mill(server)
    for kind in ("report", "workbook", "study", "front-workbook"):
        assert b" yet" in server.api(f"download/{kind}", status=400)
    assert zipfile.ZipFile(io.BytesIO(server.api("download/archive"))).namelist() == ["mill.toml"]


def test_the_figures_of_a_search_name_their_span(server):
    open_mill(server)
    assert server.send("solve")["search"]["span"] == "all 18 months"
    server.finished()


def test_rates_are_in_percent_and_the_hedged_plans_report_says_what_it_is(server):
    open_mill(server)
    server.send("study", rates="1, 5%; 40")
    study = server.finished()["study"]
    names = [f"Best for inflation per year {rate}%" for rate in (1, 5, 40)]
    assert [choice["name"] for choice in study["choices"]] == [*names, "The hedged plan"]
    assert study["tables"][0]["title"] == "Planned spend by year"
    assert "per_year" not in json.dumps(study)

    total = server.send("take", kind="study", position=3)["plan"]["metrics"]["total_cost"]
    report = text_of(server.api("download/report"))
    assert "not optimised" not in report
    assert "Mill Made on" in report
    assert "hedged for are inflation per year 1%" in report
    assert "The hedge in each scenario" in report
    assert "less than for the least work that the rules allow" in report
    archive = zipfile.ZipFile(io.BytesIO(server.api("download/archive")))
    saved = json.loads(archive.read("result/result.json"))
    assert saved["objective"] == pytest.approx(total)
    least = maintopt.solve(maintopt.load(MILL)).details["minimum_work"]["metrics"]["planned_cost"]
    assert saved["details"]["minimum_work"]["metrics"]["planned_cost"] == pytest.approx(least)
    assert json.loads(archive.read("study/result.json"))["hedge"]["decision"] == saved["decision"]
    assert "study/plans/hedge.csv" in archive.namelist()

    server.set("stop_cost", "900")
    assert "not optimised" in text_of(server.api("download/report"))
    assert "have changed since this was made" in text_of(server.api("download/study"))


def test_a_point_of_the_front_opens_with_the_figures_in_its_row(server, page):
    keys = {"solver": {"time_limit": 2}, "tasks": [SERVICE], "components": [{"name": "pump", **WEAR}]}
    open_mill(server, **keys)
    show(page, "front")
    page.select_option("#front-x", "total_cost")
    search(page, "front")
    page.reload()
    expect(page.locator("#front-x")).to_have_value("total_cost")
    expect(page.locator("#front .today text")).to_have_text("Today")
    front = server.api("state")["front"]
    today = maintopt.evaluate(maintopt.load(MILL | keys), "current").metrics
    assert front["today"]["values"] == pytest.approx([today["total_cost"], today["expected_failures"]])
    with page.expect_download() as download:
        page.click('[data-download="front"]')
    assert front["headline"][:30] in text_of(download.value.path().read_bytes())

    page.get_by_label("Open point 1", exact=True).click()
    expect(page.locator("#calendar")).to_be_visible()
    figures = {(item["name"], item["span"]): item["text"] for item in server.api("state")["plan"]["figures"]}
    columns = {(item["label"], item["span"]): item["cells"][0] for item in front["columns"]}
    for name in ("Total cost", "Expected failures"):
        key = name, "first 12 months"
        assert number(columns[key]) == number(figures[key]) < number(columns[name, "all 18 months"])


@pytest.mark.parametrize("example", NAMED)
def test_the_named_scenarios_of_each_example_can_be_compared(server, page, example):
    server.send("example", name=example)
    # Any plan will do here.
    server.set("solver.gap", "50%")
    show(page, "study")
    page.select_option("#study-kind", "named")
    search(page, "study")
    expect(page.locator(".choices button")).to_have_text([f"Best for {name}" for name in NAMED[example]])
    expect(page.locator("#study")).to_contain_text("There is no hedged plan")
    assert "--" not in page.inner_text("#study")
    page.locator(".choices button").last.click()
    expect(page.locator("#calendar")).to_be_visible()


def test_rows_that_differ_in_prices_alone_are_hedged_and_stay_ticked(server, page):
    open_mill(server, scenarios={"dear": {"stop_cost": 900}, "tight": {"limits": {"max_stops": 3}}})
    show(page, "study")
    page.select_option("#study-kind", "named")
    page.select_option("#study-hedge", "mean")
    page.get_by_label("tight").uncheck()
    search(page, "study")
    page.reload()
    choices = ["Best for base", "Best for dear", "Take the hedged plan"]
    expect(page.locator(".choices button")).to_have_text(choices)
    expect(page.locator("#study-hedge")).to_have_value("mean")
    expect(page.get_by_label("dear")).to_be_checked()
    expect(page.get_by_label("tight")).not_to_be_checked()


def test_a_long_work_list_can_be_printed_whole(server, page):
    rounds = [
        {"name": f"round {at}", "frequency": "1W", "next_due": "2027-01-10", "cost": 10} for at in range(30)
    ]
    open_mill(server, tasks=rounds)
    server.send("edit", cells=[{"component": "pump", "period": 6, "action": "M"}])
    report = page.context.browser.new_page()
    report.set_content(server.api("download/report").decode())
    months = report.locator(".sectioned details")
    height = "month => month.getBoundingClientRect().height"
    assert months.last.evaluate(height) < 60
    report.get_by_label("Show and print every month").check()
    assert [month.evaluate(height) > 500 for month in months.all()] == [True] * 12
