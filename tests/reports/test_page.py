"""The page as text, and as a real browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import maintopt
from maintopt.core.doubts import doubt_notice
from maintopt.reports.describe import describe
from maintopt.reports.page import page
from tests.reported import KINDS, NAMES, priced, stored
from tests.schedules import EXAMPLES

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
# The reports allow no script, so a page of its own holds them in frames and measures them.
MEASURE = """
const reports = [...document.querySelectorAll("iframe")];
onload = () => document.body.textContent = JSON.stringify(reports.map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const strays = text => box(text).left < 0 || box(text).right > box(page.body).right;
  return {
    headline: page.querySelector(".headline").innerText,
    overflowing: all("html, .scroll").filter(part => part.scrollWidth > part.clientWidth + 1).length,
    charts: all("svg").map(chart => box(chart).height),
    clipped: all("svg text").filter(strays).map(text => text.textContent),
    labels: all("svg text").map(text => text.textContent),
    names: all(".calendar tbody th").map(cell => [cell.innerText, getComputedStyle(cell).direction]),
    colours: [...new Set(all(".calendar tbody td").map(cell => getComputedStyle(cell).backgroundColor))],
    injected: all("b, script").length,
  };
}));
"""


@pytest.fixture
def chromium(tmp_path):
    program = shutil.which("chromium")
    if not program:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []

    def browse(path, *flags):
        words = [program, *FLAGS, *root, f"--user-data-dir={tmp_path / 'profile'}", *flags, path.as_uri()]
        return subprocess.run(words, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout

    return browse


def test_every_kind_of_report_in_a_browser(chromium, tmp_path, awkward):
    outcomes = [awkward, priced([f"pump {number}" for number in range(100)], horizon=60), *map(stored, KINDS)]
    outcomes.append(maintopt.solve(maintopt.load(EXAMPLES / "three_state.toml")))
    frames = ""
    for number, outcome in enumerate(outcomes):
        (tmp_path / f"{number}.html").write_text(page(describe(outcome)), encoding="utf-8")
        frames += f'<iframe src="{number}.html" width="1000" height="800"></iframe>'
    (tmp_path / "all.html").write_text(f"<body>{frames}<script>{MEASURE}</script></body>")
    dumped = chromium(tmp_path / "all.html", "--allow-file-access-from-files", "--dump-dom")
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.DOTALL)[1]))

    for outcome, report in zip(outcomes, seen, strict=True):
        assert report["headline"] == describe(outcome).headline
        assert (report["overflowing"], report["clipped"], report["injected"]) == (0, [], 0), report[
            "headline"
        ]
        assert bool(report["charts"]) == (getattr(outcome, "status", "") != "infeasible")
        assert all(height > 100 for height in report["charts"])
    assert seen[0]["names"] == [[name, "rtl" if name == "پمپ آب" else "ltr"] for name in NAMES]
    assert set(NAMES) <= {label.strip("\u2068\u2069") for label in seen[0]["labels"]}
    assert len(seen[0]["colours"]) == 3
    assert len(seen[1]["names"]) == 100

    chromium(tmp_path / "0.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 1 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 4


def test_a_page_is_bounded_in_size_and_refers_to_nothing_outside():
    text = page(describe(priced([f"pump {number}" for number in range(2000)], horizon=500)))
    assert len(text) < 2_500_000
    assert "This shows 1,000 of 2,000 components" in text
    assert "://" not in text
    assert {
        target[:5] if target[0] != "#" else "#" for target in re.findall(r'(?:src|href)="([^"]+)', text)
    } == {"#", "data:"}


def test_a_front_of_many_objectives_is_drawn_in_parallel_coordinates():
    front = stored("front")
    front.objectives.append({"name": "stop_cost", "sense": "min"})
    axes = maintopt.figures(front)["front"].axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == [
        "Total cost",
        "Reliability",
        "Stop cost",
    ]
    # The cheapest plan does nothing: best in both costs, and worst in reliability.
    assert list(axes.lines[0].get_ydata()) == [1, 0, 1]


def test_the_doubts_that_are_not_listed_are_counted():
    doubts = [doubt_notice(f"Column {number} may be in hours") for number in range(70)]
    text = page(describe(replace(priced(), warnings=doubts)))
    assert text.count("Check this first") + int(re.search(r"And (\d+) more doubts", text)[1]) == 70
