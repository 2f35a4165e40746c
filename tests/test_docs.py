"""The commands and programs in the manual, page by page, each in an empty folder and in this process."""

import dataclasses
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import maintopt
from maintopt.api.keys import attribute_docstring

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page_id(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page):
    return re.findall(r"^```(\w+)([^\n]*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("maintopt ")]


RUNNABLE = [
    page
    for page in PAGES
    if page.name != "walk-through.md"  # test_walk_through.py runs it.
    and any(kind == "python" or (kind == "sh" and commands(code)) for kind, _, code in blocks(page))
]


@pytest.mark.parametrize("page", RUNNABLE, ids=page_id)
def test_examples_run(page, run_here, tmp_path, monkeypatch):
    program = ""
    for kind, info, code in blocks(page):
        if named := re.search(r"file=(\S+)", info):
            (tmp_path / named[1]).write_text(code, encoding="utf-8")
        elif kind == "python":
            program += code
        elif kind == "sh":
            for arguments in commands(code):
                done = run_here(*arguments)
                assert done.code == 0, (arguments, done.err)
    if program:
        (tmp_path / "page.py").write_text(program, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)
        runpy.run_path("page.py", run_name="__main__")


# Examples need no annotations. As a flag, this would make mypy discard the project's cache.
UNTYPED = "# mypy: allow-untyped-defs\n"
# Each line but the first has one mistake.
MISTYPED = """import maintopt
maintopt.Limits(max_stop=3)
maintopt.Limits(max_stops=[3])
maintopt.Lifetime(distribution="weibul")
maintopt.Schedule(stop_cost=1, components="plant.csv")
maintopt.Schedule(horizon=3, stop_cost=1, components="plant.csv", limits=maintopt.Goal())
maintopt.Replacement(life={}, costs={"preventive": 1, "failures": 2})
maintopt.solve(maintopt.load("plant.toml")).plan.jobs[0].period.upper()
maintopt.study("plant.toml").rows[0].label + 1
"""


def test_examples_pass_mypy_and_mistyped_ones_do_not(tmp_path):
    for page in PAGES:
        examples = [code for kind, info, code in blocks(page) if kind == "python" and "file=" not in info]
        module = re.sub(r"\W", "_", page_id(page))
        (tmp_path / f"page_{module}.py").write_text(UNTYPED + "".join(examples), encoding="utf-8")
    (tmp_path / "mistyped.py").write_text(MISTYPED, encoding="utf-8")
    words = [sys.executable, "-m", "mypy", "--no-error-summary", *map(str, tmp_path.glob("*.py"))]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=600)
    errors = set(re.findall(r"(\w+\.py):(\d+): error", done.stdout))
    expected = {("mistyped.py", str(line)) for line in range(2, MISTYPED.count("\n") + 1)}
    assert errors == expected, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in maintopt.__all__ if not (getattr(maintopt, name) and f"`{name}" in manual)] == []


def parameters(public):
    if dataclasses.is_dataclass(public):  # The fixture `warnings_seen` hides the signatures of outcomes.
        return [item.name for item in dataclasses.fields(public)]
    try:
        return list(inspect.signature(public).parameters)
    except ValueError:  # A subclass of a built-in type, with no constructor of its own.
        return []


@pytest.mark.parametrize("name", maintopt.__all__)
def test_every_public_parameter_is_described(name):
    """Each has an entry under `Args:` or, in a class, a docstring under its field."""
    public = getattr(maintopt, name)
    section = inspect.cleandoc(public.__doc__).partition("\nArgs:\n")[2]
    missing = set(parameters(public)) - set(re.findall(r"^    \**(\w+): \S", section, re.M))
    if inspect.isclass(public):
        missing = {parameter for parameter in missing if not attribute_docstring(public, parameter)}
    assert not missing
