"""What a command prints without --full."""

import json
import re
from dataclasses import replace
from unicodedata import east_asian_width

import pytest

import maintopt
from maintopt.cli import output
from maintopt.cli.options import lift_screen_limit
from maintopt.core.doubts import doubt_notice
from maintopt.core.notices import Code, Notice
from tests.commands import command
from tests.reported import KINDS, START, plant, priced, regular_plan, scenario, stored

SCREEN = 60
MANY = [f"pump {number}" for number in range(150)]


def height(text, width):
    """As a terminal folds it, character by character."""
    lines = 0
    for line in text.splitlines():
        lines, column = lines + 1, 0
        for size in (2 if east_asian_width(character) == "W" else 1 for character in line):
            if column + size > width:
                lines, column = lines + 1, 0
            column += size
    return lines


@pytest.fixture
def printed(capsys, monkeypatch):
    """Both streams, once it is known that they fit a screen of this width."""

    def show(outcome, width=80, full=False, out=None, notes=1):
        monkeypatch.setenv("COLUMNS", str(width))
        output.SCREEN.reset()
        lift_screen_limit(full)
        for _ in range(notes):
            output.note("Something that the search said.")
        with pytest.raises(output.typer.Exit):
            output.finish(outcome, False, out, (), full=full)
        text = "".join(capsys.readouterr())
        assert full or height(text, width) <= SCREEN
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
    assert "Median total cost" not in text
    text = printed(maintopt.evaluate(problem, regular_plan(problem), simulate=True, runs=100, budget=9e4))
    assert "Chance over budget" in text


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


@pytest.mark.parametrize("width", [20, 41, 80])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_fits_beside_many_notes_doubts_and_warnings(printed, kind, width):
    doubts = [doubt_notice(f"Column {number} may be in {'冷却水泵' * 9}") for number in range(70)]
    warnings = [f"Remark {number} is {'long ' * 40}." for number in range(200)]
    text = printed(replace(stored(kind), warnings=[*warnings, *doubts]), width, notes=100)
    assert "note: --full prints the notes that follow." in text
    more = int(re.search(r"and (\d+) more doubts: --full prints them", text)[1])
    assert text.count("doubt: Column") + more == 70


@pytest.mark.parametrize("width", [20, 80])
def test_an_endless_answer_still_says_how_sure_it_is(printed, width):
    names = [f"{'冷却水泵 of the long name ' * 7}{number}" for number in range(40)]
    keys = scenario(names, groups={name: {"max_hours": 1} for name in names})
    for component in keys["components"]:
        component["area"] = component["name"]
    problem = maintopt.load(keys)
    text = printed(maintopt.evaluate(problem, regular_plan(problem)), width, notes=100)
    assert text.startswith("Stop twice")
    assert "This plan is not allowed" in words(text)
    assert "--full prints the rest" in words(text)


def test_full_prints_every_note_and_doubt(printed):
    doubts = [doubt_notice(f"Column {number} may be in hours") for number in range(150)]
    text = printed(replace(priced(), warnings=doubts), full=True, notes=100)
    assert (text.count("note: Something"), text.count("doubt: Column")) == (100, 150)


@pytest.mark.parametrize("width", [20, 80])
def test_files_that_were_in_the_way_are_counted(printed, tmp_path, width):
    out = tmp_path / ("long" * 10)
    out.mkdir()
    for name in ("summary", "plan", "stops", "work", "periods", "budget", "figures", "inputs"):
        (out / f"{name}.csv").write_text("mine")
    text = printed(priced(MANY[:20], horizon=120), width, out=out, notes=100)
    assert len(list(out.glob("*.kept-1.csv"))) == 8
    assert "note: Saved" in text
    assert re.search(r"and \d more notes on the files", text)


def test_many_mistakes_fit_and_are_counted(run_here, tmp_path, monkeypatch):
    keys = scenario(MANY)
    for component in keys["components"]:
        component["beta"] = -1
    (tmp_path / "plant.json").write_text(json.dumps(keys))
    monkeypatch.setenv("COLUMNS", "40")
    done = run_here("solve", "plant.json")
    assert done.code == 2
    assert SCREEN - 5 < height(done.err, 40) <= SCREEN
    assert done.err.count("beta = -1") + int(re.search(r"and (\d+) more errors", done.err)[1]) == len(MANY)
    assert run_here("solve", "plant.json", "--full").err.count("beta = -1") == 50


def test_the_list_of_examples_fits_a_narrow_terminal(run_here, monkeypatch):
    names = [item["name"] for item in run_here("example", "--json").json["examples"]]
    monkeypatch.setenv("COLUMNS", "20")
    text = run_here("example").out
    assert height(text, 20) <= SCREEN
    assert [line.split()[0] for line in text.splitlines()[: len(names)]] == names


def test_a_front_opens_with_three_sentences_and_drops_columns_to_fit(printed):
    front = maintopt.pareto(
        plant(MANY[:3], start=START, horizon=12), ["total_cost", "expected_failures"], points=5
    )
    short, whole = (printed(front, 60, full) for full in (False, True))
    answer = words(short.split("\n\n")[0]).partition(" Each point is")[0]
    assert answer.count(". ") <= 2
    for text in (short, whole):
        assert "cheapest if failures cost twice" in words(text)
    assert (short.count("\nPoint "), whole.count("\nPoint ")) == (1, 2)


def test_a_plant_that_is_likely_to_fail_has_its_failures_counted(printed):
    result = priced(MANY[:6])
    assert 0.01 < result.metrics["reliability"] < 0.5
    assert f"Expect {result.metrics['expected_failures']:.2g} failures" in words(printed(result))
    assert "Reliability is" not in words(printed(result))
    asked = priced(MANY[:6], limits={"min_reliability": 0.01})
    assert "Reliability is" in words(printed(asked))


@pytest.mark.parametrize(
    "name", ["solve", "evaluate", "cut", "explain", "study", "pareto", "compare", "fit", "export"]
)
def test_every_command_can_print_everything(name):
    assert "--full" in command(name, "--help").out
