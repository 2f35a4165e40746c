import re
from dataclasses import replace

import pytest
from rich.cells import cell_len

import maintopt
from maintopt.reports.describe import describe
from maintopt.reports.terminal import Terminal
from maintopt.reports.wording import amount
from tests.reported import KINDS, NAMES, priced, stored
from tests.schedules import EXAMPLES


def shown(outcome, width=None, encoding="utf-8"):
    """The text without the styles that the terminal itself adds: plain, bold, dim, red and green."""
    return re.sub(r"\x1b\[(0|1|2|31|32)m", "", Terminal(width, encoding).render(describe(outcome)))


def test_a_schedule_shows_its_grid_costs_memberships_and_doing_nothing():
    text = shown(stored("schedule"))
    assert text.startswith(
        "Stop 3 times, at the end of Mar 2027, Jun 2027 and Sep 2027, and do 6 maintenance jobs"
    )
    assert "unit-2    -   -   R   -   -   R   -   -   R   -   -   -" in text
    assert re.search(r"Total cost +15,604 +2,526", text)
    assert re.search(r"Reliability +83\.43% +5\.30%", text)
    assert re.search(r"Stop cost .* 0\.7500", text)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "Proven optimal"),
        ({"gap": 0.004, "bound": 4.35}, "as was asked: .* at most 0.4%"),
        (
            {"status": "feasible", "stop_reason": "time_limit", "gap": 0.02, "bound": 4.42},
            "Not proven .* at most 2%.* time limit",
        ),
        (
            {"status": "feasible", "stop_reason": "interrupted", "gap": None, "bound": None},
            "not proven .* interrupted",
        ),
        ({"status": "feasible", "stop_reason": "evaluated"}, "priced, not optimised"),
        ({"status": "unknown", "stop_reason": "error", "decision": None}, "still exist.* solver failed"),
        ({"status": "infeasible", "decision": None}, "This is proven: every plan breaks a limit"),
    ],
)
def test_how_sure_the_answer_is(changes, words):
    text = shown(replace(stored("schedule"), **changes))
    assert re.search(words, text.splitlines()[1])
    assert ("Proven optimal" in text) == (not changes)


def test_a_broken_limit_is_named():
    assert "not allowed: it breaks the limit on stops" in shown(priced(limits={"max_stops": 1}))


@pytest.mark.parametrize(
    ("model", "decision", "words"),
    [
        ("hidden_failure", {"inspections": 5}, "Inspect 5 times, every 2.4 months."),
        ("k_out_of_n", {"interval": 1}, "Inspect every day."),
        ("k_out_of_n", {"interval": None}, "Run to failure"),
        ("replacement", {"interval": 500}, "Replace at age 500, or at failure"),
        ("replacement", {"interval": None}, "Run to failure"),
        ("three_state", {"inspect_at": 1, "maintain_at": 2}, "fully working, maintain at age 2."),
        ("three_state", {"inspect_at": 1, "maintain_at": None}, "fully working, run to failure."),
    ],
)
def test_an_interval_is_an_instruction(model, decision, words):
    result = maintopt.evaluate(maintopt.load(EXAMPLES / f"{model}.toml"), decision)
    assert words in shown(result).splitlines()[0]


def test_every_simulated_value_has_its_standard_error():
    lines = shown(stored("simulated")).splitlines()
    assert "±" in lines[0]
    assert next(line for line in lines if line.startswith("Total cost")).count("±") == 2
    result = priced()
    lines = shown(maintopt.evaluate(result.problem, result.decision, simulate=True, budget=2000)).splitlines()
    for start in ("Median total cost", "90th percentile", "Chance over budget", "Reliability"):
        assert "±" in next(line for line in lines if line.startswith(start))


def test_a_study_of_unlike_goals_names_no_safest_plan_and_no_broken_limit():
    study = stored("study")
    unlike = replace(study, regret=study.regret | {"worst": [None, None], "safest": None})
    assert "The safest is" in shown(study)
    assert not re.search("safest|limit|Worst regret", shown(unlike))


@pytest.mark.parametrize("kind", KINDS)
def test_a_narrow_terminal_loses_no_number(kind):
    outcome = stored(kind)
    narrow, wide = shown(outcome, 40), shown(outcome)
    assert max(map(cell_len, narrow.splitlines())) <= 40
    assert set(re.findall(r" \d[\d,]*\.\d+", wide.replace(" ", "  "))) <= set(
        re.findall(r" \d[\d,]*\.\d+", re.sub(r"\s", "  ", narrow))
    )


def test_names_stay_text_and_the_grid_stays_aligned(awkward):
    rows = [line for line in shown(awkward).splitlines() if line.endswith("- M - R - -")]
    assert [row.removesuffix("- M - R - -").strip() for row in rows] == list(NAMES)
    assert len(set(map(cell_len, rows))) == 1


def test_control_characters_do_not_reach_the_terminal():
    text = shown(priced(["a\x1b]0;x\x07\rb\nc\x9b\u202ed"], currency="\x1b[2J"))
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", text)


def test_a_narrow_encoding_gets_what_it_can_hold(awkward):
    assert shown(awkward, encoding="ascii").isascii()
    assert "+/-" in shown(stored("simulated"), encoding="ascii")
    assert "±" in shown(stored("simulated"), encoding="cp1252").encode("cp1252").decode("cp1252")


def test_a_huge_plan_is_summed_up():
    text = shown(priced([f"c{number}" for number in range(300)], horizon=1000))
    assert len(text.splitlines()) < 150
    assert "too large to print. --out DIR saves it" in text


@pytest.mark.parametrize(
    ("name", "value", "error", "text"),
    [
        ("total_cost", 1234567.891, None, "1,234,567.89"),
        ("total_cost", 933.794, 0.98, "933.79 ± 0.98"),
        ("cost_rate", 3.4620e-9, None, "3.462e-09"),
        ("cost_rate", 3.4620e-9, 2e-11, "3.462e-09 ± 2e-11"),
        ("reliability", 0.9999996, None, "99.999960%"),
        ("reliability", 1e-7, None, "1 in 10 million"),
        ("reliability", 1e-80, None, "nearly 0"),
        ("reliability", 1, None, "100%"),
        ("reliability", 7.5, None, "7.5"),
    ],
)
def test_numbers_keep_their_meaning_at_any_size(name, value, error, text):
    assert amount(name, value, error).text == text


def test_a_comparison_says_that_a_run_with_a_gap_is_within_the_gap_asked_for():
    comparison = stored("comparison")
    comparison.rows[0] |= {"status": "optimal", "gap": 0.004}
    assert "within the gap asked for" in Terminal().render(describe(comparison))
    assert maintopt.tables(comparison)["comparison"][0]["status"] == "optimal"
