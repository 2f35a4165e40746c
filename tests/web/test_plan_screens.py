"""The calendar, the summary and what was done, in real Chromium."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

SCENARIO = """
format = 1
model = "schedule"
time_unit = "month"
start = 2027-01-01
horizon = 72
stop_cost = 0
"""
COMPONENT = '[[components]]\nname = "C-{}"\nmax_interval = 100\nmaintenance_cost = 100\n'


def opened(page, server):
    page.goto("about:blank")
    page.goto(f"{server.address}#plan")


def cell(page, name, period):
    return page.locator(f'[data-component="{name}"] [data-period="{period}"]')


def settled(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def row_of(server, row):
    return server.api("state")["plan"]["rows"][row]


def test_no_edit_loses_a_pin_or_lands_out_of_sight(server, page):
    server.upload("long.toml", SCENARIO + "".join(map(COMPONENT.format, range(80))))
    job, free = {"period": 1, "action": "M"}, {"period": 2, "pinned": True}
    server.send("edit", cells=[{"component": "C-0"} | each for each in (job, free)])
    opened(page, server)

    cell(page, "C-0", 1).drag_to(cell(page, "C-0", 2))
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("Shift+ArrowRight")
    settled(page)
    assert (row_of(server, 0)[:5], server.api("state")["plan"]["pins"]) == ("---M-", [[0, 2]])

    # Periods that are scrolled out of sight lie under the panel.
    cell(page, "C-0", 4).drag_to(page.locator("#cell-name"))
    settled(page)
    assert row_of(server, 0).rstrip("-") == "---M"

    page.fill("#filter-text", "C-79")
    cell(page, "C-79", 3).click()
    page.fill("#filter-text", "")
    expect(cell(page, "C-79", 3)).to_be_in_viewport()
    page.locator("#calendar").evaluate("grid => grid.scrollTo(0, 0)")
    expect(cell(page, "C-0", 3)).to_be_in_viewport()
    page.click('[data-action="M"]')
    expect(cell(page, "C-79", 3)).to_be_in_viewport()
    expect(cell(page, "C-79", 3)).to_have_text("M")


def test_from_the_summary_to_what_was_done_and_the_changes(server, page):
    server.send("example", name="works")
    server.send("solve")
    server.finished()
    opened(page, server)
    expect(page.locator("#plan-brief")).to_contain_text("This plan saves")
    page.locator('[data-component="Overhaul rotor"] .m').first.click()
    expect(page.locator("#why")).to_contain_text("Overhaul rotor")
    page.click("#show-moves")
    expect(page.locator("#moves")).to_contain_text("1 month later")
    page.click("#moves button")
    page.click("text=See the summary")
    expect(page.locator('[data-table="Frequencies to change"]')).to_contain_text("Renew wheel bearings")

    page.click("nav >> text=Done")
    page.select_option("#closed", "2027-01-31")
    page.click("#tick-all")
    expect(page.locator("#tick-all")).to_be_hidden()
    page.get_by_label("Happened: Sample oil").uncheck()
    expect(page.locator('[data-job="Sample oil"]')).to_contain_text("Not done")
    page.get_by_label("Date: 250 h service").fill("2027-01-27")
    page.keyboard.press("Enter")
    page.fill("#order-name", "Renew drive belts")
    page.fill("#order-date", "2027-01-20")
    page.fill("#order-cost", "6100")
    page.click("#order-form button")
    expect(page.locator("#history-hint")).to_contain_text("1 failure for €6,100")
    page.reload()
    expect(page.get_by_label("Date: 250 h service")).to_have_value("2027-01-27")

    page.click("nav >> text=Plan")
    cell(page, "250 h service", 1).dblclick()
    expect(page.locator("#alert")).to_contain_text("That period is closed")
    page.click("nav >> text=Summary")
    expect(page.locator('[data-table="What did not go to plan"]')).to_contain_text("Sample oil")


def test_memberships_and_cautions_stand_beside_the_verdict(server, page):
    server.send("example", name="five_components")
    server.set("goal.kind", "fuzzy")
    server.set("goal.default_levels", "payoff")
    server.send("solve")
    degrees = [item["text"] for item in server.finished()["plan"]["memberships"]]
    opened(page, server)
    assert len(degrees) > 1
    expect(page.locator("#memberships .year span:nth-child(2)")).to_have_text(degrees)
    # A pin keeps the levels that the solve worked out; another setting does not, and the page says so.
    page.click("#pin")
    settled(page)
    expect(page.locator("#memberships .year span:nth-child(2)")).to_have_text(degrees)
    server.set("stop_cost", "123")
    page.reload()
    expect(page.locator("#cautions")).to_contain_text("worked out by a solve")
