"""The page in Firefox, and workbooks that LibreOffice has saved again. See docs/checks.md."""

import shutil
import subprocess
import time

import pytest

import maintopt
from tests.schedules import EXAMPLES

pytestmark = [pytest.mark.slow, pytest.mark.other_programs]

RECORD_FAULTS = """
window.faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(event.violatedDirective));
"""


def program(name):
    return shutil.which(name) or pytest.fail(f"{name} is not on PATH")


def saved_again(path, folder):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    words = [program("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, path]
    subprocess.run(words, check=True, capture_output=True, timeout=240)
    assert (folder / path.name).read_bytes() != path.read_bytes()
    return folder / path.name


def eventually(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def shown(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].find((node) => node.checkVisibility())"
        settled = f'body:not([aria-busy="true"]) {selector}'
        return eventually(lambda: self.driver.execute_script(script, settled))

    def click(self, selector):
        self.shown(f"{selector}:not(:disabled, [aria-disabled=true])").click()


@pytest.fixture
def firefox(tmp_path):
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    options.add_argument("-headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(tmp_path))
    with webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver"))) as driver:
        driver.set_window_size(1366, 850)
        yield Firefox(driver)


def test_a_plan_is_solved_edited_hedged_and_downloaded_in_firefox(server, firefox, tmp_path):
    from selenium.webdriver import ActionChains, Keys

    server.send("example", name="five_components")
    driver = firefox.driver
    driver.get(f"{server.address}#settings")
    driver.execute_script(RECORD_FAULTS)
    firefox.shown('[name="stop_cost"]').send_keys(Keys.BACKSPACE * 5, "777")
    firefox.click("#solve")
    firefox.shown("#verdict .good")
    solved = server.api("state")["plan"]
    assert solved["metrics"]["stop_cost"] == 777 * len(solved["plant_stops"]) > 0

    before = solved["rows"]
    job = firefox.shown("#calendar-body :is(.m, .r)")
    ActionChains(driver).click_and_hold(job).move_by_offset(-job.size["width"], 0).release().perform()
    eventually(lambda: server.api("state")["plan"]["rows"] != before)
    firefox.shown("#calendar-body .added")
    ActionChains(driver).send_keys("p").perform()
    eventually(lambda: server.api("state")["pin_count"] == 1)
    firefox.shown("#calendar-body .pinned")

    for screen in driver.execute_script("return [...document.querySelectorAll('nav a')].map((a) => a.hash)"):
        firefox.click(f'nav a[href="{screen}"]')
        firefox.shown(f"#screen-{screen[1:]} :is(h1, h2, .headline)")
    firefox.click('nav a[href="#study"]')
    firefox.click("#run-study")
    firefox.click(".choices .primary")
    firefox.shown("#calendar")
    firefox.click("#downloads-button")
    firefox.click('[data-download="report"]')
    report = tmp_path / "five_components-report.html"
    eventually(lambda: report.exists() and "</html>" in report.read_text(encoding="utf-8"))
    assert "Maintenance plan, hedged" in report.read_text(encoding="utf-8")
    assert driver.execute_script("return faults") == []


def test_every_month_of_a_report_opens_in_firefox(firefox, tmp_path):
    rounds = [{"name": str(at), "frequency": "1W", "next_due": "2027-01-03", "cost": 9} for at in range(15)]
    keys = {"time_unit": "month", "start": "2027-01-01", "horizon": 24, "tasks": rounds}
    problem = maintopt.load({"model": "schedule", **keys})
    maintopt.save(maintopt.evaluate(problem, "current"), tmp_path / "out")
    firefox.driver.get((tmp_path / "out" / "report.html").as_uri())
    script = "return [...document.querySelectorAll('.sectioned table')].map((node) => node.checkVisibility())"
    assert firefox.driver.execute_script(script) == [False] * 24
    firefox.click(".open-all input")
    assert firefox.driver.execute_script(script) == [True] * 24


@pytest.mark.parametrize("example", ["plant", "works"])
def test_a_downloaded_workbook_opens_after_libreoffice_has_saved_it(server, example, tmp_path):
    server.send("example", name=example)
    server.set("solver.gap", "50%")
    server.send("solve")
    solved = server.finished()["plan"]
    (path := tmp_path / "plan.xlsx").write_bytes(server.api("download/workbook"))
    content = saved_again(path, tmp_path / "again").read_bytes()
    assert server.send("example", name=example)["plan"]["rows"] != solved["rows"]
    opened = server.api("upload?name=plan.xlsx&role=plan", content)["plan"]
    assert opened["rows"] == solved["rows"]
    assert opened["metrics"] == pytest.approx(solved["metrics"])


def test_the_template_is_read_alike_after_libreoffice_has_saved_it(tmp_path):
    shutil.copy(EXAMPLES / "template.toml", tmp_path)
    saved_again(EXAMPLES / "template.xlsx", tmp_path)
    again, original = (maintopt.load(folder / "template.toml") for folder in (tmp_path, EXAMPLES))
    assert again.scenario == original.scenario
    assert len(again.warnings) == len(original.warnings)
