"""The page in Chromium: from a key press until the new figures are drawn, median of 20"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import tomli_w
from playwright.sync_api import Page, sync_playwright

from benchmarks.instances import site

SIZES = ((120, 60), (600, 60))
REPEATS = 20
# The page is busy from an edit until it has the server's answer to it.
PRESS = """key => new Promise(resolve => {
  const started = performance.now();
  new MutationObserver((_, observer) => {
    if (document.body.ariaBusy !== "false") return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - started)));
  }).observe(document.body, { attributes: true });
  document.getElementById("calendar").dispatchEvent(new KeyboardEvent("keydown", { key }));
})"""


def milliseconds(page: Page, address: str, horizon: int) -> dict[str, float]:
    """For an edit and for a pin, on a plan with a job a year for every component."""
    jobs = [
        {"component": item["name"], "period": period, "action": item["actions"][0]}
        for item in page.request.get(f"{address}api/state").json()["layout"]["components"]
        for period in range(1 + item["row"] % 12, horizon + 1, 12)
    ]
    assert page.request.post(f"{address}api/edit", data={"cells": jobs}).ok
    page.goto(address)
    page.wait_for_selector("#selected-cell")
    times = {
        kind: statistics.median(page.evaluate(PRESS, key) for _ in range(REPEATS))
        for kind, key in (("edit", " "), ("pin", "p"))
    }
    assert page.is_hidden("#alert")
    return times


def measured(page: Page, components: int, horizon: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        (scenario := Path(folder, "site.toml")).write_text(tomli_w.dumps(site(components, horizon)), "utf-8")
        words = [sys.executable, "-m", "maintopt", "serve", str(scenario), "--no-browser"]
        words += ["--workspace", folder]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                assert server.stdout
                times = milliseconds(page, server.stdout.readline().strip(), horizon)
            finally:
                server.terminate()
    row = {"plant": f"Site, {components} x {horizon}"}
    return {**row, **{kind: f"{value:.0f} ms" for kind, value in times.items()}}


def run() -> list[dict[str, object]]:
    if not (program := shutil.which("chromium")):
        return [{"not measured": "chromium is not on the path"}]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        return [measured(page, *size) for size in SIZES]
