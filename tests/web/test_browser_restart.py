"""In Chromium: ordinary slips lose nothing, and the work is there after a restart."""

import signal

import pytest
from playwright.sync_api import expect

from tests.web.test_browser import cell, row_of, settled
from tests.web.test_saved_work import INPUTS, REGISTER

pytestmark = pytest.mark.slow

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def tab(page):
    """Another one, in which a request may fail, and which may visit the test's other servers."""
    opened, faults = page.context.browser.new_page(viewport={"width": 1024, "height": 600}), []
    opened.on("pageerror", lambda error: faults.append(error))
    yield opened
    assert not faults


def test_the_work_outlasts_slips_and_a_restart(tab, serving, tmp_path):
    for name, content in INPUTS.files().items():
        (tmp_path / name).write_bytes(content)
    with serving("site.toml", "--workspace", "work") as server:
        tab.goto(f"{server.address}#plan")
        cell(tab, "pump", 4).dblclick()
        tab.keyboard.press("p")
        settled(tab)

        # The reply to the field comes while the button is down, and draws that button anew.
        tab.evaluate(DROP, ["crews.csv", REGISTER.decode().replace("\n", ",crew\n")])
        tab.get_by_role("button", name="A new version of site.csv").click()
        expect(tab.locator("#screen-register")).to_be_visible()
        tab.click("nav >> text=Settings")
        tab.fill('[name="start"]', "2027-02-01")
        tab.get_by_role("button", name="+ crew").click(delay=700)
        expect(tab.locator("#groups")).to_contain_text("crew")

        tab.route("**/api/search", lambda route: route.abort(), times=1)
        tab.click("#solve")
        expect(tab.locator("#verdict")).to_contain_text("Optimal", timeout=280_000)
        expect(tab.locator("#search")).to_be_hidden()
        expect(tab.locator("#alert")).to_be_hidden()
        box = tab.locator("#solve").bounding_box()
        assert box["x"] + box["width"] <= 1024
        solved = row_of(tab, "pump")

        # This tab is now behind, so its edit is refused.
        server.send("edit", cells=[{"component": "fan", "period": 12, "action": "R"}])
        cell(tab, "pump", 12).dblclick()
        expect(tab.locator("#alert")).to_contain_text("has changed since this tab")
        settled(tab)
        assert (row_of(tab, "pump"), row_of(tab, "fan")[-1]) == (solved, "R")
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0

    with serving("--workspace", "work") as server:
        tab.goto(server.address)
        expect(cell(tab, "pump", 3)).to_contain_class("pinned")
        assert (row_of(tab, "pump"), row_of(tab, "fan")[-1]) == (solved, "R")
        tab.click("nav >> text=Open")
        tab.get_by_label("The plant's name").fill("North")
        tab.get_by_role("button", name="Continue").click(delay=300)
        expect(tab.locator("#file")).to_contain_text("North")
        expect(tab.locator("#calendar")).to_be_visible()
    assert (tmp_path / "site.csv").read_bytes() == REGISTER
