"""The page in Chromium: from a key press until the new figures are drawn, median of 20"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import psutil
import tomli_w
from playwright.sync_api import Page, sync_playwright

from maintopt.scenarios.generators import programme, site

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


def timed(page: Page, address: str, server: psutil.Process) -> dict[str, str]:
    """An edit and a pin, on a plan with a job a year for every row that can have one."""
    state = page.request.get(f"{address}api/state").json()
    rows = [item for item in state["layout"]["components"] if item["actions"]]
    jobs = [
        {"component": item["name"], "period": period, "action": item["actions"][0]}
        for item in rows
        for period in range(1 + item["row"] % 12, len(state["layout"]["periods"]) + 1, 12)
    ]
    revision = {"Maintopt-Revision": str(state["revision"])}
    assert page.request.post(f"{address}api/edit", data={"cells": jobs}, headers=revision).ok
    page.goto(f"{address}#plan")
    page.click(f'[data-component="{rows[0]["name"]}"] [data-period="1"]')
    times = {}
    for kind, key in (("edit", " "), ("pin", "p")):
        # The panels follow a pause in the edits, and are not timed.
        page.wait_for_function("() => !document.querySelector('#screen-plan [aria-busy=true]')")
        before = sum(server.cpu_times()[:2])
        times[kind] = f"{statistics.median(page.evaluate(PRESS, key) for _ in range(REPEATS)):.0f} ms"
        times[f"{kind}, the server's CPU"] = (
            f"{(sum(server.cpu_times()[:2]) - before) / REPEATS * 1000:.0f} ms"
        )
    assert page.is_hidden("#alert")
    return times


def measured(page: Page, scenario: Mapping[str, Any]) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "site.toml")).write_text(tomli_w.dumps(scenario), "utf-8")
        with subprocess.Popen(
            [sys.executable, "-m", "maintopt", "serve", str(path), "--no-browser"],
            env=os.environ | {"MAINTOPT_WORKSPACE": str(Path(folder, "workspace"))},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as server:
            try:
                assert server.stdout
                times = timed(page, server.stdout.readline().strip(), psutil.Process(server.pid))
            finally:
                server.terminate()
    kind = "tasks" if "tasks" in scenario else "components"
    return {"plant": f"{len(scenario[kind])} {kind} x {scenario['horizon']}", **times}


def run() -> list[dict[str, object]]:
    if not (program := shutil.which("chromium")):
        return [{"not measured": "chromium is not on the path"}]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        return [
            measured(page, scenario) for scenario in (site(120, 60), site(600, 60), programme(150, 36, 1))
        ]
