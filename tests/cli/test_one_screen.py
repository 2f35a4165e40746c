"""What a command prints without --full."""

import re
from dataclasses import replace

import pytest

import maintopt
from maintopt.cli import output
from maintopt.core.doubts import doubt_notice
from maintopt.core.notices import Code, Notice
from tests.commands import command
from tests.reported import KINDS, START, plant, priced, regular_plan, scenario, stored

SCREEN = 60
MANY = [f"pump {number}" for number in range(150)]


@pytest.fixture
def printed(capsys, monkeypatch):
    """Both streams, once it is known that they fit a screen of this width."""

    def show(outcome, width=80, full=False, out=None):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setattr(output.ERROR_LOG, "lengths", [])
        output.complain("Something that the search said.", "note")
        with pytest.raises(output.typer.Exit):
            output.finish(outcome, False, out, (), full=full)
        text = "".join(capsys.readouterr())
        assert full or sum(-(-len(line) // width) or 1 for line in text.splitlines()) <= SCREEN
        return text

    return show


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("width", [60, 100])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_fits_and_says_when_something_is_left_out(printed, kind, width):
    short, whole = (printed(stored(kind), width, full) for full in (False, True))
    assert (sorted(short.splitlines()) == sorted(whole.splitlines())) != ("--full" in short)


def test_a_small_plan_has_its_budget_stops_and_calendar(printed):
    text = printed(priced(start=START))
    assert re.search(r"(?s)^Stop twice.*\nBudget by year\n.*\nStops\n.*\nPlan\n.*\nb +- +M +- +R", text)
    assert "--full prints the rest: Assumptions; Costs and outcomes." in words(text)


def test_a_long_table_counts_the_rows_that_are_left_out(printed):
    text = printed(priced(MANY, horizon=240))
    stops = text.split("\nStops\n")[1]
    shown = len(re.findall(r"(?m)^ +\d+ [ \d,]+$", stops))
    assert shown >= 4
    assert shown + int(re.search(r"\.\.\. (\d+) more", stops)[1]) == 80
    assert "Budget by year" in text
    assert "pump 1" not in text


def test_the_changes_lead_and_keep_their_weightiest_and_their_total(printed):
    keys = scenario(MANY)
    keys["components"][-1]["replacement_cost"] = 9000
    problem = maintopt.load(keys)
    text = printed(
        maintopt.evaluate(problem, {"plan": dict.fromkeys(MANY, "-M----")}, previous=regular_plan(problem))
    )
    assert text.startswith("Against the previous plan, 150 jobs")
    first = text.split("\n\n")[1]
    assert re.search(r"(?s)^Changes to the previous plan.*\.\.\. \d+ more.*pump 149.*\nIn all", first)
    assert "Budget by year" in text


def test_a_simulation_shows_its_ranges(printed):
    problem = plant(MANY[:40], horizon=60)
    text = printed(maintopt.evaluate(problem, regular_plan(problem), simulate=True, runs=100))
    assert "Low (P10)" in text
    assert "Budget by year" in text


def test_the_lookahead_does_not_fill_the_answer(printed):
    result = stored("tasks")
    assert "lookahead" in printed(result, full=True).split("\n\n")[0]
    answer = words(printed(result).split("\n\n")[0])
    assert "lookahead" not in answer
    assert answer.count(". ") <= 4


def test_many_warnings_are_counted_and_a_breach_comes_first(printed):
    warnings = [f"Remark {number} is {'long ' * 20}." for number in range(500)]
    warnings += [Notice(Code.BREACH, "The crew is overloaded.")]
    warnings += [doubt_notice(f"Column {number} may be in hours") for number in range(70)]
    text = printed(replace(priced(MANY), warnings=warnings))
    assert "warning: The crew is overloaded." in text
    assert "Budget by year" in text
    for kind, count in (("warning", 501), ("doubt", 70)):
        more = int(re.search(rf"and (\d+) more {kind}s", text)[1])
        assert text.count(f"\n{kind}: ") - 1 + more == count


def test_one_endless_warning_is_cut_short(printed):
    text = printed(replace(priced(MANY), warnings=["冷却水泵 " * 5000]), width=200)
    assert "warning: 冷却水泵" in text
    assert "--full prints it whole" in text


def test_saving_names_the_files_to_open(printed, tmp_path):
    text = printed(priced(MANY[:20], horizon=120), out=tmp_path)
    assert re.findall(r"\w+\.(?:html|csv|xlsx)", text) == ["report.html", "work.csv", "result.xlsx"]
    assert "--out" not in text


@pytest.mark.parametrize("name", ["solve", "evaluate", "cut", "explain", "study", "pareto", "compare", "fit"])
def test_every_command_can_print_everything(name):
    assert "--full" in command(name, "--help").out
