"""What a manager reads in report.html: the site, the day, words for keys, and totals that add up."""

import datetime
import html
import re
from dataclasses import replace
from decimal import Decimal

import pytest
import tomli_w

import maintopt
from maintopt.reports.describe import describe, describe_in_words
from maintopt.reports.description import Media, SectionedTable
from maintopt.reports.keys import key_in_words
from maintopt.reports.page import page
from maintopt.reports.wording import day
from tests.reported import priced, scenario
from tests.schedules import EXAMPLES


def text_of(outcome):
    source = re.sub(r"<style.*?</style>", "", page(describe_in_words(outcome)), flags=re.S)
    return html.unescape(re.sub(r"<[^>]+>", " ", source))


def test_the_report_has_the_site_the_day_and_no_key():
    before = datetime.date.today()
    text = text_of(priced(site="<Mill> 2", limits={"max_stops": 1}))
    assert "<Mill> 2" in text
    assert any(f"Made on {day(date)}" in text for date in (before, datetime.date.today()))
    assert "breaks the limit on stops of 1" in text
    assert not re.findall(r"\w+_\w+", text)


def test_the_site_is_the_name_of_the_file_by_default(tmp_path):
    (path := tmp_path / "north_mill.toml").write_text(tomli_w.dumps(scenario(["a"])))
    problem = maintopt.load(path)
    assert describe(maintopt.evaluate(problem, problem.baseline)).site == "North mill"
    assert describe(priced()).site == ""


def test_a_name_within_a_key_stays_as_it_was_typed():
    assert (
        key_in_words(["groups", "max_line.2", "max_hours", "2027-10"]) == "max_line.2, maximum hours, 2027-10"
    )
    assert key_in_words("inflation.per_year") == "Inflation per year"


@pytest.mark.parametrize("example", ["works", "plant", "five_components"])
def test_each_period_of_the_work_list_adds_up(example):
    problem = maintopt.load(EXAMPLES / f"{example}.toml")
    rows = problem.baseline["plan"].items()
    busy = {"plan": {name: "".join("-R"[at % 3 == 2] for at in range(len(row))) for name, row in rows}}
    result = maintopt.evaluate(problem, problem.current or busy)
    (work,) = (part for part in describe(result).shown_in(Media.PAGE) if isinstance(part, SectionedTable))
    names = set()
    for section in work.sections:
        cells = [
            *(row[work.amount_column] for row in section.rows),
            *(cell for _, cell in section.closing[:-1]),
        ]
        amounts = [Decimal(cell.text.replace(",", "")) for cell in cells]
        total = section.summary.split(" · stops")[0].split(" · ")[-1]
        assert sum(amounts) == Decimal(re.sub(r"[^\d.]", "", total))
        assert all(abs(float(shown) - cell.value) < 1 for shown, cell in zip(amounts, cells, strict=True))
        names |= {name for name, _ in section.closing}
    assert "Stop of the plant" in names
    assert "Other costs" not in names


def test_a_study_counts_only_the_rows_that_have_a_plan():
    problem = maintopt.load(scenario(["a"]))
    study = maintopt.study(problem, {"inflation.per_period": ["1%", "2%", "3%"]}, plan=problem.baseline)
    assert "inflation.per_period" not in text_of(study)
    assert describe_in_words(study).headline == describe(study).headline
    first, *others = study.rows
    unsolved = {"decision": None, "status": "unknown", "stop_reason": "interrupted"}
    stopped = replace(study, rows=[first, *({**row, **unsolved} for row in others)])
    assert describe(stopped).headline.startswith("1 of 3 scenarios gives one plan. 2 were not solved.")


def test_a_studys_warnings_name_its_rows_in_words():
    """One label begins with the other, and no plan is cheap enough for either."""
    vary = {"components.a.failure_cost": [1, 900, 9000]}
    study = maintopt.study(scenario(["a"], limits={"max_total_cost": 50}), vary, hedge="regret", workers=1)
    assert any("components.a.failure_cost=9000" in warning for warning in study.warnings)
    worded = describe_in_words(study).warnings
    assert not any("failure_cost=" in warning for warning in worded)
    assert any(
        "'components, a, failure cost 900' and 'components, a, failure cost 9,000'" in text for text in worded
    )
    assert any(warning.startswith("components, a, failure cost 9,000: ") for warning in worded)
