"""Warnings, places and arguments are strings for users, and records for the package."""

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import maintopt
from maintopt.core.details import Details
from maintopt.core.doubts import doubt_notice, doubts_in, is_doubt
from maintopt.core.errors import InputError, Mistake
from maintopt.core.notices import Code, Notice, code_of, prefixed
from maintopt.core.phrases import Argument, Cell, Key, Phrase, ReadingAdvice, Variants
from maintopt.core.problem import restate
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.limits.identity import LimitIdentity, LimitIndex
from maintopt.tabular.mistakes import refuse_grouped
from maintopt.web.messages import for_page
from tests.surface import SCHEDULE

RECORDS = {
    "--time-limit": Argument("time_limit"),
    '--column time="Date of failure"': Argument("column", "Date of failure", key="time", quote=True),
    "--sheet '$1'": Argument("sheet", "$1", quote=True),
    "limits.max_stops": Key("limits", "max_stops"),
    "row 7": Cell(7),
    "sheet 'Pumps', cell B7 (row 7, scale)": Cell(7, "B", "Pumps", "scale"),
    "in the terminal": Variants("in the terminal", python="in Python"),
    "give --sheet A": ReadingAdvice("give", Argument("sheet", "A"), ""),
    "Try --gap.": Notice(Code.SEARCH, "Try ", Argument("gap"), ".", gap=0.1),
}


@pytest.mark.parametrize(("text", "record"), RECORDS.items())
def test_a_record_is_its_text_and_survives_copying(text, record):
    assert (record, hash(record), json.dumps(record)) == (text, hash(text), json.dumps(text))
    for again in (pickle.loads(pickle.dumps(record)), copy.deepcopy(record)):
        assert (again, type(again), vars(again)) == (text, type(record), vars(record))


def test_a_warning_keeps_its_record_after_a_label():
    warning = prefixed("row 1: ", RECORDS["Try --gap."])
    assert (warning, warning.code, warning.values) == ("row 1: Try --gap.", Code.SEARCH, {"gap": 0.1})


def test_a_breach_is_a_record_in_a_result_and_plain_text_in_its_json():
    problem = maintopt.load(SCHEDULE, settings={"limits.max_stops": 0})
    plan = dict.fromkeys(problem.space.rows, "M" * SCHEDULE["horizon"])
    result = pickle.loads(pickle.dumps(replace(maintopt.evaluate(problem, {"plan": plan}), problem=None)))
    breaches = [warning for warning in result.warnings if code_of(warning) is Code.BREACH]
    (breach,) = [warning for warning in breaches if warning.values["limit"] == "max_stops"]
    assert (breach.values["amount"], breach.values["bound"]) == (SCHEDULE["horizon"], 0)
    assert {type(warning) for warning in result.to_dict()["warnings"]} == {str}


def test_a_stored_doubt_is_known_again_and_no_other_record_is_taken_for_one():
    doubt = doubt_notice("a.csv: it is unclear")
    stored = json.loads(json.dumps(doubt))
    assert doubts_in([doubt, stored, "No doubt."]) == ["a.csv: it is unclear."] * 2
    assert not is_doubt(Notice(Code.READING, "Doubt: is the name of this file."))


def test_mistakes_are_grouped_by_their_cells_and_not_by_text_that_looks_like_one():
    with pytest.raises(InputError) as raised:
        refuse_grouped(Mistake("is bad", place=Cell(row, "B", about="scale")) for row in range(2, 6))
    (mistake,) = raised.value.mistakes
    assert (mistake.place.row, mistake.fault) == (2, "is bad, and likewise in rows 3, 4 and 5")
    with pytest.raises(InputError) as raised:
        refuse_grouped(Mistake("is bad", place=f"row {row}") for row in range(2, 6))
    assert len(raised.value.mistakes) == 4


@pytest.mark.parametrize(
    ("advice", "shown"),
    [
        (Argument("time_limit"), "time limit"),
        (Argument("set", "0", key="lookahead"), "the setting lookahead = 0"),
        (Variants("--out", page="Download"), "Download"),
        (ReadingAdvice("give", "components = { }", "components"), "set that on the screen Tables"),
        (RECORDS["give --sheet A"], "change the file to suit"),
        ("the unit '--end'", "the unit '--end'"),
    ],
)
def test_the_page_has_its_own_words(advice, shown):
    assert for_page(Phrase("So ", advice, ".")) == f"So {shown}."


def test_a_stop_reason_is_a_member_that_reads_as_its_string():
    result = maintopt.solve(maintopt.load(SCHEDULE))
    stored = result.to_dict()
    assert result.stop_reason is StopReason.GAP is maintopt.Result.from_dict(stored).stop_reason
    assert (f"{result.stop_reason}", repr([result.stop_reason])) == ("gap", "['gap']")
    assert type(stored["stop_reason"]) is str
    assert maintopt.Result.from_dict(stored | {"stop_reason": "new"}).stop_reason == "new"
    assert result.details.keys() <= Details.__optional_keys__


def test_the_reference_lists_every_key_of_the_details_and_every_stop_reason():
    docs = Path(__file__).parents[2] / "docs"
    page = "".join(
        (docs / name).read_text(encoding="utf-8") for name in ("reference.md", "result-formats.md")
    )
    assert [name for name in (*Details.__optional_keys__, *StopReason) if f"`{name}`" not in page] == []


def test_a_plain_warning_of_a_model_gets_a_code_in_a_result():
    problem = restate(maintopt.load(SCHEDULE), warnings=("The plan breaks nothing.",))
    assert code_of(maintopt.solve(problem).warnings[0]) is Code.SCENARIO


@pytest.mark.parametrize("when", ["year 2 (2028)", "year 2"])
def test_a_limit_is_identified_by_its_name_whatever_its_group_is_called(when):
    group = "groups.hours"
    keys = {
        "time_unit": "quarter",
        "start": "2027-01-01",
        "horizon": 8,
        "components": [component | {"groups": [group]} for component in SCHEDULE["components"]],
        "groups": {group: {"max_jobs": 1, "max_spend_per_year": 1}},
    }
    limits = LimitIndex(maintopt.load(SCHEDULE | keys).data)
    jobs = limits.identify(f"groups.{group}.max_jobs", period=3)
    assert jobs == LimitIdentity("max_jobs", group, "job", "period", 2)
    spend = limits.identify(f"groups.{group}.max_spend_per_year", when=when)
    assert spend == LimitIdentity("max_spend_per_year", group, "", "year", 1)
    assert limits.identify("max_stops") == LimitIdentity("max_stops", unit="stop")
